//! Splitting a table into rows and cells, and telling how it is split.
//!
//! The `csv` crate must be told one delimiter byte, and then reads RFC 4180. Tables here are also
//! split by runs of blanks, pad their quoted cells, have three marks for comments, which may follow
//! a value, and hold stray quotes, at which that crate would swallow the rows up to the next one.

use std::collections::BTreeMap;

use chainvol_core::{NumberError, Numeral};

/// The delimiters, in order of preference. A space stands for any run of blanks.
pub(crate) const DELIMITERS: [u8; 5] = *b"\t;| ,";
/// How many rows decide the delimiter and the columns.
const SAMPLE: usize = 500;

/// The rows of a table that are not comments. Cells are trimmed, and lose their quotes.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    rest: &'a [u8],
    pub(crate) delimiter: u8,
    next_line: u64,
    pub(crate) line: u64,
    pub(crate) cells: Vec<&'a [u8]>,
    /// The number of cells, with the empty ones at the end.
    pub(crate) width: usize,
    /// Whether `#`, `%` and `//` start comments.
    pub(crate) has_comments: bool,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a [u8], delimiter: u8) -> Self {
        Self {
            rest: text,
            delimiter,
            next_line: 1,
            line: 0,
            cells: Vec::new(),
            width: 0,
            has_comments: true,
        }
    }

    /// Moves to the next row. An empty row has no cells, and a comment is one cell.
    pub(crate) fn advance(&mut self) -> bool {
        self.cells.clear();
        self.line = self.next_line;
        if self.rest.is_empty() {
            return false;
        }
        self.skip_blanks();
        if self.has_comments && starts_comment(self.rest) {
            let end = memchr::memchr(b'\n', self.rest).unwrap_or(self.rest.len());
            self.cells.push(&self.rest[..end]);
            self.rest = &self.rest[end..];
        } else {
            while self.read_cell() {}
        }
        self.width = self.cells.len();
        while self.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if self.delimiter == b' ' {
            self.width = self.cells.len();
        }
        self.rest = self.rest.get(1..).unwrap_or(&[]);
        self.next_line += 1;
        true
    }

    pub(crate) fn is_comment(&self) -> bool {
        matches!(self.cells[..], [only] if starts_comment(only))
    }

    /// Returns the cells of a comment, as if its mark began a label.
    pub(crate) fn uncommented(&self) -> Vec<&'a [u8]> {
        let mut row = Self::new(self.cells[0], self.delimiter);
        row.has_comments = false;
        row.advance();
        row.cells
    }

    fn skip_blanks(&mut self) {
        while let [byte @ ..=b' ', rest @ ..] = self.rest
            && *byte != b'\n'
            && (*byte != self.delimiter || *byte == b' ')
        {
            self.rest = rest;
        }
    }

    /// Reads a cell, and tells whether the row goes on.
    fn read_cell(&mut self) -> bool {
        let delimiter = self.delimiter;
        let ends = |c: u8| c == b'\n' || c == delimiter || (delimiter == b' ' && c < b' ');
        self.skip_blanks();
        let mut quoted = 0;
        if let [b'"', after @ ..] = self.rest {
            // A doubled quote closes the cell and opens it again.
            while let Some(at) = memchr::memchr(b'"', &after[quoted..]) {
                quoted += at + 1;
                if after.get(quoted) != Some(&b'"') {
                    break;
                }
                quoted += 1;
            }
            // A stray quote must not swallow the rows up to the next one.
            let next = after[quoted..].iter().find(|&&c| c > b' ' || ends(c));
            if next.is_some_and(|&c| !ends(c)) {
                quoted = 0;
            }
            self.next_line += memchr::memchr_iter(b'\n', &after[..quoted]).count() as u64;
        }
        let length = quoted
            + self.rest[quoted..]
                .iter()
                .take_while(|&&c| !ends(c))
                .count();
        let (mut cell, rest) = self.rest.split_at(length);
        if quoted == 0
            && self.has_comments
            && let Some(at) = comment_start(cell)
            && self.may_end_in_comment(&cell[..at])
        {
            cell = &cell[..at];
            self.rest = &rest[memchr::memchr(b'\n', rest).unwrap_or(rest.len())..];
        } else {
            self.rest = rest;
        }
        self.cells.push(trim(cell));
        let goes_on = self.rest.first().is_some_and(|&c| c != b'\n');
        self.rest = &self.rest[usize::from(goes_on)..];
        goes_on
    }

    /// Between delimiters, a mark that comes before any point could have ended is part of a label.
    fn may_end_in_comment(&self, last: &[u8]) -> bool {
        let cells = self.cells.iter().copied().chain([trim(last)]);
        self.delimiter == b' '
            || cells.clone().all(<[u8]>::is_empty)
            || cells.filter(|cell| is_numeric(cell)).count() > 1
    }
}

/// A spreadsheet's error values, such as `#N/A` and `#DIV/0!`, are not comments.
pub(crate) fn starts_comment(text: &[u8]) -> bool {
    match text {
        [b'#', b'N', b'/' | b'V', ..] => false,
        [b'#', rest @ ..] => {
            let name = rest
                .iter()
                .take_while(|c| matches!(c, b'A'..=b'Z' | b'/' | b'0'));
            !matches!(rest.split_at(name.count()), ([_, ..], [b'!' | b'?', ..]))
        }
        _ => matches!(text, [b'%', ..] | [b'/', b'/', ..]),
    }
}

/// Finds a `#` that stands alone, unlike those of `#N/A` and `Lot #3`.
fn comment_start(cell: &[u8]) -> Option<usize> {
    let at = cell.iter().position(|&c| c == b'#')?;
    let after_value = at == 0 || (cell[at - 1] <= b' ' && is_numeric(trim(&cell[..at])));
    (after_value && (at > 0 || cell.get(1).is_none_or(|&c| c <= b' '))).then_some(at)
}

/// Removes blanks, quotes, and the brackets of a pair such as `(1, 2)`.
/// Brackets round one number stay, since accountants mean a minus by them.
fn trim(mut cell: &[u8]) -> &[u8] {
    let is_pair = cell.contains(&b'(') != cell.contains(&b')');
    let is_padding = |c: u8| c <= b' ' || b"\"'[]".contains(&c) || (is_pair && b"()".contains(&c));
    while let [first, rest @ ..] = cell
        && is_padding(*first)
    {
        cell = rest;
    }
    while let [rest @ .., last] = cell
        && is_padding(*last)
    {
        cell = rest;
    }
    cell
}

pub(crate) fn numeral(cell: &[u8]) -> Result<Numeral<'_>, NumberError> {
    match Numeral::scan(cell, true)? {
        (numeral, []) => Ok(numeral),
        _ => Err(NumberError::Malformed),
    }
}

/// Tells whether a cell was meant as a number, even if it is NaN, past a limit or in groups.
pub(crate) fn is_numeric(cell: &[u8]) -> bool {
    !matches!(numeral(cell), Err(NumberError::Malformed))
        || groups_thousands(cell)
        || super::with_root::<f64>(cell).is_some()
}

/// Tells a number such as `1.234,5` or `1 234 567`, whose marks must not be taken for delimiters.
fn groups_thousands(cell: &[u8]) -> bool {
    let cell = cell.strip_prefix(b"-").unwrap_or(cell);
    let is_digits = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
    b" .,'".iter().any(|separator| {
        let mut parts = cell.splitn(2, |c| c != separator && b".,".contains(c));
        let whole = parts.next().unwrap_or(&[]);
        // A no-break space has become several blanks.
        let groups = whole.split(|c| c == separator);
        let mut groups = groups.filter(|group| !group.is_empty() || *separator != b' ');
        groups
            .next()
            .is_some_and(|first| is_digits(first) && first.len() <= 3)
            && groups.all(|group| is_digits(group) && group.len() == 3)
            && parts.all(is_digits)
    })
}

pub(crate) fn numeric_columns(cells: &[&[u8]]) -> Vec<usize> {
    (0..cells.len()).filter(|&k| is_numeric(cells[k])).collect()
}

/// Returns the rows under the delimiter that gives most of them numbers in the same two or more
/// columns, and those columns. If only comments have any, their marks may begin labels.
pub(crate) fn layout(text: &[u8]) -> Option<(Rows<'_>, Vec<usize>)> {
    let has_label = |found: &(Rows<'_>, Vec<usize>)| {
        let mut rows = found.0.clone();
        std::iter::from_fn(|| rows.advance().then(|| rows.cells.first().copied()))
            .any(|first| first.is_some_and(is_marked_label))
    };
    layout_with(text, true).or_else(|| layout_with(text, false).filter(has_label))
}

/// Tells a label such as `#3` from the start of a comment in words.
pub(crate) fn is_marked_label(cell: &[u8]) -> bool {
    let name = &cell[cell.iter().take_while(|c| b"#%/".contains(c)).count()..];
    starts_comment(cell)
        && name.first().is_some_and(|&c| c > b' ')
        && (name.len() < 3 || name.iter().any(u8::is_ascii_digit))
}

fn layout_with(text: &[u8], has_comments: bool) -> Option<(Rows<'_>, Vec<usize>)> {
    let start = |delimiter| Rows {
        has_comments,
        ..Rows::new(text, delimiter)
    };
    let best = |delimiter| {
        let (mut rows, mut tally) = (start(delimiter), BTreeMap::new());
        let mut seen = 0;
        while seen < SAMPLE && rows.advance() {
            seen += usize::from(!rows.cells.is_empty() && !rows.is_comment());
            let columns = numeric_columns(&rows.cells);
            if columns.len() >= 2 {
                *tally.entry(columns).or_insert(0) += 1;
            }
        }
        let (columns, count) = tally.into_iter().rev().max_by_key(|&(_, count)| count)?;
        Some((count, delimiter, columns))
    };
    let found = DELIMITERS.into_iter().rev().filter_map(best);
    found
        .max_by_key(|found| found.0)
        .map(|found| (start(found.1), found.2))
}
