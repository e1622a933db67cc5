//! Wavefront OBJ: the statements `v` and `f`.

use chainvol_core::Coordinate;

use super::{Clue, FileFormat, Format, Head, WriteError, Writer};
use crate::model::{MAX_VERTICES, Mesh, Place, ReadError, Result, check_vertex_count};
use crate::source::{Content, Cursor, Cut, Start, is_any, parse_blocks, split_integer};

/// A block does not know how many vertices came before it. It stores a negative index as the
/// offset from its own first vertex plus this, which sets the top bit.
const RELATIVE: i64 = 3 << 30;

struct Piece<T> {
    mesh: Mesh<T>,
    has_relative: bool,
}

pub(super) struct Obj;

impl FileFormat for Obj {
    const TITLE: &str = "OBJ";
    const NAMES: &[&str] = &["obj"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        match clue {
            Clue::OwnName => head.named == Some(Format::Obj),
            Clue::Statements => head.is_text() && has_statements(head.cursor()),
            _ => false,
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let mut mesh = Mesh::new(3);
        parse_blocks(
            content,
            Start::TOP,
            Cut::After(|line| !line.ends_with(b"\\")),
            &|block, start| read_block(Cursor::new(block, start.line)),
            &mut |mut piece: Piece<T>| {
                if piece.has_relative {
                    resolve(&mut piece.mesh, mesh.vertex_count())?;
                }
                mesh.append(piece.mesh);
                check_vertex_count(mesh.vertex_count() as u64)
            },
        )?;
        let count = mesh.vertex_count() as u32;
        let is_past = |&index: &u32| index >= count;
        if mesh.indices.iter().fold(false, |any, i| any | is_past(i))
            && let Some(entry) = mesh.indices.iter().position(is_past)
        {
            let index = mesh.indices[entry] + 1;
            let message =
                format!("index {index} is out of range: there are {count}, counted from 1");
            return Err(ReadError::malformed(message).at(mesh.place_of_index(entry)));
        }
        Ok(mesh)
    }

    fn write<T: Coordinate>(writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
        writer.require_3d()?;
        Ok(writer.text_lists(true)?)
    }
}

/// Looks for three statements that only OBJ has. A table may have one point labelled `V`.
fn has_statements(mut cursor: Cursor<'_>) -> bool {
    let mut found = 0;
    while found < 3 && cursor.find_record() {
        let keyword = cursor.word();
        let is_continued = cursor.words().any(|word| word == b"\\");
        if is_any(keyword, &["v", "vn", "f"])
            && (is_continued || (0..3).all(|_| cursor.numeral().is_ok()))
        {
            found += 1;
        }
        cursor.skip_line();
    }
    found == 3
}

fn resolve<T: Coordinate>(block: &mut Mesh<T>, vertices_before: usize) -> Result<()> {
    for entry in 0..block.indices.len() {
        let stored = block.indices[entry];
        if u64::from(stored) >= MAX_VERTICES {
            let index = i64::from(stored) - RELATIVE + vertices_before as i64;
            block.indices[entry] =
                u32::try_from(index).map_err(|_| before_first(block.place_of_index(entry)))?;
        }
    }
    Ok(())
}

fn before_first(place: Place) -> ReadError {
    ReadError::malformed("a negative index is out of range: it reaches before the first vertex")
        .at(place)
}

fn read_block<T: Coordinate>(mut cursor: Cursor<'_>) -> Result<Piece<T>> {
    let mut piece = Piece {
        mesh: Mesh::new(3),
        has_relative: false,
    };
    let mut polygon = Vec::new();
    // The line that goes on from an ignored statement, if any.
    let mut continued = 0;
    while cursor.find_record() {
        match cursor.rest {
            [b'v' | b'V', ..=b' ' | b'\\', ..] | [b'v' | b'V'] => {
                cursor.rest = &cursor.rest[1..];
                for _ in 0..3 {
                    find_argument(&mut cursor);
                    piece.mesh.coordinates.push(cursor.coordinate()?);
                }
                // A weight or a colour may follow.
                while find_argument(&mut cursor) {
                    if is_any(cursor.words().next().unwrap_or(&[]), &["v", "f"]) {
                        return Err(cursor.expected("a new line"));
                    }
                    cursor.word();
                }
            }
            [b'f' | b'F', ..=b' ' | b'\\', ..] | [b'f' | b'F'] => {
                cursor.rest = &cursor.rest[1..];
                read_face(&mut cursor, &mut piece, &mut polygon)?;
            }
            [b'f' | b'F', b'o' | b'O', ..=b' ', ..] => {
                cursor.rest = &cursor.rest[2..];
                read_face(&mut cursor, &mut piece, &mut polygon)?;
            }
            _ => {
                if cursor.line != continued {
                    check_ignorable(cursor)?;
                }
                if cursor.skip_line().trim_ascii_end().ends_with(b"\\") {
                    continued = cursor.line;
                }
            }
        }
    }
    piece.mesh.rounding = cursor.rounding;
    Ok(piece)
}

/// Finds the statement's next token, on a later line if this one ends in a backslash.
#[inline(always)]
fn find_argument(cursor: &mut Cursor<'_>) -> bool {
    while cursor.find_token() {
        let [b'\\', after @ ..] = cursor.rest else {
            return true;
        };
        let mut beyond = Cursor {
            rest: after,
            ..*cursor
        };
        if beyond.find_token() {
            return true;
        }
        beyond.skip_line();
        *cursor = beyond;
    }
    false
}

#[inline(always)]
fn read_face<T: Coordinate>(
    cursor: &mut Cursor<'_>,
    piece: &mut Piece<T>,
    polygon: &mut Vec<u32>,
) -> Result<()> {
    piece.mesh.places.push(cursor.line);
    if let Some((triangle, rest)) = plain_triangle(cursor.rest) {
        piece.mesh.push_polygon(&triangle);
        cursor.rest = rest;
        return Ok(());
    }
    polygon.clear();
    while find_argument(cursor) {
        let unsigned = cursor.rest.strip_prefix(b"-");
        let Some((number, rest @ ([] | [..=b' ' | b'/' | b'\\' | b'#', ..]))) =
            split_integer(unsigned.unwrap_or(cursor.rest))
        else {
            return Err(cursor.expected("a vertex index"));
        };
        polygon.push(match (unsigned, number) {
            (None, 1..MAX_VERTICES) => number as u32 - 1,
            (Some(_), 1..0x4000_0000) => {
                piece.has_relative = true;
                (RELATIVE + piece.mesh.vertex_count() as i64 - number as i64) as u32
            }
            (Some(_), 1..) => return Err(before_first(cursor.place())),
            _ => {
                let message = format!("index {number} is out of range: indices count from 1");
                return Err(cursor.error(message));
            }
        });
        // The indices of a texture point and a normal may follow, after slashes.
        let others = rest.iter().take_while(|c| matches!(c, b'-'..=b'9'));
        cursor.rest = &rest[others.count()..];
    }
    if polygon.len() < 3 {
        return Err(cursor.expected("a face's third vertex"));
    }
    piece.mesh.push_polygon(polygon);
    Ok(())
}

/// Reads the commonest face, ` a b c` and the line's end, without the general checks.
#[inline(always)]
fn plain_triangle(mut text: &[u8]) -> Option<([u32; 3], &[u8])> {
    let mut triangle = [0; 3];
    for index in &mut triangle {
        let (number @ 1..MAX_VERTICES, rest) = split_integer(text.strip_prefix(b" ")?)? else {
            return None;
        };
        (*index, text) = (number as u32 - 1, rest);
    }
    matches!(text, [b'\n', ..] | [b'\r', b'\n', ..]).then_some((triangle, text))
}

/// Refuses a statement whose loss would change the body.
fn check_ignorable(cursor: Cursor<'_>) -> Result<()> {
    match cursor.rest {
        [b'v', b'n' | b't', ..] => Ok(()),
        [b'v' | b'V' | b'f' | b'F', b'+'..=b'9', ..] | [b'+' | b'-' | b'0'..=b'9', ..]
            if cursor
                .words()
                .skip(1)
                .all(|word| matches!(word[0], b'+'..=b'9')) =>
        {
            Err(cursor.expected("a keyword such as `v` or `f`"))
        }
        _ if is_any({ cursor }.word(), &["surf", "bsp", "bzp", "cdp", "call"]) => {
            let message =
                "free-form surfaces and `call` are not supported; export one file of polygons";
            Err(ReadError::unsupported(message).at(cursor.place()))
        }
        _ => Ok(()),
    }
}
