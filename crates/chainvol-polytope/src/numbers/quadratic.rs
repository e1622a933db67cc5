//! The whole numbers with a root.

use std::cmp::Ordering;

use rug::Integer;

use super::ring::Ring;
use super::surd::{Surd, sign_of_sum};
use super::whole::Whole;

/// `a + b sqrt(d)`. All the numbers of one body share `d`, which may be 0 where `b` is.
#[derive(Clone, Debug)]
pub(crate) struct Quadratic {
    a: Whole,
    b: Whole,
    d: u64,
}

impl PartialEq for Quadratic {
    fn eq(&self, other: &Self) -> bool {
        self.a == other.a && self.b == other.b
    }
}

impl<T: Into<Whole>> From<T> for Quadratic {
    fn from(value: T) -> Self {
        Self {
            a: value.into(),
            b: 0.into(),
            d: 0,
        }
    }
}

impl Quadratic {
    fn b_times_d(&self) -> Whole {
        let d = i64::try_from(self.d).map_or_else(|_| Integer::from(self.d).into(), Whole::from);
        self.b.times(&d)
    }
}

impl Ring for Quadratic {
    fn of(whole: &Surd) -> Self {
        let root = whole.parts().1;
        let (b, d) = root.map_or((0.into(), 0), |(b, d)| (b.numer().clone().into(), d));
        Self {
            a: Whole::of(whole),
            b,
            d,
        }
    }

    fn to_surd(&self) -> Surd {
        let (a, b, d) = self.clone().into_parts();
        Surd::new(a.into(), b.into(), d)
    }

    fn into_parts(self) -> (Integer, Integer, u64) {
        (self.a.into_parts().0, self.b.into_parts().0, self.d)
    }

    fn conjugate(&self) -> Option<Self> {
        (!self.b.is_zero()).then(|| Self {
            a: self.a.clone(),
            b: self.b.negated(),
            d: self.d,
        })
    }

    fn content(&self, other: &Self) -> Self {
        self.a.content(&self.b.content(&other.a)).into()
    }

    fn sign(&self) -> Ordering {
        let norm = || Whole::compare([&self.a, &self.a], [&self.b, &self.b_times_d()]);
        sign_of_sum(self.a.sign(), self.b.sign(), norm)
    }

    fn negated(&self) -> Self {
        Self {
            a: self.a.negated(),
            b: self.b.negated(),
            d: self.d,
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::from(0);
        product.add_product(self, other);
        product
    }

    fn over(&self, factor: &Self) -> Self {
        match factor.conjugate() {
            Some(conjugate) => self.times(&conjugate).over(&factor.times(&conjugate)),
            None => Self {
                a: self.a.over(&factor.a),
                b: self.b.over(&factor.a),
                d: self.d,
            },
        }
    }

    fn add_product(&mut self, x: &Self, y: &Self) {
        self.a.add_product(&x.a, &y.a);
        self.a.add_product(&x.b_times_d(), &y.b);
        self.b.add_product(&x.a, &y.b);
        self.b.add_product(&x.b, &y.a);
        self.d = self.d.max(x.d).max(y.d);
    }

    fn rough(&self) -> f64 {
        self.a.rough() + self.b.rough() * (self.d as f64).sqrt()
    }

    fn cost(&self) -> usize {
        8 * (self.a.cost() + self.b.cost())
    }
}
