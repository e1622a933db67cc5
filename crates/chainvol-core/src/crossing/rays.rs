//! The winding numbers on both sides of some cells, from a ray through each.
//!
//! A ray starts inside its cell, and runs along the axis that its triangle faces. Where it would
//! meet an edge, the start moves by an infinitesimal towards the triangle's first corner, by a far
//! smaller one towards the second, and so on. The rays are filed in a tree, and every triangle
//! looks up those that pass through it.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};

use chainvol_numeric::rounding::{MARGIN, UNIT, largest};
use rayon::prelude::*;

use super::arrangement::Sides;
use super::cells::Corner;
use super::space::{Gauge, Host, Plane, Point, SHARES, Space, across};
use super::surface::Surface;
use crate::spatial::BoxTree;
use crate::spatial::arithmetic::Ring;
use crate::spatial::geometry::stretch;
use crate::{Cancelled, Progress};

/// Triangles that are passed over together, if no ray comes near them.
const GROUP: usize = 16;

/// Groups in one task.
const GROUPS: usize = 64;

pub(super) struct Ray {
    triangle: u32,
    /// It starts at the mean of these.
    points: [Point; 3],
    start: [f64; 3],
    blur: f64,
    /// The winding number just past the start, and what the triangles at the start add to it.
    beyond: AtomicI32,
    step: AtomicI32,
    is_shared: AtomicBool,
    is_taken: AtomicBool,
}

impl Ray {
    pub(super) fn through(triangle: u32, cell: &[Corner]) -> Self {
        let corners = [0, 1, 2].map(|k| cell[k * cell.len() / 3]);
        let mean = |k: usize| (0..3).map(|i| SHARES[i] * corners[i].position[k]).sum();
        let blur = corners.map(|corner| corner.blur + 4.0 * UNIT * largest(&corner.position));
        Self {
            triangle,
            points: corners.map(|corner| corner.point),
            start: [0, 1, 2].map(mean),
            blur: largest(&blur) * MARGIN + f64::MIN_POSITIVE,
            beyond: AtomicI32::new(0),
            step: AtomicI32::new(0),
            is_shared: AtomicBool::new(false),
            is_taken: AtomicBool::new(false),
        }
    }

    /// Returns the sign of a plane at the start, which is 0 only if it holds the whole triangle.
    #[inline]
    fn side(&self, surface: &Surface<'_>, gauge: &Gauge) -> i32 {
        let space = &surface.space;
        let rough = gauge.at(self.start, self.blur + space.blur).sign();
        rough.unwrap_or_else(|| {
            let host = surface.host(self.triangle);
            let sides = space.sides(gauge, host.corners);
            let aside = sides.into_iter().find(|&side| side != 0).unwrap_or(0);
            if !sides.contains(&-aside) || aside == 0 {
                return aside;
            }
            match space.exact.side_within(gauge.plane, host, &self.points) {
                0 => aside,
                side => side,
            }
        })
    }

    fn sides(&self, host: Host) -> Sides {
        let beyond = self.beyond.load(Relaxed);
        let before = beyond + self.step.load(Relaxed);
        let [front, back] = if host.facing > 0 {
            [beyond, before]
        } else {
            [before, beyond]
        };
        Sides {
            front,
            back,
            is_taken: self.is_taken.load(Relaxed),
            is_shared: self.is_shared.load(Relaxed),
        }
    }
}

/// The rays along one axis, by the shadows of their starts.
struct Bundle<'a> {
    axis: u8,
    rays: Vec<&'a Ray>,
    tree: BoxTree,
    /// The boxes of the shadows.
    shadows: Vec<[[f64; 2]; 2]>,
}

type Extent = [[f64; 2]; 2];

#[inline]
fn overlap([low, high]: &Extent, from: &[f64], to: &[f64]) -> bool {
    (from[0] <= high[0]) & (low[0] <= to[0]) & (from[1] <= high[1]) & (low[1] <= to[1])
}

impl<'a> Bundle<'a> {
    fn new(surface: &Surface<'_>, rays: &'a [Ray], axis: u8) -> Self {
        let is_along = |ray: &&Ray| surface.host(ray.triangle).axis == axis;
        let rays: Vec<&Ray> = rays.iter().filter(is_along).collect();
        let shadow = |ray: &&Ray| {
            let reach = 2.0 * (ray.blur + surface.space.blur);
            [-reach, reach].map(|by| across(axis).map(|k| ray.start[k] + by))
        };
        let shadows: Vec<Extent> = rays.iter().map(shadow).collect();
        let corners = |ray: u32| shadows[ray as usize].iter().map(|corner| &corner[..]);
        Self {
            axis,
            tree: BoxTree::new(2, 0..rays.len() as u32, corners),
            rays,
            shadows,
        }
    }

    fn extent(&self, space: &Space<'_>, vertices: &[u32]) -> Extent {
        let mut extent = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
        for &vertex in vertices {
            let [low, high] = &mut extent;
            let shadow = across(self.axis).map(|k| space.point(vertex)[k]);
            stretch(low, high, &shadow);
        }
        extent
    }

    fn comes_near(&self, extent: &Extent) -> bool {
        let near = |low: &[f64], high: &[f64]| overlap(extent, low, high);
        self.tree.any(near, |ray| {
            let [low, high] = &self.shadows[ray as usize];
            near(low, high)
        })
    }

    /// Counts a triangle for the rays that it meets.
    fn count(&self, surface: &Surface<'_>, triangle: u32) {
        let (space, corners) = (&surface.space, surface.triangles[triangle as usize]);
        let extent = self.extent(space, &corners);
        let facing = space.side_of(
            Plane::Along([corners[0], corners[1]], self.axis),
            corners[2],
        );
        if facing == 0 {
            return;
        }
        let axis = self.axis;
        let walls = (Host {
            corners,
            axis,
            facing,
        })
        .walls()
        .map(|wall| space.gauge(wall));
        let plane = space.gauge(Plane::Of(corners));
        // A long tilted triangle misses most of the boxes that its own box meets.
        let keeps_out = |wall: &Gauge, low: &[f64], high: &[f64]| {
            let mut furthest = space.point(corners[0]);
            for (i, k) in across(axis).into_iter().enumerate() {
                furthest[k] = if wall.normal[k] > 0.0 {
                    high[i]
                } else {
                    low[i]
                };
            }
            let value = wall.at(furthest, 2.0 * space.blur);
            let doubt = across(axis).map(|k| wall.doubt[k]);
            let tilt = doubt[0] * (high[0] - low[0]) + doubt[1] * (high[1] - low[1]);
            value.middle < -2.0 * (value.bound() + tilt)
        };
        let near = |low: &[f64], high: &[f64]| {
            let is_small = |i: usize| high[i] - low[i] < extent[1][i] - extent[0][i];
            overlap(&extent, low, high)
                && !((is_small(0) || is_small(1)) && walls.iter().any(|w| keeps_out(w, low, high)))
        };
        self.tree.for_each(near, |number| {
            let ([low, high], ray) = (&self.shadows[number as usize], self.rays[number as usize]);
            if !overlap(&extent, low, high) {
                return;
            }
            if ray.triangle == triangle {
                ray.step.fetch_add(facing, Relaxed);
            } else if walls.iter().all(|wall| ray.side(surface, wall) > 0) {
                match ray.side(surface, &plane) * facing {
                    -1 => _ = ray.beyond.fetch_add(facing, Relaxed),
                    0 => {
                        ray.step.fetch_add(facing, Relaxed);
                        ray.is_shared.store(true, Relaxed);
                        ray.is_taken.fetch_or(triangle < ray.triangle, Relaxed);
                    }
                    _ => {}
                }
            }
        });
    }
}

/// Returns the winding numbers at the start of each ray.
pub(super) fn cast(
    surface: &Surface<'_>,
    rays: &[Ray],
    progress: &Progress,
) -> Result<Vec<Sides>, Cancelled> {
    let axes = (0..3).into_par_iter();
    let bundles: Vec<_> = axes.map(|axis| Bundle::new(surface, rays, axis)).collect();
    progress.begin(surface.triangles.len() as u64);
    let groups = surface.triangles.par_chunks(GROUP).enumerate();
    groups
        .with_min_len(GROUPS)
        .try_for_each(|(number, group)| {
            for bundle in bundles.iter().filter(|bundle| !bundle.rays.is_empty()) {
                if bundle.comes_near(&bundle.extent(&surface.space, group.as_flattened())) {
                    let triangles = ((number * GROUP) as u32..).take(group.len());
                    let live = triangles.filter(|&triangle| !surface.is_void(triangle));
                    live.for_each(|triangle| bundle.count(surface, triangle));
                }
            }
            progress.advance(group.len() as u64)
        })?;
    let sides = |ray: &Ray| ray.sides(surface.host(ray.triangle));
    Ok(rays.iter().map(sides).collect())
}
