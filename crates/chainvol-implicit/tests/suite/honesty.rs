//! The true error never exceeds the estimate, whether or not the tolerance is met.

use std::ops::Range;

use chainvol_expr::{Condition, Tape, Variables};
use chainvol_implicit::{Body, ImplicitError, Options, measure};

use crate::seeded::{Case, KINDS, case};
use crate::support::{body, covers, on_grid, to_tolerance};

/// The same body, known only by its values. Parts too small for the first samples are left out.
fn as_closure(case: &Case) -> Option<Body<'static>> {
    let condition = Condition::parse(&case.text, Variables::ANY).unwrap();
    let fair = condition.equations().is_empty() && case.family != "satellite";
    let tape = Tape::new(&condition.level().filter(|_| fair)?, case.bounds.len());
    Body::from_closure(move |point| tape.value(point), &case.bounds).ok()
}

/// Measures each body in each way, and prints every estimate that is too low before it fails.
fn assert_honest(seeds: Range<u64>, max_work: u64, typed: &[Options], closures: &[Options]) {
    let (mut too_low, mut runs, mut met, mut closest) = (0, 0, 0, 0.0f64);
    for seed in seeds.clone() {
        let case = case(seed);
        let (expression, closure) = (body(&case.text, &case.bounds), as_closure(&case));
        let by_values = closure
            .iter()
            .flat_map(|body| closures.iter().map(move |options| (body, options)));
        for (body, options) in typed
            .iter()
            .map(|options| (&expression, options))
            .chain(by_values)
        {
            let mut options = options.clone();
            options.max_work = max_work;
            let found = match measure(body, &options) {
                Err(ImplicitError::Limit(_)) if options.cells.is_some() => continue,
                // These two do have a singular point, which is named if the work runs out early.
                Err(ImplicitError::Singular { .. })
                    if ["lemniscate", "skin of a cone"].contains(&case.family) =>
                {
                    continue;
                }
                outcome => {
                    outcome.unwrap_or_else(|error| panic!("seed {seed}, {}: {error}", case.family))
                }
            };
            runs += 1;
            met += u32::from(found.tolerance_met);
            for (found, truth) in [(found.volume, case.volume)]
                .into_iter()
                .chain(found.surface.zip(case.surface))
            {
                if options.cells.is_none() && found.estimate > 1e-13 * truth {
                    closest = closest.max((found.value - truth).abs() / found.estimate);
                }
                if !covers(&found, truth) {
                    let (family, tolerance) = (case.family, options.tolerance);
                    println!(
                        "seed {seed}, {family}, {tolerance:?}: {found:?} misses {truth}: {body:?}"
                    );
                    too_low += 1;
                }
            }
        }
    }
    println!(
        "seeds {seeds:?}: {runs} runs, {met} within tolerance; the largest error was {closest:.2} of its estimate"
    );
    assert_eq!(too_low, 0, "estimates were too low");
    assert!(
        2 * met > runs,
        "an estimate that is never small is no use: {met} of {runs}"
    );
}

#[test]
fn estimates_hold_on_each_kind_of_body() {
    assert_honest(
        0..KINDS,
        3_000_000,
        &[to_tolerance(1e-3), to_tolerance(1e-8)],
        &[],
    );
    assert_honest(2 * KINDS..3 * KINDS, 10_000_000, &[to_tolerance(1e-5)], &[]);
    assert_honest(KINDS..KINDS + 12, 10_000_000, &[], &[to_tolerance(1e-4)]);
}

#[test]
#[ignore = "takes minutes: scripts/accuracy runs it"]
fn estimates_hold_on_hundreds_of_bodies() {
    let typed = [
        to_tolerance(1e-2),
        to_tolerance(1e-5),
        to_tolerance(1e-8),
        to_tolerance(1e-12),
        on_grid(12, 2),
    ];
    assert_honest(
        0..6 * KINDS,
        15_000_000,
        &typed,
        &[to_tolerance(1e-3), to_tolerance(1e-7)],
    );
}
