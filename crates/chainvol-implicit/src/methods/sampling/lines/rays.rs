//! Lines through one centre, in the directions of a Gauss rule on the sphere.
//!
//! In polar coordinates `V = (1/n) ∮ Σ ±r^n dω`, summed over the crossings of the ray in direction
//! `ω`, with `+` where it leaves the body. For a smooth body that every ray leaves once, the
//! integrand is smooth and the rule converges exponentially. Turned at random, the rule has no
//! bias for any body.

use std::f64::consts::PI;

use crate::methods::sampling::crossings::Line;
use crate::methods::sampling::frame::{Frame, Matrix, map};
use crate::methods::sampling::random::Random;
use crate::model::cell::Point;
use crate::model::error::Result;

/// Returns the area of the unit sphere in `n` dimensions.
pub(super) fn sphere_area(n: usize) -> f64 {
    match n {
        1 => 2.0,
        2 => 2.0 * PI,
        _ => 2.0 * PI / (n - 2) as f64 * sphere_area(n - 2),
    }
}

/// Returns cosines, sines and weights that sum to 1: the Gauss rule for `sin^power` on `[0, π]`,
/// from the eigenvectors of the Gegenbauer recurrence (Golub and Welsch).
fn polar_rule(points: usize, power: usize) -> Vec<[f64; 3]> {
    let recurrence = Matrix::from_fn(points, points, |row, column| {
        let (k, p) = (row.max(column) as f64, power as f64);
        let square = k * (k + p - 1.0) / ((2.0 * k + p) * (2.0 * k + p - 2.0));
        if row.abs_diff(column) == 1 {
            square.sqrt()
        } else {
            0.0
        }
    });
    let eigen = recurrence.symmetric_eigen();
    let node =
        |(cosine, vector): (&f64, &f64)| [*cosine, (1.0 - cosine * cosine).sqrt(), vector * vector];
    eigen
        .eigenvalues
        .iter()
        .zip(&eigen.eigenvectors.row(0))
        .map(node)
        .collect()
}

/// Returns the points of the rule for each of the `n - 1` angles, with a product of at most `lines`.
fn orders(n: usize, lines: f64) -> Vec<usize> {
    let mut orders = vec![1; n - 1];
    for angle in (0..n - 1).rev().cycle() {
        if orders.iter().product::<usize>() as f64 * (1.0 + 1.0 / orders[angle] as f64) > lines {
            break;
        }
        orders[angle] += 1;
    }
    orders
}

/// Casts slice `slice.0` of `slice.1` of a rule of about `lines` lines.
pub(super) fn cast(
    frame: &Frame,
    lines: f64,
    slice: (usize, usize),
    random: &mut Random,
    emit: &mut dyn FnMut(Line) -> Result<()>,
) -> Result<()> {
    let n = frame.dimension();
    let (orders, axes) = (orders(n, lines), &frame.axes * random.rotation(n));
    let polar: Vec<_> = (0..n - 2)
        .map(|angle| polar_rule(orders[angle], n - 2 - angle))
        .collect();
    // A line is two rays, so the last angle makes half a turn.
    let turn = |step: usize| {
        let (sine, cosine) = (PI * step as f64 / orders[n - 2] as f64).sin_cos();
        map(
            Point::default(),
            &axes,
            &[&Point::default()[..n - 2], &[cosine, sine]].concat(),
        )
    };
    let circle: Vec<Point> = (0..orders[n - 2]).map(turn).collect();
    let whole = 0.5 * sphere_area(n) * frame.scale() / circle.len() as f64;
    let circles: usize = orders[..n - 2].iter().product();
    for mut index in (slice.0..circles).step_by(slice.1) {
        let (mut head, mut radius, mut weight) = (Point::default(), 1.0, whole);
        for (rule, coordinate) in polar.iter().zip(&mut head) {
            let [cosine, sine, share] = rule[index % rule.len()];
            (*coordinate, radius, weight) = (radius * cosine, radius * sine, weight * share);
            index /= rule.len();
        }
        let middle = map(Point::default(), &axes, &head);
        for spoke in &circle {
            let direction = std::array::from_fn(|axis| middle[axis] + radius * spoke[axis]);
            emit(Line::through(frame, direction, weight))?;
        }
    }
    Ok(())
}
