//! The keyword and the counts at the start of an OFF file.

use chainvol_core::{ChainError, MAX_DIMENSION};

use crate::model::{ReadError, ReadErrorKind, Result, quoted};
use crate::source::{Cursor, Start, find_keyword, is_any, split_integer};

/// What `[ST][C][N][4][n]OFF` says.
#[derive(Clone, Copy, Default)]
pub(super) struct Keyword {
    pub(super) texture: bool,
    pub(super) colour: bool,
    pub(super) normal: bool,
    /// The number before `OFF`: Geomview's 4 for a weight, or a polytope program's dimension.
    pub(super) number: Option<u64>,
    /// Whether the dimension comes before the counts.
    pub(super) dimension_follows: bool,
}

/// What the lists after the vertices are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lists {
    /// Oriented polygons in 2D and 3D, and oriented simplices above.
    Faces,
    /// Qhull's convex facets, which above 3D are bare sets of vertices.
    Hull,
    /// Polygons, then cells that list polygons, and so on up to the facets.
    Cells,
}

#[derive(Clone)]
pub(super) struct Header {
    pub(super) keyword: Keyword,
    pub(super) dimension: usize,
    /// Whether each vertex has a weight that divides its coordinates. In nOFF it comes first.
    pub(super) weighted: bool,
    pub(super) lists: Lists,
    /// The number of vertices, then of each kind of list.
    pub(super) counts: Vec<u64>,
    /// Where the vertices start.
    pub(super) start: Start,
}

/// How a file starts.
pub(super) enum Opening {
    Text(Header),
    /// The keyword, the dimension if it is given as text, and the offset of the binary counts.
    Binary(Keyword, Option<u64>, u64),
}

/// Reads the keyword if the cursor is at one. The counts may touch it.
pub(super) fn keyword(cursor: &mut Cursor<'_>) -> Option<Keyword> {
    let word = { *cursor }.word();
    let (prefix, after) = word.split_at(find_keyword(word, "OFF")?);
    if after.get(3).is_some_and(|next| !next.is_ascii_digit()) {
        return None;
    }
    let mut keyword = Keyword::default();
    let mut rest = prefix;
    while let [letter, later @ ..] = rest {
        rest = later;
        match letter.to_ascii_uppercase() {
            b'S' | b'T' => keyword.texture = true,
            b'C' => keyword.colour = true,
            b'N' if !later.is_empty() => keyword.normal = true,
            b'N' => {}
            digit @ b'0'..=b'9' => {
                let tens = keyword.number.unwrap_or(0).saturating_mul(10);
                keyword.number = Some(tens.saturating_add(u64::from(digit - b'0')));
            }
            _ => return None,
        }
    }
    cursor.rest = &cursor.rest[prefix.len() + 3..];
    if let Some(last @ (b'n' | b'N')) = prefix.last() {
        // Only case tells normals from a dimension. If that is lost, the next line's length does.
        let mut next = *cursor;
        next.find_record();
        keyword.dimension_follows = if *last == b'n' && after.starts_with(b"OFF") {
            true
        } else {
            matches!(next.words().count(), 1 | 4) && next.try_integer().is_some()
        };
        keyword.normal |= !keyword.dimension_follows;
    }
    Some(keyword)
}

pub(super) fn checked_dimension(dimension: u64) -> Result<usize> {
    let dimension = usize::try_from(dimension).unwrap_or(usize::MAX);
    let kind = match dimension {
        2..=MAX_DIMENSION => return Ok(dimension),
        0 | 1 => ReadErrorKind::Malformed,
        _ => ReadErrorKind::Limit,
    };
    let message = format!("{}, which is the limit", ChainError::Dimension(dimension));
    Err(ReadError::new(kind, message))
}

fn count(cursor: &mut Cursor<'_>, what: &str) -> Result<u64> {
    cursor.find_record();
    cursor.integer(what)
}

pub(super) fn parse(text: &[u8]) -> Result<Opening> {
    let mut cursor = Cursor::new(text, 1);
    let offset = |cursor: Cursor<'_>| (text.len() - cursor.rest.len()) as u64;
    let found = find_start(&mut cursor);
    let is_hull = found.is_none() && cursor.words().count() == 1;
    let keyword = found.unwrap_or_default();
    let mut ahead = cursor;
    let written = (keyword.dimension_follows && ahead.find_record()).then(|| ahead.try_integer());
    if is_any(ahead.word(), &["BINARY"]) {
        ahead.skip_line();
        return Ok(Opening::Binary(keyword, written.flatten(), offset(ahead)));
    }
    let mut dimension = 3;
    if is_hull || keyword.dimension_follows {
        dimension = count(&mut cursor, "the dimension")?;
    }
    let dimension_place = cursor.place();
    let vertices = count(&mut cursor, "the number of vertices")?;
    let line = cursor.line;
    let mut counts = vec![vertices, count(&mut cursor, "the number of faces")?];
    // The number of edges is never used, and sometimes left out.
    if cursor.line != line {
        cursor.find_record();
    }
    cursor.try_integer();

    let mut lists = if is_hull { Lists::Hull } else { Lists::Faces };
    let more = cursor.words().count() as u64;
    let weighted = keyword.number == Some(4) && (keyword.dimension_follows || more != 1);
    if let Some(number) = keyword.number.filter(|_| !weighted) {
        dimension = number;
    }
    let dimension = checked_dimension(dimension).map_err(|error| error.at(dimension_place))?;
    if keyword.number.is_some() && !weighted && dimension > 3 {
        lists = Lists::Cells;
        for _ in 3..dimension {
            counts.push(cursor.integer("a number of cells")?);
        }
    }
    let start = Start {
        byte: offset(cursor),
        line: cursor.line,
        record: 0,
    };
    Ok(Opening::Text(Header {
        keyword,
        dimension,
        weighted,
        lists,
        counts,
        start,
    }))
}

/// Refuses a Geomview scene with anything in it but one OFF object, as it stands.
pub(super) fn check_scene(text: &[u8]) -> Result<()> {
    const OTHERS: [&str; 13] = [
        "transform",
        "transforms",
        "ntransform",
        "TLIST",
        "GROUP",
        "QUAD",
        "CQUAD",
        "MESH",
        "CMESH",
        "SPHERE",
        "BBP",
        "DISCGRP",
        "<",
    ];
    let (mut cursor, mut objects) = (Cursor::new(text, 1), 0);
    while cursor.find_record() {
        for word in cursor.word().split(|c| b"{}=".contains(c)) {
            let is_off = !is_any(word, &["off"]) || word == b"OFF";
            objects += usize::from(is_off && keyword(&mut Cursor::new(word, 1)).is_some());
            if objects > 1 || is_any(word, &OTHERS) || matches!(word, [b'<' | b':', ..]) {
                let message = format!(
                    "this is a Geomview scene with a transform or a further object ({}), which is \
                     not supported; join it into one OFF with `anytooff`",
                    quoted(word)
                );
                return Err(ReadError::unsupported(message).at(cursor.place()));
            }
        }
    }
    Ok(())
}

/// Tells whether a file starts as a Geomview scene does, not as a bare object.
pub(super) fn is_scene(head: &[u8]) -> bool {
    let mut cursor = Cursor::new(head, 1);
    cursor.find_record();
    let word = cursor.word().split(|&c| c == b'{').next().unwrap_or(&[]);
    !head.is_empty()
        && is_any(
            word,
            &[
                "",
                "=",
                "LIST",
                "INST",
                "GROUP",
                "appearance",
                "define",
                "(geometry",
            ],
        )
}

/// Moves past any title and the keyword. Without a keyword it stops at the first number.
pub(super) fn find_start(cursor: &mut Cursor<'_>) -> Option<Keyword> {
    while cursor.find_record() {
        // Geomview wraps an object as `{ = OFF ... }`.
        while let [b'{' | b'=' | ..=b'\t' | b' ', rest @ ..] = cursor.rest {
            cursor.rest = rest;
        }
        if let Some(keyword) = keyword(cursor) {
            return Some(keyword);
        }
        if split_integer(cursor.rest).is_some() {
            break;
        }
        cursor.skip_line();
    }
    None
}
