//! The constants and small tools that the error bounds share; `docs/accuracy.md` derives them.

/// `u = 2^-53`: one rounding loses at most this fraction of its result, underflow aside.
pub const UNIT: f64 = f64::EPSILON / 2.0;

/// Every bound is multiplied by this once. It pays for the terms of second order in `u`, and
/// for the rounding of the bound's own arithmetic, through chains of up to `2^32` operations.
pub const MARGIN: f64 = 1.0 + power_of_two(-20);

/// Far more than an operation can lose by underflow, which is `2^-1075`.
pub const TINY: f64 = f64::MIN_POSITIVE;

/// Returns `2^exponent`, for an exponent from -1022 to 1023.
#[inline]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// Returns an `e` with `|x| < 2^e`: the least one, if `x` is normal.
#[inline]
pub fn exponent_above(x: f64) -> i32 {
    ((x.to_bits() >> 52) & 0x7ff) as i32 - 1022
}

/// Returns `x * 2^exponent`, which is exact unless it leaves the normal range.
#[inline]
pub fn shifted(mut x: f64, mut exponent: i32) -> f64 {
    while exponent != 0 {
        let step = exponent.clamp(-1000, 1000);
        x *= power_of_two(step);
        exponent -= step;
    }
    x
}

/// Returns `n!`, and a bound on its relative error.
#[inline]
pub fn factorial(n: usize) -> (f64, f64) {
    /// The odd part of 23! needs 56 bits.
    const LAST_EXACT: usize = 22;
    (
        (2..=n).map(|k| k as f64).product(),
        n.saturating_sub(LAST_EXACT) as f64 * UNIT,
    )
}

/// Returns the largest absolute value, or NaN if there is one.
#[inline]
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| {
        if x.abs() > most || x.is_nan() {
            x.abs()
        } else {
            most
        }
    })
}
