//! The `.ine` and `.ext` files of cddlib and lrs: inequalities or points between `begin` and `end`.

use chainvol_core::{Coordinate, MAX_DIMENSION};

use super::{Clue, FileFormat, Head};
use crate::model::{ConvexKind, Mesh, ReadError, Result, quoted};
use crate::source::{Content, Cursor, is_any};

pub(super) struct Cdd;

/// Options that make cddlib or lrs work on another body than the file's.
const RESHAPING: &[&str] = &[
    "project",
    "eliminate",
    "extract",
    "voronoi",
    "truncate",
    "bound",
];

impl FileFormat for Cdd {
    const TITLE: &str = "cddlib's";
    const NAMES: &[&str] = &["cdd", "ine", "ext"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        let starts_body = |line: &[u8]| line.trim_ascii().eq_ignore_ascii_case(b"begin");
        let mut lines = head.text.split(|&byte| byte == b'\n');
        clue == Clue::Keyword && head.is_text() && lines.any(starts_body) && {
            head.has("-representation")
                || ["integer", "rational", "real"]
                    .iter()
                    .any(|it| head.has(it))
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let text = content.text()?;
        let (mut cursor, mut said) = (Cursor::new(&text, 1), Options::default());
        if !said.read_until("begin", &mut cursor)? {
            return Err(ReadError::cut_short("before the line `begin`"));
        }
        let (rows, width) = size(&mut cursor)?;
        let mut mesh = Mesh::new(width - 1);
        let mut lines = Vec::new();
        while next_token(&mut cursor) && !is_any({ cursor }.word(), &["end"]) {
            if mesh.coordinates.len() % width == 0 {
                lines.push(cursor.place());
            }
            mesh.coordinates.push(cursor.coordinate()?);
        }
        let found = mesh.coordinates.len();
        if cursor.word().is_empty() {
            return Err(ReadError::cut_short("before the line `end`").at(cursor.place()));
        } else if found % width != 0 || rows.is_some_and(|rows| rows != (found / width) as u64) {
            let rows = rows.map_or("whole".to_owned(), |rows| rows.to_string());
            return Err(cursor.error(format!(
                "{found} numbers do not make {rows} rows of {width}; mend the rows, or the counts after `begin`"
            )));
        }
        said.read_until("", &mut cursor)?;
        let count = lines.len();
        if let Some((stray, at)) = said
            .linearity
            .iter()
            .find(|row| !(1..=count as u64).contains(&row.0))
        {
            let message =
                format!("`linearity` names row {stray}, but there are {count}, counted from 1");
            return Err(ReadError::malformed(message).at(*at));
        }
        let linear = said
            .linearity
            .iter()
            .map(|row| row.0 as usize - 1)
            .collect();
        let is_points = said.is_points.unwrap_or(content.options.extension == "ext");
        if said.is_points.is_none() && is_points {
            mesh.notes
                .push("the rows were read as points, by the file's name".to_owned());
        }
        if said.is_nonnegative && !is_points {
            let unit = |k: usize| (0..width).map(move |j| T::from_f64(f64::from(j == k)));
            mesh.coordinates.extend((1..width).flat_map(unit));
        }
        mesh.rounding = cursor.rounding;
        mesh.convex = Some(match is_points {
            true => ConvexKind::Generators { linear },
            false => ConvexKind::Inequalities { linear },
        });
        Ok(mesh)
    }
}

/// What the lines outside `begin` and `end` say. Any others are titles, comments, or options that
/// ask for other output.
#[derive(Default)]
struct Options {
    is_points: Option<bool>,
    is_nonnegative: bool,
    linearity: Vec<(u64, crate::Place)>,
}

impl Options {
    /// Returns whether it came to the word `last`.
    fn read_until(&mut self, last: &str, cursor: &mut Cursor<'_>) -> Result<bool> {
        while next_token(cursor) {
            let word = cursor.word();
            let is_alone = !cursor.find_token();
            let has_number = { *cursor }.try_integer().is_some();
            match word.to_ascii_lowercase().as_slice() {
                word if word == last.as_bytes() && (is_alone || has_number) => return Ok(true),
                b"begin" if is_alone => {
                    return Err(cursor.error("a second body begins; give each a file of its own"));
                }
                b"h-representation" => self.is_points = Some(false),
                b"v-representation" => self.is_points = Some(true),
                b"hull" if is_alone => self.is_points = self.is_points.or(Some(true)),
                b"nonnegative" if is_alone => self.is_nonnegative = true,
                b"linearity" | b"equality" | b"partial_enum" if has_number => {
                    for _ in 0..cursor.integer("a count")? {
                        cursor.find_record();
                        self.linearity
                            .push((cursor.integer("the number of a row")?, cursor.place()));
                    }
                    if { *cursor }.try_integer().is_some() {
                        return Err(cursor
                            .error("`linearity` lists more rows than it counts; mend the count"));
                    }
                }
                _ if is_any(word, RESHAPING) && (is_alone || has_number) => {
                    let word = quoted(word);
                    return Err(cursor.error(format!(
                        "the option {word} asks for another body; apply it with lrs, or remove it"
                    )));
                }
                _ => {}
            }
            cursor.skip_line();
        }
        Ok(false)
    }
}

/// Skips comments, which start with a star. lrs writes `*****` for a count that it did not know.
fn next_token(cursor: &mut Cursor<'_>) -> bool {
    while cursor.find_record() && cursor.rest.starts_with(b"*") {
        cursor.skip_line();
    }
    cursor.find_record()
}

/// Reads the number of rows, if it is known, and of entries in each.
fn size(cursor: &mut Cursor<'_>) -> Result<(Option<u64>, usize)> {
    while cursor.find_record() && cursor.rest.starts_with(b"*") && !cursor.rest.starts_with(b"***")
    {
        cursor.skip_line();
    }
    let is_unknown = cursor.rest.starts_with(b"***") && !cursor.word().is_empty();
    let rows = (!is_unknown)
        .then(|| cursor.integer("the number of rows"))
        .transpose()?;
    let width = cursor.integer("the number of columns")?;
    if !(2..=MAX_DIMENSION as u64 + 1).contains(&width) {
        return Err(cursor.error(format!(
            "rows of {width} entries are not in 1 to {MAX_DIMENSION} dimensions; mend the count"
        )));
    }
    if !is_any({ *cursor }.word(), &["integer", "rational", "real"]) {
        return Err(cursor.expected("`integer`, `rational` or `real`"));
    }
    cursor.word();
    Ok((rows, width as usize))
}
