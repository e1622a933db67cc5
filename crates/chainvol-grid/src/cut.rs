//! Cutting a piece of a facet by the planes across one axis.
//!
//! A piece is a convex polygon in 3D and a simplex in every other dimension. `m` planes make `m + 1`
//! slots: slot 0 lies below them all, and slot `s` between planes `s - 1` and `s`. What a slot gets
//! depends on its own two planes alone, so a slab of a grid has the bits of the whole.

use std::array::from_fn;
use std::ops::Range;

use chainvol_core::Coordinate;

use crate::simplex::{extremes, origin};

/// The most cuts that lie between a facet's own vertices and a vertex of a piece: one for each axis
/// of a polygon, and for a simplex up to `D - 1` at each of a cell's `2 D` planes.
pub(crate) const fn depth(dimension: usize) -> usize {
    match dimension {
        3 => 3,
        _ => 2 * dimension * (dimension - 1),
    }
}

/// Room for the pieces of one cut, which is used again and again.
pub(crate) struct Cutter<T, const D: usize> {
    points: Vec<[T; D]>,
    /// The slot of each piece, and its place in `points`.
    pieces: Vec<(usize, Range<usize>)>,
    stack: Vec<[[T; D]; D]>,
}

impl<T: Coordinate, const D: usize> Cutter<T, D> {
    pub(crate) fn new() -> Self {
        Self {
            points: Vec::new(),
            pieces: Vec::new(),
            stack: Vec::new(),
        }
    }

    /// Visits the parts of `piece`, each with its slot. A piece that lies in a plane goes to the
    /// slot above it, unless it `leans_low`.
    #[inline(always)]
    pub(crate) fn split(
        &mut self,
        piece: &[[T; D]],
        (axis, planes): (usize, &[T]),
        leans_low: bool,
        mut visit: impl FnMut(usize, &[[T; D]]),
    ) {
        let [low, high] = extremes(piece.iter().map(|point| &point[axis]));
        let first = match leans_low && low == high {
            true => planes.partition_point(|plane| *plane < low),
            false => planes.partition_point(|plane| *plane <= low),
        };
        let crossed = planes[first..].iter().take_while(|plane| **plane < high);
        let crossed = &planes[first..][..crossed.count()];
        if crossed.is_empty() {
            return visit(first, piece);
        }
        self.pieces.clear();
        match D {
            3 => self.deal(piece, axis, crossed, &low),
            _ => self.bisect(piece, axis, crossed),
        }
        for (slot, place) in &self.pieces {
            visit(first + slot, &self.points[place.clone()]);
        }
    }

    /// Walks once round a polygon from its lowest corner, and deals each point to the slots that it
    /// borders.
    #[inline(always)]
    fn deal(&mut self, polygon: &[[T; D]], axis: usize, planes: &[T], low: &T) {
        // A side leaves at most two points in a slot.
        let (room, slots) = (2 * polygon.len(), planes.len() + 1);
        if self.points.len() < room * slots {
            self.points.resize(room * slots, origin());
        }
        self.pieces
            .extend((0..slots).map(|slot| (slot, slot * room..slot * room)));
        let (points, pieces) = (&mut self.points[..], &mut self.pieces[..]);
        let mut push = |slot: usize, point: [T; D]| {
            let end = &mut pieces[slot].1.end;
            points[*end] = point;
            *end += 1;
        };
        let start = polygon.iter().position(|point| point[axis] == *low);
        let (mut at, mut slot) = (start.unwrap_or(0), 0);
        for _ in 0..polygon.len() {
            let from = &polygon[at];
            at = if at + 1 == polygon.len() { 0 } else { at + 1 };
            let to = &polygon[at];
            while let Some(plane) = planes.get(slot).filter(|plane| to[axis] > **plane) {
                let point = crossing(from, to, axis, plane);
                push(slot, point.clone());
                slot += 1;
                push(slot, point);
            }
            while slot > 0 && to[axis] < planes[slot - 1] {
                let point = crossing(from, to, axis, &planes[slot - 1]);
                push(slot, point.clone());
                slot -= 1;
                push(slot, point);
            }
            push(slot, to.clone());
        }
    }

    /// For each slot, halves a simplex at edges that cross the slot's planes, until none does.
    fn bisect(&mut self, simplex: &[[T; D]], axis: usize, planes: &[T]) {
        self.points.clear();
        for slot in 0..=planes.len() {
            let (floor, ceiling) = (planes[..slot].last(), planes.get(slot));
            self.stack.push(from_fn(|i| simplex[i].clone()));
            while let Some(mut part) = self.stack.pop() {
                let find = |test: &dyn Fn(&T) -> bool| part.iter().position(|p| test(&p[axis]));
                let under = floor.and_then(|at| Some((at, find(&|x| x < at)?, find(&|x| x > at))));
                let over =
                    || ceiling.and_then(|at| Some((at, find(&|x| x > at)?, find(&|x| x < at))));
                match under.or_else(over) {
                    Some((plane, outside, Some(inside))) => {
                        let point = crossing(&part[inside], &part[outside], axis, plane);
                        let mut other = part.clone();
                        (other[inside], part[outside]) = (point.clone(), point);
                        self.stack.extend([other, part]);
                    }
                    Some((_, _, None)) => {}
                    None => {
                        let start = self.points.len();
                        self.points.extend(part);
                        self.pieces.push((slot, start..start + D));
                    }
                }
            }
        }
    }
}

/// Returns where a segment meets a plane. The point is exactly in the plane, and each other
/// coordinate is within 6 roundings of the segment's.
#[inline(always)]
fn crossing<T: Coordinate, const D: usize>(a: &[T; D], b: &[T; D], axis: usize, at: &T) -> [T; D] {
    let share = at.minus(&a[axis]).over(&b[axis].minus(&a[axis]));
    from_fn(|k| {
        let between = a[k].plus(&share.times(&b[k].minus(&a[k])));
        if k == axis { at.clone() } else { between }
    })
}
