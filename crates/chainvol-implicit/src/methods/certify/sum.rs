//! Sums in any number type, with proven errors.

use chainvol_expr::{Interval, Real};
use chainvol_numeric::rounding::{MARGIN, shifted};
use serde::{Deserialize, Serialize};

/// A number with its error, in a form that does not depend on its type.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Packed {
    /// Fractions and their binary exponents, which add up to the number exactly.
    terms: Vec<(f64, i32)>,
    error: f64,
    doubt: f64,
}

/// A sum that is added in pairs, so that each term meets few roundings.
pub(super) struct Sum<N> {
    bits: u32,
    /// Partial sums of ever fewer terms, one for each bit of `count`.
    partial: Vec<N>,
    count: u64,
    /// The sum of the terms' magnitudes.
    pub magnitude: f64,
    /// The error that more bits and points would make smaller, in units of `2^-bits`.
    pub error: f64,
    /// The error that they would not.
    pub doubt: f64,
}

impl<N: Real> Sum<N> {
    pub(super) fn new(bits: u32) -> Self {
        Self {
            bits,
            partial: Vec::new(),
            count: 0,
            magnitude: 0.0,
            error: 0.0,
            doubt: 0.0,
        }
    }

    pub(super) fn push(&mut self, mut term: N) {
        self.magnitude += term.over_power(0).abs();
        for _ in 0..self.count.trailing_ones() {
            term = self
                .partial
                .pop()
                .into_iter()
                .fold(term, |sum, earlier| sum + &earlier);
        }
        self.partial.push(term);
        self.count += 1;
    }

    pub(super) fn absorb(&mut self, other: &Packed) {
        let terms = other
            .terms
            .iter()
            .rev()
            .map(|&(x, exponent)| N::scaled(x, exponent, self.bits));
        // Each of these sums is what was left of the number at some point, so none rounds.
        if let Some(number) = terms.reduce(|sum, term| sum + &term) {
            self.push(number);
        }
        self.error += other.error;
        self.doubt += other.doubt;
    }

    /// Returns the sum, and its error in units of `2^-bits`.
    fn total(&self) -> (N, f64) {
        let zero = N::scaled(0.0, 0, self.bits);
        let depth = f64::from(self.count.next_power_of_two().ilog2());
        let sum = self.partial.iter().rfold(zero, |sum, term| sum + term);
        // An error is a sum of fewer than 2^32 terms, and a magnitude too.
        (sum, (self.error + depth * self.magnitude) * MARGIN)
    }

    pub(super) fn pack(&self) -> Packed {
        let (mut rest, mut error) = self.total();
        let mut terms = Vec::new();
        loop {
            let exponent = rest.exponent();
            let fraction = rest.over_power(exponent);
            if fraction == 0.0 || !fraction.is_finite() {
                error += if fraction == 0.0 { 0.0 } else { f64::INFINITY };
                let doubt = self.doubt * MARGIN;
                return Packed {
                    terms,
                    error,
                    doubt,
                };
            }
            rest = rest - &N::scaled(fraction, exponent, self.bits);
            terms.push((fraction, exponent));
        }
    }

    /// Returns a number at or below, and one at or above, the sum plus any number in `rest`.
    pub(super) fn limits(&self, rest: Interval) -> [N; 2] {
        let ((sum, error), bits) = (self.total(), self.bits);
        let rest = rest.widened(self.doubt * MARGIN);
        [(rest.lo, -1.0), (rest.hi, 1.0)].map(|(end, sign)| {
            // The two additions round, but the first only if it adds something.
            let size = sum.over_power(0).abs() + end.abs() + shifted(error, -(bits as i32));
            let radius = (error + (1.0 + f64::from(end != 0.0)) * size) * MARGIN;
            let radius = if radius.is_nan() {
                f64::INFINITY
            } else {
                radius
            };
            sum.clone() + &N::scaled(end, 0, bits) + &N::scaled(sign * radius, -(bits as i32), bits)
        })
    }
}

/// Returns the narrowest interval of floats that holds two numbers.
pub(super) fn outward<N: Real>([lower, upper]: &[N; 2], bits: u32) -> Interval {
    let (lo, hi) = (lower.over_power(0), upper.over_power(0));
    Interval::new(
        if N::scaled(lo, 0, bits) <= *lower {
            lo
        } else {
            lo.next_down()
        },
        if N::scaled(hi, 0, bits) >= *upper {
            hi
        } else {
            hi.next_up()
        },
    )
}
