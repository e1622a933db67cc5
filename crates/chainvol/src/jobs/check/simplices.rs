//! Whether simplices that are not facets close, and whether they can be oriented.

use chainvol_io::Place;

use super::{CheckReport, Finding, Findings};
use crate::pipeline::contents::Simplices;
use crate::pipeline::scalar::Scalar;
use crate::pipeline::wording::counted;
use crate::{Error, ErrorCode};

pub(super) fn check<T: Scalar>(mut simplices: Simplices<T>) -> CheckReport {
    let (pieces, repeated) = simplices.complex.pieces();
    let (complex, places) = (&simplices.complex, &simplices.places);
    let at = |cell: usize, what: String| Finding {
        face: cell + 1,
        line: match places.of(cell) {
            Place::Line(line) => Some(line),
            _ => None,
        },
        phrase: format!("{what}{}", places.of(cell)),
        ..Finding::default()
    };
    let holes = Findings::of(pieces.iter().filter_map(|it| it.open), |(ridges, cell)| {
        Finding {
            ridges: Some(ridges),
            ..at(
                cell,
                format!("{}, the first at ", counted(ridges, "free end")),
            )
        }
    });
    let twisted = pieces.iter().find_map(|piece| piece.twisted);
    let remedy = "`area` and `integrate` take them all the same";
    let error = match (holes.first.first(), twisted) {
        (Some(hole), _) => Some((
            ErrorCode::Open,
            format!("the simplices do not close: {hole}"),
        )),
        (_, Some(cell)) => Some((
            ErrorCode::NonOrientable,
            format!(
                "the simplices close, but cannot agree on an orientation at {}",
                places.of(cell)
            ),
        )),
        _ => None,
    };
    let error = error.map(|(code, found)| Error::new(code, format!("{found}; {remedy}")));
    let none = Findings::of(0..0, |cell| at(cell, String::new()));
    let collapsed = (0..complex.cells.len()).filter(|&cell| {
        let corners = complex.cell(cell);
        (1..corners.len()).any(|at| corners[..at].contains(&corners[at]))
    });
    CheckReport {
        dimension: complex.dimension,
        manifold_dimension: Some(complex.rank),
        facets: complex.cells.len(),
        status: error
            .as_ref()
            .map_or("closed", |error| error.code().as_str()),
        orientable: Some(twisted.is_none()),
        shells: Findings::of(&pieces, |piece| Finding {
            faces: Some(piece.cells.len()),
            ..at(
                piece.cells[0],
                format!("{} from ", counted(piece.cells.len(), "face")),
            )
        }),
        cavities: none.clone(),
        holes,
        crossings: none.clone(),
        flipped: none,
        duplicates: Findings::of(repeated, |cell| at(cell, String::new())),
        degenerate: Findings::of(collapsed, |cell| at(cell, String::new())),
        error,
        warnings: Vec::new(),
        notes: simplices.notes,
    }
}
