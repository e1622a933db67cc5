use std::f64::consts::PI;

use chainvol_expr::{Condition, ExprErrorKind, Expression, Extremum, Tape, Variables};
use proptest::prelude::*;

use crate::{seeded, tape};

#[test]
fn what_people_type_means_what_they_expect() {
    let (x, y, z) = (3.0f64, -2.0f64, 0.5f64);
    let cases = [
        ("1 + 2*3^2", 19.0),
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-y", 4.0),
        ("x - y - z", 4.5),
        ("x/y/z", -3.0),
        ("2x", 6.0),
        ("2x^2y", -36.0),
        ("2(x+1)(y+1)", -8.0),
        ("xyz", -3.0),
        ("x1x2 + x_3", -5.5),
        ("x₁²", 9.0),
        ("y⁻¹", -0.5),
        ("X − Y – 1", 4.0),
        ("2 × x · y ÷ 4", -3.0),
        ("1/2 x", 1.5),
        ("2πz", PI),
        ("√x² + 1", 4.0),
        ("|y| + 2|x - |y||", 4.0),
        ("|x||y|", 6.0),
        ("[x + {y}]", 1.0),
        ("max(y, z, x) + MIN(x, y)", 1.0),
        ("np.sqrt(pow(x, 2))", 3.0),
        ("xsin(y)", x * y.sin()),
        ("ln(x) + tanh(z)", x.ln() + z.tanh()),
        ("2exp(z)", 2.0 * z.exp()),
        ("e^z", 1f64.exp().powf(z)),
        (".5 + 1. + 1E2 + 25e−2 + 1e+1", 111.75),
        ("y^(6/2)", -8.0),
        ("\u{feff}x\u{a0}+\r\n--y", 1.0),
    ];
    for (text, expected) in cases {
        assert_eq!(tape(text, 3).value(&[x, y, z]), expected, "{text}");
    }
}

#[test]
fn conditions_hold_where_they_should() {
    type Holds = fn(f64, f64) -> bool;
    let cases: [(&str, Holds); 8] = [
        ("0 <= x <= 1", |x, _| (0.0..=1.0).contains(&x)),
        ("1 > x ≥ y", |x, y| 1.0 > x && x >= y),
        ("x < 0 || y > 0 && x >= 1", |x, y| {
            x < 0.0 || y > 0.0 && x >= 1.0
        }),
        ("(x < 0 or y > 0) and (x) => -1", |x, y| {
            (x < 0.0 || y > 0.0) && x >= -1.0
        }),
        ("(x < 0) | (y < 0) & (x > 1)", |x, y| {
            x < 0.0 || y < 0.0 && x > 1.0
        }),
        ("|x| < 1 || |y| ≤ 0.5", |x, y| {
            x.abs() < 1.0 || y.abs() <= 0.5
        }),
        ("x<|y||||y|>1", |x, y| x < y.abs() || y.abs() > 1.0),
        ("max(x, 0) > 0", |x, _| x > 0.0),
    ];
    for (text, holds) in cases {
        let level = Condition::parse(text, Variables::ANY)
            .unwrap()
            .level()
            .unwrap();
        let tape = Tape::new(&level, 2);
        for cell in 0..81 {
            let [x, y] = [cell / 9, cell % 9].map(|step| f64::from(step - 4) / 2.0);
            assert_eq!(
                tape.value(&[x, y]) <= 0.0,
                holds(x, y),
                "{text} at {x}, {y}"
            );
        }
    }
}

#[test]
fn errors_point_at_the_spot_and_suggest_the_fix() {
    let cases = [
        ("x^2 + y^2", "x^2 + y^2", "x^2 + y^2 <= 0"),
        ("sqr(x) < 1", "sqr", "`sqrt`"),
        ("sni(x) < 1", "sni", "`sin`"),
        ("sinx < 1", "sinx", "`sin(x)`"),
        ("sin x < 1", "sin", "`sin(x)`"),
        ("sin^2(x) < 1", "sin", "`sin(x)^2`"),
        ("cot(x) < 2", "cot", "cos(a)"),
        ("x2 + y2 < 1", "y2", "`y^2`"),
        ("x2 + y^2 < 1", "y", "`^`"),
        ("x0 < 1", "x0", "from x1"),
        ("x65 < 1", "x65", "x64"),
        ("r < 1", "r", "spherical"),
        ("x < a", "a", "parameter"),
        ("(x + 1 < 2", "(", "`)`"),
        ("x + 1) < 2", ")", "remove"),
        ("x < 0,5", ",", "point"),
        ("sqrt(0,5) < x", "sqrt(0,5)", "0.5"),
        ("min(x) < 1", "min(x)", "min(x, y)"),
        ("x + * y < 1", "*", "add a number"),
        ("x < = 1", "=", "without a space"),
        ("x <", "", "add a number"),
        ("", "", "add a number"),
        ("x 2 < 1", "2", "`^`"),
        ("1/2x < 1", "2x", "a/(b*c)"),
        ("x != 1", "!", "turn"),
        ("x < 1e-", "1e-", "1e-3"),
        ("x = 1 || y < 2", "x = 1", "one at a time"),
        ("x < 1 && y", "y", "y <= 0"),
        ("(x < 1) + 2 < 3", "x < 1", "&&"),
        ("x < 1 | y < 2", "|", "`||`"),
    ];
    for (text, spot, fix) in cases {
        let error = Condition::parse(text, Variables::ANY).expect_err(text);
        assert_eq!(&text[error.span()], spot, "{text}: {error}");
        assert!(error.help().contains(fix), "{text}: {error}");
    }
    let error = Expression::parse("π + \u{1b}", Variables::ANY).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("unexpected `\\u{1b}` (column 5)")
    );
}

#[test]
fn limits_are_named_and_long_input_does_not_recurse() {
    let nested = |depth| format!("{}x{}", "abs(".repeat(depth), ")".repeat(depth));
    assert_eq!(tape(&nested(256), 1).value(&[-2.0]), 2.0);
    let too_much = [
        nested(257),
        "(".repeat(100_000),
        "2^".repeat(300) + "2",
        "1e10001".into(),
        "1".repeat(100_001),
    ];
    for text in too_much {
        let error = Expression::parse(&text, Variables::ANY).unwrap_err();
        assert_eq!(error.kind(), ExprErrorKind::Limit, "{error}");
    }
    assert_eq!(tape(&["x"; 30_000].join("+"), 1).value(&[1.0]), 30_000.0);
}

#[test]
fn creases_come_apart() {
    let parse = |text| Expression::parse(text, Variables::ANY).unwrap();
    let split = parse("1 + max(x, abs(y))").split().unwrap();
    assert_eq!(split.switch, parse("y"));
    assert_eq!(split.negative, parse("1 + max(x, -y)"));
    let split = split.positive.split().unwrap();
    assert_eq!(
        [split.switch, split.negative, split.positive],
        ["x - y", "1 + y", "1 + x"].map(parse)
    );
    let sides = ["1 - (x + 2)", "1 - (-x + 2)"].map(parse).to_vec();
    assert_eq!(
        parse("1 - (abs(x) + 2)").outermost(),
        Some((Extremum::Min, sides))
    );
    assert_eq!(parse("abs(x) + abs(y)").outermost(), None);
    let arguments = ["x", "y", "max(z, 1)"].map(parse).to_vec();
    assert_eq!(
        parse("min(x, min(y, max(z, 1)))").outermost(),
        Some((Extremum::Min, arguments))
    );
}

proptest! {
    #![proptest_config(seeded(4000))]
    #[test]
    fn any_text_parses_or_points_inside_itself(text in "([xyzeπθİ0-9_.,|&<=>()^*/+√²⁻ -]|sin|max|np\\.){0,12}") {
        match Condition::parse(&text, Variables::ANY) {
            Ok(condition) => prop_assert!(condition.dimension() <= 64),
            Err(error) => prop_assert!(text.get(error.span()).is_some()),
        }
    }
}
