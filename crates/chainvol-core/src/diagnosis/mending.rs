//! The steps that a repair and a list of faults share: caps over the holes, and a side for each shell.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::caps::{self, Cap};
use super::findings::Fault;
use super::holes::{self, RimRidge};
use super::mesh::Mesh;
use super::options::{CheckOptions, Reading};
use super::part::Part;
use super::pieces::Pieces;
use super::pile::Pile;
use super::{cavities, majority, nesting, shells};
use crate::topology::fingerprint::is_closed;
use crate::topology::ridges::Side;

/// A mesh's shells once its holes are capped and its facets face the right way.
pub(super) struct Oriented {
    /// The nested shells. Their signs are those from before the last turn.
    pub(super) parts: Vec<Part>,
    /// The capped pieces that bound nothing.
    pub(super) sheets: Vec<Part>,
    /// The shells that repeat another.
    pub(super) copies: Vec<Part>,
    /// The volume that depends on the roles that shells were given.
    pub(super) doubt: f64,
    pub(super) turned: Vec<bool>,
    pub(super) first_cap: u32,
    /// Each cap, after its first facet.
    pub(super) caps: Pile<Vec<(u32, Cap)>>,
    pub(super) rounding: f64,
}

impl Oriented {
    pub(super) fn facets_to_remove(&self, mesh: &Mesh<'_>) -> Vec<bool> {
        let mut marked = vec![false; mesh.facet_count()];
        for &facet in self
            .sheets
            .iter()
            .chain(&self.copies)
            .flat_map(|part| &part.facets)
        {
            marked[facet as usize] = true;
        }
        marked
    }
}

/// Only a repair `proves` its cavities and drops copies of shells; a list shows them as they are.
pub(super) fn cap_and_orient(
    mesh: &mut Mesh<'_>,
    rim: &[RimRidge],
    reading: Reading,
    proves: bool,
    options: &CheckOptions,
) -> Result<Oriented, Fault> {
    let first_cap = mesh.facet_count() as u32;
    let was_closed = rim.is_empty() && is_closed(mesh.dimension, &mesh.indices);
    let voted = (!was_closed && !options.unoriented)
        .then(|| vote(mesh, rim, reading))
        .flatten();
    let (caps, rounding) = match &voted {
        Some(_) if !rim.is_empty() || reading == Reading::Literal => {
            caps::add_all(mesh, &holes::signed_rim(mesh))
        }
        _ => caps::add_all(mesh, rim),
    };
    options.progress.advance(0)?;
    let is_oriented = was_closed && !options.unoriented
        || voted.is_some() && is_closed(mesh.dimension, &mesh.indices);
    let (shells, mut turned) = if is_oriented {
        (
            shells::of_forest(mesh, shells::separate(mesh)),
            vec![false; mesh.facet_count()],
        )
    } else {
        shells::agree(mesh)?
    };
    turned
        .iter_mut()
        .zip(voted.unwrap_or_default())
        .for_each(|(now, before)| *now ^= before);
    let mut by_facet: Vec<(u32, &Cap)> = caps.iter().map(|(first, cap)| (*first, cap)).collect();
    by_facet.sort_unstable_by_key(|cap| cap.0);
    mesh.progress.begin(shells.len() as u64);
    let shells = shells.into_iter().take_while(|_| mesh.goes_on());
    let (sheets, mut parts): (Vec<_>, Vec<_>) =
        shells.partition(|part| is_sheet(mesh, part, &by_facet));
    nesting::vote(mesh, &mut parts);
    options.progress.advance(0)?;
    let mut copies = Vec::new();
    if proves {
        copies = cavities::take_copies(mesh, &mut parts, options)?;
    }
    let mut doubt = copies.iter().map(Part::volume).sum();
    let made = shells::face_by_nesting(mesh, &parts, &mut turned);
    if proves && !made.is_empty() {
        let unproved = cavities::unproved(mesh, &parts, &made, options)?;
        shells::turn(mesh, &unproved, &mut turned);
        if !options.unoriented {
            // As a cavity such a shell takes its volume away, and as a body it adds it.
            doubt += 2.0 * made.iter().map(|part| part.volume()).sum::<f64>();
        }
    }
    // With nothing changed, there was no choice to make.
    if copies.is_empty() && !turned.contains(&true) {
        doubt = 0.0;
    }
    Ok(Oriented {
        parts,
        sheets,
        copies,
        doubt,
        turned,
        first_cap,
        caps,
        rounding,
    })
}

/// Turns facets as most of them say, if there is a choice and they make sense. Returns which it turned.
fn vote(mesh: &mut Mesh<'_>, rim: &[RimRidge], reading: Reading) -> Option<Vec<bool>> {
    let (on_holes, has_seams) = (holes::vertices_of(rim), AtomicBool::new(false));
    let is_torn = |side: Side| {
        let mut ridge = mesh
            .facet(side.facet)
            .iter()
            .filter(|&&v| v != side.opposite);
        let is_seam = ridge.all(|vertex| on_holes.binary_search(vertex).is_ok());
        has_seams.fetch_or(is_seam, Relaxed);
        is_seam && reading == Reading::Literal
    };
    let pieces = Pieces::by_pairs(mesh, &is_torn);
    mesh.has_guessed |= has_seams.into_inner();
    if pieces.one_sided.is_some() || reading == Reading::Mildest && !pieces.has_junctions() {
        return None;
    }
    let (turned, makes_sense) = majority::turns(mesh, &pieces);
    mesh.has_guessed |= !makes_sense;
    (makes_sense || reading == Reading::Literal).then(|| {
        mesh.turn(&turned);
        turned
    })
}

/// Returns whether a shell owes its volume to its caps: it is flat, or does not bulge beyond a
/// rim, or has less than half the volume that they leave in doubt.
fn is_sheet(mesh: &Mesh<'_>, part: &Part, caps: &[(u32, &Cap)]) -> bool {
    let cap_at = |facet: &u32| caps.binary_search_by_key(facet, |cap| cap.0).ok();
    let own: Vec<&Cap> = part
        .facets
        .iter()
        .filter_map(cap_at)
        .map(|i| caps[i].1)
        .collect();
    let doubt: f64 = own.iter().map(|cap| cap.doubt()).sum();
    let widest = own
        .iter()
        .max_by(|a, b| a.hole.width.total_cmp(&b.hole.width));
    widest.is_some_and(|cap| {
        let points = part.facets.iter().flat_map(|&facet| mesh.corners(facet));
        part.sign == 0 || part.log_volume <= (doubt / 2.0).ln() || cap.spans(points)
    })
}
