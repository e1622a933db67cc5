//! Sums of mass and of its first and second moments.

use std::iter::repeat_n;

use chainvol_numeric::Compensated;
use chainvol_numeric::dense::long_dot;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::cell::Point;

/// Up to this dimension, in which the quadrature makes several sums for every cell, they need no allocation.
const INLINE_DIMENSION: usize = 4;

/// The integrals of `1`, `x - origin` and `(x - origin)(x - origin)^T`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Moments {
    dimension: usize,
    mass: Compensated,
    /// The origin, the first moments, then the lower triangle of the second, row after row.
    words: SmallVec<[f64; length(INLINE_DIMENSION)]>,
}

const fn length(dimension: usize) -> usize {
    2 * dimension + dimension * (dimension + 1) / 2
}

fn triangle(row: usize, column: usize) -> usize {
    row.max(column) * (row.max(column) + 1) / 2 + row.min(column)
}

impl Moments {
    pub(crate) fn about(origin: &[f64]) -> Self {
        let mut words = SmallVec::from_slice(origin);
        words.resize(length(origin.len()), 0.0);
        Self {
            dimension: origin.len(),
            mass: Compensated::default(),
            words,
        }
    }

    pub(crate) fn mass(&self) -> f64 {
        self.mass.value()
    }

    pub(crate) fn origin(&self) -> &[f64] {
        &self.words[..self.dimension]
    }

    pub(crate) fn first(&self) -> &[f64] {
        &self.words[self.dimension..2 * self.dimension]
    }

    pub(crate) fn second(&self) -> &[f64] {
        &self.words[2 * self.dimension..]
    }

    /// Adds a mass at a point.
    #[inline]
    pub(crate) fn add_point(&mut self, point: &[f64], mass: f64) {
        self.add_weighted(point, [mass; 3]);
    }

    /// Adds a point with a separate weight for the moments of each degree.
    #[inline]
    pub(crate) fn add_weighted(&mut self, point: &[f64], weights: [f64; 3]) {
        self.mass.add(weights[0]);
        let (origin, rest) = self.words.split_at_mut(self.dimension);
        let (first, second) = rest.split_at_mut(self.dimension);
        let mut second = second.iter_mut();
        for row in 0..self.dimension {
            let arm = point[row] - origin[row];
            first[row] += weights[1] * arm;
            for ((x, o), entry) in point[..=row].iter().zip(&*origin).zip(&mut second) {
                *entry += weights[2] * arm * (x - o);
            }
        }
    }

    /// Adds masses on lines along `axis`. The lines' other coordinates come as a column for each axis,
    /// or as one entry for all. `along` has each line's integrals of 1, `t` and `t^2`, where `t` runs
    /// along it from the origin. The second moments are left out unless the `inertia` is wanted.
    pub(crate) fn add_lines(
        &mut self,
        axis: usize,
        columns: &[&[f64]],
        along: [&[f64]; 3],
        inertia: bool,
        spare: &mut Vec<f64>,
    ) {
        let (n, count) = (self.dimension, along[0].len());
        let (origin, rest) = self.words.split_at_mut(n);
        let (first, second) = rest.split_at_mut(n);
        // A row of arms for each axis; that of `axis` holds ones.
        spare.clear();
        for (other, (column, &origin)) in columns.iter().zip(&*origin).enumerate() {
            match column {
                _ if other == axis => spare.extend(repeat_n(1.0, count)),
                [only] => spare.extend(repeat_n(only - origin, count)),
                _ => spare.extend(column.iter().map(move |x| x - origin)),
            }
        }
        spare.extend(repeat_n(0.0, if inertia { count } else { 0 }));
        let (arms, weighted) = spare.split_at_mut(n * count);
        let arm = |other: usize| &arms[other * count..][..count];
        self.mass.add(long_dot(along[0], arm(axis)));
        for (row, first) in first.iter_mut().enumerate() {
            *first += long_dot(along[usize::from(row == axis)], arm(row));
        }
        for row in (0..n).filter(|_| inertia) {
            second[triangle(row, axis)] += long_dot(along[1 + usize::from(row == axis)], arm(row));
            if row != axis {
                let terms = along[0].iter().zip(arm(row));
                (weighted.iter_mut().zip(terms)).for_each(|(out, (mass, arm))| *out = mass * arm);
                for column in (0..=row).filter(|&column| column != axis) {
                    second[triangle(row, column)] += long_dot(weighted, arm(column));
                }
            }
        }
    }

    /// Spreads a mass that was added at a point evenly over `length` along `axis`.
    #[inline]
    pub(crate) fn spread(&mut self, axis: usize, length: f64, mass: f64) {
        self.words[2 * self.dimension + triangle(axis, axis)] += mass * length * length / 12.0;
    }

    /// Replaces the mass by a better value for it.
    pub(crate) fn set_mass(&mut self, mass: f64) {
        self.mass = mass.into();
    }

    /// Multiplies every mass by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.mass = (self.mass() * factor).into();
        self.words[self.dimension..]
            .iter_mut()
            .for_each(|word| *word *= factor);
    }

    /// Replaces the masses by the mean of themselves and their mirror images along an axis.
    pub(crate) fn mirror(&mut self, axis: usize) {
        let (n, mut origin) = (self.dimension, self.origin().to_vec());
        origin[axis] = 0.0;
        self.move_origin(&origin);
        self.words[n + axis] = 0.0;
        for other in (0..n).filter(|&other| other != axis) {
            self.words[2 * n + triangle(axis, other)] = 0.0;
        }
    }

    fn move_origin(&mut self, to: &[f64]) {
        let mass = self.mass();
        let (origin, rest) = self.words.split_at_mut(self.dimension);
        let (first, second) = rest.split_at_mut(self.dimension);
        let shift = |axis: usize| origin[axis] - to[axis];
        for i in 0..self.dimension {
            for j in 0..=i {
                second[triangle(i, j)] +=
                    shift(i) * first[j] + shift(j) * first[i] + mass * shift(i) * shift(j);
            }
        }
        for (axis, first) in first.iter_mut().enumerate() {
            *first += mass * shift(axis);
        }
        origin.copy_from_slice(to);
    }

    fn coordinates(&self) -> impl Iterator<Item = f64> {
        let mass = self.mass();
        (self.origin().iter().zip(self.first())).map(move |(origin, first)| origin + first / mass)
    }

    pub(crate) fn centroid(&self) -> Vec<f64> {
        self.coordinates().collect()
    }

    /// Moves the origin to the centroid, where the second moments keep most digits.
    pub(crate) fn centre(&mut self) {
        if self.mass() > 0.0 {
            let mut centroid = Point::default();
            (centroid.iter_mut().zip(self.coordinates())).for_each(|(own, x)| *own = x);
            self.move_origin(&centroid[..self.dimension]);
        }
    }

    /// Adds other moments, which may be about another origin.
    pub(crate) fn merge(&mut self, mut other: Self) {
        if self.mass() == 0.0 && self.words[self.dimension..].iter().all(|&x| x == 0.0) {
            *self = other;
            return;
        }
        other.move_origin(self.origin());
        self.mass.add(other.mass());
        for (sum, term) in self.words.iter_mut().zip(&other.words).skip(self.dimension) {
            *sum += term;
        }
    }

    /// Returns `trace(C) I - C`, row after row, with `C` the second moments about the centroid.
    pub(crate) fn inertia(&self) -> Vec<f64> {
        let (n, first) = (self.dimension, self.first());
        let central = |i, j| self.second()[triangle(i, j)] - first[i] * (first[j] / self.mass());
        let entry = |i: usize, j: usize| match i == j {
            true => (0..n).filter(|&k| k != i).map(|k| central(k, k)).sum(),
            false => -central(i.max(j), i.min(j)),
        };
        (0..n * n).map(|at| entry(at / n, at % n)).collect()
    }
}
