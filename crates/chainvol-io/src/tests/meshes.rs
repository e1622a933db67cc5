//! STL, OBJ, OFF and PLY, and what all text formats share.

use chainvol_core::Rounding;

use super::*;
use crate::ReadErrorKind::*;

#[test]
fn text_reads_alike_however_it_was_saved() {
    for (name, text) in text_samples() {
        let clean = reading(name, &text);
        let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        let marked = format!("\u{feff}{text}");
        let (front, back) = text.as_bytes().split_at(9);
        for saved in [
            marked.clone().into_bytes(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(&text, u16::to_le_bytes),
            marked
                .chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \t\n  ").into_bytes(),
            text.replace(' ', "\u{a0}").into_bytes(),
            text.to_uppercase().into_bytes(),
            text.trim_end().into(),
            format!("{text}\x1a").into_bytes(),
            [gzip(front), gzip(back)].concat(),
        ] {
            assert_volume(&name.to_uppercase(), &saved, 1.0);
            assert_eq!(lines(&reading(name, &saved)), lines(&clean), "{name}");
        }
        assert_volume(name, text.replace('\n', "\n\n"), 1.0);
    }
}

#[test]
fn faces_know_their_lines() {
    let expected: [&[u64]; 7] = [
        &[2, 9, 16, 23],
        &[5, 6, 7, 8],
        &[7, 8, 9, 10],
        &[14, 15, 16, 17],
        &[2, 3, 4],
        &[1, 1, 2],
        &[2, 2, 2],
    ];
    for ((name, text), expected) in text_samples().into_iter().zip(expected) {
        assert_eq!(lines(&reading(name, text)), expected, "{name}");
    }
    assert_eq!(reading("-", binary_stl("")).places.of(2), Place::Face(3));
}

#[test]
fn every_text_format_takes_every_spelling_of_a_number() {
    for (name, text) in text_samples() {
        let with = |two: &str| {
            let text = text.replace("0.0 2.0", "0 2").replace("0,2", "0, 2");
            text.replacen(" 2 0\n", &format!(" {two} 0\n"), 1)
                .replace("0 2 0.0", &format!("0 {two} 0.0"))
                .replace(", 2", &format!(", {two}"))
                .replace("0 2,", &format!("0 {two},"))
        };
        for (two, volume, rounding) in [
            ("6/4", 0.75, Rounding::Exact),
            ("0.5D+01", 2.5, Rounding::Exact),
            ("0.2", 0.1, Rounding::Nearest),
            ("1e-400", 0.0, Rounding::Underflow),
        ] {
            assert_volume(name, with(two), volume);
            assert_eq!(reading(name, with(two)).rounding, rounding, "{name}");
        }
        assert_error(name, with("nan"), Malformed, "NaN");
        assert_error(name, with("2x"), Malformed, "`2x` is not a number");
        assert_error(name, with("1e400"), Overflow, "line ");
        assert_error(name, with("1e999999999"), Limit, "10000");
    }
}

#[test]
fn the_content_outranks_the_name() {
    for (_, text) in text_samples()
        .into_iter()
        .filter(|sample| sample.0 != "a.csv")
    {
        assert_volume("wrong.csv", text, 1.0);
    }
    assert_volume("wrong.obj", binary_stl(""), 1.0);
    assert_volume("a.obj", "v 0 0 0\nv 1 0 0\nf 1 2 2\n", 0.0);
    for (name, content, kind, words) in [
        ("a", "ISO-10303-21;\nHEADER;", Unsupported, "STEP"),
        ("a", "PK\x03\x04\0\0a.model", Malformed, "ZIP archive"),
        ("a", "glTF\x01\0\0\0", Unsupported, "glTF 2"),
        (
            "a.json",
            "{\"asset\": {\"version\": \"1.0\"}}",
            Unsupported,
            "glTF",
        ),
        (
            "a.stl",
            "version https://git-lfs.github.com",
            Unsupported,
            "LFS",
        ),
        ("a", "0103000020E6100000", Unsupported, "well-known binary"),
        (
            "a",
            "MeshVersionFormatted 2\n0 0 0 1\n",
            Unsupported,
            "finite-element",
        ),
        ("a", "Dear reader,\nhello.", Unsupported, "--format"),
        ("a.stl", " \n", Empty, "empty"),
        ("a.stl", "solid\nendsolid\n", Empty, "no facets"),
        ("a.obj", "v 0 0 0\nv 1 1 1\n", Empty, "point cloud"),
        ("a.xyz", "0 0 0\n1 0 5\n0 1 2\n", Empty, "point cloud"),
        (
            "a",
            "2 rbox 3\n3\n0 0\n1 0\n0 1\n",
            Unsupported,
            "convex body",
        ),
        ("a.off", "OFF\n1 0 0\n0 0 0\n", Empty, "point cloud"),
    ] {
        assert_error(name, content, kind, words);
    }
}

#[test]
fn binary_stl_is_told_by_its_length_and_merged() {
    let whole = binary_stl("solid made of facet and vertex");
    assert_eq!(reading("-", &whole).faces.chain().vertex_count(), 4);
    let with_count = |count: u32| [&whole[..80], &count.to_le_bytes(), &whole[84..]].concat();
    assert_volume("a.stl", [&whole[..], b"\n"].concat(), 1.0);
    assert_volume("a.stl", [&whole[..], &[0; 200]].concat(), 1.0);
    assert_volume("a.stl", with_count(0), 1.0);
    assert_error(
        "a.stl",
        with_count(3),
        Malformed,
        "byte 234: 50 bytes follow",
    );
    assert_error("a.stl", whole.repeat(2), Malformed, "284 bytes follow");
    assert_error("-", &whole[..234], Malformed, "after 3 of the 4 triangles");
    let mut damaged = whole.clone();
    damaged[208..212].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_error("a.stl", damaged, Malformed, "byte 208: a coordinate is NaN");
    let mut signed = whole;
    signed[99 + 4] = 0x80;
    assert_eq!(reading("-", signed).faces.chain().vertex_count(), 4);
}

#[test]
fn text_stl_is_read_by_words() {
    let text = text_stl();
    for variant in [
        text.replace('\n', " "),
        text.replace(" name", "").replace(' ', "\n"),
        text.replace("name", "facet of a solid #2"),
        text.replace("normal 0 0 0", "normal -1.#IND nan ***"),
        text.replace(" normal 0 0 0", ""),
        text.replace("end", "end "),
        text.replace('.', ","),
        text.replacen("endfacet\n", "endfacet\nendsolid\nsolid second\n", 1),
    ] {
        assert_volume("a.stl", variant, 1.0);
    }
    assert_error(
        "a.stl",
        text.replacen("vertex 1.0 0.0 0.0\n", "", 1),
        Malformed,
        "line 6: ",
    );
    for length in 0..text.find("endsolid").unwrap() {
        assert!(try_read("a.stl", &text[..length]).is_err(), "{length}");
    }
}

#[test]
fn obj_has_many_spellings() {
    let (vertices, faces) = OBJ.split_at(OBJ.find('f').unwrap());
    for variant in [
        OBJ.replace("f 2 3 4", "f -3/1 -2//1 -1/1/1 # top"),
        OBJ.replace(' ', " \\\n"),
        OBJ.replace(
            "v 0 0 3",
            "v 0 0 3 0.5 0.5 0.5\nvn 0 0 1\nvt 0 0\nl 1 2\ng a \\\n1 2",
        ),
        OBJ.replace("v 0 2 0", "# C:\\models\\\nv 0, 2, 0"),
        format!("{faces}{vertices}"),
    ] {
        assert_volume("a.obj", variant, 1.0);
    }
    assert_volume(
        "a.obj",
        [b"# caf\xe9\no \x83\x5c\n", OBJ.as_bytes()].concat(),
        1.0,
    );
    for (face, words) in [
        ("f 1 2 5", "line 9: index 5 is out of range"),
        ("f 0 1 2", "line 9: index 0 is out of range"),
        ("f 1 2 -5", "line 9: a negative index"),
        ("f 1 2 4294967297", "line 9: index 4294967297"),
        ("f 1 2", "line 9: the file ends"),
        ("f 1 2 3.5", "line 9: found `3.5`"),
        ("f1 2 3", "line 9: found `f1`"),
        ("v 1 2\n", "line 9: the line ends"),
        ("v 1 \x07 \u{9b}2J 3", "\\u{9b}2J"),
    ] {
        assert_error("a.obj", format!("{OBJ}{face}"), Malformed, words);
    }
    assert_error(
        "a.obj",
        format!("{OBJ}surf 0 1 0 1 1 2 3 4"),
        Unsupported,
        "free-form",
    );
}

#[test]
fn off_has_many_headers() {
    for header in [
        "OFF4 4 6\n",
        "off 4 4\n",
        "# made by hand\nOFF # keyword\n\n4\n4\n6\n",
        "4 4 0\n",
        "nOFF 3\n4 4 0\n",
        "NOFF\n3\n4 4 0\n",
        "noff\n4 4 0\n",
        "STCNOFF\n4 4 0\n",
    ] {
        assert_volume("a.off", format!("{header}{OFF_BODY}"), 1.0);
    }
    let long = format!("{}OFF 4 4 0\n{OFF_BODY}", "# remark\n".repeat(9000));
    assert_eq!(volume(reading("a.off", long).faces.chain()), 1.0);
    assert_volume(
        "a.off",
        format!("OFF 4 4 0 {}", OFF_BODY.replace('\n', " ")),
        1.0,
    );
    assert_volume(
        "a.off",
        format!("COFF 4 4 0\n{}", OFF_BODY.replace('\n', " 9 9 9 1\n")),
        1.0,
    );
    assert_volume(
        "a.off",
        format!("OFF 4 6 0\n{OFF_BODY}2 0 1 255 0 0\n1 3\n0 1\n"),
        1.0,
    );
    assert_volume(
        "a.off",
        "nOFF 2 4 1 0\n0 0\n2 0\n2 2\n0 2\n4 0 1 2 3\n",
        4.0,
    );
    for (counts, words) in [
        ("4 5", "after 4 of the 5 faces"),
        ("4 3", "line 9: there are more faces"),
        ("3 4", "line 6: index 3 is out of range"),
    ] {
        assert_error(
            "a.off",
            format!("OFF {counts} 0\n{OFF_BODY}"),
            Malformed,
            words,
        );
    }
}

#[test]
fn geomview_weights_divide_with_one_rounding() {
    let faces = &OFF_BODY[24..];
    let text = format!("4OFF\n4 4 0\n0 0 0 1\n0.3 0 0 0.3\n0 -1 0 -1/2\n0 0 0.3 0.1\n{faces}");
    let weighted = reading("-", &text);
    assert_eq!(weighted.faces, reading("-", OBJ).faces);
    assert_eq!(weighted.rounding, Rounding::Exact);
    assert_error(
        "-",
        text.replace("0.1", "0"),
        Malformed,
        "line 6: the vertex has weight 0",
    );
}

#[test]
fn binary_off_comes_in_either_order_with_or_without_colours() {
    for order in [u32::to_be_bytes, u32::to_le_bytes] {
        for colours in [&[][..], &[0], &[3, 0, 0, 0]] {
            let mut words = vec![4, 4, 0];
            words.extend(CORNERS.as_flattened().iter().map(|x| x.to_bits()));
            words.extend(
                TRIANGLES
                    .iter()
                    .flat_map(|t| [&[3], &t[..], colours].concat()),
            );
            let mut bytes = b"OFF BINARY\n".to_vec();
            bytes.extend(words.into_iter().flat_map(order));
            assert_volume("a.off", &bytes, 1.0);
            assert_error("a.off", &bytes[..bytes.len() - 5], Malformed, "truncated");
        }
    }
}

#[test]
fn ply_follows_its_header() {
    let header = |format| {
        format!(
            "ply\nformat {format} 1.0\ncomment end_header caf\u{e9}\nelement tristrips 1\n\
             property list int short vertex_indices\nelement edge 1\nproperty list uchar int ends\n\
             element vertex 4\nproperty short z\nproperty uchar red\nproperty double x\n\
             property float32 y\nend_header\n"
        )
    };
    let strips: [i16; 9] = [0, 1, 3, 2, -1, 1, 0, 2, 3];
    let text = "9 0 1 3 2 -1 1 0 2 3\n1 7\n0 9 0 0\n0 9 1 0\n0 9 0 2\n3 9 0 0\n";
    let expected = reading("-", header("ascii") + text);
    let turned = [0, 1, 3, 3, 1, 2, 1, 0, 2, 2, 0, 3];
    assert_eq!(expected.faces.chain().indices(), turned);
    assert_eq!(volume(expected.faces.chain()), 1.0);
    for (format, big) in [("binary_little_endian", false), ("binary_big_endian", true)] {
        for ending in ["\n", "\r\n", "\r"] {
            let mut bytes = header(format).replace('\n', ending).into_bytes();
            let mut put = |value: &[u8]| match big {
                true => bytes.extend(value.iter().rev()),
                false => bytes.extend(value),
            };
            put(&9_i32.to_le_bytes());
            strips.iter().for_each(|index| put(&index.to_le_bytes()));
            put(&[1]);
            put(&[0; 4]);
            for [x, y, z] in CORNERS {
                put(&(z as i16).to_le_bytes());
                put(&[9]);
                put(&f64::from(x).to_le_bytes());
                put(&y.to_le_bytes());
            }
            assert_eq!(reading("-", &bytes).faces, expected.faces);
            assert_error("-", &bytes[..bytes.len() - 1], Malformed, "truncated");
            assert_error(
                "-",
                [&bytes[..], b"more"].concat(),
                Malformed,
                "4 bytes follow",
            );
        }
    }
    let plain = ply_header("ascii") + OFF_BODY;
    for (from, to, words) in [
        ("face 4", "face 5", "after 4 of the 5 `face` lines"),
        ("face 4", "face 3", "line 17: there are more lines"),
        ("float z", "float w", "lacks `x`, `y` or `z`"),
        ("float z", "real z", "line 6: found `real`"),
        ("3 1 0 2", "3 1 0 -1", "line 17: index -1 is out of range"),
        ("end_header\n", "", "line 9: found `0`"),
    ] {
        assert_error("a.ply", plain.replace(from, to), Malformed, words);
    }
}
