//! Well-known text. Geometries may stand among other text, as in a column of a CSV file.

mod column;

use chainvol_core::{Coordinate, Numeral};

use super::{Clue, FileFormat, Format, Head};
use crate::model::{Mesh, Place, ReadError, Result, Ring, no_polygons, quoted};
use crate::source::{Content, Scanner, find_keyword, is_any};
use column::Column;

pub(super) struct Wkt;

impl FileFormat for Wkt {
    const TITLE: &str = "WKT";
    const NAMES: &[&str] = &["wkt", "ewkt"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        match clue {
            Clue::OwnName => head.named == Some(Format::Wkt),
            Clue::Statements => head.is_text() && is_present(&head.text),
            _ => false,
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        read_text(&content.text()?, content.options.flatten)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Polygon,
    Polygons,
    Collection,
    NoArea,
    Curved,
}

const KINDS: [(&str, Kind); 17] = [
    ("POLYGON", Kind::Polygon),
    ("TRIANGLE", Kind::Polygon),
    ("MULTIPOLYGON", Kind::Polygons),
    ("POLYHEDRALSURFACE", Kind::Polygons),
    ("TIN", Kind::Polygons),
    ("MULTISURFACE", Kind::Collection),
    ("GEOMETRYCOLLECTION", Kind::Collection),
    ("GEOMCOLLECTION", Kind::Collection),
    ("POINT", Kind::NoArea),
    ("MULTIPOINT", Kind::NoArea),
    ("LINESTRING", Kind::NoArea),
    ("LINEARRING", Kind::NoArea),
    ("MULTILINESTRING", Kind::NoArea),
    ("CIRCULARSTRING", Kind::NoArea),
    ("COMPOUNDCURVE", Kind::NoArea),
    ("MULTICURVE", Kind::NoArea),
    ("CURVEPOLYGON", Kind::Curved),
];

const PARENTHESES: [u8; 2] = *b"()";

/// A geometry's keyword, and whether it is marked as having a measure but no height.
#[derive(Clone, Copy)]
struct Tag(Kind, bool);

/// Reads a keyword with its `Z`, `M` or `ZM`, if a geometry follows it.
fn tag(scanner: &mut Scanner<'_>) -> Option<Tag> {
    scanner.peek();
    let (mut ahead, word) = (*scanner, scanner.token());
    let (kind, mut mark) = KINDS.iter().find_map(|&(name, kind)| {
        let (start, mark) = word.split_at_checked(name.len())?;
        (is_any(start, &[name]) && is_any(mark, &["", "Z", "M", "ZM"])).then_some((kind, mark))
    })?;
    ahead.rest = &ahead.rest[word.len()..];
    ahead.peek();
    if is_any(ahead.token(), &["Z", "M", "ZM"]) {
        mark = ahead.token();
        ahead.rest = &ahead.rest[mark.len()..];
    }
    let follows = ahead.peek() == Some(b'(') || is_any(ahead.token(), &["EMPTY"]);
    follows.then(|| {
        *scanner = ahead;
        Tag(kind, is_any(mark, &["M"]))
    })
}

/// Moves to the next geometry, or to an opening parenthesis that coordinates follow.
fn find_geometry(scanner: &mut Scanner<'_>) -> Option<Result<Tag>> {
    while let Some(next) = scanner.peek() {
        if let Some(tag) = tag(scanner) {
            return Some(Ok(tag));
        }
        if next == b'#' && matches!(scanner.place(), Place::Column { column: 1, .. }) {
            scanner.rest =
                &scanner.rest[scanner.rest.iter().take_while(|&&c| c != b'\n').count()..];
            continue;
        }
        let before = *scanner;
        scanner.rest = &scanner.rest[scanner.token().len().max(1)..];
        let starts_ring = |mut ahead: Scanner<'_>| {
            ahead.take(b'(') && ahead.peek().is_some() && Numeral::scan(ahead.rest, false).is_ok()
        };
        if next == b'(' && starts_ring(*scanner) {
            return Some(Err(before.expected("a keyword such as `POLYGON`")));
        }
    }
    None
}

/// Tells whether text holds a polygon, or starts with any geometry.
fn is_present(text: &[u8]) -> bool {
    let mut scanner = Scanner::new(text);
    if starts_geometry(scanner) || Column::of(text).is_some() {
        return true;
    }
    while let Some(Ok(Tag(kind, _))) = find_geometry(&mut scanner) {
        let mut ahead = scanner;
        if kind != Kind::NoArea
            && ahead.take(b'(')
            && (ahead.take(b'(') || tag(&mut ahead).is_some())
        {
            return true;
        }
    }
    false
}

/// Tells a geometry from a name such as `Point (old)` or `Triangle (2)`.
fn starts_geometry(mut scanner: Scanner<'_>) -> bool {
    if tag(&mut scanner).is_none() {
        return false;
    }
    let is_pair = |mut at: Scanner<'_>| (0..2).all(|_| at.coordinate::<f64>().is_ok());
    !scanner.take(b'(')
        || scanner.take(b'(')
        || is_pair(scanner)
        || take_empty(&mut scanner)
        || tag(&mut scanner).is_some()
}

/// Reads the next geometry, if there is one.
fn read_next<T: Coordinate>(
    scanner: &mut Scanner<'_>,
    polygons: &mut Vec<Vec<Ring<T>>>,
) -> Result<bool> {
    let Some(tag) = find_geometry(scanner) else {
        return Ok(false);
    };
    geometry(scanner, tag?, 0, polygons)?;
    // Text that goes on with the geometry's own brackets was meant to be part of it.
    let mut ahead = *scanner;
    if { *scanner }.peek() == Some(b')')
        || (ahead.take(b',') && ahead.take(b'(') && ahead.coordinate::<f64>().is_ok())
    {
        scanner.peek();
        return Err(scanner.expected("the next geometry"));
    }
    Ok(true)
}

fn read_text<T: Coordinate>(text: &[u8], flatten: bool) -> Result<Mesh<T>> {
    let (mut scanner, mut polygons, mut notes) = (Scanner::new(text), Vec::new(), Vec::new());
    if let Some(column) = Column::of(text) {
        for cell in column.cells {
            while scanner.rest.as_ptr() < cell.as_ptr() {
                scanner.step();
            }
            while scanner.rest.as_ptr() < cell.as_ptr_range().end
                && read_next(&mut scanner, &mut polygons)?
            {}
        }
        notes.extend(column.note);
    } else {
        while read_next(&mut scanner, &mut polygons)? {}
        let is_lost = |line: &[u8]| line.starts_with(b"#") && find_keyword(line, "((").is_some();
        let lost = text.split(|&c| c == b'\n').position(is_lost);
        notes.extend(
            lost.map(|at| format!("line {} was taken for a comment, not a polygon", at + 1)),
        );
    }
    let rings = || polygons.iter().flatten();
    let first = rings().next().ok_or_else(no_polygons)?;
    let mut heights = rings().filter(|ring| ring.width == 3);
    let level = heights.clone().next().map(|ring| &ring.coordinates[2]);
    let is_level = heights.all(|ring| ring.coordinates.chunks(3).all(|p| Some(&p[2]) == level));
    let is_mixed = rings().any(|ring| ring.width != first.width);
    if is_mixed && !is_level {
        return Err(ReadError::malformed(
            "some polygons have heights and some have none; export them all alike",
        ));
    }
    let is_flat = is_level && (flatten || is_mixed || first.width == 2);
    let mut mesh = Mesh::new(if is_flat { 2 } else { 3 });
    for polygon in polygons {
        mesh.push_rings(&polygon)?;
    }
    (mesh.rounding, mesh.notes) = (scanner.rounding, notes);
    let start = &text[..text.len().min(1024)];
    if find_keyword(start, "SRID=4326;").is_some() {
        mesh.note_degrees();
    }
    Ok(mesh)
}

fn take_empty(scanner: &mut Scanner<'_>) -> bool {
    let empty = scanner.peek() != Some(b'(') && is_any(scanner.token(), &["EMPTY"]);
    if empty {
        scanner.rest = &scanner.rest["EMPTY".len()..];
    }
    empty
}

fn geometry<T: Coordinate>(
    scanner: &mut Scanner<'_>,
    Tag(kind, measured): Tag,
    depth: usize,
    polygons: &mut Vec<Vec<Ring<T>>>,
) -> Result<()> {
    scanner.check_depth(depth)?;
    if take_empty(scanner) {
        return Ok(());
    }
    match kind {
        // A curved polygon whose rings are all straight is a plain one.
        Kind::Polygon | Kind::Curved => {
            let mut rings = Vec::new();
            scanner.list(PARENTHESES, |scanner| {
                if kind == Kind::Curved && scanner.peek() != Some(b'(') {
                    let found = quoted(scanner.token());
                    let message = format!("curves ({found}) are not supported; export segments");
                    return Err(ReadError::unsupported(message).at(scanner.place()));
                }
                if !take_empty(scanner) {
                    rings.push(ring(scanner, measured)?);
                }
                Ok(())
            })?;
            polygons.push(rings);
            Ok(())
        }
        Kind::Polygons | Kind::Collection => scanner.list(PARENTHESES, |scanner| {
            let member = tag(scanner).unwrap_or(Tag(Kind::Polygon, measured));
            geometry(
                scanner,
                Tag(member.0, member.1 | measured),
                depth + 1,
                polygons,
            )
        }),
        Kind::NoArea => {
            let mut open = 0_usize;
            loop {
                match scanner.peek() {
                    Some(b'(') => open += 1,
                    Some(b')') => open -= 1,
                    Some(_) => {}
                    None => return Err(scanner.expected("`)`")),
                }
                scanner.step();
                if open == 0 {
                    return Ok(());
                }
            }
        }
    }
}

/// Reads a ring. A third number is a height unless `measured`, and a fourth is a measure.
fn ring<T: Coordinate>(scanner: &mut Scanner<'_>, measured: bool) -> Result<Ring<T>> {
    let (mut ring, mut numbers) = (Ring::new(2), None);
    let start = *scanner;
    scanner.list(PARENTHESES, |scanner| {
        scanner.peek();
        let before = *scanner;
        ring.lines.push(scanner.line);
        let mut count = 0;
        while count < 2 || (count < 4 && !matches!(scanner.peek(), Some(b',' | b')') | None)) {
            if count < 3 - usize::from(measured) {
                ring.coordinates.push(scanner.coordinate()?);
            } else {
                scanner.rest = &scanner.rest[scanner.token().len()..];
            }
            count += 1;
        }
        ring.width = count.min(3 - usize::from(measured));
        if *numbers.get_or_insert(count) != count {
            let message = "the points of a ring differ in their number of coordinates; \
                           look for a missing comma, or a decimal comma";
            return Err(ReadError::malformed(message).at(before.place()));
        }
        Ok(())
    })?;
    ring.checked(start.place())
}
