//! Numbers as files write them, split into digits once for every coordinate type.
//!
//! A numeral is `± digits × 10^exponent / denominator`.

mod nearest;
#[cfg(test)]
mod tests;

pub(crate) use nearest::nearest;

/// The largest decimal exponent, of either sign, that a numeral may be written with.
const MAX_EXPONENT: i32 = 10_000;
/// The most digits that a numeral, or its denominator, may have.
const MAX_DIGITS: usize = 100_000;
/// Every integer of this many digits fits a `u64`.
const WORD_DIGITS: usize = 19;

/// A number as written: `-12`, `.5`, `1e-3`, Fortran's `1.5D+02` and `1.5-102`, or `1/3`.
///
/// # Example
/// ```
/// use chainvol_core::{Coordinate, Numeral, Rounding};
/// assert_eq!(f64::from_numeral(&Numeral::parse("2.5D-1")?)?, (0.25, Rounding::Exact));
/// assert_eq!(f64::from_numeral(&Numeral::parse("1/10")?)?, (0.1, Rounding::Nearest));
/// # Ok::<(), chainvol_core::NumberError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Numeral<'a> {
    negative: bool,
    whole: &'a [u8],
    fraction: &'a [u8],
    /// The digits as an integer, modulo 2^64.
    word: u64,
    exponent: i32,
    denominator: &'a [u8],
}

/// What became of a number on its way into a coordinate. The later variants are the worse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rounding {
    /// It is held as written.
    #[default]
    Exact,
    /// It was rounded to the nearest `f64`, so by at most 2^-53 of itself.
    Nearest,
    /// It is below the normal numbers, and was rounded by at most 2^-1075, perhaps to zero.
    Underflow,
}

/// Why some text is not a coordinate. The message continues a sentence about that text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NumberError {
    /// It is not a number.
    #[error("is not a number; write a decimal such as 1.5e-3 or a fraction such as 1/3")]
    Malformed,
    /// It spells NaN or infinity.
    #[error("is NaN or infinite; mend or remove it")]
    NotFinite,
    /// Its denominator is zero.
    #[error("divides by zero; mend or remove it")]
    ZeroDenominator,
    /// Its exponent is past ±10,000.
    #[error("has an exponent past the limit of ±{MAX_EXPONENT}; use other units")]
    ExponentLimit,
    /// It has more than 100,000 digits.
    #[error("has more digits than the limit of {MAX_DIGITS}; round it")]
    DigitLimit,
    /// It is a sound number, but larger than any `f64`. An exact type can hold it.
    #[error("is too large for floating point; use exact arithmetic or other units")]
    Overflow,
    /// It holds a square root, which this type does not.
    #[error("holds a square root, which needs exact arithmetic; write it as a decimal")]
    Root,
    /// It holds a square root, but is not made of rationals and the root of one of them.
    #[error(
        "is not made of rationals and the root of one, as (1+sqrt(5))/2 is; write it as a decimal"
    )]
    Formula,
}

impl<'a> Numeral<'a> {
    /// Parses the whole of `text`, with a point as the decimal mark.
    ///
    /// # Errors
    /// [`NumberError`] if it is not one finite number within the limits.
    pub fn parse(text: &'a str) -> Result<Self, NumberError> {
        match Self::scan(text.as_bytes(), false)? {
            (numeral, []) => Ok(numeral),
            _ => Err(NumberError::Malformed),
        }
    }

    /// Parses the numeral at the start of `text`, and returns it with what follows it.
    /// With `decimal_comma`, a comma before a digit may stand for the point.
    ///
    /// # Errors
    /// [`NumberError`] if no finite number within the limits starts there.
    #[inline(always)]
    pub fn scan(text: &'a [u8], decimal_comma: bool) -> Result<(Self, &'a [u8]), NumberError> {
        let (negative, unsigned) = split_sign(text);
        let mut word = 0;
        let (whole, rest) = split_digits(unsigned, &mut word);
        let (fraction, rest) = match rest {
            [b'.', rest @ ..] => split_many_digits(rest, &mut word),
            [b',', b'0'..=b'9', ..] if decimal_comma => split_many_digits(&rest[1..], &mut word),
            _ => (&rest[..0], rest),
        };
        match whole.len() + fraction.len() {
            0 => return Err(why_no_digits(unsigned)),
            count if count > MAX_DIGITS => return Err(NumberError::DigitLimit),
            _ => {}
        }
        let numeral = Self {
            negative,
            whole,
            fraction,
            word,
            exponent: -(fraction.len() as i32),
            denominator: &[],
        };
        match rest.first() {
            Some(&next) if next > b' ' => numeral.with_suffix(rest),
            _ => Ok((numeral, rest)),
        }
    }

    /// Reads the exponent and the denominator, where there are any.
    #[inline(always)]
    fn with_suffix(mut self, mut rest: &'a [u8]) -> Result<(Self, &'a [u8]), NumberError> {
        let signed_exponent = match rest {
            [b'e' | b'E' | b'd' | b'D' | b'q' | b'Q', after @ ..] => Some(after),
            // Fortran drops the letter to make room for a third digit.
            [b'+' | b'-', after @ ..]
                if !self.fraction.is_empty() && split_digits(after, &mut 0).0.len() == 3 =>
            {
                Some(rest)
            }
            // Microsoft's C library printed 1.#INF and -1.#IND.
            [b'#', b'I' | b'Q' | b'S', b'N', ..] => return Err(NumberError::NotFinite),
            _ => None,
        };
        if let Some((negative, unsigned)) = signed_exponent.map(split_sign)
            && let (digits @ [_, ..], after) = split_digits(unsigned, &mut 0)
        {
            let size = digits.iter().try_fold(0, |size, digit| {
                Some(10 * size + i32::from(digit - b'0')).filter(|&size| size <= MAX_EXPONENT)
            });
            let size = size.ok_or(NumberError::ExponentLimit)?;
            self.exponent += if negative { -size } else { size };
            rest = after;
        }
        if let [b'/', after @ ..] = rest
            && let (digits @ [_, ..], after) = split_digits(after, &mut 0)
        {
            if digits.len() > MAX_DIGITS {
                return Err(NumberError::DigitLimit);
            }
            if digits.iter().all(|&digit| digit == b'0') {
                return Err(NumberError::ZeroDenominator);
            }
            (self.denominator, rest) = (digits, after);
        }
        Ok((self, rest))
    }

    /// Returns whether it is written with a minus sign.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// Returns its ASCII digits without the decimal mark. There is at least one.
    pub fn digits(&self) -> impl Iterator<Item = u8> + use<'a> {
        self.whole.iter().chain(self.fraction).copied()
    }

    /// Returns those digits as an integer, if there are at most 19 after any leading zeros.
    #[inline(always)]
    pub fn small_digits(&self) -> Option<u64> {
        let excess = (self.whole.len() + self.fraction.len()).saturating_sub(WORD_DIGITS);
        (excess == 0 || self.digits().take(excess).all(|digit| digit == b'0')).then_some(self.word)
    }

    /// Returns the power of ten that multiplies the digits: -2 for `1.25`.
    #[inline]
    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// Returns the ASCII digits of a fraction's denominator, which is not zero.
    #[inline]
    pub fn denominator(&self) -> Option<&'a [u8]> {
        (!self.denominator.is_empty()).then_some(self.denominator)
    }
}

#[inline(always)]
fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text.first() {
        // U+2212, the typographic minus.
        Some(0xE2) if text[1..].starts_with(&[0x88, 0x92]) => (true, &text[3..]),
        // Signs come at random, so this arm does not branch on them.
        Some(&first) => (
            first == b'-',
            &text[usize::from((first == b'-') | (first == b'+'))..],
        ),
        None => (false, text),
    }
}

/// Splits off the leading digits, and appends them to `word`.
#[inline(always)]
fn split_digits<'a>(text: &'a [u8], word: &mut u64) -> (&'a [u8], &'a [u8]) {
    let mut length = 0;
    while let Some(digit @ b'0'..=b'9') = text.get(length) {
        *word = word.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        length += 1;
    }
    text.split_at(length)
}

/// As [`split_digits`], eight bytes at a time.
#[inline(always)]
fn split_many_digits<'a>(text: &'a [u8], word: &mut u64) -> (&'a [u8], &'a [u8]) {
    const POWERS: [u64; 9] = [
        1,
        10,
        100,
        1_000,
        10_000,
        100_000,
        1_000_000,
        10_000_000,
        100_000_000,
    ];
    let mut length = 0;
    while let Some(bytes) = text[length..].first_chunk() {
        let (value, count) = leading_digits(*bytes);
        *word = word.wrapping_mul(POWERS[count]).wrapping_add(value);
        length += count;
        if count < 8 {
            return text.split_at(length);
        }
    }
    text.split_at(length + split_digits(&text[length..], word).0.len())
}

/// Returns the value and the number of the decimal digits with which eight bytes start.
#[doc(hidden)]
#[inline(always)]
pub fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(bytes) ^ (0x30 * EACH);
    // Adding 0x76 sets the top bit of a byte over 9. A carry only spoils bytes after that one.
    let others = (values | values.wrapping_add(0x76 * EACH)) & (0x80 * EACH);
    let count = others.trailing_zeros() / 8;
    let digits = values.unbounded_shl(64 - 8 * count);
    // Each step joins neighbouring groups: of one digit, of two, and of four.
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    let value = (fours & 0xFFFF) * 10_000 + (fours >> 32);
    (value, count as usize)
}

#[cold]
fn why_no_digits(text: &[u8]) -> NumberError {
    let letters = text.iter().take_while(|c| c.is_ascii_alphabetic()).count();
    let spells = |word: &&str| text[..letters].eq_ignore_ascii_case(word.as_bytes());
    if ["nan", "inf", "infinity"].iter().any(spells) {
        NumberError::NotFinite
    } else {
        NumberError::Malformed
    }
}
