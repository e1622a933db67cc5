//! One facet's terms in the cone and prism formulas, one at a time and exactly.
//!
//! The cone from `o` over `(v1, ..., vn)` is `det[v1 - o, ..., vn - o] / n!`. The prism down to
//! the level of `o` is the facet's mean height times its signed shadow,
//! `(-1)^(n - 1) det[1 ... 1; w1 ... wn] / (n - 1)!`, where `w` is `v` without its last coordinate.

use chainvol_core::{Chain, Lu};
use chainvol_exact::Rational;

/// Above this dimension, a lesson's determinants are found in floating point.
pub(crate) const MAX_EXACT: usize = 10;

#[derive(Clone)]
pub(crate) struct Terms {
    pub(crate) determinant: Rational,
    pub(crate) cone: Rational,
    pub(crate) shadow: Rational,
    pub(crate) height: Rational,
    pub(crate) prism: Rational,
}

pub(crate) fn factorial(n: usize) -> Rational {
    (1..=n).fold(Rational::from(1), |product, k| product * Rational::from(k))
}

/// Returns a facet's vertices less the apex.
pub(crate) fn offsets(
    chain: &Chain<'_, Rational>,
    facet: &[u32],
    apex: &[Rational],
) -> Vec<Vec<Rational>> {
    let offset = |&vertex: &u32| {
        chain
            .vertex(vertex)
            .iter()
            .zip(apex)
            .map(|(x, o)| x - o)
            .collect()
    };
    facet.iter().map(offset).collect()
}

impl Terms {
    pub(crate) fn of(mut columns: Vec<Vec<Rational>>) -> Self {
        let n = columns.len();
        let cone = determinant(&columns);
        let height = columns
            .iter()
            .map(|column| &column[n - 1])
            .sum::<Rational>()
            / Rational::from(n);
        // With the ones last rather than first, the determinant has the shadow's sign.
        columns
            .iter_mut()
            .for_each(|column| column[n - 1] = Rational::from(1));
        let shadow = determinant(&columns) / factorial(n - 1);
        Self {
            cone: &cone / factorial(n),
            determinant: cone,
            prism: &shadow * &height,
            shadow,
            height,
        }
    }
}

/// The library's sums give only their totals.
pub(crate) fn determinant(columns: &[Vec<Rational>]) -> Rational {
    let n = columns.len();
    if n > MAX_EXACT {
        let floats: Vec<f64> = columns.iter().flatten().map(Rational::to_f64).collect();
        if let Some(value) = Rational::from_float(Lu::new(n, &floats).determinant()) {
            return value;
        }
    }
    Rational::determinant(columns)
}
