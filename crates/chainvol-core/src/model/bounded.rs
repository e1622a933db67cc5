//! A result together with how wrong it can be.

/// A value with a proven, absolute error bound that holds for each of its entries.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounded<T> {
    /// The computed value.
    pub value: T,
    /// No entry of the true value is further than this from the computed one.
    pub bound: f64,
    /// Whether `f64` can hold the value at all.
    pub range: FloatRange,
}

/// Whether a result fits in an `f64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FloatRange {
    /// It fits.
    Within,
    /// It is too large: the bound is infinite, and so is at least one entry.
    Overflow,
    /// It is not zero, but below the normal numbers. The bound holds, but few digits or none
    /// are left.
    Underflow,
}

impl<T> Bounded<T> {
    /// Pairs a value that fits in `f64` with its bound.
    pub fn new(value: T, bound: f64) -> Self {
        Self {
            value,
            bound,
            range: FloatRange::Within,
        }
    }
}
