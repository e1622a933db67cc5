//! The `f64` path. Closed forms cancel badly on a thin cell, so this path never forms them: it
//! works with offsets from the middle of the cell, where nothing large is subtracted.

mod cell;
mod quadrature;
mod slanted;
mod trig;
mod volume;

use chainvol_core::{Bounded, Chain, Coordinate, IntegralOptions, Progress};
use chainvol_numeric::Ball;

use super::frame::Extent;
use super::{Error, Frame};
use cell::{Cell, bounded};
pub(super) use quadrature::Program;
pub use slanted::Estimated;

impl Program {
    /// The integrand's largest size within `extent`, for a unit of the chain's own volume.
    pub(super) fn largest_density(&self, frame: &Frame, chain: &Chain<'_>, extent: &Extent) -> f64 {
        let progress = Progress::default();
        let cell = Cell::new(frame, chain, extent, &progress);
        let largest = self.sizes(&cell, 0.0).whole * cell.unit_volume().size();
        Ball::new(0.0, largest.next_up()).bound()
    }

    /// Integrates over the body of a closed chain that lies within `extent`.
    pub(super) fn integral<T: Coordinate>(
        &self,
        frame: &Frame,
        chain: &Chain<'_, T>,
        extent: &Extent,
        options: &IntegralOptions,
    ) -> Result<Bounded<f64>, Error> {
        if chain.facet_count() == 0 || self.is_zero() {
            return Ok(Bounded::new(0.0, 0.0));
        }
        if !extent.is_finite() {
            return Ok(bounded(Ball::exact(f64::INFINITY)));
        }
        let cell = Cell::new(frame, chain, extent, &options.sum.progress);
        let mut integral = match self.constant {
            Some(constant) => constant * cell.volume()?,
            None => self.quadrature(&cell, options)?,
        };
        let uncertainty = options.sum.uncertainty;
        if uncertainty > 0.0 {
            let largest = self.sizes(&cell, uncertainty).whole;
            integral = integral.widened(largest * cell.swept(uncertainty));
        }
        Ok(bounded(integral))
    }
}
