//! Bodies with closed forms.

use chainvol_numeric::rounding::{factorial, largest};

use super::{assert_number, assert_within, every_path, mapped};
use crate::{
    Backend, Chain, ClosedChain, Determinants, Faces, FloatRange, Method, Polygon, PolygonError,
    Principal, SumOptions, shapes,
};

fn diagonal(n: usize, value: f64) -> Vec<f64> {
    (0..n * n)
        .map(|at| if at % (n + 1) == 0 { value } else { 0.0 })
        .collect()
}

#[test]
fn a_volume_alone_holds_parts_of_any_size_and_place() {
    let cube = shapes::cube(3).unwrap();
    for (side, low) in [
        (1.0, 2.0),
        (1024.0, 2.0),
        (2f64.powi(300), 2.0),
        (4.0, 4096.0),
    ] {
        // The last cube is too small a share of the facets for the frame's sample to see it.
        let (mut coordinates, mut indices) =
            (cube.coordinates().to_vec(), cube.indices().repeat(400));
        coordinates.extend(cube.coordinates().iter().map(|x| low * side + x * side));
        indices.extend(cube.indices().iter().map(|index| index + 8));
        let body = Chain::new(3, coordinates, indices).unwrap().assume_closed();
        for mut options in every_path() {
            options.moments = crate::Moments::Volume;
            let (found, expected) = (body.measure(&options).unwrap().volume, 400.0 + side.powi(3));
            assert_number(found, expected, 1);
            assert!(found.bound < 1e-12 * expected, "{found:?}");
        }
    }
}

#[test]
fn cubes() {
    for n in 2..=6 {
        let cube = shapes::cube(n).unwrap().into_chain().close().unwrap();
        for options in every_path() {
            let found = cube.measure(&options).unwrap();
            assert_number(found.volume, 1.0, 0);
            assert!(found.volume.bound < 1e-12);
            assert_within(&found.centroid.unwrap(), &vec![0.5; n], 0.0);
            assert_within(
                &found.inertia.unwrap(),
                &diagonal(n, (n - 1) as f64 / 12.0),
                1e-16,
            );
            assert_number(cube.surface(&options).unwrap(), 2.0 * n as f64, 0);
        }
    }
}

#[test]
fn simplices_up_to_the_largest_dimension() {
    for n in [2, 3, 7, 8, 9, 23, 33, 64] {
        let simplex = shapes::simplex(n).unwrap().into_chain().close().unwrap();
        let volume = 1.0 / factorial(n).0;
        for options in every_path().filter(|options| n < 64 || options.backend.name() != "portable")
        {
            let found = simplex.measure(&options).unwrap();
            assert_number(found.volume, volume, n);
            assert!(
                found.volume.bound < 1e-12 * volume,
                "{n} {options:?} {:?}",
                found.volume
            );
            assert_within(
                &found.centroid.unwrap(),
                &vec![1.0 / (n + 1) as f64; n],
                1e-17,
            );
        }
        let surface = simplex.surface(&SumOptions::default()).unwrap();
        assert_number(
            surface,
            (n as f64 + (n as f64).sqrt()) * n as f64 * volume,
            n + 4,
        );
        assert!(surface.bound < 1e-10 * surface.value);
    }
}

#[test]
fn a_cross_polytope_is_walked_by_updates() {
    let cross = shapes::cross_polytope(14)
        .unwrap()
        .into_chain()
        .close()
        .unwrap();
    let facets: Vec<&[u32]> = cross.facets().collect();
    let shuffled: Vec<u32> = (0..1 << 14)
        .flat_map(|k| facets[k * 6007 % (1 << 14)])
        .copied()
        .collect();
    let shuffled = Chain::new(14, cross.coordinates(), shuffled)
        .unwrap()
        .assume_closed();
    for (body, determinants, method) in [
        (&cross, Determinants::Update, Method::Prism),
        (&cross, Determinants::Auto, Method::Cone),
        (&cross, Determinants::Update, Method::Cone),
        (&shuffled, Determinants::Auto, Method::Cone),
        (&shuffled, Determinants::Update, Method::Cone),
    ] {
        let found = body
            .measure(&SumOptions {
                determinants,
                method,
                ..SumOptions::default()
            })
            .unwrap();
        assert_number(found.volume, 16384.0 / factorial(14).0, 1);
        assert!(found.volume.bound < 1e-12 * found.volume.value);
        assert_eq!(found.work.updates + found.work.factorizations, 1 << 14);
        assert!(found.work.updates > 9 * found.work.factorizations);
    }
}

#[test]
fn many_parts_and_degenerate_facets_add_up() {
    // More vertices than one run of shared stages can hold.
    let (n, parts) = (12, 30);
    let (simplex, mut coordinates, mut indices) = (shapes::simplex(n).unwrap(), vec![], vec![]);
    for part in 0..parts {
        let first = (coordinates.len() / n) as u32;
        coordinates.extend(
            simplex
                .coordinates()
                .iter()
                .map(|x| x + f64::from(part) / 64.0),
        );
        for facet in simplex.facets() {
            indices.extend(facet.iter().map(|vertex| first + vertex));
            let repeated = facet[part as usize % (n - 1)];
            indices.extend(
                facet[..n - 1]
                    .iter()
                    .chain([&repeated])
                    .map(|vertex| first + vertex),
            );
        }
    }
    let body = Chain::new(n, coordinates, indices).unwrap().assume_closed();
    for options in every_path() {
        let found = body.measure(&options).unwrap();
        assert_number(found.volume, f64::from(parts) / factorial(n).0, 1);
        assert!(found.volume.bound < 1e-12 * found.volume.value);
    }
}

#[test]
fn spheres_close_and_approach_the_ball() {
    use std::f64::consts::PI;
    for (n, level, ball) in [(2, 6, PI), (3, 4, 4.0 * PI / 3.0), (4, 3, PI * PI / 2.0)] {
        let [coarse, fine] = [level - 1, level].map(|level| {
            ball - shapes::sphere(n, level)
                .unwrap()
                .into_chain()
                .close()
                .unwrap()
                .volume()
                .value
        });
        assert!(
            fine > 0.0 && (3.5..4.1).contains(&(coarse / fine)),
            "{n}: {coarse} {fine}"
        );
    }
    assert_eq!(shapes::sphere(3, 2).unwrap().facet_count(), 320);
    assert_eq!(
        shapes::sphere(6, 1)
            .unwrap()
            .into_chain()
            .close()
            .unwrap()
            .facet_count(),
        2048
    );
    assert!(matches!(
        shapes::cube(64),
        Err(shapes::ShapeError::TooLarge { .. })
    ));
    assert!(matches!(
        shapes::sphere(3, u32::MAX),
        Err(shapes::ShapeError::TooLarge { .. })
    ));
    assert_eq!(shapes::simplex(65), Err(shapes::ShapeError::Dimension(65)));
}

#[test]
fn a_distant_body_keeps_its_digits() {
    for (n, level) in [(2, 8), (3, 4), (5, 1)] {
        // Floats near 1e9 are 2^-23 apart; on that grid the move is exact.
        let near = mapped(&shapes::sphere(n, level).unwrap(), |p| {
            p.iter_mut().for_each(|x| *x = (*x + 1e9) - 1e9);
        });
        let far = mapped(&near, |p| p.iter_mut().for_each(|x| *x += 1e9));
        let truth = near.measure(&SumOptions::default()).unwrap();
        let inertia = truth.inertia.unwrap().value;
        for options in every_path() {
            let found = far.measure(&options).unwrap();
            assert!((found.volume.value / truth.volume.value - 1.0).abs() < 1e-14);
            assert!(found.volume.bound < 1e-12 * found.volume.value);
            let gaps: Vec<f64> = found
                .inertia
                .unwrap()
                .value
                .iter()
                .zip(&inertia)
                .map(|(a, b)| a - b)
                .collect();
            assert!(largest(&gaps) < 1e-13 * largest(&inertia));
        }
    }
}

#[test]
fn a_result_beyond_f64_says_so() {
    let cube = shapes::cube(3).unwrap();
    for options in every_path() {
        let at = |side: f64| {
            mapped(&cube, |p| p.iter_mut().for_each(|x| *x *= side))
                .measure(&options)
                .unwrap()
        };
        for side in [1e100, 1e-100] {
            let found = at(side);
            assert_number(found.volume, side * side * side, 2);
            assert!(found.volume.bound < 1e-12 * found.volume.value);
            let expected = if side > 1.0 {
                FloatRange::Overflow
            } else {
                FloatRange::Underflow
            };
            assert_eq!(
                (found.volume.range, found.inertia.unwrap().range),
                (FloatRange::Within, expected)
            );
        }
        for (side, range) in [
            (f64::MAX, FloatRange::Overflow),
            (1e-310, FloatRange::Underflow),
        ] {
            let found = at(side);
            assert_eq!(found.volume.range, range);
            assert_within(&found.centroid.unwrap(), &[side / 2.0; 3], 0.0);
        }
        let needle = mapped(&cube, |p| (p[0], p[2]) = (p[0] * 1e200, p[2] * 1e-200));
        let volume = needle.measure(&options).unwrap().volume;
        assert_number(volume, 1.0, 2);
        assert!(volume.bound < 1e-12);
    }
}

#[test]
fn a_part_that_the_sample_misses_still_counts() {
    let (mut coordinates, mut indices) = shapes::sphere(3, 4).unwrap().into_chain().into_arrays();
    let (simplex, first) = (shapes::simplex(3).unwrap(), (coordinates.len() / 3) as u32);
    coordinates
        .to_mut()
        .extend(simplex.coordinates().iter().map(|x| x * 6e90));
    indices
        .to_mut()
        .extend(simplex.indices().iter().map(|index| index + first));
    let body = Chain::new(3, coordinates, indices).unwrap().assume_closed();
    for options in every_path() {
        let found = body.measure(&options).unwrap();
        assert_number(found.volume, 3.6e271, 4);
        assert_within(&found.centroid.unwrap(), &[1.5e90; 3], 1e75);
        assert_number(
            body.surface(&options).unwrap(),
            18e180 * (3.0 + 3.0_f64.sqrt()),
            6,
        );
    }
}

#[test]
fn nothing_and_flat_bodies_have_no_centroid() {
    let nothing = Chain::new(4, vec![], vec![]).unwrap().assume_closed();
    let flat = mapped(&shapes::cube(3).unwrap(), |p| p[1] = 1e300);
    for (body, options) in every_path().flat_map(|o| [(&nothing, o.clone()), (&flat, o)]) {
        let found = body.measure(&options).unwrap();
        assert_eq!(
            (found.volume.value, found.centroid, found.inertia),
            (0.0, None, None)
        );
    }
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let body = shapes::sphere(4, 3).unwrap();
    for options in every_path().take(4) {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| (body.measure(&options), body.surface(&options)))
        });
        assert_eq!(one, three);
    }
}

#[test]
fn a_cancelled_sum_stops() {
    let options = SumOptions::default();
    options.progress.cancel();
    assert!(shapes::cube(3).unwrap().measure(&options).is_err());
}

#[test]
fn inner_facets_of_a_set_of_simplices_cancel() {
    // The six paths from corner 0 to corner 7 of a cube; half of them are negative.
    let paths = [[1, 3], [1, 5], [2, 3], [2, 6], [4, 5], [4, 6]].map(|[a, b]| [0, a, b, 7]);
    let cube = shapes::cube(3).unwrap();
    let body = ClosedChain::boundary_of(3, cube.coordinates(), paths.as_flattened()).unwrap();
    assert_eq!((body.facet_count(), body.volume().value), (12, 1.0));
    assert!(body.into_chain().close().is_ok());
}

#[test]
fn principal_axes_of_a_turned_box() {
    let body = mapped(&shapes::cube(3).unwrap(), |p| {
        (p[0], p[1]) = (3.0 * p[0] - 8.0 * p[1], 4.0 * p[0] + 6.0 * p[1]);
    });
    let principal = Principal::of(
        &body
            .measure(&SumOptions::default())
            .unwrap()
            .inertia
            .unwrap(),
    )
    .unwrap();
    // The sides are 5, 10 and 1.
    assert_within(
        &principal.moments,
        &[26.0, 101.0, 125.0].map(|x| x * 50.0 / 12.0),
        1e-13,
    );
    assert!(principal.moments.bound < 1e-9);
    for (found, expected) in principal
        .axes
        .iter()
        .zip([0.8, -0.6, 0.0, 0.6, 0.8, 0.0, 0.0, 0.0, 1.0])
    {
        assert!((found - expected).abs() < 1e-13, "{:?}", principal.axes);
    }
}

#[test]
fn holes_subtract_whichever_way_they_wind() {
    let outline = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    let mut hole = [[1.0, 1.0], [2.0, 1.0], [2.0, 2.0], [1.0, 2.0], [1.0, 1.0]];
    for options in every_path() {
        hole.reverse();
        let found = Polygon::new(&outline)
            .with_hole(&hole)
            .measure(&options)
            .unwrap();
        assert_number(found.volume, 15.0, 0);
        assert_within(&found.centroid.unwrap(), &[61.0 / 30.0; 2], 3e-16);

        let lift = |ring: &[[f64; 2]]| {
            ring.iter()
                .map(|&[x, y]| [x, 3.0 * y, 4.0 * y])
                .collect::<Vec<_>>()
        };
        let face = Polygon::new(&lift(&outline))
            .with_hole(&lift(&hole))
            .face(&options)
            .unwrap();
        assert_eq!(
            (face.area.value, face.vector_area.value),
            (75.0, [0.0, -60.0, 45.0])
        );
        assert_eq!(face.normal.unwrap().value, [0.0, -0.8, 0.6]);
    }
    hole[3][1] = f64::NAN;
    let refusal = Polygon::new(&outline)
        .with_hole(&hole)
        .measure(&SumOptions::default());
    assert_eq!(refusal, Err(PolygonError::NotFinite { ring: 1, point: 3 }));
}

#[test]
fn rings_of_every_length_have_the_area_of_a_parabola_s_chords() {
    for m in (1..20).chain([2047, 2048, 4100]).map(f64::from) {
        let ring: Vec<_> = (0..=m as u32).map(f64::from).map(|x| [x, x * x]).collect();
        for options in every_path() {
            let found = Polygon::new(&ring).measure(&options).unwrap();
            assert_number(found.volume, (m * m * m - m) / 6.0, 0);
        }
    }
}

#[test]
fn a_concave_face_is_not_overcounted() {
    let corners = [[2, 1], [1, 1], [1, 2], [0, 2], [0, 0], [2, 0]];
    let coordinates = corners
        .iter()
        .flat_map(|&[x, y]| [x, y, 7].map(f64::from))
        .collect();
    let faces = Faces::from_polygons(coordinates, [&[0, 1, 2, 3, 4, 5][..]]).unwrap();
    let options = SumOptions::default();
    assert_number(faces.surface(&options).unwrap(), 3.0, 0);
    assert_number(faces.chain().surface(&options).unwrap(), 4.0, 0);
    assert_eq!(
        faces.face(0, &options).unwrap().vector_area.value,
        [0.0, 0.0, 3.0]
    );
}

#[test]
fn a_body_of_any_size_has_the_same_digits_scaled_or_not() {
    let sphere = shapes::sphere(3, 4).unwrap();
    // Either side of each limit on the sizes that are left unscaled.
    let exponents = (-33..-27).chain([0]).chain(9..15);
    for (backend, exponent) in itertools::iproduct!(Backend::available(), exponents) {
        let size = 2.0_f64.powi(exponent);
        let body = mapped(&sphere, |vertex| {
            vertex.iter_mut().for_each(|x| *x = (*x + 5.3) * size);
        });
        let options = SumOptions {
            backend,
            ..SumOptions::default()
        };
        let faces = Faces::from(body.borrowed());
        let (measures, surface) = faces.measure_with_surface(&options).unwrap();
        assert_eq!(measures, body.measure(&options).unwrap());
        assert_eq!(surface, body.surface(&options).unwrap());
    }
}

#[test]
fn a_thin_plate_has_its_surface_and_its_digits_from_one_pass() {
    let (sizes, thicknesses) = ([-40, 0, 40], [-5, -29, -33]);
    for (backend, size, thin, uncertainty) in
        itertools::iproduct!(Backend::available(), sizes, thicknesses, [0.0, 1e-40])
    {
        let (side, height) = (2.0_f64.powi(size), 2.0_f64.powi(size + thin));
        let plate = mapped(&shapes::cube(3).unwrap(), |vertex| {
            (vertex[0], vertex[1], vertex[2]) =
                (vertex[0] * side, vertex[1] * height, vertex[2] * side);
        });
        let options = SumOptions {
            backend,
            uncertainty,
            ..SumOptions::default()
        };
        let faces = Faces::from(plate.borrowed());
        let (measures, surface) = faces.measure_with_surface(&options).unwrap();
        let (volume, inertia) = (side * side * height, measures.inertia.unwrap());
        let about_its_normal = crate::Bounded::new(inertia.value[4], inertia.bound);
        for (found, expected) in [
            (measures.volume, volume),
            (surface, 2.0 * side * (side + 2.0 * height)),
            (about_its_normal, volume * side * side / 6.0),
        ] {
            assert!(
                (found.value - expected).abs() <= found.bound && found.bound < 1e-11 * expected
            );
        }
        assert_eq!(measures.work.factorizations, 12);
    }
}
