//! What may hide between the nodes in a cell.
//!
//! Two rules that agree show that a function is resolved only if it cannot do between their nodes what
//! it does not do at them. So each step of the expression must be analytic and moderate on a complex
//! neighbourhood of the cell. One that is not counts as anything in its range, and what that can do to
//! the boundary goes into the estimate, until the cell is small enough for it not to matter.

use super::fallback::generous_measure;
use crate::level::{Formula, Piece};
use crate::model::cell::{Cell, Point, Set, members, size};

/// The neighbourhood's radius, in widths of the cell. A function that passes is analytic in the
/// Bernstein ellipse of parameter 2, so each Gauss point more divides the error by four or better.
const RADIUS: f64 = 0.125;

/// How much of a piece the samples cannot vouch for.
#[derive(Clone, Copy, Default)]
pub(super) struct Hidden {
    /// The share of the cell through which the sheets may move.
    pub share: f64,
    /// The share of their measure that is in doubt.
    pub tilt: f64,
    /// How much the integrand may vary unseen.
    pub integrand: f64,
    /// The axes along which the steps to blame vary.
    pub axes: Set,
}

impl Hidden {
    pub(super) fn in_piece(piece: &Piece, integrand: Option<&Formula>) -> Self {
        let (cell, mut hidden) = (&piece.cell, Self::default());
        for sheet in &piece.sheets {
            let formula = sheet.branch.or(sheet.level.formula());
            let Some(amplitudes) = formula.and_then(|formula| hidden.look(formula, cell)) else {
                continue;
            };
            let axes = || members(cell.free_axes());
            let least = |axis: usize| sheet.enclosure.slope[axis].least();
            let rise = axes()
                .map(|axis| least(axis) * cell.width(axis))
                .fold(0.0, f64::max);
            let slope = axes().map(least).fold(0.0, f64::hypot);
            let turn = axes().map(|axis| amplitudes[1 + axis]).sum::<f64>();
            // A share is 1 where it would be 0/0.
            hidden.share += (amplitudes[0] / rise).min(1.0);
            hidden.tilt += (turn / slope).min(1.0);
        }
        if let Some(amplitudes) = integrand.and_then(|formula| hidden.look(formula, cell)) {
            hidden.integrand = amplitudes[0];
        }
        hidden.share = hidden.share.min(1.0);
        hidden.tilt = (hidden.tilt + hidden.share).min(1.0);
        hidden
    }

    /// Returns how much of a function, and of each of its derivatives, is rough, if any is.
    fn look(&mut self, formula: &Formula, cell: &Cell) -> Option<Vec<f64>> {
        let n = cell.dimension;
        let Some(program) = formula.program() else {
            self.axes = cell.free_axes();
            return Some(vec![formula.range(cell).width(); n + 1]);
        };
        if program.is_plain() {
            return None;
        }
        let radii: Point = std::array::from_fn(|axis| RADIUS * cell.width(axis));
        let found = program.near(&cell.sides()[..n]).roughness(&radii[..n]);
        self.axes |= found.axes;
        (found.axes != 0).then_some(found.amplitudes)
    }

    /// Returns the doubt in the measure of the piece's sheets, where they have `codimension`.
    pub(super) fn area(&self, cell: &Cell, codimension: usize) -> f64 {
        match self.tilt > 0.0 {
            true => self.tilt * generous_measure(cell, size(cell.free_axes()) - codimension),
            false => 0.0,
        }
    }

    /// Returns the doubt in the piece's own measure.
    pub(super) fn measure(&self, piece: &Piece) -> f64 {
        match piece.equations {
            0 => self.share * piece.cell.extent(piece.cell.free_axes()),
            equations => self.area(&piece.cell, equations),
        }
    }
}
