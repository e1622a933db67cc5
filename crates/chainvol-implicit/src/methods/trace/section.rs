//! The zero set of linear functions in one simplex, as oriented simplices.
//!
//! With `k` functions the zero set is a polytope with a corner in each `k`-face that it meets. It
//! is triangulated by pulling: a cone from its first corner over each side that lacks that corner.
//! Neighbours list shared vertices in one order, so they cut shared sides alike. The orientation
//! follows from the boundary formula, and so is right even for a facet of no size.
//!
//! An inequality `g <= 0` on a manifold is the equation `g + s = 0` with one more column, the slack
//! `s >= 0`, which is not a vertex.

use chainvol_numeric::dense::eliminate;

use crate::model::cell::{Set, members, size, subsets};

/// A point where the zero set meets the face spanned by the columns in `face`.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub face: Set,
    /// Whether the functions map that face to `R^k` with its orientation reversed.
    flipped: bool,
}

/// The zero set in one simplex, with room to work in.
#[derive(Default)]
pub(super) struct Section {
    pub corners: Vec<Corner>,
    /// For each corner, the weights of the columns in its face, in order.
    pub weights: Vec<f64>,
    /// The simplices, as indices of corners.
    pub simplices: Vec<usize>,
    apexes: Vec<usize>,
    matrix: Vec<f64>,
}

impl Section {
    /// Finds the corners. `values` holds `functions` values for each column, of which the first
    /// `vertices` are the vertices of the simplex.
    pub(super) fn cut(&mut self, functions: usize, vertices: usize, values: &[f64]) {
        self.corners.clear();
        self.weights.clear();
        if functions == 1 {
            return self.cut_edges(values);
        }
        let columns = (1 << (values.len() / functions)) - 1;
        for face in subsets(columns).filter(|&face| size(face) == functions + 1) {
            // By Cramer's rule, the weights are the minors with alternating signs.
            let start = self.weights.len();
            for (position, column) in members(face).enumerate() {
                self.matrix.clear();
                let others = members(face & !(1 << column));
                self.matrix
                    .extend(others.flat_map(|other| &values[other * functions..][..functions]));
                let minor = eliminate(functions, &mut self.matrix);
                self.weights
                    .push(if position % 2 == 0 { minor } else { -minor });
                if minor == 0.0
                    || (self.weights[start] < 0.0) != (self.weights[start + position] < 0.0)
                {
                    self.weights.truncate(start);
                    break;
                }
            }
            let weights = &mut self.weights[start..];
            if !weights.is_empty() {
                let total: f64 = weights[..size(face & ((1 << vertices) - 1))].iter().sum();
                weights.iter_mut().for_each(|weight| *weight /= total);
                self.corners.push(Corner {
                    face,
                    flipped: total < 0.0,
                });
            }
        }
    }

    /// One function needs no determinants, and its ties have a rule: zero is inside.
    fn cut_edges(&mut self, values: &[f64]) {
        for (second, &b) in values.iter().enumerate() {
            for (first, &a) in values[..second]
                .iter()
                .enumerate()
                .filter(|(_, a)| (**a <= 0.0) != (b <= 0.0))
            {
                let (inside, outside) = (a.min(b), a.max(b));
                let out = inside / (inside - outside);
                self.weights.extend(if a <= 0.0 {
                    [1.0 - out, out]
                } else {
                    [out, 1.0 - out]
                });
                self.corners.push(Corner {
                    face: 1 << first | 1 << second,
                    flipped: a > 0.0,
                });
            }
        }
    }

    /// Triangulates the section, which has `dimension` dimensions, in a simplex of `columns`
    /// columns that is negatively oriented if `flipped`.
    pub(super) fn triangulate(&mut self, dimension: usize, columns: usize, flipped: bool) {
        self.simplices.clear();
        self.pull((1 << columns) - 1, dimension, flipped);
    }

    fn pull(&mut self, face: Set, dimension: usize, flipped: bool) {
        let Some(apex) = self
            .corners
            .iter()
            .position(|corner| corner.face & !face == 0)
        else {
            return;
        };
        self.apexes.push(apex);
        let corner = self.corners[apex];
        if dimension == 0 {
            let start = self.simplices.len();
            self.simplices.extend(&self.apexes);
            if flipped != corner.flipped {
                self.simplices.swap(start, start + 1);
            }
        } else {
            for column in members(corner.face) {
                let position = size(face & ((1 << column) - 1));
                self.pull(
                    face & !(1 << column),
                    dimension - 1,
                    flipped == (position % 2 == 1),
                );
            }
        }
        self.apexes.pop();
    }

    /// Returns the columns whose opposite face holds a whole side of a simplex of the section.
    pub(super) fn sides_of(&self, simplex: &[usize]) -> Set {
        let (mut once, mut twice) = (0, 0);
        for &corner in simplex {
            twice |= once & self.corners[corner].face;
            once |= self.corners[corner].face;
        }
        once & !twice
    }

    /// Orders the simplices, of `width` corners each, to start at the face opposite `entry` and to
    /// go on by neighbours where they can.
    pub(super) fn order_from(&mut self, width: usize, entry: Option<usize>) {
        let count = self.simplices.len() / width;
        for place in 0..count.saturating_sub(1) {
            let simplex = |index: usize| &self.simplices[index * width..][..width];
            let fits = |index: &usize| match place {
                0 => entry.is_some_and(|entry| self.sides_of(simplex(*index)) >> entry & 1 == 1),
                _ => {
                    simplex(*index)
                        .iter()
                        .filter(|corner| !simplex(place - 1).contains(corner))
                        .count()
                        == 1
                }
            };
            if let Some(next) = (place..count).find(fits) {
                (0..width)
                    .for_each(|at| self.simplices.swap(place * width + at, next * width + at));
            }
        }
    }
}
