//! Functions that the caller supplies.

use super::error::FunctionError;

/// A real function of a point, evaluated on batches of points and from several threads.
///
/// `points` holds one point after another, each with as many coordinates as the box has sides.
/// Every point lies in the box. An error stops the work, and comes back as
/// [`ImplicitError::Function`](crate::ImplicitError::Function).
///
/// ```
/// use chainvol_implicit::{Body, Function, FunctionError, Options, measure};
///
/// struct BelowDiagonal;
///
/// impl Function for BelowDiagonal {
///     fn values(&self, points: &[f64], values: &mut [f64]) -> Result<(), FunctionError> {
///         for (point, value) in points.chunks(2).zip(values) {
///             *value = point[1] - point[0];
///         }
///         Ok(())
///     }
/// }
///
/// let triangle = Body::from_function(BelowDiagonal, &[(0.0, 1.0); 2])?;
/// let area = measure(&triangle, &Options::default())?.volume;
/// assert!((area.value - 0.5).abs() <= area.estimate);
/// # Ok::<(), chainvol_implicit::ImplicitError>(())
/// ```
pub trait Function: Send + Sync {
    /// Writes the value at each point.
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<(), FunctionError>;

    /// Writes the gradient at each point, laid out as the points are. The default returns `None`,
    /// and difference quotients stand in.
    fn gradients(
        &self,
        points: &[f64],
        gradients: &mut [f64],
    ) -> Option<Result<(), FunctionError>> {
        let _ = (points, gradients);
        None
    }
}

/// Closures of one point as a [`Function`].
pub(crate) struct Pointwise<F, G> {
    pub dimension: usize,
    pub value: F,
    pub gradient: Option<G>,
}

impl<F, G> Function for Pointwise<F, G>
where
    F: Fn(&[f64]) -> f64 + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<(), FunctionError> {
        for (point, value) in points.chunks_exact(self.dimension).zip(values) {
            *value = (self.value)(point);
        }
        Ok(())
    }

    fn gradients(
        &self,
        points: &[f64],
        gradients: &mut [f64],
    ) -> Option<Result<(), FunctionError>> {
        let (gradient, n) = (self.gradient.as_ref()?, self.dimension);
        for (point, out) in points.chunks_exact(n).zip(gradients.chunks_exact_mut(n)) {
            gradient(point, out);
        }
        Some(Ok(()))
    }
}
