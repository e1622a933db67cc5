//! A body as `_bodies.py` hands it over, and as the library takes it.

use std::borrow::Cow;
use std::path::PathBuf;

use chainvol::chains::NumberError;
use chainvol::{Chain, Coordinate, Error, ErrorCode, Faces, Input, Rational};
use numpy::{PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyTuple;
use rayon::prelude::*;

/// Indices that a thread converts at a time.
const TASK: usize = 1 << 17;

/// Keeps the Python objects of a body alive.
pub(crate) enum Held<'py> {
    Path(PathBuf),
    Content(String, PyBackedBytes),
    Arrays(HeldArrays<'py>),
}

pub(crate) struct HeldArrays<'py> {
    dimension: usize,
    coordinates: Either<PyReadonlyArrayDyn<'py, f64>, Vec<String>>,
    indices: Either<PyReadonlyArrayDyn<'py, u32>, PyReadonlyArrayDyn<'py, i64>>,
    starts: Vec<usize>,
    oriented: bool,
}

/// What the library takes as it is, or what must first be converted.
#[derive(Clone, Copy)]
enum Either<L, C> {
    Lent(L),
    Converted(C),
}

/// A view of a [`Held`] body that needs no interpreter.
pub(crate) enum Body<'a> {
    Path(&'a PathBuf),
    Content(&'a str, &'a [u8]),
    Arrays(Arrays<'a>),
}

pub(crate) struct Arrays<'a> {
    pub(crate) dimension: usize,
    coordinates: Either<&'a [f64], &'a [String]>,
    indices: Either<&'a [u32], &'a [i64]>,
    /// As for [`Faces::from_groups`].
    starts: &'a [usize],
    oriented: bool,
}

pub(crate) enum AnyFaces<'a> {
    Floats(Faces<'a>),
    Exact(Faces<'a, Rational>),
}

impl<'py> Held<'py> {
    pub(crate) fn new(body: &Bound<'py, PyAny>) -> PyResult<Self> {
        match body.cast::<PyTuple>() {
            Ok(parts) if parts.len() == 2 => parts
                .extract()
                .map(|(name, content)| Self::Content(name, content)),
            Ok(_) => HeldArrays::new(body).map(Self::Arrays),
            Err(_) => body.extract().map(Self::Path),
        }
    }

    pub(crate) fn view(&self) -> PyResult<Body<'_>> {
        Ok(match self {
            Self::Path(path) => Body::Path(path),
            Self::Content(name, content) => Body::Content(name, content),
            Self::Arrays(arrays) => Body::Arrays(arrays.view()?),
        })
    }

    /// Returns whether measuring the body takes less time than handing it to another thread.
    pub(crate) fn is_small(&self) -> bool {
        /// A few hundred triangles.
        const FEW: usize = 1024;
        let Self::Arrays(
            arrays @ HeldArrays {
                dimension: ..=4, ..
            },
        ) = self
        else {
            return false;
        };
        let indices = match &arrays.indices {
            Either::Lent(indices) => indices.len(),
            Either::Converted(indices) => indices.len(),
        };
        indices <= FEW && matches!(&arrays.coordinates, Either::Lent(floats) if floats.len() <= FEW)
    }
}

impl<'py> HeldArrays<'py> {
    pub(crate) fn new(arrays: &Bound<'py, PyAny>) -> PyResult<Self> {
        let (dimension, coordinates, indices, starts, oriented) =
            arrays.extract::<(_, Bound<PyAny>, Bound<PyAny>, Option<_>, _)>()?;
        Ok(Self {
            dimension,
            coordinates: match coordinates.cast::<PyArrayDyn<f64>>() {
                Ok(floats) => Either::Lent(floats.try_readonly()?),
                Err(_) => Either::Converted(coordinates.extract()?),
            },
            indices: match indices.cast::<PyArrayDyn<i64>>() {
                Ok(wide) => Either::Converted(wide.try_readonly()?),
                Err(_) => Either::Lent(indices.extract()?),
            },
            starts: starts.unwrap_or_default(),
            oriented,
        })
    }

    pub(crate) fn view(&self) -> PyResult<Arrays<'_>> {
        Ok(Arrays {
            dimension: self.dimension,
            coordinates: match &self.coordinates {
                Either::Lent(floats) => Either::Lent(floats.as_slice()?),
                Either::Converted(numerals) => Either::Converted(numerals),
            },
            indices: match &self.indices {
                Either::Lent(indices) => Either::Lent(indices.as_slice()?),
                Either::Converted(indices) => Either::Converted(indices.as_slice()?),
            },
            starts: &self.starts,
            oriented: self.oriented,
        })
    }
}

impl<'a> Body<'a> {
    pub(crate) fn input(&self) -> Result<Input<'a>, Error> {
        match self {
            Self::Path(path) => Ok((*path).into()),
            Self::Content(name, content) => Ok(Input::bytes(name, *content)),
            Self::Arrays(arrays) => {
                let input: Input = match arrays.faces()? {
                    AnyFaces::Floats(faces) => faces.into(),
                    AnyFaces::Exact(faces) => faces.into(),
                };
                Ok(if arrays.oriented {
                    input
                } else {
                    input.unoriented()
                })
            }
        }
    }
}

impl<'a> Arrays<'a> {
    pub(crate) fn faces(&self) -> Result<AnyFaces<'a>, Error> {
        Ok(match self.coordinates {
            Either::Lent(floats) => AnyFaces::Floats(self.with(floats.into())?),
            Either::Converted(numerals) => {
                AnyFaces::Exact(self.with(self.rationals(numerals)?.into())?)
            }
        })
    }

    pub(crate) fn floats(&self) -> Result<&'a [f64], Error> {
        let Either::Lent(floats) = self.coordinates else {
            let message = "these cells must be of floats; convert them, or integrate one at a time";
            return Err(Error::new(ErrorCode::Usage, message));
        };
        Ok(floats)
    }

    pub(crate) fn indices(&self) -> Result<Cow<'a, [u32]>, Error> {
        let wide = match self.indices {
            Either::Lent(indices) => return Ok(indices.into()),
            Either::Converted(wide) => wide,
        };
        // One pass with no early exit, so that it vectorises.
        let convert = |(narrow, wide): (&mut [u32], &[i64])| {
            narrow.iter_mut().zip(wide).fold(0, |all, (narrow, &wide)| {
                *narrow = wide as u32;
                all | wide
            })
        };
        let mut narrow = vec![0; wide.len()];
        let all = if wide.len() <= TASK {
            convert((&mut narrow, wide))
        } else {
            let tasks = narrow.par_chunks_mut(TASK).zip(wide.par_chunks(TASK));
            tasks.map(convert).reduce(|| 0, |a, b| a | b)
        };
        if u32::try_from(all).is_err()
            && let Some(at) = wide.iter().position(|&index| u32::try_from(index).is_err())
        {
            let (facet, index) = (at / self.dimension.max(1), wide[at]);
            let message = format!(
                "facet {facet} uses vertex {index}, but there is none; indices count from 0"
            );
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        Ok(narrow.into())
    }

    fn with<T: Coordinate>(&self, coordinates: Cow<'a, [T]>) -> Result<Faces<'a, T>, Error> {
        let chain = Chain::new(self.dimension, coordinates, self.indices()?)?;
        Ok(Faces::from_groups(chain, self.starts.to_vec()))
    }

    fn rationals(&self, numerals: &[String]) -> Result<Vec<Rational>, Error> {
        let parse = |(at, numeral): (usize, &String)| {
            numeral.parse().map_err(|error| {
                let code = match error {
                    NumberError::DigitLimit | NumberError::ExponentLimit => ErrorCode::Limit,
                    _ => ErrorCode::Unreadable,
                };
                Error::new(
                    code,
                    format!("a coordinate of vertex {} {error}", at / self.dimension),
                )
            })
        };
        numerals.iter().enumerate().map(parse).collect()
    }
}
