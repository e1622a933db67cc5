//! What both of VTK's formats hold: lists of cells, each with a type.

use chainvol_core::complex::Shape;

use crate::model::{Elements, Place, ReadError, Result, checked_index, curved, quoted, strip};
use crate::source::Type;

/// The types of the cells in each list of polygonal data.
pub(super) const POLY_LINE: u64 = 4;
pub(super) const STRIP: u64 = 6;
pub(super) const POLYGON: u64 = 7;

pub(super) const GHOSTS: &str = "the file marks some cells as ghosts, and they were measured too";

/// Returns a type of number, by its name in either format.
pub(super) fn number_type(name: &[u8], place: Place) -> Result<Type> {
    let lower = name.to_ascii_lowercase();
    Ok(match lower.strip_prefix(b"vtktype").unwrap_or(&lower) {
        b"char" | b"signed_char" | b"int8" => Type::Signed(1),
        b"unsigned_char" | b"uint8" => Type::Unsigned(1),
        b"short" | b"int16" => Type::Signed(2),
        b"unsigned_short" | b"uint16" => Type::Unsigned(2),
        b"int" | b"vtkidtype" | b"int32" => Type::Signed(4),
        b"unsigned_int" | b"uint32" => Type::Unsigned(4),
        b"long" | b"int64" => Type::Signed(8),
        b"unsigned_long" | b"uint64" => Type::Unsigned(8),
        b"float" | b"float32" => Type::Float(4),
        b"double" | b"float64" => Type::Float(8),
        _ => {
            let message = format!(
                "the data type {} is not supported; save it without such arrays",
                quoted(name)
            );
            return Err(ReadError::unsupported(message).at(place));
        }
    })
}

pub(super) fn other_data_set(name: &[u8], place: Place) -> ReadError {
    let message = format!(
        "VTK's {} is not supported; save it as one unstructured grid (.vtu) or polygonal data (.vtp)",
        quoted(name)
    );
    ReadError::unsupported(message).at(place)
}

/// The corners of some cells, and where those of each end.
pub(super) struct Lists {
    pub(super) corners: Vec<u64>,
    pub(super) ends: Vec<u64>,
    pub(super) place: Place,
}

impl Lists {
    /// Adds the cells. Their corners count from the first of `points`.
    pub(super) fn add_to(
        &self,
        elements: &mut Elements,
        types: &[u64],
        points: &std::ops::Range<u32>,
    ) -> Result<()> {
        let uneven = || {
            ReadError::malformed("the cells do not fit their counts; export it again")
                .at(self.place)
        };
        if types.len() != self.ends.len()
            || self.ends.last().map_or(0, |&end| end) != self.corners.len() as u64
        {
            return Err(uneven());
        }
        let (mut start, mut cell) = (0, Vec::new());
        for (&end, &kind) in self.ends.iter().zip(types) {
            let range = std::mem::replace(&mut start, end as usize)..end as usize;
            cell.clear();
            for &corner in self.corners.get(range).ok_or_else(uneven)? {
                cell.push(points.start + checked_index(corner, points.len() as u64, self.place)?);
            }
            add(elements, kind, &cell, self.place).ok_or_else(uneven)?;
        }
        Ok(())
    }
}

/// Returns nothing if the cell has the wrong number of corners.
fn add(elements: &mut Elements, kind: u64, cell: &[u32], place: Place) -> Option<()> {
    let bent = || curved(format_args!("cell type {kind}")).at(place);
    match (kind, cell) {
        (0..=2, _) => {}
        (3 | POLY_LINE, _) => cell
            .windows(2)
            .for_each(|it| elements.push(1, Shape::Simplex, it)),
        (5 | POLYGON, [_, _, _]) => elements.push(2, Shape::Simplex, cell),
        (STRIP, _) => strip(cell).for_each(|it| elements.push(2, Shape::Simplex, &it)),
        (POLYGON, [] | [_] | [_, _]) => {}
        (POLYGON, _) | (9, [_, _, _, _]) => elements.push(2, Shape::Polygon, cell),
        // Pixels and voxels number their corners along the axes.
        (8, &[a, b, c, d]) => elements.push(2, Shape::Polygon, &[a, b, d, c]),
        (11, &[a, b, c, d, e, f, g, h]) => {
            elements.push(3, Shape::Hexahedron, &[a, b, d, c, e, f, h, g])
        }
        (10, [_, _, _, _]) => elements.push(3, Shape::Simplex, cell),
        (12, _) if cell.len() == 8 => elements.push(3, Shape::Hexahedron, cell),
        (13, _) if cell.len() == 6 => elements.push(3, Shape::Wedge, cell),
        (14, _) if cell.len() == 5 => elements.push(3, Shape::Pyramid, cell),
        (5..=14, _) => return None,
        (21 | 35 | 60 | 68 | 75, _) => elements.refuse(1, bent),
        (22 | 23 | 28 | 30 | 34 | 36 | 61..=63 | 69 | 70 | 76 | 77, _) => elements.refuse(2, bent),
        (24..=37 | 64..=81, _) => elements.refuse(3, bent),
        _ => elements.refuse(3, || {
            let message = format!(
                "general polyhedra (cell type {kind}) are not supported; cut them into tetrahedra"
            );
            ReadError::unsupported(message).at(place)
        }),
    }
    Some(())
}
