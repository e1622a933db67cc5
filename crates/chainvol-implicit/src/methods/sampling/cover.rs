//! Boxes that are proven to hold all of a body, and points spread evenly over them.
//!
//! The largest box that the boundary may cross is halved, and each half narrowed to where the
//! condition can hold. This may stop at any time: the boxes only hold more that is outside.

use std::collections::BinaryHeap;

use chainvol_expr::{Interval, Region};
use serde::{Deserialize, Serialize};

use super::sobol::{BLOCK, Sobol, fraction};
use crate::level::Rough;
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, Set, members};
use crate::model::error::Result;

/// The most boxes. Each tile carries them all, which is then about a megabyte.
const MAX_CELLS: usize = 8192;
/// Narrowing a box takes about as long as this many values at points.
const NARROWING_COST: f64 = 200.0;
/// A narrowed side is widened by this share, so that a flat face of the body is not on its end. No
/// cell is cut thinner than this share of the whole, so that lines across it keep their digits.
const MARGIN: f64 = 1e-7;

/// The entries of the guide for each cell. Three in four searches then end where they start.
const GUIDES: usize = 2;

/// Disjoint boxes outside which the body has no part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cover {
    pub(super) cells: Vec<Cell>,
    /// The share of the volume in each cell and those before it.
    shares: Vec<f64>,
    /// For each of some equal parts of the volume, the cell in which it starts.
    guide: Vec<u16>,
    pub(super) volume: f64,
    /// A box round the cells.
    pub(crate) hull: Cell,
    pub(super) work: f64,
}

/// Returns the part of a cell that may hold some of the body, and whether the body fills it.
fn narrowed(region: &Region, cell: &Cell, is_solid: bool) -> Option<(Cell, bool)> {
    let sides = (0..cell.dimension).map(|axis| Interval::new(cell.lo[axis], cell.hi[axis]));
    let mut sides = Vec::from_iter(sides);
    let is_full = region.narrow(&mut sides)?;
    if is_solid && sides.iter().any(|side| side.lo == side.hi) {
        return None;
    }
    let widened = sides.iter().enumerate().map(|(axis, side)| {
        let rounding = f64::EPSILON * (side.magnitude() + MARGIN * cell.width(axis));
        let side = side.padded(MARGIN * side.width() + 4.0 * rounding);
        (side.lo.max(cell.lo[axis]), side.hi.min(cell.hi[axis]))
    });
    Some((Cell::new(widened), is_full))
}

/// Returns the cell, from `start` on, in which a share of the volume is reached.
#[inline]
fn holder(shares: &[f64], start: usize, share: f64) -> usize {
    let last = shares.len() - 1;
    // A first step without a branch saves most of the wrong guesses.
    let start = last.min(start + usize::from(shares[start] < share));
    (start..last)
        .find(|&at| shares[at] >= share)
        .unwrap_or(last)
}

impl Cover {
    /// Covers the body as closely as `work` pays for. A function's cover is its box.
    pub(crate) fn new(worker: &Worker, work: f64) -> Result<Self> {
        let (body, cost) = (worker.body, NARROWING_COST * worker.shape.full_cost());
        let (all, mut spent) = (body.bounds.free_axes(), 0.0);
        let Some(region) = body.region() else {
            return Ok(Self::of(vec![body.bounds], all, body.bounds, spent));
        };
        let mut axes = 0;
        for level in worker.shape.equations().chain(worker.shape.level()) {
            let slope = level.enclose(&body.bounds)?.slope;
            axes = members(all).fold(axes, |axes, at| {
                axes | u32::from(!slope[at].is_zero()) << at
            });
        }
        let (mut cells, mut open, mut whole) = (Vec::new(), BinaryHeap::new(), None);
        let mut pending = vec![body.bounds];
        loop {
            for part in pending.drain(..) {
                spent += cost;
                if let Some((cell, is_full)) = narrowed(&region, &part, body.equations() == 0) {
                    open.extend((!is_full).then_some((cell.extent(all).to_bits(), cells.len())));
                    whole.get_or_insert(cell);
                    cells.push(Some(cell));
                }
            }
            worker.options.progress.advance(0)?;
            let goes_on = spent < work && cells.len() < 2 * MAX_CELLS && !worker.is_late();
            let Some(((_, at), whole)) = open.pop().zip(whole).filter(|_| goes_on) else {
                return Ok(Self::of(
                    cells.into_iter().flatten().collect(),
                    all,
                    body.bounds,
                    spent,
                ));
            };
            let Some(cell) = cells[at] else { continue };
            let divisible = |axis: &usize| {
                let rounding = 4096.0 * f64::EPSILON * cell.reach(*axis);
                cell.width(*axis) > rounding + MARGIN * whole.width(*axis)
            };
            let longer =
                |a: &usize, b: &usize| cell.share(*a, &whole).total_cmp(&cell.share(*b, &whole));
            if let Some(axis) = members(axes).filter(divisible).max_by(longer) {
                cells[at] = None;
                pending.extend(cell.halves(axis));
            }
        }
    }

    /// Weighs each cell by its measure along `axes`.
    fn of(cells: Vec<Cell>, axes: Set, bounds: Cell, work: f64) -> Self {
        let mut volume = 0.0;
        let mut shares = Vec::from_iter(cells.iter().map(|cell| {
            volume += cell.extent(axes);
            volume
        }));
        shares.iter_mut().for_each(|share| *share /= volume);
        let (parts, mut at) = (GUIDES * cells.len(), 0);
        let guide = (0..parts).map(|part| {
            at = holder(&shares, at, part as f64 / parts as f64);
            at as u16
        });
        let hull = cells.iter().copied().reduce(|a, b| a.hull(&b));
        Self {
            guide: guide.collect(),
            cells,
            shares,
            volume,
            hull: hull.unwrap_or(bounds),
            work,
        }
    }

    /// Returns the same cells, each weighed by its shadow along an axis. The boundary is in thin
    /// cells, which by their volume would get no lines.
    pub(super) fn shadows(&self, axis: usize) -> Self {
        let others = self.hull.free_axes() & !(1 << axis);
        Self::of(self.cells.clone(), others, self.hull, 0.0)
    }

    /// Says whether the condition is proven to hold on no part of the box.
    pub(crate) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Writes a block of points that are uniform in the cover, and returns their cells.
    pub(super) fn place(
        &self,
        sequence: &Sobol,
        block: usize,
        points: &mut [f64],
    ) -> [&Cell; BLOCK] {
        let n = self.hull.dimension;
        let cells = sequence.column(block, 0).map(|digits| {
            let part = (u64::from(digits) * self.guide.len() as u64) >> u32::BITS;
            &self.cells[holder(
                &self.shares,
                self.guide[part as usize].into(),
                fraction(digits),
            )]
        });
        for axis in 0..n {
            let column = sequence.column(block, axis + 1).map(fraction);
            for ((point, cell), share) in points.chunks_exact_mut(n).zip(cells).zip(column) {
                let (lo, hi) = (cell.lo[axis], cell.hi[axis]);
                let x = lo + share * (hi - lo);
                point[axis] = if x < hi { x } else { hi };
            }
        }
        cells
    }
}
