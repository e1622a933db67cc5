//! An integral over a body, a surface or simplices.
//! - `domain` tells which of those it is, and `sheet` has polynomials over the last two.
//! - `adaptive` takes any integrand.
//! - `report` has the result, and `exact` fills it in from a closed form.
//! - `cartesian` and `curvilinear` prepare a polynomial, and integrate it over any body.
//! - `solid` integrates over a body that needs no facets.
//! - `many` does a whole grid of small `cells`, and those that one plane cuts by `halves`.

mod adaptive;
mod cartesian;
pub(crate) mod cells;
#[cfg(feature = "exact")]
mod curvilinear;
mod domain;
#[cfg(feature = "exact")]
mod exact;
mod halves;
pub(crate) mod many;
pub(crate) mod report;
mod sheet;
#[cfg(feature = "exact")]
mod solid;

use chainvol_core::flags::{
    ANGLE, CLIP, COORDS, DIGITS, EXACT, Flag, ON, REPAIR, SURFACE, TOLERANCE, UNION, WELD,
};
use chainvol_expr::Family;

use crate::pipeline::ladder::{from_solid_or, if_exact};
use crate::{Error, Input, Options};
use adaptive::Given;
use report::IntegralReport;

const USED: &[Flag] = &[
    REPAIR, WELD, CLIP, UNION, EXACT, DIGITS, COORDS, ANGLE, ON, SURFACE, TOLERANCE,
];

/// Integrates an expression, such as `x^2*y + 3*z` or `exp(-x^2)`, over a closed body. With
/// [`Options::surface`], or for [simplices](Input::simplices) of a lower dimension, it goes over the
/// surface itself.
///
/// Under [`Options::coords`] the vertices are logical coordinates, and the polynomial may use
/// those as well as the physical `x`, `y` and `z`; the volume element is supplied. Under
/// [`Options::on`] the body is a polygon on a coordinate surface. A body that is wholly inside out
/// counts as positive, with a warning.
///
/// # Errors
/// As [`measure`](crate::measure). Also [`Usage`](crate::ErrorCode::Usage) for text that is no expression, and
/// [`Domain`](crate::ErrorCode::Domain) for a negative radius or a polar angle outside 0 to pi, or an integrand with no finite value.
///
/// # Accuracy
/// The bound covers the rounding of the input and of the coefficients as well as the arithmetic.
/// Where it is over 1e-9 of the value (1e-12 for a small body under `coords` or `on`), the integral is found again
/// exactly, unless [`Options::float`] forbids that. What is no polynomial is integrated to
/// [`Options::tolerance`], with an estimate in place of the bound.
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
    options.validate("integrate", USED)?;
    integrate_input(&input.into(), polynomial, options)
}

/// As [`integrate`], for a function that writes a value for each of some points, whose coordinates
/// follow one another. Under [`Options::coords`] they are the three logical ones, in radians.
///
/// # Errors
/// As [`integrate`].
///
/// # Accuracy
/// The estimate rests on the values that were seen, so a narrow peak between them can be missed.
///
/// # Example
/// ```
/// let wave = |points: &[f64], values: &mut [f64]| {
///     values.iter_mut().zip(points.chunks(2)).for_each(|(value, point)| *value = point[0].cos());
/// };
/// let report = chainvol::integrate_function(chainvol::shapes::cube(2)?, wave, &Default::default())?;
/// assert!((report.integral - 1_f64.sin()).abs() <= report.estimate.unwrap().integral);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn integrate_function<'a>(
    input: impl Into<Input<'a>>,
    function: impl Fn(&[f64], &mut [f64]) + Sync,
    options: &Options,
) -> Result<IntegralReport, Error> {
    options.validate("integrate", USED)?;
    adaptive::integrate(&input.into(), Given::Function(&function), options)
}

pub(crate) fn integrate_input(
    input: &Input<'_>,
    text: &str,
    options: &Options,
) -> Result<IntegralReport, Error> {
    let adaptive = || adaptive::integrate(input, Given::Text(text), options);
    if options.is_plain()? {
        let prepared = cartesian::Cartesian::new(text, None)?;
        let by_facets = || prepared.integrate(input, options);
        if prepared.family == Family::General {
            return adaptive();
        } else if options.surface {
            return by_facets();
        }
        return from_solid_or!(
            input,
            options,
            |body| solid::integrate(body, text, options),
            by_facets()
        );
    }
    if_exact!("--coords and --on", {
        use crate::pipeline::frame::{frame, tolerated};
        let family = chainvol_expr::Expression::parse(text, frame(options)?.variables())?.family();
        if options.surface
            || family == Family::General
            || family == Family::Polynomial && !options.asks_exact()
        {
            return adaptive();
        }
        curvilinear::Curvilinear::new(text, tolerated, options)?.integrate(input, options)
    })
}
