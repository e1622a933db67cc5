//! What the bounds of the sums allow for underflow and overflow; `docs/accuracy.md` derives it.

use chainvol_numeric::rounding::{MARGIN, largest, power_of_two, shifted};

use crate::{Bounded, FloatRange};

/// Added wherever a product may underflow: far more than is lost, and still a normal number.
pub(crate) const UNDERFLOW: f64 = power_of_two(-900);

/// Every sum of squares starts here, so that no length is taken for less than `2^-400`. The
/// rounding error charged to a vector then also covers any underflow in its entries.
pub(crate) const SQUARE_FLOOR: f64 = power_of_two(-800);

/// A pivot below this counts as zero, so that its reciprocal cannot overflow. What that drops
/// is covered by [`SQUARE_FLOOR`].
pub(crate) const LEAST_PIVOT: f64 = power_of_two(-700);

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
