//! Conditions that floating point cannot decide on a whole part of the box. They are refused before
//! any method takes a rounding for an answer.

use std::collections::VecDeque;

use chainvol_expr::Tape;
use chainvol_numeric::dense::norm;

use crate::level::{Level, Rough, project};
use crate::methods::tile::Worker;
use crate::model::body::Source;
use crate::model::cell::{Cell, Point};
use crate::model::error::{ImplicitError, Result};

/// How many cells are probed for each part of a condition, among those that its zeros may cross.
const PROBES: usize = 48;

/// Returns a point of a cell that nobody would type, and that differs for each `index`.
fn probe(cell: &Cell, index: usize) -> Point {
    cell.point(|axis| ((index + 1) as f64 * (2.0 + 0.618_034 * axis as f64).sqrt()).fract())
}

/// Fails if a comparison's sides both underflow, or both overflow, at some point.
fn check_range(worker: &Worker) -> Result<()> {
    let (bounds, n) = (&worker.body.bounds, worker.body.dimension());
    for formula in worker
        .shape
        .equations()
        .chain(worker.shape.sides())
        .filter_map(Level::formula)
    {
        let mut open = VecDeque::from([*bounds]);
        for index in 0..PROBES {
            let Some(cell) = open.pop_front() else { break };
            if !formula.range(&cell).contains(0.0) {
                continue;
            }
            let point = &probe(&cell, index)[..n];
            let image = formula.image(&Cell::new(point.iter().map(|&x| (x, x))));
            let values = image.values;
            let is_lost = values.is_zero() || values.width() > 0.5 * f64::MAX;
            if image.defined && is_lost && values.lo <= 0.0 && values.hi > 0.0 {
                return Err(ImplicitError::Range {
                    point: point.to_vec(),
                });
            }
            open.extend(cell.halves(cell.longest_axis(bounds)));
        }
    }
    Ok(())
}

/// Fails if the two sides of a `<` are equal on a whole part of a manifold.
fn check_trimming(worker: &Worker) -> Result<()> {
    let (bounds, n) = (&worker.body.bounds, worker.body.dimension());
    let Source::Condition(condition) = &worker.body.source else {
        return Ok(());
    };
    let strict = condition
        .inequalities()
        .iter()
        .filter(|side| side.is_strict());
    let tapes = Vec::from_iter(strict.map(|side| Tape::new(side, n)));
    if tapes.is_empty() || condition.equations().is_empty() {
        return Ok(());
    }
    let starts = (0..PROBES).flat_map(|index| probe(bounds, index).into_iter().take(n));
    let (points, _) = project(&worker.shape, bounds, &Vec::from_iter(starts))?;
    for tape in tapes {
        let is_level = |point: &&[f64]| {
            let mut gradient = Point::default();
            let value = tape.gradient(point, &mut gradient[..n]);
            // Newton's method may end on a face of the box, and so at the same place again.
            let is_inner = (0..n).all(|at| bounds.lo[at] < point[at] && point[at] < bounds.hi[at]);
            is_inner
                && value.abs()
                    <= 1e-13 * norm(&gradient) * (norm(point) + bounds.diagonal())
                        + f64::MIN_POSITIVE
        };
        if let Some(point) = points.chunks(n).find(is_level) {
            return Err(ImplicitError::Trimming {
                point: point.to_vec(),
            });
        }
    }
    Ok(())
}

pub(super) fn screen(worker: &Worker) -> Result<()> {
    check_range(worker)?;
    worker.shape.check_domain(&worker.body.bounds)?;
    check_trimming(worker)
}
