//! Choosing the method from how each converges on the body at hand.
//!
//! The method that is best on smooth bodies starts: quadrature, or lines from five dimensions on.
//! Between its rounds a rival that needs no smoothness, or no grid, takes the turns that
//! [`next_turn`] gives it. The better answer is returned.

use crate::methods::pace::{Course, GROWTH, Standing, Turn, next_turn};
use crate::methods::quadrature;
use crate::methods::sampling::points::Points;
use crate::methods::sampling::walk::Walk;
use crate::methods::sampling::{Rival, lines};
use crate::methods::tile::Dispatcher;
use crate::model::error::{ImplicitError, Result};
use crate::model::measurement::Measurement;

/// A cube has `2^n` corners and `n!` orders of its axes. From here on, lines are cheaper.
const LINES_DIMENSION: usize = 5;
/// Here quadrature and sampling win about equally often. Below, quadrature nearly always breaks
/// through in the end, and a grid in the whole space costs little more than one on a manifold.
/// Above, each further axis multiplies its cells, so its stake falls by a turn with each.
const EVEN_DIMENSION: usize = 4;
/// Quadrature can stall outright, and once its cells resolve a body its order is that of its rule.
const ANY_RATE: [f64; 2] = [0.0, 16.0];
/// Sampling's floor is a few of its terms, so it would need some 10^8 of them to get below this.
const BEYOND_SAMPLING: f64 = 1e-7;
/// For such a tolerance either quadrature succeeds or the whole work limit is spent. So sampling
/// waits until quadrature has had this share, which costs it 3% of its accuracy.
const HEAD_START: f64 = 1.0 / 16.0;
/// Where the lines know no digit, the points get this share of the limit whatever the lines have spent.
/// Their error is then within three times what the whole limit would give.
const RESCUE_SHARE: f64 = 1.0 / 3.0;

/// The two methods' places.
const FIRST: usize = 0;
const RIVAL: usize = 1;

struct Contest {
    rival: Box<dyn Rival>,
    courses: [Course; 2],
    /// The time that the rival has taken, under a time limit.
    seconds: f64,
    tolerance: f64,
    max_work: f64,
    /// Whether the first method is that of lines.
    by_lines: bool,
    /// The work that the first method does before the rival starts.
    head_start: f64,
}

impl Contest {
    fn new(dispatcher: &Dispatcher, by_lines: bool, tolerance: f64, max_work: f64) -> Self {
        let (worker, n) = (dispatcher.worker, dispatcher.worker.body.dimension());
        let is_manifold = worker.body.equations() > 0;
        let rival: Box<dyn Rival> = match is_manifold {
            true => Box::new(Walk::new(worker)),
            false => Box::new(Points::new(worker)),
        };
        let (mut first, mut second) = (Course::new(0.0, ANY_RATE, false), rival.course());
        let mut head_start = 0.0;
        if !by_lines {
            first.stake = GROWTH.powi(EVEN_DIMENSION as i32 - n as i32).min(GROWTH);
            // The creases of a long union make quadrature break through late, and its points are cheap.
            if n > 2 && worker.shape.cost() < worker.shape.full_cost() {
                first.stake = first.stake.min(1.0);
            }
            if tolerance < BEYOND_SAMPLING && worker.options.max_time.is_none() {
                first.stake = first.stake.max(1.0 / GROWTH);
                head_start = HEAD_START * max_work;
                second.entry = second.entry.max(head_start);
            }
        }
        second.is_finished = is_manifold && n < EVEN_DIMENSION;
        Self {
            rival,
            by_lines,
            head_start,
            courses: [first, second],
            seconds: 0.0,
            tolerance,
            max_work,
        }
    }

    fn doubt(&self, who: usize) -> f64 {
        self.courses[who].last().doubt
    }

    /// Returns the work that the rival may still take even past the limit. The lines cannot be stopped
    /// before their first round, which can use up a low limit and find no digit.
    fn reserve(&self) -> f64 {
        match (self.by_lines, self.rival.spent()) {
            (false, _) => 0.0,
            (true, 0.0) => self.courses[RIVAL].entry,
            (true, _) if self.doubt(FIRST) < 1.0 => 0.0,
            (true, spent) => (RESCUE_SHARE * self.max_work - spent).max(0.0),
        }
    }

    /// Gives the rival its turns, and then returns the most work that the first method may take.
    fn grant(&mut self, dispatcher: &mut Dispatcher) -> Result<u64> {
        let worker = dispatcher.worker;
        loop {
            let spent = [self.courses[FIRST].last().work, self.rival.spent()];
            let (start, unspent) = (
                worker.seconds(),
                self.max_work - spent[FIRST] - spent[RIVAL],
            );
            let unspent = [unspent.max(0.0), unspent.max(self.reserve())];
            // A unit of work takes each method a time of its own.
            let seconds = [start - self.seconds, self.seconds];
            let left = [FIRST, RIVAL]
                .map(|who| unspent[who].min(worker.work_in_time(spent[who], seconds[who])));
            // Before its first turn, the rival's pace is not known.
            let most = match spent[RIVAL] > 0.0 {
                true => left[FIRST].max(left[RIVAL]),
                false => unspent[RIVAL].min(worker.work_in_time(spent[FIRST], seconds[FIRST])),
            };
            if worker.body.dimension() == EVEN_DIMENSION {
                // The tie is broken for as long as only the rival knows a digit.
                let is_stalled = self.doubt(FIRST) >= 1.0 && self.doubt(RIVAL) < 1.0;
                self.courses[FIRST].stake = if is_stalled { 1.0 / GROWTH } else { 1.0 };
            }
            let work = match next_turn(&self.courses, self.tolerance, most) {
                Some(Turn { who: RIVAL, work }) if spent[FIRST] >= self.head_start => work,
                None if self.doubt(FIRST) > self.tolerance => return Ok(0),
                // The first method knows best when it is done: it may have a surface to refine.
                _ => {
                    let own = (GROWTH - 1.0) * spent[FIRST].max(self.courses[RIVAL].entry);
                    return Ok(own.min(left[FIRST]) as u64);
                }
            };
            let course = &mut self.courses[RIVAL];
            let kept = if course.restarts { 0.0 } else { spent[RIVAL] };
            match (self.rival).advance(dispatcher, work.min(kept + left[RIVAL]))? {
                Some(Standing { work, doubt }) => course.record(work, doubt),
                None => course.is_finished = true,
            }
            self.seconds += worker.seconds() - start;
        }
    }

    /// Ends the first method's course with its answer.
    fn retire(&mut self, first: &Measurement) {
        let doubt = match first.tolerance_met {
            true => 0.0,
            false => (first.volume.estimate / first.volume.value.abs()).max(self.doubt(FIRST)),
        };
        self.courses[FIRST].record(first.work as f64, doubt);
        self.courses[FIRST].is_finished = true;
    }

    fn rival_leads(&self) -> bool {
        !self.courses[RIVAL].past.is_empty() && self.doubt(RIVAL) <= self.doubt(FIRST)
    }

    /// Returns the better of the first method's answer and the rival's.
    fn verdict(mut self, dispatcher: &mut Dispatcher, first: Measurement) -> Result<Measurement> {
        let work = first.work + self.rival.spent() as u64;
        let second = match self.rival_leads() {
            true => self.rival.finish(dispatcher)?,
            false => None,
        };
        // With no digit known, the relative doubts say nothing.
        let is_better = |second: &Measurement| {
            self.doubt(FIRST) < 1.0 || second.volume.estimate < first.volume.estimate
        };
        let Some(second) = second.filter(is_better) else {
            return Ok(Measurement { work, ..first });
        };
        Ok(Measurement {
            tolerance: Some(self.tolerance),
            tolerance_met: self.doubt(RIVAL) <= self.tolerance
                && second.volume.estimate <= self.tolerance * second.volume.value,
            cut_by_box: first.cut_by_box || second.cut_by_box,
            singular_point: first.singular_point,
            work: work + second.work,
            ..second
        })
    }
}

/// Measures to a tolerance by whichever method suits the body.
pub(super) fn automatic(
    dispatcher: &mut Dispatcher,
    tolerance: f64,
    max_work: u64,
) -> Result<Measurement> {
    let body = dispatcher.worker.body;
    let by_lines = body.equations() == 0 && body.dimension() >= LINES_DIMENSION;
    let mut contest = Contest::new(dispatcher, by_lines, tolerance, max_work as f64);
    let referee = &mut |dispatcher: &mut Dispatcher, Standing { work, doubt }| {
        contest.courses[FIRST].record(work, doubt);
        contest.grant(dispatcher)
    };
    let first = match by_lines {
        true => lines::measure(dispatcher, tolerance, max_work, referee),
        false => quadrature::measure(dispatcher, tolerance, max_work, referee),
    };
    let first = match first {
        // A manifold that can be walked on may only cross itself. Quadrature alone can tell.
        Err(ImplicitError::Singular { .. }) if contest.rival_leads() => {
            let worker = dispatcher.worker;
            let alone = &mut |_: &mut Dispatcher, Standing { work, .. }| {
                let in_time = worker.work_in_time(work, worker.seconds());
                Ok(in_time.min(max_work as f64 - work) as u64)
            };
            quadrature::measure(dispatcher, tolerance, max_work, alone)?
        }
        outcome => outcome?,
    };
    contest.retire(&first);
    // Quadrature that ends short of the tolerance with no rival in the field is down to rounding.
    if by_lines || contest.rival_leads() {
        contest.grant(dispatcher)?;
    }
    contest.verdict(dispatcher, first)
}
