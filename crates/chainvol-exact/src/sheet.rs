//! Exact integrals of polynomials over `k`-simplices in `n` dimensions.
//!
//! A simplex with edges `E` measures `sqrt(det(E' E)) / k!`, and over it `x^a` has the mean
//! `k! a! / (|a| + k)! [t^a] Π 1 / (1 - <t, corner>)`. In a face of several facets, one with the
//! vector area `s` counts as `<s, S> / |S|`, where `S` is that of the face.

use chainvol_core::{IntegralError, IntegralOptions, Link, Monomials, Series, Term, Workload};
use rayon::prelude::*;

use crate::Rational;
use crate::form::{Form, Roots};

/// The faces that are worked out side by side before they are added up.
const BATCH: usize = 1024;

struct Fractions;

impl Series for Fractions {
    type Number = Rational;

    fn add_products(
        &self,
        sum: &mut Rational,
        links: &[Link],
        point: &[Rational],
        earlier: &[Rational],
    ) {
        for link in links {
            *sum += &(&point[link.axis as usize] * &earlier[link.lower as usize]);
        }
    }
}

fn factorial(n: usize) -> Rational {
    Rational(rug::Integer::from(rug::Integer::factorial(n as u32)).into())
}

fn dot(a: &[Rational], b: &[Rational]) -> Rational {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns a square, and for each simplex a weight: `k!` times its measure over the square's root.
fn weights(simplices: &[Vec<&[Rational]>]) -> (Rational, Vec<Rational>) {
    let edges = |corners: &[&[Rational]]| -> Vec<Vec<Rational>> {
        let edge = |to: &&[Rational]| to.iter().zip(corners[0]).map(|(a, b)| a - b).collect();
        corners[1..].iter().map(edge).collect()
    };
    if let [corners] = simplices {
        let edges = edges(corners);
        let gram = edges
            .iter()
            .map(|a| edges.iter().map(|b| dot(a, b)).collect());
        return (
            Rational::determinant(&gram.collect::<Vec<_>>()),
            vec![1.into()],
        );
    }
    let minors = |corners: &Vec<&[Rational]>| -> Vec<Rational> {
        let edges = edges(corners);
        let without = |axis: usize| {
            edges
                .iter()
                .map(move |e| [&e[..axis], &e[axis + 1..]].concat())
        };
        (0..corners.len())
            .map(|axis| Rational::determinant(&without(axis).collect::<Vec<_>>()))
            .collect()
    };
    let parts: Vec<_> = simplices.iter().map(minors).collect();
    let axes = 0..parts.first().map_or(0, Vec::len);
    let whole: Vec<Rational> = axes
        .map(|axis| parts.iter().map(|part| &part[axis]).sum())
        .collect();
    let square = dot(&whole, &whole);
    let shares = parts
        .iter()
        .filter(|_| !square.is_zero())
        .map(|part| dot(part, &whole) / &square);
    let shares = shares.collect();
    (square, shares)
}

/// Integrates each polynomial over some faces. A face is one simplex of `rank + 1` corners, or
/// several facets.
///
/// # Errors
/// As [`integrate`](crate::integrate).
pub fn sheet_integrals(
    (dimension, coordinates): (usize, &[Rational]),
    (rank, faces): (usize, &[&[u32]]),
    polynomials: &[Vec<Term<Rational>>],
    options: &IntegralOptions,
) -> Result<Vec<Form>, IntegralError> {
    let wanted: Vec<_> = polynomials
        .iter()
        .flatten()
        .map(|term| term.exponents.clone())
        .collect();
    let count = faces.iter().map(|face| face.len() / (rank + 1)).sum();
    let workload = Workload::of(dimension, count, &wanted, options)?.with_bits(64);
    let monomials = workload.within_limit(|most| Monomials::dividing(dimension, wanted, most))?;
    let prepared = |term: &Term<Rational>| {
        let powers = term.exponents.iter().map(|&power| power as usize);
        let above = powers.clone().fold(term.coefficient.clone(), |all, power| {
            all * factorial(power)
        });
        let position = monomials
            .position(&term.exponents)
            .expect("every term was asked for");
        (position, above / factorial(powers.sum::<usize>() + rank))
    };
    let polynomials: Vec<Vec<_>> = polynomials
        .iter()
        .map(|it| it.iter().map(prepared).collect())
        .collect();

    let mut roots = Roots::new(polynomials.len());
    let progress = &options.sum.progress;
    progress.begin(faces.len() as u64);
    for batch in faces.chunks(BATCH) {
        let one = |face: &&[u32]| {
            progress.advance(1)?;
            let vertex = |&v: &u32| &coordinates[v as usize * dimension..][..dimension];
            let simplices: Vec<Vec<_>> = face
                .chunks(rank + 1)
                .map(|it| it.iter().map(vertex).collect())
                .collect();
            let (square, weights) = weights(&simplices);
            let mut sums = vec![Rational::from(0); polynomials.len()];
            for (corners, weight) in simplices.iter().zip(weights) {
                let mut series = vec![Rational::from(0); monomials.count()];
                series[0] = weight;
                corners
                    .iter()
                    .for_each(|corner| monomials.include(&Fractions, &mut series, corner));
                for (sum, terms) in sums.iter_mut().zip(&polynomials) {
                    *sum += &terms.iter().map(|(at, factor)| &series[*at] * factor).sum();
                }
            }
            Ok((!square.is_zero()).then(|| (roots.root(&square), sums)))
        };
        let found = batch
            .par_iter()
            .map(one)
            .collect::<Result<Vec<_>, IntegralError>>()?;
        found
            .into_iter()
            .flatten()
            .for_each(|(root, sums)| roots.add(root, sums));
    }
    Ok(roots.into_forms())
}
