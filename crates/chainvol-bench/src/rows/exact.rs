//! Exact sums against GMP's integers and fractions, and against parry's inexact ones.
//!
//! The exact rivals are checked on, and timed over, a part of the facets, with the coordinates
//! converted beforehand.

use std::hint::black_box;
use std::process::Command;

use chainvol_core::{Chain, ClosedChain, IntegralOptions, SumOptions, shapes};
use chainvol_exact::Rational;
use parry3d_f64::mass_properties::MassProperties;

use super::Row;
use crate::race::{Side, Times, agree, medians, on_each_mesh, race};
use crate::{bodies, by_gmp, rivals};

const INTEGERS: &str = "GMP, integers on one scale";
const FRACTIONS: &str = "GMP, reduced fractions";

pub(super) const ROWS: &[Row] = &[
    Row::main("exact-3d", INTEGERS, || triangles(by_gmp::integers)),
    Row::main("exact-3d-f32", "parry, from_trimesh, inexact", || {
        on_each_mesh(single_precision)
    }),
    Row::main("exact-16", INTEGERS, || {
        against(by_gmp::integers, &bodies::in_walk_order(16), 64)
    }),
    Row::further("exact-8", INTEGERS, || {
        against(by_gmp::integers, &bodies::in_walk_order(8), 1024)
    }),
    Row::further("fractions-3d", FRACTIONS, || triangles(by_gmp::fractions)),
    Row::further("fractions-8", FRACTIONS, || {
        against(by_gmp::fractions, &bodies::in_walk_order(8), 256)
    }),
    Row::further("fractions-16", FRACTIONS, || {
        against(by_gmp::fractions, &bodies::in_walk_order(16), 16)
    }),
    Row::further("exact-inertia-3d", "our sums in f64", || {
        on_each_mesh(inertia)
    }),
    Row::further("exact-moments-24", "our sums in f64", high_moments),
    Row::further("sympy", "sympy, polytope_integrate", against_sympy),
];

/// Runs of facets from all over a body, with vertices of their own.
fn part(body: &Chain<'_>, count: usize) -> ClosedChain<'static> {
    const RUNS: usize = 16;
    let (n, stride) = (body.dimension(), body.facet_count() / RUNS);
    let run = |k: usize| &body.indices()[k * stride * n..][..count / RUNS * n];
    let indices: Vec<u32> = (0..RUNS).flat_map(run).copied().collect();
    let mut used = indices.clone();
    used.sort_unstable();
    used.dedup();
    let coordinates = used.iter().flat_map(|&vertex| body.vertex(vertex)).copied();
    let place = |vertex: &u32| used.partition_point(|other| other < vertex) as u32;
    let chain = Chain::new(
        n,
        Vec::from_iter(coordinates),
        Vec::from_iter(indices.iter().map(place)),
    );
    // Both sides sum the cones from the origin, so they agree on facets that do not close too.
    chain.expect("valid arrays").assume_closed()
}

/// Races our volume of the whole body against a rival's of `count` of its facets.
fn against(rival: by_gmp::Rival, body: &ClosedChain<'_>, count: usize) -> Result<Times, String> {
    let part = part(body, count);
    let mut rival = rival(&part);
    if chainvol_exact::volume(&part).to_string() != rival().to_string() {
        return Err("the exact volumes differ".to_owned());
    }
    let ours = || chainvol_exact::volume(black_box(body));
    agree("volume", &[ours().to_f64()], &[body.volume().value], 1e-12)?;
    Ok(race(
        Side::new(body.facet_count(), ours),
        Side::new(part.facet_count(), rival),
    ))
}

fn triangles(rival: by_gmp::Rival) -> Result<Times, String> {
    on_each_mesh(|body| against(rival, body, 1 << 15))
}

fn single_precision(body: &ClosedChain<'_>) -> Result<Times, String> {
    let body = bodies::mapped(body, |point| point.map(|x| f64::from(x as f32)));
    let (vertices, triangles) = rivals::parry_mesh(&body);
    let ours = || chainvol_exact::volume(black_box(&body));
    let rival = || MassProperties::from_trimesh(1.0, black_box(&vertices), &triangles);
    agree("volume", &[ours().to_f64()], &[rival().mass()], 1e-9)?;
    Ok(race(
        Side::new(triangles.len(), ours),
        Side::new(triangles.len(), rival),
    ))
}

/// What the pipeline pays when it falls back on exact arithmetic.
fn inertia(body: &ClosedChain<'_>) -> Result<Times, String> {
    let options = SumOptions::default();
    let exact = || chainvol_exact::measure(black_box(body), &options).expect("not cancelled");
    let float = || black_box(body).measure(&options).expect("not cancelled");
    let tensor: Vec<f64> = exact()
        .inertia
        .iter()
        .flatten()
        .map(Rational::to_f64)
        .collect();
    agree(
        "inertia",
        &tensor,
        &float().inertia.ok_or("no inertia")?.value,
        1e-12,
    )?;
    Ok(race(
        Side::new(body.facet_count(), exact),
        Side::new(body.facet_count(), float),
    ))
}

/// All 20,475 moments up to degree 24 of a turned cross-polytope in 4D.
fn high_moments() -> Result<Times, String> {
    let body = bodies::turned(&shapes::cross_polytope(4).expect("within the limit"));
    let options = IntegralOptions::default();
    let exact =
        || chainvol_exact::moments(black_box(&body), 24, &options).expect("within the limit");
    let float = || {
        black_box(&body)
            .moments(24, &options)
            .expect("within the limit")
    };
    let values: Vec<f64> = exact().iter().map(|(_, moment)| moment.to_f64()).collect();
    agree(
        "moments",
        &values,
        &float()
            .iter()
            .map(|(_, moment)| moment.value)
            .collect::<Vec<_>>(),
        1e-12,
    )?;
    Ok(race(
        Side::new(body.facet_count(), exact),
        Side::new(body.facet_count(), float),
    ))
}

/// The exact integral of `x^2 y^2 z^2` over an icosahedron with rational vertices. Sympy runs in
/// a process of its own just before us, and times its call alone.
fn against_sympy() -> Result<Times, String> {
    let sphere = shapes::sphere(3, 0).expect("within the limit");
    let tenths = |x: &f64| Rational::from((x * 10.0).round() as i32) / Rational::from(10);
    let coordinates: Vec<Rational> = sphere.coordinates().iter().map(tenths).collect();
    let texts: Vec<String> = coordinates.iter().map(Rational::to_string).collect();
    let mesh = serde_json::json!({
        "vertices": texts.chunks(3).collect::<Vec<_>>(),
        "triangles": sphere.facets().collect::<Vec<_>>(),
    });
    let script = include_str!("polytope_integrate.py");
    let output = Command::new("python3")
        .args(["-c", script, &mesh.to_string()])
        .output();
    let answer = output
        .ok()
        .and_then(|output| serde_json::from_slice(&output.stdout).ok());
    let answer: serde_json::Value =
        answer.ok_or("python3 could not run sympy; scripts/bench installs it")?;

    let body = Chain::new(3, coordinates, sphere.indices())
        .expect("valid arrays")
        .assume_closed();
    let options = IntegralOptions::default();
    let ours = || {
        chainvol_exact::moment(black_box(&body), &[2, 2, 2], &options).expect("within the limit")
    };
    if answer["integral"] != ours().to_string() {
        return Err(format!(
            "the integral differs: ours is {}, the rival's {}",
            ours(),
            answer["integral"]
        ));
    }
    let [ours_ns] = medians([Side::new(body.facet_count(), ours)]);
    let rival_ns = answer["ns"].as_f64().ok_or("sympy gave no time")? / body.facet_count() as f64;
    Ok(Times::new(ours_ns, rival_ns))
}
