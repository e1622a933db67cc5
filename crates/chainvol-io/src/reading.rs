//! The one way in: from a source to faces.

use chainvol_core::{Coordinate, Faces, Progress, Rounding};

use crate::formats::{Format, decoded, detect};
use crate::model::{Convex, ConvexKind, Places, ReadError};
use crate::source::{Content, Settings, Source, extension, is_gzip_name};

/// The options of [`read`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. By default it is told from the content, and failing that from the name.
    pub format: Option<Format>,
    /// The most bytes that a gzip stream, or cells cut into simplices, may expand to.
    /// By default that is 64 MiB plus 100 times the input, and at most 1 GiB.
    pub max_expansion: Option<u64>,
    /// Whether WKT polygons that all lie at one height are read in 2D rather than as 3D faces.
    pub flatten: bool,
    /// Counts the bytes read, and can cancel.
    pub progress: Progress,
}

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading<T: Coordinate = f64> {
    /// The faces, in the file's order. There is at least one facet. In 2D a face is an edge.
    pub faces: Faces<'static, T>,
    /// Where each face stands in the file.
    pub places: Places,
    /// The worst that became of any coordinate.
    pub rounding: Rounding,
    /// False if the format does not say which way faces point, so that they need orienting.
    pub oriented: bool,
    /// The format that it was read as.
    pub format: Format,
    /// Remarks for people on how it was read.
    pub notes: Vec<String>,
}

/// Reads a source, with coordinates of type `T`. Large files are parsed on the current `rayon`
/// pool, with the same result on any number of threads.
///
/// # Errors
/// [`ReadError`] if the source is malformed, cut short, empty, unsupported or past a limit.
///
/// # Example
/// ```
/// use chainvol_io::{Format, ReadOptions, Source, read};
/// let source = Source::bytes("-", &b"POLYGON ((0 0, 4 0, 0 3, 0 0))"[..]);
/// let reading = read::<f64>(&source, &ReadOptions::default())?;
/// assert_eq!((reading.format, reading.faces.face_count()), (Format::Wkt, 3));
/// # Ok::<(), chainvol_io::ReadError>(())
/// ```
pub fn read<T: Coordinate>(
    source: &Source<'_>,
    options: &ReadOptions,
) -> Result<Reading<T>, ReadError> {
    let settings = settings(source, options);
    let content = decoded(Content::open(source, &settings)?)?;
    options.progress.begin(content.length);
    let format = match options.format {
        Some(format) => format,
        None => detect(&content, &source.name)?,
    };
    let mut mesh = format.read(&content)?;
    Ok(Reading {
        faces: mesh.take_faces()?,
        places: mesh.places,
        rounding: mesh.rounding,
        oriented: mesh.oriented,
        format,
        notes: mesh.notes,
    })
}

/// Reads a source if it describes a convex body. With `as_points` any source does: by its vertices.
///
/// # Errors
/// As [`read`].
pub fn read_convex<T: Coordinate>(
    source: &Source<'_>,
    options: &ReadOptions,
    as_points: bool,
) -> Result<Option<Convex<T>>, ReadError> {
    let is_convex = |format| matches!(format, Format::Cdd | Format::Qhull);
    // A large mesh is not inflated only to be told from these.
    let named = Format::of_path(&source.name).filter(|_| is_gzip_name(&source.name));
    if !as_points
        && options
            .format
            .or(named)
            .is_some_and(|format| !is_convex(format))
    {
        return Ok(None);
    }
    let settings = settings(source, options);
    let content = decoded(Content::open(source, &settings)?)?;
    let format = options
        .format
        .map_or_else(|| detect(&content, &source.name), Ok)?;
    if !(as_points || is_convex(format)) {
        return Ok(None);
    }
    options.progress.begin(content.length);
    let mesh = format.read(&content)?;
    Ok(Some(Convex {
        dimension: mesh.dimension,
        entries: mesh.coordinates,
        kind: mesh.convex.unwrap_or(ConvexKind::Points),
        rounding: mesh.rounding,
        notes: mesh.notes,
    }))
}

fn settings(source: &Source<'_>, options: &ReadOptions) -> Settings {
    Settings {
        max_expansion: options.max_expansion,
        flatten: options.flatten,
        extension: extension(&source.name),
        progress: options.progress.clone(),
    }
}
