//! The patterns of lines that compete on one part, and which to refine next, by how much.
//!
//! Each pattern's doubt is extrapolated from its last two rounds. The one that promises to reach the
//! target soonest takes a step, and the choice is made afresh, so a false promise costs little.

use super::grid::Layout;
use super::part::Scheme;
use super::round::Round;
use crate::model::sums::VOLUME;

/// The lines of a pattern's first round.
pub(super) const FIRST_LINES: f64 = 24_576.0;
/// About the work of giving Gauss rays their rivals.
const RIVALS_COST: f64 = 4e6;
/// An estimate above this share of the value says so little that rivals are tried at any cost.
const VAGUE: f64 = 0.1;
/// A round has at most this many times the lines of the one before, unless only the floor is left.
const MAX_GROWTH: f64 = 8.0;
/// A round that takes less than this share of the work is worth a try.
const TRIAL_SHARE: f64 = 0.08;
/// A round that is meant to be the last aims this far below the target.
const AIM: f64 = 0.7;

/// A pattern's latest round, and what is known of its convergence.
pub(super) struct Entrant {
    pub round: Round,
    /// For each doubt, the power of the number of lines by which the spread falls.
    rates: [f64; 3],
    /// Whether the pattern suits the body so well that it should speed up, if the body is smooth.
    suited: bool,
}

impl Entrant {
    /// Starts with a hopeful rate. On a `star`, which each ray leaves once, a Gauss rule beats a
    /// lattice in as many dimensions; on any other body it converges slowly.
    pub(super) fn new(round: Round, star: bool) -> Self {
        let n = round.part.frame.dimension();
        let (axes, suited) = match &round.part.scheme {
            Scheme::Scattered => (n, false),
            Scheme::Gauss => (n, star),
            Scheme::Lattice(Layout { cell, .. }) => (cell.nrows(), !star || cell.nrows() < n),
        };
        // The spread falls as some power of the lines along an axis, as measured in 5D to 8D.
        let rate = match round.part.scheme {
            Scheme::Scattered => 0.7,
            _ if suited => (7.0 / (axes - 1) as f64).clamp(0.9, 2.0),
            _ => 0.5 + 1.8 / (axes - 1) as f64,
        };
        Self {
            round,
            rates: [rate; 3],
            suited,
        }
    }

    /// Takes the next round, with `work` left. Two spreads give a noisy rate, so the earlier one
    /// keeps some weight. A suited pattern speeds up only once it resolves the body, so it keeps its
    /// hopes while another round would cost little.
    pub(super) fn advance(&mut self, next: Round, work: f64) {
        let growth = (next.lines / self.round.lines).ln();
        let hopeful = self.suited && MAX_GROWTH * next.total.ends.evaluations < TRIAL_SHARE * work;
        if growth > 0.0 && !self.round.leaks() {
            for (which, rate) in self.rates.iter_mut().enumerate() {
                let fall = (self.round.doubts[which][0] / next.doubts[which][0]).ln();
                // Creases hold every pattern to a rate below 1.
                let gain = if self.suited && fall > growth {
                    1.2
                } else {
                    1.0
                };
                let least = if hopeful { *rate } else { 0.6 };
                *rate = ((gain * fall + *rate) / (growth + 1.0)).max(least).min(4.0);
            }
        }
        self.round = next;
    }

    /// Returns the doubt to expect of `growth` times the lines.
    pub(super) fn outlook(&self, which: usize, growth: f64) -> f64 {
        let [spread, floor] = self.round.doubts[which];
        let floor_rate = match self.round.part.scheme {
            Scheme::Lattice(_) => 1.0 + 1.0 / (self.round.part.frame.dimension() - 1) as f64,
            _ => 1.0,
        };
        spread / growth.powf(self.rates[which]) + floor / growth.powf(floor_rate)
    }

    pub(super) fn cost(&self) -> f64 {
        self.round.total.ends.evaluations
    }

    /// Returns the growth that should reach `target`, or else the most that `work` pays for.
    pub(super) fn need(&self, which: usize, target: f64, work: f64) -> f64 {
        let (mut growth, most) = (1.5, work / self.cost());
        while growth < most && self.outlook(which, growth) > AIM * target {
            growth *= 1.1;
        }
        growth.min(most)
    }

    /// Returns the growth of the next round. The lines of all rounds but the last are thrown away,
    /// so those are kept as small as the steps allow.
    pub(super) fn step(&self, which: usize, target: f64, work: f64) -> f64 {
        let need = self.need(which, target, work);
        let sure = self.round.doubts[which][0] < 0.3 * target;
        // The floor falls as foretold, and the spread only roughly so.
        let risky = self.round.doubts[which][0] / need.powf(self.rates[which]) > 0.15 * target;
        if need <= 1.5 * MAX_GROWTH && risky && 2.5 * need * self.cost() > work {
            // If this round fell short, too little would be left for a larger one.
            return work / self.cost();
        }
        if need <= 1.5 * MAX_GROWTH || (sure && need <= MAX_GROWTH * MAX_GROWTH) {
            return need;
        }
        let steps = (need.ln() / MAX_GROWTH.ln()).ceil();
        (need / MAX_GROWTH.powf(steps - 1.0)).max(2.5)
    }
}

/// The entrants for one part: Gauss rays at first, and the others once those prove slow.
pub(super) struct Race(pub Vec<Entrant>);

impl Race {
    /// Says whether Gauss rays run alone, and are too slow to reach `target` that way.
    pub(super) fn needs_rivals(&self, which: usize, target: f64, work: f64) -> bool {
        let [gauss] = &self.0[..] else {
            return false;
        };
        let (round, cost) = (&gauss.round, gauss.need(which, target, work) * gauss.cost());
        let [spread, floor] = round.doubts[which];
        // On a star they converge ever faster, which the first round does not show.
        let slow = spread > floor
            && !(round.total.is_star() && (round.lines == FIRST_LINES || cost < 3.0 * RIVALS_COST));
        let costly = cost > (0.3 * work).min(15.0 * RIVALS_COST);
        round.doubt(VOLUME) > VAGUE * round.sums().moments.mass().abs()
            || (work > RIVALS_COST && (slow || costly))
    }

    /// Returns the round with least doubt.
    pub(super) fn leader(&self, which: usize) -> &Round {
        let rounds = self.0.iter().map(|entrant| &entrant.round);
        rounds.fold(&self.0[0].round, |best, round| {
            if round.doubt(which) < best.doubt(which) {
                round
            } else {
                best
            }
        })
    }

    /// Returns the entrant that should reach `target` with least work, or else come nearest with
    /// all of `work`, unless none can do better than the leader has.
    pub(super) fn favourite(&self, which: usize, target: f64, work: f64) -> Option<usize> {
        let promise = |(at, entrant): (usize, &Entrant)| {
            let growth = entrant.need(which, target, work);
            let doubt = entrant.outlook(which, growth);
            let worthwhile = growth >= 1.5 && doubt < 0.9 * self.leader(which).doubt(which);
            worthwhile.then_some((doubt.max(AIM * target), growth * entrant.cost(), at))
        };
        let promises = self.0.iter().enumerate().filter_map(promise);
        let best = promises.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.map(|(.., at)| at)
    }
}
