//! Says whether a boundary can be measured, and lists what is in it and wrong with it.

mod simplices;

use std::fmt;

use chainvol_core::flags::{ANGLE, COORDS, EXACT, FACES, ON};
use chainvol_core::{Crossing, Fault, Hole, Patch, Rounding, Shell};
use chainvol_io::Place;
use serde::Serialize;

use crate::pipeline::contents::Contents;
use crate::pipeline::ladder::{Attempt, Ladder, if_exact};
use crate::pipeline::policy::{Judge, check_options};
use crate::pipeline::scalar::Scalar;
use crate::{Error, Input, Options, Warning, WarningCode};

/// The items that a [`Findings`] holds at most.
const LISTED: usize = 20;

const CRACKED: &str = "cracked";

/// The outcome of [`check`]. It serialises as the command's JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// The dimension of the space.
    pub dimension: usize,
    /// The dimension of [simplices](Input::simplices) that are not facets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manifold_dimension: Option<usize>,
    /// The number of facets that were read.
    pub facets: usize,
    /// `closed` or `cracked` if it can be measured, and otherwise the code of the error.
    pub status: &'static str,
    /// Whether such simplices can be oriented, be they closed or not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orientable: Option<bool>,
    /// The shells that are not cavities.
    pub shells: Findings,
    /// The shells that are.
    pub cavities: Findings,
    /// The holes, the widest first.
    pub holes: Findings,
    /// The patches that face into the body.
    pub flipped: Findings,
    /// Where shells pass through each other or themselves, in 3D.
    pub crossings: Findings,
    /// The faces that repeat an earlier one.
    pub duplicates: Findings,
    /// The faces of no area.
    pub degenerate: Findings,
    /// The error that measuring would end in, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Error>,
    /// The warnings that measuring would give.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A list that is cut short. [`Faces::diagnose`](crate::Faces::diagnose) gives them whole.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// How many there are in all.
    pub count: usize,
    /// The first 20.
    pub first: Vec<Finding>,
}

/// A shell, a hole, a patch, a crossing or a face. It displays as a phrase for people.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its first face, counted from 1. For a hole, the first face beside it.
    pub face: usize,
    /// That face's line, in a text file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// The number of faces in a shell, a patch or a crossing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub faces: Option<usize>,
    /// The volume that a closed shell encloses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<f64>,
    /// The number of ridges round a hole: its edges, in 3D.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ridges: Option<usize>,
    /// The diagonal of a hole's bounding box.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    /// The area of a cap over a hole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area: Option<f64>,
    /// The middle of a shell or a hole, or a point of a crossing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centre: Option<Vec<f64>>,
    #[serde(skip)]
    phrase: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.phrase)
    }
}

impl Findings {
    fn of<T>(items: impl IntoIterator<Item = T>, describe: impl Fn(T) -> Finding) -> Self {
        let mut items = items.into_iter();
        let first: Vec<Finding> = items.by_ref().take(LISTED).map(describe).collect();
        Self {
            count: first.len() + items.count(),
            first,
        }
    }
}

/// Lists a boundary's shells, cavities, holes, flipped patches, crossings, and duplicate and degenerate
/// faces, each with its place in the file. A boundary that cannot be measured still gets a report.
///
/// # Errors
/// If the input cannot be read, or is past a limit.
///
/// # Example
/// ```
/// use chainvol::{Chain, Options};
/// let two_sides = Chain::new(2, vec![0.0, 0.0, 4.0, 0.0, 0.0, 3.0], vec![0, 1, 1, 2])?;
/// let report = chainvol::check(two_sides, &Options::default())?;
/// assert_eq!((report.status, report.holes.first[0].width), ("open", Some(3.0)));
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn check<'a>(input: impl Into<Input<'a>>, options: &Options) -> Result<CheckReport, Error> {
    check_input(&input.into(), options)
}

fn check_input(input: &Input<'_>, options: &Options) -> Result<CheckReport, Error> {
    // Only the first has a use here. The others are accepted so that one set serves several jobs.
    options.validate("check", &[EXACT, COORDS, ANGLE, ON, FACES])?;
    Ladder::in_floats(options, || check_in::<f64>(input, options)).exactly(|poor| {
        if_exact!("check", {
            let report = check_in::<crate::Rational>(input, options)?.answer;
            // Measuring finds no exact answer for a cracked surface, so its refusal would stand.
            let refused = poor.filter(|poor| poor.error.is_some() && report.status == CRACKED);
            Ok(refused.cloned().unwrap_or(report))
        })
    })
}

fn check_in<T: Scalar>(
    input: &Input<'_>,
    options: &Options,
) -> Result<Attempt<CheckReport>, Error> {
    let loaded = match input.contents::<T>(options, true)? {
        Contents::Faces(loaded) => loaded,
        Contents::Simplices(simplices) => {
            let is_poor = simplices.rounding == Rounding::Underflow;
            let answer = simplices::check(simplices);
            return Ok(Attempt { answer, is_poor });
        }
    };
    let found = loaded.faces.diagnose(&check_options(&loaded, options))?;
    let uncertainty = loaded.uncertainty();
    let judge = Judge::new(&loaded.places, &loaded.faces, uncertainty, loaded.rounding);
    let words = &judge.words;
    let dimension = loaded.faces.chain().dimension();
    let at = |face: usize, phrase: String| Finding {
        face: face + 1,
        line: match loaded.places.of(face) {
            Place::Line(line) => Some(line),
            _ => None,
        },
        phrase,
        ..Finding::default()
    };
    let face = |&face: &usize| at(face, words.place(face));
    let patch = |patch: &Patch| Finding {
        faces: Some(patch.members.len()),
        ..at(patch.face, words.patch(patch))
    };
    let hole = |hole: &Hole| Finding {
        ridges: Some(hole.ridges),
        width: Some(hole.width),
        area: Some(hole.area),
        centre: Some(hole.centre.clone()),
        ..at(hole.face, words.hole(hole))
    };
    let shell = |shell: &Shell| Finding {
        faces: Some(shell.faces),
        volume: (!shell.open).then_some(shell.volume),
        centre: Some(shell.centre.clone()),
        ..at(shell.face, words.shell(shell))
    };

    let crossing = |crossing: &Crossing| Finding {
        faces: Some(crossing.members.len()),
        centre: Some(crossing.at.to_vec()),
        ..at(crossing.faces[0], words.crossing(crossing))
    };

    if let Some(fault @ Fault::TooManyCrossings(_)) = &found.fault {
        return Err(judge.refusal(fault));
    }
    let crossings = found.crossings.as_ref();
    let mut notes = loaded.notes.clone();
    notes.extend(words.remarks(crossings, &found.specks, found.may_cross));
    let error = found.fault.as_ref().map(|fault| judge.refusal(fault));
    let is_poor =
        loaded.rounding == Rounding::Underflow || error.as_ref().is_some_and(Error::blames_f64);
    let mut warnings = loaded.origin.warnings.clone();
    warnings.extend(found.cracks.as_ref().map(|cracks| words.cracked(cracks)));
    warnings.extend(words.overlap(found.overlap.as_ref(), crossings));
    if found.inside_out && dimension > 2 {
        let message = "the surface is inside out: its facets face inward. It will be measured as \
                       positive; `chainvol repair` turns them round";
        warnings.push(Warning::new(WarningCode::InsideOut, message));
    }
    if found.flat {
        warnings.push(Warning::new(
            WarningCode::Flat,
            "the volume is zero, as far as floating point can tell",
        ));
    }
    let answer = CheckReport {
        dimension,
        manifold_dimension: None,
        orientable: None,
        facets: loaded.faces.chain().facet_count(),
        status: match (&error, &found.cracks) {
            (Some(error), _) => error.code().as_str(),
            (None, Some(_)) => CRACKED,
            (None, None) => "closed",
        },
        shells: Findings::of(found.shells.iter().filter(|shell| !shell.cavity), shell),
        cavities: Findings::of(found.shells.iter().filter(|shell| shell.cavity), shell),
        holes: Findings::of(&found.holes, hole),
        flipped: Findings::of(&found.flipped, patch),
        crossings: Findings::of(crossings.iter().flat_map(|all| &all.places), crossing),
        duplicates: Findings::of(&found.duplicates, face),
        degenerate: Findings::of(&found.degenerate, face),
        error,
        warnings,
        notes,
    };
    Ok(Attempt { answer, is_poor })
}
