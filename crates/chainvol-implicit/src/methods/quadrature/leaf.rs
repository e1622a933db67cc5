//! A measured cell, and what to do with one that is not good enough.

use serde::{Deserialize, Serialize};

use crate::level::Logic;
use crate::model::cell::Cell;
use crate::model::sums::{Sums, VOLUME};

/// Rates fall as points are added, and a second try costs more than a point too many.
const OVERSHOOT: f64 = 1.1;

/// A cell to measure.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Task {
    pub cell: Cell,
    /// What is left there of the shape's logic.
    pub logic: Logic,
    /// The number of Gauss points on a side.
    pub points: usize,
    /// Whether a cell round this one has shown that nothing can hide between nodes.
    pub is_tame: bool,
}

impl Task {
    pub(super) fn halves(&self, axis: usize, aim: &Aim) -> [Self; 2] {
        self.cell.halves(axis).map(|cell| Self {
            cell,
            logic: self.logic.clone(),
            points: aim.fewest,
            is_tame: self.is_tame,
        })
    }
}

/// What a round asks of its cells. Errors come as those of the volume, the surface and the integral.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Aim {
    /// The Gauss points on a side to try first, and the most.
    pub fewest: usize,
    pub most: usize,
    /// A cell whose errors are over these is improved.
    pub thresholds: [f64; 3],
    /// The errors that more points should then reach at once, for a unit of the cell's shadows.
    pub goals: [f64; 3],
    /// The largest cell that is worth a loose plan, by its measure.
    pub largest_loose: f64,
    /// A piece with more than this at stake is sure to be halved, so it needs no fair value.
    pub largest_rough: f64,
    /// Whether the box is known to cut the body.
    pub is_cut: bool,
}

impl Aim {
    /// Returns the number of points that brings the error of a loose plan well under the threshold, or
    /// else the most.
    pub(super) fn points_for_kinks(&self, kinks: f64) -> usize {
        ((3.0 * kinks / self.thresholds[VOLUME]).sqrt().ceil() as usize).min(self.most)
    }
}

/// A measured cell.
#[derive(Serialize, Deserialize)]
pub(super) struct Leaf {
    pub task: Task,
    pub sums: Sums,
    /// The parts of its errors that more points would not mend.
    pub stubborn: [f64; 3],
    /// The kinks of its loose plans, whose error counts among those.
    pub kinks: f64,
    /// The summed measures of the cell's shadows, in the dimension of its sheets; 0 if it has none.
    pub shadows: f64,
    /// The logarithm of the factor by which a point more is expected to divide each error.
    pub rates: [f64; 3],
    /// Where to split it, unless it is too small.
    pub axis: Option<usize>,
    /// Whether the equations' gradients may be dependent in it.
    pub singular: bool,
}

impl Leaf {
    /// Returns the errors in units of `allowed`, leaving out those that are down to rounding.
    pub(super) fn urgency(&self, allowed: [f64; 3]) -> f64 {
        let doubts = self.sums.doubts.iter().zip(allowed);
        doubts
            .filter(|(doubt, _)| doubt.error > 2.0 * doubt.noise)
            .map(|(doubt, allowed)| doubt.error / allowed)
            .sum()
    }

    /// Returns the number of points that should reach the aim, if more points can.
    pub(super) fn better_points(&self, aim: &Aim) -> Option<usize> {
        let for_kinks = aim.points_for_kinks(self.kinks);
        if for_kinks > self.task.points
            && self.kinks < aim.thresholds[VOLUME] * aim.most.pow(2) as f64
        {
            return Some(for_kinks);
        }
        let mut more = 1.0f64;
        for (at, doubt) in self.sums.doubts.iter().enumerate() {
            if self.stubborn[at] > aim.thresholds[at] / 3.0 && doubt.error > 2.0 * doubt.noise {
                return None;
            }
            let goal = aim.thresholds[at].min(aim.goals[at] * self.shadows);
            let goal = if self.shadows > 0.0 {
                goal
            } else {
                aim.thresholds[at]
            };
            let excess = (doubt.error - self.stubborn[at]) / goal.max(doubt.noise);
            if excess > 1.0 {
                more = more.max(OVERSHOOT * excess.ln() / self.rates[at]);
            }
        }
        let wanted = self.task.points as f64 + more.ceil();
        let capped = self.axis.is_none() && self.task.points < aim.most;
        (wanted <= aim.most as f64 || capped).then(|| (wanted as usize).min(aim.most))
    }

    /// Returns what to measure in place of this: the same cell with more points if that may do, or
    /// else its halves.
    pub(super) fn improved(&self, aim: &Aim) -> Option<Vec<Task>> {
        match self.better_points(aim) {
            Some(points) => Some(vec![Task {
                points,
                ..self.task.clone()
            }]),
            None => Some(self.task.halves(self.axis?, aim).to_vec()),
        }
    }
}
