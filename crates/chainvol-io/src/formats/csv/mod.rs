//! An outline as CSV or plain columns: a point on each row.

mod aerofoil;
mod axes;
mod prose;

use chainvol_core::{Coordinate, NumberError, Rounding};

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, Place, ReadError, ReadErrorKind, Result, Ring, quoted};
use crate::source::rows::{self, Rows, is_marked_label, is_numeric, numeral, numeric_columns};
use crate::source::{Content, is_any};
use axes::Columns;
use prose::{is_flow_box, is_footer, is_title, starts_as_number};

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

/// All the points of a table, and what stood between them.
struct Points<T> {
    all: Ring<T>,
    /// The points that follow an empty row or a remark.
    gaps: Vec<usize>,
    /// The points at which a ring's name changes.
    renamed: Vec<usize>,
    /// Remarks among the points, each with the point that follows it.
    remarks: Vec<(usize, ReadError)>,
    rounding: Rounding,
    notes: Vec<String>,
}

impl<T> Points<T> {
    /// Refuses a remark that stands anywhere but before one of these points.
    fn check_remarks(&mut self, allowed: &[usize]) -> Result<()> {
        let mut remarks = self.remarks.drain(..);
        let misplaced = remarks.find(|remark| allowed.binary_search(&remark.0).is_err());
        misplaced.map_or(Ok(()), |remark| Err(remark.1))
    }
}

fn read_table<T: Coordinate>(text: &[u8], are_bare: bool) -> Result<Mesh<T>> {
    let (rows, numeric) = rows::layout(text).ok_or_else(|| no_points(text))?;
    let columns = axes::choose(&rows, &numeric, are_bare)?;
    let mut points = read_points::<T>(rows, &columns, &numeric)?;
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

fn read_points<T: Coordinate>(
    mut rows: Rows<'_>,
    columns: &Columns,
    numeric: &[usize],
) -> Result<Points<T>> {
    let mut points = Points {
        all: Ring::new(2 + columns.more.len()),
        gaps: Vec::new(),
        renamed: Vec::new(),
        remarks: Vec::new(),
        rounding: Rounding::Exact,
        notes: columns.notes.clone(),
    };
    let (mut marks, mut ring_name, mut width) = (Marks::default(), Vec::new(), usize::MAX);
    while rows.advance() {
        let (count, place) = (points.all.lines.len(), Place::Line(rows.line));
        if rows.is_comment() && columns.heading.is_none_or(|line| rows.line > line) {
            let cells = rows.uncommented();
            if columns
                .axes
                .iter()
                .all(|&k| cells.get(k).is_some_and(|cell| is_numeric(cell)))
            {
                if is_marked_label(cells[0]) || rows.delimiter != b' ' && !cells[0].contains(&b' ')
                {
                    rows.cells = cells;
                    points.notes.push(format!(
                        "{place} starts with a comment's mark, but was read as a point with a label"
                    ));
                } else if rows.delimiter != b' ' || cells.len() == numeric[numeric.len() - 1] + 1 {
                    points
                        .notes
                        .push(format!("{place} was taken for a comment, not a point"));
                }
            }
        }
        let cell = |k: usize| rows.cells.get(k).copied().unwrap_or(&[]);
        if columns.heading.is_some_and(|line| rows.line <= line) || rows.is_comment() {
            if Some(rows.line) == columns.heading && !rows.is_comment() && rows.delimiter == b',' {
                width = rows.cells.len() + usize::from(columns.has_row_names);
            }
            continue;
        }
        // Fortran's comments, where no label could start so.
        if cell(0).starts_with(b"!") && numeric[0] == 0 {
            continue;
        }
        // Data frames head unnamed columns with their numbers, and their index with nothing.
        if count == 0 && columns.heading.is_none() {
            match rows.cells[..] {
                [b"", b"0", b"1", ..] if numeric[0] == 0 => continue,
                _ if numeric == [0, 1] && is_flow_box(&rows) => {
                    points
                        .notes
                        .push(format!("{place} was taken for the box round an aerofoil"));
                    continue;
                }
                [b"0", b"1"] | [b"0", b"1", b"2", ..]
                    if points.all.width > 2 || has_two_decimals(rows.clone()) =>
                {
                    points.notes.push(format!(
                        "{place} was read as the point ({}); if it numbers the columns, remove it",
                        String::from_utf8_lossy(
                            &rows.cells[..points.all.width.min(rows.cells.len())].join(&b", "[..])
                        )
                        .escape_debug()
                    ));
                }
                _ => {}
            }
        }
        let pair = columns.axes.map(cell);
        let is_total = is_any(cell(0), &["total", "sum", "mean", "average", "summe"]);
        if is_total || !pair.iter().all(|cell| is_numeric(cell)) {
            let faulty = pair[usize::from(is_numeric(pair[0]))];
            let error = || match faulty {
                [] => {
                    ReadError::malformed("a coordinate is missing; fill it in, or remove the row")
                }
                _ => number_error(faulty, NumberError::Malformed),
            };
            let has_number = pair.iter().any(|cell| starts_as_number(cell));
            let is_title = count == 0 && columns.heading.is_none() && is_title(&rows, pair);
            let is_footer =
                count > 0 && !is_total && is_footer(&rows, points.gaps.last() == Some(&count));
            if has_number && !is_title && !is_total && !is_footer {
                return Err(error().at(place));
            }
            if has_number || count > 0 && rows.cells.iter().any(|cell| is_numeric(cell)) {
                let note =
                    format!("{place} was taken for a title, a total or a footer, not a point");
                points.notes.push(note);
            }
            if is_footer {
                points.remarks.push((count, error().at(place)));
            } else if !has_number && count > 0 && pair.iter().all(|c| !c.is_empty()) {
                let is_heading = is_any(pair[0], &["x"]) || rows.delimiter == b' ';
                // Words in both columns could be a damaged point, even at the end.
                points.remarks.push((
                    if is_heading { count } else { usize::MAX },
                    error().at(place),
                ));
            } else if !has_number && count > 0 && !rows.cells.is_empty() {
                points.remarks.push((count, error().at(place)));
            }
            if count > 0 && points.gaps.last() != Some(&count) {
                points.gaps.push(count);
            }
            continue;
        }
        let is_ragged = match columns.heading {
            Some(_) => rows.cells.iter().skip(width).any(|cell| is_numeric(cell)),
            None => {
                rows.cells.len() != numeric.len()
                    && numeric_columns(&rows.cells).len() > numeric.len()
            }
        };
        if is_ragged {
            let message = "the row has more numbers than the table has columns; if commas are \
                           decimal marks, separate the columns with semicolons";
            return Err(ReadError::malformed(message).at(place));
        }
        for cell in pair
            .into_iter()
            .chain(columns.more.iter().map(|&k| cell(k)))
        {
            marks.check(cell).map_err(|error| error.at(place))?;
            let (value, rounding) = numeral(cell)
                .and_then(|numeral| T::from_numeral(&numeral))
                .or_else(|error| {
                    Ok((
                        crate::source::with_root(cell).ok_or(error)??,
                        Rounding::Exact,
                    ))
                })
                .map_err(|error| number_error(cell, error).at(place))?;
            points.all.coordinates.push(value);
            points.rounding = points.rounding.max(rounding);
        }
        points.all.lines.push(rows.line);
        let name = columns.rings.iter().map(|&k| cell(k));
        if !name.clone().eq(ring_name.iter().copied()) && name.clone().any(|c| !c.is_empty()) {
            points.renamed.push(count);
            ring_name = name.collect();
        }
    }
    points.notes.truncate(3);
    if columns.has_row_names && numeric[0] == 0 {
        let note = "the heading is one cell short, so the first column was taken for row names";
        points.notes.push(note.to_owned());
    }
    match (
        marks.comma.filter(|_| !marks.comma_is_decimal),
        rows.delimiter,
    ) {
        (Some(cell), b',') => {
            return Err(ReadError::malformed(format!(
                "the comma in {} could be a decimal mark or a thousands separator; write a point, or no mark",
                quoted(cell)
            )));
        }
        (Some(_), b'\t' | b' ' | b'|') => points.notes.push(
            "commas were read as decimal marks; if they group thousands, remove them".to_owned(),
        ),
        _ => {}
    }
    Ok(points)
}

/// Tells whether the next row starts with two numbers with decimal points.
fn has_two_decimals(mut rows: Rows<'_>) -> bool {
    rows.advance() && matches!(rows.cells[..], [x, y, ..] if x.contains(&b'.') && y.contains(&b'.'))
}

fn number_error(cell: &[u8], cause: NumberError) -> ReadError {
    let is_grouped = |c: &u8| c.is_ascii_digit() || b"+-., '".contains(c);
    let error = ReadError::number(cell, cause);
    if cause == NumberError::Malformed && cell.iter().all(is_grouped) && starts_as_number(cell) {
        return error.advising("numbers take no thousands separators");
    }
    error
}

/// The decimal marks seen so far. Where both occur, one of them groups thousands.
#[derive(Default)]
struct Marks<'a> {
    point: Option<&'a [u8]>,
    comma: Option<&'a [u8]>,
    /// Whether some comma stands where none that groups thousands could.
    comma_is_decimal: bool,
}

impl<'a> Marks<'a> {
    fn check(&mut self, cell: &'a [u8]) -> Result<()> {
        match cell.iter().find(|c| matches!(c, b'.' | b',')) {
            Some(b'.') => self.point = Some(cell),
            Some(_) => {
                self.comma = Some(cell);
                let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
                let could_group = matches!(unsigned, [b'1'..=b'9', ..])
                    && unsigned.len() <= 7
                    && matches!(unsigned, [.., b',', _, _, _]);
                self.comma_is_decimal |= !could_group;
            }
            None => {}
        }
        match (self.point, self.comma) {
            (Some(point), Some(comma)) => Err(ReadError::malformed(format!(
                "the table has both {} and {}; use one decimal mark and no thousands separators",
                quoted(point),
                quoted(comma)
            ))),
            _ => Ok(()),
        }
    }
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
