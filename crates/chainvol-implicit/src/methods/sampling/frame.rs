//! Coordinates in which a body is roughly the unit ball, and random rotations of them.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::model::cell::{Cell, Point};

pub(super) type Matrix = DMatrix<f64>;

/// Steele, Lea and Flood's SplitMix64. Seeds are fixed, so results repeat.
pub(super) struct Random(u64);

impl Random {
    pub(super) fn new(seeds: &[usize]) -> Self {
        seeds.iter().fold(Self(0), |mut random, &seed| {
            Self(random.bits() ^ seed as u64)
        })
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// Returns a number strictly between 0 and 1.
    pub(super) fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// Returns a normal variable, by Box and Muller's method.
    pub(super) fn gaussian(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// Returns an orthogonal matrix, any as likely as any other: Gaussian columns, orthonormalised.
    pub(super) fn rotation(&mut self, n: usize) -> Matrix {
        let factors = Matrix::from_fn(n, n, |_, _| self.gaussian()).qr();
        factors.q() * Matrix::from_diagonal(&factors.r().diagonal().map(f64::signum))
    }
}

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
