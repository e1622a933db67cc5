//! Proven limits on the measures of a body or manifold that is given by expressions.
//!
//! The quadrature's own plan and sweep are used, with a proven remainder, after F. Johansson's
//! integrator in Arb (2018). `docs/enclosures.md` has the argument.
//! - `survey` cuts up the box, whose `ends` count as written. A cell holds some `job`s, for each of
//!   which `analytic` bounds the integrands in the complex plane, `rule` counts the points, and `cost`
//!   the work.
//! - `total` has each job swept by a `pass`, in `f64` or MPFR. `zeros` and `inverse` prove its
//!   vertices, and `sum` adds up.
//! - `slabs` and `half_space` enclose the volume in the cells where that fails.

mod analytic;
mod cost;
mod ends;
mod half_space;
mod inverse;
mod job;
mod pass;
mod rule;
mod slabs;
mod sum;
mod survey;
mod total;
mod zeros;

use std::f64::consts::LN_2;

use chainvol_expr::{Interval, Real};
use serde::{Deserialize, Serialize};

pub(crate) use {slabs::Slabs, survey::Plots, total::Sweeps};

use crate::methods::quadrature::singular::plainest_point;
use crate::methods::tile::{Dispatcher, Worker};
use crate::model::cell::{Set, size};
use crate::model::error::Result;
use crate::model::sums::{CANCELLATION, INTEGRAL, SURFACE, VOLUME};
use ends::Ends;
use survey::{Part, Plot, Survey, survey};
use total::{Total, totals};

/// From this dimension on a body's sweeps cost more than slabs do, at any tolerance that both can reach.
const SLABS_ALONE: usize = 5;

/// The share of the tolerance that the rules' remainders get.
const REMAINDER_SHARE: f64 = 0.25;

/// The bits beyond those of the tolerance, which pay for the bounds on rounding.
const GUARD_BITS: f64 = 40.0;

/// What a survey is for.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Goal {
    /// The relative error to reach is `e^-nats`.
    nats: f64,
    bits: u32,
    /// Which of the volume, the surface and the integral to enclose.
    wanted: [bool; 3],
    /// Whether to try sweeps at all.
    sweeps: bool,
    /// Into how many boxes to cut a sheet in a cell, to bound it.
    patches: usize,
    /// Only the part on one side of these is enclosed, and the limits are doubled for each.
    mirrors: Set,
}

/// Returns the precision for a relative error of `e^-nats`, in whole words.
fn bits_for(nats: f64) -> u32 {
    ((nats / LN_2 + GUARD_BITS) as u32).next_multiple_of(64)
}

impl Goal {
    fn new(worker: &Worker, nats: f64, bits: u32) -> Self {
        let Worker { body, options, .. } = worker;
        let is_body = body.equations() == 0;
        let sweeps = !is_body || body.dimension() < SLABS_ALONE || options.digits.is_some();
        // Bounds may cost a small part of the sums that they shorten, which have about this many nodes.
        let nodes = nats.powi(outer_axes(worker)) * cost::step_cost(bits);
        Self {
            nats,
            bits,
            wanted: [
                true,
                is_body && sweeps && options.only.is_none(),
                options.integrate.is_some(),
            ],
            sweeps,
            patches: (nodes / 16.0).clamp(8.0, 400.0) as usize,
            mirrors: Ends::new(worker).exact_among(worker.mirrors()),
        }
    }

    /// Returns how many copies of the enclosed part make up the body.
    fn copies(&self) -> f64 {
        f64::from(1 << size(self.mirrors))
    }
}

/// Returns how many rules are nested in a sweep.
fn outer_axes(worker: &Worker) -> i32 {
    (worker.body.dimension() - worker.body.equations().max(1)) as i32
}

/// What is proven of the volume, the surface and the integral.
pub(crate) struct Proof {
    /// Absent for one that was not asked for, or has no finite limits.
    pub limits: [Option<Interval>; 3],
    /// Its significant digits, if they were asked for and any is proven.
    pub digits: [Option<String>; 3],
    pub is_within: bool,
    /// Where the sweeps fail, if that is why the proof falls short.
    pub obstacle: Option<Vec<f64>>,
    pub work: u64,
}

/// Returns the relative width of an enclosure when none is asked for: about a second's work for slabs.
pub(crate) fn default_tolerance(dimension: usize) -> f64 {
    match dimension {
        ..=2 => 1e-7,
        3 => 1e-3,
        _ => 1e-1,
    }
}

/// Encloses a quantity in the cells that have no proven sweep for it.
fn rough(plots: &[Plot], quantity: usize) -> Interval {
    let parts = plots.iter().map(|plot| plot.parts[quantity].rough());
    parts.fold(Interval::default(), |sum, part| sum + part)
}

/// Returns a point of the cell with the largest gap, for the first quantity whose gaps are too large.
fn obstacle(plots: &[Plot], targets: [f64; 3]) -> Option<Vec<f64>> {
    let quantity =
        (0..3).find(|&quantity| rough(plots, quantity).width() > 0.5 * targets[quantity])?;
    let worst = plots
        .iter()
        .max_by(|a, b| a.gap(quantity).total_cmp(&b.gap(quantity)))?;
    Some(plainest_point(&worst.cell))
}

fn finite(limits: Interval) -> Option<Interval> {
    limits.width().is_finite().then_some(limits)
}

/// No volume or surface is negative.
fn signed(limits: Interval, quantity: usize) -> Interval {
    if quantity == INTEGRAL {
        limits
    } else {
        limits.max(Interval::default())
    }
}

/// Encloses each quantity to a relative width, or as narrowly as the work limit allows. `scales` are
/// their rough sizes.
pub(crate) fn enclose(
    dispatcher: &mut Dispatcher,
    scales: [f64; 3],
    tolerance: f64,
    max_work: u64,
) -> Result<Proof> {
    const DOUBLE: u32 = f64::MANTISSA_DIGITS;
    let worker = dispatcher.worker;
    let goal = Goal::new(worker, -tolerance.ln(), DOUBLE);
    let scales = scales.map(|scale| scale / goal.copies());
    let targets = scales.map(|scale| tolerance * scale);
    let Survey { plots, mut work } = survey(dispatcher, &goal, targets, max_work / 2)?;
    let cost: f64 = plots.iter().map(|plot| plot.cost).sum();
    let share = (max_work as f64 / 2.0 / cost).min(1.0);
    let nats = goal.nats * share.powf(1.0 / f64::from(outer_axes(worker)));
    let allowed = scales.map(|scale| (REMAINDER_SHARE * scale).ln() - nats);
    work += (share * cost) as u64;

    fn narrowed<N: Real>(totals: &[Total<N>; 3], bits: u32) -> [Interval; 3] {
        totals
            .each_ref()
            .map(|total| sum::outward(&total.sum.limits(total.lost), bits))
    }
    let found = totals::<f64>(dispatcher, &plots, allowed, DOUBLE)?;
    let (mut limits, magnitude) = (narrowed(&found, DOUBLE), found[INTEGRAL].sum.magnitude);
    // Where the rounding of `f64` is in the way, more bits mend it.
    let in_the_way =
        |at: usize| found[at].mendable(DOUBLE) + found[at].sum.doubt > 0.45 * targets[at];
    let dearer = cost * cost::step_cost(bits_for(nats)) / cost::step_cost(DOUBLE);
    if (in_the_way(VOLUME) || in_the_way(INTEGRAL))
        && work as f64 + dearer <= max_work as f64
        && !worker.is_late()
    {
        #[cfg(feature = "exact")]
        {
            let bits = bits_for(nats);
            let found =
                totals::<chainvol_exact::Multiprecision>(dispatcher, &plots, allowed, bits)?;
            (limits, work) = (narrowed(&found, bits), work + dearer as u64);
        }
    }
    let swept = limits[VOLUME];
    (0..3).for_each(|at| limits[at] = signed(limits[at] + rough(&plots, at), at));
    let is_narrow = |limits: Interval| limits.width() <= tolerance * limits.least();
    if worker.body.equations() == 0
        && !is_narrow(limits[VOLUME])
        && rough(&plots, VOLUME).width() > 0.1 * swept.width()
    {
        let failed = plots
            .iter()
            .filter(|plot| matches!(plot.parts[VOLUME], Part::Rough(_)));
        let cells = Vec::from_iter(failed.map(|plot| plot.cell));
        let (narrower, spent) = slabs::enclose(
            dispatcher,
            &cells,
            swept,
            tolerance,
            max_work.saturating_sub(work),
        )?;
        limits[VOLUME] = limits[VOLUME].intersection(narrower).unwrap_or(narrower);
        work += spent;
        if !goal.sweeps && goal.wanted[INTEGRAL] {
            let values = worker
                .shape
                .integrand
                .as_ref()
                .and_then(|integrand| integrand.formula());
            let image = values
                .map(|values| values.image(&cells[0]))
                .filter(|image| image.defined);
            limits[INTEGRAL] =
                image.map_or(Interval::ENTIRE, |image| image.values * limits[VOLUME]);
        }
    }
    let integral_is_narrow = !goal.sweeps
        || is_narrow(limits[INTEGRAL])
        || limits[INTEGRAL].width() <= tolerance * CANCELLATION * magnitude;
    let is_within = is_narrow(limits[VOLUME]) && integral_is_narrow;
    let mut targets = targets;
    targets[SURFACE] = f64::INFINITY;
    Ok(Proof {
        limits: std::array::from_fn(|at| {
            finite(limits[at] * goal.copies()).filter(|_| goal.wanted[at])
        }),
        digits: Default::default(),
        is_within,
        obstacle: obstacle(&plots, targets).filter(|_| !is_within && goal.sweeps),
        work,
    })
}

/// Proves `count` digits of each quantity, or as many as its singular points allow. `scales` are their
/// rough sizes.
#[cfg(feature = "exact")]
pub(crate) fn digits(
    dispatcher: &mut Dispatcher,
    scales: [f64; 3],
    count: usize,
    max_work: u64,
) -> Result<Proof> {
    use chainvol_core::flags::{DIGITS, MAX_WORK};
    use chainvol_exact::Multiprecision;

    /// Digits beyond those asked for, so that the last of them is rounded rightly but at a tie.
    const SPARE_DIGITS: f64 = 2.5;
    /// The most work spent on closing in on singular points: some seconds'.
    const SURVEY_WORK: u64 = 500_000_000;

    let worker = dispatcher.worker;
    let nats = (count as f64 + SPARE_DIGITS) * std::f64::consts::LN_10;
    let goal = Goal::new(worker, nats, bits_for(nats));
    let scales = scales.map(|scale| scale / goal.copies());
    let afford = |work: f64| match work <= max_work as f64 {
        true => Ok(work as u64),
        false => Err(crate::ImplicitError::Limit(format!(
            "{count} digits would take work of {work:.0e} or more, past the limit of {:.0e}; \
             lower {DIGITS}, or raise {MAX_WORK}",
            max_work as f64
        ))),
    };
    // Finding the rules takes a few steps for each pair of their points.
    let rules = |bits: u32| 8.0 * (rule::longest(bits) as f64).powi(2) * cost::step_cost(bits);
    afford(rules(goal.bits))?;
    let targets = scales.map(|scale| scale * (-nats).exp());
    let Survey { plots, work } =
        survey(dispatcher, &goal, targets, (max_work / 2).min(SURVEY_WORK))?;
    // The sums need be no better than the gaps that are left.
    let possible = |at: usize| {
        ((scales[at] / rough(&plots, at).width().abs()).ln() + 3.0)
            .max(3.0)
            .min(nats)
    };
    let most = (0..3)
        .filter(|&at| goal.wanted[at])
        .map(possible)
        .fold(0.0, f64::max);
    let bits = bits_for(most);
    let saving =
        (most / nats).powi(outer_axes(worker)) * cost::step_cost(bits) / cost::step_cost(goal.bits);
    let work = afford(
        work as f64 + rules(bits) + saving * plots.iter().map(|plot| plot.cost).sum::<f64>(),
    )?;
    let allowed = std::array::from_fn(|at| (REMAINDER_SHARE * scales[at]).ln() - possible(at));
    let found = totals::<Multiprecision>(dispatcher, &plots, allowed, bits)?;
    let mut proof = Proof {
        limits: [None; 3],
        digits: Default::default(),
        is_within: true,
        obstacle: None,
        work,
    };
    for at in (0..3).filter(|&at| goal.wanted[at]) {
        let limits = found[at].sum.limits(found[at].lost + rough(&plots, at));
        let limits = limits.map(|limit| limit * &Multiprecision::scaled(goal.copies(), 0, bits));
        let digits = Multiprecision::common_digits(&limits[0], &limits[1], count);
        proof.is_within &= digits.as_ref().is_some_and(|digits| digits.1 == count);
        proof.limits[at] = finite(signed(sum::outward(&limits, bits), at));
        proof.digits[at] = digits.map(|digits| digits.0);
    }
    proof.obstacle = obstacle(&plots, targets).filter(|_| !proof.is_within);
    Ok(proof)
}
