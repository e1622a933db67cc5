//! Bodies on grids: against `clip`, closed forms and exact arithmetic.

use std::f64::consts::PI;

use chainvol::{
    Angle, Chain, Coords, ErrorCode, Grid, GridReport, Input, Options, Rational, WarningCode,
    shapes,
};

use crate::support::{Scratch, root, run};

/// Seeded numbers from 0 to 1.
pub(crate) fn numbers(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    }
}

pub(crate) fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub(crate) fn uniform(low: &str, high: &str, cells: &[usize]) -> Grid {
    Grid::uniform(&[(low.parse().unwrap(), high.parse().unwrap())], cells).unwrap()
}

fn moved(chain: &Chain<'_>, mut to: impl FnMut(usize, f64) -> f64) -> Chain<'static> {
    let n = chain.dimension();
    let coordinates: Vec<_> = (chain.coordinates().iter().enumerate())
        .map(|(at, &x)| to(at % n, x))
        .collect();
    Chain::new(n, coordinates, chain.indices().to_vec()).unwrap()
}

/// A star-shaped body in the unit cube, with a cavity.
pub(crate) fn hollow_star(n: usize, seed: u64) -> Chain<'static> {
    let (mut next, cross) = (numbers(seed), shapes::cross_polytope(n).unwrap());
    let outer = moved(&cross, |_, x| {
        0.5 + x * (0.3 + 0.4 * next()) + 0.08 * (next() - 0.5)
    });
    let inner = moved(&cross, |_, x| 0.5 + 0.07 * x).reversed();
    let later = inner
        .indices()
        .iter()
        .map(|index| index + outer.vertex_count() as u32);
    let indices: Vec<_> = outer.indices().iter().copied().chain(later).collect();
    Chain::new(
        n,
        [outer.coordinates(), inner.coordinates()].concat(),
        indices,
    )
    .unwrap()
}

pub(crate) fn fractions(texts: &[String]) -> Vec<Rational> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

fn indices(mut cell: usize, shape: &[usize]) -> Vec<usize> {
    let mut stride: usize = shape.iter().product();
    let index = |count: &usize| {
        stride /= count;
        let index = cell / stride;
        cell %= stride;
        index
    };
    shape.iter().map(index).collect()
}

#[test]
fn blocks_of_cells_equal_a_clip_of_the_same_box_exactly() {
    for (n, count) in [(2, 7), (3, 5), (4, 3)] {
        let (body, shape) = (hollow_star(n, n as u64), vec![count; n]);
        let report = chainvol::grid(
            &body,
            &uniform("0", "1", &shape),
            &with(|it| it.exact = true),
        )
        .unwrap();
        let exact = report.exact.unwrap();
        let (volumes, centroids) = (
            fractions(&exact.volume),
            fractions(&exact.centroid.unwrap()),
        );
        for (low, high) in [
            (0, count),
            (1, count - 1),
            (0, count / 2 + 1),
            (count / 2, count / 2 + 1),
        ] {
            let sides: Vec<_> = (1..=n)
                .map(|k| format!("x{k} >= {low}/{count} && x{k} <= {high}/{count}"))
                .collect();
            let options = with(|it| (it.exact, it.clip) = (true, Some(sides.join(" && "))));
            let block = (0..volumes.len()).filter(|&cell| {
                indices(cell, &shape)
                    .iter()
                    .all(|at| (low..high).contains(at))
            });
            let integral = |text: &str| {
                chainvol::integrate(&body, text, &options)
                    .unwrap()
                    .exact
                    .unwrap()
                    .integral
            };
            let volume: Rational = block.clone().map(|cell| &volumes[cell]).sum();
            assert_eq!(volume.to_string(), integral("1"), "{n}D, {low}..{high}");
            for k in 0..n {
                let moment: Rational = block
                    .clone()
                    .map(|cell| &volumes[cell] * &centroids[cell * n + k])
                    .sum();
                assert_eq!(moment.to_string(), integral(&format!("x{}", k + 1)));
            }
        }
    }
}

#[test]
fn floats_are_within_their_bound_and_add_up_to_the_body() {
    for seed in 0..12 {
        let (n, shift) = ([2, 3, 3, 4][seed % 4], [0.0, -0.5, 1e6][seed % 3]);
        let body = moved(&hollow_star(n, seed as u64), |_, x| x + shift);
        let mut next = numbers(99 + seed as u64);
        let mut axis = || {
            let mut inner: Vec<f64> = (0..12 - 2 * n - n / 4).map(|_| shift + next()).collect();
            inner.extend([shift - 0.5, shift + 1.5]);
            inner.sort_by(f64::total_cmp);
            inner
        };
        let grid = Grid::new((0..n).map(|_| axis())).unwrap();
        let [float, exact] = [false, true]
            .map(|exact| chainvol::grid(&body, &grid, &with(|it| it.exact = exact)).unwrap());
        let bound = float.bound.unwrap();
        assert!(bound < 1e-5 && float.warnings.is_empty(), "{bound}");
        for (cell, (a, b)) in float.fraction.iter().zip(&exact.fraction).enumerate() {
            assert!(
                (a - b).abs() <= bound && (0.0..=1.0).contains(a),
                "seed {seed}: {a} for {b}"
            );
            for (k, at) in indices(cell, &grid.shape()).into_iter().enumerate() {
                let [a, b] = [&float, &exact].map(|it| it.centroid.as_ref().unwrap()[cell * n + k]);
                let width = grid.edges()[k][at + 1] - grid.edges()[k][at];
                assert!(
                    (a - b).abs()
                        <= 2.0 * bound / float.fraction[cell] * width
                            + 2.0 * f64::EPSILON * b.abs()
                );
            }
        }
        let whole = chainvol::measure(&body, &with(|it| it.exact = true)).unwrap();
        assert!(
            (float.total / whole.volume - 1.0).abs() < 1e-13,
            "seed {seed}"
        );
        let area = chainvol::area(&body, &Options::default()).unwrap().surface;
        assert!((float.surface.unwrap().iter().sum::<f64>() / area - 1.0).abs() < 1e-13);
    }
}

#[test]
fn faces_in_the_planes_leave_cells_whole_or_empty() {
    for n in 2..5 {
        let cube = shapes::cube(n).unwrap().into_chain();
        for body in [cube.clone(), cube.reversed()] {
            let shape = vec![5; n];
            let report =
                chainvol::grid(&body, &uniform("-1/3", "4/3", &shape), &Options::default())
                    .unwrap();
            let nearly = |it: &GridReport| {
                it.fraction
                    .iter()
                    .all(|x| (x - x.round()).abs() <= it.bound.unwrap())
            };
            assert!(nearly(&report) && (report.total - 1.0).abs() < 1e-14);
            let edges = Grid::new(vec![[-0.5, 0.0, 0.3, 0.7, 1.0, 2.0]; n]).unwrap();
            let report = chainvol::grid(&body, &edges, &Options::default()).unwrap();
            for (cell, &fraction) in report.fraction.iter().enumerate() {
                let is_inside = indices(cell, &shape).iter().all(|at| (1..4).contains(at));
                assert_eq!(fraction, f64::from(is_inside));
                assert!(is_inside || report.surface.as_ref().unwrap()[cell] == 0.0);
            }
            assert!((report.surface.unwrap().iter().sum::<f64>() - 2.0 * n as f64).abs() < 1e-13);
        }
    }
}

#[test]
fn a_body_may_hold_the_whole_grid_or_miss_it() {
    let cube = shapes::cube(3).unwrap();
    for (low, high, fraction) in [("0.25", "0.5", 1.0), ("2", "3", 0.0), ("0", "1", 1.0)] {
        let report =
            chainvol::grid(&cube, &uniform(low, high, &[3; 3]), &Options::default()).unwrap();
        assert_eq!(report.fraction, [fraction; 27]);
    }
    let vast = chainvol::grid(
        &cube,
        &uniform("-1e12", "1e12", &[1; 3]),
        &Options::default(),
    )
    .unwrap();
    assert!((vast.total - 1.0).abs() < 1e-15);
}

#[test]
fn slabs_and_threads_change_no_bit() {
    let (body, grid) = (hollow_star(3, 5), uniform("0.1", "0.9", &[300, 7, 9]));
    let on = |grid: &Grid, threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| chainvol::grid(&body, grid, &Options::default()).unwrap())
    };
    let (whole, slabs) = (
        on(&grid, 1),
        [0..1, 1..170, 170..300].map(|layers| on(&grid.slab(layers).unwrap(), 3)),
    );
    assert_eq!(whole.volume, slabs.clone().map(|it| it.volume).concat());
    assert_eq!(
        whole.centroid.unwrap(),
        slabs.clone().map(|it| it.centroid.unwrap()).concat()
    );
    assert_eq!(
        whole.surface.unwrap(),
        slabs.map(|it| it.surface.unwrap()).concat()
    );
}

#[test]
fn caps_and_shells_have_their_closed_forms() {
    // In (r, theta, phi) a box is the part of a shell that lies in a cone about the pole.
    let ends = [[1.0, 2.0], [0.0, 360.0], [0.0, 50.0]];
    let shell = moved(&shapes::cube(3).unwrap(), |k, x| ends[k][x as usize]);
    let grid = Grid::new([
        &[0.0, 1.5, 3.0][..],
        &[0.0, 90.0, 360.0],
        &[0.0, 30.0, 60.0, 180.0],
    ])
    .unwrap();
    let report = chainvol::grid(
        &shell,
        &grid,
        &with(|it| (it.coords, it.angle) = (Coords::Spherical, Angle::Deg)),
    )
    .unwrap();
    let [c30, c50] = [30_f64, 50.0].map(|angle| angle.to_radians().cos());
    for (cell, volume) in report.volume.iter().enumerate() {
        let at = indices(cell, &report.shape);
        let expected = [2.375, 4.625][at[0]] / 3.0
            * [0.5, 1.5][at[1]]
            * PI
            * [1.0 - c30, c30 - c50, 0.0][at[2]];
        assert!(
            (volume - expected).abs() < 1e-14,
            "cell {cell}: {volume} for {expected}"
        );
    }
    let (caps, cone, ends) = (
        10.0 * PI * (1.0 - c50),
        3.0 * PI * 50_f64.to_radians().sin(),
        3.0 * 50_f64.to_radians(),
    );
    assert!((report.surface.unwrap().iter().sum::<f64>() - caps - cone - ends).abs() < 1e-10);
}

#[test]
fn slanted_faces_in_curved_grids_equal_the_curvilinear_integrals() {
    let body = moved(&hollow_star(3, 8), |_, x| 2.0 * x + 0.5);
    for coords in [Coords::Cylindrical, Coords::Spherical] {
        let options = with(|it| it.coords = coords);
        let report = chainvol::grid(&body, &uniform("0", "3", &[3, 2, 4]), &options).unwrap();
        let integral = |text: &str| chainvol::integrate(&body, text, &options).unwrap().integral;
        assert!((report.total / integral("1") - 1.0).abs() < 1e-13);
        for (k, name) in coords.axes().into_iter().enumerate() {
            let centroids = report.centroid.as_ref().unwrap().chunks(3);
            let moment: f64 = centroids
                .zip(&report.volume)
                .map(|(centroid, volume)| centroid[k] * volume)
                .sum();
            assert!(
                (moment / integral(name) - 1.0).abs() < 1e-13,
                "{coords} {name}"
            );
        }
        let area = chainvol::area(&body, &options).unwrap().surface;
        assert!((report.surface.unwrap().iter().sum::<f64>() / area - 1.0).abs() < 1e-9);
        let clip = Some(format!(
            "1 <= r && r <= 2 && theta <= 1.5 && {0} >= 0.75 && {0} <= 1.5",
            coords.axes()[2]
        ));
        let cell = chainvol::integrate(
            &body,
            "1",
            &with(|it| (it.coords, it.clip) = (coords, clip)),
        )
        .unwrap();
        assert!((report.volume[9] - cell.integral).abs() < 1e-13);
    }
}

#[test]
fn overlapping_parts_are_not_passed_off_as_fractions() {
    let twice = Input::bytes(
        "a.wkt",
        b"MULTIPOLYGON (((0 0, 3 0, 3 3, 0 3, 0 0)), ((1 1, 4 1, 4 4, 1 4, 1 1)))",
    );
    let report = chainvol::grid(twice, &uniform("0", "4", &[4, 4]), &Options::default()).unwrap();
    assert_eq!(
        (report.total, report.warnings[0].code),
        (18.0, WarningCode::Overlap)
    );
}

#[test]
fn wrong_grids_are_refused_with_their_cause() {
    let refusal = |grid: Result<Grid, chainvol::Error>, options: &Options| {
        let error = grid
            .and_then(|grid| chainvol::grid(shapes::cube(3).unwrap(), &grid, options))
            .unwrap_err();
        (error.code(), error.to_string())
    };
    let (plain, spherical) = (Options::default(), with(|it| it.coords = Coords::Spherical));
    for ((code, message), expected, words) in [
        (
            refusal(Ok(uniform("0", "1", &[100_000; 3])), &plain),
            ErrorCode::Limit,
            "100000 x 100000 x 100000 cells needs 48000000.0 GB",
        ),
        (
            refusal(Grid::new([[0.0, 1.0, 1.0]; 3]), &plain),
            ErrorCode::Usage,
            "cell 1 runs from 1.0 to 1.0",
        ),
        (
            refusal(Grid::new([[0.0, f64::NAN]; 3]), &plain),
            ErrorCode::Usage,
            "finite",
        ),
        (
            refusal(Grid::new([[0.0, 1e-200]; 3]), &plain),
            ErrorCode::Limit,
            "change the unit",
        ),
        (
            refusal(Grid::new([[0.0, 1.0]; 2]), &plain),
            ErrorCode::Usage,
            "the body is in 3D",
        ),
        (
            refusal(Grid::new([[0.0, 4.0]; 3]), &spherical),
            ErrorCode::Domain,
            "polar angle",
        ),
    ] {
        assert!(
            code == expected && message.contains(words),
            "{code}: {message}"
        );
    }
}

#[test]
fn the_command_writes_fractions_and_replaces_no_file_unasked() {
    let scratch = Scratch::new();
    let (body, out) = (
        scratch.file("a.wkt", "POLYGON ((0 0, 1 0, 0 1, 0 0))"),
        scratch.path("cells.csv"),
    );
    let arguments = [
        "grid", &body, "--box", "0:1", "--cells", "3", "--exact", "--only", "volume", "-o", &out,
    ];
    assert_eq!(run(&arguments).code, 0);
    let text = std::fs::read_to_string(&out).unwrap();
    assert!(
        text.starts_with("i,j,volume,fraction\n0,0,1/9,1\n0,1,1/9,1\n0,2,1/18,0.5\n"),
        "{text}"
    );
    assert_eq!(run(&arguments).code, 2);
    let cube = root().join("examples/cube.off");
    let report = run(&[
        "grid",
        cube.to_str().unwrap(),
        "--edges=0,0.1,1/2",
        "--edges=0,1",
        "--edges=-1,pi",
        "--json",
    ])
    .json();
    assert!((report["total"].as_f64().unwrap() - 0.5).abs() < 1e-14);
}
