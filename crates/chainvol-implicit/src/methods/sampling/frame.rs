//! Coordinates in which a body is roughly the unit ball.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::model::cell::{Cell, Point};

pub(super) type Matrix = DMatrix<f64>;

/// Returns `start + matrix * vector`.
#[inline]
pub(super) fn map(mut start: Point, matrix: &Matrix, vector: &[f64]) -> Point {
    for (column, factor) in matrix.as_slice().chunks_exact(matrix.nrows()).zip(vector) {
        start
            .iter_mut()
            .zip(column)
            .for_each(|(sum, entry)| *sum += entry * factor);
    }
    start
}

/// A square matrix in a tile: its entries, column after column.
pub(super) mod square {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Matrix;

    pub(crate) fn serialize<S: Serializer>(matrix: &Matrix, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(matrix.as_slice())
    }

    pub(crate) fn deserialize<'d, D: Deserializer<'d>>(from: D) -> Result<Matrix, D::Error> {
        let entries = Vec::deserialize(from)?;
        let order = entries.len().isqrt();
        Ok(Matrix::from_iterator(order, order, entries))
    }
}

/// The map `u -> centre + axes * u`, and the ball of `u` that is of interest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Frame {
    pub centre: Point,
    #[serde(with = "square")]
    pub axes: Matrix,
    #[serde(with = "square")]
    pub inverse: Matrix,
    pub radius: f64,
}

impl Frame {
    /// Returns `None` if the axes are dependent or not finite. The radius starts infinite.
    pub(super) fn new(centre: Point, axes: Matrix) -> Option<Self> {
        let inverse = axes.clone().lu().try_inverse()?;
        let finite = axes
            .iter()
            .chain(&inverse)
            .chain(&centre)
            .all(|x| x.is_finite());
        finite.then_some(Self {
            centre,
            axes,
            inverse,
            radius: f64::INFINITY,
        })
    }

    pub(super) fn aligned(centre: Point, lengths: &[f64]) -> Option<Self> {
        Self::new(
            centre,
            Matrix::from_diagonal(&DVector::from_column_slice(lengths)),
        )
    }

    pub(super) fn dimension(&self) -> usize {
        self.axes.nrows()
    }

    /// Returns the volume of the image of the unit cube.
    pub(super) fn scale(&self) -> f64 {
        self.axes.clone().lu().determinant().abs()
    }

    /// Returns the `u` of a point.
    pub(super) fn locate(&self, point: &Point) -> Point {
        let arm: Point = std::array::from_fn(|axis| point[axis] - self.centre[axis]);
        map(Point::default(), &self.inverse, &arm)
    }

    /// Returns the length of the `u` of a point.
    pub(super) fn distance(&self, point: &Point) -> f64 {
        self.locate(point).iter().map(|u| u * u).sum::<f64>().sqrt()
    }

    pub(super) fn contains(&self, point: &Point) -> bool {
        self.distance(point) < self.radius
    }

    /// Returns the box round the image of a ball of `u`, within `bounds`.
    pub(super) fn extent(&self, radius: f64, bounds: &Cell) -> Cell {
        Cell::new((0..self.dimension()).map(|axis| {
            let (centre, reach) = (self.centre[axis], radius * self.axes.row(axis).norm());
            (
                (centre - reach).max(bounds.lo[axis]),
                (centre + reach).min(bounds.hi[axis]),
            )
        }))
    }
}
