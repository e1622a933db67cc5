//! Loading triangles in 3D as a corner and two edges, from arrays that nobody need have checked.
//! Each index is read once, and that value is both checked and used.

use std::ops::Range;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::groups::{AHEAD, is_scattered, prefetch, prefetch_all};
use super::{Lanes, MOST_LANES};

/// A type that vertices are numbered in.
pub(crate) trait Index: Copy + PartialEq + Sync {
    /// Returns the number. A negative one is past every vertex.
    fn number(self) -> u64;
}

impl Index for u32 {
    #[inline(always)]
    fn number(self) -> u64 {
        self.into()
    }
}

impl Index for i64 {
    #[inline(always)]
    fn number(self) -> u64 {
        self as u64
    }
}

/// Three coordinates a vertex, and three indices a triangle.
#[derive(Clone, Copy)]
pub(crate) struct Triangles<'a, I> {
    pub(crate) vertices: &'a [[f64; 3]],
    pub(crate) facets: &'a [[I; 3]],
}

impl<'a, I: Index> Triangles<'a, I> {
    /// A last row that is not whole is left out.
    pub(crate) fn new(coordinates: &'a [f64], indices: &'a [I]) -> Self {
        Self {
            vertices: coordinates.as_chunks().0,
            facets: indices.as_chunks().0,
        }
    }

    /// A vertex that does not exist is NaN, which spoils every sum that it enters.
    #[inline(always)]
    pub(crate) fn vertex(&self, index: I) -> &'a [f64; 3] {
        let found = usize::try_from(index.number()).ok();
        found
            .and_then(|at| self.vertices.get(at))
            .unwrap_or(&[f64::NAN; 3])
    }

    /// Returns a vertex and the number after it, which the last vertex lacks.
    #[inline(always)]
    fn wide_vertex(&self, index: I) -> Option<&'a [f64; 4]> {
        if index.number() >= self.vertices.len().saturating_sub(1) as u64 {
            return None;
        }
        let start = 3 * index.number() as usize;
        #[allow(
            unsafe_code,
            reason = "a slice would check each index twice more; see docs/performance.md"
        )]
        // SAFETY: this vertex and the next one exist, so six numbers start there.
        let numbers = unsafe { self.vertices.as_flattened().get_unchecked(start..start + 4) };
        numbers.try_into().ok()
    }

    /// Hands over the triangles of `range` a block at a time: the second corner, the edge to it
    /// and the edge from it, each as three axes. A coordinate `x` counts as `x * scale - origin`.
    /// Spare lanes and spare blocks are all zero.
    #[inline(always)]
    pub(crate) fn each_block<L: Lanes>(
        &self,
        zero: L,
        range: Range<usize>,
        (scale, origin): (Option<[f64; 3]>, [f64; 3]),
        mut take: impl FnMut([L; 9]),
    ) {
        let (this, own) = (*self, &self.facets[range.clone()]);
        let ahead = &self.facets[(range.start + AHEAD).min(self.facets.len() - own.len())..];
        let is_scattered = is_scattered(own);
        // A block is loaded two turns before it is used, so that no arithmetic waits for it.
        let (mut waiting, mut turn) = ([[zero; 9]; 2], 0);
        while turn < own.len().div_ceil(L::LEN) + waiting.len() {
            let done = own.len().min(turn * L::LEN);
            let coming = ahead[done..].chunks_exact(L::LEN);
            let mut whole = own[done..].chunks_exact(L::LEN).zip(coming);
            loop {
                let slot = &mut waiting[turn % 2];
                take(*slot);
                let Some((facets, coming)) = whole.next() else {
                    break;
                };
                for k in (0..L::LEN).step_by(2) {
                    prefetch(coming, 2 * AHEAD + k);
                    prefetch(this.vertices, coming[k][2 - k % 4 / 2].number() as usize);
                }
                if is_scattered {
                    prefetch_all(this.vertices, coming.as_flattened());
                }
                let vertex = |lane: usize, corner: usize| this.wide_vertex(facets[lane][corner]);
                if load(scale, origin, vertex, slot).is_none() {
                    break;
                }
                turn += 1;
            }
            let slot = &mut waiting[turn % 2];
            match own.get(turn * L::LEN..) {
                None | Some([]) => *slot = [zero; 9],
                Some(rest) => {
                    let copy = self.copy(rest);
                    load(
                        scale,
                        origin,
                        |lane, corner| Some(&copy[lane][corner]),
                        slot,
                    );
                    for axis in &mut slot[..3] {
                        axis.as_mut_slice()[rest.len().min(L::LEN)..].fill(0.0);
                    }
                }
            }
            // Merged with this loop, the inner one would keep far more on the stack.
            turn = std::hint::black_box(turn + 1);
        }
    }

    /// Copies the first few triangles, and after the last repeats one point.
    #[cold]
    #[inline(never)]
    fn copy(&self, facets: &[[I; 3]]) -> [[[f64; 4]; 3]; MOST_LANES] {
        std::array::from_fn(|lane| {
            let facet = facets.get(lane).copied().unwrap_or([facets[0][0]; 3]);
            facet.map(|index| {
                let [x, y, z] = *self.vertex(index);
                [x, y, z, 0.0]
            })
        })
    }
}

/// Fills a block, unless a vertex is not given. A vertex to a vector, the differences take their
/// operands straight from memory.
#[inline(always)]
fn load<'a, L: Lanes>(
    scale: Option<[f64; 3]>,
    origin: [f64; 3],
    vertex: impl Fn(usize, usize) -> Option<&'a [f64; 4]>,
    block: &mut [L; 9],
) -> Option<()> {
    // The compiler drops a product with a constant 1.
    let (cpu, scale) = (
        block[0].token(),
        scale.map_or([1.0; 4], |[x, y, z]| [x, y, z, 0.0]),
    );
    let scale = f64x4::load_array_ref(cpu, &scale);
    let [mut middles, mut edges] = [[scale; MOST_LANES]; 2];
    for (lane, middle) in middles[..L::LEN].iter_mut().enumerate() {
        *middle = f64x4::load_array_ref(cpu, vertex(lane, 1)?) * scale;
    }
    let [x, y, z] = L::axes(&middles);
    block[..3].copy_from_slice(&[x - origin[0], y - origin[1], z - origin[2]]);
    for lane in 0..L::LEN {
        edges[lane] = f64x4::load_array_ref(cpu, vertex(lane, 0)?).mul_add(-scale, middles[lane]);
    }
    block[3..6].copy_from_slice(&L::axes(&edges));
    for lane in 0..L::LEN {
        edges[lane] = f64x4::load_array_ref(cpu, vertex(lane, 2)?).mul_sub(scale, middles[lane]);
    }
    block[6..].copy_from_slice(&L::axes(&edges));
    Some(())
}
