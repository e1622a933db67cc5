//! Telling the cut cells of a grid from those that are whole or empty, a layer at a time. No layer
//! depends on another, so a slab has the bits of the whole grid.

use std::ops::Range;

use super::parts::widened;
use crate::level::{Logic, Piece};
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, MAX_DIMENSION};
use crate::model::error::Result;

/// For a function that has no intervals, a cell that spans more of the box than this is always searched.
const COARSE: f64 = 1.0 / 16.0;

type Block = [Range<usize>; MAX_DIMENSION];

/// What is in a cell that is not empty.
pub(super) enum Content<'a> {
    Whole,
    /// The cell, the body in the widened cell, and what is left there of the shape's logic.
    Cut(Box<(Cell, Piece<'a>, Logic)>),
}

/// Takes a cell's number in its layer.
type Visit<'v, 'a> = dyn FnMut(usize, Content<'a>) -> Result<()> + 'v;

pub(super) struct Layer<'a, 'e> {
    pub worker: &'a Worker<'a>,
    pub edges: &'e [&'e [f64]],
    pub index: usize,
}

impl<'a> Layer<'a, '_> {
    /// Visits the cells that are not empty, in no particular order.
    pub(super) fn each(&self, visit: &mut Visit<'_, 'a>) -> Result<()> {
        let all = |axis: usize| 0..self.edges.get(axis).map_or(0, |edges| edges.len() - 1);
        let mut block: Block = std::array::from_fn(all);
        block[0] = self.index..self.index + 1;
        match self.worker.body.has_intervals() {
            true => self.by_intervals(&block, self.worker.shape.logic().clone(), visit),
            false => self.by_corners(&block, visit),
        }
    }

    fn cell(&self, block: &Block) -> Cell {
        Cell::new(
            self.edges
                .iter()
                .zip(block)
                .map(|(edges, own)| (edges[own.start], edges[own.end])),
        )
    }

    /// Visits the numbers of a block's cells, from `axis` on.
    fn numbers(
        &self,
        block: &Block,
        axis: usize,
        outer: usize,
        visit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let mut own = block[axis]
            .clone()
            .map(|at| outer * (self.edges[axis].len() - 1) + at);
        match axis + 1 == self.edges.len() {
            true => own.try_for_each(visit),
            false => own.try_for_each(|number| self.numbers(block, axis + 1, number, visit)),
        }
    }

    fn by_intervals(
        &self,
        block: &Block,
        mut logic: Logic,
        visit: &mut Visit<'_, 'a>,
    ) -> Result<()> {
        let (worker, cell, n) = (self.worker, self.cell(block), self.edges.len());
        let Some(piece) = worker
            .shape
            .piece(&widened(&cell, &worker.body.bounds), &mut logic)?
        else {
            return Ok(());
        };
        if piece.sheets.is_empty() {
            return self.numbers(block, 1, 0, &mut |number| visit(number, Content::Whole));
        }
        let axis = (1..n).max_by_key(|&axis| block[axis].len()).unwrap_or(1);
        if block[axis].len() == 1 {
            let number = (1..n).fold(0, |sum, axis| {
                sum * (self.edges[axis].len() - 1) + block[axis].start
            });
            return visit(number, Content::Cut(Box::new((cell, piece, logic))));
        }
        let (mut low, mut high) = (block.clone(), block.clone());
        let middle = block[axis].start + block[axis].len() / 2;
        (low[axis].end, high[axis].start) = (middle, middle);
        self.by_intervals(&low, logic.clone(), visit)?;
        self.by_intervals(&high, logic, visit)
    }

    /// Searches a cell only if its values at the corners are no further from zero than from each other.
    fn by_corners(&self, layer: &Block, visit: &mut Visit<'_, 'a>) -> Result<()> {
        let (n, bounds) = (self.edges.len(), &self.worker.body.bounds);
        let mut planes = self.edges.to_vec();
        planes[0] = &self.edges[0][self.index..=self.index + 1];
        let stride = |axis: usize| {
            planes[axis + 1..]
                .iter()
                .map(|planes| planes.len())
                .product::<usize>()
        };
        let strides = Vec::from_iter((0..n).map(stride));
        let mut values = vec![0.0; 2 * strides[0]];
        let node = |node: usize| {
            (planes.iter().zip(&strides)).map(move |(own, stride)| own[node / stride % own.len()])
        };
        let points = Vec::from_iter((0..values.len()).flat_map(node));
        for side in self.worker.shape.sides() {
            side.values(&points, &mut values)?;
        }
        let offset = |corner: usize| {
            (0..n)
                .map(|axis| (corner >> axis & 1) * strides[axis])
                .sum::<usize>()
        };
        let (offsets, mut block) = (Vec::from_iter((0..1 << n).map(offset)), layer.clone());
        self.numbers(layer, 1, 0, &mut |number| {
            let (mut rest, mut first, mut is_coarse) = (number, 0, false);
            for axis in (0..n).rev() {
                let (count, own) = (planes[axis].len() - 1, planes[axis]);
                let at = rest % count;
                (rest, first) = (rest / count, first + at * strides[axis]);
                is_coarse |= own[at + 1] - own[at] > COARSE * bounds.width(axis);
                block[axis] = if axis == 0 {
                    layer[0].clone()
                } else {
                    at..at + 1
                };
            }
            let corners = offsets.iter().map(|offset| values[first + offset]);
            let (low, high) = corners.fold((f64::INFINITY, -f64::INFINITY), |(a, b), x| {
                (a.min(x), b.max(x))
            });
            match high - low {
                spread if !is_coarse && low > spread => Ok(()),
                spread if !is_coarse && high < -spread => visit(number, Content::Whole),
                _ => self.by_intervals(&block, self.worker.shape.logic().clone(), visit),
            }
        })
    }
}
