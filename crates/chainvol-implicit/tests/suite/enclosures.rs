//! No enclosure misses the true volume, and each is as narrow as was asked.

use std::f64::consts::PI;
use std::ops::Range;

use chainvol_implicit::{
    Body, ImplicitError, Measurement, Options, measure, measure_with, run_tile,
};

use crate::seeded::{KINDS, case};
use crate::support::{CLOSED_FORM_ERROR, assert_covers, body, integrating, to_tolerance};

fn certifying(tolerance: f64, max_work: u64) -> Options {
    let mut options = to_tolerance(tolerance);
    (options.certify, options.max_work) = (true, max_work);
    options
}

#[track_caller]
fn assert_encloses(body: &Body, options: &Options, truth: f64) -> Measurement {
    let found = measure(body, options).unwrap_or_else(|error| panic!("{body:?}: {error}"));
    let ([lower, upper], doubt) = (found.enclosure.unwrap(), CLOSED_FORM_ERROR * truth);
    assert!(
        lower <= truth + doubt && truth - doubt <= upper,
        "{body:?}: {found:?} misses {truth}"
    );
    assert!(lower <= found.volume.value && found.volume.value <= upper);
    assert_eq!(
        found.tolerance_met,
        upper - lower <= options.tolerance.unwrap() * lower
    );
    found
}

fn assert_all_enclosed(seeds: Range<u64>, max_work: u64) {
    let bodies = seeds
        .clone()
        .map(case)
        .filter(|case| !case.text.contains(" = "));
    let checked = bodies.inspect(|case| {
        assert_encloses(
            &body(&case.text, &case.bounds),
            &certifying(1e-6, max_work),
            case.volume,
        );
    });
    assert!(2 * checked.count() > seeds.count());
}

#[test]
fn each_kind_of_body_is_enclosed() {
    assert_all_enclosed(2 * KINDS..3 * KINDS, 300_000);
}

#[test]
#[ignore = "takes minutes: scripts/accuracy"]
fn hundreds_of_bodies_are_enclosed() {
    assert_all_enclosed(0..9 * KINDS, 3_000_000);
}

#[test]
fn the_widths_asked_for_are_reached() {
    for (text, n, tolerance, truth) in [
        ("x^2 + y^2 <= 1", 2, 1e-8, PI),
        ("sqrt(abs(x)) + sqrt(abs(y)) <= 1", 2, 1e-5, 2.0 / 3.0),
        ("x^2 + y^2 + z^2 <= 1", 3, 1e-3, 4.0 * PI / 3.0),
        ("x^2 + y^2 + z^2 + w^2 <= 1", 4, 1e-1, PI * PI / 2.0),
        ("x1 + x2 + x3 + x4 + x5 <= 0", 5, 1e-3, 121.5),
    ] {
        let found = assert_encloses(
            &body(text, &vec![(-1.5, 1.5); n]),
            &certifying(tolerance, 50_000_000),
            truth,
        );
        assert!(found.tolerance_met, "{text}: {found:?}");
        assert_covers(found.volume, truth);
    }
}

#[test]
fn smooth_cut_and_creased_bodies_are_enclosed_at_high_order() {
    let lens = "(x - 0.3)^2 + (y - 0.4)^2 + z^2 <= 1 && (x + 0.3)^2 + (y + 0.4)^2 + z^2 <= 1";
    for (text, bounds, tolerance, volume, surface) in [
        ("x^2 + y^2 <= 1", &[(-1.5, 1.5); 2][..], 1e-13, PI, 2.0 * PI),
        (
            "abs(x) + abs(y - 0.1) <= 1",
            &[(-1.5, 1.5); 2],
            1e-13,
            2.0,
            32f64.sqrt(),
        ),
        (
            "x^2 + y^2 + z^2 <= 1",
            &[(0.0, 1.5); 3],
            1e-11,
            PI / 6.0,
            1.25 * PI,
        ),
        (
            lens,
            &[(-1.5, 1.5), (-1.5, 1.5), (0.0, 1.5)],
            1e-8,
            5.0 * PI / 24.0,
            PI + (2.0 * PI / 3.0 - 0.75f64.sqrt()),
        ),
    ] {
        let found = assert_encloses(
            &body(text, bounds),
            &certifying(tolerance, u64::MAX),
            volume,
        );
        let [lower, upper] = found.proven.as_ref().unwrap().surface_enclosure.unwrap();
        assert!(
            found.tolerance_met && upper - lower < 100.0 * tolerance * surface,
            "{text}: {found:?}"
        );
        assert!(lower <= surface && surface <= upper, "{text}: {found:?}");
    }
}

#[test]
fn manifolds_and_integrals_are_enclosed() {
    let sphere = "x^2 + y^2 + z^2 = 1";
    for (text, measure, integral) in [
        (format!("{sphere} && z >= 0.25"), 1.5 * PI, 0.9375 * PI),
        (format!("{sphere} && 3x + 4z = 3"), 1.6 * PI, 0.768 * PI),
    ] {
        let options = integrating("z", certifying(1e-9, u64::MAX));
        let found = assert_encloses(&body(&text, &[(-1.5, 1.5); 3]), &options, measure);
        let [lower, upper] = found.proven.as_ref().unwrap().integral_enclosure.unwrap();
        assert!(
            found.tolerance_met && lower <= integral && integral <= upper,
            "{text}: {found:?}"
        );
    }
    // Where it crosses itself, only its degree limits its length.
    let lemniscate = body("(x^2 + y^2)^2 = x^2 - y^2", &[(-1.5, 1.5); 2]);
    assert!(
        assert_encloses(
            &lemniscate,
            &certifying(1e-7, u64::MAX),
            5.244_115_108_584_24
        )
        .tolerance_met
    );
}

#[test]
fn functions_that_defeat_sampling_are_enclosed() {
    let unit = [(0.0, 1.0); 2];
    for (text, truth) in [
        // A spike a millionth wide, a wave faster than any grid, and a pole.
        (
            "y <= 0.5 + 0.25exp(-1e12 (x - 0.3)^2)",
            0.5 + 0.25e-6 * PI.sqrt(),
        ),
        ("y <= 0.5 + 0.25sin(2e7 pi x)", 0.5),
        ("y <= 1/(x - 0.5)", 0.5),
        // The function is zero on half of the box.
        ("max(x - 0.5, 0) <= 0 y", 0.5),
        ("max(x - 0.25, 0) > 0 y", 0.75),
        // In floating point the left side is 0.
        ("(x + 1e17) - 1e17 <= 0.3 + 0 y", 0.3),
        ("x + y <= -1", 0.0),
    ] {
        assert_encloses(&body(text, &unit), &certifying(1e-9, 1_000_000), truth);
    }
}

#[test]
fn a_bump_that_is_vast_in_the_complex_plane_is_enclosed_narrowly() {
    for width in [1e-2, 1e-4, 1e-5] {
        let text = format!("y <= 0.5 + 0.25 exp(-((x - 0.3)/{width})^2)");
        let (bump, truth) = (
            body(&text, &[(0.0, 1.0); 2]),
            0.5 + 0.25 * width * PI.sqrt(),
        );
        let found = assert_encloses(&bump, &certifying(1e-9, 100_000_000), truth);
        assert!(found.tolerance_met, "{found:?}");
    }
}

#[test]
fn a_box_typed_in_decimals_is_enclosed_as_typed() {
    // In floats this box is narrower than 0.1, by a part in 1e10.
    let sliver = body("x + y >= 0", &[(1_000_000.0, 1_000_000.1), (0.0, 1.0)]);
    assert_encloses(&sliver, &certifying(1e-6, 1_000_000), 0.1);
}

#[test]
fn tiles_run_elsewhere_give_the_same_bits() {
    let (ellipse, options) = (
        body("x^2 + 9y^2 <= 1", &[(-2.0, 2.0), (-1.0, 1.0)]),
        certifying(1e-6, u64::MAX),
    );
    let remote = measure_with(&ellipse, &options, &mut |tiles| {
        tiles
            .iter()
            .map(|tile| Ok(run_tile(&ellipse, &options, tile)?))
            .collect()
    });
    assert_eq!(
        remote.unwrap(),
        assert_encloses(&ellipse, &options, PI / 3.0)
    );
}

#[test]
fn nothing_is_proven_of_a_closure() {
    let disc = Body::from_closure(|p| p[0].hypot(p[1]) - 1.0, &[(-2.0, 2.0); 2]).unwrap();
    assert!(matches!(
        measure(&disc, &certifying(1e-3, 1_000_000)),
        Err(ImplicitError::Invalid(_))
    ));
}
