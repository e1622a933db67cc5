//! Loading facets into lanes.

use std::ops::Range;

use super::groups::{AHEAD, pad, prefetch};
use super::{Lanes, MOST_LANES};
use crate::Chain;

/// A run of facets that kernels can load.
pub(crate) trait Facets: Copy + Sync {
    /// Returns the facets as a chain's arrays. Facets that are not held so are in the plane.
    fn indexed(&self) -> Option<Indexed<'_>>;

    fn dimension(&self) -> usize;
    fn count(&self) -> usize;
    /// Returns the coordinates of one corner of one facet.
    fn corner(&self, facet: usize, corner: usize) -> &[f64];

    /// Hands over the facets of `range` a block at a time, in `N` dimensions, 2 or 3. Layout:
    /// `block[corner * N + axis]`, a facet a lane, in any order. Spare lanes add nothing to any sum.
    fn each_block<L: Lanes, const N: usize>(
        &self,
        zero: L,
        range: Range<usize>,
        take: impl FnMut([L; 9]),
    );
}

/// The arrays of a chain.
#[derive(Clone, Copy)]
pub(crate) struct Indexed<'a> {
    pub(crate) dimension: usize,
    pub(crate) coordinates: &'a [f64],
    pub(crate) indices: &'a [u32],
}

impl<'a> Indexed<'a> {
    pub(crate) fn of(chain: &'a Chain<'_>) -> Self {
        Self::on(chain, chain.indices())
    }

    /// Takes some other facets on a chain's vertices.
    pub(crate) fn on(chain: &'a Chain<'_>, indices: &'a [u32]) -> Self {
        Self {
            dimension: chain.dimension(),
            coordinates: chain.coordinates(),
            indices,
        }
    }

    #[inline(always)]
    pub(crate) fn vertex(&self, index: u32) -> &'a [f64] {
        &self.coordinates[index as usize * self.dimension..][..self.dimension]
    }

    #[inline(always)]
    pub(crate) fn facet(&self, facet: usize) -> &'a [u32] {
        &self.indices[facet * self.dimension..][..self.dimension]
    }

    /// Returns the indices of a block from the start of `facets`; `n` is the dimension, passed so
    /// that it can be a constant. Spare lanes get a facet shrunk to a point, which adds nothing
    /// to any sum; `padded` is room for that.
    #[inline(always)]
    pub(crate) fn block<'p, L: Lanes>(
        &'p self,
        n: usize,
        facets: Range<usize>,
        padded: &'p mut Option<Vec<u32>>,
    ) -> &'p [u32] {
        let indices = &self.indices[facets.start * n..facets.end * n];
        let indices = if facets.len() >= L::LEN {
            indices
        } else {
            padded.insert(pad(indices, L::LEN * n))
        };
        &indices[..L::LEN * n]
    }

    /// Loads one corner of a [block](Self::block): a vector for each axis, a facet a lane.
    #[inline(always)]
    pub(crate) fn load<L: Lanes>(&self, indices: &[u32], corner: usize, point: &mut [L]) {
        let n = point.len();
        let vertex = |lane: usize| {
            let start = indices[lane * n + corner] as usize * n;
            &self.coordinates[start..start + n]
        };
        gather(vertex, point);
    }
}

impl Facets for Indexed<'_> {
    #[inline(always)]
    fn indexed(&self) -> Option<Indexed<'_>> {
        Some(*self)
    }

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn count(&self) -> usize {
        self.indices.len() / self.dimension
    }

    fn corner(&self, facet: usize, corner: usize) -> &[f64] {
        self.vertex(self.facet(facet)[corner])
    }

    #[inline(always)]
    fn each_block<L: Lanes, const N: usize>(
        &self,
        zero: L,
        range: Range<usize>,
        mut take: impl FnMut([L; 9]),
    ) {
        self.each_group::<N, N>(
            L::LEN,
            range,
            #[inline(always)]
            |group| {
                let mut block = [zero; 9];
                for corner in 0..N {
                    let vertex = |lane: usize| &group.vertex(lane * N + corner)[..];
                    gather(vertex, &mut block[corner * N..][..N]);
                }
                take(block);
            },
        );
    }
}

/// Turns one corner's vertices into a vector for each axis, a few axes at a time. The last few
/// overlap those before them.
#[inline(always)]
fn gather<'a, L: Lanes>(vertex: impl Fn(usize) -> &'a [f64], columns: &mut [L]) {
    let (n, cpu) = (columns.len(), columns[0].token());
    let mut vertices = [&[][..]; MOST_LANES];
    for (lane, slot) in vertices[..L::LEN].iter_mut().enumerate() {
        *slot = vertex(lane);
    }
    if L::LEN == MOST_LANES && n >= MOST_LANES {
        for strip in 0..n.div_ceil(MOST_LANES) {
            let axis = (strip * MOST_LANES).min(n - MOST_LANES);
            let mut square = [columns[0]; MOST_LANES];
            for (row, vertex) in square.iter_mut().zip(vertices) {
                *row = L::from_slice(cpu, &vertex[axis..axis + MOST_LANES]);
            }
            for _ in 0..MOST_LANES.ilog2() {
                let before = square;
                for k in 0..MOST_LANES / 2 {
                    (square[k], square[k + MOST_LANES / 2]) =
                        before[2 * k].deinterleave(before[2 * k + 1]);
                }
            }
            columns[axis..axis + MOST_LANES].copy_from_slice(&square);
        }
        return;
    }
    for strip in (0..n.div_ceil(2)).rev() {
        let axis = (2 * strip).min(n - 2);
        let pair = |lane: usize| &vertices[lane][axis..axis + 2];
        let even = L::of_pairs(cpu, |k| pair(2 * k));
        let odd = L::of_pairs(cpu, |k| pair(2 * k + 1));
        (columns[axis], columns[axis + 1]) = even.crossed(odd);
    }
}

/// The edges of an outline in the plane, the one from the last point to the first included.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a>(pub(crate) &'a [[f64; 2]]);

impl Facets for Ring<'_> {
    #[inline(always)]
    fn indexed(&self) -> Option<Indexed<'_>> {
        None
    }

    fn dimension(&self) -> usize {
        2
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn corner(&self, facet: usize, corner: usize) -> &[f64] {
        self.0.get(facet + corner).unwrap_or(&self.0[0])
    }

    #[inline(always)]
    fn each_block<L: Lanes, const N: usize>(
        &self,
        zero: L,
        range: Range<usize>,
        mut take: impl FnMut([L; 9]),
    ) {
        // The ring's last edge is never in a whole block, since it ends at the first point.
        let whole = (range.end.min(self.0.len().saturating_sub(1)) - range.start) / L::LEN * L::LEN;
        let mut last = self.0[range.start + whole..range.end].to_vec();
        if !last.is_empty() {
            last.resize(L::LEN + 1, *self.0.get(range.end).unwrap_or(&self.0[0]));
        }
        let mut parts = [&self.0[range.start..=range.start + whole], &last].into_iter();
        while let Some(points) = std::hint::black_box(parts.next()) {
            let ends = points.get(1..).unwrap_or(&[]).chunks_exact(L::LEN);
            for (starts, ends) in points.chunks_exact(L::LEN).zip(ends) {
                for k in 0..L::LEN / 4 {
                    prefetch(starts, AHEAD + 4 * k);
                }
                let mut block = [zero; 9];
                for (corner, points) in [starts, ends].into_iter().enumerate() {
                    let (first, second) = points.as_flattened().split_at(L::LEN);
                    let first = L::from_slice(zero.token(), first);
                    (block[2 * corner], block[2 * corner + 1]) =
                        first.crossed(L::from_slice(zero.token(), second));
                }
                take(block);
            }
        }
    }
}
