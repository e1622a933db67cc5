//! Whether the shadow of a loop is simple, and which way it runs.

use std::collections::HashMap;

use super::shadow::Round;
use super::space::{Plane, Space, across};
use super::tasks::TASK;
use crate::Progress;

/// The test of a loop gives up after this many steps for each edge.
const STEPS: usize = 64;

/// Returns how many simple loops of a closed walk's shadow run each way: clockwise, then anticlockwise.
/// It is cut into loops where it meets a vertex again. Returns `None` unless all are proved simple.
pub(super) fn simple_loops(
    space: &Space<'_>,
    axis: u8,
    walk: &[u32],
    progress: &Progress,
) -> Option<[usize; 2]> {
    let ring = |vertices| Ring {
        space,
        axis,
        vertices,
        progress,
    };
    let count = |turn: i32| [usize::from(turn < 0), usize::from(turn > 0)];
    if let Some(turn) = ring(walk).direction() {
        return Some(count(turn));
    }
    let (mut path, mut steps_to, mut counts) = (Vec::new(), HashMap::new(), [0; 2]);
    for &vertex in walk.iter().chain(&walk[..1]) {
        if let Some(&steps) = steps_to.get(&vertex) {
            let vertices = &path[steps..];
            let is_new = vertices.len() < walk.len();
            let turn = is_new.then(|| {
                Ring {
                    space,
                    axis,
                    vertices,
                    progress,
                }
                .direction()
            })??;
            counts[usize::from(turn > 0)] += 1;
            path.drain(steps..)
                .for_each(|passed| _ = steps_to.remove(&passed));
        }
        steps_to.insert(vertex, path.len());
        path.push(vertex);
    }
    Some(counts)
}

/// A loop of vertices, as its shadow along an axis.
struct Ring<'a> {
    space: &'a Space<'a>,
    axis: u8,
    vertices: &'a [u32],
    progress: &'a Progress,
}

/// The least coordinates, and the negatives of the greatest.
type Extent = [f64; 4];

impl Ring<'_> {
    fn edge(&self, k: usize) -> [u32; 2] {
        let next = self.vertices.get(k + 1).unwrap_or(&self.vertices[0]);
        [self.vertices[k], *next]
    }

    fn shadow(&self, vertex: u32) -> [f64; 2] {
        let ([i, j], point) = (across(self.axis), self.space.point(vertex));
        [point[i], point[j]]
    }

    /// Returns 1 if it is proved simple and anticlockwise, and -1 if simple and clockwise.
    fn direction(&self) -> Option<i32> {
        if let Some(direction) = self.round_its_mean() {
            return Some(direction);
        }
        let count = self.vertices.len();
        // Rounding keeps the order of coordinates, but may make two of them equal.
        let shadows: Vec<[f64; 2]> = self.vertices.iter().map(|&v| self.shadow(v)).collect();
        let lower = |a: usize, b: usize| if shadows[b] < shadows[a] { b } else { a };
        let lowest = (0..count).reduce(lower)?;
        let before = self.edge((lowest + count - 1) % count);
        let turn = self
            .space
            .side_of(Plane::Along(before, self.axis), self.edge(lowest)[1]);
        let is_sure = turn != 0 && (self.space.blur == 0.0 || self.has_area(turn));
        (is_sure && self.is_simple(&shadows)).then_some(turn)
    }

    /// Returns whether the signed area is proved to have this sign.
    fn has_area(&self, sign: i32) -> bool {
        let sector = |k| {
            let gauge = self.space.gauge(Plane::Along(self.edge(k), self.axis));
            self.space.value(&gauge, self.vertices[0])
        };
        let area = (1..self.vertices.len()).fold(sector(0), |sum, k| sum + sector(k));
        f64::from(sign) * area.middle > area.bound()
    }

    /// Returns its direction if it goes steadily round the mean of its vertices.
    fn round_its_mean(&self) -> Option<i32> {
        let points = self.vertices.iter().map(|&vertex| self.space.point(vertex));
        let [x, y, z] = points.fold([0.0; 3], |[x, y, z], p| [x + p[0], y + p[1], z + p[2]]);
        let (count, mut view) = (self.vertices.len() as f64, [0.0; 3]);
        view[usize::from(self.axis)] = 1.0;
        let hub = [x / count, y / count, z / count];
        let mut round = Round::new(self.space, hub, view, self.axis, *self.vertices.last()?);
        self.vertices.iter().for_each(|&vertex| round.go_to(vertex));
        round.direction()
    }

    /// Compares the edges in a tree of boxes, whose node `i` has the children `2i` and `2i + 1`.
    fn is_simple(&self, shadows: &[[f64; 2]]) -> bool {
        let count = self.vertices.len();
        let mut boxes: Vec<Extent> = vec![[0.0; 4]; 2 * count];
        for k in 0..count {
            let (a, b) = (shadows[k], shadows.get(k + 1).unwrap_or(&shadows[0]));
            boxes[count + k] = [
                a[0].min(b[0]),
                a[1].min(b[1]),
                -a[0].max(b[0]),
                -a[1].max(b[1]),
            ];
        }
        for node in (1..count).rev() {
            boxes[node] = {
                let (p, q) = (boxes[2 * node], boxes[2 * node + 1]);
                [
                    p[0].min(q[0]),
                    p[1].min(q[1]),
                    p[2].min(q[2]),
                    p[3].min(q[3]),
                ]
            };
        }
        let mut pending: Vec<_> = (1..count).map(|node| (2 * node, 2 * node + 1)).collect();
        for step in 1..=STEPS * count {
            if step % (STEPS * TASK) == 0 && self.progress.advance(0).is_err() {
                break;
            }
            let Some((a, b)) = pending.pop() else {
                return true;
            };
            let (p, q) = (boxes[a], boxes[b]);
            if (p[0] > -q[2]) | (p[1] > -q[3]) | (q[0] > -p[2]) | (q[1] > -p[3]) {
                continue;
            }
            let (larger, other) = (a.min(b), a.max(b));
            if larger < count {
                pending.extend([(2 * larger, other), (2 * larger + 1, other)]);
            } else if self.may_meet(a - count, b - count) {
                return false;
            }
        }
        false
    }

    /// Neighbours pass untested: where one doubles back on the other, a third edge meets them.
    fn may_meet(&self, a: usize, b: usize) -> bool {
        if [1, self.vertices.len() - 1].contains(&a.abs_diff(b)) {
            return false;
        }
        let (a, b) = (self.edge(a), self.edge(b));
        let reaches = |edge: [u32; 2], [p, q]: [u32; 2]| {
            let gauge = self.space.gauge(Plane::Along(edge, self.axis));
            self.space.side(&gauge, p) * self.space.side(&gauge, q) <= 0
        };
        reaches(a, b) && reaches(b, a)
    }
}
