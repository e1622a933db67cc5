//! Several independent sums over one part, and what their spread says of the error.

use super::grid::FAMILIES;
use super::part::{Part, Scheme};
use super::rays::sphere_area;
use super::tally::Tally;
use crate::methods::sampling::frame::Frame;
use crate::methods::sampling::replicas::{self, MISSED_TERMS, REPLICAS};
use crate::model::cell::Cell;
use crate::model::moments::Moments;
use crate::model::sums::{Doubt, INTEGRAL, SURFACE, Sums, VOLUME};

/// How far a component that no ray met is taken to reach, in units of the distance of its witness.
const UNSEEN_REACH: f64 = 1.5;
/// The body is taken to reach this much farther than the farthest of thousands of crossings.
const BEYOND: f64 = 1.05;
/// The relative error of a term, from finding its root and its normal.
const ROOT_ERROR: f64 = 1e-8;

impl Scheme {
    /// Returns the number of replicas in a round, and how many in a row have the same mean. Each
    /// set of rays estimates the whole, while each family of a lattice is drawn a few times: more
    /// on a small section, where a handful of families can make most of the error.
    pub(super) fn replicas(&self) -> (usize, usize) {
        match self {
            Self::Lattice(cell) => {
                let draws = match cell.nrows() {
                    2 => 6,
                    3 => 3,
                    _ => 2,
                };
                (draws * FAMILIES, draws)
            }
            Self::Gauss => (REPLICAS, REPLICAS),
        }
    }
}

/// A part, and the latest round on it.
#[derive(Clone)]
pub(super) struct Round {
    pub part: Part,
    /// The lines of all the replicas.
    pub lines: f64,
    /// All the replicas, added up.
    pub total: Tally,
    /// The spread and the floor, for the volume, the surface and the integral.
    pub doubts: [[f64; 2]; 3],
    /// The volume that the comb is thought to lose. The spread is at least this.
    pub lost: f64,
    /// The mass that, misplaced within `extent`, would explain the spread of the other moments.
    pub misplaced: f64,
    pub extent: Cell,
}

/// The results of a round.
pub(super) struct Replicas {
    pub tallies: Vec<Tally>,
    /// The sums over some further lines, with a finer comb and with the usual one.
    pub audits: [Tally; 2],
    /// How many tallies in a row have the same mean.
    pub group: usize,
}

impl Replicas {
    fn mean(&self, reading: impl Fn(&Tally) -> f64) -> f64 {
        self.tallies.iter().map(reading).sum::<f64>() / self.tallies.len() as f64
    }

    /// Returns how far chance may have moved the mean of a reading that has the same mean in each
    /// `size` tallies.
    fn chance(&self, size: usize, reading: impl Fn(&Tally) -> f64) -> f64 {
        replicas::chance(self.tallies.iter().map(reading), size)
    }

    /// Returns how far lost crossings may have moved it. The finer comb still loses up to a third of them.
    fn lost(&self, reading: impl Fn(&Tally) -> f64) -> f64 {
        1.5 * (reading(&self.audits[0]) - reading(&self.audits[1])).abs()
    }

    fn spread(&self, reading: impl Fn(&Tally) -> f64) -> f64 {
        self.chance(self.group, &reading).hypot(self.lost(&reading))
    }

    /// Makes a lattice's volume its sum of chords if that is better than the weighted one, and
    /// returns the spread of whichever is kept.
    fn choose_volume(&mut self) -> f64 {
        let (weighted, chords) = (|it: &Tally| it.sums.moments.mass(), |it: &Tally| it.chords);
        // Any family's chords estimate the whole, so they are compared across families. One that
        // runs along a flat face then stands out, even if its own draws happen to agree.
        let by_chords = (self.chance(self.tallies.len(), chords)).hypot(self.lost(chords));
        // Weights rest on normals, which a rough function lacks, so they must agree with the chords.
        let gap = self.mean(|tally| weighted(tally) - chords(tally)).abs();
        if self.spread(weighted) <= by_chords && gap <= by_chords {
            return self.spread(weighted);
        }
        for tally in self.tallies.iter_mut().chain(&mut self.audits) {
            tally.sums.moments.set_mass(tally.chords);
        }
        by_chords
    }
}

impl Round {
    /// `witness` is the distance, in the part's frame, of the farthest point known to be inside it
    /// but not in sight of the centre.
    pub(super) fn new(
        part: Part,
        lines: f64,
        mut replicas: Replicas,
        witness: f64,
        bounds: &Cell,
    ) -> Self {
        let (n, frame, count) = (bounds.dimension, &part.frame, replicas.tallies.len() as f64);
        let on_lattice = matches!(part.scheme, Scheme::Lattice(_));
        let chosen = on_lattice.then(|| replicas.choose_volume());
        let mut total = Tally::about(&frame.centre[..n]);
        replicas
            .tallies
            .iter()
            .for_each(|replica| total.merge(replica));
        total.ends.evaluations += replicas
            .audits
            .iter()
            .map(|audit| audit.ends.evaluations)
            .sum::<f64>();

        // What every line may have missed, in typical terms of the sum.
        let mut missed = MISSED_TERMS;
        if !on_lattice {
            // Rays are sparser at a witness. If none got that far, its component reaches farther still.
            let beyond = if witness > total.farthest {
                UNSEEN_REACH
            } else {
                1.0
            };
            missed *= (beyond * witness).max(1.0).powi(n as i32);
        }
        let readings: [fn(&Tally) -> f64; 3] = [
            |tally| tally.sums.moments.mass(),
            |tally| tally.sums.surface.value(),
            |tally| tally.sums.integral.value(),
        ];
        let mut unseen = [0, 1, 2].map(|which| missed * total.sizes[which][1] / count);
        if on_lattice && total.sizes[VOLUME][0] > 0.0 {
            // Lines come from all sides, so the most volume that can hide between them is a ball.
            // Only about half of those that meet it have a weight to speak of.
            let hull = sphere_area(n) / n as f64 * frame.radius.powi(n as i32) * frame.scale();
            let ball = hull * (2.0 * MISSED_TERMS / lines).powf(n as f64 / (n - 1) as f64);
            unseen[VOLUME] = ball;
            unseen[INTEGRAL] = ball * (total.sizes[INTEGRAL][0] / total.sizes[VOLUME][0]);
        }
        let mut spreads = readings.map(|reading| replicas.spread(reading));
        spreads[VOLUME] = chosen.unwrap_or(spreads[VOLUME]);
        let inner = replicas.spread(|tally| tally.sums.surface.value() - tally.sums.faces.value());
        spreads[SURFACE] = spreads[SURFACE].max(inner);
        if total.ends.jumps > 0.0 {
            spreads[SURFACE] = f64::INFINITY;
        }
        let doubts = [0, 1, 2].map(|which| {
            let sum = total.sizes[which][0] / count;
            // Part of the boundary is missing from a sum that leaks.
            let missing = if part.leaks(&total.ends) { sum } else { 0.0 };
            [spreads[which] + missing, unseen[which] + ROOT_ERROR * sum]
        });
        let [volume_spread, volume_floor] = doubts[VOLUME];

        let extent = frame.extent(BEYOND * total.farthest.max(witness), bounds);
        let spread = |reading: &dyn Fn(&Moments) -> f64| {
            replicas.spread(|tally| reading(&tally.sums.moments))
        };
        Self {
            misplaced: replicas::misplaced(&frame.centre[..n], &extent, spread).max(volume_spread)
                + volume_floor,
            lost: replicas.lost(readings[VOLUME]),
            part,
            lines,
            total,
            doubts,
            extent,
        }
    }

    pub(super) fn doubt(&self, which: usize) -> f64 {
        self.doubts[which][0] + self.doubts[which][1]
    }

    /// Returns the ball in which the lines are dense enough for the floor to hold.
    pub(super) fn searched(&self) -> Frame {
        let radius = match self.part.scheme {
            Scheme::Gauss => self.part.frame.radius.min(BEYOND * self.total.farthest),
            Scheme::Lattice(_) => self.part.frame.radius,
        };
        Frame {
            radius,
            ..self.part.frame.clone()
        }
    }

    pub(super) fn leaks(&self) -> bool {
        self.part.leaks(&self.total.ends)
    }

    /// Says whether the part was wrongly set apart: its ball cuts the boundary, or it meets another
    /// member of the union.
    pub(super) fn is_unsound(&self) -> bool {
        (self.leaks() && !self.part.is_last) || self.total.ends.overlaps > 0.0
    }

    /// Returns the mean of the replicas, with its errors.
    pub(super) fn sums(&self) -> Sums {
        let (mut sums, share) = (
            self.total.sums.clone(),
            1.0 / self.part.scheme.replicas().0 as f64,
        );
        sums.scale(share);
        sums.doubts = [0, 1, 2].map(|which| Doubt {
            error: self.doubt(which),
            noise: 0.0,
        });
        sums.doubts[VOLUME].noise = replicas::swept(sums.surface.value(), &self.extent);
        sums
    }
}
