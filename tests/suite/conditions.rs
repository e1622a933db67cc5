//! Conditions as people write them: parameters, sweeps, no box, any integrand, a time limit, and
//! numbers at the edge of floating point.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Run, Scratch, run, warnings};

fn implicit(condition: &str, flags: &str) -> Run {
    let words = ["implicit", condition]
        .into_iter()
        .chain(flags.split_whitespace());
    run(&Vec::from_iter(words))
}

#[track_caller]
fn assert_covers(report: &Value, key: &str, truth: f64, within: f64) {
    let [value, estimate] =
        [&report[key], &report["estimate"][key]].map(|number| number.as_f64().unwrap_or(f64::NAN));
    assert!(
        (value - truth).abs() <= estimate + 4e-16 * truth.abs(),
        "{key} {truth}: {report}"
    );
    assert!(estimate <= within * truth.abs(), "{key} {truth}: {report}");
}

#[test]
fn a_sweep_gives_json_lines_csv_and_a_plot() {
    let (ring, flags) = (
        "r^2 <= x^2 + y^2 <= R^2",
        "--set R=2 --set r=0.5:3/2:3 --box=-2R:2R",
    );
    let lines = implicit(ring, &format!("{flags} --json")).lines();
    assert_eq!(lines.len(), 3);
    for (line, r) in lines.iter().zip([0.5, 1.0, 1.5]) {
        assert_eq!(line["set"], serde_json::json!({"R": 2.0, "r": r}));
        assert_covers(line, "volume", PI * (4.0 - r * r), 1e-9);
    }
    let plot = Scratch::new();
    let csv = implicit(ring, &format!("{flags} --csv -o {}", plot.path("ring.svg"))).stdout;
    let rows = Vec::from_iter(csv.lines());
    assert!(
        rows.len() == 4 && rows[0].starts_with("R,r,volume,estimate_volume,"),
        "{csv}"
    );
    assert!(rows[2].starts_with("2.0,1.0,9.42477796"), "{csv}");
    let svg = std::fs::read_to_string(plot.path("ring.svg")).unwrap();
    assert!(svg.contains(">perimeter<") && svg.contains("series0") && !svg.contains("<= x"));
}

#[test]
fn mistakes_are_named() {
    for (condition, flags, code, words) in [
        ("x^2+y^2<=a", "--set a=1 --set b=2", 2, "nothing uses `b`"),
        ("x^2+y^2<=a", "--set a=0:1", 2, "no range"),
        ("x^2+y^2<=a", "--set a=0:1:3 -o a.off", 2, "plot"),
        ("x^2+y^2<=1", "--set y=1", 2, "has a meaning"),
        ("x^2+y^2<=1", "--max-time 0", 2, "positive"),
        ("x y <= 1", "", 2, "give --box"),
        ("x^2+y^2<=1", "--integrate log(x)", 1, "no finite value"),
        (
            "exp(1000(x^2+y^2)) <= exp(1000)",
            "--box=-2:2",
            1,
            "overflow",
        ),
        ("x^2+y^2 = 1 && x^2+y^2 < 1", "--box=-2:2", 1, "strict"),
    ] {
        let run = implicit(condition, flags);
        assert!(
            run.code == code && run.stderr.contains(words),
            "{condition} {flags}: {}",
            run.stderr
        );
    }
}

#[test]
fn a_condition_proves_its_own_box() {
    for (condition, volume) in [
        ("x^2 + x y + y^2 <= 3", 2.0 * PI * 3f64.sqrt()),
        ("hypot(x - 1e3, y) <= 0.5", PI / 4.0),
        ("x^2 + y^2 = 4 && z = 1", 4.0 * PI),
        ("0 <= y <= asin(x) && 0 <= x <= 1", PI / 2.0 - 1.0),
        (
            "det([1, x], [x, 1 - y^2]) >= 0 && 0 <= atan2(y, x) <= 1 && x >= 0.5",
            0.5 - 1f64.tan() / 8.0,
        ),
    ] {
        let report = implicit(condition, "--json --tolerance 1e-6").json();
        assert_covers(&report, "volume", volume, 1e-6);
        assert_eq!(report["cut_by_box"], false);
    }
}

#[test]
fn the_interface_leaves_out_the_faces_of_the_box() {
    for flags in ["", "--cells 16 --order 2"] {
        let report = implicit("x^2+y^2+z^2 <= 1", &format!("--box=0:2 --json {flags}")).json();
        assert_covers(&report, "interface", PI / 2.0, 0.1);
        assert_covers(&report, "surface", 1.25 * PI, 0.1);
    }
}

#[test]
fn any_expression_is_integrated() {
    let five = "x1^2+x2^2+x3^2+x4^2+x5^2";
    for (condition, integrand, tolerance, truth) in [
        // π^(3/2) erf(1) - 2π/e.
        (
            "x^2+y^2+z^2 <= 1",
            "exp(-x^2-y^2-z^2)",
            1e-12,
            PI.powf(1.5) * 0.842_700_792_949_714_9 - 2.0 * PI / 1f64.exp(),
        ),
        ("x^2+y^2 <= 1", "exp(-1e6*((x-0.3)^2+y^2))", 1e-9, PI * 1e-6),
        (
            "1 <= x^2+y^2 <= 4",
            "sqrt(x^2+y^2-1)",
            1e-3,
            2.0 * PI * 3f64.sqrt(),
        ),
        ("x^2+y^2 <= 1", "1/hypot(x,y)", 1e-6, 2.0 * PI),
        ("x^2+y^2+z^2 = 1", "cosh(z)", 1e-9, 4.0 * PI * 1f64.sinh()),
        (
            &format!("{five} <= 1"),
            &format!("sqrt({five})"),
            3e-2,
            4.0 * PI * PI / 9.0,
        ),
    ] {
        let flags = format!("--integrate {integrand} --tolerance {tolerance} --json");
        assert_covers(
            &implicit(condition, &flags).json(),
            "integral",
            truth,
            tolerance,
        );
    }
}

#[test]
fn the_scale_of_a_condition_does_not_matter() {
    for scale in ["1e200", "1e-200"] {
        let report = implicit(
            &format!("{scale}*(x^2+y^2+z^2-1) <= 0"),
            "--box=-2:2 --json",
        )
        .json();
        assert_covers(&report, "volume", 4.0 * PI / 3.0, 1e-9);
        assert_covers(&report, "surface", 4.0 * PI, 1e-3);
    }
}

#[test]
fn a_time_limit_gives_the_best_answer_so_far() {
    // Without the limit this would never end.
    let flags = "--box=0:1 --tolerance 1e-14 --max-work 1e18 --max-time 0.5 --json";
    let report = implicit("x1+x2+x3+x4+x5+x6 <= 3", flags).json();
    assert_covers(&report, "volume", 0.5, 2.0);
    assert_eq!(warnings(&report), ["tolerance-not-met"]);
    assert!(report["notes"].to_string().contains("vary from run to run"));
}

#[test]
fn no_unknown_digit_is_printed() {
    let text = implicit("sin(1e3 x) sin(1e3 y) >= 0.5", "--box=0:1 --max-work 1").stdout;
    let line = text.lines().find(|line| line.starts_with("area")).unwrap();
    assert!(
        line.contains("no digit is known") && !line.contains('±'),
        "{text}"
    );
}

#[test]
fn the_rounding_of_the_box_counts_for_the_volume_alone_too() {
    let report = implicit("x + y <= 9", "--box=0:1000.1-1000 --only volume --json").json();
    assert_covers(&report, "volume", 0.01, 1e-10);
}
