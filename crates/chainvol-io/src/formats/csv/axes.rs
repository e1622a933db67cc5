//! Which columns of a table are x and y.

use std::collections::HashSet;

use crate::model::{Place, ReadError, Result, quoted};
use crate::source::rows::{Rows, is_numeric, numeral};

const X: [&str; 7] = ["x", "lon", "long", "lng", "longitude", "easting", "east"];
const Y: [&str; 5] = ["y", "lat", "latitude", "northing", "north"];
const Z: [&str; 1] = ["z"];
/// Headings of a column that numbers the rows.
const LABEL: [&str; 7] = ["id", "index", "no", "nr", "point", "name", "unnamed"];
const RING: [&str; 7] = ["ring", "part", "polygon", "poly", "shape", "loop", "hole"];

/// Without headings, a table with more columns of numbers than this is not searched for x and y.
const MAX_UNNAMED: usize = 8;

/// What the columns mean.
#[derive(Default)]
pub(super) struct Columns {
    pub(super) axes: [usize; 2],
    /// The further axes of bare points.
    pub(super) more: Vec<usize>,
    /// Whether the rows start with names that have no heading.
    pub(super) has_row_names: bool,
    /// The line of the headings that name the axes, if any do.
    pub(super) heading: Option<u64>,
    /// The columns in which a change starts a new ring.
    pub(super) rings: Vec<usize>,
    pub(super) degrees: bool,
    /// What the choice leaves in doubt.
    pub(super) notes: Vec<String>,
}

/// Finds the columns whose headings have one of the names as a word, such as `Point_X (m)`.
fn named(headings: &[&[u8]], names: &[&str]) -> Vec<usize> {
    let has_name = |heading: &[u8]| {
        let lower = heading.to_ascii_lowercase();
        let mut words = lower.split(|c| c.is_ascii() && !c.is_ascii_alphanumeric());
        words.any(|word| {
            let stem = word.strip_suffix(b"coord").unwrap_or(word);
            names.iter().any(|name| name.as_bytes() == stem)
        })
    };
    (0..headings.len())
        .filter(|&k| has_name(headings[k]))
        .collect()
}

/// Counts a heading's words, but for a unit in brackets.
fn word_count(heading: &[u8]) -> usize {
    let name = heading.split(|c| b"([".contains(c)).next().unwrap_or(&[]);
    let words = name.split(|c| c.is_ascii() && !c.is_ascii_alphanumeric());
    words.filter(|word| !word.is_empty()).count()
}

/// Returns the axes that a row of headings names, and the column of heights. Of several for one axis,
/// such as `normal x` and `x`, the plainest is taken, and of those the first.
fn by_headings(
    headings: &[&[u8]],
    numeric: &[usize],
    points: bool,
) -> Option<(Columns, Option<usize>)> {
    let find = |names| {
        let mut found = named(headings, names);
        found.retain(|k| numeric.binary_search(k).is_ok());
        found.sort_by_key(|&k| word_count(headings[k]));
        found
    };
    let first = |names| find(names).first().copied();
    let (x, y, height) = (first(&X)?, first(&Y)?, first(&Z));
    let mut columns = Columns {
        axes: [x, y],
        more: Vec::from_iter(height.into_iter().chain(first(&["w"])).filter(|_| points)),
        rings: named(headings, &RING),
        degrees: find(&X[1..5]).contains(&x),
        ..Columns::default()
    };
    columns.rings.retain(|&k| k != x && k != y);
    let used = [&columns.axes[..], &columns.more].concat();
    let is_contested = word_count(headings[x]) > 1 && find(&X).len() > 1;
    if is_contested || points && used.len() < numeric.len() {
        let names: Vec<String> = used.iter().map(|&k| quoted(headings[k])).collect();
        let names = names.join(", ");
        columns.notes.push(format!(
            "only the columns {names} were taken for coordinates"
        ));
    }
    (x != y).then_some((columns, height))
}

/// Tells whether the first row that says anything names an axis.
pub(super) fn names_an_axis(mut rows: Rows<'_>) -> bool {
    while rows.advance() && (rows.cells.is_empty() || rows.is_comment()) {}
    let is_short = |cell: &&[u8]| cell.len() <= 20;
    rows.cells.iter().all(is_short)
        && [&X[..], &Y]
            .iter()
            .any(|it| !named(&rows.cells, it).is_empty())
}

/// Tells whether every row after a heading has one cell more than it, of which the first is a name.
/// That is how R and pandas write row names.
fn has_row_names(heading: &Rows<'_>) -> bool {
    let (mut rows, mut names, mut lasts) = (heading.clone(), HashSet::new(), HashSet::new());
    let mut are_numbers = true;
    while rows.advance() {
        let Some(&name) = rows.cells.first().filter(|_| rows.cells.len() > 1) else {
            continue;
        };
        let is_whole = name.iter().all(u8::is_ascii_digit);
        let fits = rows.width == heading.width + 1 && (is_whole || !is_numeric(name));
        if !fits && rows.cells.iter().any(|cell| is_numeric(cell)) {
            return false;
        }
        are_numbers &= is_whole;
        if fits && !names.insert(name) && are_numbers {
            return false;
        }
        lasts.extend(rows.cells.get(heading.width).copied());
    }
    // A last column that never changes is a height that has no heading.
    !heading.is_comment()
        && !lasts.is_empty()
        && (lasts.len() > 1 || !are_numbers || counts_rows(&names))
}

fn counts_rows(names: &HashSet<&[u8]>) -> bool {
    (1..names.len()).all(|number| names.contains(number.to_string().as_bytes()))
}

/// Returns the values in one column, over the rows that have a number in all of `numeric`.
fn column<'a>(mut rows: Rows<'a>, numeric: &'a [usize], k: usize) -> impl Iterator<Item = f64> {
    std::iter::from_fn(move || {
        while rows.advance() {
            if numeric
                .iter()
                .all(|&k| rows.cells.get(k).is_some_and(|c| is_numeric(c)))
            {
                let value = numeral(rows.cells[k])
                    .and_then(|n| chainvol_core::Coordinate::from_numeral(&n));
                return Some(value.map_or(f64::NAN, |(value, _)| value));
            }
        }
        None
    })
}

/// Goes by the headings if they name x and y. Otherwise it takes the numeric columns, less a
/// running number before them and constants after them. `points` may have any number of axes.
pub(super) fn choose(rows: &Rows<'_>, numeric: &[usize], points: bool) -> Result<Columns> {
    let is_constant = |k| {
        let mut values = column(rows.clone(), numeric, k);
        let first = values.next();
        values.all(|value| Some(value) == first)
    };
    let counts_up = |k| {
        let mut values = column(rows.clone(), numeric, k).peekable();
        let first = values.next().unwrap_or(0.0);
        // The closing point may repeat the first one's number.
        let mut expected = first;
        first.fract() == 0.0
            && values.all(|value| {
                expected += 1.0;
                value == expected || (value == first && expected > first + 2.0)
            })
    };
    let (mut ahead, mut columns, mut height) = (rows.clone(), Columns::default(), None);
    let mut labels = Vec::new();
    while ahead.advance()
        && !numeric
            .iter()
            .all(|&k| ahead.cells.get(k).is_some_and(|c| is_numeric(c)))
    {
        let mut row = ahead.clone();
        if let (true, [comment]) = (ahead.is_comment(), &ahead.cells[..]) {
            let marks = comment.iter().take_while(|c| b"#%/".contains(c)).count();
            row = Rows::new(&comment[marks..], rows.delimiter);
            row.advance();
        }
        let is_heading = row.cells.len() > 1 && !row.cells.iter().any(|cell| is_numeric(cell));
        let has_row_names =
            is_heading && row.width + 1 >= numeric[numeric.len() - 1] && has_row_names(&ahead);
        if has_row_names {
            row.cells.insert(0, b"");
        }
        if is_heading && row.cells.len() > numeric[numeric.len() - 1] {
            labels = named(&row.cells, &LABEL);
            labels.extend(row.cells[0].is_empty().then_some(0));
        }
        if matches!(row.cells[..], [b"", b"0", b"1", ..]) {
            labels = vec![0];
        }
        let fits = rows.delimiter != b' ' || row.cells.len() == numeric[numeric.len() - 1] + 1;
        if let Some(found) = by_headings(&row.cells, numeric, points)
            && (fits || !ahead.is_comment() && numeric.len() == 2)
        {
            (columns, height) = found;
            (columns.has_row_names, columns.heading) = (has_row_names, Some(ahead.line));
        }
    }
    let cloud = |evidence: String| {
        ReadError::point_cloud(evidence)
            .advising("for an outline, keep two columns or head them x and y, with no z")
            .at(Place::Line(ahead.line))
    };
    if columns.heading.is_some() {
        return match height {
            Some(z) if !points && !is_constant(z) => Err(cloud("columns x, y and z".to_owned())),
            _ => Ok(columns),
        };
    }
    let unlabelled: Vec<usize> = numeric
        .iter()
        .copied()
        .filter(|k| !labels.contains(k))
        .collect();
    let mut left = if unlabelled.len() < 2 {
        numeric
    } else {
        &unlabelled
    };
    if points {
        (columns.axes, columns.more) = ([left[0], left[1]], left[2..].to_vec());
        return Ok(columns);
    }
    while let [rest @ .., last] = left
        && (2..MAX_UNNAMED).contains(&rest.len())
        && is_constant(*last)
        && (rest.len() != 3 || counts_up(rest[0]) || is_constant(rest[2]))
    {
        left = rest;
    }
    if left.len() == 3 && counts_up(left[0]) {
        left = &left[1..];
    }
    match *left {
        [x, y] => columns.axes = [x, y],
        _ => return Err(cloud(format!("{} columns of numbers", numeric.len()))),
    }
    Ok(columns)
}
