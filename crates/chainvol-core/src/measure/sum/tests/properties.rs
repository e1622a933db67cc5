//! Laws that hold for every body. Coordinates are small multiples of 1/64, so that moving,
//! scaling and shearing them is exact.

use proptest::prelude::*;

use super::{assert_number, assert_within, every_path, mapped, plain, seeded};
use crate::{Chain, ClosedChain, Measures, SumOptions, shapes};

/// A cube, cross-polytope or simplex with its vertices moved, and perhaps its facets shuffled.
fn bodies() -> impl Strategy<Value = ClosedChain<'static>> {
    let shape = prop_oneof![
        (2_usize..=4).prop_map(|n| shapes::cube(n).unwrap()),
        (2_usize..=6).prop_map(|n| shapes::cross_polytope(n).unwrap()),
        (2_usize..=18).prop_map(|n| shapes::simplex(n).unwrap()),
    ];
    shape.prop_flat_map(|shape| {
        let facets: Vec<Vec<u32>> = shape.facets().map(<[u32]>::to_vec).collect();
        let facets = prop_oneof![Just(facets.clone()), Just(facets).prop_shuffle()];
        let moves = prop::collection::vec(-6..=6, shape.coordinates().len());
        (Just(shape), facets, moves).prop_map(|(shape, facets, moves)| {
            let moved = shape
                .coordinates()
                .iter()
                .zip(moves)
                .map(|(x, m)| x + f64::from(m) / 64.0);
            Chain::new(
                shape.dimension(),
                moved.collect::<Vec<_>>(),
                facets.concat(),
            )
            .unwrap()
            .assume_closed()
        })
    })
}

fn measure(body: &ClosedChain<'_>, options: &SumOptions) -> Measures {
    body.measure(options).unwrap()
}

/// Checks that `b` is `a` with volume, centroid and inertia changed as given.
#[track_caller]
fn assert_related(a: &Measures, b: &Measures, volume: f64, length: f64, shift: f64) {
    let gap = (a.volume.value * volume - b.volume.value).abs();
    assert!(
        gap <= a.volume.bound * volume.abs() + b.volume.bound,
        "{a:?} {b:?}"
    );
    let (centroid, inertia) = (a.centroid.as_ref().unwrap(), a.inertia.as_ref().unwrap());
    let expected: Vec<f64> = centroid.value.iter().map(|x| x * length + shift).collect();
    let slack = centroid.bound * length + shift.abs() * f64::EPSILON;
    assert_within(b.centroid.as_ref().unwrap(), &expected, slack);
    let factor = volume * length * length;
    let expected: Vec<f64> = inertia.value.iter().map(|x| x * factor).collect();
    assert_within(
        b.inertia.as_ref().unwrap(),
        &expected,
        inertia.bound * factor.abs(),
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_path_agrees_with_the_others_and_the_plain_twins(body in bodies()) {
        let first = measure(&body, &SumOptions::default());
        let (volume, centroid, inertia) = plain::cones(&body);
        // The twins have no bounds; on these round bodies they keep twelve digits.
        let size = chainvol_numeric::rounding::largest(&inertia);
        for options in every_path() {
            let found = measure(&body, &options);
            assert_related(&first, &found, 1.0, 1.0, 0.0);
            assert_number(found.volume, volume, 9000);
            assert_number(found.volume, plain::prisms(&body), 9000);
            assert_within(&found.centroid.unwrap(), &centroid, 1e-12);
            assert_within(&found.inertia.unwrap(), &inertia, 1e-12 * size);
            assert_number(body.surface(&options).unwrap(), plain::surface(&body), 9000);
            prop_assert!(found.volume.bound < 1e-12 * volume.abs());
        }
    }

    #[test]
    fn reversal_translation_and_scaling_act_as_they_must(
        body in bodies(), shift in -1_000_000_000..1_000_000_000, power in -30..30,
    ) {
        let (shift, factor) = (f64::from(shift), 2.0_f64.powi(power));
        let moved = mapped(&body, |p| p.iter_mut().for_each(|x| *x += shift));
        let scaled = mapped(&body, |p| p.iter_mut().for_each(|x| *x *= factor));
        for options in every_path() {
            let base = measure(&body, &options);
            assert_related(&base, &measure(&body.clone().reversed(), &options), -1.0, 1.0, 0.0);
            assert_related(&base, &measure(&moved, &options), 1.0, 1.0, shift);
            let volume = factor.powi(body.dimension() as i32);
            assert_related(&base, &measure(&scaled, &options), volume, factor, 0.0);
        }
    }

    #[test]
    fn a_shear_keeps_the_volume_and_carries_the_centroid(body in bodies(), slope in -40..40) {
        let (slope, last) = (f64::from(slope), body.dimension() - 1);
        let sheared = mapped(&body, |p| p[0] += slope * p[last]);
        for options in every_path() {
            let (base, found) = (measure(&body, &options), measure(&sheared, &options));
            let gap = (base.volume.value - found.volume.value).abs();
            prop_assert!(gap <= base.volume.bound + found.volume.bound);
            let mut centroid = base.centroid.unwrap();
            centroid.value[0] += slope * centroid.value[last];
            let slack = centroid.bound * (2.0 + 2.0 * slope.abs());
            assert_within(&found.centroid.unwrap(), &centroid.value, slack);
        }
    }

    #[test]
    fn the_bounds_cover_uncertain_vertices(body in bodies(), seed in 1_u32..1000) {
        let (n, mut turn) = (body.dimension(), f64::from(seed));
        let moved = mapped(&body, |p| p.iter_mut().for_each(|x| {
            turn += 1.0;
            *x += 1e-7 * (*x - 0.25).signum() * turn.sin().abs();
        }));
        let truth = measure(&moved, &SumOptions::default());
        for options in every_path() {
            let options = SumOptions { uncertainty: 1e-7 * (n as f64).sqrt(), ..options };
            assert_related(&truth, &measure(&body, &options), 1.0, 1.0, 0.0);
            assert_number(body.surface(&options).unwrap(), plain::surface(&moved), 9000);
        }
    }
}
