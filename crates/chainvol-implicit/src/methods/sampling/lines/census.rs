//! A point in each component of the body, and in each cavity.
//!
//! A component holds a local minimum of the level function over the box, and a cavity a local
//! maximum. Intervals discard the cells where the function has the other sign or no stationary
//! point, which is far cheaper than following the whole boundary. From the cells that are left when
//! the allowance is spent, and from random points, Newton steps look for the sign that is wanted.

use std::collections::VecDeque;

use super::part::level;
use crate::level::Level;
use crate::level::Rough;
use crate::methods::sampling::random::Random;
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, Point, members};
use crate::model::error::Result;

/// The cells that each search may examine: about as much work as a first round of lines.
const CELLS: usize = 8_000;
/// A cell takes about as long as this many evaluations at a point.
const WORK_PER_CELL: f64 = 100.0;
/// The starts of Newton's method, of each kind.
const STARTS: usize = 128;
/// Enough steps to cross twelve orders of magnitude toward a quadratic minimum.
const STEPS: usize = 48;
/// The thinnest cell that is halved, as a share of the box.
const SLIVER: f64 = 1e-12;
/// The most points that one search returns.
const MAX_WITNESSES: usize = 256;

pub(super) struct Census {
    /// Points, and whether each is inside the body.
    pub witnesses: Vec<(Point, bool)>,
    /// Whether intervals have proved that every component has a witness.
    pub is_complete: bool,
    pub evaluations: f64,
}

impl Census {
    pub(super) fn take(worker: &Worker, max_work: u64) -> Result<Self> {
        let cells = ((max_work as f64 / (10.0 * WORK_PER_CELL)) as usize).clamp(CELLS / 8, CELLS);
        let (bounds, whole) = (worker.body.bounds, level(worker, None)?);
        let n = bounds.dimension;
        let mut census = Self {
            witnesses: Vec::new(),
            is_complete: false,
            evaluations: 0.0,
        };
        // Each side of `&&` and `||` is searched alone too, where no other side hides its slopes.
        let mut levels: Vec<_> = worker.shape.sides().collect();
        let sides = levels.len();
        if sides == 1 {
            levels.clear();
        }
        let mut random = Random::new(&[]);
        for (index, level) in [whole].into_iter().chain(levels).enumerate() {
            let share = if index == 0 { 1 } else { sides };
            for inside in [true, false] {
                worker.options.progress.advance(0)?;
                let (mut found, mut starts) = (Vec::new(), Vec::new());
                if worker.body.has_intervals() {
                    let left = census.prune(level, &bounds, inside, cells / share, &mut found)?;
                    if index == 0 && inside {
                        census.is_complete = left.is_empty() && found.len() <= MAX_WITNESSES;
                    }
                    starts.extend(
                        left.iter()
                            .step_by(1 + left.len() / STARTS)
                            .map(Cell::centre),
                    );
                }
                if inside && (!starts.is_empty() || !worker.body.has_intervals()) {
                    starts.extend((0..STARTS.div_ceil(share)).map(|_| {
                        let fractions: Point = std::array::from_fn(|_| random.uniform());
                        bounds.point(|axis| fractions[axis])
                    }));
                }
                census.descend(level, &bounds, inside, starts, &mut found)?;
                for point in found
                    .iter()
                    .step_by(1 + found.len() * share / (MAX_WITNESSES + share))
                {
                    let mut value = [0.0];
                    whole.values(&point[..n], &mut value)?;
                    if (value[0] <= 0.0) == inside {
                        census.witnesses.push((*point, inside));
                    }
                }
            }
        }
        Ok(census)
    }

    /// Returns the witnesses that hold for one member of a union, or all of them.
    pub(super) fn witnesses_of(
        &self,
        worker: &Worker,
        member: Option<usize>,
    ) -> Result<Vec<(Point, bool)>> {
        let (n, level, mut own) = (worker.body.dimension(), level(worker, member)?, Vec::new());
        for &(point, inside) in &self.witnesses {
            let mut value = [0.0];
            level.values(&point[..n], &mut value)?;
            own.extend(((value[0] <= 0.0) == inside).then_some((point, inside)));
        }
        Ok(own)
    }

    /// Finds cells of one sign that may hold an extremum, and returns the cells left undecided.
    fn prune(
        &mut self,
        level: &dyn Level,
        bounds: &Cell,
        inside: bool,
        cells: usize,
        found: &mut Vec<Point>,
    ) -> Result<VecDeque<Cell>> {
        let (mut pending, mut slivers) = (VecDeque::from([*bounds]), Vec::new());
        'cells: for _ in 0..cells {
            let Some(cell) = pending.pop_front() else {
                break;
            };
            let enclosure = level.enclose(&cell)?;
            self.evaluations += WORK_PER_CELL;
            if enclosure.decided() == Some(!inside) {
                continue;
            }
            // Where the function is monotone, its least value over the box can only be on a face.
            let mut face = cell;
            for axis in members(cell.free_axes()) {
                let slope = enclosure.slope[axis];
                let (own, end) = if slope.lo > 0.0 {
                    (cell.lo[axis], bounds.lo[axis])
                } else {
                    (cell.hi[axis], bounds.hi[axis])
                };
                if slope.least() > 0.0 && !(inside && own == end) {
                    continue 'cells;
                } else if slope.least() > 0.0 {
                    (face.lo[axis], face.hi[axis]) = (end, end);
                } else if slope.is_zero() {
                    (face.lo[axis], face.hi[axis]) = (cell.along(axis, 0.5), cell.along(axis, 0.5));
                }
            }
            let axis = cell.longest_axis(bounds);
            if enclosure.decided() == Some(inside) {
                found.push(face.centre());
            } else if face != cell {
                pending.push_front(face);
            } else if cell.share(axis, bounds) > SLIVER {
                pending.extend(cell.halves(axis));
            } else {
                slivers.push(cell);
            }
        }
        pending.extend(slivers);
        Ok(pending)
    }

    /// Steps from each start toward zero and a little past it, until the sign is the one wanted.
    fn descend(
        &mut self,
        level: &dyn Level,
        bounds: &Cell,
        inside: bool,
        mut points: Vec<Point>,
        found: &mut Vec<Point>,
    ) -> Result<()> {
        let n = bounds.dimension;
        for _ in 0..STEPS {
            let flat: Vec<f64> = points
                .iter()
                .flat_map(|point| &point[..n])
                .copied()
                .collect();
            let (mut values, mut gradients) = (vec![0.0; points.len()], flat.clone());
            level.gradients(bounds, &flat, &mut values, &mut gradients)?;
            self.evaluations += 3.0 * points.len() as f64;
            let mut results = values.iter().zip(gradients.chunks(n));
            points.retain_mut(|point| {
                let Some((&value, gradient)) = results.next() else {
                    return false;
                };
                if (value <= 0.0) == inside {
                    found.push(*point);
                    return false;
                }
                let scaled = |axis: usize| gradient[axis] * bounds.width(axis);
                let length = (0..n).map(scaled).fold(0.0, f64::hypot);
                for (axis, x) in point[..n].iter_mut().enumerate() {
                    let step =
                        1.5 * (value / length) * (scaled(axis) / length) * bounds.width(axis);
                    *x = (*x - step).clamp(bounds.lo[axis], bounds.hi[axis]);
                }
                point.iter().all(|x| x.is_finite())
            });
        }
        Ok(())
    }
}
