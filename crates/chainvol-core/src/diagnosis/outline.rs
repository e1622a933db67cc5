//! Looks for a place where a closed 2D chain crosses itself, in `O(n log n)`.
//!
//! A line sweeps the plane, and keeps the edges that it meets in order (Shamos and Hoey). Two
//! edges are neighbours on it before they cross. An outline can also cross at a vertex, or along
//! a shared stretch; then two neighbours run the same way, or the lowest runs the wrong way, and
//! the winding numbers on a line through them settle the matter. Outlines that only touch are sound.

use super::findings::Overlap;
use super::mesh::Mesh;
use crate::spatial::geometry::{cross, distance};

/// An edge may pass this share of the whole's size beyond another without crossing it...
const SLACK_OF_WHOLE: f64 = 1e-6;
/// ...but no more than this share of the shorter edge.
const SLACK_OF_EDGE: f64 = 1e-2;

/// The sweep runs askew, so that no edge that a person would draw lies along it.
const COSINE_AND_SINE: [f64; 2] = [0.943_858_356_366_017_4, 0.330_350_424_728_106_1];

/// The most edges in one block of the sweep line.
const BLOCK: usize = 256;

const NONE: u32 = u32::MAX;

type Point = [f64; 2];

/// Two edges, and a point on or between them.
type Spot<'a> = ([&'a Edge; 2], Point);

struct Edge {
    left: Point,
    right: Point,
    length: f64,
    facet: u32,
    /// Whether the body is above it.
    opens: bool,
}

impl Edge {
    /// Returns how far a point is above the edge's line.
    fn height(&self, point: Point) -> f64 {
        cross(self.left, self.right, point) / self.length
    }

    fn y_at(&self, x: f64) -> f64 {
        let share = (x - self.left[0]) / (self.right[0] - self.left[0]);
        self.left[1] + share * (self.right[1] - self.left[1])
    }
}

/// The edges on the sweep line from the bottom up, in blocks so that a change moves few.
struct Line {
    order: Vec<u32>,
    blocks: Vec<Vec<u32>>,
    block_of: Vec<u32>,
    /// The edge below and the edge above each.
    links: Vec<[u32; 2]>,
}

impl Line {
    /// Returns the edge below another (`side` 0) or above it (1). The lowest is above [`NONE`].
    fn beside(&self, edge: u32, side: usize) -> u32 {
        match (edge, self.blocks[self.order[0] as usize].first()) {
            (NONE, Some(&lowest)) if side == 1 => lowest,
            (NONE, _) => NONE,
            _ => self.links[edge as usize][side],
        }
    }

    fn link(&mut self, below: u32, above: u32) {
        if below != NONE {
            self.links[below as usize][1] = above;
        }
        if above != NONE {
            self.links[above as usize][0] = below;
        }
    }

    /// `is_above` tells whether the new edge is above another.
    fn insert(&mut self, edge: u32, is_above: impl Fn(u32) -> bool) {
        let above_first = |&block: &u32| is_above(self.blocks[block as usize][0]);
        let place = self.order[1..].partition_point(above_first);
        let number = self.order[place];
        let block = &mut self.blocks[number as usize];
        let at = block.partition_point(|&other| is_above(other));
        let (below, above) = match (at.checked_sub(1), block.first()) {
            (Some(before), _) => (block[before], self.links[block[before] as usize][1]),
            (None, Some(&first)) => (self.links[first as usize][0], first),
            (None, None) => (NONE, NONE),
        };
        block.insert(at, edge);
        self.block_of[edge as usize] = number;
        if block.len() > BLOCK {
            let upper = block.split_off(BLOCK / 2);
            let number = self.blocks.len() as u32;
            upper
                .iter()
                .for_each(|&e| self.block_of[e as usize] = number);
            self.blocks.push(upper);
            self.order.insert(place + 1, number);
        }
        self.link(below, edge);
        self.link(edge, above);
    }

    /// Returns the edge that was below it.
    fn remove(&mut self, edge: u32) -> u32 {
        let number = self.block_of[edge as usize];
        let block = &mut self.blocks[number as usize];
        if let Some(at) = block.iter().position(|&other| other == edge) {
            block.remove(at);
        }
        if block.is_empty() && self.order.len() > 1 {
            self.order.retain(|&other| other != number);
        }
        let [below, above] = std::mem::replace(&mut self.links[edge as usize], [NONE; 2]);
        self.link(below, above);
        below
    }
}

struct Sweep {
    edges: Vec<Edge>,
    slack: f64,
    /// What rounding alone can move a point by.
    noise: f64,
}

/// What the winding numbers of a closed outline are like.
pub(super) enum Verdict<Place = Overlap> {
    /// Each is 0 or the body's, however the edges group into shells.
    Sound,
    /// Two edges cross.
    Crossed(Place),
    /// One is wrong here, or may be wrong somewhere. Shells that nest or face the wrong way may be
    /// the cause.
    Suspect(Option<Place>),
}

pub(super) fn judge(mesh: &Mesh<'_>) -> Verdict {
    if mesh.indices.is_empty() || is_star(mesh) {
        return Verdict::Sound;
    }
    let origin = mesh.point(mesh.indices[0]);
    let [cos, sin] = COSINE_AND_SINE;
    let turned = |point: &[f64]| {
        let (x, y) = (point[0] - origin[0], point[1] - origin[1]);
        [cos * x + sin * y, cos * y - sin * x]
    };
    let ends = |facet| [0, 1].map(|i| turned(mesh.point(mesh.facet(facet)[i])));
    let facets = 0..mesh.facet_count() as u32;
    let area: f64 = facets
        .clone()
        .map(ends)
        .map(|[a, b]| cross([0.0; 2], a, b))
        .sum();
    let edge = |facet| {
        let [from, to] = ends(facet);
        let (left, right) = if from < to { (from, to) } else { (to, from) };
        (left[0] < right[0]).then(|| Edge {
            left,
            right,
            length: distance(&left, &right),
            facet,
            opens: (from < to) == (area >= 0.0),
        })
    };
    let bounds = mesh.bounds();
    let sweep = Sweep {
        edges: facets.filter_map(edge).collect(),
        slack: SLACK_OF_WHOLE * bounds.diagonal(),
        noise: 16.0 * f64::EPSILON * bounds.magnitude(),
    };
    let overlap = |(pair, [x, y]): Spot<'_>| {
        let at =
            mesh.true_position(&[origin[0] + cos * x - sin * y, origin[1] + sin * x + cos * y]);
        let mut faces = pair.map(|edge| mesh.face_of(edge.facet));
        faces.sort_unstable();
        let at = [at[0], at[1]];
        Overlap::Crossing { faces, at }
    };
    match sweep.run(mesh) {
        Verdict::Sound => Verdict::Sound,
        Verdict::Crossed(spot) => Verdict::Crossed(overlap(spot)),
        Verdict::Suspect(spot) => Verdict::Suspect(spot.map(overlap)),
    }
}

/// Returns whether the chain goes once round the mean of its vertices and never turns back.
/// Then it is one simple outline.
fn is_star(mesh: &Mesh<'_>) -> bool {
    let ends = |facet| {
        [0, 1]
            .map(|i| mesh.point(mesh.facet(facet)[i]))
            .map(|p| [p[0], p[1]])
    };
    let edges = (0..mesh.facet_count() as u32).map(ends);
    let sum = edges
        .clone()
        .fold([0.0; 2], |sum, [a, _]| [sum[0] + a[0], sum[1] + a[1]]);
    let centre = sum.map(|sum| sum / mesh.facet_count() as f64);
    let (mut left, mut right, mut rounds) = (0, 0, 0);
    for [a, b] in edges.filter(|[a, b]| a != b) {
        let turn = cross(centre, a, b);
        left += usize::from(turn >= 0.0);
        right += usize::from(turn <= 0.0);
        rounds += usize::from(a[1] < centre[1] && b[1] >= centre[1]);
    }
    rounds == 1 && left.min(right) == 0
}

impl Sweep {
    fn slack_between(&self, a: &Edge, b: &Edge) -> f64 {
        self.slack
            .min(SLACK_OF_EDGE * a.length.min(b.length))
            .max(self.noise)
    }

    /// Compares an edge that starts now with one that is on the line.
    fn is_above(&self, new: &Edge, old: &Edge) -> bool {
        let later = if new.length <= old.length {
            old.height(new.right)
        } else {
            -new.height(old.right)
        };
        let slack = self.slack_between(new, old);
        let clear = [old.height(new.left), later]
            .into_iter()
            .find(|h| h.abs() > slack);
        // Along a shared border, one part ends before the next begins.
        clear.map_or((new.opens, new.facet) > (old.opens, old.facet), |h| h > 0.0)
    }

    fn crossing(&self, a: &Edge, b: &Edge) -> Option<Point> {
        let slack = self.slack_between(a, b);
        let straddles = |edge: &Edge, line: &Edge| {
            let (p, q) = (line.height(edge.left), line.height(edge.right));
            (p.min(q) < -slack && p.max(q) > slack).then(|| p / (p - q))
        };
        let share = straddles(b, a).and(straddles(a, b))?;
        Some([0, 1].map(|k| a.left[k] + share * (a.right[k] - a.left[k])))
    }

    /// Returns the edges round a gap on the line at `x` whose winding number is neither 0 nor
    /// that of the body, and which is wider than `least`.
    fn bad_gap(&self, x: f64, least: f64) -> Option<Spot<'_>> {
        let met = self
            .edges
            .iter()
            .filter(|e| e.left[0] <= x && x < e.right[0]);
        let mut met: Vec<(f64, &Edge)> = met.map(|edge| (edge.y_at(x), edge)).collect();
        met.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut winding = 0;
        met.windows(2).find_map(|pair| {
            let [(low, a), (high, b)] = [pair[0], pair[1]];
            winding += if a.opens { 1 } else { -1 };
            let width = a.height([x, high]).min(-b.height([x, low]));
            let bad = !(0..=1).contains(&winding) && width > least.max(self.noise);
            bad.then_some(([a, b], [x, (low + high) / 2.0]))
        })
    }

    fn run(&self, mesh: &Mesh<'_>) -> Verdict<Spot<'_>> {
        let count = self.edges.len();
        let edge = |number: u32| &self.edges[number as usize];
        let ends =
            |(number, e): (u32, &Edge)| [(e.left[0], true, number), (e.right[0], false, number)];
        let mut events: Vec<(f64, bool, u32)> = (0..).zip(&self.edges).flat_map(ends).collect();
        // Adding zero makes -0.0 sort with 0.0.
        events.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)).then(a.1.cmp(&b.1)));
        let mut line = Line {
            order: vec![0],
            blocks: vec![Vec::new()],
            block_of: vec![0; count],
            links: vec![[NONE; 2]; count],
        };
        // Each look at the winding numbers reads every edge, so their number is limited.
        let most_looks = 32 + 10_000_000 / count.max(1);
        let (mut changed, mut looks, mut gap) = (Vec::new(), 0, None);
        let mut look = |from: f64, to: f64| {
            looks += 1;
            if gap.is_none() && looks <= most_looks {
                let at = |share: f64| self.bad_gap(from + share * (to - from), self.slack);
                gap = [0.5, 0.03, 0.001].into_iter().find_map(at);
            }
        };
        mesh.progress.begin(events.len() as u64);
        for batch in events
            .chunk_by(|a, b| a.0 == b.0)
            .take_while(|_| mesh.goes_on())
        {
            for &(_, starts, number) in batch {
                if starts {
                    line.insert(number, |old| self.is_above(edge(number), edge(old)));
                    changed.extend([line.links[number as usize][0], number]);
                } else {
                    changed.push(line.remove(number));
                }
            }
            // Where edges coincide, a change can also open a gap one place further down or up.
            let (x, link) = (batch[0].0, |number, side| line.beside(number, side));
            for below in changed.drain(..) {
                let above = link(below, 1);
                if below != NONE
                    && above != NONE
                    && let Some(point) = self.crossing(edge(below), edge(above))
                {
                    return Verdict::Crossed(([edge(below), edge(above)], point));
                }
                for (low, high) in [
                    (link(below, 0), below),
                    (below, above),
                    (above, link(above, 1)),
                ] {
                    if high == NONE || link(low, 1) != high {
                        continue;
                    }
                    // Below the lowest edge there is no body, as if an edge had closed it.
                    let (opens, end) = match low {
                        NONE => (false, f64::INFINITY),
                        _ => (edge(low).opens, edge(low).right[0]),
                    };
                    if opens == edge(high).opens {
                        look(x, end.min(edge(high).right[0]));
                    }
                }
            }
        }
        if looks == 0 || !mesh.goes_on() {
            return Verdict::Sound;
        }
        if gap.is_some() || events.len() / 2 > most_looks {
            return Verdict::Suspect(gap);
        }
        // Nothing changes between two events, so a look between each two settles it.
        let slabs = events.windows(2).filter(|pair| pair[0].0 < pair[1].0);
        let mut middles = slabs.map(|pair| pair[0].0.midpoint(pair[1].0));
        match middles.clone().find_map(|x| self.bad_gap(x, 0.0)) {
            None => Verdict::Sound,
            Some(_) => Verdict::Suspect(middles.find_map(|x| self.bad_gap(x, self.slack))),
        }
    }
}
