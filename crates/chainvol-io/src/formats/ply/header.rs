//! A PLY header: its elements, their properties, and what each is used for.

use crate::model::{ReadError, Result, quoted};
use crate::source::{Cursor, Start, is_any};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    F32,
    F64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Axis(usize),
    Polygon,
    Strips,
    Unused,
}

pub(super) struct Property {
    /// For a list, the type of its length.
    pub(super) length: Option<Scalar>,
    pub(super) scalar: Scalar,
    pub(super) role: Role,
}

pub(super) struct Element {
    pub(super) name: Vec<u8>,
    pub(super) count: u64,
    pub(super) properties: Vec<Property>,
}

impl Element {
    pub(super) fn is_vertex(&self) -> bool {
        is_any(&self.name, &["vertex", "vertices"])
    }

    fn has(&self, role: Role) -> bool {
        self.properties.iter().any(|property| property.role == role)
    }
}

pub(super) struct Header {
    /// For a binary file, whether it is big-endian.
    pub(super) big_endian: Option<bool>,
    /// The elements that take up any room.
    pub(super) elements: Vec<Element>,
    pub(super) vertex_count: u64,
    pub(super) start: Start,
}

pub(super) fn parse(text: &[u8]) -> Result<Header> {
    let mut cursor = Cursor::new(text, 1);
    cursor.find_record();
    if !is_any({ cursor }.word(), &["ply"]) {
        return Err(cursor.expected("the keyword `ply`"));
    }
    let (mut big_endian, mut elements) = (None, Vec::<Element>::new());
    loop {
        cursor.skip_line();
        if !cursor.find_record() {
            return Err(ReadError::cut_short("before `end_header`").at(cursor.place()));
        }
        let before = cursor;
        match &cursor.word().to_ascii_lowercase()[..] {
            b"end_header" => break,
            b"format" => big_endian = Some(format(&mut cursor)?),
            b"element" => elements.push(Element {
                name: cursor.word().to_vec(),
                count: cursor.integer("the number of elements")?,
                properties: Vec::new(),
            }),
            b"property" => match elements.last_mut() {
                Some(element) => element.properties.push(property(&mut cursor, element)?),
                None => return Err(before.expected("`element`")),
            },
            [b'+'..=b'9', ..] => return Err(before.expected("`end_header`")),
            // Comments, with or without their keyword.
            _ => {}
        }
    }
    let big_endian =
        big_endian.ok_or_else(|| cursor.error("the header has no `format` line; add one"))?;
    elements.retain(|element| element.count > 0);
    for element in &elements {
        check(element).map_err(|message| cursor.error(message))?;
    }
    elements.retain(|element| !element.properties.is_empty());
    if big_endian.is_none() {
        // In text, the rest of a line is skipped whatever it holds.
        for Element { properties, .. } in &mut elements {
            while properties
                .pop_if(|last| last.role == Role::Unused)
                .is_some()
            {}
        }
    }
    let mut vertices = elements.iter().filter(|element| element.is_vertex());
    let vertex_count = vertices.next().map_or(0, |element| element.count);
    if vertices.next().is_some() {
        return Err(cursor.error("the header has two vertex elements; export one mesh"));
    }
    cursor.skip_line();
    let start = Start {
        byte: (text.len() - cursor.rest.len()) as u64,
        line: cursor.line,
        record: 0,
    };
    Ok(Header {
        big_endian,
        elements,
        vertex_count,
        start,
    })
}

fn check(element: &Element) -> Result<(), String> {
    let name = quoted(&element.name);
    if element.is_vertex() && !(0..3).all(|axis| element.has(Role::Axis(axis))) {
        return Err(format!("the element {name} lacks `x`, `y` or `z`; add it"));
    }
    if is_any(&element.name, &["face"]) && !element.has(Role::Polygon) {
        return Err(format!(
            "the element {name} has no list `vertex_indices`; add it"
        ));
    }
    Ok(())
}

fn format(cursor: &mut Cursor<'_>) -> Result<Option<bool>> {
    match &{ *cursor }.word().to_ascii_lowercase()[..] {
        b"ascii" => Ok(None),
        b"binary_little_endian" => Ok(Some(false)),
        b"binary_big_endian" => Ok(Some(true)),
        _ => Err(cursor.expected("`ascii`, `binary_little_endian` or `binary_big_endian`")),
    }
}

fn property(cursor: &mut Cursor<'_>, element: &Element) -> Result<Property> {
    let mut length = None;
    if is_any({ *cursor }.word(), &["list"]) {
        cursor.word();
        length = Some(scalar(cursor)?);
    }
    let scalar = scalar(cursor)?;
    let name = cursor.word().to_ascii_lowercase();
    let is_indices = length.is_some() && name.starts_with(b"vertex_ind");
    let role = match name[..] {
        [axis @ b'x'..=b'z'] if length.is_none() && element.is_vertex() => {
            Role::Axis(usize::from(axis - b'x'))
        }
        _ if is_indices && is_any(&element.name, &["face", "faces", "polygon"]) => Role::Polygon,
        _ if is_indices && is_any(&element.name, &["tristrips"]) => Role::Strips,
        _ => Role::Unused,
    };
    if role != Role::Unused && element.has(role) {
        return Err(cursor.error(format!("{} is declared twice; remove one", quoted(&name))));
    }
    Ok(Property {
        length,
        scalar,
        role,
    })
}

fn scalar(cursor: &mut Cursor<'_>) -> Result<Scalar> {
    let before = *cursor;
    Ok(match &cursor.word().to_ascii_lowercase()[..] {
        b"char" | b"int8" => Scalar::I8,
        b"uchar" | b"uint8" => Scalar::U8,
        b"short" | b"int16" => Scalar::I16,
        b"ushort" | b"uint16" => Scalar::U16,
        b"int" | b"int32" => Scalar::I32,
        b"uint" | b"uint32" => Scalar::U32,
        b"int64" | b"uint64" => Scalar::I64,
        b"float" | b"float32" => Scalar::F32,
        b"double" | b"float64" => Scalar::F64,
        _ => return Err(before.expected("a type such as `float` or `int`")),
    })
}
