//! An outline as CSV or plain columns: a point on each row.

mod aerofoil;
mod axes;
mod points;
mod prose;

use chainvol_core::Coordinate;

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, Place, ReadError, ReadErrorKind, Result, Ring, quoted};
use crate::source::Content;
use crate::source::rows::{self, Rows, numeric_columns};
use points::Points;

pub(super) struct Csv;

impl FileFormat for Csv {
    const TITLE: &str = "CSV";
    const NAMES: &[&str] = &["csv", "tsv", "xy"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        match clue {
            Clue::Numbers => head.is_text() && rows::layout(&head.text).is_some(),
            Clue::Cells => head.is_text() && has_cells(&head.text),
            _ => false,
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        read_table(&content.text()?, content.options.points)
    }
}

/// Tells a table that lacks its rows or a column: by its headings, or by one column of numbers.
fn has_cells(text: &[u8]) -> bool {
    b",;\t".iter().any(|&delimiter| {
        let mut rows = Rows::new(text, delimiter);
        let is_headed = axes::names_an_axis(rows.clone());
        let cells =
            std::iter::from_fn(|| rows.advance().then(|| numeric_columns(&rows.cells).len()));
        is_headed || cells.filter(|&count| count > 0).count() > 1
    })
}

fn read_table<T: Coordinate>(text: &[u8], are_bare: bool) -> Result<Mesh<T>> {
    let (rows, numeric) = rows::layout(text).ok_or_else(|| no_points(text))?;
    let columns = axes::choose(&rows, &numeric, are_bare)?;
    let mut points = points::read::<T>(rows, &columns, &numeric)?;
    if are_bare {
        let mut mesh = Mesh::new(points.all.width);
        points.check_remarks(&[points.all.lines.len()])?;
        mesh.coordinates = points.all.coordinates;
        (mesh.rounding, mesh.notes) = (points.rounding, points.notes);
        return Ok(mesh);
    }
    if let Some(mut mesh) =
        aerofoil::of_two_sides(&points.all).filter(|_| columns.heading.is_none())
    {
        points.check_remarks(&[points.all.lines.len()])?;
        mesh.rounding = points.rounding;
        mesh.notes.append(&mut points.notes);
        return Ok(mesh);
    }
    let starts = ring_starts(&points);
    let is_inside_ring = |at: usize| starts.binary_search(&at).is_err();
    points.check_remarks(&starts)?;
    let mut mesh = Mesh::new(2);
    let mut coordinates = points.all.coordinates.into_iter();
    for pair in starts.windows(2) {
        let lines = points.all.lines[pair[0]..pair[1]].to_vec();
        let place = Place::Line(lines.first().copied().unwrap_or(1));
        let ring = Ring {
            width: 2,
            coordinates: coordinates.by_ref().take(2 * lines.len()).collect(),
            lines,
        };
        mesh.push_ring(&ring.checked(place)?, false)?;
    }
    // A table does not say which of its rings are holes.
    mesh.oriented = starts.len() <= 2;
    (mesh.rounding, mesh.notes) = (points.rounding, points.notes);
    let count = points.all.lines.len();
    let could_part = |&&at: &&usize| is_inside_ring(at) && at >= 3 && at + 3 <= count;
    if let Some(&at) = points.gaps.iter().find(could_part)
        && 3 * points.gaps.len() < count
    {
        mesh.notes.push(format!(
            "the outline was read on through the empty row before line {}; \
             to end a ring there, repeat its first point",
            points.all.lines[at]
        ));
    }
    if columns.degrees {
        mesh.note_degrees();
    }
    Ok(mesh)
}

fn no_points(text: &[u8]) -> ReadError {
    let mut rows = Rows::new(text, b'\n');
    while rows.advance() {
        if let (false, [row]) = (rows.is_comment(), &rows.cells[..])
            && row.iter().any(u8::is_ascii_digit)
        {
            let message = format!(
                "no row holds two numbers, such as {}; write a point a row, as `x,y`",
                quoted(row)
            );
            return ReadError::malformed(message).at(Place::Line(rows.line));
        }
    }
    let message = "the table holds no points; write a point a row, as `x,y`";
    ReadError::new(ReadErrorKind::Empty, message)
}

/// Returns each ring's first point, and then the number of points.
///
/// A ring ends where its name changes. It also ends where it returns to its first point, if a gap
/// follows or the next ring returns to its own.
fn ring_starts<T: Coordinate>(points: &Points<T>) -> Vec<usize> {
    let (all, count) = (&points.all, points.all.lines.len());
    let mut named: Vec<usize> = points
        .renamed
        .iter()
        .copied()
        .filter(|&at| at > 0)
        .collect();
    // A name that changes on nearly every row labels points, not rings.
    if 3 * named.len() >= count {
        named.clear();
    }
    let mut starts = vec![0];
    for end in named.into_iter().chain([count]) {
        let closing = |from: usize| {
            let mut after = 1 + (from + 3..end).find(|&at| all.point(at) == all.point(from))?;
            while after < end && all.point(after) == all.point(from) {
                after += 1;
            }
            Some(after)
        };
        let mut next = closing(starts[starts.len() - 1]);
        while let Some(start) = next.filter(|&start| start + 3 <= end) {
            next = closing(start);
            if next.is_some() || points.gaps.binary_search(&start).is_ok() {
                starts.push(start);
            }
        }
        starts.push(end);
    }
    starts
}
