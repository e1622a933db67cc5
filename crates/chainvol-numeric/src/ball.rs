//! Floats that carry their own error.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::Compensated;
use crate::rounding::{MARGIN, TINY, UNIT};

/// The true number is within [`bound`](Self::bound) of `middle`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ball {
    /// The computed value.
    pub middle: f64,
    /// Its error, but for the rounding of the radius's own arithmetic.
    pub radius: f64,
}

impl Ball {
    /// Returns the ball of this middle and radius.
    #[inline]
    pub fn new(middle: f64, radius: f64) -> Self {
        Self { middle, radius }
    }

    /// Returns a value that has no error.
    #[inline]
    pub fn exact(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    /// Returns a value that has been through at most `roundings` roundings, each relative to itself.
    #[inline]
    pub fn rounded(value: f64, roundings: f64) -> Self {
        Self::new(value, roundings * UNIT * value.abs() + TINY)
    }

    /// Adds to the radius.
    #[inline]
    pub fn widened(self, by: f64) -> Self {
        Self::new(self.middle, self.radius + by)
    }

    /// Returns the most that the absolute value can be, for use in another radius.
    #[inline]
    pub fn size(self) -> f64 {
        self.middle.abs() + self.radius
    }

    /// Returns a proven bound on the error: infinite if anything overflowed. A radius is made of
    /// sums and products of positive numbers, so [`MARGIN`] covers its rounding.
    #[inline]
    pub fn bound(self) -> f64 {
        (self.radius * MARGIN).min(f64::INFINITY)
    }
}

impl Add for Ball {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = self.middle + other.middle;
        Self::new(sum, self.radius + other.radius + UNIT * sum.abs())
    }
}

impl Neg for Ball {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.middle, self.radius)
    }
}

impl Sub for Ball {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Ball {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = self.middle * other.middle;
        let carried = self.middle.abs() * other.radius + other.size() * self.radius;
        Self::new(product, carried + (UNIT * product.abs() + TINY))
    }
}

/// The radius is infinite if the divisor may be zero.
impl Div for Ball {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        let quotient = self.middle / other.middle;
        let carried = self.radius + (quotient.abs() + TINY) * other.radius + TINY;
        let carried = carried / (other.middle.abs() - other.bound()).max(0.0);
        Self::new(quotient, carried + (UNIT * quotient.abs() + TINY))
    }
}

/// A compensated sum of balls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Total {
    middles: Compensated,
    radius: f64,
}

impl Total {
    /// Adds a term.
    #[inline]
    pub fn push(&mut self, term: Ball) {
        self.middles.add(term.middle);
        self.radius += term.radius + Compensated::ERROR * term.middle.abs();
    }

    /// Returns the sum.
    #[inline]
    pub fn ball(self) -> Ball {
        Ball::new(self.middles.high, self.radius + self.middles.low.abs())
    }
}
