//! Qhull's input, as `rbox` writes it: the dimension, the number of points, and the points.

use chainvol_core::{Coordinate, MAX_DIMENSION};

use super::{Clue, FileFormat, Head};
use crate::model::{ConvexKind, Mesh, ReadError, Result};
use crate::source::{Content, Cursor};

pub(super) struct Qhull;

impl FileFormat for Qhull {
    const TITLE: &str = "Qhull's points";
    /// `qhull` names its output, which is OFF.
    const NAMES: &[&str] = &["rbox"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        // No table starts with two rows of one number, so this is surer than a name such as .txt.
        let mut cursor = head.cursor();
        clue == Clue::Statements
            && counts(&mut cursor).is_ok_and(|(dimension, _)| {
                cursor.find_record() && dimension > 1 && cursor.words().count() as u64 == dimension
            })
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let text = content.text()?;
        let mut cursor = Cursor::new(&text, 1);
        let (dimension, count) = counts(&mut cursor)?;
        if !(1..=MAX_DIMENSION as u64).contains(&dimension) {
            return Err(cursor.error(format!(
                "the dimension is {dimension}, not 1 to {MAX_DIMENSION}; it comes first"
            )));
        }
        let mut mesh = Mesh::new(dimension as usize);
        for _ in 0..count.saturating_mul(dimension) {
            if !cursor.find_record() {
                return Err(ReadError::cut_short(format_args!(
                    "before the last of its {count} points"
                )));
            }
            mesh.coordinates.push(cursor.coordinate()?);
        }
        if cursor.find_record() {
            return Err(cursor.error(format!(
                "there is more after the {count} points; mend the count"
            )));
        }
        (mesh.rounding, mesh.convex) = (cursor.rounding, Some(ConvexKind::Points));
        Ok(mesh)
    }
}

/// Each count has a line to itself, but for a remark after the first.
fn counts(cursor: &mut Cursor<'_>) -> Result<(u64, u64)> {
    cursor.find_record();
    let dimension = cursor.integer("the dimension")?;
    if { *cursor }.numeral().is_ok() {
        return Err(cursor.expected("a remark or the end of the line"));
    }
    cursor.skip_line();
    cursor.find_record();
    let count = cursor.integer("the number of points")?;
    if cursor.find_token() {
        return Err(cursor.expected("the end of the line"));
    }
    Ok((dimension, count))
}
