//! What can be measured: a file, bytes, or arrays of floats or exact numbers.

#[cfg(feature = "exact")]
mod convex;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use chainvol_core::{Chain, ClosedChain, Coordinate, Faces, Rounding};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;
use chainvol_io::{Places, ReadError, ReadErrorKind, ReadOptions, Source};

use super::scalar::Scalar;
use crate::{Error, ErrorCode, Options};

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
    /// What it says of a convex body without faces, once that has been asked.
    #[cfg(feature = "exact")]
    convex: OnceLock<Result<Option<super::convex::Convex>, Error>>,
}

#[derive(Debug)]
enum Kind<'a> {
    /// A file, or with no path standard input. It is opened once, since a pipe cannot be rewound.
    Stream(Option<PathBuf>, OnceLock<Source<'static>>),
    Bytes(Source<'a>),
    /// The parts of [`Faces`].
    Floats(Chain<'a>, Vec<usize>),
    #[cfg(feature = "exact")]
    Exact(Chain<'a, Rational>, Vec<usize>),
    /// A convex body that came without faces.
    Described,
}

/// An input as read, before the input policy has looked at it.
#[derive(Debug)]
pub(crate) struct Loaded<'a, T: Coordinate> {
    /// There is at least one facet.
    pub(crate) faces: Faces<'a, T>,
    pub(crate) places: Places,
    /// The worst that became of any coordinate.
    pub(crate) rounding: Rounding,
    /// False if the input does not say which way faces point.
    pub(crate) oriented: bool,
    /// True for faces that were made here, and so need no check.
    pub(crate) is_sound: bool,
    pub(crate) notes: Vec<String>,
}

impl<'a> Input<'a> {
    fn new(kind: Kind<'a>) -> Self {
        Self {
            kind,
            oriented: true,
            is_hull: false,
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

    /// Says that the order of a facet's vertices means nothing, as in the output of a convex hull
    /// routine. The facets are then oriented by nesting, with no warning.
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
        #[cfg(feature = "exact")]
        if let Some(convex) = self.convex(options)? {
            let (chain, rounding) = convex.boundary(options)?;
            let (loaded, notes) = (from_arrays(chain, &[], rounding)?, convex.notes.clone());
            return Ok(Loaded {
                is_sound: true,
                notes,
                ..loaded
            });
        }
        if self.is_hull || options.hull {
            return Err(Error::needs_exact("a convex hull"));
        }
        if let Some(source) = self.source()? {
            return self.read(source, options, flatten);
        }
        let mut loaded = match &self.kind {
            Kind::Floats(chain, starts) => {
                from_arrays(T::from_floats(chain)?, starts, Rounding::Exact)?
            }
            #[cfg(feature = "exact")]
            Kind::Exact(chain, starts) => {
                let (coordinates, rounding) = T::from_rationals(chain.coordinates())?;
                let chain = Chain::new(chain.dimension(), coordinates, chain.indices())?;
                from_arrays(chain, starts, rounding)?
            }
            _ => return Err(Error::needs_exact("a convex body")),
        };
        loaded.oriented = self.oriented;
        Ok(loaded)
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
    ) -> Result<Loaded<'static, T>, Error> {
        let reading = match chainvol_io::read(source, &read_options(options, flatten)) {
            #[cfg(feature = "exact")]
            Err(error) if error.kind() == ReadErrorKind::Root => {
                return self
                    .read(source, options, flatten)
                    .and_then(Loaded::converted);
            }
            reading => reading?,
        };
        Ok(Loaded {
            faces: reading.faces,
            places: reading.places,
            rounding: reading.rounding,
            oriented: reading.oriented && self.oriented,
            is_sound: false,
            notes: reading.notes,
        })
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

fn from_arrays<'a, T: Scalar>(
    chain: Chain<'a, T>,
    starts: &[usize],
    rounding: Rounding,
) -> Result<Loaded<'a, T>, Error> {
    if chain.facet_count() == 0 {
        let message = "there are no facets; give the facets of the body's boundary";
        return Err(Error::new(ErrorCode::Empty, message));
    }
    Ok(Loaded {
        faces: Faces::from_groups(chain, starts.to_vec()),
        places: Places::default(),
        rounding,
        oriented: true,
        is_sound: false,
        notes: Vec::new(),
    })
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
