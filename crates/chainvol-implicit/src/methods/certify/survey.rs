//! Cutting the box into cells in which the quadrature is proven, and a few in which it is not.
//!
//! All of this is in `f64`, whatever the precision of the sums, so the cost of those is known before
//! any is started.

use chainvol_expr::Interval;
use serde::{Deserialize, Serialize};

use super::Goal;
use super::analytic::{Analyst, Bounds};
use super::cost::cost;
use super::ends::Ends;
use super::job::Contents;
use super::pass::contractions;
use super::slabs::Refiner;
use crate::level::Logic;
use crate::methods::quadrature::cost::CELL_COST;
use crate::methods::quadrature::split::axis_to_split;
use crate::methods::quadrature::sweep::unless_lost;
use crate::methods::tile::{Dispatcher, MAX_TILES, Tile, Worker};
use crate::model::cell::Cell;
use crate::model::error::Result;
use crate::model::sums::{INTEGRAL, SURFACE, VOLUME};

/// How many times a cell that fails is split in one round, at most.
const MAX_DEPTH: usize = 3;

/// A round leaves alone the cells whose gaps are this much smaller than the largest.
const ROUND_RANGE: f64 = 1e-2;

/// The share of the tolerance that the cells that fail may have between them.
const GAP_SHARE: f64 = 0.4;

/// Halves of a proven cell are looked at if its sums cost this many times what looking at it did.
const WORTH_HALVING: f64 = 6.0;

/// The most work spent on cells in which only the surface fails: some tenths of a second.
const SURFACE_WORK: u64 = 4_000_000;

/// A cell is not split once a side is this small beside its coordinates.
const NARROWEST: f64 = 1024.0 * f64::EPSILON;

/// What is known of one quantity in a cell.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Part {
    /// The bounds of each of its jobs.
    Proven(Vec<Bounds>),
    /// Limits on its value.
    Rough([f64; 2]),
}

impl Part {
    pub(super) fn rough(&self) -> Interval {
        match *self {
            Self::Proven(_) => Interval::default(),
            Self::Rough([lo, hi]) => Interval::new(lo, hi),
        }
    }
}

/// A surveyed cell.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Plot {
    pub cell: Cell,
    pub logic: Logic,
    /// The volume, the surface and the integral.
    pub parts: [Part; 3],
    /// The work of its sums, and that which it took to survey.
    pub cost: f64,
    work: u64,
    /// Where to split it, unless it is too small.
    axis: Option<usize>,
}

impl Plot {
    pub(super) fn gap(&self, quantity: usize) -> f64 {
        self.parts[quantity].rough().width()
    }

    fn is_over(&self, thresholds: [f64; 3]) -> bool {
        self.axis.is_some() && (0..3).any(|quantity| self.gap(quantity) > thresholds[quantity])
    }
}

struct Surveyor<'a> {
    worker: &'a Worker<'a>,
    ends: &'a Ends,
    goal: &'a Goal,
    work: u64,
}

/// Encloses a quantity in a cell without a plan.
pub(super) fn roughly(
    worker: &Worker,
    ends: &Ends,
    contents: &Contents,
    quantity: usize,
) -> Interval {
    contents.roughly(quantity, || {
        Refiner::new(worker, ends, false).volume_in(&contents.whole.cell)
    })
}

impl Surveyor<'_> {
    /// Returns the bounds of a quantity's jobs and their cost, unless one of them is not proven.
    fn prove(
        &mut self,
        contents: &Contents,
        quantity: usize,
    ) -> Result<Option<(Vec<Bounds>, f64)>> {
        let Goal {
            nats,
            bits,
            patches,
            ..
        } = *self.goal;
        let Some(jobs) = contents.jobs(quantity, &mut self.work)? else {
            return Ok(None);
        };
        if !jobs
            .iter()
            .all(|job| contractions(job, self.ends).is_some())
        {
            return Ok(None);
        }
        let (mut all, mut total) = (Vec::new(), 0.0);
        for job in &jobs {
            let Some(bounds) = Analyst::bounds(job, self.ends, nats, patches, &mut self.work)?
            else {
                return Ok(None);
            };
            let Some(cost) = unless_lost(cost(job, &bounds, nats, bits))? else {
                return Ok(None);
            };
            all.push(bounds);
            total += cost;
        }
        Ok(Some((all, total)))
    }

    fn plot(&mut self, cell: Cell, mut logic: Logic) -> Result<Option<Plot>> {
        let (worker, before) = (self.worker, self.work);
        worker.options.progress.advance(0)?;
        self.work += CELL_COST / 4;
        let Some(contents) = Contents::of(worker, self.ends, &cell, &mut logic)? else {
            return Ok(None);
        };
        self.work += 2 * CELL_COST;
        let (mut parts, mut cost, mut hopeless) = (
            [(); 3].map(|()| Part::Rough([0.0; 2])),
            0.0,
            !self.goal.sweeps,
        );
        for quantity in (0..3).filter(|&quantity| self.goal.wanted[quantity]) {
            let proven = if hopeless {
                None
            } else {
                self.prove(&contents, quantity)?
            };
            // The other quantities need all that the volume does.
            hopeless |= quantity == VOLUME && proven.is_none();
            parts[quantity] = match proven {
                Some((bounds, own)) => {
                    cost += own;
                    Part::Proven(bounds)
                }
                None => {
                    let Interval { lo, hi } = roughly(worker, self.ends, &contents, quantity);
                    Part::Rough([lo, hi])
                }
            };
        }
        // Once rounding hides a singular point along one axis, halving the others only makes more cells.
        let has_room =
            (0..cell.dimension).all(|axis| cell.width(axis) > NARROWEST * cell.reach(axis));
        let axis = axis_to_split(worker, &cell, contents.pieces().iter(), 0, None)
            .filter(|_| self.goal.sweeps && has_room);
        let work = self.work - before;
        Ok(Some(Plot {
            cell,
            logic,
            parts,
            cost,
            work,
            axis,
        }))
    }

    fn halves(&mut self, plot: &Plot, axis: usize) -> Result<Vec<Plot>> {
        let halves = plot.cell.halves(axis).into_iter();
        halves
            .filter_map(|half| self.plot(half, plot.logic.clone()).transpose())
            .collect()
    }

    /// Returns the halves of a plot, if they are proven as far as it is and cost less.
    fn cheaper_halves(&mut self, plot: &Plot) -> Result<Option<Vec<Plot>>> {
        let Some(axis) = plot
            .axis
            .filter(|_| plot.cost > WORTH_HALVING * plot.work as f64)
        else {
            return Ok(None);
        };
        let halves = self.halves(plot, axis)?;
        let as_proven =
            |half: &Plot| (0..3).all(|quantity| half.gap(quantity) <= plot.gap(quantity));
        let cost: f64 = halves.iter().map(|half| half.cost).sum();
        Ok((halves.iter().all(as_proven) && cost < plot.cost).then_some(halves))
    }
}

/// A tile of cells to survey.
#[derive(Serialize, Deserialize)]
pub(crate) struct Plots {
    goal: Goal,
    cells: Vec<(Cell, Logic)>,
    /// A cell is split while a gap is over its threshold, and the tile's work under the allowance.
    thresholds: [f64; 3],
    allowance: u64,
}

/// What came of a tile of cells.
#[derive(Serialize, Deserialize)]
pub(crate) struct Survey {
    pub(super) plots: Vec<Plot>,
    pub(super) work: u64,
}

impl Tile for Plots {
    const KIND: &'static str = "plots";
    type Output = Survey;

    fn run(&self, worker: &Worker) -> Result<Survey> {
        let (goal, ends) = (&self.goal, &Ends::new(worker));
        let (mut surveyor, mut plots) = (
            Surveyor {
                worker,
                ends,
                goal,
                work: 0,
            },
            Vec::new(),
        );
        let mut pending = Vec::new();
        for (cell, logic) in &self.cells {
            pending.extend(surveyor.plot(*cell, logic.clone())?.map(|plot| (plot, 0)));
        }
        while let Some((plot, depth)) = pending.pop() {
            let halves = match plot.axis {
                _ if surveyor.work >= self.allowance => None,
                Some(axis) if plot.is_over(self.thresholds) => (depth < MAX_DEPTH)
                    .then(|| surveyor.halves(&plot, axis))
                    .transpose()?,
                // Most of the work is kept for the cells that fail.
                _ if surveyor.work >= self.allowance / 2 => None,
                _ => surveyor.cheaper_halves(&plot)?,
            };
            match halves {
                Some(halves) => pending.extend(halves.into_iter().map(|half| (half, depth + 1))),
                None => plots.push(plot),
            }
        }
        Ok(Survey {
            plots,
            work: surveyor.work,
        })
    }
}

/// Splits the cells that fail until their gaps are small beside the `targets`, which are the errors
/// allowed in the three quantities, or until `max_work` is spent.
pub(super) fn survey(
    dispatcher: &mut Dispatcher,
    goal: &Goal,
    targets: [f64; 3],
    max_work: u64,
) -> Result<Survey> {
    let worker = dispatcher.worker;
    let first = Ends::new(worker).outer.folded(goal.mirrors);
    let mut cells = vec![(first, worker.shape.logic().clone())];
    let (mut done, mut failed, mut work) = (Vec::new(), Vec::new(), 0);
    let (mut thresholds, mut for_surface) = ([f64::INFINITY; 3], 0);
    while !cells.is_empty() {
        let count = cells.len().min(MAX_TILES);
        let tile = |first: usize| Plots {
            goal: *goal,
            cells: cells.iter().skip(first).step_by(count).cloned().collect(),
            thresholds,
            allowance: max_work.saturating_sub(work) / count as u64,
        };
        let before = work;
        for found in dispatcher.run(&Vec::from_iter((0..count).map(tile)))? {
            work += found.work;
            let (open, closed): (Vec<_>, Vec<_>) = found
                .plots
                .into_iter()
                .partition(|plot| plot.is_over([0.0; 3]));
            failed.extend(open);
            done.extend(closed);
        }
        if thresholds[VOLUME].min(thresholds[INTEGRAL]).is_infinite()
            && thresholds[SURFACE].is_finite()
        {
            for_surface += work - before;
        }
        let allowed = |quantity: usize| {
            let stuck: f64 = done.iter().map(|plot: &Plot| plot.gap(quantity)).sum();
            (GAP_SHARE * targets[quantity]).max(stuck)
        };
        let volume_allowed = allowed(VOLUME);
        thresholds = std::array::from_fn(|quantity| {
            let gaps = || failed.iter().map(|plot: &Plot| plot.gap(quantity));
            let allowed = allowed(quantity);
            let given_up = quantity == SURFACE && for_surface > SURFACE_WORK.min(max_work / 8);
            // While the volume is being refined, the surface rides along.
            let waits = quantity == SURFACE
                && failed.iter().map(|plot| plot.gap(VOLUME)).sum::<f64>() > volume_allowed;
            let largest = gaps().filter(|gap| gap.is_finite()).fold(0.0, f64::max);
            match gaps().sum::<f64>() <= allowed || given_up || waits {
                true => f64::INFINITY,
                false => (allowed / failed.len() as f64).max(ROUND_RANGE * largest),
            }
        });
        let each = ((work - before) / cells.len() as u64).max(1);
        let affordable = if worker.is_late() {
            0
        } else {
            max_work.saturating_sub(work) / each
        };
        cells.clear();
        failed.sort_by(|a, b| b.gap(VOLUME).total_cmp(&a.gap(VOLUME)));
        for plot in std::mem::take(&mut failed) {
            match plot
                .axis
                .filter(|_| plot.is_over(thresholds) && cells.len() as u64 + 2 <= affordable)
            {
                Some(axis) => cells.extend(
                    plot.cell
                        .halves(axis)
                        .map(|half| (half, plot.logic.clone())),
                ),
                None => failed.push(plot),
            }
        }
    }
    done.extend(failed);
    Ok(Survey { plots: done, work })
}
