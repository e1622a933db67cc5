//! The steps that every job on a closed body shares: read, apply the input policy, and choose
//! the arithmetic.

use chainvol_core::{ClosedChain, Coordinate, Faces, Slack};

use crate::pipeline::input::Scalar;
use crate::pipeline::policy;
use crate::{Error, ErrorCode, Input, Options, Warning, WarningCode};

/// A result is poorly known when its bound is more than this share of it.
pub(crate) const POORLY_KNOWN: f64 = 1e-9;

/// A closed body, as the input policy leaves it. It may still be wholly inside out, or flat.
#[derive(Debug)]
pub(crate) struct Body<'a, T: Coordinate> {
    /// Closed. The grouping gives a polygon its own area, where a fan's would be too much.
    pub(crate) faces: Faces<'a, T>,
    /// The number of facets that were read.
    pub(crate) facets: usize,
    /// How far any vertex may be from its true place, through rounding or cracks.
    pub(crate) uncertainty: f64,
    /// How far a body that was clipped in `f64` may be from the true one. Bounds must add it.
    pub(crate) slack: Option<Slack>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) notes: Vec<String>,
}

impl<'a, T: Scalar> Body<'a, T> {
    /// Reads the input, and checks, mends and clips it as the options say.
    pub(crate) fn of(input: &'a Input<'_>, options: &Options) -> Result<Self, Error> {
        policy::apply(input.load(options)?, options)
    }

    pub(crate) fn dimension(&self) -> usize {
        self.faces.chain().dimension()
    }

    pub(crate) fn closed(&self) -> ClosedChain<'_, T> {
        self.faces.chain().borrowed().assume_closed()
    }

    /// Returns the warning for a body whose signed volume is negative. An outline that runs
    /// clockwise gets none.
    pub(crate) fn inside_out(&self) -> Option<Warning> {
        let message = "the surface is inside out: its facets face inward. It was measured as \
                       positive; `chainvol repair` turns them round";
        (self.dimension() > 2).then(|| Warning::new(WarningCode::InsideOut, message))
    }
}

/// An answer in `f64`, and whether its bounds are too wide to leave it at that.
pub(crate) struct Attempt<R> {
    pub(crate) answer: R,
    pub(crate) is_poor: bool,
}

/// Answers by `exact` if that was asked for. Otherwise answers by `float`, and turns to `exact`
/// if that answer is poor or a number is past `f64`, unless the options or the build forbid it.
///
/// `exact` is given the poor answer, if there is one. It is never called without the feature.
pub(crate) fn in_best_arithmetic<R>(
    options: &Options,
    float: impl FnOnce() -> Result<Attempt<R>, Error>,
    exact: impl FnOnce(Option<&R>) -> Result<R, Error>,
) -> Result<R, Error> {
    if options.asks_exact() {
        return exact(None);
    }
    let may_retry = cfg!(feature = "exact") && !options.float;
    match float() {
        Ok(Attempt { answer, is_poor }) if is_poor && may_retry => match exact(Some(&answer)) {
            // A cracked surface has no exact measures, and a limit takes no answer away.
            Err(error) if matches!(error.code(), ErrorCode::Cracked | ErrorCode::Limit) => {
                Ok(answer)
            }
            outcome => outcome,
        },
        Err(error) if error.blames_f64() && may_retry => match exact(None) {
            Err(refusal) if refusal.code() == ErrorCode::Cracked => Err(error),
            outcome => outcome,
        },
        outcome => outcome.map(|attempt| attempt.answer),
    }
}
