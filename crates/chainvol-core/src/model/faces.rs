//! A boundary as files hold it: polygons in 3D, and simplices in every other dimension.

use crate::model::chain::validate;
use crate::{Chain, ChainError, Coordinate};

/// A chain whose facets are grouped into faces.
///
/// In 3D a face is a polygon, fanned from its first vertex. A face's facets are consecutive.
#[derive(Clone, Debug, PartialEq)]
pub struct Faces<'a, T: Coordinate = f64> {
    chain: Chain<'a, T>,
    /// Each face's first facet, then the facet count. Empty when every face is one facet.
    starts: Vec<usize>,
}

impl<'a, T: Coordinate> From<Chain<'a, T>> for Faces<'a, T> {
    fn from(chain: Chain<'a, T>) -> Self {
        Self {
            chain,
            starts: Vec::new(),
        }
    }
}

impl<'a, T: Coordinate> Faces<'a, T> {
    /// Fans polygons in 3D. One of fewer than three vertices is a face with no facets.
    ///
    /// # Errors
    /// As [`Chain::new`].
    pub fn from_polygons<'p>(
        coordinates: Vec<T>,
        polygons: impl IntoIterator<Item = &'p [u32]>,
    ) -> Result<Self, ChainError> {
        let (indices, starts) = fan(polygons);
        validate(3, &coordinates, 3, &indices)?;
        Ok(Self {
            chain: Chain::from_valid(3, coordinates, indices),
            starts,
        })
    }

    /// Groups a chain's facets. `starts` holds each face's first facet and then the facet count,
    /// or is empty if every face is one facet. A group should be one flat face.
    ///
    /// # Panics
    /// If `starts` does not rise from 0 to the facet count.
    pub fn from_groups(chain: Chain<'a, T>, starts: Vec<usize>) -> Self {
        assert!(
            starts.is_empty()
                || (starts[0] == 0
                    && starts.is_sorted()
                    && starts.last() == Some(&chain.facet_count())),
            "the starts of the faces must rise from 0 to the facet count"
        );
        Self { chain, starts }
    }

    /// Gives back the arguments of [`Faces::from_groups`].
    pub fn into_groups(self) -> (Chain<'a, T>, Vec<usize>) {
        (self.chain, self.starts)
    }

    /// Returns the facets of all faces.
    pub fn chain(&self) -> &Chain<'a, T> {
        &self.chain
    }

    /// Forgets the grouping.
    pub fn into_chain(self) -> Chain<'a, T> {
        self.chain
    }

    /// Returns the number of faces.
    pub fn face_count(&self) -> usize {
        self.starts
            .len()
            .checked_sub(1)
            .unwrap_or(self.chain.facet_count())
    }

    /// Returns the facets that make up one face.
    ///
    /// # Panics
    /// May panic if there is no such face.
    pub fn facets_of(&self, face: usize) -> std::ops::Range<usize> {
        if self.starts.is_empty() {
            face..face + 1
        } else {
            self.starts[face]..self.starts[face + 1]
        }
    }

    /// Returns each face's first facet and then the facet count, or nothing if each is one facet.
    pub(crate) fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// Returns whether no face has several facets.
    #[doc(hidden)]
    pub fn are_simplices(&self) -> bool {
        self.starts.windows(2).all(|pair| pair[1] - pair[0] <= 1)
    }

    /// Returns the face that a facet belongs to.
    pub fn face_of(&self, facet: usize) -> usize {
        self.starts
            .partition_point(|&start| start <= facet)
            .checked_sub(1)
            .unwrap_or(facet)
    }
}

/// Returns the triangles from each polygon's first corner, then where each fan starts and the last ends.
pub fn fan<'p>(polygons: impl IntoIterator<Item = &'p [u32]>) -> (Vec<u32>, Vec<usize>) {
    let (mut indices, mut starts) = (Vec::new(), vec![0]);
    for polygon in polygons {
        for pair in polygon.windows(2).skip(1) {
            indices.extend([polygon[0], pair[0], pair[1]]);
        }
        starts.push(indices.len() / 3);
    }
    (indices, starts)
}
