//! Stanford PLY, as text and in both byte orders.

mod header;

use std::io::Write;

use chainvol_core::Coordinate;
use chainvol_core::spatial::rings::for_each_polygon;

use super::{Clue, FileFormat, Head, WriteError, Writer};
use crate::model::{Mesh, Place, ReadError, Result, checked_index, quoted};
use crate::source::{Binary, Content, Cursor, Cut, Start, coordinate, is_any, parse_blocks};
use header::{Element, Header, Role, Scalar};

/// The index -1, which ends a triangle strip.
const RESTART: u64 = u64::MAX;

pub(super) struct Ply;

impl FileFormat for Ply {
    const TITLE: &str = "PLY";
    const NAMES: &[&str] = &["ply"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        clue == Clue::Signature
            && is_any(head.cursor().word(), &["ply"])
            && (head.has("end_header") || head.named.is_none())
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let header = content.header(header::parse)?;
        let mut mesh = Mesh::new(3);
        if let Some(big_endian) = header.big_endian {
            let mut data = Binary::new(content, data_offset(content, &header), big_endian)?;
            let mut list = Vec::new();
            for element in &header.elements {
                for _ in 0..element.count {
                    read_element(&mut data, &header, element, &mut list, &mut mesh)?;
                }
            }
            data.expect_end()?;
            return Ok(mesh);
        }
        let end = parse_blocks(
            content,
            header.start,
            Cut::Records,
            &|block, start| text_block(block, start, &header),
            &mut |piece| {
                mesh.append(piece);
                Ok(())
            },
        )?;
        let lines = |element: &Element| (element.count, quoted(&element.name) + " lines");
        end.check_records(header.elements.iter().map(lines))?;
        Ok(mesh)
    }

    fn write<T: Coordinate>(writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
        writer.require_3d()?;
        let (binary, chain) = (writer.is_binary(|x| x)?, writer.faces.chain());
        let (count, longest) = writer.list_sizes()?;
        let (length, size) = if longest <= 255 {
            ("uchar", 1)
        } else {
            ("uint", 4)
        };
        let format = ["ascii", "binary_little_endian"][usize::from(binary)];
        writeln!(
            writer.out,
            "ply\nformat {format} 1.0\nelement vertex {}\n\
             property double x\nproperty double y\nproperty double z\n\
             element face {count}\nproperty list {length} uint vertex_indices\nend_header",
            chain.vertex_count(),
        )?;
        if !binary {
            return Ok(writer.text_lists(false)?);
        }
        let out = &mut writer.out;
        for value in chain.coordinates() {
            out.write_all(&value.to_f64().to_le_bytes())?;
        }
        Ok(for_each_polygon(writer.faces, |list| {
            out.write_all(&(list.len() as u32).to_le_bytes()[..size])?;
            list.iter()
                .try_for_each(|index| out.write_all(&index.to_le_bytes()))
        })?)
    }
}

/// Where lines end in a bare carriage return, a line feed after the last of them is data.
fn data_offset(content: &Content<'_>, header: &Header) -> u64 {
    let offset = header.start.byte;
    let text = content.head.get(..offset as usize).unwrap_or(&[]);
    let is_data = text
        .strip_suffix(b"\r\n")
        .is_some_and(|text| !text.contains(&b'\n'));
    offset - u64::from(is_data)
}

/// Text has an element on each line. Some programs write more numbers there than they declare.
fn text_block<T: Coordinate>(block: &[u8], start: Start, header: &Header) -> Result<Mesh<T>> {
    let (mut cursor, mut mesh) = (Cursor::new(block, start.line), Mesh::new(3));
    let (mut record, mut end) = (start.record, 0_u64);
    let mut list = Vec::new();
    for element in &header.elements {
        end = end.saturating_add(element.count);
        while record < end && cursor.find_record() {
            read_element(&mut cursor, header, element, &mut list, &mut mesh)?;
            cursor.skip_line();
            record += 1;
        }
    }
    while cursor.find_record() {
        if cursor.numeral().is_ok() {
            return Err(cursor.error("there are more lines than the header counts; mend it"));
        }
        cursor.skip_line();
    }
    mesh.rounding = cursor.rounding;
    Ok(mesh)
}

#[inline(always)]
fn read_element<T: Coordinate>(
    values: &mut impl Values,
    header: &Header,
    element: &Element,
    list: &mut Vec<u32>,
    mesh: &mut Mesh<T>,
) -> Result<()> {
    let place = values.place();
    let mut point = [None, None, None];
    let push = |mesh: &mut Mesh<T>, polygon: &[u32]| {
        mesh.push_polygon(polygon);
        mesh.push_place(place);
    };
    for property in &element.properties {
        let count = match property.length {
            Some(scalar) => values.whole(scalar)?,
            None => 1,
        };
        list.clear();
        match property.role {
            Role::Axis(axis) => point[axis] = Some(values.axis(property.scalar)?),
            Role::Unused => values.pass(property.scalar, count)?,
            Role::Polygon => {
                for _ in 0..count {
                    let index = values.whole(property.scalar)?;
                    list.push(checked_index(index, header.vertex_count, place)?);
                }
                push(mesh, list);
            }
            Role::Strips => {
                for _ in 0..count {
                    match values.whole(property.scalar)? {
                        RESTART => list.clear(),
                        index => list.push(checked_index(index, header.vertex_count, place)?),
                    }
                    match list[..] {
                        [.., a, b, c] if a == b || b == c || c == a => {}
                        [.., a, b, c] if list.len() % 2 == 1 => push(mesh, &[a, b, c]),
                        [.., a, b, c] => push(mesh, &[b, a, c]),
                        _ => {}
                    }
                }
            }
        }
    }
    if let [Some(x), Some(y), Some(z)] = point {
        mesh.coordinates.extend([x, y, z]);
    }
    Ok(())
}

/// The values of a PLY body, in text or binary.
trait Values {
    fn place(&self) -> Place;
    fn axis<T: Coordinate>(&mut self, scalar: Scalar) -> Result<T>;
    /// Reads a length or an index. A negative one wraps round.
    fn whole(&mut self, scalar: Scalar) -> Result<u64>;

    fn pass(&mut self, scalar: Scalar, count: u64) -> Result<()>;
}

impl Values for Cursor<'_> {
    fn place(&self) -> Place {
        Cursor::place(self)
    }

    #[inline(always)]
    fn axis<T: Coordinate>(&mut self, _: Scalar) -> Result<T> {
        self.coordinate()
    }

    #[inline(always)]
    fn whole(&mut self, _: Scalar) -> Result<u64> {
        match self.try_integer() {
            Some(value) => Ok(value.min(i64::MAX as u64)),
            None if { *self }.word() == b"-1" => {
                self.word();
                Ok(RESTART)
            }
            None => Err(self.expected("a length or an index")),
        }
    }

    #[inline]
    fn pass(&mut self, _: Scalar, count: u64) -> Result<()> {
        for _ in 0..count {
            if self.word().is_empty() {
                break;
            }
        }
        Ok(())
    }
}

impl Values for Binary<'_> {
    fn place(&self) -> Place {
        Binary::place(self)
    }

    #[inline(always)]
    fn axis<T: Coordinate>(&mut self, scalar: Scalar) -> Result<T> {
        let byte = self.position();
        let value = match scalar {
            Scalar::F32 => f32::from_le_bytes(self.bytes()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.bytes()?),
            _ => match self.whole(scalar)? as i64 {
                value if value.unsigned_abs() <= 1 << 53 => value as f64,
                _ => {
                    let message = "an integer coordinate is past 2^53; write the file as text";
                    return Err(ReadError::malformed(message).at(Place::Byte(byte)));
                }
            },
        };
        coordinate(value, byte)
    }

    #[inline(always)]
    fn whole(&mut self, scalar: Scalar) -> Result<u64> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.bytes()?) as u64,
            Scalar::U8 => u8::from_le_bytes(self.bytes()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.bytes()?) as u64,
            Scalar::U16 => u16::from_le_bytes(self.bytes()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.bytes()?) as u64,
            Scalar::U32 => u32::from_le_bytes(self.bytes()?).into(),
            Scalar::I64 => u64::from_le_bytes(self.bytes()?),
            Scalar::F32 => whole_float(f32::from_le_bytes(self.bytes()?).into(), self)?,
            Scalar::F64 => whole_float(f64::from_le_bytes(self.bytes()?), self)?,
        })
    }

    #[inline]
    fn pass(&mut self, scalar: Scalar, count: u64) -> Result<()> {
        let size = match scalar {
            Scalar::I8 | Scalar::U8 => 1,
            Scalar::I16 | Scalar::U16 => 2,
            Scalar::I32 | Scalar::U32 | Scalar::F32 => 4,
            Scalar::I64 | Scalar::F64 => 8,
        };
        self.skip(count.saturating_mul(size))
    }
}

fn whole_float(value: f64, data: &Binary<'_>) -> Result<u64> {
    if value.fract() == 0.0 {
        return Ok(value as i64 as u64);
    }
    let message = format!("{value} is not a length or an index; export it again");
    Err(ReadError::malformed(message).at(data.place()))
}
