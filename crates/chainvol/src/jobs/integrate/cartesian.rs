//! Polynomials in Cartesian coordinates, in any dimension.

use std::sync::OnceLock;

use chainvol_core::flags::COORDS;
use chainvol_core::{Bounded, Integrand, Term};
use chainvol_expr::{Expression, Family, Interval, Variables};

use super::domain::Domain;
use super::report::{Facing, IntegralReport};
use crate::pipeline::ladder::{Attempt, Ladder, POORLY_KNOWN, if_exact, is_known};
use crate::pipeline::warning::range_warning;
use crate::{Error, Input, Options};

/// A polynomial that is multiplied out for each arithmetic when first needed, since the body
/// settles its variables. All its bodies must have one dimension.
pub(super) struct Cartesian<'a> {
    text: &'a str,
    pub(super) family: Family,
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
        let expression = parse(text, dimension.map_or(Variables::ANY, Variables::Cartesian))?;
        Ok(Self {
            text,
            family: expression.family(),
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
        let ladder = Ladder::in_floats(options, || self.in_floats(input, options));
        let exactly = || if_exact!("integrate", self.exactly(input, options));
        match self.family {
            Family::Rational => ladder.exactly(|_| exactly()),
            _ => ladder.exactly_if_asked(exactly),
        }
    }

    #[cfg(feature = "exact")]
    fn exactly(&self, input: &Input<'_>, options: &Options) -> Result<IntegralReport, Error> {
        let polynomial = |dimension| {
            let new = || {
                super::exact::Polynomial::new(
                    &parse(self.text, Variables::Cartesian(dimension))?,
                    options,
                )
            };
            self.exact.get_or_init(new).as_ref().map_err(Error::clone)
        };
        match Domain::of(input, options)? {
            Domain::Body(body) => polynomial(body.record.dimension)?.integrate(&body, options),
            Domain::Sheet(contents) => {
                let sheet = contents.sheet()?;
                polynomial(sheet.dimension)?.over_sheet(&sheet, options)
            }
        }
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
        let body = match Domain::<f64>::of(input, options)? {
            Domain::Body(body) => body,
            Domain::Sheet(contents) => {
                let sheet = contents.sheet()?;
                let found = super::sheet::integral(
                    &sheet,
                    &self.float(sheet.dimension, options)?.terms,
                    options,
                )?;
                let mut answer = IntegralReport::of_sheet(&sheet, found);
                let outside =
                    range_warning("integral", found.value).filter(|_| !found.value.is_finite());
                answer.warnings.extend(outside);
                let is_poor = !is_known(found.value, found.bound, POORLY_KNOWN);
                return Ok(Attempt { answer, is_poor });
            }
        };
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
        let polynomial = match expression.family() {
            Family::Polynomial => expression.enclosed_polynomial(options.term_limit()),
            _ => expression.polynomial::<Interval>(options.term_limit()),
        }?;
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
