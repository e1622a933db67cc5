//! Operations that round in a chosen direction: the ends of intervals.
//!
//! The hardware rounds `+ - * /` and `sqrt` to nearest, so the true result lies within one step
//! of the computed one. A result is moved by that step unless it is known to be exact.

use crate::sum::two_sum;

/// Returns the greatest float at or below `a + b`.
#[inline]
pub fn add_down(a: f64, b: f64) -> f64 {
    let (sum, error) = two_sum(a, b);
    // An overflow makes the error NaN.
    if error >= 0.0 { sum } else { sum.next_down() }
}

/// Counts the bits from the first one of the significand to the last, except that a power of two
/// counts as none. It overstates for subnormal numbers.
#[inline]
fn significant_bits(x: f64) -> u32 {
    match (x.to_bits() | 1 << 52).trailing_zeros() {
        52 => 0,
        zeros => 53 - zeros,
    }
}

#[inline]
fn product_is_exact(a: f64, b: f64) -> bool {
    let size = (a * b).abs();
    significant_bits(a) + significant_bits(b) <= 53 && size > f64::MIN_POSITIVE && size <= f64::MAX
}

/// Returns the float below `rounded`, keeping a result that is known to be positive at or above 0.
#[inline]
fn step_down(rounded: f64) -> f64 {
    if rounded.to_bits() == 0 {
        0.0
    } else {
        rounded.next_down()
    }
}

/// Returns a float at or below `a * b`, where zero times infinity is zero.
#[inline]
pub fn mul_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else if product_is_exact(a, b) {
        a * b
    } else {
        step_down(a * b)
    }
}

/// Returns a float at or above `a * b`, where zero times infinity is zero.
#[inline]
pub fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// Returns a float at or below `a / b`, for `b >= 0`, where zero over zero is zero.
#[inline]
pub fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b.abs();
    if a == 0.0 {
        0.0
    } else if product_is_exact(quotient, b) && quotient * b == a {
        quotient
    } else {
        step_down(quotient)
    }
}

/// Returns the square root of `x`, or of zero if that is more, moved by `step` unless it is exact.
#[inline]
pub fn sqrt_towards(x: f64, step: fn(f64) -> f64) -> f64 {
    let root = x.max(0.0).sqrt();
    let exact = root == 0.0 || product_is_exact(root, root) && root * root == x;
    if exact { root } else { step(root) }
}
