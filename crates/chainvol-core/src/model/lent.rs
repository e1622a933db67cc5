//! Indices that are read where their owner keeps them, such as NumPy's.
//!
//! They may be 64 bits wide, and their owner may change them at any time. So each is checked as it
//! is read, and is never trusted twice. The cones in 3D do that themselves. Other sums copy a chunk
//! at a time, into the nearest cache. Other work gets one copy of them all, when it first asks.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::progress::Progress;

/// Indices that a thread copies at a time: about 0.1 ms of work.
const TASK: usize = 1 << 17;

/// Vertex indices that nobody has checked, for [`Chain::lend`](crate::Chain::lend).
#[derive(Clone, Copy, Debug)]
pub enum RawIndices<'a> {
    /// Of 32 bits.
    Narrow(&'a [u32]),
    /// Of 64 bits.
    Wide(&'a [i64]),
}

#[derive(Debug)]
pub(super) struct Lent<'a> {
    pub(super) raw: RawIndices<'a>,
    vertices: u32,
    all: OnceLock<Vec<u32>>,
    /// The place and value of the first index seen that names no vertex.
    stray: Mutex<Option<(usize, i64)>>,
    /// Cancelled at such an index, since the work is then in vain.
    progress: Progress,
}

impl<'a> Lent<'a> {
    pub(super) fn new(raw: RawIndices<'a>, vertices: usize, progress: &Progress) -> Self {
        Self {
            raw,
            vertices: u32::try_from(vertices).unwrap_or(u32::MAX),
            all: OnceLock::new(),
            stray: Mutex::new(None),
            progress: progress.clone(),
        }
    }

    pub(super) fn len(&self) -> usize {
        match self.raw {
            RawIndices::Narrow(raw) => raw.len(),
            RawIndices::Wide(raw) => raw.len(),
        }
    }

    pub(super) fn stray(&self) -> Option<(usize, i64)> {
        *self.stray.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the copy of them all, if it has been made.
    #[inline]
    pub(super) fn copied(&self) -> Option<&[u32]> {
        self.all.get().map(Vec::as_slice)
    }

    pub(super) fn all(&self) -> &[u32] {
        // The copy is made outside the lock: a thread that waits for others may be given work
        // that comes back here.
        self.copied().unwrap_or_else(|| {
            let mut all = vec![0; self.len()];
            if all.len() <= TASK {
                self.copy(0, &mut all);
            } else {
                let tasks = all.par_chunks_mut(TASK).enumerate();
                tasks.for_each(|(task, part)| self.copy(task * TASK, part));
            }
            self.all.get_or_init(|| all)
        })
    }

    pub(super) fn part(&self, range: Range<usize>) -> Vec<u32> {
        let mut part = vec![0; range.len()];
        self.copy(range.start, &mut part);
        part
    }

    fn copy(&self, start: usize, to: &mut [u32]) {
        match self.raw {
            RawIndices::Narrow(raw) => self.narrow(raw, start, to),
            RawIndices::Wide(raw) => self.narrow(raw, start, to),
        }
    }

    /// An index of no vertex is noted, and the first vertex takes every place.
    fn narrow<I: Copy + Into<i64>>(&self, raw: &[I], start: usize, to: &mut [u32]) {
        let (raw, vertices) = (&raw[start..][..to.len()], u64::from(self.vertices));
        // One pass with no early exit, so that it vectorises.
        let (mut highest, mut bits) = (0, 0);
        dispatch!(Level::new(), _cpu => {
            for (to, &index) in to.iter_mut().zip(raw) {
                let index = index.into();
                (*to, highest, bits) = (index as u32, highest.max(index as u32), bits | index);
            }
        });
        if !to.is_empty() && (highest >= self.vertices || u32::try_from(bits).is_err()) {
            to.fill(0);
            let mut places = (start..).zip(raw.iter().map(|&index| index.into()));
            let found = places.find(|&(_, index)| index as u64 >= vertices);
            let found = found.unwrap_or((start, bits));
            let mut stray = self.stray.lock().unwrap_or_else(PoisonError::into_inner);
            *stray = Some(stray.map_or(found, |earlier| earlier.min(found)));
            self.progress.cancel();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::RawIndices::{self, Narrow, Wide};
    use crate::{Chain, ChainError, Faces, SumOptions, shapes};

    fn measured(coordinates: &[f64], indices: RawIndices<'_>) -> Result<String, ChainError> {
        let options = SumOptions::default();
        Chain::lend(3, coordinates, indices, &options.progress, |chain| {
            format!("{:?}", Faces::from(chain).measure_with_surface(&options))
        })
    }

    #[test]
    fn lent_indices_give_the_same_bits_for_any_shape() {
        let sphere = shapes::sphere(3, 4).unwrap();
        let wide: Vec<i64> = sphere.indices().iter().map(|&i| i.into()).collect();
        for scales in [[1.0; 3], [1.0, 1.0, 1e-3], [1e5; 3]] {
            let coordinates = sphere.coordinates().iter().zip(scales.iter().cycle());
            let coordinates: Vec<f64> = coordinates.map(|(x, scale)| x * scale).collect();
            let faces = Faces::from(Chain::new(3, &coordinates, sphere.indices()).unwrap());
            let expected = format!("{:?}", faces.measure_with_surface(&SumOptions::default()));
            for indices in [Wide(&wide), Narrow(sphere.indices())] {
                assert_eq!(measured(&coordinates, indices).unwrap(), expected);
            }
        }
    }

    #[test]
    fn an_index_of_no_vertex_is_refused_in_any_place() {
        let sphere = shapes::sphere(3, 4).unwrap();
        let wide: Vec<i64> = sphere.indices().iter().map(|&i| i.into()).collect();
        let wrong = [sphere.vertex_count() as i64, -1, i64::MIN, 1 << 32];
        for (place, index) in itertools::iproduct!([0, 7, 7000, wide.len() - 1], wrong) {
            let mut spoiled = wide.clone();
            spoiled[place] = index;
            let error = measured(sphere.coordinates(), Wide(&spoiled)).unwrap_err();
            let start = format!("facet {} uses vertex {index},", place / 3);
            assert!(error.to_string().starts_with(&start), "{error}");
        }
        assert!(measured(&[], Wide(&wide)).is_err());
        assert!(measured(sphere.coordinates(), Wide(&wide[1..])).is_err());
    }
}
