//! Polynomials in cylindrical and spherical coordinates, and on coordinate surfaces.
//!
//! There are three ways to the answer, each tried only if the last was not good enough: floats
//! throughout; floats from differences of the coordinates as written, since rounding the text of a
//! thin cell loses its width; and the closed form.

use chainvol_core::{Angle, Bounded, Chain, Coordinate, Coords, IntegralOptions};
use chainvol_exact::curvilinear::{self, ClosedForm, Frame, Integrand};
use chainvol_exact::{ExactCoordinate, Rational};
use chainvol_expr::Expression;

use super::{Facing, IntegralReport, is_known, wrong_dimension};
use crate::jobs::measure::exact::{self, within_half_a_place};
use crate::pipeline::body::{Attempt, Body, POORLY_KNOWN};
use crate::pipeline::input::Scalar;
use crate::{Error, ErrorCode, Input, Options, Warning, WarningCode};

/// A bound over this share of its value is worth a better arithmetic, where that is quick.
const WELL_KNOWN: f64 = 1e-12;
/// It is quick for this many facets, and this many operations: under a second.
const FEW_FACETS: usize = 10_000;
const LITTLE_WORK: u64 = 1_000_000_000;

/// Returns the share of its value that a bound may be, for an answer in `f64` to stand.
pub(crate) fn tolerated(facets: usize) -> f64 {
    if facets <= FEW_FACETS {
        WELL_KNOWN
    } else {
        POORLY_KNOWN
    }
}

pub(super) fn integrate(
    input: &Input<'_>,
    text: &str,
    options: &Options,
) -> Result<IntegralReport, Error> {
    let frame = frame(options)?;
    let integrand = prepared(text, &frame, options)?;
    let job = Job {
        frame,
        integrand,
        options,
    };
    let mut best = None;
    if !options.asks_exact() {
        match Body::<f64>::of(input, options).and_then(|body| job.float(&body)) {
            Ok(attempt) if !attempt.is_poor => return Ok(attempt.answer),
            Ok(attempt) => best = Some(attempt.answer),
            Err(error) if error.blames_f64() => {}
            Err(error) => return Err(error),
        }
    }
    let body = match Body::<Rational>::of(input, options) {
        Ok(body) => body,
        Err(error) if error.code() == ErrorCode::Cancelled => return Err(error),
        // A crack, or a cut at an irrational place, leaves only the answer in floats.
        Err(error) => return best.ok_or(error),
    };
    if !options.asks_exact() {
        let attempt = job.float(&body)?;
        if options.float || !attempt.is_poor {
            return Ok(attempt.answer);
        }
        best = Some(attempt.answer);
    }
    let mut how = options.for_integrals(0.0);
    if best
        .as_ref()
        .is_some_and(|best| is_known(best.integral, best.bound.integral, POORLY_KNOWN))
    {
        how.max_work = how.max_work.min(LITTLE_WORK);
    }
    match job.exact(&body, &how) {
        Err(error) if error.code() == ErrorCode::Limit => best.ok_or(error),
        outcome => outcome,
    }
}

struct Job<'a> {
    frame: Frame,
    integrand: Integrand,
    options: &'a Options,
}

impl Job<'_> {
    fn float<T: Scalar + ExactCoordinate>(
        &self,
        body: &Body<'_, T>,
    ) -> Result<Attempt<IntegralReport>, Error> {
        let (closed, how) = (body.closed(), self.options.for_integrals(body.uncertainty));
        // Rounding in a cut can leave a vertex just outside its range.
        let overlap = check(&self.frame, &closed).map_err(|error| match &body.slack {
            Some(_) if error.code() == ErrorCode::Domain => error.blaming_f64(),
            _ => error,
        })?;
        let mut signed = self.integrand.integral(&closed, &how)?;
        let mut facing = Facing::exactly(&closed);
        if let Some(slack) = &body.slack {
            let density = self.integrand.largest_density(&slack.low, &slack.high)?;
            signed.bound = (signed.bound + (slack.volume * density).next_up()).next_up();
        }
        // Only the vertices as written can tell that a body is flat.
        if facing == Facing::Neither && (body.slack.is_some() || body.uncertainty > 0.0) {
            facing = Facing::Unknown;
        }
        let mut attempt = IntegralReport::of_float(body, facing, signed, tolerated(body.facets));
        attempt.answer.warnings.extend(overlap);
        Ok(attempt)
    }

    fn exact(
        &self,
        body: &Body<'_, Rational>,
        how: &IntegralOptions,
    ) -> Result<IntegralReport, Error> {
        let closed = body.closed();
        let overlap = check(&self.frame, &closed)?;
        let signed = self.integrand.exact_integral(&closed, how)?;
        let mut report =
            IntegralReport::of_exact(body, Facing::exactly(&closed), signed, self.options);
        report.warnings.extend(overlap);
        Ok(report)
    }
}

pub(crate) fn frame(options: &Options) -> Result<Frame, Error> {
    let frame = Frame::new(options.coords, options.angle);
    match options.fixed()? {
        Some((axis, value)) => Ok(frame.on(options.coords.axes()[axis], value)?),
        None => Ok(frame),
    }
}

pub(super) fn prepared(text: &str, frame: &Frame, options: &Options) -> Result<Integrand, Error> {
    let polynomial =
        Expression::parse(text, frame.variables())?.polynomial(options.term_limit())?;
    Ok(Integrand::new(&polynomial, frame)?)
}

/// Refuses a chain that does not suit the frame, and warns of one that winds round more than once.
pub(crate) fn check<T: Coordinate>(
    frame: &Frame,
    chain: &Chain<'_, T>,
) -> Result<Option<Warning>, Error> {
    let turns = frame.check(chain).map_err(|error| {
        // Merging and cutting renumber the vertices, so a vertex is named by its coordinates.
        let place = |vertex: usize| {
            let numbers = chain
                .vertex(vertex as u32)
                .iter()
                .map(|x| format!("{:?}", x.to_f64()));
            format!("the vertex ({})", numbers.collect::<Vec<_>>().join(", "))
        };
        refusal(error, frame.coords(), &place)
    })?;
    Ok(turns.map(|turns| winding(turns, frame.angle())))
}

pub(super) fn winding(turns: f64, angle: Angle) -> Warning {
    let hint = match angle {
        Angle::Deg => "",
        _ => "; if the angles are degrees, add --angle deg",
    };
    let span = if turns < 1.001 {
        "just over a full turn".to_owned()
    } else {
        format!("{turns:.3} turns")
    };
    let message =
        format!("the azimuth spans {span}, so space that is covered twice counts twice{hint}");
    Warning::new(WarningCode::Overlap, message)
}

fn refusal(error: curvilinear::Error, coords: Coords, place: &dyn Fn(usize) -> String) -> Error {
    use curvilinear::Error as Cause;
    let place =
        |vertex: Option<usize>| vertex.map_or_else(|| "the surface of --on".to_owned(), place);
    match error {
        Cause::Expression(error) => error.into(),
        Cause::Cancelled(cancelled) => cancelled.into(),
        Cause::Limit { .. } => Error::new(
            ErrorCode::Limit,
            format!("{error}; lower the degree, or raise --max-work"),
        ),
        Cause::Radius { vertex, value, .. } => {
            let message = format!(
                "{} has the negative radius {value:?}; r comes first and the azimuth second, so \
                 look for swapped columns, or for Cartesian coordinates",
                place(vertex)
            );
            Error::new(ErrorCode::Domain, message)
        }
        Cause::Polar {
            vertex,
            value,
            angle,
            ..
        } => {
            let (limit, unit) = match angle {
                Angle::Rad => (
                    "pi",
                    "for degrees add --angle deg, and to reach pi exactly use --angle pi",
                ),
                Angle::Deg => ("180", "a latitude must be taken from 90"),
                Angle::Pi => ("1", "for degrees use --angle deg"),
            };
            let message = format!(
                "{} has the polar angle {value:?}, outside 0 to {limit}. The order is r, azimuth \
                 theta, polar angle phi: are the angles swapped? Otherwise, {unit}",
                place(vertex)
            );
            Error::new(ErrorCode::Domain, message)
        }
        Cause::Dimension {
            found, expected, ..
        } => wrong_dimension(coords, found, expected),
        Cause::Value { .. } => Error::usage(format_args!("in --on, {error}")),
        _ => Error::usage(error),
    }
}

// For the errors that are left once `check` has passed a chain, and those of a frame.
impl From<curvilinear::Error> for Error {
    fn from(error: curvilinear::Error) -> Self {
        refusal(error, Coords::Cartesian, &|vertex| {
            format!("vertex {vertex}")
        })
    }
}

/// Rounds to the nearest `f64`.
pub(crate) fn nearest(form: &ClosedForm) -> Bounded<f64> {
    match form.to_rational() {
        Some(fraction) => exact::nearest(&fraction),
        None => within_half_a_place(form.to_f64()),
    }
}
