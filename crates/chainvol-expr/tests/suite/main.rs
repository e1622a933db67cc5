//! The crate against arithmetic written in Rust, exact rationals and MPFR.

mod grammar;
mod intervals;
mod polynomials;
mod programs;
mod regions;
mod tapes;

use chainvol_expr::{Expression, Tape, Variables};
use proptest::test_runner::{Config, RngSeed};

fn tape(text: &str, dimension: usize) -> Tape {
    let expression =
        Expression::parse(text, Variables::ANY).unwrap_or_else(|e| panic!("{text}: {e}"));
    Tape::new(&expression, dimension)
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Config::default()
    }
}
