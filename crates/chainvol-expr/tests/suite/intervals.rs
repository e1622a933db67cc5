//! Every interval function against MPFR, which rounds correctly.

use std::f64::consts::FRAC_PI_2;

use chainvol_expr::{Expression, Interval, Tape, Variables};
use proptest::prelude::*;
use rug::Float;
use rug::ops::Pow;

use crate::seeded;

/// Enough bits to tell a sum of any two floats from its larger part.
const BITS: u32 = 2200;

type Function = (&'static str, fn(Interval) -> Interval, fn(Float) -> Float);
const FUNCTIONS: [Function; 12] = [
    ("sqrt", Interval::sqrt, Float::sqrt),
    ("exp", Interval::exp, Float::exp),
    ("log", Interval::log, Float::ln),
    ("sin", Interval::sin, Float::sin),
    ("cos", Interval::cos, Float::cos),
    ("tan", Interval::tan, Float::tan),
    ("tanh", Interval::tanh, Float::tanh),
    ("abs", Interval::abs, Float::abs),
    ("square", Interval::square, Float::square),
    ("cube", |x| x.powi(3), |x| x.pow(3)),
    ("power 6", |x| x.powi(6), |x| x.pow(6)),
    ("power -5", |x| x.powi(-5), |x| x.pow(-5)),
];

/// Ordinary numbers, short ones, every exponent, and the neighbours of the hard places.
fn numbers() -> impl Strategy<Value = f64> {
    let hard = prop_oneof![
        (-1_900_000..1_900_000).prop_map(|k| f64::from(k) * FRAC_PI_2),
        (-16..16).prop_map(|k| f64::from(k) * FRAC_PI_2 / 2.0),
        prop::sample::select(vec![
            0.0,
            1.0,
            2f64.sqrt(),
            700.0,
            709.78,
            -745.1,
            1e-4,
            1e308
        ]),
    ];
    prop_oneof![
        -4.0..4.0,
        -800.0..800.0,
        (-64..64).prop_map(|k| f64::from(k) / 8.0),
        any::<u64>()
            .prop_map(f64::from_bits)
            .prop_filter("finite", |x| x.is_finite()),
        (hard, -1..=1)
            .prop_map(|(x, side): (f64, i32)| [x.next_down(), x, x.next_up()][(side + 1) as usize]),
    ]
}

/// An interval and one of its members.
fn members() -> impl Strategy<Value = (Interval, f64)> {
    let reach = || {
        prop_oneof![
            Just(0.0),
            0.0..2.0,
            numbers().prop_map(f64::abs),
            Just(f64::INFINITY)
        ]
    };
    (numbers(), reach(), reach())
        .prop_map(|(x, below, above)| (Interval::new(x - below, x + above), x))
}

fn holds(interval: Interval, exact: &Float) -> bool {
    let well_formed =
        interval.lo <= interval.hi && interval.lo <= f64::MAX && interval.hi >= f64::MIN;
    well_formed && (!exact.is_finite() || *exact >= interval.lo && *exact <= interval.hi)
}

proptest! {
    #![proptest_config(seeded(10_000))]

    #[test]
    fn functions_contain_the_exact_value((interval, x) in members()) {
        for (name, ours, mpfr) in FUNCTIONS {
            let exact = mpfr(Float::with_val(160, x));
            prop_assert!(holds(ours(interval), &exact), "{name} of {interval:?}");
            prop_assert!(holds(ours(x.into()), &exact), "{name} of {x:e}");
        }
    }

    #[test]
    fn operations_contain_the_exact_value((a, x) in members(), (b, y) in members()) {
        let big = Float::with_val(BITS, x);
        for (a, b) in [(a, b), (x.into(), y.into())] {
            prop_assert!(holds(a + b, &(big.clone() + y)));
            prop_assert!(holds(a - b, &(big.clone() - y)));
            prop_assert!(holds(a * b, &(big.clone() * y)));
            prop_assert!(holds(a / b, &(big.clone() / y)));
            prop_assert!(x < 0.0 || holds(a.pow(b), &Float::with_val(160, x).pow(y)));
        }
    }

    /// The series are derived to err by under 8 unit roundoffs, and widened by four times their bound.
    #[test]
    fn series_are_as_accurate_as_derived(x in numbers().prop_filter("in range", |x| (1e-200..700.0).contains(&x.abs()))) {
        for (name, ours, mpfr) in &FUNCTIONS[1..5] {
            let (ours, exact) = (ours(x.into()), mpfr(Float::with_val(160, x)));
            if exact.is_finite() && ours.magnitude() != 1.0 {
                let size = exact.to_f64().abs() * f64::EPSILON / 2.0;
                prop_assert!((exact - ours.mid()).abs() <= 8.0 * size, "{name}");
                prop_assert!(ours.width() <= 70.0 * size + 1e-32, "{name}");
            }
        }
    }
}

#[test]
fn exact_results_are_not_widened() {
    let unit = Interval::new(-1.0, 1.0);
    assert_eq!(
        (Interval::point(1.0) - unit.square()).sqrt(),
        Interval::new(0.0, 1.0)
    );
    assert_eq!(Interval::point(0.1) * 4.0 / 2.0, Interval::point(0.2));
    assert_eq!(Interval::new(0.0, 2.0).sin(), Interval::new(0.0, 1.0));
    assert!(holds(
        Interval::PI,
        &Float::with_val(160, rug::float::Constant::Pi)
    ));
}

proptest! {
    #![proptest_config(seeded(2000))]

    /// A tape sums its own series for these, up to where it hands over to the platform.
    #[test]
    fn values_at_points_are_within_four_roundings(x in numbers()) {
        for (name, _, exact) in FUNCTIONS.into_iter().filter(|f| ["exp", "sin", "cos"].contains(&f.0)) {
            let tape = Tape::new(&Expression::parse(&format!("{name}(x)"), Variables::ANY).unwrap(), 1);
            let (found, exact) = (tape.value(&[x]), exact(Float::with_val(128, x)).to_f64());
            let allowed = 2.0 * f64::EPSILON * exact.abs().max(f64::MIN_POSITIVE);
            prop_assert!(found == exact || (found - exact).abs() <= allowed, "{name}({x}) = {found}");
        }
    }
}
