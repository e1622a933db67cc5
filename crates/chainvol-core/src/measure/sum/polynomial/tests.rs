//! Closed forms. `chainvol-exact` tests the bound against exact arithmetic.

use crate::{Chain, ClosedChain, FloatRange, IntegralError, IntegralOptions, Term, shapes};

fn mapped(body: &ClosedChain<'_>, map: impl Fn(f64) -> f64) -> ClosedChain<'static> {
    let coordinates: Vec<f64> = body.coordinates().iter().map(|&x| map(x)).collect();
    Chain::new(body.dimension(), coordinates, body.indices().to_vec())
        .unwrap()
        .assume_closed()
}

fn factorial(k: u32) -> f64 {
    (1..=k).map(f64::from).product()
}

#[test]
fn all_moments_to_degree_24_in_four_dimensions_are_tight() {
    let over_cube =
        |powers: &[u32]| 1.0 / powers.iter().map(|&k| f64::from(k + 1)).product::<f64>();
    let over_simplex = |powers: &[u32]| {
        powers.iter().map(|&k| factorial(k)).product::<f64>()
            / factorial(powers.iter().sum::<u32>() + 4)
    };
    type Moment<'a> = &'a dyn Fn(&[u32]) -> f64;
    let cases: [(_, Moment); 2] = [
        (shapes::cube(4), &over_cube),
        (shapes::simplex(4), &over_simplex),
    ];
    for (body, expected) in cases {
        let table = body
            .unwrap()
            .moments(24, &IntegralOptions::default())
            .unwrap();
        assert_eq!(table.iter().len(), 20_475);
        for (powers, moment) in table.iter() {
            let expected = expected(powers);
            assert!(
                (moment.value - expected).abs() <= moment.bound,
                "{powers:?}"
            );
            assert!(moment.bound < 1e-12 * expected, "{powers:?}: {moment:?}");
        }
    }
}

#[test]
fn a_small_distant_body_keeps_its_digits() {
    let (side, far) = (1.0 / 1024.0, 1e9);
    let body = mapped(&shapes::cube(3).unwrap(), |x| far + side * x);
    let moment = body
        .moment(&[1, 1, 1], &IntegralOptions::default())
        .unwrap();
    let expected = (side * (far + side / 2.0)).powi(3);
    assert!((moment.value - expected).abs() <= moment.bound && moment.bound < 1e-13 * expected);
}

#[test]
fn the_bound_covers_moved_vertices() {
    let mut options = IntegralOptions::default();
    options.sum.uncertainty = 1e-6;
    let moment = shapes::cube(2).unwrap().moment(&[5, 0], &options).unwrap();
    let stretched = (1.0_f64 + 1e-6).powi(6) / 6.0;
    assert!((moment.value - stretched).abs() <= moment.bound && moment.bound < 1e-4);
}

#[test]
fn only_a_result_that_leaves_the_range_says_so() {
    let options = IntegralOptions::default();
    let scaled = |side: f64| mapped(&shapes::cube(2).unwrap(), |x| side * x);
    assert_eq!(
        scaled(1e3).moment(&[256, 0], &options).unwrap().range,
        FloatRange::Overflow
    );
    assert_eq!(
        scaled(1e-3).moment(&[256, 0], &options).unwrap().range,
        FloatRange::Underflow
    );
    let integral = scaled(1e100)
        .integrate(&[Term::new(1e-300, [3, 0])], &options)
        .unwrap();
    assert!((integral.value - 0.25e200).abs() <= integral.bound && integral.bound < 1e187);
}

#[test]
fn bad_requests_are_refused_before_any_work() {
    let (body, mut options) = (shapes::simplex(40).unwrap(), IntegralOptions::default());
    assert!(matches!(
        body.moment(&[1; 40], &options),
        Err(IntegralError::Limit { .. })
    ));
    assert!(matches!(
        body.moments(256, &options),
        Err(IntegralError::Limit { .. })
    ));
    assert_eq!(body.moments(257, &options), Err(IntegralError::Degree(257)));
    assert!(matches!(
        body.moment(&[u32::MAX; 40], &options),
        Err(IntegralError::Degree(_))
    ));
    assert!(matches!(
        body.moment(&[1], &options),
        Err(IntegralError::Dimension { .. })
    ));
    let not_finite = body.integrate(&[Term::new(f64::NAN, [0; 40])], &options);
    assert_eq!(not_finite, Err(IntegralError::NotFinite { term: 0 }));

    options.max_work = 1_000_000;
    assert!(body.moments(1, &options).is_err());
    options.max_work *= 10;
    assert!(body.moments(1, &options).is_ok());
    options.sum.progress.cancel();
    assert!(matches!(
        body.moments(1, &options),
        Err(IntegralError::Cancelled(_))
    ));
}
