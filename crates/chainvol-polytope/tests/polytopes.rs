//! Closed forms, and properties that tie the methods and the two descriptions together.

use chainvol_core::{Chain, Coordinate};
use chainvol_polytope::Method::{Descent, SignedCones, Triangulation};
use chainvol_polytope::{Error, Method, Options, Polytope, Precision, Real, Rows, Surd, hull};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const METHODS: [Method; 3] = [Triangulation, Descent, SignedCones];

fn surds(rows: &[Vec<i32>]) -> Vec<Vec<Surd>> {
    rows.iter()
        .map(|row| row.iter().map(|&x| x.into()).collect())
        .collect()
}

fn of_rows(n: usize, rows: Vec<Vec<Surd>>, cuts: &[Vec<i32>]) -> Result<Polytope, Error> {
    let mut all = Rows::new(n);
    all.inequalities = rows;
    Polytope::of_rows(&all, &surds(cuts), &Options::default())
}

fn of_points(points: &[Vec<i32>], cuts: &[Vec<i32>]) -> Polytope {
    Polytope::of_points(
        points[0].len(),
        &surds(points).concat(),
        &surds(cuts),
        &Options::default(),
    )
    .unwrap()
}

/// The volume, and moments of the first three degrees.
fn monomials(n: usize) -> Vec<Vec<u32>> {
    let with = |powers: [u32; 2]| (0..n).map(|k| *powers.get(k).unwrap_or(&0)).collect();
    [[0, 0], [1, 0], [0, 1], [1, 1], [2, 0], [1, 2]]
        .map(with)
        .to_vec()
}

fn measured(body: &Polytope, n: usize, method: Option<Method>) -> (Vec<Real>, Real) {
    let mut options = Options::default();
    options.method = method;
    let found = body
        .integrals(&monomials(n), Some(128), Precision::Exact, &options)
        .unwrap();
    assert!(found.moments.iter().all(Real::is_exact));
    assert!(method.is_none() || body.dimension() < Some(2) || found.method == method);
    (
        found
            .moments
            .iter()
            .map(|x| x.times_root(&found.stretch))
            .collect(),
        found.surface.unwrap(),
    )
}

fn written(body: &Polytope, n: usize, method: Option<Method>) -> Vec<String> {
    let (moments, surface) = measured(body, n, method);
    moments
        .iter()
        .map(Real::to_string)
        .chain(surface.to_digits(25, true))
        .collect()
}

fn cube(n: usize) -> Vec<Vec<i32>> {
    let side = |k: usize, b, a| {
        (0..=n)
            .map(|j| if j == 0 { b } else { a * i32::from(j == k) })
            .collect()
    };
    (1..=n)
        .flat_map(|k| [side(k, 0, 1), side(k, 1, -1)])
        .collect()
}

#[test]
fn a_cube_has_its_moments_by_every_method() {
    for method in METHODS {
        let found = written(&of_rows(4, surds(&cube(4)), &[]).unwrap(), 4, Some(method));
        assert_eq!(found[..6], ["1", "1/2", "1/2", "1/4", "1/3", "1/6"]);
        assert!((found[6].parse::<f64>().unwrap() - 8.0).abs() < 1e-15);
    }
}

#[test]
fn a_box_needs_no_walk_over_its_vertices() {
    let found = written(&of_rows(60, surds(&cube(60)), &[]).unwrap(), 60, None);
    assert_eq!(found[..6], ["1", "1/2", "1/2", "1/4", "1/3", "1/6"]);
    assert!((found[6].parse::<f64>().unwrap() - 120.0).abs() < 1e-13);
}

#[test]
fn implied_equations_lower_the_dimension() {
    // The triangle x + y + z = 1 has sides of sqrt(2).
    let rows = [
        [0, 1, 0, 0],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
        [1, -1, -1, -1],
        [-1, 1, 1, 1],
    ]
    .map(Vec::from);
    for method in METHODS {
        let triangle = of_rows(3, surds(&rows), &[]).unwrap();
        assert_eq!(triangle.dimension(), Some(2));
        let found = written(&triangle, 3, Some(method));
        assert_eq!(found[..2], ["1/2*3^(1/2)", "1/6*3^(1/2)"]);
        assert_eq!(found[6], "4.242640687119285146405066");
    }
    let segment = of_points(&[vec![0, 0], vec![6, 8], vec![3, 4]], &[]);
    assert_eq!(written(&segment, 2, None)[..3], ["10", "30", "40"]);
    assert_eq!(
        of_rows(2, surds(&cube(2)), &[vec![0, -1, 0]])
            .unwrap()
            .dimension(),
        None
    );
}

#[test]
fn an_unbounded_region_names_a_direction() {
    let refusal = |rows: &[Vec<i32>]| of_rows(2, surds(rows), &[]).err();
    let along = |x: i32, y: i32| Some(Error::Unbounded(vec![x.into(), y.into()]));
    assert_eq!(
        refusal(&[vec![0, 1, 0], vec![0, -2, 1], vec![1, 2, -1]]),
        along(1, 2)
    );
    assert_eq!(refusal(&[vec![0, 1, 0], vec![1, -1, 0]]), along(0, 1));
    assert_eq!(refusal(&[vec![-1, 1, 0], vec![0, -1, 0]]), None);
    assert!(refusal(&[]).is_some());
}

#[test]
fn the_icosahedron_has_its_root_by_every_method() {
    let number = |text| Surd::from_formula(text).unwrap();
    let mut coordinates = Vec::new();
    for (one, golden) in [
        ("1", "(1+sqrt(5))/2"),
        ("-1", "1/2+sqrt(5/4)"),
        ("1", "-2/(sqrt(5)-1)"),
        ("-1", "-(2+sqrt(20))/4"),
    ] {
        for turn in 0..3 {
            coordinates.extend((0..3).map(|k| number(["0", one, golden][(k + turn) % 3])));
        }
    }
    for method in METHODS {
        let body = Polytope::of_points(3, &coordinates, &[], &Options::default()).unwrap();
        // With edges of 2: a volume of 10 (3 + sqrt(5)) / 3, and a surface of 20 sqrt(3).
        let found = written(&body, 3, Some(method));
        assert_eq!(
            [&found[0], &found[1], &found[6]],
            ["10 + 10/3*5^(1/2)", "0", "34.64101615137754587054893"]
        );
    }
}

#[test]
fn work_stops_at_its_limit_and_on_request() {
    let body = of_rows(12, surds(&cube(12)), &[]).unwrap();
    let mut options = Options::default();
    (options.max_work, options.method) = (100_000, Some(SignedCones));
    let run = |options: &Options| {
        body.integrals(&[vec![0; 12]], None, Precision::Exact, options)
            .err()
    };
    assert_eq!(run(&options), Some(Error::Work(100_000)));
    options.progress.cancel();
    assert!(matches!(run(&options), Some(Error::Cancelled(_))));
}

/// Points of a small lattice, so that many are repeated, inside or coplanar; or of a huge one.
fn points() -> impl Strategy<Value = Vec<Vec<i32>>> {
    (2..6_usize, prop::sample::select(vec![1, 1, 2, 5, 1 << 24])).prop_flat_map(|(n, reach)| {
        prop::collection::vec(prop::collection::vec(-reach..=reach, n), 2..12)
    })
}

fn row() -> impl Strategy<Value = Vec<i32>> {
    prop::collection::vec(-3..=3, 6).prop_filter("it has a plane", |row| row[1] != 0)
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(19), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_methods_agree(points in points(), cut in row()) {
        let n = points[0].len();
        for cuts in [vec![], vec![cut[..=n].to_vec()]] {
            let [a, b, c] = METHODS.map(|method| measured(&of_points(&points, &cuts), n, Some(method)));
            for other in [b, c] {
                prop_assert_eq!(format!("{:?}", a.0.iter().map(Real::to_string).collect::<Vec<_>>()), format!("{:?}", other.0.iter().map(Real::to_string).collect::<Vec<_>>()));
                let gap = a.1.minus(&other.1).to_f64();
                prop_assert!(gap.value.abs() <= gap.bound && gap.bound <= 1e-25 * a.1.to_f64().value);
            }
        }
    }

    #[test]
    fn a_product_has_the_measures_of_the_whole(first in points(), second in points()) {
        let [a, b] = [&first, &second].map(|points| points.iter().take(5).map(|x| x[..2].to_vec()).collect::<Vec<_>>());
        // The factors' axes are interleaved, and the last is an interval.
        let pairs = a.iter().flat_map(|x| b.iter().map(move |y| (x, y)));
        let corners: Vec<_> = pairs.flat_map(|(x, y)| [-1, 2].map(|z| vec![x[0], y[0], x[1], y[1], z])).collect();
        let whole = of_points(&corners, &[]);
        prop_assume!(whole.dimension() == Some(5));
        let product = of_rows(5, whole.inequalities(&Options::default()).unwrap(), &[]).unwrap();
        prop_assert_eq!(written(&product, 5, None), written(&whole, 5, Some(Descent)));
    }

    #[test]
    fn a_hull_is_closed_and_has_the_volume_of_its_inequalities_and_of_their_vertices(points in points()) {
        let (n, body, options) = (points[0].len(), of_points(&points, &[]), Options::default());
        let floats: Vec<f64> = points.concat().into_iter().map(f64::from).collect();
        let Some(indices) = hull(n, &floats, &options).unwrap() else {
            prop_assert!(body.dimension() < Some(n));
            return Ok(());
        };
        let volume = chainvol_exact::volume(&Chain::new(n, floats, indices).unwrap().close().unwrap());
        let there = of_rows(n, body.inequalities(&options).unwrap(), &[]).unwrap();
        prop_assert_eq!(&written(&there, n, None)[0], &volume.to_string());
        let back = Polytope::of_points(n, &there.points(&options).unwrap(), &[], &options).unwrap();
        prop_assert_eq!(&written(&back, n, None)[..6], &written(&body, n, None)[..6]);
    }

    #[test]
    fn a_plane_cuts_a_body_into_parts_that_add_up(points in points(), cut in row()) {
        let (n, whole) = (points[0].len(), of_points(&points, &[]));
        prop_assume!(whole.dimension() == Some(n));
        let sides = [1, -1].map(|sign| cut[..=n].iter().map(|x| sign * x).collect::<Vec<_>>());
        let [low, high] = sides.map(|side| measured(&of_points(&points, &[side]), n, None).0);
        for (at, all) in measured(&whole, n, None).0.iter().enumerate() {
            prop_assert!(low[at].plus(&high[at]).minus(all).is_zero());
        }
    }

    #[test]
    fn unimodular_maps_change_no_volume(points in points(), shears in prop::collection::vec((0..5_usize, 1..5_usize, -1..=1), 4)) {
        let (n, mut moved) = (points[0].len(), points.clone());
        prop_assume!(of_points(&points, &[]).dimension() == Some(n));
        for (axis, step, factor) in shears {
            let other = (axis + 1 + step % (n - 1)) % n;
            moved.iter_mut().for_each(|x| x[axis % n] += factor * x[other] + 1);
        }
        let volume = |points| written(&of_points(points, &[]), n, Some(SignedCones)).remove(0);
        prop_assert_eq!(volume(&moved), volume(&points));
    }
}
