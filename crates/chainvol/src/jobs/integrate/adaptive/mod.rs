//! Any integrand, by adaptive quadrature, with an estimate.
//! - `field` is the integrand, and `pieces` the domain as simplices.
//! - `region` has the rules on a part of a simplex, and `refine` chooses where to spend them.

mod field;
mod pieces;
mod refine;
mod region;

use chainvol_core::flags::{DIGITS, EXACT, MAX_WORK, TOLERANCE};
use chainvol_core::spatial::Winding;
use chainvol_core::{Bounded, Chain};
use chainvol_expr::Interval;

use super::domain::Domain;
use super::report::{Facing, IntegralReport, OfIntegral};
use crate::pipeline::ladder::if_exact;
use crate::{Error, ErrorCode, Input, Options, Warning, WarningCode};
use field::Field;
pub(super) use field::Given;
use pieces::Pieces;
use refine::Outcome;

const CONCAVE: &str = "This body is concave, so the rule also takes values in its hull, which cancel. \
    Extend the integrand there, or give the body as a mesh of cells";

pub(super) fn integrate(
    input: &Input<'_>,
    given: Given<'_>,
    options: &Options,
) -> Result<IntegralReport, Error> {
    if options.asks_exact() {
        return Err(Error::usage(format_args!(
            "only a polynomial has an exact integral; leave out {EXACT} and {DIGITS}, and give {TOLERANCE}"
        )));
    }
    let mut found = None;
    let mut report = match Domain::<f64>::of(input, options)? {
        Domain::Sheet(contents) => {
            let sheet = contents.sheet()?;
            let field = Field::new(given, sheet.dimension, options)?;
            let pieces = Pieces::of_sheet(&sheet, &options.progress)?;
            IntegralReport::of_sheet(
                &sheet,
                found
                    .insert(over(&pieces, &field, None, options)?)
                    .0
                    .integral,
            )
        }
        Domain::Body(body) => {
            let mut overlap: Option<Warning> = None;
            if !options.is_plain()? {
                overlap = if_exact!("--coords and --on", {
                    use crate::pipeline::frame::{check, frame};
                    check(&frame(options)?, body.chain())
                })?;
            }
            let (field, peak) = (
                Field::new(given, body.record.dimension, options)?,
                std::cell::Cell::new(0.0),
            );
            let sum = |closed: &chainvol_core::ClosedChain<'_>,
                       how: &chainvol_core::IntegralOptions| {
                let pieces = Pieces::of_body(
                    closed,
                    body.record.origin.cells.as_deref(),
                    how.sum.uncertainty,
                );
                let (outcome, _) = found.insert(over(&pieces, &field, Some(closed), options)?);
                peak.set(outcome.peak);
                Ok(outcome.integral)
            };
            let signed = body.integral(options, sum, |_, _| Ok(peak.get()))?;
            let mut report =
                IntegralReport::new(&body, Facing::of(body.signed_volume(options)?), signed);
            report.warnings.extend(overlap);
            report
        }
    };
    let integral = std::mem::replace(&mut report.bound.integral, f64::INFINITY);
    report.estimate = Some(OfIntegral { integral });
    report.warnings.extend(found.and_then(|found| found.1));
    Ok(report)
}

/// Integrates over some pieces, which fill the body inside `boundary` if there is one.
fn over(
    pieces: &Pieces,
    field: &Field<'_>,
    boundary: Option<&Chain<'_>>,
    options: &Options,
) -> Result<(Outcome, Option<Warning>), Error> {
    let tolerance = options.tolerance.unwrap_or(match pieces.rank {
        ..=3 => 1e-9,
        4 => 1e-6,
        5 | 6 => 1e-4,
        _ => 1e-3,
    });
    let is_concave = pieces.reach_outside();
    let outcome = refine::integrate(pieces, field, tolerance, options)?.map_err(|point| {
        let place: Vec<String> = point.0.iter().map(|x| format!("{:?}", *x as f32)).collect();
        let found = format!(
            "the integrand has no finite value at ({})",
            place.join(", ")
        );
        let message = match boundary {
            Some(chain) if is_concave && Winding::new(chain).at(&point.0) == 0 => {
                format!("{found}, outside the body. {CONCAVE}")
            }
            None if is_concave => {
                format!("{found}, in the hull of a concave face; cut the faces into triangles")
            }
            _ => format!("{found}; change it, or clip that part away"),
        };
        Error::new(ErrorCode::Domain, message)
    })?;
    let Bounded { value, bound, .. } = outcome.integral;
    if !(value + bound).is_finite() {
        return Err(Error::new(
            ErrorCode::Limit,
            "the integral is too large for floating point; scale it down",
        ));
    } else if outcome.is_met {
        return Ok((outcome, None));
    }
    let mut message = format!(
        "the tolerance of {tolerance:e} was not met, and the error may be {bound:.1e}. A kink or a \
         pole takes a looser {TOLERANCE} or a higher {MAX_WORK}, and rounding sets a floor"
    );
    if let Some(chain) = boundary.filter(|_| is_concave) {
        let side = |axis: usize| {
            let places = chain
                .indices()
                .iter()
                .map(|&v| Interval::point(chain.vertex(v)[axis]));
            places.reduce(Interval::hull).unwrap_or(Interval::ENTIRE)
        };
        let sides = Vec::from_iter((0..chain.dimension()).map(side));
        let image = field.tape().map(|tape| tape.interval(&sides));
        if image.is_some_and(|it| !it.values.magnitude().is_finite()) && bound > 1e-3 * value.abs()
        {
            let message = format!("the integrand has a pole in or near the body. {CONCAVE}");
            return Err(Error::new(ErrorCode::Domain, message));
        }
        message = format!("{message}. {CONCAVE}");
    }
    Ok((
        outcome,
        Some(Warning::new(WarningCode::ToleranceNotMet, message)),
    ))
}
