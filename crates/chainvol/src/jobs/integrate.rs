//! The integral of a polynomial over a body.
//! - `report` has the result, and `exact` fills it in from a closed form.
//! - `cartesian` and `curvilinear` prepare a polynomial, and integrate it over any body.
//! - `solid` integrates over a body that needs no facets.
//! - `many` does a whole grid of small `cells`, and those that one plane cuts by `halves`.

mod cartesian;
pub(crate) mod cells;
#[cfg(feature = "exact")]
mod curvilinear;
#[cfg(feature = "exact")]
mod exact;
mod halves;
pub(crate) mod many;
pub(crate) mod report;
#[cfg(feature = "exact")]
mod solid;

use chainvol_core::flags::{ANGLE, CLIP, COORDS, DIGITS, EXACT, ON, REPAIR, UNION, WELD};

use crate::pipeline::ladder::{from_solid_or, if_exact};
use crate::{Error, Input, Options};
use report::IntegralReport;

/// Integrates a polynomial, such as `x^2*y + 3*z`, over a closed body.
///
/// Under [`Options::coords`] the vertices are logical coordinates, and the polynomial may use
/// those as well as the physical `x`, `y` and `z`; the volume element is supplied. Under
/// [`Options::on`] the body is a polygon on a coordinate surface. A body that is wholly inside out
/// counts as positive, with a warning.
///
/// # Errors
/// As [`measure`](crate::measure). Also [`Usage`](crate::ErrorCode::Usage) for text that is no polynomial, and
/// [`Domain`](crate::ErrorCode::Domain) for a negative radius or a polar angle outside 0 to pi.
///
/// # Accuracy
/// The bound covers the rounding of the input and of the coefficients as well as the arithmetic.
/// Where it is over 1e-9 of the value (1e-12 for a small body under `coords` or `on`), the integral is found again
/// exactly, unless [`Options::float`] forbids that.
///
/// # Example
/// ```
/// let report = chainvol::integrate(chainvol::shapes::cube(3)?, "x^2*y + 3*z", &Default::default())?;
/// assert!((report.integral - 5.0 / 3.0).abs() <= report.bound.integral);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn integrate<'a>(
    input: impl Into<Input<'a>>,
    polynomial: &str,
    options: &Options,
) -> Result<IntegralReport, Error> {
    let used = [REPAIR, WELD, CLIP, UNION, EXACT, DIGITS, COORDS, ANGLE, ON];
    options.validate("integrate", &used)?;
    integrate_input(&input.into(), polynomial, options)
}

pub(crate) fn integrate_input(
    input: &Input<'_>,
    polynomial: &str,
    options: &Options,
) -> Result<IntegralReport, Error> {
    if options.is_plain()? {
        let prepared = cartesian::Cartesian::new(polynomial, None)?;
        return from_solid_or!(
            input,
            options,
            |body| solid::integrate(body, polynomial, options),
            prepared.integrate(input, options)
        );
    }
    if_exact!("--coords and --on", {
        let tolerated = crate::pipeline::frame::tolerated;
        curvilinear::Curvilinear::new(polynomial, tolerated, options)?.integrate(input, options)
    })
}
