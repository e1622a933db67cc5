//! VTK's legacy format, up to version 5.1: keywords, each followed by text or big-endian numbers.

use chainvol_core::Coordinate;

use super::cells::{GHOSTS, Lists, POLY_LINE, POLYGON, STRIP, number_type, other_data_set};
use crate::model::{Elements, Mesh, ReadError, Result, check_vertex_count, quoted};
use crate::source::{Content, Cursor, Storage, Type, Values, is_any};

const INT: Type = Type::Signed(4);

/// Moves past the version and the title, and tells whether the numbers are binary.
fn header(cursor: &mut Cursor<'_>) -> Result<bool> {
    while !cursor.rest.is_empty() && cursor.skip_line().trim_ascii().is_empty() {}
    let mut untitled = *cursor;
    cursor.skip_line();
    for cursor in [&mut *cursor, &mut untitled] {
        cursor.find_record();
    }
    let is_storage = |mut cursor: Cursor<'_>| is_any(cursor.word(), &["ASCII", "BINARY"]);
    if !is_storage(*cursor) && is_storage(untitled) {
        *cursor = untitled;
    }
    match is_storage(*cursor) {
        true => Ok(is_any(cursor.word(), &["BINARY"])),
        false => Err(cursor.expected("`ASCII` or `BINARY`")),
    }
}

pub(super) fn read<T: Coordinate>(
    content: &Content<'_>,
    mesh: &mut Mesh<T>,
    elements: &mut Elements,
) -> Result<()> {
    let is_binary = header(&mut Cursor::new(&content.text_head(), 1))?;
    let bytes = content.text_unless(is_binary)?;
    let storage = if is_binary {
        Storage::BigEndian
    } else {
        Storage::Text
    };
    let (mut values, mut untyped) = (Values::new(&bytes, 1, storage), None);
    header(&mut values.cursor)?;
    loop {
        content.options.progress.advance(0)?;
        let (keyword, points) = (values.keyword(), 0..mesh.vertex_count() as u32);
        let mut add = |values: &mut Values<'_>, kind: u64| {
            let lists = lists(values)?;
            lists.add_to(elements, &vec![kind; lists.ends.len()], &points)
        };
        match &keyword.to_ascii_uppercase()[..] {
            b"DATASET" => match values.keyword() {
                name if is_any(name, &["POLYDATA", "UNSTRUCTURED_GRID"]) => {}
                name => return Err(other_data_set(name, values.place())),
            },
            b"POINTS" => {
                let (count, kind) = (count(&mut values)?, typed(&mut values)?);
                check_vertex_count(count.saturating_add(points.end.into()))?;
                values.coordinates(kind, 3 * count, &mut mesh.coordinates)?;
                skip_metadata(&mut values, 3);
            }
            b"VERTICES" => drop(lists(&mut values)?),
            b"LINES" => add(&mut values, POLY_LINE)?,
            b"POLYGONS" => add(&mut values, POLYGON)?,
            b"TRIANGLE_STRIPS" => add(&mut values, STRIP)?,
            b"CELLS" if untyped.is_none() => untyped = Some(lists(&mut values)?),
            b"CELL_TYPES" => {
                let count = count(&mut values)?;
                values.end_line();
                let types = wholes(&mut values, INT, count)?;
                skip_metadata(&mut values, 1);
                let early = || values.fault("`CELL_TYPES` comes before `CELLS`; mend it");
                untyped
                    .take()
                    .ok_or_else(early)?
                    .add_to(elements, &types, &points)?;
            }
            b"FIELD" => skip_field(&mut values)?,
            // The geometry comes before its attributes.
            b"" | b"POINT_DATA" | b"CELL_DATA" => break,
            _ => {
                let found = quoted(keyword);
                return Err(values.fault(format!(
                    "found {found} where a keyword is due; check the counts"
                )));
            }
        }
    }
    if untyped.is_some() {
        return Err(ReadError::cut_short("before `CELL_TYPES`").at(values.place()));
    }
    if memchr::memmem::find(values.cursor.rest, b"vtkGhostType").is_some() {
        mesh.note(GHOSTS);
    }
    mesh.rounding = values.cursor.rounding;
    Ok(())
}

fn count(values: &mut Values<'_>) -> Result<u64> {
    values.cursor.find_record();
    values.cursor.integer("a count")
}

/// Reads the type at the end of a line of keywords.
fn typed(values: &mut Values<'_>) -> Result<Type> {
    let kind = match values.keyword() {
        [] => Err(values.cursor.expected("a data type")),
        name => number_type(name, values.place()),
    };
    values.end_line();
    kind
}

fn wholes(values: &mut Values<'_>, kind: Type, count: u64) -> Result<Vec<u64>> {
    (0..count).map(|_| values.whole(kind)).collect()
}

/// Reads cells: each as its length and its corners or, from version 5, as two arrays.
fn lists(values: &mut Values<'_>) -> Result<Lists> {
    let (cells, size, place) = (count(values)?, count(values)?, values.place());
    values.end_line();
    let (mut corners, mut ends) = (Vec::new(), Vec::new());
    if is_any({ *values }.keyword(), &["OFFSETS"]) {
        for (array, count) in [(&mut ends, cells), (&mut corners, size)] {
            values.keyword();
            let kind = typed(values)?;
            *array = wholes(values, kind, count)?;
            skip_metadata(values, 1);
        }
        ends.drain(..ends.len().min(1));
    } else {
        for _ in 0..cells {
            for _ in 0..values.whole(INT)? {
                corners.push(values.whole(INT)?);
            }
            ends.push(corners.len() as u64);
        }
    }
    Ok(Lists {
        corners,
        ends,
        place,
    })
}

/// Passes over what may follow an array, up to an empty line. A component with no name has one too.
fn skip_metadata(values: &mut Values<'_>, components: u64) {
    if !is_any({ *values }.keyword(), &["METADATA"]) {
        return;
    }
    values.keyword();
    let cursor = &mut values.cursor;
    cursor.skip_line();
    while let line @ [_, ..] = cursor.skip_line().trim_ascii() {
        if is_any(line, &["COMPONENT_NAMES"]) {
            for _ in 0..components.min(cursor.rest.len() as u64) {
                cursor.skip_line();
            }
        }
    }
}

fn skip_field(values: &mut Values<'_>) -> Result<()> {
    values.keyword();
    for _ in 0..count(values)? {
        if is_any(values.keyword(), &["NULL_ARRAY"]) {
            continue;
        }
        let components = count(values)?;
        let count = components.saturating_mul(count(values)?);
        if is_any({ *values }.keyword(), &["string", "utf8_string"]) {
            values.cursor.skip_line();
            (0..count).try_for_each(|_| skip_string(values))?;
        } else {
            let kind = typed(values)?;
            values.skip(kind, count)?;
        }
        skip_metadata(values, components);
    }
    Ok(())
}

/// In text a string is a line. In binary the top two bits say how many bytes its length takes.
fn skip_string(values: &mut Values<'_>) -> Result<()> {
    let first = { *values }.bytes(1)?[0];
    if values.storage == Storage::Text {
        values.cursor.skip_line();
        return Ok(());
    }
    let header = values.bytes(8 >> (first >> 6))?;
    let length = header[1..]
        .iter()
        .fold(u64::from(first & 63), |all, &byte| {
            all << 8 | u64::from(byte)
        });
    values.bytes(length).map(drop)
}
