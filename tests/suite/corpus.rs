//! Real files, and files of the kinds that other tools get wrong, give their stated results.

use std::path::Path;

use serde_json::Value;

use crate::support::{entries, run, shared, warnings};

/// The stated values are good to this share of their size.
const TOLERANCE: f64 = 1e-9;

fn expected(folder: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap()
}

/// Runs the command for one line of JSON, and checks that the exit code goes with it.
fn answer(command: &str, file: &Path, flags: &[&str]) -> Value {
    let run = run(&[&[command, file.to_str().unwrap(), "--json"], flags].concat());
    let code = match run.json()["error"]["code"].as_str() {
        None => 0,
        Some("unreadable" | "empty" | "limit") => 2,
        Some(_) => 1,
    };
    assert_eq!(run.code, code, "{run:?}");
    run.json()
}

fn largest(value: &Value) -> f64 {
    entries(value).iter().fold(0.0, |most, x| most.max(x.abs()))
}

fn assert_values(report: &Value, stated: &Value) {
    for key in ["volume", "surface", "mass", "centroid", "inertia"] {
        let Some(wanted) = stated.get(key) else {
            continue;
        };
        let mut size = largest(wanted);
        if key == "centroid" {
            let dimension = report["dimension"]
                .as_f64()
                .unwrap_or_else(|| panic!("{report}"));
            // A length of the body, and the rounding of the stated value: not its distance.
            size = largest(&stated["volume"]).powf(1.0 / dimension) + 1e-6 * size;
        }
        let (found, wanted) = (entries(&report[key]), entries(wanted));
        assert_eq!(found.len(), wanted.len(), "{key} of {report}");
        for (found, wanted) in found.iter().zip(wanted) {
            let error = (found - wanted).abs();
            assert!(
                error <= TOLERANCE * size,
                "{key} should be {wanted} in {report}"
            );
        }
    }
}

/// Returns whether a file of the corpus passes through itself: three bars on one corner, and the
/// octahemioctahedron.
pub(crate) fn overlaps(file: &Path) -> bool {
    ["ply/ascii.ply", "off/oho.off"]
        .iter()
        .any(|name| file.ends_with(name))
}

/// Visits the corpus files of these statuses.
fn each(statuses: &[&str], visit: impl Fn(&Path, &Value)) {
    let Some(corpus) = shared("corpus") else {
        return;
    };
    let mut files = expected(&corpus).as_object().unwrap().clone();
    files.retain(|_, stated| statuses.contains(&stated["status"].as_str().unwrap()));
    assert!(!files.is_empty());
    for (name, stated) in &files {
        visit(&corpus.join(name), stated);
    }
}

#[test]
fn closed_files_give_their_measures() {
    each(&["closed"], |file, stated| {
        for method in ["cone", "prism"] {
            let report = answer("measure", file, &["--method", method]);
            assert_values(&report, stated);
            assert_eq!(report["dimension"], stated["dimension"]);
            let is_warned = stated["inside_out"] == true && stated["dimension"] != 2;
            let mut wanted = Vec::from_iter(overlaps(file).then_some("overlap"));
            wanted.extend(is_warned.then_some("inside-out"));
            assert_eq!(warnings(&report), wanted, "{report}");
            // In 4D the count depends on how cells are cut.
            if stated["dimension"] != 4 {
                assert_eq!(report["facets"], stated["facets"], "{report}");
            }
        }
    });
}

#[test]
fn exact_volumes_match_and_lie_within_the_float_bounds() {
    each(&["closed"], |file, stated| {
        let exact = answer("measure", file, &["--exact"]);
        let fraction = stated["volume_exact"].as_str().unwrap();
        assert_eq!(
            exact["exact"]["volume"],
            fraction.trim_end_matches("/1"),
            "{file:?}"
        );
        assert_values(&exact, stated);
        crate::measure::assert_within_bounds(&answer("measure", file, &["--float"]), &exact);
    });
}

#[test]
fn broken_files_are_refused_by_their_kind() {
    each(
        &["open", "misoriented", "non-orientable"],
        |file, stated| {
            assert_eq!(
                answer("measure", file, &[])["error"]["code"],
                stated["status"],
                "{file:?}"
            );
        },
    );
}

#[test]
fn misoriented_files_are_measured_after_repair() {
    each(&["misoriented"], |file, stated| {
        let report = answer("measure", file, &["--repair"]);
        assert_values(&report, stated);
        assert!(warnings(&report).contains(&"repaired"), "{report}");
    });
}

#[test]
fn cracked_files_are_measured_with_a_warning_but_not_exactly() {
    each(&["cracked"], |file, stated| {
        let report = answer("measure", file, &[]);
        assert_values(&report, stated);
        assert_eq!(warnings(&report), ["cracked"]);
        assert_eq!(
            answer("measure", file, &["--exact"])["error"]["code"],
            "cracked"
        );
        assert_values(&answer("measure", file, &["--exact", "--repair"]), stated);
    });
}

#[test]
fn open_files_have_a_surface() {
    each(&["open", "non-orientable"], |file, stated| {
        assert_values(&answer("area", file, &[]), stated);
    });
}

#[test]
fn cases_give_their_stated_results() {
    let Some(folder) = shared("cases") else {
        return;
    };
    let cases = expected(&folder);
    let cases = cases.as_array().unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let words = |key: &str| -> Vec<&str> {
            let list = case[key].as_array().into_iter().flatten();
            list.map(|word| word.as_str().unwrap()).collect()
        };
        let file = folder.join(case["file"].as_str().unwrap());
        let report = answer("measure", &file, &words("args"));
        assert_eq!(report["error"]["code"], case["error"], "{case}: {report}");
        if case["error"].is_null() {
            assert_values(&report, case);
            assert_eq!(warnings(&report), words("warnings"), "{case}: {report}");
        }
    }
}
