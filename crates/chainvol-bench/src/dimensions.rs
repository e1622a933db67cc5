//! The measurements behind `Determinants::Auto`, and behind the plot of cost against dimension.

use chainvol_core::{Determinants, Moments, SumOptions};

use crate::race::{Side, medians};
use crate::{bodies, rivals, say};

/// The rivals are slow and steady, so they are timed on this many facets.
const RIVAL_FACETS: usize = 2048;

pub(crate) fn print() -> Result<(), String> {
    say("dimension,facets,fresh,update,auto,auto_shuffled,nalgebra,faer".to_owned())?;
    for n in [6, 8, 10, 11, 12, 14, 16, 20, 24, 32, 48, 64] {
        let walk = bodies::in_walk_order(n);
        let (shuffled, count) = (bodies::shuffled(&walk), walk.facet_count());
        let ours = |body, determinants| {
            let mut options = SumOptions::default();
            (options.determinants, options.moments) = (determinants, Moments::Volume);
            Side::new(count, move || {
                chainvol_core::ClosedChain::measure(body, &options)
            })
        };
        let some = count.min(RIVAL_FACETS);
        let [fixed, any_size, faer] = rivals::VOLUMES.map(|rival| {
            let walk = &walk;
            Side::new(some, move || rival(walk, some))
        });
        let [fresh, update, auto, auto_shuffled, fixed, any_size, faer] = medians([
            ours(&walk, Determinants::Fresh),
            ours(&walk, Determinants::Update),
            ours(&walk, Determinants::Auto),
            ours(&shuffled, Determinants::Auto),
            fixed,
            any_size,
            faer,
        ]);
        let times = [
            fresh,
            update,
            auto,
            auto_shuffled,
            fixed.min(any_size),
            faer,
        ];
        say(format!(
            "{n},{count},{}",
            times.map(|ns| format!("{ns:.0}")).join(",")
        ))?;
    }
    Ok(())
}
