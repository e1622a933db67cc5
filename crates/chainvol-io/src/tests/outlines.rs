//! Columns, WKT and GeoJSON.

use super::*;
use crate::ReadErrorKind::*;

#[test]
fn tables_of_one_rectangle() {
    for table in [
        "0 0\n2.5 0\n2.5 4\n0 4\n0 0\n",
        "0 0\n2,5 0\n2,5 4\n0 4\n",
        "0,0 0,0\n2,5 0,0\n2,5 4,0\n0,0 4,0\n",
        "0\t0\n2,5\t0\n2,5\t\t4\n0\t4\n",
        "0, 0,\n2.5, 0,\n\n2.5, 4, # far corner\n0, 4,\n",
        "(0, 0)\n(2.5, 0)\n(2.5, 4)\n(0, 4)\n",
        "\"0\",\"0\"\n\"2,5\",\"0\"\n\"2,5\",\"4\"\n\"0\",\"4\"\n",
        "sep=;\nPlot 7;;\n;;\nPoint;East;North\nP 1;0;0\nP 2;2,5;0\nP 3;2,5;4\nP 4;0;4\n;;\nsigned\n",
        "name,x,y\n\"a, \"\"b\"\"\nc\",0,0\n7,2.5,0\nLot #3,2.5,4\n,0,4\nTotal,5,8\n",
        "NACA 4418\n4\n0 0\n2.5 0\n2.5 4\n0 4\n",
        "Survey,2024\nx,y\n0,0\n2.5,0\n2.5,4\n0,4\n",
        "1,0,0\n2,2.5,0\n3,2.5,4\n4,0,4\n",
        ",x,y\n0,0,0\n1,2.5,0\n2,2.5,4\n3,0,4\n",
        ",0,1\n0,0,0\n1,2.5,0\n2,2.5,4\n3,0,4\n",
        "0 0 7\n2.5 0 7\n2.5 4 7\n0 4 7\n",
        "id,Y (m),X (m),z,depth\n9,0,0,1,3\n5,0,2.5,1,2\n7,4,2.5,1,\n1,4,0,1,8\n",
        "# y x\n0 0\n0 2.5\n4 2.5\n4 0\n",
        "| x | y |\n|---|---|\n| 0 | 0 |\n| 2.5 | 0 |\n| 2.5 | 4 |\n| 0 | 4 |\n",
    ] {
        assert_volume("a.csv", table, 10.0);
        assert_eq!(reading("a.csv", table).faces.face_count(), 4, "{table}");
    }
}

#[test]
fn a_doubtful_row_is_never_dropped() {
    for (table, words) in [
        ("0,0\n4,0\n4,x\n0,4\n1,5\n", "line 3: `x` is not a number"),
        (
            "0,0\n4,0\n4,\n0,4\n1,5\n",
            "line 3: a coordinate is missing",
        ),
        ("0,0\n4,0\nfoo,bar\n0,4\n1,5\n", "line 3: `foo`"),
        ("0,0\n4,0\n0,4\n#N/A,#N/A\n1,5\n", "line 4"),
        ("0,O\n4,0\n4,4\n0,4\n", "line 1: `O`"),
        ("0,0\n4,0\n4,4\n0,4\n1", "line 5"),
        ("0,0\n4,0\n4,4\nNaN,NaN\n0,4\n", "line 4: `NaN` is NaN"),
        ("0,0\n2,5,0\n3,4\n0,4\n", "line 2: the row has more numbers"),
        (
            "x,y\n0,0\n2,5,0\n2,5,4\n0,4\n",
            "line 3: the row has more numbers",
        ),
        ("0;0\n1.234,5;0\n3;4\n0;4\n", "thousands separators"),
        (
            "1.000,1;5.000,2\n1.002,5;5.000,1\n1.000,3;5.003,7\n",
            "thousands separators",
        ),
        (
            "1 000,1\t5 000,2\n1 002,5\t5 000,1\n1 000,3\t5 003,7\n",
            "thousands separators",
        ),
        (
            "\"1,000.1\",2\n\"1,002.5\",1\n\"1,000.3\",7\n",
            "thousands separators",
        ),
        ("0;0\n1.234;0\n3,5;4\n0;4\n", "line 3: the table has both"),
        ("0,0\n1,1\n", "three points"),
        ("0,0\n(4),0\n0,4\n1,5\n", "line 2: `(4)`"),
        ("0,0\n\"1,250\",0\n0,4\n", "`1,250` could be"),
        ("1\n2\n3\n", "line 1: no row holds two numbers"),
    ] {
        assert_error("a.csv", table, Malformed, words);
    }
    assert_error("a.csv", "x,y\n", Empty, "no points");
    assert_error(
        "a.csv",
        "x,y,z\n0,0,0\n1,0,0\n0,1,1\n",
        Empty,
        "point cloud",
    );
}

#[test]
fn a_first_point_that_could_number_the_columns_is_remarked_on() {
    let table = reading("a.csv", "0,1\n-1.0,0.0\n1.0,0.0\n");
    assert_eq!(volume(table.faces.chain()), 1.0);
    assert_eq!(
        table.notes,
        ["line 1 was read as the point (0, 1); if it numbers the columns, remove it"]
    );
    assert!(reading("a.csv", "0,1\n-1,0\n1,0\n").notes.is_empty());
}

#[test]
fn a_table_has_several_rings_only_where_it_says_so() {
    for table in [
        "0,0\n4,0\n4,4\n0,4\n0,0\n1,1\n1,2\n2,2\n2,1\n1,1\n",
        "0 0\n4 0\n4 4\n0 4\n0 0\n> hole\n1 1\n1 2\n2 2\n2 1\n",
        "ring,x,y\n0,0,0\n0,4,0\n0,4,4\n0,0,4\n1,1,1\n1,1,2\n1,2,2\n1,2,1\n",
    ] {
        assert_volume("a.csv", table, 15.0);
        let rings = reading("a.csv", table);
        assert_eq!((rings.faces.face_count(), rings.oriented), (8, false));
    }
    assert_volume("a.csv", "0,0\n2,0\n2,2\n0,0\n-2,0\n-2,-2\n", 4.0);
    let parted = reading("a.csv", "0,0\n1,0\n2,0\n\n2,2\n1,2\n0,2\n");
    assert_eq!(
        (parted.oriented, parted.notes),
        (
            true,
            vec![
                "the outline was read on through the empty row before line 5; \
 to end a ring there, repeat its first point"
                    .to_owned()
            ]
        )
    );
}

#[test]
fn a_ring_counts_by_its_role() {
    let rings = "((0 0, 0 4, 4 4, 4 0, 0 0), (1 1, 1 2, 2 2, 2 1))";
    for (text, area) in [
        (format!("polygon{rings}"), 15.0),
        (
            format!("MULTIPOLYGON (EMPTY, {rings}, ((5 0, 6 0, 5 2)))"),
            16.0,
        ),
        (
            format!("GEOMETRYCOLLECTION (POINT (1 2), POLYGON EMPTY, POLYGON {rings})"),
            15.0,
        ),
        (
            format!("id,geometry (wkt)\n1,\"POLYGON {rings}\"\n2,\"TRIANGLE ((5 0, 6 0, 5 2))\""),
            16.0,
        ),
        (format!("GEOMCOLLECTION(POLYGON{rings})"), 15.0),
        ("POLYGON M ((0 0 5, 1 0 NaN, 0 2 7))".to_owned(), 1.0),
    ] {
        assert_volume("a.csv", text, area);
    }
    for scale in ["e200", "e-200"] {
        let text = format!("POLYGON ((0 0, 0 1{scale}, 1{scale} 0))");
        assert_eq!(
            reading("-", text).faces.chain().indices(),
            [1, 0, 2, 1, 0, 2]
        );
    }
    for (text, kind, words) in [
        (
            "POLYGON ((0 0, 1 0, 0 1)",
            Malformed,
            "column 25: the file ends",
        ),
        ("POLYGON ((0 0, 1 0 0 1, 0 0))", Malformed, "missing comma"),
        ("POLYGON ((0 0, 1,5 0, 0 1))", Malformed, "column 17"),
        ("POLYGN ((0 0, 1 0, 0 1))", Malformed, "`POLYGON`"),
        (
            "POLYGON ((0 0, 9 0, 0 9)), (1 1, 2 1, 1 2))",
            Malformed,
            "column",
        ),
        ("POLYGON ((0 0, 1 0))", Malformed, "three points"),
        ("LINESTRING (0 0, 1 1)", Empty, "no polygon"),
        (
            "CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))",
            Unsupported,
            "curves",
        ),
    ] {
        assert_error("a.wkt", text, kind, words);
    }
}

#[test]
fn a_polygon_with_heights_is_one_face() {
    // At height 3, the cone from the origin has the polygon's area as its volume.
    for hole in ["1 1 3, 2 1 3, 2 2 3, 1 2 3", "1 2 3, 2 2 3, 2 1 3, 1 1 3"] {
        let text = format!("POLYGON Z ((0 0 3, 4 0 3, 4 4 3, 0 4 3, 0 0 3), ({hole}))");
        let faces = reading("-", &text).faces;
        let cones: f64 = cones(faces.chain(), &[0.0; 3]).iter().sum();
        assert!(faces.face_count() == 1 && (cones - 15.0).abs() < 1e-12);
        let options = ReadOptions {
            flatten: true,
            ..ReadOptions::default()
        };
        let flat: Reading = read(&Source::bytes("-", text.as_bytes()), &options).unwrap();
        assert_eq!(volume(flat.faces.chain()), 15.0);
    }
    let solid = "TIN (((1 0 0,0 2 0,0 0 3)),((0 2 0,0 0 0,0 0 3)),((0 0 0,1 0 0,0 0 3)),((1 0 0,0 0 0,0 2 0)))";
    assert_volume("a.wkt", solid, 1.0);
}

#[test]
fn geojson_is_read_by_structure() {
    let polygon = r#"{"coordinates": [[[0, 0, 9], [0, "4/2"], [1e0, 0]]], "\u0074ype": "Polygon"}"#;
    let feature = format!(
        r#"{{"type": "Feature", "properties": {{"note": "\"}}", "copy": {polygon}}}, "geometry": {polygon}}}"#
    );
    let blank = r#"{"type": "Feature", "geometry": null}"#;
    let collection =
        format!(r#"{{"features": [{blank}, {feature}], "type": "FeatureCollection"}}"#);
    assert_volume("a.json", &collection, 1.0);
    assert_volume("a.json", format!("\x1e{feature}\n\x1e{feature}\n"), 2.0);
    assert_volume("a.json", format!("[{polygon}]"), 1.0);
    for length in 1..collection.len() {
        assert_error(
            "a.geojson",
            &collection[..length],
            Malformed,
            "line 1, column",
        );
    }
    assert_error("a.json", blank, Empty, "no polygon");
    assert_error("a.json", r#"{"a": 1}"#, Unsupported, "JSON without");
    assert_error(
        "a.json",
        polygon.replace("Polygon", "Polygone"),
        Malformed,
        "`type`",
    );
    assert_error(
        "a.json",
        polygon.replace("Polygon", "MultiPolygon"),
        Malformed,
        "`[`",
    );
}

#[test]
fn degrees_are_noted() {
    let polygon = |x, more| {
        format!(r#"{{{more}"type": "Polygon", "coordinates": [[[{x}, 50], [9, 50], [9, 51]]]}}"#)
    };
    let grid = r#""crs": {"properties": {"name": "EPSG:28992"}}, "#;
    for (text, noted) in [
        (polygon(8, ""), true),
        (polygon(8000, ""), false),
        (polygon(8, grid), false),
        ("lat,lon\n50,8\n50,9\n51,9\n".to_owned(), true),
        ("SRID=4326;POLYGON ((8 50, 9 50, 9 51))".to_owned(), true),
        ("POLYGON ((8 50, 9 50, 9 51))".to_owned(), false),
    ] {
        assert_eq!(
            reading("-", &text)
                .notes
                .concat()
                .contains("square degrees"),
            noted,
            "{text}"
        );
    }
}

#[test]
fn labels_titles_and_footers_are_told_from_points() {
    for table in [
        "   x  y\n7  0  0\n3  4  0\n9  4  3\n5  0  3\n",
        "x;y\na;0;0\nb;4;0\nc;4;3\nd;0;3\n",
        "id,x,y\n#1,0,0\n#2,4,0\n#3,4,3\n#4,0,3\n",
        "id,x,y\nA,0,0\nB,4,0\n# old,9,9\n%C,4,3\nD,0,3\n",
        "E 12-345\n! 2 sides\n0 0\n4 0\n4 3\n0 3\n12/10/2001 by hand\n",
        "name;geometry;box\nPoint (2;POLYGON ((0 0, 8 0, 0 3));POLYGON ((0 0, 8 0, 8 3, 0 3))\n",
    ] {
        assert_volume("a.csv", table, 12.0);
    }
    for table in [
        "0 0\n4 0\n4 3\n0.5 3.x\n",
        "O.5 0.5\n4 0\n4 3\n0 3\n",
        "0 0\n4 0\n12/10/2001 x\n4 3\n",
    ] {
        assert_error("a.dat", table, Malformed, "not a number");
    }
    assert_error("-", "x,y\n", Empty, "no points");
    assert_error("-", "id,x\nA,0\nB,4\n", Malformed, "two numbers");
}

#[test]
fn a_mark_in_a_label_hides_no_point() {
    for last in ["4,# 4,0,3", "4 #b,d,0,3"] {
        assert_volume(
            "a.csv",
            format!("id,tag,x,y\n1,a,0,0\n2,b,4,0 # a corner\n3,c,4,3\n{last}\n"),
            12.0,
        );
    }
}

#[test]
fn the_plainest_headings_name_the_axes() {
    let rows = "1,0,0,0\n0,1,4,0\n1,1,0,3\n";
    for heading in ["normal_x,normal_y,x,y", "x err,y err,X (mm),Y (mm)"] {
        assert_volume("a.csv", format!("{heading}\n{rows}"), 6.0);
    }
    let contested = reading("a.csv", format!("old x,old y,new x,new y\n{rows}"));
    assert!(contested.notes[0].contains("`old x`, `old y`"));
}

#[test]
fn a_table_of_points_says_which_columns_count() {
    let points = |text: &str| {
        let source = Source::bytes("a.csv", text.as_bytes());
        match crate::internal::read_convex::<f64>(&source, &ReadOptions::default(), true) {
            Ok(crate::internal::Sought::Convex(found)) => found,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(
        points(",0,1,2\n0,1,2,3\n1,4,5,6\n").entries,
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
    );
    assert!(points("x,y,height\n1,2,3\n4,5,6\n").notes[0].contains("`x`, `y` were"));
    assert!(points("0,1,2\n1,2,3\n4,5,6\n").notes[0].contains("numbers the columns"));
}
