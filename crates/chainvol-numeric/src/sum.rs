//! Sums whose error does not grow with the number of terms.

use std::ops::{Add, Sub};

use crate::rounding::power_of_two;

/// Returns the rounded sum and exactly what the rounding lost (Knuth's two-sum).
#[inline(always)]
pub fn two_sum<T: Copy + Add<Output = T> + Sub<Output = T>>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// A sum that keeps what its additions round away.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Compensated {
    /// The sum, rounded.
    pub high: f64,
    /// The rest.
    pub low: f64,
}

impl Compensated {
    /// Up to `2^40` additions, at `3 u^2` each, lose less than this fraction of the sum of the
    /// terms' absolute values.
    pub const ERROR: f64 = power_of_two(-64);

    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let (high, lost) = two_sum(self.high, term);
        (self.high, self.low) = two_sum(high, lost + self.low);
    }

    /// Adds another sum.
    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.add(other.high);
        self.add(other.low);
    }

    /// Returns the sum, rounded once.
    #[inline]
    pub fn value(self) -> f64 {
        self.high
    }
}

impl From<f64> for Compensated {
    #[inline]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}
