//! The volume of a spherical cell, against a product Gauss rule on the same tetrahedra.

use std::f64::consts::PI;
use std::hint::black_box;

use chainvol_core::{Angle, Chain, Coords, IntegralOptions};
use chainvol_exact::curvilinear::{Frame, Integrand};
use chainvol_numeric::gauss::legendre;

use super::Row;
use crate::race::{Side, Times, agree, race};

pub(super) const ROWS: &[Row] = &[Row::main(
    "spherical-cell",
    "the least Gauss rule that gives ten digits",
    volume,
)];

const CELLS: usize = 1024;
const FACETS: [u32; 12] = [1, 2, 3, 0, 3, 2, 0, 1, 3, 0, 2, 1];

/// A rule of this many points along each axis is enough for every cell.
const MOST_POINTS: usize = 10;

/// Tetrahedra all over the sphere, from a thousandth of a radian wide to a whole one.
fn tetrahedra() -> Vec<[f64; 12]> {
    let mut state = 1_u64;
    let mut random = move || {
        // Knuth's MMIX generator.
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    let tetrahedron = |_| {
        let width = 1e-3_f64.powf(random());
        let corner = [2.0, 2.0 * PI, PI].map(|range| random() * (range - width));
        std::array::from_fn(|at| corner[at % 3] + width * random())
    };
    (0..CELLS).map(tetrahedron).collect()
}

/// The `order^3` points on the unit tetrahedron, and their weights.
fn rule(order: usize) -> Vec<([f64; 3], f64)> {
    let line: Vec<_> = legendre(order)
        .iter()
        .map(|node| (node.at, node.weight))
        .collect();
    let mut points = Vec::new();
    for &(a, u) in &line {
        for &(b, v) in &line {
            for &(c, w) in &line {
                let (second, third) = (1.0 - a, (1.0 - a) * (1.0 - b));
                points.push(([a, second * b, third * c], u * v * w * second * third));
            }
        }
    }
    points
}

fn gauss(corners: &[f64; 12], rule: &[([f64; 3], f64)]) -> f64 {
    let [r, theta, phi] =
        [0, 1, 2].map(|axis| [3, 6, 9].map(|at| corners[at + axis] - corners[axis]));
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let determinant = dot(
        r,
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| theta[i] * phi[j] - theta[j] * phi[i]),
    );
    let sample = |&(point, weight): &([f64; 3], f64)| {
        weight * (corners[0] + dot(r, point)).powi(2) * (corners[2] + dot(phi, point)).sin()
    };
    determinant * rule.iter().map(sample).sum::<f64>()
}

/// Our side starts from the same arrays, and includes its checks and its bound. The rival is
/// told beforehand which rule each cell needs.
fn volume() -> Result<Times, String> {
    let (cells, options) = (tetrahedra(), IntegralOptions::default());
    let rules: Vec<_> = (1..=MOST_POINTS).map(rule).collect();
    let frame = Frame::new(Coords::Spherical, Angle::Rad);
    let one = Integrand::parse("1", &frame).map_err(|error| error.to_string())?;
    let ours = |corners: &[f64; 12]| {
        let cell = Chain::new(3, &corners[..], &FACETS[..]).expect("a tetrahedron");
        one.integral(&cell.assume_closed(), &options)
            .expect("within range")
    };
    let least_rule = |cell: &[f64; 12]| {
        let volume = [ours(cell).value];
        let suffices =
            |rule: &&Vec<_>| agree("volume", &volume, &[gauss(cell, rule)], 1e-10).is_ok();
        rules
            .iter()
            .find(suffices)
            .ok_or("no Gauss rule gives our volume")
    };
    let chosen = cells
        .iter()
        .map(least_rule)
        .collect::<Result<Vec<_>, _>>()?;
    let bounded = |cell| black_box(ours(cell)).value;
    Ok(race(
        Side::new(CELLS, || black_box(&cells).iter().map(bounded).sum::<f64>()),
        Side::new(CELLS, || {
            black_box(&cells)
                .iter()
                .zip(&chosen)
                .map(|(cell, rule)| gauss(cell, rule))
                .sum::<f64>()
        }),
    ))
}
