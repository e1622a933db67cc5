//! Cylindrical and spherical coordinates: the frame that the options name, and whether a surface
//! suits it.

use chainvol_core::flags::{ANGLE, MAX_WORK, ON};
use chainvol_core::{Angle, Chain, Coordinate, Coords};
use chainvol_exact::curvilinear::{self, Frame};

use super::ladder::POORLY_KNOWN;
use super::options::wrong_dimension;
use crate::{Error, ErrorCode, Options, Warning, WarningCode};

/// A bound over this share of its value is worth a better arithmetic, where that is quick.
const WELL_KNOWN: f64 = 1e-12;
/// It is quick for this many facets: under a second.
const FEW_FACETS: usize = 10_000;

/// Returns the share of its value that a bound may be, for an answer in `f64` to stand.
pub(crate) fn tolerated(facets: usize) -> f64 {
    if facets <= FEW_FACETS {
        WELL_KNOWN
    } else {
        POORLY_KNOWN
    }
}

pub(crate) fn frame(options: &Options) -> Result<Frame, Error> {
    let frame = Frame::new(options.coords, options.angle);
    match options.fixed()? {
        Some((axis, value)) => Ok(frame.on(options.coords.axes()[axis], value)?),
        None => Ok(frame),
    }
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

fn winding(turns: f64, angle: Angle) -> Warning {
    let hint = match angle {
        Angle::Deg => String::new(),
        _ => format!("; if the angles are degrees, add {ANGLE} deg"),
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
        |vertex: Option<usize>| vertex.map_or_else(|| format!("the surface of {ON}"), place);
    match error {
        Cause::Expression(error) => error.into(),
        Cause::Cancelled(cancelled) => cancelled.into(),
        Cause::Limit { .. } => Error::new(
            ErrorCode::Limit,
            format!("{error}; lower the degree, or raise {MAX_WORK}"),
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
                    format!("for degrees add {ANGLE} deg, and to reach pi exactly use {ANGLE} pi"),
                ),
                Angle::Deg => ("180", "a latitude must be taken from 90".to_owned()),
                Angle::Pi => ("1", format!("for degrees use {ANGLE} deg")),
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
        Cause::Value { .. } => Error::usage(format_args!("in {ON}, {error}")),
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
