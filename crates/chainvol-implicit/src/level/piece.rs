//! The part of a body in one cell, described by smooth functions alone.

use chainvol_expr::Program;

use super::enclosure::Enclosure;
use super::formula::Formula;
use super::function::Level;
use super::logic::Logic;
use crate::model::cell::{Cell, Set};
use crate::model::error::Result;

/// A smooth function whose zeros may cross the cell.
#[derive(Clone, Copy)]
pub(crate) struct Sheet<'a> {
    pub level: &'a dyn Level,
    pub enclosure: Enclosure,
    /// The branch of an expression that holds in the piece, where creases may still be found.
    pub branch: Option<&'a Formula>,
}

impl<'a> Sheet<'a> {
    /// Returns the function with its gradient, if it is a smooth expression.
    pub(crate) fn program(&self) -> Option<&'a Program> {
        self.level.formula()?.program()
    }
}

/// The points of `cell` where the equations are zero, the seams are at most zero, and `logic`
/// holds. The sheets are the equations, then the sides that `logic` tests, then the seams.
///
/// A seam parts two branches of `abs`, `min` or `max`. It bounds the piece but not the body.
#[derive(Clone)]
pub(crate) struct Piece<'a> {
    pub cell: Cell,
    pub sheets: Vec<Sheet<'a>>,
    pub equations: usize,
    pub seams: usize,
    pub logic: Logic,
}

impl Piece<'_> {
    /// Returns the set of the equations, and the set of the seams.
    pub(crate) fn roles(&self) -> (Set, Set) {
        let first_seam = self.sheets.len() - self.seams;
        (
            (1 << self.equations) - 1,
            ((1 << self.seams) - 1) << first_seam,
        )
    }

    /// Says whether a point is in the piece, given the set of the sheets that are at most zero there.
    #[inline]
    pub(crate) fn contains(&self, passed: Set) -> bool {
        let (_, seams) = self.roles();
        passed & seams == seams && self.logic.holds(passed)
    }

    /// Drops the inequalities that `decide` settles. Returns `None` if nothing is left of the piece.
    pub(crate) fn simplified(
        &self,
        decide: fn(&Enclosure) -> Option<bool>,
    ) -> Result<Option<Self>> {
        let settled = |index: usize| decide(&self.sheets[index].enclosure);
        let logic = self.logic.substitute(&mut |index| {
            Ok(settled(index).map_or(Logic::Test(index), Logic::Always))
        })?;
        let seams = self.sheets.len() - self.seams..self.sheets.len();
        let missed = |sheet: &Sheet| sheet.enclosure.range.least() > 0.0;
        if logic == Logic::Always(false)
            || seams.clone().any(|index| settled(index) == Some(false))
            || self.sheets[..self.equations].iter().any(missed)
        {
            return Ok(None);
        }
        let mut used: Vec<usize> = (0..self.equations).collect();
        let logic = logic.renumber(&mut used);
        let first_seam = used.len();
        used.extend(seams.filter(|&index| settled(index).is_none()));
        Ok(Some(Self {
            cell: self.cell,
            sheets: used.iter().map(|&index| self.sheets[index]).collect(),
            equations: self.equations,
            seams: used.len() - first_seam,
            logic,
        }))
    }

    /// Returns the same piece, enclosed afresh in a part of its cell.
    pub(crate) fn within(&self, cell: Cell) -> Result<Self> {
        let mut piece = Self {
            cell,
            ..self.clone()
        };
        for sheet in &mut piece.sheets {
            sheet.enclosure = sheet.level.enclose(&cell)?;
        }
        Ok(piece)
    }

    /// Returns the part of the piece in a face of its cell.
    pub(crate) fn on(&self, face: Cell) -> Result<Option<Self>> {
        let piece = self.within(face)?;
        // A sheet that lies in the face, to within rounding, is left to its values at points: these
        // also decide whether it is counted as surface, so that just one of the two is.
        piece.simplified(
            |enclosure| match enclosure.range.magnitude() <= enclosure.noise {
                true => enclosure.decided(),
                false => enclosure.decided_but_for_touching(),
            },
        )
    }
}
