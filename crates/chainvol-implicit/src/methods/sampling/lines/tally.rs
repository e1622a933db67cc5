//! What some lines add up to.

use chainvol_numeric::dense::dot;
use serde::{Deserialize, Serialize};

use super::patch::Patch;
use crate::methods::sampling::crossings::Ends;
use crate::model::sums::Sums;

/// The sums over some lines.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub sums: Sums,
    pub(super) ends: Ends,
    /// For the volume, the surface and the integral: the terms' sizes summed, and the mean size
    /// with each weighted by itself.
    pub sizes: [[f64; 2]; 3],
    pub farthest: f64,
    /// On a lattice, the volume as a sum of chords, which needs no normals and suits creases.
    pub chords: f64,
}

impl Tally {
    pub(super) fn about(centre: &[f64]) -> Self {
        Self {
            sums: Sums::about(centre),
            ends: Ends::default(),
            sizes: [[0.0; 2]; 3],
            farthest: 0.0,
            chords: 0.0,
        }
    }

    /// Adds the cone over a patch, in `n` dimensions.
    pub(super) fn add(&mut self, patch: &Patch, n: usize) {
        let (point, normal) = (&patch.crossing.point[..n], &patch.crossing.normal[..n]);
        let masses = [0, 1, 2].map(|degree| patch.flux / (n + degree) as f64);
        self.sums.moments.add_weighted(point, masses);
        let length = match dot(normal, normal) {
            square if square.is_normal() => square.sqrt(),
            _ => normal.iter().copied().fold(0.0, f64::hypot),
        };
        let area = patch.stretch * length;
        self.sums.surface.add(area);
        if patch.crossing.is_on_box {
            self.sums.faces.add(area);
        }
        for (sizes, size) in self.sizes.iter_mut().zip([masses[0].abs(), area]) {
            merge_sizes(sizes, [size; 2]);
        }
        self.farthest = self.farthest.max(patch.distance);
        self.chords += patch.chord;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.sums.merge(other.sums.clone());
        self.ends.merge(other.ends);
        self.sizes
            .iter_mut()
            .zip(other.sizes)
            .for_each(|(own, other)| merge_sizes(own, other));
        self.farthest = self.farthest.max(other.farthest);
        self.chords += other.chords;
    }
}

/// Merges entries of [`Tally::sizes`], without the squares that could overflow.
pub(super) fn merge_sizes([sum, typical]: &mut [f64; 2], other: [f64; 2]) {
    if other[0] > 0.0 {
        *sum += other[0];
        *typical += (other[1] - *typical) * (other[0] / *sum);
    }
}
