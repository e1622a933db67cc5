//! What to measure: a condition, functions or samples, and a box.

use std::borrow::Cow;
use std::fmt;

use chainvol_expr::{Condition, Expression, Region, Tape};

use super::cell::{Cell, MAX_DIMENSION};
use super::error::{ImplicitError, Result};
use super::function::{Function, Pointwise};
use super::samples::{SampleOptions, Samples};

pub(crate) enum Source<'a> {
    Condition(Condition),
    Function(Box<dyn Function + 'a>),
    Equations(Vec<Box<dyn Function + 'a>>),
    Samples(Box<Samples<'a>>),
}

/// The part of a box where a condition holds: a body, or a manifold if there are equations.
///
/// A box is a `(low, high)` pair for each axis. Every constructor fails with
/// [`ImplicitError::Invalid`] unless it has at least two sides, each finite with `low < high`, and
/// with [`ImplicitError::Limit`] if it has more than 12.
pub struct Body<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) bounds: Cell,
    /// The ends of each side as constants, if they were written as text.
    ends: Option<Vec<[Expression; 2]>>,
    pub(crate) integrand: Option<Box<dyn Function + 'a>>,
}

fn invalid<T>(text: String) -> Result<T> {
    Err(ImplicitError::Invalid(text))
}

fn checked(bounds: &[(f64, f64)]) -> Result<Cell> {
    let n = bounds.len();
    if n < 2 {
        return invalid(format!(
            "the dimension is {n}; give a box with at least 2 sides"
        ));
    }
    if n > MAX_DIMENSION {
        return Err(ImplicitError::Limit(format!(
            "the dimension is {n}; the limit for an implicit body is {MAX_DIMENSION}"
        )));
    }
    for (axis, &(lo, hi)) in bounds.iter().enumerate() {
        let side = format!("side {} of the box runs from {lo:?} to {hi:?}", axis + 1);
        if !(lo < hi && (hi - lo).is_finite()) {
            return invalid(format!("{side}; give two finite numbers, the lower first"));
        }
        if hi - lo < 1e-12 * lo.abs().max(hi.abs()) {
            return invalid(format!(
                "{side}, too close for f64 to tell points apart; move the body to the origin"
            ));
        }
        // Second moments go as the width to the power n + 2, and their errors are smaller still.
        let limit = 10f64.powi(250 / (n as i32 + 2));
        if !(1.0 / limit..=limit).contains(&(hi - lo)) {
            return Err(ImplicitError::Limit(format!(
                "{side}; in {n} dimensions its length is limited to between {:.0e} and {limit:.0e}, so change the unit",
                1.0 / limit
            )));
        }
    }
    Ok(Cell::new(bounds.iter().copied()))
}

impl<'a> Body<'a> {
    fn new(source: Source<'a>, bounds: &[(f64, f64)]) -> Result<Self> {
        let body = Self {
            source,
            bounds: checked(bounds)?,
            ends: None,
            integrand: None,
        };
        let (k, n) = (body.equations(), body.dimension());
        if k >= n {
            return invalid(format!(
                "{k} equations in {n} dimensions leave only points; give fewer equations or more dimensions"
            ));
        }
        Ok(body)
    }

    /// The points of the box where a parsed condition holds.
    pub fn from_condition(condition: &Condition, bounds: &[(f64, f64)]) -> Result<Self> {
        if condition.dimension() > bounds.len() {
            return invalid(format!(
                "the condition uses {} coordinates, but the box has {} sides; give a side for each",
                condition.dimension(),
                bounds.len()
            ));
        }
        Self::new(Source::Condition(condition.clone()), bounds)
    }

    /// As [`Body::from_condition`], with ends that are constant expressions and count as written.
    #[doc(hidden)]
    pub fn from_written(condition: &Condition, ends: Vec<[Expression; 2]>) -> Result<Self> {
        let value = |end: &Expression| Tape::new(end, 0).value(&[]);
        let bounds = Vec::from_iter(ends.iter().map(|[lo, hi]| (value(lo), value(hi))));
        Ok(Self {
            ends: Some(ends),
            ..Self::from_condition(condition, &bounds)?
        })
    }

    /// Returns the ends of each side, if they were written as text.
    pub(crate) fn written_ends(&self) -> Option<&[[Expression; 2]]> {
        self.ends.as_deref()
    }

    /// Gives the body a function to integrate, in place of [`Options::integrate`](crate::Options::integrate).
    /// It must be finite in the body. Outside it, within the box, it may be called and give NaN.
    #[must_use]
    pub fn integrating(self, function: impl Function + 'a) -> Self {
        Self {
            integrand: Some(Box::new(function)),
            ..self
        }
    }

    /// The points of the box where a closure is at most zero. It is known by samples alone, so a
    /// part much smaller than a thirtieth of the box can be missed.
    ///
    /// ```
    /// use chainvol_implicit::{Body, Options, measure};
    ///
    /// let disc = Body::from_closure(|p| p[0].hypot(p[1]) - 1.0, &[(-2.0, 2.0); 2])?;
    /// let area = measure(&disc, &Options::default())?.volume;
    /// assert!((area.value - std::f64::consts::PI).abs() <= area.estimate);
    /// # Ok::<(), chainvol_implicit::ImplicitError>(())
    /// ```
    pub fn from_closure(
        value: impl Fn(&[f64]) -> f64 + Send + Sync + 'a,
        bounds: &[(f64, f64)],
    ) -> Result<Self> {
        let gradient = None::<fn(&[f64], &mut [f64])>;
        Self::from_function(
            Pointwise {
                dimension: bounds.len(),
                value,
                gradient,
            },
            bounds,
        )
    }

    /// As [`Body::from_closure`], with a second closure that writes the gradient at a point.
    pub fn from_closure_with_gradient(
        value: impl Fn(&[f64]) -> f64 + Send + Sync + 'a,
        gradient: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'a,
        bounds: &[(f64, f64)],
    ) -> Result<Self> {
        Self::from_function(
            Pointwise {
                dimension: bounds.len(),
                value,
                gradient: Some(gradient),
            },
            bounds,
        )
    }

    /// As [`Body::from_closure`], for a function that takes batches of points and can fail.
    pub fn from_function(function: impl Function + 'a, bounds: &[(f64, f64)]) -> Result<Self> {
        Self::new(Source::Function(Box::new(function)), bounds)
    }

    /// The manifold on which all the functions are zero. There must be at least one, and fewer than
    /// the box has sides.
    pub fn from_equations(
        functions: Vec<Box<dyn Function + 'a>>,
        bounds: &[(f64, f64)],
    ) -> Result<Self> {
        if functions.is_empty() {
            return invalid("a manifold needs at least one equation".into());
        }
        Self::new(Source::Equations(functions), bounds)
    }

    /// The points where a function sampled on a grid is at most zero.
    ///
    /// The grid has `shape[i]` equally spaced points along axis `i`, the first and last on the box.
    /// The last axis varies fastest in `values`, as in a C array. The values must be finite.
    pub fn from_samples(
        values: impl Into<Cow<'a, [f64]>>,
        shape: &[usize],
        bounds: &[(f64, f64)],
    ) -> Result<Self> {
        let samples = Samples::new(values.into(), shape, checked(bounds)?, None)?;
        Self::new(Source::Samples(Box::new(samples)), bounds)
    }

    /// As [`Body::from_samples`], for a field from a simulation: at any level, perhaps periodic, and
    /// with NaN outside a narrow band. It fails if the band leaves some of the boundary uncovered.
    pub fn from_field(
        values: impl Into<Cow<'a, [f64]>>,
        shape: &[usize],
        bounds: &[(f64, f64)],
        options: &SampleOptions,
    ) -> Result<Self> {
        let samples = Samples::new(values.into(), shape, checked(bounds)?, Some(options))?;
        Self::new(Source::Samples(Box::new(samples)), bounds)
    }

    /// Returns the dimension of the space.
    pub fn dimension(&self) -> usize {
        self.bounds.dimension
    }

    /// Returns the box, as a `(low, high)` pair for each axis.
    pub fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.into()
    }

    /// Returns the number of equations: 0 for a body.
    pub(crate) fn equations(&self) -> usize {
        match &self.source {
            Source::Condition(condition) => condition.equations().len(),
            Source::Equations(functions) => functions.len(),
            Source::Function(_) | Source::Samples(_) => 0,
        }
    }

    /// Returns the condition compiled for narrowing boxes, if the body has one.
    pub(crate) fn region(&self) -> Option<Region> {
        match &self.source {
            Source::Condition(condition) => Some(Region::new(condition, self.dimension())),
            _ => None,
        }
    }

    /// Says whether ranges over a cell are proven, not guessed from samples.
    pub(crate) fn has_intervals(&self) -> bool {
        matches!(self.source, Source::Condition(_))
    }
}

impl fmt::Debug for Body<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = match &self.source {
            Source::Condition(condition) => condition.text(),
            Source::Function(_) => "a function",
            Source::Equations(_) => "equations",
            Source::Samples(_) => "samples",
        };
        formatter
            .debug_struct("Body")
            .field("source", &source)
            .field("bounds", &self.bounds())
            .finish()
    }
}
