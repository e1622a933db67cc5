//! Exact moments about the origin, as one sum over the facets:
//! `integral of x^a = a! / (|a| + n)! * sum d * H[b]`.
//!
//! `H` holds the coefficients of the product of `1 / (1 - <t, v>)` over a facet's vertices.
//! - Cones: `d = det[v1, ..., vn]` and `b = a`.
//! - Prisms: `d` has 1 in place of each last coordinate, and `b` is `a` with one more of the
//!   last coordinate.
//!
//! The facets pass through stages, the quickest first. Each stage lays a [`grid`] under the
//! facets that reach it, sums those that lie on the grid, and hands on the others.
//! - [`words`]: 2D and 3D up to second moments, in one machine word a coordinate, then in two.
//! - [`modular`]: any dimension and degree, modulo as many primes as the result can need.
//! - [`unbounded`]: whatever is left, each vertex over a denominator of its own.

mod field;
mod grid;
mod modular;
mod unbounded;
mod wide;
mod words;

use std::borrow::Cow;

use chainvol_core::{Cancelled, Monomials, Progress, Work};
use rug::{Integer, Rational};

use crate::vertices::Vertices;
pub(crate) use grid::typical_bits;

/// Which moments to sum, and by which formula.
pub(crate) struct Plan {
    prism: bool,
    /// The exponents `a` of the moments.
    wanted: Vec<Vec<u32>>,
    /// Every `b`, with its divisors.
    monomials: Monomials,
    /// Where each moment's `b` is among them.
    positions: Vec<usize>,
}

impl Plan {
    /// Returns `None` if the recurrence would run over more than `most` monomials.
    pub(crate) fn new(
        dimension: usize,
        wanted: Vec<Vec<u32>>,
        prism: bool,
        most: u64,
    ) -> Option<Self> {
        let mut read = wanted.clone();
        for exponents in &mut read {
            exponents[dimension - 1] += u32::from(prism);
        }
        let monomials = Monomials::dividing(dimension, read.clone(), most)?;
        let positions = read.iter().map(|exponents| monomials.position(exponents));
        Some(Self {
            prism,
            wanted,
            positions: positions.collect::<Option<_>>()?,
            monomials,
        })
    }

    fn degree(&self) -> u32 {
        self.wanted
            .iter()
            .map(|exponents| exponents.iter().sum())
            .max()
            .unwrap_or(0)
    }
}

/// What every stage works from.
#[derive(Clone, Copy)]
struct Job<'a> {
    vertices: Vertices<'a>,
    plan: &'a Plan,
    progress: &'a Progress,
}

/// What a stage makes of some facets.
struct Outcome {
    /// `sum d * H[b]` for each wanted moment, over the facets that it took.
    sums: Vec<Rational>,
    /// The indices of the facets that it did not take.
    rest: Vec<u32>,
    work: Work,
}

/// The work of finding so many determinants, each by itself.
fn afresh(determinants: usize) -> Work {
    let mut work = Work::default();
    work.factorizations = determinants as u64;
    work
}

type Stage = fn(Job<'_>, &[u32]) -> Result<Outcome, Cancelled>;

/// Returns the moments that `plan` wants, of the body that the facets in `indices` bound, and
/// the determinants that it found.
pub(crate) fn moments(
    vertices: Vertices<'_>,
    indices: &[u32],
    plan: &Plan,
    progress: &Progress,
) -> Result<(Vec<Rational>, Work), Cancelled> {
    let stages: &[Stage] = match (vertices.dimension, plan.degree()) {
        (2, ..=2) => &[
            words::single::<2>,
            words::double::<2>,
            modular::sum,
            unbounded::sum,
        ],
        (3, ..=2) => &[
            words::single::<3>,
            words::double::<3>,
            modular::sum,
            unbounded::sum,
        ],
        _ => &[modular::sum, unbounded::sum],
    };
    run(
        stages,
        Job {
            vertices,
            plan,
            progress,
        },
        indices,
    )
}

fn run(
    stages: &[Stage],
    job: Job<'_>,
    indices: &[u32],
) -> Result<(Vec<Rational>, Work), Cancelled> {
    let dimension = job.vertices.dimension;
    job.progress.begin((indices.len() / dimension) as u64);
    let mut totals = vec![Rational::new(); job.plan.wanted.len()];
    let (mut rest, mut work) = (Cow::Borrowed(indices), Work::default());
    for stage in stages {
        if rest.is_empty() {
            break;
        }
        let outcome = stage(job, &rest)?;
        for (total, sum) in totals.iter_mut().zip(outcome.sums) {
            *total += sum;
        }
        rest = outcome.rest.into();
        work += outcome.work;
    }
    for (total, exponents) in totals.iter_mut().zip(&job.plan.wanted) {
        let order = exponents.iter().sum::<u32>() + dimension as u32;
        *total /= Integer::from(Integer::factorial(order)).div_exact(&factorials(exponents));
    }
    Ok((totals, work))
}

/// Returns `a!`, the product of the exponents' factorials.
fn factorials(exponents: &[u32]) -> Integer {
    let above_one = exponents.iter().filter(|&&power| power > 1);
    above_one
        .map(|&power| Integer::from(Integer::factorial(power)))
        .product()
}

#[cfg(test)]
mod tests;
