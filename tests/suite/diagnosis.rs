//! `check` and `repair` on real files, and what their messages say.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Scratch, run, run_on, shared, warnings};

fn each_corpus_file(visit: impl Fn(&str, &Value)) {
    let Some(corpus) = shared("corpus") else {
        return;
    };
    let expected: Value =
        serde_json::from_slice(&std::fs::read(corpus.join("expected.json")).unwrap()).unwrap();
    let files = expected.as_object().unwrap();
    assert!(!files.is_empty());
    for (name, stated) in files {
        visit(corpus.join(name).to_str().unwrap(), stated);
    }
}

fn cube() -> String {
    run(&["shape", "cube", "--format", "obj"]).stdout
}

#[test]
fn check_gives_each_corpus_file_its_status_and_exit_code() {
    each_corpus_file(|file, stated| {
        let checked = run(&["check", file, "--json"]);
        let (report, status) = (checked.json(), stated["status"].as_str().unwrap());
        assert_eq!(report["status"], status, "{report}");
        assert_eq!(
            checked.code,
            i32::from(!["closed", "cracked"].contains(&status))
        );
        assert_eq!(report["holes"]["count"] != 0, status == "open", "{report}");
        if status != "open" {
            assert_eq!(
                report["flipped"]["count"] != 0,
                status == "misoriented",
                "{report}"
            );
        }
        if checked.code == 0 {
            assert_eq!(
                warnings(&report),
                warnings(&run(&[file, "--json"]).json()),
                "{report}"
            );
        }
    });
}

#[test]
fn a_repaired_corpus_file_is_sound_and_keeps_its_volume() {
    let scratch = Scratch::new();
    each_corpus_file(|file, stated| {
        let output = scratch.path("mended.off");
        let report = run(&["repair", file, "-o", &output, "--force", "--json"]).json();
        let name = Path::new(file).file_name().unwrap().to_str().unwrap();
        let refusal = match name {
            "moebius.obj" | "thah.off" => json!("non-orientable"),
            "house_2_ok_little_endian.ply" => json!("open"),
            _ => Value::Null,
        };
        assert_eq!(report["error"]["code"], refusal, "{report}");
        if !refusal.is_null() {
            return;
        }
        let is_outward = stated["inside_out"] == false || stated["dimension"] == 2;
        let is_sound = stated["status"] == "closed" && is_outward;
        // Once capped, the monkey's eyes run through its head, and the spout through the teapot.
        let overlaps = crate::corpus::overlaps(Path::new(file))
            || ["suzanne", "teapot"].iter().any(|it| name.starts_with(it));
        let mut wanted = Vec::from_iter((!is_sound).then_some("repaired"));
        wanted.extend(overlaps.then_some("overlap"));
        assert_eq!(warnings(&report), wanted, "{report}");
        let again = run(&[&output, "--repair", "--json"]).json();
        assert!(
            warnings(&again)
                .iter()
                .all(|&code| code == "flat" || overlaps && code == "overlap"),
            "{file}: {again}"
        );
        for key in ["volume", "surface"] {
            if let (Some(wanted), true) = (stated[key].as_f64(), stated["status"] != "open") {
                let found = again[key].as_f64().unwrap();
                assert!((found - wanted).abs() <= 1e-9 * wanted, "{file}: {again}");
            }
        }
    });
}

#[test]
fn check_counts_the_shells_and_holes_that_the_corpus_describes() {
    let Some(corpus) = shared("corpus") else {
        return;
    };
    for (file, shells, cavities) in [
        ("obj/Cray_left.obj", 1, 1),
        ("obj/hourglass_ico.obj", 2, 0),
        ("stl/shared.STL", 2, 0),
        ("stl/teapot.stl", 4, 0),
        ("ply/platonic_shelf_big_endian.ply", 5, 0),
        ("ply/suzanne.ply", 3, 0),
        ("geojson/multi-polygon-outer-doughnut.geojson", 2, 2),
    ] {
        let report = chainvol::check(corpus.join(file), &Default::default()).unwrap();
        assert_eq!(
            (report.shells.count, report.cavities.count),
            (shells, cavities),
            "{file}"
        );
    }
    for (file, edges) in [
        ("stl/teapot.stl", 64),
        ("ply/suzanne.ply", 42),
        ("off/hole_capsule.off", 28),
    ] {
        let holes = chainvol::check(corpus.join(file), &Default::default())
            .unwrap()
            .holes;
        assert_eq!(
            holes
                .first
                .iter()
                .filter_map(|hole| hole.ridges)
                .sum::<usize>(),
            edges
        );
    }
}

#[test]
fn faults_are_given_by_line_in_text_and_by_number_in_binary() {
    let mut lines: Vec<String> = cube().lines().map(str::to_owned).collect();
    let first = lines
        .iter()
        .position(|line| line.starts_with("f "))
        .unwrap();
    let words: Vec<&str> = lines[first + 2].split(' ').collect();
    lines[first + 2] = format!("f {} {} {}", words[2], words[1], words[3]);
    let flipped = lines.join("\n");
    assert!(
        run_on(&flipped, &["-"])
            .stderr
            .contains(&format!("line {}", first + 3))
    );
    lines.extend([lines[first].clone(), "f 1 1 2".to_owned()]);
    let report = run_on(lines.join("\n"), &["check", "-", "--json"]).json();
    for (list, face) in [("flipped", 3), ("duplicates", 13), ("degenerate", 14)] {
        let found = &report[list]["first"][0];
        assert_eq!(
            (&found["face"], &found["line"]),
            (&json!(face), &json!(first + face)),
            "{report}"
        );
    }

    let scratch = Scratch::new();
    let path = scratch.path("cube.stl");
    run(&["shape", "cube", "-o", &path]);
    let mut bytes = std::fs::read(&path).unwrap();
    let (first, second) = bytes[84 + 4 * 50 + 12..].split_at_mut(12);
    first.swap_with_slice(&mut second[..12]);
    assert!(run_on(bytes, &["-"]).stderr.contains("face 5"));
}

#[test]
fn long_lists_are_cut_and_counted() {
    let triangle = |i: usize| format!("v {i} 0 0\nv {i} 1 0\nv {i} 0 1\nf -3 -2 -1\n");
    let sheets: String = (0..50).map(triangle).collect();
    let checked = run_on(&sheets, &["check", "-"]);
    assert!(checked.stdout.contains("and 45 more") && checked.stderr.contains("50 holes"));
    let holes = &run_on(&sheets, &["check", "-", "--json"]).json()["holes"];
    assert_eq!(
        (&holes["count"], holes["first"].as_array().unwrap().len()),
        (&json!(50), 20)
    );
    assert_eq!(holes["first"][0]["area"], 0.5);
}

#[test]
fn repair_replaces_a_file_only_by_force_and_writes_none_on_failure() {
    let scratch = Scratch::new();
    let taken = scratch.file("taken.obj", "mine");
    assert_eq!(run_on(cube(), &["repair", "-", "-o", &taken]).code, 2);
    assert_eq!(std::fs::read(&taken).unwrap(), b"mine");
    let sheet = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    assert_eq!(
        run_on(sheet, &["repair", "-", "-o", &taken, "--force"]).code,
        1
    );
    assert_eq!(std::fs::read(&taken).unwrap(), b"mine");
    let sound = run_on(cube(), &["repair", "-", "-o", &taken, "--force"]);
    assert_eq!((sound.code, sound.stderr.as_str()), (0, ""));
    assert_eq!(std::fs::read_to_string(&taken).unwrap(), cube());
}

#[test]
fn an_exact_repair_keeps_fractions_and_its_float_twin_covers_it() {
    // A tetrahedron with one face split in two, and that face's neighbour gone: a bent hole.
    let open = "v 0 0 0\nv 1/3 0 0\nv 0 1/3 0\nv 0 0 1/3\nv 1/5 1/5 0.01\nf 1 2 4\nf 1 4 3\nf 2 5 4\nf 5 3 4\n";
    let mended = run_on(open, &["repair", "-", "--exact", "-o", "-"]);
    assert!(
        mended.stdout.contains("1/3") && mended.stderr.contains("not flat"),
        "{mended:?}"
    );
    let exact = run_on(open, &["-", "--repair", "--exact", "--json"]).json();
    assert_eq!(
        run_on(&mended.stdout, &["-", "--exact", "--json"]).json()["exact"],
        exact["exact"]
    );
    let float = run_on(open, &["-", "--repair", "--float", "--json"]).json();
    crate::measure::assert_within_bounds(&float, &exact);
}

#[test]
fn weld_closes_a_gap_that_is_too_wide_for_a_crack() {
    let gap = "nOFF\n2\n5 4 0\n0 0\n1 0\n1 1\n0 1\n0 0.001\n2 0 1\n2 1 2\n2 2 3\n2 3 4\n";
    assert_eq!(
        run_on(gap, &["-", "--json"]).json()["error"]["code"],
        "open"
    );
    let welded = run_on(gap, &["-", "--weld", "0.01", "--json"]);
    assert!(welded.stderr.contains("welded") && !welded.stderr.contains("capped"));
    assert_eq!(welded.json()["volume"], 1.0);
}

#[test]
fn bodies_past_the_range_of_f64_are_diagnosed_too() {
    for size in ["1e400", "1e-400"] {
        let corners = format!(
            "v 0 0 0\nv {size} 0 0\nv 0 {size} 0\nv 0 0 {size}\nf 1 3 2\nf 1 2 4\nf 1 4 3\n"
        );
        assert_eq!(
            run_on(&corners, &["check", "-", "--json"]).json()["holes"]["count"],
            1
        );
        let flipped = run_on(corners + "f 2 4 3\n", &["-", "--json"]).json();
        assert_eq!(flipped["error"]["code"], "misoriented");
    }
}

/// The unit simplex as Qhull may cut it: one facet is coned from a point outside that facet.
#[test]
fn a_hull_whose_simplices_fold_over_has_its_own_surface() {
    let hull = "4\n6 8 0\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n0.5 0.5 0.5 0\n\
                4 5 1 2 3\n4 4 1 2 3\n4 0 5 2 3\n4 0 4 2 3\n4 0 1 5 3\n4 0 1 4 3\n4 0 1 2 5\n4 0 1 2 4\n";
    for command in ["measure", "area"] {
        for arithmetic in ["--float", "--exact"] {
            let report = run_on(hull, &[command, "-", arithmetic, "--json"]).json();
            // Four facets of 1/6, and one of 1/3.
            let error = (report["surface"].as_f64().unwrap() - 1.0).abs();
            assert!(
                error <= report["bound"]["surface"].as_f64().unwrap(),
                "{report}"
            );
        }
    }
}

#[test]
fn a_binary_file_has_the_exact_measures_and_faults_of_its_text() {
    let scratch = Scratch::new();
    let binary = scratch.path("bracket.stl");
    run(&["repair", "examples/bracket.obj", "-o", &binary]);
    let exact = |file: &str| run(&[file, "--exact", "--json"]).json()["exact"].clone();
    assert_eq!(exact(&binary)["volume"], "14250");
    assert_eq!(exact(&binary), exact("examples/bracket.obj"));
    // One corner of the first triangle moves by a hair.
    let mut bytes = std::fs::read(&binary).unwrap();
    let z = f32::from_le_bytes(bytes[104..108].try_into().unwrap());
    bytes[104..108].copy_from_slice(&(z + 1e-5).to_le_bytes());
    let cracked = run_on(bytes, &["-", "--exact", "--json"]).json();
    assert_eq!(cracked["error"]["code"], "cracked");
}

#[test]
fn check_admits_what_measure_admits_after_an_exact_retry() {
    // Near 2^54 floats are 4 apart, so rounding moves the cavity out through the slanted side.
    let x = "180143985094";
    let off = format!(
        "OFF\n8 8 0\n{x}81984 0 0\n{x}82025.9 0 0\n{x}81984 41.9 0\n{x}81984 0 41.9\n\
         {x}82018.1 1 1\n{x}82022.1 1 1\n{x}82018.1 6 1\n{x}82018.1 1 6\n\
         3 0 2 1\n3 0 1 3\n3 1 2 3\n3 0 3 2\n3 5 6 4\n3 7 5 4\n3 7 6 5\n3 6 7 4\n"
    );
    let input = || chainvol::Input::bytes("far.off", off.as_bytes());
    let mut options = chainvol::Options::default();
    for (float, status) in [(false, "closed"), (true, "misoriented")] {
        options.float = float;
        assert_eq!(chainvol::measure(input(), &options).is_err(), float);
        assert_eq!(chainvol::check(input(), &options).unwrap().status, status);
    }
}
