//! The search for a plan.

use smallvec::SmallVec;

use super::faces::{Faces, Known, Thicken, Verdict};
use super::kept::{Kept, lend};
use super::plan::{Obstacle, Plan, Planned, Stage, Vertex};
use crate::level::Piece;
use crate::model::cell::{Set, members, size, subsets};
use crate::model::error::Result;

/// How many parts of faces may be enclosed for each corner of the cell, to show that sheets do not meet.
/// Three times as many saved cells, but no work, on tori in four dimensions.
const PARTS_FOR_A_CORNER: usize = 8;

/// How many orders, whole or partial, are tried before the cell is split instead.
const MAX_TRIALS: usize = 40;

thread_local! {
    static KNOWN: Kept<Known> = const { Kept::new(None) };
}

/// Plans the integral over the zeros of the sheets in `equations`, or over a body if there are none.
pub(crate) fn plan(piece: &Piece, equations: Set, work: &mut u64) -> Result<Planned> {
    search(piece, equations, None, false, work)
}

/// As [`plan`], but takes nothing on trust that is within rounding or seen only at points. `thicken`
/// gives a box that contains what a face stands for.
pub(crate) fn proven_plan(
    piece: &Piece,
    equations: Set,
    thicken: Thicken,
    work: &mut u64,
) -> Result<Planned> {
    search(piece, equations, Some(thicken), false, work)
}

/// Plans a body whose sheets are graphs along one axis, leaving out the vertices that may be tangent.
/// The rules then meet [kinks](Plan::kinks), and converge only as the square of their points.
pub(super) fn loose_plan(piece: &Piece, work: &mut u64) -> Result<Planned> {
    search(piece, 0, None, true, work)
}

fn search(
    piece: &Piece,
    equations: Set,
    proof: Option<Thicken>,
    is_loose: bool,
    work: &mut u64,
) -> Result<Planned> {
    lend(&KNOWN, |known| {
        let faces = Faces::new(piece, equations, proof, known, work);
        Planner {
            piece,
            equations,
            faces,
            trials: 0,
            is_loose,
        }
        .search(proof.is_some())
    })
}

struct Planner<'a> {
    piece: &'a Piece<'a>,
    equations: Set,
    faces: Faces<'a>,
    trials: usize,
    /// Whether vertices that may be tangent are left out.
    is_loose: bool,
}

impl Planner<'_> {
    /// Tries the orders with whole faces, and then if it may, with their parts.
    fn search(mut self, is_proof: bool) -> Result<Planned> {
        let (starts, sheets) = (self.starts()?, &self.piece.sheets);
        if starts.is_empty() {
            return Ok(Err(Obstacle::Rank));
        }
        let is_typed = sheets.iter().all(|sheet| sheet.level.formula().is_some());
        // For the estimate of a body, halving the cell is cheaper than showing that sheets stay apart.
        let is_patient = sheets.len() > 1 && (self.equations != 0 || is_proof);
        let patience = usize::from(is_patient)
            * (PARTS_FOR_A_CORNER << size(self.piece.cell.free_axes()).min(4));
        for _ in 0..1 + usize::from(is_typed && (is_patient || !is_proof)) {
            self.trials = 0;
            for &(_, solved) in &starts {
                if let Some(mut stages) = self.extend(solved, members(solved).next())? {
                    stages.reverse();
                    return Ok(Ok(Plan { solved, stages }));
                }
            }
            self.faces.look_closer(patience);
        }
        Ok(Err(Obstacle::Tangency))
    }

    /// Lists the sets of axes along which the equations can be solved, the best first.
    fn starts(&mut self) -> Result<Vec<(f64, Set)>> {
        let sheets = self.equations;
        if sheets == 0 {
            return Ok(vec![(1.0, 0)]);
        }
        let mut starts = Vec::new();
        for solved in
            subsets(self.piece.cell.free_axes()).filter(|&axes| size(axes) == size(sheets))
        {
            let vertex = Vertex {
                sheets,
                solved,
                fixed: 0,
                upper: 0,
            };
            if let Verdict::Regular(quality) = self.faces.judge(vertex)? {
                starts.push((quality, solved));
            }
        }
        starts.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(starts)
    }

    /// Orders the axes that are not `done`, outermost first. `height` is the innermost of those that are.
    fn extend(&mut self, done: Set, height: Option<usize>) -> Result<Option<Vec<Stage>>> {
        let open = self.piece.cell.free_axes() & !done;
        if open == 0 {
            return Ok(Some(Vec::new()));
        }
        self.trials += 1;
        if self.trials > MAX_TRIALS {
            return Ok(None);
        }
        let events = self.events(done)?;
        let mut choices = Vec::new();
        for axis in members(open) {
            choices.extend(self.stage(&events, axis, open, height)?);
        }
        choices.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, stage) in choices {
            if let Some(mut stages) =
                self.extend(done | 1 << stage.axis, height.or(Some(stage.axis)))?
            {
                stages.push(stage);
                return Ok(Some(stages));
            }
        }
        Ok(None)
    }

    /// Lists the ways in which the pattern in a slice along `done` may change. Each has one sheet
    /// more than it has axes, and becomes a vertex with the next axis.
    fn events(&mut self, done: Set) -> Result<SmallVec<[Vertex; 8]>> {
        let equations = self.equations;
        let optional = ((1 << self.piece.sheets.len()) - 1) & !equations;
        let mut events = SmallVec::new();
        for sheets in subsets(optional).map(|sheets| sheets | equations) {
            if sheets == 0
                || size(sheets) > size(done) + 1
                || !self.faces.may_occur(sheets, 0, 0)?
            {
                continue;
            }
            for solved in subsets(done).filter(|&axes| size(axes) + 1 == size(sheets)) {
                let fixed = done & !solved;
                for upper in subsets(fixed) {
                    if fixed == 0 || self.faces.may_occur(sheets, fixed, upper)? {
                        events.push(Vertex {
                            sheets,
                            solved,
                            fixed,
                            upper,
                        });
                    }
                }
            }
        }
        Ok(events)
    }

    /// Rates `axis` as the next one by its worst event, or returns `None` if one may be tangent.
    fn stage(
        &mut self,
        events: &[Vertex],
        axis: usize,
        open: Set,
        height: Option<usize>,
    ) -> Result<Option<(f64, Stage)>> {
        let (mut worst, mut vertices, mut kinks) = (1.0f64, SmallVec::new(), 0.0);
        for event in events {
            let vertex = Vertex {
                solved: event.solved | 1 << axis,
                ..*event
            };
            match self.faces.judge(vertex)? {
                Verdict::Regular(quality) => {
                    worst = worst.min(quality);
                    vertices.push(vertex);
                }
                // The area of a wall along the innermost axis takes a sweep of its own.
                Verdict::Parallel if height.is_none() => worst = worst.min(0.1),
                Verdict::Parallel | Verdict::Absent => {}
                Verdict::Unknown if self.faces.stay_apart(vertex)? => {}
                Verdict::Unknown => match height.filter(|_| self.is_loose) {
                    Some(height) => kinks += self.faces.kink(vertex, height, open)?,
                    None => return Ok(None),
                },
            }
        }
        let merit = if kinks > 0.0 { -kinks } else { worst };
        Ok(kinks.is_finite().then_some((
            merit,
            Stage {
                axis,
                vertices,
                kinks,
            },
        )))
    }
}
