//! Which of several methods gets the next share of work, and how much, from how each has converged.
//!
//! A method's doubt is taken to go on falling as the power of its work that it has shown. The one
//! that then reaches the target with least work, or else comes nearest, is the favourite. Any
//! other that might still overtake it is kept at a share of its work, so a false promise costs a
//! constant factor at most.

use super::tile::Dispatcher;
use crate::model::error::Result;

/// A turn multiplies a method's work by about this at most, so that no forecast is trusted far. If
/// each turn starts afresh, those before the last then add a third to its cost.
pub(crate) const GROWTH: f64 = 4.0;
/// A turn that starts afresh must grow by this much to be worth the work that it repeats.
const LEAST_GROWTH: f64 = 1.5;
/// A last turn aims at this share of the target. An estimate from 24 replicas varies by 15%, so
/// this leaves two standard deviations.
const AIM: f64 = 0.7;
/// No digit is known from a doubt of 1 up, so larger ones only need an order.
const HOPELESS: f64 = 1e6;

/// The work that a method's latest answer took, and that answer's doubt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standing {
    pub work: f64,
    pub doubt: f64,
}

/// Is told a method's standing between its rounds, with the doubt relative to the value. It may let
/// a rival work, and returns the most work that the next round may take: 0 ends the method.
pub(crate) type Referee<'f> = dyn FnMut(&mut Dispatcher, Standing) -> Result<u64> + 'f;

/// What is known of a method's convergence.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    pub past: Vec<Standing>,
    /// The work of its first turn.
    pub entry: f64,
    /// The least and the greatest power of its work by which its doubt can fall.
    pub rates: [f64; 2],
    /// Whether each turn starts afresh, and so pays for all of its work.
    pub restarts: bool,
    /// How many times the usual share of work it keeps while another is the favourite. Below 1 it is
    /// a long shot, and leaves the others as much more while it is the favourite itself.
    pub stake: f64,
    pub is_finished: bool,
}

/// A method, and the work that its next answer is to have taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Turn {
    pub who: usize,
    pub work: f64,
}

impl Course {
    pub(crate) fn new(entry: f64, rates: [f64; 2], restarts: bool) -> Self {
        Self {
            past: Vec::new(),
            entry,
            rates,
            restarts,
            stake: 1.0,
            is_finished: false,
        }
    }

    pub(crate) fn record(&mut self, work: f64, doubt: f64) {
        let (work, doubt) = (work.max(1.0), doubt.min(HOPELESS));
        self.past.push(Standing { work, doubt });
    }

    /// Before its first turn, a method is taken to know no digit after one evaluation.
    pub(crate) fn last(&self) -> Standing {
        let start = Standing {
            work: 1.0,
            doubt: 1.0,
        };
        self.past.last().copied().unwrap_or(start)
    }

    /// Returns the rate over the last doubling of work or more, since a shorter run shows only
    /// noise. Until there is one, doubt is taken to fall as work grows.
    fn rate(&self) -> f64 {
        let last = self.last();
        let earlier = self.past.iter().rfind(|then| 2.0 * then.work <= last.work);
        let shown =
            earlier.map(|then| (then.doubt / last.doubt).ln() / (last.work / then.work).ln());
        shown.unwrap_or(1.0).max(self.rates[0]).min(self.rates[1])
    }

    fn doubt_after(&self, work: f64, rate: f64) -> f64 {
        let last = self.last();
        last.doubt * (last.work / work).min(1.0).powf(rate)
    }

    /// Returns the work that an answer within `target` seems to take.
    pub(crate) fn need(&self, target: f64) -> f64 {
        let last = self.last();
        last.work * (last.doubt / (AIM * target)).powf(1.0 / self.rate())
    }

    /// Returns the most work that its next answer can have.
    fn room(&self, left: f64) -> f64 {
        left + if self.restarts { 0.0 } else { self.last().work }
    }

    fn is_open(&self, left: f64) -> bool {
        // A method that goes on from where it is can use any work that moves its doubt visibly.
        let growth = if self.restarts {
            LEAST_GROWTH
        } else {
            LEAST_GROWTH.sqrt().sqrt()
        };
        let least = if self.past.is_empty() {
            self.entry
        } else {
            growth * self.last().work
        };
        !self.is_finished && least <= self.room(left)
    }

    /// Returns the work of its next answer, on a path of full turns that ends at its need.
    fn step(&self, target: f64, left: f64) -> f64 {
        let (work, room) = (self.last().work, self.room(left));
        let mut goal = self.need(target).min(room);
        while goal > LEAST_GROWTH * GROWTH * work {
            goal /= GROWTH;
        }
        goal.max(LEAST_GROWTH * work).min(room)
    }
}

/// Returns the next turn toward a doubt of `target`, with `left` work to spend, unless the target is
/// met or no turn would help. One of the methods must have had a turn.
pub(crate) fn next_turn(courses: &[Course], target: f64, left: f64) -> Option<Turn> {
    let started = || courses.iter().filter(|course| !course.past.is_empty());
    let best = started()
        .map(|course| course.last().doubt)
        .fold(f64::INFINITY, f64::min);
    if best <= target {
        return None;
    }
    let outcome = |course: &Course| course.doubt_after(course.room(left), course.rate());
    let open = || {
        courses
            .iter()
            .enumerate()
            .filter(|(_, course)| course.is_open(left))
    };
    let first_turn = |(who, course): (usize, &Course)| {
        course.past.is_empty().then_some(Turn {
            who,
            work: course.entry,
        })
    };
    // Work is not lost on a method that keeps what it has, unless it was a long shot from the start.
    let useful = |course: &Course| {
        let is_sound = !course.restarts && (course.stake >= 1.0 || best >= 1.0);
        !course.past.is_empty() && (is_sound || outcome(course) <= best)
    };
    let merit = |course: &Course| (outcome(course).max(target), course.need(target));
    let Some((who, favourite)) = open().filter(|(_, course)| useful(course)).min_by(|a, b| {
        let (a, b) = (merit(a.1), merit(b.1));
        a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
    }) else {
        return open().find_map(first_turn);
    };
    let work = favourite.step(target, left);
    // A favourite that will reach the target leaves the others a turn behind. If none will, a
    // breakthrough is the only hope, and they keep abreast.
    let share = if outcome(favourite) <= target {
        work / GROWTH
    } else {
        work
    };
    let bar = favourite.doubt_after(work, favourite.rate()).min(best);
    let rival = open().find_map(|(other, course)| {
        let next = course
            .entry
            .max(GROWTH * course.last().work)
            .min(course.room(left));
        let is_due = other != who
            && next <= share * course.stake / favourite.stake.min(1.0)
            && (course.stake > 1.0 || next < course.room(left));
        let might_win = course.doubt_after(work, course.rates[1]) < bar;
        (is_due && might_win).then_some(Turn {
            who: other,
            work: next,
        })
    });
    rival.or(Some(Turn { who, work }))
}

#[cfg(test)]
mod tests {
    use super::*;

    type Curve = fn(f64) -> f64;
    const SAMPLING: Curve = |work| 3.0 / work.sqrt();
    const BUDGET: f64 = 1e9;

    /// Races a method of any rate against sampling. Returns each one's work, and the least doubt.
    fn race(first: Curve, target: f64) -> ([f64; 2], f64) {
        let mut courses = [[0.0, 16.0], [0.5, 1.0]].map(|rates| Course::new(5e5, rates, false));
        courses[0].record(1e4, first(1e4));
        let spent = |courses: &[Course; 2]| [0, 1].map(|at| courses[at].last().work);
        while let Some(Turn { who, work }) = next_turn(
            &courses,
            target,
            BUDGET - spent(&courses).iter().sum::<f64>(),
        ) {
            courses[who].record(work, [first, SAMPLING][who](work));
        }
        let [first, second] = [0, 1].map(|at| courses[at].last().doubt);
        (spent(&courses), first.min(second))
    }

    #[test]
    fn a_method_that_converges_fast_is_left_alone() {
        let ([own, rival], doubt) = race(|work| (1e4 / work).powi(4), 1e-14);
        assert!(doubt <= 1e-14 && own < 5e7 && rival <= 5e5, "{own} {rival}");
    }

    #[test]
    fn sampling_takes_over_from_a_method_that_stalls() {
        // Sampling alone needs 9e6.
        let ([own, rival], doubt) = race(|work| 30.0 / work.powf(0.2), 1e-3);
        assert!(doubt <= 1e-3 && own + rival < 3.0 * 9e6, "{own} {rival}");
    }

    #[test]
    fn short_of_the_target_the_doubt_is_within_twice_that_of_sampling_alone() {
        let ([own, rival], doubt) = race(|_| 2.0, 1e-9);
        assert!(
            own + rival <= BUDGET && doubt < 2.0 * SAMPLING(BUDGET),
            "{own} {rival}"
        );
    }

    #[test]
    fn a_long_shot_is_not_given_the_work_that_is_left_over() {
        let mut courses = [false, true].map(|restarts| Course::new(1e5, [0.0, 16.0], restarts));
        courses[0].record(1e6, f64::INFINITY);
        courses[1].record(6e8, 1e-3);
        assert!(next_turn(&courses, 1e-4, 2e8).is_some_and(|turn| turn.who == 0));
        courses[0].stake = 1.0 / GROWTH;
        assert_eq!(next_turn(&courses, 1e-4, 2e8), None);
    }

    #[test]
    fn a_late_breakthrough_is_found() {
        let (_, doubt) = race(|work| (5e7 / work).powi(8).min(1.0), 1e-7);
        assert!(doubt <= 1e-7, "{doubt}");
    }

    #[test]
    fn a_method_that_starts_afresh_gives_its_last_turn_most_of_the_work() {
        let (mut courses, mut left) = ([Course::new(1e5, [0.5, 4.0], true)], BUDGET);
        courses[0].record(1e5, SAMPLING(1e5));
        while let Some(Turn { work, .. }) = next_turn(&courses, 1e-9, left) {
            courses[0].record(work, SAMPLING(work));
            left -= work;
        }
        assert!(left >= 0.0 && courses[0].last().work > 0.6 * BUDGET);
    }
}
