//! Values and gradients at points, in `f64`. Gradients come from one backward sweep.
//!
//! Layout: a register holds one value for each of `N` points, so each step is a short loop that
//! the compiler vectorises. A point's result has the same bits in a batch as alone.

use std::borrow::Borrow;
use std::cell::RefCell;

use chainvol_numeric::elementary::{LARGEST_ANGLE, LARGEST_EXPONENT, plain_exp, plain_sin_cos};
use fearless_simd::{Level, dispatch};

use super::{Step, Tape};
use crate::operation::{Binary, Unary};

/// Points in a batch: enough to hide the cost of choosing each step, and few enough that short
/// batches waste little.
const LANES: usize = 16;

thread_local! {
    static SINGLE: RefCell<Vec<[f64; 1]>> = const { RefCell::new(Vec::new()) };
    static BATCH: RefCell<Vec<[f64; LANES]>> = const { RefCell::new(Vec::new()) };
}

#[inline(always)]
fn map<const N: usize>(a: &[f64; N], function: impl Fn(f64) -> f64) -> [f64; N] {
    let mut result = *a;
    for lane in &mut result {
        *lane = function(*lane);
    }
    result
}

#[inline(always)]
fn zip<const N: usize>(a: &[f64; N], b: &[f64; N], function: impl Fn(f64, f64) -> f64) -> [f64; N] {
    let mut result = [0.0; N];
    for lane in 0..N {
        result[lane] = function(a[lane], b[lane]);
    }
    result
}

#[inline(always)]
fn powi<const N: usize>(base: &[f64; N], power: i32) -> [f64; N] {
    let Some(top_bit) = power.unsigned_abs().checked_ilog2() else {
        return map(base, |a| if a.is_nan() { a } else { 1.0 });
    };
    let mut result = *base;
    for bit in (0..top_bit).rev() {
        result = map(&result, |a| a * a);
        if power.unsigned_abs() >> bit & 1 == 1 {
            result = zip(&result, base, |a, b| a * b);
        }
    }
    if power < 0 {
        map(&result, |a| 1.0 / a)
    } else {
        result
    }
}

/// Applies a function that cannot be vectorised. Inlined, it would make the compiler pass every
/// step's result through memory a lane at a time, which halves the speed of the others.
#[inline(never)]
fn by_lane(a: &[f64], b: &[f64], out: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = function(a, b);
    }
}

/// Applies `near` to the lanes up to `limit` in magnitude, and `far` to the others.
#[inline(always)]
fn ranged<const N: usize>(
    a: &[f64; N],
    limit: f64,
    near: impl Fn(f64) -> f64,
    far: fn(f64) -> f64,
) -> [f64; N] {
    let mut result = [0.0; N];
    if a.iter().fold(false, |any, a| any | (a.abs() > limit)) {
        by_lane(a, a, &mut result, |a, _| {
            if a.abs() > limit { far(a) } else { near(a) }
        });
    } else {
        for lane in 0..N {
            result[lane] = near(a[lane]);
        }
    }
    result
}

#[inline(always)]
fn sin<const N: usize>(a: &[f64; N]) -> [f64; N] {
    ranged(
        a,
        LARGEST_ANGLE,
        #[inline(always)]
        |a| plain_sin_cos(a).0,
        f64::sin,
    )
}

#[inline(always)]
fn cos<const N: usize>(a: &[f64; N]) -> [f64; N] {
    ranged(
        a,
        LARGEST_ANGLE,
        #[inline(always)]
        |a| plain_sin_cos(a).1,
        f64::cos,
    )
}

/// Small odd multiples of a half are common exponents, and a square root is far quicker than `powf`.
#[inline(always)]
fn pow(base: f64, exponent: f64) -> f64 {
    match exponent {
        0.5 if base >= 0.0 => base.sqrt(),
        1.5 if base >= 0.0 => base.sqrt() * base,
        2.5 if base >= 0.0 => base.sqrt() * base * base,
        _ => base.powf(exponent),
    }
}

/// Does a step that is not a variable or a constant.
#[inline(always)]
pub(crate) fn operate<const N: usize>(
    step: Step,
    registers: &[impl Borrow<[f64; N]>],
    out: &mut [f64; N],
) {
    match step {
        Step::Variable(_) | Step::Constant(_) => unreachable!("inputs are loaded, not computed"),
        Step::Power(a, 2) => *out = map(registers[a].borrow(), |a| a * a),
        Step::Power(a, 3) => *out = map(registers[a].borrow(), |a| a * a * a),
        Step::Power(a, 4) => *out = map(registers[a].borrow(), |a| (a * a) * (a * a)),
        Step::Power(a, power) => *out = powi(registers[a].borrow(), power),
        Step::Unary(operation, a) => {
            let a = registers[a].borrow();
            match operation {
                Unary::Neg => *out = map(a, |a| -a),
                Unary::Strict => *out = map(a, |a| if a == 0.0 { f64::MIN_POSITIVE } else { a }),
                Unary::Sqrt => *out = map(a, f64::sqrt),
                Unary::Abs => *out = map(a, f64::abs),
                Unary::Exp => *out = ranged(a, LARGEST_EXPONENT, plain_exp, f64::exp),
                Unary::Log => by_lane(a, a, out, |a, _| a.ln()),
                Unary::Sin => *out = sin(a),
                Unary::Cos => *out = cos(a),
                Unary::Tan => by_lane(a, a, out, |a, _| a.tan()),
                Unary::Tanh => by_lane(a, a, out, |a, _| a.tanh()),
                Unary::Cbrt => by_lane(a, a, out, |a, _| a.cbrt()),
            }
        }
        Step::Binary(operation, a, b) => {
            let (a, b) = (registers[a].borrow(), registers[b].borrow());
            *out = match operation {
                Binary::Add => zip(a, b, |a, b| a + b),
                Binary::Sub => zip(a, b, |a, b| a - b),
                Binary::Mul => zip(a, b, |a, b| a * b),
                Binary::Div => zip(a, b, |a, b| a / b),
                Binary::Pow => return by_lane(a, b, out, pow),
                // Adding zero takes the sign off a negative zero.
                Binary::Atan2 => return by_lane(a, b, out, |y, x| (y + 0.0).atan2(x + 0.0)),
                // Unlike `f64::min` and `f64::max`, these do not hide a NaN.
                Binary::Min => zip(a, b, |a, b| if a <= b || a.is_nan() { a } else { b }),
                Binary::Max => zip(a, b, |a, b| if a >= b || a.is_nan() { a } else { b }),
            }
        }
    }
}

pub(crate) fn apply(step: Step, operands: &[f64]) -> f64 {
    let mut result = [0.0];
    operate(step, operands.as_chunks::<1>().0, &mut result);
    result[0]
}

/// Puts up to `N` points into the first registers. Spare lanes repeat the last point.
#[inline(always)]
fn load<const N: usize>(registers: &mut [[f64; N]], points: &[f64], dimension: usize) {
    for (axis, register) in registers[..dimension].iter_mut().enumerate() {
        if points.len() == N * dimension {
            for lane in 0..N {
                register[lane] = points[lane * dimension + axis];
            }
        } else {
            for (lane, x) in register.iter_mut().enumerate() {
                *x = points[(lane * dimension).min(points.len() - dimension) + axis];
            }
        }
    }
}

/// Adds `seed * partial` to a derivative. Zero times infinity counts as zero, so the tip of a cone
/// and a branch that `max` did not choose leave the gradient a number.
#[inline(always)]
fn accumulate<const N: usize>(derivative: &mut [f64; N], seed: &[f64; N], partial: &[f64; N]) {
    let change = zip(seed, partial, |seed, partial| seed * partial);
    *derivative = zip(derivative, &change, |sum, change| {
        sum + if change.is_nan() { 0.0 } else { change }
    });
}

#[inline(always)]
fn unary_partial<const N: usize>(operation: Unary, a: &[f64; N], result: &[f64; N]) -> [f64; N] {
    match operation {
        Unary::Neg => [-1.0; N],
        Unary::Strict => [1.0; N],
        Unary::Sqrt => map(result, |root| 0.5 / root),
        Unary::Abs => map(a, |a| if a < 0.0 { -1.0 } else { 1.0 }),
        Unary::Exp => *result,
        Unary::Log => map(a, |a| 1.0 / a),
        Unary::Sin => cos(a),
        Unary::Cos => map(&sin(a), |sine| -sine),
        Unary::Tan => map(result, |tan| 1.0 + tan * tan),
        Unary::Tanh => map(result, |tanh| 1.0 - tanh * tanh),
        Unary::Cbrt => map(result, |root| 1.0 / (3.0 * root * root)),
    }
}

impl Tape {
    /// Returns the value at `point`.
    pub fn value(&self, point: &[f64]) -> f64 {
        let mut value = [0.0];
        SINGLE.with_borrow_mut(|scratch| self.run(scratch, point, &mut value, None));
        value[0]
    }

    /// Returns the value at `point`, and writes the gradient there. On a crease it is one side's.
    pub fn gradient(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let mut value = [0.0];
        SINGLE.with_borrow_mut(|scratch| self.run(scratch, point, &mut value, Some(gradient)));
        value[0]
    }

    /// Writes the value at each of `points`, which follow one another.
    pub fn values(&self, points: &[f64], values: &mut [f64]) {
        self.batches(points, values, None);
    }

    /// Writes the value and the gradient at each of `points`; `gradients` is laid out as they are.
    pub fn gradients(&self, points: &[f64], values: &mut [f64], gradients: &mut [f64]) {
        self.batches(points, values, Some(gradients));
    }

    /// Writes every register's value at `point`.
    pub(super) fn fill(&self, point: &[f64], values: &mut Vec<f64>) {
        values.resize(self.steps.len(), 0.0);
        values[..self.dimension].copy_from_slice(point);
        self.forward(values.as_chunks_mut::<1>().0);
    }

    fn batches(&self, points: &[f64], values: &mut [f64], gradients: Option<&mut [f64]>) {
        if values.len() <= 2 {
            return SINGLE.with_borrow_mut(|scratch| self.run(scratch, points, values, gradients));
        }
        BATCH.with_borrow_mut(|scratch| {
            dispatch!(Level::new(), _ => self.run(scratch, points, values, gradients));
        });
    }

    #[inline(always)]
    fn run<const N: usize>(
        &self,
        scratch: &mut Vec<[f64; N]>,
        points: &[f64],
        values: &mut [f64],
        mut gradients: Option<&mut [f64]>,
    ) {
        let (dimension, length) = (self.dimension, self.steps.len());
        assert_eq!(points.len(), values.len() * dimension);
        assert!(
            gradients
                .as_ref()
                .is_none_or(|gradients| gradients.len() == points.len())
        );
        if scratch.len() < 2 * length {
            scratch.resize(2 * length, [0.0; N]);
        }
        let (registers, derivatives) = scratch[..2 * length].split_at_mut(length);
        for (batch, values) in values.chunks_mut(N).enumerate() {
            let (first, last_lane) = (batch * N * dimension, values.len() - 1);
            let own = &points[first..][..values.len() * dimension];
            // A dimension that the compiler knows makes this several times as fast.
            match dimension {
                2 => load(registers, own, 2),
                3 => load(registers, own, 3),
                4 => load(registers, own, 4),
                5 => load(registers, own, 5),
                6 => load(registers, own, 6),
                8 => load(registers, own, 8),
                _ => load(registers, own, dimension),
            }
            self.forward(registers);
            values.copy_from_slice(&registers[self.result][..=last_lane]);
            if let Some(gradients) = &mut gradients {
                self.backward(registers, derivatives);
                for (axis, derivative) in derivatives[..dimension].iter().enumerate() {
                    // Infinite slopes may have cancelled.
                    let derivative = map(derivative, |a| if a.is_nan() { 0.0 } else { a });
                    for (lane, &slope) in derivative[..=last_lane].iter().enumerate() {
                        gradients[first + lane * dimension + axis] = slope;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn forward<const N: usize>(&self, registers: &mut [[f64; N]]) {
        for (index, &step) in self.steps.iter().enumerate().skip(self.dimension) {
            let (earlier, rest) = registers.split_at_mut(index);
            match step {
                Step::Constant(constant) => rest[0] = [self.constants[constant].value; N],
                _ => operate(step, earlier, &mut rest[0]),
            }
        }
    }

    /// Writes the derivative of the result by each register.
    #[inline(always)]
    fn backward<const N: usize>(&self, registers: &[[f64; N]], derivatives: &mut [[f64; N]]) {
        derivatives.fill([0.0; N]);
        derivatives[self.result] = [1.0; N];
        for index in (self.dimension..=self.result).rev() {
            let (seed, result) = (derivatives[index], &registers[index]);
            match self.steps[index] {
                Step::Variable(_) | Step::Constant(_) => {}
                Step::Power(a, 2) => {
                    accumulate(&mut derivatives[a], &seed, &map(&registers[a], |a| 2.0 * a));
                }
                Step::Power(a, power) => {
                    let partial = map(&powi(&registers[a], power - 1), |a| f64::from(power) * a);
                    accumulate(&mut derivatives[a], &seed, &partial);
                }
                Step::Unary(operation, a) => {
                    let partial = unary_partial(operation, &registers[a], result);
                    accumulate(&mut derivatives[a], &seed, &partial);
                }
                Step::Binary(operation, a, b) => {
                    let (x, y) = (&registers[a], &registers[b]);
                    let (by_a, by_b) = match operation {
                        Binary::Add => ([1.0; N], [1.0; N]),
                        Binary::Sub => ([1.0; N], [-1.0; N]),
                        Binary::Mul => (*y, *x),
                        Binary::Div => {
                            let inverse = map(y, |y| 1.0 / y);
                            (
                                inverse,
                                zip(result, &inverse, |ratio, inverse| -ratio * inverse),
                            )
                        }
                        Binary::Pow => {
                            let (mut by_base, mut by_exponent) = ([0.0; N], [0.0; N]);
                            by_lane(x, y, &mut by_base, |x, y| y * pow(x, y - 1.0));
                            if !matches!(self.steps[b], Step::Constant(_)) {
                                by_lane(result, x, &mut by_exponent, |power, x| power * x.ln());
                            }
                            (by_base, by_exponent)
                        }
                        Binary::Atan2 => {
                            let inverse = zip(x, y, |x, y| 1.0 / (x * x + y * y));
                            (
                                zip(y, &inverse, |y, by| y * by),
                                zip(x, &inverse, |x, by| -x * by),
                            )
                        }
                        Binary::Min | Binary::Max => {
                            let first =
                                zip(x, result, |x, result| if x == result { 1.0 } else { 0.0 });
                            (first, map(&first, |first| 1.0 - first))
                        }
                    };
                    accumulate(&mut derivatives[a], &seed, &by_a);
                    accumulate(&mut derivatives[b], &seed, &by_b);
                }
            }
        }
    }
}
