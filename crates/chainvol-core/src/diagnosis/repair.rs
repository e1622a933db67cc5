//! Mends a boundary: welds, drops duplicates, caps holes and orients by nesting.

use super::as_written::{ALIKE, AsWritten};
use super::check::Checked;
use super::duplicates::{drop_backs, drop_duplicates};
use super::findings::{Cracks, Fault, Hole};
use super::mending::cap_and_orient;
use super::mesh::{Mesh, edit};
use super::options::{CheckOptions, Reading};
use super::outline::{self, Verdict};
use super::part::Part;
use super::pile::Pile;
use super::{caps, cracks, folds};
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
    /// How much more of the volume depends on whether shells are cavities, bodies, copies or sheets.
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
        let (first, has_guessed) = self.mended(Reading::Mildest, options);
        let Some(first) = first.transpose() else {
            return Repaired::of(self, Changes::default(), 0.0, options);
        };
        // Only the search for crossings can tell whether the other reading makes a body.
        let can_tell = self.chain().dimension() == 3 && !options.skip_crossings;
        if !has_guessed
            || !can_tell
            || options.unoriented
            || matches!(first, Err(Fault::TooManyCrossings(_)))
        {
            return first;
        }
        match (first, self.mended(Reading::Literal, options).0) {
            (_, Err(Fault::Cancelled(cancelled))) => Err(cancelled.into()),
            (Ok(first), Ok(Some(second))) => Ok(first.or(second)),
            (Err(_), Ok(Some(second))) if second.changes.shell_volume == 0.0 => Ok(second),
            (first, _) => first,
        }
    }

    /// Returns `None` if nothing needs to change, and with either outcome whether a step has guessed.
    fn mended(
        &self,
        reading: Reading,
        options: &CheckOptions,
    ) -> (Result<Option<Repaired<'a, T>>, Fault>, bool) {
        let (mended, (outcome, has_guessed)) =
            edit(self.borrowed().merged(), &options.progress, |mesh| {
                (mend(mesh, reading, options), mesh.has_guessed)
            });
        let finish = || {
            options.progress.advance(0)?;
            let (changes, uncertainty) = outcome?;
            if changes.is_empty() && !options.unoriented {
                return Ok(None);
            }
            let (chain, starts) = mended.into_groups();
            let faces = Faces::from_groups(chain.into_owned(), starts);
            Repaired::of(faces, changes, uncertainty, options).map(Some)
        };
        (finish(), has_guessed)
    }
}

impl<'a, T: Coordinate> Repaired<'a, T> {
    fn of(
        faces: Faces<'a, T>,
        mut changes: Changes,
        uncertainty: f64,
        options: &CheckOptions,
    ) -> Result<Self, Fault> {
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
        Ok(Self {
            checked,
            changes,
            uncertainty: if T::EXACT { 0.0 } else { uncertainty },
        })
    }

    /// Takes another repair if only that one is sure of its shells. Otherwise this one stands, and its
    /// doubt covers the other if that is no less sure.
    fn or(mut self, other: Self) -> Self {
        let (own, theirs) = (self.changes.shell_volume, other.changes.shell_volume);
        if own > 0.0 && theirs == 0.0 {
            return other;
        }
        let [volume, other_volume] = [&self, &other].map(|repaired| {
            let chain = repaired.checked.body().into_chain();
            let floats = Chain::from_valid(3, T::to_f64s(chain.coordinates()), chain.indices());
            floats.assume_closed().volume().value.abs()
        });
        let apart = (volume - other_volume).abs();
        if theirs <= own * (1.0 + ALIKE) && apart > self.changes.cap_volume + ALIKE * volume {
            self.changes.shell_volume += apart + other.changes.cap_volume;
        }
        self
    }
}

fn mend(
    mesh: &mut Mesh<'_>,
    reading: Reading,
    options: &CheckOptions,
) -> Result<(Changes, f64), Fault> {
    let mut changes = Changes::default();
    if mesh.dimension == 2
        && !options.unoriented
        && is_closed(2, &mesh.indices)
        && matches!(outline::judge(mesh), Verdict::Sound)
    {
        return Ok((changes, 0.0));
    }
    changes.duplicates = drop_backs(mesh);
    let rim;
    (changes.cracks, rim) = cracks::seal(mesh, options.weld);
    let mut rim = Pile::new(rim, &options.progress);
    options.progress.advance(0)?;
    let as_written = (!options.unoriented)
        .then(|| AsWritten::of(mesh, &rim))
        .flatten();
    changes.duplicates += drop_duplicates(mesh, &mut rim, reading).len();
    options.progress.advance(0)?;
    let oriented = cap_and_orient(mesh, &rim, reading, true, options)?;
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
    let sheets = oriented.sheets.iter().take_while(|_| mesh.goes_on());
    let room: f64 = sheets.map(|sheet| sheet.room(mesh)).sum();
    changes.shell_volume = mesh.true_measure(oriented.doubt + room, mesh.dimension);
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
    let mut cap_volume = 0.0;
    for (facet, cap) in oriented.caps.into_inner() {
        if !is_dropped[facet as usize] {
            cap_volume += cap.doubt();
            changes.capped.push(cap.hole);
        }
    }
    changes.cap_volume = mesh.true_measure(cap_volume, mesh.dimension);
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
    if let Some(as_written) = as_written {
        let loss = as_written.loss(mesh, cap_volume, changes.turned > 0);
        let loss = mesh.true_measure(loss, mesh.dimension);
        changes.shell_volume = changes.shell_volume.max(loss);
    }
    if options.unoriented {
        folds::join(mesh);
    }
    Ok((changes, oriented.rounding))
}
