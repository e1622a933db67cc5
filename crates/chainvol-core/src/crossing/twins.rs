//! Which triangle lies across each edge.
//!
//! *Half* `3 t + k` is the edge of triangle `t` that starts at its corner `k`. Those that rise to a
//! higher vertex are filed under the lower, where those that fall to it look them up.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::space::Triangle;
use super::tasks::{in_stretches, zeroed};
use crate::measure::lanes::on_backend;
use crate::topology::ridges::Side;
use crate::{Backend, Cancelled, Progress};

pub(super) type Half = u32;

/// A vertex with more halves than this has them sorted.
const FEW: usize = 8;

pub(super) struct Twins {
    /// For each half, the bits in which its *twin* differs: the only other half on its edge, if that
    /// runs against it.
    across: Vec<u32>,
    /// The edges that have more than two triangles.
    pub(super) junctions: Vec<Vec<Side>>,
}

/// Returns the half that follows one in its triangle.
#[inline]
pub(super) fn next(half: Half) -> Half {
    select_unpredictable(half % 3 == 2, half.wrapping_sub(2), half + 1)
}

#[inline]
fn edges([a, b, c]: Triangle) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The rising halves, each after the vertex where it ends.
struct Rising {
    /// Those from vertex `v` are `filed[starts[v]..starts[v + 1]]`.
    starts: Vec<u32>,
    filed: Vec<[u32; 2]>,
}

impl Rising {
    /// A counting sort. Whether a half rises cannot be foreseen, so nothing branches on it.
    fn new(vertices: usize, triangles: &[Triangle]) -> Self {
        let mut starts = vec![0; vertices + 2];
        for &triangle in triangles {
            for [from, to] in edges(triangle) {
                starts[from as usize + 2] += u32::from(from < to);
            }
        }
        for vertex in 2..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let spare = starts[vertices + 1];
        let mut filed = vec![[0; 2]; spare as usize + FEW];
        for (first, &triangle) in (0..).step_by(3).zip(triangles) {
            for (half, [from, to]) in (first..).zip(edges(triangle)) {
                let free = &mut starts[from as usize + 1];
                filed[select_unpredictable(from < to, *free, spare) as usize] = [to, half];
                *free += u32::from(from < to);
            }
        }
        for ends in starts.windows(2) {
            if (ends[1] - ends[0]) as usize > FEW {
                filed[ends[0] as usize..ends[1] as usize].sort_unstable();
            }
        }
        Self { starts, filed }
    }

    /// Returns the half from one vertex to a higher one, if there is just one.
    #[inline(always)]
    fn only<S: Simd>(&self, cpu: S, from: u32, to: u32) -> Option<Half> {
        let ends = &self.starts[from as usize..][..2];
        let (mut start, end) = (ends[0] as usize, ends[1] as usize);
        if end - start > FEW {
            start += self.filed[start..end].partition_point(|entry| entry[0] < to);
        }
        let window = self.filed[start..][..FEW].as_flattened();
        let equals = u32x16::from_slice(cpu, window).simd_eq(to).to_bitmask();
        let found = equals & 0x5555 & !(u64::MAX << (2 * (end - start).min(FEW)));
        found
            .is_power_of_two()
            .then(|| window[found.trailing_zeros() as usize + 1])
    }
}

impl Twins {
    pub(super) fn of(
        vertices: usize,
        triangles: &[Triangle],
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        assert!(triangles.len() <= 1 << 30, "more than 2^30 facets");
        let rising = Rising::new(vertices, triangles);
        let across = zeroed(3 * triangles.len(), AtomicU32::new);
        let backend = Backend::default();
        in_stretches(triangles.len(), progress, |stretch| {
            let (mut falling, mut count) = (vec![[0; 3]; 2 * stretch.len() + 1], 0);
            for t in stretch {
                for (half, [from, to]) in (3 * t as Half..).zip(edges(triangles[t])) {
                    falling[count] = [half, from, to];
                    count += usize::from(from > to);
                }
            }
            on_backend!(backend, cpu => for &[half, from, to] in &falling[..count] {
                if let Some(twin) = rising.only(cpu, to, from) {
                    across[half as usize].store(half ^ twin, Relaxed);
                    across[twin as usize].store(half ^ twin, Relaxed);
                }
            });
        })?;
        drop(rising);
        let across: Vec<Half> = across.into_iter().map(AtomicU32::into_inner).collect();
        let unsettled = in_stretches(across.len(), progress, |stretch| {
            let mut halves = Vec::new();
            for (half, &bits) in (stretch.start as Half..).zip(&across[stretch]) {
                // Several halves may have found the same one.
                let (twin, back) = (half ^ bits, across[(half ^ bits) as usize]);
                if bits == 0 {
                    halves.push(half);
                } else if back != bits {
                    halves.extend([half, twin, twin ^ back]);
                }
            }
            halves
        })?;
        Ok(Self::settled(across, triangles, &unsettled.concat()))
    }

    /// Sorts some halves by their edges. A triangle that repeats a vertex has none.
    fn settled(mut across: Vec<Half>, triangles: &[Triangle], halves: &[Half]) -> Self {
        let start = |half: Half| triangles.as_flattened()[half as usize];
        let mut sides = Vec::new();
        for &half in halves {
            across[half as usize] = 0;
            let [from, to, opposite] = [half, next(half), next(next(half))].map(start);
            let side = Side {
                facet: half / 3,
                opposite,
                positive: from < to,
            };
            if from != to && opposite != from && opposite != to {
                sides.push(([from.min(to), from.max(to)], half, side));
            }
        }
        sides.sort_unstable_by_key(|&(edge, half, _)| (edge, half));
        sides.dedup();
        let mut junctions = Vec::new();
        for on_edge in sides.chunk_by(|a, b| a.0 == b.0) {
            match *on_edge {
                [(_, a, first), (_, b, second)] if first.positive != second.positive => {
                    (across[a as usize], across[b as usize]) = (a ^ b, a ^ b);
                }
                [_] | [_, _] => {}
                _ => junctions.push(on_edge.iter().map(|side| side.2).collect()),
            }
        }
        Self { across, junctions }
    }

    /// Returns a half's twin, or the half itself if it has none.
    #[inline]
    pub(super) fn across(&self, half: Half) -> Half {
        half ^ self.across[half as usize]
    }

    /// Returns the triangles beyond a triangle's edges, or itself where there is no single one.
    #[inline]
    pub(super) fn neighbours(&self, triangle: u32) -> [u32; 3] {
        let [a, b, c] = self.across.as_chunks().0[triangle as usize];
        let first = 3 * triangle;
        [
            (first ^ a) / 3,
            ((first + 1) ^ b) / 3,
            ((first + 2) ^ c) / 3,
        ]
    }
}
