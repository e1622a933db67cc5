//! From a condition and a box to a report: the dimension, the errors' codes and the warnings.

mod report;
mod sides;
mod sweep;

use std::collections::BTreeMap;
use std::io::Write;

use chainvol_core::flags::{DIM, MAX_TIME, MAX_WORK};
use chainvol_core::{Only, Progress};
use chainvol_expr::{Condition, Expression, Parameters, Tape, Variables};
use chainvol_implicit::{self as library, Body, ImplicitError, Place, Runner, Trace};
use chainvol_io::internal::write_simplices;
use chainvol_io::{Format, WriteError};

use crate::{Error, ErrorCode};
pub use report::{Estimates, ImplicitReport, ImplicitWritten};

/// How many times the usual work limit is allowed for digits. Their work is known beforehand, and minutes
/// are what people expect of it.
const PATIENCE_FOR_DIGITS: u64 = 10;

/// The options of [`implicit`](fn@implicit), named as the flags are. Start from the default and set
/// fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImplicitOptions {
    /// The dimension, for a box given as one side. By default the condition's variables tell it.
    pub dim: Option<usize>,
    /// The relative error to reach or, with `certify`, the enclosure's relative width. The default
    /// depends on the dimension, and is in the report.
    pub tolerance: Option<f64>,
    /// Trace facets on a grid with this many cells along each axis.
    pub cells: Option<usize>,
    /// Trace facets of this degree; 1 is flat.
    pub order: Option<usize>,
    /// Also prove lower and upper limits on the volume, the surface and the integral.
    pub certify: bool,
    /// Prove this many significant digits of those three. It needs the feature `exact`.
    pub digits: Option<usize>,
    /// Find only the volume, and the integral if one is asked for.
    pub only: Option<Only>,
    /// An expression to integrate over the body or manifold.
    pub integrate: Option<String>,
    /// Roughly how many evaluations of the condition to spend at most; by default a billion, or ten
    /// with `digits`.
    pub max_work: Option<u64>,
    /// Roughly how many seconds to spend at most. The result may then vary from run to run.
    pub max_time: Option<f64>,
    /// Parameters, each a name and a constant such as `0.5` or `pi/3`. The condition, the box and
    /// the integrand may use them. For `LO:HI:COUNT`, see [`sweep`](Self::sweep).
    pub set: Vec<(String, String)>,
    /// Lets another thread watch the work, or stop it.
    pub progress: Progress,
}

/// Measures the part of a box where a condition holds: a body, or a manifold if it has equations.
///
/// `bounds` has a `(low, high)` pair for each axis, or one pair for all of them. It may be empty if
/// the condition proves its own bounds.
///
/// # Errors
/// [`ErrorCode::Usage`] for a wrong condition, box or option, [`ErrorCode::Limit`] past a limit, and
/// [`ErrorCode::Domain`] for a NaN in the box or equations that define no manifold.
///
/// # Accuracy
/// Each value has an estimate, which is tested but not proven. A missed tolerance is a warning.
///
/// # Example
/// ```
/// let disc = chainvol::implicit("x^2 + y^2 <= 1", &[(-2.0, 2.0)], &Default::default())?;
/// assert!((disc.volume - std::f64::consts::PI).abs() <= disc.estimate.volume);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn implicit(
    condition: &str,
    bounds: &[(f64, f64)],
    options: &ImplicitOptions,
) -> Result<ImplicitReport, Error> {
    Implicit::new(condition, bounds, options)?.measure()
}

/// An implicit body with its options: for functions and samples, for the traced facets, and for
/// work that is spread over other processes. For the rest, call [`implicit`](fn@implicit).
#[derive(Debug)]
pub struct Implicit<'a> {
    body: Body<'a>,
    pub(crate) options: library::Options,
    condition: Option<Condition>,
    set: BTreeMap<String, f64>,
}

impl<'a> Implicit<'a> {
    /// Parses a condition. The arguments and errors are those of [`implicit`](fn@implicit).
    pub fn new(
        condition: &str,
        bounds: &[(f64, f64)],
        options: &ImplicitOptions,
    ) -> Result<Self, Error> {
        Self::parse(&[condition], bounds.len(), options, |parsed, dimension| {
            let sides = match bounds {
                [] => sides::proven(parsed, dimension)?,
                _ => sides::repeated(bounds, dimension),
            };
            Ok(Body::from_condition(parsed, &sides)?)
        })
    }

    /// As [`new`](Self::new), with the box as the command line writes it, such as `0:1,0:2pi`. Its
    /// ends count as written, not as the floats nearest to them.
    pub fn written(
        condition: &str,
        sides: Option<&str>,
        options: &ImplicitOptions,
    ) -> Result<Self, Error> {
        let Some(sides) = sides else {
            return Self::new(condition, &[], options);
        };
        let ends = sides::parse(sides, &options.parameters(&[condition, sides])?.0)?;
        Self::parse(
            &[condition, sides],
            ends.len(),
            options,
            |parsed, dimension| {
                Ok(Body::from_written(
                    parsed,
                    sides::repeated(&ends, dimension),
                )?)
            },
        )
    }

    /// Parses the condition, which is the first of `texts`, for a box of `count` sides.
    fn parse(
        texts: &[&str],
        count: usize,
        options: &ImplicitOptions,
        body: impl FnOnce(&Condition, usize) -> Result<Body<'a>, Error>,
    ) -> Result<Self, Error> {
        let (parameters, set) = options.parameters(texts)?;
        let parsed = Condition::parse_with(texts[0], Variables::ANY, &parameters)?;
        let dimension = sides::dimension(&parsed, count, options.dim)?;
        if dimension >= 2 {
            // This points at a variable that the box has no side for.
            Condition::parse_with(texts[0], Variables::Cartesian(dimension), &parameters)?;
        }
        let body = body(&parsed, dimension)?;
        Ok(Self {
            condition: Some(parsed),
            ..Self::with(body, options, (parameters, set))?
        })
    }

    /// Returns the floats nearest to the ends of a box that is written as text.
    #[doc(hidden)]
    pub fn box_of(text: &str) -> Result<Vec<(f64, f64)>, Error> {
        let value = |end: &Expression| Tape::new(end, 0).value(&[]);
        let ends = sides::parse(text, &Parameters::default())?;
        Ok(ends.iter().map(|[lo, hi]| (value(lo), value(hi))).collect())
    }

    /// Integrates a function over the body, as [`Body::integrating`] does.
    #[must_use]
    pub fn integrating(self, function: impl library::Function + 'a) -> Self {
        Self {
            body: self.body.integrating(function),
            ..self
        }
    }

    /// Takes a body made from functions or samples.
    ///
    /// # Errors
    /// [`ErrorCode::Usage`] if the integrand is malformed, or `dim` is not the body's.
    pub fn of(body: Body<'a>, options: &ImplicitOptions) -> Result<Self, Error> {
        Self::with(body, options, options.parameters(&[])?)
    }

    fn with(
        body: Body<'a>,
        options: &ImplicitOptions,
        (parameters, set): (Parameters, BTreeMap<String, f64>),
    ) -> Result<Self, Error> {
        let n = body.dimension();
        if let Some(dim) = options.dim.filter(|&dim| dim != n) {
            return Err(Error::usage(format_args!(
                "the body is in {n}D, but {DIM} is {dim}; leave it out"
            )));
        }
        if options.max_work == Some(0) {
            return Err(Error::usage(format!("{MAX_WORK} must be 1 or more")));
        }
        let mut settings = library::Options::default();
        if let Some(text) = &options.integrate {
            let integrand = Expression::parse_with(text, Variables::Cartesian(n), &parameters)?;
            settings.integrate = Some(integrand);
        }
        settings.tolerance = options.tolerance;
        settings.cells = options.cells;
        settings.order = options.order;
        settings.certify = options.certify;
        settings.digits = options.digits;
        settings.only = options.only;
        let patience = options.digits.map_or(1, |_| PATIENCE_FOR_DIGITS);
        settings.max_work = options.max_work.unwrap_or(patience * settings.max_work);
        settings.max_time = options.max_time;
        settings.progress = options.progress.clone();
        Ok(Self {
            body,
            options: settings,
            condition: None,
            set,
        })
    }

    /// Returns the body.
    pub fn body(&self) -> &Body<'a> {
        &self.body
    }

    /// Measures on the current `rayon` pool. The errors are those of [`implicit`](fn@implicit).
    pub fn measure(&self) -> Result<ImplicitReport, Error> {
        self.report(library::measure(&self.body, &self.options))
    }

    /// As [`measure`](Self::measure), with the same bits, but hands the work to `runner` in rounds
    /// of tiles.
    pub fn measure_with(&self, runner: &mut Runner) -> Result<ImplicitReport, Error> {
        self.report(library::measure_with(&self.body, &self.options, runner))
    }

    /// Runs one of the tiles that [`measure_with`](Self::measure_with) hands out for an equal body
    /// and options.
    pub fn run_tile(&self, tile: &[u8]) -> Result<Vec<u8>, Error> {
        library::run_tile(&self.body, &self.options, tile).map_err(|error| self.refusal(error))
    }

    /// Traces flat facets on the grid of `cells`, or on a modest one.
    pub fn chain(&self) -> Result<Trace, Error> {
        library::chain(&self.body, &self.options).map_err(|error| self.refusal(error))
    }

    /// Writes a trace. Simplices of lower dimension than a boundary's go only into OFF.
    ///
    /// # Errors
    /// [`WriteError`] if the format does not suit, or the stream fails.
    pub fn write(trace: &Trace, format: Format, out: &mut dyn Write) -> Result<(), WriteError> {
        let points = (trace.dimension, &trace.coordinates[..]);
        write_simplices(out, points, (trace.width, &trace.indices), format)
    }

    fn report(
        &self,
        outcome: Result<library::Measurement, ImplicitError>,
    ) -> Result<ImplicitReport, Error> {
        let measurement = outcome.map_err(|error| self.refusal(error))?;
        let mut report = ImplicitReport::new(measurement, &self.options);
        report.set.clone_from(&self.set);
        if self.options.max_time.is_some() {
            report.notes.push(format!(
                "with {MAX_TIME}, the answer may vary from run to run"
            ));
        }
        Ok(report)
    }

    /// Converts an error; for a NaN in a condition, with the operation marked and its own remedy.
    pub(crate) fn refusal(&self, error: ImplicitError) -> Error {
        if let (ImplicitError::NotANumber { point, .. }, Some(condition)) =
            (&error, &self.condition)
        {
            let mut parts = condition.equations().iter().chain(condition.inequalities());
            if let Some(cause) =
                parts.find_map(|part| Tape::new(part, point.len()).explain_nan(point))
            {
                let message = format!(
                    "{} is not a number at {}; {}",
                    cause.operation,
                    Place(point),
                    cause.help
                );
                return Error::new(ErrorCode::Domain, message)
                    .pointing_at(condition.text(), cause.span);
            }
        }
        error.into()
    }
}

impl From<ImplicitError> for Error {
    fn from(error: ImplicitError) -> Self {
        let code = match error {
            ImplicitError::Invalid(_) => ErrorCode::Usage,
            ImplicitError::Limit(_) => ErrorCode::Limit,
            ImplicitError::Tile => ErrorCode::Unreadable,
            ImplicitError::Cancelled(_) => ErrorCode::Cancelled,
            _ => ErrorCode::Domain,
        };
        Self::new(code, error)
    }
}
