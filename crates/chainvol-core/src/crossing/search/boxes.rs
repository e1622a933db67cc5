//! The boxes of triangles, along the axes or in a frame that suits some long tilted ones.

use std::array::from_fn;

use chainvol_numeric::dense::{dot, norm};

use crate::crossing::space::{Plane, Space, Triangle, minus};
use crate::spatial::geometry::Bounds;

/// A new frame is worth its cost if it leaves less than this share of the boxes' surface.
const TIGHTER: f32 = 0.25;

/// One is tried for every so many triangles.
const EACH_FRAME: usize = 256;

/// A box, rounded so that boxes which meet still do, with its triangle and that one's chart.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) low: [f32; 3],
    pub(super) high: [f32; 3],
    pub(super) chart: u32,
    pub(super) triangle: u32,
}

/// Coordinates in which all vertices lie within 2 of the origin.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    origin: [f64; 3],
    scale: f64,
    /// The directions of a tilted frame, and how far rounding can put a point off along them.
    tilt: Option<([[f64; 3]; 3], f64)>,
}

/// Returns a triangle's edges, the longest first.
pub(super) fn edges_by_length(space: &Space<'_>, [a, b, c]: Triangle) -> [[u32; 2]; 3] {
    let mut edges = [[a, b], [b, c], [c, a]].map(|[from, to]| {
        let run = minus(space.point(from), space.point(to));
        (dot(&run, &run), [from, to])
    });
    edges.sort_unstable_by(|p, q| q.0.total_cmp(&p.0));
    edges.map(|edge| edge.1)
}

impl Frame {
    pub(super) fn upright(space: &Space<'_>) -> Self {
        let bounds = Bounds::of_all(3, space.points.as_flattened());
        let (centre, widest) = (bounds.centre(), bounds.extents().fold(1e-300, f64::max));
        Self {
            origin: from_fn(|k| centre[k]),
            scale: (0.5 / widest).max(1e-300),
            tilt: None,
        }
    }

    /// Returns the frame of a triangle's normal and second longest edge, which in a strip runs
    /// straight along it.
    pub(super) fn along(self, space: &Space<'_>, corners: Triangle) -> Option<Self> {
        let unit = |v: [f64; 3]| norm(&v).is_normal().then(|| v.map(|x| x / norm(&v)));
        let [from, to] = edges_by_length(space, corners)[1];
        let u = unit(minus(space.point(to), space.point(from)))?;
        let w = unit(space.gauge(Plane::Of(corners)).normal)?;
        let v = [[1, 2], [2, 0], [0, 1]].map(|[i, j]| w[i] * u[j] - w[j] * u[i]);
        let doubt = 16.0 * f64::EPSILON + (4.0 * space.blur * self.scale).min(4.0);
        Some(Self {
            origin: space.point(from),
            tilt: Some(([u, v, w], doubt)),
            ..self
        })
    }

    /// Returns the best of the frames of a few triangles in a sample of `count`, if it suits them far better.
    pub(super) fn tighter(
        self,
        space: &Space<'_>,
        sample: &[Triangle],
        count: usize,
    ) -> Option<Self> {
        let surface = |frame: &Self| {
            let sides = |&corners: &Triangle| {
                let Entry { low, high, .. } = frame.boxed(space, corners, 0, 0);
                let [x, y, z] = from_fn(|k| high[k] - low[k]);
                x * y + y * z + z * x
            };
            sample.iter().map(sides).sum::<f32>()
        };
        let followed = (0..sample.len().min(count / EACH_FRAME))
            .map(|k| sample[(7 * k + sample.len() / 2) % sample.len()]);
        let frames = followed.filter_map(|corners| self.along(space, corners));
        let (least, best) = frames
            .map(|frame| (surface(&frame), frame))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (least < TIGHTER * surface(&self)).then_some(best)
    }

    /// In an upright frame each step keeps the order of coordinates, so no margin is needed.
    #[inline(always)]
    pub(super) fn boxed(
        &self,
        space: &Space<'_>,
        corners: Triangle,
        chart: u32,
        triangle: u32,
    ) -> Entry {
        let place = |vertex: u32| {
            let [x, y, z] = minus(space.point(vertex), self.origin);
            let [x, y, z] = [x * self.scale, y * self.scale, z * self.scale];
            match &self.tilt {
                None => [x, y, z],
                Some((axes, _)) => from_fn(|k| axes[k][0] * x + axes[k][1] * y + axes[k][2] * z),
            }
        };
        let (a, b, c) = (place(corners[0]), place(corners[1]), place(corners[2]));
        let margin = self.tilt.map_or(0.0, |tilt| tilt.1);
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let most = |a: f64, b: f64| if a > b { a } else { b };
        Entry {
            low: from_fn(|k| (least(least(a[k], b[k]), c[k]) - margin) as f32),
            high: from_fn(|k| (most(most(a[k], b[k]), c[k]) + margin) as f32),
            chart,
            triangle,
        }
    }
}
