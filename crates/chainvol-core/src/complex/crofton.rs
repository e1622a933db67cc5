//! The surface of the smooth body that some voxels sample.
//!
//! Their boundary is a staircase, whose area is no guide to it. Crofton's formula is:
//! `S = mean over directions of (crossings × area a line) / mean |cos|`. A direction weighs as much
//! as the part of the sphere that is nearest to it (Ohser and Mücklich, *Statistical Analysis of
//! Microstructures*, 2000). Their lines join each voxel to its `3^n - 1` neighbours. We add the
//! knight's moves `(2, 1, .., 1)`, which fill the widest gaps between those, and so halve the error
//! for a flat side. Further directions lose more at edges and in thin parts than they gain.

use std::f64::consts::FRAC_2_PI;

use chainvol_numeric::dense::{dot, norm};
use chainvol_numeric::rounding::UNIT;
use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::Mask;
use crate::Bounded;

/// About how many points of the sphere share out the weights.
const DIRECTIONS: f64 = 12_000.0;

/// So many voxels are looked at together, in the first cache.
const BLOCK: usize = 4096;

/// Lines of the lattice that run one way.
struct Lines {
    /// The step along each axis.
    offset: Vec<isize>,
    /// The step's length in space, and the unit vector along it.
    length: f64,
    direction: Vec<f64>,
}

impl Lines {
    fn all(spacing: &[f64]) -> Vec<Self> {
        let is_used = |offset: &Vec<isize>| {
            let count = |size| offset.iter().filter(|k| k.abs() == size).count();
            let is_forward = offset.iter().find(|&&k| k != 0) > Some(&0);
            is_forward && (count(2) == 0 || count(1) == offset.len() - 1)
        };
        let lines = |offset: Vec<isize>| {
            let step = offset.iter().zip(spacing).map(|(&k, h)| k as f64 * h);
            let step: Vec<f64> = step.collect();
            let length = norm(&step);
            Self {
                offset,
                length,
                direction: step.iter().map(|x| x / length).collect(),
            }
        };
        let offsets = spacing.iter().map(|_| -2..=2).multi_cartesian_product();
        offsets.filter(is_used).map(lines).collect()
    }

    fn join_neighbours(&self) -> bool {
        self.offset.iter().all(|k| k.abs() < 2)
    }
}

impl Mask {
    /// Returns the surface by Crofton's formula. The bound is only an estimate: the error for a
    /// surface that all faces the worst way, and what the lines may miss between their voxels.
    pub fn surface(&self, spacing: &[f64]) -> Bounded<f64> {
        let unit = spacing.iter().copied().fold(0.0, f64::max);
        let spacing: Vec<f64> = spacing.iter().map(|h| h / unit).collect();
        let all = Lines::all(&spacing);
        let (weights, worst) = weights(&all);
        let density = |lines: &Lines| {
            let step = self.step(&lines.offset).unsigned_abs();
            let seen = self.crossings(step) as f64 / lines.length;
            match lines.join_neighbours() {
                // Steps twice as long miss at least twice as much, so the difference shows how much.
                true => (
                    seen,
                    seen - self.crossings(2 * step) as f64 / (2.0 * lines.length),
                ),
                false => (
                    seen + 2.0 * self.leaps(&lines.offset) as f64 / lines.length,
                    0.0,
                ),
            }
        };
        let (seen, missed): (Vec<f64>, Vec<f64>) = all.par_iter().map(density).unzip();
        let voxel = spacing.iter().product::<f64>() * unit.powi(spacing.len() as i32 - 1);
        let surface = dot(&weights, &seen) * voxel;
        // Those lines have about half of the weight, and as much again is for safety.
        Bounded::new(
            surface,
            worst * surface + 4.0 * dot(&weights, &missed) * voxel,
        )
    }

    fn step(&self, offset: &[isize]) -> isize {
        let steps = offset.iter().zip(&self.strides);
        steps.map(|(k, &stride)| k * stride as isize).sum()
    }

    /// Counts the knight's moves that leap over a thin part or a gap: their ends are alike, but
    /// their middle lies between two voxels of the other kind.
    fn leaps(&self, offset: &[isize]) -> usize {
        let halves = offset
            .iter()
            .map(|k| [k / 2, k - k / 2].into_iter().dedup());
        let middles = halves
            .multi_cartesian_product()
            .map(|half| self.step(&half));
        let (middles, step): (Vec<isize>, _) = (middles.collect(), self.step(offset));
        // No move that counts has any of its voxels outside the margin.
        let least = middles.iter().fold(step.min(0), |least, &it| least.min(it));
        let reach = (step - 2 * least) as usize;
        let starts = self.inside.len().saturating_sub(reach);
        let in_block = |start: usize| {
            let mut is_leap = vec![false; BLOCK.min(starts - start)];
            let at = |shift: isize| &self.inside[start + (shift - least) as usize..];
            for &middle in &middles[..middles.len() / 2] {
                let voxels = izip!(at(0), at(step), at(middle), at(step - middle));
                for (is_leap, (from, to, left, right)) in is_leap.iter_mut().zip(voxels) {
                    *is_leap |= (from == to) & (left != from) & (right != from);
                }
            }
            is_leap.into_iter().filter(|&is_leap| is_leap).count()
        };
        (0..starts).step_by(BLOCK).map(in_block).sum()
    }
}

/// Returns each direction's weight, and the largest relative error that they make on a plane.
fn weights(all: &[Lines]) -> (Vec<f64>, f64) {
    let n = all[0].offset.len();
    let mean_cosine = (n % 2 + 2..=n).step_by(2).fold(1.0, |mean, k| match k {
        2 => FRAC_2_PI,
        _ => mean * (k - 2) as f64 / (k - 1) as f64,
    });
    let cosines = |normal: &[f64]| -> Vec<f64> {
        let each = all.iter().map(|lines| dot(&lines.direction, normal).abs());
        each.collect()
    };
    let (samples, mut weights) = (half_sphere(n), vec![0.0; all.len()]);
    let total: f64 = samples.iter().map(|sample| sample.1).sum();
    for (normal, weight) in &samples {
        let cosines = cosines(normal);
        let best = cosines.iter().copied().fold(0.0, f64::max) * (1.0 - 64.0 * UNIT);
        let nearest: Vec<usize> = cosines.iter().positions(|&cosine| cosine >= best).collect();
        for &lines in &nearest {
            weights[lines] += weight / (total * mean_cosine * nearest.len() as f64);
        }
    }
    let normals = samples.iter().map(|sample| &sample.0);
    let normals = normals.chain(all.iter().map(|lines| &lines.direction));
    let misses = normals.map(|normal| (1.0 / dot(&weights, &cosines(normal)) - 1.0).abs());
    let worst = misses.fold(0.0, f64::max);
    (weights, worst)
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

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Returns the relative error and estimate for a body within `reach` of `centre`.
    fn error(
        reach: i32,
        centre: [f64; 3],
        truth: f64,
        holds: impl Fn([f64; 3]) -> bool,
    ) -> [f64; 2] {
        let grid = centre.map(|c| (-reach..=reach).map(move |k| f64::from(k) - c));
        let points = grid.into_iter().multi_cartesian_product();
        let entries: Vec<bool> = points.map(|x| holds([x[0], x[1], x[2]])).collect();
        let found = Mask::new(&[2 * reach as usize + 1; 3], &entries).surface(&[1.0; 3]);
        [(found.value / truth - 1.0).abs(), found.bound / truth]
    }

    #[test]
    fn a_ball_of_radius_twenty_is_within_a_fifth_of_a_percent() {
        for centre in [[0.0; 3], [0.5; 3], [0.3, 0.1, 0.4]] {
            let [error, _] = error(21, centre, 1600.0 * PI, |x| dot(&x, &x) <= 400.0);
            assert!(error < 0.002, "{error} at {centre:?}");
        }
    }

    #[test]
    fn the_estimate_covers_edges_and_thin_parts() {
        let upright = [[3.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 3.0]];
        let slanted = [[1.0, 2.0, 2.0], [2.0, 1.0, -2.0], [2.0, -2.0, 1.0]];
        for [a, b, c] in [[12.0; 3], [16.0, 16.0, 2.0], [20.0, 3.0, 3.0], [2.0; 3]] {
            for axes in [upright, slanted] {
                let holds = |x: [f64; 3]| {
                    izip!(axes, [a, b, c]).all(|(axis, side)| dot(&axis, &x).abs() < 1.5 * side)
                };
                let truth = 2.0 * (a * b + b * c + c * a);
                let [error, estimate] = error(12, [0.31, 0.17, 0.43], truth, holds);
                assert!(
                    error <= estimate,
                    "{error} over {estimate} for {a}, {b}, {c}"
                );
                assert!(error < 0.12 || b < 4.0, "{error} for {a}, {b}, {c}");
            }
        }
    }

    #[test]
    fn a_mask_that_fills_its_grid_has_the_surface_that_it_has_in_a_larger_one() {
        let full = Mask::new(&[2, 1, 3], &[true; 6]).surface(&[1.0, 2.0, 0.5]);
        let is_inside =
            |at: usize| at / 20 % 4 / 2 == 1 && at / 5 % 4 == 2 && (1..4).contains(&(at % 5));
        let entries: Vec<bool> = (0..120).map(|at| at < 80 && is_inside(at)).collect();
        assert_eq!(
            Mask::new(&[6, 4, 5], &entries).surface(&[1.0, 2.0, 0.5]),
            full
        );
    }
}
