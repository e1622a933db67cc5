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

/// Disjoint boxes outside which the body has no part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cover {
    pub(super) cells: Vec<Cell>,
    /// The share of the volume in each cell and those before it.
    shares: Vec<f64>,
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
        let hull = cells.iter().copied().reduce(|a, b| a.hull(&b));
        Self {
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
            let at = self
                .shares
                .partition_point(|&share| share < fraction(digits));
            &self.cells[at.min(self.cells.len() - 1)]
        });
        for axis in 0..n {
            let column = sequence.column(block, axis + 1);
            for at in 0..BLOCK {
                let (lo, hi) = (cells[at].lo[axis], cells[at].hi[axis]);
                let x = lo + fraction(column[at]) * (hi - lo);
                points[at * n + axis] = if x < hi { x } else { hi };
            }
        }
        cells
    }
}
