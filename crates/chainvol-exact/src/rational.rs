//! The exact number type.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use chainvol_core::{Coordinate, NumberError, Numeral, Rounding};
use rug::Integer;
use rug::ops::Pow;

use crate::{integers, round};

/// A fraction of any size, in lowest terms.
///
/// Dividing by zero panics, as it does for integers.
///
/// # Example
/// ```
/// use chainvol_exact::Rational;
/// let sum = "0.1".parse::<Rational>()? + "1/3".parse::<Rational>()?;
/// assert_eq!(sum.to_string(), "13/30");
/// assert_eq!(sum.to_digits(4), "0.4333");
/// assert_eq!(sum.to_f64(), 13.0 / 30.0);
/// # Ok::<(), chainvol_core::NumberError>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rational(pub(crate) rug::Rational);

impl Rational {
    /// Converts a float at its own value, so that `0.1` is not 1/10. NaN and the infinities
    /// give `None`.
    pub fn from_float(value: f64) -> Option<Self> {
        rug::Rational::from_f64(value).map(Self)
    }

    /// Returns the nearest `f64`, the even one of two. It is infinite past the largest.
    pub fn to_f64(&self) -> f64 {
        round::to_f64(&self.0)
    }

    /// Returns the nearest decimal of `digits` significant digits, the even one of two.
    ///
    /// It has an exponent, as in `1.50e-7`, if it is below 1e-5 or has too few digits to reach
    /// its point. Zero is `0`. `digits` is brought within 1 to [`MAX_DIGITS`](crate::MAX_DIGITS).
    pub fn to_digits(&self, digits: usize) -> String {
        round::to_digits(&self.0, digits)
    }

    /// Returns the determinant of a square matrix.
    #[doc(hidden)]
    pub fn determinant(rows: &[Vec<Self>]) -> Self {
        let denominators = rows.iter().flatten().map(|x| x.0.denom());
        let scale = denominators.fold(Integer::from(1), integers::common_multiple);
        let whole = |x: &Self| Integer::from(&scale / x.0.denom()) * x.0.numer();
        let top = integers::determinant(rows.len(), rows.iter().flatten().map(whole).collect());
        Self((top, scale.pow(rows.len() as u32)).into())
    }

    /// For chainvol's own crates.
    #[doc(hidden)]
    pub fn from_gmp(value: rug::Rational) -> Self {
        Self(value)
    }

    /// For chainvol's own crates.
    #[doc(hidden)]
    pub fn into_gmp(self) -> rug::Rational {
        self.0
    }

    /// Returns the numerator, which carries the sign.
    pub fn numerator(&self) -> Self {
        Self(self.0.numer().into())
    }

    /// Returns the denominator, which is positive.
    pub fn denominator(&self) -> Self {
        Self(self.0.denom().into())
    }

    /// Returns whether it is zero.
    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    /// Returns whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    /// Returns the absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        Self(self.0.abs_ref().into())
    }

    /// Raises it to a power.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        Self((&self.0).pow(exponent).into())
    }
}

impl Coordinate for Rational {
    const EXACT: bool = true;

    fn from_f64(value: f64) -> Self {
        Self::from_float(value).expect("a coordinate is finite")
    }
    fn from_numeral(numeral: &Numeral<'_>) -> Result<(Self, Rounding), NumberError> {
        let size = short_decimal(numeral).map_or_else(|| long_numeral(numeral), Ok)?;
        let value = if numeral.is_negative() { -size } else { size };
        Ok((Self(value), Rounding::Exact))
    }
    fn write_text(&self, text: &mut String) {
        match round::terminating(&self.0) {
            Some(decimal) => text.push_str(&decimal),
            // Writing to a string cannot fail.
            None => drop(write!(text, "{self}")),
        }
    }
    fn to_f64(&self) -> f64 {
        Self::to_f64(self)
    }
    fn is_finite(&self) -> bool {
        true
    }
    fn hash_word(&self) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish()
    }
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    fn over(&self, other: &Self) -> Self {
        self / other
    }
}

/// The size of a decimal whose digits and power of ten fit machine words, as most do.
fn short_decimal(numeral: &Numeral<'_>) -> Option<rug::Rational> {
    let places = u32::try_from(-numeral.exponent()).ok()?;
    let fraction = (numeral.small_digits()?, 10_u128.checked_pow(places)?);
    numeral.denominator().is_none().then(|| fraction.into())
}

fn long_numeral(numeral: &Numeral<'_>) -> Result<rug::Rational, NumberError> {
    let integer = |digits: &[u8]| {
        let parsed = Integer::parse(digits).map_err(|_| NumberError::Malformed)?;
        Ok(Integer::from(parsed))
    };
    let mut numerator = integer(&numeral.digits().collect::<Vec<_>>())?;
    let mut denominator = integer(numeral.denominator().unwrap_or(b"1"))?;
    let power = round::power_of_ten(numeral.exponent().unsigned_abs());
    if numeral.exponent() < 0 {
        denominator *= power;
    } else {
        numerator *= power;
    }
    Ok((numerator, denominator).into())
}

/// Reads a decimal or a fraction as written: `0.1` is 1/10.
impl FromStr for Rational {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        Ok(Self::from_numeral(&Numeral::parse(text)?)?.0)
    }
}

/// Writes `-3/4`, or an integer alone.
impl fmt::Display for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Rational {
            fn from(value: $integer) -> Self {
                Self(value.into())
            }
        }
    )*};
}
from_integers!(i32 i64 i128 u32 u64 u128 usize);

macro_rules! operators {
    ($($trait:ident $method:ident $assign_trait:ident $assign:ident;)*) => {$(
        impl $assign_trait<&Rational> for Rational {
            fn $assign(&mut self, other: &Rational) {
                self.0.$assign(&other.0);
            }
        }
        impl $assign_trait for Rational {
            fn $assign(&mut self, other: Rational) {
                self.0.$assign(other.0);
            }
        }
        impl $trait for Rational {
            type Output = Rational;
            fn $method(self, other: Rational) -> Rational {
                Rational(self.0.$method(other.0))
            }
        }
        impl $trait<&Rational> for Rational {
            type Output = Rational;
            fn $method(self, other: &Rational) -> Rational {
                Rational(self.0.$method(&other.0))
            }
        }
        impl $trait<Rational> for &Rational {
            type Output = Rational;
            fn $method(self, other: Rational) -> Rational {
                Rational((&self.0).$method(other.0))
            }
        }
        impl $trait for &Rational {
            type Output = Rational;
            fn $method(self, other: &Rational) -> Rational {
                Rational((&self.0).$method(&other.0).into())
            }
        }
    )*};
}
operators! {
    Add add AddAssign add_assign;
    Sub sub SubAssign sub_assign;
    Mul mul MulAssign mul_assign;
    Div div DivAssign div_assign;
}

impl Neg for Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        Rational(-self.0)
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        -self.clone()
    }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

impl<'a> Sum<&'a Rational> for Rational {
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
