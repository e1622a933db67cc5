//! Where things stand in a file.

use std::fmt;

/// A place in a file. It displays as `line 12`, `byte 84` or `face 3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, from 1.
    Line(u64),
    /// A place within a line, in formats whose lines can be very long.
    Column {
        /// The line, from 1.
        line: u64,
        /// The byte in it, from 1.
        column: u64,
    },
    /// A byte of a binary file, from 0, after any gzip is undone.
    Byte(u64),
    /// A face of a binary file, from 1.
    Face(u64),
    /// A cell of a mesh of cells, from 1.
    Cell(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Column { line, column } => write!(f, "line {line}, column {column}"),
            Self::Byte(byte) => write!(f, "byte {byte}"),
            Self::Face(face) => write!(f, "face {face}"),
            Self::Cell(cell) => write!(f, "cell {cell}"),
        }
    }
}

/// The place of every face. Evenly spaced lines take no room.
///
/// The default knows no lines, and gives each face's number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Places {
    runs: Vec<Run>,
    /// How many faces have a line.
    count: usize,
    last_line: u64,
    /// The cell of each face, on the boundary of a mesh of cells.
    cells: Vec<usize>,
    /// For a body joined from several: each one's first face, name and places.
    parts: Vec<(usize, String, Places)>,
}

/// From `face` on, the faces stand `step` lines apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Run {
    face: usize,
    line: u64,
    step: u64,
}

impl Places {
    /// Takes the cell, counted from 0, that each face is a side of.
    #[doc(hidden)]
    pub fn of_cells(cells: Vec<usize>) -> Self {
        Self {
            cells,
            ..Self::default()
        }
    }

    /// Returns the place of a face, counted from 0: its line in a text file, else its number.
    pub fn of(&self, face: usize) -> Place {
        if let Some((first, _, places)) = self.part_at(face) {
            return places.of(face - first);
        }
        match self.runs[..self.runs.partition_point(|run| run.face <= face)].last() {
            Some(run) if face < self.count => {
                Place::Line(run.line + (face - run.face) as u64 * run.step)
            }
            _ if face < self.cells.len() => Place::Cell(self.cells[face] as u64 + 1),
            _ => Place::Face(face as u64 + 1),
        }
    }

    /// Says that the faces from `first` on come from another input.
    #[doc(hidden)]
    pub fn add_part(&mut self, first: usize, name: &str, places: Self) {
        self.parts.push((first, name.to_owned(), places));
    }

    /// Returns the name of the input that a face of a joined body comes from.
    #[doc(hidden)]
    pub fn part_of(&self, face: usize) -> Option<&str> {
        self.part_at(face).map(|part| &part.1[..])
    }

    fn part_at(&self, face: usize) -> Option<&(usize, String, Self)> {
        self.parts[..self.parts.partition_point(|part| part.0 <= face)].last()
    }

    /// Records the line of the next face, which is not before the last one's.
    #[inline]
    pub(crate) fn push(&mut self, line: u64) {
        let step = line - self.last_line;
        match self.runs.last_mut() {
            Some(run) if run.step == step => {}
            Some(run) if run.face + 1 == self.count => run.step = step,
            _ => self.runs.push(Run {
                face: self.count,
                line,
                step: 0,
            }),
        }
        self.count += 1;
        self.last_line = line;
    }

    pub(crate) fn append(&mut self, later: &Self) {
        self.runs.extend(later.runs.iter().map(|&run| Run {
            face: run.face + self.count,
            ..run
        }));
        self.count += later.count;
        self.last_line = self.last_line.max(later.last_line);
    }
}
