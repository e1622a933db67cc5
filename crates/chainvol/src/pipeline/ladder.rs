//! The one rule for when floating point is not enough.
//!
//! A job offers its ways to an answer, the cheapest first. The next is tried if the last gave a
//! poor answer, or an error that rounding may have caused. An answer is never lost by trying.

use crate::{Error, ErrorCode, Options};

/// A result is poorly known when its bound is more than this share of it.
pub(crate) const POORLY_KNOWN: f64 = 1e-9;

/// Returns whether a bound is at most `share` of a value that `f64` holds well.
pub(crate) fn is_known(value: f64, bound: f64, share: f64) -> bool {
    bound == 0.0 || value.is_normal() && bound <= share * value.abs()
}

/// Evaluates to a result that needs the feature `exact`, or without it to a refusal of `$what`.
macro_rules! if_exact {
    ($what:expr, $result:expr) => {{
        #[cfg(feature = "exact")]
        let result = $result;
        #[cfg(not(feature = "exact"))]
        let result = Err($crate::Error::needs_exact($what));
        result
    }};
}
pub(crate) use if_exact;

/// Evaluates to `$usual`, unless the input is a `Solid` that `$direct` can answer from.
macro_rules! from_solid_or {
    ($input:expr, $options:expr, $direct:expr, $usual:expr) => {{
        #[cfg(feature = "exact")]
        let result = $crate::pipeline::solid::or_else($input, $options, $direct, || $usual);
        #[cfg(not(feature = "exact"))]
        let result = $usual;
        result
    }};
}
pub(crate) use from_solid_or;

/// An answer in `f64`, and whether its bounds are too wide to leave it at that.
pub(crate) struct Attempt<R> {
    pub(crate) answer: R,
    pub(crate) is_poor: bool,
}

/// A question on its way up: floats, perhaps floats from the numbers as written, and fractions.
#[must_use]
pub(crate) struct Ladder<'a, R> {
    options: &'a Options,
    /// The best so far. There is none if the caller asked to start at the top.
    reached: Option<Result<Attempt<R>, Error>>,
}

impl<'a, R> Ladder<'a, R> {
    /// Starts in `f64`, unless exact arithmetic was asked for.
    pub(crate) fn in_floats(
        options: &'a Options,
        rung: impl FnOnce() -> Result<Attempt<R>, Error>,
    ) -> Self {
        let reached = (!options.asks_exact()).then(rung);
        Self { options, reached }
    }

    /// Tries `f64` again, from differences of the coordinates as written. Rounding the text of a
    /// thin body loses its width, but rounding those does not. [`Options::float`] allows this.
    pub(crate) fn by_differences(self, rung: impl FnOnce() -> Result<Attempt<R>, Error>) -> Self {
        let reached = self.reached.map(|below| climb(below, |_| rung()));
        Self { reached, ..self }
    }

    /// Ends in exact arithmetic, if that was asked for, or is needed and allowed. The rung is
    /// given the poor answer, if there is one.
    pub(crate) fn exactly(
        self,
        rung: impl FnOnce(Option<&R>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let is_poor = false;
        let reached = match self.reached {
            None => return rung(None),
            Some(below) if self.options.float => below,
            Some(below) => climb(below, |poor| {
                rung(poor).map(|answer| Attempt { answer, is_poor })
            }),
        };
        reached.map(|attempt| attempt.answer)
    }

    /// Ends for a job that has no exact way to fall back on, but one that can be asked for.
    pub(crate) fn exactly_if_asked(
        self,
        rung: impl FnOnce() -> Result<R, Error>,
    ) -> Result<R, Error> {
        let answer = |attempt: Attempt<R>| attempt.answer;
        self.reached.map_or_else(rung, |below| below.map(answer))
    }
}

/// For a job that shows fractions wherever it can: comes down to `f64` only for a body that has
/// no exact measures, or if [`Options::float`] says so.
pub(crate) fn from_the_top<R>(
    options: &Options,
    exactly: impl FnOnce() -> Result<R, Error>,
    in_floats: impl FnOnce() -> Result<R, Error>,
) -> Result<R, Error> {
    match (!options.float).then(exactly) {
        None => in_floats(),
        Some(Err(error))
            if (error.code() == ErrorCode::Cracked || error.is_irrational())
                && !options.asks_exact() =>
        {
            in_floats()
        }
        Some(outcome) => outcome,
    }
}

fn climb<R>(
    below: Result<Attempt<R>, Error>,
    rung: impl FnOnce(Option<&R>) -> Result<Attempt<R>, Error>,
) -> Result<Attempt<R>, Error> {
    let above = match &below {
        _ if !cfg!(feature = "exact") => return below,
        Ok(attempt) if attempt.is_poor => rung(Some(&attempt.answer)),
        Err(error) if error.blames_f64() => rung(None),
        _ => return below,
    };
    match &above {
        // A cracked surface has no exact measures. A limit or a root takes no answer away.
        Err(error) if error.code() == ErrorCode::Cracked => below,
        Err(error)
            if below.is_ok() && (error.code() == ErrorCode::Limit || error.is_irrational()) =>
        {
            below
        }
        _ => above,
    }
}
