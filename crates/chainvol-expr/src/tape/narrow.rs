//! Narrowing a box to where a value can lie in a range: one sweep forward for each register's
//! range, and one backward for what the result leaves of it. This is HC4-revise, of Benhamou,
//! Goualard, Granvilliers and Puget (1999).

use super::{Step, Tape};
use crate::Interval;
use crate::operation::{Binary, Unary};

fn at_least(lo: f64) -> Interval {
    Interval::new(lo, f64::INFINITY)
}

/// Encloses the members of `own` whose magnitudes lie in `size`. If none does, it misses `own`.
fn signed(own: Interval, size: Interval) -> Interval {
    match (own.intersection(size), own.intersection(-size)) {
        (Some(above), Some(below)) => above.hull(below),
        (_, below) => below.unwrap_or(size),
    }
}

/// Encloses the roots of the members that are not negative.
fn root(power: Interval, degree: Interval) -> Interval {
    power.pow(Interval::point(1.0) / degree)
}

/// Returns the operands of a step, each with a range that it must be in for the step to give `result`.
fn demands(step: Step, result: Interval, ranges: &[Interval]) -> [Option<(usize, Interval)>; 2] {
    let only = |operand, range| [Some((operand, range)), None];
    match step {
        Step::Power(a, 2) => only(a, signed(ranges[a], result.sqrt())),
        Step::Power(a, power @ 1..) => {
            let degree = Interval::point(power.into());
            let [above, below] = [result, -result].map(|side| root(side, degree));
            match power % 2 {
                0 => only(a, signed(ranges[a], above)),
                _ => only(a, above - below),
            }
        }
        Step::Unary(Unary::Neg, a) => only(a, -result),
        Step::Unary(Unary::Strict, a) => only(a, -at_least(-result.hi)),
        Step::Unary(Unary::Sqrt, a) => only(a, result.square()),
        Step::Unary(Unary::Cbrt, a) => only(a, result.powi(3)),
        Step::Unary(Unary::Abs, a) => only(a, signed(ranges[a], result)),
        Step::Unary(Unary::Exp, a) => only(a, result.log()),
        Step::Unary(Unary::Log, a) => only(a, result.exp()),
        Step::Binary(operation, a, b) => {
            let (x, y) = (ranges[a], ranges[b]);
            let factor = |other: Interval| match other.contains(0.0) && result.contains(0.0) {
                true => Interval::ENTIRE,
                false => result / other,
            };
            let least = |other: Interval| match other.lo > result.hi {
                true => result,
                false => at_least(result.lo),
            };
            let greatest = |other: Interval| match other.hi < result.lo {
                true => result,
                false => -at_least(-result.hi),
            };
            let (for_a, for_b) = match operation {
                Binary::Add => (result - y, result - x),
                Binary::Sub => (result + y, x - result),
                Binary::Mul => (factor(y), factor(x)),
                Binary::Div if !y.contains(0.0) => (result * y, y),
                Binary::Pow if x.lo >= 0.0 && y.lo > 0.0 => (root(result, y), y),
                Binary::Min => (least(y), least(x)),
                Binary::Max => (greatest(y), greatest(x)),
                _ => (x, y),
            };
            [Some((a, for_a)), Some((b, for_b))]
        }
        _ => [None, None],
    }
}

impl Tape {
    /// Narrows `sides` to a box that holds all their points at which the value lies in `target`.
    /// Returns `None` if there are none, and otherwise whether every point is one.
    pub(crate) fn narrow(&self, sides: &mut [Interval], target: Interval) -> Option<bool> {
        let mut forward = Vec::with_capacity(self.steps.len());
        let image = self.enclose(sides, &mut forward);
        let mut ranges = forward.clone();
        ranges[self.result] = image.values.intersection(target)?;
        for index in (self.dimension..=self.result).rev() {
            // A step that the target asks nothing of may have no value, and so rules nothing out.
            if ranges[index] != forward[index] {
                let demands = demands(self.steps[index], ranges[index], &ranges);
                for (operand, range) in demands.into_iter().flatten() {
                    ranges[operand] = ranges[operand].intersection(range)?;
                }
            }
        }
        sides.copy_from_slice(&ranges[..self.dimension]);
        Some(image.defined && ranges[self.result] == image.values)
    }
}
