//! Enclosures on a complex neighbourhood of a real box.
//!
//! A register is enclosed by its real range over the box and by its *drift*: a bound on
//! `|g(p + z) - g(p)|`, for every real `p` in the box and complex `z` with `|z[i]| <= radii[i]`. This is
//! Cauchy's method of majorants. The ranges are found once, and the drifts for any radii then take a
//! few operations on positive numbers. A finite drift proves that `g` is analytic there.

use chainvol_numeric::rounding::UNIT;

use super::Program;
use super::functions::drift;
use super::real::roundings;
use crate::Interval;
use crate::operation::{Binary, Unary};
use crate::tape::Step;

/// A step is moderate while it drifts by at most this many times its largest real value. That allows
/// `exp` and the waves a drift of about 1 in their argument.
const MODERATE: f64 = 2.0;

/// Powers up to this are not judged: they have no scale of their own, so halving a box at their zero
/// would never make them moderate, and a few Gauss points see them.
const LOW_POWER: i32 = 12;

/// A program's ranges over a box, from which its drifts follow.
#[derive(Clone, Debug)]
pub struct Neighbourhood<'a> {
    program: &'a Program,
    ranges: Vec<Interval>,
    drifts: Vec<f64>,
}

/// What [`Neighbourhood::roughness`] finds.
#[derive(Clone, Debug, Default)]
pub struct Roughness {
    /// For each output, how much of it may be due to steps that are not analytic and moderate.
    pub amplitudes: Vec<f64>,
    /// The variables along which there are such steps, as bits.
    pub axes: u32,
}

impl Program {
    /// Says whether a register's step could make a feature narrower than the box.
    #[inline]
    fn may_be_rough(&self, register: usize) -> bool {
        self.reads[register] != 0
            && match self.steps[register] {
                Step::Variable(_) | Step::Unary(Unary::Neg | Unary::Strict, _) => false,
                Step::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..) => false,
                Step::Binary(Binary::Div, _, divisor) => self.reads[divisor] != 0,
                Step::Power(_, power) => !(0..=LOW_POWER).contains(&power),
                _ => true,
            }
    }

    /// Says whether [`Neighbourhood::roughness`] finds nothing in any box.
    pub fn is_plain(&self) -> bool {
        !(self.for_all.iter()).any(|order| self.may_be_rough(order.register))
    }

    /// Encloses every step over the box whose sides are `sides`, an interval for each variable.
    pub fn near(&self, sides: &[Interval]) -> Neighbourhood<'_> {
        let ranges = self.ranges_over(sides);
        Neighbourhood {
            program: self,
            drifts: vec![0.0; ranges.len()],
            ranges,
        }
    }
}

impl Neighbourhood<'_> {
    /// Encloses an output's values in the box.
    pub fn range(&self, output: usize) -> Interval {
        self.ranges[self.program.outputs[output]]
    }

    /// Returns an output's drift for the radii last given to [`spread`](Self::spread).
    pub fn drift(&self, output: usize) -> f64 {
        self.drifts[self.program.outputs[output]]
    }

    /// Finds the drifts for a radius along each axis.
    pub fn spread(&mut self, radii: &[f64]) {
        let program = self.program;
        self.propagate(
            radii,
            |register, _| program.reads[register] != 0,
            |_, d, _| d,
        );
    }

    /// Passes drifts through the steps that are `wanted`, each altered by `amend`.
    #[inline]
    fn propagate(
        &mut self,
        radii: &[f64],
        wanted: impl Fn(usize, &[f64]) -> bool,
        mut amend: impl FnMut(usize, f64, &[f64]) -> f64,
    ) {
        let (n, ranges) = (self.program.dimension, &self.ranges);
        self.drifts[..n].copy_from_slice(&radii[..n]);
        for (register, &step) in self.program.steps.iter().enumerate().skip(n) {
            self.drifts[register] = match wanted(register, &self.drifts) {
                true => {
                    let found = drift(step, ranges[register], ranges, &self.drifts);
                    amend(register, found, &self.drifts)
                }
                false => 0.0,
            };
        }
    }

    /// Bounds the error of the first output, as an [`Evaluator`](super::Evaluator) finds it in `f64` at a
    /// point whose coordinates are off by `errors`. By Schwarz's lemma, a number type and errors that
    /// are finer by some factor give a bound that is smaller by that factor.
    pub fn rounding(&mut self, errors: &[f64]) -> f64 {
        let (program, ranges) = (self.program, self.ranges.clone());
        let rounded = |register: usize, carried: f64, _: &[f64]| {
            let range = ranges[register];
            if program.reads[register] == 0 && range.lo == range.hi && carried == 0.0 {
                return 0.0;
            }
            let size = range.magnitude() + carried;
            carried + UNIT * roundings(program.steps[register], size) + 1e-290
        };
        self.propagate(
            errors,
            |register, _| register <= program.outputs[0],
            rounded,
        );
        self.drift(0)
    }

    /// Looks for steps that are not analytic and moderate when one variable at a time moves by its
    /// radius. Samples cannot be trusted to follow such a step, so it counts as anything in its range.
    pub fn roughness(&mut self, radii: &[f64]) -> Roughness {
        let (program, ranges) = (self.program, self.ranges.clone());
        let (mut rough, mut axes) = (vec![false; ranges.len()], 0);
        let mut only = vec![0.0; program.dimension];
        for axis in (0..program.dimension).filter(|&axis| radii[axis] > 0.0) {
            let judged = |register: usize, drift: f64, drifts: &[f64]| {
                let (step, result) = (program.steps[register], ranges[register]);
                if !program.may_be_rough(register)
                    || is_moderate(step, result, drift, &ranges, drifts)
                {
                    return drift;
                }
                (rough[register], axes) = (true, axes | 1 << axis);
                0.0
            };
            only[axis] = radii[axis];
            self.propagate(&only, |at, _| program.reads[at] >> axis & 1 == 1, judged);
            only[axis] = 0.0;
        }
        let touched = |register: usize, drifts: &[f64]| {
            let mut operands = program.steps[register].operands();
            rough[register] || operands.any(|operand| drifts[operand] > 0.0)
        };
        let limited = |register: usize, drift: f64, _: &[f64]| match rough[register] {
            true => ranges[register].width(),
            false => drift.min(ranges[register].width()),
        };
        self.propagate(&only, touched, limited);
        let amplitudes = (0..program.outputs.len()).map(|output| self.drift(output));
        Roughness {
            amplitudes: amplitudes.collect(),
            axes,
        }
    }
}

/// Says whether a step that drifts by `drift` is analytic and moderate.
fn is_moderate(
    step: Step,
    result: Interval,
    drift: f64,
    ranges: &[Interval],
    drifts: &[f64],
) -> bool {
    let size = match step {
        // A quotient is judged by the inverse of its divisor.
        Step::Binary(Binary::Div, _, b) => {
            return drift.is_finite()
                && drifts[b] * (1.0 + MODERATE) <= MODERATE * ranges[b].least();
        }
        Step::Unary(Unary::Sqrt | Unary::Cbrt | Unary::Exp, _)
        | Step::Power(..)
        | Step::Binary(Binary::Pow, ..) => result.magnitude(),
        // These pass through zero, so a small value says nothing of their scale.
        _ => result.magnitude().max(1.0),
    };
    drift.is_finite() && drift <= MODERATE * size
}
