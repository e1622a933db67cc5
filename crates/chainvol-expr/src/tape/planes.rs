//! Two parallel planes round the graph of an expression over a box, by affine arithmetic.
//!
//! Each register is `slopes . (x - centre) + offset`, for some offset in an interval. A step
//! `g(a, b)` is written as `α a + β b + residual`, and the residual is enclosed over the ranges
//! of `a` and `b`. Any `α` and `β` are sound; a chord's slope makes the residual narrowest, and
//! second order in the size of the box where `g` is smooth.

use std::cell::RefCell;

use super::{Image, Step, Tape, boxes};
use crate::Interval;
use crate::operation::{Binary, Unary};

thread_local! {
    static SCRATCH: RefCell<Forms> = RefCell::default();
}

/// The affine forms of the registers, followed by those of a step's intermediate results.
#[derive(Default)]
struct Forms {
    radii: Vec<f64>,
    /// A bound on what underflow can add to the error of a sum over the axes.
    underflow: f64,
    /// A row for each form.
    slopes: Vec<f64>,
    /// Upper bounds on `|slopes . (x - centre)|`.
    reaches: Vec<f64>,
    offsets: Vec<Interval>,
    ranges: Vec<Interval>,
}

/// `a.1 * form a.0 + b.1 * form b.0 + residual`.
struct Combination {
    a: (usize, f64),
    b: (usize, f64),
    residual: Interval,
}

impl Combination {
    fn linear(a: usize, alpha: f64, b: usize, beta: f64) -> Self {
        let residual = Interval::default();
        Self {
            a: (a, alpha),
            b: (b, beta),
            residual,
        }
    }

    fn plus(self, residual: Interval) -> Self {
        Self { residual, ..self }
    }
}

fn scale(interval: Interval, factor: f64) -> Interval {
    match factor {
        1.0 => interval,
        -1.0 => -interval,
        _ => interval * factor,
    }
}

impl Forms {
    fn reset(&mut self, sides: &[Interval], count: usize) {
        let n = sides.len();
        self.radii.clear();
        self.radii.extend(sides.iter().map(|side| side.radius()));
        self.underflow = f64::MIN_POSITIVE * (1.0 + self.radii.iter().sum::<f64>());
        self.slopes.resize(count * n, 0.0);
        self.reaches.resize(count, 0.0);
        self.offsets.resize(count, Interval::ENTIRE);
        self.ranges.resize(count, Interval::ENTIRE);
        for (axis, side) in sides.iter().enumerate() {
            self.set_flat(axis, *side);
            if self.radii[axis].is_finite() {
                self.slopes[axis * n + axis] = 1.0;
                self.reaches[axis] = self.radii[axis];
                self.offsets[axis] = Interval::point(side.mid());
            }
        }
    }

    fn set_flat(&mut self, target: usize, range: Interval) {
        let n = self.radii.len();
        self.slopes[target * n..][..n].fill(0.0);
        self.reaches[target] = 0.0;
        self.offsets[target] = range;
        self.ranges[target] = range;
    }

    /// Sets a form to a combination of others, given its range by plain interval arithmetic.
    fn set(&mut self, target: usize, combination: Combination, range: Interval) {
        let Combination {
            a: (a, alpha),
            b: (b, beta),
            residual,
        } = combination;
        let (n, mut reach) = (self.radii.len(), 0.0);
        for (axis, radius) in self.radii.iter().enumerate() {
            let slope = alpha * self.slopes[a * n + axis] + beta * self.slopes[b * n + axis];
            self.slopes[target * n + axis] = slope;
            reach += slope.abs() * radius;
        }
        // The sum met at most n roundings, and each slope two: `EPSILON` is two unit roundoffs.
        let reach = reach * (1.0 + (n + 1) as f64 * f64::EPSILON) + self.underflow;
        let size = alpha.abs() * self.reaches[a] + beta.abs() * self.reaches[b];
        let rounding = 2.0 * f64::EPSILON * size + self.underflow;
        let mut offset =
            scale(self.offsets[a], alpha) + Interval::new(-rounding, rounding) + residual;
        if beta != 0.0 {
            offset = offset + scale(self.offsets[b], beta);
        }
        if !(reach + offset.hi - offset.lo).is_finite() {
            return self.set_flat(target, range);
        }
        self.reaches[target] = reach;
        self.offsets[target] = offset;
        self.ranges[target] = range
            .intersection(offset + Interval::new(-reach, reach))
            .unwrap_or(range);
    }

    /// Sets `target` to the result of `step`. The forms from `spare` on may be overwritten.
    fn apply(&mut self, target: usize, step: Step, spare: usize) -> Image {
        let image @ Image { values, defined } = boxes::apply(step, &self.ranges);
        let combination = match step {
            _ if !defined => None,
            Step::Variable(_) | Step::Constant(_) => None,
            Step::Unary(operation, a) => self.unary(operation, a, values),
            Step::Power(a, power) => {
                let (x, p) = (self.ranges[a], Interval::point(f64::from(power)));
                let bend = if power == 2 {
                    p
                } else {
                    x.powi(power - 2) * p * (p - 1.0)
                };
                self.chord(a, |x| x.powi(power), bend, values)
            }
            Step::Binary(operation, a, b) => self.binary(operation, a, b, spare, values),
        };
        match combination {
            Some(combination) => self.set(target, combination, values),
            None => self.set_flat(target, values),
        }
        image
    }

    fn unary(&self, operation: Unary, a: usize, values: Interval) -> Option<Combination> {
        let (x, one) = (self.ranges[a], Interval::point(1.0));
        let (function, bend): (fn(Interval) -> Interval, _) = match operation {
            Unary::Neg => return Some(Combination::linear(a, -1.0, a, 0.0)),
            Unary::Strict => {
                let nudge = Interval::new(0.0, f64::MIN_POSITIVE);
                return Some(Combination::linear(a, 1.0, a, 0.0).plus(nudge));
            }
            Unary::Abs => {
                let (share, excess) = positive_part(x)?;
                return Some(Combination::linear(a, 2.0 * share - 1.0, a, 0.0).plus(excess * 2.0));
            }
            Unary::Sqrt => {
                // `sqrt(x) - α x` is concave, and at most `1/(4α)`.
                let alpha = 1.0 / (values.lo + values.hi);
                let at = |x: f64| Interval::point(x).sqrt() - Interval::point(x) * alpha;
                let residual = at(x.lo).hull(at(x.hi)).hull(Interval::point(0.25) / alpha);
                return Some(Combination::linear(a, alpha, a, 0.0).plus(residual));
            }
            Unary::Exp => (Interval::exp, values),
            Unary::Log => (Interval::log, -one / x.square()),
            Unary::Sin => (Interval::sin, -values),
            Unary::Cos => (Interval::cos, -values),
            Unary::Tan => (Interval::tan, values * (values.square() + 1.0) * 2.0),
            Unary::Tanh => (Interval::tanh, values * (values.square() - 1.0) * 2.0),
            Unary::Cbrt if x.contains(0.0) => return None,
            Unary::Cbrt => (Interval::cbrt, values / x.square() * -2.0 / 9.0),
        };
        self.chord(a, function, bend, values)
    }

    /// A function whose second derivative is in `bend` differs from its chord over a range of
    /// width `w` by `-bend * [0, w^2/8]`. Returns `None` if a constant encloses it as well.
    fn chord(
        &self,
        a: usize,
        function: impl Fn(Interval) -> Interval,
        bend: Interval,
        values: Interval,
    ) -> Option<Combination> {
        let x = self.ranges[a];
        let (lo, hi) = (Interval::point(x.lo), Interval::point(x.hi));
        let (low, high) = (function(lo), function(hi));
        let alpha = (high.mid() - low.mid()) / (x.hi - x.lo);
        let sag = Interval::new(0.0, x.width()).square() * 0.125;
        let residual = (low - lo * alpha).hull(high - hi * alpha) - bend * sag;
        let useful = values.width().is_finite() && residual.width() < values.width();
        useful.then(|| Combination::linear(a, alpha, a, 0.0).plus(residual))
    }

    fn binary(
        &mut self,
        operation: Binary,
        a: usize,
        b: usize,
        spare: usize,
        values: Interval,
    ) -> Option<Combination> {
        let (x, y) = (self.ranges[a], self.ranges[b]);
        match operation {
            Binary::Add => Some(Combination::linear(a, 1.0, b, 1.0)),
            Binary::Sub => Some(Combination::linear(a, 1.0, b, -1.0)),
            Binary::Mul => {
                let (alpha, beta) = (y.mid(), x.mid());
                let residual = (x - beta) * (y - alpha) - Interval::point(alpha) * beta;
                Some(Combination::linear(a, alpha, b, beta).plus(residual))
            }
            Binary::Div => {
                self.apply(spare, Step::Power(b, -1), spare + 1);
                self.binary(Binary::Mul, a, spare, spare + 1, values)
            }
            Binary::Pow if self.reaches[b] == 0.0 && y.width() < 1e-9 => {
                // The bound holds for each exponent in `y`.
                self.chord(a, |x| x.pow(y), x.pow(y - 2.0) * y * (y - 1.0), values)
            }
            Binary::Pow if x.lo > 0.0 => {
                self.apply(spare, Step::Unary(Unary::Log, a), spare + 1);
                self.apply(spare + 1, Step::Binary(Binary::Mul, spare, b), spare + 2);
                self.unary(Unary::Exp, spare + 1, self.ranges[spare + 1].exp())
            }
            Binary::Pow => None,
            Binary::Atan2 if x.angle_jumps(y) || !(x.width() + y.width()).is_finite() => None,
            // The mean value form about the middle.
            Binary::Atan2 => {
                let square = x.square() + y.square();
                let (by_a, by_b) = (y / square, -x / square);
                let term = |slope: Interval, own: Interval| {
                    (slope - slope.mid()) * (own - own.mid())
                        - Interval::point(slope.mid()) * own.mid()
                };
                let middle = Interval::point(x.mid()).atan2(Interval::point(y.mid()));
                let residual = middle + term(by_a, x) + term(by_b, y);
                Some(Combination::linear(a, by_a.mid(), b, by_b.mid()).plus(residual))
            }
            // `max(a, b) = b + max(a - b, 0)` and `min(a, b) = a - max(a - b, 0)`.
            Binary::Min | Binary::Max => {
                self.apply(spare, Step::Binary(Binary::Sub, a, b), spare + 1);
                let (share, excess) = positive_part(self.ranges[spare])?;
                Some(match operation {
                    Binary::Max => Combination::linear(a, share, b, 1.0 - share).plus(excess),
                    _ => Combination::linear(a, 1.0 - share, b, share).plus(-excess),
                })
            }
        }
    }
}

/// Writes `max(x, 0)` as `share * x + excess`. The share is a short binary fraction in `[0, 1]`,
/// so that `1 - share` and `2 share - 1` are exact.
fn positive_part(x: Interval) -> Option<(f64, Interval)> {
    const STEPS: f64 = 65536.0;
    if x.lo >= 0.0 || x.hi <= 0.0 {
        return Some((if x.lo >= 0.0 { 1.0 } else { 0.0 }, Interval::default()));
    }
    let share = (x.hi / (x.hi - x.lo) * STEPS).round() / STEPS;
    let ends = (Interval::point(x.hi) * (1.0 - share)).hull(Interval::point(x.lo) * -share);
    share
        .is_finite()
        .then(|| (share, Interval::new(0.0, ends.hi)))
}

impl Tape {
    /// Finds two parallel planes round the graph over the box whose sides are `sides`.
    ///
    /// Writes `slopes`, and returns the values over the box, at least as narrow as
    /// [`interval`](Self::interval) gives, with an offset that contains
    /// `f(x) - slopes . (x - centre)` wherever `f` is defined in it. The centre is each side's
    /// [`Interval::mid`]. Where `f` is smooth, the offset narrows as the square of the box's size.
    #[doc(hidden)]
    pub fn linearize(&self, sides: &[Interval], slopes: &mut [f64]) -> (Image, Interval) {
        assert_eq!(sides.len(), self.dimension);
        SCRATCH.with_borrow_mut(|forms| {
            let spare = self.steps.len();
            forms.reset(sides, spare + 2);
            let mut defined = true;
            for (index, &step) in self.steps.iter().enumerate().skip(self.dimension) {
                match step {
                    Step::Constant(constant) => {
                        forms.set_flat(index, self.constants[constant].exact)
                    }
                    _ => {
                        let image = forms.apply(index, step, spare);
                        defined &= image.defined;
                    }
                }
            }
            slopes.copy_from_slice(&forms.slopes[self.result * self.dimension..][..self.dimension]);
            let values = forms.ranges[self.result];
            (Image { values, defined }, forms.offsets[self.result])
        })
    }

    /// Returns how far each register is from a linear function over the box.
    pub(super) fn bends(&self, sides: &[Interval]) -> Vec<f64> {
        self.linearize(sides, &mut vec![0.0; self.dimension]);
        SCRATCH.with_borrow(|forms| forms.offsets.iter().map(|it| it.width()).collect())
    }
}
