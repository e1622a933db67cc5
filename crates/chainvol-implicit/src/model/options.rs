//! What to compute, and how well.

use chainvol_core::{Only, Progress};
use chainvol_expr::Expression;

use super::error::{ImplicitError, Result};

/// The highest degree of a curved facet. Past it, equally spaced nodes lose more to rounding
/// than the degree gains.
pub(crate) const MAX_ORDER: usize = 10;

/// The most digits that may be asked for. The work limit is met long before.
const MAX_DIGITS: usize = 100_000;

/// Choices for [`measure`](crate::measure) and [`chain`](crate::chain).
///
/// With neither `cells` nor `order`, the method and its refinement follow from the tolerance.
/// With either, the result is that of the traced facets.
///
/// ```
/// use chainvol_expr::{Condition, Expression, Variables};
/// use chainvol_implicit::{Body, Options, measure};
///
/// let circle = Condition::parse("x^2 + y^2 = 1", Variables::ANY)?;
/// let mut options = Options::default();
/// options.tolerance = Some(1e-12);
/// options.integrate = Some(Expression::parse("x^2", Variables::ANY)?);
/// let found = measure(&Body::from_condition(&circle, &[(-2.0, 2.0); 2])?, &options)?;
/// assert!(found.integral.is_some_and(|x| (x.value - std::f64::consts::PI).abs() <= x.estimate));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The relative error to reach. The default is 1e-9 up to three dimensions and looser
    /// above; with `cells`, and for samples, there is none.
    pub tolerance: Option<f64>,
    /// Trace on a grid with this many cells along each axis.
    pub cells: Option<usize>,
    /// Trace with facets of this degree, from 1 (flat) to 10.
    pub order: Option<usize>,
    /// Also prove an [`enclosure`](crate::Measurement::enclosure) of the volume, the surface and the
    /// integral. The tolerance is then its relative width: by default 1e-7 in 2D, 1e-3 in 3D and 0.1 above.
    pub certify: bool,
    /// An expression to integrate over the body or manifold.
    pub integrate: Option<Expression>,
    /// Prove this many significant digits of the volume, the surface and the integral. It needs the
    /// feature `exact`. The tolerance is then only that of the other quantities' estimates.
    pub digits: Option<usize>,
    /// Find only the volume, and the integral if one is asked for.
    pub only: Option<Only>,
    /// Roughly how many evaluations of the function to spend at most; by default a billion.
    pub max_work: u64,
    /// Roughly how many seconds to spend at most. The result may then vary from run to run.
    pub max_time: Option<f64>,
    /// For watching and cancelling.
    pub progress: Progress,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: None,
            cells: None,
            order: None,
            certify: false,
            integrate: None,
            digits: None,
            only: None,
            max_work: 1_000_000_000,
            max_time: None,
            progress: Progress::default(),
        }
    }
}

impl Options {
    /// Returns the tolerance asked for, or else the default in `dimension` dimensions.
    pub(crate) fn tolerance_in(&self, dimension: usize) -> f64 {
        self.tolerance.unwrap_or(match dimension {
            ..=3 => 1e-9,
            4 => 1e-6,
            5 | 6 => 1e-4,
            _ => 1e-3,
        })
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = |text: String| Err(ImplicitError::Invalid(text));
        if let Some(tolerance) = self.tolerance.filter(|t| !(*t > 0.0 && *t < 1.0)) {
            return invalid(format!(
                "the tolerance is {tolerance}; it is a relative error between 0 and 1, such as 1e-9"
            ));
        }
        if let Some(seconds) = self.max_time.filter(|t| !(*t > 0.0 && t.is_finite())) {
            return invalid(format!(
                "the time limit is {seconds}; give a positive number of seconds"
            ));
        }
        if let Some(digits) = self
            .digits
            .filter(|digits| !(1..=MAX_DIGITS).contains(digits))
        {
            return invalid(format!(
                "{digits} digits were asked for; give from 1 to {MAX_DIGITS}"
            ));
        }
        if self.cells == Some(0) {
            return invalid("the grid has 0 cells; give at least 1 along each axis".into());
        }
        if let Some(order) = self.order.filter(|p| !(1..=MAX_ORDER).contains(p)) {
            return invalid(format!(
                "the order is {order}; it must be from 1 (flat facets) to {MAX_ORDER}"
            ));
        }
        Ok(())
    }
}
