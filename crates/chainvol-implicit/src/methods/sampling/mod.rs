//! Bodies in five or more dimensions, from where lines cross their boundary.
//! - `census` and `survey`: find the components, and a frame in which each is roughly a ball.
//! - `rays`, `scatter` and `grid`: three random sets of lines whose sums have the true value as their mean.
//! - `hull` and `symmetry`: the ellipsoid that a lattice fills, its cell, and the axes that it can skip.
//! - `crossings` and `brackets`: the roots on those lines.
//! - `part`, `patch`, `tally` and `cones`: the sums.
//! - `round`: the estimate. `race`: which set of lines to refine.
//!
//! A part is summed over many independent sets of lines. Their mean is the value. The estimate
//! is a multiple of its standard error, plus the size of a feature that every line could miss.

mod brackets;
mod census;
mod cones;
mod crossings;
mod frame;
mod grid;
mod hull;
mod part;
mod patch;
mod race;
mod rays;
mod round;
mod scatter;
mod survey;
mod symmetry;
mod tally;

use crate::methods::tile::Dispatcher;
use crate::model::cell::{Cell, Point};
use crate::model::error::Result;
use crate::model::measurement::{Measurement, Method};
use crate::model::sums::{INTEGRAL, Sums, VOLUME};
use census::Census;
use grid::{FAMILIES, Layout};
use hull::MARGIN;
pub(crate) use part::Lines;
use part::{Draw, Part, Scheme};
use patch::POWERS;
use race::{Entrant, FIRST_LINES, Race};
use round::{Replicas, Round};
use survey::Survey;
use tally::Tally;

/// From this dimension on, lines are cheaper than cells.
pub(crate) const FIRST_DIMENSION: usize = 5;

/// The most lines in a tile: some tens of milliseconds.
const TILE_LINES: f64 = 32_768.0;
/// The share of the work after which no more components are given frames.
const SURVEY_SHARE: f64 = 0.1;
/// The most members of a union that are measured one by one.
const MAX_MEMBERS: usize = 64;
/// How often a lattice's first round is cast again because its ellipsoid was too small.
const WIDENINGS: usize = 5;
/// An audit has this share of its round's lines.
const AUDIT_SHARE: f64 = 1.0 / 32.0;
/// How much finer the comb of an audit is.
const FINER: usize = 3;
/// The most samples on a line.
const MAX_COMB: usize = 1024;

/// How the boundary is cut into parts, from the finest way to the one that cannot fail.
#[derive(Clone, Copy, PartialEq)]
enum Division {
    /// Into the members of a union, and each of those into islands.
    Members,
    /// Into the components and cavities that ellipsoids set apart, and the rest.
    Islands,
    None,
}

struct Sampler<'s, 'a, 'r> {
    dispatcher: &'s mut Dispatcher<'a, 'r>,
    survey: Survey<'a>,
    census: Census,
    seeds: usize,
}

impl Sampler<'_, '_, '_> {
    fn work(&self) -> f64 {
        self.survey.evaluations + self.census.evaluations
    }

    fn replicas(&mut self, part: &Part, lines: f64) -> Result<Replicas> {
        let (n, (count, group)) = (part.frame.dimension(), part.scheme.replicas());
        let slices = (lines / count as f64 / TILE_LINES).ceil() as usize;
        let finer = Part {
            comb: part.comb * FINER,
            ..part.clone()
        };
        // An audit takes in every family, since each loses different crossings.
        let audits = [&finer, part].map(|part| (part, AUDIT_SHARE * lines, count, FAMILIES));
        let replicas =
            (0..count).map(|replica| (part, lines / count as f64, replica, replica / group));
        let mut tiles = Vec::new();
        for (part, lines, seed, family) in audits.into_iter().chain(replicas) {
            tiles.extend((0..slices).map(|slice| Lines {
                part: part.clone(),
                draw: Draw {
                    lines,
                    seed: self.seeds + seed,
                    slice: (slice, slices),
                    family: Some(family).filter(|&family| family < FAMILIES),
                },
            }));
        }
        self.seeds += count + 1;
        let add_up = |results: &[Tally]| {
            let mut sum = Tally::about(&part.frame.centre[..n]);
            results.iter().for_each(|result| sum.merge(result));
            sum
        };
        let results = self.dispatcher.run(&tiles)?;
        let mut tallies: Vec<Tally> = results.chunks(slices).map(add_up).collect();
        let audits = [tallies.remove(0), tallies.remove(0)];
        Ok(Replicas {
            tallies,
            audits,
            group,
        })
    }

    /// Returns the points known to be inside a part that could be far from its centre.
    fn witnesses(&self, part: &Part) -> Result<Vec<Point>> {
        let known = self
            .census
            .witnesses_of(self.survey.worker, part.member)?
            .into_iter();
        let own = known.filter(|(point, inside)| *inside && part.is_last && part.owns(point));
        Ok(own.map(|(point, _)| point).collect())
    }

    fn round(&mut self, part: Part, lines: f64) -> Result<Round> {
        let replicas = self.replicas(&part, lines)?;
        let mut farthest = 0.0;
        for point in self.witnesses(&part)? {
            let distance = part.frame.distance(&point);
            if distance > farthest
                && !self
                    .survey
                    .sees(part.member, &point, &part.frame.centre, true)?
            {
                farthest = distance;
            }
        }
        let round = Round::new(
            part,
            lines,
            replicas,
            farthest,
            &self.survey.worker.body.bounds,
        );
        self.survey.evaluations += round.total.ends.evaluations;
        Ok(round)
    }

    /// Runs a round with `growth` times the work, and with what the last one showed to be lacking.
    /// `goal` is the doubt of the volume that the last round of all should have.
    fn refine(&mut self, old: &Round, growth: f64, goal: f64) -> Result<Round> {
        let (mut part, mut lines) = (old.part.clone(), old.lines * growth);
        if let Scheme::Lattice(Layout { power, .. }) = &mut part.scheme {
            *power = if old.weighting < POWERS {
                old.weighting
            } else {
                0
            };
            if part.is_last {
                let margin = if old.leaks() { MARGIN * MARGIN } else { MARGIN };
                part.frame.radius = part.frame.radius.max(margin * old.total.farthest);
            }
        }
        if old.lost > 0.5 * goal && part.comb < MAX_COMB {
            part.comb *= 2;
            lines /= 1.7;
        }
        self.round(part, lines)
    }

    /// Gives the other patterns their first rounds.
    fn rivals(&mut self, gauss: &Round) -> Result<Vec<Entrant>> {
        let scattered = Part {
            scheme: Scheme::Scattered,
            ..gauss.part.clone()
        };
        let scattered = self.round(scattered, FIRST_LINES)?;
        let farthest = gauss.total.farthest.max(scattered.total.farthest);
        let star = gauss.total.is_star();
        let mut entrants = vec![Entrant::new(scattered, star)];
        for part in self
            .survey
            .on_lattices(&gauss.part, farthest, self.witnesses(&gauss.part)?)?
        {
            let mut lattice = self.round(part, FIRST_LINES)?;
            for _ in 0..WIDENINGS {
                if lattice.leaks() && !lattice.is_unsound() {
                    lattice = self.refine(&lattice, 1.0, f64::INFINITY)?;
                }
            }
            entrants.push(Entrant::new(lattice, star));
        }
        Ok(entrants)
    }

    /// Takes one step toward a doubt of `target` in a part, with at most `work`. Returns false if
    /// none would help.
    fn step(&mut self, race: &mut Race, which: usize, target: f64, work: f64) -> Result<bool> {
        if race.needs_rivals(which, target, work) {
            let rivals = self.rivals(&race.0[0].round)?;
            race.0.extend(rivals);
            return Ok(true);
        }
        let Some(at) = race.favourite(which, target, work) else {
            return Ok(false);
        };
        let entrant = &mut race.0[at];
        let goal = entrant.outlook(VOLUME, entrant.need(which, target, work));
        let next = self.refine(&entrant.round, entrant.step(which, target, work), goal)?;
        if next.leaks() && !next.is_unsound() {
            // The ellipsoid was too small. The round before stands, and the next has a larger one.
            entrant.round.part.frame.radius = MARGIN * MARGIN * next.part.frame.radius;
            return Ok(true);
        }
        entrant.advance(next, work);
        Ok(true)
    }

    /// Refines the part with most doubt for its cost, until the tolerance is met or the work runs
    /// out. Returns `None` if the division turns out not to hold.
    fn converge(
        &mut self,
        division: Division,
        tolerance: f64,
        max_work: f64,
    ) -> Result<Option<Vec<Round>>> {
        let n = self.survey.worker.body.dimension();
        let mut races = Vec::new();
        let members = match division {
            Division::Members => (0..self.survey.worker.shape.members().len())
                .map(Some)
                .collect(),
            _ => vec![None],
        };
        for member in members {
            for part in self
                .survey
                .parts(&self.census, member, division != Division::None)?
            {
                let round = self.round(part, FIRST_LINES)?;
                if round.is_unsound() {
                    return Ok(None);
                }
                let star = round.total.is_star();
                races.push(Race(vec![Entrant::new(round, star)]));
            }
        }
        let (mut open, mut which) = (vec![true; races.len()], VOLUME);
        loop {
            let mut entrants = races.iter().flat_map(|race| &race.0);
            if entrants.any(|entrant| entrant.round.is_unsound()) {
                return Ok(None);
            }
            let leaders: Vec<_> = races.iter().map(|race| race.leader(which)).collect();
            let sums = add_up(leaders.iter().copied(), n);
            let excess =
                |which: usize| sums.doubts[which].total() / (tolerance * sums.scales()[which]);
            if sums.within(tolerance) {
                break;
            }
            let worst = if excess(INTEGRAL) > excess(VOLUME) {
                INTEGRAL
            } else {
                VOLUME
            };
            // The work is shared so that the sum of the doubts is least, if each falls as its work.
            let claim =
                |at: usize| (leaders[at].doubt(worst) * leaders[at].total.ends.evaluations).sqrt();
            let merit =
                |at: &usize| leaders[*at].doubt(worst) / leaders[*at].total.ends.evaluations;
            let unsettled = (0..races.len()).filter(|&at| open[at] && claim(at) > 0.0);
            let Some(at) = unsettled
                .clone()
                .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            else {
                break;
            };
            let share = claim(at) / unsettled.map(claim).sum::<f64>();
            let (target, work) = (
                share * tolerance * sums.scales()[worst],
                share * (max_work - self.work()),
            );
            open[at] = self.step(&mut races[at], worst, target, work)?;
            which = worst;
        }
        Ok(Some(
            races
                .iter()
                .map(|race| race.leader(which).clone())
                .collect(),
        ))
    }
}

fn add_up<'r>(rounds: impl DoubleEndedIterator<Item = &'r Round>, n: usize) -> Sums {
    let mut all = Sums::about(&vec![0.0; n]);
    rounds.rev().for_each(|round| all.merge(round.sums()));
    all
}

/// Measures the body to a relative tolerance, or as well as the work limit allows.
pub(crate) fn measure(
    dispatcher: &mut Dispatcher,
    tolerance: f64,
    max_work: u64,
) -> Result<Measurement> {
    let worker = dispatcher.worker;
    let (body, n) = (worker.body, worker.body.dimension());
    let survey = Survey {
        worker,
        evaluations: 0.0,
        allowance: SURVEY_SHARE * max_work as f64,
    };
    let mut sampler = Sampler {
        dispatcher,
        survey,
        census: Census::take(worker, max_work)?,
        seeds: 0,
    };
    let mut rounds = None;
    let apart = (2..=MAX_MEMBERS).contains(&worker.shape.members().len());
    for division in [Division::Members, Division::Islands, Division::None] {
        if rounds.is_none() && (apart || division != Division::Members) {
            rounds = sampler.converge(division, tolerance, max_work as f64)?;
        }
    }
    let rounds = rounds.unwrap_or_default();
    let mut sums = add_up(rounds.iter(), n);
    if sums.moments.mass() <= 0.0 {
        sums.doubts[VOLUME].error += sampler.census.unsearched;
    }
    let (tolerance_met, estimate) = (sums.within(tolerance), sums.doubts[VOLUME].total());

    let lines = rounds.iter().map(|round| round.lines as u64).sum();
    let on_lattice = rounds
        .iter()
        .any(|round| matches!(round.part.scheme, Scheme::Lattice(_)));
    let method = if on_lattice {
        Method::GridLines { lines }
    } else {
        Method::Rays { lines }
    };
    let hull = |axis: usize| {
        rounds.iter().fold((f64::MAX, f64::MIN), |(lo, hi), round| {
            (round.extent.lo[axis].min(lo), round.extent.hi[axis].max(hi))
        })
    };
    let extent = if rounds.is_empty() {
        body.bounds
    } else {
        Cell::new((0..n).map(hull))
    };
    sums.doubts[VOLUME].error = estimate.max(rounds.iter().map(|round| round.misplaced).sum());
    let mut result = sums.finish(body, &extent, worker.shape.integrand.is_some(), method);
    result.volume.estimate = estimate;
    Ok(Measurement {
        tolerance: Some(tolerance),
        tolerance_met,
        work: sampler.work() as u64,
        ..result
    })
}
