//! Cuts a triangle into convex cells, so that no triangle in contact with it passes through one.
//!
//! Each contact leaves segments in the triangle. One of them splits it, and the others go to the
//! sides that they reach: a binary partition, which in a random order has few needless cuts
//! (Paterson and Yao, Discrete Comput. Geom. 5, 1990).

use std::array::from_fn;

use chainvol_numeric::Ball;
use chainvol_numeric::rounding::{UNIT, largest};
use itertools::Itertools;

use super::contact::lone_first;
use super::limit::{Allowance, Stop};
use super::space::{Host, Plane, Point, Space, minus};
use super::surface::Surface;
use crate::spatial::arithmetic::Ring;

/// A corner is found exactly if floats leave it in doubt by more than this share of the
/// triangle's coordinates.
const ROUGH: f64 = 1e6 * UNIT;

/// A corner of a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub(crate) point: Point,
    pub(crate) position: [f64; 3],
    /// How far each coordinate of the position may be off.
    pub(crate) blur: f64,
}

/// A plane, with its values at the triangle's corners.
#[derive(Clone, Copy)]
struct Line {
    plane: Plane,
    values: [Ball; 3],
}

/// A point, with its barycentric coordinates.
#[derive(Clone, Copy)]
struct Spot {
    point: Point,
    weights: [Ball; 3],
}

/// These hold the numbers of lines and spots.
#[derive(Clone, Copy)]
struct Segment {
    line: usize,
    ends: [usize; 2],
}

/// Each corner's spot, and the line from it to the next.
type Outline = Vec<(usize, usize)>;

/// A triangle that has been cut.
pub(super) struct Cut {
    pub(super) triangle: u32,
    /// Each runs as the triangle does.
    pub(super) cells: Vec<Vec<Corner>>,
    /// For each edge, the cells at its start and at its end. It is `None` if another triangle lies on
    /// this one or along an edge, for then winding numbers need not carry over to the neighbours.
    pub(super) rim: Option<[[usize; 2]; 3]>,
}

struct Cutter<'a> {
    space: &'a Space<'a>,
    host: Host,
    lines: Vec<Line>,
    spots: Vec<Spot>,
    /// Whether a triangle in its plane was traced, or a segment was dropped for lying on a line.
    is_grazed: bool,
}

/// Returns a triangle as one cell.
#[inline(always)]
pub(super) fn whole(space: &Space<'_>, [a, b, c]: [u32; 3]) -> [Corner; 3] {
    [
        corner_at(space, a),
        corner_at(space, b),
        corner_at(space, c),
    ]
}

#[inline(always)]
fn corner_at(space: &Space<'_>, vertex: u32) -> Corner {
    Corner {
        point: Point::Vertex(vertex),
        position: space.point(vertex),
        blur: space.blur,
    }
}

/// Returns the normal of a cell, as long as its area.
#[inline]
pub(crate) fn vector_area(corners: &[Corner]) -> [f64; 3] {
    let offset = |corner: &Corner| minus(corner.position, corners[0].position);
    let mut sum = [0.0; 3];
    for pair in corners[1..].windows(2) {
        let (e, f) = (offset(&pair[0]), offset(&pair[1]));
        for (k, [i, j]) in [[1, 2], [2, 0], [0, 1]].into_iter().enumerate() {
            sum[k] += (e[i] * f[j] - e[j] * f[i]) / 2.0;
        }
    }
    sum
}

fn exact_weights(space: &Space<'_>, host: Host, point: Point) -> [Ball; 3] {
    let weights = space.exact.weights(host, point);
    weights.map(|weight| Ball::rounded(weight, 4.0))
}

impl Corner {
    fn at(space: &Space<'_>, host: Host, point: Point, weights: [Ball; 3]) -> Self {
        let along = [0, 1, 2].map(|k| {
            let [a, b, c] = host
                .corners
                .map(|vertex| Ball::exact(space.point(vertex)[k]));
            a + (weights[1] * (b - a) + weights[2] * (c - a))
        });
        Self {
            point,
            position: along.map(|x| x.middle),
            // The point is a mean of the corners, so it moves no further than they do.
            blur: (largest(&along.map(Ball::bound)) + space.blur).next_up(),
        }
    }

    /// Finds the position again, to a few units in its last place.
    pub(crate) fn sharpened(self, space: &Space<'_>, host: Host) -> Self {
        Self::at(
            space,
            host,
            self.point,
            exact_weights(space, host, self.point),
        )
    }
}

/// Cuts a triangle along its contacts with some others.
pub(super) fn cut(
    surface: &Surface<'_>,
    triangle: u32,
    others: impl Iterator<Item = u32>,
    allowance: &Allowance<'_>,
) -> Result<Cut, Stop> {
    let (space, host) = (&surface.space, surface.host(triangle));
    let mut cutter = Cutter {
        space,
        host,
        lines: Vec::with_capacity(16),
        spots: Vec::with_capacity(32),
        is_grazed: false,
    };
    let sides = host.corners.into_iter().zip(host.walls());
    let whole = sides.map(|(corner, wall)| (cutter.spot(Point::Vertex(corner)), cutter.line(wall)));
    let whole: Outline = whole.collect();
    let mut segments = Vec::new();
    for other in others {
        cutter.trace(surface.triangles[other as usize], &mut segments);
    }
    for &(_, wall) in &whole {
        [_, segments] = cutter.share_out(&segments, wall);
    }
    let is_grazed = cutter.is_grazed;
    let (mut pending, mut outlines) = (vec![(whole, segments)], Vec::new());
    while let Some((outline, mut segments)) = pending.pop() {
        if segments.is_empty() {
            outlines.push(outline);
            continue;
        }
        allowance.spend(1)?;
        let pick = (cutter.spots.len() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let line = segments.swap_remove(pick as usize % segments.len()).line;
        let halves = cutter.split(&outline, line).into_iter();
        pending.extend(halves.zip(cutter.share_out(&segments, line)));
    }
    let mut corners = vec![None; cutter.spots.len()];
    let mut corner = |spot: usize| *corners[spot].get_or_insert_with(|| cutter.corner(spot));
    let cell = |outline: Outline| outline.iter().map(|&(spot, _)| corner(spot)).collect();
    Ok(Cut {
        triangle,
        rim: (!is_grazed).then(|| rim_of(&outlines)),
        cells: outlines.into_iter().map(cell).collect(),
    })
}

/// The triangle's own corners and edges are the first three spots and lines.
fn rim_of(outlines: &[Outline]) -> [[usize; 2]; 3] {
    let mut rim = [[0; 2]; 3];
    for (cell, outline) in outlines.iter().enumerate() {
        for (&(from, line), &(to, _)) in outline.iter().circular_tuple_windows() {
            for (end, spot) in [from, to].into_iter().enumerate() {
                if line < 3 && spot == (line + end) % 3 {
                    rim[line][end] = cell;
                }
            }
        }
    }
    rim
}

impl Cutter<'_> {
    fn line(&mut self, plane: Plane) -> usize {
        let gauge = self.space.gauge(plane);
        let values = from_fn(|k| self.space.value(&gauge, self.host.corners[k]));
        self.lines.push(Line { plane, values });
        self.lines.len() - 1
    }

    /// Takes a point that is not a [`Point::Meet`].
    fn spot(&mut self, point: Point) -> usize {
        let ends = match point {
            Point::Vertex(vertex) if self.host.corners.contains(&vertex) => {
                let weights = self
                    .host
                    .corners
                    .map(|v| Ball::exact(f64::from(v == vertex)));
                return self.add(point, weights);
            }
            Point::Vertex(vertex) => [vertex; 2],
            Point::Pierce(ends) => ends,
            Point::Meet(_) => unreachable!("those come from lines"),
        };
        let value = |(plane, vertex)| self.space.value(&self.space.gauge(plane), vertex);
        self.add(point, self.host.gauges(ends).map(value))
    }

    fn meet(&mut self, first: usize, second: usize) -> usize {
        let (a, b) = (self.lines[first], self.lines[second]);
        let minor = |[i, j]: [usize; 2]| a.values[i] * b.values[j] - a.values[j] * b.values[i];
        self.add(
            Point::Meet([a.plane, b.plane]),
            [[1, 2], [2, 0], [0, 1]].map(minor),
        )
    }

    fn add(&mut self, point: Point, weights: [Ball; 3]) -> usize {
        let total = weights[0] + weights[1] + weights[2];
        let weights = match total.sign() {
            Some(_) => weights.map(|weight| weight / total),
            None => exact_weights(self.space, self.host, point),
        };
        self.spots.push(Spot { point, weights });
        self.spots.len() - 1
    }

    /// Adds the segments where another triangle meets this one's plane.
    fn trace(&mut self, other: [u32; 3], segments: &mut Vec<Segment>) {
        let (space, axis) = (self.space, self.host.axis);
        let sides = space.sides(&space.gauge(Plane::Of(self.host.corners)), other);
        let mut add = |plane: Plane, ends: [Point; 2]| {
            let (line, ends) = (self.line(plane), ends.map(|end| self.spot(end)));
            segments.push(Segment { line, ends });
        };
        match lone_first(other, sides) {
            Some(([_, b, c], [_, 0, 0])) => {
                add(Plane::Along([b, c], axis), [b, c].map(Point::Vertex))
            }
            Some(([a, b, c], [_, second, third])) => {
                let end = |(far, side)| match side {
                    0 => Point::Vertex(far),
                    _ => Point::Pierce([a, far]),
                };
                add(Plane::Of(other), [(b, second), (c, third)].map(end));
            }
            None => {
                for k in 0..3 {
                    let edge = [other[k], other[(k + 1) % 3]];
                    add(Plane::Along(edge, axis), edge.map(Point::Vertex));
                }
                self.is_grazed = true;
            }
        }
    }

    fn side(&self, spot: usize, line: usize) -> i32 {
        let (Spot { point, weights }, Line { plane, values }) =
            (&self.spots[spot], &self.lines[line]);
        let value = weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2];
        if let Some(sign) = value.sign() {
            return sign;
        }
        let holds = |vertices: &[u32]| vertices.iter().all(|&v| self.space.side_of(*plane, v) == 0);
        let is_same = |other: &Plane| match other {
            // Such an edge lies in this triangle's plane.
            Plane::Along(edge, _) => holds(edge),
            Plane::Of(corners) => holds(corners),
        };
        match point {
            Point::Vertex(vertex) => self.space.side_of(*plane, *vertex),
            Point::Pierce(ends) if holds(ends) => 0,
            Point::Meet(planes) if planes.contains(plane) || planes.iter().any(is_same) => 0,
            _ => self.space.exact.side_within(*plane, self.host, &[*point]),
        }
    }

    /// Returns the parts of some segments below a line, and those above it.
    fn share_out(&mut self, segments: &[Segment], line: usize) -> [Vec<Segment>; 2] {
        let mut parts = [Vec::new(), Vec::new()];
        for &segment in segments {
            match segment.ends.map(|end| self.side(end, line)) {
                [0, 0] => self.is_grazed = true,
                [from, to] if from * to >= 0 => parts[usize::from(from + to > 0)].push(segment),
                sides => {
                    let middle = self.meet(segment.line, line);
                    for (end, side) in segment.ends.into_iter().zip(sides) {
                        let ends = [end, middle];
                        parts[usize::from(side > 0)].push(Segment { ends, ..segment });
                    }
                }
            }
        }
        parts
    }

    /// Returns the parts of a cell below and above a line that passes through it.
    fn split(&mut self, outline: &Outline, line: usize) -> [Outline; 2] {
        let mut halves = [0; 2].map(|_| Vec::with_capacity(outline.len() + 1));
        let first = self.side(outline[0].0, line);
        let mut here = first;
        for (k, &(spot, edge)) in outline.iter().enumerate() {
            let next = outline
                .get(k + 1)
                .map_or(first, |next| self.side(next.0, line));
            let (own, far) = (usize::from(here > 0), usize::from(next > 0));
            if here == 0 {
                halves[far].push((spot, edge));
                halves[1 - far].push((spot, line));
            } else {
                halves[own].push((spot, edge));
                if here * next < 0 {
                    let middle = self.meet(edge, line);
                    halves[own].push((middle, line));
                    halves[far].push((middle, edge));
                }
            }
            here = next;
        }
        halves
    }

    fn corner(&self, spot: usize) -> Corner {
        let Spot { point, weights } = self.spots[spot];
        if let Point::Vertex(vertex) = point {
            return corner_at(self.space, vertex);
        }
        let rough = Corner::at(self.space, self.host, point, weights);
        let size = largest(
            self.host
                .corners
                .map(|vertex| self.space.point(vertex))
                .as_flattened(),
        );
        if rough.blur <= ROUGH * size {
            return rough;
        }
        rough.sharpened(self.space, self.host)
    }
}
