//! Lists all that there is to say about a boundary, where a check stops at the first fault.

use rayon::prelude::*;

use super::check::Checked;
use super::duplicates::drop_duplicates;
use super::findings::{Cracks, Crossings, Fault, Hole, Overlap, Patch, Shell};
use super::mending::cap_and_orient;
use super::mesh::{Mesh, edit};
use super::options::{CheckOptions, Reading};
use super::part::Part;
use super::pile::Pile;
use super::shells::{self, overall_sign};
use super::{caps, cracks};
use crate::spatial::geometry::Span;
use crate::{Cancelled, Coordinate, Faces};

/// A facet is degenerate if one of its heights is below this share of another.
const DEGENERATE: f64 = 8.0 * f64::EPSILON;

/// Faces in one task.
const TASK: usize = 1 << 12;

/// The outcome of [`Faces::diagnose`]. Faces are numbered from 0.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Why [`Faces::check`] refuses the faces, if it does.
    pub fault: Option<Fault>,
    /// The shells, in the order of their faces. There are none if one cannot be oriented.
    pub shells: Vec<Shell>,
    /// The holes, the widest first.
    pub holes: Vec<Hole>,
    /// The cracks, which are too narrow to be holes.
    pub cracks: Option<Cracks>,
    /// The patches that face into the body, unless all of it does.
    pub flipped: Vec<Patch>,
    /// Whether the body is sound, but wholly inside out.
    pub inside_out: bool,
    /// Whether the body is sound, but no shell has a volume that `f64` can tell from zero.
    pub flat: bool,
    /// Why some points count twice, or negatively.
    pub overlap: Option<Overlap>,
    /// Where the surface passes through itself, in 3D. One with a fault is not searched.
    pub crossings: Option<Crossings>,
    /// As [`Checked::specks`].
    pub specks: Vec<Shell>,
    /// As [`Checked::may_cross`].
    pub may_cross: bool,
    /// The faces that repeat an earlier one, other than as the wall between two bodies.
    pub duplicates: Vec<usize>,
    /// The faces of no area. They do no harm.
    pub degenerate: Vec<usize>,
}

impl<T: Coordinate> Faces<'_, T> {
    /// Lists the shells, and every hole, crack, flipped patch, duplicate and degenerate face.
    ///
    /// # Errors
    /// [`Cancelled`] if the work was stopped.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{Chain, CheckOptions, Faces};
    /// let corners = [0.0, 0.0, 4.0, 0.0, 0.0, 3.0];
    /// let two_sides = Faces::from(Chain::new(2, &corners[..], vec![0, 1, 1, 2])?);
    /// assert_eq!(two_sides.diagnose(&CheckOptions::default())?.holes[0].width, 3.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn diagnose(&self, options: &CheckOptions) -> Result<Diagnosis, Cancelled> {
        let check = |found: &mut Diagnosis| {
            let Checked {
                overlap,
                crossings,
                specks,
                may_cross,
                ..
            } = self.borrowed().check(options)?;
            (found.overlap, found.crossings) = (overlap, crossings);
            (found.specks, found.may_cross) = (specks, may_cross);
            Ok(())
        };
        let mut diagnosis = Pile::new(Diagnosis::default(), &options.progress);
        edit(self.borrowed().merged(), &options.progress, |mesh| {
            survey(mesh, options, &check, &mut diagnosis)
        })
        .1?;
        options.progress.advance(0)?;
        Ok(diagnosis.into_inner())
    }
}

fn degenerate_faces(mesh: &Mesh<'_>) -> Vec<usize> {
    let test = |span: &mut Span, face: usize| {
        let is_thin = |facet| {
            span.reset(mesh.corners(facet));
            span.is_thin(DEGENERATE)
        };
        mesh.facets_of(face).all(is_thin).then_some(face)
    };
    mesh.progress.begin(mesh.face_count().div_ceil(TASK) as u64);
    let tasks = (0..mesh.face_count()).into_par_iter().step_by(TASK);
    let tasks = tasks.filter(|_| mesh.goes_on());
    let faces = tasks.flat_map_iter(|first| first..mesh.face_count().min(first + TASK));
    faces.map_init(Span::default, test).flatten_iter().collect()
}

/// `check` is asked only if there are no holes, since it would look for them again.
fn survey(
    mesh: &mut Mesh<'_>,
    options: &CheckOptions,
    check: &dyn Fn(&mut Diagnosis) -> Result<(), Fault>,
    found: &mut Diagnosis,
) -> Result<(), Cancelled> {
    found.degenerate = degenerate_faces(mesh);
    let rim;
    (found.cracks, rim) = cracks::seal(mesh, options.weld);
    let mut rim = Pile::new(rim, &options.progress);
    options.progress.advance(0)?;
    found.holes = caps::describe(mesh, &rim);
    options.progress.advance(0)?;
    match rim.is_empty().then(|| check(found)) {
        None => found.fault = Some(Fault::Open(found.holes.clone())),
        Some(Ok(())) => {}
        Some(Err(Fault::Cancelled(cancelled))) => return Err(cancelled),
        Some(Err(fault)) => found.fault = Some(fault),
    }
    found.duplicates = drop_duplicates(mesh, &mut rim, Reading::Mildest);
    if !found.duplicates.is_empty() {
        found.holes = caps::describe(mesh, &rim);
    }
    let mut oriented = match cap_and_orient(mesh, &rim, Reading::Mildest, false, options) {
        Ok(oriented) => oriented,
        Err(Fault::Cancelled(cancelled)) => return Err(cancelled),
        Err(_) => return Ok(()),
    };
    // The shells of a body that passes are taken as they face, and the others by their nesting.
    let passes = found.fault.is_none() && !options.unoriented;
    let specks = shells::take_specks(&mut oriented.parts);
    let sign = passes.then(|| overall_sign(&oriented.parts)).flatten();
    let is_cavity = |part: &Part| sign.map_or(part.is_cavity(), |sign| part.sign == -sign);
    let parts = oriented.parts.iter().chain(&oriented.sheets);
    let describe = |part: &Part| part.describe(mesh, is_cavity(part), oriented.first_cap);
    mesh.progress.begin(parts.clone().count() as u64);
    found.shells = parts.take_while(|_| mesh.goes_on()).map(describe).collect();
    options.progress.advance(0)?;
    let describe = |speck: &Part| speck.describe(mesh, false, oriented.first_cap);
    found.shells.extend(specks.iter().map(describe));
    found.shells.sort_by_key(|shell| shell.face);
    found.flat = found.fault.is_none() && oriented.parts.iter().all(|part| part.sign == 0);
    found.inside_out = sign == Some(-1);
    if found.fault.is_some() && !options.unoriented {
        found.flipped = shells::patches(mesh, &oriented.turned[..oriented.first_cap as usize]);
    }
    Ok(())
}
