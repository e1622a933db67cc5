//! What a proven sweep will cost, from a rehearsal with three points to a stretch.

use chainvol_expr::{Program, Zeros};
use chainvol_numeric::gauss::{self, Node};

use super::analytic::Bounds;
use super::job::Job;
use super::pass::degree;
use super::rule::Order;
use crate::methods::quadrature::solve::{crossings, locate};
use crate::methods::quadrature::sweep::{Nodes, Pass, Room, Stretches, Swept, sweep};
use crate::model::cell::members;

/// Making a node and adding it up takes about as long as this many steps of a program.
const STEPS_FOR_A_NODE: f64 = 30.0;

/// Returns the work of one step of a program at a precision. The unit, one value of a small
/// expression in `f64`, is as long as two steps of MPFR at up to a few words.
pub(super) fn step_cost(bits: u32) -> f64 {
    match bits {
        f64::MANTISSA_DIGITS => 0.15,
        _ => 0.5 * (1.0 + (f64::from(bits) / 400.0).powf(1.6)),
    }
}

/// Counts nodes: the weight of each is the number that it stands for.
struct Rehearsal<'a> {
    job: &'a Job<'a>,
    bounds: &'a Bounds,
    nats: f64,
    bits: u32,
    nodes: f64,
}

impl Rehearsal<'_> {
    fn points(&self, stage: usize, length: f64, plain: bool) -> f64 {
        let reach = &self.bounds.reaches[stage];
        let allowed = reach.real.max(f64::MIN_POSITIVE).ln() - self.nats;
        let exact = degree(self.job).filter(|_| plain).and_then(Order::exact);
        exact
            .unwrap_or_else(|| Order::proven(reach, length, allowed, self.bits))
            .len() as f64
    }
}

impl Pass for Rehearsal<'_> {
    type Number = f64;
    type Rule = Vec<Node>;

    fn number(&self, value: f64) -> f64 {
        value
    }

    fn ends(&self, _: usize, axis: usize) -> [f64; 2] {
        [self.job.piece.cell.lo[axis], self.job.piece.cell.hi[axis]]
    }

    fn breaks(&mut self, stage: usize, nodes: &Nodes, places: &mut Vec<Option<f64>>) -> Swept {
        let (piece, stage) = (&self.job.piece, &self.job.plan.stages[stage]);
        locate(piece, &[&piece.cell], stage, nodes, places, &mut 0).map(drop)
    }

    fn rules(&mut self, stage: usize, stretches: &Stretches, rules: &mut Vec<Vec<Node>>) -> Swept {
        let (
            Job {
                piece,
                plan,
                equations,
                ..
            },
            count,
        ) = (self.job, stretches.lengths.len());
        let mut plain = vec![piece.sheets.is_empty(); count];
        if stage == plan.first_outer() && equations.count_ones() <= 1 {
            plain.fill(true);
            let all = (1 << piece.sheets.len()) - 1;
            for sheet in members(if *equations == 0 { all } else { *equations }) {
                let columns = stretches.middles.slices();
                let mut zeros = Zeros::default();
                crossings(
                    &piece.sheets[sheet],
                    &piece.cell,
                    plan.height(),
                    &columns,
                    count,
                    &mut zeros,
                    &mut 0,
                )?;
                plain
                    .iter_mut()
                    .zip(zeros.at)
                    .for_each(|(plain, at)| *plain &= at.is_nan());
            }
        }
        let rule = |(&length, plain): (&f64, bool)| {
            let points = if plain && *equations != 0 {
                1.0
            } else {
                self.points(stage, length, plain)
            };
            let node = |node: &Node| Node {
                weight: node.weight * points / length,
                ..*node
            };
            gauss::legendre(3).iter().map(node).collect()
        };
        rules.extend(stretches.lengths.iter().zip(plain).map(rule));
        Ok(())
    }

    fn finish(&mut self, nodes: &Nodes) -> Swept {
        self.nodes += nodes.weights.iter().sum::<f64>();
        Ok(())
    }
}

/// Returns the work of a job, to a relative error of `e^-nats`.
pub(super) fn cost(job: &Job, bounds: &Bounds, nats: f64, bits: u32) -> Swept<f64> {
    let mut pass = Rehearsal {
        job,
        bounds,
        nats,
        bits,
        nodes: 0.0,
    };
    sweep(
        &job.plan,
        job.piece.cell.dimension,
        &mut pass,
        &mut Room::default(),
    )?;
    // The secant multiplies the bits of a zero by the golden ratio.
    let evaluations = 1.0 + (f64::from(bits) / 53.0).log(1.618).max(0.0).floor();
    let sheets: f64 = job.programs.iter().map(|program| program.cost()).sum();
    let factors: f64 = job
        .factors()
        .map(|factor| Program::cost(factor) + STEPS_FOR_A_NODE / 4.0)
        .sum();
    let along = match job.equations {
        0 => pass.points(0, job.piece.cell.width(job.plan.height()), true),
        _ => 1.0,
    };
    Ok(pass.nodes * (STEPS_FOR_A_NODE + evaluations * sheets + along * factors) * step_cost(bits))
}
