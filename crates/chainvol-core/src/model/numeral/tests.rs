use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::NumberError::*;
use super::Rounding::*;
use super::*;
use crate::Coordinate;

fn read(text: &str) -> Result<(f64, Rounding), NumberError> {
    f64::from_numeral(&Numeral::parse(text)?)
}

#[test]
fn every_spelling_has_its_value_and_rounding() {
    for (text, value, rounding) in [
        ("+12", 12.0, Exact),
        ("-.5", -0.5, Exact),
        ("\u{2212}5.", -5.0, Exact),
        ("0.1", 0.1, Nearest),
        ("1.5D+02", 150.0, Exact),
        ("1.5-102", 1.5e-102, Nearest),
        ("1e22", 1e22, Exact),
        ("1e23", 1e23, Nearest),
        ("0e9999", 0.0, Exact),
        ("9007199254740992", 9007199254740992.0, Exact),
        ("9007199254740993", 9007199254740992.0, Nearest),
        ("12700.0000000000000000000", 12700.0, Exact),
        ("-3/8", -0.375, Exact),
        ("1/3", 1.0 / 3.0, Nearest),
        ("0.3/3", 0.1, Nearest),
        ("00000000000000000000000/3", 0.0, Exact),
        ("1e-400", 0.0, Underflow),
        ("5e-324", 5e-324, Underflow),
    ] {
        assert_eq!(read(text), Ok((value, rounding)), "{text}");
    }
}

#[test]
fn every_fault_has_its_error() {
    for (text, error) in [
        ("", Malformed),
        ("-.", Malformed),
        ("1e", Malformed),
        ("1,5", Malformed),
        ("1.0-2", Malformed),
        ("1/2/3", Malformed),
        ("info", Malformed),
        ("NaN", NotFinite),
        ("-Infinity", NotFinite),
        ("-1.#IND", NotFinite),
        ("1/00", ZeroDenominator),
        ("1e309", Overflow),
        ("1e10000", Overflow),
        ("1e10001", ExponentLimit),
        ("1e-99999999999999999999", ExponentLimit),
        (&"1".repeat(100_001), DigitLimit),
    ] {
        assert_eq!(read(text), Err(error), "{text}");
    }
}

#[test]
fn a_fraction_just_past_a_midpoint_rounds_up() {
    let zeros = "0".repeat(2000);
    let tie = format!("9007199254740993{zeros}0/1{zeros}0");
    let past = format!("9007199254740993{zeros}1/1{zeros}0");
    assert_eq!(read(&tie), Ok((9007199254740992.0, Nearest)));
    assert_eq!(read(&past), Ok((9007199254740994.0, Nearest)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

    #[test]
    fn decimals_round_as_the_standard_library_does(text in r"-?[0-9]{1,12}\.[0-9]{0,22}(e-?[0-9]{1,2})?") {
        prop_assert_eq!(read(&text)?.0.to_bits(), text.parse::<f64>()?.to_bits());
    }

    #[test]
    fn a_float_in_full_is_exact_and_one_more_digit_is_not(x in prop::num::f64::NORMAL | prop::num::f64::NEGATIVE) {
        let full = format!("{x:.1100}");
        prop_assert_eq!(read(&full)?, (x, Exact));
        prop_assert_eq!(read(&(full + "5"))?, (x, Nearest));
    }

    #[test]
    fn fractions_round_as_division_does(top in 1..1_u64 << 53, bottom in 1..1_u64 << 20, factor in 1..1_u128 << 70) {
        let quotient = top as f64 / bottom as f64;
        let exact = quotient.mul_add(bottom as f64, -(top as f64)) == 0.0;
        let expected = (quotient, if exact { Exact } else { Nearest });
        for factor in [1, factor] {
            let text = format!("{}/{}", u128::from(top) * factor, u128::from(bottom) * factor);
            prop_assert_eq!(read(&text)?, expected);
        }
    }

    #[test]
    fn written_text_reads_back(x in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
        let mut text = String::new();
        x.write_text(&mut text);
        prop_assert_eq!(read(&text)?.0, x);
    }
}
