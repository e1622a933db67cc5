//! Measuring the part of a body in one cell: its smooth pieces, their plans, and as many points as
//! they need.

use super::cost::{CELL_COST, ENCLOSURE_COST};
use super::jacobian::may_meet;
use super::leaf::{Aim, Leaf, Task};
use super::measure::{Surveyor, at_stake};
use super::plan::{Obstacle, Planned};
use super::planner::loose_plan;
use super::rough::Hidden;
use super::split::axis_to_split;
use crate::level::{Enclosure, Logic, Piece, smooth_pieces};
use crate::model::cell::Cell;
use crate::model::error::Result;
use crate::model::sums::{Sums, VOLUME};

/// Before two numbers of points have been tried in a cell, its error is taken to have fallen
/// geometrically from this share of the most that it could hold, at two points.
const FIRST_ERROR: f64 = 0.1;

/// With more sheets than this, a loose plan has so many kinks that halves of the cell do better.
const MAX_LOOSE_SHEETS: usize = 6;

/// Returns the logarithm of the factor by which a Gauss point more divides the error, where the least slope
/// at a sheet's zeros is `evenness` times the greatest.
///
/// The zeros have a branch point where the slope vanishes. Near it the slope's square is linear, so the
/// Bernstein ellipse through it has the parameter `(1 + e)/(1 - e)`, and the rate is twice the logarithm of that.
/// The constants are fitted: a near branch point is weaker than the bound, and a far one is not the only one.
fn rate_near_fold(evenness: f64) -> f64 {
    0.3 + 1.5 * ((1.0 + evenness) / (1.0 - evenness)).ln()
}

pub(super) enum Outcome {
    Outside,
    /// Too much of the cell is in doubt to measure it: these are its halves.
    Split(Box<[Task; 2]>),
    Measured(Box<Leaf>),
}

impl<'a> Surveyor<'a> {
    /// Returns the smooth pieces in a cell, each with its plan or the reason why it has none.
    pub(super) fn plans(
        &mut self,
        cell: &Cell,
        logic: &mut Logic,
    ) -> Result<Vec<(Piece<'a>, Planned)>> {
        self.work += ENCLOSURE_COST;
        let Some(whole) = self.worker.shape.piece(cell, logic)? else {
            return Ok(Vec::new());
        };
        let Some(pieces) = smooth_pieces(&whole, false)? else {
            return Ok(vec![(whole, Err(Obstacle::Tangency))]);
        };
        let planned = |piece: Piece<'a>| self.plan(&piece).map(|plan| (piece, plan));
        pieces.into_iter().filter(may_meet).map(planned).collect()
    }

    /// Gives a loose plan to each piece of a body that has none, if that may be good enough. Returns the
    /// sum of their kinks.
    fn loosen(&mut self, pieces: &mut [(Piece, Planned)], aim: &Aim) -> Result<f64> {
        let (body, mut kinks) = (self.worker.body, 0.0);
        for (piece, plan) in pieces.iter_mut().filter(|(_, plan)| plan.is_err()) {
            let extent = piece.cell.extent(piece.cell.free_axes());
            let is_hopeful = extent <= aim.largest_loose;
            if is_hopeful
                && body.equations() == 0
                && body.has_intervals()
                && piece.sheets.len() <= MAX_LOOSE_SHEETS
            {
                *plan = loose_plan(piece, &mut self.work)?;
                kinks += plan.as_ref().map_or(0.0, |plan| plan.kinks());
            }
        }
        Ok(kinks)
    }

    /// Measures a cell, with more points while that serves the aim. If it `may_split`, it is not
    /// measured where what no number of points can settle is over the threshold.
    pub(super) fn survey(&mut self, mut task: Task, aim: &Aim, may_split: bool) -> Result<Outcome> {
        let (worker, cell) = (self.worker, &task.cell.clone());
        let mut pieces = self.plans(cell, &mut task.logic)?;
        if pieces.is_empty() {
            return Ok(Outcome::Outside);
        }
        let kinks = self.loosen(&mut pieces, aim)?;
        task.points = task.points.max(aim.points_for_kinks(kinks));
        let integrand = worker.shape.integrand.as_ref();
        let (mut hidden, mut unplanned, mut unseen) =
            (Vec::new(), kinks / aim.most.pow(2) as f64, 0.0);
        let mut is_tame = true;
        for (piece, plan) in &pieces {
            let mut own = Hidden::default();
            if !task.is_tame {
                own = Hidden::in_piece(piece, integrand.and_then(|integrand| integrand.formula()));
                is_tame &= own.axes == 0;
            }
            if plan.is_ok() {
                unseen += own.measure(piece);
            } else if let Some(open) = piece.simplified(Enclosure::decided_but_for_touching)? {
                unplanned += at_stake(&open);
            }
            hidden.push(if plan.is_ok() { own } else { Hidden::default() });
        }
        task.is_tame = is_tame;
        let rough = hidden.iter().fold(0, |axes, hidden| axes | hidden.axes);
        let height = pieces[0].1.as_ref().ok().map(|plan| plan.height());
        let axis = |rough| {
            axis_to_split(
                worker,
                cell,
                pieces.iter().map(|(piece, _)| piece),
                rough,
                height,
            )
        };
        if may_split
            && unplanned + unseen > aim.thresholds[VOLUME]
            && let Some(axis) = axis(if unseen > unplanned { rough } else { 0 })
        {
            return Ok(Outcome::Split(Box::new(task.halves(axis, aim))));
        }

        self.work += CELL_COST;
        let (n, equations) = (cell.dimension, worker.body.equations());
        let crossed = pieces.iter().any(|(piece, _)| !piece.sheets.is_empty());
        let mut last: Option<Leaf> = None;
        loop {
            let (mut sums, mut stubborn) = (Sums::about(&cell.centre()[..n]), [0.0; 3]);
            let mut evenness = 1.0f64;
            for ((piece, plan), hidden) in pieces.iter().zip(&hidden) {
                let found =
                    self.measure(piece, plan.as_ref().ok(), hidden, task.points, integrand)?;
                sums.merge(found.sums);
                evenness = evenness.min(found.evenness);
                stubborn
                    .iter_mut()
                    .zip(found.stubborn)
                    .for_each(|(sum, own)| *sum += own);
            }
            if (self.wants_surface() && equations == 0) || !(aim.is_cut || last.is_some()) {
                (pieces.iter())
                    .try_for_each(|(piece, _)| self.add_box_faces(piece, task.points, &mut sums))?;
            } else if let Some(last) = &last {
                sums.cut = last.sums.cut;
            }
            sums.moments.centre();
            let size = cell.shadows(n - equations);
            let shadows = cell.shadows(n - equations.max(1));
            let sizes = [size, shadows, size * sums.magnitude / sums.moments.mass()];
            let rates = std::array::from_fn(|at| {
                let error = |sums: &Sums, stubborn: [f64; 3]| sums.doubts[at].error - stubborn[at];
                let (before, points) = match &last {
                    Some(last) => (error(&last.sums, last.stubborn), last.task.points),
                    None => (FIRST_ERROR * sizes[at], 2),
                };
                let seen = ((before / error(&sums, stubborn)).ln() / (task.points - points) as f64)
                    .max(0.0);
                if last.is_none() {
                    seen.min(rate_near_fold(evenness))
                } else {
                    seen
                }
            });
            // Each error counts in its own threshold, to tell whether hidden features are the trouble.
            let weigh = |errors: [f64; 3]| {
                (0..3)
                    .map(|at| errors[at] / aim.thresholds[at].min(sizes[at]))
                    .sum::<f64>()
            };
            let mostly_hidden = unseen >= unplanned
                && 2.0 * weigh(stubborn) > weigh(sums.doubts.map(|doubt| doubt.error));
            let leaf = Leaf {
                task: task.clone(),
                sums,
                stubborn,
                kinks,
                shadows: if crossed { shadows } else { 0.0 },
                rates,
                axis: axis(if mostly_hidden { rough } else { 0 }),
                singular: pieces
                    .iter()
                    .any(|(_, plan)| matches!(plan, Err(Obstacle::Rank))),
            };
            match leaf
                .better_points(aim)
                .filter(|_| leaf.urgency(aim.thresholds) > 1.0)
            {
                Some(points) => (task.points, last) = (points, Some(leaf)),
                None => return Ok(Outcome::Measured(Box::new(leaf))),
            }
        }
    }
}
