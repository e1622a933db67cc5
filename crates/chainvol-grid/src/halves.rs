//! The volume and first moments of a polygon or polyhedron on one side of a plane.
//!
//! They are sums of cones from an apex in the plane, so the cap has none and is never made. The kept
//! part of a facet is a known share of it, and has that share of its cone.
//!
//! # The bound
//! The rounded heights of the vertices above the plane put the cut, and the apex, within a `gap` of the
//! true plane. So the part is off by at most a few times `gap` times the area that is kept, and each
//! cone by a few roundings of the box round it. A vertex so near the plane that its side is in doubt
//! makes every facet count as kept.

use std::array::from_fn;

use chainvol_numeric::rounding::{TINY, UNIT};

use crate::simplex::{difference, dot, normal};

/// A height above this many times its error changes no kept area by more than a hundredth.
const CLEAR: f64 = 1024.0;
/// The cut may lie `gap` to either side and the apex is off by as much, on facets whose areas are
/// under `4 reach^(D - 1)`; and a cone has fewer roundings than this.
const SAFETY: f64 = 16.0;

/// The measures of the part that is kept.
#[derive(Clone, Copy, Debug)]
pub struct Half<const D: usize> {
    /// Its volume, whichever way the facets face.
    pub volume: f64,
    /// A point near it.
    pub apex: [f64; D],
    /// The integral of `x - apex` over it.
    pub moments: [f64; D],
    /// How far the volume can be from the true one. It is NaN if the input is not finite.
    pub bound: f64,
    /// The same for each moment.
    pub moment_bound: f64,
}

/// Cuts cells in 2D or 3D that share their facets.
#[derive(Clone, Debug)]
pub struct Halver<'a, const D: usize> {
    facets: &'a [[u32; D]],
    /// Each vertex from the apex, and its height above the plane.
    vertices: Vec<([f64; D], f64)>,
}

impl<'a, const D: usize> Halver<'a, D> {
    /// Takes the facets of one closed shell.
    pub fn new(facets: &'a [u32]) -> Self {
        const { assert!(D == 2 || D == 3) };
        Self {
            facets: facets.as_chunks().0,
            vertices: Vec::new(),
        }
    }

    /// Measures the part of the cell on these vertices where `plane . x <= offset`.
    pub fn keep(&mut self, corners: &[[f64; D]], plane: &[f64; D], offset: f64) -> Half<D> {
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let (mut lowest, mut highest, mut sizes, mut nearest) = (0, 0, 0.0, f64::INFINITY);
        let (mut low, mut high, mut check) = (f64::INFINITY, -f64::INFINITY, 0.0);
        self.vertices.resize(corners.len(), ([0.0; D], 0.0));
        for (index, (corner, own)) in corners.iter().zip(&mut self.vertices).enumerate() {
            let height = dot(plane, corner) - offset;
            (lowest, low) = if height < low {
                (index, height)
            } else {
                (lowest, low)
            };
            (highest, high) = if height > high {
                (index, height)
            } else {
                (highest, high)
            };
            sizes = greater((0..D).map(|k| (plane[k] * corner[k]).abs()).sum(), sizes);
            nearest = if height.abs() < nearest {
                height.abs()
            } else {
                nearest
            };
            (own.1, check) = (height, check + height);
        }
        let error = (D + 1) as f64 * UNIT * (sizes + offset.abs()) + TINY + 0.0 * check;
        let is_clear = nearest > CLEAR * error;
        let (from, to) = (&corners[lowest], &corners[highest]);
        if is_clear && low > 0.0 {
            return Half {
                volume: 0.0,
                apex: *from,
                moments: [0.0; D],
                bound: 0.0,
                moment_bound: 0.0,
            };
        }
        let is_cut = low <= 0.0 && high > 0.0;
        let share = if is_cut { low / (low - high) } else { 0.0 };
        let apex: [f64; D] = from_fn(|k| from[k] + share * (to[k] - from[k]));
        let mut reaches = [0.0; D];
        for (corner, own) in corners.iter().zip(&mut self.vertices) {
            own.0 = difference(corner, &apex);
            reaches = from_fn(|k| greater(own.0[k].abs(), reaches[k]));
        }
        let reach = reaches.into_iter().fold(0.0, greater);

        let (mut volume, mut moments, mut kept) = (0.0, [0.0; D], 0.0);
        for facet in self.facets {
            let ends: [_; D] = from_fn(|i| &self.vertices[facet[i] as usize]);
            let Some((share, sum)) = kept_part(ends) else {
                continue;
            };
            let points = from_fn(|i| ends[i].0);
            let cone = dot(&normal(&points), &points[0]);
            (volume, kept) = (volume + cone * share, kept + share);
            moments = from_fn(|k| moments[k] + cone * sum[k]);
        }
        let scale = (1.0 / (2..=D).product::<usize>() as f64).copysign(volume);
        let placing = 4.0 * UNIT * (reach + apex.iter().map(|x| x.abs()).sum::<f64>());
        let gap = error / dot(plane, plane).sqrt() + placing;
        let gap = if is_cut || !is_clear { gap } else { 0.0 };
        let kept = if is_clear {
            kept
        } else {
            self.facets.len() as f64
        };
        let roundings = (SAFETY + 2.0 * self.facets.len() as f64) * UNIT * reach;
        let bound = kept * reach.powi(D as i32 - 1) * (SAFETY * gap + roundings) + TINY;
        Half {
            volume: volume * scale,
            apex,
            moments: moments.map(|moment| moment * (scale * (1.0 / (D + 1) as f64))),
            bound,
            moment_bound: 2.0 * bound * reach + TINY,
        }
    }
}

/// Returns the share of a facet that is kept, and over the simplices of that part the sum of each
/// one's share times the sum of its vertices.
#[inline(always)]
fn kept_part<const D: usize>(ends: [&([f64; D], f64); D]) -> Option<(f64, [f64; D])> {
    let toward = |(a, low): &([f64; D], f64), (b, high): &([f64; D], f64)| {
        let share = low / (low - high);
        (share, from_fn::<_, D, _>(|k| a[k] + share * (b[k] - a[k])))
    };
    let inside = (0..D).fold(0_usize, |bits, i| bits | usize::from(ends[i].1 <= 0.0) << i);
    let after = |first: u32, step: usize| ends[(first as usize + step) % D];
    Some(match inside {
        0 => return None,
        _ if inside + 1 == 1 << D => (1.0, from_fn(|k| ends.iter().map(|end| end.0[k]).sum())),
        1 | 2 | 4 => {
            let first = inside.trailing_zeros();
            let (share, sum) = (1..D)
                .map(|step| toward(after(first, 0), after(first, step)))
                .fold((1.0, after(first, 0).0), |(share, sum), (own, point)| {
                    (share * own, from_fn(|k| sum[k] + point[k]))
                });
            (share, sum.map(|x| x * share))
        }
        _ => {
            let [out, a, b] = [0, 1, 2].map(|step| after(inside.trailing_ones(), step));
            let ((s, p), (t, q)) = (toward(a, out), toward(b, out));
            let rest = s * (1.0 - t);
            let sum = |k: usize| t * (a.0[k] + b.0[k] + q[k]) + rest * (a.0[k] + q[k] + p[k]);
            (t + rest, from_fn(sum))
        }
    })
}
