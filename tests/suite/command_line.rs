//! The command as a program among others: flags, streams, files and kinds of output.

use std::fs;
use std::process::{Command, Stdio};

use crate::support::{BINARY, Scratch, entries, root, run, run_on};

const CUBE: &str = "examples/cube.off";

#[test]
fn measure_is_the_default_wherever_the_flags_stand() {
    let wanted = run(&["measure", CUBE, "--json"]).stdout;
    for arguments in [
        &[CUBE, "--json"][..],
        &["--json", "--threads", "1", CUBE],
        &["--threads=2", "--json", "measure", CUBE],
        &["--method", "auto", "--json", "--", CUBE],
    ] {
        assert_eq!(run(arguments).stdout, wanted, "{arguments:?}");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_flag() {
    for flags in [
        &["--scale", "0"][..],
        &["--scale", "-1"],
        &["--scale", "nan"],
        &["--density", "-1e-400"],
        &["--density", "2,7"],
        &["--digits", "0"],
        &["--threads", "0"],
        &["--weld", "-1"],
        &["--float", "--exact"],
        &["--urdf", "--about", "0,0,0"],
        &["--csv", "--json"],
        &["--format", "step"],
    ] {
        let run = run(&[&[CUBE], flags].concat());
        assert!(
            run.code == 2 && run.stderr.contains(flags[0]),
            "{flags:?}: {run:?}"
        );
    }
    assert_eq!(run(&[]).code, 2);
}

#[test]
fn results_and_complaints_take_separate_streams() {
    let refused = run(&["examples/open-box.obj"]);
    assert!(
        refused.stdout.is_empty() && refused.stderr.starts_with("error[open]"),
        "{refused:?}"
    );
    assert_eq!(run(&[CUBE]).stderr, "");
}

#[test]
fn a_long_fraction_is_shortened_in_text_alone() {
    let side = format!("1.{}", "3".repeat(200));
    let outline = format!("0,0\n{side},0\n0,{side}\n");
    let text = run_on(&outline, &["-", "--exact"]).stdout;
    assert!(
        text.contains("--json") && text.lines().all(|line| line.chars().count() <= 100),
        "{text}"
    );
    let whole = run_on(&outline, &["-", "--exact", "--json"]).json();
    assert!(whole["exact"]["volume"].as_str().unwrap().len() > 800);
    assert!(
        run(&["examples/tetrahedron.stl", "--digits", "100000"])
            .stdout
            .len()
            > 1_000_000
    );
}

#[test]
fn csv_has_a_row_for_every_file_in_every_dimension() {
    let run = run(&[
        "--csv",
        "--exact",
        "examples/washer.wkt",
        "examples/open-box.obj",
        CUBE,
    ]);
    assert_eq!(run.code, 1);
    let rows: Vec<Vec<_>> = run
        .stdout
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    assert!(
        rows.len() == 4 && rows.iter().all(|row| row.len() == rows[0].len()),
        "{run:?}"
    );
    let column = |name| {
        let at = rows[0].iter().position(|heading| *heading == name).unwrap();
        [rows[1][at], rows[2][at], rows[3][at]]
    };
    assert_eq!(column("volume"), ["15.0", "", "1.0"]);
    assert_eq!(column("centroid_z"), ["", "", "0.5"]);
    assert_eq!(column("exact_centroid_x"), ["61/30", "", "1/2"]);
    assert_eq!(column("error"), ["", "open", ""]);
}

#[test]
fn urdf_holds_the_mass_properties_of_the_json() {
    let flags = [
        "examples/bracket.obj",
        "--scale",
        "0.001",
        "--density",
        "2700",
    ];
    let block = run(&[&flags[..], &["--urdf"]].concat()).stdout;
    let report = run(&[&flags[..], &["--json"]].concat()).json();
    let attribute = |name: &str| -> Vec<f64> {
        let value = block
            .split(&format!(" {name}=\""))
            .nth(1)
            .unwrap()
            .split('"')
            .next();
        value
            .unwrap()
            .split(' ')
            .map(|x| x.parse().unwrap())
            .collect()
    };
    assert_eq!(attribute("xyz"), entries(&report["centroid"]));
    assert_eq!(attribute("value"), entries(&report["mass"]));
    assert_eq!(attribute("ixy"), entries(&report["inertia"][0][1]));
    assert_eq!(attribute("izz"), entries(&report["inertia"][2][2]));
    assert_eq!(attribute("iyz"), [0.0]);
    assert_eq!(run(&["examples/washer.wkt", "--urdf"]).code, 2);
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text() {
    let scratch = Scratch::new();
    let name = "=a,\"b\"-->\x1b[2J\n\u{9b}.off";
    scratch.file(name, fs::read(root().join(CUBE)).unwrap());
    let output = |flags: &[&str]| {
        let mut command = Command::new(BINARY);
        let output = command
            .current_dir(scratch.path("."))
            .arg(name)
            .args(flags)
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(!text.contains(['\x1b', '\u{9b}']), "{text:?}");
        text
    };
    output(&[]);
    output(&["--about", "0"]);
    assert_eq!(output(&["--urdf"]).matches("--").count(), 2);
    assert!(
        output(&["--csv"])
            .lines()
            .nth(1)
            .unwrap()
            .starts_with("\"./=a,\"\"b\"\"")
    );
    let line: serde_json::Value = serde_json::from_str(&output(&["--json"])).unwrap();
    assert_eq!(line["file"], name);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    for arguments in [
        &[CUBE][..],
        &["shape", "sphere", "--level", "5"],
        &["completions", "bash"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(BINARY);
        let output = command
            .current_dir(root())
            .args(arguments)
            .stdout(writer)
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{output:?}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = || Stdio::from(fs::File::options().write(true).open("/dev/full").unwrap());
    for arguments in [
        &[CUBE][..],
        &[CUBE, "--json"],
        &[CUBE, "--csv"],
        &["shape", "cube"],
        &["--help"],
    ] {
        let mut command = Command::new(BINARY);
        let output = command
            .current_dir(root())
            .args(arguments)
            .stdout(full())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(
            output.stderr.starts_with(b"error[unwritable]"),
            "{output:?}"
        );
        assert_eq!(command.stderr(full()).status().unwrap().code(), Some(2));
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_midway_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::new();
    let file = scratch.file("ball.off", "mine");
    let output = Command::new("sh")
        .args([
            "-c",
            "trap '' XFSZ && ulimit -f 8 && exec \"$@\"",
            "sh",
            BINARY,
        ])
        .args(["shape", "sphere", "--force", "-o", &file])
        .output()
        .unwrap();
    assert!(
        output.stderr.starts_with(b"error[unwritable]"),
        "{output:?}"
    );
    assert_eq!(fs::read(&file).unwrap(), b"mine");
    assert_eq!(fs::read_dir(scratch.path(".")).unwrap().count(), 1);
}

#[test]
fn completions_offer_the_commands_and_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = run(&["completions", shell]).stdout;
        assert!(
            script.contains("shape") && script.contains("density"),
            "{shell}"
        );
    }
}

#[test]
fn shapes_read_back_with_their_volumes() {
    for (shape, dimension, volume) in [
        ("cube", "5", "1"),
        ("cross", "4", "2/3"),
        ("simplex", "7", "1/5040"),
    ] {
        let chain = run(&["shape", shape, "--dim", dimension]).stdout;
        assert_eq!(
            run_on(chain, &["-", "--exact", "--json"]).json()["exact"]["volume"],
            volume
        );
    }
}

#[test]
fn a_shape_replaces_a_file_only_by_force() {
    let scratch = Scratch::new();
    let file = scratch.file("cube.STL", "mine");
    let refused = run(&["shape", "cube", "-o", &file]);
    assert!(
        refused.code == 2 && refused.stderr.contains("--force"),
        "{refused:?}"
    );
    assert_eq!(fs::read(&file).unwrap(), b"mine");
    assert_eq!(run(&["shape", "cube", "-o", &file, "--force"]).code, 0);
    assert_eq!(
        run(&[&file, "--exact", "--json"]).json()["exact"]["volume"],
        "1"
    );
}

#[test]
fn a_shape_that_would_explode_is_refused() {
    for flags in [
        ["cube", "--dim", "30"],
        ["sphere", "--level", "40"],
        ["simplex", "--dim", "65"],
    ] {
        let run = run(&[&["shape", "--json"], &flags[..]].concat());
        assert_eq!(
            (run.code, run.json()["error"]["code"].as_str()),
            (2, Some("limit")),
            "{run:?}"
        );
    }
}

/// Its 64 facets are sorted, and only the two vertices on one axis can come first.
#[test]
fn exact_sums_count_the_eliminations_that_they_share() {
    let chain = run(&["shape", "cross", "--dim", "6"]).stdout;
    let report = run_on(chain, &["-", "--json", "--exact"]).json();
    let count = |way: &str| report["work"][way].as_u64().unwrap();
    let (afresh, shared) = (count("factorizations"), count("updates"));
    assert!(afresh > 0 && afresh * 62 == shared * 2, "{report}");
}

#[test]
fn most_determinants_of_a_cross_polytope_are_updates() {
    let chain = run(&["shape", "cross", "--dim", "14"]).stdout;
    let report = run_on(chain, &["-", "--json", "--determinants", "update"]).json();
    assert!(
        report["work"]["updates"].as_u64().unwrap() * 10 > 9 << 14,
        "{report}"
    );
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let sphere = run(&["shape", "sphere", "--level", "6"]).stdout;
    let on = |threads| run_on(&sphere, &["-", "--json", "--threads", threads]).json();
    assert!(on("1")["volume"].is_f64());
    assert_eq!(on("1"), on("3"));
}
