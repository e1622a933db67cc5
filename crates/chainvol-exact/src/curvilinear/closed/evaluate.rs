//! Digits of a closed form: enclose it, and double the precision until both ends agree.
//!
//! A simplified form that is not a fraction is irrational, so it lies on no rounding boundary and
//! the doubling ends. That is Lindemann's theorem, except for a form that holds both pi and the
//! sine of a rational: there a tie would be an algebraic relation between `pi` and `exp(i)`.

use rug::float::Constant;
use rug::ops::Pow;
use rug::{Float, Rational as Q};

use super::ClosedForm;
use crate::{MAX_DIGITS, Rational};

/// Bits carried beyond those asked for. They only save a second round.
const GUARD_BITS: u32 = 64;

impl ClosedForm {
    /// Returns the nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        f64::from_bits(self.rounded(f64::MANTISSA_DIGITS, |end| end.to_f64().to_bits()))
    }

    /// Returns the value correctly rounded to `digits` significant digits, in the format of
    /// [`Rational::to_digits`].
    pub fn to_digits(&self, digits: usize) -> String {
        // A digit takes under 10/3 bits.
        let bits = (digits.min(MAX_DIGITS) * 10 / 3) as u32;
        self.rounded(bits, |end| end.to_digits(digits))
    }

    /// Returns whether the value is below zero.
    pub fn is_negative(&self) -> bool {
        self.rounded(0, Rational::is_negative)
    }

    /// Applies `round`, a monotone step function, to the value.
    fn rounded<T: PartialEq>(&self, bits: u32, round: impl Fn(&Rational) -> T) -> T {
        if let Some(fraction) = self.to_rational() {
            return round(&fraction);
        }
        let mut precision = bits.saturating_add(GUARD_BITS);
        loop {
            let (middle, radius) = self.enclose(precision);
            let low = round(&Rational(middle.clone() - &radius));
            if low == round(&Rational(middle + radius)) {
                return low;
            }
            precision = precision.saturating_mul(2);
        }
    }

    /// Returns a middle and a radius that enclose the value, working with `precision >= 64` bits.
    pub(crate) fn enclose(&self, precision: u32) -> (Q, Q) {
        let pi = Float::with_val(precision, Constant::Pi);
        let mut sum = Float::new(precision);
        let mut error = Float::new(GUARD_BITS);
        let additions = self.terms().len();
        for (atom, coefficient) in self.terms() {
            let size = pi.clone().pow(atom.pi) * coefficient;
            let angle = pi.clone() * &atom.angle.pis + &atom.angle.plain;
            // Roundings, in units of 2^-precision of `size`: |m| + 2 in `size`, 3 in the angle
            // (each relative to it, as both its parts are positive), the cosine, the product, and
            // one for each addition.
            let roundings = Float::with_val(GUARD_BITS, &angle) * 3u32
                + (atom.pi.unsigned_abs() as usize + 4 + additions);
            error += roundings * &*size.as_abs();
            sum += size * angle.cos();
        }
        let exactly = |value: Float| value.to_rational().expect("MPFR's exponents are ample");
        // The factor 2 covers second-order terms and the rounding of `error` itself.
        (exactly(sum), exactly(error) >> (precision - 1))
    }
}
