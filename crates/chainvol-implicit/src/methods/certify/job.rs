//! The integrals that a cell holds, each with a plan that is proven.

use chainvol_expr::{Interval, Program};

use super::ends::Ends;
use crate::level::{Enclosure, Formula, Logic, Piece, Rough, branch_in, smooth_pieces};
use crate::methods::quadrature::cost::ENCLOSURE_COST;
use crate::methods::quadrature::jacobian::may_meet;
use crate::methods::quadrature::plan::{MAX_SHEETS, Plan, Vertex};
use crate::methods::quadrature::planner::proven_plan;
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, Set, members, size, subsets};
use crate::model::error::Result;
use crate::model::sums::{INTEGRAL, SURFACE, VOLUME};

/// One sweep: the integral of some factors over a piece, or over the common zeros of some sheets.
pub(super) struct Job<'a> {
    pub piece: Piece<'a>,
    pub plan: Plan,
    /// The sheets that are zero: a manifold's equations, or one that may bound a body.
    pub equations: Set,
    /// Each sheet with its gradient.
    pub programs: Vec<&'a Program>,
    /// The area element, if there are equations.
    pub density: Option<Program>,
    pub integrand: Option<Program>,
}

impl Job<'_> {
    /// Returns the point of the manifold over a node, as a vertex.
    pub(super) fn graph(&self) -> Option<Vertex> {
        (self.equations != 0).then_some(Vertex {
            sheets: self.equations,
            solved: self.plan.solved,
            fixed: 0,
            upper: 0,
        })
    }

    pub(super) fn factors(&self) -> impl Iterator<Item = &Program> {
        self.density.iter().chain(&self.integrand)
    }
}

/// The part of a body in one cell.
pub(super) struct Contents<'a> {
    worker: &'a Worker<'a>,
    ends: &'a Ends,
    pub whole: Piece<'a>,
    /// Its smooth pieces, unless they are too many.
    pieces: Option<Vec<Piece<'a>>>,
}

impl<'a> Contents<'a> {
    /// Returns `None` if the cell is surely empty. `logic` is narrowed to the cell.
    pub(super) fn of(
        worker: &'a Worker<'a>,
        ends: &'a Ends,
        cell: &Cell,
        logic: &mut Logic,
    ) -> Result<Option<Self>> {
        let Some(whole) = worker.shape.piece(cell, logic)? else {
            return Ok(None);
        };
        let mut pieces = smooth_pieces(&whole, true)?;
        pieces.iter_mut().for_each(|pieces| pieces.retain(may_meet));
        let empty = pieces.as_ref().is_some_and(Vec::is_empty);
        Ok((!empty).then_some(Self {
            worker,
            ends,
            whole,
            pieces,
        }))
    }

    /// Returns the smooth pieces, or else the whole.
    pub(super) fn pieces(&self) -> &[Piece<'a>] {
        self.pieces
            .as_deref()
            .unwrap_or(std::slice::from_ref(&self.whole))
    }

    /// Returns the faces of a cell that lie on the box.
    fn box_faces(&self, cell: &Cell) -> impl Iterator<Item = Cell> {
        let sides = (0..cell.dimension).flat_map(|axis| [(axis, 0), (axis, 1 << axis)]);
        sides.filter_map(move |(axis, upper)| {
            let face = cell.face(1 << axis, upper);
            (face.lo[axis] == self.ends.outer.face(1 << axis, upper).lo[axis]).then_some(face)
        })
    }

    /// Returns the jobs that add up to a quantity, unless one of them has no proven plan.
    pub(super) fn jobs(&self, quantity: usize, work: &mut u64) -> Result<Option<Vec<Job<'a>>>> {
        let Some(pieces) = &self.pieces else {
            return Ok(None);
        };
        let mut domains = Vec::new();
        for piece in pieces {
            if piece.sheets.len() > MAX_SHEETS || !self.ends.are_clear_of(&piece.cell) {
                return Ok(None);
            }
            if quantity != SURFACE {
                domains.push((piece.clone(), piece.roles().0));
                continue;
            }
            domains.extend(
                (0..piece.sheets.len() - piece.seams).map(|side| (piece.clone(), 1 << side)),
            );
            for face in self.box_faces(&piece.cell) {
                // A sheet that lies in the face stays, and its sign is found to be in doubt.
                let decide = |sheet: &Enclosure| sheet.decided().filter(|_| !sheet.range.is_zero());
                let part = piece
                    .within(self.ends.thickened(&face))?
                    .simplified(decide)?;
                domains.extend(part.map(|part| (Piece { cell: face, ..part }, 0)));
            }
        }
        let mut jobs = Vec::new();
        for (piece, equations) in domains {
            *work += ENCLOSURE_COST * (1 + piece.sheets.len() as u64);
            let thicken = |cell: &Cell| self.ends.thickened(cell);
            let plan = proven_plan(&piece, equations, &thicken, work)?.ok();
            match plan.and_then(|plan| self.job(piece, plan, equations, quantity)) {
                Some(job) => jobs.push(job),
                None => return Ok(None),
            }
        }
        Ok(Some(jobs))
    }

    fn job(
        &self,
        piece: Piece<'a>,
        plan: Plan,
        equations: Set,
        quantity: usize,
    ) -> Option<Job<'a>> {
        let n = piece.cell.dimension;
        let formulas = piece.sheets.iter().map(|sheet| sheet.level.formula());
        let formulas = formulas.collect::<Option<Vec<&'a Formula>>>()?;
        let zero = Vec::from_iter(members(equations).map(|sheet| formulas[sheet].expression()));
        Some(Job {
            programs: formulas
                .iter()
                .map(|formula| formula.program())
                .collect::<Option<_>>()?,
            density: match equations {
                0 => None,
                _ => Some(Program::density(&zero, plan.solved, n)?),
            },
            integrand: match quantity {
                INTEGRAL => Some(Program::new(
                    branch_in(self.integrand()?, &piece.cell).expression(),
                    n,
                )?),
                _ => None,
            },
            piece,
            plan,
            equations,
        })
    }

    fn integrand(&self) -> Option<&'a Formula> {
        self.worker.shape.integrand.as_ref()?.formula()
    }

    /// Encloses a quantity without a plan, given limits on a body's volume in the cell.
    pub(super) fn roughly(&self, quantity: usize, volume: impl FnOnce() -> Interval) -> Interval {
        let cell = &self.whole.cell;
        let up_to = |bounds: &mut dyn Iterator<Item = f64>| {
            bounds.fold(Interval::default(), |sum, most| {
                sum + Interval::new(0.0, most)
            })
        };
        let pieces = self.pieces().iter();
        match quantity {
            VOLUME if self.whole.equations == 0 => volume(),
            VOLUME => {
                up_to(&mut pieces.map(|piece| most_measure(piece, (1 << piece.equations) - 1)))
            }
            SURFACE if self.pieces.is_none() => up_to(&mut [f64::INFINITY].into_iter()),
            SURFACE => {
                let sheets = pieces.flat_map(|piece| {
                    (0..piece.sheets.len() - piece.seams).map(|side| most_measure(piece, 1 << side))
                });
                up_to(
                    &mut sheets.chain(
                        self.box_faces(cell)
                            .map(|face| extent(&face, face.free_axes())),
                    ),
                )
            }
            _ => {
                let image = self.integrand().map(|integrand| integrand.image(cell));
                let values = image
                    .filter(|image| image.defined)
                    .map_or(Interval::ENTIRE, |image| image.values);
                values * self.roughly(VOLUME, volume)
            }
        }
    }
}

/// Bounds the product of a cell's widths along some axes.
pub(super) fn extent(cell: &Cell, axes: Set) -> f64 {
    let widths = members(axes).map(|axis| cell.sides()[axis].width());
    widths
        .fold(Interval::point(1.0), |product, width| product * width)
        .hi
}

/// Bounds the measure of the common zeros of some sheets. It is at most the sum of its shadows, each
/// counted as often as it is covered: once by a monotone sheet, or by Bézout's theorem the product of
/// the degrees. Of other functions nothing is known.
fn most_measure(piece: &Piece, sheets: Set) -> f64 {
    if sheets.ilog2() as usize >= piece.sheets.len().min(MAX_SHEETS) {
        return f64::INFINITY;
    }
    let (cell, free) = (&piece.cell, piece.cell.free_axes());
    let degree = |sheet: usize| piece.sheets[sheet].level.formula()?.program()?.degree();
    let degrees = members(sheets).map(|sheet| degree(sheet).filter(|&degree| degree > 0));
    let bezout = degrees
        .map(|degree| degree.map_or(f64::INFINITY, |degree| degree as f64))
        .product();
    let first = &piece.sheets[sheets.trailing_zeros() as usize].enclosure;
    let shadows = subsets(free)
        .filter(|&axes| size(axes) == size(sheets))
        .map(|solved| {
            let monotone =
                size(sheets) == 1 && first.slope[solved.trailing_zeros() as usize].least() > 0.0;
            Interval::point(extent(cell, free & !solved))
                * Interval::new(0.0, if monotone { 1.0 } else { bezout })
        });
    shadows
        .fold(Interval::default(), |sum, shadow| sum + shadow)
        .hi
}
