//! The lists of claims in `../shared`: each claim is one run of the command, and what is true of
//! its answer. `../shared/faults/README.md` defines the keys.

use serde_json::Value;

use crate::support::{run_in, shared, warnings};

/// The stated values are the nearest floats to the true ones, or the next.
const STATED: f64 = 2.0 * f64::EPSILON;

/// Runs every claim of a list from the list's folder, and names all that fail.
fn assert_hold(folder: &str, list: &str) {
    let Some(folder) = shared(folder) else {
        return;
    };
    let text = std::fs::read(folder.join(list)).unwrap();
    let claims: Vec<Value> = serde_json::from_slice(&text).unwrap();
    assert!(!claims.is_empty());
    let failures = claims.iter().filter_map(|claim| {
        let words = claim["args"].as_array().unwrap().iter();
        let words = words.map(|word| word.as_str().unwrap()).chain(["--json"]);
        let answer = run_in(&folder, "", &words.collect::<Vec<_>>()).json();
        let fault = fault(claim, &answer)?;
        Some(format!("{fault}\n  claim:  {claim}\n  answer: {answer}\n"))
    });
    let failures: String = failures.collect();
    assert!(failures.is_empty(), "{failures}");
}

/// Returns the first way in which an answer goes against a claim.
fn fault(claim: &Value, answer: &Value) -> Option<String> {
    if answer["error"].is_object() {
        return (claim["or_refused"] != true).then(|| "refused".to_owned());
    }
    if let Some(code) = claim["warning"].as_str()
        && !warnings(answer).contains(&code)
    {
        return Some(format!("no warning {code}"));
    }
    let is_covered = claim["covered"] == true;
    let mut values = claim["values"].as_object().unwrap().iter();
    values.find_map(|(key, truth)| {
        let truth = truth.as_f64().unwrap();
        let Some(found) = answer[key].as_f64() else {
            return Some(format!("no {key}"));
        };
        let (error, slack) = ((found - truth).abs(), STATED * truth.abs());
        let within = claim["within"].as_f64();
        let within = within.filter(|_| key == "volume" || !is_covered);
        let own = answer["bound"][key].as_f64();
        let own = own.or(answer["estimate"][key].as_f64());
        let end = |side: usize| answer["enclosure"][side].as_f64();
        let enclosure = end(0).zip(end(1)).filter(|_| key == "volume");
        if within.is_some_and(|share| error > share * truth.abs()) {
            Some(format!("the {key} is off by {error:e}"))
        } else if is_covered && own.is_none_or(|own| error > own + slack) {
            Some(format!("the {key}'s error of {error:e} is not covered"))
        } else if enclosure.is_some_and(|(low, high)| truth + slack < low || high < truth - slack) {
            Some("the enclosure misses".to_owned())
        } else {
            None
        }
    })
}

#[test]
fn small_meshes_that_cross_or_are_damaged() {
    assert_hold("faults", "meshes.json");
}

#[test]
fn real_parts_that_cross() {
    assert_hold("wild", "crossing.json");
}

#[test]
fn files_of_the_first_release_open() {
    assert_hold("released/0.1.0", "files.json");
}

#[test]
fn files_that_were_misread_are_read() {
    assert_hold("faults", "reading.json");
}

#[test]
fn files_from_other_projects_are_read() {
    assert_hold("wild", "formats.json");
}

#[test]
fn estimates_of_implicit_bodies_hold() {
    assert_hold("faults", "implicit.json");
}
