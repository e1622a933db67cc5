//! One cut, by the heights of the vertices above a plane.
//!
//! Take a facet with vertices `v0, v1, ...` below the plane and `w1, w2, ...` above it. Let the
//! point `(i, 0)` be `vi`, and `(i, j)` the place where the edge from `vi` to `wj` meets the
//! plane. Each staircase through this grid, from the first corner to the last, is a simplex;
//! joined to the vertices on the plane, they tile the facet's lower part. Every step brings in one
//! more of the facet's vertices, and the order in which they come gives the simplex its sign.
//! Neighbours number their vertices alike, so they tile their common ridge alike.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use chainvol_numeric::permutation::next_arrangement;

use super::{ClipError, check_limit};
use crate::{Chain, Coordinate, Faces, MAX_DIMENSION, Progress};

/// Returns the closed part of `faces` where the heights are negative.
pub(super) fn below<T: Coordinate>(
    faces: &Faces<'_, T>,
    heights: &[T],
    limit: u64,
    progress: &Progress,
) -> Result<Faces<'static, T>, ClipError> {
    let chain = faces.chain();
    let zero = T::from_f64(0.0);
    let side = |height: &T| height.partial_cmp(&zero).unwrap_or(Equal);
    let sides: Vec<Ordering> = heights.iter().map(side).collect();
    let facets = count_pieces(chain.dimension(), chain.indices(), &sides);
    // Each new facet can bring new vertices, and those are numbered in 32 bits.
    check_limit(facets, limit.min(u64::from(u32::MAX) / 4))?;
    let mut cutter = Cutter::new(chain.dimension(), &sides);
    let mut starts = vec![0];
    for face in 0..faces.face_count() {
        progress.advance(0)?;
        for facet in faces.facets_of(face) {
            cutter.add(&chain.indices()[facet * chain.dimension()..][..chain.dimension()]);
        }
        starts.push(cutter.kept.len() / chain.dimension());
    }
    cutter.add_cap();
    starts.push(cutter.kept.len() / chain.dimension());
    starts.dedup();

    let mut coordinates = Vec::with_capacity(cutter.sources.len() * chain.dimension());
    for &[low, high] in &cutter.sources {
        let (from, to) = (chain.vertex(low), chain.vertex(high));
        if low == high {
            coordinates.extend_from_slice(from);
        } else {
            let depth = &heights[low as usize];
            let share = depth.over(&depth.minus(&heights[high as usize]));
            let along = |(a, b): (&T, &T)| a.plus(&share.times(&b.minus(a)));
            coordinates.extend(from.iter().zip(to).map(along));
        }
    }
    let part = Chain::from_valid(chain.dimension(), coordinates, cutter.kept);
    Ok(Faces::from_groups(part, starts))
}

/// Counts the pieces and cap facets that the facets across the plane will make.
fn count_pieces(dimension: usize, indices: &[u32], sides: &[Ordering]) -> f64 {
    let choose = |n: usize, k: usize| (0..k).fold(1.0, |c, i| c * (n - i) as f64 / (i + 1) as f64);
    let pieces = |facet: &[u32]| {
        let count = |side| facet.iter().filter(|&&v| sides[v as usize] == side).count();
        match (count(Less), count(Greater)) {
            (0, _) | (_, 0) => 0.0,
            (low, high) => choose(low + high - 1, high) + choose(low + high - 2, high - 1),
        }
    };
    indices.chunks_exact(dimension).map(pieces).sum()
}

struct Cutter<'s> {
    dimension: usize,
    sides: &'s [Ordering],
    /// The ends of the edge that each new vertex lies on. They are the same for an old vertex.
    sources: Vec<[u32; 2]>,
    /// The new number of each old vertex, and of each edge's point.
    vertex_numbers: Vec<u32>,
    edge_numbers: HashMap<[u32; 2], u32>,
    kept: Vec<u32>,
    /// For each kept facet with only one vertex below the plane, where in `kept` that vertex is.
    rim: Vec<usize>,
}

impl<'s> Cutter<'s> {
    fn new(dimension: usize, sides: &'s [Ordering]) -> Self {
        Self {
            dimension,
            sides,
            sources: Vec::new(),
            vertex_numbers: vec![u32::MAX; sides.len()],
            edge_numbers: HashMap::new(),
            kept: Vec::new(),
            rim: Vec::new(),
        }
    }

    fn number(&mut self, low: u32, high: u32) -> u32 {
        let number = if low == high {
            &mut self.vertex_numbers[low as usize]
        } else {
            self.edge_numbers.entry([low, high]).or_insert(u32::MAX)
        };
        if *number == u32::MAX {
            *number = self.sources.len() as u32;
            self.sources.push([low, high]);
        }
        *number
    }

    fn add(&mut self, facet: &[u32]) {
        let sides = self.sides;
        let places = |side| (0..facet.len()).filter(move |&at| sides[facet[at] as usize] == side);
        let (below, above) = (places(Less).count(), places(Greater).count());
        if below == 0 {
            return;
        }
        if above == 0 {
            if below == 1 {
                self.rim.extend(places(Less).map(|at| self.kept.len() + at));
            }
            for &vertex in facet {
                let number = self.number(vertex, vertex);
                self.kept.push(number);
            }
            return;
        }
        let mut order = [0; MAX_DIMENSION];
        let order = &mut order[..facet.len()];
        let by_side = places(Less).chain(places(Greater)).chain(places(Equal));
        order
            .iter_mut()
            .zip(by_side)
            .for_each(|(slot, at)| *slot = at);
        let (low, rest) = order.split_at_mut(below);
        let (high, level) = rest.split_at_mut(above);
        low.sort_unstable_by_key(|&at| facet[at]);
        high.sort_unstable_by_key(|&at| facet[at]);
        // A step is true if it goes to the next vertex above.
        let mut steps = [true; MAX_DIMENSION];
        let steps = &mut steps[..below - 1 + above];
        steps[..below - 1].fill(false);
        loop {
            self.add_staircase(facet, low, high, level, steps);
            if !next_arrangement(steps) {
                break;
            }
        }
    }

    /// Puts each point in the place of the vertex that it brings in, which keeps the facet's sign.
    fn add_staircase(
        &mut self,
        facet: &[u32],
        low: &[usize],
        high: &[usize],
        level: &[usize],
        steps: &[bool],
    ) {
        let start = self.kept.len();
        self.kept.extend(facet);
        for &at in level.iter().chain(&low[..1]) {
            self.kept[start + at] = self.number(facet[at], facet[at]);
        }
        let (mut i, mut j) = (0, 0);
        for &rises in steps {
            *(if rises { &mut j } else { &mut i }) += 1;
            let far = if j == 0 { low[i] } else { high[j - 1] };
            let at = if rises { far } else { low[i] };
            self.kept[start + at] = self.number(facet[low[i]], facet[far]);
        }
        if steps[0] {
            self.rim.push(start + low[0]);
        }
    }

    /// A facet on the rim, with a point of the plane for its low vertex and turned round, cancels
    /// its ridge on the plane.
    fn add_cap(&mut self) {
        let n = self.dimension;
        let Some(&first) = self.rim.first() else {
            return;
        };
        let apex = self.kept[first - first % n + (first + 1) % n];
        for &low in &self.rim {
            let facet = low - low % n..low - low % n + n;
            if !self.kept[facet.clone()].contains(&apex) {
                let start = self.kept.len();
                self.kept.extend_from_within(facet);
                let cap = &mut self.kept[start..];
                cap[low % n] = apex;
                // One swap turns it round. From 3D on the apex ends up first, as in a fan.
                cap.swap(0, low % n);
                if low % n == 0 {
                    cap.swap(n - 2, n - 1);
                }
            }
        }
    }
}
