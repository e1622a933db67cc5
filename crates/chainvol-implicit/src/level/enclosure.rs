//! What is known of a function over a cell.

use crate::model::cell::{Cell, MAX_DIMENSION, members};

/// The numbers from `lo` to `hi`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub lo: f64,
    pub hi: f64,
}

impl Span {
    pub(crate) const EMPTY: Self = Self {
        lo: f64::INFINITY,
        hi: f64::NEG_INFINITY,
    };
    pub(crate) const ENTIRE: Self = Self {
        lo: f64::NEG_INFINITY,
        hi: f64::INFINITY,
    };

    pub(crate) fn around(middle: f64, radius: f64) -> Self {
        Self {
            lo: middle,
            hi: middle,
        }
        .widened(radius)
    }

    pub(crate) fn widened(self, by: f64) -> Self {
        let wide = Self {
            lo: self.lo - by,
            hi: self.hi + by,
        };
        if wide.lo <= wide.hi {
            wide
        } else {
            Self::ENTIRE
        }
    }

    pub(crate) fn include(&mut self, x: f64) {
        *self = Self {
            lo: self.lo.min(x),
            hi: self.hi.max(x),
        };
    }

    pub(crate) fn meet(self, other: Self) -> Self {
        Self {
            lo: self.lo.max(other.lo),
            hi: self.hi.min(other.hi),
        }
    }

    pub(crate) fn middle(self) -> f64 {
        0.5 * self.lo + 0.5 * self.hi
    }

    pub(crate) fn radius(self) -> f64 {
        0.5 * self.hi - 0.5 * self.lo
    }

    /// Returns the largest magnitude.
    pub(crate) fn most(self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }

    /// Returns the smallest magnitude.
    pub(crate) fn least(self) -> f64 {
        self.lo.max(-self.hi).max(0.0)
    }

    /// Says whether this is zero, but for outward rounding at the bottom of the exponent range.
    pub(crate) fn is_zero(self) -> bool {
        self.most() < 1e-290
    }
}

/// Ranges of a function and of its derivatives over a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub range: Span,
    /// The value at the cell's centre.
    pub value: f64,
    /// How much rounding may have changed `value`.
    pub blur: f64,
    /// A value this small puts its point on the zero set, to within rounding.
    pub noise: f64,
    /// Whether the function has a value all over the cell.
    pub defined: bool,
    /// Whether the function may have a feature narrow enough to hide between nodes.
    pub steep: bool,
    pub slope: [Span; MAX_DIMENSION],
}

impl Enclosure {
    /// Returns the least that rounding the coordinates can do to a function with these slopes.
    pub(crate) fn rounding(slope: &[Span], cell: &Cell) -> f64 {
        let terms = (0..cell.dimension).map(|axis| slope[axis].least() * cell.reach(axis));
        f64::EPSILON * terms.filter(|term| term.is_finite()).sum::<f64>()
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
    pub(crate) fn rise(&self, cell: &Cell, part: fn(Span) -> f64) -> f64 {
        members(cell.free_axes())
            .map(|axis| part(self.slope[axis]) * 0.5 * cell.width(axis))
            .sum()
    }
}
