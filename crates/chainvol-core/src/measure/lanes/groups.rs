//! Reading the vertices of a large chain in 2D or 3D as fast as memory allows.

use std::ops::Range;

use super::{Index, Indexed};

/// Vertices are asked for this many facets before they are needed.
pub(super) const AHEAD: usize = 192;

/// Facets whose indices are checked together. They stay in the nearest cache until they are used.
const PART: usize = 256;

/// The corners of a few facets, from each of which `WIDTH` numbers can be read.
pub(crate) struct Group<'a, const N: usize, const WIDTH: usize> {
    /// For each of these, `index * N + WIDTH` is at most the length of `coordinates`.
    indices: &'a [u32],
    coordinates: &'a [f64],
}

impl<'a, const N: usize, const WIDTH: usize> Group<'a, N, WIDTH> {
    /// Returns a corner's `N` coordinates, and whatever comes after them.
    #[inline(always)]
    pub(crate) fn vertex(&self, corner: usize) -> &'a [f64; WIDTH] {
        let start = self.indices[corner] as usize * N;
        #[allow(
            unsafe_code,
            reason = "a check for each index slows a volume by about a tenth"
        )]
        // SAFETY: `each_group` alone makes groups, after it has checked the highest index. The
        // indices cannot change meanwhile: those of another owner come as a copy, from `model/lent.rs`.
        let numbers = unsafe { self.coordinates.get_unchecked(start..start + WIDTH) };
        numbers.try_into().expect("the slice has that length")
    }
}

impl Indexed<'_> {
    /// Hands over the facets of `range`, in `N` dimensions, `size` at a time: four or eight. The
    /// last group is filled with facets shrunk to a point, which add nothing to any sum.
    #[inline(always)]
    pub(crate) fn each_group<const N: usize, const WIDTH: usize>(
        &self,
        size: usize,
        range: Range<usize>,
        mut take: impl FnMut(Group<'_, N, WIDTH>),
    ) {
        assert_eq!(self.dimension, N);
        let (all, own) = (self.indices, &self.indices[range.start * N..range.end * N]);
        let ahead = ((range.start + AHEAD) * N).min(all.len() - own.len());
        let is_scattered = is_scattered(own.as_chunks::<N>().0);
        for (indices, coming) in own.chunks(PART * N).zip(all[ahead..].chunks(PART * N)) {
            let highest = indices.iter().fold(0, |most, &index| index.max(most));
            let is_in_range =
                u64::from(highest) * N as u64 + WIDTH as u64 <= self.coordinates.len() as u64;
            let copy;
            let (coordinates, indices, coming) = if is_in_range && indices.len() % (size * N) == 0 {
                (self.coordinates, indices, coming)
            } else {
                copy = self.copy(indices, indices.len().next_multiple_of(size * N), WIDTH);
                (&copy.0[..], &copy.1[..], &copy.1[..])
            };
            let groups = indices.chunks_exact(size * N);
            for (indices, coming) in groups.zip(coming.chunks_exact(size * N)) {
                for k in 0..size / 4 {
                    prefetch(coming, (PART + AHEAD) * N + 16 * k);
                    prefetch(coordinates, coming[4 * k * N + N - 1] as usize * N);
                    prefetch(coordinates, coming[(4 * k + 2) * N + 1] as usize * N);
                }
                if is_scattered {
                    prefetch_all(coordinates.as_chunks::<N>().0, coming);
                }
                take(Group {
                    indices,
                    coordinates,
                });
            }
        }
    }

    /// Returns some facets as arrays of their own, filled to `length` indices, with `spare`
    /// numbers after the last vertex.
    #[inline(never)]
    fn copy(&self, indices: &[u32], length: usize, spare: usize) -> (Vec<f64>, Vec<u32>) {
        let mut coordinates = Vec::with_capacity(indices.len() * self.dimension + spare);
        coordinates.extend(indices.iter().flat_map(|&index| self.vertex(index)));
        coordinates.resize(coordinates.len() + spare, 0.0);
        let mut numbers: Vec<u32> = (0..indices.len() as u32).collect();
        numbers.resize(length, 0);
        (coordinates, numbers)
    }
}

/// Copies the indices of the last few facets, and repeats one index after them.
#[inline(never)]
pub(super) fn pad(last: &[u32], length: usize) -> Vec<u32> {
    let filling = last.first().into_iter().cycle();
    last.iter().chain(filling).take(length).copied().collect()
}

/// Returns whether facets seem to come in no order: none of the first few touches the next. In
/// any other mesh, a sixth of the corners lead to nearly all of the cache lines.
#[inline(never)]
pub(super) fn is_scattered<const N: usize>(facets: &[[impl Index; N]]) -> bool {
    let mut pairs = facets.windows(2).take(8);
    pairs.all(|pair| !pair[0].iter().any(|index| pair[1].contains(index)))
}

/// Asks for both ends of each of some vertices, which need not exist.
#[inline(always)]
pub(super) fn prefetch_all<const N: usize>(vertices: &[[f64; N]], indices: &[impl Index]) {
    for index in indices {
        let start = (index.number() as usize).wrapping_mul(N);
        prefetch(vertices.as_flattened(), start);
        prefetch(vertices.as_flattened(), start.wrapping_add(N));
    }
}

/// Asks for a cache line that will soon be read. `at` may be past the end.
#[inline(always)]
pub(super) fn prefetch<T>(items: &[T], at: usize) {
    let _address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    #[allow(
        unsafe_code,
        reason = "large meshes wait for memory without it; see docs/performance.md"
    )]
    // SAFETY: a prefetch is a hint that cannot fault, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
