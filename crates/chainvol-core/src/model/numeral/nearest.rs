//! The nearest `f64` to a numeral, ties to even, and whether it is the numeral's own value.

use super::{NumberError, Numeral, Rounding, WORD_DIGITS};

/// The powers of five that fit a `u64`.
const FIVES: [u64; 28] = {
    let mut powers = [1; 28];
    let mut k = 1;
    while k < powers.len() {
        powers[k] = 5 * powers[k - 1];
        k += 1;
    }
    powers
};

/// No `f64` has more significant decimal digits than this.
const MOST_DIGITS: usize = 767;

#[inline(always)]
pub(crate) fn nearest(numeral: &Numeral<'_>) -> Result<(f64, Rounding), NumberError> {
    let five = FIVES.get(numeral.exponent.unsigned_abs() as usize);
    let (size, rounding) = match (numeral.small_digits(), five, numeral.denominator) {
        (Some(0), ..) => (0.0, Rounding::Exact),
        (Some(digits), Some(&five), []) if numeral.exponent <= 0 => {
            ratio(digits, five, numeral.exponent)
        }
        // The copy lets the common case keep the numeral in registers.
        _ => beyond_words(&{ *numeral })?,
    };
    let sign = u64::from(numeral.negative) << 63;
    Ok((f64::from_bits(size.to_bits() | sign), rounding))
}

/// Rounds `top / bottom × 2^power`, for positive words and a small power.
#[inline(always)]
fn ratio(top: u64, bottom: u64, power: i32) -> (f64, Rounding) {
    let (up, down) = (top.leading_zeros(), bottom.leading_zeros());
    let (top, bottom) = (u128::from(top << up) << 62, u128::from(bottom << down));
    // The quotient has 62 or 63 bits, so its last can stand for the remainder.
    let quotient = top / bottom;
    let marked = quotient as i64 | i64::from(quotient * bottom != top);
    let rounded = marked as f64;
    let power = power + down as i32 - up as i32 - 62;
    let scale = f64::from_bits(((1023 + power) as u64) << 52);
    let exact = marked.leading_zeros() + marked.trailing_zeros() >= 64 - f64::MANTISSA_DIGITS;
    let rounding = if exact {
        Rounding::Exact
    } else {
        Rounding::Nearest
    };
    (rounded * scale, rounding)
}

/// Rounds the size of any numeral, through the standard library's parser.
fn beyond_words(numeral: &Numeral<'_>) -> Result<(f64, Rounding), NumberError> {
    let mut digits: Vec<u8> = numeral.digits().skip_while(|&d| d == b'0').collect();
    let mut exponent = i64::from(numeral.exponent);
    if let Some(denominator) = numeral.denominator() {
        if let (Some(top @ 1..), 0, ..=WORD_DIGITS) =
            (numeral.small_digits(), exponent, denominator.len())
        {
            return Ok(ratio(top, word(denominator), 0));
        }
        (digits, exponent) = long_division(&digits, exponent, denominator);
    }
    while digits.pop_if(|digit| *digit == b'0').is_some() {
        exponent += 1;
    }
    if digits.is_empty() {
        return Ok((0.0, Rounding::Exact));
    }
    let digits = String::from_utf8_lossy(&digits);
    let size: f64 = format!("0.{digits}e{}", exponent + digits.len() as i64)
        .parse()
        .map_err(|_| NumberError::Malformed)?;
    if size.is_infinite() {
        return Err(NumberError::Overflow);
    }
    // A binary fraction ends in 5, and 5^23 has more than 53 bits.
    let may_be_exact = exponent < 23 && (exponent >= 0 || digits.ends_with('5'));
    let rounding = if may_be_exact && has_digits(size, &digits) {
        Rounding::Exact
    } else if size <= f64::MIN_POSITIVE {
        Rounding::Underflow
    } else {
        Rounding::Nearest
    };
    Ok((size, rounding))
}

/// Returns whether these are all the significant digits of `size`.
fn has_digits(size: f64, digits: &str) -> bool {
    let text = format!("{size:.MOST_DIGITS$e}").replace('.', "");
    text.split_once('e')
        .is_some_and(|(all, _)| all.trim_end_matches('0') == digits)
}

fn word(digits: &[u8]) -> u64 {
    digits
        .iter()
        .fold(0, |word, digit| 10 * word + u64::from(digit - b'0'))
}

/// Returns digits and an exponent that round as `top × 10^exponent / bottom` does: more digits
/// than a midpoint of two floats has, and then a 1 if anything remains.
fn long_division(top: &[u8], exponent: i64, bottom: &[u8]) -> (Vec<u8>, i64) {
    const LIMB_DIGITS: usize = 18;
    const BASE: u64 = 10_u64.pow(LIMB_DIGITS as u32);
    let bottom = &bottom[bottom.iter().take_while(|&&d| d == b'0').count()..];
    // Padded to one length, both start with a digit that is not zero, so the ratio is below 10.
    let width = top.len().max(bottom.len());
    let limbs = |digits: &[u8]| -> Vec<u64> {
        let mut padded = digits.to_vec();
        padded.resize(width, b'0');
        padded.rchunks(LIMB_DIGITS).map(word).chain([0]).collect()
    };
    let (mut remainder, divisor) = (limbs(top), limbs(bottom));
    let mut quotient = Vec::new();
    while remainder.iter().any(|&limb| limb != 0) {
        if quotient.len() > MOST_DIGITS + 2 {
            quotient.push(b'1');
            break;
        }
        let mut digit = b'0';
        while remainder.iter().rev().ge(divisor.iter().rev()) {
            let mut borrow = 0;
            for (limb, part) in remainder.iter_mut().zip(&divisor) {
                let taken = part + borrow;
                borrow = u64::from(*limb < taken);
                *limb = *limb + borrow * BASE - taken;
            }
            digit += 1;
        }
        quotient.push(digit);
        let mut carry = 0;
        for limb in &mut remainder {
            let tenfold = 10 * *limb + carry;
            (carry, *limb) = (tenfold / BASE, tenfold % BASE);
        }
    }
    let shift = top.len() as i64 - bottom.len() as i64 + 1 - quotient.len() as i64;
    quotient.drain(..usize::from(quotient.first() == Some(&b'0')));
    (quotient, exponent + shift)
}
