//! The predicates of `space` in exact arithmetic: the coordinates' own, or [`Dyadic`] for floats.
//!
//! Within a triangle, a plane is its three values at the corners, and a point is its barycentric
//! coordinates up to a factor. So two planes meet at their cross product, and nothing is divided.

use std::borrow::Cow;

use super::space::{Exact, Host, Plane, Point, SHARES, across};
use crate::Coordinate;
use crate::spatial::arithmetic::{Dyadic, ExactRing};
use crate::spatial::orientation;

/// The coordinates of the vertices, three each.
pub(super) struct Exactly<'a, T: Coordinate>(pub(super) Cow<'a, [T]>);

/// The vertices in one arithmetic.
struct Lifted<F>(F);

fn cross<X: ExactRing>(a: &[X; 3], b: &[X; 3]) -> [X; 3] {
    [[1, 2], [2, 0], [0, 1]].map(|[i, j]| a[i].mul(&b[j]).sub(&a[j].mul(&b[i])))
}

fn dot<X: ExactRing>(a: &[X; 3], b: &[X; 3]) -> X {
    a[0].mul(&b[0]).add(&a[1].mul(&b[1])).add(&a[2].mul(&b[2]))
}

fn sum<X: ExactRing>([a, b, c]: &[X; 3]) -> X {
    a.add(b).add(c)
}

impl<X: ExactRing, F: Fn(u32) -> [X; 3]> Lifted<F> {
    fn values<const N: usize>(&self, plane: Plane, vertices: [u32; N]) -> [X; N] {
        let origin = self.0(plane.vertices()[0]);
        let offset = |vertex| {
            let point = self.0(vertex);
            [0, 1, 2].map(|k| point[k].sub(&origin[k]))
        };
        let normal = match plane {
            Plane::Of([_, b, c]) => cross(&offset(b), &offset(c)),
            Plane::Along([_, b], axis) => {
                cross(&[0, 1, 2].map(|k| X::of(f64::from(k == axis))), &offset(b))
            }
        };
        vertices.map(|vertex| dot(&normal, &offset(vertex)))
    }

    fn weights(&self, host: Host, point: Point) -> [X; 3] {
        let ends = match point {
            Point::Vertex(vertex) => [vertex; 2],
            Point::Pierce(ends) => ends,
            Point::Meet(planes) => {
                let [first, second] = planes.map(|plane| self.values(plane, host.corners));
                return cross(&first, &second);
            }
        };
        host.gauges(ends).map(|(plane, vertex)| {
            let [value] = self.values(plane, [vertex]);
            value
        })
    }

    fn side_within(&self, plane: Plane, host: Host, points: &[Point]) -> i32 {
        let values = self.values(plane, host.corners);
        let (mut above, mut below) = (X::of(0.0), X::of(1.0));
        for (&point, share) in points.iter().zip(SHARES) {
            let weights = self.weights(host, point);
            let (value, total) = (dot(&weights, &values).mul(&X::of(share)), sum(&weights));
            (above, below) = (above.mul(&total).add(&value.mul(&below)), below.mul(&total));
        }
        above.sign().unwrap_or(0) * below.sign().unwrap_or(0)
    }

    fn rounded_weights(&self, host: Host, point: Point) -> [f64; 3] {
        let weights = self.weights(host, point);
        let total = sum(&weights);
        weights.map(|weight| weight.ratio(&total))
    }
}

impl<T: Coordinate> Exactly<'_, T> {
    fn vertex(&self, vertex: u32) -> &[T] {
        &self.0[3 * vertex as usize..][..3]
    }

    pub(super) fn position(&self, host: Host, point: Point) -> [T; 3] {
        let weights = self.own().weights(host, point);
        let total = sum(&weights);
        let along = |k: usize| host.corners.map(|v| self.vertex(v)[k].clone());
        [0, 1, 2].map(|k| dot(&weights, &along(k)).over(&total))
    }

    fn own(&self) -> Lifted<impl Fn(u32) -> [T; 3]> {
        Lifted(|vertex| [0, 1, 2].map(|k| self.vertex(vertex)[k].clone()))
    }

    fn dyadic(&self) -> Lifted<impl Fn(u32) -> [Dyadic; 3]> {
        Lifted(|vertex| [0, 1, 2].map(|k| self.vertex(vertex)[k].to_f64().into()))
    }
}

/// Returns a bit for each coordinate that two points have in common.
#[inline]
fn likeness<T: PartialEq>(p: &[T], q: &[T]) -> u8 {
    u8::from(p[0] == q[0]) | u8::from(p[1] == q[1]) << 1 | u8::from(p[2] == q[2]) << 2
}

impl<T: Coordinate> Exact for Exactly<'_, T> {
    fn side(&self, plane: Plane, vertex: u32) -> i32 {
        let x = self.vertex(vertex);
        match plane {
            Plane::Of([a, b, c]) => {
                let (a, b, c) = (self.vertex(a), self.vertex(b), self.vertex(c));
                let (to_a, to_b, to_c) = (likeness(x, a), likeness(x, b), likeness(x, c));
                // Most zeros come from planes across an axis, and most others from two pairs of
                // points that lie above one another, as in a prism.
                let is_flat = to_a & to_b & to_c != 0
                    || (to_a & likeness(b, c)).count_ones() > 1
                    || (to_b & likeness(c, a)).count_ones() > 1
                    || (to_c & likeness(a, b)).count_ones() > 1;
                if is_flat {
                    0
                } else {
                    orientation(&[a, b, c, x])
                }
            }
            Plane::Along([a, b], axis) => {
                let (a, b, seen) = (self.vertex(a), self.vertex(b), 7 ^ 1 << axis);
                let (to_a, to_b) = (likeness(x, a) & seen, likeness(x, b) & seen);
                if to_a & to_b != 0 || to_a == seen || to_b == seen {
                    return 0;
                }
                let [i, j] = across(axis);
                let shadow = |point: &[T]| [point[i].clone(), point[j].clone()];
                orientation(&[&shadow(a), &shadow(b), &shadow(x)])
            }
        }
    }

    fn side_within(&self, plane: Plane, host: Host, points: &[Point]) -> i32 {
        match T::EXACT {
            true => self.own().side_within(plane, host, points),
            false => self.dyadic().side_within(plane, host, points),
        }
    }

    fn weights(&self, host: Host, point: Point) -> [f64; 3] {
        match T::EXACT {
            true => self.own().rounded_weights(host, point),
            false => self.dyadic().rounded_weights(host, point),
        }
    }
}
