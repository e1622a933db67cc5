//! From exact moments to a centroid and an inertia.

use chainvol_exact::{Form, Rational};
use chainvol_polytope::{Real, Surd};

use super::value::Value;
use crate::{Error, Number};

/// A value that an exact moment can have.
pub(crate) trait Moment: Value {
    fn zero() -> Self;

    /// Whether a product with it is as simple to write as the other factor.
    fn is_plain(&self) -> bool {
        true
    }
}

/// Returns the centroid and the row-major inertia of a measure that is not zero, from the
/// integrals of `1`, of each `x_i`, and of each `x_i x_j` in the order of [`products`].
pub(crate) fn central<V: Moment>(dimension: usize, moments: &[V]) -> (Vec<V>, Vec<V>) {
    let (first, second) = moments[1..].split_at(dimension);
    let centroid: Vec<V> = first.iter().map(|sum| sum.divide(&moments[0])).collect();
    let about_centroid = |(axes, sum): (&Vec<usize>, &V)| {
        let own = usize::from(!centroid[axes[0]].is_plain());
        sum.subtract(&centroid[axes[own]].multiply(&first[axes[1 - own]]))
    };
    let pairs = &products(dimension)[1 + dimension..];
    let spread: Vec<V> = pairs.iter().zip(second).map(about_centroid).collect();
    let about = |i: usize, j: usize| &spread[i + j * (j + 1) / 2];
    let entry = |at: usize| match (at / dimension, at % dimension) {
        (i, j) if i == j => {
            let others = (0..dimension).filter(|&k| k != i);
            others.fold(V::zero(), |sum, k| sum.add(about(k, k)))
        }
        (i, j) => V::zero().subtract(about(i.min(j), i.max(j))),
    };
    let inertia = (0..dimension * dimension).map(entry).collect();
    (centroid, inertia)
}

/// Lists the axes of each product of at most two coordinates.
pub(crate) fn products(dimension: usize) -> Vec<Vec<usize>> {
    let pairs = (0..dimension).flat_map(|j| (0..=j).map(move |i| vec![i, j]));
    let singles = (0..dimension).map(|axis| vec![axis]);
    [Vec::new()]
        .into_iter()
        .chain(singles)
        .chain(pairs)
        .collect()
}

impl Value for Form {
    fn of(number: &Number) -> Result<Self, Error> {
        Ok(number.to::<Rational>()?.0.into())
    }

    fn add(&self, other: &Self) -> Self {
        self.plus(other)
    }

    fn subtract(&self, other: &Self) -> Self {
        self.minus(other)
    }

    fn multiply(&self, other: &Self) -> Self {
        self.times(other)
    }

    fn divide(&self, other: &Self) -> Self {
        self.over(other)
    }
}

impl Moment for Form {
    fn zero() -> Self {
        Rational::from(0).into()
    }

    fn is_plain(&self) -> bool {
        self.to_rational().is_some()
    }
}

impl Value for Real {
    fn of(number: &Number) -> Result<Self, Error> {
        Ok(number.to::<Surd>()?.0.into())
    }

    fn add(&self, other: &Self) -> Self {
        self.plus(other)
    }

    fn subtract(&self, other: &Self) -> Self {
        self.minus(other)
    }

    fn multiply(&self, other: &Self) -> Self {
        self.times(other)
    }

    fn divide(&self, other: &Self) -> Self {
        self.over(other)
            .expect("a solid's volume is refined until it is known")
    }
}

impl Moment for Real {
    fn zero() -> Self {
        Surd::default().into()
    }
}
