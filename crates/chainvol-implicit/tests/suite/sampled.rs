//! Seeded bodies and manifolds in 5 to 12 dimensions that hide from lines: corners of the box, many
//! components, thin and far bodies, narrow features. Every quantity with a closed form is checked.

use std::f64::consts::PI;

use chainvol_implicit::{Estimated, measure, measure_with, run_tile};
use rayon::prelude::*;

use crate::high_dimensions::{ball, names, squares, sum};
use crate::seeded::Random;
use crate::support::{assert_covers, assert_reaches, body, integrating, many, to_tolerance};

const KINDS: u64 = 13;

#[derive(Debug)]
struct Case {
    text: String,
    side: (f64, f64),
    volume: f64,
    surface: Option<f64>,
    /// The first coordinate of the centroid.
    mean: Option<f64>,
    /// The first diagonal entry of the inertia.
    inertia: Option<f64>,
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

/// Returns the volume of the part of the unit cube where the coordinates add up to at most `s`.
fn irwin_hall(n: usize, s: f64) -> f64 {
    let term = |k: usize| {
        (-1f64).powi(k as i32) * (s - k as f64).powi(n as i32) / (factorial(k) * factorial(n - k))
    };
    (0..=s as usize).map(term).sum()
}

fn case(kind: u64, n: usize, seed: u64) -> Case {
    let (mut random, x, power) = (Random(seed), names(n), n as i32);
    let (r, total) = (random.between(0.2, 0.9), sum(x.iter().cloned()));
    let new = |text, side, volume| Case {
        text,
        side,
        volume,
        surface: None,
        mean: None,
        inertia: None,
    };
    let around = |centre: &[f64]| {
        sum(x
            .iter()
            .zip(centre)
            .map(|(x, at)| format!("({x} - {at})^2")))
    };
    match kind {
        0 => {
            let (volume, m) = (r.powi(power) / factorial(n), n as f64);
            Case {
                surface: Some(volume * m / r * (m + m.sqrt())),
                mean: Some(r / (m + 1.0)),
                inertia: Some((m - 1.0) * volume * r * r * m / ((m + 1.0).powi(2) * (m + 2.0))),
                ..new(format!("{total} <= {r}"), (0.0, 1.0), volume)
            }
        }
        1 => {
            let s = random.between(1.0, 0.6 * n as f64);
            new(format!("{total} <= {s}"), (0.0, 1.0), irwin_hall(n, s))
        }
        // A ball about each of 2^k points.
        2 => {
            let (k, r) = (1 + seed as usize / 7 % n, r / 2.0);
            let folded = x.iter().enumerate().map(|(at, x)| {
                if at < k {
                    format!("(abs({x}) - 1)")
                } else {
                    x.clone()
                }
            });
            let volume = f64::from(1 << k) * ball(n) * r.powi(power);
            Case {
                surface: Some(volume * n as f64 / r),
                mean: Some(0.0),
                ..new(
                    format!("{} <= {r}^2", squares(&Vec::from_iter(folded))),
                    (-2.0, 2.5),
                    volume,
                )
            }
        }
        3 => {
            let (count, level) = (
                random.between(2.0, 80.0).round(),
                random.between(0.5, 0.999),
            );
            let share = level.acos() / PI;
            Case {
                surface: Some(2.0 * count + 2.0 * (n - 1) as f64 * share),
                mean: Some(0.5),
                ..new(
                    format!("sin(2pi*{count}*x{n}) >= {level}"),
                    (0.0, 1.0),
                    share,
                )
            }
        }
        // A slanted plate, far from the origin.
        4 => {
            let (thin, far) = (
                random.between(2.0, 12.0).round().exp2(),
                random.between(0.0, 30.0).round().exp2(),
            );
            let text = format!(
                "({thin}*(x1 - {far} + {r}*(x2 - {far})))^2 + {}",
                sum(x[1..].iter().map(|x| format!("({x} - {far})^2")))
            );
            Case {
                mean: Some(far),
                ..new(
                    format!("{text} <= 1"),
                    (far - 3.0, far + 2.0),
                    ball(n) / thin,
                )
            }
        }
        // A ball and a far one, as a single inequality.
        5 => {
            let far = Vec::from_iter((0..n).map(|_| random.between(1.5, 6.0)));
            let (text, small) = (
                format!("({} - 1)*({} - {r}^2) <= 0", squares(&x), around(&far)),
                r.powi(power),
            );
            Case {
                surface: Some(n as f64 * ball(n) * (1.0 + small / r)),
                mean: Some(far[0] * small / (1.0 + small)),
                ..new(text, (-2.0, 7.0), ball(n) * (1.0 + small))
            }
        }
        6 => {
            let radii =
                Vec::from_iter((0..2 + seed / KINDS % 14).map(|_| random.between(0.1, 0.45)));
            let member = |(at, r): (usize, &f64)| {
                let centre = (0..n).map(|axis| {
                    if axis == 0 {
                        at as f64
                    } else {
                        random.between(0.0, 15.0)
                    }
                });
                format!("{} <= {r}^2", around(&Vec::from_iter(centre)))
            };
            let text = Vec::from_iter(radii.iter().enumerate().map(member)).join(" || ");
            new(
                text,
                (-1.0, 16.0),
                radii.iter().map(|r| ball(n) * r.powi(power)).sum(),
            )
        }
        // A narrow ridge on a floor.
        7 => {
            let (sharp, at) = (
                random.between(4.0, 12.0).round().exp2(),
                random.between(0.4, 0.6),
            );
            let text = format!("x{n} <= 0.0625 + {r}*exp(-({sharp}*(x2 - {at}))^2)");
            Case {
                mean: Some(0.5),
                ..new(text, (0.0, 1.0), 0.0625 + r * PI.sqrt() / sharp)
            }
        }
        // A thin shell.
        10 => {
            let inner = 1.0 - (-random.between(1.0, 9.0).round()).exp2();
            let centre = Vec::from_iter((0..n).map(|_| random.between(0.0, 0.5)));
            let text = format!("{inner}^2 <= {} <= 1", around(&centre));
            Case {
                surface: Some(n as f64 * ball(n) * (1.0 + inner.powi(power - 1))),
                mean: Some(centre[0]),
                ..new(text, (-2.0, 2.0), ball(n) * (1.0 - inner.powi(power)))
            }
        }
        // The part of a small ball in a corner of the box.
        11 => {
            let r = r * (-random.between(0.0, 10.0).round()).exp2();
            let volume = ball(n) * (r / 2.0).powi(power);
            let faces = n as f64 * ball(n - 1) * (r / 2.0).powi(power - 1);
            Case {
                surface: Some(volume * n as f64 / r + faces),
                mean: Some(r * 2.0 * ball(n - 1) / ((n + 1) as f64 * ball(n))),
                ..new(format!("{} <= {r}^2", squares(&x)), (0.0, 1.0), volume)
            }
        }
        // A circle times a helix, whose turns may be closer than a lattice's flats.
        12 => {
            let rate = random.between(1.0, 6.0).exp2().round();
            let rest = String::from_iter(x[5..].iter().map(|x| format!(" && {x} = 0.25")));
            let helix = format!("x3 = cos({rate} x5) && x4 = sin({rate} x5)");
            let text = format!("x1^2 + x2^2 = {r}^2 && {helix}{rest}");
            Case {
                mean: Some(0.0),
                ..new(text, (-1.5, 1.5), 6.0 * PI * r * rate.hypot(1.0))
            }
        }
        // A torus, or half of one, on which the other coordinates are functions.
        _ => {
            let slope = random.between(0.0, 1.0);
            let tilted = n >= 6;
            let rest = (4..n).map(|at| {
                format!(
                    " && {} = {}*x{}",
                    x[at],
                    if tilted && at < 6 { slope } else { 0.0 },
                    1 + at % 2
                )
            });
            let half = if kind == 8 { "" } else { " && x3 + x4 >= 0" };
            let text = format!(
                "x1^2 + x2^2 = 1 && x3^2 + x4^2 = {r}^2{}{half}",
                String::from_iter(rest)
            );
            let stretch = if tilted { slope.hypot(1.0) } else { 1.0 };
            Case {
                mean: Some(0.0),
                ..new(
                    text,
                    (-1.5, 1.5),
                    4.0 * PI * PI * r * stretch / (kind - 7) as f64,
                )
            }
        }
    }
}

/// Returns the largest ratio of an error to its estimate, and whether the volume has a sure digit.
fn worst_ratio(kind: u64, n: usize, seed: u64, max_work: u64) -> (f64, bool) {
    let (case, tolerance) = (case(kind, n, seed), 0.1f64.powi(1 + (seed / 3 % 6) as i32));
    let mut options = to_tolerance(tolerance);
    options.max_work = max_work;
    if seed % 7 < 2 {
        options = integrating(["x1", "cbrt(x1^3)"][seed as usize % 7], options);
    }
    let found = measure(&body(&case.text, &vec![case.side; n]), &options);
    let found = found.unwrap_or_else(|error| panic!("seed {seed}: {error}: {case:?}"));
    let number = |found: Estimated<f64>| (found.value, found.estimate);
    let first = |found: &Estimated<Vec<f64>>| (found.value[0], found.estimate);
    let pairs = [
        Some((number(found.volume), case.volume)),
        found.surface.map(number).zip(case.surface),
        found.centroid.as_ref().map(first).zip(case.mean),
        found.inertia.as_ref().map(first).zip(case.inertia),
        found
            .integral
            .map(number)
            .zip(case.mean.map(|mean| mean * case.volume)),
    ];
    // The alternating sum of `irwin_hall` loses the most digits.
    let ratio = |((value, estimate), truth): ((f64, f64), f64)| {
        (value - truth).abs() / (estimate + 1e-11 * truth.abs())
    };
    let worst = pairs.into_iter().flatten().map(ratio).fold(0.0, f64::max);
    if worst > 1.0 {
        println!(
            "seed {seed}, {n}D, {}: {pairs:?}: {}",
            found.method, case.text
        );
    }
    (worst, found.volume.estimate < 0.5 * case.volume)
}

fn assert_hold(seeds: std::ops::Range<u64>, max_work: fn(u64) -> u64) {
    let found: Vec<_> = seeds
        .into_par_iter()
        .map(|seed| worst_ratio(seed % KINDS, 5 + seed as usize % 8, seed, max_work(seed)))
        .collect();
    let worst = found.iter().map(|found| found.0).fold(0.0, f64::max);
    let sure = found.iter().filter(|found| found.1).count();
    println!(
        "{} bodies in 5D to 12D, {sure} with a sure digit; worst ratio {worst:.2}",
        found.len()
    );
    assert!(worst <= 1.0 && 2 * sure > found.len());
}

#[test]
fn estimates_hold_on_each_kind() {
    assert_hold(0..KINDS, |_| 5_000_000);
}

/// The cover closes in on each slab's faces, until the cells that hold them have next to no volume.
#[test]
fn the_faces_of_slabs_are_found_in_the_thinnest_cells() {
    let (ratio, is_sure) = worst_ratio(3, 9, 33, 20_000_000);
    assert!(ratio <= 1.0 && is_sure, "{ratio}");
}

#[test]
#[ignore = "takes minutes: scripts/accuracy runs it"]
fn estimates_hold_on_hundreds_of_bodies() {
    assert_hold(0..many() / 10, |seed| {
        if seed % 11 == 0 {
            20_000_000
        } else {
            4_000_000
        }
    });
}

#[test]
fn a_manifold_is_walked_with_the_same_bits_elsewhere() {
    let text = "x1^2 + x2^2 + x3^2 = 1 && x4^2 + x5^2 + x6^2 = 1 && x1 x4 + x2 x5 + x3 x6 = 0";
    let (frames, volume) = (body(text, &[(-1.5, 1.5); 6]), 8.0 * 2f64.sqrt() * PI * PI);
    let options = integrating("x1^2", to_tolerance(0.1));
    let remote = measure_with(&frames, &options, &mut |tiles| {
        let run = |tile: &Vec<u8>| Ok(run_tile(&frames, &options, tile)?);
        tiles.iter().map(run).collect()
    });
    let found = measure(&frames, &options).unwrap();
    assert_eq!(remote.unwrap(), found);
    assert!(
        found.tolerance_met && found.method.name() == "walk",
        "{found:?}"
    );
    assert_covers(found.volume, volume);
    assert_covers(found.integral.unwrap(), volume / 3.0);
}

#[test]
#[ignore = "takes a minute: scripts/accuracy runs it"]
fn manifolds_of_high_codimension_reach_their_tolerances() {
    let entry = |i: usize, j: usize| sum((1..=3).map(|k| format!("x{} x{}", 3 * i + k, 3 * j + k)));
    let pairs = (0..3)
        .flat_map(|i| (0..=i).map(move |j| format!("{} = {}", entry(i, j), u8::from(i == j))));
    let pairs = Vec::from_iter(pairs);
    for (text, n, tolerance, volume) in [
        (pairs[..3].join(" && "), 6, 1e-4, 8.0 * 2f64.sqrt()),
        (format!("{} && {}", pairs[0], pairs[2]), 6, 1e-4, 16.0),
        (pairs.join(" && "), 9, 1e-4, 32.0 * 2f64.sqrt()),
        (format!("{} = 1", squares(&names(5))), 5, 1e-6, 8.0 / 3.0),
    ] {
        assert_reaches(
            &body(&text, &vec![(-1.5, 1.5); n]),
            tolerance,
            volume * PI * PI,
        );
    }
}

#[test]
fn a_manifold_of_more_components_than_the_search_finds_has_no_estimate() {
    // A small sphere about each of 7^5 points.
    let waves = Vec::from_iter(names(5).iter().map(|x| format!("sin({x})")));
    let text = format!("{} = 0.25", squares(&waves));
    let mut options = to_tolerance(0.1);
    options.max_work = 10_000_000;
    let found = measure(&body(&text, &[(-10.0, 10.0); 5]), &options).unwrap();
    let least = 7f64.powi(5) * 5.0 * ball(5) * 0.5f64.powi(4);
    assert!(
        !found.tolerance_met && found.volume.value + found.volume.estimate > least,
        "{found:?}"
    );
    assert_eq!(found.incomplete, found.volume.estimate.is_infinite());
}

/// The angle jumps on the negative axis, and a part of the boundary lies along that.
#[test]
fn a_jump_is_not_taken_for_a_slope() {
    let mut options = to_tolerance(1e-4);
    options.max_work = 5_000_000;
    // A turn of a spiral, and the step that closes it.
    let arc = |r: f64| 5.0 * r * r.hypot(0.1) + 0.05 * (10.0 * r).asinh();
    let area = PI + PI.powi(3) / 300.0;
    let perimeter = arc(1.0 + 0.1 * PI) - arc(1.0 - 0.1 * PI) + 0.2 * PI;
    for n in [2, 5] {
        let mut bounds = vec![(0.0, 1.0); n];
        bounds[..2].fill((-1.5, 1.6));
        let spiral = body("hypot(x1, x2) <= 1 + atan2(x2, x1)/10", &bounds);
        let found = measure(&spiral, &options).unwrap();
        assert!(found.volume.estimate < 0.05 * area, "{found:?}");
        assert_covers(found.volume, area);
        assert_covers(
            found.surface.unwrap(),
            perimeter + 2.0 * (n - 2) as f64 * area,
        );
    }
}
