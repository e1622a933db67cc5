//! The triangles of a closed surface, with the way that each faces.

use std::borrow::Cow;

use rayon::prelude::*;

use super::contact::are_in_contact;
use super::space::{Host, Plane, Space, Triangle};
use crate::Progress;
use crate::topology::forest::Forest;
use crate::topology::ridges::{Ridges, Side};

/// In place of a class, for a triangle that has no area or that another cancels.
pub(super) const VOID: u8 = 6;

/// Fewer triangles or vertices than this are not worth a second thread.
pub(super) const TASK: usize = 1 << 13;

/// Up to this many vertices, trying each against each plane is quicker than a search.
const SMALL: usize = 12;

pub(crate) struct Surface<'a> {
    pub(crate) space: Space<'a>,
    pub(crate) triangles: Cow<'a, [Triangle]>,
    /// Twice the axis along which each triangle mostly faces, plus 1 if it faces against it.
    pub(super) classes: Vec<u8>,
    /// What turns a sum of heights times areas into a volume.
    pub(super) cone_factor: f64,
}

/// Maps `0..count` in order, on several threads if it is long.
pub(super) fn mapped<R: Send>(count: usize, map: impl Fn(usize) -> R + Sync + Send) -> Vec<R> {
    if count <= TASK {
        return (0..count).map(map).collect();
    }
    (0..count)
        .into_par_iter()
        .with_min_len(TASK)
        .map(map)
        .collect()
}

#[inline]
fn class_of(space: &Space<'_>, corners: Triangle) -> u8 {
    let gauge = space.gauge(Plane::Of(corners));
    let [x, y, z] = gauge.normal.map(f64::abs);
    let most = if z > x.max(y) { 2 } else { usize::from(y > x) };
    if gauge.normal[most].abs() > 2.0 * gauge.doubt[most] {
        return 2 * most as u8 + u8::from(gauge.normal[most] < 0.0);
    }
    let [a, b, c] = corners;
    let class = |axis: u8| match space.side_of(Plane::Along([a, b], axis), c) {
        0 => None,
        facing => Some(2 * axis + u8::from(facing < 0)),
    };
    (0..3).find_map(class).unwrap_or(VOID)
}

impl<'a> Surface<'a> {
    /// It is quickest if equal vertices have been merged.
    pub(crate) fn new(space: Space<'a>, triangles: Cow<'a, [Triangle]>, cone_factor: f64) -> Self {
        let classes = mapped(triangles.len(), |t| class_of(&space, triangles[t]));
        Self {
            space,
            triangles,
            classes,
            cone_factor,
        }
    }

    #[inline]
    pub(crate) fn is_void(&self, triangle: u32) -> bool {
        self.classes[triangle as usize] == VOID
    }

    /// Lists the triangles that are not void.
    pub(super) fn live(&self) -> impl Iterator<Item = u32> {
        (0..self.triangles.len() as u32).filter(|&triangle| !self.is_void(triangle))
    }

    #[inline]
    pub(crate) fn host(&self, triangle: u32) -> Host {
        let class = self.classes[triangle as usize];
        Host {
            corners: self.triangles[triangle as usize],
            axis: class / 2,
            facing: 1 - 2 * i32::from(class % 2),
        }
    }

    /// Returns the edge of one of a triangle's sides, in the triangle's direction.
    #[inline]
    pub(super) fn edge(&self, side: Side) -> [u32; 2] {
        match self.triangles[side.facet as usize] {
            [a, b, c] if a == side.opposite => [b, c],
            [a, b, c] if b == side.opposite => [c, a],
            [a, b, _] => [a, b],
        }
    }

    /// Returns whether it is a small convex body, as most cells of a mesh are. With no vertex in front
    /// of any triangle, it covers its hull equally often everywhere: so once, if it does in one place.
    pub(super) fn is_small_and_convex(&self) -> bool {
        let (space, vertices) = (&self.space, self.space.points.len());
        if vertices > SMALL || self.triangles.len() > 2 * SMALL || self.classes.contains(&VOID) {
            return false;
        }
        let mut inside = 0;
        let is_convex = self.triangles.iter().all(|&corners| {
            let plane = space.gauge(Plane::Of(corners));
            (0..vertices as u32).all(|vertex| {
                let side = space.side(&plane, vertex);
                inside = if inside == 0 { side } else { inside };
                side * inside >= 0
            })
        });
        is_convex && inside != 0 && {
            let (first, plane) = (self.host(0), space.gauge(Plane::Of(self.triangles[0])));
            !self
                .live()
                .skip(1)
                .any(|other| are_in_contact(space, first, &plane, self.host(other)))
        }
    }

    /// Gives `visit` the sides of every edge, and returns what it made of each stretch of them. It
    /// leaves out the rest once the work is cancelled.
    pub(super) fn for_each_edge<R: Default + Send>(
        &self,
        progress: &Progress,
        visit: impl Fn(&mut R, &[Side]) + Sync,
    ) -> Vec<R> {
        let vertices = self.space.points.len();
        progress.begin(vertices as u64);
        let ridges = Ridges::new(3, vertices, self.triangles.as_flattened());
        let task = |task: usize| {
            let mut made = R::default();
            let stretch = task * TASK..vertices.min((task + 1) * TASK);
            if progress.advance(stretch.len() as u64).is_ok() {
                ridges.for_each_at(stretch, |sides| visit(&mut made, sides));
            }
            made
        };
        match vertices.div_ceil(TASK) {
            1 => vec![task(0)],
            tasks => (0..tasks).into_par_iter().map(task).collect(),
        }
    }

    /// Takes out the pairs of triangles on some edges that have the same corners and face opposite
    /// ways, as the wall between two cells does. Returns whether there were any.
    pub(super) fn cancel_walls(&mut self, junctions: &[Vec<Side>]) -> bool {
        let mut has_cancelled = false;
        for sides in junctions {
            let mut sides = sides.clone();
            sides.retain(|side| !self.is_void(side.facet));
            sides.sort_unstable_by_key(|side| (side.opposite, side.positive, side.facet));
            for same in sides.chunk_by(|a, b| a.opposite == b.opposite) {
                let (backs, fronts) = same.split_at(same.partition_point(|side| !side.positive));
                for side in backs.iter().zip(fronts).flat_map(<[_; 2]>::from) {
                    self.classes[side.facet as usize] = VOID;
                    self.triangles.to_mut()[side.facet as usize] = [side.opposite; 3];
                    has_cancelled = true;
                }
            }
        }
        has_cancelled
    }

    /// Returns whether body and void take turns round an edge, none of whose triangles overlap.
    /// Then all of them have the same winding numbers.
    pub(super) fn alternates(&self, sides: &[Side]) -> bool {
        let mut round = sides.to_vec();
        round.retain(|side| !self.is_void(side.facet));
        if round.len() < sides.len() || round.len() % 2 == 1 {
            return false;
        }
        let [from, to] = self.edge(sides[0]);
        let turn = |a: &Side, b: &Side| {
            let plane = Plane::Of([from, to, a.opposite]);
            self.space.side_of(plane, b.opposite)
        };
        round[1..].sort_by(|a, b| {
            let half = |side: &Side| -turn(&sides[0], side);
            half(a).cmp(&half(b)).then_with(|| 0.cmp(&turn(a, b)))
        });
        round.is_sorted_by(|a, b| a.positive != b.positive)
    }

    /// Groups the triangles that have the same winding numbers because they are joined by edges
    /// where nothing else passes. One that `is_met` stays alone.
    pub(super) fn patches(&self, is_met: &[bool], progress: &Progress) -> Forest {
        let forest = Forest::new(self.triangles.len());
        self.for_each_edge(progress, |(), sides| {
            let is_plain = |side: &Side| !is_met[side.facet as usize] && !self.is_void(side.facet);
            let agree = || match sides {
                [a, b] => a.positive != b.positive,
                _ => self.alternates(sides),
            };
            if sides.iter().all(is_plain) && agree() {
                for side in &sides[1..] {
                    forest.join(sides[0].facet, side.facet, false);
                }
            }
        });
        forest
    }
}
