//! Planes through vertices, points made from those, and the side of one on which the other lies.
//!
//! Each sign is first sought in floats with a proven error, and then from [`Exact`].

use std::hint::select_unpredictable;

use chainvol_numeric::Ball;
use chainvol_numeric::rounding::{TINY, UNIT};

pub(crate) type Triangle = [u32; 3];

/// A linear function that is zero on a plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    /// `det[b - a, c - a, x - a]`: positive in front of the triangle.
    Of(Triangle),
    /// The plane through an edge and along an axis. Seen from far along the axis, it is positive
    /// to the left of the edge.
    Along([u32; 2], u8),
}

/// A point in the plane of some triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Point {
    Vertex(u32),
    /// Where an edge passes through it.
    Pierce([u32; 2]),
    /// Where two planes cross in it.
    Meet([Plane; 2]),
}

/// A triangle of some area, and an axis that does not lie in its plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Host {
    pub(super) corners: Triangle,
    pub(super) axis: u8,
    /// The sign of the normal along the axis.
    pub(super) facing: i32,
}

/// The shares of three points in a mean. They sum to 1, and have no simple ratios.
pub(super) const SHARES: [f64; 3] = [1187.0 / 4096.0, 1361.0 / 4096.0, 1548.0 / 4096.0];

/// What floats could not tell.
pub(crate) trait Exact: Sync {
    /// Returns the sign of a plane at a vertex.
    fn side(&self, plane: Plane, vertex: u32) -> i32;
    /// Returns its sign at a point, or at the mean of three by [`SHARES`].
    fn side_within(&self, plane: Plane, host: Host, points: &[Point]) -> i32;
    /// Returns a point's barycentric coordinates, each within four roundings.
    fn weights(&self, host: Host, point: Point) -> [f64; 3];
}

impl Plane {
    /// Returns whether a vertex is one of its own.
    #[inline(always)]
    fn holds(&self, vertex: u32) -> bool {
        match *self {
            Self::Of([a, b, c]) => (a == vertex) | (b == vertex) | (c == vertex),
            Self::Along([a, b], _) => (a == vertex) | (b == vertex),
        }
    }

    #[inline]
    pub(super) fn vertices(&self) -> &[u32] {
        match self {
            Self::Of(corners) => corners,
            Self::Along(ends, _) => ends,
        }
    }
}

impl Host {
    /// Returns the planes through its edges, each positive inside. Edge `k` starts at corner `k`.
    #[inline]
    pub(super) fn walls(&self) -> [Plane; 3] {
        let [a, b, c] = self.corners;
        let wall = |from, to| {
            let edge = if self.facing > 0 {
                [from, to]
            } else {
                [to, from]
            };
            Plane::Along(edge, self.axis)
        };
        [wall(a, b), wall(b, c), wall(c, a)]
    }

    /// Returns for each corner a plane and a vertex, whose values are in the ratios of the
    /// barycentric coordinates of a point that is not a [`Point::Meet`].
    pub(super) fn gauges(&self, [from, to]: [u32; 2]) -> [(Plane, u32); 3] {
        let [a, b, c] = self.corners;
        [[b, c], [c, a], [a, b]].map(|[p, q]| match from == to {
            true => (Plane::Along([p, q], self.axis), from),
            false => (Plane::Of([p, q, from]), to),
        })
    }
}

/// Returns the two axes across one, in the order that makes a right-handed frame with it.
#[inline]
pub(super) fn across(axis: u8) -> [usize; 2] {
    [[1, 2], [2, 0], [0, 1]][usize::from(axis)]
}

/// Returns the axis on which a vector has its largest entry.
#[inline]
pub(super) fn longest_axis([x, y, z]: [f64; 3]) -> u8 {
    let (x, y, z) = (x.abs(), y.abs(), z.abs());
    select_unpredictable((z > x) & (z > y), 2, u8::from(y > x))
}

/// The vertices.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub(crate) points: &'a [[f64; 3]],
    /// How far any coordinate in `points` may be from the exact one.
    pub(crate) blur: f64,
    pub(super) exact: &'a dyn Exact,
}

/// A [`Plane`] made ready for many points.
#[derive(Clone, Copy)]
pub(super) struct Gauge {
    pub(super) plane: Plane,
    origin: [f64; 3],
    pub(super) normal: [f64; 3],
    /// How far each entry of the normal may be off, with the share of the roundings to come.
    pub(super) doubt: [f64; 3],
}

#[inline]
pub(super) fn minus(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

impl Gauge {
    /// Returns the value at a point, where the offset from a vertex is known to within `blur`.
    #[inline]
    pub(super) fn at(&self, point: [f64; 3], blur: f64) -> Ball {
        let (x, n, d) = (minus(point, self.origin), self.normal, self.doubt);
        let mut radius = d[0] * x[0].abs() + d[1] * x[1].abs() + d[2] * x[2].abs() + TINY;
        if blur > 0.0 {
            radius += blur * (n[0].abs() + n[1].abs() + n[2].abs() + d[0] + d[1] + d[2]);
        }
        Ball::new(n[0] * x[0] + n[1] * x[1] + n[2] * x[2], radius)
    }
}

impl<'a> Space<'a> {
    pub(crate) fn new(coordinates: &'a [f64], blur: f64, exact: &'a dyn Exact) -> Self {
        Self {
            points: coordinates.as_chunks().0,
            blur,
            exact,
        }
    }

    #[inline]
    pub(crate) fn point(&self, vertex: u32) -> [f64; 3] {
        self.points[vertex as usize]
    }

    /// A term of a value meets eight roundings: three differences, two products and three sums.
    #[inline(always)]
    pub(super) fn gauge(&self, plane: Plane) -> Gauge {
        let (origin, e, f) = match plane {
            Plane::Of([a, b, c]) => {
                let origin = self.point(a);
                let (e, f) = (minus(self.point(b), origin), minus(self.point(c), origin));
                (origin, e, f)
            }
            Plane::Along([a, b], axis) => {
                let unit = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]][usize::from(axis)];
                (self.point(a), unit, minus(self.point(b), self.point(a)))
            }
        };
        let (mut normal, mut doubt) = ([0.0; 3], [0.0; 3]);
        for (k, [i, j]) in [[1, 2], [2, 0], [0, 1]].into_iter().enumerate() {
            let (plus, less) = (e[i] * f[j], e[j] * f[i]);
            normal[k] = plus - less;
            // The floor covers underflow, and is large enough not to cause any.
            doubt[k] = 8.0 * UNIT * (plus.abs() + less.abs()) + 1e-150;
            if self.blur > 0.0 {
                let (e, f) = (e[i].abs() + e[j].abs(), f[i].abs() + f[j].abs());
                doubt[k] += match plane {
                    Plane::Of(_) => 2.0 * self.blur * (e + f + 4.0 * self.blur),
                    Plane::Along(..) => 2.0 * self.blur * e,
                };
            }
        }
        Gauge {
            plane,
            origin,
            normal,
            doubt,
        }
    }

    #[inline]
    pub(super) fn value(&self, gauge: &Gauge, vertex: u32) -> Ball {
        if gauge.plane.holds(vertex) {
            return Ball::exact(0.0);
        }
        gauge.at(self.point(vertex), 2.0 * self.blur)
    }

    #[inline(always)]
    pub(super) fn side(&self, gauge: &Gauge, vertex: u32) -> i32 {
        match self.likely_side(gauge, vertex) {
            0 if !gauge.plane.holds(vertex) => self.exact.side(gauge.plane, vertex),
            sign => sign,
        }
    }

    /// Returns 0 where floats cannot tell.
    #[inline(always)]
    pub(super) fn likely_side(&self, gauge: &Gauge, vertex: u32) -> i32 {
        let value = gauge.at(self.point(vertex), 2.0 * self.blur);
        i32::from(value.middle > value.bound()) - i32::from(value.middle < -value.bound())
    }

    #[inline(always)]
    pub(super) fn sides(&self, gauge: &Gauge, [a, b, c]: Triangle) -> [i32; 3] {
        [
            self.side(gauge, a),
            self.side(gauge, b),
            self.side(gauge, c),
        ]
    }

    #[inline]
    pub(super) fn side_of(&self, plane: Plane, vertex: u32) -> i32 {
        self.side(&self.gauge(plane), vertex)
    }
}
