//! The share of a cell that lies below a plane.
//!
//! In the unit cube, with every `a_i > 0`, the set `Σ a_i u_i <= t` has the volume
//! `Σ_S (-1)^|S| max(t - Σ_{i in S} a_i, 0)^n / (n! Π a_i)`, summed over the sets `S` of axes.

use chainvol_expr::Interval;

use crate::model::cell::{MAX_DIMENSION, Point};

pub(super) type Sides = [Interval; MAX_DIMENSION];

/// Estimates the share of the cell between the two planes, without proof.
pub(super) fn rough_gap(sides: &[Interval], slopes: &[f64], offset: Interval) -> f64 {
    let rises = sides
        .iter()
        .zip(slopes)
        .map(|(side, slope)| slope.abs() * (side.hi - side.lo));
    ((offset.hi - offset.lo) / rises.fold(0.0, f64::max)).min(1.0)
}

/// Cuts `part` of a cell across the axis on which the planes are steepest. Returns the piece that is
/// wholly below both planes, and the piece that they cross. The rest is above both.
pub(super) fn trim(
    sides: &[Interval],
    slopes: &[f64],
    offset: Interval,
    part: &Sides,
) -> [Option<Sides>; 2] {
    let rise = |axis: &usize| slopes[*axis].abs() * (part[*axis].hi - part[*axis].lo);
    let steepest = (0..sides.len()).max_by(|a, b| rise(a).total_cmp(&rise(b)));
    let Some(axis) = steepest.filter(|axis| rise(axis) > 0.0) else {
        return [None, Some(*part)];
    };
    let others = (0..sides.len()).filter(|&other| other != axis);
    let rest = others.fold(offset, |sum, other| {
        sum + (part[other] - sides[other].mid()) * slopes[other]
    });
    let (side, zeros) = (part[axis], -rest / slopes[axis] + sides[axis].mid());
    let piece = |lo: f64, hi: f64| {
        let mut piece = *part;
        piece[axis] = Interval {
            lo: lo.max(side.lo),
            hi: hi.min(side.hi),
        };
        (piece[axis].lo < piece[axis].hi).then_some(piece)
    };
    let below = if slopes[axis] > 0.0 {
        piece(side.lo, zeros.lo)
    } else {
        piece(zeros.hi, side.hi)
    };
    [below, piece(zeros.lo, zeros.hi)]
}

/// Encloses the share of the cell where a function is at most zero, given that the function is
/// `slopes . (x - centre)` plus something in `offset`.
pub(super) fn share_below(sides: &[Interval], slopes: &[f64], offset: Interval) -> Interval {
    // From its lowest corner the function is `Σ rises[i] u[i] + base`, for `u` in the unit cube.
    let (mut rises, mut base) = (Point::default(), offset);
    for ((side, &slope), rise) in sides.iter().zip(slopes).zip(&mut rises) {
        let corner = if slope > 0.0 { side.lo } else { side.hi };
        let exact = (Interval::point(side.hi) - side.lo) * slope.abs();
        *rise = exact.lo;
        base = base
            + (Interval::point(corner) - side.mid()) * slope
            + Interval::new(0.0, exact.width());
    }
    let rises = &mut rises[..sides.len()];
    rises.sort_unstable_by(|a, b| b.total_cmp(a));
    if rises[0] < f64::MIN_POSITIVE || !base.width().is_finite() {
        return Interval::new(0.0, 1.0);
    }
    // A power of two scales the largest to about 1, so that the powers below stay in range.
    let unit = f64::from_bits(rises[0].to_bits() >> 52 << 52);
    base = base / unit;
    // The sum cancels by the product of the rises. A rise that costs more that way than it does
    // as part of the base becomes part of the base.
    let (mut kept, mut rounding) = (0, f64::EPSILON);
    for axis in 0..rises.len() {
        let rise = Interval::point(rises[axis]) / unit;
        if 4.0 * rounding < rise.lo * rise.lo && rise.lo == rise.hi {
            rounding *= 4.0 / rise.lo;
            (rises[kept], kept) = (rise.lo, kept + 1);
        } else {
            base = base + Interval::new(0.0, rise.hi);
        }
    }
    let rises = &rises[..kept];
    let total = rises
        .iter()
        .fold(Interval::default(), |sum, &rise| sum + rise);
    let divisor = (1..)
        .zip(rises)
        .fold(Interval::point(1.0), |product, (k, &rise)| {
            product * rise * f64::from(k)
        });
    let below = |level: f64| {
        let corners = |level: Interval| corner_sum(rises, level, kept as i32) / divisor;
        // The smaller side has fewer corners, and they cancel less.
        if level <= 0.5 * total.lo {
            corners(level.into())
        } else {
            Interval::point(1.0) - corners(total - level)
        }
    };
    Interval::new(below(-base.hi).lo.max(0.0), below(-base.lo).hi.min(1.0))
}

fn corner_sum(rises: &[f64], level: Interval, power: i32) -> Interval {
    match rises {
        _ if level.hi <= 0.0 => Interval::default(),
        [] => level.max(Interval::default()).powi(power),
        [first, rest @ ..] => {
            corner_sum(rest, level, power) - corner_sum(rest, level - *first, power)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_match_closed_forms() {
        let cube = [Interval::new(0.0, 1.0); 4];
        let cases: [(&[f64], f64, f64); 6] = [
            (&[1.0, 1.0], 0.5, 1.0 / 8.0),
            (&[-3.0, 3.0, 3.0], -1.5, 5.0 / 6.0),
            (&[1.0, 1.0, 1.0, -1.0], 1.0, 1.0 / 24.0),
            (&[0.0, 4.0, 0.0], -1.0, 0.75),
            (&[1e-30, 2e200, 1e195], 5e199, 0.25),
            (&[1.0, 2.0], -9.0, 1.0),
        ];
        for (slopes, offset, expected) in cases {
            let share = share_below(&cube[..slopes.len()], slopes, offset.into());
            assert!(
                share.contains(expected) && share.width() < 1e-9,
                "{slopes:?}: {share:?}"
            );
        }
    }
}
