//! Integrals in exact arithmetic: Cartesian polynomials, and the report of any closed form.

use std::collections::BTreeMap;

use chainvol_core::{Bounded, Term};
use chainvol_exact::curvilinear::ClosedForm;
use chainvol_exact::{Form, Rational};
use chainvol_expr::Expression;

use super::report::{Facing, IntegralReport, OfIntegral};
use crate::pipeline::body::Body;
use crate::pipeline::rounding::{digits_wanted, nearest_to_form, nearest_to_value};
use crate::pipeline::sheet::Sheet;
use crate::{Error, Options};

/// A polynomial with rational coefficients for each power of pi.
pub(super) struct Polynomial(BTreeMap<i32, Vec<Term<Rational>>>);

impl Polynomial {
    pub(super) fn new(expression: &Expression, options: &Options) -> Result<Self, Error> {
        let polynomial = expression.polynomial::<Rational>(options.term_limit())?;
        let mut by_power: BTreeMap<i32, Vec<_>> = BTreeMap::new();
        for term in polynomial.terms() {
            let exponents: Vec<u32> = term.powers.iter().map(|&power| power.into()).collect();
            let rational = Term::new(term.coefficient.clone(), exponents);
            by_power.entry(term.pi).or_default().push(rational);
        }
        Ok(Self(by_power))
    }

    pub(super) fn integrate(
        &self,
        body: &Body<'_, Rational>,
        options: &Options,
    ) -> Result<IntegralReport, Error> {
        let (closed, how) = (body.exact_faces().body(), options.for_integrals(0.0));
        let part = |(&power, terms): (&i32, &Vec<Term<Rational>>)| {
            Ok(ClosedForm::pi_power(power) * &chainvol_exact::integrate(&closed, terms, &how)?)
        };
        let signed: Result<ClosedForm, Error> = self.0.iter().map(part).sum();
        Ok(report(body, signed?, options))
    }

    pub(super) fn over_sheet(
        &self,
        sheet: &Sheet<'_, Rational>,
        options: &Options,
    ) -> Result<IntegralReport, Error> {
        let parts = sheet.integrals(&self.0.values().cloned().collect::<Vec<_>>(), options)?;
        let (one, zero) = (Rational::from(1), Form::from(Rational::from(0)));
        let form = parts
            .iter()
            .zip(self.0.keys())
            .fold(zero, |sum, (part, &power)| {
                sum.plus(&part.scaled(&one, power))
            });
        let rounded = nearest_to_value(&form);
        Ok(written(
            IntegralReport::of_sheet(sheet, rounded),
            rounded,
            &form,
            options,
        ))
    }
}

pub(super) fn facing(body: &Body<'_, Rational>) -> Facing {
    match chainvol_exact::volume(&body.exact_faces().body()) {
        volume if volume.is_zero() => Facing::Neither,
        volume if volume.is_negative() => Facing::Inward,
        _ => Facing::Outward,
    }
}

pub(super) fn report(
    body: &Body<'_, Rational>,
    signed: ClosedForm,
    options: &Options,
) -> IntegralReport {
    let (facing, rounded) = (facing(body), nearest_to_form(&signed));
    let report = IntegralReport::new(body, facing, rounded);
    let form = match facing {
        Facing::Inward => -signed,
        _ => signed,
    };
    written(report, rounded, &form.into(), options)
}

/// Adds the text that the options ask for, or that a value out of range needs.
fn written(
    mut report: IntegralReport,
    rounded: Bounded<f64>,
    form: &Form,
    options: &Options,
) -> IntegralReport {
    let count = digits_wanted("integral", rounded, options, &mut report.warnings);
    let written = |integral| OfIntegral { integral };
    report.digits = count.map(|count| written(form.to_digits(count)));
    report.exact = options.exact.then(|| written(form.to_string()));
    if !options.asks_exact() && !form.is_zero() {
        let note = "floating point was not enough, so the integral was found exactly";
        report.notes.push(note.to_owned());
    }
    report
}
