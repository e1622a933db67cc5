//! The jobs whose answer is a new boundary: repair and clip.

use std::io::Write;
use std::path::Path;

use chainvol_core::flags::{ANGLE, COORDS, EXACT, FACES, Flag, ON, REPAIR, WELD};
use chainvol_core::{Faces, Rounding};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_io::{Encoding, Format, WriteError, WriteOptions};
use serde::Serialize;

use crate::pipeline::body::Body;
use crate::pipeline::ladder::{Attempt, Ladder, if_exact};
use crate::pipeline::scalar::Scalar;
use crate::{Error, Input, Options, Warning};

/// The coordinates name the variables of a condition. `FACES` is accepted, and has no effect.
const USED: [Flag; 7] = [REPAIR, WELD, EXACT, COORDS, ANGLE, ON, FACES];

/// A closed boundary that [`repair`] or [`clip`] made. It serialises as the JSON of
/// `chainvol repair`, which leaves out the faces.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Boundary {
    /// The dimension of the space.
    pub dimension: usize,
    /// The number of facets that it has now.
    pub facets: usize,
    /// What repair changed.
    pub changes: Changes,
    /// The warning `repaired` if anything was changed, and any others that apply.
    pub warnings: Vec<Warning>,
    /// Remarks for people.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip)]
    faces: Stored,
}

/// How much repair changed. All is zero for a sound body.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Changes {
    /// The ridges (edges, in 3D) that welding matched up.
    pub welded: usize,
    /// How far welding moved any point.
    pub moved: f64,
    /// The duplicate faces that were removed.
    pub duplicates: usize,
    /// The sheets that were removed because they bound nothing.
    pub sheets: usize,
    /// The holes that were capped.
    pub capped: usize,
    /// About how much the volume depends on the shape of caps that are not flat.
    pub cap_volume: f64,
    /// How much more of it depends on whether shells are cavities, bodies or copies.
    pub shell_volume: f64,
    /// The faces that were turned round.
    pub turned: usize,
}

#[derive(Clone, Debug)]
enum Stored {
    Floats(Faces<'static>),
    #[cfg(feature = "exact")]
    Exact(Faces<'static, Rational>),
}

impl Boundary {
    /// Returns the faces, or `None` if they are exact.
    pub fn faces(&self) -> Option<&Faces<'static>> {
        match &self.faces {
            Stored::Floats(faces) => Some(faces),
            #[cfg(feature = "exact")]
            Stored::Exact(_) => None,
        }
    }

    /// Returns the faces if they are exact: when that was asked for, or `f64` could not hold them.
    #[cfg(feature = "exact")]
    pub fn exact_faces(&self) -> Option<&Faces<'static, Rational>> {
        match &self.faces {
            Stored::Floats(_) => None,
            Stored::Exact(faces) => Some(faces),
        }
    }

    /// Writes a file, whole or not at all.
    ///
    /// # Errors
    /// As [`io::save`](crate::io::save).
    pub fn save(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<(), WriteError> {
        match &self.faces {
            Stored::Floats(faces) => chainvol_io::save(path.as_ref(), faces, options),
            #[cfg(feature = "exact")]
            Stored::Exact(faces) => chainvol_io::save(path.as_ref(), faces, options),
        }
    }

    /// Writes to a stream, in an encoding that loses no digits.
    ///
    /// # Errors
    /// As [`io::write`](crate::io::write).
    pub fn write(&self, out: &mut dyn Write, format: Format) -> Result<(), WriteError> {
        match &self.faces {
            Stored::Floats(faces) => chainvol_io::write(out, faces, format, Encoding::Auto),
            #[cfg(feature = "exact")]
            Stored::Exact(faces) => chainvol_io::write(out, faces, format, Encoding::Auto),
        }
    }
}

impl From<Boundary> for Input<'_> {
    fn from(boundary: Boundary) -> Self {
        match boundary.faces {
            Stored::Floats(faces) => faces.into(),
            #[cfg(feature = "exact")]
            Stored::Exact(faces) => faces.into(),
        }
    }
}

/// Welds cracks, removes duplicate faces, caps holes, and orients by nesting so that cavities
/// stay cavities. A sound body comes back as it was, with no warning.
///
/// # Errors
/// If the input cannot be read or oriented, or is only a sheet that bounds nothing.
///
/// # Example
/// ```
/// use chainvol::{Chain, Options};
/// let two_sides = Chain::new(2, vec![0.0, 0.0, 4.0, 0.0, 0.0, 3.0], vec![0, 1, 1, 2])?;
/// let triangle = chainvol::repair(two_sides, &Options::default())?;
/// assert_eq!(triangle.changes.capped, 1);
/// assert_eq!(chainvol::measure(triangle, &Options::default())?.volume, 6.0);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn repair<'a>(input: impl Into<Input<'a>>, options: &Options) -> Result<Boundary, Error> {
    options.validate("repair", &USED)?;
    reshape(&input.into(), None, options)
}

/// Returns the part of a body where some linear inequalities hold, closed by caps. It faces the
/// way that the body does, and may be empty.
///
/// In `f64` its vertices are rounded. For measures whose bounds cover the cut, give the whole
/// body to [`measure`](crate::measure) with [`Options::clip`].
///
/// # Errors
/// As [`measure`](crate::measure), or if the condition is not linear.
///
/// # Example
/// ```
/// let options = chainvol::Options::default();
/// let half = chainvol::clip(chainvol::shapes::cube(3)?, "x + y <= 1", &options)?;
/// assert!((chainvol::measure(half, &options)?.volume - 0.5).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn clip<'a>(
    input: impl Into<Input<'a>>,
    condition: &str,
    options: &Options,
) -> Result<Boundary, Error> {
    options.validate("clip", &USED)?;
    reshape(&input.into(), Some(condition), options)
}

/// Clips if there is a condition, and otherwise repairs.
fn reshape(
    input: &Input<'_>,
    condition: Option<&str>,
    options: &Options,
) -> Result<Boundary, Error> {
    Ladder::in_floats(options, || {
        reshape_in(input, condition, options, Stored::Floats)
    })
    .exactly(|_| {
        if_exact!(
            "this input",
            Ok(reshape_in(input, condition, options, Stored::Exact)?.answer)
        )
    })
}

fn reshape_in<T: Scalar>(
    input: &Input<'_>,
    condition: Option<&str>,
    options: &Options,
    store: fn(Faces<'static, T>) -> Stored,
) -> Result<Attempt<Boundary>, Error> {
    let loaded = input.load::<T>(options)?;
    let is_poor = loaded.rounding == Rounding::Underflow;
    let repairs = condition.is_none() || options.repairs();
    let (mut body, changes) = Body::admit(loaded, options, repairs)?;
    if let Some(condition) = condition {
        body = body.clipped(condition, options)?;
    }
    let (faces, record) = body.into_unbounded();
    let (chain, mut starts) = faces.into_groups();
    let chain = if changes.is_empty() {
        chain.into_owned()
    } else {
        chain.without_unused_vertices()
    };
    starts.dedup();
    let answer = Boundary {
        dimension: chain.dimension(),
        facets: chain.facet_count(),
        changes: counts(&changes),
        warnings: record.warnings,
        notes: record.notes,
        faces: store(Faces::from_groups(chain, starts)),
    };
    Ok(Attempt { answer, is_poor })
}

fn counts(changes: &chainvol_core::Changes) -> Changes {
    Changes {
        welded: changes.cracks.as_ref().map_or(0, |cracks| cracks.ridges),
        moved: changes.cracks.as_ref().map_or(0.0, |cracks| cracks.width),
        duplicates: changes.duplicates,
        sheets: changes.sheets.len(),
        capped: changes.capped.len(),
        cap_volume: changes.cap_volume,
        shell_volume: changes.shell_volume,
        turned: changes.turned,
    }
}
