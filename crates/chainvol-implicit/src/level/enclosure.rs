//! What is known of a function over a cell.

use chainvol_expr::Interval;

use crate::model::cell::{Cell, MAX_DIMENSION, members};

/// Interval operations that round to nearest. They serve ranges that choose a method or enter an
/// estimate, where rounding has its own allowance. A proof uses those of [`Interval`] itself.
pub(crate) trait Rough {
    /// Returns the least and the greatest of some numbers, passing over NaN.
    fn spanning(numbers: &[f64]) -> Self;
    fn around(middle: f64, radius: f64) -> Self;
    fn padded(self, by: f64) -> Self;
    fn half_width(self) -> f64;
    /// Says whether this is zero, but for outward rounding at the bottom of the exponent range.
    fn is_zero(&self) -> bool;
}

impl Rough for Interval {
    fn spanning(numbers: &[f64]) -> Self {
        let (mut lo, mut hi) = ([f64::INFINITY; 4], [f64::NEG_INFINITY; 4]);
        let mut note = |lane: usize, x: f64| {
            lo[lane] = if x < lo[lane] { x } else { lo[lane] };
            hi[lane] = if x > hi[lane] { x } else { hi[lane] };
        };
        let (chunks, rest) = numbers.as_chunks::<4>();
        chunks
            .iter()
            .for_each(|chunk| (0..4).for_each(|lane| note(lane, chunk[lane])));
        rest.iter().for_each(|&x| note(0, x));
        Self {
            lo: lo.into_iter().fold(f64::INFINITY, f64::min),
            hi: hi.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    fn around(middle: f64, radius: f64) -> Self {
        Self::new(middle - radius, middle + radius)
    }

    fn padded(self, by: f64) -> Self {
        Self::new(self.lo - by, self.hi + by)
    }

    fn half_width(self) -> f64 {
        0.5 * self.hi - 0.5 * self.lo
    }

    fn is_zero(&self) -> bool {
        self.magnitude() < 1e-290
    }
}

/// Ranges of a function and of its derivatives over a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub range: Interval,
    /// The value at the cell's centre.
    pub value: f64,
    /// How much rounding may have changed `value`.
    pub blur: f64,
    /// A value this small puts its point on the zero set, to within rounding.
    pub noise: f64,
    /// Whether the function has a value all over the cell.
    pub defined: bool,
    pub slope: [Interval; MAX_DIMENSION],
}

impl Enclosure {
    /// Returns the least that rounding the coordinates can do to a function with these slopes.
    pub(crate) fn rounding(slope: &[Interval], cell: &Cell) -> f64 {
        let terms = (0..cell.dimension).map(|axis| slope[axis].least() * cell.reach(axis));
        f64::EPSILON * terms.filter(|term| term.is_finite()).sum::<f64>()
    }

    /// Bounds the error of `value`, and the rounding of a few sums of it and of the [rise](Self::rise).
    pub(crate) fn leeway(&self, cell: &Cell) -> f64 {
        let terms =
            members(cell.free_axes()).map(|axis| self.slope[axis].magnitude() * cell.reach(axis));
        self.blur + 16.0 * f64::EPSILON * (self.value.abs() + terms.sum::<f64>())
    }

    /// Narrows the range to its part in another.
    pub(crate) fn narrow(&mut self, other: Interval) {
        self.range = self.range.intersection(other).unwrap_or(self.range);
    }

    /// Says whether `g <= 0` holds on all of the cell, or on none of it.
    pub(crate) fn decided(&self) -> Option<bool> {
        (self.range.lo > 0.0 || self.range.hi <= 0.0).then_some(self.range.hi <= 0.0)
    }

    /// Says whether the function takes both signs, by more than rounding.
    pub(crate) fn crosses(&self) -> bool {
        self.range.lo < -self.noise && self.range.hi > self.noise
    }

    /// As [`Self::decided`], but for a function that only touches zero too.
    pub(crate) fn decided_but_for_touching(&self) -> Option<bool> {
        (!self.crosses()).then_some(self.range.hi <= self.noise)
    }

    /// Returns the sum over the cell's axes of `part` of the slope, times half the width.
    pub(crate) fn rise(&self, cell: &Cell, part: fn(Interval) -> f64) -> f64 {
        members(cell.free_axes())
            .map(|axis| part(self.slope[axis]) * 0.5 * cell.width(axis))
            .sum()
    }
}
