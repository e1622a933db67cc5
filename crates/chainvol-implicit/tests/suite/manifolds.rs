//! Curves and surfaces given by equations.

use std::collections::HashMap;
use std::f64::consts::{PI, SQRT_2};

use chainvol_implicit::{Body, Function, FunctionError, ImplicitError, Options, chain, measure};

use crate::support::*;

const SPHERE: &str = "x^2 + y^2 + z^2 = 1";
const FLAT_TORUS: &str = "x^2 + y^2 = 1 && z^2 + w^2 = 0.25";
const ROOMY: [(f64, f64); 4] = [(-1.5, 1.5); 4];

#[test]
fn curves_reach_twelve_digits() {
    let circle = body(&format!("{SPHERE} && x + y + z = 0.5"), &ROOMY[..3]);
    let found = assert_reaches(&circle, 1e-12, 2.0 * PI * (11.0f64 / 12.0).sqrt());
    assert_eq!(
        (
            found.manifold_dimension,
            found.surface,
            found.singular_point
        ),
        (Some(1), None, None)
    );
    assert_covers_all(&found.centroid.unwrap(), &[1.0 / 6.0; 3]);
    let helix = body(
        "x = cos(z) && y = sin(z)",
        &[(-1.0, 1.0), (-1.0, 1.0), (0.0, 10.0)],
    );
    assert!(assert_reaches(&helix, 1e-12, 10.0 * SQRT_2).cut_by_box);
    assert_reaches(
        &body("abs(x) + abs(y) = 1", &ROOMY[..2]),
        1e-12,
        4.0 * SQRT_2,
    );
    let in_five = body(
        "x1^2 + x2^2 = 1 && x3 = x1 && x4 = x2 && x5 = 0.3",
        &[(-2.0, 2.0); 5],
    );
    assert_reaches(&in_five, 1e-12, 2.0 * PI * SQRT_2);
}

#[test]
fn surfaces_reach_their_digits() {
    assert_reaches(&body(SPHERE, &ROOMY[..3]), 1e-10, 4.0 * PI);
    assert!(!assert_reaches(&body(FLAT_TORUS, &ROOMY), 1e-8, 2.0 * PI * PI).cut_by_box);
}

#[test]
fn a_tilted_surface_in_four_dimensions_is_affordable() {
    let text = "(0.6x + 0.8z)^2 + (0.6y + 0.8w)^2 = 1 && (0.6z - 0.8x)^2 + (0.6w - 0.8y)^2 = 0.25";
    // Two reflections of the torus, in x and z and in y and w, make up the whole.
    let quarter = [(0.0, 1.5), (0.0, 1.5), (-1.5, 1.5), (-1.5, 1.5)];
    assert_reaches(&body(text, &quarter), 1e-8, 0.5 * PI * PI);
}

#[test]
fn a_manifold_in_a_face_counts_once() {
    for text in ["z = 0", "z = 1"] {
        assert_reaches(&body(text, &[(0.0, 1.0); 3]), 1e-12, 1.0);
    }
    assert_reaches(
        &body(
            "x^2 + y^2 = 1 && z = 0",
            &[(-1.0, 1.0), (-1.0, 1.0), (0.0, 1.0)],
        ),
        1e-12,
        2.0 * PI,
    );
    assert_reaches(
        &body("abs(z) + x^2 + y^2 = 1 && z = 0", &ROOMY[..3]),
        1e-12,
        2.0 * PI,
    );
}

#[test]
fn inequalities_trim_a_manifold_and_polynomials_integrate_over_it() {
    let cap = body(&format!("{SPHERE} && z >= 0.3"), &ROOMY[..3]);
    for (options, tolerance) in [(to_tolerance(1e-10), 1e-9), (on_grid(12, 4), 1e-5)] {
        let found = measure(&cap, &integrating("z", options)).unwrap();
        assert_covers(found.volume, 1.4 * PI);
        assert_covers(found.integral.unwrap(), 0.91 * PI);
        assert!(found.volume.estimate < tolerance && found.integral.unwrap().estimate < tolerance);
    }
}

#[test]
fn a_crossing_is_measured_and_pointed_out() {
    let lemniscate = body("((x - 0.25)^2 + y^2)^2 = (x - 0.25)^2 - y^2", &ROOMY[..2]);
    // Twice the lemniscate constant.
    let point = assert_reaches(&lemniscate, 1e-8, 5.244_115_108_584_24)
        .singular_point
        .unwrap();
    assert!((point[0] - 0.25).hypot(point[1]) < 1e-6);
}

#[test]
fn a_crossing_in_many_dimensions_is_measured() {
    let rest = String::from_iter((3..=8).map(|axis| format!(" && x{axis} = 0.25")));
    let text = format!("(x1^2 + x2^2)^2 = x1^2 - x2^2{rest}");
    assert_reaches(&body(&text, &[(-1.5, 1.4); 8]), 1e-3, 5.244_115_108_584_24);
}

#[test]
fn a_small_loop_is_no_singular_point() {
    let loops = body(
        "min(x^2 + y^2 - 1, (x - 1.2)^2 + y^2 - 1e-10) = 0",
        &ROOMY[..2],
    );
    assert_eq!(
        assert_reaches(&loops, 1e-3, 2.0 * PI * (1.0 + 1e-5)).singular_point,
        None
    );
}

#[test]
fn equations_that_touch_or_repeat_are_refused_with_a_place() {
    let on_sphere = |p: &[f64]| p.iter().map(|x| x * x).sum::<f64>().sqrt() - 1.0;
    let cases = [
        ("(x^2 + y^2 - 1)^2 = 0", 2, None),
        ("x^2 + y^2 + z^2 = 1 && z = 1", 3, Some(1.0)),
        ("x^2 + y^2 + z^2 = 1 && x^2 + y^2 = 1", 3, Some(0.0)),
        ("x^2 + y^2 + z^2 = 1 && 2x^2 + 2y^2 + 2z^2 = 2", 3, None),
    ];
    let mut options = Options::default();
    options.max_work = 20_000_000;
    for (text, dimension, height) in cases {
        match measure(&body(text, &ROOMY[..dimension]), &options) {
            Err(ImplicitError::Singular { point, .. }) => {
                assert!(on_sphere(&point).abs() < 0.1, "{text}: {point:?}");
                assert!(
                    height.is_none_or(|height| (point[2] - height).abs() < 0.1),
                    "{text}: {point:?}"
                );
            }
            other => panic!("{text}: {other:?}"),
        }
    }
}

#[test]
fn traced_manifolds_are_closed_and_oriented() {
    // The first two pass through grid points, and the second lies in a plane of the grid.
    let cases = [
        (FLAT_TORUS, 4, 3),
        ("x^2 + y^2 + z^2 = 1 && z = 0", 3, 2),
        ("x^2 + y^2 + z^2 = 1 && x = 2y", 3, 2),
        (SPHERE, 3, 3),
    ];
    for (text, dimension, width) in cases {
        let trace = chain(&body(text, &ROOMY[..dimension]), &on_grid(12, 1)).unwrap();
        assert!(
            trace.width == width && !trace.indices.is_empty() && trace.as_closed_chain().is_none()
        );
        let mut boundary: HashMap<Vec<u32>, i32> = HashMap::new();
        for simplex in trace.indices.chunks_exact(width) {
            for dropped in 0..width {
                let mut side = [&simplex[..dropped], &simplex[dropped + 1..]].concat();
                let swapped = !side.is_sorted();
                side.sort_unstable();
                *boundary.entry(side).or_default() +=
                    if swapped == (dropped % 2 == 1) { 1 } else { -1 };
            }
        }
        assert!(boundary.values().all(|&count| count == 0), "{text}");
    }
}

#[test]
fn curved_simplices_converge_on_a_surface_in_four_dimensions() {
    let found = measure(&body(FLAT_TORUS, &ROOMY), &on_grid(12, 4))
        .unwrap()
        .volume;
    assert_covers(found, 2.0 * PI * PI);
    assert!(found.estimate < 1e-4, "{found:?}");
}

#[test]
fn functions_can_be_the_equations() {
    struct Equation(fn(&[f64]) -> f64);
    impl Function for Equation {
        fn values(&self, points: &[f64], values: &mut [f64]) -> Result<(), FunctionError> {
            points
                .chunks_exact(3)
                .zip(values)
                .for_each(|(point, value)| *value = self.0(point));
            Ok(())
        }
    }
    let sphere = Equation(|p| p[0] * p[0] + p[1] * p[1] + p[2] * p[2] - 1.0);
    let plane = Equation(|p| 3.0 * p[0] + 4.0 * p[2] - 3.0);
    let circle =
        Body::from_equations(vec![Box::new(sphere), Box::new(plane)], &ROOMY[..3]).unwrap();
    assert_reaches(&circle, 1e-9, 1.6 * PI);
}
