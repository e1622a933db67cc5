//! One cell of a grid, halved until each part has a plan that serves.

use std::collections::VecDeque;

use super::measure::at_stake;
use super::nodes::Planned;
use super::plan::{MAX_SHEETS, Plan, Stage};
use super::planner::plan;
use super::rough::Hidden;
use super::split::axis_to_split;
use crate::level::{Enclosure, Logic, Piece, smooth_pieces};
use crate::methods::tile::Worker;
use crate::model::cell::Cell;
use crate::model::error::Result;

/// The most parts that a cell is cut into. Only a singular curve, or a very coarse grid, needs them all.
const MAX_PARTS: usize = 4096;
/// Sheets are looked for in a cell that is larger by this share, so that one in its wall is seen.
const OVERHANG: f64 = 1e-9;

/// What to do with the parts of a cell.
pub(super) trait Taker {
    /// Takes pieces that fill a part, of whose volume `doubt` is unknown. Unless it `must`, it may
    /// return false to have the part halved.
    fn take(&mut self, pieces: &[Planned], doubt: f64, must: bool) -> Result<bool>;
}

/// Returns a cell with its overhang, as far as that stays in the box.
pub(super) fn widened(cell: &Cell, bounds: &Cell) -> Cell {
    Cell::new((0..cell.dimension).map(|axis| {
        let more = OVERHANG * cell.width(axis) + 64.0 * f64::EPSILON * cell.reach(axis);
        (
            (cell.lo[axis] - more).max(bounds.lo[axis]),
            (cell.hi[axis] + more).min(bounds.hi[axis]),
        )
    }))
}

/// Hands over the parts of a cell, the largest first. `whole` is the body in the widened cell, and
/// `logic` what is left of the shape's there. A doubt of `allowed` is worth no halving.
pub(super) fn divide<'a>(
    worker: &'a Worker<'a>,
    (cell, whole, logic): (Cell, Piece<'a>, Logic),
    (allowed, has_surface): (f64, bool),
    taker: &mut impl Taker,
) -> Result<()> {
    let (mut next, mut waiting, mut count) = (Some((cell, whole, logic)), VecDeque::new(), 1);
    while let Some((cell, whole, logic)) = next.take().or_else(|| waiting.pop_front()) {
        worker.options.progress.advance(0)?;
        let (mut pieces, mut doubt, mut rough, mut is_planned) = (Vec::new(), 0.0, 0, true);
        let smooth = smooth_pieces(&whole, false)?;
        let is_smooth = smooth.is_some();
        for piece in smooth.unwrap_or_else(|| vec![whole]) {
            let Some(piece) = trimmed(piece, &cell)? else {
                continue;
            };
            if piece.sheets.len() > MAX_SHEETS {
                (doubt, is_planned) = (doubt + piece.cell.extent(cell.free_axes()), false);
                continue;
            }
            let found = match plan(&piece, 0, &mut 0)? {
                Ok(plan) if is_smooth => Planned::new(piece.clone(), plan, has_surface)?,
                _ => None,
            };
            if found.is_some() {
                let hidden = Hidden::in_piece(&piece, None);
                (doubt, rough) = (doubt + hidden.measure(&piece), rough | hidden.axes);
            } else if let Some(open) = piece.simplified(Enclosure::decided_but_for_touching)? {
                doubt += at_stake(&open);
            }
            pieces.push(found.unwrap_or_else(|| {
                let plan = guess(&piece);
                Planned::guessed(piece, plan, has_surface)
            }));
        }
        let axis = match is_planned {
            true => axis_to_split(
                worker,
                &cell,
                pieces.iter().map(|it| &it.piece),
                rough,
                None,
            ),
            false => Some(cell.longest_axis(&worker.body.bounds)),
        };
        let axis = axis.filter(|_| count < MAX_PARTS);
        if (doubt <= allowed || axis.is_none()) && taker.take(&pieces, doubt, axis.is_none())? {
            continue;
        }
        for half in axis.into_iter().flat_map(|axis| cell.halves(axis)) {
            let mut logic = logic.clone();
            let whole = worker
                .shape
                .piece(&widened(&half, &worker.body.bounds), &mut logic)?;
            waiting.extend(whole.map(|whole| (half, whole, logic)));
            count += 1;
        }
    }
    Ok(())
}

/// Takes the overhang off a piece, and keeps the sheets that were seen in it.
fn trimmed<'a>(mut piece: Piece<'a>, cell: &Cell) -> Result<Option<Piece<'a>>> {
    let side = |axis: usize| {
        (
            piece.cell.lo[axis].max(cell.lo[axis]),
            piece.cell.hi[axis].min(cell.hi[axis]),
        )
    };
    piece.cell = Cell::new((0..cell.dimension).map(side));
    if piece.cell.free_axes() != cell.free_axes() {
        return Ok(None);
    }
    // Only where sheets may meet does a plan rest on their values at the very centre.
    if piece.sheets.len() > 1 {
        for sheet in &mut piece.sheets {
            sheet.enclosure = sheet.level.enclose(&piece.cell)?;
        }
    }
    Ok(Some(piece))
}

/// Returns lines along the axis on which the sheets rise most, with no breaks.
fn guess(piece: &Piece) -> Plan {
    let rise = |axis: usize| -> f64 {
        let slopes = piece
            .sheets
            .iter()
            .map(|sheet| sheet.enclosure.slope[axis].mid().abs());
        slopes.sum::<f64>() * piece.cell.width(axis)
    };
    let mut axes = Vec::from_iter(0..piece.cell.dimension);
    axes.sort_by(|&a, &b| rise(b).total_cmp(&rise(a)));
    let stage = |axis| Stage {
        kinks: 0.0,
        axis,
        vertices: Default::default(),
    };
    Plan {
        solved: 0,
        stages: axes.into_iter().map(stage).collect(),
    }
}
