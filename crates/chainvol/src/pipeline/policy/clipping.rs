//! From the text of a condition to half-spaces, and from those to a clipped body.

use chainvol_core::{ClipError, ClipOptions, Coordinate, Coords, HalfSpace};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_expr::{Coefficient, Condition, ExprError, ExprErrorKind, Interval, Variables};

use crate::jobs::integrate::wrong_dimension;
use crate::pipeline::body::Body;
use crate::pipeline::input::Scalar;
use crate::{Error, ErrorCode, Options};

/// A coordinate type whose half-spaces can be read from text.
pub(crate) trait Planar: Coordinate {
    type Entry: Coefficient;

    /// Returns `entry * pi^power`, if this type can hold it.
    fn with_pi(entry: &Self::Entry, power: i32) -> Option<Self::Entry>;

    fn half_space(normal: Vec<Self::Entry>, offset: Self::Entry) -> HalfSpace<Self>;
}

impl Planar for f64 {
    type Entry = Interval;

    fn with_pi(entry: &Interval, power: i32) -> Option<Interval> {
        let factor = if power < 0 {
            Interval::PI.reciprocal()?
        } else {
            Interval::PI
        };
        Some((0..power.abs()).fold(*entry, |entry, _| entry.times(&factor)))
    }

    fn half_space(normal: Vec<Interval>, offset: Interval) -> HalfSpace {
        let radius = normal
            .iter()
            .map(|entry| entry.radius())
            .fold(0.0, f64::max);
        let middles: Vec<f64> = normal.iter().map(|entry| entry.mid()).collect();
        HalfSpace::new(middles, offset.mid()).with_uncertainty(radius, offset.radius())
    }
}

#[cfg(feature = "exact")]
impl Planar for Rational {
    type Entry = Self;

    fn with_pi(entry: &Self, power: i32) -> Option<Self> {
        (power == 0).then(|| entry.clone())
    }

    fn half_space(normal: Vec<Self>, offset: Self) -> HalfSpace<Self> {
        HalfSpace::new(normal, offset)
    }
}

fn refusal(error: ExprError) -> Error {
    let code = match error.kind() {
        ExprErrorKind::Limit => ErrorCode::Limit,
        _ => ErrorCode::Usage,
    };
    let message = format!("in --clip, {}; {}", error.message(), error.help());
    Error::new(code, message).pointing_at(error.text(), error.span())
}

/// Returns the variables of a condition, and those of them that the body's axes are.
fn axes(dimension: usize, options: &Options) -> Result<(Variables, Vec<usize>), Error> {
    let fixed = options.fixed()?.map(|(axis, _)| axis);
    let free: Vec<usize> = (0..3).filter(|&axis| Some(axis) != fixed).collect();
    let variables = match options.coords {
        Coords::Cartesian if fixed.is_none() => {
            return Ok((Variables::Cartesian(dimension), (0..dimension).collect()));
        }
        Coords::Cartesian => Variables::Cartesian(3),
        Coords::Cylindrical => Variables::Cylindrical,
        Coords::Spherical => Variables::Spherical,
    };
    if dimension != free.len() {
        return Err(wrong_dimension(options.coords, dimension, free.len()));
    }
    Ok((variables, free))
}

fn half_spaces<T: Planar>(
    text: &str,
    dimension: usize,
    options: &Options,
) -> Result<Vec<HalfSpace<T>>, Error> {
    let (variables, axes) = axes(dimension, options)?;
    let condition = Condition::parse(text, variables).map_err(refusal)?;
    let one = T::Entry::one();
    let mut half_spaces = Vec::new();
    for plane in condition.half_spaces::<T::Entry>().map_err(refusal)? {
        // The constant term comes last.
        let mut entries: Vec<Option<T::Entry>> = vec![None; dimension + 1];
        for term in plane.terms() {
            let slot = match term.powers.iter().position(|&power| power > 0) {
                None => dimension,
                Some(variable) => axes.iter().position(|&axis| axis == variable).ok_or_else(
                    || {
                        let names: Vec<String> =
                            axes.iter().map(|&axis| variables.name(axis)).collect();
                        let (name, names) = (variables.name(variable), names.join(", "));
                        Error::usage(format_args!(
                            "--clip cuts along the file's own coordinates; use {names}, not {name}"
                        ))
                    },
                )?,
            };
            let value = T::with_pi(&term.coefficient, term.pi).ok_or_else(|| {
                // An answer in floating point stands, if this was only a try at a better one.
                let code = if options.asks_exact() { ErrorCode::Usage } else { ErrorCode::Limit };
                Error::new(code, "an exact cut cannot have pi in --clip; for angles, use --angle pi or --angle deg")
            })?;
            entries[slot] = Some(
                entries[slot]
                    .as_ref()
                    .map_or(value.clone(), |sum| sum.plus(&value)),
            );
        }
        let or_zero = |entry: Option<T::Entry>| entry.unwrap_or_else(|| one.plus(&one.negated()));
        let mut normal: Vec<T::Entry> = entries.into_iter().map(or_zero).collect();
        let offset = normal.remove(dimension).negated();
        half_spaces.push(T::half_space(normal, offset));
    }
    Ok(half_spaces)
}

/// Keeps the part of a body where a condition holds. Its uncertainty passes into its slack.
pub(crate) fn apply<'a, T: Scalar>(
    mut body: Body<'a, T>,
    condition: &str,
    options: &Options,
) -> Result<Body<'a, T>, Error> {
    let half_spaces = half_spaces(condition, body.dimension(), options)?;
    let mut how = ClipOptions::default();
    how.uncertainty = std::mem::take(&mut body.uncertainty);
    how.max_facets = options.max_facets;
    how.progress = options.progress.clone();
    let mut clipped = body.faces.clip_assuming_closed(&half_spaces, &how).map_err(|error| match error {
        ClipError::Cancelled(cancelled) => cancelled.into(),
        ClipError::NotFinite(_) => Error::past_f64("the numbers in --clip are too large for floating point; scale them down, or use --exact"),
        _ => Error::new(ErrorCode::Limit, format_args!("{error} with --max-facets")),
    })?;
    body.slack = clipped.slack.take();
    body.faces = clipped.into_faces();
    if body.faces.chain().facet_count() == 0 {
        body.notes
            .push("nothing of the body is left after clipping".to_owned());
    }
    Ok(body)
}
