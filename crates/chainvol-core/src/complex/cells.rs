//! Cells, and the sides of each.

use crate::model::chain::validate;
use crate::topology::merge::first_equals;
use crate::{Chain, ChainError, Coordinate};

/// The kind of a cell. Corners are in Gmsh's order: first a base, which in a cell of positive
/// volume runs anticlockwise seen from inside, then an apex or the corners above the base's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `k + 1` corners.
    Simplex,
    /// Any number of corners, with `k = 2`.
    Polygon,
    /// Five corners.
    Pyramid,
    /// Six corners.
    Wedge,
    /// Eight corners.
    Hexahedron,
}

impl Shape {
    /// Returns the outward sides of a solid that is no simplex.
    #[rustfmt::skip]
    fn sides(self) -> &'static [&'static [usize]] {
        match self {
            Self::Simplex | Self::Polygon => &[],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4],
                &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7],
            ],
        }
    }
}

/// Cells of one dimension. Each has as many corners as its shape needs.
#[derive(Clone, Debug, PartialEq)]
pub struct Complex<T> {
    /// The number of coordinates of a vertex.
    pub dimension: usize,
    /// The dimension of a cell.
    pub rank: usize,
    /// The vertices, one after another.
    pub coordinates: Vec<T>,
    /// The corners, cell after cell.
    pub corners: Vec<u32>,
    /// Each cell's shape, and where its corners end.
    pub cells: Vec<(Shape, usize)>,
}

impl<T: Coordinate> Complex<T> {
    /// Takes simplices of `rank + 1` corners each.
    ///
    /// # Errors
    /// As [`Chain::new`].
    pub fn of_simplices(
        dimension: usize,
        coordinates: Vec<T>,
        rank: usize,
        corners: Vec<u32>,
    ) -> Result<Self, ChainError> {
        validate(dimension, &coordinates, rank + 1, &corners)?;
        let ends = (1..=corners.len() / (rank + 1)).map(|count| count * (rank + 1));
        Ok(Self {
            dimension,
            rank,
            coordinates,
            cells: ends.map(|end| (Shape::Simplex, end)).collect(),
            corners,
        })
    }

    /// Returns the corners of a cell.
    pub fn cell(&self, cell: usize) -> &[u32] {
        let start = cell.checked_sub(1).map_or(0, |last| self.cells[last].1);
        &self.corners[start..self.cells[cell].1]
    }

    pub(super) fn vertex(&self, index: u32) -> &[T] {
        &self.coordinates[index as usize * self.dimension..][..self.dimension]
    }

    /// Points every corner at the first vertex with the same coordinates.
    pub(super) fn merge_vertices(&mut self) {
        let points = Chain::from_valid(self.dimension, &self.coordinates[..], Vec::new());
        if let Some(firsts) = first_equals(&points) {
            for corner in &mut self.corners {
                *corner = firsts[*corner as usize];
            }
        }
    }

    /// Visits each side of a cell, and tells whether its corners come in the inward order.
    pub(super) fn for_each_side(&self, cell: usize, mut visit: impl FnMut(&mut Vec<u32>, bool)) {
        let (corners, mut side) = (self.cell(cell), Vec::with_capacity(self.rank + 1));
        let mut visit = |members: &mut dyn Iterator<Item = usize>, is_inward| {
            side.clear();
            side.extend(members.map(|at| corners[at]));
            visit(&mut side, is_inward);
        };
        let all = 0..corners.len();
        match self.cells[cell].0 {
            Shape::Simplex => all.clone().for_each(|omitted| {
                visit(
                    &mut all.clone().filter(|&at| at != omitted),
                    omitted % 2 == 1,
                );
            }),
            Shape::Polygon => {
                all.for_each(|at| visit(&mut [at, (at + 1) % corners.len()].into_iter(), false));
            }
            solid => {
                for members in solid.sides() {
                    visit(&mut members.iter().copied(), false);
                }
            }
        }
    }
}
