//! Bodies in five or more dimensions, from where lines cross their boundary.
//! - `census` and `survey`: find the components, and a frame in which each is roughly a ball.
//! - `rays` and `grid`: two random sets of lines whose sums have the true value as their mean.
//! - `hull` and `symmetry`: the ellipsoid that a lattice fills, its cell, and the axes that it can skip.
//! - `part`, `patch`, `tally` and `cones`: the sums.
//! - `round`: the estimate. `race`: which set of lines to refine. `strays`: what lies beyond them.
//!
//! A part is summed over many independent sets of lines. Their mean is the value. The estimate
//! is a multiple of its standard error, plus the size of a feature that every line could miss.

mod census;
mod cones;
mod grid;
mod hull;
mod part;
mod patch;
mod race;
mod rays;
mod round;
mod strays;
mod survey;
mod symmetry;
mod tally;

use super::cover::Cover;
use crate::methods::pace::{GROWTH, Referee, Standing};
use crate::methods::tile::Dispatcher;
use crate::model::cell::Point;
use crate::model::error::Result;
use crate::model::measurement::{Measurement, Method};
use crate::model::sums::{INTEGRAL, Sums, VOLUME};
use census::Census;
use grid::FAMILIES;
use hull::MARGIN;
pub(crate) use part::Lines;
use part::{Draw, Part, Scheme};
use race::{FIRST_LINES, Race};
use round::{Replicas, Round};
use strays::Check;
pub(crate) use strays::Strays;
use survey::Survey;
use tally::Tally;

/// The most lines in a tile: some tens of milliseconds.
const TILE_LINES: f64 = 32_768.0;
/// The share of the work after which no more components are given frames. The rest are still
/// measured, by the lines of the last part or by points.
const SURVEY_SHARE: f64 = 0.1;
/// The most members of a union that are measured one by one. Each is checked against all the
/// others, which past this costs more than its lines do.
const MAX_MEMBERS: usize = 64;
/// How often a lattice's first round is cast again because its ellipsoid was too small. That widens
/// it by half.
const WIDENINGS: usize = 5;
/// An audit has this share of its round's lines, and is cast twice: it adds about a tenth to the work.
const AUDIT_SHARE: f64 = 1.0 / 32.0;
/// How much finer the comb of an audit is. It then finds two thirds of the short chords that the
/// usual one loses, or more.
const FINER: usize = 3;
/// The share of the work that goes to a check by points, and to their cover, at the least. It costs
/// the lines 3% of their accuracy at worst.
const CHECK_SHARE: f64 = 1.0 / 16.0;
/// A check aims to leave this share of the tolerance unseen, and the rest to the lines. Where both
/// matter, they take about the same work.
const CHECK_AIM: f64 = 0.4;
/// The first rounds of this many parts cost less than a trial of any other method.
const FEW_PARTS: usize = 2;
/// The most samples on a line. One then costs as much as a thousand points, which need no comb.
const MAX_COMB: usize = 1024;
/// What a line costs with twice the comb. Its roots cost no more.
const DOUBLED_COMB: f64 = 1.7;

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
    referee: &'s mut Referee<'s>,
    tolerance: f64,
    max_work: f64,
    /// The latest check by points, and the work of all.
    check: Option<Check>,
    checking: f64,
}

/// How a division of the boundary ended.
enum Outcome {
    /// With the best round of each part.
    Measured(Vec<Round>),
    /// The parts turned out to overlap.
    Unsound,
    /// The referee ended it before every part had a round.
    Stopped,
}

impl Sampler<'_, '_, '_> {
    fn work(&self) -> f64 {
        self.survey.evaluations + self.census.evaluations + self.checking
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
        if part.is_last && matches!(part.scheme, Scheme::Lattice(_)) {
            let margin = if old.leaks() { MARGIN * MARGIN } else { MARGIN };
            part.frame.radius = part.frame.radius.max(margin * old.total.farthest);
        }
        if old.lost > 0.5 * goal && part.comb < MAX_COMB {
            part.comb *= 2;
            lines /= DOUBLED_COMB;
        }
        self.round(part, lines)
    }

    /// Fits lattices to a part, and gives each its first round.
    fn lattices(&mut self, gauss: &Round) -> Result<Vec<Vec<Round>>> {
        let (witnesses, mut all) = (self.witnesses(&gauss.part)?, Vec::new());
        for part in self
            .survey
            .on_lattices(&gauss.part, gauss.total.farthest, witnesses)?
        {
            let mut lattice = self.round(part, FIRST_LINES)?;
            for _ in 0..WIDENINGS {
                if lattice.leaks() && !lattice.is_unsound() {
                    lattice = self.refine(&lattice, 1.0, f64::INFINITY)?;
                }
            }
            all.push(vec![lattice]);
        }
        Ok(all)
    }

    /// Takes one turn toward a doubt of `target` in a part, whose share of the work to come is
    /// `left`, with no more than `allowed`. Returns false if none would help.
    fn step(
        &mut self,
        race: &mut Race,
        (which, target, scale): (usize, f64, f64),
        left: f64,
        allowed: f64,
    ) -> Result<bool> {
        let Some(turn) = race.next_turn(which, target, scale, left) else {
            return Ok(false);
        };
        let Some(old) = race
            .0
            .get_mut(turn.who)
            .and_then(|rounds| rounds.last_mut())
        else {
            let lattices = self.lattices(race.latest(0))?;
            race.0.extend(lattices);
            return Ok(true);
        };
        let growth = turn.work.min(GROWTH * allowed) / old.total.ends.evaluations;
        if growth <= 1.0 {
            return Ok(false);
        }
        let goal = if which == VOLUME {
            target
        } else {
            old.doubt(VOLUME) / growth
        };
        let next = self.refine(old, growth, goal.max(old.doubt(VOLUME) / (growth * growth)))?;
        if next.leaks() && !next.is_unsound() {
            // The ellipsoid was too small. The round before stands, and the next has a larger one.
            old.part.frame.radius = MARGIN * MARGIN * next.part.frame.radius;
        } else {
            race.0[turn.who].push(next);
        }
        Ok(true)
    }

    /// Returns the volume that the check leaves in doubt: what it saw, and what it may have missed.
    /// Nothing is missed if every component has a witness, for which the rounds' own floors allow.
    /// A function has no cover, and a floor for its whole box would swamp any small body.
    fn unseen(&self, sums: &Sums) -> [f64; 2] {
        let seen = |check: Check| {
            let lack = check.lack(sums.moments.mass(), sums.doubts[VOLUME].total());
            [
                lack,
                if self.census.is_complete || !self.survey.worker.body.has_intervals() {
                    0.0
                } else {
                    check.floor()
                },
            ]
        };
        self.check.map_or([0.0; 2], seen)
    }

    /// Returns the sum of the parts, with what lies beyond their lines among its errors.
    fn total<'r>(&self, rounds: impl DoubleEndedIterator<Item = &'r Round>) -> Sums {
        let worker = self.survey.worker;
        let mut all = Sums::about(&vec![0.0; worker.body.dimension()]);
        rounds.rev().for_each(|round| all.merge(round.sums()));
        let ([lack, floor], mass) = (self.unseen(&all), all.moments.mass().abs());
        // What is missing is taken to have as much surface and integrand for its volume as the rest.
        let sizes = [mass, all.surface.value(), all.magnitude.abs()];
        for (doubt, size) in all.doubts.iter_mut().zip(sizes) {
            doubt.error += if mass > 0.0 {
                (lack + floor) * (size / mass)
            } else {
                0.0
            };
        }
        all
    }

    fn check(&mut self, leaders: &[&Round], work: f64) -> Result<()> {
        let cover = Cover::new(self.survey.worker, work)?;
        let searched: Vec<_> = leaders.iter().map(|round| round.searched()).collect();
        let check = Check::new(self.dispatcher, &cover, &searched, work)?;
        (self.check, self.checking) = (Some(check), self.checking + cover.work + check.work);
        Ok(())
    }

    /// Returns the most work that the referee allows next.
    fn ask(&mut self, doubt: f64) -> Result<f64> {
        let work = self.work();
        Ok((self.referee)(self.dispatcher, Standing { work, doubt })? as f64)
    }

    /// Gives each part its first round, and then refines them.
    fn divide(&mut self, division: Division) -> Result<Outcome> {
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
                if races.len() >= FEW_PARTS && self.ask(f64::INFINITY)? == 0.0 {
                    return Ok(Outcome::Stopped);
                }
                let round = self.round(part, FIRST_LINES)?;
                if round.is_unsound() {
                    return Ok(Outcome::Unsound);
                }
                races.push(Race(vec![vec![round]]));
            }
        }
        self.check = None;
        self.converge(races)
    }

    /// Refines the part with most doubt for its cost, or the check, until the tolerance is met or
    /// the work runs out.
    fn converge(&mut self, mut races: Vec<Race>) -> Result<Outcome> {
        let (mut open, mut which) = (vec![true; races.len()], VOLUME);
        while !races.is_empty() {
            if races
                .iter()
                .flat_map(|race| race.0.iter().flatten())
                .any(Round::is_unsound)
            {
                return Ok(Outcome::Unsound);
            }
            let leaders: Vec<_> = races.iter().map(|race| race.leader(which)).collect();
            let least = CHECK_SHARE * self.work();
            if self.check.is_none_or(|check| GROWTH * check.work < least) {
                self.check(&leaders, least)?;
            }
            let sums = self.total(leaders.iter().copied());
            if sums.within(self.tolerance) {
                break;
            }
            let allowed = self.ask(sums.relative_doubt())?;
            if allowed == 0.0 {
                break;
            }
            let ([lack, floor], scales) = (self.unseen(&sums), sums.scales());
            let excess = |which: usize| sums.doubts[which].total() / scales[which];
            which = if excess(INTEGRAL) > excess(VOLUME) {
                INTEGRAL
            } else {
                VOLUME
            };
            let unseen = (lack + floor) / scales[VOLUME];
            let done = self.check.map_or(0.0, |check| check.work);
            if unseen > 0.5 * excess(which) && 2.0 * done <= allowed {
                let growth = (unseen / (CHECK_AIM * self.tolerance)).clamp(2.0, GROWTH * GROWTH);
                self.check(&leaders, allowed.min(growth * done))?;
                continue;
            }
            // The work is shared so that the sum of the doubts is least, if each falls as its work.
            let claim =
                |at: usize| (leaders[at].doubt(which) * leaders[at].total.ends.evaluations).sqrt();
            let merit =
                |at: &usize| leaders[*at].doubt(which) / leaders[*at].total.ends.evaluations;
            let unsettled = (0..races.len()).filter(|&at| open[at] && claim(at) > 0.0);
            let Some(at) = unsettled
                .clone()
                .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            else {
                break;
            };
            let share = claim(at) / unsettled.map(claim).sum::<f64>();
            let rest = (self.tolerance - unseen).max(0.5 * self.tolerance);
            let target = (share * rest * scales[which]).min(0.9 * leaders[at].doubt(which));
            let left = share * (self.max_work - self.work());
            let left = left.min(
                self.survey
                    .worker
                    .work_in_time(self.work(), self.survey.worker.seconds()),
            );
            open[at] = self.step(
                &mut races[at],
                (which, target, scales[which]),
                left,
                allowed,
            )?;
        }
        Ok(Outcome::Measured(
            races
                .iter()
                .map(|race| race.leader(which).clone())
                .collect(),
        ))
    }
}

/// Measures the body to a relative tolerance, or as well as the referee allows. If the lines find
/// nothing, the answer knows no digit.
pub(crate) fn measure(
    dispatcher: &mut Dispatcher,
    tolerance: f64,
    max_work: u64,
    referee: &mut Referee,
) -> Result<Measurement> {
    let (worker, body) = (dispatcher.worker, dispatcher.worker.body);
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
        referee,
        tolerance,
        max_work: max_work as f64,
        check: None,
        checking: 0.0,
    };
    let (apart, mut rounds) = (
        (2..=MAX_MEMBERS).contains(&worker.shape.members().len()),
        Vec::new(),
    );
    let divisions = [Division::Members, Division::Islands, Division::None];
    // Cones reach outside the body, and their rule is fixed, which suits only a polynomial.
    let suits =
        (worker.shape.integrand.as_ref()).is_none_or(|integrand| integrand.degree.is_some());
    for &division in divisions[usize::from(!apart)..].iter().filter(|_| suits) {
        match sampler.divide(division)? {
            Outcome::Unsound => continue,
            Outcome::Measured(found) => rounds = found,
            Outcome::Stopped => {}
        }
        break;
    }
    let mut sums = sampler.total(rounds.iter());
    let has_witness = sampler.census.witnesses.iter().any(|(_, inside)| *inside);
    if sums.moments.mass() <= 0.0 && (has_witness || !sampler.census.is_complete) {
        sums.doubts
            .iter_mut()
            .for_each(|doubt| doubt.error = f64::INFINITY);
        sums.doubts[VOLUME].error = body.bounds.extent(body.bounds.free_axes());
    }
    let lines = rounds.iter().map(|round| round.lines as u64).sum();
    let method = match rounds
        .iter()
        .any(|round| matches!(round.part.scheme, Scheme::Lattice(_)))
    {
        true => Method::GridLines { lines },
        false => Method::Rays { lines },
    };
    let [lack, floor] = sampler.unseen(&sums);
    let extent = rounds
        .iter()
        .map(|round| round.extent)
        .reduce(|a, b| a.hull(&b));
    let extent = extent.filter(|_| lack == 0.0).unwrap_or(body.bounds);
    let misplaced = lack + floor + rounds.iter().map(|round| round.misplaced).sum::<f64>();
    let found = sums.finish_misplaced(
        misplaced,
        body,
        &extent,
        worker.shape.integrand.is_some(),
        method,
    );
    Ok(Measurement {
        tolerance: Some(tolerance),
        tolerance_met: sums.within(tolerance),
        work: sampler.work() as u64,
        ..found
    })
}
