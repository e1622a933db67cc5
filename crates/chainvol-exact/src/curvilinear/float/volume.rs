//! The volume of a cell, the integral that grids ask for most, as a sum over cones.
//!
//! With `phi = middle + d`, a spherical cone of determinant `D` has the volume
//! `D * Im(exp(i middle) * sum_m i^m T_m)`. Here `T_m`, the integral of `r^2 d^m / m!` over the
//! unit simplex, is `2 / (m + 5)!` times the coefficient of `y^2 t^m` in the product of
//! `1 / (1 - y r_j - t d_j)` over the four corners.

use chainvol_core::{Cancelled, Coordinate, Coords};
use chainvol_numeric::elementary::INVERSE_FACTORIALS;
use chainvol_numeric::rounding::{TINY, UNIT};
use chainvol_numeric::{Ball, Total};

use super::cell::{Cell, is_sliver};

/// How far to take the series, and what that leaves uncertain.
#[derive(Clone, Copy)]
struct Series {
    pairs: usize,
    /// The errors of the even and of the odd sum, as multiples of `T_0`.
    errors: [f64; 2],
}

impl Series {
    /// For offsets up to `reach`. A polar angle allows `pi / 2`, which takes 11 of the 13 pairs.
    #[inline]
    fn new(reach: f64) -> Self {
        // As r >= 0, the products in T_m add up to at most `size * T_0`, signs ignored. Each meets
        // at most 8 m + 36 roundings: 4 m + 2 in its factors, 3 m + 18 in the recurrence, and
        // m + 16 in the factorial and the sum.
        let (mut size, mut errors, mut m) = (1.0, [0.0; 2], 0);
        let enough = UNIT / 2.0 * reach.min(1.0);
        while m < 26 && (m == 0 || size > enough) {
            for error in &mut errors {
                *error += (8 * m + 36) as f64 * UNIT * size;
                m += 1;
                size *= reach * (INVERSE_FACTORIALS[m] / INVERSE_FACTORIALS[m - 1]);
            }
        }
        // The terms left out at least halve from one to the next, unless the offsets are wild.
        let tail = if 2.0 * reach <= m as f64 {
            2.0 * size
        } else {
            f64::INFINITY
        };
        Self {
            pairs: m / 2,
            errors: errors.map(|error| error + tail),
        }
    }

    /// Returns `T_0 - T_2 + ...` and `T_1 - T_3 + ...`.
    #[inline]
    fn sum(self, radii: [f64; 4], offsets: [f64; 4]) -> [Ball; 2] {
        // `row[j][a]` is the coefficient of y^a t^m in the product over corners 0 to j.
        let mut row = [[0.0; 3]; 4];
        let mut next = |start: f64, m: usize| {
            let mut before = [start, 0.0, 0.0];
            for ((entry, r), d) in row.iter_mut().zip(radii).zip(offsets) {
                entry[0] = before[0] + d * entry[0];
                entry[1] = before[1] + (d * entry[1] + r * entry[0]);
                entry[2] = before[2] + (d * entry[2] + r * entry[1]);
                before = *entry;
            }
            2.0 * INVERSE_FACTORIALS[m + 5] * before[2]
        };
        let first = next(1.0, 0);
        let (mut sums, mut sign) = ([first, next(0.0, 1)], 1.0);
        for pair in 1..self.pairs {
            sign = -sign;
            sums[0] += sign * next(0.0, 2 * pair);
            sums[1] += sign * next(0.0, 2 * pair + 1);
        }
        let largest = 1.0 + radii.iter().sum::<f64>();
        let underflow = TINY * largest * largest;
        [0, 1].map(|j| Ball::new(sums[j], self.errors[j] * first + underflow))
    }
}

impl<T: Coordinate> Cell<'_, T> {
    /// The physical volume of a cylindrical or spherical body in three dimensions.
    #[inline]
    pub(super) fn volume(&self) -> Result<Ball, Cancelled> {
        if self.frame.coords() == Coords::Cylindrical {
            // The mean of the radii, over 3!. None is negative, so roundings stay relative.
            let [volume, _] = self.cones(|radii, _| {
                let sum = radii.iter().sum::<f64>();
                [Ball::rounded(sum / 24.0, 5.0), Ball::default()]
            })?;
            return Ok(volume * self.unit_volume());
        }
        let series = Series::new(self.reach[2] * self.scale[2].size() * (1.0 + 8.0 * UNIT));
        let [even, odd] = self.cones(|radii, corners| {
            series.sum(radii, corners.map(|corner| self.offset(corner)[2]))
        })?;
        let (sin, cos) = self.direction(2).sin_cos();
        Ok((sin * even + cos * odd) * self.unit_volume())
    }

    /// Sums `per_unit(radii, corners)` times each cone's determinant.
    #[inline]
    fn cones(
        &self,
        per_unit: impl Fn([f64; 4], [u32; 4]) -> [Ball; 2] + Sync,
    ) -> Result<[Ball; 2], Cancelled> {
        // A radius is negative only within the caller's uncertainty, which the bound then covers.
        let radius = |vertex: u32| self.chain.vertex(vertex)[0].to_f64().max(0.0);
        let mut exactly = false;
        loop {
            let [first, second, sizes] = self.sum(|facets| {
                let (mut totals, mut sizes) = ([Total::default(); 2], Ball::default());
                for facet in facets.chunks_exact(3) {
                    let Some(cone) = self.cone(facet, exactly) else {
                        continue;
                    };
                    let corners = [self.apex(), facet[0], facet[1], facet[2]];
                    let parts = per_unit(corners.map(radius), corners);
                    totals[0].push(cone * parts[0]);
                    totals[1].push(cone * parts[1]);
                    sizes = Ball::new(sizes.middle + cone.middle.abs(), sizes.radius + cone.radius);
                }
                [totals[0].ball(), totals[1].ball(), sizes]
            })?;
            if exactly || !is_sliver(sizes.middle, sizes.radius) {
                return Ok([first, second]);
            }
            exactly = true;
        }
    }
}
