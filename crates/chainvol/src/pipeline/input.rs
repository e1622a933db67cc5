//! What can be measured: a file, bytes, or arrays of floats or exact numbers.

mod cells;
#[cfg(feature = "exact")]
mod convex;
mod joined;
mod surface;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use chainvol_core::complex::{Complex, Mask};
use chainvol_core::{Chain, ClosedChain, Faces, Rounding};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_io::{Format, ReadError, ReadErrorKind, ReadOptions, Source};

use super::contents::{Contents, Loaded, Origin};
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
    /// Whether it is a body by itself, among others that it is joined to.
    is_whole: bool,
    /// A file's format, once it has been told.
    format: OnceLock<Format>,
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
            is_whole: false,
            format: OnceLock::new(),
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

    /// As [`Input::joined`], for bodies that are each closed. Each counts as positive, whichever
    /// way its facets face.
    ///
    /// # Example
    /// ```
    /// use chainvol::Input;
    /// let both = [Input::bytes("a.csv", b"0,0\n4,0\n0,3"), Input::bytes("b.csv", b"5,0\n5,1\n7,0")];
    /// assert_eq!(chainvol::measure(Input::several(both), &Default::default())?.volume, 7.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn several(bodies: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::joined(bodies.into_iter().map(|body| Self {
            is_whole: true,
            ..body.into()
        }))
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
        self.given(options, flatten)
    }

    /// Reads the input as it was given, whether or not its hull is wanted.
    fn given<T: Scalar>(&self, options: &Options, flatten: bool) -> Result<Contents<'_, T>, Error> {
        if let Some(source) = self.source()? {
            return self.read(source, options, flatten);
        }
        let mut loaded = match &self.kind {
            Kind::Joined(parts) => Self::load_parts(parts, options, flatten)?,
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

    fn load_parts<T: Scalar>(
        parts: &[Self],
        options: &Options,
        flatten: bool,
    ) -> Result<Loaded<'static, T>, Error> {
        let mut named = Vec::new();
        for (number, part) in (1..).zip(parts) {
            let name = match &part.kind {
                Kind::Stream(Some(path), _) => path.display().to_string(),
                _ => format!("part {number}"),
            };
            let loaded = part.load_with(options, flatten);
            let mut loaded = loaded.map_err(|error| error.within(&name))?;
            if part.is_whole && flatten {
                loaded = joined::outward(loaded, options);
            }
            named.push((name, loaded));
        }
        joined::joined(named)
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
        match chainvol_io::internal::find(source, &self.read_options(options, flatten)) {
            #[cfg(feature = "exact")]
            Err(error) if error.kind() == ReadErrorKind::Root => {
                let loaded = self.read(source, options, flatten)?.into_faces()?;
                loaded.converted().map(Contents::Faces)
            }
            found => Contents::of_file(found?, self.oriented, options),
        }
    }

    fn read_options(&self, options: &Options, flatten: bool) -> ReadOptions {
        let mut how = ReadOptions::default();
        how.format = options.format.or(self.format.get().copied());
        how.max_expansion = options.max_expansion;
        how.flatten = flatten;
        how.progress = options.progress.clone();
        how
    }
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
