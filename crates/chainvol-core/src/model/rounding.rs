//! The constants and small tools that the error bounds share; `docs/accuracy.md` derives them.

use std::ops::{Add, Sub};

use crate::{Bounded, FloatRange};

/// `u = 2^-53`: one rounding loses at most this fraction of its result, underflow aside.
pub(crate) const UNIT: f64 = f64::EPSILON / 2.0;

/// Every bound is multiplied by this once. It pays for the terms of second order in `u`, and
/// for the rounding of the bound's own arithmetic, through chains of up to `2^32` operations.
pub(crate) const MARGIN: f64 = 1.0 + power_of_two(-20);

/// Added wherever a product may underflow: far more than is lost, and still a normal number.
pub(crate) const UNDERFLOW: f64 = power_of_two(-900);

/// Every sum of squares starts here, so that no length is taken for less than `2^-400`. The
/// rounding error charged to a vector then also covers any underflow in its entries.
pub(crate) const SQUARE_FLOOR: f64 = power_of_two(-800);

/// A pivot below this counts as zero, so that its reciprocal cannot overflow. What that drops
/// is covered by [`SQUARE_FLOOR`].
pub(crate) const LEAST_PIVOT: f64 = power_of_two(-700);

/// Returns `2^exponent`, for an exponent from -1022 to 1023.
pub(crate) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// Returns an `e` with `|x| < 2^e`: the least one, if `x` is normal.
pub(crate) fn exponent_above(x: f64) -> i32 {
    ((x.to_bits() >> 52) & 0x7ff) as i32 - 1022
}

/// Returns `x * 2^exponent`, which is exact unless it leaves the normal range.
pub(crate) fn shifted(mut x: f64, mut exponent: i32) -> f64 {
    while exponent != 0 {
        let step = exponent.clamp(-1000, 1000);
        x *= power_of_two(step);
        exponent -= step;
    }
    x
}

/// Returns `n!`, and a bound on its relative error.
pub(crate) fn factorial(n: usize) -> (f64, f64) {
    /// The odd part of 23! needs 56 bits.
    const LAST_EXACT: usize = 22;
    (
        (2..=n).map(|k| k as f64).product(),
        n.saturating_sub(LAST_EXACT) as f64 * UNIT,
    )
}

/// Returns the largest absolute value, or NaN if there is one.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| {
        if x.abs() > most || x.is_nan() {
            x.abs()
        } else {
            most
        }
    })
}

/// Multiplies values and their common bound by `2^exponent`, and says if that leaves `f64`.
pub(crate) fn rescaled<T: AsMut<[f64]>>(mut value: T, bound: f64, exponent: i32) -> Bounded<T> {
    let known_nonzero = largest(value.as_mut()) > bound;
    for x in value.as_mut() {
        *x = shifted(*x, exponent) + 0.0;
    }
    // A subnormal value or bound may each have been rounded twice, by half a unit.
    let bound = shifted(bound * MARGIN, exponent) + f64::from_bits(2);
    let size = largest(value.as_mut());
    if !(size.is_finite() && bound.is_finite()) {
        Bounded {
            value,
            bound: f64::INFINITY,
            range: FloatRange::Overflow,
        }
    } else if known_nonzero && size < f64::MIN_POSITIVE {
        Bounded {
            value,
            bound,
            range: FloatRange::Underflow,
        }
    } else {
        Bounded::new(value, bound)
    }
}

/// As [`rescaled`], for one number.
pub(crate) fn rescaled_number(value: f64, bound: f64, exponent: i32) -> Bounded<f64> {
    let Bounded {
        value: [value],
        bound,
        range,
    } = rescaled([value], bound, exponent);
    Bounded {
        value,
        bound,
        range,
    }
}

/// Returns the rounded sum and exactly what the rounding lost (Knuth's two-sum).
#[inline(always)]
pub(crate) fn two_sum<T: Copy + Add<Output = T> + Sub<Output = T>>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// A sum that keeps what its additions round away.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Compensated {
    pub(crate) high: f64,
    pub(crate) low: f64,
}

impl Compensated {
    /// Up to `2^40` additions, at `3 u^2` each, lose less than this fraction of the sum of the
    /// terms' absolute values.
    pub(crate) const ERROR: f64 = power_of_two(-64);

    #[inline]
    pub(crate) fn add(&mut self, term: f64) {
        let (high, lost) = two_sum(self.high, term);
        (self.high, self.low) = two_sum(high, lost + self.low);
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.add(other.high);
        self.add(other.low);
    }
}
