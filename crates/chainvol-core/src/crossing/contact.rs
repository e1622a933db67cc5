//! Whether two triangles are in *contact*: they overlap in one plane, or they lie in two and have
//! a segment in common that is not their shared edge. A winding number along a surface changes
//! nowhere else, but at edges with more than two triangles.
//!
//! The test for two planes is Guigue and Devillers's (J. Graphics Tools 8, 2003), made strict.

use super::space::{Gauge, Host, Plane, Space, Triangle};

/// Turns a triangle so that its first corner is off a plane, and no other is on that side. Returns
/// it with that side, if the triangle meets the plane in a segment.
#[inline]
pub(super) fn lone_first([a, b, c]: Triangle, [p, q, r]: [i32; 3]) -> Option<(Triangle, [i32; 3])> {
    let is_lone = |own: i32, next: i32, last: i32| own != 0 && next != own && last != own;
    if is_lone(p, q, r) {
        Some(([a, b, c], [p, q, r]))
    } else if is_lone(q, r, p) {
        Some(([b, c, a], [q, r, p]))
    } else if is_lone(r, p, q) {
        Some(([c, a, b], [r, p, q]))
    } else {
        None
    }
}

/// `plane` is the first triangle's.
#[inline]
pub(super) fn are_in_contact(space: &Space<'_>, first: Host, plane: &Gauge, second: Host) -> bool {
    let sides = space.sides(plane, second.corners);
    if sides == [0; 3] {
        let keeps_out = |host: Host, other: Host| {
            host.walls().into_iter().any(|wall| {
                let wall = space.gauge(wall);
                other.corners.iter().all(|&v| space.side(&wall, v) <= 0)
            })
        };
        return !keeps_out(first, second) && !keeps_out(second, first);
    }
    let shared = second.corners.iter().filter(|v| first.corners.contains(v));
    let Some(([p2, mut q2, mut r2], [above_first, ..])) =
        lone_first(second.corners, sides).filter(|_| shared.count() < 2)
    else {
        return false;
    };
    let sides = space.sides(&space.gauge(Plane::Of(second.corners)), first.corners);
    let Some(([p1, mut q1, mut r1], [above_second, ..])) = lone_first(first.corners, sides) else {
        return false;
    };
    if above_first < 0 {
        (q1, r1) = (r1, q1);
    }
    if above_second < 0 {
        (q2, r2) = (r2, q2);
    }
    space.side_of(Plane::Of([p1, q1, p2]), q2) < 0 && space.side_of(Plane::Of([p1, r1, r2]), p2) < 0
}
