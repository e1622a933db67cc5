//! MPFR's floating-point numbers, as a number type for programs and sweeps.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::ops::{Add, Div, Mul, Sub};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use chainvol_expr::{Binary, Literal, Real, Unary};
use chainvol_numeric::gauss::Node;
use chainvol_numeric::rounding::shifted;
use rug::float::Constant;
use rug::ops::Pow;
use rug::{Assign, Float};

use crate::round::to_digits;

/// A number of any precision, each operation on which is correctly rounded.
#[derive(Debug, PartialEq, PartialOrd)]
pub struct Multiprecision(Float);

impl Clone for Multiprecision {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        match self.0.prec() == source.0.prec() {
            true => self.0.assign(&source.0),
            false => self.0.clone_from(&source.0),
        }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator<&Self> for Multiprecision {
            type Output = Self;

            #[inline]
            fn $method(self, other: &Self) -> Self {
                Self(self.0.$method(&other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Multiprecision {
    /// Returns as many significant digits as hold for every number from `lower` to `upper`, but no more
    /// than `most`, and their count. Where the two are a hundred times closer than the last digit tells
    /// but straddle a tie, that digit may be one off.
    pub fn common_digits(lower: &Self, upper: &Self, most: usize) -> Option<(String, usize)> {
        let (low, high) = (lower.0.to_rational()?, upper.0.to_rational()?);
        let gap = rug::Rational::from(&high - &low);
        let known = match gap.is_zero() {
            true => f64::INFINITY,
            false => (Float::with_val(53, &low) / &gap).abs().log10().to_f64(),
        };
        // The ends share at most a digit or two more than their gap suggests.
        (1..=most.min((known + 2.0) as usize))
            .rev()
            .find_map(|count| {
                let text = to_digits(&low, count);
                (known > count as f64 + 2.0 || text == to_digits(&high, count))
                    .then_some((text, count))
            })
    }
}

impl Real for Multiprecision {
    #[inline]
    fn scaled(value: f64, exponent: i32, bits: u32) -> Self {
        Self(Float::with_val(bits, value) << exponent)
    }

    #[inline]
    fn set_scaled(&mut self, value: f64, exponent: i32) {
        self.0.assign(value);
        if exponent != 0 {
            self.0 <<= exponent;
        }
    }

    fn literal(literal: &Literal, bits: u32) -> Self {
        let text = format!("{}e{}", literal.digits(), literal.exponent());
        let parsed = Float::parse(text).expect("digits and an exponent make a number");
        Self(Float::with_val(bits, parsed))
    }

    fn pi(bits: u32) -> Self {
        Self(Float::with_val(bits, Constant::Pi))
    }

    fn legendre(points: usize, bits: u32) -> Arc<[Node<Self>]> {
        type Slot = Arc<OnceLock<Arc<[Node<Multiprecision>]>>>;
        static RULES: Mutex<BTreeMap<(u32, usize), Slot>> = Mutex::new(BTreeMap::new());
        let mut rules = RULES.lock().unwrap_or_else(PoisonError::into_inner);
        // Rules of many digits are large, so those of a long-past precision are not kept for ever.
        if rules.len() > 256 {
            rules.retain(|key, _| key.0 == bits);
        }
        let slot = Arc::clone(rules.entry((bits, points)).or_default());
        drop(rules);
        Arc::clone(slot.get_or_init(|| legendre(points, bits)))
    }

    #[inline]
    fn over_power(&self, exponent: i32) -> f64 {
        let (fraction, own) = leading(&self.0).unwrap_or_else(|| self.0.to_f64_exp());
        shifted(fraction, own.saturating_sub(exponent).clamp(-2000, 2000))
    }

    #[inline]
    fn exponent(&self) -> i32 {
        self.0.get_exp().unwrap_or(i32::MIN / 2)
    }

    #[inline]
    fn set_unary(&mut self, operation: Unary, Self(a): &Self) {
        let out = &mut self.0;
        match operation {
            Unary::Neg => out.assign(-a),
            Unary::Strict => out.assign(a),
            Unary::Sqrt => out.assign(a.sqrt_ref()),
            Unary::Cbrt => out.assign(a.cbrt_ref()),
            Unary::Abs => out.assign(a.abs_ref()),
            Unary::Exp => out.assign(a.exp_ref()),
            Unary::Log => out.assign(a.ln_ref()),
            Unary::Sin => out.assign(a.sin_ref()),
            Unary::Cos => out.assign(a.cos_ref()),
            Unary::Tan => out.assign(a.tan_ref()),
            Unary::Tanh => out.assign(a.tanh_ref()),
        }
    }

    #[inline]
    fn set_binary(&mut self, operation: Binary, Self(a): &Self, Self(b): &Self) {
        let out = &mut self.0;
        match operation {
            Binary::Add => out.assign(a + b),
            Binary::Sub => out.assign(a - b),
            Binary::Mul => out.assign(a * b),
            Binary::Div => out.assign(a / b),
            Binary::Pow => out.assign(a.pow(b)),
            Binary::Atan2 => out.assign(a.atan2_ref(b)),
            Binary::Min => out.assign(a.min_ref(b)),
            Binary::Max => out.assign(a.max_ref(b)),
        }
    }

    #[inline]
    fn set_power(&mut self, Self(a): &Self, power: i32) {
        let out = &mut self.0;
        // Squaring and multiplying is several times as quick as MPFR's correctly rounded power.
        match power.unsigned_abs().checked_ilog2() {
            None | Some(0) => out.assign(a.pow(power.abs())),
            Some(top) => {
                for bit in (0..top).rev() {
                    match bit + 1 == top {
                        true => out.assign(a.square_ref()),
                        false => out.square_mut(),
                    }
                    if power.unsigned_abs() >> bit & 1 == 1 {
                        *out *= a;
                    }
                }
            }
        }
        if power < 0 {
            out.recip_mut();
        }
    }
}

/// Returns a number's fraction, rounded to nearest, and its exponent, if it has them and its limbs are
/// wider than an `f64`. This is several times as quick as MPFR's conversion.
#[inline]
fn leading(number: &Float) -> Option<(f64, i32)> {
    let significand = number.get_significand()?;
    let (top, rest) = significand.as_limbs().split_last()?;
    // The last bit stands for all that follow it, so that what is not a tie does not round as one.
    let top = if rest.iter().any(|&limb| limb != 0) {
        top | 1
    } else {
        *top
    };
    let size = top as f64 / 2f64.powi(64);
    let fraction = if number.is_sign_negative() {
        -size
    } else {
        size
    };
    (size_of_val(&top) == 8).then_some((fraction, number.get_exp()?))
}

/// Returns the Legendre polynomial of a degree at `x`, and its derivative.
fn polynomial(degree: usize, x: &Float) -> (Float, Float) {
    let (mut before, mut value, mut product) = (Float::with_val(x.prec(), 1), x.clone(), x.clone());
    for k in 1..degree as u32 {
        // P(k+1) = x P(k) + (x P(k) - P(k-1)) k/(k+1)
        product.assign(x * &value);
        before -= &product;
        before *= k;
        before /= k + 1;
        std::mem::swap(&mut before, &mut value);
        value = -value + &product;
    }
    let slope = (before - x.clone() * &value) * degree as u32 / (1u32 - x.clone().square());
    (value, slope)
}

/// Finds the Gauss-Legendre rule on `[0, 1]` by Newton's method, doubling the precision as it goes.
fn legendre(points: usize, bits: u32) -> Arc<[Node<Multiprecision>]> {
    // The recurrence loses under `points^2` roundings, and a node next to an end as much again.
    let loss = 4 * points.ilog2() + 16;
    let working = bits + 2 * loss;
    let node = |index: usize| {
        let guess = -(PI * (index as f64 + 0.75) / (points as f64 + 0.5)).cos();
        let mut x = Float::with_val(working.min(2 * loss + 64), guess);
        loop {
            let (value, slope) = polynomial(points, &x);
            let step = value / &slope;
            let known = step
                .get_exp()
                .map_or(working, |exponent| (-exponent).max(0) as u32);
            if x.prec() == working && known >= bits + loss {
                let weight = ((1u32 - x.clone().square()) * slope.square()).recip();
                return [(x.clone() + 1u32) / 2u32, (1u32 - x) / 2u32, weight];
            }
            x -= step;
            x.set_prec((4 * known + loss).clamp(x.prec(), working));
        }
    };
    let half = Vec::from_iter((0..points.div_ceil(2)).map(node));
    let rounded = |x: &Float| Multiprecision(Float::with_val(bits, x));
    let whole = |index: usize| {
        let mirror = points - 1 - index;
        let [low, high, weight] = &half[index.min(mirror)];
        let (at, rest) = if index <= mirror {
            (low, high)
        } else {
            (high, low)
        };
        Node {
            at: rounded(at),
            rest: rounded(rest),
            weight: rounded(weight),
        }
    };
    (0..points).map(whole).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_integrate_the_highest_power_that_they_should() {
        for (points, bits) in [(1, 64), (2, 128), (7, 128), (128, 192), (45, 3400)] {
            let (rule, power) = (legendre(points, bits), 2 * points as u32 - 1);
            assert!(rule.is_sorted_by(|a, b| a.at < b.at));
            for power in [0, power] {
                let term = |node: &Node<Multiprecision>| {
                    Float::with_val(2 * bits, &node.at.0).pow(power) * &node.weight.0
                };
                let sum = rule
                    .iter()
                    .fold(Float::new(2 * bits), |sum, node| sum + term(node));
                let error = (sum * (power + 1) - 1u32).abs() << bits;
                assert!(
                    error <= 2 * (power + 1),
                    "{points} points, x^{power}: {error:.3}"
                );
            }
        }
    }

    #[test]
    fn numbers_round_to_the_float_that_mpfr_gives() {
        let one = Float::with_val(192, 1);
        let tie = one.clone() + (one.clone() >> 53u32);
        let hair = one.clone() >> 150u32;
        let third = one.clone() / 3u32;
        let near = [tie.clone() + &hair, tie.clone() - &hair, one - &hair];
        for number in near.into_iter().chain([tie, third, Float::new(192)]) {
            for number in [-number.clone(), number << 700u32] {
                let own = Multiprecision(number.clone());
                assert_eq!(own.over_power(0), number.to_f64(), "{number}");
            }
        }
    }

    #[test]
    fn only_digits_that_both_ends_share_are_given() {
        let digits = |lower: f64, upper: f64, most| {
            let [lower, upper] = [lower, upper].map(|x| Multiprecision::scaled(x, 0, 64));
            Multiprecision::common_digits(&lower, &upper, most).map(|(text, _)| text)
        };
        assert_eq!(digits(1.23451, 1.23459, 9).as_deref(), Some("1.235"));
        assert_eq!(digits(1.23449, 1.23459, 9).as_deref(), Some("1.23"));
        assert_eq!(
            digits(0.999_999_99, 1.000_000_01, 4).as_deref(),
            Some("1.000")
        );
        assert_eq!(
            digits(0.125 - 1e-12, 0.125 + 1e-12, 2).as_deref(),
            Some("0.12")
        );
        assert_eq!(digits(-1e-30, 1e-30, 5), None);
        assert_eq!(digits(0.0, 1e-30, 5), None);
        assert_eq!(digits(0.0, 0.0, 5).as_deref(), Some("0"));
    }
}
