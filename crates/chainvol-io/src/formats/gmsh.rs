//! Gmsh's MSH, versions 2, 4.0 and 4.1, as text and binary.

use std::collections::HashMap;

use chainvol_core::Coordinate;
use chainvol_core::complex::Shape;

use super::{Clue, FileFormat, Head};
use crate::model::{Elements, Mesh, ReadError, Result, check_vertex_count, curved, quoted};
use crate::source::{Content, Cursor, Storage, Type, Values, is_any};

pub(super) struct Gmsh;

const INT: Type = Type::Signed(4);
const DOUBLE: Type = Type::Float(8);

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
    FourOne,
}

impl FileFormat for Gmsh {
    const TITLE: &str = "Gmsh";
    const NAMES: &[&str] = &["msh", "gmsh"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        clue == Clue::Magic && head.cursor().rest.starts_with(b"$") && head.has("$MeshFormat")
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let (version, is_binary, size) = header(&content.text_head())?;
        let bytes = content.text_unless(is_binary)?;
        let mut reader = Reader {
            values: Values::new(&bytes, 1, Storage::Text),
            version,
            size: Type::Unsigned(size),
            numbers: HashMap::new(),
            mesh: Mesh::new(3),
            elements: Elements::default(),
            last: Default::default(),
        };
        while let section @ [_, ..] = reader.values.keyword() {
            content.options.progress.advance(0)?;
            let Some(name) = section.strip_prefix(b"$") else {
                let found = quoted(section);
                return Err(reader
                    .values
                    .fault(format!("found {found} outside any section; mend it")));
            };
            reader.values.cursor.skip_line();
            let is_read = is_any(name, &["Nodes", "ParametricNodes", "Elements"]);
            if is_any(name, &["Nodes", "ParametricNodes"]) {
                reader.nodes(!is_any(name, &["Nodes"]))?;
            } else if is_read {
                reader.elements()?;
            } else if is_binary && is_any(name, &["MeshFormat"]) {
                // The integer 1 shows the byte order.
                reader.values.cursor.skip_line();
                reader.values.storage = match reader.values.bytes(4)? {
                    [1, 0, 0, 0] => Storage::LittleEndian,
                    _ => Storage::BigEndian,
                };
            }
            reader.end_section(name, is_read)?;
        }
        let mut mesh = reader.mesh;
        mesh.rounding = reader.values.cursor.rounding;
        reader.elements.fill(&mut mesh, content.options.flatten)?;
        // Each patch of a surface faces as its geometry happened to be drawn.
        mesh.oriented = mesh.cells.as_ref().is_some_and(|cells| cells.rank == 3);
        Ok(mesh)
    }
}

/// Returns the version, whether the file is binary, and the size of its counts.
fn header(text: &[u8]) -> Result<(Version, bool, usize)> {
    let mut cursor = Cursor::new(text, 1);
    while !is_any(cursor.word(), &["$MeshFormat"]) {
        cursor.skip_line();
        if cursor.rest.is_empty() {
            let message = "this is not Gmsh's MSH, which has `$MeshFormat`; convert it to VTK";
            return Err(ReadError::unsupported(message));
        }
    }
    cursor.find_record();
    let version = match cursor.word() {
        [b'2', ..] => Version::Two,
        b"4" | b"4.0" => Version::Four,
        [b'4', b'.' | b',', b'1', ..] => Version::FourOne,
        other => {
            let message = format!(
                "MSH {} is not supported; save it as 2.2 or 4.1",
                quoted(other)
            );
            return Err(ReadError::unsupported(message).at(cursor.place()));
        }
    };
    let is_binary = cursor.integer("the file type")? != 0;
    Ok((
        version,
        is_binary,
        if cursor.try_integer() == Some(4) {
            4
        } else {
            8
        },
    ))
}

struct Reader<'a, T> {
    values: Values<'a>,
    version: Version,
    size: Type,
    /// The number of the node that has each tag.
    numbers: HashMap<u64, u32>,
    mesh: Mesh<T>,
    elements: Elements,
    /// The kind of the last element, and its corners in order.
    last: (u64, [u32; 8]),
}

impl<T: Coordinate> Reader<'_, T> {
    /// Moves past a section's last line, which must come next if the section has been read.
    fn end_section(&mut self, name: &[u8], is_read: bool) -> Result<()> {
        let end = [b"$End", name].concat();
        loop {
            match self.values.keyword() {
                word if word.eq_ignore_ascii_case(&end) => return Ok(()),
                [] => return Err(ReadError::cut_short(format!("before {}", quoted(&end)))),
                _ if is_read => {
                    return Err(self
                        .values
                        .fault("the section holds more than it counts; mend it"));
                }
                _ => drop(self.values.cursor.skip_line()),
            }
        }
    }

    /// The type of a node's or an element's tag.
    fn tag(&self) -> Type {
        if self.version == Version::FourOne {
            self.size
        } else {
            INT
        }
    }

    /// Returns the count at the head of a section: of blocks, or in version 2 of items.
    fn count(&mut self) -> Result<u64> {
        if self.version == Version::Two {
            let count = self.values.cursor.integer("a count")?;
            self.values.end_line();
            return Ok(count);
        }
        let blocks = self.values.whole(self.size)?;
        self.values
            .skip(self.size, if self.version == Version::Four { 1 } else { 3 })?;
        Ok(blocks)
    }

    /// Returns a block's dimension, its kind and its count.
    fn block(&mut self) -> Result<[u64; 3]> {
        self.values
            .skip(INT, u64::from(self.version == Version::Four))?;
        let dimension = self.values.whole(INT)?;
        self.values
            .skip(INT, u64::from(self.version == Version::FourOne))?;
        Ok([
            dimension,
            self.values.whole(INT)?,
            self.values.whole(self.size)?,
        ])
    }

    fn node_tag(&mut self) -> Result<()> {
        let (tag, number) = (self.values.whole(self.tag())?, self.numbers.len());
        check_vertex_count(number as u64)?;
        match self.numbers.insert(tag, number as u32) {
            None => Ok(()),
            Some(_) => Err(self
                .values
                .fault(format!("two nodes have the tag {tag}; mend it"))),
        }
    }

    /// In version 2, nodes that `are_placed` each name a curve or a surface, and their place on it.
    fn nodes(&mut self, are_placed: bool) -> Result<()> {
        let count = self.count()?;
        let blocks = if self.version == Version::Two {
            1
        } else {
            count
        };
        for _ in 0..blocks {
            let [dimension, parametric, count] = match self.version {
                Version::Two => [0, 0, count],
                _ => self.block()?,
            };
            if self.version == Version::FourOne {
                (0..count).try_for_each(|_| self.node_tag())?;
            }
            for _ in 0..count {
                if self.version != Version::FourOne {
                    self.node_tag()?;
                }
                self.values
                    .coordinates(DOUBLE, 3, &mut self.mesh.coordinates)?;
                self.values.skip(DOUBLE, parametric.min(1) * dimension)?;
                if are_placed {
                    let dimension = self.values.whole(INT)?;
                    self.values.skip(INT, 1)?;
                    self.values.skip(DOUBLE, dimension % 3)?;
                }
            }
        }
        Ok(())
    }

    fn elements(&mut self) -> Result<()> {
        let mut left = self.count()?;
        while left > 0 {
            let values = &mut self.values;
            // Before an element's corners come its own tag and, in version 2, others.
            let (kind, count, tags) = match (self.version, values.storage) {
                (Version::Two, Storage::Text) => {
                    values.whole(INT)?;
                    (values.whole(INT)?, 1, values.whole(INT)?)
                }
                (Version::Two, _) => (
                    values.whole(INT)?,
                    values.whole(INT)?,
                    values.whole(INT)? + 1,
                ),
                _ => self.block().map(|[_, kind, count]| (kind, count, 1))?,
            };
            left = left.saturating_sub(if self.version == Version::Two {
                count
            } else {
                1
            });
            (0..count).try_for_each(|_| self.element(kind, tags))?;
        }
        Ok(())
    }

    fn element(&mut self, kind: u64, tags: u64) -> Result<()> {
        let (rank, shape, count) = match kind {
            15 => (0, Shape::Simplex, 1),
            1 => (1, Shape::Simplex, 2),
            2 => (2, Shape::Simplex, 3),
            3 => (2, Shape::Polygon, 4),
            4 => (3, Shape::Simplex, 4),
            5 => (3, Shape::Hexahedron, 8),
            6 => (3, Shape::Wedge, 6),
            7 => (3, Shape::Pyramid, 5),
            _ => return Err(curved(format_args!("element type {kind}")).at(self.values.place())),
        };
        self.values.skip(self.tag(), tags)?;
        let mut corners = [0; 8];
        for corner in &mut corners[..count] {
            let tag = self.values.whole(self.tag())?;
            let missing = || {
                self.values
                    .fault(format!("no node has the tag {tag}; mend it"))
            };
            *corner = *self.numbers.get(&tag).ok_or_else(missing)?;
        }
        // Version 2 writes an element again for each physical group that it is in.
        let mut own = (kind, corners);
        own.1.sort_unstable();
        if std::mem::replace(&mut self.last, own) == own && self.version == Version::Two {
            self.mesh
                .note("elements that are listed in several physical groups were counted once");
        } else {
            self.elements.push(rank, shape, &corners[..count]);
        }
        Ok(())
    }
}
