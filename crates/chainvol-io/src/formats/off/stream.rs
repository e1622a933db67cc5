//! OFF as a stream of numbers: binary, or text with its line breaks anywhere.

use chainvol_core::{Coordinate, Rounding};

use super::header::{Header, Keyword, Lists, checked_dimension};
use super::{Body, read_vertex, zero_weight};
use crate::model::{Mesh, Place, ReadError, ReadErrorKind, Result, checked_index};
use crate::source::{Binary, Content, Cursor, Start, coordinate};

/// Returns how many numbers follow a vertex's position: its normal, colour and texture point.
fn extras(header: &Header) -> u64 {
    let keyword = header.keyword;
    u64::from(keyword.normal) * header.dimension as u64
        + u64::from(keyword.colour) * 4
        + u64::from(keyword.texture) * 2
}

pub(super) fn read_free_form<T: Coordinate>(
    content: &Content<'_>,
    header: &Header,
) -> Result<Body<T>> {
    let text = content.text()?;
    let rest = text.get(header.start.byte as usize..).unwrap_or(&[]);
    let (mut cursor, mut body) = (Cursor::new(rest, header.start.line), Body::new(header));
    let advance = |cursor: &mut Cursor<'_>| _ = cursor.find_record();
    for _ in 0..header.counts[0] {
        read_vertex(&mut cursor, header, advance, &mut body.mesh.coordinates)?;
        for _ in 0..extras(header) {
            advance(&mut cursor);
            cursor.numeral()?;
        }
    }
    let mut list = Vec::new();
    for pair in header.counts.windows(2) {
        for _ in 0..pair[1] {
            list.clear();
            advance(&mut cursor);
            let place = cursor.place();
            for _ in 0..cursor.integer("the length of a face")? {
                advance(&mut cursor);
                list.push(checked_index(cursor.integer("an index")?, pair[0], place)?);
            }
            // With no lines to go by, only whole faces show that the counts are right.
            if list.len() < header.dimension.min(3) {
                return Err(cursor.expected("an index"));
            }
            body.push(header, &list, place)?;
        }
    }
    while cursor.find_record() {
        if cursor.word().iter().any(|&c| c != b'}') {
            return Err(cursor.expected("the end of the file"));
        }
    }
    body.mesh.rounding = cursor.rounding;
    Ok(body)
}

/// Geomview writes big-endian, with a colour count after each face. Other programs write their
/// machine's order, or leave that count out. The form that uses up the file is the right one.
pub(super) fn read_binary<T: Coordinate>(
    content: &Content<'_>,
    (keyword, dimension): (Keyword, Option<u64>),
    offset: u64,
) -> Result<Mesh<T>> {
    // The data may start with a byte that was taken for the end of the keyword's line.
    let ends_in_return = offset >= 2 && content.head.get(offset as usize - 2) == Some(&b'\r');
    let offsets = [offset, offset - u64::from(ends_in_return)];
    let mut furthest = (0, ReadError::cut_short("before its counts"));
    for &offset in &offsets[..=usize::from(ends_in_return)] {
        for (big_endian, colours) in [(true, true), (false, true), (false, false), (true, false)] {
            let mut data = Binary::new(content, offset, big_endian)?;
            match read_form(&mut data, (keyword, dimension), colours) {
                Ok((body, header)) => return body.finish(content, &header),
                Err(error) if error.kind() == ReadErrorKind::Cancelled => return Err(error),
                Err(error) if data.position() > furthest.0 => furthest = (data.position(), error),
                Err(_) => {}
            }
        }
    }
    Err(furthest.1)
}

fn read_form<T: Coordinate>(
    data: &mut Binary<'_>,
    (keyword, dimension): (Keyword, Option<u64>),
    colours: bool,
) -> Result<(Body<T>, Header)> {
    let integer = |data: &mut Binary<'_>| data.bytes().map(u32::from_le_bytes).map(u64::from);
    let float = |data: &mut Binary<'_>| {
        let byte = data.position();
        coordinate::<T>(f32::from_le_bytes(data.bytes()?).into(), byte)
    };
    let dimension = match keyword.dimension_follows {
        true => checked_dimension(dimension.map_or_else(|| integer(data), Ok)?)
            .map_err(|error| error.at(data.place()))?,
        false => 3,
    };
    let (vertices, faces, _edges) = (integer(data)?, integer(data)?, integer(data)?);
    let header = Header {
        keyword,
        dimension,
        weighted: keyword.number == Some(4),
        lists: Lists::Faces,
        counts: vec![vertices, faces],
        start: Start::default(),
    };
    if 4 * (vertices * dimension as u64 + faces) > data.remaining() {
        let when = "before the vertices and faces that its header counts";
        return Err(ReadError::cut_short(when).at(Place::Byte(data.position() + data.remaining())));
    }
    let mut body = Body::new(&header);
    for _ in 0..vertices {
        let first = (header.weighted && keyword.dimension_follows).then(|| float(data));
        for _ in 0..dimension {
            body.mesh.coordinates.push(float(data)?);
        }
        if header.weighted {
            let weight = first.unwrap_or_else(|| float(data))?;
            if weight == T::from_f64(0.0) {
                return Err(zero_weight().at(data.place()));
            }
            if !T::EXACT && weight != T::from_f64(1.0) {
                body.mesh.rounding = Rounding::Nearest;
            }
            for value in body.mesh.coordinates.iter_mut().rev().take(dimension) {
                *value = value.over(&weight);
            }
        }
        data.skip(4 * extras(&header))?;
    }
    let mut list = Vec::new();
    for _ in 0..faces {
        let place = data.place();
        list.clear();
        for _ in 0..integer(data)? {
            list.push(checked_index(integer(data)?, vertices, place)?);
        }
        let colour = if colours { integer(data)? } else { 0 };
        if list.is_empty() || colour > 4 {
            return Err(ReadError::malformed("the face is damaged; export it again").at(place));
        }
        data.skip(4 * colour)?;
        body.push(&header, &list, place)?;
    }
    data.expect_end()?;
    Ok((body, header))
}
