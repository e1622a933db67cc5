//! A measurement with proven limits on its volume.

use super::choice::automatic;
use super::facets::by_facets;
use crate::methods::certify;
use crate::methods::tile::Dispatcher;
use crate::model::error::Result;
use crate::model::measurement::Measurement;

/// Proves an enclosure, and then measures as usual, but to little more than the enclosure's accuracy.
pub(super) fn certified(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let (options, n) = (
        dispatcher.worker.options,
        dispatcher.worker.body.dimension(),
    );
    let tolerance = options.tolerance.unwrap_or(certify::default_tolerance(n));
    let certify::Proof { limits, work } =
        certify::enclose(dispatcher, tolerance, options.max_work)?;
    let traced = options.cells.is_some() || options.order.is_some();
    let mut result = match traced {
        true => by_facets(dispatcher)?,
        false => automatic(dispatcher, 0.1 * tolerance, options.max_work / 8)?,
    };
    // The enclosure limits the error too. A traced chain keeps its own volume.
    let volume = &mut result.volume;
    if !traced {
        volume.value = volume.value.clamp(limits.lo, limits.hi);
    }
    volume.estimate = volume.estimate.min((limits - volume.value).magnitude());
    let integral_met = result.tolerance_met
        || result
            .integral
            .is_none_or(|integral| integral.estimate <= tolerance * integral.value.abs());
    Ok(Measurement {
        enclosure: Some([limits.lo, limits.hi]),
        tolerance: Some(tolerance),
        tolerance_met: certify::is_within(limits, tolerance) && integral_met,
        work: result.work + work,
        ..result
    })
}
