//! Results: exact numbers that may have a bound.

use std::fmt;

use chainvol_core::{Bounded, Coordinate};
use chainvol_exact::Rational;
use rug::float::Constant;
use rug::ops::Pow;
use rug::{Float, Integer, Rational as Fraction};

use super::surd::{Surd, without_squares};

/// The precision of a radius, which is rounded to nearest and then enlarged by far more.
const RADIUS_BITS: u32 = 64;
const MARGIN: f64 = 1.0 + 1e-12;

/// A number `x * sqrt(r)`, where the true `x` is within a radius of a [`Surd`].
///
/// The root `r` is that of a body in a slanted subspace. It joins last, so that arithmetic, which
/// is only for numbers without it, stays in the field.
#[derive(Clone, Debug)]
pub struct Real {
    middle: Surd,
    radius: Float,
    radicand: Option<Surd>,
}

impl From<Surd> for Real {
    fn from(middle: Surd) -> Self {
        Self::new(middle, Float::new(RADIUS_BITS))
    }
}

impl Real {
    pub(crate) fn new(middle: Surd, radius: Float) -> Self {
        let radius = Float::with_val(RADIUS_BITS, radius) * MARGIN;
        Self {
            middle,
            radius,
            radicand: None,
        }
    }

    fn size(&self) -> Float {
        self.middle.approximate(RADIUS_BITS).abs()
    }

    /// Returns a power of pi, to about so many bits.
    pub fn pi_power(power: i32, bits: u32) -> Self {
        let precision = bits + 64;
        let value = Float::with_val(precision, Constant::Pi).pow(power);
        let middle = Surd::of(value.to_rational().unwrap_or_default());
        Self::new(middle, (value >> bits) * power.abs())
    }

    /// Returns whether it was made from two different roots, and so means nothing.
    pub fn has_two_roots(&self) -> bool {
        Surd::roots([&self.middle])[1].is_some()
    }

    /// Returns whether there is no doubt about the value.
    pub fn is_exact(&self) -> bool {
        self.radius.is_zero()
    }

    /// Returns whether it is certainly zero.
    pub fn is_zero(&self) -> bool {
        self.is_exact() && self.middle.sign().is_eq()
    }

    /// Returns whether it is certainly below zero.
    pub fn is_negative(&self) -> bool {
        self.middle.sign().is_lt() && self.is_within(self, 1)
    }

    /// Returns whether the radius is at most `2^-bits` of the size of `scale`.
    pub fn is_within(&self, scale: &Self, bits: u32) -> bool {
        self.radius <= scale.size() >> bits
    }

    /// Adds `share` of the size of `scale` to the radius.
    #[must_use]
    pub fn widened(&self, share: f64, scale: &Self) -> Self {
        let more = (scale.size() + &scale.radius) * share;
        Self::new(self.middle.clone(), more + &self.radius)
    }

    /// Adds `2^-bits` of the size to the radius.
    pub(crate) fn loosened(self, bits: u32) -> Self {
        let more = (self.size() + &self.radius) >> bits.min(1 << 24);
        Self::new(self.middle, more + &self.radius)
    }

    /// Returns `self + other`.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        Self::new(
            self.middle.plus(&other.middle),
            self.radius.clone() + &other.radius,
        )
    }

    /// Returns `self - other`.
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        Self::new(
            self.middle.minus(&other.middle),
            self.radius.clone() + &other.radius,
        )
    }

    /// Returns `self * other`.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let radius = self.size() * &other.radius + (other.size() + &other.radius) * &self.radius;
        Self::new(self.middle.times(&other.middle), radius)
    }

    /// Returns `self / other`, unless `other` is too near zero to tell.
    pub fn over(&self, other: &Self) -> Option<Self> {
        (!other.is_zero() && other.is_within(other, 1)).then(|| {
            let quotient = self.middle.over(&other.middle);
            let carried = quotient.approximate(RADIUS_BITS).abs() * &other.radius + &self.radius;
            Self::new(quotient, carried / (other.size() - &other.radius))
        })
    }

    /// Multiplies by the square root of a positive number, as the last step.
    #[must_use]
    pub fn times_root(&self, radicand: &Surd) -> Self {
        let Some(fraction) = radicand.to_rational().map(Rational::into_gmp) else {
            let radicand = Some(radicand.clone());
            return Self {
                radicand,
                ..self.clone()
            };
        };
        let (above, below) = fraction.into_numer_denom();
        let (outside, inside) = without_squares(above * &below);
        let mut product = self.times(&Surd::of((outside, below)).into());
        match Surd::roots([&self.middle])[0] {
            Some(own) if inside == own => {
                product = product.times(&Surd::new(0.into(), 1.into(), own).into());
            }
            _ => product.radicand = (inside != 1).then(|| Surd::of(inside)),
        }
        product
    }

    /// Returns two fractions that hold the number, and add about `2^-bits` of it to its doubt.
    fn ends(&self, bits: u32) -> [Rational; 2] {
        if let (Some(exact), true, None) =
            (self.middle.to_rational(), self.is_exact(), &self.radicand)
        {
            return [exact.clone(), exact];
        }
        let precision = bits + 8;
        let root = self
            .radicand
            .as_ref()
            .map(|it| it.approximate(precision).sqrt());
        let root = root.unwrap_or_else(|| Float::with_val(precision, 1));
        let middle = self.middle.approximate(precision) * &root;
        let radius = (middle.clone().abs() >> bits) + root * &self.radius * MARGIN;
        let fraction = |x: Float| x.to_rational().expect("no step leaves the range of MPFR");
        let (middle, radius) = (fraction(middle), fraction(radius));
        [Fraction::from(&middle - &radius), middle + radius].map(Rational::from_gmp)
    }

    /// Returns a float and its bound. An exact number gets the nearest.
    pub fn to_f64(&self) -> Bounded<f64> {
        let [low, high] = self.ends(128);
        let value = ((&low + &high) / Rational::from(2)).to_f64();
        let Some(float) = Rational::from_float(value) else {
            return Bounded::new(value, f64::INFINITY);
        };
        let error = (&float - low).max(high - &float);
        let bound = if error.is_zero() {
            0.0
        } else {
            error.to_f64().next_up()
        };
        Bounded::new(value, bound)
    }

    /// Returns the nearest decimal of so many significant digits, unless the radius leaves that in
    /// doubt. With `lenient` it will do that the last digit is at most one off.
    pub fn to_digits(&self, digits: usize, lenient: bool) -> Option<String> {
        let bits = (digits as f64 * std::f64::consts::LOG2_10) as u32 + 4;
        // An exact number that is irrational lies on no tie, so more bits will settle it.
        for spare in (0..16).map(|round| 64 << round) {
            let [low, high] = self.ends(bits + spare).map(|end| end.to_digits(digits));
            if low == high || lenient && self.is_within(self, bits) {
                return Some(low);
            } else if !self.is_exact() {
                break;
            }
        }
        None
    }

    /// Returns `integer / 2^shift`, as a radius.
    pub(crate) fn radius_of(integer: &Integer, shift: u32) -> Float {
        Float::with_val(RADIUS_BITS, integer) >> shift
    }
}

/// Writes the middle as a closed form, such as `1/2*3^(1/2)`.
impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grouped = |x: &Surd| match x.parts() {
            (_, None) => x.to_string(),
            _ => format!("({x})"),
        };
        let Some(radicand) = self.radicand.as_ref().filter(|_| !self.is_zero()) else {
            return write!(f, "{}", self.middle);
        };
        match (&*grouped(&self.middle), grouped(radicand)) {
            ("1", radicand) => write!(f, "{radicand}^(1/2)"),
            (factor, radicand) => write!(f, "{factor}*{radicand}^(1/2)"),
        }
    }
}
