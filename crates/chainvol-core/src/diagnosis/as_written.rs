//! A mesh's volume with every face taken as it was written, which a repair's doubt must cover.
//!
//! Where shells share ridges, a repair that turns or removes faces can take a shell that overlaps
//! another for a notch in it, and leave a sound body. This reading guesses nothing of the kind: it
//! only caps the signed rim. A lost face gets one cap, a copy one that cancels it, and a flipped face two.

use super::caps;
use super::holes::{self, RimRidge};
use super::mesh::Mesh;
use super::part::Part;
use crate::topology::fingerprint::is_closed;

/// Volumes that differ by less than this share are the same, but for the rounding of a file's numbers.
pub(super) const ALIKE: f64 = 1e-6;

pub(super) struct AsWritten {
    volume: f64,
    /// How much of that depends on the shape of caps.
    cap_volume: f64,
    /// Whether it needed no caps.
    is_closed: bool,
}

impl AsWritten {
    /// Returns `None` if no shells share a ridge: each then has only its two sides to choose from.
    pub(super) fn of(mesh: &Mesh<'_>, rim: &[RimRidge]) -> Option<Self> {
        let (on_holes, mut is_shared) = (holes::vertices_of(rim), false);
        mesh.for_each_ridge(|sides| {
            is_shared |= match sides {
                // Two shells may each have lost a facet here.
                [a, b] if a.positive == b.positive => (a.ridge(mesh.facet(a.facet)).iter())
                    .any(|vertex| on_holes.binary_search(vertex).is_ok()),
                _ => sides.len() >= 4,
            }
        });
        if !is_shared {
            return None;
        }
        let mut capped = mesh.clone();
        let (caps, _) = caps::add_all(&mut capped, &holes::signed_rim(mesh));
        (mesh.goes_on() && is_closed(mesh.dimension, &capped.indices)).then(|| Self {
            volume: volume(&capped),
            cap_volume: caps.iter().map(|(_, cap)| cap.doubt()).sum(),
            is_closed: caps.is_empty(),
        })
    }

    /// Returns how much a repaired mesh may have lost, beyond the doubt about its own caps. One that
    /// has gained has turned a part outward.
    pub(super) fn loss(&self, repaired: &Mesh<'_>, cap_volume: f64, has_turned: bool) -> f64 {
        let (loss, least) = (self.volume - volume(repaired), ALIKE * self.volume);
        let most = loss + self.cap_volume - cap_volume;
        let is_in_doubt = match has_turned {
            // Caps round flipped faces are bent even where both readings agree.
            true => loss > least,
            // Otherwise only copies of whole shells went.
            false => !self.is_closed,
        };
        if is_in_doubt && most > least {
            most
        } else {
            0.0
        }
    }
}

fn volume(mesh: &Mesh<'_>) -> f64 {
    let facets = (0..mesh.facet_count() as u32).collect();
    Part::new(mesh, facets, &mut vec![u32::MAX; mesh.vertex_count()]).volume()
}
