//! The winding numbers on both sides of some cells, from a ray through each.
//!
//! A ray starts inside its cell, and runs along the axis that its triangle faces. Where it would
//! meet an edge, the start moves by an infinitesimal towards the triangle's first corner, by a far
//! smaller one towards the second, and so on. The rays are filed in a tree, and every triangle
//! looks up those that pass through it. A ray that starts before a whole shell leaves it as often as
//! it enters, and is not counted for it.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};

use chainvol_numeric::rounding::{MARGIN, UNIT, largest};
use rayon::prelude::*;

use super::cells::Corner;
use super::space::{Gauge, Host, Plane, Point, SHARES, across};
use super::surface::Surface;
use crate::spatial::BoxTree;
use crate::spatial::arithmetic::Ring;
use crate::spatial::geometry::stretch;
use crate::topology::forest::Forest;
use crate::{Cancelled, Progress};

/// Triangles that look for rays together, unless they find more than a crowd.
const GROUP: usize = 8;
const CROWD: usize = 200;

/// Groups in one task.
const GROUPS: usize = 64;

/// The winding numbers just in front of a piece and just behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sides {
    pub(crate) front: i32,
    pub(crate) back: i32,
    /// Whether it coincides with another.
    pub(crate) is_shared: bool,
    /// Whether that is of an earlier triangle, which then stands for both.
    is_taken: bool,
}

impl Sides {
    /// Returns how often the piece counts in the integral of a function of the winding number.
    pub(crate) fn weight(self, of: impl Fn(i32) -> i32) -> i32 {
        if self.is_taken {
            0
        } else {
            of(self.back) - of(self.front)
        }
    }
}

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

/// The rays along one axis, by their starts.
struct Bundle<'a> {
    surface: &'a Surface<'a>,
    axis: u8,
    rays: Vec<&'a Ray>,
    tree: BoxTree,
    /// The box in which each starts.
    starts: Vec<Extent>,
}

type Extent = [[f64; 3]; 2];

#[inline(always)]
fn overlap([low, high]: &Extent, from: &[f64], to: &[f64]) -> bool {
    let (from, to) = (&from[..3], &to[..3]);
    let meets = |k: usize| (from[k] <= high[k]) & (low[k] <= to[k]);
    meets(0) & meets(1) & meets(2)
}

/// Returns for each vertex the low corner of its shell's box.
fn floors(surface: &Surface<'_>) -> impl Fn(u32) -> [f64; 3] + Sync {
    let points = surface.space.points;
    let forest = Forest::new(points.len());
    for &[a, b, c] in surface.triangles.iter() {
        forest.join(a, b, false);
        forest.join(a, c, false);
    }
    let (mut shells, mut floors) = (Vec::with_capacity(points.len()), Vec::new());
    for (vertex, point) in (0..).zip(points) {
        let root = forest.find(vertex).0;
        if root == vertex {
            floors.push(*point);
        }
        let shell = shells
            .get(root as usize)
            .copied()
            .unwrap_or(floors.len() as u32 - 1);
        shells.push(shell);
        stretch(&mut floors[shell as usize], &mut [0.0; 3], point);
    }
    move |vertex| floors[shells[vertex as usize] as usize]
}

impl<'a> Bundle<'a> {
    fn new(surface: &'a Surface<'a>, rays: &'a [Ray], axis: u8, progress: &Progress) -> Self {
        let is_along = |ray: &&Ray| surface.host(ray.triangle).axis == axis;
        let rays: Vec<&Ray> = rays.iter().filter(is_along).collect();
        let start = |ray: &&Ray| {
            let reach = 2.0 * (ray.blur + surface.space.blur);
            [-reach, reach].map(|by| ray.start.map(|x| x + by))
        };
        let starts: Vec<Extent> = rays.iter().map(start).collect();
        let corners = |ray: u32| starts[ray as usize].iter().map(|corner| &corner[..]);
        Self {
            surface,
            axis,
            tree: BoxTree::until_cancelled(3, 0..rays.len() as u32, corners, progress),
            rays,
            starts,
        }
    }

    /// Counts some triangles, from the number `first` on. Each has its box and its shell's floor.
    fn count(&self, first: u32, group: &[(Extent, [f64; 3])], near: &mut Vec<u32>) {
        // The rays that count start between the floor and the triangle.
        let behind = |&(mut extent, floor): &(Extent, [f64; 3])| {
            extent[0][usize::from(self.axis)] = floor[usize::from(self.axis)];
            extent
        };
        let mut whole = behind(&group[0]);
        for extent in group.iter().map(behind) {
            let [low, high] = &mut whole;
            extent.iter().for_each(|corner| stretch(low, high, corner));
        }
        near.clear();
        let is_crowded = self.tree.any(
            |low, high| overlap(&whole, low, high),
            |ray| {
                let [low, high] = &self.starts[ray as usize];
                near.extend(overlap(&whole, low, high).then_some(ray));
                near.len() > CROWD
            },
        );
        for (triangle, extent) in (first..).zip(group.iter().map(behind)) {
            if near.is_empty() || self.surface.is_void(triangle) {
                continue;
            }
            let target = OnceCell::new();
            let target = || {
                target
                    .get_or_init(|| Target::new(self.surface, triangle, self.axis))
                    .as_ref()
            };
            let mut visit = |ray: u32| {
                let [low, high] = &self.starts[ray as usize];
                if overlap(&extent, low, high)
                    && let Some(target) = target()
                {
                    target.count(self.surface, self.rays[ray as usize]);
                }
            };
            if is_crowded {
                let reaches = |low: &[f64], high: &[f64]| {
                    overlap(&extent, low, high)
                        && target().is_some_and(|target| !target.misses(self.surface, low, high))
                };
                self.tree.for_each(reaches, visit);
            } else {
                near.iter().copied().for_each(&mut visit);
            }
        }
    }
}

/// A triangle as rays along one axis see it.
struct Target {
    triangle: u32,
    host: Host,
    walls: [Gauge; 3],
    plane: Gauge,
}

impl Target {
    /// Returns `None` if it is seen edge on.
    fn new(surface: &Surface<'_>, triangle: u32, axis: u8) -> Option<Self> {
        let (space, corners) = (&surface.space, surface.triangles[triangle as usize]);
        let facing = space.side_of(Plane::Along([corners[0], corners[1]], axis), corners[2]);
        let host = Host {
            corners,
            axis,
            facing,
        };
        let [a, b, c] = host.walls();
        (facing != 0).then(|| Self {
            triangle,
            host,
            walls: [space.gauge(a), space.gauge(b), space.gauge(c)],
            plane: space.gauge(Plane::Of(corners)),
        })
    }

    /// Returns whether the shadow of a box is proved to miss its own, as most that meet the box of
    /// a long tilted triangle do.
    #[inline]
    fn misses(&self, surface: &Surface<'_>, low: &[f64], high: &[f64]) -> bool {
        self.walls.iter().any(|wall| {
            let (mut furthest, mut tilt) = (surface.space.point(self.host.corners[0]), 0.0);
            for k in across(self.host.axis) {
                furthest[k] = if wall.normal[k] > 0.0 {
                    high[k]
                } else {
                    low[k]
                };
                tilt += wall.doubt[k] * (high[k] - low[k]);
            }
            let value = wall.at(furthest, 2.0 * surface.space.blur);
            value.middle < -2.0 * (value.bound() + tilt)
        })
    }

    #[inline]
    fn count(&self, surface: &Surface<'_>, ray: &Ray) {
        let facing = self.host.facing;
        if ray.triangle == self.triangle {
            ray.step.fetch_add(facing, Relaxed);
        } else if self.walls.iter().all(|wall| ray.side(surface, wall) > 0) {
            match ray.side(surface, &self.plane) * facing {
                -1 => _ = ray.beyond.fetch_add(facing, Relaxed),
                0 => {
                    ray.step.fetch_add(facing, Relaxed);
                    ray.is_shared.store(true, Relaxed);
                    ray.is_taken.fetch_or(self.triangle < ray.triangle, Relaxed);
                }
                _ => {}
            }
        }
    }
}

/// Returns the winding numbers at the start of each ray.
pub(super) fn cast(
    surface: &Surface<'_>,
    rays: &[Ray],
    progress: &Progress,
) -> Result<Vec<Sides>, Cancelled> {
    let bundle = |axis| Bundle::new(surface, rays, axis, progress);
    let bundles = || (0..3).into_par_iter().map(bundle).collect::<Vec<_>>();
    let (bundles, floor) = rayon::join(bundles, || floors(surface));
    progress.begin(surface.triangles.len() as u64);
    let groups = surface
        .triangles
        .par_chunks(GROUP)
        .enumerate()
        .with_min_len(GROUPS);
    groups.try_for_each_init(
        <(Vec<_>, Vec<_>)>::default,
        |(boxes, near), (number, group)| {
            boxes.clear();
            boxes.extend(group.iter().map(|&[a, b, c]| {
                let (mut low, mut high) = (surface.space.point(a), surface.space.point(a));
                stretch(&mut low, &mut high, &surface.space.point(b));
                stretch(&mut low, &mut high, &surface.space.point(c));
                ([low, high], floor(a))
            }));
            for bundle in bundles.iter().filter(|bundle| !bundle.rays.is_empty()) {
                bundle.count((number * GROUP) as u32, boxes, near);
            }
            progress.advance(group.len() as u64)
        },
    )?;
    let sides = |ray: &Ray| ray.sides(surface.host(ray.triangle));
    Ok(rays.iter().map(sides).collect())
}
