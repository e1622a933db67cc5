//! The patterns of lines that compete on one part: Gauss rays at first, and then lattices.

use super::round::Round;
use crate::methods::pace::{Course, GROWTH, Turn, next_turn};

/// The lines of a pattern's first round: a thousand a replica, so that each has a normal error.
pub(super) const FIRST_LINES: f64 = 24_576.0;
/// About the work of fitting lattices to a part, with their first rounds.
const LATTICES_COST: f64 = 4e6;
/// Rays that seem to need this many times that work are not left to try alone: the body is likely to
/// be thin or bent, and a rival method would take over before a lattice had had its turn.
const FAR_OFF: f64 = GROWTH * GROWTH;
/// Lines converge as fast as random points do, at the least. A lattice on a section of three
/// dimensions is the fastest, with an error of order 8 in its spacing.
const RATES: [f64; 2] = [0.5, 4.0];

/// For each pattern, all its rounds so far.
pub(super) struct Race(pub Vec<Vec<Round>>);

impl Race {
    /// Returns the round with least doubt.
    pub(super) fn leader(&self, which: usize) -> &Round {
        let latest = self.0.iter().filter_map(|rounds| rounds.last());
        latest.fold(self.latest(0), |best, round| {
            if round.doubt(which) < best.doubt(which) {
                round
            } else {
                best
            }
        })
    }

    pub(super) fn latest(&self, pattern: usize) -> &Round {
        &self.0[pattern][self.0[pattern].len() - 1]
    }

    /// Returns the next turn toward a doubt of `target`, where doubts are relative to `scale`. A
    /// pattern past the last stands for the lattices, which have yet to be fitted.
    pub(super) fn next_turn(
        &self,
        which: usize,
        target: f64,
        scale: f64,
        left: f64,
    ) -> Option<Turn> {
        let course = |rounds: &Vec<Round>| {
            let mut course = Course::new(0.0, RATES, true);
            for round in rounds {
                course.record(round.total.ends.evaluations, round.doubt(which) / scale);
            }
            course
        };
        let mut courses: Vec<Course> = self.0.iter().map(course).collect();
        if courses.len() == 1 {
            if courses[0].need(target / scale) > FAR_OFF * LATTICES_COST && left > LATTICES_COST {
                return Some(Turn {
                    who: 1,
                    work: LATTICES_COST,
                });
            }
            courses.push(Course::new(LATTICES_COST, RATES, true));
        }
        next_turn(&courses, target / scale, left)
    }
}
