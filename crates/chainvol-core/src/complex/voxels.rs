//! A body made of voxels.
//!
//! Its boundary is a staircase, whose area is no guide to that of the body it samples. Crofton's
//! formula is: `S = mean over directions of (crossings × area a line) / mean |cos|`. The lines join
//! each voxel to its `3^n - 1` neighbours, and a direction weighs as much as the part of the sphere
//! that is nearest to it (Ohser and Mücklich, *Statistical Analysis of Microstructures*, 2000).

use std::collections::HashMap;
use std::f64::consts::FRAC_2_PI;
use std::ops::RangeInclusive;

use chainvol_numeric::dense::{dot, norm};
use chainvol_numeric::permutation::sort_is_odd;
use chainvol_numeric::rounding::{TINY, UNIT};
use itertools::Itertools;
use rayon::prelude::*;

use crate::{Bounded, Chain, Coordinate};

/// The dimensions that a mask may have. A side of a voxel has `(n - 1)!` facets.
pub const MASK_DIMENSIONS: RangeInclusive<usize> = 2..=5;

/// About how many points of the sphere share out the weights.
const DIRECTIONS: f64 = 12_000.0;

/// Which voxels of a grid are inside.
#[derive(Clone, Debug)]
pub struct Mask {
    /// The grid has a margin of one empty voxel.
    shape: Vec<usize>,
    strides: Vec<usize>,
    inside: Vec<bool>,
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

    /// Counts the pairs of voxels, `step` apart in memory, of which one is inside.
    fn crossings(&self, step: usize) -> usize {
        let pairs = self.inside.iter().zip(&self.inside[step..]);
        pairs.filter(|(a, b)| a != b).count()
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

    /// Returns the surface by Crofton's formula. The bound is only an estimate: the error for a
    /// body whose surface all faces the way that suits the lattice least.
    pub fn surface(&self, spacing: &[f64]) -> Bounded<f64> {
        let n = self.dimension();
        let unit = spacing.iter().copied().fold(0.0, f64::max);
        let (mut steps, mut lines) = (Vec::new(), Vec::new());
        for offset in (0..n).map(|_| -1..=1_isize).multi_cartesian_product() {
            let strides = offset.iter().zip(&self.strides);
            if let step @ 1.. = strides
                .map(|(k, &stride)| k * stride as isize)
                .sum::<isize>()
            {
                let line = offset
                    .iter()
                    .zip(spacing)
                    .map(|(&k, h)| k as f64 * h / unit);
                let line: Vec<f64> = line.collect();
                steps.push((step as usize, norm(&line)));
                lines.push(line.iter().map(|x| x / norm(&line)).collect::<Vec<_>>());
            }
        }
        let mean_cosine = (n % 2 + 2..=n).step_by(2).fold(1.0, |mean, k| match k {
            2 => FRAC_2_PI,
            _ => mean * (k - 2) as f64 / (k - 1) as f64,
        });
        let (samples, mut weights) = (half_sphere(n), vec![0.0; lines.len()]);
        let total: f64 = samples.iter().map(|sample| sample.1).sum();
        for (normal, weight) in &samples {
            let cosines: Vec<f64> = lines.iter().map(|line| dot(line, normal).abs()).collect();
            let best = cosines.iter().copied().fold(0.0, f64::max) * (1.0 - 64.0 * UNIT);
            let nearest: Vec<usize> = cosines.iter().positions(|&cosine| cosine >= best).collect();
            for &line in &nearest {
                weights[line] += weight / (total * mean_cosine * nearest.len() as f64);
            }
        }
        let miss = |normal: &Vec<f64>| {
            let seen = lines
                .iter()
                .zip(&weights)
                .map(|(line, w)| w * dot(line, normal).abs());
            (1.0 / seen.sum::<f64>() - 1.0).abs()
        };
        let normals = samples.iter().map(|sample| &sample.0).chain(&lines);
        let worst = normals.map(miss).fold(0.0, f64::max);
        let per_line = |&(step, length): &(usize, f64)| self.crossings(step) as f64 / length;
        let counts: Vec<f64> = steps.par_iter().map(per_line).collect();
        let voxel = spacing.iter().map(|h| h / unit).product::<f64>() * unit.powi(n as i32 - 1);
        let surface = dot(&weights, &counts) * voxel;
        Bounded::new(surface, worst * surface)
    }
}

/// Returns unit vectors through a grid on half of the sides of a cube, each with its solid angle.
fn half_sphere(n: usize) -> Vec<(Vec<f64>, f64)> {
    let count = (DIRECTIONS / n as f64).powf(1.0 / (n - 1) as f64).round() as usize;
    let places = (0..count).map(|k| (2 * k + 1) as f64 / count as f64 - 1.0);
    let grid = (1..n).map(|_| places.clone()).multi_cartesian_product();
    let sample = |(mut point, axis): (Vec<f64>, usize)| {
        point.insert(axis, 1.0);
        let length = norm(&point);
        let normal = point.iter().map(|x| x / length).collect();
        (normal, length.powi(-(n as i32)))
    };
    grid.cartesian_product(0..n).map(sample).collect()
}
