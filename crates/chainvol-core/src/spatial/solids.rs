//! The boundary of a set of solid simplices.

use std::borrow::Cow;

use crate::model::chain::validate;
use crate::model::permutation::sort_is_odd;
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
            let reversed = sort_is_odd(&mut sorted) != is_negative(n, &coordinates, simplex);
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

/// Whether a simplex has negative volume, by elimination. A flat one has not.
fn is_negative<T: Coordinate>(n: usize, coordinates: &[T], simplex: &[u32]) -> bool {
    let point = |vertex: u32| &coordinates[vertex as usize * n..][..n];
    let edge = |&to: &u32| {
        point(to)
            .iter()
            .zip(point(simplex[0]))
            .map(|(a, b)| a.minus(b))
            .collect()
    };
    let mut rows: Vec<Vec<T>> = simplex[1..].iter().map(edge).collect();
    let zero = T::from_f64(0.0);
    let size = |x: &T| if *x < zero { zero.minus(x) } else { x.clone() };
    let mut negative = false;
    for k in 0..n {
        let larger = |best: usize, i: usize| {
            if size(&rows[i][k]) > size(&rows[best][k]) {
                i
            } else {
                best
            }
        };
        let best = (k + 1..n).fold(k, larger);
        rows.swap(k, best);
        let (pivot, below) = rows[k..].split_first_mut().expect("k is below n");
        if pivot[k] == zero {
            return false;
        }
        negative ^= (best != k) != (pivot[k] < zero);
        for row in below {
            let factor = row[k].over(&pivot[k]);
            for (x, above) in row[k + 1..].iter_mut().zip(&pivot[k + 1..]) {
                *x = x.minus(&factor.times(above));
            }
        }
    }
    negative
}
