//! Two ways to tell exactly which side of a facet a point is on.

use chainvol_core::Coordinate;
use chainvol_core::spatial::orientation;
use chainvol_numeric::rounding::{TINY, UNIT};

use crate::linear::Basis;
use crate::numbers::Ring;

/// How a hull learns where its points lie.
pub(crate) trait Planes {
    type Plane: Default;

    /// Returns the plane of a facet of the first simplex, which leaves out its vertex `omitted`.
    fn first(&self, facet: &[u32], omitted: usize) -> Self::Plane;

    /// Returns the plane of a facet that joins `apex` to the ridge between two others. The apex is
    /// beyond the first of those, whose vertex off the ridge is `leaving`.
    fn turned(
        &self,
        facet: &[u32],
        between: [&Self::Plane; 2],
        apex: u32,
        leaving: u32,
    ) -> Self::Plane;

    /// Returns a rough measure of how far a point is beyond a facet, if it is.
    fn beyond(&self, plane: &Self::Plane, facet: &[u32], point: u32) -> Option<f64>;

    /// Returns about how many operations one such test takes.
    fn cost(&self, plane: &Self::Plane) -> usize;
}

/// Each plane is the row that sends a point to the determinant of that point and the facet.
pub(crate) struct Cofactors<'a, R> {
    pub(crate) points: &'a [Vec<R>],
    pub(crate) simplex: &'a Basis<R>,
}

impl<R: Ring> Planes for Cofactors<'_, R> {
    type Plane = Vec<R>;

    fn first(&self, _: &[u32], omitted: usize) -> Vec<R> {
        self.simplex.inverse[omitted].clone()
    }

    /// Planes through one ridge are linearly dependent, by the relations of Grassmann and Plücker.
    fn turned(&self, _: &[u32], [seen, hidden]: [&Vec<R>; 2], apex: u32, leaving: u32) -> Vec<R> {
        let at = |plane, point: u32| R::dot(plane, &self.points[point as usize]);
        let (below, above, factor) = (at(hidden, apex), at(seen, apex), at(hidden, leaving));
        let entry = |(x, y)| R::cross([&below, x], [&above, y], &factor);
        seen.iter().zip(hidden).map(entry).collect()
    }

    fn beyond(&self, plane: &Vec<R>, _: &[u32], point: u32) -> Option<f64> {
        let point = &self.points[point as usize];
        let depth = R::dot(plane, point);
        depth
            .sign()
            .is_lt()
            .then(|| -depth.rough() / point[0].rough())
    }

    fn cost(&self, plane: &Vec<R>) -> usize {
        plane.iter().map(R::cost).sum()
    }
}

/// In 2D and 3D, floating point answers unless its bound leaves the sign in doubt.
pub(crate) struct Filtered<'a, T> {
    dimension: usize,
    exact: &'a [T],
    floats: Vec<[f64; 3]>,
    /// How far the 1-norm of a difference of two floats can be from the true difference.
    blur: f64,
    /// The most that such a norm can be.
    reach: f64,
}

#[derive(Default)]
pub(crate) struct FloatPlane {
    through: [f64; 3],
    normal: [f64; 3],
    bound: f64,
}

impl<'a, T: Coordinate> Filtered<'a, T> {
    pub(crate) fn new(dimension: usize, exact: &'a [T]) -> Self {
        let rounded = |point: &[T]| std::array::from_fn(|k| point.get(k).map_or(0.0, T::to_f64));
        let floats: Vec<[f64; 3]> = exact.chunks_exact(dimension).map(rounded).collect();
        let (mut largest, mut reach) = (0.0, 0.0);
        for k in 0..dimension {
            let ends = (f64::INFINITY, f64::NEG_INFINITY);
            let (low, high) = floats
                .iter()
                .fold(ends, |(low, high), x| (x[k].min(low), x[k].max(high)));
            (largest, reach) = (largest + high.max(-low), reach + (high - low));
        }
        // Each of the two ends is rounded, and so is their difference.
        let blur = 5.0 * UNIT * largest + TINY;
        Self {
            dimension,
            exact,
            floats,
            blur,
            reach: reach + blur,
        }
    }

    fn plane(&self, facet: &[u32]) -> FloatPlane {
        let through = self.floats[facet[0] as usize];
        let edge = |&to: &u32| std::array::from_fn(|k| self.floats[to as usize][k] - through[k]);
        let (a, b): ([f64; 3], _) = (edge(&facet[1]), facet.get(2).map_or([0.0, 0.0, 1.0], edge));
        let normal = std::array::from_fn(|k| {
            a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]
        });
        // A determinant is at most the product of its rows' 1-norms, and is linear in each row.
        let [a, b] = [a, b].map(|edge| edge.iter().map(|x| x.abs()).sum::<f64>() + self.blur);
        let moved = self.blur * (a * b + (a + b) * self.reach);
        let bound = 2.0 * moved + 8.0 * UNIT * a * b * self.reach + TINY * (1.0 + self.reach);
        FloatPlane {
            through,
            normal,
            bound,
        }
    }
}

impl<T: Coordinate> Planes for Filtered<'_, T> {
    type Plane = FloatPlane;

    fn first(&self, facet: &[u32], _: usize) -> FloatPlane {
        self.plane(facet)
    }

    fn turned(&self, facet: &[u32], _: [&FloatPlane; 2], _: u32, _: u32) -> FloatPlane {
        self.plane(facet)
    }

    #[inline]
    fn beyond(&self, plane: &FloatPlane, facet: &[u32], point: u32) -> Option<f64> {
        let x = self.floats[point as usize];
        let height: f64 = (0..3)
            .map(|k| plane.normal[k] * (x[k] - plane.through[k]))
            .sum();
        if height.abs() > plane.bound && height.is_finite() {
            return (height > 0.0).then_some(height);
        }
        let n = self.dimension;
        let corners = std::iter::once(&point).chain(facet);
        let corners: Vec<&[T]> = corners
            .map(|&at| &self.exact[at as usize * n..][..n])
            .collect();
        (orientation(&corners) < 0).then_some(0.0)
    }

    fn cost(&self, _: &FloatPlane) -> usize {
        10
    }
}
