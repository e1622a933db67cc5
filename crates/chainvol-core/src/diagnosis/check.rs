//! Decides whether some faces bound a body.

use super::findings::{Cracks, Crossings, Fault, Overlap, Shell};
use super::mesh::{Mesh, edit};
use super::options::CheckOptions;
use super::part::Part;
use super::shells;
use super::{caps, cracks, crossings, folds, nesting, outline};
use crate::crossing::{Stop, both, is_star_shaped};
use crate::topology::fingerprint::is_closed;
use crate::{ClosedChain, ClosedFaces, Coordinate, Faces};

/// Faces that bound a body.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked<'a, T: Coordinate = f64> {
    faces: ClosedFaces<'a, T>,
    /// The cracks that had to be closed.
    pub cracks: Option<Cracks>,
    /// Why some points count twice, or negatively.
    pub overlap: Option<Overlap>,
    /// Where the surface passes through itself, in 3D.
    pub crossings: Option<Crossings>,
    /// The inward shells that lie in no other, but are too small for the volume's digits to show.
    pub specks: Vec<Shell>,
    /// Whether shells may cross unseen: from 4D on if their boxes overlap, and in 3D if so many
    /// facets nearly meet that the search gave up.
    pub may_cross: bool,
}

/// What a check finds in faces that pass.
#[derive(Default)]
struct Remarks {
    cracks: Option<Cracks>,
    overlap: Option<Overlap>,
    crossings: Option<Crossings>,
    specks: Vec<Shell>,
    may_cross: bool,
}

impl<'a, T: Coordinate> Checked<'a, T> {
    /// Returns the body. Its volume is negative if it is wholly inside out.
    pub fn body(&self) -> ClosedChain<'_, T> {
        self.faces.body()
    }

    /// Returns the body's faces.
    pub fn into_faces(self) -> Faces<'a, T> {
        self.faces.into_faces()
    }

    /// Returns them, still marked as closed.
    pub fn into_closed(self) -> ClosedFaces<'a, T> {
        self.faces
    }
}

impl<'a, T: Coordinate> Faces<'a, T> {
    /// Checks that the faces bound a body: that they close, or do but for cracks, and that
    /// every inward shell is a cavity. Faces keep their numbers, and sound ones are not copied.
    ///
    /// Bodies may touch at vertices, edges and faces. Boundaries that cross are found in 2D and
    /// 3D; in higher dimensions they are not looked for.
    ///
    /// # Errors
    /// A [`Fault`]: open, misoriented, non-orientable, or crossing too often.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{Chain, CheckOptions, Faces, Fault};
    /// let corners = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0];
    /// let one_reversed = Faces::from(Chain::new(2, &corners[..], vec![0, 1, 2, 1, 2, 0])?);
    /// let fault = one_reversed.check(&CheckOptions::default()).unwrap_err();
    /// assert!(matches!(fault, Fault::Misoriented(patches) if patches[0].face == 1));
    /// # Ok::<(), chainvol_core::ChainError>(())
    /// ```
    pub fn check(self, options: &CheckOptions) -> Result<Checked<'a, T>, Fault> {
        let mut closed = is_closed(self.chain().dimension(), self.chain().indices());
        let mut faces = self;
        if !closed {
            faces = faces.merged();
            closed = is_closed(faces.chain().dimension(), faces.chain().indices());
        }
        let (faces, found) = edit(faces, &options.progress, |mesh| {
            admit(mesh, closed, options)
        });
        options.progress.advance(0)?;
        let found = found?;
        Ok(Checked {
            faces: faces.assume_closed(),
            cracks: found.cracks,
            overlap: found.overlap,
            crossings: found.crossings,
            specks: found.specks,
            may_cross: found.may_cross,
        })
    }

    pub(super) fn merged(self) -> Self {
        let (chain, starts) = self.into_groups();
        Self::from_groups(chain.merged(), starts)
    }

    pub(super) fn borrowed(&self) -> Faces<'_, T> {
        let chain = self.chain().borrowed();
        let mut starts: Vec<usize> = Vec::new();
        if (0..self.face_count()).any(|face| self.facets_of(face).len() != 1) {
            starts.extend((0..self.face_count()).map(|face| self.facets_of(face).start));
            starts.push(chain.facet_count());
        }
        Faces::from_groups(chain, starts)
    }
}

fn admit(mesh: &mut Mesh<'_>, mut closed: bool, options: &CheckOptions) -> Result<Remarks, Fault> {
    let mut found = Remarks::default();
    if !closed {
        options.progress.advance(0)?;
        let rim;
        (found.cracks, rim) = cracks::seal(mesh, options.weld);
        options.progress.advance(0)?;
        if !rim.is_empty() {
            return Err(Fault::Open(caps::describe(mesh, &rim)));
        }
        closed = found.cracks.is_some() && is_closed(mesh.dimension, &mesh.indices);
    }
    options.progress.advance(0)?;
    if !closed || options.unoriented {
        let (mut parts, mut turned) = shells::agree(mesh)?;
        nesting::vote(mesh, &mut parts);
        shells::face_by_nesting(mesh, &parts, &mut turned);
        if !options.unoriented {
            return Err(Fault::Misoriented(shells::patches(mesh, &turned)));
        }
        if mesh.dimension > 2 {
            folds::join(mesh);
            // A hull is one shell, and convex.
            if parts.len() < 2 {
                return Ok(found);
            }
        }
    }
    let is_simple = || is_star_shaped(&mesh.chain(&mesh.indices), &options.progress);
    if options.any_winding || mesh.dimension == 3 && is_simple()? {
        return Ok(found);
    }
    let (mesh, searches) = (&*mesh, mesh.dimension == 3 && !options.skip_crossings);
    let search = || {
        if searches {
            crossings::find(mesh, options)
        } else {
            Ok(None)
        }
    };
    // Each has stretches that only one thread can work on.
    let (overlap, crossings) = both(mesh.facet_count(), || judge(mesh, &mut found), search);
    found.overlap = overlap?;
    if matches!(crossings, Err(Stop::Crowded(_))) {
        found.may_cross = true;
        return Ok(found);
    }
    // Shells in the wrong place need no second report.
    let is_explained = found.overlap.is_some() || !found.specks.is_empty();
    let crossings = crossings?.filter(|&(_, do_facets_cross)| do_facets_cross || !is_explained);
    found.crossings = crossings.map(|(crossings, _)| crossings);
    Ok(found)
}

/// Checks how the shells of a closed mesh lie.
fn judge(mesh: &Mesh<'_>, found: &mut Remarks) -> Result<Option<Overlap>, Fault> {
    let mut suspicion = None;
    if mesh.dimension == 2 {
        match outline::judge(mesh) {
            outline::Verdict::Sound => return Ok(None),
            outline::Verdict::Crossed(overlap) => return Ok(Some(overlap)),
            outline::Verdict::Suspect(overlap) => suspicion = overlap,
        }
    }
    let forest = shells::separate(mesh);
    let second = forest
        .roots()
        .filter(|&root| !mesh.repeats_a_vertex(root))
        .nth(1);
    if second.is_none() {
        return Ok(suspicion);
    }
    let mut parts = shells::of_forest(mesh, forest);
    nesting::vote(mesh, &mut parts);
    mesh.progress.advance(0)?;
    found.may_cross = mesh.dimension > 3 && nesting::boxes_overlap(mesh, &parts);
    let specks = shells::take_specks(&mut parts).into_iter();
    found.specks = specks
        .map(|part| part.describe(mesh, false, u32::MAX))
        .collect();
    let Some(sign) = shells::overall_sign(&parts) else {
        let strays = || parts.iter().filter(|part| part.is_stray(1));
        if suspicion.is_some() && strays().all(|part| is_lobe(mesh, part)) {
            return Ok(suspicion);
        }
        return Err(Fault::Misoriented(
            strays()
                .map(|part| shells::patch(mesh, part.facets.iter().copied()))
                .collect(),
        ));
    };
    let doubled = parts.iter().filter(|part| part.is_doubled(sign));
    let describe = |part: &Part| part.describe(mesh, false, u32::MAX);
    let doubled: Vec<_> = doubled.map(describe).collect();
    Ok(if doubled.is_empty() {
        suspicion
    } else {
        Some(Overlap::Nested(doubled))
    })
}

/// Returns whether a 2D shell is one loop of a longer outline, like half of a figure of eight:
/// the edge listed before or after one of its own joins on to it, but is not its own.
fn is_lobe(mesh: &Mesh<'_>, part: &Part) -> bool {
    let is_foreign = |facet: u32| part.facets.binary_search(&facet).is_err();
    let follows =
        |facet: u32| mesh.point(mesh.facet(facet - 1)[1]) == mesh.point(mesh.facet(facet)[0]);
    part.facets.iter().any(|&own| {
        let before = own > 0 && is_foreign(own - 1) && follows(own);
        let last = own as usize + 1 == mesh.facet_count();
        before || (!last && is_foreign(own + 1) && follows(own + 1))
    })
}
