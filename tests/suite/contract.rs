//! What scripts rely on: the flags, the JSON's keys, the codes and the exit codes. More may be
//! added, here too, but none of these may change.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::measure::boxes;
use crate::support::{Scratch, run, run_on, warnings};

const CUBE: &str = "examples/cube.off";
const PRECISE: &str = "--exact --digits 4";

/// A plot in degrees that crosses itself, so that every command has a note and a warning.
const BOW_TIE: &str = "SRID=4326;POLYGON ((0 0, 4 0, 1 3, 3 3))";
const REMARKS: &str = "notes[]:s warnings[].code:s warnings[].message:s";

/// Runs a command with `--json`. Its words are parted by blanks.
fn json(stdin: &str, command: &str) -> Value {
    let words: Vec<_> = command.split(' ').chain(["--json"]).collect();
    run_on(stdin, &words).json()
}

/// Lists each `path:type`. The type is `i`nteger, `n`umber, `s`tring or `b`oolean.
fn collect(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => return,
        Value::Array(items) => {
            return items
                .iter()
                .for_each(|item| collect(item, &format!("{path}[]"), keys));
        }
        Value::Object(members) => {
            let named = members
                .iter()
                .map(|(key, member)| (format!("{path}.{key}"), member));
            return named.for_each(|(path, member)| collect(member, &path, keys));
        }
        Value::Bool(_) => 'b',
        Value::String(_) => 's',
        Value::Number(number) if number.is_u64() => 'i',
        Value::Number(_) => 'n',
    };
    keys.insert(format!("{}:{kind}", &path[1..]));
}

#[track_caller]
fn assert_same(found: &BTreeSet<String>, wanted: &[&str]) {
    let wanted = wanted.iter().flat_map(|line| line.split_whitespace());
    let wanted: BTreeSet<String> = wanted.map(str::to_owned).collect();
    let (lost, new) = (&wanted - found, found - &wanted);
    assert!(
        lost.is_empty() && new.is_empty(),
        "lost: {lost:?}; not listed: {new:?}"
    );
}

/// Checks that the reports have these keys between them, and no others.
#[track_caller]
fn assert_keys(reports: &[Value], wanted: &[&str]) {
    let mut keys = BTreeSet::new();
    reports
        .iter()
        .for_each(|report| collect(report, "", &mut keys));
    assert_same(&keys, wanted);
}

#[test]
fn every_command_keeps_its_flags() {
    let read = "--format --max-expansion --hull";
    let crossings = "--skip-crossings --max-crossings";
    let body =
        "--skip-crossings --max-crossings --union[=<RULE>] --repair --weld --clip --max-facets";
    let arithmetic = "--exact --digits --float";
    let frame = "--coords --angle --on";
    let output = "-o --output --force";
    let measure =
        "--mass --only --max-work --csv --urdf --scale --density --about --method --determinants";
    let implicit = "--exact --box --set --csv --max-time --dim --integrate --tolerance --certify --digits --only --max-work --cells --order --format";
    for (command, wanted) in [
        (
            "measure",
            &["--join", measure, frame, read, body, arithmetic][..],
        ),
        (
            "integrate",
            &[
                "--surface --tolerance --max-terms --max-work",
                frame,
                read,
                body,
                arithmetic,
            ],
        ),
        ("area", &["--faces", frame, read, arithmetic]),
        (
            "polytope",
            &[
                "--integrate",
                output,
                measure,
                frame,
                read,
                body,
                arithmetic,
            ],
        ),
        ("check", &["--exact --join", crossings, read]),
        ("repair", &["--weld --exact", crossings, output, read]),
        ("implicit", &[implicit, output]),
        (
            "grid",
            &[
                "--implicit --tolerance --box --cells --edges --only --exact --float",
                output,
                frame,
                read,
                body,
            ],
        ),
        (
            "explain",
            &[
                "--apex --implicit --box --cells --order",
                output,
                read,
                body,
                arithmetic,
            ],
        ),
        ("shape", &["--dim --level --format --max-facets", output]),
        ("completions", &[]),
    ] {
        let help = run(&[command, "-h"]).stdout;
        let flags = help.lines().flat_map(|line| {
            let words = line.split([' ', ',']).filter(|word| !word.is_empty());
            words.take_while(|word| word.starts_with('-') && word.len() > 1)
        });
        let wanted = [wanted, &["--json --threads -h --help"]].concat();
        assert_same(&flags.map(str::to_owned).collect(), &wanted);
    }
}

#[test]
fn measure_keeps_its_keys() {
    assert_keys(
        &[json(BOW_TIE, &format!("- {PRECISE}"))],
        &[
            "file:s dimension:i facets:i volume:n surface:n mass:n centroid[]:n inertia[][]:n
             principal.moments[]:n principal.axes[][]:n bound.principal:n
             bound.volume:n bound.surface:n bound.mass:n bound.centroid:n bound.inertia:n
             exact.volume:s exact.mass:s exact.centroid[]:s exact.inertia[][]:s
             digits.volume:s digits.surface:s digits.mass:s digits.centroid[]:s digits.inertia[][]:s
             work.factorizations:i work.updates:i",
            REMARKS,
        ],
    );
    let plain = json("", CUBE);
    assert!(plain.get("exact").is_none() && plain.get("digits").is_none());
    assert_eq!(plain["warnings"], Value::Array(Vec::new()));
    let flat = json("0,0\n1,1\n2,2\n", "-");
    for key in ["centroid", "inertia", "principal"] {
        assert_eq!(flat.get(key), Some(&Value::Null));
    }
}

#[test]
fn csv_keeps_its_columns() {
    assert_eq!(
        run_on(BOW_TIE, &["-", "--csv", "--exact"])
            .stdout
            .lines()
            .next()
            .unwrap(),
        "file,dimension,facets,volume,surface,mass,centroid_x,centroid_y,inertia_xx,inertia_xy,\
         inertia_yy,bound_volume,bound_surface,bound_mass,bound_centroid,bound_inertia,\
         exact_volume,exact_mass,exact_centroid_x,exact_centroid_y,exact_inertia_xx,\
         exact_inertia_xy,exact_inertia_yy,warnings,error"
    );
}

#[test]
fn integrate_keeps_its_keys() {
    assert_keys(
        &[json(BOW_TIE, &format!("integrate - x*y {PRECISE}"))],
        &[
            "file:s dimension:i facets:i integral:n bound.integral:n exact.integral:s digits.integral:s",
            REMARKS,
        ],
    );
}

#[test]
fn area_keeps_its_keys() {
    assert_keys(
        &[
            json("", &format!("area {CUBE} --faces {PRECISE}")),
            json(
                "",
                "area examples/helicoid.off --faces --coords cylindrical",
            ),
            json(BOW_TIE, "area - --on z=0"),
        ],
        &[
            "file:s dimension:i facets:i surface:n bound.surface:n estimate.surface:n
             exact.surface:s digits.surface:s manifold_dimension:i centroid[]:n inertia[][]:n
             bound.centroid:n bound.inertia:n exact.centroid[]:s exact.inertia[][]:s
             digits.centroid[]:s digits.inertia[][]:s
             faces[].area:n faces[].normal[]:n faces[].projected[]:n faces[].estimate.area:n
             faces[].bound.area:n faces[].bound.normal:n faces[].bound.projected:n
             faces[].exact.area:s faces[].exact.projected[]:s
             faces[].digits.area:s faces[].digits.projected[]:s",
            REMARKS,
        ],
    );
}

#[test]
fn check_keeps_its_keys() {
    let needless = boxes(&[[["0"; 3], ["1"; 3]]]) + "f 1 2 2\nf -4 -3 -1 -2\n";
    let list = |name: &str, more: &str| {
        let keys = more.split_whitespace().chain(["face:i", "line:i"]);
        let keys: String = keys.map(|key| format!(" {name}.first[].{key}")).collect();
        format!("{name}.count:i{keys}")
    };
    assert_keys(
        &[
            json("", "check examples/faulty.obj"),
            json(&needless, "check -"),
            json(BOW_TIE, "check -"),
            json(
                &boxes(&[[["0"; 3], ["2"; 3]], [["1"; 3], ["3"; 3]]]),
                "check -",
            ),
        ],
        &[
            "file:s dimension:i facets:i status:s error.code:s error.message:s",
            &list("shells", "faces:i volume:n centre[]:n"),
            &list("cavities", "faces:i volume:n centre[]:n"),
            &list("holes", "ridges:i width:n area:n centre[]:n"),
            &list("flipped", "faces:i"),
            &list("crossings", "faces:i centre[]:n"),
            &list("duplicates", ""),
            &list("degenerate", ""),
            REMARKS,
        ],
    );
}

#[test]
fn the_commands_that_write_keep_their_keys() {
    let scratch = Scratch::new();
    let saved = |command: &str, name: &str| {
        let path = scratch.path(name);
        let words: Vec<_> = command.split(' ').chain(["--json", "-o", &path]).collect();
        [run_on(BOW_TIE, &words).json()]
    };
    assert_keys(
        &saved("repair -", "a.off"),
        &[
            "file:s output:s dimension:i facets:i changes.welded:i changes.moved:n
             changes.duplicates:i changes.sheets:i changes.capped:i changes.cap_volume:n
             changes.shell_volume:n
             changes.turned:i",
            REMARKS,
        ],
    );
    assert_keys(
        &saved("shape cube", "b.off"),
        &["output:s dimension:i facets:i"],
    );
    assert_keys(
        &saved("explain -", "a.svg"),
        &["file:s output:s kind:s sum:n warnings[].code:s warnings[].message:s"],
    );
}

#[test]
fn implicit_keeps_its_keys() {
    let implicit = |more: &str| json("", &format!("implicit --box=-2:2 --tolerance 1e-3 {more}"));
    assert_keys(
        &[
            implicit("x^2+y^2<=5 --certify --integrate x^2"),
            implicit("x^2+y^2<=1 --cells 4 --order 1"),
            implicit("x^2+y^2=1"),
            implicit("x^2+y^2<=1 --digits 5 --integrate x^2"),
        ],
        &[
            "dimension:i manifold_dimension:i volume:n surface:n centroid[]:n inertia[][]:n
             principal.moments[]:n principal.axes[][]:n integral:n enclosure[]:n
             surface_enclosure[]:n integral_enclosure[]:n digits.volume:s digits.surface:s digits.integral:s
             estimate.volume:n estimate.surface:n estimate.centroid:n estimate.inertia:n
             estimate.principal:n estimate.integral:n tolerance:n method:s refinement:s facets:i
             work.factorizations:i work.updates:i cut_by_box:b interface:n estimate.interface:n",
            REMARKS,
        ],
    );
}

/// A cube with a vertex on one edge, which only one of the two faces there has.
fn t_junction() -> String {
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv 0 0 1\nv 1 0 1\nv 0 1 1\nv 1 1 1\nv 0.5 0 0\n\
     f 1 3 4 2\nf 5 6 8 7\nf 1 9 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n"
        .to_owned()
}

#[test]
fn each_warning_keeps_its_code_and_exits_with_0() {
    let cube = |side| boxes(&[[["0"; 3], [side; 3]]]);
    for (text, command, code) in [
        (cube("-1"), "-", "inside-out"),
        (t_junction(), "-", "cracked"),
        ("0,0\n1,1\n2,2\n".to_owned(), "-", "flat"),
        (BOW_TIE.to_owned(), "-", "overlap"),
        (t_junction(), "- --repair", "repaired"),
        (cube("1e100"), "-", "overflow"),
        (cube("1e-100"), "-", "underflow"),
        (
            String::new(),
            "implicit x^2+y^2<=1 --box=-2:2 --cells 4 --tolerance 1e-12",
            "tolerance-not-met",
        ),
        (
            String::new(),
            "implicit x*y=0 --box=-1:2 --tolerance 1e-2",
            "singular",
        ),
    ] {
        let run = run_on(
            text,
            &command.split(' ').chain(["--json"]).collect::<Vec<_>>(),
        );
        assert_eq!(
            (warnings(&run.json()), run.code),
            (vec![code], 0),
            "{run:?}"
        );
    }
}

#[test]
fn each_error_keeps_its_code_and_exit_code() {
    let cube = boxes(&[[["0"; 3], ["1"; 3]]]);
    let open = cube.replace("f -4 -3 -1 -2\n", "");
    let turned = cube.replace("f -4 -3 -1 -2", "f -2 -1 -3 -4");
    // The six-vertex projective plane.
    let plane = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv 2 3 5\nv 3 7 2\nf 1 2 3\nf 1 3 4\nf 1 4 5\n\
                 f 1 5 6\nf 1 6 2\nf 2 3 5\nf 3 4 6\nf 4 5 2\nf 5 6 3\nf 6 2 4\n";
    let assert_error = |text: &str, command: &str, code: &str, exit: i32| {
        let run = run_on(
            text,
            &command.split(' ').chain(["--json"]).collect::<Vec<_>>(),
        );
        let error = &run.json()["error"];
        assert!(error["message"].is_string(), "{command}: {run:?}");
        assert_eq!(
            (error["code"].as_str(), run.code),
            (Some(code), exit),
            "{command}: {run:?}"
        );
    };
    for command in ["-", "integrate - x", "check -"] {
        assert_error(&open, command, "open", 1);
        assert_error(&turned, command, "misoriented", 1);
        assert_error(plane, command, "non-orientable", 1);
    }
    for command in [
        "-",
        "integrate - x",
        "area -",
        "check -",
        "explain -",
        "repair - -o missing/a.off",
    ] {
        assert_error("", command, "empty", 2);
        assert_error(
            &cube.replace("v 1 1 1", "v 1 nan 1"),
            command,
            "unreadable",
            2,
        );
        assert_error(
            &cube.replace("v 1 1 1", "v 1 1e999999999 1"),
            command,
            "limit",
            2,
        );
        assert_error(&cube, &format!("{command} --no-such-flag"), "usage", 2);
    }
    for command in [
        "repair -",
        "shape cube",
        "implicit x^2+y^2<=1 --box=-2:2 --cells 4",
    ] {
        assert_error(
            &cube,
            &format!("{command} -o missing/a.off"),
            "unwritable",
            2,
        );
    }
    assert_error(&cube, "explain - -o missing/a.svg", "unwritable", 2);
    assert_error(plane, "repair - -o missing/a.off", "non-orientable", 1);
    assert_error(&t_junction(), "- --exact", "cracked", 1);
    assert_error(BOW_TIE, "area - --coords spherical --on r=-1", "domain", 1);
    assert_error(&cube, "- --digits 100001", "limit", 2);
    assert_error(&cube, "- --about 0,0", "usage", 2);
    assert_error("", "implicit x<= --box=0:1", "usage", 2);
    assert_error("", "shape cube --dim 65", "limit", 2);
    assert_keys(
        &[json("", "missing.stl")],
        &["file:s error.code:s error.message:s"],
    );
}

#[test]
fn one_bad_file_stops_no_other_and_the_highest_code_is_returned() {
    let open = "examples/open-box.obj";
    assert_eq!(run(&[CUBE, CUBE]).code, 0);
    assert_eq!(run(&[open, CUBE]).code, 1);
    let all = run(&["--json", "missing.stl", open, CUBE]);
    assert_eq!(all.code, 2);
    let lines = all.lines();
    let files: Vec<_> = lines.iter().map(|line| &line["file"]).collect();
    assert_eq!(files, ["missing.stl", open, CUBE]);
    assert!(lines[2]["volume"].is_f64());
}
