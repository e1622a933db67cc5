//! Proven digits, against closed forms in MPFR and published values.

use chainvol_core::Only;
use chainvol_implicit::{ImplicitError, Measurement, Options, measure, measure_with, run_tile};
use rug::Float;
use rug::float::Constant;
use rug::ops::Pow;

use crate::support::{body, integrating};

const BITS: u32 = 1200;

fn pi() -> Float {
    Float::with_val(BITS, Constant::Pi)
}

fn number(text: &str) -> Float {
    Float::with_val(BITS, Float::parse(text).unwrap())
}

fn asking(digits: usize, only: bool) -> Options {
    let mut options = Options::default();
    (options.digits, options.only) = (Some(digits), only.then_some(Only::Volume));
    options
}

/// Asserts that every digit is right, and returns their number.
#[track_caller]
fn right_digits(found: &Option<String>, truth: &Float) -> usize {
    let text = found.as_deref().expect("some digits");
    let count = text.replace('.', "").trim_start_matches('0').len();
    let rounded = truth.to_string_radix(10, Some(count));
    assert_eq!(number(text), number(&rounded), "{text} is not {rounded}");
    count
}

#[track_caller]
fn assert_volume(text: &str, bounds: &[(f64, f64)], digits: usize, truth: Float) -> Measurement {
    let found = measure(&body(text, bounds), &asking(digits, true)).unwrap();
    assert!(found.tolerance_met, "{text}: {found:?}");
    assert_eq!(
        right_digits(&found.proven.as_ref().unwrap().volume_digits, &truth),
        digits,
        "{text}"
    );
    found
}

#[test]
fn closed_forms_hold_to_every_digit() {
    let (square, gamma) = ([(-2.0, 2.0); 2], |x: &str| number(x).gamma());
    assert_volume("x^2 + y^2 <= 1", &square, 250, pi());
    assert_volume(
        "x^4 + y^4 <= 1",
        &square,
        60,
        gamma("1.25").square() * 4 / gamma("1.5"),
    );
    assert_volume(
        "x^2 + y^2 + z^2 <= 0.49",
        &[(0.0, 1.0); 3],
        20,
        pi() * number("0.343") / 6,
    );
    // Crossing creases, and a crease of `abs` that no float holds.
    let lens = pi() * 2 / 3 - number("3").sqrt() / 2;
    assert_volume(
        "(x - 0.3)^2 + (y - 0.4)^2 <= 1 && (x + 0.3)^2 + (y + 0.4)^2 <= 1",
        &square,
        40,
        lens,
    );
    assert_volume(
        "abs(x - 0.1) + abs(y) + abs(z) <= 1",
        &[(-2.0, 2.0); 3],
        30,
        number("4") / 3,
    );
    assert_volume("x^2 + y^2 = 1", &square, 40, pi() * 2);
}

#[test]
fn every_function_has_its_digits() {
    let (one, two) = (number("1"), number("2"));
    type Primitive = fn(Float) -> Float;
    let primitives: [(&str, Primitive); 10] = [
        ("exp(-x)", |x| -(-x).exp()),
        ("log(x)", |x| x.clone() * x.clone().ln() - x),
        ("sin(x)", |x| -x.cos()),
        ("cos(x/2)", |x| (x / 2u32).sin() * 2),
        ("tan(x/2)", |x| (x / 2u32).cos().ln() * -2),
        ("tanh(x)", |x| x.cosh().ln()),
        ("cbrt(x)", |x| x.clone() * x.cbrt() * 3 / 4),
        ("x^-0.3", |x| x.pow(number("0.7")) / number("0.7")),
        ("atan(x)", |x| {
            x.clone() * x.clone().atan() - (x.square() + 1u32).ln() / 2
        }),
        ("sqrt(x)/x^2", |x| -2 / x.sqrt()),
    ];
    for (function, primitive) in primitives {
        let truth = primitive(two.clone()) - primitive(one.clone()) + 1;
        assert_volume(
            &format!("y <= {function}"),
            &[(1.0, 2.0), (-1.0, 2.0)],
            30,
            truth,
        );
    }
}

#[test]
fn the_surface_and_the_integral_have_digits_too() {
    let half = body("x^2 + y^2 <= 1", &[(0.0, 2.0), (-2.0, 2.0)]);
    let options = integrating("x^3", asking(35, false));
    let found = measure(&half, &options).unwrap();
    let proven = found.proven.as_ref().unwrap();
    assert_eq!(right_digits(&proven.surface_digits, &(pi() + 2)), 35);
    assert_eq!(
        right_digits(&proven.integral_digits, &(number("4") / 15)),
        35
    );
    let remote = measure_with(&half, &options, &mut |tiles| {
        tiles
            .iter()
            .map(|tile| Ok(run_tile(&half, &options, tile)?))
            .collect()
    });
    assert_eq!(remote.unwrap(), found);
}

/// From the documentation of Mezzarobba and Safey El Din's program, which solves differential equations.
/// The digits there are cut off, not rounded, so the last is left out.
#[test]
fn published_volumes_are_found() {
    let trefoil = "x^4 + x^2 y^2 + y^4 <= x (x^2 + y^2)";
    assert_volume(
        trefoil,
        &[(-2.0, 2.0); 2],
        23,
        number("1.05804962913662707951321"),
    );
    let star = "x^2 + y^2 + z^2 + 1024 (x^2 y^2 + y^2 z^2 + z^2 x^2) <= 1";
    assert_volume(
        star,
        &[(0.0, 1.25); 3],
        12,
        number("0.1085754214603609377395") / 8,
    );
}

#[test]
#[ignore = "takes seconds: scripts/accuracy"]
fn the_published_volume_in_space_is_found_to_its_last_digit() {
    let star = "x^2 + y^2 + z^2 + 1024 (x^2 y^2 + y^2 z^2 + z^2 x^2) <= 1";
    assert_volume(
        star,
        &[(-2.0, 2.0); 3],
        21,
        number("0.1085754214603609377395"),
    );
}

#[test]
fn a_cusp_gives_the_digits_that_are_proven_and_its_place() {
    let cusp = body("y^2 <= (x - 0.25)^3", &[(-1.0, 1.25), (-1.5, 1.5)]);
    let found = measure(&cusp, &asking(60, true)).unwrap();
    let proven = found.proven.unwrap();
    assert!(
        !found.tolerance_met
            && (15..60).contains(&right_digits(&proven.volume_digits, &number("0.8")))
    );
    let place = proven.obstacle.unwrap();
    assert!((place[0] - 0.25).hypot(place[1]) < 1e-9, "{place:?}");
}

#[test]
fn too_many_digits_are_refused_before_the_sums() {
    let ball = body("x^2 + y^2 + z^2 <= 1", &[(0.0, 0.75); 3]);
    let options = asking(700, true);
    assert!(
        matches!(measure(&ball, &options), Err(ImplicitError::Limit(text)) if text.contains("would take"))
    );
}
