//! The integral of a polynomial over a body.
//! - `cartesian` and `curvilinear` each choose their arithmetic, and fill in the same report.
//! - `many` does a whole grid of small cells.

mod cartesian;
#[cfg(feature = "exact")]
pub(crate) mod curvilinear;
mod many;

use chainvol_core::{Angle, Bounded, Coordinate, Coords, IntegralError, IntegralOptions};
use serde::Serialize;

use crate::pipeline::body::{Attempt, Body};
use crate::{Error, ErrorCode, Input, Options, Warning, WarningCode};
pub(crate) use many::simplex_facets;
pub use many::{Cells, IntegralsReport, integrate_many};

/// What [`integrate`] finds. It serialises as the command line's JSON, less the key `file`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct IntegralReport {
    /// The number of coordinates of a vertex.
    pub dimension: usize,
    /// The number of facets that were read, after fanning polygons.
    pub facets: usize,
    /// The integral.
    pub integral: f64,
    /// How far it can be from the true one.
    pub bound: OfIntegral<f64>,
    /// A reduced fraction or a closed form, with [`Options::exact`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<OfIntegral<String>>,
    /// A correctly rounded decimal, with [`Options::digits`], or when a value that was found
    /// exactly is too large or too small for `f64`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<OfIntegral<String>>,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A bound on an integral, or a way of writing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OfIntegral<T> {
    /// The bound, or the text.
    pub integral: T,
}

/// Integrates a polynomial, such as `x^2*y + 3*z`, over a closed body.
///
/// Under [`Options::coords`] the vertices are logical coordinates, and the polynomial may use
/// those as well as the physical `x`, `y` and `z`; the volume element is supplied. Under
/// [`Options::on`] the body is a polygon on a coordinate surface. A body that is wholly inside out
/// counts as positive, with a warning.
///
/// # Errors
/// As [`measure`](crate::measure). Also [`ErrorCode::Usage`] for text that is no polynomial, and
/// [`ErrorCode::Domain`] for a negative radius or a polar angle outside 0 to pi.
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
    options.validate("integrate", &["scale", "density", "about", "faces"])?;
    integrate_input(&input.into(), polynomial, options)
}

pub(crate) fn integrate_input(
    input: &Input<'_>,
    polynomial: &str,
    options: &Options,
) -> Result<IntegralReport, Error> {
    if options.is_plain()? {
        return cartesian::integrate(input, polynomial, options);
    }
    #[cfg(feature = "exact")]
    return curvilinear::integrate(input, polynomial, options);
    #[cfg(not(feature = "exact"))]
    Err(Error::needs_exact("--coords and --on"))
}

impl Options {
    /// Returns whether vertices are Cartesian points, with no coordinate held fixed.
    pub(crate) fn is_plain(&self) -> Result<bool, Error> {
        if self.coords == Coords::Cartesian && self.angle != Angle::Rad {
            return Err(Error::usage(
                "Cartesian coordinates have no angles; add --coords cylindrical or --coords \
                 spherical, or leave out --angle",
            ));
        }
        Ok(self.coords == Coords::Cartesian && self.on.is_none())
    }

    /// Returns the axis that `on` holds fixed, and the text of its value.
    pub(crate) fn fixed(&self) -> Result<Option<(usize, &str)>, Error> {
        let Some(on) = &self.on else {
            return Ok(None);
        };
        let axes = self.coords.axes();
        let Some((name, value)) = on.split_once('=') else {
            let message = format!("--on takes a name and a value, such as {}=2", axes[0]);
            return Err(Error::usage(message).pointing_at(on, 0..on.len()));
        };
        let spelled = match name.trim() {
            "θ" => "theta",
            "φ" | "ϕ" => "phi",
            other => other,
        };
        let Some(axis) = axes.iter().position(|axis| *axis == spelled) else {
            let (coords, axes) = (self.coords, axes.join(", "));
            let message =
                format!("--on fixes a {coords} coordinate ({axes}); for others, set --coords");
            return Err(Error::usage(message).pointing_at(on, 0..name.len()));
        };
        Ok(Some((axis, value)))
    }

    fn term_limit(&self) -> usize {
        let fitted = |limit| usize::try_from(limit).unwrap_or(usize::MAX);
        self.max_terms.map_or(chainvol_expr::MAX_TERMS, fitted)
    }

    /// Returns the options of the sums, for vertices that may be off by `uncertainty`.
    pub(crate) fn for_integrals(&self, uncertainty: f64) -> IntegralOptions {
        let mut options = IntegralOptions::default();
        options.max_work = self.max_work.unwrap_or(options.max_work);
        options.sum.method = self.method;
        options.sum.uncertainty = uncertainty;
        options.sum.progress = self.progress.clone();
        options
    }
}

/// Refuses vertices of `found` coordinates, where `coords` leaves `expected` free.
pub(crate) fn wrong_dimension(coords: Coords, found: usize, expected: usize) -> Error {
    let [first, _, last] = coords.axes();
    let remedy = match (found, expected) {
        (2, _) => format!(
            "say which surface the polygon lies on, such as --on {first}=1 or --on {last}=1"
        ),
        (_, 2) => "--on takes a polygon in the 2 free ones, so leave it out".to_owned(),
        _ => format!("{coords} ones are 3, so leave out --coords"),
    };
    Error::usage(format_args!(
        "the vertices have {found} coordinates; {remedy}"
    ))
}

impl From<IntegralError> for Error {
    fn from(error: IntegralError) -> Self {
        match error {
            IntegralError::Cancelled(cancelled) => cancelled.into(),
            IntegralError::Limit { .. } => {
                Self::new(ErrorCode::Limit, format!("{error} with --max-work"))
            }
            IntegralError::Degree(_) => Self::new(ErrorCode::Limit, error),
            IntegralError::NotFinite { .. } => {
                Self::past_f64("a coefficient is too large for floating point; use --exact")
            }
            _ => Self::usage(error),
        }
    }
}

/// Which way a body's facets face, by the sign of its volume.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Facing {
    Outward,
    Inward,
    /// The volume is exactly zero.
    #[cfg_attr(not(feature = "exact"), allow(dead_code))]
    Neither,
    /// The volume is within its bound of zero.
    Unknown,
}

impl Facing {
    fn of(volume: Bounded<f64>) -> Self {
        if volume.value.abs() <= volume.bound && volume.value.is_finite() {
            Self::Unknown
        } else if volume.value < 0.0 {
            Self::Inward
        } else {
            Self::Outward
        }
    }

    #[cfg(feature = "exact")]
    fn exactly<T: chainvol_exact::ExactCoordinate>(
        body: &chainvol_core::ClosedChain<'_, T>,
    ) -> Self {
        let volume = chainvol_exact::volume(body);
        if volume.is_zero() {
            Self::Neither
        } else if volume.is_negative() {
            Self::Inward
        } else {
            Self::Outward
        }
    }

    /// Turns a signed integral into that over the body taken as positive.
    fn apply(self, mut integral: Bounded<f64>) -> Bounded<f64> {
        match self {
            Self::Inward => integral.value = 0.0 - integral.value,
            Self::Unknown => {
                integral.bound = (integral.bound + 2.0 * integral.value.abs()).next_up()
            }
            Self::Outward | Self::Neither => {}
        }
        integral
    }

    fn warning<T: crate::pipeline::input::Scalar>(self, body: &Body<'_, T>) -> Option<Warning> {
        let message = match self {
            _ if body.faces.chain().facet_count() == 0 => return None,
            Self::Outward => return None,
            Self::Inward => return body.inside_out(),
            Self::Neither => "the body's volume is exactly zero",
            Self::Unknown => {
                "the body's volume is zero, as far as floating point can tell; --exact settles it"
            }
        };
        Some(Warning::new(WarningCode::Flat, message))
    }
}

/// Returns whether a bound is at most `share` of a value that `f64` holds well.
pub(crate) fn is_known(value: f64, bound: f64, share: f64) -> bool {
    bound == 0.0 || value.is_normal() && bound <= share * value.abs()
}

/// Returns the warning for a value that is not zero, if `f64` cannot hold it.
pub(crate) fn range_warning(what: &str, value: f64) -> Option<Warning> {
    let (code, too) = match value {
        _ if value.is_normal() => return None,
        _ if value.is_finite() => (WarningCode::Underflow, "small"),
        _ => (WarningCode::Overflow, "large"),
    };
    let message =
        format!("the {what} is too {too} for floating point; read the decimals of --digits");
    Some(Warning::new(code, message))
}

impl IntegralReport {
    fn new<T: Coordinate>(body: &Body<'_, T>, integral: Bounded<f64>) -> Self {
        Self {
            dimension: body.faces.chain().dimension(),
            facets: body.facets,
            integral: integral.value,
            bound: OfIntegral {
                integral: integral.bound,
            },
            exact: None,
            digits: None,
            warnings: body.warnings.clone(),
            notes: body.notes.clone(),
        }
    }

    /// Reports a signed integral in `f64`, which is poor if its bound is over `share` of it.
    fn of_float<T: crate::pipeline::input::Scalar>(
        body: &Body<'_, T>,
        facing: Facing,
        signed: Bounded<f64>,
        share: f64,
    ) -> Attempt<Self> {
        let integral = facing.apply(signed);
        let mut answer = Self::new(body, integral);
        answer.warnings.extend(facing.warning(body));
        if integral.range != chainvol_core::FloatRange::Within {
            answer
                .warnings
                .extend(range_warning("integral", integral.value));
        }
        let is_cracked = body
            .warnings
            .iter()
            .any(|warning| warning.code == WarningCode::Cracked);
        let is_poor = !is_cracked && !is_known(integral.value, integral.bound, share);
        Attempt { answer, is_poor }
    }

    /// Reports a signed integral that was found exactly.
    #[cfg(feature = "exact")]
    fn of_exact(
        body: &Body<'_, chainvol_exact::Rational>,
        facing: Facing,
        signed: chainvol_exact::curvilinear::ClosedForm,
        options: &Options,
    ) -> Self {
        let form = if facing == Facing::Inward {
            -signed
        } else {
            signed
        };
        let mut report = Self::new(body, curvilinear::nearest(&form));
        report.warnings.extend(facing.warning(body));
        let outside = range_warning("integral", report.integral).filter(|_| !form.is_zero());
        let count = options
            .digits
            .or(outside.as_ref().map(|_| f64::DIGITS as usize));
        report.warnings.extend(outside);
        report.digits = count.map(|count| OfIntegral {
            integral: form.to_digits(count),
        });
        report.exact = options.exact.then(|| OfIntegral {
            integral: form.to_string(),
        });
        if !options.asks_exact() && !form.is_zero() {
            report.notes.push(
                "floating point was not enough, so the integral was found exactly".to_owned(),
            );
        }
        report
    }
}
