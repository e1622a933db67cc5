//! Shells: the closed pieces of a boundary, each with its volume and its place among the others.

use super::findings::{Fault, Patch, Shell};
use super::forest::Forest;
use super::mesh::Mesh;
use super::nesting::{self, Votes};
use super::pieces::Pieces;
use crate::Chain;
use crate::spatial::geometry::{Bounds, Span};
use crate::topology::fingerprint::is_closed;

/// A shell is flat if it is this thin for its size, and this small beside the largest. Two walls
/// that coincide but for 7-digit rounding are.
const NEGLIGIBLE: f64 = 1e-5;

pub(super) struct Part {
    /// In rising order.
    pub(super) facets: Vec<u32>,
    pub(super) bounds: Bounds,
    /// 1 if it faces outward, -1 if inward, and 0 if it is flat.
    pub(super) sign: i32,
    /// The logarithm of the enclosed volume, which itself may not fit in `f64`.
    pub(super) log_volume: f64,
    pub(super) votes: Votes,
}

impl Part {
    /// `numbers` is scratch: `u32::MAX` for every vertex, before and after.
    fn new(mesh: &Mesh<'_>, facets: Vec<u32>, numbers: &mut [u32]) -> Self {
        let n = mesh.dimension;
        let (mut vertices, mut indices) = (Vec::new(), Vec::with_capacity(facets.len() * n));
        for &vertex in facets.iter().flat_map(|&facet| mesh.facet(facet)) {
            let number = &mut numbers[vertex as usize];
            if *number == u32::MAX {
                *number = vertices.len() as u32;
                vertices.push(vertex);
            }
            indices.push(*number);
        }
        vertices
            .iter()
            .for_each(|&v| numbers[v as usize] = u32::MAX);
        let bounds = Bounds::of(n, mesh.points_of(&vertices));
        // Each axis is scaled by a power of two, so that no volume leaves the range of `f64`.
        let exponent = |extent: f64| extent.log2().clamp(-500.0, 500.0) as i32;
        let scales: Vec<f64> = bounds.extents().map(|e| 2f64.powi(-exponent(e))).collect();
        let mut coordinates = Vec::with_capacity(vertices.len() * n);
        for point in mesh.points_of(&vertices) {
            coordinates.extend(point.iter().zip(&scales).map(|(x, scale)| x * scale));
        }
        let volume = Chain::from_valid(n, coordinates, indices)
            .assume_closed()
            .volume();
        let certain = volume.value.abs() > volume.bound;
        Self {
            facets,
            bounds,
            sign: if certain {
                volume.value.signum() as i32
            } else {
                0
            },
            log_volume: volume.value.abs().ln() - scales.iter().map(|s| s.ln()).sum::<f64>(),
            votes: Votes::default(),
        }
    }

    fn is_thin(&self, mesh: &Mesh<'_>) -> bool {
        let size = self.bounds.diagonal();
        let is_thin = |log_surface: f64| self.log_volume < (NEGLIGIBLE * size).ln() + log_surface;
        let mut span = Span::default();
        let area = |&facet: &u32| {
            span.reset(mesh.corners(facet));
            span.measure()
        };
        // No facet is larger than a cube on the diagonal, which often settles it.
        is_thin((self.facets.len() as f64).ln() + (mesh.dimension - 1) as f64 * size.ln())
            && is_thin(self.facets.iter().map(area).sum::<f64>().ln())
    }

    pub(super) fn volume(&self) -> f64 {
        if self.sign == 0 {
            0.0
        } else {
            self.log_volume.exp()
        }
    }

    /// Facets from `caps` on were not in the input.
    pub(super) fn describe(&self, mesh: &Mesh<'_>, cavity: bool, caps: u32) -> Shell {
        let given = self.facets.iter().copied().filter(|&facet| facet < caps);
        Shell {
            face: mesh.face_of(self.facets[0]),
            faces: mesh.count_faces(given),
            volume: mesh.true_measure(self.volume(), mesh.dimension),
            width: mesh.true_measure(self.bounds.diagonal(), 1),
            centre: mesh.true_position(&self.bounds.centre()),
            cavity,
            open: self.facets.last() >= Some(&caps),
        }
    }

    /// Returns whether it faces against a body of this sign, and is no cavity in it.
    pub(super) fn is_stray(&self, sign: i32) -> bool {
        self.sign == -sign && !self.votes.mostly_within(sign)
    }

    /// Returns whether it faces like a body of this sign, and lies inside that.
    pub(super) fn is_doubled(&self, sign: i32) -> bool {
        self.sign == sign && self.votes.wholly_within(sign)
    }

    /// Returns whether nesting makes it a cavity. A shell that crosses another is in no one
    /// place, and stays a cavity only if it was one.
    pub(super) fn is_cavity(&self) -> bool {
        match self.votes.depth() {
            Some(depth) => depth % 2 == 1,
            None => self.sign < 0 && self.votes.mostly_within(1),
        }
    }
}

/// Lists each set's members in rising order, and the sets in the order of their first members.
pub(super) fn members(
    forest: &Forest,
    facets: impl Iterator<Item = u32>,
    count: usize,
) -> Vec<Vec<u32>> {
    let (mut sets, mut numbers) = (Vec::<Vec<u32>>::new(), vec![u32::MAX; count]);
    for facet in facets {
        let number = &mut numbers[forest.find(facet).0 as usize];
        if *number == u32::MAX {
            *number = sets.len() as u32;
            sets.push(Vec::new());
        }
        sets[*number as usize].push(facet);
    }
    sets
}

fn sets_of(mesh: &Mesh<'_>, forest: &Forest) -> Vec<Vec<u32>> {
    let count = mesh.facet_count();
    let mut sets = members(forest, 0..count as u32, count);
    sets.retain(|facets| !mesh.repeats_a_vertex(facets[0]));
    sets
}

fn measure(mesh: &Mesh<'_>, sets: Vec<Vec<u32>>) -> Vec<Part> {
    let mut numbers = vec![u32::MAX; mesh.vertex_count()];
    let part = |facets| Part::new(mesh, facets, &mut numbers);
    let mut parts: Vec<Part> = sets.into_iter().map(part).collect();
    let largest = parts.iter().map(|p| p.log_volume).fold(f64::MIN, f64::max);
    for part in &mut parts {
        if part.log_volume < largest + NEGLIGIBLE.ln() && part.is_thin(mesh) {
            part.sign = 0;
        }
    }
    parts
}

/// Finishes the pieces of a closed chain, so that each is a shell.
pub(super) fn separate(mesh: &Mesh<'_>) -> Forest {
    let pieces = Pieces::of(mesh);
    if pieces.has_junctions() {
        let whole = measure(mesh, vec![(0..mesh.facet_count() as u32).collect()]);
        pieces.pair_wedges(mesh, whole[0].sign < 0);
    }
    pieces.forest
}

/// Returns the shells of a closed chain, as [`separate`] found them.
pub(super) fn nested(mesh: &Mesh<'_>, forest: Forest) -> Vec<Part> {
    let sets = sets_of(mesh, &forest);
    drop(forest);
    let mut parts = measure(mesh, sets);
    nesting::vote(mesh, &mut parts);
    parts
}

/// Turns the fewest facets that make each shell agree with itself, in a mesh with an even number
/// of facets on every ridge. Returns the shells, not yet nested, and which facets were turned.
pub(super) fn agree(mesh: &mut Mesh<'_>) -> Result<(Vec<Part>, Vec<bool>), Fault> {
    let pieces = Pieces::of(mesh);
    if let Some(facet) = pieces.one_sided {
        return Err(Fault::NonOrientable(mesh.face_of(facet)));
    }
    pieces.alternate(mesh);
    let sets = sets_of(mesh, &pieces.forest);
    let mut turned = vec![false; mesh.facet_count()];
    for facets in &sets {
        let opposed = |facet: u32| pieces.forest.find(facet).1;
        let most = 2 * facets.iter().filter(|&&f| opposed(f)).count() > facets.len();
        facets
            .iter()
            .for_each(|&f| turned[f as usize] = opposed(f) != most);
    }
    mesh.turn(&turned);
    if !is_closed(mesh.dimension, &mesh.indices) {
        let is_open = |facets: &&Vec<u32>| {
            let indices: Vec<u32> = facets
                .iter()
                .flat_map(|&f| mesh.facet(f))
                .copied()
                .collect();
            !is_closed(mesh.dimension, &indices)
        };
        let facet = sets.iter().find(is_open).map_or(0, |facets| facets[0]);
        return Err(Fault::NonOrientable(mesh.face_of(facet)));
    }
    Ok((measure(mesh, sets), turned))
}

/// Returns 1 for a body, -1 for one that is wholly inside out, and `None` for a mixture.
pub(super) fn overall_sign(parts: &[Part]) -> Option<i32> {
    let suits = |&sign: &i32| !parts.iter().any(|part| part.is_stray(sign));
    [1, -1].into_iter().find(suits)
}

/// Turns nested shells so that cavities face inward and the others outward, and toggles their
/// facets in `turned`.
pub(super) fn face_by_nesting(mesh: &mut Mesh<'_>, parts: &[Part], turned: &mut [bool]) {
    let mut now = vec![false; mesh.facet_count()];
    // Shells that already make a body keep their roles, even where others cross around them.
    let sound = overall_sign(parts).filter(|&sign| !parts.iter().any(|part| part.is_doubled(sign)));
    let is_wrong = |part: &&Part| {
        part.sign != 0 && sound.map_or(part.is_cavity() != (part.sign < 0), |sign| sign < 0)
    };
    for &facet in parts.iter().filter(is_wrong).flat_map(|part| &part.facets) {
        now[facet as usize] = true;
        turned[facet as usize] ^= true;
    }
    mesh.turn(&now);
}

/// Describes some facets, which are in rising order and not none.
pub(super) fn patch(mesh: &Mesh<'_>, facets: impl Iterator<Item = u32>) -> Patch {
    let mut members: Vec<usize> = facets.map(|facet| mesh.face_of(facet)).collect();
    members.dedup();
    Patch {
        face: members[0],
        members,
    }
}

/// Groups the marked facets into patches that hang together along ridges.
pub(super) fn patches(mesh: &Mesh<'_>, marked: &[bool]) -> Vec<Patch> {
    let facets: Vec<u32> = (0..).zip(marked).filter(|f| *f.1).map(|f| f.0).collect();
    let indices: Vec<u32> = facets
        .iter()
        .flat_map(|&f| mesh.facet(f))
        .copied()
        .collect();
    let forest = Forest::new(facets.len());
    mesh.ridges_of(&indices).for_each(|sides| {
        for side in &sides[1..] {
            forest.join(sides[0].facet, side.facet, false);
        }
    });
    let patch = |set: Vec<u32>| patch(mesh, set.iter().map(|&i| facets[i as usize]));
    let sets = members(&forest, 0..facets.len() as u32, facets.len());
    sets.into_iter().map(patch).collect()
}
