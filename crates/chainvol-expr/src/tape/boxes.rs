//! Intervals for the value and the gradient over a box, one step at a time.

use std::cell::RefCell;

use super::{Image, Step, Tape};
use crate::Interval;
use crate::operation::{Binary, Unary};

thread_local! {
    static SCRATCH: RefCell<Vec<Interval>> = const { RefCell::new(Vec::new()) };
}

const ONE: Interval = Interval { lo: 1.0, hi: 1.0 };
const ZERO: Interval = Interval { lo: 0.0, hi: 0.0 };

/// Whether a negative base might meet a whole exponent, and so give a result of either sign.
fn may_be_signed(base: Interval, exponent: Interval) -> bool {
    base.lo < 0.0 && exponent.lo.ceil() <= exponent.hi
}

/// Does a step that is not a variable or a constant.
#[inline]
pub(crate) fn apply(step: Step, registers: &[Interval]) -> Image {
    let mut defined = true;
    let values = match step {
        Step::Variable(_) | Step::Constant(_) => unreachable!("inputs are loaded, not computed"),
        Step::Power(a, 2) => registers[a].square(),
        Step::Power(a, power) => registers[a].powi(power),
        Step::Unary(operation, a) => {
            let a = registers[a];
            defined = a.lo >= 0.0 || !matches!(operation, Unary::Sqrt | Unary::Log);
            match operation {
                Unary::Neg => -a,
                Unary::Strict if a.lo > 0.0 || a.hi < 0.0 => a,
                Unary::Strict => Interval {
                    // What is at least zero is now positive, and that is all that a condition asks.
                    lo: if a.lo == 0.0 { 0f64.next_up() } else { a.lo },
                    hi: a.hi.max(f64::MIN_POSITIVE),
                },
                Unary::Sqrt => a.sqrt(),
                Unary::Abs => a.abs(),
                Unary::Exp => a.exp(),
                Unary::Log => a.log(),
                Unary::Sin => a.sin(),
                Unary::Cos => a.cos(),
                Unary::Tan => a.tan(),
                Unary::Tanh => a.tanh(),
                Unary::Cbrt => a.cbrt(),
            }
        }
        Step::Binary(operation, a, b) => {
            let (a, b) = (registers[a], registers[b]);
            match operation {
                Binary::Add => a + b,
                Binary::Sub => a - b,
                Binary::Mul => a * b,
                Binary::Div => {
                    defined = !(b.contains(0.0) && a.contains(0.0));
                    a / b
                }
                Binary::Pow => {
                    defined = a.lo >= 0.0;
                    if may_be_signed(a, b) {
                        Interval::ENTIRE
                    } else {
                        a.pow(b)
                    }
                }
                Binary::Min => a.min(b),
                Binary::Max => a.max(b),
                Binary::Atan2 => a.atan2(b),
            }
        }
    };
    Image { values, defined }
}

/// Encloses the slope of `max(a, b)` by `a`: 1 where it wins, 0 where it loses.
fn share_of_max(a: Interval, b: Interval) -> Interval {
    match (a.lo > b.hi, a.hi < b.lo) {
        (true, _) => ONE,
        (_, true) => ZERO,
        _ => ZERO.hull(ONE),
    }
}

fn unary_partial(operation: Unary, a: Interval, result: Interval) -> Interval {
    match operation {
        Unary::Neg => -ONE,
        Unary::Strict => ONE,
        Unary::Sqrt => Interval::point(0.5) / result,
        Unary::Abs if a.lo >= 0.0 => ONE,
        Unary::Abs if a.hi <= 0.0 => -ONE,
        Unary::Abs => ONE.hull(-ONE),
        Unary::Exp => result,
        Unary::Log => ONE / a.max(ZERO),
        Unary::Sin => a.cos(),
        Unary::Cos => -a.sin(),
        Unary::Tan if result == Interval::ENTIRE => result,
        Unary::Tan => ONE + result.square(),
        Unary::Tanh => ONE - result.square(),
        Unary::Cbrt => ONE / (result.square() * 3.0),
    }
}

/// A function is not monotonic across a pole, whatever the sign of its derivative on either side.
fn across_pole(divisor: Interval) -> bool {
    divisor.lo < 0.0 && divisor.hi > 0.0
}

impl Tape {
    /// Encloses the exact values over the box whose sides are `sides`, an interval for each variable.
    pub fn interval(&self, sides: &[Interval]) -> Image {
        SCRATCH.with_borrow_mut(|registers| self.enclose(sides, registers))
    }

    /// As [`interval`](Self::interval), and also encloses each partial derivative over the box.
    /// Across a crease it holds both sides' slopes, so the mean value theorem still applies.
    pub fn interval_gradient(&self, sides: &[Interval], gradient: &mut [Interval]) -> Image {
        SCRATCH.with_borrow_mut(|scratch| {
            let image = self.enclose(sides, scratch);
            gradient.copy_from_slice(&self.enclose_derivatives(scratch).1[..self.dimension]);
            image
        })
    }

    /// Takes every register's range, and returns those with the result's derivative by each.
    pub(super) fn enclose_derivatives<'s>(
        &self,
        ranges: &'s mut Vec<Interval>,
    ) -> (&'s [Interval], &'s [Interval]) {
        ranges.resize(2 * self.steps.len(), ZERO);
        let (registers, derivatives) = ranges.split_at_mut(self.steps.len());
        derivatives[self.result] = ONE;
        for index in (self.dimension..=self.result).rev() {
            self.pass_back(index, registers, derivatives);
        }
        (registers, derivatives)
    }

    pub(super) fn enclose(&self, sides: &[Interval], registers: &mut Vec<Interval>) -> Image {
        assert_eq!(sides.len(), self.dimension);
        registers.clear();
        registers.extend_from_slice(sides);
        let mut defined = true;
        for &step in &self.steps[self.dimension..] {
            registers.push(match step {
                Step::Constant(constant) => self.constants[constant].exact,
                _ => {
                    let image = apply(step, registers);
                    defined &= image.defined;
                    image.values
                }
            });
        }
        Image {
            values: registers[self.result],
            defined,
        }
    }

    /// Adds one step's share of the derivative to its operands'.
    fn pass_back(&self, index: usize, registers: &[Interval], derivatives: &mut [Interval]) {
        let (seed, result) = (derivatives[index], registers[index]);
        let mut add = |operand: usize, change: Interval| {
            derivatives[operand] = derivatives[operand] + change;
        };
        match self.steps[index] {
            Step::Variable(_) | Step::Constant(_) => {}
            Step::Power(a, 2) => add(a, seed * (registers[a] * 2.0)),
            Step::Power(a, ..0) if across_pole(registers[a]) => add(a, seed * Interval::ENTIRE),
            Step::Power(a, power) => add(a, seed * registers[a].powi(power - 1) * f64::from(power)),
            Step::Unary(operation, a) => {
                add(a, seed * unary_partial(operation, registers[a], result))
            }
            Step::Binary(operation, a, b) => {
                let (x, y) = (registers[a], registers[b]);
                let shares = |first: Interval| (seed * first, seed * (ONE - first));
                let (by_a, by_b) = match operation {
                    Binary::Add => (seed, seed),
                    Binary::Sub => (seed, -seed),
                    Binary::Mul => (seed * y, seed * x),
                    Binary::Div => (seed * (ONE / y), seed * (-result / y)),
                    Binary::Pow if may_be_signed(x, y) => (seed * result, seed * result),
                    Binary::Pow => (seed * y * x.pow(y - 1.0), seed * result * x.log()),
                    Binary::Atan2 if x.angle_jumps(y) => {
                        (seed * Interval::ENTIRE, seed * Interval::ENTIRE)
                    }
                    Binary::Atan2 => {
                        let scale = seed / (x.square() + y.square());
                        (scale * y, scale * -x)
                    }
                    Binary::Min => shares(share_of_max(-x, -y)),
                    Binary::Max => shares(share_of_max(x, y)),
                };
                add(a, by_a);
                add(b, by_b);
            }
        }
    }
}
