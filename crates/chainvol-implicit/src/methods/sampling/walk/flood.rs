//! One replica: every point where a shifted lattice of flats meets the manifold.
//!
//! From each such root, the tangent space predicts its neighbours in its own family, and now and then
//! one in another. Newton's method corrects them, a batch at a time. So one seed finds its whole component.
//!
//! A prediction near a known root is taken to be that root, which is wrong where two sheets run close.
//! So a sample of them is solved all the same, once the rest is done. From any that is new the flood
//! goes on *warily*, and solves every prediction.

use std::borrow::Cow;
use std::collections::VecDeque;

use chainvol_numeric::dense::dot;
use serde::{Deserialize, Serialize};

use super::found::Found;
use super::lattice::{Lattice, Roots, State, moved};
use super::tangent::{LANES, Tangents};
use crate::level::Jets;
use crate::methods::sampling::random::Random;
use crate::methods::tile::{Tile, Worker};
use crate::model::cell::{Cell, Point, Set, size};
use crate::model::error::{ImplicitError, Result};
use crate::model::sums::Sums;

/// Predictions that are corrected together: with their gradients, they fit the second-level cache.
const BATCH: usize = 16 * LANES;
/// A root that needs more steps is so near a fold that it weighs nothing.
const STEPS: u8 = 10;
/// Newton's method ends at a step of this many spacings. The weight is that of the point before it.
pub(super) const SHORT_STEP: f64 = 1e-7;
/// A prediction is this many spacings from its root, as a rule, unless the flat grazes the manifold.
const NEARNESS: f64 = 0.5;
/// A family whose shadow is less than this share of the best one's has a weight below 4e-6.
const GRAZING: f64 = 1.0 / 8.0;
/// The most roots in a replica: a few hundred megabytes.
pub(super) const MAX_ROOTS: usize = 1 << 22;
/// The first of this many parts of the seeds should find every component.
const SEED_PARTS: usize = 8;
/// A family's first roots each look into another family, and later ones ever more seldom. By this
/// many they do so every other time, and most sheets have been found.
const EAGER_ROOTS: usize = 64;
/// In the end one root in this many does. A sheet with any weight has far more.
const HOP_STRIDE: usize = 16;
/// One in this many of the predictions that seem known is audited, which adds about a tenth to the
/// work. It is prime, so that each direction has its turn.
const AUDIT_STRIDE: usize = 61;
/// The work of looking a prediction up, and of moving one, apart from the arithmetic.
const LOOKUP_COST: f64 = 1.0;

/// A point of the manifold, and a family over which it is a graph there.
pub(super) type Seed = (Point, Set);

/// A tile: one replica.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Flats<'a> {
    pub(super) seeds: Cow<'a, [Seed]>,
    /// A box round the manifold.
    pub(super) extent: Cell,
    pub(super) spacing: f64,
    pub(super) replica: usize,
    /// Whether to be wary from the start.
    pub(super) is_wary: bool,
}

/// Why a prediction is made.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    /// A root leads to it.
    Nearby,
    /// It is beside a seed, where only too coarse a lattice can fail.
    Seed,
    Audit,
}

/// A prediction under way. Its coordinates are sorted as its lattice's axes are.
struct Guess {
    place: Point,
    flat: u64,
    /// Where it is listed among the roots.
    slab: u64,
    entry: usize,
    reason: Reason,
    steps: u8,
    /// The square of the last step's length.
    last: f64,
}

struct Family {
    set: Set,
    lattice: Lattice,
    /// The sorted corners of the box within which roots are followed.
    limits: [Point; 2],
    roots: Roots,
    count: usize,
    /// Places to start from, when no prediction is under way.
    waiting: Vec<(Point, Reason)>,
    audits: Vec<(Point, Reason)>,
}

struct Flood<'a> {
    worker: &'a Worker<'a>,
    extent: &'a Cell,
    spacing: f64,
    families: Vec<Family>,
    /// The family whose turn it is, and its predictions in the order of their making.
    own: usize,
    queue: VecDeque<Guess>,
    jets: Jets,
    tangents: Tangents,
    random: Random,
    is_wary: bool,
    /// The number of predictions that seemed known.
    dismissed: usize,
    found: Found,
}

impl Flood<'_> {
    /// Queues a prediction near the flat with the key `flat`, unless it seems known.
    fn predict(&mut self, mut place: Point, flat: u64, side: Option<bool>, reason: Reason) {
        let family = &mut self.families[self.own];
        let (lattice, [lo, hi]) = (&family.lattice, &family.limits);
        let (bound, slab) = (lattice.bound, lattice.slab(flat, &place));
        self.found.work += LOOKUP_COST;
        let agrees = |state| match state {
            State::Predicted(other) => side.zip(other).is_none_or(|(a, b)| a == b),
            State::Solved(other) => side != Some(!other),
            State::Void => false,
        };
        let (may_dismiss, reach) = (reason == Reason::Nearby, NEARNESS * self.spacing);
        if may_dismiss && !self.is_wary && family.roots.has(slab, &place[..bound], reach, agrees) {
            self.dismissed += 1;
            if self.dismissed.is_multiple_of(AUDIT_STRIDE) {
                family.audits.push((place, Reason::Audit));
            }
            return;
        }
        // A sum of many steps has drifted.
        lattice.snap(&mut place);
        if (bound..lattice.axes.len()).all(|at| lo[at] <= place[at] && place[at] <= hi[at]) {
            (0..bound).for_each(|at| place[at] = place[at].max(lo[at]).min(hi[at]));
            self.queue.push_back(Guess {
                place,
                flat,
                slab,
                entry: (family.roots).insert(slab, &place[..bound], State::Predicted(side)),
                reason,
                steps: 0,
                last: f64::INFINITY,
            });
        }
    }

    /// Leaves a start for another family.
    fn offer(&mut self, set: Set, point: &[f64], reason: Reason) {
        let at = self.families.partition_point(|family| family.set < set);
        let family = &mut self.families[at];
        family.waiting.push((family.lattice.sorted(point), reason));
    }

    /// Takes the step of Newton's method that a lane holds. Returns whether the guess has converged,
    /// unless it has failed.
    fn correct(&mut self, guess: &mut Guess, lane: usize) -> Option<bool> {
        let ([lo, hi], mut square) = (&self.families[self.own].limits, 0.0);
        let mut is_within = true;
        for (at, step) in self.tangents.step(lane).enumerate() {
            let x = guess.place[at] + step;
            guess.place[at] = x.max(lo[at]).min(hi[at]);
            is_within &= x == guess.place[at];
            square += (step / self.spacing) * (step / self.spacing);
        }
        // Near a fold each step is less than half the one before if there is a root, and more if not.
        // A seed's first step is only a slide onto its flat.
        let shrinking = if guess.reason == Reason::Seed {
            1.0
        } else {
            0.5
        };
        let is_closer = square < shrinking * shrinking * guess.last && guess.steps < STEPS;
        (guess.last, guess.steps) = (square, guess.steps + 1);
        if is_closer && !is_within {
            guess.reason = Reason::Nearby;
        }
        is_closer.then_some(is_within && square <= SHORT_STEP * SHORT_STEP)
    }

    /// Lists the root at which a guess has converged, unless it is known.
    fn is_new(&mut self, guess: &Guess, side: bool) -> bool {
        let Family { lattice, roots, .. } = &mut self.families[self.own];
        let (place, slab) = (
            &guess.place[..lattice.bound],
            lattice.slab(guess.flat, &guess.place),
        );
        // Two solutions of one root differ by less than their last steps.
        let reach = 10.0 * SHORT_STEP * self.spacing;
        let is_new = !roots.has(slab, place, reach, |state| {
            matches!(state, State::Solved(_))
        });
        if is_new && slab == guess.slab {
            roots.update(guess.entry, place, State::Solved(side));
        } else {
            roots.update(guess.entry, place, State::Void);
            if is_new {
                roots.insert(slab, place, State::Solved(side));
            }
        }
        is_new
    }

    /// Makes the predictions that follow from a new root, whose tangent space a lane holds.
    fn spread(&mut self, root: &Guess, point: &[f64], lane: usize) {
        let (side, n) = (Some(self.tangents.side(lane)), point.len());
        let bound = self.families[self.own].lattice.bound;
        for column in 0..n - bound {
            let lattice = &self.families[self.own].lattice;
            let run = &lattice.steps.as_slice()[column * (n - bound)..][..n - bound];
            let (mut step, key) = (self.tangents.rise(lane, run), lattice.keys[column]);
            step[bound..n].copy_from_slice(run);
            if GRAZING * GRAZING * dot(&step[..n], &step) < 4.0 * dot(run, run) {
                for sign in [-1.0, 1.0] {
                    let place = std::array::from_fn(|at| root.place[at] + sign * step[at]);
                    self.predict(place, moved(root.flat, key, sign), side, Reason::Nearby);
                }
            }
        }
        let own = &mut self.families[self.own];
        own.count += 1;
        if own
            .count
            .is_multiple_of(HOP_STRIDE.min(1 + own.count / EAGER_ROOTS))
        {
            let turn = self.random.bits() as usize;
            let other = self.tangents.other(lane, turn, GRAZING, &own.lattice);
            if other != own.set {
                self.offer(other, point, Reason::Nearby);
            }
        }
    }

    /// Takes a step for each guess, and keeps those that need another.
    fn advance(&mut self, guesses: &mut Vec<Guess>) -> Result<()> {
        let (n, shape) = (self.extent.dimension, &self.worker.shape);
        let (mut points, mut weights) = (Vec::with_capacity(n * guesses.len()), Vec::new());
        let lattice = &self.families[self.own].lattice;
        (guesses.iter()).for_each(|guess| lattice.unsort(&guess.place, &mut points));
        self.jets.evaluate(shape, self.extent, &points)?;
        let cost = 3.0 * shape.cost() + self.tangents.cost() + LOOKUP_COST;
        self.found.work += cost * guesses.len() as f64;
        let (cell, mut is_moving) = (self.spacing.powi((n - lattice.bound) as i32), Vec::new());
        points.clear();
        for chunk in guesses.chunks_mut(LANES) {
            let (first, lattice) = (is_moving.len(), &self.families[self.own].lattice);
            (self.tangents).solve(&self.jets, first..first + chunk.len(), lattice);
            let mut is_expanded = false;
            for (lane, guess) in chunk.iter_mut().enumerate() {
                let outcome = self.correct(guess, lane);
                is_moving.push(outcome == Some(false));
                if outcome.is_none() {
                    self.found.unresolved += f64::from(guess.reason == Reason::Seed);
                    let Family { lattice, roots, .. } = &mut self.families[self.own];
                    roots.update(guess.entry, &guess.place[..lattice.bound], State::Void);
                } else if outcome == Some(true) && self.is_new(guess, self.tangents.side(lane)) {
                    if !std::mem::replace(&mut is_expanded, true) {
                        self.tangents.expand();
                    }
                    let weight = cell * self.tangents.weight(lane);
                    if guess.reason == Reason::Audit {
                        self.found.lost += AUDIT_STRIDE as f64 * weight;
                    }
                    self.found.roots += 1;
                    weights.push(weight);
                    (self.families[self.own].lattice).unsort(&guess.place, &mut points);
                    self.spread(guess, &points[points.len() - n..], lane);
                }
            }
        }
        let mut is_moving = is_moving.into_iter();
        guesses.retain(|_| is_moving.next() == Some(true));
        self.found.add(self.worker, self.own, &points, &weights)
    }

    /// Floods one family after another, until none has a start left. Each has few fronts at a time,
    /// so that the roots that are looked up stay in the cache.
    fn drain(&mut self) -> Result<()> {
        let mut guesses = Vec::with_capacity(BATCH);
        while self.found.roots < MAX_ROOTS {
            while guesses.len() + self.queue.len() < 2 * LANES
                && let Some((mut place, reason)) = self.families[self.own].waiting.pop()
            {
                let flat = self.families[self.own].lattice.snap(&mut place);
                self.predict(place, flat, None, reason);
            }
            let room = self.queue.len().min(BATCH - guesses.len());
            guesses.extend(self.queue.drain(..room));
            if guesses.is_empty() {
                let starts = |&at: &usize| self.families[at].waiting.len();
                match (0..self.families.len()).max_by_key(starts) {
                    Some(next) if starts(&next) > 0 => self.own = next,
                    _ => break,
                }
            } else {
                self.worker.options.progress.advance(0)?;
                self.advance(&mut guesses)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, tile: &Flats) -> Result<()> {
        let (early, late) = tile.seeds.split_at(tile.seeds.len().div_ceil(SEED_PARTS));
        for seeds in [early, late] {
            self.found.late = -self.found.mass();
            (seeds.iter()).for_each(|(point, set)| self.offer(*set, point, Reason::Seed));
            self.is_wary = tile.is_wary;
            self.drain()?;
            for family in &mut self.families {
                family.waiting.append(&mut family.audits);
            }
            self.is_wary = true;
            self.drain()?;
        }
        self.found.late += self.found.mass();
        self.found.unresolved /= tile.seeds.len() as f64;
        Ok(())
    }
}

impl Tile for Flats<'_> {
    const KIND: &'static str = "flats";
    /// Nothing, if the walk would be too long, or leads to where a function has no value.
    type Output = Option<Found>;

    fn run(&self, worker: &Worker) -> Result<Option<Found>> {
        let (extent, n) = (&self.extent, worker.body.dimension());
        let (k, mut random) = (n - worker.body.equations(), Random::new(&[self.replica]));
        // On one spacing, a straight piece of a curve could have as many roots in every replica.
        let spacing = self.spacing * (0.95 + 0.1 * random.uniform());
        // Roots just outside may be all that joins those inside. Only an expression has values there.
        let margin = 1.5 * spacing * f64::from(worker.body.has_intervals());
        let limits = [extent.lo.map(|x| x - margin), extent.hi.map(|x| x + margin)];
        let family = |set: Set| {
            let lattice = Lattice::new(set, extent, spacing, &mut random);
            Family {
                set,
                limits: limits.map(|corner| lattice.sorted(&corner)),
                lattice,
                roots: Roots::default(),
                count: 0,
                waiting: Vec::new(),
                audits: Vec::new(),
            }
        };
        let families = Vec::from_iter((0..1 << n).filter(|&set| size(set) == k).map(family));
        let mut flood = Flood {
            worker,
            extent,
            spacing,
            found: Found {
                sums: vec![Sums::about(&extent.centre()[..n]); families.len()],
                ..Found::default()
            },
            families,
            own: 0,
            queue: VecDeque::new(),
            jets: Jets::default(),
            tangents: Tangents::new(n, k),
            random,
            is_wary: false,
            dismissed: 0,
        };
        match flood.run(self) {
            Err(ImplicitError::NotANumber { .. }) => Ok(None),
            outcome => outcome.map(|()| Some(flood.found).filter(|found| found.roots < MAX_ROOTS)),
        }
    }
}
