//! Newton's step, the tangent space and its minors, at several points of one family at once.
//!
//! The axes are taken in the order of [`Lattice::axes`]. Elimination turns the rows of gradients and
//! values into `[I | X | y]`: Newton's step along the bound axes is `-y`, and `-X` has their slopes
//! by the free ones. The tangent space's minors are then those of `X`, of every size.
//!
//! Layout: an entry holds one number for each of [`LANES`] points, so each step is a short loop that
//! the compiler vectorises. A point's result does not depend on its lane.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::lattice::Lattice;
use crate::level::Jets;
use crate::model::cell::{Point, Set, members, size};

/// The widest registers hold so many numbers.
pub(super) const LANES: usize = 8;
/// The products in lanes that take as long as a unit of work.
const PRODUCTS: f64 = 100.0;

type Lanes = [f64; LANES];

/// The tangent spaces at the latest points.
pub(super) struct Tangents {
    /// The number of equations, and the entries in the row of each.
    rows: usize,
    width: usize,
    system: Vec<Lanes>,
    /// The sign of the determinant on the bound axes, which tells neighbouring sheets apart.
    sides: Lanes,
    /// Every set of `k` places among the axes, from that of the free ones down.
    sets: Vec<Set>,
    /// Laplace's expansion of each minor but the first, as entries of `system` and earlier minors.
    expansions: Vec<Vec<[usize; 2]>>,
    minors: Vec<Lanes>,
    weights: Lanes,
}

impl Tangents {
    pub(super) fn new(n: usize, k: usize) -> Self {
        let (rows, width) = (n - k, n + 1);
        let sets = Vec::from_iter((0..1 << n).rev().filter(|&set| size(set) == k));
        let expansion = |&set: &Set| {
            let row = set.trailing_zeros() as usize;
            let term = |column: usize| {
                let smaller = set ^ 1 << row ^ 1 << column;
                let minor = sets.partition_point(|&other| other > smaller);
                [row * width + column, minor]
            };
            members(!set & sets[0]).map(term).collect()
        };
        Self {
            rows,
            width,
            system: vec![[0.0; LANES]; rows * width],
            sides: [1.0; LANES],
            expansions: sets[1..].iter().map(expansion).collect(),
            minors: vec![[1.0; LANES]; sets.len()],
            weights: [0.0; LANES],
            sets,
        }
    }

    /// Returns the work for one point of [`Self::solve`] and [`Self::expand`].
    pub(super) fn cost(&self) -> f64 {
        let terms: usize = self.expansions.iter().map(Vec::len).sum();
        (self.rows * self.system.len() + terms) as f64 / PRODUCTS
    }

    /// Eliminates at up to [`LANES`] points of `jets`.
    pub(super) fn solve(&mut self, jets: &Jets, points: Range<usize>, lattice: &Lattice) {
        let n = self.width - 1;
        for (lane, point) in points.enumerate() {
            let rows = self.system.chunks_exact_mut(self.width);
            for ((value, gradient), row) in jets.at(point, n).zip(rows) {
                for (entry, &axis) in row.iter_mut().zip(&lattice.axes) {
                    entry[lane] = gradient[axis];
                }
                row[n][lane] = value;
            }
        }
        dispatch!(Level::new(), _ => self.eliminate());
    }

    /// Gauss and Jordan's method, where each lane swaps its own largest entry into the pivot's place.
    #[inline(always)]
    fn eliminate(&mut self) {
        let (width, mut sides) = (self.width, [1.0; LANES]);
        for column in 0..self.rows {
            let (above, rest) = self.system.split_at_mut(column * width);
            let (own, below) = rest.split_at_mut(width);
            let own = &mut own[column..];
            for row in below.chunks_exact_mut(width) {
                let excess: Lanes = from_fn(|at| row[column][at].abs() - own[0][at].abs());
                let pick = |swapped: Lanes, kept: Lanes| -> Lanes {
                    from_fn(|at| {
                        if excess[at] > 0.0 {
                            swapped[at]
                        } else {
                            kept[at]
                        }
                    })
                };
                for (a, b) in own.iter_mut().zip(&mut row[column..]) {
                    (*a, *b) = (pick(*b, *a), pick(*a, *b));
                }
                sides = pick(from_fn(|at| -sides[at]), sides);
            }
            sides = from_fn(|at| sides[at] * 1f64.copysign(own[0][at]));
            let inverse: Lanes = from_fn(|at| 1.0 / own[0][at]);
            for entry in &mut own[1..] {
                *entry = from_fn(|at| entry[at] * inverse[at]);
            }
            for others in [above, below] {
                for row in others.chunks_exact_mut(width) {
                    let factor = row[column];
                    for (entry, pivot) in row[column + 1..].iter_mut().zip(&own[1..]) {
                        *entry = from_fn(|at| entry[at] - factor[at] * pivot[at]);
                    }
                }
            }
        }
        self.sides = sides;
    }

    /// Returns Newton's step along each bound axis. It is not finite where the flat is tangent.
    pub(super) fn step(&self, lane: usize) -> impl Iterator<Item = f64> {
        let rows = self.system.chunks_exact(self.width);
        rows.map(move |row| -row[self.width - 1][lane])
    }

    pub(super) fn side(&self, lane: usize) -> bool {
        self.sides[lane] > 0.0
    }

    /// Returns the motion along the bound axes that goes with one along the free axes.
    pub(super) fn rise(&self, lane: usize, run: &[f64]) -> Point {
        let mut rise = Point::default();
        for (sum, row) in rise.iter_mut().zip(self.system.chunks_exact(self.width)) {
            for (slope, along) in row[self.rows..].iter().zip(run) {
                *sum -= slope[lane] * along;
            }
        }
        rise
    }

    /// Finds every family's minor, in units of the points' own, and from those their weights.
    pub(super) fn expand(&mut self) {
        dispatch!(Level::new(), _ => self.expand_in_lanes());
    }

    #[inline(always)]
    fn expand_in_lanes(&mut self) {
        let (mut plain, mut raised) = ([1.0; LANES], [1.0; LANES]);
        for (before, terms) in self.expansions.iter().enumerate() {
            let mut sum = [0.0; LANES];
            for &[entry, minor] in terms {
                let (entry, minor) = (self.system[entry], self.minors[minor]);
                sum = from_fn(|at| entry[at] * minor[at] - sum[at]);
            }
            self.minors[before + 1] = sum;
            let square: Lanes = from_fn(|at| sum[at] * sum[at]);
            plain = from_fn(|at| plain[at] + square[at]);
            raised = from_fn(|at| raised[at] + square[at] * square[at] * square[at]);
        }
        self.weights = from_fn(|at| (plain[at].sqrt() / raised[at]).max(0.0));
    }

    /// Returns `ψ / |m|` for the points' own family.
    pub(super) fn weight(&self, lane: usize) -> f64 {
        self.weights[lane]
    }

    /// Returns the family whose `turn` it is, of those whose minors have some `share` of the largest.
    pub(super) fn other(&self, lane: usize, turn: usize, share: f64, lattice: &Lattice) -> Set {
        let shadows = self.minors.iter().map(|minor| minor[lane].abs());
        let least = share * shadows.clone().fold(0.0, f64::max);
        let mut fair = shadows
            .zip(&self.sets)
            .filter(|(shadow, _)| *shadow >= least);
        let set = fair
            .nth(turn % fair.clone().count())
            .map_or(self.sets[0], |it| *it.1);
        members(set).map(|place| 1 << lattice.axes[place]).sum()
    }
}
