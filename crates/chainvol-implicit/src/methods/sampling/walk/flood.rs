//! One replica: every point where a shifted lattice of flats meets the manifold.
//!
//! From each such root, the tangent space predicts its neighbours in its own family, and now and then one
//! in another. Newton's method corrects them, a batch at a time. So one seed finds its whole component.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use chainvol_numeric::dense::{dot, norm};
use chainvol_numeric::elementary::nearest;
use serde::{Deserialize, Serialize};

use super::tangent::Tangent;
use crate::level::Jets;
use crate::methods::sampling::random::Random;
use crate::methods::tile::{Tile, Worker};
use crate::model::cell::{Cell, Point, Set, members};
use crate::model::error::{ImplicitError, Result};
use crate::model::sums::Sums;

/// Roots in a batch: enough to fill the lanes after most have converged.
const BATCH: usize = 256;
/// A root that needs more steps is so near a fold that it weighs nothing.
const STEPS: usize = 10;
/// Newton's method ends at a step of this many spacings. The weight is that of the point before it.
pub(super) const SHORT_STEP: f64 = 1e-7;
/// A family whose shadow is less than this share of the best one's has a weight below 4e-6.
const GRAZING: f64 = 1.0 / 8.0;
/// The most roots in a replica: a few hundred megabytes.
pub(super) const MAX_ROOTS: usize = 1 << 21;
/// The first of this many parts of the seeds should find every component.
const SEED_PARTS: usize = 8;
/// One root in this many looks into another family. A sheet with any weight has far more.
const HOP_STRIDE: usize = 7;
/// A slab is this many spacings thick: few predictions are in another than their roots.
const SLAB: f64 = 3.0;
/// The work of looking a root up among those that are known.
const LOOKUP_COST: f64 = 1.5;

/// A root's family, and its weight.
type Term = (Set, f64);

/// A tile: one replica.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Flats<'a> {
    /// Points of the manifold.
    pub(super) seeds: Cow<'a, [f64]>,
    /// A box round the manifold.
    pub(super) extent: Cell,
    pub(super) spacing: f64,
    pub(super) replica: usize,
    /// A prediction within this many spacings of a known root of its sheet is taken to be that root.
    pub(super) nearness: f64,
}

/// What a replica found.
#[derive(Serialize, Deserialize)]
pub(crate) struct Found {
    /// The sums of each family.
    pub(super) sums: Vec<Sums>,
    pub(super) roots: usize,
    /// The measure of all of those, with any that are trimmed away.
    pub(super) whole: f64,
    /// The measure that only the later seeds led to.
    pub(super) late: f64,
    /// The share of the seeds near which the lattice is too coarse to follow the manifold.
    pub(super) unresolved: f64,
    /// The largest magnitude of the integrand.
    pub(super) largest: f64,
    pub(super) work: f64,
}

impl Found {
    pub(super) fn mass(&self) -> f64 {
        self.sums.iter().map(|sums| sums.moments.mass()).sum()
    }
}

/// Keys are random already.
#[derive(Default)]
struct Verbatim(u64);

impl Hasher for Verbatim {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(self.0, u64::from_ne_bytes);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Predicted,
    /// Predicted from a seed in its best family, where only too coarse a lattice can fail.
    Expected,
    Solved,
    Void,
}

#[derive(Clone, Copy)]
struct Root {
    family: Set,
    /// The root before it in the same slab.
    previous: Option<u32>,
    /// The sign of the determinant, if it is known.
    side: Option<bool>,
    state: State,
}

struct Flood<'a> {
    worker: &'a Worker<'a>,
    tile: &'a Flats<'a>,
    spacing: f64,
    /// A point that has a flat of each family, moved afresh for each.
    corners: Vec<Point>,
    /// A direction across the slabs.
    slant: Point,
    /// The box within which roots are followed.
    limits: Cell,
    tangent: Tangent,
    roots: Vec<Root>,
    places: Vec<f64>,
    /// The latest root in each slab, for each family.
    flats: Vec<HashMap<u64, u32, BuildHasherDefault<Verbatim>>>,
    /// Predictions on other sheets. Each waits until no other is under way, so that the roots that
    /// are looked up stay few enough for the cache.
    waiting: Vec<(Set, Point, State)>,
    /// The roots before this one are solved or void.
    done: usize,
    found: Found,
}

impl Flood<'_> {
    fn place(&self, root: usize) -> Point {
        let (n, mut point) = (self.limits.dimension, Point::default());
        point[..n].copy_from_slice(&self.places[root * n..][..n]);
        point
    }

    /// Moves a point onto the nearest flat of a family. Returns a key for the slab of that flat
    /// that it is in, so that a search passes over the flat's far roots.
    fn snap(&self, family: Set, point: &mut Point) -> u64 {
        // Fibonacci hashing.
        let mix = |key: u64, index: f64| {
            (key.rotate_left(23) ^ index as i64 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let (corner, mut key, scale) = (
            &self.corners[family as usize],
            u64::from(family),
            1.0 / self.spacing,
        );
        for axis in members(family) {
            let index = nearest((point[axis] - corner[axis]) * scale);
            (point[axis], key) = (corner[axis] + index * self.spacing, mix(key, index));
        }
        let others = members(!family & ((1 << self.limits.dimension) - 1));
        let height: f64 = others
            .map(|axis| (point[axis] - corner[axis]) * self.slant[axis])
            .sum();
        let key = mix(key, nearest(height * scale / SLAB));
        key ^ key >> 32
    }

    fn insert(&mut self, key: u64, root: Root, point: &Point) {
        let previous = self.flats[root.family as usize].insert(key, self.roots.len() as u32);
        self.roots.push(Root { previous, ..root });
        let Cell { lo, hi, dimension } = &self.limits;
        self.places
            .extend((0..*dimension).map(|axis| point[axis].max(lo[axis]).min(hi[axis])));
    }

    /// Says whether `test` holds for a root that lies within `spacings` of a point on its flat.
    fn is_known(
        &self,
        (family, key): (Set, u64),
        point: &Point,
        spacings: f64,
        test: impl Fn(&Root) -> bool,
    ) -> bool {
        let (n, mut next) = (
            self.limits.dimension,
            self.flats[family as usize].get(&key).copied(),
        );
        while let Some(at) = next.map(|at| at as usize) {
            let gaps = self.places[at * n..][..n].iter().zip(point);
            let square: f64 = gaps.map(|(a, b)| (a - b) * (a - b)).sum();
            if square <= (spacings * self.spacing).powi(2) && test(&self.roots[at]) {
                return true;
            }
            next = self.roots[at].previous;
        }
        false
    }

    fn predict(&mut self, family: Set, mut point: Point, side: Option<bool>, state: State) {
        let key = self.snap(family, &mut point);
        self.found.work += LOOKUP_COST;
        let agrees = |root: &Root| {
            root.state != State::Void && side.zip(root.side).is_none_or(|(a, b)| a == b)
        };
        let Cell { lo, hi, .. } = &self.limits;
        if members(family).all(|axis| lo[axis] <= point[axis] && point[axis] <= hi[axis])
            && (state == State::Expected
                || !self.is_known((family, key), &point, self.tile.nearness, agrees))
        {
            self.insert(
                key,
                Root {
                    family,
                    previous: None,
                    side,
                    state,
                },
                &point,
            );
        }
    }

    /// Predicts a family's root nearest to the point at which the tangent was expanded.
    fn hop(&mut self, from: &Point, family: Set, state: State) {
        let mut snapped = *from;
        self.snap(family, &mut snapped);
        let gaps = std::array::from_fn(|axis| snapped[axis] - from[axis]);
        let step = self.tangent.slide(family, &gaps);
        self.waiting.push((
            family,
            std::array::from_fn(|axis| from[axis] + step[axis]),
            state,
        ));
    }

    /// Predicts roots of every family near each seed.
    fn sow(&mut self, seeds: &[f64]) -> Result<()> {
        let (n, mut jets) = (self.limits.dimension, Jets::default());
        jets.evaluate(&self.worker.shape, &self.tile.extent, seeds)?;
        let count = self.tangent.families.len();
        for (at, seed) in seeds.chunks(n).enumerate() {
            let mut point = Point::default();
            point[..n].copy_from_slice(seed);
            let family = self.tangent.steadiest(&jets, at);
            if self.tangent.solve(&jets, at, family).is_some() {
                self.tangent.expand();
                let (best, other) = (self.tangent.best(), self.tangent.families[at % count]);
                self.hop(&point, best, State::Expected);
                if self.tangent.shadow(other) > GRAZING * self.tangent.shadow(best) {
                    self.hop(&point, other, State::Predicted);
                }
            }
            self.found.work += 2.0 * self.tangent.costs().iter().sum::<f64>();
        }
        Ok(())
    }

    /// Takes a root at which Newton's method has converged. Returns its weight, unless it is known.
    fn accept(&mut self, root: usize, mut point: Point, side: bool) -> Option<f64> {
        let family = self.roots[root].family;
        let key = self.snap(family, &mut point);
        // Two solutions of one root differ by less than their last steps.
        if self.is_known((family, key), &point, 10.0 * SHORT_STEP, |root| {
            root.state == State::Solved
        }) {
            return None;
        }
        let solved = Root {
            state: State::Solved,
            side: Some(side),
            ..self.roots[root]
        };
        // It may have moved to another slab.
        if self.flats[family as usize].get(&key) == Some(&(root as u32)) {
            self.roots[root] = solved;
        } else {
            self.insert(key, solved, &point);
        }
        self.found.roots += 1;
        self.found.work += self.tangent.costs()[1];
        self.tangent.expand();
        for at in 0..self.tangent.vectors.len() {
            let vector = self.tangent.vectors[at];
            if GRAZING * GRAZING * dot(&vector, &vector) < 4.0 {
                for step in [-self.spacing, self.spacing] {
                    let next = std::array::from_fn(|axis| point[axis] + step * vector[axis]);
                    self.predict(family, next, Some(side), State::Predicted);
                }
            }
        }
        let other =
            self.tangent.families[self.found.roots / HOP_STRIDE % self.tangent.families.len()];
        if self.found.roots.is_multiple_of(HOP_STRIDE)
            && other != family
            && self.tangent.shadow(other) > GRAZING * self.tangent.shadow(self.tangent.best())
        {
            self.hop(&point, other, State::Predicted);
        }
        Some(self.tangent.weight() * self.spacing.powi(self.tangent.vectors.len() as i32))
    }

    /// Solves the next batch of predictions. Returns the new roots, and their families and weights.
    fn solve(&mut self, jets: &mut Jets) -> Result<(Vec<f64>, Vec<Term>)> {
        let (n, first) = (self.limits.dimension, self.done);
        self.done = self.roots.len().min(first + BATCH);
        let mut moving = Vec::from_iter(
            (first..self.done)
                .filter(|&root| self.roots[root].state != State::Solved)
                .map(|root| (root, f64::INFINITY)),
        );
        let (mut points, mut weights, mut batch) = (Vec::new(), Vec::new(), Vec::new());
        let cost = 3.0 * self.worker.shape.cost() + self.tangent.costs()[0];
        for _ in 0..STEPS {
            if moving.is_empty() {
                break;
            }
            batch.clear();
            (moving.iter()).for_each(|(root, _)| batch.extend(&self.places[root * n..][..n]));
            jets.evaluate(&self.worker.shape, &self.tile.extent, &batch)?;
            self.found.work += cost * moving.len() as f64;
            let mut at = 0;
            moving.retain_mut(|(root, last)| {
                at += 1;
                let solved = self.tangent.solve(jets, at - 1, self.roots[*root].family);
                let Some((step, determinant)) = solved.filter(|(step, _)| norm(step) < *last)
                else {
                    return false;
                };
                let (mut point, Cell { lo, hi, .. }) = (self.place(*root), &self.limits);
                let mut is_within = true;
                for axis in 0..n {
                    let x = point[axis] + step[axis];
                    point[axis] = x.clamp(lo[axis], hi[axis]);
                    is_within &= x == point[axis];
                }
                self.places[*root * n..][..n].copy_from_slice(&point[..n]);
                *last = norm(&step);
                if !is_within {
                    self.roots[*root].state = State::Predicted;
                } else if *last <= SHORT_STEP * self.spacing {
                    self.roots[*root].state = State::Void;
                    if let Some(weight) = self.accept(*root, point, determinant > 0.0) {
                        points.extend(&point[..n]);
                        weights.push((self.roots[*root].family, weight));
                    }
                    return false;
                }
                true
            });
        }
        for root in &mut self.roots[first..self.done] {
            self.found.unresolved += f64::from(root.state == State::Expected);
            if root.state != State::Solved {
                root.state = State::Void;
            }
        }
        Ok((points, weights))
    }

    /// Adds those of the roots that are in the box, and meet the inequalities.
    fn add(&mut self, points: &[f64], weights: &[Term]) -> Result<()> {
        let (
            shape,
            Cell {
                lo,
                hi,
                dimension: n,
            },
        ) = (&self.worker.shape, self.worker.body.bounds);
        let Found {
            sums,
            whole,
            largest,
            ..
        } = &mut self.found;
        let in_box =
            |point: &[f64]| (0..n).all(|axis| lo[axis] <= point[axis] && point[axis] <= hi[axis]);
        let (mut kept, mut masses) = (Vec::new(), Vec::new());
        for (point, &(family, weight)) in points.chunks(n).zip(weights) {
            let family = self
                .tangent
                .families
                .partition_point(|&other| other < family);
            *whole += weight;
            if in_box(point) {
                kept.extend(point);
                masses.push((family, weight));
            } else {
                sums[family].cut += weight;
            }
        }
        let mut values = vec![0.0; masses.len()];
        shape
            .level()
            .map_or(Ok(()), |level| level.values(&kept, &mut values))?;
        let inside = || {
            kept.chunks(n)
                .zip(&masses)
                .zip(&values)
                .filter(|(_, value)| **value <= 0.0)
        };
        inside()
            .for_each(|((point, &(family, mass)), _)| sums[family].moments.add_point(point, mass));
        if let Some(integrand) = &shape.integrand {
            let points = Vec::from_iter(inside().flat_map(|((point, _), _)| point).copied());
            for (value, ((_, &(family, mass)), _)) in
                integrand.values(&points, n)?.into_iter().zip(inside())
            {
                sums[family].integral.add(value * mass);
                sums[family].magnitude += value.abs() * mass;
                *largest = largest.max(value.abs());
            }
        }
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        let (n, seeds, mut jets) = (self.limits.dimension, &self.tile.seeds, Jets::default());
        let (early, late) = seeds.split_at((seeds.len() / n).div_ceil(SEED_PARTS) * n);
        for seeds in [early, late] {
            self.found.late = -self.found.mass();
            self.sow(seeds)?;
            while self.found.roots < MAX_ROOTS {
                if self.done == self.roots.len() {
                    let Some((family, point, state)) = self.waiting.pop() else {
                        break;
                    };
                    self.predict(family, point, None, state);
                    continue;
                }
                self.worker.options.progress.advance(0)?;
                let (points, weights) = self.solve(&mut jets)?;
                self.add(&points, &weights)?;
            }
        }
        self.found.late += self.found.mass();
        self.found.unresolved /= (seeds.len() / n) as f64;
        Ok(())
    }
}

impl Tile for Flats<'_> {
    const KIND: &'static str = "flats";
    /// Nothing, if the walk would be too long, or leads to where a function has no value.
    type Output = Option<Found>;

    fn run(&self, worker: &Worker) -> Result<Option<Found>> {
        let (extent, n, mut random) = (
            &self.extent,
            worker.body.dimension(),
            Random::new(&[self.replica]),
        );
        // On one spacing, a flat piece with straight edges could have as many roots in every replica.
        let spacing = self.spacing * (0.9 + 0.2 * random.uniform());
        // Roots just outside may be all that joins those inside. Only an expression has values there.
        let margin = if worker.body.has_intervals() {
            1.5 * spacing
        } else {
            0.0
        };
        let (tangent, mut corners) = (
            Tangent::new(n, n - worker.body.equations()),
            vec![extent.lo; 1 << n],
        );
        for &family in &tangent.families {
            members(family)
                .for_each(|axis| corners[family as usize][axis] += spacing * random.uniform());
        }
        let sums = vec![Sums::about(&extent.centre()[..n]); tangent.families.len()];
        let mut flood = Flood {
            worker,
            tile: self,
            spacing,
            corners,
            slant: std::array::from_fn(|_| 0.5 + 0.5 * random.uniform()),
            limits: Cell::new(
                (0..n).map(|axis| (extent.lo[axis] - margin, extent.hi[axis] + margin)),
            ),
            tangent,
            roots: Vec::new(),
            places: Vec::new(),
            flats: vec![HashMap::default(); 1 << n],
            waiting: Vec::new(),
            done: 0,
            found: Found {
                sums,
                roots: 0,
                whole: 0.0,
                late: 0.0,
                unresolved: 0.0,
                largest: 0.0,
                work: 0.0,
            },
        };
        match flood.run() {
            Err(ImplicitError::NotANumber { .. }) => Ok(None),
            outcome => outcome.map(|()| Some(flood.found).filter(|found| found.roots < MAX_ROOTS)),
        }
    }
}
