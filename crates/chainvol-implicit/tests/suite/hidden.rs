//! Estimates and enclosures hold on the wide families, for every quantity and at every tolerance.

use std::ops::Range;

use chainvol_core::Only;
use chainvol_implicit::{ImplicitError, Measurement, Method, Options, measure};
use rayon::prelude::*;

use crate::families::{FORM_ERROR, KINDS, Known, draw};
use crate::support::{assert_covers, assert_reaches, body, integrating, many, to_tolerance};

/// Returns each known quantity's name, error and estimate, with the closed form's own error taken off.
fn errors(known: &Known, found: &Measurement) -> Vec<(&'static str, f64, f64)> {
    let mut errors = Vec::new();
    let mut compare = |name, values: &[f64], truths: &[f64], estimate: f64| {
        let size = truths.iter().fold(0.0, |most, x| x.abs().max(most));
        let gaps = values
            .iter()
            .zip(truths)
            .map(|(value, truth)| (value - truth).abs());
        let error = gaps.max_by(f64::total_cmp).expect("there is a value");
        errors.push((name, error - FORM_ERROR * size, estimate));
    };
    let integral = known.integral.as_ref().map(|integral| integral.1);
    let scalars = [
        ("volume", Some(found.volume), Some(known.volume)),
        ("surface", found.surface, known.surface),
        ("integral", found.integral, integral),
    ];
    for (name, found, truth) in scalars {
        (found.zip(truth))
            .inspect(|(found, truth)| compare(name, &[found.value], &[*truth], found.estimate));
    }
    for (name, found, truth) in [
        ("centroid", &found.centroid, &known.centroid),
        ("inertia", &found.inertia, &known.inertia),
    ] {
        (found.as_ref().zip(truth.as_ref()))
            .inspect(|(found, truth)| compare(name, &found.value, truth, found.estimate));
    }
    if let Some(proven) = &found.proven {
        let enclosures = [
            ("enclosure", found.enclosure, Some(known.volume)),
            (
                "surface's enclosure",
                proven.surface_enclosure,
                known.surface,
            ),
            ("integral's enclosure", proven.integral_enclosure, integral),
        ];
        for (name, limits, truth) in enclosures {
            (limits.zip(truth)).inspect(|([lo, hi], truth)| {
                compare(name, &[truth.clamp(*lo, *hi)], &[*truth], 0.0)
            });
        }
    }
    errors
}

/// Measures each body, and prints every miss before it fails.
fn assert_all_hold(seeds: Range<u64>, certify: bool, max_work: u64) {
    let run = |seed: u64| {
        let (known, tolerance) = draw(seed);
        let mut options = to_tolerance(tolerance);
        if let Some((polynomial, _)) = &known.integral {
            options = integrating(polynomial, options);
        }
        (options.certify, options.max_work) = (certify, max_work);
        options.only = (seed / KINDS % 4 == 3).then_some(Only::Volume);
        let found = measure(&body(&known.text, &known.bounds), &options);
        let found = found.unwrap_or_else(|error| panic!("seed {seed}, {known:?}: {error}"));
        let mut worst = 0.0f64;
        for (name, error, estimate) in errors(&known, &found) {
            let ratio = if error <= 0.0 {
                0.0
            } else {
                (error / estimate).min(f64::INFINITY)
            };
            if ratio > 1.0 {
                println!(
                    "seed {seed} at {tolerance:.1e}: the {name} is off by {error:.1e}, not {estimate:.1e}: {known:?}"
                );
            }
            worst = worst.max(ratio);
        }
        (worst, seed, found.tolerance_met)
    };
    let results: Vec<_> = seeds.clone().into_par_iter().map(run).collect();
    let (worst, seed, _) = results.iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let met = results.iter().filter(|result| result.2).count();
    println!(
        "{} bodies, {met} within tolerance; worst ratio {worst:.3}, at seed {seed}",
        results.len()
    );
    assert!(*worst <= 1.0, "estimates or enclosures missed");
    assert!(
        3 * met > 2 * results.len() || results.len() == 1,
        "a figure that is never small is no use"
    );
}

#[test]
fn estimates_hold_on_each_family() {
    assert_all_hold(0..8 * KINDS, false, 3_000_000);
}

#[test]
fn a_cell_that_is_only_guessed_counts_whole_in_the_integrals_estimate() {
    assert_all_hold(12100..12101, false, 10_000_000);
}

#[test]
fn rounded_nodes_count_in_the_perimeter_of_a_thin_distant_ellipse() {
    for seed in [15362, 15544] {
        assert_all_hold(seed..seed + 1, false, 10_000_000);
    }
}

#[test]
fn the_perimeter_where_two_circles_touch_is_covered() {
    for radius in [0.3125, 0.5341796875, 0.671875] {
        let horn = format!("x^2 + y^2 <= 1 && (x - 1 + {radius})^2 + y^2 >= {radius}^2");
        let found = measure(&body(&horn, &[(-2.5, 2.125); 2]), &to_tolerance(1e-12)).unwrap();
        assert_covers(
            found.surface.unwrap(),
            std::f64::consts::TAU * (1.0 + radius),
        );
    }
}

#[test]
fn enclosures_hold_on_each_family() {
    assert_all_hold(0..3 * KINDS, true, 10_000_000);
}

#[test]
#[ignore = "takes minutes: scripts/accuracy"]
fn estimates_hold_on_thousands_of_bodies() {
    assert_all_hold(1000..1000 + many(), false, 10_000_000);
}

#[test]
#[ignore = "takes minutes: scripts/accuracy"]
fn enclosures_hold_on_many_bodies() {
    assert_all_hold(1000..1000 + many() / 10, true, 30_000_000);
}

#[test]
fn a_part_may_be_undefined_where_the_rest_decides() {
    let square = [(-1.0, 1.0); 2];
    assert_reaches(&body("x >= 0 && y <= sqrt(x)", &square), 1e-9, 5.0 / 3.0);
    assert_reaches(&body("y <= sqrt(x) || x < 0", &square), 1e-9, 11.0 / 3.0);
    let cone = body(
        "z/sqrt(x^2 + y^2 + z^2) >= 0.5 && x^2 + y^2 + z^2 <= 1",
        &[(0.0, 1.0); 3],
    );
    assert_reaches(&cone, 1e-5, std::f64::consts::PI / 12.0);
    for text in ["x >= -0.5 && y <= sqrt(x)", "y <= sqrt(x) || x < -0.001"] {
        let refusal = measure(&body(text, &square), &Options::default());
        assert!(
            matches!(refusal, Err(ImplicitError::NotANumber { .. })),
            "{text}"
        );
    }
}

#[test]
fn a_union_costs_in_proportion_to_its_members() {
    let work = |side: usize| {
        let disc = |at: usize| format!("(x - {})^2 + (y - {})^2 <= 0.16", at / side, at % side);
        let text = Vec::from_iter((0..side * side).map(disc)).join(" || ");
        let found = assert_reaches(
            &body(&text, &[(-0.5, side as f64); 2]),
            1e-6,
            0.16 * std::f64::consts::PI * (side * side) as f64,
        );
        assert_covers(
            found.surface.unwrap(),
            0.8 * std::f64::consts::PI * (side * side) as f64,
        );
        found.work
    };
    assert!(work(12) < 2 * 9 * work(4));
}

#[test]
fn a_long_union_is_sampled_for_the_cost_of_its_near_members() {
    // Balls on a lattice, each of which overlaps only its neighbours along the axes.
    let (side, radius) = (7usize, 0.625f64);
    let ball = |at: usize| {
        let [x, y, z] = [at / side / side, at / side % side, at % side];
        format!("(x - {x})^2 + (y - {y})^2 + (z - {z})^2 <= {radius}^2")
    };
    let text = Vec::from_iter((0..side.pow(3)).map(ball)).join(" || ");
    let lens = (4.0 * radius + 1.0) * (2.0 * radius - 1.0).powi(2) / 12.0;
    let (balls, pairs) = (side.pow(3) as f64, (3 * side * side * (side - 1)) as f64);
    let volume = std::f64::consts::PI * (balls * 4.0 / 3.0 * radius.powi(3) - pairs * lens);
    let found = assert_reaches(&body(&text, &[(-1.0, side as f64); 3]), 1e-2, volume);
    let Method::Points { points, .. } = found.method else {
        panic!("{:?} was chosen", found.method);
    };
    assert!(found.work < points * side.pow(3) as u64 / 10, "{found:?}");
    let caps = 2.0 * pairs * 2.0 * radius * (radius - 0.5);
    let surface = std::f64::consts::PI * (balls * 4.0 * radius * radius - caps);
    assert_covers(found.surface.unwrap(), surface);
}
