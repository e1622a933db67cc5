//! `exp`, `log`, sine and cosine with proven errors, which the platform's versions do not promise.
//!
//! Each function reduces its argument and sums a Taylor series in plain `f64`. Its bound is derived
//! beside it, with `u = 2^-53`, by counting the roundings that each term meets in Horner's rule
//! (Higham, *Accuracy and Stability of Numerical Algorithms*, section 5.1). The `plain_` functions
//! give the same values with no bound and no branch, so that a batch of points is vectorised.

use std::f64::consts::{FRAC_2_PI, LOG2_E, SQRT_2};

use crate::Ball;
use crate::rounding::UNIT;

/// ln 2 to within 1.2e-26. The first part has 32 bits, so its multiples up to 2^21 are exact.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// π/2 in three parts. The first two have 32 bits each, and the third is the remainder, rounded.
const HALF_PI: [f64; 3] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_795_950_6e-21,
];
/// Adding this rounds a small number to a whole one, and leaves that in the last bits of the sum.
const ROUNDER: f64 = 1.5 / f64::EPSILON;

/// Up to here an angle is under 2^21 quarter turns. Beyond it a sine is only known to be in [-1, 1].
pub const LARGEST_ANGLE: f64 = 3e6;
/// Up to here an exponential is a normal number.
pub const LARGEST_EXPONENT: f64 = 700.0;

/// `1 / n!`. Up to `22!` the factorial is exact, so entry `n` has `max(1, n - 21)` roundings.
pub const INVERSE_FACTORIALS: [f64; 32] = {
    let (mut table, mut factorial, mut n) = ([1.0; 32], 1.0, 1);
    while n < table.len() {
        factorial *= n as f64;
        table[n] = 1.0 / factorial;
        n += 1;
    }
    table
};

/// Returns `e^x`, for `|x|` up to [`LARGEST_EXPONENT`].
#[inline(always)]
pub fn plain_exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let (rest, mut sum) = (x - k * LN_2[0] - k * LN_2[1], 0.0);
    for j in (1..14).rev() {
        sum = (sum + INVERSE_FACTORIALS[j]) * rest;
    }
    (1.0 + sum) * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// Encloses `e^x`, for `|x|` up to [`LARGEST_EXPONENT`].
///
/// `e^x = 2^k e^r`, where `|r| < 0.35` is within `u`. The terms after the first lose
/// `u Σ (2j + 1) |r|^j / j! < 1.5 u` of a value above 0.7, those left out are below `0.1 u`, and
/// the last addition rounds once: under `5 u` in all.
#[inline]
pub fn exp(x: f64) -> Ball {
    let value = plain_exp(x);
    Ball::new(value, if x == 0.0 { 0.0 } else { 6.0 * UNIT * value })
}

/// Encloses `log x`, for a positive and finite `x`.
///
/// `log x = k ln 2 + 2 atanh s`, with `s = (m - 1)/(m + 1)` and `|s| < 0.172`. Then `s` is within
/// `2 u`, the series in `s^2` within `2.2 u` (the terms past the twelfth are below `0.01 u`), and
/// their product within `5.3 u`. Unless `k = 0` the result is at least as large as that product,
/// and the two additions bring the total to under `8 u`.
pub fn log(x: f64) -> Ball {
    let shift = if x < f64::MIN_POSITIVE { 60 } else { 0 };
    let bits = (x * (1u64 << shift) as f64).to_bits();
    let mut k = (bits >> 52) as f64 - 1023.0 - f64::from(shift);
    let mut m = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52);
    if m > SQRT_2 {
        (m, k) = (0.5 * m, k + 1.0);
    }
    let s = (m - 1.0) / (m + 1.0);
    let series = (0..12).rfold(0.0, |sum, j| sum * (s * s) + 1.0 / f64::from(2 * j + 1));
    let value = k * LN_2[0] + (2.0 * s * series + k * LN_2[1]);
    Ball::new(value, 8.0 * UNIT * value.abs())
}

/// Returns the sine and the cosine of `|x| < 0.79`, each within `3 u` of itself.
///
/// Term `j > 0` meets at most `3j + 2` roundings, and the cosine's term 1 only three. That loses
/// under `1.1 u` of a cosine above 0.7, and `0.6 u |x|` of a sine above `0.89 |x|`. The terms left
/// out are below `0.03 u`, and the last addition rounds once.
#[inline(always)]
fn small_sin_cos(x: f64) -> (f64, f64) {
    let (square, mut odd, mut even) = (-x * x, 0.0, 0.0);
    for j in (1..9).rev() {
        odd = (odd + INVERSE_FACTORIALS[2 * j + 1]) * square;
        even = (even + INVERSE_FACTORIALS[2 * j]) * square;
    }
    (x + x * odd, 1.0 + even)
}

/// Returns the sine and the cosine of `x`, for `|x|` up to [`LARGEST_ANGLE`].
#[inline(always)]
pub fn plain_sin_cos(x: f64) -> (f64, f64) {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let k = rounded - ROUNDER;
    let (sin, cos) = small_sin_cos(x - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2]);
    // An odd number of quarter turns swaps the two, and the second bit of that number gives the sign.
    let (quarters, sin, cos) = (rounded.to_bits(), sin.to_bits(), cos.to_bits());
    let swap = (sin ^ cos) & (quarters & 1).wrapping_neg();
    (
        f64::from_bits(sin ^ swap ^ (quarters & 2) << 62),
        f64::from_bits(cos ^ swap ^ (quarters.wrapping_add(1) & 2) << 62),
    )
}

/// Rounds a number below `2^51` to an integer, without the call that `round` is on plain x86-64.
#[inline]
pub fn nearest(x: f64) -> f64 {
    (x + ROUNDER) - ROUNDER
}

/// The angle `quarters * π/2 + rest`. A sine near a zero is the sine of a small rest, and so keeps
/// its relative accuracy at π as well as at 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Direction {
    /// Whole quarter turns.
    pub quarters: i32,
    /// Radians, whose middle is below 0.79 in size.
    pub rest: Ball,
}

impl Direction {
    /// Takes the quarter turns out of an angle. Beyond [`LARGEST_ANGLE`] the rest is any angle.
    #[inline]
    pub fn of_radians(angle: Ball) -> Self {
        if angle.middle.abs() > LARGEST_ANGLE {
            let rest = Ball::new(0.0, 4.0);
            return Self { quarters: 0, rest };
        }
        let quarters = nearest(angle.middle * FRAC_2_PI);
        // Exact: both sides are multiples of the angle's last place, and the result is smaller.
        let first = angle.middle - quarters * HALF_PI[0];
        let second = first - quarters * HALF_PI[1];
        let tail = quarters * HALF_PI[2];
        let rest = second - tail;
        let error = UNIT * (second.abs() + 2.0 * tail.abs() + rest.abs());
        Self {
            quarters: quarters as i32,
            rest: Ball::new(rest, angle.radius + error),
        }
    }

    /// Returns this angle plus `offset` radians.
    #[inline]
    pub fn turned(self, offset: Ball) -> Self {
        let mut sum = Self::of_radians(self.rest + offset);
        sum.quarters += self.quarters;
        sum
    }

    /// Encloses the sine and the cosine.
    #[inline]
    pub fn sin_cos(self) -> (Ball, Ball) {
        let (sin, cos) = small_sin_cos(self.rest.middle);
        let [sin, cos] = [sin, cos].map(|x| Ball::rounded(x, 4.0).widened(self.rest.radius));
        match self.quarters & 3 {
            0 => (sin, cos),
            1 => (cos, -sin),
            2 => (-sin, -cos),
            _ => (-cos, sin),
        }
    }
}
