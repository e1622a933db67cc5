//! What elimination without fractions needs of a number.

use std::cmp::Ordering;
use std::fmt::Debug;

use chainvol_core::Coordinate;
use rug::Integer;

use super::surd::Surd;

/// The whole numbers of an ordered field: `a + b sqrt(d)` for integers `a` and `b`.
pub(crate) trait Ring:
    Clone + Debug + PartialEq + Send + Sync + From<i64> + From<Integer> + 'static
{
    /// Converts a surd whose parts are integers.
    fn of(whole: &Surd) -> Self;
    fn to_surd(&self) -> Surd;
    /// Returns `a`, `b` and `d`. The last two are zero where there is no root.
    fn into_parts(self) -> (Integer, Integer, u64);
    /// Returns a multiplier that frees it of its root, if it has one.
    fn conjugate(&self) -> Option<Self>;
    /// Returns the greatest common divisor of `a`, `b` and the integer `other`.
    fn content(&self, other: &Self) -> Self;

    fn sign(&self) -> Ordering;
    fn negated(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// Divides by a factor.
    fn over(&self, factor: &Self) -> Self;
    /// Adds `a * b`.
    fn add_product(&mut self, a: &Self, b: &Self);
    /// Returns a float near it, good enough to choose by.
    fn rough(&self) -> f64;
    /// Returns about how many operations a product of two such numbers takes.
    fn cost(&self) -> usize;

    /// Returns `(a * b - c * d) / factor`: one entry of a step of elimination.
    fn cross([a, b]: [&Self; 2], [c, d]: [&Self; 2], factor: &Self) -> Self {
        let mut difference = a.times(b);
        difference.add_product(&c.negated(), d);
        difference.over(factor)
    }

    /// Compares `a * b` with `c * d`.
    fn compare(left: [&Self; 2], right: [&Self; 2]) -> Ordering {
        Self::cross(left, right, &Self::from(1)).sign()
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sum = Self::from(0);
        a.iter().zip(b).for_each(|(x, y)| sum.add_product(x, y));
        sum
    }

    fn is_zero(&self) -> bool {
        self.sign().is_eq()
    }

    fn pow(&self, exponent: usize) -> Self {
        match exponent {
            0 => Self::from(1),
            1 => self.clone(),
            _ if exponent % 2 == 1 => self.pow(exponent - 1).times(self),
            _ => self.times(self).pow(exponent / 2),
        }
    }

    /// Returns the fraction `self / below`.
    fn ratio(&self, below: &Self) -> Surd {
        self.to_surd().over(&below.to_surd())
    }
}

/// Multiplies in a balanced tree, which keeps short numbers short for longest.
pub(crate) fn product<R: Ring>(factors: &[R]) -> R {
    match factors {
        [] => R::from(1),
        [only] => only.clone(),
        [a, b] => a.times(b),
        _ => {
            let (left, right) = factors.split_at(factors.len() / 2);
            product(left).times(&product(right))
        }
    }
}

/// Returns a vector of whole numbers that is a positive multiple of this one.
pub(crate) fn cleared<'a, R: Ring>(vector: impl Iterator<Item = &'a Surd> + Clone) -> Vec<R> {
    let mut multiple = Integer::from(1);
    for (a, root) in vector.clone().map(Surd::parts) {
        let parts = [a].into_iter().chain(root.map(|(b, _)| b));
        for part in parts.filter(|part| !part.is_integer()) {
            multiple.lcm_mut(part.denom());
        }
    }
    if multiple == 1 {
        return vector.map(R::of).collect();
    }
    let multiple = Surd::of(multiple);
    vector.map(|x| R::of(&x.times(&multiple))).collect()
}

/// Scales a vector by a positive number, to the one form that all its multiples share: its first
/// entry other than zero has no root, and no integer divides all.
pub(crate) fn make_primitive<R: Ring>(vector: &mut [R]) {
    if let Some(conjugate) = vector.iter().find(|x| !x.is_zero()).and_then(R::conjugate) {
        let size = if conjugate.sign().is_lt() {
            conjugate.negated()
        } else {
            conjugate
        };
        vector.iter_mut().for_each(|x| *x = x.times(&size));
    }
    let content = vector.iter().fold(R::from(0), |all, x| x.content(&all));
    if !content.is_zero() && content != R::from(1) {
        vector.iter_mut().for_each(|x| *x = x.over(&content));
    }
}
