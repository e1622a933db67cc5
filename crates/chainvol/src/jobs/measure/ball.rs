//! Arithmetic on a float together with its bound.

use chainvol_core::{Bounded, Rounding};

use super::mass::Value;
use crate::{Error, Number};

/// `u = 2^-53`: rounding to nearest moves a normal number by at most `u` of the result.
const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// The smallest positive `f64`. A product that underflows is wrong by at most half of it.
const TINIEST: f64 = 5e-324;

/// Returns the result `value` of one rounding, whose operands' errors moved it by `carried`.
///
/// Finding the bound takes fewer than 8 roundings, and at most 5 products can underflow.
fn after_rounding(value: f64, carried: f64) -> Bounded<f64> {
    let bound = (carried + UNIT_ROUNDOFF * value.abs()) * (1.0 + 16.0 * UNIT_ROUNDOFF);
    let bound = if bound.is_nan() {
        f64::INFINITY
    } else {
        bound + 4.0 * TINIEST
    };
    Bounded::new(value, bound)
}

impl Value for Bounded<f64> {
    fn of(number: &Number) -> Result<Self, Error> {
        Ok(match number.to::<f64>()? {
            (value, Rounding::Exact) => Self::new(value, 0.0),
            (value, _) => after_rounding(value, 0.0),
        })
    }

    fn add(&self, other: &Self) -> Self {
        after_rounding(self.value + other.value, self.bound + other.bound)
    }

    fn subtract(&self, other: &Self) -> Self {
        after_rounding(self.value - other.value, self.bound + other.bound)
    }

    fn multiply(&self, other: &Self) -> Self {
        let carried =
            self.value.abs() * other.bound + (other.value.abs() + other.bound) * self.bound;
        after_rounding(self.value * other.value, carried)
    }
}

/// Gives each entry the bound that they share.
pub(super) fn split(entries: &Bounded<Vec<f64>>, sign: f64) -> Vec<Bounded<f64>> {
    // Adding zero turns -0.0 into 0.0.
    entries
        .value
        .iter()
        .map(|x| Bounded::new(sign * x + 0.0, entries.bound))
        .collect()
}

/// Gives the entries the widest of their bounds.
pub(super) fn joined(entries: impl IntoIterator<Item = Bounded<f64>>) -> Bounded<Vec<f64>> {
    let mut all = Bounded::new(Vec::new(), 0.0);
    for entry in entries {
        all.value.push(entry.value);
        all.bound = all.bound.max(entry.bound);
    }
    all
}
