//! Short ways to say what a test measures.

use chainvol_expr::{Condition, Expression, Variables};
use chainvol_implicit::{Body, Estimated, Measurement, Options, measure};

/// A closed form, evaluated in `f64`, is taken to be this close to its true value, relatively.
pub(crate) const CLOSED_FORM_ERROR: f64 = 4.0 * f64::EPSILON;

/// Returns how many bodies a long run draws in 2D to 4D. It draws a tenth as many above.
pub(crate) fn many() -> u64 {
    std::env::var("CHAINVOL_BODIES")
        .map_or(2000, |count| count.parse().expect("a number of bodies"))
}

pub(crate) fn body(text: &str, bounds: &[(f64, f64)]) -> Body<'static> {
    Body::from_condition(&Condition::parse(text, Variables::ANY).unwrap(), bounds).unwrap()
}

pub(crate) fn to_tolerance(tolerance: f64) -> Options {
    let mut options = Options::default();
    options.tolerance = Some(tolerance);
    options
}

pub(crate) fn on_grid(cells: usize, order: usize) -> Options {
    let mut options = Options::default();
    (options.cells, options.order) = (Some(cells), Some(order));
    options
}

pub(crate) fn integrating(polynomial: &str, mut options: Options) -> Options {
    options.integrate = Some(Expression::parse(polynomial, Variables::ANY).unwrap());
    options
}

pub(crate) fn covers(found: &Estimated<f64>, truth: f64) -> bool {
    (found.value - truth).abs() <= found.estimate + CLOSED_FORM_ERROR * truth.abs()
}

#[track_caller]
pub(crate) fn assert_covers(found: Estimated<f64>, truth: f64) {
    assert!(covers(&found, truth), "{found:?} misses {truth}");
}

#[track_caller]
pub(crate) fn assert_covers_all(found: &Estimated<Vec<f64>>, truth: &[f64]) {
    assert_eq!(found.value.len(), truth.len());
    for (value, truth) in found.value.iter().zip(truth) {
        let allowed = found.estimate + CLOSED_FORM_ERROR * truth.abs();
        assert!((value - truth).abs() <= allowed, "{found:?} misses {truth}");
    }
}

/// Asserts that the estimate meets the tolerance, and that the true error is within the estimate.
#[track_caller]
pub(crate) fn assert_reaches(body: &Body, tolerance: f64, truth: f64) -> Measurement {
    let found = measure(body, &to_tolerance(tolerance)).unwrap();
    let tight = found.volume.estimate <= tolerance * found.volume.value;
    assert!(found.tolerance_met && tight, "{body:?}: {found:?}");
    assert!(
        covers(&found.volume, truth),
        "{body:?}: {:?} misses {truth}",
        found.volume
    );
    found
}
