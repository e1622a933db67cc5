//! What samples of an expression in a box could miss: a kink, or a feature that fits between them.
//!
//! Each step is judged by its operands' ranges. What a doubtful one may hide is then carried to the
//! result by an enclosure of the result's derivative by that step.

use super::{Step, Tape};
use crate::Interval;
use crate::operation::{Binary, Unary};

/// A few samples along each side see a step whose exponent or angle moves by no more than this.
const SWING: f64 = 16.0;
/// They also see the peak of a quotient, or the corner of a root, whose operand varies by this factor.
const RATIO: f64 = 64.0;
/// Powers up to this have no scale of their own, and a few samples follow them.
const LOW_POWER: f64 = 12.0;

/// What [`Tape::features`] finds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// Whether there may be a crease, a jump, or a root or logarithm of something next to zero.
    pub may_kink: bool,
    /// How far the values may stray between samples, apart from any pole.
    pub hidden: f64,
}

fn nears_zero(range: Interval) -> bool {
    RATIO * range.least() <= range.magnitude()
}

/// Returns the range of a function whose zero is the crease of a step, if it has one.
fn switch(step: Step, ranges: &[Interval]) -> Option<Interval> {
    match step {
        Step::Unary(Unary::Abs, a) => Some(ranges[a] * 2.0),
        Step::Binary(Binary::Min | Binary::Max, a, b) => Some(ranges[a] - ranges[b]),
        _ => None,
    }
    .filter(|switch| switch.lo < 0.0 && switch.hi > 0.0)
}

fn is_sharp(step: Step, ranges: &[Interval]) -> bool {
    match step {
        Step::Unary(Unary::Sqrt | Unary::Cbrt | Unary::Log, a)
        | Step::Binary(Binary::Pow, a, _) => nears_zero(ranges[a]),
        Step::Binary(Binary::Atan2, a, b) => ranges[a].angle_jumps(ranges[b]),
        _ => switch(step, ranges).is_some(),
    }
}

fn is_narrow(step: Step, ranges: &[Interval]) -> bool {
    let power = |base: Interval, exponent: Interval| match exponent.magnitude() > LOW_POWER {
        true => (exponent * base.abs().log()).width() > SWING,
        false => exponent.lo < 0.0 && nears_zero(base),
    };
    match step {
        Step::Unary(Unary::Exp | Unary::Sin | Unary::Cos | Unary::Tanh, a) => {
            ranges[a].width() > SWING
        }
        Step::Binary(Binary::Div, _, b) => nears_zero(ranges[b]) && !ranges[b].contains(0.0),
        Step::Binary(Binary::Pow, a, b) => power(ranges[a], ranges[b]),
        Step::Power(a, exponent) => power(ranges[a], f64::from(exponent).into()),
        _ => false,
    }
}

impl Tape {
    /// Inspects the box whose sides are `sides`, for a rule that has samples near all its corners.
    #[doc(hidden)]
    pub fn features(&self, sides: &[Interval]) -> Features {
        let mut ranges = Vec::with_capacity(2 * self.steps.len());
        let whole = self.enclose(sides, &mut ranges).values.width();
        let any =
            |test: fn(Step, &[Interval]) -> bool| self.steps.iter().any(|&it| test(it, &ranges));
        let mut found = Features {
            may_kink: any(is_sharp),
            hidden: 0.0,
        };
        if !found.may_kink && !any(is_narrow) {
            return found;
        }
        let bends = self.bends(sides);
        let (ranges, derivatives) = self.enclose_derivatives(&mut ranges);
        for (at, &step) in self.steps.iter().enumerate() {
            let (depth, span) = match switch(step, ranges) {
                // A flat crease parts the corners, so only one that bends can hide between samples.
                Some(switch) => {
                    let bend: f64 = step.operands().map(|operand| 2.0 * bends[operand]).sum();
                    (bend.min(-switch.lo).min(switch.hi), switch.width())
                }
                None if is_narrow(step, ranges) => (ranges[at].width(), ranges[at].width()),
                None => continue,
            };
            // A derivative without limit is that of a root.
            let amplitude = match derivatives[at].magnitude() {
                f64::INFINITY => whole * (depth / span).sqrt(),
                slope => whole.min(slope * depth),
            };
            found.hidden += if amplitude.is_finite() {
                amplitude
            } else {
                0.0
            };
        }
        found
    }
}
