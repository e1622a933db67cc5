//! What a program must know of each operation: its derivative, and how far its value can drift when
//! its arguments leave the real line. A new function gets a line in each of the two tables.

use chainvol_numeric::elementary::{LARGEST_EXPONENT, plain_exp};
use chainvol_numeric::rounding::MARGIN;

use super::Builder;
use crate::Interval;
use crate::operation::{Binary, Unary};
use crate::tape::Step;

impl Builder {
    /// Adds the derivative of the step that writes `result` by its first (0) or second operand.
    pub(super) fn partial(&mut self, result: usize, operand: usize) -> usize {
        use {Binary::*, Unary::*};
        let one = self.whole(1);
        match (self.program.steps[result], operand) {
            (Step::Power(a, power), _) => {
                let (factor, lower) = (self.whole(power), self.power(a, power - 1));
                self.binary(Mul, factor, lower)
            }
            (Step::Unary(Neg, _), _) | (Step::Binary(Sub, ..), 1) => self.whole(-1),
            (Step::Unary(Strict, _) | Step::Binary(Add | Sub, ..), _) => one,
            (Step::Binary(Mul, a, b), _) => [b, a][operand],
            (Step::Unary(Log, a), _) | (Step::Binary(Div, _, a), 0) => self.power(a, -1),
            (Step::Binary(Div, _, b), _) => {
                let ratio = self.binary(Div, result, b);
                self.unary(Neg, ratio)
            }
            (Step::Binary(Pow, a, b), 0) => {
                let less = self.binary(Sub, b, one);
                let lower = self.binary(Pow, a, less);
                self.binary(Mul, b, lower)
            }
            (Step::Binary(Pow, a, _), _) => {
                let log = self.unary(Log, a);
                self.binary(Mul, result, log)
            }
            (Step::Unary(Sqrt, _), _) => {
                let twice = self.binary(Add, result, result);
                self.power(twice, -1)
            }
            (Step::Unary(Cbrt, _), _) => {
                let (three, inverse) = (self.whole(3), self.power(result, -2));
                self.binary(Div, inverse, three)
            }
            (Step::Binary(Atan2, y, x), _) => {
                let squares = [x, y].map(|side| self.power(side, 2));
                let length = self.binary(Add, squares[0], squares[1]);
                let top = [x, self.unary(Neg, y)][operand];
                self.binary(Div, top, length)
            }
            (Step::Unary(Exp, _), _) => result,
            (Step::Unary(Sin, a), _) => self.unary(Cos, a),
            (Step::Unary(Cos, a), _) => {
                let sine = self.unary(Sin, a);
                self.unary(Neg, sine)
            }
            (Step::Unary(function @ (Tan | Tanh), _), _) => {
                let square = self.power(result, 2);
                self.binary(if function == Tan { Add } else { Sub }, one, square)
            }
            (Step::Variable(_) | Step::Constant(_), _)
            | (Step::Unary(Abs, _) | Step::Binary(Min | Max, ..), _) => {
                unreachable!("only smooth operations are differentiated")
            }
        }
    }
}

/// Returns `e^x` to within a few roundings, or more.
fn grow(x: f64) -> f64 {
    match x <= LARGEST_EXPONENT {
        true => plain_exp(x.max(-LARGEST_EXPONENT)),
        false => f64::INFINITY,
    }
}

/// Returns `a - b` if it is positive by more than the error of `b`, and otherwise 0, so that dividing
/// by it gives no bound.
fn room(a: f64, b: f64) -> f64 {
    (a - b * MARGIN).max(0.0)
}

/// Bounds `e^r - 1`, by the trapezium rule on a convex function.
fn exp_drift(r: f64) -> f64 {
    0.5 * r * (1.0 + grow(r))
}

/// Bounds `|log(a + z) - log(a)|` for `a >= least`: the logarithmic mean exceeds the geometric.
fn log_drift(least: f64, r: f64) -> f64 {
    r / (least.max(0.0).sqrt() * room(least, r).sqrt())
}

fn inverse_drift(a: Interval, r: f64) -> f64 {
    r / a.least() / room(a.least(), r)
}

/// Bounds `(most + r)^power - most^power`, by the trapezium rule again.
fn power_drift(most: f64, r: f64, power: i32) -> f64 {
    let (near, far) = (most * MARGIN, (most + r) * MARGIN);
    0.5 * f64::from(power) * r * (near.powi(power - 1) + far.powi(power - 1))
}

/// From the addition formula of `tan` or `tanh`, whose values at `|z| <= r` are at most `tan r`.
fn tangent_drift(slope: f64, most: f64, r: f64) -> f64 {
    let tangent = r / room(1.0, 0.5 * r * r);
    slope * tangent / room(1.0, most * tangent)
}

/// Bounds `|g(a + z) - g(a)|` for a step `g`, over real operands `a` in their `ranges` and complex `z`
/// within their `drifts`. It is finite only if `g` is analytic at all such `a + z`.
#[inline]
pub(super) fn drift(step: Step, result: Interval, ranges: &[Interval], drifts: &[f64]) -> f64 {
    let bound = match step {
        Step::Variable(_) | Step::Constant(_) => 0.0,
        Step::Power(a, 2) => drifts[a] * (2.0 * ranges[a].magnitude() + drifts[a]),
        Step::Power(a, power @ 0..) => power_drift(ranges[a].magnitude(), drifts[a], power),
        Step::Power(a, power) => {
            let inverse = inverse_drift(ranges[a], drifts[a]);
            power_drift(1.0 / ranges[a].least(), inverse, -power)
        }
        Step::Unary(operation, a) => unary_drift(operation, ranges[a], result, drifts[a]),
        Step::Binary(operation, a, b) => {
            let (x, y, r, s) = (ranges[a], ranges[b], drifts[a], drifts[b]);
            match operation {
                Binary::Add | Binary::Sub => r + s,
                Binary::Mul => x.magnitude() * s + (y.magnitude() + s) * r,
                Binary::Div => (r + result.magnitude() * s) / room(y.least(), s),
                Binary::Pow => {
                    let log = if s > 0.0 { x.log().magnitude() } else { 0.0 };
                    let exponent = (y.magnitude() + s) * log_drift(x.lo, r) + log * s;
                    result.magnitude() * exp_drift(exponent)
                }
                // The angle jumps on the negative axis. Elsewhere it is half the difference of the
                // logarithms of `y + ix` and `y - ix`.
                Binary::Atan2 if y.lo <= 0.0 && x.contains(0.0) => f64::INFINITY,
                Binary::Atan2 => log_drift((x.square() + y.square()).sqrt().lo, r + s),
                // These have only constant operands, which rounding alone moves.
                Binary::Min | Binary::Max => r.max(s),
            }
        }
    };
    // The last term is for underflow, and the comparison turns NaN into infinity.
    let moved = step.operands().any(|operand| drifts[operand] > 0.0);
    match bound < f64::INFINITY {
        true => bound * MARGIN + if moved { 1e-290 } else { 0.0 },
        false => f64::INFINITY,
    }
}

fn unary_drift(operation: Unary, a: Interval, result: Interval, r: f64) -> f64 {
    let (least, most) = (result.least(), result.magnitude());
    match operation {
        Unary::Neg | Unary::Strict | Unary::Abs => r,
        Unary::Sqrt if room(a.lo, r) == 0.0 => f64::INFINITY,
        Unary::Sqrt => r / (a.lo.sqrt() + room(a.lo, r).sqrt()),
        Unary::Cbrt => most * exp_drift(log_drift(a.least(), r) / 3.0),
        Unary::Exp => most * exp_drift(r),
        Unary::Log => log_drift(a.lo, r),
        // `sinh r` and `cosh r - 1` are at most `r` and `r^2/2`, times `e^(r^2/6)`.
        Unary::Sin | Unary::Cos => {
            let other = ((1.0 - least) * (1.0 + least)).sqrt();
            r * (other + 0.5 * r * most) * grow(r * r / 6.0)
        }
        Unary::Tan => tangent_drift(1.0 + most * most, most, r),
        // Away from the imaginary axis, the derivative is at most `4e/(1 - e)^2`.
        Unary::Tanh => {
            let e = grow(-2.0 * room(a.least(), r));
            let flat = 4.0 * r * e / room(1.0, e).powi(2);
            flat.min(tangent_drift((1.0 - least) * (1.0 + least), most, r))
        }
    }
}
