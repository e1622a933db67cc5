//! A shell's sums over segments in 2D or triangles in 3D, several at once. They are those that
//! `shell` forms one by one, with a bound on each weight in place of arithmetic on balls.

use std::array::from_fn;

use chainvol_numeric::Ball;
use chainvol_numeric::rounding::{TINY, UNIT, largest};
use fearless_simd::{Level, dispatch};

use super::sums::Sums;
use crate::pipeline::sheet::{SHORTEST, Sheet};

/// The widest registers hold so many numbers.
pub(super) const LANES: usize = 8;

type Lanes = [f64; LANES];

/// Returns the measure of a segment or a triangle, and its error if each entry of `edges` has had one
/// rounding and is off by up to `moved` besides. The last edge stands for both of a segment's.
#[inline(always)]
fn weigh<const N: usize>([a, b]: [[f64; N]; 2], moved: f64) -> [f64; 2] {
    let (mut square, mut products, mut sizes) = (0.0, 0.0, 0.0);
    for i in 0..N {
        let j = (i + 1) % N;
        let (left, right) = match N {
            2 => (a[i], 0.0),
            _ => (0.5 * a[i] * b[j], 0.5 * a[j] * b[i]),
        };
        square += (left - right) * (left - right);
        products += left.abs() + right.abs();
        sizes += a[i].abs() + b[i].abs();
    }
    // A product meets four roundings on its way into the vector, and the length under three more.
    let carried = moved * if N == 2 { 2.0 } else { sizes + 3.0 * moved };
    [square.sqrt(), 7.0 * UNIT * products + carried + SHORTEST]
}

#[inline(always)]
fn in_lanes<const N: usize>(sheet: &Sheet<'_, f64>, indices: &[u32], scale: f64) -> Sums {
    let (vertices, facets) = (
        sheet.coordinates.as_chunks::<N>().0,
        indices.as_chunks::<N>().0,
    );
    let origin: [f64; N] = from_fn(|axis| sheet.first_vertex()[axis]);
    let moved = 2.0 * sheet.uncertainty * scale + TINY;
    let (mut first, mut second) = ([[0.0; LANES]; N], [[[0.0; LANES]; N]; N]);
    let [mut measure, mut radius, mut reach] = [[0.0; LANES]; 3];
    for block in facets.chunks(LANES) {
        // Spare lanes have all their corners at the origin, and weigh nothing.
        let mut corners: [[Lanes; N]; N] = [from_fn(|axis| [origin[axis]; LANES]); N];
        for (lane, facet) in block.iter().enumerate() {
            for (corner, &index) in corners.iter_mut().zip(facet) {
                for (entry, x) in corner.iter_mut().zip(vertices[index as usize]) {
                    entry[lane] = x;
                }
            }
        }
        let mut weights = [0.0; LANES];
        for lane in 0..LANES {
            let mut edges = [[0.0; N]; 2];
            for axis in 0..N {
                edges[0][axis] = (corners[1][axis][lane] - corners[0][axis][lane]) * scale;
                edges[1][axis] = (corners[N - 1][axis][lane] - corners[0][axis][lane]) * scale;
            }
            let [weight, error] = weigh(edges, moved);
            (weights[lane], measure[lane]) = (weight, measure[lane] + weight);
            radius[lane] += error;
        }
        let mut sum = [[0.0; LANES]; N];
        for corner in &mut corners {
            for axis in 0..N {
                for lane in 0..LANES {
                    let x = (corner[axis][lane] - origin[axis]) * scale;
                    (corner[axis][lane], sum[axis][lane]) = (x, sum[axis][lane] + x);
                    reach[lane] = if x.abs() > reach[lane] {
                        x.abs()
                    } else {
                        reach[lane]
                    };
                }
            }
        }
        for i in 0..N {
            first[i] = from_fn(|lane| first[i][lane] + weights[lane] * sum[i][lane]);
            for j in 0..=i {
                let mut products: Lanes = from_fn(|lane| sum[i][lane] * sum[j][lane]);
                for corner in &corners {
                    products = from_fn(|lane| products[lane] + corner[i][lane] * corner[j][lane]);
                }
                second[i][j] = from_fn(|lane| second[i][j][lane] + weights[lane] * products[lane]);
            }
        }
    }
    let total = |lanes: &Lanes| lanes.iter().sum::<f64>();
    let terms = facets.len().min(facets.len() / LANES + LANES);
    let mut sums = Sums {
        moments: first
            .iter()
            .chain(second.as_flattened())
            .map(total)
            .collect(),
        terms,
        size: total(&measure) + total(&radius),
        radius: total(&radius),
        reach: largest(&reach),
        ..Sums::default()
    };
    let measure = Ball::rounded(total(&measure), terms as f64);
    sums.measure.push(measure.widened(sums.radius));
    sums
}

/// Sums the facets with these indices, in units of `1 / scale`.
pub(super) fn sums(sheet: &Sheet<'_, f64>, indices: &[u32], scale: f64) -> Sums {
    match sheet.dimension {
        2 => dispatch!(Level::new(), _ => in_lanes::<2>(sheet, indices, scale)),
        _ => dispatch!(Level::new(), _ => in_lanes::<3>(sheet, indices, scale)),
    }
}
