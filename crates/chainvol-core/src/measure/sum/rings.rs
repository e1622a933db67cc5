//! The sums for outlines in the plane, which need no indices.

use super::totals::{Slack, Totals};
use super::{Frame, Measures, Plan, SumOptions, small, uncertainty};
use crate::Cancelled;
use crate::measure::lanes::{Facets, Ring};
use crate::measure::surface;
use crate::model::chunks::in_chunks;

/// Measures an outline less its holes, whichever way those wind. Returns `None` if a coordinate
/// is not finite.
pub(crate) fn measure_rings(
    outline: Ring<'_>,
    holes: &[Ring<'_>],
    options: &SumOptions,
) -> Result<Option<Measures>, Cancelled> {
    let everything = || {
        let points: Vec<_> = holes
            .iter()
            .chain([&outline])
            .flat_map(|ring| ring.0)
            .copied()
            .collect();
        Frame::whole(&Ring(&points))
    };
    let frames: [&dyn Fn() -> Frame; 2] = [&|| Frame::sampled(&outline), &everything];
    for frame in frames {
        let plan = Plan::new(frame(), options);
        let mut totals = sum_ring(&plan, outline, options)?;
        let whole = totals.clone();
        for &hole in holes {
            let mut part = sum_ring(&plan, hole, options)?;
            if (part.volume.high > 0.0) == (whole.volume.high > 0.0) {
                part.negate();
            }
            if !(part.has_known_sign() && whole.has_known_sign()) {
                part.error = 3.0 * part.error + 2.0 * part.magnitude;
            }
            totals.merge(&part);
        }
        if totals.is_sound() {
            let mut slack = Slack {
                distance: uncertainty(options),
                surface: 0.0,
            };
            if slack.distance > 0.0 {
                for ring in holes.iter().chain([&outline]) {
                    let length = surface::sum(ring, plan.frame.widest(), false, options)?;
                    slack.surface += length.upper_limit();
                }
            }
            return Ok(Some(totals.finish(&plan, slack)));
        }
    }
    Ok(None)
}

fn sum_ring(plan: &Plan, ring: Ring<'_>, options: &SumOptions) -> Result<Totals, Cancelled> {
    let mut totals = Totals::new(plan.moment_count());
    let sum = |range| small::sum::<2>(plan, &ring, range);
    in_chunks(ring.count(), &options.progress, &sum, |part| {
        totals.merge(&part)
    })?;
    Ok(totals)
}
