//! `chainvol implicit`: its flags, its output and its refusals.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Run, Scratch, entries, run, run_on, warnings};

const DISC: &str = "x^2 + y^2 <= 1";

fn implicit(condition: &str, flags: &str) -> Run {
    let mut arguments = vec!["implicit", condition];
    arguments.extend(flags.split_whitespace());
    run(&arguments)
}

fn report(condition: &str, flags: &str) -> Value {
    implicit(condition, &format!("--json {flags}")).json()
}

#[track_caller]
fn assert_near(report: &Value, key: &str, expected: &[f64], tolerance: f64) {
    let (values, estimate) = (entries(&report[key]), entries(&report["estimate"][key])[0]);
    assert_eq!(values.len(), expected.len(), "{report}");
    for (value, expected) in values.iter().zip(expected) {
        assert!(
            (value - expected).abs() <= estimate && estimate <= tolerance,
            "{key}: {report}"
        );
    }
}

#[test]
fn a_disc_has_its_closed_forms() {
    let disc = report("(x − 1)² + y² ≤ 1", "--box -2:3 --integrate x^2");
    assert_near(&disc, "volume", &[PI], 1e-9 * PI);
    assert_near(&disc, "surface", &[2.0 * PI], 1e-6);
    assert_near(&disc, "centroid", &[1.0, 0.0], 1e-6);
    assert_near(&disc, "inertia", &[PI / 4.0, 0.0, 0.0, PI / 4.0], 1e-6);
    assert_near(&disc, "integral", &[1.25 * PI], 1e-8);
    assert!(warnings(&disc).is_empty() && disc["tolerance"] == 1e-9 && disc["cut_by_box"] == false);
}

#[test]
fn the_dimension_comes_from_the_variables_the_box_or_the_flag() {
    for (flags, dimension, volume) in [
        ("--box=-1.5:1.5", 2, PI),
        ("--box=-1.5:1.5 --dim 3", 3, 3.0 * PI),
        ("--box=−2:2,-2:2,1/2:pi", 3, PI * (PI - 0.5)),
    ] {
        let body = report(DISC, flags);
        assert_eq!(body["dimension"], dimension);
        assert_near(&body, "volume", &[volume], 1e-8);
    }
}

#[test]
fn a_cut_an_empty_body_and_a_missed_tolerance_are_said() {
    let quarter = implicit(DISC, "--box 0:2");
    assert!(
        quarter.stdout.contains("note: the box cuts the body"),
        "{quarter:?}"
    );
    let empty = implicit(DISC, "--box 5:6 --json");
    assert!(
        empty.code == 0 && empty.stderr.contains("check that the box"),
        "{empty:?}"
    );
    assert!(empty.json()["volume"] == 0.0 && empty.json()["centroid"].is_null());
    let rough = report(
        DISC,
        "--box=-2:2 --certify --tolerance 1e-12 --max-work 1e4",
    );
    assert_eq!(warnings(&rough), ["tolerance-not-met"]);
    let limits = entries(&rough["enclosure"]);
    assert!(limits[0] < PI && PI < limits[1]);
}

#[test]
fn digits_are_proven_for_the_box_as_written() {
    // The half disc, and the area under one arch of the sine.
    let half = report(DISC, "--box=0:2,-2:2 --digits 30");
    assert_eq!(half["digits"]["volume"], "1.57079632679489661923132169164");
    assert_eq!(half["digits"]["surface"], "5.14159265358979323846264338328");
    let arch = report(
        "y <= 0.1 + sin(x)",
        "--box=0:pi,0:2 --digits 30 --only volume",
    );
    assert_eq!(arch["digits"]["volume"], "2.31415926535897932384626433833");
    assert!(arch["surface"].is_null() && warnings(&arch).is_empty());
    let cusp = implicit("y^2 <= (x - 1)^3", "--box=-2:2 --digits 70 --only volume");
    assert!(
        cusp.stdout.contains("0.80000000000000") && cusp.stderr.contains("near (1, "),
        "{cusp:?}"
    );
}

#[test]
fn refusals_have_a_code_a_place_and_a_remedy() {
    for (condition, flags, exit, words) in [
        (
            "sqr(x) + y < 1",
            "--box=0:1",
            2,
            "`sqrt`?\n  sqr(x) + y < 1\n  ^^^\n",
        ),
        (
            "y < sqrt(x)",
            "--box=-1:1",
            1,
            "y < sqrt(x)\n      ^^^^^^^\n",
        ),
        (
            "y < sqrt(x)",
            "--box=-1:1",
            1,
            "sqrt(-1) is not a number at (-1, ",
        ),
        ("x + z < 1", "--box=0:1,0:1", 2, "no `z` in 2D"),
        ("x < 1", "--box=0:2", 2, "give --dim"),
        (DISC, "--box=0:1,0:1 --dim 3", 2, "2 sides"),
        (DISC, "--box=0:1 --dim 99999999999", 2, "error[limit]"),
        (DISC, "--box=-1,1", 2, "needs a `:`"),
        (DISC, "--box=0:y", 2, "0:y\n    ^\n"),
        (DISC, "--box=2:1", 2, "the lower first"),
        (DISC, "--box=0:1/0", 2, "finite"),
        (DISC, "--box=0:1 --tolerance -1", 2, "between 0 and 1"),
        (DISC, "--box=0:1 --integrate sin(z)", 2, "no `z`"),
        (DISC, "--box=-2:2 --dim 4 --cells 100000", 2, "--max-work"),
        (DISC, "--box=-2:2 --digits 50000", 2, "lower --digits"),
    ] {
        let refused = implicit(condition, flags);
        assert!(
            refused.code == exit && refused.stdout.is_empty(),
            "{refused:?}"
        );
        assert!(refused.stderr.contains(words), "{words}: {refused:?}");
    }
    assert_eq!(
        report("y < log(x)", "--box=-1:1")["error"]["code"],
        "domain"
    );
}

#[test]
fn a_written_chain_reads_back_closed_with_the_same_volume() {
    let folder = Scratch::new();
    for (condition, name) in [
        (DISC, "disc.off"),
        ("x^2 + y^2 + z^2 <= 1", "ball.obj"),
        ("x^2 + y^2 + z^2 <= 5", "cut.stl"),
        ("x^2 + y^2 + z^2 + w^2 <= 1", "no-extension"),
    ] {
        // The grid has points on the surface.
        let flags = format!("--box=-2:2 --cells 8 --order 1 -o {}", folder.path(name));
        let traced = report(condition, &flags);
        let read = run(&[&folder.path(name), "--json"]).json();
        let [traced, volume] = [&traced, &read].map(|report| entries(&report["volume"])[0]);
        assert!(
            warnings(&read).is_empty() && (traced - volume).abs() <= 1e-13 * volume,
            "{read}"
        );
        assert_eq!(report(condition, &flags)["error"]["code"], "unwritable");
    }
    let square = implicit("|x| + |y| <= 1", "--box=-2:2 --cells 4 -o -");
    assert_eq!(
        run_on(square.stdout, &["-", "--json"]).json()["volume"],
        2.0
    );
}

#[test]
fn a_report_says_when_it_is_not_of_the_written_facets() {
    let folder = Scratch::new();
    for (grid, is_theirs) in [
        ("--cells 8", true),
        ("--cells 8 --order 1", true),
        ("--cells 8 --order 2", false),
        ("--tolerance 1e-6", false),
    ] {
        let flags = format!("--box=-2:2 {grid} --force -o {}", folder.path("disc.off"));
        let notes = report(DISC, &flags)["notes"].to_string();
        assert_eq!(!notes.contains("their own measures"), is_theirs, "{notes}");
    }
}

#[test]
fn a_curve_is_measured_and_written_as_segments() {
    let folder = Scratch::new();
    let flags = format!("--box=-2:2 -o {}", folder.path("circle.off"));
    let circle = report("x^2 + y^2 + z^2 = 1 && x + y = 0.2z", &flags);
    assert_eq!(circle["manifold_dimension"], 1);
    assert_near(&circle, "volume", &[2.0 * PI], 1e-8);
    let text = std::fs::read_to_string(folder.path("circle.off")).unwrap();
    let rows = text
        .lines()
        .skip(2)
        .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect());
    let rows: Vec<Vec<f64>> = rows.collect();
    let (vertices, segments) = rows[1..].split_at(rows[0][0] as usize);
    let length = |segment: &Vec<f64>| {
        let [a, b] = [1, 2].map(|end| &vertices[segment[end] as usize]);
        (0..3).map(|axis| a[axis] - b[axis]).fold(0.0, f64::hypot)
    };
    assert!((segments.iter().map(length).sum::<f64>() - 2.0 * PI).abs() < 1e-2);
}

#[test]
fn five_dimensions_name_their_method_whatever_the_threads() {
    let ball = |threads| {
        report(
            "x1^4 + x2^2 + x3^2 + x4^2 + x5^2 <= 1",
            &format!("--box=-2:2 --tolerance 1e-3 --threads {threads}"),
        )
    };
    let one = ball(1);
    assert_eq!(one["method"], "rays");
    // The 4-ball's volume times the integral of (1 - x^4)^2.
    assert_near(&one, "volume", &[PI * PI / 2.0 * 64.0 / 45.0], 1e-2);
    assert_eq!(one, ball(3));
}
