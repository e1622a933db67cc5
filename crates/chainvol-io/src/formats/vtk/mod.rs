//! VTK's unstructured grids and polygonal data, in the legacy format and in XML.

mod cells;
mod legacy;
mod xml;

use chainvol_core::Coordinate;

use super::{Clue, FileFormat, Head};
use crate::model::{Elements, Mesh, Result};
use crate::source::{Content, find_keyword};

pub(super) struct Vtk;

impl FileFormat for Vtk {
    const TITLE: &str = "VTK";
    const NAMES: &[&str] = &["vtk", "vtu", "vtp"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        let is_legacy = || find_keyword(head.text.trim_ascii_start(), "# vtk DataFile") == Some(0);
        clue == Clue::Magic && (head.starts_with(b"<") && head.has("<VTKFile") || is_legacy())
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let (mut mesh, mut elements) = (Mesh::new(3), Elements::default());
        if content.text_head().trim_ascii_start().starts_with(b"<") {
            xml::read(content, &mut mesh, &mut elements)?;
        } else {
            legacy::read(content, &mut mesh, &mut elements)?;
        }
        elements.fill(&mut mesh, content.options.flatten)?;
        Ok(mesh)
    }
}
