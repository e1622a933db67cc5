//! One shell: its volume, and what is known of its place among the others.

use chainvol_numeric::dense::{dot, norm};

use super::findings::Shell;
use super::mesh::Mesh;
use crate::Chain;
use crate::spatial::geometry::{Bounds, Span};

/// A shell is flat if it is this thin for its size, and this small beside the largest. Two walls
/// that coincide but for 7-digit rounding are.
pub(super) const NEGLIGIBLE: f64 = 1e-5;

/// Up to this many facets, trying each against each corner is quicker than casting a line.
const FEW: usize = 12;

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
    pub(super) fn new(mesh: &Mesh<'_>, facets: Vec<u32>, numbers: &mut [u32]) -> Self {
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

    pub(super) fn is_thin(&self, mesh: &Mesh<'_>) -> bool {
        let size = self.bounds.diagonal();
        let is_thin = |log_surface: f64| self.log_volume < (NEGLIGIBLE * size).ln() + log_surface;
        // No facet is larger than a cube on the diagonal, which often settles it.
        is_thin((self.facets.len() as f64).ln() + (mesh.dimension - 1) as f64 * size.ln())
            && is_thin(self.surface(mesh).ln())
    }

    pub(super) fn surface(&self, mesh: &Mesh<'_>) -> f64 {
        let mut span = Span::default();
        let area = |&facet: &u32| {
            span.reset(mesh.corners(facet));
            span.measure()
        };
        self.facets.iter().map(area).sum()
    }

    /// Returns whether it is small, and a point is over `margin` beyond it across one of its facets.
    pub(super) fn keeps_out(&self, mesh: &Mesh<'_>, point: &[f64], margin: f64) -> bool {
        self.facets.len() <= FEW
            && self.facets.iter().any(|&facet| {
                let way = Span::of(mesh.corners(facet)).offset(point);
                let level = dot(&way, point) - margin * norm(&way);
                let mut corners = self.facets.iter().flat_map(|&facet| mesh.corners(facet));
                corners.all(|corner| dot(&way, corner) < level)
            })
    }

    /// Returns a limit on the volume that it encloses, even if lobes that face opposite ways cancel.
    /// It is 0 if the shell lies in one plane, as far as seven digits tell.
    pub(super) fn room(&self, mesh: &Mesh<'_>) -> f64 {
        let apex = mesh.point(mesh.facet(self.facets[0])[0]);
        let mut span = Span::default();
        let cone = |&facet: &u32| {
            span.reset(mesh.corners(facet).chain([apex]));
            span.measure()
        };
        let cones: f64 = self.facets.iter().map(cone).sum();
        let is_flat = cones <= NEGLIGIBLE * self.bounds.diagonal() * self.surface(mesh);
        if is_flat { 0.0 } else { cones }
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

/// What the lines through a shell found round it.
#[derive(Clone, Debug, Default)]
pub(super) struct Votes {
    pub(super) count: u32,
    /// How many found the other shells' winding number below zero, and above.
    pub(super) within: [u32; 2],
    /// How many shells were round it, by the first vote.
    pub(super) depth: usize,
    /// Whether it crosses another shell: the votes differ, or it leaves that shell's box.
    pub(super) crossing: bool,
}

impl Votes {
    /// Returns how many shells are round it, unless it crosses one.
    pub(super) fn depth(&self) -> Option<usize> {
        (!self.crossing).then_some(self.depth)
    }

    /// Returns whether the other shells' winding number has this sign on most of it.
    pub(super) fn mostly_within(&self, sign: i32) -> bool {
        2 * self.within[usize::from(sign > 0)] > self.count
    }

    /// Returns whether the other shells' winding number has this sign on all of it.
    pub(super) fn wholly_within(&self, sign: i32) -> bool {
        !self.crossing && self.count > 0 && self.within[usize::from(sign > 0)] == self.count
    }
}
