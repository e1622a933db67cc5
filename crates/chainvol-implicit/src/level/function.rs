//! What every method asks of a function.

use super::enclosure::Enclosure;
use super::formula::Formula;
use crate::model::cell::Cell;
use crate::model::error::Result;

/// A real function, evaluated on batches of points. A NaN value is an error.
pub(crate) trait Level: Send + Sync {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<()>;

    /// Writes values and gradients. `cell` gives the scale for difference quotients, which are
    /// taken along its free axes only.
    fn gradients(
        &self,
        cell: &Cell,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<()>;

    fn enclose(&self, cell: &Cell) -> Result<Enclosure>;

    /// Returns the expression that this is, if it is one.
    fn formula(&self) -> Option<&Formula> {
        None
    }

    /// Returns how much rounding may change the value at a point, as far as that can be known.
    fn blur(&self, _point: &[f64]) -> f64 {
        0.0
    }
}
