//! The value of an option, kept as it was given.

use std::str::FromStr;

use chainvol_core::{Coordinate, NumberError, Numeral, Rounding};

use crate::{Error, ErrorCode};

/// A number that keeps its exact value: the text `0.001` is 1/1000, and an `f64` is itself.
///
/// # Example
/// ```
/// let mut options = chainvol::Options::default();
/// options.scale = Some("0.001".parse()?);
/// options.density = Some(2700.0.into());
/// # Ok::<(), chainvol::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Number(Given);

#[derive(Clone, Debug, PartialEq)]
enum Given {
    Float(f64),
    Text(String),
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self(Given::Float(value))
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim().replace('\u{2212}', "-");
        Numeral::parse(&text).map_err(|error| refusal(&text, error))?;
        Ok(Self(Given::Text(text)))
    }
}

impl Number {
    /// Converts to a coordinate, and tells whether that changed the value.
    pub(crate) fn to<T: Coordinate>(&self) -> Result<(T, Rounding), Error> {
        match &self.0 {
            Given::Float(value) if value.is_finite() => Ok((T::from_f64(*value), Rounding::Exact)),
            Given::Float(value) => Err(refusal(&value.to_string(), NumberError::NotFinite)),
            Given::Text(text) => Numeral::parse(text)
                .and_then(|numeral| T::from_numeral(&numeral))
                .map_err(|error| refusal(text, error)),
        }
    }

    /// Returns whether the value is above zero, however little.
    pub(crate) fn is_positive(&self) -> bool {
        match &self.0 {
            Given::Float(value) => value.is_finite() && *value > 0.0,
            Given::Text(text) => {
                !text.starts_with('-') && self.to::<f64>() != Ok((0.0, Rounding::Exact))
            }
        }
    }
}

fn refusal(text: &str, error: NumberError) -> Error {
    /// Enough of a long number to know it by.
    const SHOWN: usize = 40;
    let cut = if text.chars().count() > SHOWN {
        "..."
    } else {
        ""
    };
    let message = format!("`{text:.SHOWN$}{cut}` {error}");
    match error {
        NumberError::Overflow => Error::past_f64(message),
        NumberError::ExponentLimit | NumberError::DigitLimit => {
            Error::new(ErrorCode::Limit, message)
        }
        _ => Error::usage(message),
    }
}
