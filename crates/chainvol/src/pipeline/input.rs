//! What can be measured: a file, bytes, or arrays of floats or exact numbers.

#[cfg(feature = "exact")]
mod convex;
mod joined;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use chainvol_core::complex::{Complex, MASK_DIMENSIONS, Mask};
use chainvol_core::{Chain, ClosedChain, Coordinate, Faces, Rounding};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_io::{ReadError, ReadErrorKind, ReadOptions, Source};

pub(crate) use super::contents::Loaded;
use super::contents::{Contents, Origin};
use super::scalar::Scalar;
use crate::{Error, ErrorCode, Number, Options};

/// A body's boundary, wherever it is. The jobs take anything that converts to it: a path, or a
/// [`Chain`] or [`Faces`] of floats or exact numbers, owned or borrowed.
///
/// # Example
/// ```
/// use chainvol::{Input, Options};
/// let plot = Input::bytes("plot.wkt", b"POLYGON ((0 0, 4 0, 0 3, 0 0))");
/// assert_eq!(chainvol::measure(plot, &Options::default())?.volume, 6.0);
/// # Ok::<(), chainvol::Error>(())
/// ```
#[derive(Debug)]
pub struct Input<'a> {
    kind: Kind<'a>,
    oriented: bool,
    /// Whether only the vertices count.
    is_hull: bool,
    /// The normals and offsets of half-spaces to which the body is cut.
    pub(super) cuts: (&'a [f64], &'a [f64]),
    /// What it says of a convex body without faces, once that has been asked.
    #[cfg(feature = "exact")]
    convex: OnceLock<Result<Option<super::convex::Convex>, Error>>,
}

#[derive(Debug)]
enum Kind<'a> {
    /// A file, or with no path standard input. It is opened once, since a pipe cannot be rewound.
    Stream(Option<PathBuf>, OnceLock<Source<'static>>),
    Bytes(Source<'a>),
    Joined(Vec<Input<'a>>),
    /// The parts of [`Faces`].
    Floats(Chain<'a>, Vec<usize>),
    #[cfg(feature = "exact")]
    Exact(Chain<'a, Rational>, Vec<usize>),
    /// A convex body that came without faces.
    Described,
    Simplices(Complex<f64>),
    #[cfg(feature = "exact")]
    ExactSimplices(Complex<Rational>),
    /// A mask, the size of a voxel, and the centre of the first.
    Voxels(Mask, [Vec<Number>; 2]),
}

impl<'a> Input<'a> {
    fn new(kind: Kind<'a>) -> Self {
        Self {
            kind,
            oriented: true,
            is_hull: false,
            cuts: (&[], &[]),
            #[cfg(feature = "exact")]
            convex: OnceLock::new(),
        }
    }

    /// Stands for standard input, which is read to its end when first needed.
    pub fn stdin() -> Self {
        Self::new(Kind::Stream(None, OnceLock::new()))
    }

    /// Takes or borrows the content of a file. The name's extension is a hint at the format.
    pub fn bytes(name: impl Into<PathBuf>, content: impl Into<Cow<'a, [u8]>>) -> Self {
        Self::new(Kind::Bytes(Source::bytes(name, content)))
    }

    /// Takes simplices of dimension `k`, from 1 to `dimension`, with `k + 1` indices each.
    /// [`area`](crate::area) and [`integrate`](crate::integrate) work on the simplices themselves.
    /// With `k = dimension` they are a mesh of cells, and so a body for every job.
    ///
    /// # Errors
    /// If `k` is out of range, there are no simplices, or as [`Chain::new`].
    ///
    /// # Example
    /// ```
    /// let path = vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    /// let segment = chainvol::Input::simplices(4, path, 1, vec![0, 1])?;
    /// assert_eq!(chainvol::area(segment, &Default::default())?.surface, 2.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn simplices(
        dimension: usize,
        coordinates: Vec<f64>,
        k: usize,
        indices: Vec<u32>,
    ) -> Result<Self, Error> {
        complex(dimension, coordinates, k, indices).map(|it| Self::new(Kind::Simplices(it)))
    }

    /// As [`Input::simplices`], with exact coordinates.
    ///
    /// # Errors
    /// As [`Input::simplices`].
    #[cfg(feature = "exact")]
    pub fn exact_simplices(
        dimension: usize,
        coordinates: Vec<Rational>,
        k: usize,
        indices: Vec<u32>,
    ) -> Result<Self, Error> {
        complex(dimension, coordinates, k, indices).map(|it| Self::new(Kind::ExactSimplices(it)))
    }

    /// Takes the voxels of a grid on 2 to 5 axes, of which the last runs fastest in `inside`.
    /// `spacing` is the size of a voxel along each axis, and `origin` the centre of the first.
    ///
    /// The volume, centroid and inertia are those of the voxels. The surface is that of the smooth
    /// body which they sample, by Crofton's formula, and has an estimate in place of a bound.
    ///
    /// # Errors
    /// If the arrays do not fit `shape`, or a spacing is not above zero.
    ///
    /// # Example
    /// ```
    /// let (spacing, origin) = ([0.5.into(), 3.0.into()], [0.0.into(), 0.0.into()]);
    /// let pair = chainvol::Input::voxels(&[1, 3], &[true, true, false], &spacing, &origin)?;
    /// assert_eq!(chainvol::measure(pair, &Default::default())?.volume, 3.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn voxels(
        shape: &[usize],
        inside: &[bool],
        spacing: &[Number],
        origin: &[Number],
    ) -> Result<Self, Error> {
        let count = shape
            .iter()
            .try_fold(1_usize, |count, &length| count.checked_mul(length));
        let (low, high) = MASK_DIMENSIONS.into_inner();
        let message = match shape.len() {
            n if !(low..=high).contains(&n) => format!("a mask has {low} to {high} axes, not {n}"),
            _ if count != Some(inside.len()) || inside.is_empty() => {
                format!(
                    "{} voxels make no mask of shape {shape:?}; check the shape",
                    inside.len()
                )
            }
            n if spacing.len() != n || origin.len() != n => {
                format!("the spacing and the origin must each have a number for all {n} axes")
            }
            _ if !spacing.iter().all(Number::is_positive) => {
                "the spacing must be above zero".into()
            }
            _ => {
                let grid = [spacing.to_vec(), origin.to_vec()];
                return Ok(Self::new(Kind::Voxels(Mask::new(shape, inside), grid)));
            }
        };
        Err(Error::usage(message))
    }

    /// Takes several inputs as one boundary, so that pieces which are open by themselves may close.
    ///
    /// # Example
    /// ```
    /// use chainvol::{Chain, Input};
    /// let corners = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0];
    /// let pieces = [Chain::new(2, &corners[..], vec![0, 1, 1, 2])?, Chain::new(2, &corners[..], vec![2, 0])?];
    /// assert_eq!(chainvol::measure(Input::joined(pieces), &Default::default())?.volume, 6.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn joined(parts: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::new(Kind::Joined(parts.into_iter().map(Into::into).collect()))
    }

    /// Says that the order of a facet's vertices means nothing, as in the output of a convex hull
    /// routine. The facets are then oriented by nesting, with no warning, and no cell is called
    /// inverted for that order.
    #[must_use]
    pub fn unoriented(mut self) -> Self {
        self.oriented = false;
        self
    }

    /// Stands for the convex hull of an input's vertices, whatever its faces. A [`Chain`] with no
    /// facets holds bare points. It needs the feature `exact`.
    ///
    /// # Example
    /// ```
    /// use chainvol::{Chain, Input};
    /// let points = Chain::new(2, vec![0.0, 0.0, 4.0, 0.0, 1.0, 1.0, 0.0, 3.0], vec![])?;
    /// assert_eq!(chainvol::measure(Input::hull(points), &Default::default())?.volume, 6.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn hull(input: impl Into<Self>) -> Self {
        Self {
            is_hull: true,
            ..input.into()
        }
    }

    /// Keeps the part where `normal . x <= offset`, for each of some half-spaces.
    pub(crate) fn cut(self, normals: &'a [f64], offsets: &'a [f64]) -> Result<Self, Error> {
        if !normals.iter().chain(offsets).all(|entry| entry.is_finite()) {
            let message = "a half-space has an entry that is not finite; for one that keeps everything, give zeros";
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        Ok(Self {
            cuts: (normals, offsets),
            ..self
        })
    }

    /// Reads the input for its dimension alone.
    #[doc(hidden)]
    pub fn dimension(&self, options: &Options) -> Result<usize, Error> {
        Ok(self.load::<f64>(options)?.faces.chain().dimension())
    }

    /// Reads the input with coordinates of type `T`. It can be read any number of times, and
    /// arrays that are already of that type are not copied.
    pub(crate) fn load<T: Scalar>(&self, options: &Options) -> Result<Loaded<'_, T>, Error> {
        self.load_with(options, true)
    }

    /// As [`Input::load`]. Without `flatten`, a WKT polygon with heights stays a face in 3D.
    pub(crate) fn load_with<T: Scalar>(
        &self,
        options: &Options,
        flatten: bool,
    ) -> Result<Loaded<'_, T>, Error> {
        self.contents(options, flatten)?.into_faces()
    }

    /// As [`Input::load_with`], for a job that also takes simplices of lower dimensions.
    pub(crate) fn contents<T: Scalar>(
        &self,
        options: &Options,
        flatten: bool,
    ) -> Result<Contents<'_, T>, Error> {
        #[cfg(feature = "exact")]
        if let Some(convex) = self.convex(options)? {
            let (chain, rounding) = convex.boundary(options)?;
            let (loaded, notes) = (from_arrays(chain, &[], rounding)?, convex.notes.clone());
            return Ok(Contents::Faces(Loaded {
                is_sound: true,
                origin: Origin::in_unit(convex.unit.clone()),
                notes,
                ..loaded
            }));
        }
        if self.is_hull || options.hull {
            return Err(Error::needs_exact("a convex hull"));
        }
        if let Some(source) = self.source()? {
            return self.read(source, options, flatten);
        }
        let mut loaded = match &self.kind {
            Kind::Joined(parts) => joined::load(parts, options, flatten)?,
            Kind::Floats(chain, starts) => {
                from_arrays(T::from_floats(chain)?, starts, Rounding::Exact)?
            }
            #[cfg(feature = "exact")]
            Kind::Exact(chain, starts) => {
                let (coordinates, rounding) = T::from_rationals(chain.coordinates())?;
                let chain = Chain::new(chain.dimension(), coordinates, chain.indices())?;
                from_arrays(chain, starts, rounding)?
            }
            Kind::Simplices(cells) => {
                let coordinates = cells.coordinates.iter().map(|&x| T::from_f64(x)).collect();
                return self.cells(cells, coordinates, Rounding::Exact);
            }
            #[cfg(feature = "exact")]
            Kind::ExactSimplices(cells) => {
                let (coordinates, rounding) = T::from_rationals(&cells.coordinates)?;
                return self.cells(cells, coordinates.into_owned(), rounding);
            }
            Kind::Voxels(mask, [spacing, origin]) => {
                return Loaded::of_voxels(mask, [spacing, origin], options).map(Contents::Faces);
            }
            _ => return Err(Error::needs_exact("a convex body")),
        };
        loaded.oriented &= self.oriented;
        Ok(Contents::Faces(loaded))
    }

    fn cells<T: Scalar, Given>(
        &self,
        given: &Complex<Given>,
        coordinates: Vec<T>,
        rounding: Rounding,
    ) -> Result<Contents<'static, T>, Error> {
        let cells = Complex::of_simplices(
            given.dimension,
            coordinates,
            given.rank,
            given.corners.clone(),
        );
        Contents::of_cells(cells?, rounding, self.oriented)
    }

    /// Returns the file or the bytes, if that is what the input is.
    fn source(&self) -> Result<Option<&Source<'a>>, Error> {
        Ok(match &self.kind {
            Kind::Stream(path, opened) => Some(match (opened.get(), path) {
                (Some(source), _) => source,
                (None, Some(path)) => {
                    let source = Source::file(path)?;
                    opened.get_or_init(|| source)
                }
                (None, None) => {
                    let source = Source::stream("-", std::io::stdin().lock())?;
                    opened.get_or_init(|| source)
                }
            }),
            Kind::Bytes(source) => Some(source),
            _ => None,
        })
    }

    fn read<T: Scalar>(
        &self,
        source: &Source<'_>,
        options: &Options,
        flatten: bool,
    ) -> Result<Contents<'static, T>, Error> {
        match chainvol_io::internal::find(source, &read_options(options, flatten)) {
            #[cfg(feature = "exact")]
            Err(error) if error.kind() == ReadErrorKind::Root => {
                let loaded = self.read(source, options, flatten)?.into_faces()?;
                loaded.converted().map(Contents::Faces)
            }
            found => Contents::of_file(found?, self.oriented, options),
        }
    }
}

fn read_options(options: &Options, flatten: bool) -> ReadOptions {
    let mut how = ReadOptions::default();
    how.format = options.format;
    how.max_expansion = options.max_expansion;
    how.flatten = flatten;
    how.progress = options.progress.clone();
    how
}

fn complex<T: Coordinate>(
    dimension: usize,
    coordinates: Vec<T>,
    k: usize,
    indices: Vec<u32>,
) -> Result<Complex<T>, Error> {
    if indices.is_empty() {
        return Err(Error::new(
            ErrorCode::Empty,
            "there are no simplices; give their indices",
        ));
    } else if !(1..=dimension).contains(&k) {
        let most = dimension.saturating_add(1);
        let message =
            format!("a simplex in {dimension}D has 2 to {most} vertices; check the indices");
        return Err(Error::new(ErrorCode::Unreadable, message));
    }
    Ok(Complex::of_simplices(dimension, coordinates, k, indices)?)
}

fn from_arrays<'a, T: Scalar>(
    chain: Chain<'a, T>,
    starts: &[usize],
    rounding: Rounding,
) -> Result<Loaded<'a, T>, Error> {
    if chain.facet_count() == 0 {
        let message = "there are no facets; give the facets of the body's boundary";
        return Err(Error::new(ErrorCode::Empty, message));
    }
    Ok(Loaded::new(
        Faces::from_groups(chain, starts.to_vec()),
        rounding,
    ))
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        let code = match error.kind() {
            ReadErrorKind::Overflow => return Self::past_f64(error),
            ReadErrorKind::Empty => ErrorCode::Empty,
            ReadErrorKind::Limit => ErrorCode::Limit,
            ReadErrorKind::Cancelled => ErrorCode::Cancelled,
            _ => ErrorCode::Unreadable,
        };
        Self::new(code, error)
    }
}

macro_rules! from_path {
    ($($path:ty),*) => {$(
        impl From<$path> for Input<'_> {
            fn from(path: $path) -> Self {
                Self::new(Kind::Stream(Some(path.into()), OnceLock::new()))
            }
        }
    )*};
}
from_path!(&str, String, &String, &Path, PathBuf, &PathBuf);

macro_rules! from_arrays {
    ($number:ty, $kind:ident) => {
        impl<'a> From<Faces<'a, $number>> for Input<'a> {
            fn from(faces: Faces<'a, $number>) -> Self {
                let (chain, starts) = faces.into_groups();
                Self::new(Kind::$kind(chain, starts))
            }
        }
        impl<'a> From<Chain<'a, $number>> for Input<'a> {
            fn from(chain: Chain<'a, $number>) -> Self {
                Faces::from(chain).into()
            }
        }
        impl<'a> From<&'a Chain<'_, $number>> for Input<'a> {
            fn from(chain: &'a Chain<'_, $number>) -> Self {
                chain.borrowed().into()
            }
        }
        impl<'a> From<ClosedChain<'a, $number>> for Input<'a> {
            fn from(chain: ClosedChain<'a, $number>) -> Self {
                chain.into_chain().into()
            }
        }
        impl<'a> From<&'a ClosedChain<'_, $number>> for Input<'a> {
            fn from(chain: &'a ClosedChain<'_, $number>) -> Self {
                chain.borrowed().into()
            }
        }
    };
}
from_arrays!(f64, Floats);
#[cfg(feature = "exact")]
from_arrays!(Rational, Exact);
