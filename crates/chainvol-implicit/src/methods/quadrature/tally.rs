//! A sweep in `f64`, and the sums that it makes. `lines` and `manifold` do its innermost step.

use chainvol_expr::Interval;
use chainvol_numeric::Compensated;
use chainvol_numeric::gauss::{self, Rule};
use smallvec::{SmallVec, smallvec};

use super::kept::{Kept, lend};
use super::plan::Plan;
use super::solve::{locate, signs, sweep_kept};
use super::sweep::{Halt, Nodes, Pass, Stretches, Swept, part, unless_lost};
use crate::level::{Integrand, Piece, Rough};
use crate::model::cell::{Cell, Point, Set, size};
use crate::model::error::Result;
use crate::model::moments::Moments;

/// The most work in one sweep. Only a cell in five or more dimensions comes near it.
const MAX_WORK: u64 = 40_000_000;

/// A height function has branch points where its sheet's slope along the height vanishes. If that
/// slope varies linearly by more than this factor in a cell, they are within a third of its width.
const MAX_SLOPE_RATIO: f64 = 4.0;

/// What a sweep integrates over.
#[derive(Clone, Copy)]
pub(crate) enum Domain {
    /// The piece itself: a body or a manifold.
    Whole,
    /// The part of the body's boundary that lies on this sheet.
    Wall(usize),
}

/// The two jobs of a sweep: the rule whose sums are kept, and a lower one to compare it with.
pub(super) const HIGH: usize = 0;
const LOW: usize = 1;

/// Returns a job's rule for a `fraction` of a side that gets so many `points`. A short stretch is further
/// from the nearest singularity, in its own lengths, so fewer points give it the same accuracy.
fn rule_on(job: usize, points: usize, fraction: f64) -> Rule {
    // The bits of a float are its logarithm to base 2, to within 0.09.
    let halvings = (1f64.to_bits() as i64 - fraction.to_bits() as i64) as f64 / (1u64 << 52) as f64;
    let own = (points as f64 / (1.0 + 0.1 * halvings) + 0.99) as u32 as usize;
    match (job, own.clamp(points.min(5), points)) {
        (HIGH, own) => gauss::legendre(own),
        (_, own) => gauss::near_lobatto((own - 1).max(3)),
    }
}

/// Returns a job's rule that keeps away from the ends, beyond which an integrand may have no value.
pub(super) fn rule_inside(job: usize, points: usize) -> Rule {
    gauss::legendre(points - if job == LOW { 1 + points / 5 } else { 0 })
}

/// What the nodes have shown of one graph.
#[derive(Clone, Default)]
pub(super) struct Graph {
    /// The range of the size of its sheet's slope along the height.
    pub slope: Option<Interval>,
    /// The range of each derivative of its height.
    pub tilts: SmallVec<[Interval; 4]>,
    /// How much rounding changes its sheet's value at the zeros, once one has been seen.
    blur: Option<f64>,
}

impl Graph {
    pub(super) fn note_slope(&mut self, seen: Interval) {
        if seen.lo <= seen.hi {
            self.slope = Some(self.slope.map_or(seen, |slope| slope.hull(seen)));
        }
    }

    pub(super) fn note_tilt(&mut self, index: usize, seen: Interval) {
        match self.tilts.get_mut(index) {
            Some(tilt) => *tilt = tilt.hull(seen),
            None => self.tilts.push(seen),
        }
    }

    /// Says whether the height may have a branch point close to the cell.
    pub(super) fn is_steep(&self) -> bool {
        self.slope
            .is_some_and(|slope| slope.hi > MAX_SLOPE_RATIO * slope.lo)
    }

    /// Says whether the graph's area element may have one. That is the root of 1 plus the squared
    /// tilts, so a tilt that varies by less than it leaves the branch points half a width away.
    pub(super) fn turns_sharply(&self) -> bool {
        let least: f64 = self.tilts.iter().map(|tilt| tilt.least().powi(2)).sum();
        (self.tilts.iter()).any(|tilt| tilt.half_width().powi(2) > 1.0 + least)
    }
}

/// The sums of one rule.
pub(super) struct Tally {
    pub moments: Moments,
    pub integral: Compensated,
    /// The integral of the integrand's magnitude.
    pub magnitude: f64,
    /// The measure of the boundary, but for walls along the innermost axis.
    pub surface: Compensated,
    /// The integral of the unit normal, which jumps at a crease and so gives one away.
    pub normal: Point,
}

impl Tally {
    fn about(origin: &[f64]) -> Self {
        Self {
            moments: Moments::about(origin),
            integral: Compensated::default(),
            magnitude: 0.0,
            surface: Compensated::default(),
            normal: Point::default(),
        }
    }
}

/// What a sweep with both rules finds.
pub(super) struct Compared {
    /// For each job.
    pub tallies: [Tally; 2],
    /// The volume that the boundary sweeps when rounding moves it.
    pub noise: f64,
    /// For a body, an entry for each sheet; for a manifold, just one.
    pub graphs: SmallVec<[Graph; 2]>,
    /// How even the slopes are at the vertex where they are least so.
    pub evenness: f64,
}

/// One integral over a piece.
pub(super) struct Integral<'a> {
    pub piece: &'a Piece<'a>,
    pub plan: &'a Plan,
    pub domain: Domain,
    pub bounds: &'a Cell,
    pub integrand: Option<&'a Integrand<'a>>,
    /// Whether to measure a body's boundary too.
    pub surface: bool,
    /// Whether to sum a body's second moments too.
    pub inertia: bool,
}

/// A sweep under way.
pub(super) struct Summing<'a> {
    pub integral: &'a Integral<'a>,
    pub cell: &'a Cell,
    /// The higher rule's points on a whole side of the cell.
    pub points: usize,
    pub found: Compared,
    pub work: u64,
}

impl Integral<'_> {
    /// Sweeps with both rules, unless a vertex cannot be found or the work is too much.
    pub(super) fn compare(&self, points: usize, work: &mut u64) -> Result<Option<Compared>> {
        let cell = &self.piece.cell;
        let centre = &cell.centre()[..cell.dimension];
        let mut pass = Summing {
            integral: self,
            cell,
            points,
            found: Compared {
                tallies: [Tally::about(centre), Tally::about(centre)],
                noise: 0.0,
                evenness: 1.0,
                graphs: smallvec![Graph::default(); self.piece.sheets.len()],
            },
            work: 0,
        };
        let outcome = sweep_kept(self.plan, cell.dimension, &mut pass);
        *work += pass.work;
        Ok(unless_lost(outcome)?.map(|()| pass.found))
    }
}

impl Summing<'_> {
    /// Returns how much rounding changes a sheet's value at its zeros, going by the first one given.
    /// The rounding of the coordinates counts too.
    pub(super) fn blur(&mut self, sheet: usize, zero: &[f64]) -> Result<f64> {
        if let Some(known) = self.found.graphs[sheet].blur {
            return Ok(known);
        }
        let (level, n) = (self.integral.piece.sheets[sheet].level, zero.len());
        let mut gradient = Point::default();
        level.gradients(self.cell, zero, &mut [0.0], &mut gradient[..n])?;
        let moves = (0..n).map(|axis| gradient[axis].abs() * self.cell.reach(axis));
        let blur = level.blur(zero) + f64::EPSILON * moves.filter(|x| x.is_finite()).sum::<f64>();
        Ok(*self.found.graphs[sheet].blur.insert(blur))
    }

    /// Adds the integrand's values at points that follow one another.
    pub(super) fn add_integral(
        &mut self,
        job: usize,
        points: &[f64],
        weights: &[f64],
    ) -> Result<()> {
        if let Some(integrand) = self.integral.integrand {
            self.work += weights.len() as u64;
            let tally = &mut self.found.tallies[job];
            integrand.add(points, weights, &mut tally.integral, &mut tally.magnitude)?;
        }
        Ok(())
    }
}

/// Replaces the rules on the stretches whose slices hold all of a piece or none. There the moments are
/// polynomials of degree two, and `whole` serves, if there is no other integrand.
pub(super) fn spare_plain(
    (piece, cells): (&Piece, &[&Cell]),
    (plan, stage): (&Plan, usize),
    middles: &Nodes,
    (rules, whole): (&mut [Rule], Option<Rule>),
    work: &mut u64,
) {
    thread_local! {
        static SIGNS: Kept<Vec<[Set; 2]>> = const { Kept::new(None) };
    }
    let inner =
        (plan.stages[..stage].iter()).fold(plan.solved, |axes, stage| axes | 1 << stage.axis);
    lend(&SIGNS, |found| {
        signs(piece, cells, inner, middles, found, work);
        for (rule, &[surely, maybe]) in rules.iter_mut().zip(found.iter()) {
            // Nothing is negated in the logic, so it holds least with the fewest sheets passed.
            if plan.solved != 0 {
                *rule = if maybe & !surely == 0 { &[] } else { rule };
            } else if !piece.contains(maybe) {
                *rule = &[];
            } else if piece.contains(surely) {
                *rule = whole.unwrap_or(rule);
            }
        }
    });
}

impl Pass for Summing<'_> {
    type Number = f64;
    type Rule = Rule;

    fn number(&self, value: f64) -> f64 {
        value
    }

    fn jobs(&self) -> usize {
        self.found.tallies.len()
    }

    fn ends(&self, _: usize, axis: usize) -> [f64; 2] {
        [self.cell.lo[axis], self.cell.hi[axis]]
    }

    fn breaks(&mut self, stage: usize, nodes: &Nodes, places: &mut Vec<Option<f64>>) -> Swept {
        let (piece, stage) = (self.integral.piece, &self.integral.plan.stages[stage]);
        let evenness = locate(piece, &[self.cell], stage, nodes, places, &mut self.work)?;
        self.found.evenness = self.found.evenness.min(evenness);
        Ok(())
    }

    fn rules(&mut self, stage: usize, stretches: &Stretches, rules: &mut Vec<Rule>) -> Swept {
        let Integral {
            piece,
            plan,
            integrand,
            ..
        } = *self.integral;
        let scale = 1.0 / self.cell.width(plan.stages[stage].axis);
        for (job, run) in &stretches.middles.runs {
            let lengths = stretches.lengths[run.clone()].iter();
            rules.extend(lengths.map(|length| rule_on(*job, self.points, length * scale)));
        }
        // The plan for a closure is a guess, and a loose one knows that it leaves vertices out.
        let sure =
            plan.kinks() == 0.0 && piece.sheets.iter().all(|sheet| sheet.program().is_some());
        let along_lines = plan.solved == 0 || (size(plan.solved) == 1 && piece.sheets.len() == 1);
        if sure
            && along_lines
            && (stage + 1 == plan.stages.len() || !plan.stages[stage].vertices.is_empty())
        {
            let whole = integrand.is_none().then(|| gauss::legendre(2));
            spare_plain(
                (piece, &[self.cell]),
                (plan, stage),
                &stretches.middles,
                (rules, whole),
                &mut self.work,
            );
        }
        Ok(())
    }

    fn finish(&mut self, nodes: &Nodes) -> Swept {
        self.work += nodes.len() as u64;
        match self.integral.plan.solved {
            _ if self.work > MAX_WORK => Err(Halt::Lost),
            0 => Ok(self.add_lines(nodes)?),
            _ => nodes.runs.iter().try_for_each(|(job, run)| {
                self.add_manifold(
                    *job,
                    &part(&nodes.slices(), run),
                    &nodes.weights[run.clone()],
                )
            }),
        }
    }
}
