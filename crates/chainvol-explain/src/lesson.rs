//! What a lesson holds, whichever way it comes out.

use crate::picture::Panel;

/// A worked example of bounded size. What it had to leave out, it says.
#[derive(Clone, Debug, Default)]
pub struct Lesson {
    pub(crate) kind: &'static str,
    pub(crate) heading: String,
    /// What the user called the body.
    pub(crate) title: String,
    pub(crate) introduction: String,
    /// Warnings, and what was left out.
    pub(crate) remarks: Vec<String>,
    pub(crate) panels: Vec<Panel>,
    /// A style of mark, and what it means.
    pub(crate) legend: Vec<(&'static str, String)>,
    /// A caption for each step.
    pub(crate) steps: Vec<String>,
    /// The step that the page opens at, and that a still figure in 3D and up shows.
    pub(crate) first_step: usize,
    pub(crate) tables: Vec<Table>,
    /// The factors after each step of a walk.
    pub(crate) factors: Vec<Factors>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) total: Option<f64>,
    /// What the script needs to move the apex, as JSON, and whether it can move the vertices too.
    pub(crate) moves: Option<String>,
    pub(crate) reshapes: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub(crate) id: &'static str,
    pub(crate) title: String,
    pub(crate) introduction: String,
    pub(crate) columns: Vec<&'static str>,
    /// How many columns, from the left, hold words rather than numbers.
    pub(crate) words: usize,
    pub(crate) rows: Vec<Vec<String>>,
    /// Whether there is a row for each step.
    pub(crate) stepped: bool,
    /// Whether the terminal shows it too.
    pub(crate) in_text: bool,
}

/// A result, as the library gives it.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub(crate) name: &'static str,
    pub(crate) value: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Factors {
    pub(crate) matrices: [Matrix; 3],
    pub(crate) determinant: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    pub(crate) name: &'static str,
    /// A vertex's name over each column, or nothing.
    pub(crate) headings: Vec<String>,
    /// An axis's name or nothing, and then each entry with whether it is marked.
    pub(crate) rows: Vec<(String, Vec<(String, bool)>)>,
}

impl Lesson {
    /// Names the body. Whatever the name holds, it stays text.
    pub fn set_title(&mut self, title: &str) {
        self.title = printable(title);
    }

    /// Adds a remark, such as a warning about the input.
    pub fn add_remark(&mut self, remark: &str) {
        self.remarks.push(printable(remark));
    }

    /// Returns `polygon`, `polyhedron`, `walk`, `broken`, `implicit` or `grid`.
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    /// Returns the signed sum that the steps come to, unless the surface is broken.
    pub fn total(&self) -> Option<f64> {
        self.total
    }

    pub(crate) fn add_fact(&mut self, name: &'static str, value: String) {
        self.facts.push(Fact { name, value });
    }
}

/// Shortens text, and replaces what XML forbids or a terminal would act on.
pub(crate) fn printable(text: &str) -> String {
    const LONGEST: usize = 600;
    let safe = |c: char| match c {
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if c.is_control() && c.is_whitespace() => ' ',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    let more = text.chars().nth(LONGEST).map(|_| '…');
    text.chars().take(LONGEST).map(safe).chain(more).collect()
}
