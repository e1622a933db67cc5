//! The number types that the pipeline computes in.

use std::borrow::Cow;

use chainvol_core::{Chain, Coordinate, HalfSpace, Rounding};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_expr::{Coefficient, Interval};
#[cfg(feature = "exact")]
use chainvol_polytope::{Exact, Surd};

use crate::Error;

/// `f64`, and `Rational` and `Surd` with the feature `exact`.
pub(crate) trait Scalar: Coordinate {
    /// What the coefficients of a half-space are read as.
    type Entry: Coefficient;

    /// Returns `entry * pi^power`, if this type can hold it.
    fn with_pi(entry: &Self::Entry, power: i32) -> Option<Self::Entry>;

    fn half_space(normal: Vec<Self::Entry>, offset: Self::Entry) -> Result<HalfSpace<Self>, Error>;

    fn from_floats<'a>(chain: &'a Chain<'_>) -> Result<Chain<'a, Self>, Error> {
        let values: Vec<_> = chain
            .coordinates()
            .iter()
            .map(|&x| Self::from_f64(x))
            .collect();
        Ok(Chain::new(chain.dimension(), values, chain.indices())?)
    }

    #[cfg(feature = "exact")]
    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error>;

    #[cfg(feature = "exact")]
    fn from_surds(values: &[Surd]) -> Result<(Vec<Self>, Rounding), Error>;

    /// Returns how far any vertex may be from the place that the input gave it.
    fn uncertainty(_chain: &Chain<'_, Self>, _rounding: Rounding) -> f64 {
        0.0
    }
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

    fn half_space(normal: Vec<Interval>, offset: Interval) -> Result<HalfSpace, Error> {
        let radius = normal
            .iter()
            .map(|entry| entry.radius())
            .fold(0.0, f64::max);
        let middles: Vec<f64> = normal.iter().map(|entry| entry.mid()).collect();
        Ok(HalfSpace::new(middles, offset.mid()).with_uncertainty(radius, offset.radius()))
    }

    fn from_floats<'a>(chain: &'a Chain<'_>) -> Result<Chain<'a>, Error> {
        Ok(chain.borrowed())
    }

    #[cfg(feature = "exact")]
    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error> {
        rounded(values).map(|(floats, worst)| (floats.into(), worst))
    }

    #[cfg(feature = "exact")]
    fn from_surds(values: &[Surd]) -> Result<(Vec<Self>, Rounding), Error> {
        rounded(values)
    }

    fn uncertainty(chain: &Chain<'_>, rounding: Rounding) -> f64 {
        match rounding {
            Rounding::Exact => 0.0,
            _ => chain.rounding_uncertainty(),
        }
    }
}

#[cfg(feature = "exact")]
fn rounded<T: Coordinate>(values: &[T]) -> Result<(Vec<f64>, Rounding), Error> {
    let mut worst = Rounding::Exact;
    let mut floats = Vec::with_capacity(values.len());
    for value in values {
        let float = value.to_f64();
        if !float.is_finite() {
            return Err(Error::past_f64(format_args!(
                "a coordinate {}",
                chainvol_core::NumberError::Overflow
            )));
        } else if !float.is_normal() && T::from_f64(float) != *value {
            worst = Rounding::Underflow;
        } else if worst == Rounding::Exact && T::from_f64(float) != *value {
            worst = Rounding::Nearest;
        }
        floats.push(float);
    }
    Ok((floats, worst))
}

#[cfg(feature = "exact")]
impl Scalar for Rational {
    type Entry = Surd;

    fn with_pi(entry: &Surd, power: i32) -> Option<Surd> {
        Surd::with_pi(entry, power)
    }

    fn half_space(mut normal: Vec<Surd>, offset: Surd) -> Result<HalfSpace<Self>, Error> {
        normal.push(offset);
        let (mut normal, _) = Self::from_surds(&normal)?;
        let offset = normal.pop().unwrap_or_default();
        Ok(HalfSpace::new(normal, offset))
    }

    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error> {
        Ok((values.into(), Rounding::Exact))
    }

    fn from_surds(values: &[Surd]) -> Result<(Vec<Self>, Rounding), Error> {
        let fractions: Option<_> = values.iter().map(Surd::to_rational).collect();
        let refusal = "a number holds a square root, and this job's exact arithmetic holds only fractions; \
                       write it as a decimal, or leave the job to floating point";
        Ok((
            fractions.ok_or_else(|| Error::usage(refusal).irrational())?,
            Rounding::Exact,
        ))
    }
}

#[cfg(feature = "exact")]
impl Scalar for Surd {
    type Entry = Self;

    fn with_pi(entry: &Self, power: i32) -> Option<Self> {
        (power == 0).then(|| entry.clone())
    }

    fn half_space(normal: Vec<Self>, offset: Self) -> Result<HalfSpace<Self>, Error> {
        Ok(HalfSpace::new(normal, offset))
    }

    fn from_rationals(values: &[Rational]) -> Result<(Cow<'_, [Self]>, Rounding), Error> {
        Ok((values.iter().map(Exact::to_surd).collect(), Rounding::Exact))
    }

    fn from_surds(values: &[Surd]) -> Result<(Vec<Self>, Rounding), Error> {
        Ok((values.to_vec(), Rounding::Exact))
    }
}
