//! The exact sign of a simplex, in both number types.

use chainvol_core::spatial::orientation;
use chainvol_exact::Rational;
use proptest::prelude::*;

fn sign<T: chainvol_core::Coordinate>(n: usize, coordinates: &[T]) -> i32 {
    orientation(&coordinates.chunks(n).collect::<Vec<_>>())
}

#[test]
fn thirds_in_a_line_are_flat() {
    let points = |last: &str| ["0", "0", "1", "1/3", "3", last].map(|x| x.parse().unwrap());
    let lasts = ["0.99999999999999999999", "1", "1.00000000000000000001"];
    assert_eq!(lasts.map(|y| sign::<Rational>(2, &points(y))), [-1, 0, 1]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    /// Points of a small grid are often flat, and tenths of them then miss by a rounding.
    #[test]
    fn the_sign_is_the_determinants(
        n in 1..6_usize,
        grid in prop::collection::vec(0..3, 30),
        scale in prop::sample::select(vec![1.0, 0.1, 1e-320, 1e300]),
    ) {
        let floats: Vec<f64> = grid[..n * (n + 1)].iter().map(|&k| f64::from(k + 2) * scale).collect();
        let exact: Vec<Rational> = floats.iter().filter_map(|&x| Rational::from_float(x)).collect();
        let edge = |to: &[Rational]| to.iter().zip(&exact).map(|(x, from)| x - from).collect();
        let edges: Vec<Vec<Rational>> = exact[n..].chunks(n).map(edge).collect();
        let expected = Rational::determinant(&edges).cmp(&Rational::from(0)) as i32;
        prop_assert_eq!((sign(n, &floats), sign(n, &exact)), (expected, expected));
    }
}
