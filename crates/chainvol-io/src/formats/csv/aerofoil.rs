//! An aerofoil in Lednicer's layout: two counts, then the upper and the lower side, each from the
//! nose to the tail.

use chainvol_core::Coordinate;

use crate::model::{Mesh, Ring};

/// The sides' first points, and their last, are within this share of the chord of each other.
const NEAR: f64 = 0.05;

/// Returns the outline, if the first row holds counts and the rest are two sides.
pub(super) fn of_two_sides<T: Coordinate>(rows: &Ring<T>) -> Option<Mesh<T>> {
    let (count, x) = (rows.lines.len(), |at: usize| rows.point(at)[0].to_f64());
    let counts = rows.coordinates.get(..2)?.iter().map(T::to_f64);
    let counts: Vec<f64> = counts
        .filter(|it| *it >= 2.0 && it.fract() == 0.0)
        .collect();
    let [upper, lower] = counts[..] else {
        return None;
    };
    // Counts are sometimes wrong, so the sides part where x leaps back from the tail to the nose.
    let leap = |at: &usize| x(at - 1) - x(*at);
    let second = (3..count.checked_sub(1)?).max_by(|a, b| leap(a).total_cmp(&leap(b)))?;
    let chord = x(second - 1) - x(1);
    let is_near = |a: usize, b: usize| (x(a) - x(b)).abs() <= NEAR * chord;
    let is_counted = [upper, lower] == [(second - 1) as f64, (count - second) as f64];
    let is_far_off = lower > 2.0 * chord && (1..count).all(|at| rows.point(at)[1].to_f64() < chord);
    if !(chord > 0.0
        && is_near(1, second)
        && is_near(second - 1, count - 1)
        && (is_counted || is_far_off))
    {
        return None;
    }
    let shares_nose = rows.point(1) == rows.point(second);
    let mut ring = Ring::new(2);
    for at in (1..second)
        .rev()
        .chain(second + usize::from(shares_nose)..count)
    {
        ring.coordinates.extend_from_slice(rows.point(at));
        // Places must rise, so the upper side's edges all stand at its first line.
        ring.lines
            .push(rows.lines[if at < second { 1 } else { at }]);
    }
    let mut mesh = Mesh::new(2);
    mesh.push_ring(&ring, false).ok()?;
    mesh.notes.push(format!(
        "line {} was read as the counts of an aerofoil's two sides, in Lednicer's layout",
        rows.lines[0]
    ));
    Some(mesh)
}
