//! A body made of voxels.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use chainvol_numeric::permutation::sort_is_odd;
use chainvol_numeric::rounding::{TINY, UNIT};
use itertools::Itertools;

use crate::{Chain, Coordinate};

/// The dimensions that a mask may have. A side of a voxel has `(n - 1)!` facets.
pub const MASK_DIMENSIONS: RangeInclusive<usize> = 2..=5;

/// Which voxels of a grid are inside.
#[derive(Clone, Debug)]
pub struct Mask {
    /// The grid has a margin of one empty voxel.
    shape: Vec<usize>,
    pub(super) strides: Vec<usize>,
    pub(super) inside: Vec<bool>,
}

impl Mask {
    /// Takes an entry for each voxel, with the last axis running fastest.
    pub fn new(shape: &[usize], entries: &[bool]) -> Self {
        let padded: Vec<usize> = shape.iter().map(|length| length + 2).collect();
        let stride = |axis: usize| padded[axis + 1..].iter().product();
        let strides: Vec<usize> = (0..shape.len()).map(stride).collect();
        let mut inside = vec![false; strides[0] * padded[0]];
        let last = shape.len() - 1;
        for (mut number, row) in entries.chunks(shape[last].max(1)).enumerate() {
            let mut start = 1;
            for axis in (0..last).rev() {
                start += (number % shape[axis] + 1) * strides[axis];
                number /= shape[axis];
            }
            inside[start..][..row.len()].copy_from_slice(row);
        }
        Self {
            shape: padded,
            strides,
            inside,
        }
    }

    /// Returns the number of axes.
    pub fn dimension(&self) -> usize {
        self.shape.len()
    }

    /// Counts the pairs of voxels, `step` apart in memory, of which one is inside. The step may be
    /// up to two along each axis: one that leaves the grid then lands in another row's margin.
    pub(super) fn crossings(&self, step: usize) -> usize {
        let (before, after) = self.inside.split_at(step.min(self.inside.len()));
        let entries = self.inside.iter().zip(after).filter(|&(a, b)| !a & b);
        // A line leaves the body as often as it enters.
        2 * (before.iter().filter(|&&inside| inside).count() + entries.count())
    }

    /// Returns the number of facets that [`Mask::boundary`] makes.
    pub fn facet_count(&self) -> u64 {
        let sides: usize = self.strides.iter().map(|&step| self.crossings(step)).sum();
        sides as u64 * (1..self.dimension() as u64).product::<u64>()
    }

    /// Returns the staircase, with the first voxel's centre at `origin`. It also returns how far a
    /// vertex may be from its true place, if `spacing` and `origin` were each rounded once.
    pub fn boundary<T: Coordinate>(&self, spacing: &[T], origin: &[T]) -> (Chain<'static, T>, f64) {
        let n = self.dimension();
        let (mut numbers, mut coordinates, mut indices) = (HashMap::new(), Vec::new(), Vec::new());
        // A corner is named by the voxel whose lowest corner it is.
        let mut vertex = |corner: usize| {
            *numbers.entry(corner).or_insert_with(|| {
                coordinates.extend((0..n).map(|axis| {
                    let place = corner / self.strides[axis] % self.shape[axis];
                    origin[axis].plus(&T::from_f64(place as f64 - 1.5).times(&spacing[axis]))
                }));
                (coordinates.len() / n - 1) as u32
            })
        };
        for (axis, &step) in self.strides.iter().enumerate() {
            // Kuhn's simplices: one for each order in which to cross the side's axes.
            let paths = (0..n).filter(|&other| other != axis).permutations(n - 1);
            let is_odd = |path: &[usize]| sort_is_odd(&mut [&[axis], path].concat());
            let paths: Vec<_> = paths.map(|path| (is_odd(&path), path)).collect();
            let changes = |&at: &usize| self.inside[at - step] != self.inside[at];
            for corner in (step..self.inside.len()).filter(changes) {
                for (is_odd, path) in &paths {
                    let (start, mut at) = (indices.len(), corner);
                    indices.push(vertex(at));
                    for &other in path {
                        at += self.strides[other];
                        indices.push(vertex(at));
                    }
                    indices.swap(start, start + usize::from(*is_odd != self.inside[corner]));
                }
            }
        }
        let reach = |axis: usize| {
            origin[axis].to_f64().abs() + self.shape[axis] as f64 * spacing[axis].to_f64()
        };
        let uncertainty = match T::EXACT {
            true => 0.0,
            false => 4.0 * UNIT * (0..n).map(reach).sum::<f64>() + TINY,
        };
        (Chain::from_valid(n, coordinates, indices), uncertainty)
    }
}
