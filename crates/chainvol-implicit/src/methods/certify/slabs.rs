//! Proven limits on the volume of a body in cells where no sweep is proven.
//!
//! In each cell two parallel planes enclose the boundary, so the body's volume there lies between
//! those of two half-spaces. A cell is halved for as long as the gap between them exceeds a
//! threshold, which refines where the gap is largest and needs no queue. Passes lower the
//! threshold until the total gap meets the tolerance. Each half is first trimmed to its parent's
//! planes, so that cells hug the boundary.
//!
//! Every number that a limit depends on is an
//! outward-rounded [`Interval`]; plain floats only choose where to refine.

use std::collections::VecDeque;

use chainvol_expr::{Interval, Tape};
use serde::{Deserialize, Serialize};

use super::ends::Ends;
use super::half_space::{self, Sides};
use crate::methods::tile::{Dispatcher, Tile, Worker};
use crate::model::cell::{Cell, Point};
use crate::model::error::{ImplicitError, Result};

/// How many cells of the boundary are handed out as tiles.
const TILES: usize = 256;
/// A pass does at most about this many times the work of the one before.
const MAX_GROWTH: f64 = 24.0;
/// A cell takes about as long as this many evaluations at a point.
const WORK_PER_CELL: f64 = 40.0;
/// The cells of the two trial passes that choose the shape of cells.
const TRIAL_CELLS: f64 = 4096.0;

/// The limits for some cells, and what they cost.
#[derive(Clone, Copy, Default)]
struct Tally {
    volume: Interval,
    cells: f64,
}

/// What is known of one cell.
enum Verdict {
    Outside,
    Inside,
    /// The level function is `slopes . (x - centre)` plus something in `offset`.
    Crossed {
        slopes: Point,
        offset: Interval,
        defined: bool,
    },
}

pub(super) struct Refiner<'a> {
    worker: &'a Worker<'a>,
    tape: &'a Tape,
    /// The box's ends, as the decimals that they may have been.
    ends: Vec<[Interval; 2]>,
    /// A cell is halved along the axis where its width times this is greatest.
    weights: Point,
}

impl<'a> Refiner<'a> {
    /// With `cubic`, cells tend to cubes; without it, to the shape of the box.
    pub(super) fn new(worker: &'a Worker<'a>, ends: &Ends, cubic: bool) -> Self {
        let level = worker.shape.level().and_then(|level| level.formula());
        let (bounds, tape) = (
            &worker.body.bounds,
            level.expect("slabs are for typed bodies").tape(),
        );
        let n = bounds.dimension;
        let mut slopes = vec![Interval::ENTIRE; n];
        tape.interval_gradient(&bounds.sides()[..n], &mut slopes);
        let mut weights = Point::default();
        for axis in (0..n).filter(|&axis| slopes[axis].magnitude() > 0.0) {
            weights[axis] = if cubic { 1.0 } else { 1.0 / bounds.width(axis) };
        }
        let ends = (0..n).map(|axis| ends.ranges(axis)).collect();
        Self {
            worker,
            tape,
            ends,
            weights,
        }
    }

    /// Encloses the body's volume in a cell by one slab.
    pub(super) fn volume_in(&self, cell: &Cell) -> Interval {
        let sides = &cell.sides()[..cell.dimension];
        self.settle(sides, &self.judge(sides))
    }

    fn judge(&self, sides: &[Interval]) -> Verdict {
        let mut slopes = Point::default();
        let (image, offset) = self.tape.linearize(sides, &mut slopes[..sides.len()]);
        match image.defined {
            _ if image.values.lo > 0.0 => Verdict::Outside,
            true if image.values.hi <= 0.0 => Verdict::Inside,
            defined => Verdict::Crossed {
                slopes,
                offset,
                defined,
            },
        }
    }

    /// Returns the axis to halve a cell along and its two parts, unless floats are too coarse.
    fn halves(&self, sides: &[Interval]) -> Option<(usize, [Interval; 2])> {
        let length = |axis: &usize| (sides[*axis].hi - sides[*axis].lo) * self.weights[*axis];
        let axis = (0..sides.len()).max_by(|a, b| length(a).total_cmp(&length(b)))?;
        let (Interval { lo, hi }, mid) = (sides[axis], sides[axis].mid());
        let parts = [Interval { lo, hi: mid }, Interval { lo: mid, hi }];
        (lo < mid && mid < hi && length(&axis) > 0.0).then_some((axis, parts))
    }

    /// Encloses the body's volume in a cell that is not refined further.
    fn settle(&self, sides: &[Interval], verdict: &Verdict) -> Interval {
        let share = match verdict {
            Verdict::Outside => return Interval::default(),
            Verdict::Inside => Interval::point(1.0),
            Verdict::Crossed {
                slopes,
                offset,
                defined,
            } => {
                let share = half_space::share_below(sides, slopes, *offset);
                if *defined {
                    share
                } else {
                    Interval::new(0.0, share.hi)
                }
            }
        };
        // The box as written may stop a hair short of the cell, which then counts for less.
        let (mut volume, mut sure) = (Interval::point(1.0), Interval::point(1.0));
        for (side, [lo, hi]) in sides.iter().zip(&self.ends) {
            volume = volume * (Interval::point(side.hi) - side.lo);
            sure =
                sure * (Interval::point(side.hi.min(hi.lo)) - side.lo.max(lo.hi)).max(0.0.into());
        }
        let lower = sure - volume * (Interval::point(1.0) - share.lo);
        Interval::new(lower.lo.max(0.0), (volume * share).hi)
    }

    /// Encloses the body's volume in a cell. Once `cells` reaches `allowance`, nothing is halved.
    fn refine(&self, whole: &Sides, pass: Pass, cells: &mut u64) -> Result<Interval> {
        let n = self.ends.len();
        let sides = &whole[..n];
        *cells += 1;
        if cells.is_multiple_of(4096) {
            self.worker.options.progress.advance(0)?;
        }
        let verdict = self.judge(sides);
        let halves = match &verdict {
            Verdict::Crossed {
                slopes,
                offset,
                defined,
            } if (*cells as f64) < pass.allowance => {
                let volume: f64 = sides.iter().map(|side| side.hi - side.lo).product();
                let doubt = if *defined {
                    half_space::rough_gap(sides, slopes, *offset)
                } else {
                    1.0
                };
                (volume * doubt > pass.threshold)
                    .then(|| self.halves(sides))
                    .flatten()
            }
            _ => None,
        };
        let Some((axis, parts)) = halves else {
            return Ok(self.settle(sides, &verdict));
        };
        let mut sum = Interval::default();
        for part in parts {
            let mut half = *whole;
            half[axis] = part;
            if let Verdict::Crossed {
                slopes,
                offset,
                defined: true,
            } = &verdict
            {
                let [inside, crossed] = half_space::trim(sides, slopes, *offset, &half);
                if let Some(inside) = inside {
                    sum = sum + self.settle(&inside[..n], &Verdict::Inside);
                }
                let Some(crossed) = crossed else { continue };
                half = crossed;
            }
            sum = sum + self.refine(&half, pass, cells)?;
        }
        Ok(sum)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pass {
    threshold: f64,
    allowance: f64,
}

/// One tile of a pass.
#[derive(Serialize, Deserialize)]
pub(crate) struct Slabs {
    cell: Cell,
    cubic: bool,
    pass: Pass,
}

impl Tile for Slabs {
    const KIND: &str = "slabs";
    /// The limits on the volume, and the number of cells judged.
    type Output = ([f64; 2], u64);

    fn run(&self, worker: &Worker) -> Result<Self::Output> {
        let (refiner, mut cells) = (Refiner::new(worker, &Ends::new(worker), self.cubic), 0);
        let volume = refiner.refine(&self.cell.sides(), self.pass, &mut cells)?;
        Ok(([volume.lo, volume.hi], cells))
    }
}

/// The box cut into tiles that the boundary crosses, and the best that is known of each.
struct Partition {
    cubic: bool,
    /// The volume of the body outside the tiles.
    settled: Interval,
    tiles: Vec<(Cell, Tally)>,
    threshold: f64,
    spent: f64,
}

impl Partition {
    fn new(worker: &Worker, cells: &[Cell], cubic: bool) -> Self {
        let refiner = Refiner::new(worker, &Ends::new(worker), cubic);
        let sides = |cell: &Cell| cell.sides()[..cell.dimension].to_vec();
        let mut pending = VecDeque::from_iter(cells.iter().map(sides));
        let (mut settled, mut spent) = (Interval::default(), 0.0);
        // The second limit is for a boundary that closes in on a few points.
        while pending.len() < TILES && spent < TRIAL_CELLS {
            let Some(mut sides) = pending.pop_front() else {
                break;
            };
            spent += 1.0;
            match (refiner.judge(&sides), refiner.halves(&sides)) {
                (Verdict::Crossed { .. }, Some((axis, parts))) => {
                    pending.extend(parts.map(|part| {
                        sides[axis] = part;
                        sides.clone()
                    }))
                }
                (verdict, _) => settled = settled + refiner.settle(&sides, &verdict),
            }
        }
        let tile = |sides: &Vec<Interval>| {
            let volume = refiner.settle(sides, &refiner.judge(sides));
            (
                Cell::new(sides.iter().map(|side| (side.lo, side.hi))),
                Tally { volume, cells: 1.0 },
            )
        };
        let tiles: Vec<_> = pending.iter().map(tile).collect();
        let threshold = tiles
            .iter()
            .map(|(_, tally)| tally.volume.width())
            .fold(0.0, f64::max);
        Self {
            cubic,
            settled,
            tiles,
            threshold,
            spent,
        }
    }

    fn limits(&self) -> Interval {
        self.tiles
            .iter()
            .fold(self.settled, |sum, (_, tally)| sum + tally.volume)
    }

    /// Returns the cells of the last pass.
    fn cells(&self) -> f64 {
        self.tiles.iter().map(|(_, tally)| tally.cells).sum()
    }

    /// Runs a pass that should take `growth` times the cells of the last. A smooth cell of size `h`
    /// has a gap that goes as `h^(n+1)`, and there are `h^(1-n)` of them.
    fn refine(&mut self, dispatcher: &mut Dispatcher, growth: f64) -> Result<()> {
        let n = dispatcher.worker.body.dimension() as f64;
        self.threshold /= growth.powf((n + 1.0) / (n - 1.0));
        let mean = self.cells() / self.tiles.len() as f64;
        let tile = |&(cell, tally): &(Cell, Tally)| Slabs {
            cell,
            cubic: self.cubic,
            pass: Pass {
                threshold: self.threshold,
                allowance: growth * (2.0 * tally.cells + mean) + 64.0,
            },
        };
        let results = dispatcher.run(&Vec::from_iter(self.tiles.iter().map(tile)))?;
        for ((_, tally), ([lo, hi], cells)) in self.tiles.iter_mut().zip(results) {
            let cells = cells as f64;
            let volume = tally
                .volume
                .intersection(Interval::new(lo, hi))
                .ok_or(ImplicitError::Tile)?;
            *tally = Tally { volume, cells };
        }
        self.spent += self.cells();
        Ok(())
    }
}

/// Encloses the body's volume in some cells plus `rest`, to a relative width or as narrowly as the work
/// limit allows. Returns the work too.
pub(super) fn enclose(
    dispatcher: &mut Dispatcher,
    cells: &[Cell],
    rest: Interval,
    tolerance: f64,
    max_work: u64,
) -> Result<(Interval, u64)> {
    let (worker, bounds) = (dispatcher.worker, dispatcher.worker.body.bounds);
    let n = bounds.dimension;
    // The volume of a half-space in a cell is a sum over the cell's corners.
    let work_per_cell = WORK_PER_CELL + f64::from(2 << n);
    let budget = max_work as f64 / work_per_cell;
    let mut best = Partition::new(worker, cells, false);
    if (1..n).any(|axis| bounds.width(axis) != bounds.width(0)) && budget > 16.0 * TRIAL_CELLS {
        let mut other = Partition::new(worker, cells, true);
        let mut merits = Vec::new();
        for trial in [&mut best, &mut other] {
            trial.refine(dispatcher, TRIAL_CELLS / TILES as f64)?;
            merits.push(trial.limits().width() * trial.spent.powf(2.0 / (n - 1) as f64));
        }
        let spent = best.spent + other.spent;
        best = Partition {
            spent,
            ..if merits[1] < merits[0] { other } else { best }
        };
    }
    while best.threshold > f64::MIN_POSITIVE && !worker.is_late() {
        let (own, whole) = (best.limits(), best.limits() + rest);
        if whole.width() <= tolerance * whole.lo || own.width() < 0.1 * rest.width() {
            break;
        }
        // The width falls as `h^2`. Aim a little below the target, to need no further pass.
        let target = (0.8 * tolerance * whole.mid() - rest.width()).max(0.05 * rest.width());
        let needed = (own.width() / target).powf((n - 1) as f64 / 2.0);
        let affordable = (budget - best.spent) / best.cells();
        if affordable < 1.5 {
            break;
        }
        // The last pass but one is kept small, since the last repeats its work.
        let wanted = needed.max(1.5).min(affordable);
        let growth = if wanted > MAX_GROWTH {
            (wanted / 12.0).min(MAX_GROWTH)
        } else {
            wanted
        };
        best.refine(dispatcher, growth)?;
    }
    Ok((best.limits() + rest, (best.spent * work_per_cell) as u64))
}
