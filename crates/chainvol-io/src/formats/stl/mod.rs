//! STL, as text and binary. Equal corners become one vertex as they are read.

mod merge;

use std::io::{Read, Write};
use std::sync::Mutex;

use chainvol_core::spatial::rings::unit_normal;
use chainvol_core::{Chain, Coordinate};

use super::{Clue, FileFormat, Format, Head, WriteError, Writer};
use crate::model::{Mesh, Place, ReadError, Result, check_vertex_count};
use crate::source::{
    Binary, Content, Cursor, Cut, Start, find_keyword, is_any, lock, not_finite, parse_blocks,
};
use merge::{Bits, Merger};

/// A title of 80 bytes and the triangle count.
const HEADER: u64 = 84;
/// A normal, three corners, and two spare bytes.
const RECORD: usize = 50;

pub(super) struct Stl;

impl FileFormat for Stl {
    const TITLE: &str = "STL";
    const NAMES: &[&str] = &["stl"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        let starts_solid = || find_keyword(head.cursor().word(), "solid") == Some(0);
        match clue {
            Clue::Length => has_binary_length(head.content),
            Clue::Signature => starts_solid() && (head.has("facet") || head.has("endsolid")),
            Clue::Keyword => head.named == Some(Format::Stl) && !head.is_text(),
            // The count is plausible for a damaged or padded binary file.
            Clue::Layout => {
                !head.is_text()
                    && declared_count(head.content)
                        .is_some_and(|count| count < 1 << 24 || starts_solid())
            }
            _ => false,
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        if is_binary(content) {
            read_binary(content)
        } else {
            read_text(content)
        }
    }

    fn write<T: Coordinate>(writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
        writer.require_3d()?;
        if writer.is_binary(|x| f64::from(x as f32))? {
            write_binary(writer)
        } else {
            Ok(write_text(writer)?)
        }
    }
}

fn declared_count(content: &Content<'_>) -> Option<u64> {
    let count = content.head.get(80..)?.first_chunk()?;
    Some(u32::from_le_bytes(*count).into())
}

/// Tells whether the content is exactly as long as a binary STL with its count would be.
fn has_binary_length(content: &Content<'_>) -> bool {
    declared_count(content).is_some_and(|count| content.length == HEADER + count * RECORD as u64)
}

/// Many binary files start with `solid` too, so that word decides nothing.
fn is_binary(content: &Content<'_>) -> bool {
    let after_title = content.head.get(80..).unwrap_or(&[]);
    let is_control = |&byte: &u8| byte < b'\t';
    // Text has `endsolid` only after an `endloop`, or straight after its first line.
    let data = &after_title[..find_keyword(after_title, "endsolid").unwrap_or(after_title.len())];
    has_binary_length(content)
        || (data.iter().take(4096).any(is_control) && find_keyword(data, "endloop").is_none())
}

/// Returns the length of a last line `endsolid NAME`, which some programs add to a binary file.
fn footer_length(content: &Content<'_>) -> Result<u64> {
    const LONGEST: u64 = 512;
    let (start, mut tail) = (
        content.length.saturating_sub(LONGEST).max(HEADER),
        Vec::new(),
    );
    content.stream(start)?.read_to_end(&mut tail)?;
    let at = find_keyword(&tail, "endsolid").filter(|_| !has_binary_length(content));
    Ok(at.map_or(0, |at| (tail.len() - at) as u64))
}

/// Returns how many triangles to read, once the header's count is squared with the length.
fn triangle_count(content: &Content<'_>) -> Result<u64> {
    let cut_short = |when: String| ReadError::cut_short(when).at(Place::Byte(content.length));
    let declared =
        declared_count(content).ok_or_else(|| cut_short("inside its header".to_owned()))?;
    let length = content.length - footer_length(content)?;
    let data = length.saturating_sub(HEADER);
    let present = data / RECORD as u64;
    if present < declared {
        return Err(cut_short(format!(
            "after {present} of the {declared} triangles that its header counts"
        )));
    }
    // A program that writes to a pipe cannot go back to fill in the count.
    if declared == 0 && data.is_multiple_of(RECORD as u64) {
        return Ok(present);
    }
    if present > declared {
        Binary::new(content, HEADER + declared * RECORD as u64, false)?.expect_end_at(length)?;
    }
    Ok(declared)
}

/// A block's distinct corners, and its triangles as indices into them.
type BinaryPiece = (Merger<Bits>, Vec<u32>);

fn read_binary<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
    let count = triangle_count(content)?;
    let end = HEADER + count * RECORD as u64;
    // A closed surface has about half as many vertices as triangles.
    let room = count.min(1 << 24) as usize;
    let (mut merger, mut mesh) = (Merger::with_capacity(room / 2 + room / 64), Mesh::new(3));
    let mut numbers = Vec::new();
    // Pieces are used again, since fresh memory costs more than merging does.
    let spares = Mutex::new(Vec::new());
    let start = Start {
        byte: HEADER,
        ..Start::default()
    };
    parse_blocks(
        content,
        start,
        Cut::Bytes(RECORD),
        &|block, start| {
            let block = &block[..end.saturating_sub(start.byte).min(block.len() as u64) as usize];
            let fresh = || (Merger::with_capacity(4 * block.len() / RECORD), Vec::new());
            let spare = lock(&spares).pop();
            binary_block(block, start.byte, spare.unwrap_or_else(fresh))
        },
        &mut |(mut corners, indices)| {
            merger.absorb(&mut corners, &mut numbers);
            mesh.indices
                .extend(indices.iter().map(|&index| numbers[index as usize]));
            let value = |bits| T::from_f64(f64::from(f32::from_bits(bits)));
            let new = &merger.corners[mesh.vertex_count()..];
            mesh.coordinates
                .extend(new.iter().flat_map(|corner| corner.0.map(value)));
            lock(&spares).push((corners, indices));
            check_vertex_count(merger.corners.len() as u64)
        },
    )?;
    Ok(mesh)
}

fn binary_block(
    block: &[u8],
    offset: u64,
    (mut merger, mut indices): BinaryPiece,
) -> Result<BinaryPiece> {
    let records = block.as_chunks::<RECORD>().0;
    indices.resize(3 * records.len(), 0);
    for (record, triangle) in records.iter().zip(indices.as_chunks_mut::<3>().0) {
        let words = record[12..48].as_chunks::<4>().0;
        for (index, corner) in triangle.iter_mut().zip(words.as_chunks::<3>().0) {
            // Adding zero turns -0 into 0.
            let bits = corner.map(|word| (f32::from_le_bytes(word) + 0.0).to_bits());
            *index = merger.number(Bits(bits));
        }
    }
    let is_finite = |corner: &Bits| corner.0.iter().all(|&x| f32::from_bits(x).is_finite());
    if let Some(faulty) = merger.corners.iter().position(|corner| !is_finite(corner)) {
        let entry = indices
            .iter()
            .take_while(|&&i| i as usize != faulty)
            .count();
        let within = entry / 3 * RECORD + 12 + entry % 3 * 12;
        return Err(not_finite(offset + within as u64));
    }
    Ok((merger, indices))
}

struct TextPiece<T> {
    mesh: Mesh<T>,
    merger: Merger<[T; 3]>,
    /// Whether the block leaves a solid without its `endsolid`, if it has any keyword at all.
    unended: Option<bool>,
}

fn read_text<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
    let (mut mesh, mut merger, mut unended) = (Mesh::new(3), Merger::with_capacity(0), false);
    let end = parse_blocks(
        content,
        Start::TOP,
        Cut::After(|line| is_any(line, &["endfacet", "end facet"])),
        &|block, start| text_block(Cursor::new(block, start.line)),
        &mut |mut piece: TextPiece<T>| {
            let mut numbers = Vec::new();
            merger.absorb(&mut piece.merger, &mut numbers);
            for index in &mut piece.mesh.indices {
                *index = numbers[*index as usize];
            }
            mesh.append(piece.mesh);
            unended = piece.unended.unwrap_or(unended);
            check_vertex_count(merger.corners.len() as u64)
        },
    )?;
    if unended {
        return Err(ReadError::cut_short("without `endsolid`").at(Place::Line(end.line)));
    }
    mesh.coordinates = merger.corners.into_flattened();
    Ok(mesh)
}

fn text_block<T: Coordinate>(mut cursor: Cursor<'_>) -> Result<TextPiece<T>> {
    let mut piece = TextPiece {
        mesh: Mesh::new(3),
        merger: Merger::with_capacity(cursor.rest.len() / 128),
        unended: None,
    };
    let mut polygon = Vec::new();
    while cursor.find_record() {
        let before = cursor;
        let mut word = cursor.word();
        let is_end = is_any(word, &["end"]) || find_keyword(word, "endsolid") == Some(0);
        if is_any(word, &["facet"]) {
            piece.mesh.places.push(cursor.line);
            read_facet(&mut cursor, &mut piece.merger, &mut polygon)?;
            piece.mesh.push_polygon(&polygon);
        } else if is_end || find_keyword(word, "solid") == Some(0) {
            // The name runs to the end of the line, unless the whole file is on one line.
            while !word.is_empty() && !starts_facet(cursor) {
                word = cursor.word();
            }
        } else if is_any(word, &["color"]) {
            cursor.skip_line();
        } else {
            return Err(before.expected("`solid`, `facet` or `endsolid`"));
        }
        piece.unended = Some(!is_end);
    }
    piece.mesh.rounding = cursor.rounding;
    Ok(piece)
}

fn starts_facet(mut cursor: Cursor<'_>) -> bool {
    is_any(cursor.word(), &["facet"])
        && is_any(cursor.word(), &["normal"])
        && cursor.words().nth(2).is_some()
}

/// Reads from after `facet` to after `endfacet`. The normal is ignored: the corners' order counts.
fn read_facet<T: Coordinate>(
    cursor: &mut Cursor<'_>,
    merger: &mut Merger<[T; 3]>,
    polygon: &mut Vec<u32>,
) -> Result<()> {
    polygon.clear();
    let mut ended = false;
    loop {
        cursor.find_record();
        let before = *cursor;
        let word = cursor.word();
        if is_any(word, &["vertex"]) && !ended {
            let mut next = || {
                cursor.find_record();
                cursor.coordinate()
            };
            polygon.push(merger.number([next()?, next()?, next()?]));
        } else if is_any(word, &["normal"]) && polygon.is_empty() {
            // It may hold anything, such as `-1.#IND` for a triangle of no area.
            for _ in 0..3 {
                if cursor.find_record() && !matches!(cursor.rest[0] | 0x20, b'o' | b'v') {
                    let length = cursor.rest.iter().take_while(|&&c| c > b' ').count();
                    cursor.rest = &cursor.rest[length..];
                }
            }
        } else if is_any(word, &["outer", "loop", "outerloop"]) && polygon.is_empty() {
        } else if polygon.len() < 3 {
            return Err(before.expected("`vertex`"));
        } else if is_any(word, &["endloop", "end", "loop"]) {
            ended = true;
        } else if is_any(word, &["endfacet"])
            || (is_any(word, &["facet"]) && ended && !starts_facet(before))
        {
            return Ok(());
        } else {
            return Err(before.expected(if ended { "`endfacet`" } else { "`endloop`" }));
        }
    }
}

/// Returns a triangle's normal and its corners.
fn record<T: Coordinate>(chain: &Chain<'_, T>, facet: &[u32]) -> [[f32; 3]; 4] {
    let [a, b, c] = [0, 1, 2].map(|k| [0, 1, 2].map(|axis| chain.vertex(facet[k])[axis].to_f64()));
    [unit_normal([a, b, c]), a, b, c].map(|vector| vector.map(|x| x as f32))
}

fn write_binary<T: Coordinate>(writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
    let (out, chain) = (&mut writer.out, writer.faces.chain());
    let count = u32::try_from(chain.facet_count()).map_err(|_| WriteError::Range(Format::Stl))?;
    write!(out, "{:80}", "binary STL from chainvol")?;
    out.write_all(&count.to_le_bytes())?;
    for facet in chain.facets() {
        for value in record(chain, facet).as_flattened() {
            out.write_all(&value.to_le_bytes())?;
        }
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

fn write_text<T: Coordinate>(writer: &mut Writer<'_, T>) -> std::io::Result<()> {
    let chain = writer.faces.chain();
    writeln!(writer.out, "solid chainvol")?;
    for facet in chain.facets() {
        let [x, y, z] = record(chain, facet)[0];
        writeln!(writer.out, "facet normal {x:e} {y:e} {z:e}\n outer loop")?;
        for &index in facet {
            writer.point("  vertex ", chain.vertex(index))?;
        }
        writeln!(writer.out, " endloop\nendfacet")?;
    }
    writeln!(writer.out, "endsolid chainvol")
}
