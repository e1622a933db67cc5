//! Finds which shells lie in which, from winding numbers along lines.
//!
//! A line parallel to an axis is cast through a shell. Wherever it enters or leaves *any* shell,
//! the shells that are open at that moment are the ones round it: that is one vote on its place.
//! So a line serves every shell that it meets, and 10,000 shells in a row, or each inside the
//! next, need only a few. Shells whose boxes meet no other need none.

use std::cell::{Cell, OnceCell};

use super::mesh::Mesh;
use super::part::{Part, Votes};
use crate::spatial::geometry::{Span, boxes_meet, distance_along, generic_point};
use crate::spatial::{BoxTree, pierce};

/// Votes wanted for each shell, and the lines that may be tried to get them.
const QUORUM: u32 = 6;
const TRIES: usize = 24;

/// A shell's facets get a tree after this many plain scans, which cost about as much.
const SCANS: u32 = 32;

/// Crossings coincide if they are closer than this share of the thinner shell's thickness.
const TOUCHING: f64 = 1e-3;

/// Shells whose volumes differ by less than this share may be the same shape.
const ALIKE: f64 = 1e-4;

struct Crossing {
    at: f64,
    shell: u32,
    /// 1 into the region that the shell encloses, -1 out of it.
    step: i32,
}

struct Caster<'a> {
    mesh: &'a Mesh<'a>,
    parts: &'a [Part],
    shell_tree: BoxTree,
    facet_trees: Vec<(Cell<u32>, OnceCell<BoxTree>)>,
    /// For each shell, how near a crossing must be to coincide with its own.
    margins: Vec<f64>,
    votes: Vec<Votes>,
    /// Scratch, zero between lines: each shell's winding number, times its sign.
    windings: Vec<i32>,
    crossings_seen: usize,
    /// The sign of the whole's volume.
    sign: i32,
}

/// Fills in the votes of every shell that is not flat.
pub(super) fn vote(mesh: &Mesh<'_>, parts: &mut [Part]) {
    let mut order: Vec<u32> = (0..parts.len() as u32).collect();
    order.retain(|&shell| parts[shell as usize].sign != 0);
    if order.len() < 2 {
        return;
    }
    // A line through a small shell is the likelier to serve the large ones too.
    order.sort_by(|&a, &b| by_size(parts, a, b));
    let mut caster = Caster::new(mesh, parts, &order);
    mesh.progress.begin(2 * order.len() as u64);
    for &shell in order.iter().take_while(|_| mesh.goes_on()) {
        if caster.votes[shell as usize].count >= QUORUM || caster.stands_alone(shell) {
            continue;
        }
        let facets = &parts[shell as usize].facets;
        for attempt in 0..TRIES {
            if caster.votes[shell as usize].count < QUORUM {
                // Multiples of the golden ratio spread evenly, however many are taken.
                let share = (attempt as f64 * 0.618_033_988_75).fract();
                caster.cast(facets[(share * facets.len() as f64) as usize], attempt);
            }
        }
    }
    // A peg that is nearly all inside another shell is no cavity. It would stick out at an end.
    let budget = caster.crossings_seen + mesh.facet_count() + 100_000;
    for &shell in order.iter().take_while(|_| mesh.goes_on()) {
        let (part, votes) = (&parts[shell as usize], &caster.votes[shell as usize]);
        if votes.wholly_within(part.sign) && caster.crossings_seen < budget {
            for (seed, facet) in outermost_facets(mesh, part).into_iter().enumerate() {
                caster.cast(facet, TRIES + seed);
            }
        }
    }
    let votes = caster.votes;
    for (part, votes) in parts.iter_mut().zip(votes) {
        part.votes = votes;
    }
}

/// Returns a tree of some shells' boxes.
pub(super) fn shell_tree(
    mesh: &Mesh<'_>,
    parts: &[Part],
    shells: impl Iterator<Item = u32>,
) -> BoxTree {
    let corners = |shell: u32| parts[shell as usize].bounds.0.chunks_exact(mesh.dimension);
    mesh.tree(mesh.dimension, shells, corners)
}

/// Returns whether the boxes of two shells have more than a side in common.
pub(super) fn boxes_overlap(mesh: &Mesh<'_>, parts: &[Part]) -> bool {
    let tree = shell_tree(mesh, parts, 0..parts.len() as u32);
    (0..).zip(parts).any(|(shell, Part { bounds: own, .. })| {
        let near = |low: &[f64], high: &[f64]| {
            (0..low.len()).all(|k| low[k] < own.high()[k] && own.low()[k] < high[k])
        };
        tree.any(near, |other| {
            let bounds = &parts[other as usize].bounds;
            other != shell && near(bounds.low(), bounds.high())
        })
    })
}

/// Of two shells alike in size, the earlier counts as the larger.
fn by_size(parts: &[Part], a: u32, b: u32) -> std::cmp::Ordering {
    let size = |shell: u32| parts[shell as usize].log_volume;
    size(a).total_cmp(&size(b)).then(b.cmp(&a))
}

/// An island can fill its cavity, and then size does not say which holds which. Orders such
/// coinciding steps so that the winding number between them is a body's, and returns the last.
fn order_twins(parts: &[Part], steps: &mut [(u32, i32)], mut total: i32, sign: i32) -> i32 {
    let change = |(shell, step): (u32, i32)| step * parts[shell as usize].sign;
    let size = |(shell, _): (u32, i32)| parts[shell as usize].log_volume;
    for at in 0..steps.len() {
        if let [this, next, ..] = steps[at..] {
            let oddness = |step| {
                (
                    (total + change(step)).abs(),
                    (total + change(step)) * sign < 0,
                )
            };
            let are_twins = this.1 == next.1 && (size(this) - size(next)).abs() < ALIKE;
            if are_twins && oddness(next) < oddness(this) {
                steps.swap(at, at + 1);
            }
        }
        total += change(steps[at]);
    }
    total
}

/// Returns the facets that lie furthest each way along each axis.
fn outermost_facets(mesh: &Mesh<'_>, part: &Part) -> Vec<u32> {
    let mut best = vec![(f64::MIN, 0); 2 * mesh.dimension];
    for &facet in &part.facets {
        for (way, best) in best.iter_mut().enumerate() {
            let along: f64 = mesh.corners(facet).map(|corner| corner[way / 2]).sum();
            let reach = [along, -along][way % 2];
            if reach > best.0 {
                *best = (reach, facet);
            }
        }
    }
    best.into_iter().map(|(_, facet)| facet).collect()
}

impl<'a> Caster<'a> {
    /// `solid` lists the shells that are not flat, the largest last.
    fn new(mesh: &'a Mesh<'a>, parts: &'a [Part], solid: &[u32]) -> Self {
        let margin = |part: &Part| {
            let log_box: f64 = part.bounds.extents().map(f64::ln).sum();
            let least = part.bounds.extents().fold(f64::MAX, f64::min);
            let thickness = (part.log_volume - log_box).exp() * least;
            (TOUCHING * thickness).max(64.0 * f64::EPSILON * part.bounds.magnitude())
        };
        let largest = solid
            .last()
            .map_or(0.0, |&shell| parts[shell as usize].log_volume);
        let share = |part: &Part| f64::from(part.sign) * (part.log_volume - largest).exp();
        let total: f64 = solid
            .iter()
            .map(|&shell| share(&parts[shell as usize]))
            .sum();
        Self {
            mesh,
            parts,
            shell_tree: shell_tree(mesh, parts, solid.iter().copied()),
            facet_trees: parts.iter().map(|_| Default::default()).collect(),
            margins: parts.iter().map(margin).collect(),
            votes: vec![Votes::default(); parts.len()],
            windings: vec![0; parts.len()],
            crossings_seen: 0,
            sign: if total < 0.0 { -1 } else { 1 },
        }
    }

    /// Returns whether the larger shells' boxes show that this one lies in none. A cavity may span
    /// several, but a shell that faces like the whole matters only if one of them holds it.
    fn stands_alone(&self, shell: u32) -> bool {
        let (mesh, part) = (self.mesh, &self.parts[shell as usize]);
        let (own, margin) = (&part.bounds, self.margins[shell as usize]);
        let near = |low: &[f64], high: &[f64]| match part.sign == self.sign {
            true => boxes_meet((low, high), (own.high(), own.low()), margin),
            false => boxes_meet((low, high), (own.low(), own.high()), -margin),
        };
        // Thin shells that fan out from an edge have boxes inside one another.
        let is_kept_out = |host: &Part| {
            let corners: Vec<&[f64]> = mesh.corners(part.facets[0]).collect();
            part.sign == self.sign && host.keeps_out(mesh, &generic_point(&corners, 0), margin)
        };
        !self.shell_tree.any(near, |other| {
            let host = &self.parts[other as usize];
            by_size(self.parts, other, shell).is_gt()
                && near(host.bounds.low(), host.bounds.high())
                && !is_kept_out(host)
        })
    }

    /// Casts a line through a facet, and counts its votes.
    fn cast(&mut self, facet: u32, seed: usize) {
        let corners: Vec<&[f64]> = self.mesh.corners(facet).collect();
        let span = Span::of(corners.iter().copied());
        if span.is_thin(1e-9) {
            return;
        }
        let mut crossings = self.crossings(&generic_point(&corners, seed), span.steepest_axis());
        self.crossings_seen += crossings.len();
        crossings.sort_by(|a, b| a.at.total_cmp(&b.at));
        let margin = |crossing: &Crossing| self.margins[crossing.shell as usize];
        let (mut steps, mut total) = (Vec::new(), 0);
        for group in crossings.chunk_by_mut(|a, b| b.at - a.at <= margin(a).min(margin(b))) {
            // Where shells touch, the line leaves the small before the large, and then enters
            // the large before the small. The overlaps of a concave face's fan cancel.
            group.sort_by(|a, b| by_size(self.parts, a.shell, b.shell));
            let shells = group.chunk_by(|a, b| a.shell == b.shell);
            let net = shells.map(|own| (own[0].shell, own.iter().map(|c| c.step).sum::<i32>()));
            let first = steps.len();
            steps.extend(net.clone().filter(|&(_, step)| step < 0));
            steps.extend(net.rev().filter(|&(_, step)| step > 0));
            total = order_twins(self.parts, &mut steps[first..], total, self.sign);
        }
        self.count(&steps);
    }

    /// Returns where a line crosses the shells, or nothing if one of them does not close.
    fn crossings(&self, point: &[f64], axis: usize) -> Vec<Crossing> {
        let (mesh, n) = (self.mesh, self.mesh.dimension);
        let across = || (0..n).filter(move |&k| k != axis);
        let near =
            |low: &[f64], high: &[f64]| across().all(|k| low[k] <= point[k] && point[k] <= high[k]);
        let mut corners = Vec::new();
        let mut crossings = Vec::new();
        let unsure = self.shell_tree.any(near, |shell| {
            let part = &self.parts[shell as usize];
            if !near(part.bounds.low(), part.bounds.high()) {
                return false;
            }
            let mut net = 0;
            let mut test = |facet: u32| {
                corners.clear();
                corners.extend(mesh.corners(facet));
                let step = -part.sign * pierce(&corners, point, axis);
                if step != 0 {
                    let at = distance_along(&corners, point, axis);
                    crossings.push(Crossing { at, shell, step });
                    net += step;
                }
            };
            let (scans, tree) = &self.facet_trees[shell as usize];
            if scans.get() < SCANS {
                scans.set(scans.get() + 1);
                part.facets.iter().for_each(|&facet| test(facet));
            } else {
                let build = || mesh.tree(n, part.facets.iter().copied(), |f| mesh.corners(f));
                tree.get_or_init(build).for_each(near, test);
            }
            net != 0 || mesh.progress.advance(0).is_err()
        });
        if unsure { Vec::new() } else { crossings }
    }

    fn count(&mut self, steps: &[(u32, i32)]) {
        let (mut open, mut total) = (Vec::<u32>::new(), 0);
        for &(shell, step) in steps {
            let part = &self.parts[shell as usize];
            let before = self.windings[shell as usize];
            let (was_in, is_in) = (before > 0, before + step > 0);
            let around = total - before * part.sign;
            self.windings[shell as usize] += step;
            total += step * part.sign;
            if was_in == is_in {
                continue;
            }
            if let Some(at) = was_in
                .then(|| open.iter().rposition(|&s| s == shell))
                .flatten()
            {
                open.remove(at);
            }
            let margin = self.margins[shell as usize];
            let holds = |&host: &u32| {
                self.parts[host as usize]
                    .bounds
                    .contains(&part.bounds, margin)
            };
            let votes = &mut self.votes[shell as usize];
            if votes.count == 0 {
                votes.depth = open.len();
            }
            votes.crossing |= votes.depth != open.len() || !open.last().is_none_or(holds);
            votes.count += 1;
            votes.within[usize::from(around > 0)] += u32::from(around != 0);
            if is_in {
                open.push(shell);
            }
        }
    }
}
