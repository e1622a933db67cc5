//! 3MF, glTF and COLLADA: transforms, instances, units, and what a file may reach. Also VTK and Gmsh as text.

use std::io::Write;

use super::*;
use crate::ReadErrorKind::*;

/// A GLB's or a buffer's data: the tetrahedron's corners, then its indices as bytes.
fn buffer() -> Vec<u8> {
    let corners = CORNERS.as_flattened().iter().flat_map(|x| x.to_le_bytes());
    corners
        .chain(TRIANGLES.as_flattened().iter().map(|&v| v as u8))
        .collect()
}

fn gltf(nodes: &str, uri: Option<&str>) -> String {
    use base64::Engine;
    let data = base64::engine::general_purpose::STANDARD.encode(buffer());
    let uri = uri.map_or_else(
        || format!("data:application/octet-stream;base64,{data}"),
        String::from,
    );
    format!(
        r#"{{"asset": {{"version": "2.0"}}, "scenes": [{{"nodes": [0]}}], "nodes": [{nodes}],
"meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}, "indices": 1}}]}}],
"accessors": [{{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}},
{{"bufferView": 0, "byteOffset": 48, "componentType": 5121, "count": 12, "type": "SCALAR"}}],
"bufferViews": [{{"buffer": 0, "byteLength": 60}}], "buffers": [{{"byteLength": 60, "uri": "{uri}"}}]}}"#
    )
}

fn collada(node: &str) -> String {
    format!(
        r##"<?xml version="1.0"?>
<COLLADA><asset><unit meter="0.0254" name="inch"/></asset><library_geometries><geometry id="g"><mesh>
<source id="s"><float_array id="a">0 0 0 1 0 0
0 2 0 0 0 3</float_array><technique_common><accessor source="#a" count="4" stride="3"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<polylist><input semantic="NORMAL" offset="0"/><input semantic="VERTEX" offset="1"/>
<vcount>3 3</vcount><p>9 1 9 2 9 3 9 2 9 0 9 3</p></polylist>
<trifans><input semantic="VERTEX"/><p>0 2 1 3</p></trifans></mesh></geometry></library_geometries>
<library_nodes><node id="n"><instance_geometry url="#g"/></node></library_nodes>
<library_visual_scenes><visual_scene><node id="top">{node}</node></visual_scene></library_visual_scenes></COLLADA>"##
    )
}

fn three_mf(root: &str) -> Vec<u8> {
    let vertices = CORNERS
        .map(|[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#))
        .concat();
    let triangles = TRIANGLES
        .map(|[a, b, c]| format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#))
        .concat();
    let part = format!(
        r#"<model><resources><object id="1"><mesh><vertices>{vertices}</vertices>
<triangles>{triangles}</triangles></mesh></object></resources></model>"#
    );
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [("3D/3dmodel.model", root), ("3D/Objects/a b.model", &part)] {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_3mf_build_places_components_from_other_parts() {
    let root = r#"<model unit="inch"><resources><object id="1"><components>
<component p:path="/3D/Objects/a%20b.model" objectid="1" transform="-2 0 0 0 1 0 5 0 1 7 8 9"/>
</components></object></resources><build><item objectid="1"/>
<item objectid="1" transform="1 0 0 0 3 0 0 0 1 50 0 0"/></build></model>"#;
    assert_volume("a.3mf", three_mf(root), 8.0);
    let read = reading("-", three_mf(root));
    assert_eq!(read.faces.chain().vertex(3), [22.0, 8.0, 12.0]);
    assert_eq!(read.unit.unwrap().metres, "0.0254");
    let endless = root.replace(r#"p:path="/3D/Objects/a%20b.model""#, "");
    assert_error("-", three_mf(&endless), Limit, "contain itself");
    let lattice = root.replace(
        "<model",
        r#"<model xmlns:b="3dmanufacturing/beamlattice" requiredextensions="b""#,
    );
    assert_error("-", three_mf(&lattice), Unsupported, "beamlattice");
}

#[test]
fn gltf_nodes_nest_and_mirror() {
    let nodes = r#"{"children": [1], "scale": [1, -2, 1], "translation": [0, 0, 10]},
        {"mesh": 0, "rotation": [0, 0, 0.7071, 0.7071]}"#;
    assert_volume("a.gltf", gltf(nodes, None), 2.0);
    let read = reading("-", gltf(nodes, None));
    let mut offsets = std::iter::zip(read.faces.chain().vertex(1), [0.0, -2.0, 10.0]);
    assert!(
        offsets.all(|(x, true_x)| (x - true_x).abs() <= read.uncertainty)
            && read.uncertainty < 1e-11
    );
    assert_error(
        "-",
        gltf(r#"{"mesh": 0, "skin": 0}"#, None),
        Unsupported,
        "skinned",
    );
    let packed = gltf(nodes, None).replacen(
        '{',
        r#"{"extensionsRequired": ["KHR_draco_mesh_compression"],"#,
        1,
    );
    assert_error("-", packed, Unsupported, "draco");
    let lying = gltf(nodes, None).replace(r#""count": 4"#, r#""count": 4e12"#);
    assert_error("-", lying, Malformed, "past the end");
}

#[test]
fn a_gltf_file_reaches_only_its_own_folder() {
    let outer = std::env::temp_dir().join(format!("chainvol-gltf-{}", std::process::id()));
    let folder = outer.join("model");
    std::fs::create_dir_all(folder.join("data")).unwrap();
    for path in [outer.join("a.bin"), folder.join("data/a b.bin")] {
        std::fs::write(path, buffer()).unwrap();
    }
    let outcome = |uri: &str| {
        std::fs::write(folder.join("a.gltf"), gltf(r#"{"mesh": 0}"#, Some(uri))).unwrap();
        let source = Source::file(folder.join("a.gltf")).unwrap();
        read::<f64>(&source, &ReadOptions::default())
            .err()
            .map(|error| error.kind())
    };
    assert_eq!(outcome("data/a%20b.bin"), None);
    let absolute = outer.join("a.bin").to_string_lossy().replace('\\', "/");
    for uri in ["../a.bin", "%2E%2E/a.bin", "data/../../a.bin", &absolute] {
        assert_eq!(outcome(uri), Some(Unsupported), "{uri}");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(outer.join("a.bin"), folder.join("link.bin")).unwrap();
        assert_eq!(outcome("link.bin"), Some(Unsupported));
    }
    assert_error(
        "a.gltf",
        gltf(r#"{"mesh": 0}"#, Some("Cargo.toml")),
        Unsupported,
        "own folder",
    );
    std::fs::remove_dir_all(outer).unwrap();
}

#[test]
fn collada_applies_its_last_transform_first() {
    let node = r##"<translate>5 0 0</translate><rotate>0 0 1 90</rotate><scale>-3 1 1</scale><instance_node url="#n"/>"##;
    assert_volume("a.dae", collada(node), 3.0);
    let read = reading("-", collada(node));
    assert_eq!(read.faces.chain().vertex(1), [5.0, -3.0, 0.0]);
    assert_eq!(read.unit.unwrap().name, "inches");
    assert_volume("a.dae", collada(&node.replace("0 0 1 90", "1 2 3 40")), 3.0);
    assert_error(
        "-",
        collada("<instance_controller/>"),
        Unsupported,
        "skinned",
    );
    assert_error(
        "-",
        collada(r##"<instance_node url="b.dae#n"/>"##),
        Malformed,
        "one file",
    );
}

#[test]
fn instances_archives_and_xml_are_limited() {
    let doubling = (1..40).map(|next| format!(r#"{{"children": [{next}, {next}]}},"#));
    let nodes = doubling.collect::<String>() + r#"{"mesh": 0}"#;
    let padded = format!("<model>{}</model>", " ".repeat(200_000));
    for content in [gltf(&nodes, None).into_bytes(), three_mf(&padded)] {
        let options = ReadOptions {
            max_expansion: Some(100_000),
            ..ReadOptions::default()
        };
        let error = read::<f64>(&Source::bytes("-", content), &options).unwrap_err();
        assert!(error.to_string().contains("--max-expansion"), "{error}");
    }
    assert_error("-", collada(&"<node>".repeat(1000)), Limit, "256");
    let entities = collada("").replace("<COLLADA>", r#"<!DOCTYPE a [<!ENTITY b "c">]><COLLADA>"#);
    assert_error("-", entities, Unsupported, "entities");
}

const VTK: &str = r#"# vtk DataFile Version 3.0
title
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 4 double
0 0 0
1 0 0
0 2 0
0 0 3
CELLS 1 5
4 0 1 2 3
CELL_TYPES 1
10
"#;
const VTU: &str = r#"<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1">
<Points><DataArray type="Float64">
0 0 0
1 0 0
0 2 0
0 0 3
</DataArray></Points>
<Cells><DataArray Name="connectivity">0 1 2 3</DataArray><DataArray Name="offsets">4</DataArray>
<DataArray Name="types">10</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>
"#;
const MSH: &str = r#"$MeshFormat
4.1 0 8
$EndMeshFormat
$Nodes
1 4 1 9
3 1 0 4
1
2
3
9
0 0 0
1 0 0
0 2 0
0 0 3
$EndNodes
$Elements
1 1 1 1
3 1 4 1
1 1 2 3 9
$EndElements
"#;

#[test]
fn scenes_and_cells_read_alike_however_they_were_saved() {
    let (node, instance) = (r#"{"mesh": 0}"#, r##"<instance_node url="#n"/>"##);
    for text in [&gltf(node, None), &collada(instance), VTK, VTU, MSH] {
        let wide: Vec<u8> = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for saved in [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            format!("\u{feff}{text}"),
        ] {
            assert_volume("A.TXT", saved, 1.0);
        }
        assert_volume("a", &wide, 1.0);
        assert_volume("a", gzip(text.as_bytes()), 1.0);
        // A file that is cut short is refused, or has lost nothing.
        for length in (1..text.len()).step_by(3) {
            let found = try_read("-", &text[..length])
                .ok()
                .filter(|it| it.format != crate::Format::Csv);
            assert!(
                found.is_none_or(|it| (volume(it.faces.chain()) - 1.0).abs() < 1e-12),
                "{}",
                &text[..length]
            );
        }
    }
}

fn notes(name: &str, content: impl AsRef<[u8]>) -> String {
    reading(name, content).notes.join("; ")
}

#[test]
fn no_attribute_of_3mf_is_lost_or_mistaken() {
    let build = |item: &str| {
        let part = r#"<item p:path="/3D/Objects/a%20b.model" objectid="1""#;
        three_mf(&format!("<model><build>{part} {item}/></build></model>"))
    };
    let doubled = r#"transform="2 0 0 0 1 0 0 0 1 0 0 0""#;
    assert_volume("a.3mf", build(doubled), 2.0);
    assert_volume("a.3mf", build(&format!("vendor:{doubled}")), 1.0);
    assert_error(
        "-",
        build(&format!("printable=1 {doubled}")),
        Malformed,
        "attribute",
    );
    let twice = r#"<model><resources><object id="1"/><object id="1"/></resources></model>"#;
    assert_error("-", three_mf(twice), Malformed, "two objects");
}

#[test]
fn what_collada_leaves_in_doubt_is_refused_or_noted() {
    let whole = collada(r##"<instance_geometry url="#g"/>"##);
    let twice = whole.replace("</geometry>", r#"</geometry><geometry id="g"/>"#);
    assert_error("-", twice, Malformed, "more than one");
    assert_error("-", whole.replace("0.0254", "inch"), Malformed, "`meter`");
    assert!(notes("-", whole.replace("<polylist>", r#"<polylist count="3">"#)).contains("fewer"));
    let single = reading("-", whole.replace("0.0254", "0.02539999969"));
    assert_eq!(single.unit.unwrap().metres, "0.0254");
}

#[test]
fn gmsh_2_lists_an_element_for_each_of_its_groups() {
    let file = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n3\n1 0 0 0 0 1\n\
        2 1 0 1 1 4 0.5\n3 0 2 0 2 1 0.5 0.5\n$EndParametricNodes\n\
        $Elements\n2\n1 2 2 7 1 1 2 3\n2 2 2 8 1 1 3 2\n$EndElements\n";
    assert_eq!(reading("a.msh", file).faces.face_count(), 1);
    assert!(notes("a.msh", file).contains("counted once"));
}

#[test]
fn a_component_with_no_name_does_not_end_the_metadata_of_vtk() {
    let file = "# vtk DataFile Version 4.2\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n\
        0 0 0 1 0 0 0 2 0 0 0 3\nMETADATA\nCOMPONENT_NAMES\nx\n\n\nINFORMATION 1\n\
        NAME L2_NORM_RANGE LOCATION vtkDataArray\nDATA 2 0 3\n\nCELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n";
    assert_volume("a.vtk", file, 1.0);
}

#[test]
fn a_surface_apart_from_the_cells_is_noted() {
    let file = |corner: u32| {
        format!(
            "# vtk DataFile Version 4.2\n\nASCII\nDATASET UNSTRUCTURED_GRID\n\
        POINTS 5 float\n0 0 0 1 0 0 0 2 0 0 0 3 9 9 9\nCELLS 2 9\n3 0 1 {corner}\n4 0 1 2 3\nCELL_TYPES 2\n5 10\n"
        )
    };
    assert_eq!(notes("a.vtk", file(2)), "");
    assert!(notes("a.vtk", file(4)).contains("stand apart"));
}
