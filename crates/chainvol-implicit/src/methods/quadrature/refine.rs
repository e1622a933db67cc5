//! Splitting the cells whose errors are largest, round after round.
//!
//! Which cells are split, and how they are grouped into tiles, depends only on earlier results, so
//! the answer does not depend on where the tiles ran.

use serde::{Deserialize, Serialize};

use super::cost::CELL_COST;
use super::leaf::{Aim, Leaf, Task};
use super::measure::Surveyor;
use super::singular::singular_point;
use super::survey::Outcome;
use crate::methods::pace::{Referee, Standing};
use crate::methods::tile::{Dispatcher, MAX_TILES, Tile, Worker};
use crate::model::cell::{Cell, Set, size};
use crate::model::error::{ImplicitError, Result};
use crate::model::measurement::{Measurement, Method};
use crate::model::sums::{INTEGRAL, SURFACE, Sums, VOLUME};

/// A round aims to leave this share of the tolerance to the cells that it does not split.
const UNSPLIT_SHARE: f64 = 0.3;

/// Cells that get more points aim at this share of the tolerance between them.
const GOAL_SHARE: f64 = 0.8;

/// A loose plan seldom errs by less than a millionth of its cell, and a crease has a thousand cells or
/// more. So a cell of more than this many times the error allowed in all would be halved anyway.
const LOOSE_CELL: f64 = 1e3;

/// A round leaves alone the cells that are this much better than the worst, so that the best answer
/// so far is always a balanced one.
const ROUND_RANGE: f64 = 1e-3;

/// While work is plentiful, balance does not matter: a cell that errs by this share of the tolerance is
/// improved at once, which saves planning it again.
const EAGER_SHARE: f64 = 0.1;

/// Two rules with fewer points on a side than this agree by chance too often.
const FEWEST_POINTS: usize = 5;

/// How many times a cell is split in one round, at most.
const MAX_DEPTH: usize = 6;

/// More small singular cells than this are not points, but a set that refining will not isolate.
const MAX_SINGULAR: usize = 20_000;

/// A manifold with singular cells is refused if the estimate is this many times the measure.
const MAX_SINGULAR_DOUBT: f64 = 4.0;

/// Returns the most Gauss points on a side. A cell that needs more is cheaper in halves. That comes
/// sooner for a closure, whose points cost more.
fn most_points(tolerance: f64, dimension: usize, typed: bool) -> usize {
    let digits = (-tolerance.log10()).clamp(3.0, 14.0);
    let for_a_digit = match (dimension, typed) {
        (..=2, true) => 3.0,
        (3, true) => 1.8,
        (..=2, false) | (4, true) => 1.0,
        (3, false) => 0.75,
        (4, false) => 0.55,
        _ => 0.0,
    };
    (4.0 + for_a_digit * digits).round() as usize
}

/// Returns the number of points to try first. A cell that is small because it had no plan while larger
/// often needs no more, and in any other they tell how many it does need. In the plane a try costs
/// hardly more with half of the most, and that often suffices.
fn first_points(most: usize, dimension: usize, is_eager: bool) -> usize {
    let ample = if dimension == 2 { most / 2 } else { 0 };
    match is_eager {
        true => ample.max(FEWEST_POINTS + 1).min(most),
        false => FEWEST_POINTS.min(most),
    }
}

/// A tile of cells to measure.
#[derive(Serialize, Deserialize)]
pub(crate) struct Cells {
    tasks: Vec<Task>,
    aim: Aim,
    /// How many times a cell may be split, while its errors are over the thresholds and the tile's
    /// work is under the allowance.
    depth: usize,
    allowance: u64,
}

/// What came of a tile of cells.
#[derive(Serialize, Deserialize)]
pub(crate) struct Leaves {
    leaves: Vec<Leaf>,
    work: u64,
}

impl Tile for Cells {
    const KIND: &str = "cells";
    type Output = Leaves;

    fn run(&self, worker: &Worker) -> Result<Leaves> {
        let mut surveyor = Surveyor::new(worker, self.aim.largest_rough);
        let mut leaves = Vec::new();
        let first = self.tasks.iter().rev();
        let mut pending = Vec::from_iter(first.map(|task| (task.clone(), self.depth)));
        while let Some((task, depth)) = pending.pop() {
            worker.options.progress.advance(0)?;
            let mut aim = self.aim;
            if surveyor.work >= self.allowance || worker.is_late() {
                aim.thresholds = [f64::INFINITY; 3];
            }
            let halves = match surveyor.survey(task, &aim, depth > 0)? {
                Outcome::Outside => continue,
                Outcome::Split(halves) => *halves,
                Outcome::Measured(leaf) => {
                    let due = depth > 0 && leaf.urgency(aim.thresholds) > 1.0;
                    let Some(axis) = leaf.axis.filter(|_| due) else {
                        leaves.push(*leaf);
                        continue;
                    };
                    leaf.task.halves(axis, &aim)
                }
            };
            pending.extend(halves.map(|task| (task, depth - 1)));
        }
        let work = surveyor.work;
        Ok(Leaves { leaves, work })
    }
}

/// Returns the cells to start from. A closure is known by its samples, so it gets more.
fn first_cells(worker: &Worker, mirrors: Set) -> Vec<Cell> {
    let (bounds, n) = (worker.body.bounds.folded(mirrors), worker.body.dimension());
    let splits = match n {
        _ if worker.body.has_intervals() => 0,
        2 => 10,
        3 => 9,
        _ => 8,
    };
    let halve = |cells: Vec<Cell>, turn: usize| {
        cells
            .iter()
            .flat_map(|cell| cell.halves(turn % n))
            .collect()
    };
    (0..splits).fold(vec![bounds], halve)
}

struct Refinement<'a> {
    worker: &'a Worker<'a>,
    /// Only the part on one side of these is measured.
    mirrors: Set,
    tolerance: f64,
    max_work: u64,
    /// The most work that the next round may take.
    allowance: u64,
    /// The most Gauss points on a side that may be used, and that have been.
    most: usize,
    points: usize,
    /// The leaves that may still be split, and those that are singular.
    leaves: Vec<Leaf>,
    /// The sum of the others.
    settled: Sums,
    settled_cells: u64,
    /// A box round the settled leaves.
    extent: Option<Cell>,
    work: u64,
    /// Whether any cell so far has shown that the box cuts the body.
    is_cut: bool,
}

/// Measures a body to a relative tolerance, or as well as the referee allows.
pub(crate) fn measure(
    dispatcher: &mut Dispatcher,
    tolerance: f64,
    max_work: u64,
    referee: &mut Referee,
) -> Result<Measurement> {
    let worker = dispatcher.worker;
    let (body, n) = (worker.body, worker.body.dimension());
    let mut state = Refinement {
        worker,
        mirrors: worker.mirrors(),
        tolerance,
        max_work,
        allowance: max_work,
        most: most_points(
            tolerance,
            n - body.equations().saturating_sub(1),
            body.has_intervals(),
        ),
        points: 0,
        leaves: Vec::new(),
        settled: Sums::about(&body.bounds.centre()[..n]),
        settled_cells: 0,
        extent: None,
        is_cut: false,
        work: 0,
    };
    let aim = Aim {
        most: state.most,
        thresholds: [f64::INFINITY; 3],
        goals: [f64::INFINITY; 3],
        largest_loose: 0.0,
        largest_rough: f64::INFINITY,
        is_cut: false,
        fewest: first_points(state.most, n, false),
    };
    let task = |cell| Task {
        cell,
        logic: worker.shape.logic().clone(),
        points: aim.fewest,
        is_tame: false,
    };
    let tasks = first_cells(worker, state.mirrors)
        .into_iter()
        .map(task)
        .collect();
    let mut round: Option<(Vec<Task>, _, _)> = Some((tasks, aim, 0));
    while let Some((tasks, aim, depth)) = round {
        let before = state.work;
        state.run_round(dispatcher, &tasks, aim, depth)?;
        let total = state.total();
        let (work, doubt) = (state.work as f64, total.relative_doubt());
        state.allowance = referee(dispatcher, Standing { work, doubt })?;
        round = state.next_round(&total, (state.work - before) / tasks.len() as u64);
    }
    state.finish()
}

impl Refinement<'_> {
    fn run_round(
        &mut self,
        dispatcher: &mut Dispatcher,
        tasks: &[Task],
        aim: Aim,
        depth: usize,
    ) -> Result<()> {
        let count = tasks.len().min(MAX_TILES);
        let tile = |first: usize| Cells {
            tasks: tasks.iter().skip(first).step_by(count).cloned().collect(),
            aim,
            depth,
            allowance: self.allowance / count as u64,
        };
        for Leaves { leaves, work } in dispatcher.run(&Vec::from_iter((0..count).map(tile)))? {
            self.work += work;
            for leaf in leaves {
                self.is_cut |= leaf.sums.cut > 0.0;
                if leaf.singular || self.urgency(&leaf, [1.0; 3]) > 0.0 {
                    self.leaves.push(leaf);
                } else {
                    self.settle(leaf);
                }
            }
        }
        Ok(())
    }

    fn settle(&mut self, leaf: Leaf) {
        if leaf.sums.moments.mass() > 0.0 || leaf.sums.doubts[VOLUME].total() > 0.0 {
            self.extent = Some(self.extent.unwrap_or(leaf.task.cell).hull(&leaf.task.cell));
        }
        self.settled_cells += u64::from(leaf.shadows > 0.0);
        self.points = self.points.max(leaf.task.points);
        self.settled.merge(leaf.sums);
    }

    fn urgency(&self, leaf: &Leaf, allowed: [f64; 3]) -> f64 {
        let mendable = (0..3).any(|at| leaf.sums.doubts[at].error > 2.0 * leaf.stubborn[at]);
        if leaf.axis.is_some() || (mendable && leaf.task.points < self.most) {
            leaf.urgency(allowed).min(1e300)
        } else {
            0.0
        }
    }

    fn singular(&self) -> impl Iterator<Item = &Leaf> {
        self.leaves.iter().filter(|leaf| leaf.singular)
    }

    fn size(&self, leaf: &Leaf) -> f64 {
        leaf.axis.map_or(0.0, |axis| {
            leaf.task.cell.share(axis, &self.worker.body.bounds)
        })
    }

    fn is_early(&self) -> bool {
        self.work < self.max_work / 32
    }

    fn total(&self) -> Sums {
        let mut total = self.settled.clone();
        (self.leaves.iter()).for_each(|leaf| total.merge(leaf.sums.clone()));
        total
    }

    /// Returns the errors to aim for in the volume, the surface and the integral.
    fn targets(&self, total: &Sums) -> [f64; 3] {
        let mut targets = total.scales().map(|scale| self.tolerance * scale);
        // The surface comes along: it is refined for while that is cheap, and less far.
        targets[SURFACE] = match self.is_early() {
            true => (1e3 * self.tolerance).min(self.tolerance.sqrt()) * total.scales()[SURFACE],
            false => f64::INFINITY,
        };
        for at in [VOLUME, SURFACE, INTEGRAL] {
            // What cannot be refined away is no reason to refine everything else without end.
            let stuck = total.doubts[at].noise + self.settled.doubts[at].error;
            targets[at] = (targets[at] - stuck)
                .max(0.1 * stuck)
                .max(1e-30 * total.doubts[at].error)
                .max(f64::MIN_POSITIVE);
        }
        targets
    }

    /// Takes out the leaves to improve, and returns their tasks with the aim and depth for
    /// improving those further. `cost` is the work that a cell took in the last round.
    fn next_round(&mut self, total: &Sums, cost: u64) -> Option<(Vec<Task>, Aim, usize)> {
        let affordable = self.allowance.div_ceil((2 * cost).max(1)) as usize;
        let small_singular = self
            .singular()
            .filter(|leaf| self.size(leaf) < 1e-3)
            .count();
        if affordable == 0 || small_singular > MAX_SINGULAR {
            return None;
        }
        let targets = self.targets(total);
        let urgencies: Vec<f64> = self
            .leaves
            .iter()
            .map(|leaf| self.urgency(leaf, targets))
            .collect();
        let mut sorted = urgencies.clone();
        sorted.sort_by(f64::total_cmp);
        let mut threshold = f64::INFINITY;
        let is_eager = self.is_early()
            && self.allowance >= (self.leaves.len() << MAX_DEPTH) as u64 * CELL_COST;
        if sorted.iter().sum::<f64>() > 1.0 {
            let mut left = 0.0;
            let kept = sorted.iter().take_while(|&urgency| {
                left += urgency;
                left <= UNSPLIT_SHARE
            });
            let first = kept.count().max(sorted.len().saturating_sub(affordable));
            threshold = sorted[first].max(ROUND_RANGE * sorted[sorted.len() - 1]);
            if is_eager {
                threshold = threshold.min(EAGER_SHARE);
            }
        }

        let shadows: f64 = self.leaves.iter().map(|leaf| leaf.shadows).sum();
        let largest_loose = LOOSE_CELL * targets[VOLUME];
        let aim = Aim {
            most: self.most,
            thresholds: targets.map(|target| target * threshold),
            goals: targets.map(|target| GOAL_SHARE * target / shadows),
            largest_loose,
            largest_rough: if is_eager {
                largest_loose
            } else {
                f64::INFINITY
            },
            fewest: first_points(self.most, self.worker.body.dimension(), is_eager),
            is_cut: self.is_cut,
        };
        let mut tasks = Vec::new();
        for (leaf, urgency) in std::mem::take(&mut self.leaves).into_iter().zip(urgencies) {
            let due = urgency >= threshold;
            match (due && tasks.len() < 2 * affordable)
                .then(|| leaf.improved(&aim))
                .flatten()
            {
                Some(better) => tasks.extend(better),
                None => self.leaves.push(leaf),
            }
        }
        // A folded box has been halved already. At full depth its two halves would do nearly all of
        // the work, and leave other threads none.
        let depth = match tasks.len() {
            ..=2 => MAX_DEPTH.saturating_sub(size(self.mirrors)),
            _ => MAX_DEPTH,
        };
        (!tasks.is_empty()).then_some((tasks, aim, depth))
    }

    fn finish(mut self) -> Result<Measurement> {
        let body = self.worker.body;
        let suspects = self.singular().map(|leaf| leaf.task.cell).collect();
        let singular_point = singular_point(self.worker, suspects, self.work)?;
        for leaf in std::mem::take(&mut self.leaves) {
            self.settle(leaf);
        }
        let doubt = self.settled.doubts[VOLUME].total();
        if let Some(point) = singular_point
            .clone()
            .filter(|_| doubt > MAX_SINGULAR_DOUBT * self.settled.moments.mass())
        {
            return Err(ImplicitError::Singular { point });
        }
        let method = Method::Quadrature {
            cells: self.settled_cells,
            points: self.points,
        };
        let extent = self.extent.unwrap_or(body.bounds).unfolded(self.mirrors);
        self.settled.unfold(self.mirrors);
        let measurement = Measurement {
            tolerance: Some(self.tolerance),
            tolerance_met: self.settled.within(self.tolerance),
            cut_by_box: self.is_cut,
            singular_point,
            work: self.work,
            ..self
                .settled
                .finish(body, &extent, self.worker.shape.integrand.is_some(), method)
        };
        Ok(measurement)
    }
}
