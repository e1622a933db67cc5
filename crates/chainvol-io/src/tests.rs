//! Tests of every reader and writer. They run with tiny blocks, so most files have many seams.

mod corpus;
mod limits;
mod meshes;
mod outlines;
mod polytopes;
mod properties;
mod saving;
mod scenes;

use chainvol_core::Chain;

use crate::{Place, ReadError, ReadErrorKind, ReadOptions, Reading, Source, read};

/// A tetrahedron of volume 1.
const CORNERS: [[f32; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 2., 0.], [0., 0., 3.]];
const TRIANGLES: [[u32; 3]; 4] = [[1, 2, 3], [2, 0, 3], [0, 1, 3], [1, 0, 2]];
const OFF_BODY: &str = "0 0 0\n1 0 0\n0 2 0\n0 0 3\n3 1 2 3\n3 2 0 3\n3 0 1 3\n3 1 0 2\n";
const OBJ: &str = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 2 3 4\nf 3 1 4\nf 1 2 4\nf 2 1 3\n";

fn try_read(name: &str, content: impl AsRef<[u8]>) -> Result<Reading, ReadError> {
    read(
        &Source::bytes(name, content.as_ref()),
        &ReadOptions::default(),
    )
}

#[track_caller]
fn reading(name: &str, content: impl AsRef<[u8]>) -> Reading {
    match try_read(name, &content) {
        Ok(reading) => reading,
        Err(error) => panic!("{error}\n{}", content.as_ref().escape_ascii()),
    }
}

/// Checks the signed volume, both under the name and under no name.
#[track_caller]
fn assert_volume(name: &str, content: impl AsRef<[u8]>, expected: f64) {
    for name in [name, "-"] {
        let found = volume(reading(name, &content).faces.chain());
        let shown = content.as_ref().escape_ascii();
        assert!((found - expected).abs() < 1e-12, "{name}: {found}\n{shown}");
    }
}

/// Checks the kind of an error, and that its text holds some words.
#[track_caller]
fn assert_error(name: &str, content: impl AsRef<[u8]>, kind: ReadErrorKind, words: &str) {
    let shown = content.as_ref()[..content.as_ref().len().min(400)].escape_ascii();
    let Err(error) = try_read(name, &content) else {
        panic!("it was read: {shown}")
    };
    let fits = error.kind() == kind && error.to_string().contains(words);
    assert!(fits, "{:?}: {error}\n{shown}", error.kind());
}

fn lines(reading: &Reading) -> Vec<u64> {
    let line = |face| match reading.places.of(face) {
        Place::Line(line) => line,
        place => panic!("{place} is not a line"),
    };
    (0..reading.faces.face_count()).map(line).collect()
}

/// Returns the signed volume of each facet's cone from `apex`, by textbook elimination.
fn cones(chain: &Chain<'_>, apex: &[f64]) -> Vec<f64> {
    let n = chain.dimension();
    let cone = |facet: &[u32]| {
        let row = |&v: &u32| {
            std::iter::zip(chain.vertex(v), apex)
                .map(|(x, o)| x - o)
                .collect()
        };
        let mut rows: Vec<Vec<f64>> = facet.iter().map(row).collect();
        let mut volume = 1.0;
        for k in 0..n {
            let pivot = (k..n).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()));
            let pivot = pivot.unwrap();
            rows.swap(k, pivot);
            volume *= rows[k][k] / (k + 1) as f64 * if pivot == k { 1.0 } else { -1.0 };
            if volume == 0.0 {
                break;
            }
            for below in k + 1..n {
                let factor = rows[below][k] / rows[k][k];
                (k..n).for_each(|j| rows[below][j] -= factor * rows[k][j]);
            }
        }
        volume
    };
    chain.facets().map(cone).collect()
}

fn volume(chain: &Chain<'_>) -> f64 {
    cones(chain, chain.vertex(0)).iter().sum()
}

fn binary_stl(title: &str) -> Vec<u8> {
    let mut bytes = format!("{title:80}").into_bytes();
    bytes.extend(4_u32.to_le_bytes());
    for triangle in TRIANGLES {
        bytes.extend([0; 12]);
        bytes.extend(
            triangle
                .iter()
                .flat_map(|&v| CORNERS[v as usize])
                .flat_map(f32::to_le_bytes),
        );
        bytes.extend([0; 2]);
    }
    bytes
}

fn text_stl() -> String {
    let vertex = |v: u32| {
        let [x, y, z] = CORNERS[v as usize];
        format!("vertex {x:.1} {y:.1} {z:.1}\n")
    };
    let facets = TRIANGLES.map(|triangle| {
        let corners = triangle.map(vertex).concat();
        format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
    });
    format!("solid name\n{}endsolid name\n", facets.concat())
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\nelement vertex 4\nproperty float x\nproperty float y\n\
         property float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n"
    )
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    use std::io::Write;
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// One body of volume 1 in every text format.
fn text_samples() -> [(&'static str, String); 7] {
    let geojson = "{\"type\": \"Polygon\",\n\"coordinates\": [[[0, 0], [1, 0], [0, 2], [0, 0]]]}\n";
    [
        ("a.stl", text_stl()),
        ("a.obj", OBJ.to_owned()),
        ("a.off", format!("OFF\n4 4 6\n{OFF_BODY}")),
        ("a.ply", ply_header("ascii") + OFF_BODY),
        ("a.csv", "x,y\n0,0\n1,0\n0,2\n".to_owned()),
        ("a.wkt", "POLYGON ((0 0, 1 0,\n0 2, 0 0))\n".to_owned()),
        ("a.geojson", geojson.to_owned()),
    ]
}
