//! Refines the regions with the largest errors, round by round, until the tolerance is met.

use chainvol_core::flags::MAX_WORK;
use chainvol_core::{Bounded, Progress};
use chainvol_numeric::Compensated;
use rayon::prelude::*;

use super::field::Field;
use super::pieces::Pieces;
use super::region::{FEW_POINTS, Region, Undefined};
use crate::{Error, ErrorCode, Options};

/// What one value of the integrand counts for against the limit on operations.
const OPERATIONS: u64 = 100;
/// Unless the limit is set, refining may take this many values, which is a second or two, and so
/// many times the first pass.
const VALUES: u64 = 50_000_000;
const PASSES: u64 = 16;
/// The values that are asked for at once: enough to hide the cost of a call to Python.
const BATCH: usize = 1 << 14;
/// A first pass of up to so many values takes a higher order.
const CHEAP: usize = 1 << 16;
/// An integral that cancels is judged against this share of that of the absolute value.
const CANCELLED: f64 = 0.01;
/// An error that no refinement has borne out counts this many times.
const UNTRIED: f64 = 10.0;

pub(super) struct Outcome {
    /// The bound is an estimate.
    pub(super) integral: Bounded<f64>,
    pub(super) is_met: bool,
    /// The largest absolute value that was seen.
    pub(super) peak: f64,
}

/// Evaluates each family of regions, and returns for each any point that has no value.
fn evaluate(
    families: &mut [Vec<Region>],
    (pieces, field): (&Pieces, &Field<'_>),
    progress: &Progress,
) -> Result<Vec<Option<Undefined>>, Error> {
    let cost: usize = families.iter().flatten().map(Region::cost).sum();
    let batch = |families: &mut [Vec<Region>]| {
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        families
            .iter()
            .flatten()
            .for_each(|it| it.nodes(pieces, &mut points, &mut weights));
        let mut values = vec![0.0; weights.len()];
        if !values.is_empty() {
            field.values(&points, &mut values);
        }
        progress.advance(values.len() as u64)?;
        let (n, mut end) = (pieces.dimension, 0);
        let family = |family: &mut Vec<Region>| {
            let mut fault = None;
            for region in family {
                let own = end..end + region.cost();
                end = own.end;
                match own.clone().find(|&at| !values[at].is_finite()) {
                    Some(at) => fault = Some(Undefined(points[at * n..][..n].to_vec())),
                    None => region.absorb(pieces, field, &weights[own.clone()], &values[own]),
                }
            }
            fault
        };
        Ok(families.iter_mut().map(family).collect::<Vec<_>>())
    };
    let size = (BATCH * families.len() / cost.max(1)).max(1);
    let faults = families
        .par_chunks_mut(size)
        .map(batch)
        .collect::<Result<Vec<_>, Error>>()?;
    Ok(faults.into_iter().flatten().collect())
}

pub(super) fn integrate(
    pieces: &Pieces,
    field: &Field<'_>,
    tolerance: f64,
    options: &Options,
) -> Result<Result<Outcome, Undefined>, Error> {
    let (count, progress) = (pieces.measures.len(), &options.progress);
    let first = |points| {
        Region::whole(0, pieces.rank, points)
            .cost()
            .saturating_mul(count)
    };
    let points = if first(7) <= CHEAP { 7 } else { FEW_POINTS };
    let (mut spent, limit) = (first(points) as u64, options.for_integrals(0.0).max_work);
    if spent > limit / OPERATIONS {
        let message = format!(
            "the integral takes {:.0e} operations or more, past the limit of {limit:.0e}; raise it with {MAX_WORK}",
            spent as f64 * OPERATIONS as f64
        );
        return Err(Error::new(ErrorCode::Limit, message));
    }
    let usual = options
        .max_work
        .is_none()
        .then_some(VALUES + PASSES * spent);
    let allowance = usual.unwrap_or(u64::MAX).min(limit / OPERATIONS);
    progress.begin(allowance);

    let mut families: Vec<_> = (0..count)
        .map(|it| vec![Region::whole(it, pieces.rank, points)])
        .collect();
    if let Some(fault) = evaluate(&mut families, (pieces, field), progress)?
        .into_iter()
        .flatten()
        .next()
    {
        return Ok(Err(fault));
    }
    let mut regions: Vec<Region> = families.into_iter().flatten().collect();
    regions
        .iter_mut()
        .filter(|it| !it.is_stuck)
        .for_each(|it| it.error *= UNTRIED);
    loop {
        let sum = |of: fn(&Region) -> f64| {
            let mut sum = Compensated::default();
            regions.iter().for_each(|region| sum.add(of(region)));
            sum.value()
        };
        let peak = regions.iter().map(|it| it.peak).fold(0.0, f64::max);
        let (value, size) = (sum(|it| it.value), sum(|it| it.size).abs());
        let estimate = sum(|it| it.error + it.noise) + pieces.dropped * peak;
        let (goal, open) = (
            tolerance * value.abs().max(CANCELLED * size),
            sum(|it| if it.is_stuck { 0.0 } else { it.error }),
        );
        let worst = regions
            .iter()
            .filter(|it| !it.is_stuck)
            .map(|it| it.error)
            .fold(0.0, f64::max);

        // Once what cannot be lessened is most of the estimate, more work is wasted.
        let is_worth_it = estimate > goal && (estimate - open < goal || 8.0 * open > estimate);
        let least = (worst / 16.0)
            .max(goal / (4 * regions.len().max(1)) as f64)
            .min(worst);
        let (mut chosen, mut families) = (Vec::new(), Vec::new());
        for (at, region) in regions.iter().enumerate().filter(|it| !it.1.is_stuck) {
            if is_worth_it && region.error >= least && spent < allowance {
                let finer = region.refined(pieces);
                spent += finer.iter().map(Region::cost).sum::<usize>() as u64;
                chosen.push(at);
                families.push(finer);
            }
        }
        if chosen.is_empty() {
            let (integral, is_met) = (Bounded::new(value, estimate), estimate <= tolerance * size);
            return Ok(Ok(Outcome {
                integral,
                is_met,
                peak,
            }));
        }
        let faults = evaluate(&mut families, (pieces, field), progress)?;
        for ((at, mut finer), fault) in chosen.into_iter().zip(families).zip(faults) {
            match fault {
                Some(fault) if !regions[at].is_narrow() => return Ok(Err(fault)),
                None if !finer.is_empty() => {
                    Region::compare(&mut finer, &regions[at]);
                    regions[at] = finer.swap_remove(0);
                    regions.append(&mut finer);
                }
                _ => regions[at].is_stuck = true,
            }
        }
    }
}
