//! The number types that the pipeline computes in.

use std::borrow::Cow;

use chainvol_core::{Chain, Coordinate, HalfSpace, Rounding};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_expr::{Coefficient, Interval};

use crate::Error;

/// `f64`, and `Rational` with the feature `exact`.
pub(crate) trait Scalar: Coordinate {
    /// What the coefficients of a half-space are read as.
    type Entry: Coefficient;

    /// Returns `entry * pi^power`, if this type can hold it.
    fn with_pi(entry: &Self::Entry, power: i32) -> Option<Self::Entry>;

    fn half_space(normal: Vec<Self::Entry>, offset: Self::Entry) -> HalfSpace<Self>;

    fn from_floats<'a>(chain: &'a Chain<'_>) -> Result<Chain<'a, Self>, Error>;

    #[cfg(feature = "exact")]
    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error>;

    /// Returns how far any vertex may be from the place that the input gave it.
    fn uncertainty(chain: &Chain<'_, Self>, rounding: Rounding) -> f64;
}

impl Scalar for f64 {
    type Entry = Interval;

    fn with_pi(entry: &Interval, power: i32) -> Option<Interval> {
        let factor = if power < 0 {
            Interval::PI.reciprocal()?
        } else {
            Interval::PI
        };
        Some((0..power.abs()).fold(*entry, |entry, _| entry.times(&factor)))
    }

    fn half_space(normal: Vec<Interval>, offset: Interval) -> HalfSpace {
        let radius = normal
            .iter()
            .map(|entry| entry.radius())
            .fold(0.0, f64::max);
        let middles: Vec<f64> = normal.iter().map(|entry| entry.mid()).collect();
        HalfSpace::new(middles, offset.mid()).with_uncertainty(radius, offset.radius())
    }

    fn from_floats<'a>(chain: &'a Chain<'_>) -> Result<Chain<'a>, Error> {
        Ok(chain.borrowed())
    }

    #[cfg(feature = "exact")]
    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error> {
        let mut worst = Rounding::Exact;
        let mut floats = Vec::with_capacity(values.len());
        for value in values {
            let float = value.to_f64();
            if !float.is_finite() {
                return Err(Error::past_f64(format_args!(
                    "a coordinate {}",
                    chainvol_core::NumberError::Overflow
                )));
            } else if !float.is_normal() && Rational::from_f64(float) != *value {
                worst = Rounding::Underflow;
            } else if worst == Rounding::Exact && Rational::from_f64(float) != *value {
                worst = Rounding::Nearest;
            }
            floats.push(float);
        }
        Ok((floats.into(), worst))
    }

    fn uncertainty(chain: &Chain<'_>, rounding: Rounding) -> f64 {
        match rounding {
            Rounding::Exact => 0.0,
            _ => chain.rounding_uncertainty(),
        }
    }
}

#[cfg(feature = "exact")]
impl Scalar for Rational {
    type Entry = Self;

    fn with_pi(entry: &Self, power: i32) -> Option<Self> {
        (power == 0).then(|| entry.clone())
    }

    fn half_space(normal: Vec<Self>, offset: Self) -> HalfSpace<Self> {
        HalfSpace::new(normal, offset)
    }

    fn from_floats<'a>(chain: &'a Chain<'_>) -> Result<Chain<'a, Self>, Error> {
        let values: Vec<_> = chain
            .coordinates()
            .iter()
            .map(|&x| Self::from_f64(x))
            .collect();
        Ok(Chain::new(chain.dimension(), values, chain.indices())?)
    }

    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error> {
        Ok((values.into(), Rounding::Exact))
    }

    fn uncertainty(_: &Chain<'_, Self>, _: Rounding) -> f64 {
        0.0
    }
}
