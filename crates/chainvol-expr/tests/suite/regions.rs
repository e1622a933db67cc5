//! Parameters, determinants, and the boxes that conditions prove.

use chainvol_expr::{Condition, Expression, Interval, Parameters, Region, Tape, Variables};

use crate::tape;

fn region(text: &str) -> Region {
    let condition = Condition::parse(text, Variables::ANY).unwrap();
    Region::new(&condition, condition.dimension())
}

#[test]
fn a_determinant_is_that_of_vandermonde() {
    let rows = "[1, x, x^2, x^3], [1, y, y^2, y^3], [1, z, z^2, z^3], [1, w, w^2, w^3]";
    for text in [format!("det({rows})"), format!("det([{rows}])")] {
        // The product of the differences.
        assert_eq!(tape(&text, 4).value(&[1.0, 2.0, 4.0, 8.0]), 1008.0);
    }
    for text in [
        "det([x, y])",
        "det(x)",
        "det([1, 2], [3])",
        "atan2(x)",
        "hypot(x)",
    ] {
        assert!(Expression::parse(text, Variables::ANY).is_err(), "{text}");
    }
}

#[test]
fn parameters_are_told_apart_by_case_and_bind_as_one_number() {
    let mut known = Parameters::default();
    for (name, value) in [("R", "1 + 2"), ("r", "-R/6"), ("a", "2"), ("t_1", "5")] {
        known.set(name, value).unwrap();
    }
    let parse = |text| Expression::parse_with(text, Variables::ANY, &known);
    let found = parse("2Rx + r^2 + ax t_1 + asin(0)").unwrap();
    assert_eq!(Tape::new(&found, 1).value(&[10.0]), 160.25);
    assert!(parse("sin a").is_err() && parse("A").is_err());
    let uses = ["ax", "asin(R)", "b"].map(|text| known.uses("a", text));
    assert_eq!(uses, [Some(true), Some(false), None]);
    for (name, value) in [("x", "1"), ("Pi", "1"), ("a", "1"), ("2b", "1"), ("b", "x")] {
        assert!(known.set(name, value).is_err(), "{name} = {value}");
    }
}

#[test]
fn a_bounded_condition_proves_a_box_round_its_farthest_point() {
    for (text, reach) in [
        ("x^2 + y^2 <= 4", 2.0),
        ("x^2 + x y + y^2 <= 3", 2.0),
        ("0 <= y <= x <= z <= 5", 5.0),
        ("|x + y| <= 1 && |x - y| <= 1", 1.0),
        ("(x^2 + y^2 + z^2 + 3)^2 = 16 (x^2 + y^2)", 3.0),
        ("hypot(x, y) <= 1 || hypot(x - 9, y) < 1", 10.0),
        ("|x|^(2/3) + |y|^(2/3) <= 4", 8.0),
        ("(x^2 + y^2)^2 <= 1e6 (x^2 - y^2)", 1e3),
    ] {
        let sides = region(text).bounds().unwrap_or_else(|| panic!("{text}"));
        assert!(sides[0].contains(reach), "{text}: {sides:?}");
        assert!(sides[0].hi <= 100.0 * reach, "{text}: {sides:?}");
    }
    for text in [
        "x y <= 1",
        "x^2 + y^2 >= 1",
        "x^2 y^2 + x^2 <= 1",
        "(x - y)^2 <= 1",
    ] {
        assert_eq!(region(text).bounds(), None, "{text}");
    }
}

#[test]
fn narrowing_keeps_every_point_that_holds() {
    let texts = [
        "x^3 + y^5 <= -0.3",
        "x y >= 0.2 && exp(x) + log(2 + y) <= 2",
        "min(x, y)^2 + max(x, 2y) / 3 <= 0.1",
        "sqrt(|x|) + cbrt(y) < -0.2 || (x + 1)^1.5 <= y / (x + 2)",
    ];
    for text in texts {
        let level = Condition::parse(text, Variables::ANY).unwrap().level();
        let (level, region) = (Tape::new(&level.unwrap(), 2), region(text));
        let (mut kept, mut dropped) = (0, 0);
        for cell in 0..64 {
            let corner = [cell % 8, cell / 8].map(|at| f64::from(at) / 4.0 - 1.0);
            let mut sides = corner.map(|lo| Interval::new(lo, lo + 0.25));
            let verdict = region.narrow(&mut sides);
            for at in 0..100 {
                let step = |axis: usize| (f64::from([at % 10, at / 10][axis]) + 0.37) / 40.0;
                let point = [0, 1].map(|axis| corner[axis] + step(axis));
                let holds = level.value(&point) <= 0.0;
                let stays = verdict.is_some() && (0..2).all(|at| sides[at].contains(point[at]));
                assert!(if holds { stays } else { verdict != Some(true) }, "{text}");
                kept += u32::from(holds);
                dropped += u32::from(!stays);
            }
        }
        assert!(kept > 100 && dropped > (6400 - kept) * 3 / 4, "{text}");
    }
}
