//! The triangles of a closed surface, with the way that each faces.

use std::borrow::Cow;

use super::space::{Gauge, Host, Plane, Space, Triangle, longest_axis};
use super::tasks::mapped;
use crate::topology::ridges::Side;

/// The way that a triangle faces.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub(super) struct Facing {
    /// Twice the axis along which it mostly faces, plus 1 if it faces against it.
    class: u8,
    /// Its normal, roughly, with [`Facing::UNIT`] for the largest entry. The sign of any entry but 0 is proved.
    pub(super) normal: [i8; 3],
}

impl Facing {
    pub(super) const UNIT: i8 = 127;

    /// For a triangle that has no area, or that another cancels.
    const VOID: Self = Self::without_normal(6);

    const fn without_normal(class: u8) -> Self {
        Self {
            class,
            normal: [0; 3],
        }
    }

    #[inline]
    pub(super) fn is_void(self) -> bool {
        self.class == Self::VOID.class
    }

    #[inline]
    fn of(space: &Space<'_>, corners: Triangle) -> Self {
        let Gauge { normal, doubt, .. } = space.gauge(Plane::Of(corners));
        let axis = longest_axis(normal);
        let most = normal[usize::from(axis)];
        let scale = (f64::from(Self::UNIT) + 0.5) / most.abs();
        // No entry is off by as much as one step of the rough ones.
        if (doubt[0] + doubt[1] + doubt[2]) * scale < 0.5 && most.is_finite() {
            return Self {
                class: 2 * axis + u8::from(most < 0.0),
                normal: [
                    (normal[0] * scale) as i8,
                    (normal[1] * scale) as i8,
                    (normal[2] * scale) as i8,
                ],
            };
        }
        Self::of_sliver(space, corners, axis)
    }

    #[cold]
    fn of_sliver(space: &Space<'_>, [a, b, c]: Triangle, likely: u8) -> Self {
        let along = |axis: u8| match space.side_of(Plane::Along([a, b], axis), c) {
            0 => None,
            facing => Some(Self::without_normal(2 * axis + u8::from(facing < 0))),
        };
        (0..3)
            .find_map(|k| along((likely + k) % 3))
            .unwrap_or(Self::VOID)
    }
}

pub(crate) struct Surface<'a> {
    pub(crate) space: Space<'a>,
    pub(crate) triangles: Cow<'a, [Triangle]>,
    pub(super) facings: Vec<Facing>,
    /// What turns a sum of heights times areas into a volume.
    pub(super) cone_factor: f64,
}

impl<'a> Surface<'a> {
    /// It is quickest if equal vertices have been merged.
    pub(crate) fn new(space: Space<'a>, triangles: Cow<'a, [Triangle]>, cone_factor: f64) -> Self {
        let facings = mapped(triangles.len(), |t| Facing::of(&space, triangles[t]));
        Self {
            space,
            triangles,
            facings,
            cone_factor,
        }
    }

    #[inline]
    pub(crate) fn is_void(&self, triangle: u32) -> bool {
        self.facings[triangle as usize].is_void()
    }

    /// Lists the triangles that are not void.
    pub(super) fn live(&self) -> impl Iterator<Item = u32> {
        (0..self.triangles.len() as u32).filter(|&triangle| !self.is_void(triangle))
    }

    #[inline]
    pub(crate) fn host(&self, triangle: u32) -> Host {
        let class = self.facings[triangle as usize].class;
        Host {
            corners: self.triangles[triangle as usize],
            axis: class / 2,
            facing: 1 - 2 * i32::from(class % 2),
        }
    }

    /// Returns the edge of one of a triangle's sides, in the triangle's direction.
    #[inline]
    fn edge(&self, side: Side) -> [u32; 2] {
        match self.triangles[side.facet as usize] {
            [a, b, c] if a == side.opposite => [b, c],
            [a, b, c] if b == side.opposite => [c, a],
            [a, b, _] => [a, b],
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
                    self.facings[side.facet as usize] = Facing::VOID;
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
}
