//! The course's figures are what the tool draws today. `scripts/figures` draws them again.

use std::{env, fs};

use crate::support::{Scratch, root, run, run_on};

const CELL: &str = "x^2 + y^2 >= 1 && x^2 + y^2 <= 4 && y >= 0 && y <= sqrt(3)*x";

#[test]
fn figures_are_fresh() {
    let example = |name: &str| root().join("examples").join(name).display().to_string();
    let (notch, pyramid, open) = (
        example("notch.csv"),
        example("pyramid.off"),
        example("open-box.obj"),
    );
    let cross = run(&["shape", "cross", "--dim", "12"]).stdout;
    let figures: [(&str, &[&str]); 7] = [
        ("polygon.svg", &[&notch]),
        ("polyhedron.svg", &[&pyramid]),
        ("walk.svg", &["-"]),
        ("broken.svg", &[&open]),
        ("far-apex.svg", &[&notch, "--apex=-16,-12"]),
        (
            "implicit.svg",
            &["--implicit", "x^2 + y^2 <= 1", "--box=-1.6:1.6"],
        ),
        (
            "cell.svg",
            &["--implicit", CELL, "--box=0.1:2.3,-0.23:1.97", "--cells=24"],
        ),
    ];
    let (folder, scratch) = (root().join("docs/course/figures"), Scratch::new());
    for (name, arguments) in figures {
        let path = scratch.path(name);
        let input = if arguments == ["-"] { &cross[..] } else { "" };
        let outcome = run_on(input, &[&["explain", "-o", &path], arguments].concat());
        assert_eq!(outcome.code, 0, "{outcome:?}");
        let fresh = fs::read_to_string(path).unwrap();
        if env::var("FIGURES").is_ok_and(|value| value == "overwrite") {
            fs::write(folder.join(name), &fresh).unwrap();
        }
        let stored = fs::read_to_string(folder.join(name)).unwrap_or_default();
        assert!(
            stored.lines().eq(fresh.lines()),
            "{name} is stale: run scripts/figures"
        );
    }
    assert_eq!(
        fs::read_dir(folder).unwrap().count(),
        figures.len(),
        "a figure is not in the list"
    );
}

#[test]
fn the_picture_of_a_grid_is_fresh() {
    let (notch, scratch) = (root().join("examples/notch.csv"), Scratch::new());
    let (path, stored) = (scratch.path("grid.svg"), root().join("docs/grid.svg"));
    let outcome = run(&[
        "explain",
        notch.to_str().unwrap(),
        "--box=0.5:7.25",
        "--cells=9",
        "-o",
        &path,
    ]);
    assert_eq!(outcome.code, 0, "{outcome:?}");
    let fresh = fs::read_to_string(path).unwrap();
    if env::var("FIGURES").is_ok_and(|value| value == "overwrite") {
        fs::write(&stored, &fresh).unwrap();
    }
    let stored = fs::read_to_string(stored).unwrap_or_default();
    assert!(
        stored.lines().eq(fresh.lines()),
        "grid.svg is stale: run scripts/figures"
    );
}
