//! What `integrate` and `area` refuse or warn of.

use std::f64::consts::PI;

use serde_json::json;

use super::{assert_near, brick, command, integrate};
use crate::support::{Run, run, warnings};

#[track_caller]
fn assert_refused(outcome: &Run, exit: i32, code: &str, words: &[&str]) {
    assert_eq!(
        (outcome.code, &outcome.json()["error"]["code"]),
        (exit, &json!(code)),
        "{outcome:?}"
    );
    for word in words {
        assert!(outcome.stderr.contains(word), "{word}: {outcome:?}");
    }
}

#[test]
fn mistakes_get_a_cause_and_a_remedy() {
    let (cube, triangle) = (brick("0 1, 0 1, 0 1"), "0,0\n1,0\n0,1\n".to_owned());
    for (file, polynomial, flags, exit, code, words) in [
        (
            &brick("0 1, 0 360, 0 180"),
            "1",
            "--coords spherical",
            1,
            "domain",
            &["180", "--angle deg"][..],
        ),
        (
            &brick("0 1, 0 3, 0 6"),
            "1",
            "--coords spherical --exact",
            1,
            "domain",
            &["swapped"],
        ),
        (
            &brick("-1e-30 1, 0 1, 0 1"),
            "1",
            "--coords cylindrical",
            1,
            "domain",
            &["negative radius"],
        ),
        (
            &triangle,
            "1",
            "--coords spherical --on r=-1",
            1,
            "domain",
            &["--on"],
        ),
        (
            &triangle,
            "1",
            "--coords spherical",
            2,
            "usage",
            &["--on r=1"],
        ),
        (
            &triangle,
            "1",
            "--on r=1",
            2,
            "usage",
            &["x, y, z", "--coords"],
        ),
        (&triangle, "1", "--on z", 2, "usage", &["x=2"]),
        (&triangle, "z", "", 2, "usage", &["x, y"]),
        (&cube, "1", "--on z=1", 2, "usage", &["2 free"]),
        (&cube, "r^2", "", 2, "usage", &["--coords"]),
        (&cube, "1", "--angle deg", 2, "usage", &["--coords"]),
        (
            &cube,
            "sin(x)",
            "--exact",
            2,
            "usage",
            &["only a polynomial"],
        ),
        (&cube, "sqrt(x - 2)", "", 1, "domain", &["no finite value"]),
        (&cube, "x", "--surface --repair", 2, "usage", &["--repair"]),
        (&cube, "x/0", "", 2, "usage", &["zero"]),
        (&cube, "x^257", "", 2, "limit", &["256"]),
        (
            &cube,
            "(x+y+z)^9",
            "--max-terms 10",
            2,
            "limit",
            &["--max-terms"],
        ),
        (&cube, "x^9", "--max-work 10", 2, "limit", &["--max-work"]),
        (
            &cube,
            "(x+y+z)^9",
            "--coords spherical --exact --max-work 100000",
            2,
            "limit",
            &["--max-work"],
        ),
    ] {
        assert_refused(
            &command(file, &["integrate", "-", polynomial], flags),
            exit,
            code,
            words,
        );
    }
    assert_refused(
        &run(&["integrate", "examples/open-box.obj", "1", "--json"]),
        1,
        "open",
        &[],
    );
    let slanted = run(&[
        "area",
        "examples/helicoid.off",
        "--coords=cylindrical",
        "--exact",
        "--json",
    ]);
    assert_refused(&slanted, 2, "usage", &["line 8", "estimate"]);

    let twice = integrate(
        &brick("0 1, 0 720, 0 1"),
        "1",
        "--coords cylindrical --angle deg",
    );
    assert_near(&twice, "integral", 2.0 * PI, 1e-12);
    assert_eq!(warnings(&twice), ["overlap"]);
}
