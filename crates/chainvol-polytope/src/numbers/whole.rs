//! Integers that stay in a machine word while they fit, as those of most lattice bodies do.

use std::cmp::Ordering;

use rug::Integer;
use rug::ops::NegAssign;

use super::ring::Ring;
use super::surd::Surd;
use Whole::{Big, Small};

/// An integer. It is `Big` only if it, or its negative, is no `i64`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Whole {
    Small(i64),
    Big(Integer),
}

impl From<i64> for Whole {
    #[inline]
    fn from(value: i64) -> Self {
        Self::wide(value.into())
    }
}

impl From<Integer> for Whole {
    #[inline]
    fn from(value: Integer) -> Self {
        match value.to_i64() {
            Some(small) if small != i64::MIN => Small(small),
            _ => Big(value),
        }
    }
}

impl Whole {
    #[inline]
    fn narrow(value: i128) -> Option<i64> {
        i64::try_from(value).ok().filter(|&small| small != i64::MIN)
    }

    #[inline]
    fn wide(value: i128) -> Self {
        Self::narrow(value).map_or_else(|| Big(value.into()), Small)
    }

    fn into_integer(self) -> Integer {
        match self {
            Small(small) => small.into(),
            Big(big) => big,
        }
    }

    /// Returns an integer with room for a sum of such products.
    fn room([a, b]: [&Self; 2]) -> Integer {
        Integer::with_capacity(64 * (a.words() + b.words() + 1))
    }

    fn words(&self) -> usize {
        match self {
            Small(_) => 1,
            Big(big) => big.as_limbs().len(),
        }
    }

    /// Returns `a * b - c * d`, in one allocation.
    fn difference(left: [&Self; 2], right: [&Self; 2]) -> Integer {
        let mut difference = Self::room(left);
        add_product(&mut difference, right);
        difference.neg_assign();
        add_product(&mut difference, left);
        difference
    }
}

fn add_product(sum: &mut Integer, factors: [&Whole; 2]) {
    match factors {
        [Big(a), Big(b)] => *sum += a * b,
        [Big(a), Small(b)] | [Small(b), Big(a)] => *sum += a * *b,
        [&Small(a), &Small(b)] => *sum += i128::from(a) * i128::from(b),
    }
}

fn divided(mut multiple: Integer, factor: &Whole) -> Whole {
    match factor {
        Small(1) => {}
        Small(small) => multiple /= *small,
        Big(big) => multiple.div_exact_mut(big),
    }
    multiple.into()
}

#[inline]
fn small_difference(left: [&Whole; 2], right: [&Whole; 2]) -> Option<i128> {
    let ([&Small(a), &Small(b)], [&Small(c), &Small(d)]) = (left, right) else {
        return None;
    };
    Some(i128::from(a) * i128::from(b) - i128::from(c) * i128::from(d))
}

impl Ring for Whole {
    fn of(whole: &Surd) -> Self {
        let value = whole.parts().0.numer();
        value
            .to_i64()
            .map_or_else(|| Big(value.clone()), Self::from)
    }

    fn to_surd(&self) -> Surd {
        Surd::of(self.clone().into_integer())
    }

    fn into_parts(self) -> (Integer, Integer, u64) {
        (self.into_integer(), Integer::new(), 0)
    }

    fn conjugate(&self) -> Option<Self> {
        None
    }

    fn content(&self, other: &Self) -> Self {
        let (&Small(mut a), &Small(mut b)) = (self, other) else {
            return self
                .clone()
                .into_integer()
                .gcd(&other.clone().into_integer())
                .into();
        };
        while b != 0 {
            (a, b) = (b, a % b);
        }
        Small(a.abs())
    }

    #[inline]
    fn sign(&self) -> Ordering {
        match self {
            Small(small) => small.cmp(&0),
            Big(big) => big.cmp0(),
        }
    }

    #[inline]
    fn negated(&self) -> Self {
        match self {
            Small(small) => Small(-small),
            Big(big) => Big((-big).into()),
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (&Small(a), &Small(b)) => Self::wide(i128::from(a) * i128::from(b)),
            (Big(a), Small(b)) | (Small(b), Big(a)) => Integer::from(a * *b).into(),
            (Big(a), Big(b)) => Big((a * b).into()),
        }
    }

    fn over(&self, factor: &Self) -> Self {
        match (self, factor) {
            (Small(a), Small(b)) => Small(a / b),
            _ => divided(self.clone().into_integer(), factor),
        }
    }

    #[inline]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = match (&*self, a, b) {
            (_, Small(0), _) | (_, _, Small(0)) => return,
            (&Small(sum), &Small(a), &Small(b)) => {
                Self::wide(i128::from(sum) + i128::from(a) * i128::from(b))
            }
            _ => {
                let mut sum = match std::mem::replace(self, Small(0)) {
                    Small(small) => Self::room([a, b]) + small,
                    Big(big) => big,
                };
                add_product(&mut sum, [a, b]);
                sum.into()
            }
        };
    }

    /// Short products are added in two words, and long ones in one allocation.
    fn dot(a: &[Self], b: &[Self]) -> Self {
        let (mut short, mut long) = (0_i128, None);
        for (x, y) in a.iter().zip(b) {
            if let (&Small(x), &Small(y)) = (x, y)
                && let Some(sum) = short.checked_add(i128::from(x) * i128::from(y))
            {
                short = sum;
            } else {
                add_product(long.get_or_insert_with(|| Self::room([x, y])), [x, y]);
            }
        }
        long.map_or_else(|| Self::wide(short), |long| (long + short).into())
    }

    fn rough(&self) -> f64 {
        match self {
            Small(small) => *small as f64,
            Big(big) => big.to_f64(),
        }
    }

    fn cost(&self) -> usize {
        match self {
            Small(_) => 4,
            Big(_) => 60 + 2 * self.words() * self.words().isqrt(),
        }
    }

    #[inline(always)]
    fn cross(left: [&Self; 2], right: [&Self; 2], factor: &Self) -> Self {
        match (small_difference(left, right), factor) {
            (Some(difference), Small(1)) => Self::wide(difference),
            (Some(difference), &Small(factor)) => match Self::narrow(difference) {
                Some(narrow) => Small(narrow / factor),
                None => Self::wide(difference / i128::from(factor)),
            },
            _ => divided(Self::difference(left, right), factor),
        }
    }

    #[inline(always)]
    fn compare(left: [&Self; 2], right: [&Self; 2]) -> Ordering {
        let small = small_difference(left, right);
        small.map_or_else(
            || Self::difference(left, right).cmp0(),
            |small| small.cmp(&0),
        )
    }
}
