//! From the rows of a table to its points, past comments, headings, titles and totals.

use chainvol_core::{Coordinate, NumberError, Rounding};

use super::axes::Columns;
use super::prose::{is_flow_box, is_footer, is_title, starts_as_number};
use crate::model::{Place, ReadError, Result, Ring, quoted};
use crate::source::rows::{Rows, is_marked_label, is_numeric, numeral, numeric_columns};
use crate::source::{is_any, with_root};

/// All the points of a table, and what stood between them.
pub(super) struct Points<T> {
    pub(super) all: Ring<T>,
    /// The points that follow an empty row or a remark.
    pub(super) gaps: Vec<usize>,
    /// The points at which a ring's name changes.
    pub(super) renamed: Vec<usize>,
    /// Remarks among the points, each with the point that follows it.
    remarks: Vec<(usize, ReadError)>,
    pub(super) rounding: Rounding,
    pub(super) notes: Vec<String>,
}

impl<T> Points<T> {
    /// Refuses a remark that stands anywhere but before one of these points.
    pub(super) fn check_remarks(&mut self, allowed: &[usize]) -> Result<()> {
        let mut remarks = self.remarks.drain(..);
        let misplaced = remarks.find(|remark| allowed.binary_search(&remark.0).is_err());
        misplaced.map_or(Ok(()), |remark| Err(remark.1))
    }
}

/// `numeric` lists the columns that hold numbers.
pub(super) fn read<T: Coordinate>(
    rows: Rows<'_>,
    columns: &Columns,
    numeric: &[usize],
) -> Result<Points<T>> {
    let mut reader = Reader {
        rows,
        columns,
        numeric,
        points: Points {
            all: Ring::new(2 + columns.more.len()),
            gaps: Vec::new(),
            renamed: Vec::new(),
            remarks: Vec::new(),
            rounding: Rounding::Exact,
            notes: columns.notes.clone(),
        },
        marks: Marks::default(),
        ring_name: Vec::new(),
        width: usize::MAX,
    };
    while reader.rows.advance() {
        reader.row()?;
    }
    reader.finish()
}

struct Reader<'a, 'b, T> {
    rows: Rows<'a>,
    columns: &'b Columns,
    numeric: &'b [usize],
    points: Points<T>,
    marks: Marks<'a>,
    ring_name: Vec<&'a [u8]>,
    /// The number of columns that a heading with commas allows.
    width: usize,
}

impl<'a, T: Coordinate> Reader<'a, '_, T> {
    fn count(&self) -> usize {
        self.points.all.lines.len()
    }

    fn place(&self) -> Place {
        Place::Line(self.rows.line)
    }

    fn cell(&self, column: usize) -> &'a [u8] {
        self.rows.cells.get(column).copied().unwrap_or(&[])
    }

    /// Says how the current row was taken.
    fn note(&mut self, how: &str) {
        self.points.notes.push(format!("{} {how}", self.place()));
    }

    fn row(&mut self) -> Result<()> {
        let (heading, line) = (self.columns.heading, self.rows.line);
        if heading.is_some_and(|heading| line <= heading) {
            if heading == Some(line) && !self.rows.is_comment() && self.rows.delimiter == b',' {
                self.width = self.rows.cells.len() + usize::from(self.columns.has_row_names);
            }
            return Ok(());
        }
        if self.rows.is_comment() {
            self.uncomment_a_label();
        }
        // Fortran's comments, where no label could start so.
        if self.rows.is_comment() || self.cell(0).starts_with(b"!") && self.numeric[0] == 0 {
            return Ok(());
        }
        if self.count() == 0 && heading.is_none() && self.skips_numbers_on_top() {
            return Ok(());
        }
        let pair = self.columns.axes.map(|column| self.cell(column));
        let is_total = is_any(self.cell(0), &["total", "sum", "mean", "average", "summe"]);
        if is_total || !pair.iter().all(|cell| is_numeric(cell)) {
            return self.remark(pair, is_total);
        }
        self.point().map_err(|error| error.at(self.place()))
    }

    /// Takes a comment for a point where its mark is part of a label, as in `#1,0,0`.
    fn uncomment_a_label(&mut self) {
        let (cells, has_blanks) = (self.rows.uncommented(), self.rows.delimiter == b' ');
        let holds_number = |&k: &usize| cells.get(k).is_some_and(|cell| is_numeric(cell));
        if !self.columns.axes.iter().all(holds_number) {
            return;
        }
        if is_marked_label(cells[0]) || !has_blanks && !cells[0].contains(&b' ') {
            self.rows.cells = cells;
            self.note("starts with a comment's mark, but was read as a point with a label");
        } else if !has_blanks || cells.len() == self.numeric[self.numeric.len() - 1] + 1 {
            self.note("was taken for a comment, not a point");
        }
    }

    /// Tells whether numbers before the first point of a table without headings are no point.
    fn skips_numbers_on_top(&mut self) -> bool {
        let (rows, width) = (&self.rows, self.points.all.width);
        match rows.cells[..] {
            // Data frames head unnamed columns with their numbers, and their index with nothing.
            [b"", b"0", b"1", ..] if self.numeric[0] == 0 => true,
            _ if self.numeric == [0, 1] && is_flow_box(rows) => {
                self.note("was taken for the box round an aerofoil");
                true
            }
            [b"0", b"1"] | [b"0", b"1", b"2", ..]
                if width > 2 || has_two_decimals(rows.clone()) =>
            {
                let point = rows.cells[..width.min(rows.cells.len())].join(&b", "[..]);
                self.note(&format!(
                    "was read as the point ({}); if it numbers the columns, remove it",
                    String::from_utf8_lossy(&point).escape_debug()
                ));
                false
            }
            _ => false,
        }
    }

    /// Passes over a row that is no point, unless it looks like a damaged one.
    fn remark(&mut self, pair: [&[u8]; 2], is_total: bool) -> Result<()> {
        let (count, place, rows) = (self.count(), self.place(), &self.rows);
        let error = || match pair[usize::from(is_numeric(pair[0]))] {
            [] => ReadError::malformed("a coordinate is missing; fill it in, or remove the row")
                .at(place),
            faulty => number_error(faulty, NumberError::Malformed).at(place),
        };
        let has_number = pair.iter().any(|cell| starts_as_number(cell));
        let follows_gap = self.points.gaps.last() == Some(&count);
        let is_title = count == 0 && self.columns.heading.is_none() && is_title(rows, pair);
        let is_footer = count > 0 && !is_total && is_footer(rows, follows_gap);
        if has_number && !is_title && !is_total && !is_footer {
            return Err(error());
        }
        if is_footer || !has_number && count > 0 && !rows.cells.is_empty() {
            let is_heading = is_any(pair[0], &["x"]) || rows.delimiter == b' ';
            // Words in both columns could be a damaged point, even at the end.
            let is_nowhere_safe = !is_footer && !is_heading && pair.iter().all(|c| !c.is_empty());
            let before = if is_nowhere_safe { usize::MAX } else { count };
            self.points.remarks.push((before, error()));
        }
        if has_number || count > 0 && rows.cells.iter().any(|cell| is_numeric(cell)) {
            self.note("was taken for a title, a total or a footer, not a point");
        }
        if count > 0 && !follows_gap {
            self.points.gaps.push(count);
        }
        Ok(())
    }

    fn point(&mut self) -> Result<()> {
        let (columns, cells, numbers) = (self.columns, &self.rows.cells, self.numeric.len());
        let is_ragged = match columns.heading {
            Some(_) => cells.iter().skip(self.width).any(|cell| is_numeric(cell)),
            None => cells.len() != numbers && numeric_columns(cells).len() > numbers,
        };
        if is_ragged {
            return Err(ReadError::malformed(
                "the row has more numbers than the table has columns; if commas are \
                 decimal marks, separate the columns with semicolons",
            ));
        }
        for &column in columns.axes.iter().chain(&columns.more) {
            let cell = self.cell(column);
            self.marks.check(cell)?;
            let (value, rounding) = numeral(cell)
                .and_then(|numeral| T::from_numeral(&numeral))
                .or_else(|error| Ok((with_root(cell).ok_or(error)??, Rounding::Exact)))
                .map_err(|error| number_error(cell, error))?;
            self.points.all.coordinates.push(value);
            self.points.rounding = self.points.rounding.max(rounding);
        }
        let name = columns.rings.iter().map(|&column| self.cell(column));
        if !name.clone().eq(self.ring_name.iter().copied()) && name.clone().any(|c| !c.is_empty()) {
            self.ring_name = name.collect();
            self.points.renamed.push(self.count());
        }
        self.points.all.lines.push(self.rows.line);
        Ok(())
    }

    /// Adds what can be said only of the whole table.
    fn finish(mut self) -> Result<Points<T>> {
        let notes = &mut self.points.notes;
        notes.truncate(3);
        if self.columns.has_row_names && self.numeric[0] == 0 {
            let note = "the heading is one cell short, so the first column was taken for row names";
            notes.push(note.to_owned());
        }
        let doubtful = self.marks.comma.filter(|_| !self.marks.comma_is_decimal);
        match (doubtful, self.rows.delimiter) {
            (Some(cell), b',') => {
                return Err(ReadError::malformed(format!(
                    "the comma in {} could be a decimal mark or a thousands separator; write a point, or no mark",
                    quoted(cell)
                )));
            }
            (Some(_), b'\t' | b' ' | b'|') => notes.push(
                "commas were read as decimal marks; if they group thousands, remove them"
                    .to_owned(),
            ),
            _ => {}
        }
        Ok(self.points)
    }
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
