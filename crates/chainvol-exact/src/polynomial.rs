//! Exact integrals of polynomials.

use chainvol_core::{
    ClosedChain, IntegralError, IntegralOptions, Method, MomentTable, Monomials, Term, Workload,
};

use crate::sum::{self, Plan};
use crate::vertices::Vertices;
use crate::{ExactCoordinate, Rational};

/// Integrates a polynomial over a body exactly. The sign follows that of the volume.
///
/// # Errors
/// [`IntegralError`] for a malformed term, a degree or an amount of work past its limit, or a
/// cancelled `options.sum.progress`.
///
/// # Example
/// ```
/// use chainvol_core::{IntegralOptions, Term, shapes};
/// let terms = [Term::new(1.into(), [2, 1, 0]), Term::new(3.into(), [0, 0, 1])]; // x^2 y + 3 z
/// let integral = chainvol_exact::integrate(&shapes::cube(3)?, &terms, &IntegralOptions::default())?;
/// assert_eq!(integral.to_string(), "5/3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn integrate<T: ExactCoordinate>(
    body: &ClosedChain<'_, T>,
    terms: &[Term<Rational>],
    options: &IntegralOptions,
) -> Result<Rational, IntegralError> {
    let wanted: Vec<_> = terms.iter().map(|term| term.exponents.clone()).collect();
    let workload = Workload::of(body.dimension(), body.facet_count(), &wanted, options)?;
    let workload = workload.with_bits(sum::typical_bits(Vertices::of(body), body.indices()));
    let moments = sum_within(
        workload,
        Vertices::of(body),
        body.indices(),
        wanted,
        options,
    )?;
    Ok(moments
        .into_iter()
        .zip(terms)
        .map(|(moment, term)| moment * &term.coefficient)
        .sum())
}

/// Integrates the monomial with these exponents, one an axis, exactly.
///
/// # Errors
/// As [`integrate`].
pub fn moment<T: ExactCoordinate>(
    body: &ClosedChain<'_, T>,
    exponents: &[u32],
    options: &IntegralOptions,
) -> Result<Rational, IntegralError> {
    integrate(body, &[Term::new(1.into(), exponents)], options)
}

/// Integrates every monomial up to `degree` exactly, in one pass.
///
/// # Errors
/// As [`integrate`].
pub fn moments<T: ExactCoordinate>(
    body: &ClosedChain<'_, T>,
    degree: u32,
    options: &IntegralOptions,
) -> Result<MomentTable<Rational>, IntegralError> {
    let workload = Workload::new(body.dimension(), body.facet_count(), degree.into(), options)?;
    let workload = workload.with_bits(sum::typical_bits(Vertices::of(body), body.indices()));
    let monomials =
        workload.within_limit(|most| Monomials::up_to(body.dimension(), degree, most))?;
    let wanted = monomials.iter().map(Vec::from).collect();
    let values = sum_within(
        workload,
        Vertices::of(body),
        body.indices(),
        wanted,
        options,
    )?;
    Ok(MomentTable::new(monomials, values))
}

fn sum_within(
    workload: Workload,
    vertices: Vertices<'_>,
    indices: &[u32],
    wanted: Vec<Vec<u32>>,
    options: &IntegralOptions,
) -> Result<Vec<Rational>, IntegralError> {
    let prism = options.sum.method == Method::Prism;
    let plan = workload.within_limit(|most| Plan::new(vertices.dimension, wanted, prism, most))?;
    let (moments, _) = sum::moments(vertices, indices, &plan, &options.sum.progress)?;
    Ok(moments.into_iter().map(Rational).collect())
}
