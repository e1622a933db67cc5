//! Formats that are known but not read, so that each is refused by name.

use super::Head;
use crate::model::{ReadError, Result};

const MESH: &str = "export it as STL, OBJ, OFF or PLY";
const OUTLINE: &str = "export it as GeoJSON, WKT or CSV";
const UNPACK: &str = "unpack it first";

/// The name, the bytes that it starts with between bars, its extensions, and the remedy.
#[rustfmt::skip]
const FOREIGN: &[(&str, &[u8], &str, &str)] = &[
    ("STEP", b"ISO-10303-21", "step stp ifc", MESH),
    ("IGES", b"", "iges igs", MESH),
    ("AMF", b"", "amf", MESH),
    ("FBX", b"Kaydara FBX|; FBX", "fbx", MESH),
    ("VTK in HDF5, or XDMF", b"\x89HDF", "vtkhdf xdmf", "save it as .vtu"),
    ("VRML", b"#VRML", "wrl x3d", MESH),
    ("a finite-element mesh", b"MeshVersionFormatted|*HEADING|*Heading", "mesh meshb inp bdf nas", MESH),
    ("USD", b"#usda|PXR-USDC", "usd usdz", MESH),
    ("Blender", b"BLENDER-v", "blend", MESH),
    ("a CAD model", b"", "3ds 3dm sldprt fcstd brep x_t", MESH),
    ("DXF or DWG", b"AutoCAD Binary DXF", "dxf dwg", MESH),
    ("a shapefile", b"\0\0\x27\x0a", "shp", OUTLINE),
    ("GeoPackage", b"SQLite format 3", "gpkg", OUTLINE),
    ("KML or GML", b"", "kml kmz gml", OUTLINE),
    ("well-known binary", WKB_STARTS, "wkb", OUTLINE),
    ("an archive of NumPy arrays", b"", "npz", "save one with `numpy.save`"),
    ("SVG", b"<svg", "svg", OUTLINE),
    ("a spreadsheet", b"\xd0\xcf\x11\xe0", "xlsx xls ods", "save it as CSV"),
    ("a ZIP archive", b"PK\x03\x04", "", UNPACK),
    ("gzip inside gzip", b"\x1f\x8b\x08", "", UNPACK),
    ("bzip2, xz or Zstandard", b"BZh9|\xfd7zXZ|\x28\xb5\x2f\xfd", "", UNPACK),
    ("a picture or a PDF", b"\x89PNG|\xff\xd8\xff|%PDF", "", MESH),
    ("XML or HTML", b"<?xml|<!DOCTYPE|<!doctype|<html", "", MESH),
    ("a Git LFS pointer", b"version https://git-lfs", "", "run `git lfs pull`"),
];

/// A polygon and a multipolygon: as bytes, in hexadecimal, and in hexadecimal with an SRID.
const WKB_STARTS: &[u8] =
    b"\x01\x03\0\0\0|\x01\x06\0\0\0|01030000000|01060000000|0103000020|0106000020";

pub(super) fn refuse(head: &Head<'_>, extension: &str) -> Result<()> {
    let starts = |all: &[u8]| {
        all.split(|&c| c == b'|')
            .any(|one| !one.is_empty() && head.starts_with(one))
    };
    let extension = match head.text.trim_ascii_start() {
        [b'P', b'K', ..] if head.has("xl/") => "xlsx",
        [b'P', b'K', ..] if extension == "3mf" => return Ok(()),
        _ => extension,
    };
    let named = |all: &str| all.split_whitespace().any(|one| one == extension);
    if starts(b"LASF|# .PCD|ASTM-E57") || named("las laz pcd e57 ptx") {
        return Err(ReadError::point_cloud("a scanner's format"));
    }
    let by_name = FOREIGN.iter().find(|row| named(row.2));
    match by_name.or_else(|| FOREIGN.iter().find(|row| starts(row.1))) {
        Some((name, _, _, remedy)) => Err(ReadError::unsupported(format!(
            "this is {name}, which is not supported; {remedy}"
        ))),
        None => Ok(()),
    }
}
