//! Clipping: pieces add up exactly, and bounds in `f64` cover the cut.

use chainvol::chains::{ClipOptions, HalfSpace, Moments, SumOptions};
use chainvol::{Chain, ClosedChain, Coordinate, ErrorCode, Options, Rational, shapes};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::measure::assert_within_bounds;
use crate::support::{run, run_on, shared, warnings};

#[path = "../../crates/chainvol/examples/remap.rs"]
mod remap;

#[test]
fn the_remapping_example_conserves_mass() {
    remap::main().unwrap();
}

/// A cross-polytope with its vertices moved at will: closed, but concave and self-crossing.
fn crumpled(n: usize, coordinates: &[i32]) -> ClosedChain<'static, Rational> {
    let shape = shapes::cross_polytope(n).unwrap();
    let coordinates: Vec<_> = coordinates[..2 * n * n].iter().map(|&x| x.into()).collect();
    Chain::new(n, coordinates, shape.indices().to_vec())
        .unwrap()
        .close()
        .unwrap()
}

fn volume(body: &ClosedChain<'_, Rational>) -> Rational {
    let mut options = SumOptions::default();
    options.moments = Moments::Volume;
    chainvol::exact::measure(body, &options).unwrap().volume
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// On so small a grid, planes pass through vertices and along facets all the time.
    #[test]
    fn the_pieces_add_up_exactly(
        n in 2..5usize,
        coordinates in prop::collection::vec(-2..3i32, 32),
        planes in [[-1..2i32, -1..2i32, -1..2i32, -1..2i32, -1..2i32], [1..3i32, -2..3i32, -2..3i32, -2..3i32, -2..3i32]],
    ) {
        prop_assume!(planes[0][..n].iter().any(|&a| a != 0));
        let body = crumpled(n, &coordinates);
        let side = |plane: [i32; 5], sign: i32| {
            let normal: Vec<Rational> = plane[..n].iter().map(|&a| (sign * a).into()).collect();
            HalfSpace::new(normal, (sign * plane[4]).into())
        };
        let mut total = Rational::from(0);
        for (first, second) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
            let sides = [side(planes[0], first), side(planes[1], second)];
            let piece = body.clip(&sides, &ClipOptions::default()).unwrap();
            let piece = piece.body().into_chain().close().unwrap();
            for &vertex in piece.indices() {
                let along = piece.vertex(vertex).iter().zip(planes[1]).map(|(x, a)| x.to_f64() * f64::from(a));
                prop_assert!(f64::from(second) * (along.sum::<f64>() - f64::from(planes[1][4])) < 1e-12);
            }
            total += volume(&piece);
        }
        prop_assert_eq!(total, volume(&body));
    }

    /// Several planes at once keep their caps whole, and one at a time cut them up.
    #[test]
    fn whole_caps_give_what_single_cuts_do(
        n in 3..5usize,
        coordinates in prop::collection::vec(-2..3i32, 32),
        planes in prop::collection::vec([-1..2i32, -1..2i32, -1..2i32, -1..2i32, 0..2i32], 3..5),
    ) {
        let side = |plane: &[i32; 5]| {
            let normal: Vec<Rational> = plane[..n].iter().map(|&a| a.into()).collect();
            HalfSpace::new(normal, plane[4].into())
        };
        let (sides, how): (Vec<_>, _) = (planes.iter().map(side).collect(), ClipOptions::default());
        let mut single = crumpled(n, &coordinates);
        let whole = single.clip(&sides, &how).unwrap();
        for side in sides.chunks(1) {
            single = single.clip(side, &how).unwrap().body().into_chain().into_owned().close().unwrap();
        }
        let measures = |body: &ClosedChain<'_, Rational>| {
            let found = chainvol::exact::measure(body, &SumOptions::default()).unwrap();
            (found.volume, found.centroid)
        };
        prop_assert_eq!(measures(&whole.body().into_chain().close().unwrap()), measures(&single));
    }

    /// Tenths are rounded, and the first plane lies along a face or within a hair of it.
    #[test]
    fn float_bounds_cover_the_exact_cut(
        n in 2..5usize,
        far in prop::sample::select(vec![0, 1000]),
        hair in prop::sample::select(vec!["0", "1e-17", "-1e-17", "1e-15", "-1e-13", "0.05"]),
        [a, b, c] in [-9..10i32, 1..10i32, 1..10i32],
    ) {
        let cube = shapes::cube(n).unwrap();
        let tenths = |x: &f64| Rational::from(10 * far + 1 + 6 * *x as i32).over(&10.into());
        let coordinates: Vec<Rational> = cube.coordinates().iter().map(tenths).collect();
        let body = Chain::new(n, coordinates, cube.indices()).unwrap();
        let mut options = Options::default();
        options.clip = Some(format!("x + {hair}*(y - {far}.3) <= {far}.7 && {a}/10*(x - {far}.4) + 0.{b}*(y - {far}.3) <= 0.0{c}"));
        let mut report = |exact: bool| {
            (options.exact, options.float) = (exact, !exact);
            serde_json::to_value(chainvol::measure(&body, &options).unwrap()).unwrap()
        };
        assert_within_bounds(&report(false), &report(true));
    }
}

#[test]
fn the_command_cuts_a_corner_off_a_cube() {
    for dimension in ["2", "3", "4"] {
        let cube = run(&["shape", "cube", "--dim", dimension]).stdout;
        let (condition, volume, surface) = match dimension {
            "2" => ("x+y<=1", "1/2", 2.0 + 2f64.sqrt()),
            "3" => ("x+y+z<=1 && z>=0", "1/6", 1.5 + 3f64.sqrt() / 2.0),
            _ => ("x+y+z+w<=1 && 2*w>=-1", "1/24", 1.0),
        };
        let exact = run_on(&cube, &["-", "--clip", condition, "--exact", "--json"]).json();
        assert_eq!(exact["exact"]["volume"], volume);
        assert!((exact["surface"].as_f64().unwrap() - surface).abs() < 1e-15);
        let float = run_on(&cube, &["-", "--clip", condition, "--float", "--json"]).json();
        assert!(
            float["bound"]["volume"].as_f64().unwrap() < 1e-12,
            "{float}"
        );
        assert_within_bounds(&float, &exact);
    }
}

#[test]
fn a_cap_with_a_hole_or_a_notch_counts_once() {
    let Some(cases) = shared("cases") else {
        return;
    };
    // Half of an L-shaped prism; a box of side 4 with a unit cavity; a square ring.
    for (file, condition, volume, surface) in [
        ("concave-faces.obj", "z <= 0.5", 1.5, 10.0),
        ("hollow.obj", "z <= 1.5", 23.5, 58.0),
        ("hole.wkt", "y <= 1.5", 5.5, 12.0),
    ] {
        for arithmetic in ["--float", "--exact"] {
            let file = cases.join(file);
            let report = run(&[
                file.to_str().unwrap(),
                "--clip",
                condition,
                arithmetic,
                "--json",
            ])
            .json();
            assert!(
                (report["volume"].as_f64().unwrap() - volume).abs() < 1e-12,
                "{report}"
            );
            assert!(
                (report["surface"].as_f64().unwrap() - surface).abs() < 1e-12,
                "{report}"
            );
        }
    }
}

#[test]
fn many_planes_do_not_compound_the_pieces_of_a_hollow_body_in_4d() {
    let cube = shapes::cube(4).unwrap();
    let scaled = |side: f64| cube.coordinates().iter().map(move |x| (x - 0.5) * side);
    let inward = cube
        .facets()
        .flat_map(|f| [f[1], f[0], f[2], f[3]].map(|v| v + 16));
    let indices: Vec<u32> = cube.indices().iter().copied().chain(inward).collect();
    let hollow = Chain::new(
        4,
        scaled(3.0).chain(scaled(0.5)).collect::<Vec<_>>(),
        indices,
    )
    .unwrap();
    // The 24-cell whose edges are 1: a volume of 2, and 24 octahedra of sqrt(2)/3.
    let axes = ["x", "y", "z", "w"];
    let pairs = (0..4).flat_map(|j| (0..j).map(move |i| (axes[i], axes[j])));
    let planes: Vec<_> = pairs
        .map(|(a, b)| format!("-1 <= {a} + {b} <= 1 && -1 <= {a} - {b} <= 1"))
        .collect();
    let mut options = Options::default();
    (options.clip, options.max_facets) = (Some(planes.join(" && ")), Some(5_000));
    let report = chainvol::measure(&hollow, &options).unwrap();
    assert_eq!(report.volume, 2.0 - 0.0625);
    assert!((report.surface - 8.0 * 2_f64.sqrt() - 1.0).abs() < 1e-13);
}

#[test]
fn an_empty_part_is_flat() {
    let cube = run(&["shape", "cube"]).stdout;
    for condition in ["z <= 0", "x >= 2", "x <= 0.5 && x >= 0.5", "1 <= 0"] {
        for arithmetic in ["--float", "--exact"] {
            let report = run_on(&cube, &["-", "--clip", condition, arithmetic, "--json"]).json();
            assert_eq!(
                (report["volume"].as_f64(), warnings(&report)),
                (Some(0.0), vec!["flat"])
            );
        }
    }
}

#[test]
fn conditions_that_are_no_half_spaces_are_refused() {
    let cube = shapes::cube(3).unwrap();
    let mut options = Options::default();
    for condition in [
        "x*y <= 1",
        "x = 1",
        "x <= 0 || y <= 0",
        "w <= 1",
        "x + y",
        "",
    ] {
        let error = chainvol::clip(&cube, condition, &options).unwrap_err();
        assert_eq!(error.code(), ErrorCode::Usage, "{condition}");
    }
    let quarter = chainvol::clip(&cube, "x <= pi/4", &options).unwrap();
    let volume = chainvol::measure(quarter, &options).unwrap().volume;
    assert!((volume - std::f64::consts::FRAC_PI_4).abs() < 1e-15);
    options.max_facets = Some(3);
    assert_eq!(
        chainvol::clip(&cube, "x <= 0.5", &options)
            .unwrap_err()
            .code(),
        ErrorCode::Limit
    );
    options.exact = true;
    assert_eq!(
        chainvol::clip(&cube, "x <= pi/4", &options)
            .unwrap_err()
            .code(),
        ErrorCode::Usage
    );
}
