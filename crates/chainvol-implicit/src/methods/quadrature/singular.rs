//! Finding a point where the gradients of a manifold's equations are dependent.
//!
//! A large cell can seem singular only because its enclosures are wide, or because it holds a small
//! loop. A true singular point is still there however small its cell becomes.

use super::measure::Surveyor;
use super::plan::Obstacle;
use super::split::axis_to_split;
use crate::level::Rough;
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, members};
use crate::model::error::Result;

/// A cell that is still singular at this share of the box holds a singular point. It is about the
/// square root of the rounding error, below which a double zero cannot be told from two.
const SMALLEST_SHARE: f64 = 1e-7;

/// The most cells to look at.
const MAX_CELLS: usize = 50_000;
/// Work enough to follow a few suspects all the way down.
const LEAST_WORK: u64 = 500_000;

/// Searches the suspect cells depth first, smallest first, with as much `work` as led to them.
pub(super) fn singular_point(
    worker: &Worker,
    mut suspects: Vec<Cell>,
    work: u64,
) -> Result<Option<Vec<f64>>> {
    suspects.sort_by(|a, b| b.diagonal().total_cmp(&a.diagonal()));
    let mut surveyor = Surveyor::new(worker, f64::INFINITY);
    for _ in 0..MAX_CELLS {
        let Some(cell) = suspects
            .pop()
            .filter(|_| surveyor.work < work.max(LEAST_WORK))
        else {
            break;
        };
        worker.options.progress.advance(0)?;
        let pieces = surveyor.plans(&cell, &mut worker.shape.logic().clone())?;
        if !pieces
            .iter()
            .any(|(_, plan)| matches!(plan, Err(Obstacle::Rank)))
        {
            continue;
        }
        let large = |axis: usize| cell.share(axis, &worker.body.bounds) > SMALLEST_SHARE;
        let sheets = || pieces.iter().flat_map(|(piece, _)| &piece.sheets);
        let matters = |axis: &usize| {
            large(*axis) && sheets().any(|sheet| !sheet.enclosure.slope[*axis].is_zero())
        };
        let best = axis_to_split(
            worker,
            &cell,
            pieces.iter().map(|(piece, _)| piece),
            0,
            None,
        );
        match best
            .filter(matters)
            .or_else(|| best.and(members(cell.free_axes()).find(matters)))
        {
            Some(axis) => suspects.extend(cell.halves(axis)),
            None => return Ok(Some(plainest_point(&cell))),
        }
    }
    Ok(None)
}

/// Returns a point in or next to a cell, with no more decimals than the cell's size warrants.
pub(crate) fn plainest_point(cell: &Cell) -> Vec<f64> {
    let round = |axis: usize| {
        let scale = 10f64.powf(-cell.width(axis).log10().round());
        (cell.along(axis, 0.5) * scale).round() / scale + 0.0
    };
    (0..cell.dimension).map(round).collect()
}
