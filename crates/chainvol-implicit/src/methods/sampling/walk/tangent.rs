//! The tangent space at a point of a manifold, as a graph over some of the axes, and its minors.

use chainvol_numeric::dense::eliminate;

use crate::level::Jets;
use crate::model::cell::{Point, Set, members, size};

/// The tangent space at the latest point.
pub(super) struct Tangent {
    /// The dimensions of the space and of the manifold.
    n: usize,
    k: usize,
    /// Every set of `k` axes.
    pub families: Vec<Set>,
    /// The sets of at most `k` axes, each after its subsets.
    sets: Vec<Set>,
    /// For each of those, the minor on its rows and as many of the first vectors.
    minors: Vec<f64>,
    /// For each axis of the family, the tangent vector with 1 along it and 0 along the others.
    pub vectors: Vec<Point>,
    system: Vec<f64>,
}

impl Tangent {
    pub(super) fn new(n: usize, k: usize) -> Self {
        let sets = Vec::from_iter((1..1 << n).filter(|&set| size(set) <= k));
        Self {
            n,
            k,
            families: sets.iter().copied().filter(|&set| size(set) == k).collect(),
            sets,
            minors: vec![1.0; 1 << n],
            vectors: vec![Point::default(); k],
            system: vec![0.0; (n - k) * (n + 1)],
        }
    }

    /// Returns the work of [`Self::solve`] and of [`Self::expand`], at some thirty products a unit.
    pub(super) fn costs(&self) -> [f64; 2] {
        let rows = self.n - self.k;
        [rows * rows * self.n, 2 * self.sets.len() * self.k]
            .map(|products| 2.0 + products as f64 / 30.0)
    }

    /// Finds the vectors at one point of `jets`. Returns Newton's step along the axes that are not
    /// in `family`, and the determinant of the gradients on those, whose sign tells neighbouring
    /// sheets apart.
    pub(super) fn solve(&mut self, jets: &Jets, at: usize, family: Set) -> Option<(Point, f64)> {
        let (n, rows, others) = (self.n, self.n - self.k, !family & ((1 << self.n) - 1));
        for ((value, gradient), row) in jets.at(at, n).zip(self.system.chunks_exact_mut(n + 1)) {
            for (entry, axis) in row.iter_mut().zip(members(others).chain(members(family))) {
                *entry = gradient[axis];
            }
            row[n] = value;
        }
        let (determinant, mut step) = (eliminate(rows, &mut self.system), Point::default());
        for (row, axis) in self.system.chunks_exact(n + 1).zip(members(others)) {
            step[axis] = -row[n];
            (self.vectors.iter_mut().zip(&row[rows..]))
                .for_each(|(vector, slope)| vector[axis] = -slope);
        }
        for (own, vector) in members(family).zip(&mut self.vectors) {
            members(family).for_each(|axis| vector[axis] = f64::from(axis == own));
        }
        (determinant != 0.0 && step.iter().all(|x| x.is_finite())).then_some((step, determinant))
    }

    /// Returns a family over which the manifold is a graph at one point of `jets`: the axes that
    /// elimination with the largest pivots leaves.
    pub(super) fn steadiest(&self, jets: &Jets, at: usize) -> Set {
        let mut rows = Vec::from_iter(jets.at(at, self.n).map(|(_, row)| row.to_vec()));
        let mut family: Set = (1 << self.n) - 1;
        while let Some(row) = rows.pop() {
            let larger = |a: &usize, b: &usize| row[*a].abs().total_cmp(&row[*b].abs());
            let pivot = members(family).max_by(larger).unwrap_or(0);
            for other in &mut rows {
                let factor = other[pivot] / row[pivot];
                other
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(x, y)| *x -= factor * y);
            }
            family ^= 1 << pivot;
        }
        family
    }

    /// Finds every family's minor, by Laplace's expansion.
    pub(super) fn expand(&mut self) {
        for &set in &self.sets {
            let (vector, mut sum) = (&self.vectors[size(set) - 1], 0.0);
            for axis in members(set) {
                sum = vector[axis] * self.minors[(set ^ 1 << axis) as usize] - sum;
            }
            self.minors[set as usize] = sum;
        }
    }

    /// Returns the measure of the shadow on a family's axes of the parallelepiped on the vectors.
    pub(super) fn shadow(&self, family: Set) -> f64 {
        self.minors[family as usize].abs()
    }

    /// Returns the family whose axes the tangent space is nearest to.
    pub(super) fn best(&self) -> Set {
        let larger = |a: &Set, b: &Set| self.shadow(*a).total_cmp(&self.shadow(*b));
        self.families.iter().copied().max_by(larger).unwrap_or(0)
    }

    /// Returns `ψ / |m|` for the family that the vectors are of, whose own shadow is 1.
    pub(super) fn weight(&self) -> f64 {
        let squares = self
            .families
            .iter()
            .map(|&family| self.shadow(family) * self.shadow(family));
        let add =
            |(plain, raised), square: f64| (plain + square, raised + square * square * square);
        let (plain, raised) = squares.fold((0.0, 0.0), add);
        (plain.sqrt() / raised).max(0.0)
    }

    /// Returns the step within the tangent space that moves a family's coordinates by `gaps`.
    pub(super) fn slide(&self, family: Set, gaps: &Point) -> Point {
        let row = |axis: usize| {
            self.vectors
                .iter()
                .map(move |vector| vector[axis])
                .chain([gaps[axis]])
        };
        let (mut system, mut step) = (
            Vec::from_iter(members(family).flat_map(row)),
            Point::default(),
        );
        eliminate(self.k, &mut system);
        for (vector, row) in self.vectors.iter().zip(system.chunks(self.k + 1)) {
            step.iter_mut()
                .zip(vector)
                .for_each(|(x, along)| *x += along * row[self.k]);
        }
        step
    }
}
