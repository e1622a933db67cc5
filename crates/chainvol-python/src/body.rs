//! A body as `_bodies.py` hands it over, and as the library takes it.

use std::borrow::Cow;
use std::path::PathBuf;

use chainvol::chains::{NumberError, RawIndices, fan};
use chainvol::{Chain, Coordinate, Error, ErrorCode, Faces, Input, Number, Progress, Rational};
use numpy::{PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyInt, PyList, PyTuple};

/// Keeps the Python objects of a body alive.
pub(crate) enum Held<'py> {
    Path(PathBuf),
    Content(String, PyBackedBytes),
    Arrays(HeldArrays<'py>),
    /// A linear condition, and perhaps a box.
    Condition(String, Option<String>),
    Hull(Box<Self>),
    Joined(Vec<Held<'py>>),
    Several(Vec<Self>),
    /// A mask, and the numerals of its spacing and its origin.
    Voxels(PyReadonlyArrayDyn<'py, bool>, Vec<String>, Vec<String>),
}

pub(crate) struct HeldArrays<'py> {
    dimension: usize,
    coordinates: Either<PyReadonlyArrayDyn<'py, f64>, Vec<String>>,
    indices: Either<PyReadonlyArrayDyn<'py, u32>, PyReadonlyArrayDyn<'py, i64>>,
    groups: Groups,
    oriented: bool,
}

/// How the indices make faces.
enum Groups {
    /// They are simplices, grouped as for [`Faces::from_groups`].
    Starts(Vec<usize>),
    /// They are the corners of polygons, of these sizes.
    Polygons(Vec<usize>),
    /// They are simplices of this dimension, taken for themselves.
    Simplices(usize),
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
    Condition(&'a str, Option<&'a str>),
    Hull(Box<Self>),
    Joined(Vec<Body<'a>>),
    Several(Vec<Self>),
    Voxels(&'a [usize], &'a [bool], [&'a [String]; 2]),
}

pub(crate) struct Arrays<'a> {
    pub(crate) dimension: usize,
    coordinates: Either<&'a [f64], &'a [String]>,
    indices: RawIndices<'a>,
    groups: &'a Groups,
    oriented: bool,
}

pub(crate) enum AnyFaces<'a> {
    Floats(Faces<'a>),
    Exact(Faces<'a, Rational>),
}

impl<'py> Held<'py> {
    pub(crate) fn new(body: &Bound<'py, PyAny>) -> PyResult<Self> {
        if let Ok(parts) = body.cast::<PyList>() {
            let parts = parts.iter().map(|part| Self::new(&part));
            return parts.collect::<PyResult<_>>().map(Self::Joined);
        }
        match body.cast::<PyTuple>() {
            Ok(parts) if parts.len() == 1 => Ok(Self::Hull(Self::new(&parts.get_item(0)?)?.into())),
            Ok(parts) if parts.len() == 2 && parts.get_item(0)?.is_none() => {
                let bodies = parts.get_item(1)?.try_iter()?.map(|body| Self::new(&body?));
                bodies.collect::<PyResult<_>>().map(Self::Several)
            }
            Ok(parts) if parts.len() == 2 && !parts.get_item(1)?.is_instance_of::<PyBytes>() => {
                parts
                    .extract()
                    .map(|(text, sides)| Self::Condition(text, sides))
            }
            Ok(parts) if parts.len() == 2 => parts
                .extract()
                .map(|(name, content)| Self::Content(name, content)),
            Ok(parts) if parts.len() == 3 => parts
                .extract()
                .map(|(mask, spacing, origin)| Self::Voxels(mask, spacing, origin)),
            Ok(_) => HeldArrays::new(body).map(Self::Arrays),
            Err(_) => body.extract().map(Self::Path),
        }
    }

    pub(crate) fn view(&self) -> PyResult<Body<'_>> {
        Ok(match self {
            Self::Path(path) => Body::Path(path),
            Self::Content(name, content) => Body::Content(name, content),
            Self::Arrays(arrays) => Body::Arrays(arrays.view()?),
            Self::Condition(text, sides) => Body::Condition(text, sides.as_deref()),
            Self::Hull(inner) => Body::Hull(inner.view()?.into()),
            Self::Joined(parts) => {
                Body::Joined(parts.iter().map(Self::view).collect::<PyResult<_>>()?)
            }
            Self::Several(all) => {
                Body::Several(all.iter().map(Self::view).collect::<PyResult<_>>()?)
            }
            Self::Voxels(mask, spacing, origin) => {
                Body::Voxels(mask.shape(), mask.as_slice()?, [spacing, origin])
            }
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
        let (dimension, coordinates, indices, groups, oriented) =
            arrays.extract::<(_, Bound<PyAny>, Bound<PyAny>, Bound<PyAny>, _)>()?;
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
            groups: match groups.cast::<PyArrayDyn<usize>>() {
                Ok(sizes) => Groups::Polygons(sizes.to_vec()?),
                Err(_) if groups.is_instance_of::<PyInt>() => Groups::Simplices(groups.extract()?),
                Err(_) => Groups::Starts(groups.extract::<Option<_>>()?.unwrap_or_default()),
            },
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
                Either::Lent(indices) => RawIndices::Narrow(indices.as_slice()?),
                Either::Converted(indices) => RawIndices::Wide(indices.as_slice()?),
            },
            groups: &self.groups,
            oriented: self.oriented,
        })
    }
}

impl Body<'_> {
    /// Runs a job on the body. A stray index in its arrays may cancel `progress`.
    pub(crate) fn lend<R>(
        &self,
        progress: &Progress,
        job: impl FnOnce(Input<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        if let Self::Arrays(arrays) = self
            && let (Either::Lent(floats), Groups::Starts(starts)) =
                (arrays.coordinates, arrays.groups)
        {
            return Chain::lend(
                arrays.dimension,
                floats,
                arrays.indices,
                progress,
                |chain| job(arrays.marked(Faces::from_groups(chain, starts.clone()).into())),
            )?;
        }
        job(self.input()?)
    }

    fn input(&self) -> Result<Input<'_>, Error> {
        Ok(match self {
            Self::Path(path) => (*path).into(),
            Self::Content(name, content) => Input::bytes(name, *content),
            Self::Arrays(arrays) => arrays.marked(arrays.input()?),
            Self::Condition(text, None) => Input::polytope(text)?,
            Self::Condition(text, Some(sides)) => Input::polytope_within(text, sides)?,
            Self::Hull(inner) => Input::hull(inner.input()?),
            Self::Several(all) => {
                Input::several(all.iter().map(Self::input).collect::<Result<Vec<_>, _>>()?)
            }
            Self::Voxels(shape, inside, grid) => {
                let numbers = |all: &[String]| {
                    all.iter()
                        .map(|it| it.parse())
                        .collect::<Result<Vec<Number>, _>>()
                };
                Input::voxels(shape, inside, &numbers(grid[0])?, &numbers(grid[1])?)?
            }
            Self::Joined(parts) => Input::joined(
                parts
                    .iter()
                    .map(Self::input)
                    .collect::<Result<Vec<_>, _>>()?,
            ),
        })
    }
}

impl<'a> Arrays<'a> {
    fn marked<'i>(&self, input: Input<'i>) -> Input<'i> {
        if self.oriented {
            input
        } else {
            input.unoriented()
        }
    }

    fn input(&self) -> Result<Input<'a>, Error> {
        let (n, &Groups::Simplices(k)) = (self.dimension, self.groups) else {
            return Ok(match self.faces()? {
                AnyFaces::Floats(faces) => faces.into(),
                AnyFaces::Exact(faces) => faces.into(),
            });
        };
        match self.coordinates {
            Either::Lent(floats) => Input::simplices(n, floats.to_vec(), k, self.facets()?.0),
            Either::Converted(all) => {
                Input::exact_simplices(n, self.rationals(all)?, k, self.facets()?.0)
            }
        }
    }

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

    /// Returns a copy of the facets, which Python cannot change, and where each face starts.
    pub(crate) fn facets(&self) -> Result<(Vec<u32>, Vec<usize>), Error> {
        let indices = match self.indices {
            RawIndices::Narrow(raw) => self.narrowed(raw),
            RawIndices::Wide(raw) => self.narrowed(raw),
        }?;
        let mut rest = &indices[..];
        Ok(match self.groups {
            Groups::Starts(starts) => (indices, starts.clone()),
            Groups::Simplices(_) => (indices, Vec::new()),
            Groups::Polygons(sizes) => fan(sizes.iter().map_while(|&n| rest.split_off(..n))),
        })
    }

    fn narrowed(&self, raw: &[impl Copy + Into<i64>]) -> Result<Vec<u32>, Error> {
        let vertices = match self.coordinates {
            Either::Lent(floats) => floats.len(),
            Either::Converted(numerals) => numerals.len(),
        } / self.dimension.max(1);
        let narrow = |(at, index): (usize, i64)| {
            let found = u32::try_from(index).ok();
            found
                .filter(|&index| (index as usize) < vertices)
                .ok_or_else(|| {
                    let facet = match self.groups {
                        Groups::Starts(_) => at / self.dimension.max(1),
                        Groups::Simplices(k) => at / (k + 1),
                        Groups::Polygons(sizes) => {
                            let ends = sizes.iter().scan(0, |end, size| {
                                *end += size;
                                Some(*end)
                            });
                            ends.take_while(|&end| end <= at).count()
                        }
                    };
                    let message = format!(
                        "facet {facet} uses vertex {index}, but there are {vertices} vertices; \
                     indices count from 0"
                    );
                    Error::new(ErrorCode::Unreadable, message)
                })
        };
        raw.iter()
            .map(|&index| index.into())
            .enumerate()
            .map(narrow)
            .collect()
    }

    fn with<T: Coordinate>(&self, coordinates: Cow<'a, [T]>) -> Result<Faces<'a, T>, Error> {
        let (indices, starts) = self.facets()?;
        let chain = Chain::new(self.dimension, coordinates, indices)?;
        Ok(Faces::from_groups(chain, starts))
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
