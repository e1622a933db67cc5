//! Polynomials in Cartesian coordinates, in any dimension.

use chainvol_core::{Bounded, IntegralOptions, Integrand, Term};
use chainvol_expr::{Expression, Interval, Variables};

use super::{Facing, IntegralReport};
use crate::pipeline::body::{Attempt, Body, POORLY_KNOWN, in_best_arithmetic};
use crate::{Error, Input, Options};

pub(super) fn integrate(
    input: &Input<'_>,
    text: &str,
    options: &Options,
) -> Result<IntegralReport, Error> {
    // A slip in the text shows before a large file is read; the file then settles the variables.
    Expression::parse(text, Variables::ANY).map_err(|error| explained(error, text))?;
    #[cfg(feature = "exact")]
    let exact = |_: Option<&IntegralReport>| {
        let body = Body::<chainvol_exact::Rational>::of(input, options)?;
        let (closed, how) = (body.closed(), options.for_integrals(0.0));
        let signed = Exact::new(text, body.dimension(), options)?.integral(&closed, &how)?;
        Ok(IntegralReport::of_exact(
            &body,
            Facing::exactly(&closed),
            signed,
            options,
        ))
    };
    #[cfg(not(feature = "exact"))]
    let exact = |_: Option<&IntegralReport>| Err(Error::needs_exact("integrate"));
    in_best_arithmetic(options, || float(input, text, options), exact)
}

/// Points to `--coords` if the text would do there.
pub(super) fn explained(error: chainvol_expr::ExprError, text: &str) -> Error {
    if Expression::parse(text, Variables::Spherical).is_err()
        || Expression::parse(text, Variables::ANY).is_ok()
    {
        return error.into();
    }
    let message =
        "r, theta and phi are not Cartesian; add --coords cylindrical or --coords spherical";
    Error::usage(message).pointing_at(text, error.span())
}

fn float(
    input: &Input<'_>,
    text: &str,
    options: &Options,
) -> Result<Attempt<IntegralReport>, Error> {
    let body = Body::<f64>::of(input, options)?;
    let (closed, mut how) = (body.closed(), options.for_integrals(body.uncertainty));
    let terms = float_terms(text, body.dimension(), options)?;
    let mut signed = prepared(&terms, body.dimension(), &how)?.integrate(&closed, &how)?;
    how.sum.moments = chainvol_core::Moments::Volume;
    let mut volume = closed.measure(&how.sum)?.volume;
    if let Some(slack) = &body.slack {
        let sides: Vec<_> = slack
            .low
            .iter()
            .zip(&slack.high)
            .map(|(&low, &high)| Interval::new(low, high))
            .collect();
        let size = |term: &Term<Interval>| {
            let powers = sides.iter().zip(&term.exponents);
            powers.fold(term.coefficient, |product, (side, &power)| {
                product * side.powi(power as i32)
            })
        };
        let largest = terms
            .iter()
            .map(size)
            .fold(Interval::point(0.0), |sum, term| sum + term);
        signed.bound = (largest.abs() * slack.volume + signed.bound).hi;
        volume.bound = (volume.bound + slack.volume).next_up();
    }
    Ok(IntegralReport::of_float(
        &body,
        Facing::of(volume),
        signed,
        POORLY_KNOWN,
    ))
}

fn expression(text: &str, dimension: usize) -> Result<Expression, Error> {
    Expression::parse(text, Variables::Cartesian(dimension)).map_err(|error| explained(error, text))
}

fn exponents(powers: &[u16]) -> Vec<u32> {
    powers.iter().map(|&power| power.into()).collect()
}

/// Multiplies the text out, with each coefficient enclosed.
pub(super) fn float_terms(
    text: &str,
    dimension: usize,
    options: &Options,
) -> Result<Vec<Term<Interval>>, Error> {
    // A divisor such as 1e-400 is zero only to floating point.
    let polynomial = expression(text, dimension)?.polynomial::<Interval>(options.term_limit());
    let polynomial = polynomial.map_err(|error| match Error::from(error) {
        error if error.to_string().contains("divides by zero") => error.blaming_f64(),
        error => error,
    })?;
    let terms = polynomial.terms().iter();
    Ok(terms
        .map(|t| {
            Term::new(
                t.coefficient * Interval::PI.powi(t.pi),
                exponents(&t.powers),
            )
        })
        .collect())
}

pub(super) fn prepared(
    terms: &[Term<Interval>],
    dimension: usize,
    options: &IntegralOptions,
) -> Result<Integrand, Error> {
    let bounded = |term: &Term<Interval>| {
        let coefficient = Bounded::new(term.coefficient.mid(), term.coefficient.radius());
        Term::new(coefficient, term.exponents.clone())
    };
    let terms: Vec<_> = terms.iter().map(bounded).collect();
    Ok(Integrand::new(dimension, &terms, options)?)
}

#[cfg(feature = "exact")]
pub(super) use exact::Exact;

#[cfg(feature = "exact")]
mod exact {
    use std::collections::BTreeMap;

    use chainvol_core::{ClosedChain, IntegralOptions, Term};
    use chainvol_exact::curvilinear::ClosedForm;
    use chainvol_exact::{ExactCoordinate, Rational};

    use crate::{Error, Options};

    /// A polynomial with rational coefficients for each power of pi.
    pub(in crate::jobs::integrate) struct Exact(BTreeMap<i32, Vec<Term<Rational>>>);

    impl Exact {
        pub(in crate::jobs::integrate) fn new(
            text: &str,
            dimension: usize,
            options: &Options,
        ) -> Result<Self, Error> {
            let polynomial =
                super::expression(text, dimension)?.polynomial::<Rational>(options.term_limit())?;
            let mut by_power: BTreeMap<i32, Vec<_>> = BTreeMap::new();
            for term in polynomial.terms() {
                let rational = Term::new(term.coefficient.clone(), super::exponents(&term.powers));
                by_power.entry(term.pi).or_default().push(rational);
            }
            Ok(Self(by_power))
        }

        pub(in crate::jobs::integrate) fn integral<T: ExactCoordinate>(
            &self,
            body: &ClosedChain<'_, T>,
            options: &IntegralOptions,
        ) -> Result<ClosedForm, Error> {
            let part = |(&power, terms): (&i32, &Vec<Term<Rational>>)| {
                Ok(ClosedForm::pi_power(power) * &chainvol_exact::integrate(body, terms, options)?)
            };
            self.0.iter().map(part).sum()
        }
    }
}
