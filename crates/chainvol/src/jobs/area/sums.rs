//! What some simplices add to the moments of a thin shell.
//!
//! Over a simplex with the `k + 1` corners `p` and their sum `s`, `x` has the mean `s / (k + 1)`,
//! and `x xᵀ` the mean `(Σ p pᵀ + s sᵀ) / ((k + 1)(k + 2))`.

use chainvol_numeric::{Ball, Total};

/// Sums over some simplices, about the sheet's first vertex and in the ruler's units.
#[derive(Default)]
pub(super) struct Sums {
    pub(super) measure: Total,
    /// The first moments, then the rows of the second, before they are divided by their counts.
    pub(super) moments: Vec<f64>,
    /// The most additions that a term has been through.
    pub(super) terms: usize,
    /// The sums of the weights' sizes and radii, and the largest coordinate.
    pub(super) size: f64,
    pub(super) radius: f64,
    pub(super) reach: f64,
    /// The corners of the simplex at hand, and their sum.
    pub(super) points: Vec<f64>,
}

impl Sums {
    /// Adds a simplex of dimension `k` in `n` dimensions. Constants for those unroll its loops.
    #[inline(always)]
    pub(super) fn add<'p>(
        &mut self,
        (n, k): (usize, usize),
        corners: impl Iterator<Item = &'p [f64]>,
        (origin, scale): (&[f64], f64),
        weight: Ball,
    ) {
        let all = &mut self.points[..(k + 2) * n];
        let (sum, points) = all.split_at_mut(n);
        sum.fill(0.0);
        for (point, corner) in points.chunks_exact_mut(n).zip(corners) {
            for axis in 0..n {
                point[axis] = (corner[axis] - origin[axis]) * scale;
                sum[axis] += point[axis];
                self.reach = self.reach.max(point[axis].abs());
            }
        }
        for i in 0..n {
            self.moments[i] += weight.middle * all[i];
            for j in 0..=i {
                let products: f64 = all.chunks_exact(n).map(|p| p[i] * p[j]).sum();
                self.moments[n + i * n + j] += weight.middle * products;
            }
        }
        self.measure.push(weight);
        (self.size, self.radius) = (self.size + weight.size(), self.radius + weight.radius);
        self.terms += 1;
    }
}
