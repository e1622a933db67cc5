//! Summing the proven cells, in tiles and in any number type.

use chainvol_expr::{Interval, Real};
use chainvol_numeric::elementary::log;
use chainvol_numeric::rounding::shifted;
use serde::{Deserialize, Serialize};

use super::ends::Ends;
use super::job::Contents;
use super::pass::integrate;
use super::sum::{Packed, Sum};
use super::survey::{Part, Plot, roughly};
use crate::methods::quadrature::sweep::unless_lost;
use crate::methods::tile::{Dispatcher, MAX_TILES, Tile, Worker};
use crate::model::error::{ImplicitError, Result};

/// A tile of surveyed cells to sum.
#[derive(Serialize, Deserialize)]
pub(crate) struct Sweeps {
    bits: u32,
    /// The logarithms of the errors allowed in the three quantities, over all tiles.
    allowed: [f64; 3],
    /// Each with its share of those.
    plots: Vec<(Plot, f64)>,
}

/// One quantity's sum over a tile, and limits on its value in the cells whose sweeps were lost.
#[derive(Serialize, Deserialize)]
pub(crate) struct Subtotal(Packed, [f64; 2]);

impl Sweeps {
    fn sum<N: Real>(&self, worker: &Worker) -> Result<[Subtotal; 3]> {
        let (ends, progress) = (&Ends::new(worker), &worker.options.progress);
        let mut sums = [(); 3].map(|()| (Sum::<N>::new(self.bits), Interval::default()));
        for (plot, share) in &self.plots {
            let contents = Contents::of(worker, ends, &plot.cell, &mut plot.logic.clone())?;
            let Some(contents) = contents else { continue };
            for (quantity, (sum, lost)) in sums.iter_mut().enumerate() {
                let Part::Proven(bounds) = &plot.parts[quantity] else {
                    continue;
                };
                let jobs = contents.jobs(quantity, &mut 0)?;
                let jobs = jobs
                    .filter(|jobs| jobs.len() == bounds.len())
                    .ok_or(ImplicitError::Tile)?;
                let allowed = self.allowed[quantity] + log(share / jobs.len().max(1) as f64).middle;
                let each =
                    |(job, bounds)| integrate::<N>(job, bounds, ends, allowed, self.bits, progress);
                let found = match worker.is_late() {
                    true => None,
                    false => unless_lost(
                        jobs.iter()
                            .zip(bounds)
                            .map(each)
                            .collect::<std::result::Result<Vec<_>, _>>(),
                    )?,
                };
                match found {
                    Some(found) => found.iter().for_each(|packed| sum.absorb(packed)),
                    None => *lost = *lost + roughly(worker, ends, &contents, quantity),
                }
            }
        }
        Ok(sums.map(|(sum, lost)| Subtotal(sum.pack(), [lost.lo, lost.hi])))
    }
}

impl Tile for Sweeps {
    const KIND: &'static str = "sweeps";
    type Output = [Subtotal; 3];

    fn run(&self, worker: &Worker) -> Result<Self::Output> {
        match self.bits {
            f64::MANTISSA_DIGITS => self.sum::<f64>(worker),
            #[cfg(feature = "exact")]
            _ => self.sum::<chainvol_exact::Multiprecision>(worker),
            #[cfg(not(feature = "exact"))]
            _ => Err(ImplicitError::Tile),
        }
    }
}

/// One quantity's sum over the proven cells.
pub(super) struct Total<N> {
    pub sum: Sum<N>,
    /// Limits on its value in the cells whose sweeps were lost.
    pub lost: Interval,
}

impl<N> Total<N> {
    /// Returns the part of the error that more bits would make smaller.
    pub(super) fn mendable(&self, bits: u32) -> f64 {
        shifted(self.sum.error, -(bits as i32)) + self.lost.width()
    }
}

/// Sums the three quantities, with remainders whose logarithms are at most `allowed`.
pub(super) fn totals<N: Real>(
    dispatcher: &mut Dispatcher,
    plots: &[Plot],
    allowed: [f64; 3],
    bits: u32,
) -> Result<[Total<N>; 3]> {
    let proven = |plot: &&Plot| {
        plot.parts
            .iter()
            .any(|part| matches!(part, Part::Proven(_)))
    };
    let mut plots = Vec::from_iter(plots.iter().filter(proven));
    // The dearest go first, so that no thread is left with one at the end.
    plots.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    let cost: f64 = plots.iter().map(|plot| plot.cost).sum();
    // For least work, a cell's error is in proportion to its cost.
    let shared = |plot: &&Plot| {
        let share = 0.9 * plot.cost / cost.max(1.0) + 0.1 / plots.len() as f64;
        ((*plot).clone(), share)
    };
    let count = plots.len().min(MAX_TILES);
    let tile = |first: usize| Sweeps {
        bits,
        allowed,
        plots: plots
            .iter()
            .skip(first)
            .step_by(count)
            .map(shared)
            .collect(),
    };
    let mut totals = [(); 3].map(|()| Total {
        sum: Sum::new(bits),
        lost: Interval::default(),
    });
    for found in dispatcher.run(&Vec::from_iter((0..count).map(tile)))? {
        for (total, Subtotal(packed, [lo, hi])) in totals.iter_mut().zip(found) {
            total.sum.absorb(&packed);
            total.lost = total.lost + Interval::new(lo, hi);
        }
    }
    Ok(totals)
}
