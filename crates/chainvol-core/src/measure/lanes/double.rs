//! Double-word arithmetic: each number is the unevaluated sum of two floats.

use std::ops::{Add, Mul, Neg, Sub};

use chainvol_numeric::rounding::power_of_two;
use chainvol_numeric::two_sum;
use fearless_simd::prelude::*;

use super::{Cpu, Lanes, Real};

/// `high + low`, where `|low| <= u |high|`.
#[derive(Clone, Copy)]
pub(crate) struct Double<L: Lanes> {
    pub(crate) high: L,
    pub(crate) low: L,
}

impl<L: Lanes> Double<L> {
    #[inline(always)]
    pub(crate) fn splat(cpu: L::Cpu, [high, low]: [f64; 2]) -> Self {
        Self {
            high: L::splat(cpu, high),
            low: L::splat(cpu, low),
        }
    }

    #[inline(always)]
    fn sum(a: L, b: L) -> Self {
        let (high, low) = two_sum(a, b);
        Self { high, low }
    }

    /// The exact product. Without a fused multiply-add, each factor is cut into halves of 26 bits
    /// whose products are exact (Veltkamp and Dekker).
    #[inline(always)]
    fn product(a: L, b: L) -> Self {
        let high = a * b;
        if L::Cpu::FUSED {
            return Self {
                high,
                low: a.mul_add_precise(b, -high),
            };
        }
        let (a, b) = (Self::halves(a), Self::halves(b));
        let low = a.high * b.high - high + a.high * b.low + a.low * b.high + a.low * b.low;
        Self { high, low }
    }

    #[inline(always)]
    fn halves(x: L) -> Self {
        let spread = x * (power_of_two(27) + 1.0);
        let high = spread - (spread - x);
        Self {
            high,
            low: x - high,
        }
    }
}

impl<L: Lanes> Add for Double<L> {
    type Output = Self;

    /// Adds the high and the low words each without loss, which keeps the relative error near
    /// `3 u^2` even when the sum cancels.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (highs, lows) = (
            Self::sum(self.high, other.high),
            Self::sum(self.low, other.low),
        );
        let most = Self::sum(highs.high, highs.low + lows.high);
        Self::sum(most.high, most.low + lows.low)
    }
}

impl<L: Lanes> Neg for Double<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            high: -self.high,
            low: -self.low,
        }
    }
}

impl<L: Lanes> Sub for Double<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<L: Lanes> Mul for Double<L> {
    type Output = Self;

    /// Loses at most `8 u^2`: four roundings of small terms, and the product of the low words.
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Self { high, low } = Self::product(self.high, other.high);
        Self::sum(
            high,
            low + self.high.mul_add(other.low, self.low * other.high),
        )
    }
}

impl<L: Lanes> Real<L> for Double<L> {
    /// `64 u^2`, which is over twice what the worst of these operations loses.
    const UNIT: f64 = power_of_two(-100);
    const ROUNDINGS: f64 = 3.0;

    #[inline(always)]
    fn exactly(value: L) -> Self {
        Self {
            high: value,
            low: value.filled(0.0),
        }
    }
    #[inline(always)]
    fn difference(a: L, b: L) -> Self {
        Self::sum(a, -b)
    }
    #[inline(always)]
    fn rounded(self) -> L {
        self.high
    }
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        // All the small parts are added plainly. That loses at most `24 u^2` of the product's size
        // and the term's, which `ROUNDINGS` allows for.
        let product = Self::product(self.high, factor.high);
        let small = self
            .high
            .mul_add(factor.low, self.low.mul_add(factor.high, term.low));
        let most = Self::sum(product.high, term.high);
        Self::sum(most.high, most.low + (product.low + small))
    }
    /// One Newton step from the reciprocal of the high word; it loses at most `16 u^2`.
    #[inline(always)]
    fn reciprocal(self) -> Self {
        let guess = self.high.reciprocal();
        let nearly_one = Self::product(self.high, guess);
        let residual = guess.filled(1.0) - nearly_one.high - nearly_one.low - self.low * guess;
        Self::sum(guess, guess * residual)
    }
    #[inline(always)]
    fn choose(mask: L::Mask, chosen: Self, otherwise: Self) -> Self {
        Self {
            high: mask.select(chosen.high, otherwise.high),
            low: mask.select(chosen.low, otherwise.low),
        }
    }
}
