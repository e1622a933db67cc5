//! A sweep whose every error is bounded, in any number type.
//!
//! The sweep computes in plain floating point, and takes its breaks and nodes as they come. The bounds
//! from `analytic` then pay for three things: the rules' remainders, the slivers between each computed
//! break and the true one, and by Cauchy's estimate the rounding of the nodes.

use std::f64::consts::LN_2;
use std::sync::Arc;

use chainvol_core::Progress;
use chainvol_expr::{Interval, Real};
use chainvol_numeric::elementary::log;
use chainvol_numeric::gauss::Node;
use chainvol_numeric::rounding::{MARGIN, shifted};

use super::analytic::{Bounds, slack};
use super::ends::Ends;
use super::inverse::Inverse;
use super::job::{Job, extent};
use super::rule::{Order, Rules, USED};
use super::sum::{Packed, Sum};
use super::zeros::{Gauge, Solver, contraction};
use crate::methods::quadrature::sweep::{Halt, Nodes, Pass, Room, Stretches, Swept, sweep};
use crate::model::cell::{Set, members};
use crate::model::error::ImplicitError;

/// The roundings that a stage adds to a weight: four in the rule, and one each in the stretch's length
/// and in two products.
const WEIGHT_ROUNDINGS: f64 = 7.0;

/// Returns, for each stage of a job, the logarithm of the error that a rule may make for a unit of its
/// stretch's weight, so that all of them err by at most `e^allowed`.
fn allowances(job: &Job, allowed: f64) -> Vec<f64> {
    let stages = &job.plan.stages;
    let share = |stage: usize| {
        let outer: Set = stages[stage..].iter().map(|stage| 1 << stage.axis).sum();
        allowed - log(extent(&job.piece.cell, outer) * stages.len() as f64).middle
    };
    (0..stages.len()).map(share).collect()
}

/// Returns the degree of a job's integrand, if it is over a body and a polynomial.
pub(super) fn degree(job: &Job) -> Option<usize> {
    match (&job.density, &job.integrand) {
        (None, None) => Some(0),
        (None, Some(integrand)) => integrand.degree(),
        (Some(_), _) => None,
    }
}

/// Returns the contractions of the vertices of each stage, and last that of a manifold's graph.
pub(super) fn contractions(job: &Job, ends: &Ends) -> Option<Vec<Vec<Inverse>>> {
    let graph = Vec::from_iter(job.graph());
    let lists = job
        .plan
        .stages
        .iter()
        .map(|stage| &stage.vertices[..])
        .chain([&graph[..]]);
    let each = |vertices: &[_]| {
        vertices
            .iter()
            .map(|vertex| contraction(job, ends, vertex))
            .collect()
    };
    lists.map(each).collect()
}

/// A proven sweep under way. Errors are in units of `2^-bits`.
struct Proving<'a, N> {
    job: &'a Job<'a>,
    bounds: &'a Bounds,
    contractions: &'a [Vec<Inverse>],
    progress: &'a Progress,
    bits: u32,
    solver: Solver<'a, N>,
    factors: Vec<Gauge<'a, N>>,
    rules: Rules<N>,
    /// For each stage, the logarithm of what a rule may err by for a unit of weight, and that itself.
    allowances: Vec<(f64, f64)>,
    degree: Option<usize>,
    /// The largest error of the breaks that were found last.
    break_error: f64,
    sum: Sum<N>,
}

/// Encloses a job's integral, with a remainder of at most `e^allowed`.
pub(super) fn integrate<N: Real>(
    job: &Job,
    bounds: &Bounds,
    ends: &Ends,
    allowed: f64,
    bits: u32,
    progress: &Progress,
) -> Swept<Packed> {
    let in_units = |nats: f64| Interval::point(nats + f64::from(bits) * LN_2).exp().hi * MARGIN;
    let (cell, allowances) = (&job.piece.cell, allowances(job, allowed));
    // Breaks that are this close cost a small part of what the rules may.
    let goals = job.plan.stages.iter().zip(&allowances).zip(&bounds.reaches);
    let goals = goals
        .map(|((stage, &allowed), reach)| in_units(allowed) * cell.width(stage.axis) / reach.most);
    let goal = goals.fold(f64::INFINITY, f64::min) / 256.0;
    let factors = job.factors().zip(&bounds.factors);
    let mut pass = Proving::<N> {
        job,
        bounds,
        contractions: &contractions(job, ends).ok_or(Halt::Lost)?,
        progress,
        bits,
        solver: Solver::new(job, ends, slack(cell), goal, bits).ok_or(Halt::Lost)?,
        factors: factors
            .map(|(program, &own)| Gauge::new(program, own, bits))
            .collect(),
        rules: Rules::new(),
        allowances: allowances
            .iter()
            .map(|&nats| (nats, in_units(nats)))
            .collect(),
        degree: degree(job),
        break_error: 0.0,
        sum: Sum::new(bits),
    };
    sweep(&job.plan, cell.dimension, &mut pass, &mut Room::default())?;
    let roundings = WEIGHT_ROUNDINGS * job.plan.stages.len() as f64 + pass.factors.len() as f64;
    pass.sum.error += roundings * pass.sum.magnitude;
    Ok(pass.sum.pack())
}

fn rounded<N: Real>(nodes: &Nodes<N>) -> Nodes {
    let column = |column: &Vec<N>| column.iter().map(|x| x.over_power(0)).collect();
    Nodes {
        columns: nodes.columns.iter().map(column).collect(),
        weights: column(&nodes.weights),
        runs: nodes.runs.clone(),
    }
}

impl<N: Real> Proving<'_, N> {
    fn in_units(&self, size: f64) -> f64 {
        shifted(size, self.bits as i32)
    }

    /// Pays for the slivers at a stage's two ends, and at breaks whose errors add up to `errors`. In
    /// each, the integrand and the analytic function that stands for it may be anything in their bounds.
    fn pay_for_breaks(&mut self, stage: usize, weight: f64, errors: f64) {
        let reach = &self.bounds.reaches[stage];
        self.sum.error +=
            weight * 2.0 * (errors + self.solver.end_error) * (reach.most + reach.real);
    }

    /// Chooses the rule for a stretch of `weight`, its length included, and pays for its errors. It is
    /// `plain` if the inner integral is as much a polynomial as the integrand.
    fn order(&mut self, stage: usize, length: f64, weight: f64, plain: bool) -> Swept<Order> {
        let (reach, (nats, allowed)) = (&self.bounds.reaches[stage], self.allowances[stage]);
        let exact = self.degree.filter(|_| plain).and_then(Order::exact);
        let order = exact.unwrap_or_else(|| Order::proven(reach, length, nats, self.bits));
        let shift = 6.0 * length + self.job.piece.cell.reach(self.job.plan.stages[stage].axis);
        let blur = self.break_error + self.solver.end_error + shift;
        if blur > self.in_units((1.0 - USED) * 0.5 * reach.radius) {
            return Err(Halt::Lost);
        }
        // No node is nearer to an end than this. A stretch so short that one may be past a true break
        // is left out.
        let gap = length / (2 * order.points * order.points * order.panels) as f64;
        if self.in_units(gap) <= blur {
            self.sum.doubt += weight * reach.real;
            return Ok(Order::NONE);
        }
        let moved = if exact.is_some() && self.degree == Some(0) {
            0.0
        } else {
            shift
        };
        let remainder = if exact.is_some() { 0.0 } else { allowed };
        self.sum.error += weight * (remainder + moved * reach.most / (USED * reach.radius));
        Ok(order)
    }

    /// If no sheet crosses the innermost line through the point, says whether the job has anything on it.
    fn uncrossed(&mut self) -> Option<bool> {
        let (job, mut passed) = (self.job, 0);
        let height = job.plan.height();
        let sheets = match job.equations.count_ones() {
            0 => (1 << job.piece.sheets.len()) - 1,
            1 => job.equations,
            _ => return None,
        };
        for sheet in members(sheets) {
            let [low, high] = [0, 1].map(|side| {
                self.solver.point[height].clone_from(&self.solver.ends[height][side]);
                self.solver.is_negative(sheet, 0.0)
            });
            passed |= Set::from(low.filter(|_| low == high)?) << sheet;
        }
        Some(job.equations == 0 && job.piece.contains(passed))
    }

    /// Adds the integrand at the point, which is off by `shift`, times a weight.
    fn add_point(&mut self, mut weight: N, shift: f64) {
        let (mut size, mut error) = (weight.over_power(0), 0.0);
        for factor in &mut self.factors {
            weight = weight * factor.at(&self.solver.point);
            let most = factor.sensitivity.most + factor.sensitivity.rounding;
            error = error * most + size * factor.error(shift + self.solver.end_error);
            size *= most;
        }
        self.sum.error += error;
        self.sum.push(weight);
    }

    /// Adds the integral along the innermost axis from one place to another.
    fn add_span(&mut self, from: &N, to: &N, weight: &N) -> Swept {
        let length = to.clone() - from;
        if self.factors.is_empty() {
            self.sum.push(length * weight);
            return Ok(());
        }
        let mass = length.clone() * weight;
        let order = self.order(0, length.over_power(0), mass.over_power(0), true)?;
        for node in self.rules.get(order, self.bits).iter() {
            self.solver.point[self.job.plan.height()] = node.at.clone() * &length + from;
            self.add_point(node.weight.clone() * &mass, 0.0);
        }
        Ok(())
    }

    /// The innermost step for a body. Each sheet is monotone along the lines, or does not cross them.
    fn add_lines(&mut self, nodes: &Nodes<N>, near: &Nodes) -> Swept {
        let (job, contractions) = (self.job, &self.contractions[0]);
        let (axis, vertices) = (job.plan.height(), &job.plan.stages[0].vertices);
        let starts = vertices
            .iter()
            .map(|vertex| self.solver.starts(vertex, near));
        let starts = starts.collect::<Swept<Vec<_>>>()?;
        let crossing: Set = vertices.iter().map(|vertex| vertex.sheets).sum();
        let rises = |sheet: usize| job.piece.sheets[sheet].enclosure.slope[axis].lo > 0.0;
        let rising: Set = members(crossing)
            .map(|sheet| Set::from(rises(sheet)) << sheet)
            .sum();
        let [lo, hi] = self.solver.ends[axis].clone();
        let mut events = vec![(lo.clone(), 0); vertices.len()];
        // The innermost integrand has no breaks of its own.
        self.break_error = 0.0;
        'lines: for (line, weight) in nodes.weights.iter().enumerate() {
            self.solver.visit(nodes, line);
            let (mut passed, mut errors) = (rising, 0.0);
            for sheet in members(((1 << job.piece.sheets.len()) - 1) & !crossing) {
                let Some(negative) = self.solver.is_negative(sheet, 0.0) else {
                    self.sum.doubt += near.weights[line]
                        * job.piece.cell.width(axis)
                        * self.bounds.reaches[0].real;
                    continue 'lines;
                };
                passed |= Set::from(negative) << sheet;
            }
            let searches = vertices.iter().zip(contractions).zip(&starts);
            for (((vertex, inverse), starts), (at, sheets)) in searches.zip(&mut events) {
                errors += self
                    .solver
                    .polish(vertex, inverse, starts, line)?
                    .unwrap_or(0.0);
                at.clone_from(&self.solver.point[axis]);
                *sheets = vertex.sheets;
            }
            self.sum.error += near.weights[line]
                * (errors + 2.0 * self.solver.end_error)
                * self.bounds.reaches[0].real;
            events.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("each lies between the walls"));
            let mut from = &lo;
            for (at, sheet) in events
                .iter()
                .map(|(at, sheet)| (at, *sheet))
                .chain([(&hi, 0)])
            {
                let to = if *at < hi { at } else { &hi };
                if from < to {
                    if job.piece.contains(passed) {
                        self.add_span(from, to, weight)?;
                    }
                    from = to;
                }
                passed ^= sheet;
            }
        }
        Ok(())
    }

    /// Says whether the point of the graph, which is off by `shift`, belongs to the job, unless that is
    /// in doubt.
    fn admits(&mut self, shift: f64) -> Option<bool> {
        let (job, mut doubtful) = (self.job, false);
        for axis in members(job.plan.solved) {
            let ([lo, hi], x) = (&self.solver.ends[axis], &self.solver.point[axis]);
            let margin = (shift + self.solver.end_error) * MARGIN;
            for gap in
                [x.clone() - lo, hi.clone() - x].map(|gap| gap.over_power(-(self.bits as i32)))
            {
                if gap < -margin {
                    return Some(false);
                }
                doubtful |= gap <= margin;
            }
        }
        let (mut passed, mut unknown) = (0, 0);
        for sheet in members(((1 << job.piece.sheets.len()) - 1) & !job.equations) {
            match self.solver.is_negative(sheet, shift) {
                Some(negative) => passed |= Set::from(negative) << sheet,
                None => unknown |= 1 << sheet,
            }
        }
        // Nothing is negated in the logic, so it holds least with the fewest sheets passed.
        let [least, most] = [passed, passed | unknown];
        let (surely, possibly) = match job.piece.equations {
            0 => {
                let on = |passed: Set| job.piece.contains(passed | job.equations);
                (
                    on(least) && !job.piece.contains(most),
                    on(most) && !job.piece.contains(least),
                )
            }
            _ => (job.piece.contains(least), job.piece.contains(most)),
        };
        (!possibly || (surely && !doubtful)).then_some(possibly)
    }

    /// The innermost step for a manifold or a wall.
    fn add_graph(&mut self, nodes: &Nodes<N>, near: &Nodes) -> Swept {
        let graph = self.job.graph().ok_or(Halt::Lost)?;
        let inverse = &self.contractions[self.job.plan.stages.len()][0];
        let starts = self.solver.starts(&graph, near)?;
        for (line, weight) in nodes.weights.iter().enumerate() {
            self.solver.visit(nodes, line);
            let Some(shift) = self.solver.polish(&graph, inverse, &starts, line)? else {
                continue;
            };
            match self.admits(shift) {
                Some(true) => self.add_point(weight.clone(), shift),
                Some(false) => {}
                None => self.sum.doubt += near.weights[line] * self.bounds.reaches[0].real,
            }
        }
        Ok(())
    }
}

impl<N: Real> Pass for Proving<'_, N> {
    type Number = N;
    type Rule = Arc<[Node<N>]>;

    fn number(&self, value: f64) -> N {
        N::scaled(value, 0, self.bits)
    }

    fn ends(&self, _: usize, axis: usize) -> [N; 2] {
        self.solver.ends[axis].clone()
    }

    fn breaks(&mut self, stage: usize, nodes: &Nodes<N>, places: &mut Vec<Option<N>>) -> Swept {
        let (own, near) = (&self.job.plan.stages[stage], rounded(nodes));
        let mut errors = vec![0.0; nodes.len()];
        self.break_error = 0.0;
        for (vertex, inverse) in own.vertices.iter().zip(&self.contractions[stage]) {
            let starts = self.solver.starts(vertex, &near)?;
            for (line, errors) in errors.iter_mut().enumerate() {
                self.solver.visit(nodes, line);
                let found = self.solver.polish(vertex, inverse, &starts, line)?;
                places.push(found.map(|_| self.solver.point[own.axis].clone()));
                *errors += found.unwrap_or(0.0);
                self.break_error = self.break_error.max(found.unwrap_or(0.0));
            }
        }
        (near.weights.iter().zip(errors))
            .for_each(|(&weight, errors)| self.pay_for_breaks(stage, weight, errors));
        Ok(())
    }

    fn rules(
        &mut self,
        stage: usize,
        stretches: &Stretches<N>,
        rules: &mut Vec<Self::Rule>,
    ) -> Swept {
        let job = self.job;
        for (index, length) in stretches.lengths.iter().enumerate() {
            let mut filled = job.piece.sheets.is_empty().then_some(true);
            if stage == job.plan.first_outer() {
                self.solver.visit(&stretches.middles, index);
                filled = self.uncrossed();
            }
            let weight = stretches.middles.weights[index].over_power(0);
            let order = self.order(stage, length.over_power(0), weight, filled.is_some())?;
            rules.push(self.rules.get(
                if filled == Some(false) {
                    Order::NONE
                } else {
                    order
                },
                self.bits,
            ));
        }
        Ok(())
    }

    fn finish(&mut self, nodes: &Nodes<N>) -> Swept {
        self.progress.advance(0).map_err(ImplicitError::from)?;
        match self.job.equations {
            0 => self.add_lines(nodes, &rounded(nodes)),
            _ => self.add_graph(nodes, &rounded(nodes)),
        }
    }
}
