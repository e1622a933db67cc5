//! Polynomials in cylindrical and spherical coordinates, and on coordinate surfaces.

use chainvol_core::flags::{REPAIR, UNION};
use chainvol_exact::curvilinear::{Frame, Integrand};
use chainvol_exact::{ExactCoordinate, Rational};
use chainvol_expr::Expression;

use super::exact;
use super::report::{Facing, IntegralReport};
use crate::pipeline::body::Body;
use crate::pipeline::frame::{check, frame};
use crate::pipeline::ladder::{Attempt, Ladder, POORLY_KNOWN, is_known};
use crate::pipeline::scalar::Scalar;
use crate::{Error, ErrorCode, Input, Options};

/// The operations that may go into bettering an answer that would do: under a second's worth.
const LITTLE_WORK: u64 = 1_000_000_000;

pub(super) struct Curvilinear {
    frame: Frame,
    integrand: Integrand,
    /// The share of its value that a bound may be, by the number of facets.
    tolerated: fn(usize) -> f64,
}

impl Curvilinear {
    pub(super) fn new(
        text: &str,
        tolerated: fn(usize) -> f64,
        options: &Options,
    ) -> Result<Self, Error> {
        let frame = frame(options)?;
        let expression = Expression::parse(text, frame.variables())?;
        let integrand = Integrand::new(&expression.polynomial(options.term_limit())?, &frame)?;
        Ok(Self {
            frame,
            integrand,
            tolerated,
        })
    }

    pub(super) fn integrate(
        &self,
        input: &Input<'_>,
        options: &Options,
    ) -> Result<IntegralReport, Error> {
        // The upper rungs share one reading.
        let as_written = std::cell::LazyCell::new(|| Body::<Rational>::of(input, options));
        let as_written = || as_written.as_ref().map_err(Error::clone);
        Ladder::in_floats(options, || {
            if options.union.is_some() {
                // These sums need facets that close, as those of a union do only before rounding.
                let message = format!(
                    "{UNION} in these coordinates needs a surface with no cracks; add {REPAIR}"
                );
                return Err(Error::new(ErrorCode::Cracked, message).blaming_f64());
            }
            let body = Body::<f64>::of(input, options)?;
            self.in_floats(&body, Facing::of(body.signed_volume(options)?), options)
        })
        .by_differences(|| self.in_floats(as_written()?, exact::facing(as_written()?), options))
        .exactly(|poor| self.exactly(as_written()?, poor, options))
    }

    fn in_floats<T: Scalar + ExactCoordinate>(
        &self,
        body: &Body<'_, T>,
        facing: Facing,
        options: &Options,
    ) -> Result<Attempt<IntegralReport>, Error> {
        let overlap = check(&self.frame, body.chain()).map_err(|error| match error.code() {
            // Rounding in a cut can leave a vertex just outside its range.
            ErrorCode::Domain if body.is_cut_roughly() => error.blaming_f64(),
            _ => error,
        })?;
        let signed = body.integral(
            options,
            |closed, how| Ok(self.integrand.integral(closed, how)?),
            |low, high| Ok(self.integrand.largest_density(low, high)?),
        )?;
        let share = (self.tolerated)(body.record.facets);
        let mut attempt = IntegralReport::of_float(body, facing, signed, share);
        attempt.answer.warnings.extend(overlap);
        Ok(attempt)
    }

    fn exactly(
        &self,
        body: &Body<'_, Rational>,
        poor: Option<&IntegralReport>,
        options: &Options,
    ) -> Result<IntegralReport, Error> {
        let overlap = check(&self.frame, body.chain())?;
        let (closed, mut how) = (body.exact_faces().body(), options.for_integrals(0.0));
        if poor.is_some_and(|poor| is_known(poor.integral, poor.bound.integral, POORLY_KNOWN)) {
            how.max_work = how.max_work.min(LITTLE_WORK);
        }
        let mut report =
            exact::report(body, self.integrand.exact_integral(&closed, &how)?, options);
        report.warnings.extend(overlap);
        Ok(report)
    }
}
