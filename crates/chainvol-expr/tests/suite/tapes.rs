//! Random expressions, evaluated by the tape and by MPFR.

use chainvol_expr::Interval;
use proptest::prelude::*;
use rug::Float;
use rug::ops::Pow;

use crate::{seeded, tape};

const BITS: u32 = 256;

type Function = (&'static str, fn(Float) -> Float);
/// The text of each has `#` and `@` for its operands' places.
const FUNCTIONS: [Function; 20] = [
    ("-(#)", |a| -a),
    ("sqrt(#)", Float::sqrt),
    ("abs(#)", Float::abs),
    ("exp(#)", Float::exp),
    ("log(#)", Float::ln),
    ("sin(#)", Float::sin),
    ("cos(#)", Float::cos),
    ("tan(#)", Float::tan),
    ("tanh(#)", Float::tanh),
    ("asin(#)", Float::asin),
    ("acos(#)", Float::acos),
    ("atan(#)", Float::atan),
    ("sinh(#)", Float::sinh),
    ("cosh(#)", Float::cosh),
    ("cbrt(#)", Float::cbrt),
    ("(#)^2", Float::square),
    ("(#)^3", |a| a.pow(3)),
    ("(#)^-2", |a| a.pow(-2)),
    ("sqrt(abs(#))", |a| a.abs().sqrt()),
    ("abs(#)^(2/3)", |a| a.square().cbrt()),
];
type Operation = (&'static str, fn(Float, Float) -> Float);
const OPERATIONS: [Operation; 10] = [
    ("(#)+(@)", |a, b| a + b),
    ("(#)-(@)", |a, b| a - b),
    ("(#)*(@)", |a, b| a * b),
    ("(#)/(@)", |a, b| a / b),
    ("(#)^(@)", |a, b| a.pow(b)),
    ("atan2(#,@)", |a, b| (a + 0u8).atan2(&(b + 0u8))),
    ("hypot(#,@)", |a, b| a.hypot(&b)),
    ("det([#,2],[3,@])", |a, b| a * b - 6),
    ("min(#,@)", |a, b| a.min(&b)),
    ("max(#,@)", |a, b| a.max(&b)),
];

#[derive(Clone, Debug)]
enum Tree {
    Variable(usize),
    Tenths(u8),
    Function(usize, Box<Tree>),
    Operation(usize, Box<Tree>, Box<Tree>),
}

impl Tree {
    fn text(&self) -> String {
        match self {
            Self::Variable(axis) => ["x", "y"][*axis].into(),
            Self::Tenths(tenths) => format!("{tenths}e-1"),
            Self::Function(f, a) => FUNCTIONS[*f].0.replace('#', &a.text()),
            Self::Operation(f, a, b) => OPERATIONS[*f]
                .0
                .replace('#', &a.text())
                .replace('@', &b.text()),
        }
    }

    /// Returns `None` where an operation is undefined or its result is huge.
    fn exact(&self, point: &[Float; 2]) -> Option<Float> {
        let value = match self {
            Self::Variable(axis) => point[*axis].clone(),
            Self::Tenths(tenths) => Float::with_val(BITS, *tenths) / 10,
            Self::Function(f, a) => FUNCTIONS[*f].1(a.exact(point)?),
            Self::Operation(f, a, b) => OPERATIONS[*f].1(a.exact(point)?, b.exact(point)?),
        };
        (value.clone().abs() < 1e30).then_some(value)
    }
}

fn trees() -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![3 => (0..2usize).prop_map(Tree::Variable), 1 => (1..30u8).prop_map(Tree::Tenths)];
    leaf.prop_recursive(3, 10, 2, |inner| {
        prop_oneof![
            (0..FUNCTIONS.len(), inner.clone()).prop_map(|(f, a)| Tree::Function(f, a.into())),
            (0..OPERATIONS.len(), inner.clone(), inner).prop_map(|(f, a, b)| Tree::Operation(
                f,
                a.into(),
                b.into()
            )),
        ]
    })
}

/// Allows for MPFR's own rounding.
fn holds(interval: Interval, exact: &Float) -> bool {
    exact.clone() + 1e-40 >= interval.lo && exact.clone() - 1e-40 <= interval.hi
}

proptest! {
    #![proptest_config(seeded(6000))]

    #[test]
    fn boxes_enclose_values_slopes_and_planes(
        tree in trees(),
        point in [-2.0..2.0, -2.0..2.0],
        reach in prop::array::uniform4(0.0..1.0),
        size in prop::sample::select(vec![2.0, 0.3, 1e-3, 1e-9]),
    ) {
        let tape = tape(&tree.text(), 2);
        let sides = [0, 1].map(|i| Interval::new(point[i] - size * reach[i], point[i] + size * reach[i + 2]));
        let (mut gradient, mut slopes) = ([Interval::ENTIRE; 2], [0.0; 2]);
        let image = tape.interval_gradient(&sides, &mut gradient);
        prop_assert_eq!(image, tape.interval(&sides));
        let (narrow, offset) = tape.linearize(&sides, &mut slopes);
        let big = point.map(|x: f64| Float::with_val(BITS, x));
        let Some(exact) = tree.exact(&big) else {
            prop_assert!(!tape.value(&point).is_nan() || !image.defined || tree.text().contains(['/', '^']));
            return Ok(());
        };
        prop_assert!(holds(image.values, &exact) && holds(narrow.values, &exact), "{}", tree.text());
        let rest = (0..2).fold(exact.clone(), |rest, i| rest - (big[i].clone() - sides[i].mid()) * slopes[i]);
        prop_assert!(holds(offset, &rest), "{}", tree.text());

        let corner = sides.map(|side| side.lo);
        if let Some(there) = tree.exact(&corner.map(|x| Float::with_val(BITS, x))).filter(|_| image.defined) {
            let step = |i: usize| gradient[i] * (Interval::point(point[i]) - corner[i]);
            prop_assert!(holds(step(0) + step(1), &(exact - there)), "{}", tree.text());
        }
    }

    #[test]
    fn gradients_match_difference_quotients_in_mpfr(tree in trees(), point in [-2.0..2.0, -2.0..2.0]) {
        let tape = tape(&tree.text(), 2);
        let big = point.map(|x: f64| Float::with_val(BITS, x));
        let (mut gradient, mut doubt) = ([0.0; 2], [Interval::ENTIRE; 2]);
        let value = tape.gradient(&point, &mut gradient);
        let image = tape.interval_gradient(&point.map(Interval::point), &mut doubt);
        let mut moved = big.clone();
        moved[0] += 1e-35;
        if let (Some(here), Some(there)) = (tree.exact(&big), tree.exact(&moved)) {
            // The intervals' widths say how far rounding can move each.
            let slope = ((there - &here) / 1e-35f64).to_f64();
            let close = |ours: f64, exact: f64, doubt: Interval| (ours - exact).abs() <= doubt.width() + 1e-9 * (1.0 + exact.abs());
            prop_assert!(!image.defined || close(value, here.to_f64(), image.values), "{}", tree.text());
            prop_assert!(!image.defined || close(gradient[0], slope, doubt[0]), "{}", tree.text());
        }
    }
}

#[test]
fn a_batch_has_the_bits_of_single_points() {
    let tape = tape("max(sin(x y), z^3) + sqrt(x^2 + 1)/exp(y)", 3);
    for count in [0, 1, 3, 16, 37] {
        let points: Vec<f64> = (0..3 * count).map(|i| (i as f64).cos()).collect();
        let (mut plain, mut values) = (vec![0.0; count], vec![0.0; count]);
        let mut gradients = vec![0.0; 3 * count];
        tape.values(&points, &mut plain);
        tape.gradients(&points, &mut values, &mut gradients);
        assert_eq!(plain, values);
        for (i, point) in points.chunks(3).enumerate() {
            let mut gradient = [0.0; 3];
            assert_eq!(tape.gradient(point, &mut gradient), values[i]);
            assert_eq!(gradient, gradients[3 * i..][..3]);
        }
    }
}

#[test]
fn the_planes_close_in_at_second_order() {
    for text in [
        "sqrt(x^2 + y^2)",
        "sin(x)/y",
        "x^y + log(x)",
        "tan(x) tanh(y) + exp(x^1.5)",
    ] {
        let gap = |size: f64| {
            let sides = [0.7, 1.3].map(|x| Interval::new(x, x + size));
            tape(text, 2).linearize(&sides, &mut [0.0; 2]).1.width()
        };
        assert!((90.0..110.0).contains(&(gap(1e-2) / gap(1e-3))), "{text}");
    }
}

#[test]
fn the_operation_that_made_a_nan_is_named() {
    let cases = [
        ("1 + max(0, sqrt(x))", "sqrt(-0.25)", "sqrt(x)"),
        ("2 log(4x)", "log(-1)", "log(4x)"),
        ("x^0.75", "(-0.25)^0.75", "x^0.75"),
        ("x + sin(y)/y", "0 / 0", "sin(y)/y"),
        ("x + sqrt(-2)", "sqrt(-2)", "sqrt(-2)"),
    ];
    for (text, operation, spot) in cases {
        let (tape, point) = (tape(text, 2), [-0.25, 0.0]);
        assert!(tape.value(&point).is_nan() && !tape.interval(&point.map(Interval::point)).defined);
        let undefined = tape.explain_nan(&point).unwrap();
        assert_eq!(
            (undefined.operation.as_str(), &text[undefined.span]),
            (operation, spot)
        );
    }
    assert_eq!(tape("sqrt(x)", 1).explain_nan(&[1.0]), None);
}
