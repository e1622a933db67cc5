//! The one way in: from a source to faces.

use chainvol_core::complex::{Complex, Mask};
use chainvol_core::{Coordinate, Faces, Progress, Rounding};

use crate::formats::{Format, decoded, detect, samples};
use crate::model::{Convex, ConvexKind, Places, ReadError, ReadErrorKind, Unit};
use crate::source::{Content, Settings, Source, extension, is_gzip_name};

/// The options of [`read`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. By default it is told from the content, and failing that from the name.
    pub format: Option<Format>,
    /// The most bytes that packed data, instances, or cells cut into simplices may expand to.
    /// By default that is 64 MiB plus 100 times the input, and at most 1 GiB.
    pub max_expansion: Option<u64>,
    /// Whether polygons of WKT, VTK or Gmsh that all lie at one height are read in 2D rather than
    /// as 3D faces.
    pub flatten: bool,
    /// Counts the bytes read, and can cancel.
    pub progress: Progress,
}

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading<T: Coordinate = f64> {
    /// The faces, in the file's order. There is at least one facet. In 2D a face is an edge.
    /// Of a mesh of cells or a mask, they are the boundary.
    pub faces: Faces<'static, T>,
    /// Where each face stands in the file.
    pub places: Places,
    /// The worst that became of any coordinate.
    pub rounding: Rounding,
    /// How much further a vertex may be from its true place, where it had to be computed.
    pub uncertainty: f64,
    /// The unit of length, if the file declares one.
    pub unit: Option<Unit>,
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
    let mut found = find::<T>(source, options)?;
    let faces = match found.object {
        Object::Faces(faces) => faces,
        Object::Cells(cells) if cells.rank == cells.dimension => {
            let solid = cells.into_solid();
            (found.places, found.oriented) = (Places::of_cells(solid.owners), true);
            found.uncertainty += solid.uncertainty;
            solid.faces
        }
        Object::Cells(cells) => {
            return Err(ReadError::unsupported(format!(
                "the file holds {}-simplices in {}D, which are not facets; `area` measures them",
                cells.rank, cells.dimension
            )));
        }
        Object::Mask(mask) => unit_voxels(&mask).into(),
    };
    if faces.chain().facet_count() == 0 {
        let message = "the cells or voxels fill nothing; check the step that made them";
        return Err(ReadError::new(ReadErrorKind::Empty, message));
    }
    Ok(Reading {
        faces,
        places: found.places,
        rounding: found.rounding,
        uncertainty: found.uncertainty,
        unit: found.unit,
        oriented: found.oriented,
        format: found.format,
        notes: found.notes,
    })
}

/// The corners of unit voxels are halves of small integers, so they are exact.
fn unit_voxels<T: Coordinate>(mask: &Mask) -> chainvol_core::Chain<'static, T> {
    let [zeros, ones] = [0.0, 1.0].map(|x| vec![T::from_f64(x); mask.dimension()]);
    mask.boundary(&ones, &zeros).0
}

/// What a file holds, as it holds it.
#[derive(Debug)]
pub enum Object<T: Coordinate> {
    /// A boundary, with at least one facet.
    Faces(Faces<'static, T>),
    /// Cells that are not facets.
    Cells(Complex<T>),
    /// Voxels.
    Mask(Mask),
}

/// An object, and the other fields of a [`Reading`].
#[derive(Debug)]
#[expect(missing_docs, reason = "`Reading` documents them")]
pub struct Found<T: Coordinate> {
    pub object: Object<T>,
    pub places: Places,
    pub rounding: Rounding,
    pub uncertainty: f64,
    pub unit: Option<Unit>,
    pub oriented: bool,
    pub format: Format,
    pub notes: Vec<String>,
}

/// As [`read`], but leaves cells and voxels as they are.
///
/// # Errors
/// As [`read`].
pub fn find<T: Coordinate>(
    source: &Source<'_>,
    options: &ReadOptions,
) -> Result<Found<T>, ReadError> {
    let settings = settings(source, options, false);
    let (content, format) = open(source, &settings, options)?;
    let mut mesh = format.read(&content)?;
    let limit = content.expansion_limit(content.length);
    let bytes = |mask: &Mask| 4 * mask.dimension() as u64 * mask.facet_count();
    if mesh.mask.as_ref().is_some_and(|mask| bytes(mask) > limit) {
        return Err(ReadError::too_expanded("the boundary of the voxels", limit));
    }
    Ok(Found {
        object: match (mesh.cells.take(), mesh.mask.take()) {
            (Some(cells), _) => Object::Cells(cells),
            (_, Some(mask)) => Object::Mask(mask),
            _ => Object::Faces(mesh.take_faces()?),
        },
        places: mesh.places,
        rounding: mesh.rounding,
        uncertainty: mesh.uncertainty,
        unit: mesh.unit,
        oriented: mesh.oriented,
        format,
        notes: mesh.notes,
    })
}

fn open<'a>(
    source: &'a Source<'_>,
    settings: &'a Settings,
    options: &ReadOptions,
) -> Result<(Content<'a>, Format), ReadError> {
    let content = decoded(Content::open(source, settings)?)?;
    options.progress.begin(content.length);
    let told = || detect(&content, &source.name);
    let format = options.format.map_or_else(told, Ok)?;
    Ok((content, format))
}

/// What [`read_convex`] finds.
#[derive(Debug)]
pub enum Sought<T> {
    /// A convex body without faces.
    Convex(Convex<T>),
    /// Something else, in this format if that had to be told.
    Other(Option<Format>),
}

/// Reads a source if it describes a convex body. With `as_points` any source does: by its vertices.
///
/// # Errors
/// As [`read`].
pub fn read_convex<T: Coordinate>(
    source: &Source<'_>,
    options: &ReadOptions,
    as_points: bool,
) -> Result<Sought<T>, ReadError> {
    let is_other = |format| !(as_points || matches!(format, Format::Cdd | Format::Qhull));
    // A large mesh is not inflated only to be told from these.
    let named = Format::of_path(&source.name).filter(|_| is_gzip_name(&source.name));
    if options.format.or(named).is_some_and(is_other) {
        return Ok(Sought::Other(None));
    }
    let settings = settings(source, options, as_points);
    let (content, format) = open(source, &settings, options)?;
    if is_other(format) {
        return Ok(Sought::Other(Some(format)));
    }
    let mesh = format.read(&content)?;
    Ok(Sought::Convex(Convex {
        dimension: mesh.dimension,
        entries: match (mesh.cells, &mesh.mask) {
            (Some(cells), _) => cells.coordinates,
            (_, Some(mask)) => unit_voxels(mask).into_arrays().0.into_owned(),
            _ => mesh.coordinates,
        },
        unit: mesh.unit,
        kind: mesh.convex.unwrap_or(ConvexKind::Points),
        rounding: mesh.rounding,
        notes: mesh.notes,
    }))
}

/// Reads a `.npy` file as samples of a function: their shape, and their values.
///
/// # Errors
/// As [`read`].
pub fn read_samples(
    source: &Source<'_>,
    options: &ReadOptions,
) -> Result<(Vec<usize>, Vec<f64>), ReadError> {
    samples(&Content::open(source, &settings(source, options, false))?)
}

fn settings(source: &Source<'_>, options: &ReadOptions, points: bool) -> Settings {
    Settings {
        max_expansion: options.max_expansion,
        flatten: options.flatten,
        extension: extension(&source.name),
        points,
        folder: source.folder(),
        progress: options.progress.clone(),
    }
}
