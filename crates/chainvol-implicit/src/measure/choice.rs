//! Choosing between quadrature and sampling.

use crate::methods::tile::Dispatcher;
use crate::methods::{quadrature, sampling};
use crate::model::error::Result;
use crate::model::measurement::Measurement;

/// Measures to a tolerance by whichever method suits the body.
pub(super) fn automatic(
    dispatcher: &mut Dispatcher,
    tolerance: f64,
    max_work: u64,
) -> Result<Measurement> {
    let body = dispatcher.worker.body;
    if body.equations() == 0 && body.dimension() >= sampling::FIRST_DIMENSION {
        return sampling::measure(dispatcher, tolerance, max_work);
    }
    quadrature::measure(dispatcher, tolerance, max_work)
}
