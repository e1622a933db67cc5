//! Intervals over several boxes at once, many times as quick as a tape's and a few roundings wider.
//!
//! A tape's intervals keep an exact end where it is. These move every end out without asking, so they
//! need no branch, and each box has a lane.

use std::cell::RefCell;
use std::f64::consts::FRAC_2_PI;
use std::hint::select_unpredictable as pick;

use chainvol_numeric::elementary::{
    LARGEST_ANGLE, LARGEST_EXPONENT, nearest, plain_exp, plain_sin_cos,
};
use fearless_simd::{Level, dispatch};

use super::{Order, Program};
use crate::Interval;
use crate::operation::{Binary, Unary};
use crate::tape::{Step, boxes};

/// Far more than an operation can lose by underflow, and still a normal number.
const UNDERFLOW: f64 = 1e-300;

/// Four times the relative error of an exponential, a sine or a cosine, the reduction of its argument
/// included. That of an angle `x` also errs by up to `REDUCTION * |x|`, in the last part of π/2.
const FUNCTION_ERROR: f64 = 16.0 * f64::EPSILON;
const REDUCTION: f64 = 1e-35;

/// How many times a box is halved for a closer look.
const HALVINGS: usize = 4;
const PARTS: usize = 1 << HALVINGS;

/// An interval for each lane.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Spans<const N: usize> {
    lo: [f64; N],
    hi: [f64; N],
}

struct Registers(Vec<Spans<2>>, Vec<Spans<PARTS>>);

thread_local! {
    static SCRATCH: RefCell<Registers> = const { RefCell::new(Registers(Vec::new(), Vec::new())) };
}

impl<const N: usize> Spans<N> {
    #[inline(always)]
    fn each(mut interval: impl FnMut(usize) -> Interval) -> Self {
        let (mut lo, mut hi) = ([0.0; N], [0.0; N]);
        for lane in 0..N {
            Interval {
                lo: lo[lane],
                hi: hi[lane],
            } = interval(lane);
        }
        Self { lo, hi }
    }

    #[inline(always)]
    fn at(&self, lane: usize) -> Interval {
        let (lo, hi) = (self.lo[lane], self.hi[lane]);
        Interval { lo, hi }
    }

    #[inline(always)]
    fn map(&self, function: impl Fn(Interval) -> Interval) -> Self {
        Self::each(
            #[inline(always)]
            |lane| function(self.at(lane)),
        )
    }

    #[inline(always)]
    fn zip(&self, other: &Self, function: impl Fn(Interval, Interval) -> Interval) -> Self {
        Self::each(
            #[inline(always)]
            |lane| function(self.at(lane), other.at(lane)),
        )
    }
}

/// Moves the ends out by more than one rounding, and the rounding of the move itself.
#[inline(always)]
fn outward(lo: f64, hi: f64) -> Interval {
    let step = |end: f64| 1.0001 * f64::EPSILON * end.abs() + UNDERFLOW;
    Interval {
        lo: lo - step(lo),
        hi: hi + step(hi),
    }
}

#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn product(a: Interval, b: Interval) -> Interval {
    let (p, q, r, s) = (a.lo * b.lo, a.hi * b.hi, a.lo * b.hi, a.hi * b.lo);
    outward(
        least(least(p, q), least(r, s)),
        greatest(greatest(p, q), greatest(r, s)),
    )
}

#[inline(always)]
fn inverse(a: Interval) -> Interval {
    let has_pole = (a.lo <= 0.0) & (a.hi >= 0.0);
    outward(1.0 / a.hi, if has_pole { f64::NAN } else { 1.0 / a.lo })
}

#[inline(always)]
fn not_negative(a: Interval) -> Interval {
    Interval {
        lo: if a.lo < 0.0 { 0.0 } else { a.lo },
        hi: a.hi,
    }
}

#[inline(always)]
fn square(a: Interval) -> Interval {
    let (near, far) = (greatest(greatest(a.lo, -a.hi), 0.0), greatest(a.hi, -a.lo));
    not_negative(outward(near * near, far * far))
}

#[inline(always)]
fn cube(a: Interval) -> Interval {
    let rounded = outward(a.lo * a.lo * a.lo, a.hi * a.hi * a.hi);
    outward(rounded.lo, rounded.hi)
}

#[inline(always)]
fn exp(a: Interval) -> Interval {
    let at = |x: f64| plain_exp(least(greatest(x, -LARGEST_EXPONENT), LARGEST_EXPONENT));
    let (lo, hi) = (
        at(a.lo) * (1.0 - FUNCTION_ERROR),
        at(a.hi) * (1.0 + FUNCTION_ERROR),
    );
    Interval {
        lo: if a.lo < -LARGEST_EXPONENT { 0.0 } else { lo },
        hi: if a.hi > LARGEST_EXPONENT {
            f64::NAN
        } else {
            hi
        },
    }
}

/// Encloses a wave that has a crest at so many quarter turns: its values at the ends, and any extreme between.
#[inline(always)]
fn wave(a: Interval, ends: Interval, crest: f64) -> Interval {
    let (lo, hi, reach) = (
        least(ends.lo, ends.hi),
        greatest(ends.lo, ends.hi),
        greatest(a.hi, -a.lo),
    );
    // In quarter turns, where the margin is far above the rounding of the largest angle.
    let (middle, half) = (
        0.5 * FRAC_2_PI * (a.lo + a.hi) - crest,
        0.5 * FRAC_2_PI * (a.hi - a.lo),
    );
    let half = pick(reach > LARGEST_ANGLE, f64::INFINITY, half + 1e-8);
    let from_crest = (middle - 4.0 * nearest(0.25 * middle)).abs();
    let error = |x: f64| FUNCTION_ERROR * x.abs() + (REDUCTION * reach + UNDERFLOW);
    Interval {
        lo: pick(
            2.0 - from_crest > half,
            greatest(lo - error(lo), -1.0),
            -1.0,
        ),
        hi: pick(from_crest > half, least(hi + error(hi), 1.0), 1.0),
    }
}

/// Encloses the sine and the cosine.
#[inline(always)]
fn waves<const N: usize>(angles: Spans<N>) -> [Spans<N>; 2] {
    let (given, mut found) = ([angles.lo, angles.hi], [[[0.0; N]; 2]; 2]);
    let [sines, cosines] = &mut found;
    let (sines, cosines) = (sines.as_flattened_mut(), cosines.as_flattened_mut());
    for (end, &angle) in given.as_flattened().iter().enumerate() {
        (sines[end], cosines[end]) = plain_sin_cos(angle);
    }
    let ([lo, hi], [low, high]) = (found[0], found[1]);
    [
        angles.zip(
            &Spans { lo, hi },
            #[inline(always)]
            |a, ends| wave(a, ends, 1.0),
        ),
        angles.zip(
            &Spans { lo: low, hi: high },
            #[inline(always)]
            |a, ends| wave(a, ends, 0.0),
        ),
    ]
}

/// Does a rare step as a tape does, a lane at a time.
#[inline(never)]
fn by_lane<const N: usize>(step: Step, registers: &[Spans<N>]) -> Spans<N> {
    let mut operands = step.operands();
    let a = &registers[operands.next().unwrap_or_default()];
    let step = match step {
        Step::Unary(operation, _) => Step::Unary(operation, 0),
        Step::Binary(operation, ..) => Step::Binary(operation, 0, 1),
        Step::Power(_, power) => Step::Power(0, power),
        Step::Variable(_) | Step::Constant(_) => step,
    };
    a.zip(operands.next().map_or(a, |b| &registers[b]), |a, b| {
        let is_bounded = (a.hi - a.lo + (b.hi - b.lo)).is_finite();
        // Across a jump, the slopes on either side say nothing of the values.
        let jumps = matches!(step, Step::Binary(Binary::Atan2, ..)) && a.angle_jumps(b);
        let image = (is_bounded && !jumps).then(|| boxes::apply(step, &[a, b]));
        (image.filter(|image| image.defined)).map_or(Interval::ENTIRE, |image| image.values)
    })
}

/// Does some steps. Returns false if one may be unbounded or have no value in some box.
#[inline(always)]
fn fill<const N: usize>(orders: &[Order], r: &mut [Spans<N>]) -> bool {
    let mut widths = [0.0; N];
    for order in orders {
        if let Some((angle, [sine, cosine])) = order.waves() {
            [r[sine], r[cosine]] = waves(r[angle]);
            continue;
        }
        let found = match order.step {
            Step::Binary(Binary::Add, a, b) => {
                r[a].zip(&r[b], |a, b| outward(a.lo + b.lo, a.hi + b.hi))
            }
            Step::Binary(Binary::Sub, a, b) => {
                r[a].zip(&r[b], |a, b| outward(a.lo - b.hi, a.hi - b.lo))
            }
            Step::Binary(Binary::Mul, a, b) => r[a].zip(&r[b], product),
            Step::Binary(Binary::Div, a, b) => {
                let inverses = r[b].map(inverse);
                (0..N).for_each(|lane| widths[lane] += 0.0 * inverses.hi[lane]);
                r[a].zip(&inverses, product)
            }
            Step::Power(a, -1) => r[a].map(inverse),
            Step::Power(a, 2) => r[a].map(square),
            Step::Power(a, 3) => r[a].map(cube),
            Step::Power(a, 4) => r[a].map(square).map(square),
            Step::Unary(Unary::Neg, a) => r[a].map(|a| -a),
            Step::Unary(Unary::Sqrt, a) => {
                r[a].map(|a| not_negative(outward(a.lo.sqrt(), a.hi.sqrt())))
            }
            Step::Unary(Unary::Exp, a) => r[a].map(exp),
            step => by_lane(step, r).map(|own| own),
        };
        // A lane at a time: copied whole, the result goes through memory, and the load waits for two stores.
        let register = &mut r[order.register];
        for (lane, width) in widths.iter_mut().enumerate() {
            (register.lo[lane], register.hi[lane]) = (found.lo[lane], found.hi[lane]);
            *width += found.hi[lane] - found.lo[lane];
        }
    }
    widths
        .iter()
        .fold(true, |all, width| all & width.is_finite())
}

impl Program {
    /// Sets the constants, and gives each variable its `side` in each lane.
    #[inline(always)]
    fn load<const N: usize>(
        &self,
        registers: &mut Vec<Spans<N>>,
        side: impl Fn(usize) -> Spans<N>,
    ) {
        if registers.len() < self.registers() {
            registers.resize(self.registers(), Spans::each(|_| Interval::ENTIRE));
        }
        for &register in &self.constants {
            registers[register] = Spans::each(|_| self.ranges[register]);
        }
        (0..self.dimension).for_each(|axis| registers[axis] = side(axis));
    }

    #[inline(never)]
    fn over_two(
        &self,
        boxes: [&[Interval]; 2],
        orders: &[Order],
        registers: &mut Vec<Spans<2>>,
    ) -> bool {
        dispatch!(Level::new(), _ => {
            self.load(registers, |axis| Spans::each(|lane| boxes[lane][axis]));
            fill(orders, registers)
        })
    }

    /// Returns intervals for all the registers over a box.
    pub(super) fn ranges_over(&self, sides: &[Interval]) -> Vec<Interval> {
        let mut ranges = self.ranges.clone();
        ranges[..self.dimension].copy_from_slice(sides);
        SCRATCH.with_borrow_mut(|Registers(registers, _)| {
            let is_bounded = self.over_two([sides; 2], &self.for_all, registers);
            for register in (self.dimension..ranges.len()).filter(|&at| self.reads[at] != 0) {
                ranges[register] = match is_bounded {
                    true => registers[register].at(0),
                    false => boxes::apply(self.steps[register], &ranges).values,
                };
            }
        });
        ranges
    }

    /// Encloses as many outputs as there is room for, over two boxes that are given by their sides.
    /// Returns false if a step may be unbounded or have no value.
    pub fn enclose(&self, boxes: [&[Interval]; 2], outputs: &mut [[Interval; 2]]) -> bool {
        let orders = if outputs.len() == 1 {
            &self.for_value
        } else {
            &self.for_all
        };
        SCRATCH.with_borrow_mut(|Registers(registers, _)| {
            let is_bounded = self.over_two(boxes, orders, registers);
            for (output, &at) in outputs.iter_mut().zip(&self.outputs) {
                *output = [registers[at].at(0), registers[at].at(1)];
            }
            is_bounded
        })
    }

    /// Cuts a box into parts, and encloses the `slopes` over those in which the value may be zero. Says
    /// whether there are any, unless a step may be unbounded or have no value. This guides estimates:
    /// it allows for rounding, but does not bound it.
    pub fn near_zeros(&self, sides: &[Interval], slopes: &mut [Interval]) -> Option<bool> {
        let is_cut = |axis: usize| {
            sides[axis].lo < sides[axis].hi && self.reads[self.outputs[0]] >> axis & 1 == 1
        };
        let count = (0..self.dimension)
            .filter(|&axis| is_cut(axis))
            .count()
            .max(1);
        let part = |axis: usize, [from, to]: [f64; 2]| {
            // The axes that are cut take the bits of a lane's number, the earlier ones one more.
            let rank = (0..axis).filter(|&other| is_cut(other)).count();
            let first = |rank: usize| (rank * HALVINGS).div_ceil(count);
            let bits = if is_cut(axis) {
                first(rank + 1) - first(rank)
            } else {
                0
            };
            let (first, step) = (
                first(rank) as i32,
                (sides[axis].hi - sides[axis].lo) / f64::from(1 << bits),
            );
            Spans::each(|lane| {
                let index = f64::from(lane as i32 >> first & ((1 << bits) - 1));
                let [lo, hi] = [from, to].map(|share| sides[axis].lo + (index + share) * step);
                Interval { lo, hi }
            })
        };
        SCRATCH.with_borrow_mut(|Registers(_, registers)| {
            dispatch!(Level::new(), _ => {
                let mut centres = Spans::each(|_| Interval::ENTIRE);
                for (shares, orders) in [([0.5; 2], &self.for_value), ([0.0, 1.0], &self.for_all)] {
                    self.load(registers, |axis| part(axis, shares));
                    fill(orders, registers).then_some(())?;
                    if shares[0] == shares[1] {
                        centres = registers[self.outputs[0]];
                    }
                }
                Some(self.gather(registers, &centres, slopes))
            })
        })
    }

    /// Joins the slopes of the parts whose range, and whose mean value form, reach zero.
    #[inline(always)]
    fn gather(
        &self,
        registers: &[Spans<PARTS>],
        centres: &Spans<PARTS>,
        slopes: &mut [Interval],
    ) -> bool {
        let mut rises = [0.0; PARTS];
        for (side, &output) in registers.iter().zip(&self.outputs[1..]) {
            for (lane, rise) in rises.iter_mut().enumerate() {
                let (side, slope) = (side.at(lane), registers[output].at(lane));
                let arm =
                    0.5 * (side.hi - side.lo) + 4.0 * f64::EPSILON * greatest(side.hi, -side.lo);
                *rise += greatest(slope.hi, -slope.lo) * arm;
            }
        }
        let (values, mut is_near) = (&registers[self.outputs[0]], [false; PARTS]);
        for lane in 0..PARTS {
            let lo = greatest(values.lo[lane], centres.lo[lane] - rises[lane]);
            let hi = least(values.hi[lane], centres.hi[lane] + rises[lane]);
            is_near[lane] = (lo <= 0.0) & (hi >= 0.0);
        }
        for (slope, &output) in slopes.iter_mut().zip(&self.outputs[1..]) {
            let (mut lo, mut hi) = ([f64::INFINITY; PARTS], [f64::NEG_INFINITY; PARTS]);
            for lane in 0..PARTS {
                lo[lane] = if is_near[lane] {
                    registers[output].lo[lane]
                } else {
                    lo[lane]
                };
                hi[lane] = if is_near[lane] {
                    registers[output].hi[lane]
                } else {
                    hi[lane]
                };
            }
            for half in [8, 4, 2, 1] {
                for lane in 0..half {
                    (lo[lane], hi[lane]) = (
                        least(lo[lane], lo[lane + half]),
                        greatest(hi[lane], hi[lane + half]),
                    );
                }
            }
            *slope = Interval::new(lo[0], hi[0]);
        }
        is_near.contains(&true)
    }
}
