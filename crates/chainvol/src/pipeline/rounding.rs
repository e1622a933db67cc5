//! From exact values back to floats and text.

use chainvol_core::{Bounded, Coordinate, Progress};
use chainvol_exact::curvilinear::ClosedForm;
use chainvol_exact::{Form, Rational, Surface};

use super::warning::range_warning;
use crate::{Error, Options, Warning};

/// Rounds to the nearest `f64`. The bound is zero if that changes nothing.
pub(crate) fn nearest(exact: &Rational) -> Bounded<f64> {
    let value = exact.to_f64();
    if value.is_finite() && Rational::from_f64(value) == *exact {
        Bounded::new(value, 0.0)
    } else {
        within_half_a_place(value)
    }
}

pub(crate) fn nearest_to_form(form: &ClosedForm) -> Bounded<f64> {
    match form.to_rational() {
        Some(fraction) => nearest(&fraction),
        None => within_half_a_place(form.to_f64()),
    }
}

pub(crate) fn nearest_to_value(form: &Form) -> Bounded<f64> {
    match form.to_rational() {
        Some(fraction) => nearest(&fraction),
        None => within_half_a_place(form.to_f64()),
    }
}

pub(crate) fn nearest_to_surface(
    sum: &Surface,
    progress: &Progress,
) -> Result<Bounded<f64>, Error> {
    Ok(match sum.to_rational() {
        Some(fraction) => nearest(&fraction),
        None => within_half_a_place(sum.to_f64(progress)?),
    })
}

/// Gives a correctly rounded value its bound: half the gap to the next `f64` away from zero.
fn within_half_a_place(value: f64) -> Bounded<f64> {
    let gap = value.abs().next_up() - value.abs();
    let bound = match gap / 2.0 {
        0.0 => gap,
        half if half.is_nan() => f64::INFINITY,
        half => half,
    };
    Bounded::new(value, bound)
}

/// Returns how many digits to write of an exact value: those asked for, or else some if `f64`
/// cannot hold it, which also gets a warning.
pub(crate) fn digits_wanted(
    what: &str,
    rounded: Bounded<f64>,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Option<usize> {
    let outside = range_warning(what, rounded.value).filter(|_| rounded.bound > 0.0);
    let needed = outside.is_some().then_some(f64::DIGITS as usize);
    warnings.extend(outside);
    options.digits.or(needed)
}
