//! The arithmetics in which a sign is sought: first balls, which are quick but may not tell, and
//! then an exact one. That is the coordinates' own if it never rounds, and otherwise [`Dyadic`].

use chainvol_numeric::Ball;
use chainvol_numeric::rounding::shifted;
use num_bigint::{BigInt, Sign};

use crate::Coordinate;

pub(crate) trait Ring: Clone {
    fn sub(&self, other: &Self) -> Self;
    fn mul(&self, other: &Self) -> Self;
    /// Divides by a factor of this number whose sign is known, and is not zero.
    fn div(&self, factor: &Self) -> Self;
    /// Returns -1, 0 or 1, if this arithmetic can tell.
    fn sign(&self) -> Option<i32>;
}

/// An arithmetic that never rounds.
pub(crate) trait ExactRing: Ring {
    fn of(value: f64) -> Self;
    /// Returns the quotient, within four roundings and the least normal number.
    fn ratio(&self, divisor: &Self) -> f64;

    fn add(&self, other: &Self) -> Self {
        self.sub(&Self::of(0.0).sub(other))
    }
}

impl<T: Coordinate> ExactRing for T {
    fn of(value: f64) -> Self {
        T::from_f64(value)
    }
    fn ratio(&self, divisor: &Self) -> f64 {
        self.over(divisor).to_f64()
    }
}

impl<T: Coordinate> Ring for T {
    fn sub(&self, other: &Self) -> Self {
        self.minus(other)
    }
    fn mul(&self, other: &Self) -> Self {
        self.times(other)
    }
    fn div(&self, factor: &Self) -> Self {
        self.over(factor)
    }
    fn sign(&self) -> Option<i32> {
        self.partial_cmp(&T::from_f64(0.0))
            .map(|order| order as i32)
    }
}

impl Ring for Ball {
    #[inline]
    fn sub(&self, other: &Self) -> Self {
        *self - *other
    }
    #[inline]
    fn mul(&self, other: &Self) -> Self {
        *self * *other
    }
    fn div(&self, factor: &Self) -> Self {
        *self / *factor
    }
    #[inline]
    fn sign(&self) -> Option<i32> {
        (self.middle.abs() > self.bound()).then(|| self.middle.signum() as i32)
    }
}

/// `digits * 2^exponent`: any sum of products of floats, with no rounding and no limit of range.
#[derive(Clone, Debug)]
pub(crate) struct Dyadic {
    digits: BigInt,
    exponent: i64,
}

impl From<f64> for Dyadic {
    fn from(x: f64) -> Self {
        let (biased, fraction) = ((x.to_bits() >> 52) & 0x7ff, x.to_bits() & ((1 << 52) - 1));
        let digits = (fraction | u64::from(biased > 0) << 52) as i64;
        let zeros = digits.trailing_zeros() % 64;
        Self {
            digits: (if x < 0.0 { -digits } else { digits } >> zeros).into(),
            exponent: biased.max(1) as i64 - 1075 + i64::from(zeros),
        }
    }
}

impl Dyadic {
    fn is_zero(&self) -> bool {
        self.digits.sign() == Sign::NoSign
    }
}

impl ExactRing for Dyadic {
    fn of(value: f64) -> Self {
        value.into()
    }
    fn ratio(&self, divisor: &Self) -> f64 {
        let leading = |x: &Self| {
            let dropped = x.digits.bits().saturating_sub(62);
            let digits = i64::try_from(&x.digits >> dropped).unwrap_or(0);
            (digits as f64, x.exponent + dropped as i64)
        };
        let ((above, up), (below, down)) = (leading(self), leading(divisor));
        shifted(above / below, (up - down).clamp(-4000, 4000) as i32)
    }
}

impl Ring for Dyadic {
    fn sub(&self, other: &Self) -> Self {
        let (digits, exponent) = match self.exponent - other.exponent {
            _ if other.is_zero() => return self.clone(),
            _ if self.is_zero() => (-&other.digits, other.exponent),
            gap @ 0.. => ((&self.digits << gap) - &other.digits, other.exponent),
            gap => (&self.digits - (&other.digits << -gap), self.exponent),
        };
        Self { digits, exponent }
    }
    fn mul(&self, other: &Self) -> Self {
        Self {
            digits: &self.digits * &other.digits,
            exponent: self.exponent + other.exponent,
        }
    }
    fn div(&self, factor: &Self) -> Self {
        let zeros = factor.digits.trailing_zeros().unwrap_or(0);
        Self {
            digits: &self.digits / (&factor.digits >> zeros),
            exponent: self.exponent - factor.exponent - zeros as i64,
        }
    }
    fn sign(&self) -> Option<i32> {
        Some(self.digits.sign().cmp(&Sign::NoSign) as i32)
    }
}
