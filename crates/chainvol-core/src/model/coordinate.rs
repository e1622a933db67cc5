//! The number types that a chain can hold.

use std::borrow::Cow;
use std::fmt::{Debug, Write};

use crate::{NumberError, Numeral, Rounding};

/// A coordinate: `f64` here, and a rational in `chainvol-exact`.
///
/// Topology, file reading and clipping are written once over this trait. It is public so that
/// callers can be generic over the two types; it is not meant to be implemented for others.
pub trait Coordinate: Clone + PartialOrd + Debug + Send + Sync + 'static {
    /// Whether arithmetic on this type never rounds.
    const EXACT: bool;

    /// Converts a finite float, at its own value.
    fn from_f64(value: f64) -> Self;
    /// Converts a number as written, and tells whether that changed it.
    ///
    /// # Errors
    /// [`NumberError::Overflow`] if this type has nothing so large.
    fn from_numeral(numeral: &Numeral<'_>) -> Result<(Self, Rounding), NumberError>;
    /// Converts a number that holds a square root, such as `(1+sqrt(5))/2`.
    ///
    /// # Errors
    /// [`NumberError::Root`] if this type holds no roots.
    fn from_formula(_text: &str) -> Result<Self, NumberError> {
        Err(NumberError::Root)
    }
    /// Appends a numeral that reads back as this value: a decimal, or a fraction such as `1/3`.
    fn write_text(&self, text: &mut String);
    /// Returns the nearest `f64`, which is infinite past the largest.
    fn to_f64(&self) -> f64;
    /// As [`Coordinate::to_f64`] for many values. Floats are lent, not copied.
    fn to_f64s(values: &[Self]) -> Cow<'_, [f64]> {
        values.iter().map(Self::to_f64).collect()
    }
    /// Returns false for NaN and the infinities.
    fn is_finite(&self) -> bool;
    /// Returns a word for hashing, the same for equal values (so for `0.0` and `-0.0`).
    fn hash_word(&self) -> u64;
    /// Returns `self + other`.
    fn plus(&self, other: &Self) -> Self;
    /// Returns `self - other`.
    fn minus(&self, other: &Self) -> Self;
    /// Returns `self * other`.
    fn times(&self, other: &Self) -> Self;
    /// Returns `self / other`, where `other` is not zero.
    fn over(&self, other: &Self) -> Self;
}

impl Coordinate for f64 {
    const EXACT: bool = false;

    #[inline]
    fn from_f64(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn from_numeral(numeral: &Numeral<'_>) -> Result<(Self, Rounding), NumberError> {
        crate::model::numeral::nearest(numeral)
    }
    fn write_text(&self, text: &mut String) {
        // Writing to a string cannot fail.
        let _ = if *self == 0.0 || (1e-5..1e16).contains(&self.abs()) {
            write!(text, "{}", self + 0.0)
        } else {
            write!(text, "{self:e}")
        };
    }
    #[inline]
    fn to_f64(&self) -> f64 {
        *self
    }
    fn to_f64s(values: &[Self]) -> Cow<'_, [f64]> {
        values.into()
    }
    #[inline]
    fn is_finite(&self) -> bool {
        f64::is_finite(*self)
    }
    #[inline]
    fn hash_word(&self) -> u64 {
        // Adding zero turns -0.0 into 0.0.
        (self + 0.0).to_bits()
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        self / other
    }
}
