//! Oriented simplex chains.
//!
//! A facet `(v1, ..., vn)` faces outward when `det[v1 - o, ..., vn - o] > 0` for a point `o`
//! just inside it: anticlockwise in 2D, and anticlockwise seen from outside in 3D.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::slice::ChunksExact;

use rayon::prelude::*;

use super::lent::{Lent, RawIndices};
use crate::{Coordinate, Progress};

/// The largest dimension that a chain can have.
pub const MAX_DIMENSION: usize = 64;

/// Oriented `(n - 1)`-simplices in `n` dimensions, as flat arrays that are owned or borrowed.
///
/// # Example
/// ```
/// let corners = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0];
/// let triangle = chainvol_core::Chain::new(2, &corners[..], vec![0, 1, 1, 2, 2, 0])?;
/// assert_eq!(triangle.facet_count(), 3);
/// # Ok::<(), chainvol_core::ChainError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Chain<'a, T: Coordinate = f64> {
    dimension: usize,
    coordinates: Cow<'a, [T]>,
    indices: Indices<'a>,
}

#[derive(Clone, Debug)]
enum Indices<'a> {
    Checked(Cow<'a, [u32]>),
    Lent(&'a Lent<'a>),
}

impl Indices<'_> {
    #[inline]
    fn all(&self) -> &[u32] {
        match self {
            Self::Checked(indices) => indices,
            Self::Lent(lent) => lent.all(),
        }
    }
}

impl PartialEq for Indices<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.all() == other.all()
    }
}

/// Why some arrays are not a chain.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ChainError {
    /// The dimension is outside 2 to [`MAX_DIMENSION`].
    #[error("the dimension is {0}; it must be from 2 to {MAX_DIMENSION}")]
    Dimension(usize),
    /// An array is not a whole number of rows.
    #[error("{length} {array} do not make whole rows of {row}; check the dimension")]
    #[non_exhaustive]
    Length {
        /// Which array: `coordinates` or `indices`.
        array: &'static str,
        /// Its length.
        length: usize,
        /// The length of one row.
        row: usize,
    },
    /// A facet names a vertex that does not exist.
    #[error(
        "facet {facet} uses vertex {index}, but there are {vertices} vertices; \
         indices count from 0"
    )]
    #[non_exhaustive]
    Index {
        /// The facet, from 0.
        facet: usize,
        /// The index that it holds.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// A coordinate is NaN or infinite.
    #[error("vertex {vertex} has a coordinate that is NaN or infinite; mend or remove it")]
    #[non_exhaustive]
    NotFinite {
        /// The vertex, from 0.
        vertex: usize,
    },
    /// A facet names a vertex by a number that is negative, or past 32 bits.
    #[error("facet {facet} uses vertex {index}, but there is none; indices count from 0")]
    #[non_exhaustive]
    WideIndex {
        /// The facet, from 0.
        facet: usize,
        /// The index that it holds.
        index: i64,
    },
}

/// Checks the rules that every array of vertices, and of simplices of `width` vertices, obeys.
pub(crate) fn validate<T: Coordinate>(
    dimension: usize,
    coordinates: &[T],
    width: usize,
    indices: &[u32],
) -> Result<(), ChainError> {
    validate_rows(dimension, coordinates, width, indices.len())?;
    let vertices = coordinates.len() / dimension;
    let past = u32::try_from(vertices).unwrap_or(u32::MAX);
    match first_where(indices, |&index| index >= past) {
        Some(at) => Err(ChainError::Index {
            facet: at / width,
            index: indices[at],
            vertices,
        }),
        None => Ok(()),
    }
}

fn validate_rows<T: Coordinate>(
    dimension: usize,
    coordinates: &[T],
    width: usize,
    indices: usize,
) -> Result<(), ChainError> {
    if !(2..=MAX_DIMENSION).contains(&dimension) {
        return Err(ChainError::Dimension(dimension));
    }
    for (array, length, row) in [
        ("coordinates", coordinates.len(), dimension),
        ("indices", indices, width),
    ] {
        if length % row != 0 {
            return Err(ChainError::Length { array, length, row });
        }
    }
    if let Some(at) = first_where(coordinates, |x| !x.is_finite()) {
        return Err(ChainError::NotFinite {
            vertex: at / dimension,
        });
    }
    Ok(())
}

/// As `position`, for a fault that is rare: the first pass has no early exit, so it vectorises.
fn first_where<T: Sync>(items: &[T], faulty: impl Fn(&T) -> bool + Sync) -> Option<usize> {
    /// About 0.1 ms of work.
    const TASK: usize = 1 << 18;
    let has_any = |items: &[T]| items.iter().fold(false, |any, item| any | faulty(item));
    let any = if items.len() <= TASK {
        has_any(items)
    } else {
        items.par_chunks(TASK).any(has_any)
    };
    any.then(|| items.iter().position(&faulty))?
}

impl<'a, T: Coordinate> Chain<'a, T> {
    /// Makes a chain from `dimension` coordinates a vertex and `dimension` indices a facet.
    /// Pass a `Vec` to give an array away, or a slice to lend it.
    ///
    /// # Errors
    /// [`ChainError`] for a dimension out of range, a ragged array, a coordinate that is not
    /// finite, or an index past the last vertex.
    pub fn new(
        dimension: usize,
        coordinates: impl Into<Cow<'a, [T]>>,
        indices: impl Into<Cow<'a, [u32]>>,
    ) -> Result<Self, ChainError> {
        let (coordinates, indices) = (coordinates.into(), indices.into());
        validate(dimension, &coordinates, dimension, &indices)?;
        Ok(Self::from_valid(dimension, coordinates, indices))
    }

    /// Runs `work` on a chain whose indices are checked only as they are read, so that a sum
    /// passes over them once. One that names no vertex cancels `progress`.
    ///
    /// # Errors
    /// As [`Chain::new`]. The outcome of `work` is then dropped.
    #[doc(hidden)]
    pub fn lend<R>(
        dimension: usize,
        coordinates: &[T],
        indices: RawIndices<'_>,
        progress: &Progress,
        work: impl FnOnce(Chain<'_, T>) -> R,
    ) -> Result<R, ChainError> {
        let vertices = coordinates.len() / dimension.max(1);
        let lent = Lent::new(indices, vertices, progress);
        validate_rows(dimension, coordinates, dimension, lent.len())?;
        let verdict = || {
            let Some((at, index)) = lent.stray() else {
                return Ok(());
            };
            let facet = at / dimension;
            Err(match u32::try_from(index) {
                Ok(index) => ChainError::Index {
                    facet,
                    index,
                    vertices,
                },
                Err(_) => ChainError::WideIndex { facet, index },
            })
        };
        if vertices == 0 {
            // No vertex could stand in for a missing one.
            lent.all();
            verdict()?;
        }
        let outcome = work(Chain {
            dimension,
            coordinates: coordinates.into(),
            indices: Indices::Lent(&lent),
        });
        verdict().map(|()| outcome)
    }

    /// As [`Chain::new`], for arrays that already obey its rules.
    pub(crate) fn from_valid(
        dimension: usize,
        coordinates: impl Into<Cow<'a, [T]>>,
        indices: impl Into<Cow<'a, [u32]>>,
    ) -> Self {
        Self {
            dimension,
            coordinates: coordinates.into(),
            indices: Indices::Checked(indices.into()),
        }
    }

    /// Returns the dimension of the space, which is also the number of vertices in a facet.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Returns the coordinates, vertex after vertex.
    pub fn coordinates(&self) -> &[T] {
        &self.coordinates
    }

    /// Returns the vertex indices, facet after facet.
    #[inline]
    pub fn indices(&self) -> &[u32] {
        self.indices.all()
    }

    /// Returns the indices where they lie. Each must be checked whenever it is read.
    pub(crate) fn raw_indices(&self) -> RawIndices<'_> {
        match self.indices {
            Indices::Lent(lent) if lent.copied().is_none() => lent.raw,
            _ => RawIndices::Narrow(self.indices()),
        }
    }

    /// Returns indices that hold some facets, and the facets' place in those.
    pub(crate) fn window(&self, facets: Range<usize>) -> (Cow<'_, [u32]>, Range<usize>) {
        match self.indices {
            Indices::Lent(lent) if lent.copied().is_none() => {
                let places = facets.start * self.dimension..facets.end * self.dimension;
                (lent.part(places).into(), 0..facets.len())
            }
            _ => (self.indices().into(), facets),
        }
    }

    /// Returns the number of vertices, used or not.
    pub fn vertex_count(&self) -> usize {
        self.coordinates.len() / self.dimension
    }

    /// Returns the number of facets.
    pub fn facet_count(&self) -> usize {
        match &self.indices {
            Indices::Checked(indices) => indices.len() / self.dimension,
            Indices::Lent(lent) => lent.len() / self.dimension,
        }
    }

    /// Returns the coordinates of one vertex.
    ///
    /// # Panics
    /// If there is no such vertex.
    #[inline]
    pub fn vertex(&self, index: u32) -> &[T] {
        &self.coordinates[index as usize * self.dimension..][..self.dimension]
    }

    /// Iterates over the facets, each as its vertex indices.
    pub fn facets(&self) -> ChunksExact<'_, u32> {
        self.indices().chunks_exact(self.dimension)
    }

    /// Turns every facet round, which negates the volume.
    #[must_use]
    pub fn reversed(self) -> Self {
        let (dimension, (coordinates, mut indices)) = (self.dimension, self.into_arrays());
        for facet in indices.to_mut().chunks_exact_mut(dimension) {
            facet.swap(0, 1);
        }
        Self::from_valid(dimension, coordinates, indices)
    }

    /// Returns a chain that borrows this one's arrays.
    pub fn borrowed(&self) -> Chain<'_, T> {
        Chain {
            dimension: self.dimension,
            coordinates: self.coordinates().into(),
            indices: match &self.indices {
                Indices::Checked(indices) => Indices::Checked(Cow::Borrowed(indices)),
                Indices::Lent(lent) => Indices::Lent(lent),
            },
        }
    }

    /// Copies whichever arrays are borrowed.
    pub fn into_owned(self) -> Chain<'static, T> {
        let (dimension, (coordinates, indices)) = (self.dimension, self.into_arrays());
        Chain::from_valid(dimension, coordinates.into_owned(), indices.into_owned())
    }

    /// Gives back the coordinates and the indices.
    pub fn into_arrays(self) -> (Cow<'a, [T]>, Cow<'a, [u32]>) {
        match self.indices {
            Indices::Checked(indices) => (self.coordinates, indices),
            Indices::Lent(lent) => (self.coordinates, lent.all().into()),
        }
    }

    /// Treats the chain as closed without checking. If it is not closed, its measures and their
    /// bounds mean nothing.
    pub fn assume_closed(self) -> ClosedChain<'a, T> {
        ClosedChain(self)
    }
}

/// A chain whose own boundary is zero. It bounds a body, in which each point counts by its
/// winding number.
#[derive(Clone, Debug, PartialEq)]
pub struct ClosedChain<'a, T: Coordinate = f64>(Chain<'a, T>);

impl<'a, T: Coordinate> ClosedChain<'a, T> {
    /// Turns the body inside out, which negates the volume.
    #[must_use]
    pub fn reversed(self) -> Self {
        Self(self.0.reversed())
    }

    /// Forgets that the chain is closed.
    pub fn into_chain(self) -> Chain<'a, T> {
        self.0
    }
}

impl<'a, T: Coordinate> Deref for ClosedChain<'a, T> {
    type Target = Chain<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
