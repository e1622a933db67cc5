//! Polynomials over a convex body, or one with a root, from its moments.

use std::collections::BTreeMap;

use chainvol_expr::{Expression, Term, Variables};
use chainvol_polytope::{Integrals, Real, Surd};

use super::report::{IntegralReport, OfIntegral};
use crate::pipeline::rounding::digits_wanted;
use crate::pipeline::solid::Solid;
use crate::{Error, Options};

/// Returns `None` for text that is no polynomial, or whose roots do not go with the body's.
pub(super) fn integrate(
    solid: &Solid,
    text: &str,
    options: &Options,
) -> Result<Option<IntegralReport>, Error> {
    let n = solid.dimension();
    let parsed = Expression::parse(text, Variables::Cartesian(n));
    let Ok(polynomial) =
        parsed.and_then(|expression| expression.polynomial::<Surd>(options.term_limit()))
    else {
        return Ok(None);
    };
    let terms = polynomial.terms();
    let exponents = |term: &Term<Surd>| term.powers.iter().map(|&power| power.into()).collect();
    let monomials: Vec<Vec<u32>> = std::iter::once(vec![0; n])
        .chain(terms.iter().map(exponents))
        .collect();
    solid.refine(&monomials, false, options, |found, bits| {
        Ok(report(solid, terms, &found, bits, options))
    })
}

/// The outer `None` asks for more bits, and the inner one gives up.
fn report(
    solid: &Solid,
    terms: &[Term<Surd>],
    found: &Integrals,
    bits: u32,
    options: &Options,
) -> Option<Option<IntegralReport>> {
    let (mut record, volume) = (solid.record(found), &found.moments[0]);
    let sign = Real::from(Surd::from(if volume.is_negative() { -1 } else { 1 }));
    if volume.is_negative() {
        record.warn_inside_out();
    } else if volume.is_zero() {
        record.warnings.push(solid.flat_warning());
    }
    let zero = || Real::from(Surd::default());
    let mut by_pi: BTreeMap<i32, Real> = BTreeMap::new();
    for (term, moment) in terms.iter().zip(&found.moments[1..]) {
        let sum = by_pi.entry(term.pi).or_insert_with(zero);
        *sum = sum.plus(&moment.times(&term.coefficient.clone().into()).times(&sign));
    }
    by_pi.retain(|_, part| !part.is_zero());
    let places = 4 * options.digits.unwrap_or(0) as u32 + 512;
    let total = by_pi.iter().fold(zero(), |sum, (&power, part)| {
        sum.plus(&part.times(&Real::pi_power(power, places)))
    });
    if total.has_two_roots() {
        return Some(None);
    } else if bits > 0 && !total.is_within(&total, bits) {
        return None;
    }
    let total = total.times_root(&found.stretch);
    let rounded = total.to_f64();
    let digits = match digits_wanted("integral", rounded, options, &mut record.warnings) {
        Some(count) => Some(total.to_digits(count, bits == 0)?),
        None => None,
    };
    let form = |(&power, part): (&i32, &Real)| match (power, part.times_root(&found.stretch)) {
        (0, part) => part.to_string(),
        (1, part) => format!("({part})*pi"),
        (_, part) => format!("({part})*pi^({power})"),
    };
    let exact = || {
        by_pi
            .iter()
            .map(form)
            .reduce(|sum, part| format!("{sum} + {part}"))
            .unwrap_or("0".to_owned())
    };
    let mut report = IntegralReport::of_record(record, rounded);
    report.exact = options.exact.then(|| OfIntegral { integral: exact() });
    report.digits = digits.map(|integral| OfIntegral { integral });
    Some(Some(report))
}
