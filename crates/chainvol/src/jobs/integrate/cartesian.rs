//! Polynomials in Cartesian coordinates, in any dimension.

use std::sync::OnceLock;

use chainvol_core::flags::COORDS;
use chainvol_core::{Bounded, Integrand, Term};
use chainvol_expr::{Expression, Interval, Variables};

use super::report::{Facing, IntegralReport};
use crate::pipeline::body::Body;
use crate::pipeline::ladder::{Attempt, Ladder, POORLY_KNOWN, if_exact};
use crate::{Error, Input, Options};

/// A polynomial that is multiplied out for each arithmetic when first needed, since the body
/// settles its variables. All its bodies must have one dimension.
pub(super) struct Cartesian<'a> {
    text: &'a str,
    float: OnceLock<Result<Float, Error>>,
    #[cfg(feature = "exact")]
    exact: OnceLock<Result<super::exact::Polynomial, Error>>,
}

struct Float {
    terms: Vec<Term<Interval>>,
    integrand: Integrand,
}

impl<'a> Cartesian<'a> {
    /// A slip in the text shows here, before a large file is read.
    pub(super) fn new(text: &'a str, dimension: Option<usize>) -> Result<Self, Error> {
        parse(text, dimension.map_or(Variables::ANY, Variables::Cartesian))?;
        Ok(Self {
            text,
            float: OnceLock::new(),
            #[cfg(feature = "exact")]
            exact: OnceLock::new(),
        })
    }

    /// Refuses text that is no polynomial in so many dimensions, before there is a body to blame.
    pub(super) fn check(&self, dimension: usize, options: &Options) -> Result<(), Error> {
        match self.float(dimension, options) {
            Err(error) if !error.blames_f64() => Err(error),
            _ => Ok(()),
        }
    }

    pub(super) fn integrate(
        &self,
        input: &Input<'_>,
        options: &Options,
    ) -> Result<IntegralReport, Error> {
        Ladder::in_floats(options, || self.in_floats(input, options)).exactly(|_| {
            if_exact!("integrate", {
                let body = Body::of(input, options)?;
                let variables = Variables::Cartesian(body.record.dimension);
                let new = || super::exact::Polynomial::new(&parse(self.text, variables)?, options);
                let polynomial = self.exact.get_or_init(new).as_ref();
                polynomial.map_err(Error::clone)?.integrate(&body, options)
            })
        })
    }

    fn float(&self, dimension: usize, options: &Options) -> Result<&Float, Error> {
        let new = || Float::new(self.text, dimension, options);
        self.float.get_or_init(new).as_ref().map_err(Error::clone)
    }

    fn in_floats(
        &self,
        input: &Input<'_>,
        options: &Options,
    ) -> Result<Attempt<IntegralReport>, Error> {
        let body = Body::<f64>::of(input, options)?;
        let float = self.float(body.record.dimension, options)?;
        let signed = body.integral(
            options,
            |closed, how| Ok(float.integrand.integrate(closed, how)?),
            |low, high| Ok(float.largest(low, high)),
        )?;
        let facing = Facing::of(body.signed_volume(options)?);
        Ok(IntegralReport::of_float(
            &body,
            facing,
            signed,
            POORLY_KNOWN,
        ))
    }
}

impl Float {
    /// Multiplies the text out, with each coefficient enclosed.
    fn new(text: &str, dimension: usize, options: &Options) -> Result<Self, Error> {
        let expression = parse(text, Variables::Cartesian(dimension))?;
        let polynomial = expression.polynomial::<Interval>(options.term_limit())?;
        let (mut terms, mut bounded) = (Vec::new(), Vec::new());
        for term in polynomial.terms() {
            let enclosed = term.coefficient * Interval::PI.powi(term.pi);
            let exponents: Vec<u32> = term.powers.iter().map(|&power| power.into()).collect();
            let coefficient = Bounded::new(enclosed.mid(), enclosed.radius());
            bounded.push(Term::new(coefficient, exponents.clone()));
            terms.push(Term::new(enclosed, exponents));
        }
        let integrand = Integrand::new(dimension, &bounded, &options.for_integrals(0.0))?;
        Ok(Self { terms, integrand })
    }

    fn largest(&self, low: &[f64], high: &[f64]) -> f64 {
        let range = |term: &Term<Interval>| {
            let sides = low.iter().zip(high).zip(&term.exponents);
            sides.fold(term.coefficient, |product, ((&low, &high), &power)| {
                product * Interval::new(low, high).powi(power as i32)
            })
        };
        let ranges = self.terms.iter().map(range);
        let sum = ranges.fold(Interval::point(0.0), |sum, term| sum + term);
        sum.magnitude()
    }
}

/// An error points to the other coordinates if the text would do there.
fn parse(text: &str, variables: Variables) -> Result<Expression, Error> {
    let suits = |variables| Expression::parse(text, variables).is_ok();
    Expression::parse(text, variables).map_err(|error| {
        if !suits(Variables::Spherical) || suits(Variables::ANY) {
            return error.into();
        }
        let message = format!(
            "r, theta and phi are not Cartesian; add {COORDS} cylindrical or {COORDS} spherical"
        );
        Error::usage(message).pointing_at(text, error.span())
    })
}
