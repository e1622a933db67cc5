//! One suite over every back end, formula and way to the determinants.

mod known;
mod plain;
mod properties;
mod streaming;

use proptest::test_runner::{Config, RngSeed};

use crate::{Backend, Bounded, Chain, ClosedChain, Determinants, Method, SumOptions};

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1986),
        failure_persistence: None,
        ..Config::default()
    }
}

fn every_path() -> impl Iterator<Item = SumOptions> {
    Backend::available().flat_map(|backend| {
        [Method::Cone, Method::Prism]
            .into_iter()
            .flat_map(move |method| {
                [
                    Determinants::Auto,
                    Determinants::Fresh,
                    Determinants::Update,
                ]
                .map(|determinants| SumOptions {
                    method,
                    determinants,
                    backend,
                    ..SumOptions::default()
                })
            })
    })
}

/// Returns the body with `change` applied to each vertex.
fn mapped(body: &ClosedChain<'_>, mut change: impl FnMut(&mut [f64])) -> ClosedChain<'static> {
    let mut coordinates = body.coordinates().to_vec();
    coordinates
        .chunks_exact_mut(body.dimension())
        .for_each(&mut change);
    Chain::new(body.dimension(), coordinates, body.indices().to_vec())
        .unwrap()
        .assume_closed()
}

/// `slack` is for the rounding of `expected` itself.
#[track_caller]
fn assert_within(found: &Bounded<Vec<f64>>, expected: &[f64], slack: f64) {
    assert_eq!(found.value.len(), expected.len());
    for (x, y) in found.value.iter().zip(expected) {
        assert!(
            (x - y).abs() <= found.bound + slack,
            "{x} is not {y} within {}",
            found.bound
        );
    }
}

/// As [`assert_within`], where `expected` took up to `roundings` roundings.
#[track_caller]
fn assert_number(found: Bounded<f64>, expected: f64, roundings: usize) {
    let slack = roundings as f64 * chainvol_numeric::rounding::UNIT * expected.abs();
    assert!(
        (found.value - expected).abs() <= found.bound + slack,
        "{found:?} is not {expected}"
    );
}
