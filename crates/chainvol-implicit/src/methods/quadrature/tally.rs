//! A sweep in `f64`, and the sums that it makes. `lines` and `manifold` do its innermost step.

use chainvol_expr::Interval;
use chainvol_numeric::Compensated;
use chainvol_numeric::gauss::{self, Rule};

use super::plan::Plan;
use super::solve::{crossings, locate};
use super::sweep::{Halt, Nodes, Pass, Stretches, Swept, sweep, unless_lost};
use crate::level::{Integrand, Piece, Rough};
use crate::model::cell::{Cell, Point, size};
use crate::model::error::Result;
use crate::model::moments::Moments;

/// The most work in one sweep. Only a cell in five or more dimensions comes near it.
const MAX_WORK: u64 = 20_000_000;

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

/// A family of rules, and its number of points on a whole side of the cell.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub points: usize,
    /// Whether this is the lower rule, which is only there to be compared with.
    pub check: bool,
}

impl Rules {
    /// A short stretch is further from the nearest singularity, in its own lengths, so fewer points
    /// give it the same accuracy.
    fn on(self, fraction: f64) -> Rule {
        // The bits of a float are its logarithm to base 2, to within 0.09.
        let halvings = (1f64.to_bits() as f64 - fraction.to_bits() as f64) / (1u64 << 52) as f64;
        let points = (self.points as f64 / (1.0 + 0.2 * halvings) + 0.99) as usize;
        let points = points.clamp(self.points.min(5), self.points);
        if self.check {
            gauss::near_lobatto((points - 1).max(3))
        } else {
            gauss::legendre(points)
        }
    }

    /// Returns a rule that keeps away from the ends, beyond which an integrand may have no value.
    pub(super) fn inside(self) -> Rule {
        let fewer = if self.check { 1 + self.points / 5 } else { 0 };
        gauss::legendre(self.points - fewer)
    }
}

/// What the nodes have shown of one graph.
#[derive(Clone, Default)]
pub(super) struct Graph {
    /// The range of the size of its sheet's slope along the height.
    pub slope: Option<Interval>,
    /// The range of each derivative of its height.
    pub tilts: Vec<Interval>,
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

/// The sums of one sweep.
pub(super) struct Tally {
    pub moments: Moments,
    pub integral: Compensated,
    /// The integral of the integrand's magnitude.
    pub magnitude: f64,
    /// The measure of the boundary, but for walls along the innermost axis.
    pub surface: Compensated,
    /// The integral of the unit normal, which jumps at a crease and so gives one away.
    pub normal: Point,
    /// The volume that the boundary sweeps when rounding moves it.
    pub noise: f64,
    /// For a body, an entry for each sheet; for a manifold, just one.
    pub graphs: Vec<Graph>,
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
}

/// A sweep under way.
pub(super) struct Summing<'a> {
    pub integral: &'a Integral<'a>,
    pub cell: &'a Cell,
    pub rules: Rules,
    pub tally: Tally,
    pub work: u64,
    /// For each sheet, how much rounding changes its value at its zeros, once one has been seen.
    blurs: Vec<Option<f64>>,
}

impl Integral<'_> {
    /// Sweeps with both rules. Returns the higher one's sums and the lower one's, unless a vertex
    /// could not be found or the work is too much.
    pub(super) fn compare(&self, points: usize, work: &mut u64) -> Result<Option<[Tally; 2]>> {
        let Some(mut high) = self.run(points, false, work)? else {
            return Ok(None);
        };
        let Some(low) = self.run(points, true, work)? else {
            return Ok(None);
        };
        for (own, other) in high.graphs.iter_mut().zip(&low.graphs) {
            other.slope.inspect(|&slope| own.note_slope(slope));
            for (index, &tilt) in other.tilts.iter().enumerate() {
                own.note_tilt(index, tilt);
            }
        }
        Ok(Some([high, low]))
    }

    fn run(&self, points: usize, check: bool, work: &mut u64) -> Result<Option<Tally>> {
        let (cell, sheets) = (&self.piece.cell, self.piece.sheets.len());
        let mut pass = Summing {
            integral: self,
            cell,
            rules: Rules { points, check },
            tally: Tally {
                moments: Moments::about(&cell.centre()[..cell.dimension]),
                integral: Compensated::default(),
                magnitude: 0.0,
                surface: Compensated::default(),
                normal: Point::default(),
                noise: 0.0,
                graphs: vec![Graph::default(); sheets],
            },
            work: 0,
            // Only the higher rule's noise is used.
            blurs: vec![check.then_some(0.0); sheets],
        };
        let outcome = sweep(self.plan, cell.dimension, &mut pass);
        *work += pass.work;
        Ok(unless_lost(outcome)?.map(|()| pass.tally))
    }
}

impl Summing<'_> {
    /// Returns how much rounding changes a sheet's value at its zeros, going by the first one given.
    /// The rounding of the coordinates counts too.
    pub(super) fn blur(&mut self, sheet: usize, zero: &[f64]) -> Result<f64> {
        if let Some(known) = self.blurs[sheet] {
            return Ok(known);
        }
        let (level, n) = (self.integral.piece.sheets[sheet].level, zero.len());
        let mut gradient = Point::default();
        level.gradients(self.cell, zero, &mut [0.0], &mut gradient[..n])?;
        let moves = (0..n).map(|axis| gradient[axis].abs() * self.cell.reach(axis));
        let blur = level.blur(zero) + f64::EPSILON * moves.filter(|x| x.is_finite()).sum::<f64>();
        Ok(*self.blurs[sheet].insert(blur))
    }

    /// Adds the integrand's values at points that follow one another.
    pub(super) fn add_integral(&mut self, points: &[f64], weights: &[f64]) -> Result<()> {
        if let Some(integrand) = self.integral.integrand {
            self.work += weights.len() as u64;
            let tally = &mut self.tally;
            integrand.add(points, weights, &mut tally.integral, &mut tally.magnitude)?;
        }
        Ok(())
    }

    /// Replaces the rules on stretches of the last outer axis over which no sheet is crossed. There
    /// the moments are polynomials of degree two, or zero.
    fn spare_plain(&mut self, middles: &Nodes, rules: &mut [Rule]) -> Result<()> {
        let Integral { piece, plan, .. } = *self.integral;
        let (height, columns) = (plan.height(), middles.slices());
        let mut states = vec![Some(0); rules.len()];
        for (index, sheet) in piece.sheets.iter().enumerate() {
            let ends = crossings(
                sheet,
                self.cell,
                height,
                &columns,
                rules.len(),
                &mut self.work,
            )?
            .ends;
            let clear = 16.0 * sheet.enclosure.blur;
            for ((state, a), b) in states.iter_mut().zip(&ends[0]).zip(&ends[1]) {
                let apart = a.min(*b) > clear || a.max(*b) < -clear;
                *state = state
                    .filter(|_| apart)
                    .map(|passed| passed | u32::from(*a < 0.0) << index);
            }
        }
        for (rule, state) in rules.iter_mut().zip(states) {
            match state.map(|passed| plan.solved == 0 && piece.contains(passed)) {
                Some(false) => *rule = &[],
                Some(true) if self.integral.integrand.is_none() => *rule = gauss::legendre(2),
                _ => {}
            }
        }
        Ok(())
    }
}

impl Pass for Summing<'_> {
    type Number = f64;
    type Rule = Rule;

    fn number(&self, value: f64) -> f64 {
        value
    }

    fn ends(&self, axis: usize) -> [f64; 2] {
        [self.cell.lo[axis], self.cell.hi[axis]]
    }

    fn breaks(&mut self, stage: usize, nodes: &Nodes) -> Swept<Vec<Vec<Option<f64>>>> {
        let (piece, stage) = (self.integral.piece, &self.integral.plan.stages[stage]);
        let places = |vertex| locate(piece, vertex, stage.axis, nodes, &mut self.work);
        stage.vertices.iter().map(places).collect()
    }

    fn rules(&mut self, stage: usize, stretches: &Stretches) -> Swept<Vec<Rule>> {
        let Integral { piece, plan, .. } = *self.integral;
        let width = self.cell.width(plan.stages[stage].axis);
        let lengths = stretches.lengths.iter();
        let mut rules = Vec::from_iter(lengths.map(|length| self.rules.on(length / width)));
        // The plan for a closure is a guess, and a loose one knows that it leaves vertices out.
        let sure = plan.kinks() == 0.0
            && piece
                .sheets
                .iter()
                .all(|sheet| sheet.level.formula().is_some());
        let along_lines = plan.solved == 0 || (size(plan.solved) == 1 && piece.sheets.len() == 1);
        if stage == plan.first_outer()
            && sure
            && along_lines
            && !plan.stages[stage].vertices.is_empty()
        {
            self.spare_plain(&stretches.middles, &mut rules)?;
        }
        Ok(rules)
    }

    fn finish(&mut self, nodes: &Nodes) -> Swept {
        self.work += nodes.len() as u64;
        match self.integral.plan.solved {
            _ if self.work > MAX_WORK => Err(Halt::Lost),
            0 => Ok(self.add_lines(nodes)?),
            _ => self.add_manifold(nodes),
        }
    }
}
