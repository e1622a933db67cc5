//! The boundary of a set of solid simplices.

use std::borrow::Cow;

use chainvol_numeric::permutation::sort_is_odd;

use super::orientation::orientation;
use crate::model::chain::validate;
use crate::{Chain, ChainError, ClosedChain, Coordinate};

impl<'a, T: Coordinate> ClosedChain<'a, T> {
    /// Returns the boundary of a set of `n`-simplices, each given by `n + 1` indices in any order:
    /// triangles in 2D, tetrahedra in 3D. Facets that two of them share by index cancel.
    ///
    /// # Errors
    /// As [`Chain::new`].
    ///
    /// # Example
    /// ```
    /// let corners = vec![0.0, 0.0, 2.0, 0.0, 2.0, 2.0, 0.0, 2.0];
    /// let square = chainvol_core::ClosedChain::boundary_of(2, corners, &[0, 1, 2, 0, 2, 3])?;
    /// assert_eq!((square.facet_count(), square.volume().value), (4, 4.0));
    /// # Ok::<(), chainvol_core::ChainError>(())
    /// ```
    pub fn boundary_of(
        dimension: usize,
        coordinates: impl Into<Cow<'a, [T]>>,
        simplices: &[u32],
    ) -> Result<Self, ChainError> {
        let (n, coordinates) = (dimension, coordinates.into());
        validate(n, &coordinates, n.saturating_add(1), simplices)?;
        let (mut rows, mut signs) = (Vec::with_capacity(simplices.len() * n), Vec::new());
        let mut sorted = vec![0; n + 1];
        for simplex in simplices.chunks_exact(n + 1) {
            sorted.copy_from_slice(simplex);
            let corners = simplex.iter().map(|&v| &coordinates[v as usize * n..][..n]);
            let is_negative = orientation(&corners.collect::<Vec<_>>()) < 0;
            let reversed = sort_is_odd(&mut sorted) != is_negative;
            for omitted in 0..=n {
                rows.extend(sorted[..omitted].iter().chain(&sorted[omitted + 1..]));
                signs.push(if reversed == (omitted % 2 == 1) {
                    1_i64
                } else {
                    -1
                });
            }
        }
        let mut facets: Vec<(&[u32], i64)> = rows.chunks_exact(n).zip(signs).collect();
        facets.sort_unstable();
        let mut indices = Vec::new();
        for same in facets.chunk_by(|a, b| a.0 == b.0) {
            let net: i64 = same.iter().map(|facet| facet.1).sum();
            for _ in 0..net.abs() {
                let start = indices.len();
                indices.extend_from_slice(same[0].0);
                indices.swap(start, start + usize::from(net < 0));
            }
        }
        Ok(Chain::from_valid(n, coordinates, indices).assume_closed())
    }
}
