//! Choosing the method from how each converges on the body at hand.
//!
//! The method that is best on smooth bodies starts: quadrature, or lines from five dimensions on.
//! Between its rounds a rival that needs no smoothness, or no grid, takes the turns that
//! [`next_turn`] gives it. The better answer is returned.

use crate::methods::pace::{Course, GROWTH, Standing, next_turn};
use crate::methods::quadrature;
use crate::methods::sampling::points::Points;
use crate::methods::sampling::walk::Walk;
use crate::methods::sampling::{Rival, lines};
use crate::methods::tile::Dispatcher;
use crate::model::error::Result;
use crate::model::measurement::Measurement;

/// A cube has `2^n` corners and `n!` orders of its axes. From here on, lines are cheaper.
const LINES_DIMENSION: usize = 5;
/// In fewer dimensions a grid in the whole space costs little more than one on a manifold.
const WALK_DIMENSION: usize = 4;
/// Quadrature can stall outright, and once its cells resolve a body its order is that of its rule.
const ANY_RATE: [f64; 2] = [0.0, 16.0];
/// The two methods' places.
const FIRST: usize = 0;
const RIVAL: usize = 1;

/// No sampling reaches a tolerance below this. If quadrature does not either, the work limit will be
/// spent, so sampling loses nothing by waiting until quadrature has had this share of it.
const BEYOND_SAMPLING: f64 = 1e-7;
const HEAD_START: f64 = 1.0 / 16.0;

struct Contest {
    rival: Box<dyn Rival>,
    courses: [Course; 2],
    /// The time that the rival has taken, under a time limit.
    seconds: f64,
    tolerance: f64,
    max_work: u64,
}

impl Contest {
    fn spent(&self, who: usize) -> f64 {
        match who {
            FIRST => self.courses[FIRST].last().work,
            _ => self.rival.spent(),
        }
    }

    /// Gives the rival its turns, and then returns the most work that the first method may take.
    fn grant(&mut self, dispatcher: &mut Dispatcher) -> Result<u64> {
        let worker = dispatcher.worker;
        loop {
            let (spent, start) = ([FIRST, RIVAL].map(|who| self.spent(who)), worker.seconds());
            let unspent = self.max_work as f64 - spent[FIRST] - spent[RIVAL];
            // A unit of work takes each method a time of its own.
            let seconds = [start - self.seconds, self.seconds];
            let left = [FIRST, RIVAL]
                .map(|who| unspent.min(worker.work_in_time(spent[who], seconds[who])));
            let most = if spent[RIVAL] > 0.0 {
                left[FIRST].max(left[RIVAL])
            } else {
                left[FIRST]
            };
            let own = (GROWTH - 1.0) * spent[FIRST].max(self.courses[RIVAL].entry);
            let turn = next_turn(&self.courses, self.tolerance, most);
            let Some(turn) = turn.filter(|turn| turn.who == RIVAL) else {
                // The first method knows best when it is done: it may have a surface to refine.
                let goes_on = turn.is_some() || self.courses[FIRST].last().doubt <= self.tolerance;
                return Ok(if goes_on {
                    own.min(left[FIRST]) as u64
                } else {
                    0
                });
            };
            let kept = if self.courses[RIVAL].restarts {
                0.0
            } else {
                spent[RIVAL]
            };
            match self
                .rival
                .advance(dispatcher, turn.work.min(kept + left[RIVAL]))?
            {
                Some(Standing { work, doubt }) => self.courses[RIVAL].record(work, doubt),
                None => self.courses[RIVAL].is_finished = true,
            }
            self.seconds += worker.seconds() - start;
        }
    }
}

/// Measures to a tolerance by whichever method suits the body.
pub(super) fn automatic(
    dispatcher: &mut Dispatcher,
    tolerance: f64,
    max_work: u64,
) -> Result<Measurement> {
    let (worker, body) = (dispatcher.worker, dispatcher.worker.body);
    let is_high = body.equations() == 0 && body.dimension() >= LINES_DIMENSION;
    let rival: Box<dyn Rival> = match body.equations() {
        0 => Box::new(Points::new(worker)),
        _ => Box::new(Walk::new()),
    };
    let mut courses = [Course::new(0.0, ANY_RATE, false), rival.course()];
    // Quadrature nearly always breaks through in the end up to 3D, and nearly never from 5D.
    if !is_high && tolerance < BEYOND_SAMPLING && worker.options.max_time.is_none() {
        courses[RIVAL].entry = courses[RIVAL].entry.max(HEAD_START * max_work as f64);
    }
    courses[FIRST].stake = match body.dimension() {
        ..=3 => GROWTH,
        LINES_DIMENSION.. if !is_high => 1.0 / GROWTH,
        _ => 1.0,
    };
    courses[RIVAL].is_finished = body.equations() > 0 && body.dimension() < WALK_DIMENSION;
    let mut contest = Contest {
        rival,
        courses,
        seconds: 0.0,
        tolerance,
        max_work,
    };
    let referee = &mut |dispatcher: &mut Dispatcher, Standing { work, doubt }| {
        contest.courses[FIRST].record(work, doubt);
        contest.grant(dispatcher)
    };
    let first = match is_high {
        true => lines::measure(dispatcher, tolerance, max_work, referee)?,
        false => quadrature::measure(dispatcher, tolerance, max_work, referee)?,
    };
    let relative =
        (first.volume.estimate / first.volume.value.abs()).max(contest.courses[FIRST].last().doubt);
    contest.courses[FIRST].record(
        first.work as f64,
        if first.tolerance_met { 0.0 } else { relative },
    );
    let doubt = contest.courses[FIRST].last().doubt;
    contest.courses[FIRST].is_finished = true;
    // Quadrature that ends short of the tolerance with no rival in the field is down to rounding.
    let is_ahead = |contest: &Contest| {
        !contest.courses[RIVAL].past.is_empty() && contest.courses[RIVAL].last().doubt <= doubt
    };
    if is_high || is_ahead(&contest) {
        contest.grant(dispatcher)?;
    }
    let work = first.work + contest.spent(RIVAL) as u64;
    let second = match is_ahead(&contest) {
        true => contest.rival.finish(dispatcher)?,
        false => None,
    };
    // With no digit known, the relative doubts say nothing.
    let second =
        second.filter(|second| doubt < 1.0 || second.volume.estimate < first.volume.estimate);
    let Some(second) = second else {
        return Ok(Measurement { work, ..first });
    };
    Ok(Measurement {
        tolerance: Some(tolerance),
        tolerance_met: contest.courses[RIVAL].last().doubt <= tolerance
            && second.volume.estimate <= tolerance * second.volume.value,
        cut_by_box: first.cut_by_box || second.cut_by_box,
        singular_point: first.singular_point,
        work: work + second.work,
        ..second
    })
}
