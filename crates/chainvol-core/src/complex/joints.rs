//! Which cells share a side, and how each must be turned to agree with its neighbours.

use std::collections::HashSet;

use chainvol_numeric::permutation::sort_is_odd;
use rayon::prelude::*;

use super::Complex;
use crate::Coordinate;

/// Fills the row of a triangle among quadrilaterals.
const UNUSED: u32 = u32::MAX;

/// Cells that reach each other through sides that exactly two of them share.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    /// The cells, from the first.
    pub cells: Vec<usize>,
    /// The sides that an odd number of cells share, with the first cell that has one.
    pub open: Option<(usize, usize)>,
    /// A cell that cannot agree with all of its neighbours, however they are turned.
    pub twisted: Option<usize>,
}

/// The sides of all cells, each written so that equal sides have equal rows.
pub(super) struct Joints {
    width: usize,
    rows: Vec<u32>,
    /// Each side's cell, and whether its row runs inward.
    pub(super) owners: Vec<(usize, bool)>,
    /// The sides, with equal ones together.
    sorted: Vec<usize>,
    /// The cells that have the corners of an earlier one. They are left out.
    pub(super) repeated: Vec<usize>,
}

/// Brings a side to its one written form, and returns whether that reversed it. A side that has
/// collapsed has none.
fn settle(side: &mut Vec<u32>, rank: usize) -> Option<bool> {
    if side.len() > rank {
        side.dedup();
        if side.first() == side.last() {
            side.pop();
        }
    }
    if side.len() > rank {
        let least = (0..side.len()).min_by_key(|&at| side[at])?;
        side.rotate_left(least);
        let is_reversed = side[1] > side[3];
        side.swap(1, if is_reversed { 3 } else { 1 });
        return (side[0] != side[2] && side[1] != side[3]).then_some(is_reversed);
    }
    let is_reversed = sort_is_odd(side);
    (side.len() == rank && side.windows(2).all(|pair| pair[0] != pair[1])).then_some(is_reversed)
}

impl Joints {
    pub(super) fn of<T: Coordinate>(complex: &Complex<T>) -> Self {
        let width = complex.rank + usize::from(complex.rank == 3);
        let (mut rows, mut owners, mut repeated) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen = HashSet::with_capacity(complex.cells.len());
        for cell in 0..complex.cells.len() {
            let mut corners = complex.cell(cell).to_vec();
            corners.sort_unstable();
            if !seen.insert(corners) {
                repeated.push(cell);
                continue;
            }
            complex.for_each_side(cell, |side, is_inward| {
                if let Some(is_reversed) = settle(side, complex.rank) {
                    side.resize(width, UNUSED);
                    rows.extend_from_slice(side);
                    owners.push((cell, is_inward != is_reversed));
                }
            });
        }
        let mut sorted: Vec<usize> = (0..owners.len()).collect();
        sorted.par_sort_unstable_by_key(|&side| (&rows[side * width..][..width], side));
        Self {
            width,
            rows,
            owners,
            sorted,
            repeated,
        }
    }

    pub(super) fn corners(&self, side: usize) -> &[u32] {
        let row = &self.rows[side * self.width..][..self.width];
        row.strip_suffix(&[UNUSED]).unwrap_or(row)
    }

    /// Iterates over the sets of equal sides.
    pub(super) fn shared(&self) -> impl Iterator<Item = &[usize]> {
        self.sorted
            .chunk_by(|&a, &b| self.corners(a) == self.corners(b))
    }

    /// Returns the pieces, and for each cell whether to turn it to agree with its piece's first.
    pub(super) fn pieces(&self, cells: usize) -> (Vec<Piece>, Vec<bool>) {
        let mut partners = vec![None; self.owners.len()];
        let mut is_open = vec![false; self.owners.len()];
        for sides in self.shared() {
            if let [a, b] = *sides {
                (partners[a], partners[b]) = (Some(b), Some(a));
            }
            is_open[sides[0]] = sides.len() % 2 == 1;
        }
        let mut starts = vec![0; cells + 1];
        self.owners.iter().for_each(|side| starts[side.0 + 1] += 1);
        (0..cells).for_each(|cell| starts[cell + 1] += starts[cell]);

        let (mut pieces, mut turned) = (Vec::new(), vec![false; cells]);
        let mut is_reached: Vec<bool> = starts.windows(2).map(|ends| ends[0] == ends[1]).collect();
        for first in 0..cells {
            if std::mem::replace(&mut is_reached[first], true) {
                continue;
            }
            let (mut piece, mut next) = (Piece::default(), 0);
            piece.cells.push(first);
            while let Some(&cell) = piece.cells.get(next) {
                next += 1;
                for side in starts[cell]..starts[cell + 1] {
                    if is_open[side] {
                        piece.open.get_or_insert((0, cell)).0 += 1;
                    }
                    let Some((other, is_inward)) = partners[side].map(|it| self.owners[it]) else {
                        continue;
                    };
                    // Neighbours agree when they run round their common side in opposite ways.
                    let turn = turned[cell] != (is_inward == self.owners[side].1);
                    if !std::mem::replace(&mut is_reached[other], true) {
                        turned[other] = turn;
                        piece.cells.push(other);
                    } else if turned[other] != turn {
                        piece.twisted.get_or_insert(other);
                    }
                }
            }
            pieces.push(piece);
        }
        (pieces, turned)
    }
}

impl<T: Coordinate> Complex<T> {
    /// Returns the pieces, and the cells that repeat an earlier one.
    pub fn pieces(&mut self) -> (Vec<Piece>, Vec<usize>) {
        self.merge_vertices();
        let joints = Joints::of(self);
        (joints.pieces(self.cells.len()).0, joints.repeated)
    }
}
