//! What an expression can be far from the origin, where plain intervals only give `∞ - ∞`.
//!
//! A point is `s u`, for any `s` from some radius up and `u` in a box of directions. Each register
//! is then `s^degree` times a number in an interval, in which lower powers of `s` are small terms.

use super::{Step, Tape, boxes};
use crate::Interval;
use crate::operation::{Binary, Unary};

/// Degrees are whole multiples of the inverse of this, so that their sums are exact.
const STEPS: f64 = 64.0;

#[derive(Clone, Copy)]
struct Growth {
    degree: f64,
    factor: Interval,
}

impl Growth {
    /// Returns the factor that goes with another degree, where `s` is in `far`.
    fn at(self, degree: f64, far: Interval) -> Interval {
        match self.degree - degree {
            0.0 => self.factor,
            excess => self.factor * far.pow(Interval::point(excess)),
        }
    }
}

fn grow(step: Step, registers: &[Growth], far: Interval) -> Growth {
    let (a, b) = match step {
        Step::Unary(_, a) | Step::Power(a, _) => (registers[a], registers[a]),
        Step::Binary(_, a, b) => (registers[a], registers[b]),
        Step::Variable(_) | Step::Constant(_) => unreachable!("inputs are loaded, not computed"),
    };
    let (common, own) = (a.degree.max(b.degree), [a.degree, b.degree]);
    let exactly = Interval::point;
    // The degrees at which the operands are taken, and that of the result.
    let (taken, degree) = match step {
        Step::Unary(Unary::Neg | Unary::Abs, _) => (own, exactly(a.degree)),
        // Zero's replacement has no degree, and only makes a condition stricter.
        Step::Unary(Unary::Strict, _) => return a,
        Step::Unary(Unary::Sqrt, _) => (own, exactly(a.degree) / 2.0),
        Step::Unary(Unary::Cbrt, _) => (own, exactly(a.degree) / 3.0),
        Step::Power(_, power) => (own, exactly(a.degree) * f64::from(power)),
        Step::Binary(Binary::Mul, ..) => (own, exactly(a.degree) + b.degree),
        Step::Binary(Binary::Div, ..) => (own, exactly(a.degree) - b.degree),
        Step::Binary(Binary::Pow, ..) if b.degree == 0.0 && b.factor.width() < 1.0 => {
            (own, b.factor * a.degree)
        }
        Step::Binary(Binary::Add | Binary::Sub | Binary::Min | Binary::Max, ..) => {
            ([common; 2], exactly(common))
        }
        _ => ([0.0; 2], exactly(0.0)),
    };
    let local = match step {
        Step::Unary(operation, _) => Step::Unary(operation, 0),
        Step::Power(_, power) => Step::Power(0, power),
        Step::Binary(operation, ..) => Step::Binary(operation, 0, 1),
        input => input,
    };
    let factor = boxes::apply(local, &[a.at(taken[0], far), b.at(taken[1], far)]).values;
    let whole = ((degree.lo * STEPS).floor() / STEPS).clamp(-1e6, 1e6);
    Growth {
        degree: whole,
        factor: match degree == exactly(whole) {
            true => factor,
            false => factor * far.pow(degree - whole),
        },
    }
}

impl Tape {
    /// Returns an interval that has every sign that the value has at the points `s u`, for `s` of
    /// at least `radius` and `u` in `directions`.
    pub(crate) fn far_signs(&self, directions: &[Interval], radius: f64) -> Interval {
        let (far, mut registers) = (Interval::new(radius, f64::INFINITY), Vec::new());
        for &step in &self.steps {
            let of_degree = |degree, factor| Growth { degree, factor };
            registers.push(match step {
                Step::Variable(axis) => of_degree(1.0, directions[axis]),
                Step::Constant(index) => of_degree(0.0, self.constants[index].exact),
                _ => grow(step, &registers, far),
            });
        }
        registers[self.result].factor
    }
}
