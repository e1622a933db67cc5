//! Parts of a surface that cannot meet themselves, after Volino and Magnenat-Thalmann (Computer
//! Graphics Forum 13, 1994).
//!
//! A *chart* is a connected set of triangles that all face along one axis. Its shadow covers each
//! point as often as its border winds round it. So if the border's loops are simple, and only one
//! runs anticlockwise, no two of its triangles overlap.

use rayon::prelude::*;

use super::space::{Host, Plane, Space, across};
use super::surface::{Surface, TASK, VOID, mapped};
use crate::Progress;
use crate::topology::forest::Forest;
use crate::topology::ridges::Side;

/// A border with fewer edges than this saves less than its test costs.
const SHORT: usize = 8;

/// The test of a loop gives up after this many steps for each edge.
const STEPS: usize = 64;

pub(super) struct Charts {
    /// For each triangle, the first of its chart. Triangles of one label do not meet.
    pub(super) labels: Vec<u32>,
    /// The edges that have more than two triangles.
    pub(super) junctions: Vec<Vec<Side>>,
}

#[derive(Default)]
struct Edges {
    borders: Vec<(u32, [u32; 2])>,
    junctions: Vec<Vec<Side>>,
}

impl Charts {
    pub(super) fn of(surface: &Surface<'_>, progress: &Progress) -> Self {
        let (count, classes) = (surface.triangles.len(), &surface.classes);
        let forest = Forest::new(count);
        let class = |side: &Side| classes[side.facet as usize];
        let found = surface.for_each_edge(progress, |edges: &mut Edges, sides| match sides {
            [a, b] if a.positive != b.positive && class(a) == class(b) => {
                forest.join(a.facet, b.facet, false);
            }
            _ => {
                let live = sides.iter().filter(|side| class(side) != VOID);
                let borders = live.map(|&side| (side.facet, surface.edge(side)));
                edges.borders.extend(borders);
                edges
                    .junctions
                    .extend((sides.len() > 2).then(|| sides.to_vec()));
            }
        });
        let mut labels = mapped(count, |triangle| forest.find(triangle as u32).0);
        drop(forest);
        let (mut borders, mut junctions) = (Vec::new(), Vec::new());
        for edges in found {
            let labelled = |(triangle, edge)| (labels[triangle as usize], edge);
            borders.extend(edges.borders.into_iter().map(labelled));
            junctions.extend(edges.junctions);
        }
        let embedded = |border: &[(u32, [u32; 2])]| {
            let is_worth_it = border.len() >= SHORT && progress.advance(0).is_ok();
            let chart = border[0].0;
            (is_worth_it && winds_once(&surface.space, surface.host(chart), border))
                .then_some(chart)
        };
        let embedded: Vec<u32> = if borders.len() <= TASK {
            borders.sort_unstable();
            borders
                .chunk_by(|a, b| a.0 == b.0)
                .filter_map(embedded)
                .collect()
        } else {
            borders.par_sort_unstable();
            borders
                .par_chunk_by(|a, b| a.0 == b.0)
                .filter_map(embedded)
                .collect()
        };
        let mut is_embedded = vec![false; count];
        embedded
            .iter()
            .for_each(|&chart| is_embedded[chart as usize] = true);
        for (triangle, label) in (0..).zip(&mut labels) {
            if !is_embedded[*label as usize] {
                *label = triangle;
            }
        }
        Self { labels, junctions }
    }
}

/// Returns whether a border, sorted by the starts of its edges, is proved to wind at most once
/// round any point. A walk along it cuts off a loop whenever it meets itself.
fn winds_once(space: &Space<'_>, host: Host, border: &[(u32, [u32; 2])]) -> bool {
    const NONE: u32 = u32::MAX;
    // A vertex is known by the first edge that starts at it.
    let first_from = |vertex: u32| border.partition_point(|edge| edge.1[0] < vertex);
    let mut unwalked: Vec<u32> = (0..border.len() as u32).collect();
    let mut steps_to = vec![NONE; border.len()];
    let (mut path, mut ring, mut outlines) = (Vec::new(), Vec::new(), 0);
    for start in 0..border.len() {
        let mut at = start;
        if start > 0 && border[start - 1].1[0] == border[start].1[0] {
            continue;
        }
        while let Some(&(_, [from, to])) = border.get(unwalked[at] as usize)
            && from == border[at].1[0]
        {
            unwalked[at] += 1;
            steps_to[at] = path.len() as u32;
            path.push(at);
            at = first_from(to);
            if steps_to[at] != NONE {
                ring.clear();
                for passed in path.drain(steps_to[at] as usize..) {
                    steps_to[passed] = NONE;
                    ring.push(border[passed].1[0]);
                }
                let axis = host.axis;
                match (Ring {
                    space,
                    axis,
                    vertices: &ring,
                })
                .direction()
                {
                    Some(direction) => outlines += usize::from(direction == host.facing),
                    None => return false,
                }
            }
        }
    }
    outlines == 1
}

/// A loop of distinct vertices, as its shadow along an axis.
struct Ring<'a> {
    space: &'a Space<'a>,
    axis: u8,
    vertices: &'a [u32],
}

/// The least coordinates, and the negatives of the greatest.
type Extent = [f64; 4];

impl Ring<'_> {
    fn edge(&self, k: usize) -> [u32; 2] {
        let next = self.vertices.get(k + 1).unwrap_or(&self.vertices[0]);
        [self.vertices[k], *next]
    }

    fn shadow(&self, vertex: u32) -> [f64; 2] {
        across(self.axis).map(|k| self.space.point(vertex)[k])
    }

    /// Returns 1 if it is proved simple and anticlockwise, and -1 if simple and clockwise.
    fn direction(&self) -> Option<i32> {
        let count = self.vertices.len();
        // Rounding keeps the order of coordinates, but may make two of them equal.
        let lowest = (0..count).min_by(|&a, &b| {
            let [a, b] = [a, b].map(|k| self.shadow(self.vertices[k]).map(|x| x + 0.0));
            a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
        })?;
        let before = self.edge((lowest + count - 1) % count);
        let turn = self
            .space
            .side_of(Plane::Along(before, self.axis), self.edge(lowest)[1]);
        let is_sure = turn != 0 && (self.space.blur == 0.0 || self.has_area(turn));
        (is_sure && (self.is_star(turn) || self.is_simple())).then_some(turn)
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

    /// Returns whether it goes once round the mean of its vertices, and always the same way.
    fn is_star(&self, turn: i32) -> bool {
        let (count, height) = (self.vertices.len(), across(self.axis)[1]);
        let points = self.vertices.iter().map(|&vertex| self.space.point(vertex));
        let sum = points.fold([0.0; 3], |sum, p| [0, 1, 2].map(|k| sum[k] + p[k]));
        let centre = sum.map(|sum| sum / count as f64);
        let mut rounds = 0;
        let keeps_turning = (0..count).all(|k| {
            let [from, to] = self
                .edge(k)
                .map(|v| self.space.point(v)[height] < centre[height]);
            rounds += usize::from(from && !to);
            let gauge = self.space.gauge(Plane::Along(self.edge(k), self.axis));
            let sector = gauge.at(centre, 2.0 * self.space.blur);
            f64::from(turn) * sector.middle > sector.bound()
        });
        keeps_turning && rounds == 1
    }

    /// Compares the edges in a tree of boxes, whose node `i` has the children `2i` and `2i + 1`.
    fn is_simple(&self) -> bool {
        let count = self.vertices.len();
        let mut boxes: Vec<Extent> = vec![[0.0; 4]; 2 * count];
        for k in 0..count {
            let [a, b] = self.edge(k).map(|vertex| self.shadow(vertex));
            boxes[count + k] = [
                a[0].min(b[0]),
                a[1].min(b[1]),
                -a[0].max(b[0]),
                -a[1].max(b[1]),
            ];
        }
        for node in (1..count).rev() {
            boxes[node] = [0, 1, 2, 3].map(|k| boxes[2 * node][k].min(boxes[2 * node + 1][k]));
        }
        let mut pending: Vec<_> = (1..count).map(|node| (2 * node, 2 * node + 1)).collect();
        for _ in 0..STEPS * count {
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
            } else if self.may_meet(self.edge(a - count), self.edge(b - count)) {
                return false;
            }
        }
        false
    }

    /// Neighbours pass untested: where one doubles back on the other, a third edge meets them.
    fn may_meet(&self, a: [u32; 2], b: [u32; 2]) -> bool {
        let reaches = |edge: [u32; 2], [p, q]: [u32; 2]| {
            let gauge = self.space.gauge(Plane::Along(edge, self.axis));
            self.space.side(&gauge, p) * self.space.side(&gauge, q) <= 0
        };
        a[0] != b[1] && a[1] != b[0] && reaches(a, b) && reaches(b, a)
    }
}
