//! The short aligned table that text output is made of.

use std::fmt;

use crate::figures::{self, ALL_DIGITS, ENTRY_DIGITS};
use crate::text;

pub(crate) const ESTIMATED: &str = "the margin is an estimate, not a proven bound";

/// The most characters of exact values that a row shows.
const ROW_WIDTH: usize = 72;

/// A title, then labelled rows with a margin of error beside them, then notes.
pub(crate) struct Table {
    title: String,
    rows: Vec<[String; 3]>,
    notes: Vec<String>,
    has_shortened: bool,
}

impl Table {
    /// Starts a table under the line `name: summary`. Either may be empty.
    pub(crate) fn new(name: &str, summary: &str) -> Self {
        let colon = if name.is_empty() || summary.is_empty() {
            ""
        } else {
            ": "
        };
        Self {
            title: format!("{name}{colon}{summary}"),
            rows: Vec::new(),
            notes: Vec::new(),
            has_shortened: false,
        }
    }

    /// Starts a table under a line that counts an input's facets.
    pub(crate) fn of_simplices(
        name: &str,
        count: usize,
        k: Option<usize>,
        dimension: usize,
    ) -> Self {
        match k.filter(|k| k + 1 < dimension) {
            Some(k) if count == 1 => Self::new(name, &format!("a {k}-simplex in {dimension}D")),
            Some(k) => Self::new(
                name,
                &format!("{count} simplices of dimension {k} in {dimension}D"),
            ),
            None => Self::of_facets(name, count, dimension),
        }
    }

    pub(crate) fn of_facets(name: &str, facets: usize, dimension: usize) -> Self {
        let facets = text::counted(facets, if dimension == 2 { "edge" } else { "facet" });
        Self::new(name, &format!("{facets} in {dimension}D"))
    }

    /// Adds a row of plain text.
    pub(crate) fn row(&mut self, label: &str, value: impl fmt::Display) {
        self.grid(label, &[value.to_string()], 1, "");
    }

    /// Adds a number, with the digits that its bound or estimate supports.
    pub(crate) fn number(&mut self, label: &str, value: f64, bound: f64) {
        let figures = figures::supported(&[value], bound, ALL_DIGITS);
        self.grid(label, &figures.cells, 1, &figures.margin);
    }

    /// Adds a vector or a matrix, `columns` entries a row, that share one bound.
    pub(crate) fn numbers(&mut self, label: &str, values: &[f64], columns: usize, bound: f64) {
        let most_digits = if values.len() > columns {
            ENTRY_DIGITS
        } else {
            ALL_DIGITS
        };
        let figures = figures::supported(values, bound, most_digits);
        self.grid(label, &figures.cells, columns, &figures.margin);
    }

    /// Adds fractions or closed forms. One that is too long for the line loses its middle.
    pub(crate) fn exact(&mut self, label: &str, cells: &[String], columns: usize) {
        let room = (ROW_WIDTH / columns.min(3)).saturating_sub(1);
        let shown: Vec<_> = cells.iter().map(|cell| shortened(cell, room)).collect();
        self.has_shortened |= shown != cells;
        self.grid(label, &shown, columns, "");
    }

    /// Adds the values of `--digits`, whole: side by side if they fit, else one to a row.
    pub(crate) fn digits(&mut self, label: &str, cells: &[String], columns: usize) {
        let fits = cells
            .iter()
            .all(|cell| (cell.len() + 2) * columns <= 2 * ROW_WIDTH);
        self.grid(label, cells, if fits { columns } else { 1 }, "");
    }

    /// Adds cells as they are, `columns` to a row, with each column aligned.
    pub(crate) fn grid(&mut self, label: &str, cells: &[String], columns: usize, margin: &str) {
        let width = |column| {
            let down = cells.iter().skip(column).step_by(columns);
            down.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<_> = (0..columns).map(width).collect();
        for (index, row) in cells.chunks(columns).enumerate() {
            let padded = row.iter().zip(&widths);
            let padded: Vec<_> = padded.map(|(cell, &width)| pad(cell, width)).collect();
            let (label, margin) = if index == 0 {
                (label, margin)
            } else {
                ("", "")
            };
            self.rows
                .push([label, &text::safe(&padded.join("  ")), margin].map(str::to_owned));
        }
    }

    /// Adds lines to go under the rows.
    pub(crate) fn notes(&mut self, notes: &[String]) {
        self.notes.extend(notes.iter().map(|note| text::safe(note)));
    }
}

/// `format!` takes no width past 65,535, and `--digits` can ask for more.
fn pad(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.chars().count()))
}

/// Cuts an ASCII fraction or formula to about `room` characters.
fn shortened(text: &str, room: usize) -> String {
    let cut = |part: &str, room: usize| {
        let kept = room.saturating_sub(3) / 2;
        match (
            part.get(..kept),
            part.get(part.len().saturating_sub(kept)..),
        ) {
            (Some(head), Some(tail)) if part.len() > room => format!("{head}...{tail}"),
            _ => part.to_owned(),
        }
    };
    match text.split_once('/') {
        _ if text.len() <= room => text.to_owned(),
        Some((above, below)) if below.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{}/{}", cut(above, room / 2), cut(below, room / 2))
        }
        _ => cut(text, room),
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.title.is_empty() {
            writeln!(f, "{}", self.title)?;
        }
        let labels = self
            .rows
            .iter()
            .map(|row| row[0].chars().count())
            .max()
            .unwrap_or(0);
        // A wide matrix does not push the margins of the short rows off the screen.
        let with_margins = self.rows.iter().filter(|row| !row[2].is_empty());
        let widths = with_margins.map(|row| row[1].chars().count());
        let values = widths
            .filter(|&width| width <= ROW_WIDTH)
            .max()
            .unwrap_or(0);
        for [label, value, margin] in &self.rows {
            let line = format!("{}  {}  {margin}", pad(label, labels), pad(value, values));
            writeln!(f, "{}", line.trim_end())?;
        }
        for note in &self.notes {
            writeln!(f, "note: {note}")?;
        }
        if self.has_shortened {
            writeln!(
                f,
                "note: long values are shortened at `...`; --json gives them whole"
            )?;
        }
        Ok(())
    }
}
