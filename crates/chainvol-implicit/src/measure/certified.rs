//! A measurement with proven limits, or proven digits.

use chainvol_core::flags::DIGITS;
use chainvol_expr::Interval;

use super::choice::automatic;
use super::facets::by_facets;
use crate::methods::certify::{self, Proof};
use crate::methods::tile::Dispatcher;
use crate::model::error::{ImplicitError, Result};
use crate::model::measurement::{Estimated, Measurement, Proven};

/// The tightest tolerance for the estimates that come with a proof. Beyond it they are only noise.
const TIGHTEST: f64 = 1e-13;

/// Measures as usual, but to little more than the proof's accuracy, which tells the proof how large each
/// quantity is. Then proves.
pub(super) fn certified(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let worker = dispatcher.worker;
    let (options, body, n) = (worker.options, worker.body, worker.body.dimension());
    if !body.has_intervals() {
        let reason = "only a body given by an expression can be certified; give one, or do without the proof";
        return Err(ImplicitError::Invalid(reason.into()));
    }
    if options.digits.is_some() && !cfg!(feature = "exact") {
        return Err(ImplicitError::Invalid(format!(
            "{DIGITS} needs MPFR; build chainvol with the feature `exact`"
        )));
    }
    let tolerance = options.tolerance.unwrap_or(certify::default_tolerance(n));
    let traced = options.cells.is_some() || options.order.is_some();
    // A proof only needs the sizes, so a body that is slow to measure is not measured for long.
    let mut result = match (traced, options.digits) {
        (true, _) => by_facets(dispatcher)?,
        (_, Some(_)) => automatic(
            dispatcher,
            options.tolerance_in(n),
            (options.max_work / 8).min(125_000_000),
        )?,
        _ => automatic(
            dispatcher,
            (0.1 * tolerance).max(TIGHTEST),
            options.max_work / 8,
        )?,
    };
    let least = 1e-30 * body.bounds.shadows(n - body.equations());
    let scale = |found: Option<Estimated<f64>>| {
        found.map_or(1.0, |found| {
            found.value.abs().max(found.estimate).max(least).min(1e300)
        })
    };
    let scales = [Some(result.volume), result.surface, result.integral].map(scale);
    let Proof {
        limits,
        digits,
        is_within,
        obstacle,
        work,
    } = match options.digits {
        #[cfg(feature = "exact")]
        Some(count) => certify::digits(dispatcher, scales, count, options.max_work)?,
        _ => certify::enclose(dispatcher, scales, tolerance, options.max_work)?,
    };
    if result.incomplete {
        result.withdraw_estimates();
    }
    let values = [
        Some(&mut result.volume),
        result.surface.as_mut(),
        result.integral.as_mut(),
    ];
    for (found, limits) in values.into_iter().zip(limits) {
        if let Some((found, limits)) = found.zip(limits) {
            tighten(found, limits, traced);
        }
    }
    let [volume, surface, integral] =
        limits.map(|limits| limits.map(|limits| [limits.lo, limits.hi]));
    let [volume_digits, surface_digits, integral_digits] = digits;
    Ok(Measurement {
        enclosure: volume,
        proven: Some(Proven {
            surface_enclosure: surface,
            integral_enclosure: integral,
            volume_digits,
            surface_digits,
            integral_digits,
            obstacle,
        }),
        tolerance: Some(tolerance).filter(|_| options.digits.is_none()),
        tolerance_met: is_within,
        incomplete: result.incomplete && volume.is_none(),
        work: result.work + work,
        ..result
    })
}

/// An enclosure limits the error too. A traced chain keeps its own value.
fn tighten(found: &mut Estimated<f64>, limits: Interval, traced: bool) {
    if !traced {
        let is_better = limits.width() < found.estimate;
        found.value = if is_better {
            limits.mid()
        } else {
            found.value.clamp(limits.lo, limits.hi)
        };
    }
    found.estimate = found.estimate.min((limits - found.value).magnitude());
}
