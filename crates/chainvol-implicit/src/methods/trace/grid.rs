//! The grid under the triangulation, and blocks of its cubes.
//!
//! For a body the grid has one more layer of cubes all round, of thickness zero, whose outer
//! vertices count as outside. The facets found there lie in the faces of the box, and close the body.

use serde::{Deserialize, Serialize};

use crate::level::Level;
use crate::methods::tile::Worker;
use crate::model::body::{Body, Source};
use crate::model::cell::{Cell, MAX_DIMENSION};
use crate::model::error::Result;

/// The position of a vertex, or of a cube's lowest vertex.
pub(super) type Index = [usize; MAX_DIMENSION];

/// About how many tiles a grid is cut into.
pub(super) const TILES: usize = 128;

/// A block is walked whole once it has no more simplices than this, or is one cube.
const BLOCK_SIMPLICES: f64 = 32_768.0;

#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub bounds: Cell,
    pub cells: Index,
    /// The number of extra layers on each side: 1 for a body, 0 for a manifold.
    pub margin: usize,
}

/// The cubes from `lo` up to but not including `hi`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Block {
    pub lo: Index,
    pub hi: Index,
}

pub(super) fn factorial(n: usize) -> usize {
    (1..=n).product()
}

impl Grid {
    /// Makes a grid of `cells` a side. Samples bring their own, which is used if `cells` is 0.
    pub(super) fn new(body: &Body, cells: usize) -> Self {
        let mut grid = Self {
            bounds: body.bounds,
            cells: Index::default(),
            margin: usize::from(body.equations() == 0),
        };
        for axis in 0..body.dimension() {
            grid.cells[axis] = match &body.source {
                Source::Samples(samples) if cells == 0 => samples.shape[axis] - 1,
                _ => cells,
            };
        }
        grid
    }

    pub(super) fn dimension(&self) -> usize {
        self.bounds.dimension
    }

    /// Returns a vertex's position along an axis without the margin, and whether it is in the margin.
    pub(super) fn clamp(&self, axis: usize, index: usize) -> (usize, bool) {
        let inner = index.saturating_sub(self.margin).min(self.cells[axis]);
        (inner, inner + self.margin != index)
    }

    pub(super) fn coordinate(&self, axis: usize, index: usize) -> f64 {
        self.bounds.along(
            axis,
            self.clamp(axis, index).0 as f64 / self.cells[axis] as f64,
        )
    }

    /// Returns one cube of the grid.
    pub(super) fn cube(&self) -> Cell {
        self.cell(&Block {
            lo: [self.margin; MAX_DIMENSION],
            hi: [self.margin + 1; MAX_DIMENSION],
        })
    }

    pub(super) fn whole(&self) -> Block {
        Block {
            lo: Index::default(),
            hi: self.cells.map(|cells| cells + 2 * self.margin),
        }
    }

    fn cell(&self, block: &Block) -> Cell {
        let side = |axis| {
            (
                self.coordinate(axis, block.lo[axis]),
                self.coordinate(axis, block.hi[axis]),
            )
        };
        Cell::new((0..self.dimension()).map(side))
    }

    /// Splits a block that is too large to be walked whole.
    pub(super) fn halves(&self, block: &Block) -> Option<[Block; 2]> {
        let length = |axis: usize| block.hi[axis] - block.lo[axis];
        let n = self.dimension();
        let simplices =
            (0..n).map(|axis| length(axis) as f64).product::<f64>() * factorial(n) as f64;
        let axis = (0..n).rev().max_by_key(|&axis| length(axis))?;
        (simplices > BLOCK_SIMPLICES && length(axis) > 1).then(|| {
            let mut halves = [*block; 2];
            let middle = block.lo[axis] + length(axis) / 2;
            (halves[0].hi[axis], halves[1].lo[axis]) = (middle, middle);
            halves
        })
    }

    /// Says whether a block may hold facets. Only intervals can say no.
    pub(super) fn may_hold_facets(&self, worker: &Worker, block: &Block) -> Result<bool> {
        if !worker.body.has_intervals() {
            return Ok(true);
        }
        let cell = self.cell(block);
        // The sign that rounded values surely have all over the block, or 0.
        let sign = |level: &dyn Level| {
            let enclosure = level.enclose(&cell)?;
            let sure = enclosure.range.least() > enclosure.noise;
            Result::Ok(if sure {
                enclosure.range.lo.signum()
            } else {
                0.0
            })
        };
        for equation in worker.shape.equations() {
            if sign(equation)? != 0.0 {
                return Ok(false);
            }
        }
        let side = worker.shape.level().map(sign).transpose()?.unwrap_or(0.0);
        let in_margin =
            |axis| self.clamp(axis, block.lo[axis]).1 || self.clamp(axis, block.hi[axis]).1;
        Ok(side == 0.0
            || (side < 0.0 && (self.margin == 0 || (0..self.dimension()).any(in_margin))))
    }

    /// Returns blocks that cover all facets, in order: about `count` of them, if they can be split
    /// that far.
    pub(super) fn blocks(&self, worker: &Worker, count: usize) -> Result<Vec<Block>> {
        let mut blocks = vec![self.whole()];
        while blocks.len() < count && blocks.iter().any(|block| self.halves(block).is_some()) {
            for block in std::mem::take(&mut blocks) {
                for part in self.halves(&block).map_or(vec![block], Vec::from) {
                    if self.may_hold_facets(worker, &part)? {
                        blocks.push(part);
                    }
                }
            }
        }
        Ok(blocks)
    }
}
