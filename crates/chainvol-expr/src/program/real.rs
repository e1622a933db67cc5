//! A program's value in any type of floating-point number.

use std::ops::{Add, Div, Mul, Sub};
use std::sync::Arc;

use chainvol_numeric::gauss::{self, Node};
use chainvol_numeric::rounding::{UNIT, exponent_above, shifted};

use super::{Number, Program};
use crate::operation::{Binary, Unary};
use crate::tape::{Step, boxes, points};
use crate::{Interval, Literal};

/// A function other than a square root may err by this many roundings of its value, and of 1.
const FUNCTION_ERROR: f64 = 64.0;

/// Returns the most that a step errs by, in unit roundoffs, if its result is at most `size`.
pub(super) fn roundings(step: Step, size: f64) -> f64 {
    match step {
        Step::Unary(Unary::Neg | Unary::Strict | Unary::Abs, _)
        | Step::Binary(Binary::Min | Binary::Max, ..) => 0.0,
        Step::Power(_, 2) | Step::Constant(_) | Step::Unary(Unary::Sqrt, _) => size,
        Step::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div, ..) => size,
        Step::Power(_, power) => f64::from(power.abs() + 1) * size,
        _ => FUNCTION_ERROR * (size + 1.0),
    }
}

/// A binary floating-point number whose `+ - * /` round to nearest. A result has the precision of its
/// left operand, or of the number that it is written into.
pub trait Real:
    Clone
    + PartialOrd
    + Send
    + Sync
    + 'static
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
{
    /// Returns `value * 2^exponent` with a precision of `bits`, which is at least 53.
    fn scaled(value: f64, exponent: i32, bits: u32) -> Self;
    /// Overwrites this with `value * 2^exponent`.
    fn set_scaled(&mut self, value: f64, exponent: i32);
    /// Returns the number nearest to a literal.
    fn literal(literal: &Literal, bits: u32) -> Self;
    /// Returns the number nearest to π.
    fn pi(bits: u32) -> Self;
    /// Returns the Gauss-Legendre rule on `[0, 1]`, each of whose numbers is within two roundings.
    fn legendre(points: usize, bits: u32) -> Arc<[Node<Self>]>;
    /// Returns `self / 2^exponent`, rounded.
    fn over_power(&self, exponent: i32) -> f64;
    /// Returns an `e` with `|self| < 2^e`: the least one, unless this is tiny or zero.
    fn exponent(&self) -> i32;
    /// Overwrites this with a function's value, correctly rounded or within 64 roundings of the value
    /// and of 1.
    fn set_unary(&mut self, operation: Unary, a: &Self);
    /// As [`set_unary`](Self::set_unary), for two operands.
    fn set_binary(&mut self, operation: Binary, a: &Self, b: &Self);
    /// Overwrites this with a whole power, within as many roundings as the power, and one more.
    fn set_power(&mut self, a: &Self, power: i32);
}

/// Takes a function's value from its proven enclosure. It is NaN if that is wider than was promised.
fn proven(step: Step, operands: [f64; 2]) -> f64 {
    if roundings(step, 0.0) == 0.0 {
        return points::apply(step, &operands);
    }
    let image = boxes::apply(step, &operands.map(Interval::point));
    let narrow = image.values.radius() <= UNIT * roundings(step, image.values.least());
    match image.defined && narrow {
        true => image.values.mid(),
        false => f64::NAN,
    }
}

impl Real for f64 {
    fn scaled(value: f64, exponent: i32, _: u32) -> Self {
        shifted(value, exponent)
    }

    fn set_scaled(&mut self, value: f64, exponent: i32) {
        *self = shifted(value, exponent);
    }

    fn literal(literal: &Literal, _: u32) -> Self {
        literal.to_f64()
    }

    fn pi(_: u32) -> Self {
        std::f64::consts::PI
    }

    fn legendre(points: usize, _: u32) -> Arc<[Node]> {
        gauss::legendre(points).into()
    }

    fn over_power(&self, exponent: i32) -> f64 {
        shifted(*self, -exponent)
    }

    fn exponent(&self) -> i32 {
        exponent_above(*self)
    }

    fn set_unary(&mut self, operation: Unary, a: &Self) {
        *self = proven(Step::Unary(operation, 0), [*a, *a]);
    }

    fn set_binary(&mut self, operation: Binary, a: &Self, b: &Self) {
        *self = match operation {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            _ => proven(Step::Binary(operation, 0, 1), [*a, *b]),
        };
    }

    fn set_power(&mut self, a: &Self, power: i32) {
        *self = match power {
            2 => a * a,
            _ => points::apply(Step::Power(0, power), &[*a]),
        };
    }
}

/// Finds the first output of a program at one point after another. It repeats only the steps that
/// depend on a coordinate that has changed, and allocates nothing.
#[derive(Debug)]
pub struct Evaluator<'a, N> {
    program: &'a Program,
    registers: Vec<N>,
    /// The variables that have changed since the last value, as bits.
    changed: u64,
}

impl<'a, N: Real> Evaluator<'a, N> {
    /// Computes the constants, to a precision of `bits`.
    pub fn new(program: &'a Program, bits: u32) -> Self {
        let first = |step: &Step| match *step {
            Step::Constant(index) => match &program.numbers[index] {
                Number::Written(literal) => N::literal(literal, bits),
                &Number::Whole(whole) => N::scaled(whole.into(), 0, bits),
                Number::Pi => N::pi(bits),
            },
            _ => N::scaled(0.0, 0, bits),
        };
        let steps = &program.steps[..program.dimension.max(program.outputs[0] + 1)];
        let mut evaluator = Self {
            program,
            registers: steps.iter().map(first).collect(),
            changed: u64::MAX,
        };
        evaluator.run(|reads| reads == 0);
        evaluator
    }

    fn run(&mut self, is_due: impl Fn(u64) -> bool) {
        for register in self.program.dimension..self.registers.len() {
            if !is_due(self.program.reads[register]) {
                continue;
            }
            let (earlier, rest) = self.registers.split_at_mut(register);
            match self.program.steps[register] {
                Step::Variable(_) | Step::Constant(_) => {}
                Step::Unary(operation, a) => rest[0].set_unary(operation, &earlier[a]),
                Step::Binary(operation, a, b) => {
                    rest[0].set_binary(operation, &earlier[a], &earlier[b]);
                }
                Step::Power(a, power) => rest[0].set_power(&earlier[a], power),
            }
        }
    }

    /// Moves the point along an axis.
    pub fn set(&mut self, axis: usize, coordinate: &N) {
        if self.registers[axis] != *coordinate {
            self.registers[axis].clone_from(coordinate);
            self.changed |= 1 << axis;
        }
    }

    /// Returns the value at the point.
    pub fn value(&mut self) -> &N {
        let changed = std::mem::take(&mut self.changed);
        self.run(|reads| reads & changed != 0);
        &self.registers[self.program.outputs[0]]
    }
}
