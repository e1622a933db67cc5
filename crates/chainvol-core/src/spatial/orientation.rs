//! The exact sign of `det[p1 - p0, ..., pn - p0]`.
//!
//! Floats in 2D and 3D take Shewchuk's adaptive predicates (Discrete Comput. Geom. 18, 1997), which
//! assume that nothing under- or overflows. All else takes Bareiss's elimination, which divides
//! only by factors.

use std::ops::RangeInclusive;

use chainvol_numeric::Ball;
use chainvol_numeric::rounding::power_of_two;
use robust::{Coord, Coord3D};

use super::arithmetic::{Dyadic, Ring};
use crate::Coordinate;

/// Floats of these sizes are multiples of `2^-332`, so each word of a product of three is a
/// normal number or zero.
const ORDINARY: RangeInclusive<f64> = power_of_two(-280)..=power_of_two(300);

/// Returns the sign of the volume of the simplex on `n + 1` points in `n` dimensions: 1, 0 or -1.
/// It is 1 for a triangle that runs anticlockwise, and for a point followed by a facet that faces
/// away from it.
pub fn orientation<T: Coordinate>(points: &[&[T]]) -> i32 {
    if T::EXACT {
        return eliminated(points, T::clone).unwrap_or(0);
    }
    let is_ordinary = |x: &T| x.to_f64() == 0.0 || ORDINARY.contains(&x.to_f64().abs());
    let flat = |p: &[T]| Coord {
        x: p[0].to_f64(),
        y: p[1].to_f64(),
    };
    let solid = |p: &[T]| Coord3D {
        x: p[0].to_f64(),
        y: p[1].to_f64(),
        z: p[2].to_f64(),
    };
    let is_safe = points.iter().all(|point| point.iter().all(is_ordinary));
    let sign = match *points {
        [a, b] => (b[0].to_f64() - a[0].to_f64()).sign(),
        [a, b, c] if is_safe => robust::orient2d(flat(a), flat(b), flat(c)).sign(),
        [a, b, c, d] if is_safe => robust::orient3d(solid(b), solid(a), solid(c), solid(d)).sign(),
        _ => eliminated(points, |x| Ball::exact(x.to_f64()))
            .or_else(|| eliminated(points, |x| Dyadic::from(x.to_f64()))),
    };
    sign.unwrap_or(0)
}

fn eliminated<T, R: Ring>(points: &[&[T]], lift: impl Fn(&T) -> R) -> Option<i32> {
    let n = points.len() - 1;
    let entries = points[1..]
        .iter()
        .flat_map(|point| point.iter().zip(points[0]));
    let mut rows: Vec<R> = entries.map(|(x, from)| lift(x).sub(&lift(from))).collect();
    let mut swaps = 1;
    for k in 0..n {
        let signs = (k..n).map(|row| (row, rows[row * n + k].sign()));
        let Some((best, _)) = signs.clone().find(|(_, sign)| sign.unwrap_or(0) != 0) else {
            return signs.clone().all(|(_, sign)| sign.is_some()).then_some(0);
        };
        if best != k {
            (k..n).for_each(|column| rows.swap(k * n + column, best * n + column));
            swaps = -swaps;
        }
        for (i, j) in itertools::iproduct!(k + 1..n, k + 1..n) {
            let kept = rows[i * n + j].mul(&rows[k * n + k]);
            let minor = kept.sub(&rows[i * n + k].mul(&rows[k * n + j]));
            rows[i * n + j] = match k {
                0 => minor,
                _ => minor.div(&rows[(k - 1) * (n + 1)]),
            };
        }
    }
    Some(swaps * rows.last().map_or(Some(1), R::sign)?)
}

#[cfg(test)]
mod tests {
    use super::orientation;

    /// The last point is the mean of two others, but for one unit in the last place of its height.
    #[test]
    fn one_unit_off_a_flat_simplex_is_told_at_any_scale() {
        let scales = [1.0, 2f64.powi(-1000), 2f64.powi(900)];
        for (n, scale) in itertools::iproduct!(2..7, scales) {
            let mut points = vec![vec![3.0 * scale; n]; n + 1];
            for k in 1..n {
                points[k][k - 1] += 7.0 * scale;
                points[k][n - 1] += 11.0 * k as f64 * scale;
            }
            points[n] = (0..n)
                .map(|k| points[0][k].midpoint(points[n - 1][k]))
                .collect();
            let height = points[n][n - 1];
            for (moved, sign) in [(height.next_down(), -1), (height, 0), (height.next_up(), 1)] {
                points[n][n - 1] = moved;
                let mut rows: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
                assert_eq!(orientation(&rows), sign, "{n}D at {scale:e}");
                rows.swap(0, n);
                assert_eq!(orientation(&rows), -sign, "{n}D at {scale:e}");
            }
        }
    }
}
