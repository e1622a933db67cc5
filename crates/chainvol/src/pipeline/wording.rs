//! Puts the findings of a diagnosis into words, with their places in the file.

use chainvol_core::flags::{MAX_CROSSINGS, REPAIR, SKIP_CROSSINGS, UNION, WELD};
use chainvol_core::{
    Changes, Coordinate, Cracks, Crossing, Crossings, Faces, Fault, Hole, Overlap, Patch, Shell,
};
use chainvol_io::Places;

use crate::{Error, ErrorCode, Warning, WarningCode};

/// The items of a list that a message names.
const NAMED: usize = 3;

/// The coordinates of a point that a message gives.
const AXES: usize = 8;

pub(crate) struct Wording<'a> {
    places: &'a Places,
    dimension: usize,
    faces: usize,
}

/// Returns `1 hole` or `2 holes`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

fn to_digits(value: f64, digits: i32) -> String {
    let decimals = digits.clamp(1, 16) as usize - 1;
    let rounded: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Writes a size to four digits.
fn rough(value: f64) -> String {
    to_digits(value, 4)
}

/// Writes a point to about a thousandth of `size`.
fn position(point: &[f64], size: f64) -> String {
    let coordinate = |&x: &f64| match (x.abs() / size).log10().floor() + 4.0 {
        digits if digits >= 1.0 => to_digits(x, digits as i32),
        _ => "0".to_owned(),
    };
    let shown: Vec<String> = point.iter().take(AXES).map(coordinate).collect();
    format!(
        "({}{})",
        shown.join(", "),
        if point.len() > AXES { ", ..." } else { "" }
    )
}

pub(crate) fn listed<T>(items: &[T], separator: &str, describe: impl Fn(&T) -> String) -> String {
    let mut named: Vec<String> = items.iter().take(NAMED).map(describe).collect();
    if items.len() > NAMED {
        named.push(format!("and {} more", items.len() - NAMED));
    }
    named.join(separator)
}

/// Words a fault that has no place.
pub(crate) fn refusal_of_work(fault: Fault) -> Error {
    match fault {
        Fault::Cancelled(cancelled) => cancelled.into(),
        Fault::TooManyCrossings(limit) => Error::new(
            ErrorCode::Limit,
            format_args!(
                "the boundary crosses, touches or nearly touches itself more often than the limit of \
                 {limit} allows; raise it with {MAX_CROSSINGS}, or measure by winding number with {SKIP_CROSSINGS}"
            ),
        ),
        other => Error::new(ErrorCode::Open, other),
    }
}

/// Returns the note on what a union leaves out.
pub(crate) fn left_out(volume: f64, dimension: usize) -> Option<String> {
    let what = if dimension == 2 {
        "an area"
    } else {
        "a volume"
    };
    (volume > 0.0).then(|| {
        format!(
            "{what} of about {} has a negative winding number, and is left out; the rule nonzero \
             of {UNION} counts it",
            to_digits(volume, 2)
        )
    })
}

impl<'a> Wording<'a> {
    pub(crate) fn new<T: Coordinate>(places: &'a Places, faces: &Faces<'_, T>) -> Self {
        Self {
            places,
            dimension: faces.chain().dimension(),
            faces: faces.face_count(),
        }
    }

    /// Returns what the boundary, a face of it and a ridge are called in this dimension.
    fn nouns(&self) -> [&'static str; 3] {
        match self.dimension {
            2 => ["outline", "edge", "end"],
            3 => ["surface", "face", "edge"],
            _ => ["surface", "facet", "ridge"],
        }
    }

    fn faces(&self, count: usize) -> String {
        counted(count, self.nouns()[1])
    }

    pub(crate) fn place(&self, face: usize) -> String {
        match self.places.part_of(face) {
            _ if face >= self.faces => "a cap".to_owned(),
            Some(part) => format!("{} of {part}", self.places.of(face)),
            None => self.places.of(face).to_string(),
        }
    }

    pub(crate) fn hole(&self, hole: &Hole) -> String {
        let (at, beside) = (position(&hole.centre, hole.width), self.place(hole.face));
        let (ridges, width) = (counted(hole.ridges, self.nouns()[2]), rough(hole.width));
        match self.dimension {
            _ if hole.surplus => {
                format!("{ridges} with a face too many, around {at}, beside {beside}")
            }
            2 => format!("a gap of {width} at {at}, beside {beside}"),
            _ => format!(
                "{ridges}, {width} across, area {}, at {at}, beside {beside}",
                rough(hole.area)
            ),
        }
    }

    pub(crate) fn shell(&self, shell: &Shell) -> String {
        let size = match (shell.open, self.dimension) {
            (true, _) => "open".to_owned(),
            (_, 2) => format!("area {}", rough(shell.volume)),
            _ => format!("volume {}", rough(shell.volume)),
        };
        let (faces, place) = (self.faces(shell.faces), self.place(shell.face));
        format!(
            "{faces} from {place}, {size}, at {}",
            position(&shell.centre, shell.width)
        )
    }

    pub(crate) fn patch(&self, patch: &Patch) -> String {
        match patch.members.len() {
            1 => self.place(patch.face),
            faces => format!("{} from {}", self.faces(faces), self.place(patch.face)),
        }
    }

    pub(crate) fn refusal(&self, fault: &Fault) -> Error {
        let [whole, face, _] = self.nouns();
        let (code, message) = match fault {
            Fault::Open(holes) => {
                let (count, list) = (
                    counted(holes.len(), "hole"),
                    listed(holes, "; ", |h| self.hole(h)),
                );
                let remedy = if holes.iter().all(|hole| hole.surplus) {
                    format!("Remove the repeated face or inner wall, or use {REPAIR}")
                } else {
                    format!(
                        "{REPAIR} caps holes, {WELD} D closes gaps up to D wide, and `chainvol explain` draws them"
                    )
                };
                (
                    ErrorCode::Open,
                    format!("the {whole} is open, with {count}: {list}. {remedy}"),
                )
            }
            Fault::Misoriented(patches) => {
                let wrong: usize = patches.iter().map(|patch| patch.members.len()).sum();
                let message = format!(
                    "{wrong} of {} {} into the body: {}. {REPAIR} turns such {face}s round, \
                     and `chainvol explain` draws them",
                    self.faces(self.faces),
                    if wrong == 1 { "points" } else { "point" },
                    listed(patches, "; ", |patch| self.patch(patch)),
                );
                (ErrorCode::Misoriented, message)
            }
            Fault::NonOrientable(face) => {
                let message = format!(
                    "the shell at {} has only one side, like a Moebius strip, so it has no inside; \
                     no repair can mend that, but `chainvol area` measures it",
                    self.place(*face)
                );
                (ErrorCode::NonOrientable, message)
            }
            Fault::Sheet(face) => {
                let message = format!(
                    "the {whole} at {} is a sheet that bounds nothing, so it was not capped; \
                     give it a thickness, or measure it with `chainvol area`",
                    self.place(*face)
                );
                (ErrorCode::Open, message)
            }
            other => return refusal_of_work(other.clone()),
        };
        Error::new(code, message)
    }

    pub(crate) fn cracks(&self, cracks: &Cracks) -> String {
        format!(
            "{} along T-junctions or cracks up to {} wide, the first beside {}",
            counted(cracks.ridges, self.nouns()[2]),
            to_digits(cracks.width, 2),
            self.place(cracks.face)
        )
    }

    pub(crate) fn cracked(&self, cracks: &Cracks) -> Warning {
        let (whole, cracks) = (self.nouns()[0], self.cracks(cracks));
        let message = format!(
            "the {whole} closes but for {cracks}. The bounds cover the gaps; {REPAIR} welds them"
        );
        Warning::new(WarningCode::Cracked, message)
    }

    pub(crate) fn too_cracked_for_exact(&self, cracks: &Cracks) -> Error {
        let (whole, cracks) = (self.nouns()[0], self.cracks(cracks));
        let message = format!(
            "the {whole} closes but for {cracks}, so it has no exact measures; add {REPAIR} to weld them"
        );
        Error::new(ErrorCode::Cracked, message)
    }

    pub(crate) fn crossing(&self, crossing: &Crossing) -> String {
        let [first, second] = crossing.faces.map(|face| self.place(face));
        let (faces, at) = (
            self.faces(crossing.members.len()),
            position(&crossing.at, crossing.width),
        );
        format!("{faces}, such as {first} and {second}, near {at}")
    }

    /// Returns the one warning that some points count twice, or negatively.
    pub(crate) fn overlap(
        &self,
        overlap: Option<&Overlap>,
        crossings: Option<&Crossings>,
    ) -> Option<Warning> {
        let mut message = match crossings.filter(|crossings| !crossings.are_slight()) {
            Some(crossings) => self.crossings(crossings),
            None => self.misplaced(overlap?),
        };
        if self.dimension <= 3 {
            message += &format!(". {UNION} counts each point once");
        }
        Some(Warning::new(WarningCode::Overlap, message))
    }

    fn crossings(&self, crossings: &Crossings) -> String {
        let Crossings {
            doubled,
            negative,
            volume,
            ..
        } = *crossings;
        let (excess, union) = (doubled - negative, volume - doubled + negative);
        let by = match (
            excess.abs() / union,
            if excess > 0.0 { "more" } else { "less" },
        ) {
            (0.0, _) => format!("{} too much and as much too little, beside", rough(doubled)),
            (share, way) => format!(
                "{} ({}%) {way} than",
                rough(excess.abs()),
                to_digits(100.0 * share, 2)
            ),
        };
        format!(
            "the surface passes through itself in {} ({}). Each point counts by its winding \
             number, which gives the whole body {by} the volume of the union",
            counted(crossings.places.len(), "place"),
            listed(&crossings.places, "; ", |place| self.crossing(place)),
        )
    }

    /// Returns the notes on what casts no doubt on the digits, or was not looked into.
    pub(crate) fn remarks(
        &self,
        crossings: Option<&Crossings>,
        specks: &[Shell],
        may_cross: bool,
    ) -> Vec<String> {
        let slight = crossings.filter(|crossings| crossings.are_slight()).map(|crossings| {
            format!(
                "the surface crosses itself slightly ({}), which changes the volume by about {}",
                self.crossing(&crossings.places[0]),
                to_digits(crossings.doubled + crossings.negative, 1)
            )
        });
        let specks = (!specks.is_empty()).then(|| {
            format!(
                "{} in no other, and too small to show in the volume: {}",
                counted(specks.len(), "inward shell")
                    + if specks.len() == 1 { " is" } else { " are" },
                listed(specks, "; ", |shell| self.shell(shell)),
            )
        });
        let unsearched = may_cross.then(|| {
            let why = match self.dimension {
                3 => format!("so many shells lie close together that the search for crossings gave up ({MAX_CROSSINGS} raises its limit)"),
                n => format!("the boxes of some shells overlap, and in {n}D crossings are not looked for"),
            };
            format!("{why}: where two cross, their common part counts twice")
        });
        [slight, specks, unsearched].into_iter().flatten().collect()
    }

    fn misplaced(&self, overlap: &Overlap) -> String {
        match overlap {
            Overlap::Nested(shells) => format!(
                "the body holds {} facing the same way as the one around it ({}), so what is in \
                 there counts more than once; {REPAIR} makes such a shell a cavity",
                counted(shells.len(), "shell"),
                listed(shells, "; ", |shell| self.shell(shell)),
            ),
            Overlap::Crossing { faces, at, .. } => format!(
                "the outline crosses itself near {}, between the edges at {} and {}. Each part \
                 counts by its winding number, so some count twice or subtract; check the order \
                 of the points",
                position(at, 1e-4 * at[0].abs().max(at[1].abs())),
                self.place(faces[0]),
                self.place(faces[1]),
            ),
            _ => "parts overlap, and each point counts by its winding number".to_owned(),
        }
    }

    pub(crate) fn repaired(&self, changes: &Changes) -> Option<Warning> {
        let mut done = Vec::new();
        done.extend(
            changes
                .cracks
                .as_ref()
                .map(|cracks| format!("welded {}", self.cracks(cracks))),
        );
        if changes.duplicates > 0 {
            let noun = format!("duplicate {}", self.nouns()[1]);
            done.push(format!("removed {}", counted(changes.duplicates, &noun)));
        }
        if !changes.sheets.is_empty() {
            let list = listed(&changes.sheets, ", ", |&face| self.place(face));
            let count = counted(changes.sheets.len(), "sheet");
            done.push(format!("removed {count} that bounded nothing ({list})"));
        }
        if let Some(widest) = changes.capped.first() {
            let count = counted(changes.capped.len(), "hole");
            let which = if changes.capped.len() == 1 {
                ""
            } else {
                "the widest: "
            };
            let doubt = match changes.cap_volume {
                0.0 => "flat".to_owned(),
                doubt => format!(
                    "not flat: another shape of cap could change the volume by about {}",
                    to_digits(doubt, 2)
                ),
            };
            done.push(format!(
                "capped {count} ({which}{}), {doubt}",
                self.hole(widest)
            ));
        }
        if changes.turned > 0 {
            done.push(format!("turned {} round", self.faces(changes.turned)));
        }
        if changes.shell_volume > 0.0 {
            done.push(format!(
                "some shells could be taken in another way, as cavities, bodies or copies, which leaves \
                 a volume of about {} in doubt",
                rough(changes.shell_volume)
            ));
        }
        (!done.is_empty()).then(|| Warning::new(WarningCode::Repaired, done.join("; ")))
    }
}
