//! Programs: their complex enclosures and their rounding against MPFR, their derivatives against tapes.

use chainvol_expr::{Evaluator, Expression, Families, Interval, Program, Variables, Zeros};
use proptest::prelude::*;
use rug::Float;

use crate::{seeded, tape};

const BITS: u32 = 200;

/// A complex number, of which only the principal branches are taken.
#[derive(Clone, Debug)]
struct Complex(Float, Float);

impl Complex {
    fn of(re: f64, im: f64) -> Self {
        Self(Float::with_val(BITS, re), Float::with_val(BITS, im))
    }

    fn plus(&self, other: &Self) -> Self {
        Self(self.0.clone() + &other.0, self.1.clone() + &other.1)
    }

    fn times(&self, Self(c, d): &Self) -> Self {
        let Self(a, b) = self;
        Self(a.clone() * c - b.clone() * d, a.clone() * d + b.clone() * c)
    }

    fn scaled(&self, re: f64, im: f64) -> Self {
        self.times(&Self::of(re, im))
    }

    fn over(&self, other: &Self) -> Self {
        self.times(&other.log().scaled(-1.0, 0.0).exp())
    }

    fn exp(&self) -> Self {
        let size = self.0.clone().exp();
        Self(self.1.clone().cos() * &size, self.1.clone().sin() * &size)
    }

    fn log(&self) -> Self {
        Self(
            self.0.clone().hypot(&self.1).ln(),
            self.1.clone().atan2(&self.0),
        )
    }

    fn pow(&self, exponent: &Self) -> Self {
        self.log().times(exponent).exp()
    }

    /// Returns `e^(z t) + sign e^(-z t)` over two, where `t` is 1 or `i`.
    fn mean(&self, (re, im): (f64, f64), sign: f64) -> Self {
        let back = self.scaled(-re, -im).exp().scaled(sign, 0.0);
        self.scaled(re, im).exp().plus(&back).scaled(0.5, 0.0)
    }

    fn sin(&self) -> Self {
        self.mean((0.0, 1.0), -1.0).scaled(0.0, -1.0)
    }

    fn cos(&self) -> Self {
        self.mean((0.0, 1.0), 1.0)
    }

    fn distance(&self, other: &Self) -> f64 {
        (self.0.clone() - &other.0)
            .hypot(&(self.1.clone() - &other.1))
            .to_f64()
    }
}

type Function = (&'static str, fn(&Complex, &Complex) -> Complex);
const FUNCTIONS: [Function; 16] = [
    ("x y + x", |x, y| x.times(y).plus(x)),
    ("x/y", |x, y| x.over(y)),
    ("x^2", |x, _| x.times(x)),
    ("x^7", |x, _| x.pow(&Complex::of(7.0, 0.0))),
    ("x^-3", |x, _| x.pow(&Complex::of(-3.0, 0.0))),
    ("x^1.75", |x, _| x.pow(&Complex::of(1.75, 0.0))),
    ("x^y", |x, y| x.pow(y)),
    ("sqrt(x)", |x, _| x.pow(&Complex::of(0.5, 0.0))),
    ("cbrt(x^2)", |x, _| {
        x.times(x)
            .pow(&Complex::of(1.0, 0.0).over(&Complex::of(3.0, 0.0)))
    }),
    ("exp(x y)", |x, y| x.times(y).exp()),
    ("log(x)", |x, _| x.log()),
    ("sin(x)", |x, _| x.sin()),
    ("cos(x + y)", |x, y| x.plus(y).cos()),
    ("tan(x)", |x, _| x.sin().over(&x.cos())),
    ("tanh(x)", |x, _| {
        x.mean((1.0, 0.0), -1.0).over(&x.mean((1.0, 0.0), 1.0))
    }),
    ("atan(x)", |x, _| {
        let side = |sign: f64| x.scaled(0.0, sign).plus(&Complex::of(1.0, 0.0)).log();
        side(1.0)
            .plus(&side(-1.0).scaled(-1.0, 0.0))
            .scaled(0.0, -0.5)
    }),
];

fn program(text: &str) -> Program {
    Program::with_gradient(&Expression::parse(text, Variables::ANY).unwrap(), 2).unwrap()
}

/// A real number, the width of a side round it, a radius, and the angle of a step of that length.
fn coordinates() -> impl Strategy<Value = (f64, f64, f64, f64)> {
    let sizes = || (-12.0..2.0).prop_map(f64::exp2);
    let angles = prop_oneof![
        0.0..6.3,
        (0..4).prop_map(|k| f64::from(k) * std::f64::consts::FRAC_PI_2)
    ];
    (-2.0..4.0, prop_oneof![Just(0.0), sizes()], sizes(), angles)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_function_drifts_further_than_its_bound(x in coordinates(), y in coordinates()) {
        let sides = [x, y].map(|(at, width, ..)| Interval::new(at - width, at + 0.5 * width));
        let real = [x, y].map(|(at, ..)| Complex::of(at, 0.0));
        let moved = [x, y].map(|(at, _, radius, angle)| {
            Complex::of(at, 0.0).plus(&Complex::of(0.0, angle).exp().scaled(radius, 0.0))
        });
        let mut bounded = 0;
        for (text, function) in FUNCTIONS {
            let program = program(text);
            let mut near = program.near(&sides);
            near.spread(&[x.2, y.2]);
            let truth = function(&real[0], &real[1]);
            if near.drift(0).is_finite() {
                bounded += 1;
                let drift = function(&moved[0], &moved[1]).distance(&truth);
                prop_assert!(drift <= near.drift(0), "{}: {} > {}", text, drift, near.drift(0));
            }
            let (rounding, mut evaluator) = (near.rounding(&[0.0; 2]), Evaluator::new(&program, 53));
            evaluator.set(0, &x.0);
            evaluator.set(1, &y.0);
            let value = *evaluator.value();
            if rounding.is_finite() && !value.is_nan() {
                prop_assert!(Complex::of(value, 0.0).distance(&truth) <= rounding, "{}", text);
            }
        }
        prop_assert!(bounded >= 5);
    }

    #[test]
    fn quick_intervals_contain_the_true_values(x in coordinates(), y in coordinates(), turns in 0..100_000) {
        let far = f64::from(turns) * std::f64::consts::FRAC_PI_2;
        for (x, width) in [(x.0, x.1), (far, 0.0), (far - x.1, 3.0 * x.1)] {
            let boxes = [[x, x + width], [x, x]].map(|[lo, hi]| [Interval::new(lo, hi), Interval::new(y.0, y.0 + y.1)]);
            for (text, function) in FUNCTIONS.into_iter().filter(|(text, _)| !text.contains("cbrt")) {
                let mut ranges = [[Interval::ENTIRE; 2]];
                if !program(text).enclose([&boxes[0], &boxes[1]], &mut ranges) {
                    continue;
                }
                for (range, share) in [(0, 0.0), (0, 0.37), (0, 1.0), (1, 0.0)] {
                    let truth = function(&Complex::of(x + share * width, 0.0), &Complex::of(y.0, 0.0)).0;
                    let Interval { lo, hi } = ranges[0][range];
                    // The complex formulas are good to some 190 bits, and have no value at a zero base.
                    let slack = (truth.clone().abs() + 1u32) * 1e-50;
                    prop_assert!(truth.is_nan() || (truth.clone() + &slack >= lo && truth - slack <= hi), "{} at {}", text, x);
                }
            }
        }
    }

    #[test]
    fn derivatives_agree_with_those_of_a_tape(x in 0.1..1.4, y in 0.1..1.4) {
        for (text, _) in FUNCTIONS {
            let mut expected = [0.0; 2];
            tape(text, 2).gradient(&[x, y], &mut expected);
            let mut found = Vec::new();
            program(text).gradients(&[&[x], &[y]], 1, &mut found);
            for (found, expected) in found.iter().zip(expected) {
                prop_assert!((found[0] - expected).abs() <= 1e-13 * expected.abs(), "{}", text);
            }
        }
    }
}

#[test]
fn zeros_are_found_on_the_lines_that_have_them() {
    let across = Vec::from_iter((0..45).map(|step| f64::from(step) / 50.0));
    let (mut found, ends): (_, [&[f64]; 2]) = (Zeros::default(), [&[0.625], &[2.0]]);
    assert!(program("x^2 + y^2 - 1").zeros(1, ends, &[&across, &[0.0]], 45, &mut found));
    for (x, at) in across.iter().zip(found.at) {
        let height = (1.0 - x * x).sqrt();
        assert!(
            if height < 0.625 {
                at.is_nan()
            } else {
                (at - height).abs() < 5e-16
            },
            "{x}: {at}"
        );
    }
}

#[test]
fn a_narrow_feature_counts_with_its_whole_height_until_the_box_resolves_it() {
    let bump = program("y - 0.001 exp(-1e4 (x - 0.3)^2)");
    let rough = |lo: f64, hi: f64| {
        let sides = [Interval::new(lo, hi), Interval::new(0.0, 1.0)];
        bump.near(&sides).roughness(&[(hi - lo) / 8.0, 0.125])
    };
    let whole = rough(0.0, 1.0);
    assert!(whole.axes == 1 && (0.001..0.0011).contains(&whole.amplitudes[0]));
    assert!(rough(0.5, 1.0).amplitudes[0] < 1e-100);
    assert_eq!(rough(0.29, 0.31).axes, 0);
}

#[test]
fn a_zero_is_found_where_the_function_is_monotone_only_near_it() {
    let (mut found, ends): (_, [&[f64]; 2]) = (Zeros::default(), [&[-1.0], &[6.0]]);
    let heights = Vec::from_iter((1..40).map(|step| 0.1 * f64::from(step)));
    let wavy = program("(y - x) (2 + sin(5y))");
    assert!(wavy.zeros(1, ends, &[&heights, &[0.0]], heights.len(), &mut found));
    assert!((heights.iter().zip(found.at)).all(|(x, at)| (at - x).abs() < 1e-14));
}

#[test]
fn slopes_near_the_zeros_leave_out_the_rest_of_the_box() {
    let (circle, mut slopes) = (program("x^2 + y^2 - 1"), [Interval::ENTIRE; 2]);
    let across = Interval::new(-0.4, 0.4);
    assert_eq!(
        circle.near_zeros(&[across, Interval::new(-0.5, 1.5)], &mut slopes),
        Some(true)
    );
    assert!(slopes[1].lo > 0.9 && slopes[1].contains(2.0) && slopes[0].contains(0.79));
    assert_eq!(
        circle.near_zeros(&[across, across], &mut slopes),
        Some(false)
    );
}

#[test]
fn families_give_each_point_the_least_of_its_tapes() {
    let texts = ["x - 3y", "x^2 + 5", "x - 7y", "sqrt(x)"];
    let tapes = texts.map(|text| tape(text, 2));
    let (families, mut least) = (Families::new(&tapes), [9.0; 3]);
    let mut pairs = [(0, 0), (1, 0), (3, 2), (2, 0), (1, 1), (0, 2)];
    families.lower(&[1.0, 1.0, 1.0, 2.0, -1.0, 0.0], &mut pairs, &mut least);
    assert!(least[..2] == [-6.0, 6.0] && least[2].is_nan());
    assert_eq!(families.mean_size(), 4.0 / 3.0);
}
