//! Mends a boundary: welds, drops duplicates, caps holes and orients by nesting.

use super::caps::{self, Cap};
use super::check::Checked;
use super::duplicates::{drop_backs, drop_duplicates};
use super::findings::{Cracks, Fault, Hole};
use super::holes::RimRidge;
use super::mesh::{Mesh, edit};
use super::options::CheckOptions;
use super::outline::{self, Verdict};
use super::part::Part;
use super::shells;
use super::{cavities, cracks, folds, nesting};
use crate::topology::fingerprint::is_closed;
use crate::{Chain, Coordinate, Faces};

/// What a repair changed. Faces have the numbers that they had before it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Changes {
    /// The cracks that were welded.
    pub cracks: Option<Cracks>,
    /// The number of faces that were removed because they repeat another.
    pub duplicates: usize,
    /// The holes that were capped, the widest first.
    pub capped: Vec<Hole>,
    /// How much the volume depends on the caps' shape: each cap's area, times how far its rim
    /// leaves the plane that fits it best. It is 0 when all are flat.
    pub cap_volume: f64,
    /// How much more of the volume depends on whether shells are cavities, bodies or copies.
    pub shell_volume: f64,
    /// The first face of each sheet that was removed because it bounds nothing.
    pub sheets: Vec<usize>,
    /// The number of faces that were turned round.
    pub turned: usize,
}

impl Changes {
    /// Returns whether the faces were left alone.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// The outcome of [`Faces::repair`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repaired<'a, T: Coordinate = f64> {
    /// The body. Faces keep their numbers: a removed one has no facets, and caps come last.
    pub checked: Checked<'a, T>,
    /// What was changed.
    pub changes: Changes,
    /// How far rounding may have put a cap's new vertex from its place. Add it to
    /// [`SumOptions::uncertainty`](crate::SumOptions::uncertainty).
    pub uncertainty: f64,
}

impl<'a, T: Coordinate> Faces<'a, T> {
    /// Welds cracks, removes duplicate faces, caps holes, and turns faces so that every shell
    /// faces outward unless nesting makes it a cavity. A sound body is left alone, and so is a
    /// sound 2D outline that runs clockwise.
    ///
    /// # Errors
    /// [`Fault::NonOrientable`], or [`Fault::Sheet`] if nothing in it bounds a body.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{Chain, CheckOptions, Faces};
    /// let corners = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0];
    /// let two_sides = Faces::from(Chain::new(2, &corners[..], vec![0, 1, 1, 2])?);
    /// let repaired = two_sides.repair(&CheckOptions::default())?;
    /// assert_eq!(repaired.changes.capped.len(), 1);
    /// assert_eq!(repaired.checked.body().volume().value, 6.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn repair(self, options: &CheckOptions) -> Result<Repaired<'a, T>, Fault> {
        let (mended, outcome) = edit(self.borrowed().merged(), &options.progress, |mesh| {
            mend(mesh, options)
        });
        options.progress.advance(0)?;
        let (mut changes, uncertainty) = outcome?;
        let faces = if changes.is_empty() && !options.unoriented {
            self
        } else {
            let (chain, starts) = mended.into_groups();
            Faces::from_groups(Chain::into_owned(chain), starts)
        };
        let plain = CheckOptions {
            unoriented: false,
            weld: None,
            ..options.clone()
        };
        let checked = faces.check(&plain)?;
        if changes.turned > 0 || !changes.capped.is_empty() {
            // A cap that passes through the surface can leave a lobe facing the wrong way.
            let crossings = checked.crossings.iter().filter(|found| !found.are_slight());
            changes.shell_volume += crossings.map(|found| 2.0 * found.negative).sum::<f64>();
        }
        Ok(Repaired {
            checked,
            changes,
            uncertainty: if T::EXACT { 0.0 } else { uncertainty },
        })
    }
}

fn mend(mesh: &mut Mesh<'_>, options: &CheckOptions) -> Result<(Changes, f64), Fault> {
    let mut changes = Changes::default();
    if mesh.dimension == 2
        && !options.unoriented
        && is_closed(2, &mesh.indices)
        && matches!(outline::judge(mesh), Verdict::Sound)
    {
        return Ok((changes, 0.0));
    }
    changes.duplicates = drop_backs(mesh);
    let mut rim;
    (changes.cracks, rim) = cracks::seal(mesh, options.weld);
    options.progress.advance(0)?;
    changes.duplicates += drop_duplicates(mesh, &mut rim).len();
    options.progress.advance(0)?;
    let oriented = cap_and_orient(mesh, &rim, true, options)?;
    let is_dropped = oriented.facets_to_remove(mesh);
    let given = |part: &Part| {
        mesh.count_faces(
            part.facets
                .iter()
                .copied()
                .filter(|&f| f < oriented.first_cap),
        )
    };
    changes.duplicates += oriented.copies.iter().map(given).sum::<usize>();
    changes.shell_volume = mesh.true_measure(oriented.doubt, mesh.dimension);
    let sheets = oriented.sheets.iter();
    changes.sheets = sheets.map(|sheet| mesh.face_of(sheet.facets[0])).collect();
    if oriented.parts.iter().all(|part| part.sign == 0)
        && let Some(&face) = changes.sheets.first()
    {
        return Err(Fault::Sheet(face));
    }
    let kept = (0..oriented.first_cap).filter(|&facet| !is_dropped[facet as usize]);
    let turned = kept.filter(|&facet| oriented.turned[facet as usize]);
    changes.turned = mesh.count_faces(turned);
    let is_reversed = |part: &Part| {
        let mut given = part
            .facets
            .iter()
            .filter(|&&facet| facet < oriented.first_cap);
        part.sign == 0 || given.all(|&facet| oriented.turned[facet as usize])
    };
    if options.unoriented || (mesh.dimension == 2 && oriented.parts.iter().all(is_reversed)) {
        changes.turned = 0;
    }
    for (facet, cap) in oriented.caps {
        if !is_dropped[facet as usize] {
            changes.cap_volume += mesh.true_measure(cap.doubt(), mesh.dimension);
            changes.capped.push(cap.hole);
        }
    }
    caps::widest_first(&mut changes.capped);
    let mut unwanted = is_dropped;
    for facets in (0..mesh.face_count()).map(|face| mesh.facets_of(face)) {
        if facets.clone().all(|facet| mesh.repeats_a_vertex(facet)) {
            facets.for_each(|facet| unwanted[facet as usize] = true);
        }
    }
    if unwanted.contains(&true) {
        mesh.remove(&unwanted);
    }
    if options.unoriented {
        folds::join(mesh);
    }
    Ok((changes, oriented.rounding))
}

/// A mesh's shells once its holes are capped and its facets face the right way.
pub(super) struct Oriented {
    /// The nested shells. Their signs are those from before the last turn.
    pub(super) parts: Vec<Part>,
    /// The capped pieces that bound nothing.
    pub(super) sheets: Vec<Part>,
    /// The shells that repeat another.
    copies: Vec<Part>,
    /// The volume that depends on the roles that shells were given.
    doubt: f64,
    pub(super) turned: Vec<bool>,
    pub(super) first_cap: u32,
    /// Each cap, after its first facet.
    caps: Vec<(u32, Cap)>,
    rounding: f64,
}

impl Oriented {
    fn facets_to_remove(&self, mesh: &Mesh<'_>) -> Vec<bool> {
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
    proves: bool,
    options: &CheckOptions,
) -> Result<Oriented, Fault> {
    let first_cap = mesh.facet_count() as u32;
    let (caps, rounding) = caps::add_all(mesh, rim);
    options.progress.advance(0)?;
    let agrees = caps.is_empty() && !options.unoriented && is_closed(mesh.dimension, &mesh.indices);
    let (mut parts, mut turned, sheets) = if agrees {
        let parts = shells::nested(mesh, shells::separate(mesh));
        (parts, vec![false; mesh.facet_count()], Vec::new())
    } else {
        let (parts, turned) = shells::agree(mesh)?;
        let (sheets, mut parts): (Vec<_>, Vec<_>) = parts
            .into_iter()
            .partition(|part| is_sheet(mesh, part, &caps));
        nesting::vote(mesh, &mut parts);
        (parts, turned, sheets)
    };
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

/// Returns whether a shell owes its volume to its caps: it is flat, or does not bulge beyond a
/// rim, or has less than half the volume that they leave in doubt.
fn is_sheet(mesh: &Mesh<'_>, part: &Part, caps: &[(u32, Cap)]) -> bool {
    let cap_at = |facet: &u32| caps.binary_search_by_key(facet, |cap| cap.0).ok();
    let own: Vec<&Cap> = part
        .facets
        .iter()
        .filter_map(cap_at)
        .map(|i| &caps[i].1)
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
