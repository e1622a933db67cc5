//! One family of flats, and the roots that are known on them.
//!
//! A flat fixes the family's *free* coordinates at a point of a lattice, and the equations then fix
//! the *bound* ones. The lattice is `A_k*`, whose errors have about the shortest wavelengths for its
//! density, and it is turned at random so that its rows follow no edge or fold of the manifold.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use chainvol_numeric::dense::dot;
use chainvol_numeric::elementary::nearest;

use crate::methods::sampling::frame::{Matrix, map};
use crate::methods::sampling::random::Random;
use crate::model::cell::{Cell, MAX_DIMENSION, Point, Set, members, size};

/// A slab is this many spacings thick: few predictions are in another than their roots.
const SLAB: f64 = 4.0;

/// A family's flats. Each has a key, which is linear in its indices.
pub(super) struct Lattice {
    /// The bound axes, and then the free ones.
    pub axes: Vec<usize>,
    /// The number of bound axes.
    pub bound: usize,
    /// In free coordinates: a point of the lattice, and as columns the steps to its neighbours.
    corner: Point,
    pub steps: Matrix,
    inverse: Matrix,
    /// What each step adds to a key, and then what a slab does.
    pub keys: [u64; MAX_DIMENSION],
    /// The gradient by the bound coordinates of the number of a slab.
    slant: Point,
}

impl Lattice {
    /// Returns a random lattice whose cells have the measure `spacing^k`.
    pub(super) fn new(family: Set, extent: &Cell, spacing: f64, random: &mut Random) -> Self {
        let (n, k) = (extent.dimension, size(family));
        // The steps lead from the centre of a regular simplex to all its corners but one.
        let excess = (1.0 - (1.0 + k as f64).sqrt().recip()) / k as f64;
        let basis = Matrix::identity(k, k).add_scalar(-excess);
        let steps = random.rotation(k) * basis * (spacing * (1.0 + k as f64).powf(0.5 / k as f64));
        let mut middle = Point::default();
        (middle.iter_mut().zip(members(family))).for_each(|(x, axis)| *x = extent.along(axis, 0.5));
        let shift: Point = std::array::from_fn(|_| random.uniform());
        Self {
            axes: (members(!family & ((1 << n) - 1)).chain(members(family))).collect(),
            bound: n - k,
            corner: map(middle, &steps, &shift),
            inverse: steps
                .clone()
                .lu()
                .try_inverse()
                .unwrap_or(&steps * f64::NAN),
            steps,
            keys: std::array::from_fn(|_| random.bits()),
            slant: std::array::from_fn(|_| (0.5 + 0.5 * random.uniform()) / (SLAB * spacing)),
        }
    }

    /// Returns a point's coordinates in the order of [`Self::axes`].
    pub(super) fn sorted(&self, point: &[f64]) -> Point {
        let mut place = Point::default();
        (place.iter_mut().zip(&self.axes)).for_each(|(x, &axis)| *x = point[axis]);
        place
    }

    /// Appends the point that has these sorted coordinates.
    pub(super) fn unsort(&self, place: &Point, points: &mut Vec<f64>) {
        let start = points.len();
        points.resize(start + self.axes.len(), 0.0);
        (self.axes.iter().zip(place)).for_each(|(axis, x)| points[start + axis] = *x);
    }

    /// Moves sorted coordinates onto a flat nearby, and returns its key.
    pub(super) fn snap(&self, place: &mut Point) -> u64 {
        let (free, mut arm) = (&mut place[self.bound..self.axes.len()], self.corner);
        (arm.iter_mut().zip(&*free)).for_each(|(corner, x)| *corner = x - *corner);
        let indices = map(Point::default(), &self.inverse, &arm).map(nearest);
        free.copy_from_slice(&map(self.corner, &self.steps, &indices)[..free.len()]);
        let terms = indices[..free.len()].iter().zip(self.keys);
        terms.fold(0, |sum, (&index, key)| moved(sum, key, index))
    }

    /// Returns the key of the slab of a flat that holds a place, so that a search passes over the
    /// flat's far roots.
    pub(super) fn slab(&self, flat: u64, place: &Point) -> u64 {
        let height = dot(&place[..self.bound], &self.slant);
        moved(flat, self.keys[MAX_DIMENSION - 1], nearest(height))
    }
}

/// Returns a key after a whole number of steps, each of which adds `step` to it.
pub(super) fn moved(key: u64, step: u64, count: f64) -> u64 {
    key.wrapping_add(step.wrapping_mul(count as i64 as u64))
}

/// Keys are random already.
#[derive(Default)]
struct Verbatim(u64);

impl Hasher for Verbatim {
    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 32
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(self.0, u64::from_ne_bytes);
    }
}

/// What has become of a prediction. A side is that of [`Tangents::side`](super::tangent::Tangents::side).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Predicted(Option<bool>),
    Solved(bool),
    Void,
}

/// The predictions and roots on a family's flats, by slab.
#[derive(Default)]
pub(super) struct Roots {
    latest: HashMap<u64, u32, BuildHasherDefault<Verbatim>>,
    /// Each one's state, and the one before it in its slab.
    entries: Vec<(State, Option<u32>)>,
    /// Each one's bound coordinates.
    places: Vec<f64>,
}

impl Roots {
    /// Returns the new entry's number.
    pub(super) fn insert(&mut self, slab: u64, place: &[f64], state: State) -> usize {
        let previous = self.latest.insert(slab, self.entries.len() as u32);
        self.entries.push((state, previous));
        self.places.extend(place);
        self.entries.len() - 1
    }

    pub(super) fn update(&mut self, entry: usize, place: &[f64], state: State) {
        self.entries[entry].0 = state;
        self.places[entry * place.len()..][..place.len()].copy_from_slice(place);
    }

    /// Says whether `test` holds for an entry in a slab within `reach` of a place.
    pub(super) fn has(
        &self,
        slab: u64,
        place: &[f64],
        reach: f64,
        test: impl Fn(State) -> bool,
    ) -> bool {
        let first = self.latest.get(&slab).copied();
        std::iter::successors(first, |&at| self.entries[at as usize].1).any(|at| {
            let gaps = self.places[at as usize * place.len()..].iter().zip(place);
            test(self.entries[at as usize].0)
                && gaps.map(|(a, b)| (a - b) * (a - b)).sum::<f64>() <= reach * reach
        })
    }
}
