//! Remapping, cells cut by their own planes, and quadrature rules.

use chainvol::{Cells, Coords, Faces, Options, Rational, shapes};

use crate::grids::{fractions, hollow_star, numbers, uniform, with};

#[test]
fn remapping_conserves_the_total_in_each_system() {
    let mut next = numbers(3);
    let corners: Vec<f64> = (0..12 * 30).map(|_| 3.0 * next()).collect();
    let values: Vec<f64> = (0..30).map(|_| next()).collect();
    for coords in Coords::ALL {
        let (options, grid) = (with(|it| it.coords = coords), uniform("0", "3", &[5, 4, 6]));
        let volumes =
            chainvol::integrate_many(Cells::simplices(3, &corners).unwrap(), "1", &options)
                .unwrap();
        let total: f64 = volumes
            .integrals
            .iter()
            .zip(&values)
            .map(|(volume, value)| volume * value)
            .sum();
        let on = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| chainvol::remap(&corners, &values, &grid, &options).unwrap())
        };
        let report = on(1);
        assert!(
            (report.total / total - 1.0).abs() < 1e-13,
            "{coords}: {} for {total}",
            report.total
        );
        assert_eq!(report, on(3));
    }
}

#[test]
fn cells_cut_by_half_spaces_are_within_their_bounds_of_the_exact_ones() {
    for (n, each) in [(2, 1), (3, 1), (3, 3), (4, 1)] {
        let (mut next, cube, count) = (numbers(n as u64), shapes::cube(n).unwrap(), 90 / each / n);
        let corners = cube.coordinates().repeat(count);
        // Whole numbers put many of the planes through corners, and along faces.
        let mut entry = |at: usize| {
            if at < count / 3 {
                (3.0 * next()).floor() - 1.0
            } else {
                2.0 * next() - 1.0
            }
        };
        let normals: Vec<f64> = (0..count * each * n)
            .map(|at| entry(at / each / n))
            .collect();
        let offsets: Vec<f64> = (0..count * each).map(|at| entry(at / each)).collect();
        let cells = Cells::alike(n, &corners, 1 << n, cube.indices()).unwrap();
        let cells = cells
            .with_half_spaces(each, &normals, &offsets)
            .unwrap()
            .with_centroids();
        let [float, exact] = [false, true].map(|exact| {
            chainvol::integrate_many(cells.clone(), "1 + x/3", &with(|it| it.exact = exact))
                .unwrap()
        });
        assert!(exact.integrals.iter().any(|&it| it > 0.0 && it < 1.0));
        for (at, truth) in fractions(&exact.exact.unwrap()).into_iter().enumerate() {
            let error = (Rational::from_float(float.integrals[at]).unwrap() - truth).abs();
            assert!(error.to_f64() <= float.bounds[at], "{n}D, cell {at}");
            let allowed = float.centroid_bounds.as_ref().unwrap()[at]
                + exact.centroid_bounds.as_ref().unwrap()[at];
            let [a, b] =
                [&float.centroids, &exact.centroids].map(|it| &it.as_ref().unwrap()[at * n..][..n]);
            assert!(
                a.iter()
                    .zip(b)
                    .all(|(a, b)| (a - b).abs() <= allowed || a.is_nan() && b.is_nan())
            );
        }
    }
    let corner = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let cells = Cells::simplices(3, &corner)
        .unwrap()
        .with_half_spaces(1, &[2.0, 0.0, 0.0], &[1.0])
        .unwrap();
    assert_eq!(
        chainvol::integrate_many(cells, "1", &with(|it| it.exact = true))
            .unwrap()
            .exact
            .unwrap(),
        ["7/48"]
    );
}

fn sum((points, weights): (&[f64], &[f64]), of: impl Fn(usize, &[f64]) -> f64) -> f64 {
    let points = points.chunks(points.len() / weights.len());
    assert!(weights.iter().all(|&weight| weight > 0.0));
    points
        .zip(weights)
        .enumerate()
        .map(|(at, (point, weight))| weight * of(at, point))
        .sum()
}

/// An L-shaped prism, whose ends are fanned from a corner that does not see all of them.
fn bracket() -> Faces<'static> {
    let outline = [
        [0.9, 0.1],
        [0.9, 0.4],
        [0.4, 0.45],
        [0.4, 0.9],
        [0.1, 0.9],
        [0.1, 0.1],
    ];
    let level = |z: f64| {
        outline
            .into_iter()
            .flat_map(move |[x, y]| [x, y, z + x / 4.0])
    };
    let mut polygons = vec![vec![0, 5, 4, 3, 2, 1], (6..12).collect()];
    polygons.extend((0..6).map(|k| vec![k, (k + 1) % 6, (k + 1) % 6 + 6, k + 6]));
    Faces::from_polygons(
        level(0.1).chain(level(0.6)).collect(),
        polygons.iter().map(Vec::as_slice),
    )
    .unwrap()
}

#[test]
fn rules_on_flat_faces_are_exact_to_their_order() {
    let bodies = [
        hollow_star(2, 1).into(),
        hollow_star(3, 2).into(),
        bracket(),
        shapes::simplex(4).unwrap().into_chain().into(),
    ];
    for faces in bodies {
        let (n, plain) = (Faces::chain(&faces).dimension(), Options::default());
        let grid = uniform("-0.25", "1.25", &vec![if n == 4 { 1 } else { 3 }; n]);
        let rule = chainvol::quadrature(faces.clone(), &grid, 3, &plain).unwrap();
        let body = (&rule.points[..], &rule.weights[..]);
        let surface = (&rule.surface.points[..], &rule.surface.weights[..]);
        let expected = chainvol::integrate(faces.clone(), "x^2*y", &plain)
            .unwrap()
            .integral;
        assert!(
            (sum(body, |_, p| p[0] * p[0] * p[1]) / expected - 1.0).abs() < 1e-12,
            "{n}D"
        );
        let flux = sum(surface, |at, p| p[0].powi(3) * rule.surface.normals[at * n]);
        assert!(
            (flux / sum(body, |_, p| 3.0 * p[0] * p[0]) - 1.0).abs() < 1e-12,
            "{n}D"
        );
        let shares = chainvol::grid(faces.clone(), &grid, &plain).unwrap();
        for (cell, (volume, area)) in shares
            .volume
            .iter()
            .zip(shares.surface.unwrap())
            .enumerate()
        {
            let own = |rule, cells: &[usize]| sum(rule, |at, _| f64::from(cells[at] == cell));
            assert!(
                (own(body, &rule.cell) - volume).abs() < 1e-13
                    && (own(surface, &rule.surface.cell) - area).abs() < 1e-13
            );
        }
        let winding = chainvol::chains::spatial::Winding::new(faces.chain());
        assert!(rule.points.chunks(n).all(|point| winding.at(point) == 1));
    }
}
