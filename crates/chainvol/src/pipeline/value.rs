//! The arithmetic that the formulas for a centroid, an inertia and a mass are written over.

use crate::{Error, Number};

/// What the formulas need of a number: an exact one, or a float with its bound.
pub(crate) trait Value: Clone {
    fn of(number: &Number) -> Result<Self, Error>;
    fn add(&self, other: &Self) -> Self;
    fn subtract(&self, other: &Self) -> Self;
    fn multiply(&self, other: &Self) -> Self;
    /// The other is not zero.
    fn divide(&self, other: &Self) -> Self;

    /// Returns `self × scale^power`. No step leaves the range of `f64` unless the result does.
    fn scaled(self, scale: Option<&Self>, power: usize) -> Self {
        match scale {
            Some(scale) => (0..power).fold(self, |value, _| value.multiply(scale)),
            None => self,
        }
    }
}
