//! What the enclosures of several sheets in a cell tell of their common zeros.

use chainvol_expr::Interval;
use chainvol_numeric::dense::{dot, eliminate};

use crate::level::{Enclosure, Piece, Rough};
use crate::model::cell::{Cell, Point, Set, members};

/// Says whether all of a piece's equations may have a common zero in its cell.
pub(crate) fn may_meet(piece: &Piece) -> bool {
    let rows = piece.sheets[..piece.equations]
        .iter()
        .map(|sheet| sheet.enclosure);
    may_vanish_together(rows.collect(), &piece.cell)
}

/// Looks for a combination of the functions that keeps away from zero, by taking from each its
/// part along the gradients of those before.
pub(crate) fn may_vanish_together(mut rows: Vec<Enclosure>, cell: &Cell) -> bool {
    if rows.len() < 2 {
        return true;
    }
    let axes = members(cell.free_axes());
    let scaled = |row: &Enclosure| -> Point {
        let mut scaled = Point::default();
        (axes.clone()).for_each(|axis| scaled[axis] = row.slope[axis].mid() * cell.width(axis));
        scaled
    };
    rows.iter_mut().for_each(|row| row.blur = row.leeway(cell));
    for index in 1..rows.len() {
        let pivot = rows[index - 1];
        let direction = scaled(&pivot);
        for row in &mut rows[index..] {
            let factor = dot(&scaled(row), &direction) / dot(&direction, &direction);
            if !factor.is_finite() {
                continue;
            }
            row.value -= factor * pivot.value;
            row.blur += factor.abs() * pivot.blur;
            for axis in axes.clone() {
                let (own, other) = (row.slope[axis], pivot.slope[axis]);
                row.slope[axis] = Interval::around(
                    own.mid() - factor * other.mid(),
                    own.half_width() + factor.abs() * other.half_width(),
                );
            }
            if row.value.abs() > row.rise(cell, Interval::magnitude) + 4.0 * row.blur {
                return false;
            }
        }
    }
    true
}

/// Encloses the determinant of the columns in a set, of some rows that are `width` long.
pub(super) fn determinant(rows: &[Interval], width: usize, columns: Set) -> Interval {
    let Some((first, rest)) = rows.split_at_checked(width) else {
        return Interval::point(1.0);
    };
    let entries = members(columns)
        .enumerate()
        .filter(|&(_, column)| first[column].magnitude() > 0.0);
    entries.fold(Interval::default(), |sum, (place, column)| {
        let term = first[column] * determinant(rest, width, columns ^ 1 << column);
        if place % 2 == 0 {
            sum + term
        } else {
            sum - term
        }
    })
}

/// Bounds the spectral radius of `|I - C J|` from above, by a few steps of the power method.
pub(super) fn contraction(order: usize, jacobian: &[Interval]) -> f64 {
    let mut system = Vec::with_capacity(2 * order * order);
    for (index, row) in jacobian.chunks_exact(order).enumerate() {
        system.extend(row.iter().map(|span| span.mid()));
        system.extend((0..order).map(|at| f64::from(index == at)));
    }
    let determinant = eliminate(order, &mut system);
    if determinant == 0.0 || !determinant.is_finite() {
        return f64::INFINITY;
    }
    let mut weights = vec![1.0; order];
    let mut bound = f64::INFINITY;
    for _ in 0..4 {
        let spread: Vec<f64> = jacobian
            .chunks_exact(order)
            .map(|row| {
                row.iter()
                    .zip(&weights)
                    .map(|(span, weight)| span.half_width() * weight)
                    .sum()
            })
            .collect();
        let mut ratio = 0.0f64;
        for (row, weight) in system.chunks_exact(2 * order).zip(&mut weights) {
            let next: f64 = row[order..]
                .iter()
                .zip(&spread)
                .map(|(c, s)| c.abs() * s)
                .sum();
            if !next.is_finite() {
                return f64::INFINITY;
            }
            ratio = ratio.max(next / *weight);
            *weight = next + 1e-3 * *weight;
        }
        bound = bound.min(ratio);
    }
    bound
}
