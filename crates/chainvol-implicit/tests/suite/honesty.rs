//! The true error never exceeds the estimate, whether or not the tolerance is met.

use std::ops::Range;

use chainvol_expr::{Condition, Tape, Variables};
use chainvol_implicit::{Body, ImplicitError, Options, measure};

use crate::seeded::{Case, FAMILIES, KINDS, case};
use crate::support::{body, covers, integrating, on_grid, to_tolerance};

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

/// Near a cusp the body is thinner than the step of a difference quotient.
#[test]
fn the_sampled_surface_of_a_cusp_holds() {
    assert_honest(
        142..143,
        15_000_000,
        &[to_tolerance(1e-3)],
        &[to_tolerance(1e-3)],
    );
}

/// Only one side of each mirror is measured. A box that is a hair off centre has no mirrors.
#[test]
fn centred_bodies_are_unfolded_rightly() {
    for (family, n, template, measures) in FAMILIES {
        let names = [
            ("R", "0.625"),
            ("U", "x"),
            ("V", "y"),
            ("W", "z"),
            ("T", "w"),
        ];
        let text = (names.iter()).fold(template.to_owned(), |text, (old, new)| {
            text.replace(old, new)
        });
        if text.contains(" = ") || n > 3 {
            continue;
        }
        let mut options = integrating("1 + y^2", to_tolerance(1e-5));
        options.max_work = 3_000_000;
        let [folded, whole] = [2.5, 2.5001]
            .map(|end| measure(&body(&text, &vec![(-2.5, end); n]), &options).unwrap());
        let (volume, surface) = measures(0.625);
        assert!(covers(&folded.volume, volume), "{family}: {folded:?}");
        assert!(
            surface.is_nan() || covers(&folded.surface.unwrap(), surface),
            "{family}: {folded:?}"
        );
        let [a, b] = [&folded, &whole].map(|found| found.integral.unwrap());
        assert!(
            (a.value - b.value).abs() <= a.estimate + b.estimate,
            "{family}"
        );
        for (a, b) in [
            (folded.centroid, whole.centroid),
            (folded.inertia, whole.inertia),
        ] {
            let (a, b) = (a.unwrap(), b.unwrap());
            let agree = |(x, y): (&f64, &f64)| (x - y).abs() <= a.estimate + b.estimate;
            assert!(
                a.value.iter().zip(&b.value).all(agree),
                "{family}: {a:?}, {b:?}"
            );
        }
    }
}

#[test]
fn a_slit_along_a_mirror_has_no_surface() {
    for slit in ["abs(x) > 0", "x^2 > 0", "sqrt(x^2) > 0"] {
        let disc = body(&format!("{slit} && x^2 + y^2 <= 1"), &[(-2.0, 2.0); 2]);
        let mut options = to_tolerance(1e-6);
        options.max_work = 1_000_000;
        let surface = measure(&disc, &options).unwrap().surface.unwrap();
        assert!(
            covers(&surface, std::f64::consts::TAU),
            "{slit}: {surface:?}"
        );
    }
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
