//! The many small cells of `many`, and the half-spaces that cut them.

use chainvol_core::{Chain, CheckOptions, Faces, NotClosed};

use crate::{Error, ErrorCode, Input};

/// The cells for [`integrate_many`](crate::integrate_many), borrowed. Cells of unlike shapes convert from `&[Chain]`.
#[derive(Clone, Debug)]
pub struct Cells<'a> {
    layout: Layout<'a>,
    /// The number of half-spaces for each cell, and all their normals and offsets.
    cuts: (usize, &'a [f64], &'a [f64]),
    pub(super) wants_centroids: bool,
}

#[derive(Clone, Debug)]
enum Layout<'a> {
    Alike {
        dimension: usize,
        coordinates: &'a [f64],
        vertices: usize,
        indices: Vec<u32>,
        /// Then the indices alone show that a cell is a body. How several shells lie is up to each.
        is_one_shell: bool,
    },
    Chains(&'a [Chain<'a>]),
}

impl<'a> From<&'a [Chain<'a>]> for Cells<'a> {
    fn from(chains: &'a [Chain<'a>]) -> Self {
        Self::of(Layout::Chains(chains))
    }
}

impl<'a> Cells<'a> {
    fn of(layout: Layout<'a>) -> Self {
        Self {
            layout,
            cuts: (0, &[], &[]),
            wants_centroids: false,
        }
    }

    /// Takes cells that share one list of facets. `coordinates` holds `vertices` vertices for each
    /// cell in turn, and `indices` counts within a cell.
    ///
    /// # Errors
    /// If the arrays are ragged, an index is out of range, or the facets do not close.
    pub fn alike(
        dimension: usize,
        coordinates: &'a [f64],
        vertices: usize,
        indices: &[u32],
    ) -> Result<Self, Error> {
        Chain::<f64>::new(dimension, Vec::new(), Vec::new())?;
        let each = vertices.saturating_mul(dimension);
        if each == 0 || !coordinates.len().is_multiple_of(each) {
            let message = format!(
                "{} coordinates do not make whole cells of {vertices} vertices in {dimension}D; check the shape",
                coordinates.len()
            );
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        if indices.is_empty() {
            return Err(Error::new(
                ErrorCode::Empty,
                "there are no facets; give those of a cell's boundary",
            ));
        }
        // On vertices that all differ, only the indices can close the facets.
        let apart: Vec<f64> = (0..each.min(coordinates.len()))
            .map(|at| at as f64)
            .collect();
        let is_one_shell =
            apart.is_empty() || is_one_shell(Chain::new(dimension, apart, indices)?)?;
        let indices = indices.to_vec();
        Ok(Self::of(Layout::Alike {
            dimension,
            coordinates,
            vertices,
            indices,
            is_one_shell,
        }))
    }

    /// Takes triangles, tetrahedra or higher simplices: `dimension + 1` vertices each, in any order.
    ///
    /// # Errors
    /// If the dimension is out of range, or the array is ragged.
    pub fn simplices(dimension: usize, coordinates: &'a [f64]) -> Result<Self, Error> {
        Chain::<f64>::new(dimension, Vec::new(), Vec::new())?;
        Self::alike(
            dimension,
            coordinates,
            dimension + 1,
            &simplex_facets(dimension),
        )
    }

    /// Keeps of each cell the part where `normal . x <= offset` for `each` half-spaces of its own. The
    /// arrays hold those of one cell after another.
    ///
    /// # Errors
    /// If the arrays are not of that length.
    ///
    /// # Example
    /// ```
    /// let triangle = [0.0, 0.0, 2.0, 0.0, 0.0, 2.0];
    /// let cells = chainvol::Cells::simplices(2, &triangle)?.with_half_spaces(1, &[1.0, 0.0], &[1.0])?;
    /// let report = chainvol::integrate_many(cells, "1", &Default::default())?;
    /// assert!((report.integrals[0] - 1.5).abs() <= report.bounds[0]);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn with_half_spaces(
        self,
        each: usize,
        normals: &'a [f64],
        offsets: &'a [f64],
    ) -> Result<Self, Error> {
        let (count, n) = (self.count(), self.dimension());
        if count.checked_mul(each) != Some(offsets.len()) || normals.len() != offsets.len() * n {
            let message = format!(
                "{} offsets and {} entries of normals are not {each} half-spaces for each of {count} cells in {n}D; check the shapes",
                offsets.len(),
                normals.len()
            );
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        Ok(Self {
            cuts: (each, normals, offsets),
            ..self
        })
    }

    /// Asks for the centroid of each cell too, in Cartesian coordinates.
    #[must_use]
    pub fn with_centroids(self) -> Self {
        Self {
            wants_centroids: true,
            ..self
        }
    }

    /// Returns the normals and offsets of a cell's half-spaces.
    #[inline]
    pub(super) fn half_spaces(&self, index: usize) -> (&'a [f64], &'a [f64]) {
        let ((each, normals, offsets), n) = (self.cuts, self.dimension());
        (
            &normals[index * each * n..][..each * n],
            &offsets[index * each..][..each],
        )
    }

    /// If all cells are one shell on the same facets, and have one half-space: returns those facets, all
    /// coordinates, and how many each cell has.
    pub(super) fn halved(&self) -> Option<(&[u32], &'a [f64], usize)> {
        match &self.layout {
            Layout::Alike {
                dimension,
                coordinates,
                vertices,
                indices,
                is_one_shell: true,
            } if self.cuts.0 == 1 => Some((indices, coordinates, dimension * vertices)),
            _ => None,
        }
    }

    pub(super) fn is_blank(&self, index: usize) -> bool {
        matches!(self.layout, Layout::Chains(chains) if chains[index].facet_count() == 0)
    }

    pub(super) fn count(&self) -> usize {
        match &self.layout {
            Layout::Alike {
                dimension,
                coordinates,
                vertices,
                ..
            } => coordinates.len() / (dimension * vertices),
            Layout::Chains(chains) => chains.len(),
        }
    }

    pub(super) fn dimension(&self) -> usize {
        match &self.layout {
            Layout::Alike { dimension, .. } => *dimension,
            Layout::Chains(chains) => chains.first().map_or(3, Chain::dimension),
        }
    }

    pub(super) fn need_checking(&self) -> bool {
        !matches!(
            self.layout,
            Layout::Alike {
                is_one_shell: true,
                ..
            }
        )
    }

    pub(super) fn cell(&self, index: usize) -> Result<Input<'_>, Error> {
        let (normals, offsets) = self.half_spaces(index);
        self.whole(index)?.cut(normals, offsets)
    }

    fn whole(&self, index: usize) -> Result<Input<'_>, Error> {
        match &self.layout {
            Layout::Alike {
                dimension,
                coordinates,
                vertices,
                indices,
                ..
            } => {
                let own = &coordinates[index * dimension * vertices..][..dimension * vertices];
                Ok(Chain::new(*dimension, own, &indices[..])?.into())
            }
            Layout::Chains(chains) if chains[index].dimension() != self.dimension() => {
                Err(Error::usage(
                    "its dimension is not that of the first cell; make a call for each dimension",
                ))
            }
            Layout::Chains(chains) => Ok(chains[index].borrowed().into()),
        }
    }
}

/// Returns the facets of the simplex on the vertices 0 to `dimension`, which is 2 or more.
fn simplex_facets(dimension: usize) -> Vec<u32> {
    let facet = |omitted: u32| {
        let mut facet: Vec<u32> = (0..=dimension as u32).filter(|&v| v != omitted).collect();
        facet.swap(0, (omitted % 2) as usize);
        facet
    };
    (0..=dimension as u32).flat_map(facet).collect()
}

/// Refuses facets that do not close.
fn is_one_shell(chain: Chain<'_>) -> Result<bool, Error> {
    let is_simplex = chain.facet_count() == chain.dimension() + 1;
    let closed = chain.close().map_err(|error| match error {
        NotClosed::Open(_) => Error::new(ErrorCode::Open, error),
        _ => Error::new(ErrorCode::Misoriented, error),
    })?;
    let faces = Faces::from(closed.into_chain());
    Ok(is_simplex || faces.diagnose(&CheckOptions::default())?.shells.len() == 1)
}
