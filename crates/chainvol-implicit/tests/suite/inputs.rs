//! Bad input, limits, cancelling and tiles.

use std::f64::consts::PI;

use chainvol_core::Progress;
use chainvol_implicit::{
    Body, Function, FunctionError, ImplicitError, Options, chain, measure, measure_with, run_tile,
};

use crate::support::*;

const DISC: &str = "x^2 + y^2 <= 1";
const SQUARE: [(f64, f64); 2] = [(-2.0, 2.0); 2];

#[test]
fn an_empty_body_has_no_volume_and_no_centroid() {
    for text in ["x^2 + y^2 <= -1", "x^2 + y^2 <= 0", "x^2 + y^2 = 9"] {
        let found = measure(&body(text, &SQUARE), &Options::default()).unwrap();
        assert_eq!(
            (found.volume.value, found.centroid, found.tolerance_met),
            (0.0, None, true),
            "{text}"
        );
    }
}

#[test]
fn a_nan_names_the_point_and_the_operation_even_far_from_the_boundary() {
    let error = measure(
        &body("sqrt((x - 1)^2 + (y - 1)^2 - 1e-4) >= -1", &SQUARE),
        &Options::default(),
    )
    .unwrap_err();
    let ImplicitError::NotANumber {
        point, operation, ..
    } = &error
    else {
        panic!("{error}")
    };
    assert!(
        (point[0] - 1.0).hypot(point[1] - 1.0) <= 0.01 && operation.starts_with("sqrt(-"),
        "{error}"
    );
    let closure = Body::from_closure(|p| p[0].ln() - p[1], &SQUARE).unwrap();
    let error = measure(&closure, &Options::default()).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("the function is not a number at (-2, -2)"),
        "{error}"
    );
}

#[test]
fn bad_boxes_samples_and_options_are_refused() {
    let message = |outcome: Result<Body, ImplicitError>| outcome.unwrap_err().to_string();
    let closure = |bounds: &[(f64, f64)]| message(Body::from_closure(|p| p[0], bounds));
    assert!(closure(&[(0.0, 1.0)]).contains("at least 2"));
    assert!(closure(&[(0.0, 1.0); 13]).contains("limit"));
    assert!(closure(&[(0.0, 1e200); 3]).contains("change the unit"));
    for side in [
        (1.0, 0.0),
        (1.0, 1.0),
        (0.0, f64::NAN),
        (0.0, f64::INFINITY),
    ] {
        assert!(closure(&[(0.0, 1.0), side]).starts_with("side 2 of the box"));
    }
    assert!(message(Body::from_samples(vec![0.0; 5], &[2, 3], &SQUARE)).contains("do not fill"));
    assert!(
        message(Body::from_samples(
            vec![0.0, 0.0, f64::NAN, 0.0],
            &[2, 2],
            &SQUARE
        ))
        .contains("[1, 0]")
    );
    let options = [
        to_tolerance(0.0),
        to_tolerance(f64::NAN),
        on_grid(0, 1),
        on_grid(8, 0),
        on_grid(8, 11),
    ];
    for options in options
        .into_iter()
        .chain(["z", "sin(z)"].map(|text| integrating(text, Options::default())))
    {
        assert!(
            matches!(
                measure(&body(DISC, &SQUARE), &options),
                Err(ImplicitError::Invalid(_))
            ),
            "{options:?}"
        );
    }
}

#[test]
fn a_grid_past_the_max_work_is_refused_before_it_is_started() {
    let untouched =
        Body::from_closure(|_| unreachable!("no work may be done"), &[(-1.0, 1.0); 12]).unwrap();
    for (body, cells) in [(&untouched, 1000), (&body(DISC, &SQUARE), usize::MAX)] {
        assert!(matches!(
            measure(body, &on_grid(cells, 1)),
            Err(ImplicitError::Limit(_))
        ));
        assert!(matches!(
            chain(body, &on_grid(cells, 1)),
            Err(ImplicitError::Limit(_))
        ));
    }
}

#[test]
fn the_max_work_leaves_an_honest_answer() {
    // In a centred box only an eighth is measured, and the last limit suffices for that.
    let ball = body("x^2 + y^2 + z^2 <= 1", &[(-2.0, 2.25); 3]);
    let mut options = to_tolerance(1e-13);
    for limit in [0, 10_000, 100_000, 1_000_000] {
        options.max_work = limit;
        let found = measure(&ball, &options).unwrap();
        assert!(
            !found.tolerance_met && found.work <= 2 * limit + 100_000,
            "{found:?}"
        );
        assert_covers(found.volume, 4.0 * PI / 3.0);
    }
}

#[test]
fn a_functions_error_comes_back() {
    struct Failing;
    impl Function for Failing {
        fn values(&self, _: &[f64], _: &mut [f64]) -> Result<(), FunctionError> {
            Err(Box::new(std::fmt::Error))
        }
    }
    let outcome = measure(
        &Body::from_function(Failing, &SQUARE).unwrap(),
        &Options::default(),
    );
    assert!(
        matches!(outcome, Err(ImplicitError::Function(error)) if error.is::<std::fmt::Error>())
    );
}

#[test]
fn work_under_way_can_be_cancelled() {
    for mut options in [Options::default(), on_grid(1000, 1)] {
        let progress = Progress::default();
        options.progress = progress.clone();
        let cancelling = |p: &[f64]| {
            progress.cancel();
            p[0]
        };
        let outcome = measure(&Body::from_closure(cancelling, &SQUARE).unwrap(), &options);
        assert!(matches!(outcome, Err(ImplicitError::Cancelled(_))));
    }
}

#[test]
fn threads_and_processes_do_not_change_a_bit() {
    let lens = || {
        body(
            "x^2 + y^2 + z^2 <= 1 && abs(x - 0.3) + y <= 0.8",
            &[(-1.2, 0.9); 3],
        )
    };
    for options in [to_tolerance(1e-6), on_grid(24, 1), on_grid(20, 2)]
        .map(|options| integrating("x^2", options))
    {
        let on_threads = |threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| measure(&lens(), &options).unwrap())
        };
        // Each tile gets a body of its own, and they run backwards.
        let apart = measure_with(&lens(), &options, &mut |tiles| {
            let mut results: Vec<_> = tiles
                .iter()
                .rev()
                .map(|tile| run_tile(&lens(), &options, tile).unwrap())
                .collect();
            results.reverse();
            Ok(results)
        });
        let expected = on_threads(1);
        assert_eq!(on_threads(3), expected);
        assert_eq!(apart.unwrap(), expected);
    }
}

#[test]
fn damaged_tiles_and_results_are_refused() {
    let (disc, options) = (body(DISC, &SQUARE), Options::default());
    for bytes in [&[][..], &[0; 8], &[7; 41]] {
        assert!(matches!(
            run_tile(&disc, &options, bytes),
            Err(ImplicitError::Tile)
        ));
    }
    let lost = measure_with(&disc, &options, &mut |_| Ok(Vec::new()));
    assert!(matches!(lost, Err(ImplicitError::Tile)));
    let changed = measure_with(&disc, &options, &mut |tiles| {
        let mut result = run_tile(&disc, &options, &tiles[0])?;
        result[20] ^= 1;
        Ok(vec![result])
    });
    assert!(matches!(changed, Err(ImplicitError::Tile)));
    let swapped = measure_with(&disc, &options, &mut |tiles| {
        let backwards = tiles.iter().rev();
        backwards
            .map(|tile| Ok(run_tile(&disc, &options, tile)?))
            .collect()
    });
    assert!(matches!(swapped, Err(ImplicitError::Tile)));
    let ball = body("x^2 + y^2 + z^2 <= 1", &[(-2.0, 2.0); 3]);
    let _ = measure_with(&disc, &options, &mut |tiles| {
        let refused = |body, bytes: &[u8]| {
            matches!(run_tile(body, &options, bytes), Err(ImplicitError::Tile))
        };
        assert!(refused(&ball, &tiles[0]));
        for at in 0..tiles[0].len() {
            let mut changed = tiles[0].clone();
            changed[at] ^= 0x80;
            assert!(refused(&disc, &changed) && refused(&disc, &tiles[0][..at]));
        }
        Ok(Vec::new())
    });
}
