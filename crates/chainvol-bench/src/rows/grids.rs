//! Bodies on grids, against rivals that do each cell by itself and give no bound.

use chainvol::{Cells, Grid, Implicit, Options, shapes};

use super::Row;
use crate::cell_by_cell::{Graph, deposit, dot, volume_in};
use crate::race::{Side, Times, agree, race};

const CLIPPER: &str = "a vertex-graph clipper";

pub(super) const ROWS: &[Row] = &[
    Row::further(
        "grid-sphere",
        "height functions of a compiled sphere",
        sphere,
    ),
    Row::further("grid-tetrahedra", CLIPPER, tetrahedra),
    Row::further("grid-halves", CLIPPER, halves),
    Row::further("grid-mesh", "writing arrays of the same size", mesh),
];

fn unit_cube(cells: usize) -> Grid {
    Grid::uniform(&[(0.0.into(), 1.0.into())], &[cells; 3]).expect("the box is sound")
}

/// Seeded numbers from 0 to 1, by Knuth's 64-bit congruence.
fn numbers(count: usize) -> Vec<f64> {
    let next = |state: &u64| {
        Some(
            state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407),
        )
    };
    let states = std::iter::successors(Some(1), next).skip(1).take(count);
    states
        .map(|state| (state >> 11) as f64 / (1_u64 << 53) as f64)
        .collect()
}

/// The unit is the whole grid.
fn sphere() -> Result<Times, String> {
    const N: usize = 128;
    let (grid, mut options) = (unit_cube(N), Options::default());
    options.only = Some(chainvol::Only::Volume);
    let text = "(x - 0.503)^2 + (y - 0.451)^2 + (z - 0.463)^2 <= 0.34^2";
    let ours = || Implicit::over(text, &grid, &options, &Default::default())?.grid(&grid, &options);
    let level = |[x, y, z]: [f64; 3]| {
        (x - 0.503).powi(2) + (y - 0.451).powi(2) + (z - 0.463).powi(2) - 0.34 * 0.34
    };
    let low = |cell: usize| [cell / (N * N), cell / N % N, cell % N].map(|at| at as f64 / N as f64);
    let rival =
        || Vec::from_iter((0..N * N * N).map(|cell| volume_in(level, low(cell), 1.0 / N as f64)));
    let found = ours().map_err(|error| error.to_string())?;
    agree(
        "total",
        &[found.total],
        &[4.0 / 3.0 * std::f64::consts::PI * 0.34_f64.powi(3)],
        1e-14,
    )?;
    // The rival misses the caps that enter a cell between its corners.
    agree("total", &[found.total], &[rival().iter().sum()], 1e-6)?;
    Ok(race(Side::new(1, ours), Side::new(1, rival)))
}

fn tetrahedra() -> Result<Times, String> {
    const COUNT: usize = 500;
    let (corners, grid, options) = (numbers(12 * COUNT), unit_cube(32), Options::default());
    let ours = || chainvol::remap(&corners, &[1.0; COUNT], &grid, &options);
    let rival = || {
        let mut cells = vec![0.0; 32 * 32 * 32];
        let each = corners.as_chunks().0.as_chunks().0.iter();
        each.for_each(|corners| deposit(corners, 32, &mut cells));
        cells
    };
    agree(
        "cells",
        &ours().map_err(|error| error.to_string())?.integral,
        &rival(),
        1e-11,
    )?;
    Ok(race(Side::new(COUNT, ours), Side::new(COUNT, rival)))
}

/// Each plane goes through a random point of its cube.
fn halves() -> Result<Times, String> {
    const COUNT: usize = 1_000_000;
    let (cube, random) = (
        shapes::cube(3).expect("a cube is small"),
        numbers(6 * COUNT),
    );
    let (directions, points) = random.as_chunks::<3>().0.split_at(COUNT);
    let normals = Vec::from_iter(
        directions
            .iter()
            .map(|direction| direction.map(|x| x - 0.5)),
    );
    let offsets = Vec::from_iter(
        normals
            .iter()
            .zip(points)
            .map(|(normal, point)| dot(*normal, *point)),
    );
    let (corners, options) = (cube.coordinates().repeat(COUNT), Options::default());
    let ours = || {
        let cells = Cells::alike(3, &corners, 8, cube.indices())?;
        chainvol::integrate_many(
            cells
                .with_half_spaces(1, normals.as_flattened(), &offsets)?
                .with_centroids(),
            "1",
            &options,
        )
    };
    let rival = || -> (Vec<f64>, Vec<[f64; 3]>) {
        let mut graph = Graph::new();
        let each = |((normal, offset), corners): ((&[f64; 3], &f64), &[f64])| {
            graph.set_cube([corners[0], corners[1], corners[2]], 1.0);
            graph.clip(*normal, *offset);
            let (volume, moments) = graph.measure::<true>();
            (volume, moments.map(|moment| moment / volume))
        };
        normals
            .iter()
            .zip(&offsets)
            .zip(corners.chunks(24))
            .map(each)
            .unzip()
    };
    agree(
        "volumes",
        &ours().map_err(|error| error.to_string())?.integrals,
        &rival().0,
        1e-12,
    )?;
    Ok(race(Side::new(COUNT, ours), Side::new(COUNT, rival)))
}

/// A torus of 1.3 million triangles on 256^3 cells, with centroids and surfaces. The unit is the whole.
fn mesh() -> Result<Times, String> {
    const RING: u32 = 806;
    let angle = |at: u32| f64::from(at) / f64::from(RING) * std::f64::consts::TAU;
    let vertex = |at: u32| {
        let ((sine, cosine), tube) = (angle(at / RING).sin_cos(), angle(at % RING));
        let radius = 0.33 + 0.15 * tube.cos();
        [
            0.5 + radius * cosine,
            0.5 + radius * sine,
            0.5 + 0.4 * tube.sin(),
        ]
    };
    let square = |at: u32| {
        let corners = [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)];
        corners.map(|(i, j)| (at / RING + i) % RING * RING + (at + j) % RING)
    };
    let (all, grid, options) = (|| 0..RING * RING, unit_cube(256), Options::default());
    let torus = chainvol::Chain::new(
        3,
        Vec::from_iter(all().flat_map(vertex)),
        Vec::from_iter(all().flat_map(square)),
    );
    let torus = torus.map_err(|error| error.to_string())?;
    let ours = || chainvol::grid(&torus, &grid, &options);
    let volume = torus.borrowed().assume_closed().volume().value.abs();
    agree(
        "total",
        &[ours().map_err(|error| error.to_string())?.total],
        &[volume],
        1e-13,
    )?;
    Ok(race(
        Side::new(1, ours),
        Side::new(1, || vec![1.0; 6 << 24]),
    ))
}
