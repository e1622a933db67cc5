//! Bodies in five to eight dimensions: the estimates are honest, and the tolerances are reached.

use std::f64::consts::PI;
use std::ops::Range;

use chainvol_implicit::{Body, measure, measure_with, run_tile};

use crate::seeded::Random;
use crate::support::{
    assert_covers, assert_covers_all, assert_reaches, body, covers, integrating, to_tolerance,
};

const KINDS: u64 = 11;

pub(crate) fn ball(n: usize) -> f64 {
    if n < 2 {
        n as f64 + 1.0
    } else {
        2.0 * PI / n as f64 * ball(n - 2)
    }
}

pub(crate) fn sum(terms: impl Iterator<Item = String>) -> String {
    terms.collect::<Vec<_>>().join(" + ")
}

pub(crate) fn squares(axes: &[String]) -> String {
    sum(axes.iter().map(|axis| format!("{axis}^2")))
}

pub(crate) fn names(n: usize) -> Vec<String> {
    (1..=n).map(|axis| format!("x{axis}")).collect()
}

/// Returns a body of kind `seed % KINDS`, its volume, and its surface if that is known. Successive
/// ones of a kind rise in dimension, and are in turn shifted, tilted and bent.
fn case(seed: u64) -> (Body<'static>, f64, Option<f64>) {
    let (mut random, n, map) = (
        Random(seed),
        5 + (seed / KINDS % 4) as usize,
        seed / KINDS % 3,
    );
    let (r, power) = (random.between(0.3, 0.9), n as i32);
    let mut axes: Vec<_> = names(n)
        .iter()
        .map(|x| format!("({x} + {})", random.between(0.0, 0.3)))
        .collect();
    for axis in 1..n {
        let (shear, next) = (random.between(0.05, 0.35), axes[axis].clone());
        axes[axis - 1] = match map {
            1 => format!("({} + {shear}*{next})", axes[axis - 1]),
            2 => format!("({} + {shear}*sin(2{next}))", axes[axis - 1]),
            _ => continue,
        };
    }
    let (all, rest, first) = (squares(&axes), squares(&axes[1..]), &axes[0]);
    let (sphere, factorial) = (
        n as f64 * ball(n),
        (1..=power).map(f64::from).product::<f64>(),
    );
    let mut bounds = vec![(-2.9, 2.6); n];
    let (text, volume, surface) = match seed % KINDS {
        0 => (
            format!("{all} <= {r}^2"),
            ball(n) * r.powi(power),
            Some(sphere * r.powi(power - 1)),
        ),
        1 => (
            format!("({first}/{r}/0.01)^2 + {rest} <= 1"),
            ball(n) * r * 0.01,
            None,
        ),
        2 => (
            format!("{r}^2 <= {all} <= 1"),
            ball(n) * (1.0 - r.powi(power)),
            Some(sphere * (1.0 + r.powi(power - 1))),
        ),
        3 => {
            let text = format!(
                "(sqrt({}) - 1)^2 + {} <= ({r}/2)^2",
                squares(&axes[..2]),
                squares(&axes[2..])
            );
            let volume = 2.0 * PI * ball(n - 1) * (r / 2.0).powi(power - 1);
            (text, volume, Some(volume * (n - 1) as f64 * 2.0 / r))
        }
        // A satellite, and a bubble.
        4 => (
            format!("{all} <= 1 || (({first} - 1.5)^2 + {rest})/({r}/2)^2 <= 1"),
            ball(n) * (1.0 + (r / 2.0).powi(power)),
            None,
        ),
        5 => (
            format!("{all} <= 1 && (({first} - 0.5)^2 + {rest})/({r}/2)^2 >= 1"),
            ball(n) * (1.0 - (r / 2.0).powi(power)),
            None,
        ),
        6 => (
            format!(
                "{} <= {r}",
                sum(axes.iter().map(|axis| format!("abs({axis})")))
            ),
            (2.0 * r).powi(power) / factorial,
            None,
        ),
        7 => (
            format!("sqrt({rest}) <= {r} {first} && {first} <= 1"),
            ball(n - 1) * r.powi(power - 1) / n as f64,
            None,
        ),
        8 => (
            format!("{rest} <= {r}^2 {first}^4 && 0 <= {first} <= 1"),
            ball(n - 1) * r.powi(power - 1) / (2 * n - 1) as f64,
            None,
        ),
        9 => (
            format!("{all} <= 1 && {first} >= 0"),
            ball(n) / 2.0,
            Some(sphere / 2.0 + ball(n - 1)),
        ),
        _ => {
            bounds[..=map as usize].fill((0.0, 1.0));
            (
                format!("{} <= {r}^2", squares(&names(n))),
                ball(n) * r.powi(power) / f64::from(2 << map),
                None,
            )
        }
    };
    (body(&text, &bounds), volume, surface.filter(|_| map == 0))
}

fn assert_honest(seeds: impl Iterator<Item = u64>, tolerances: &[f64], max_work: u64) {
    let (mut lies, mut runs, mut closest) = (Vec::new(), 0, 0.0f64);
    for seed in seeds {
        let (body, volume, surface) = case(seed);
        for &tolerance in tolerances {
            let mut options = to_tolerance(tolerance);
            options.max_work = max_work;
            let found = measure(&body, &options).unwrap();
            // An estimate that says nothing would be honest too.
            if found.volume.estimate > 0.5 * volume {
                lies.push(format!("seed {seed}: {:?} is vague", found.volume));
            }
            runs += 1;
            for (found, truth) in [(found.volume, volume)]
                .into_iter()
                .chain(found.surface.zip(surface))
            {
                closest = closest.max((found.value - truth).abs() / found.estimate);
                if !covers(&found, truth) {
                    lies.push(format!(
                        "seed {seed}, {tolerance:e}: {found:?} misses {truth}"
                    ));
                }
            }
        }
    }
    println!("{runs} runs; the largest error was {closest:.2} of its estimate");
    assert!(runs > 0 && lies.is_empty(), "{}", lies.join("\n"));
}

#[test]
fn estimates_hold_on_each_kind_of_body() {
    assert_honest(
        (0..KINDS).map(|kind| kind + KINDS * (kind % 4)),
        &[1e-2],
        2_000_000,
    );
}

/// Most of a cusp, and of a bent plate, is out of sight of any centre.
#[test]
fn estimates_hold_where_rays_see_little() {
    assert_honest([19, 56].into_iter(), &[1e-1], 20_000_000);
}

/// A few directions of the section's lattice lose crossings at the cusp's sharp rim.
#[test]
fn estimates_hold_where_one_direction_loses_crossings() {
    assert_honest([118].into_iter(), &[1e-5], 10_000_000);
}

#[test]
#[ignore = "takes minutes: scripts/accuracy runs it"]
fn estimates_hold_on_many_bodies() {
    const SEEDS: Range<u64> = 0..12 * KINDS;
    assert_honest(SEEDS, &[1e-1, 1e-5], 10_000_000);
}

#[test]
fn every_measure_of_a_ball_is_found() {
    let n = 6;
    let text = format!("(x1 - 1)^2 + {} <= 1", squares(&names(n)[1..]));
    let found = measure(
        &body(&text, &[(-1e3, 1e3); 6]),
        &integrating("x1^2", to_tolerance(1e-3)),
    )
    .unwrap();
    assert!(found.tolerance_met && !found.cut_by_box && found.method.name() == "rays");
    let (volume, moment) = (ball(n), ball(n) / (n + 2) as f64);
    assert_covers(found.volume, volume);
    assert_covers(found.surface.unwrap(), n as f64 * volume);
    assert_covers(found.integral.unwrap(), volume + moment);
    assert_covers_all(&found.centroid.unwrap(), &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let inertia: Vec<_> = (0..n * n)
        .map(|at| if at % (n + 1) == 0 { 5.0 * moment } else { 0.0 })
        .collect();
    assert_covers_all(&found.inertia.unwrap(), &inertia);
}

#[test]
fn a_speck_beside_a_ball_is_measured_in_a_frame_of_its_own() {
    let axes = names(5);
    let text = format!(
        "{} <= 1 || ((x1 - 1.1)^2 + {})/0.05^2 <= 1",
        squares(&axes),
        squares(&axes[1..])
    );
    let found = measure(&body(&text, &[(-2.0, 2.0); 5]), &to_tolerance(1e-3)).unwrap();
    let speck = ball(5) * 0.05f64.powi(5);
    assert!(
        (found.volume.value - ball(5) - speck).abs() < 0.01 * speck,
        "{found:?}"
    );
}

/// Returns a torus of radii 1 and `r` on the axes, and its volume.
fn torus(axes: &[String], r: f64) -> (String, f64) {
    let (ring, rest, n) = (squares(&axes[..2]), squares(&axes[2..]), axes.len());
    let text = format!("(sqrt({ring}) - 1)^2 + {rest} <= {r}^2");
    (text, 2.0 * PI * ball(n - 1) * r.powi(n as i32 - 1))
}

#[test]
fn a_slanted_torus_is_summed_on_a_section() {
    let axes = [
        "(x1 + x4/2)",
        "(x2 - x5/3)",
        "(2x3 + x1)",
        "(x4/2 - 0.1)",
        "(x5 + x6)",
        "x6",
    ];
    let (text, volume) = torus(&axes.map(String::from), 0.4);
    let mut options = integrating("x6^2", to_tolerance(1e-2));
    let torus = body(&text, &[(-4.0, 4.0); 6]);
    let found = measure(&torus, &options).unwrap();
    assert_covers(found.integral.unwrap(), volume * 0.16 / 7.0);
    assert_covers_all(&found.centroid.unwrap(), &[-0.1, 0.0, 0.05, 0.2, 0.0, 0.0]);

    // A lattice in all six dimensions needs several times this work.
    options = to_tolerance(2e-4);
    options.max_work = 60_000_000;
    let found = measure(&torus, &options).unwrap();
    assert!(
        found.tolerance_met && found.method.name() == "grid-lines",
        "{found:?}"
    );
    assert_covers(found.volume, volume);
}

#[test]
fn a_union_counts_what_its_members_share_once() {
    let rest = squares(&names(5)[1..]);
    let balls = |apart: f64| {
        body(
            &format!("x1^2 + {rest} <= 1 || (x1 - {apart})^2 + {rest} <= 1"),
            &[(-2.0, 5.0); 5],
        )
    };
    assert_reaches(&balls(2.01), 1e-2, 2.0 * ball(5));
    assert_reaches(&balls(0.0), 1e-2, ball(5));
    // Each ball keeps the 4-balls of squared radius 1 - x^2, for x from -1 to 1/2.
    let kept = 8.0 / 15.0 + 0.5 - 1.0 / 12.0 + 1.0 / 160.0;
    assert_reaches(&balls(1.0), 1e-2, 2.0 * ball(4) * kept);
}

#[test]
#[ignore = "takes seconds: scripts/accuracy runs it"]
fn a_function_without_slopes_is_measured() {
    let step = |p: &[f64]| {
        ((p[0].hypot(p[1]) - 1.0).powi(2) + p[2..].iter().map(|x| x * x).sum::<f64>() - 0.36)
            .signum()
    };
    let mut options = to_tolerance(1e-4);
    options.max_work = 12_000_000;
    let bounds = [
        (-1.7, 1.7),
        (-1.7, 1.7),
        (-0.7, 0.7),
        (-0.7, 0.7),
        (-0.7, 0.7),
    ];
    let found = measure(&Body::from_closure(step, &bounds).unwrap(), &options).unwrap();
    assert_covers(found.volume, torus(&names(5), 0.6).1);
    assert!(
        found.volume.estimate < 0.1 * found.volume.value,
        "{found:?}"
    );
}

#[test]
fn a_closure_is_measured_with_the_same_bits_elsewhere() {
    let level = |p: &[f64]| p.iter().map(|x| (x - 0.5) * (x - 0.5)).sum::<f64>() - 0.01;
    let (small, options) = (
        Body::from_closure(level, &[(-1.0, 1.0); 8]).unwrap(),
        to_tolerance(1e-3),
    );
    let remote = measure_with(&small, &options, &mut |tiles| {
        tiles
            .iter()
            .map(|tile| Ok(run_tile(&small, &options, tile)?))
            .collect()
    });
    assert_eq!(
        remote.unwrap(),
        assert_reaches(&small, 1e-3, ball(8) * 1e-8)
    );
}

#[test]
fn empty_and_full_boxes_and_the_highest_dimension() {
    let empty = measure(
        &body(&format!("{} <= 1", squares(&names(7))), &[(1.0, 2.0); 7]),
        &to_tolerance(1e-3),
    )
    .unwrap();
    assert!(empty.volume.value == 0.0 && empty.volume.estimate == 0.0 && empty.tolerance_met);
    assert!(assert_reaches(&body("x5 <= 9", &[(0.0, 2.0); 5]), 1e-2, 32.0).cut_by_box);
    assert_reaches(
        &body(&format!("{} <= 1", squares(&names(12))), &[(-1.0, 1.0); 12]),
        1e-2,
        ball(12),
    );
}
