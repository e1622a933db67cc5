//! From a condition and a box to a report: the dimension, the errors' codes and the warnings.

mod report;

use std::io::Write;

use chainvol_core::flags::{DIM, MAX_WORK};
use chainvol_core::{Only, Progress};
use chainvol_expr::{Condition, Expression, MAX_TERMS, Tape, Variables};
use chainvol_implicit::{self as library, Body, ImplicitError, Place, Runner, Trace};
use chainvol_io::internal::write_simplices;
use chainvol_io::{Format, WriteError};

use crate::{Error, ErrorCode};
pub use report::{Estimates, ImplicitReport, ProvenDigits};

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
    /// A polynomial to integrate over the body or manifold.
    pub integrate: Option<String>,
    /// Roughly how many evaluations of the condition to spend at most; by default a billion, or ten
    /// with `digits`.
    pub max_work: Option<u64>,
    /// Lets another thread watch the work, or stop it.
    pub progress: Progress,
}

/// Measures the part of a box where a condition holds: a body, or a manifold if it has equations.
///
/// `bounds` has a `(low, high)` pair for each axis, or one pair for all of them.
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
}

/// Returns a side for each axis.
fn sides(
    condition: &Condition,
    bounds: &[(f64, f64)],
    dim: Option<usize>,
) -> Result<Vec<(f64, f64)>, Error> {
    let dimension = match (bounds.len(), dim) {
        (1, Some(dim)) => dim,
        (1, None) if condition.dimension() < 2 => {
            return Err(Error::usage(format!(
                "the condition does not tell the dimension; give {DIM}, or a side of the box for each axis"
            )));
        }
        (1, None) => condition.dimension(),
        (count, Some(dim)) if count != dim => {
            return Err(Error::usage(format_args!(
                "the box has {count} sides, but {DIM} is {dim}; give one side, or {dim}"
            )));
        }
        (count, _) => count,
    };
    if dimension > library::MAX_DIMENSION {
        let limit = library::MAX_DIMENSION;
        let message =
            format!("the dimension is {dimension}; the limit for an implicit body is {limit}");
        return Err(Error::new(ErrorCode::Limit, message));
    }
    Ok(bounds.iter().copied().cycle().take(dimension).collect())
}

impl<'a> Implicit<'a> {
    /// Parses a condition. The arguments and errors are those of [`implicit`](fn@implicit).
    pub fn new(
        condition: &str,
        bounds: &[(f64, f64)],
        options: &ImplicitOptions,
    ) -> Result<Self, Error> {
        let parsed = Condition::parse(condition, Variables::ANY)?;
        let sides = sides(&parsed, bounds, options.dim)?;
        if sides.len() >= 2 {
            // This points at a variable that the box has no side for.
            Condition::parse(condition, Variables::Cartesian(sides.len()))?;
        }
        let body = Body::from_condition(&parsed, &sides)?;
        Ok(Self {
            condition: Some(parsed),
            ..Self::of(body, options)?
        })
    }

    /// Takes a body made from functions or samples.
    ///
    /// # Errors
    /// [`ErrorCode::Usage`] if the integrand is no polynomial, or `dim` is not the body's.
    pub fn of(body: Body<'a>, options: &ImplicitOptions) -> Result<Self, Error> {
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
            let integrand = Expression::parse(text, Variables::Cartesian(n))?;
            integrand.polynomial::<f64>(MAX_TERMS)?;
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
        settings.progress = options.progress.clone();
        Ok(Self {
            body,
            options: settings,
            condition: None,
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
        Ok(ImplicitReport::new(measurement, &self.options))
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
