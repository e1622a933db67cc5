//! Choosing an order of the axes in which a piece is a nest of smooth integrals.
//!
//! Integrate along some axes, and the result is smooth in the others for as long as the sheets cut
//! the slice in the same pattern. If no sheet, and no intersection of sheets, is tangent to a slice,
//! the pattern changes only at a vertex: a point where `j` sheets meet on a `j`-dimensional face.
//! A plan is an order for which the enclosures rule tangency out, and the vertices to look for.

use chainvol_expr::Interval;
use chainvol_numeric::dense::{eliminate, spanned};

use super::cost::{ENCLOSURE_COST, enclosure_cost};
use super::jacobian::{contraction, determinant, may_vanish_together};
use crate::level::{Enclosure, Piece, Rough};
use crate::model::cell::{Cell, Set, members, size, subsets};
use crate::model::error::Result;

/// More sheets than this in one cell are not planned for, since every subset of them is tried.
pub(crate) const MAX_SHEETS: usize = 12;

/// The largest spectral radius of `|I - C J|`, with `C` the inverse of the middle of the Jacobian's
/// range `J`, that passes. Below 1 the solution is unique; the margin is for Newton's method.
const MAX_CONTRACTION: f64 = 0.8;

/// A rule of `q` points errs on a kink by at most the jump in slope, times a twelfth of the square of
/// the widest gap between nodes: 0.21 (width/q)^2. A line may meet a curved crease more than once.
const KINK_ERROR: f64 = 0.3;

/// How many parts of one face may be enclosed to show that sheets do not meet on it, and how many in all
/// for each corner of the cell. Three times as many saved cells, but no work, on tori in four dimensions.
const PARTS_OF_A_FACE: usize = 16;
const PARTS_FOR_A_CORNER: usize = 8;

/// How many orders, whole or partial, are tried before the cell is split instead.
const MAX_TRIALS: usize = 40;

/// The common zero of `sheets` along the `solved` axes, with the `fixed` axes at an end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    pub sheets: Set,
    pub solved: Set,
    pub fixed: Set,
    pub upper: Set,
}

/// One integral of the nest: its axis, and the vertices at which to break it.
pub(crate) struct Stage {
    pub axis: usize,
    pub vertices: Vec<Vertex>,
    /// What the vertices that it leaves out add to [`Plan::kinks`].
    pub kinks: f64,
}

pub(crate) struct Plan {
    /// For a manifold, the axes along which its equations are solved.
    pub solved: Set,
    /// From the innermost integral to the outermost.
    pub stages: Vec<Stage>,
}

impl Plan {
    /// Returns the error in volume that is due to vertices left out, times the square of the number of
    /// Gauss points.
    pub(super) fn kinks(&self) -> f64 {
        self.stages.iter().map(|stage| stage.kinks).sum()
    }

    /// Returns the first stage that a rule is laid on. The innermost integral of a body needs none.
    pub(crate) fn first_outer(&self) -> usize {
        usize::from(self.solved == 0)
    }

    /// Returns the axis of a body's innermost integral, or the first that a manifold is solved along.
    pub(crate) fn height(&self) -> usize {
        match self.solved {
            0 => self.stages[0].axis,
            solved => solved.trailing_zeros() as usize,
        }
    }
}

/// Why there is no plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    /// The equations' gradients may be dependent.
    Rank,
    /// Something may be tangent, whatever the order.
    Tangency,
}

pub(crate) type Planned = std::result::Result<Plan, Obstacle>;

enum Verdict {
    /// There is at most one solution; the number, up to 1, says how clearly.
    Regular(f64),
    /// The Jacobian is singular everywhere, so the solutions do not move along the new axis.
    Parallel,
    Unknown,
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

type Thicken<'a> = &'a dyn Fn(&Cell) -> Cell;

fn search(
    piece: &Piece,
    equations: Set,
    proof: Option<Thicken>,
    is_loose: bool,
    work: &mut u64,
) -> Result<Planned> {
    let mut planner = Planner {
        piece,
        proof,
        equations,
        faces: Vec::new(),
        enclosures: Vec::new(),
        trials: 0,
        patience: 0,
        is_loose,
        work,
    };
    let free = piece.cell.free_axes();
    let mut starts = Vec::new();
    for solved in subsets(free).filter(|&axes| size(axes) == size(equations)) {
        let vertex = Vertex {
            sheets: equations,
            solved,
            fixed: 0,
            upper: 0,
        };
        match equations {
            0 => starts.push((1.0, 0)),
            _ => {
                if let Verdict::Regular(quality) = planner.judge(vertex)? {
                    starts.push((quality, solved));
                }
            }
        }
    }
    if starts.is_empty() {
        return Ok(Err(Obstacle::Rank));
    }
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    // For the estimate of a body, halving the cell is cheaper than looking closer.
    let typed = piece
        .sheets
        .iter()
        .all(|sheet| sheet.level.formula().is_some());
    let is_patient = typed && piece.sheets.len() > 1 && (equations != 0 || proof.is_some());
    for patience in [0]
        .into_iter()
        .chain(is_patient.then_some(PARTS_FOR_A_CORNER << size(free).min(4)))
    {
        (planner.patience, planner.trials) = (patience, 0);
        for &(_, solved) in &starts {
            if let Some(mut stages) = planner.extend(solved, members(solved).next())? {
                stages.reverse();
                return Ok(Ok(Plan { solved, stages }));
            }
        }
    }
    Ok(Err(Obstacle::Tangency))
}

struct Planner<'a> {
    piece: &'a Piece<'a>,
    equations: Set,
    proof: Option<Thicken<'a>>,
    /// The faces enclosed so far, by sheet, fixed axes and upper ends, and their enclosures.
    faces: Vec<(usize, Set, Set)>,
    enclosures: Vec<Enclosure>,
    trials: usize,
    /// How many more parts of faces may be enclosed, to settle what whole faces leave open.
    patience: usize,
    /// Whether vertices that may be tangent are left out.
    is_loose: bool,
    work: &'a mut u64,
}

impl Planner<'_> {
    fn thickened(&self, face: &Cell) -> Cell {
        self.proof.map_or(*face, |thicken| thicken(face))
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
    fn events(&mut self, done: Set) -> Result<Vec<Vertex>> {
        let equations = self.equations;
        let optional = ((1 << self.piece.sheets.len()) - 1) & !equations;
        let mut events = Vec::new();
        for sheets in subsets(optional).map(|sheets| sheets | equations) {
            if sheets == 0 || size(sheets) > size(done) + 1 || !self.may_occur(sheets, 0, 0)? {
                continue;
            }
            for solved in subsets(done).filter(|&axes| size(axes) + 1 == size(sheets)) {
                let fixed = done & !solved;
                for upper in subsets(fixed) {
                    if fixed == 0 || self.may_occur(sheets, fixed, upper)? {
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

    fn may_occur(&mut self, sheets: Set, fixed: Set, upper: Set) -> Result<bool> {
        for sheet in members(sheets).filter(|_| fixed != 0) {
            let (own, proof) = (&self.piece.sheets[sheet].enclosure, self.proof.is_some());
            let is_equation = self.equations >> sheet & 1 == 1;
            let on_face = self.enclosure(sheet, fixed, upper)?;
            // A manifold that lies in a face of the cell never does more than touch zero.
            let lies_in_face =
                is_equation && !own.crosses() && on_face.range.least() <= on_face.noise;
            let crosses = match proof {
                true => on_face.range.lo < 0.0 && on_face.range.hi > 0.0,
                false => on_face.crosses() || lies_in_face,
            };
            if !crosses {
                return Ok(false);
            }
        }
        if size(sheets) == 1 {
            return Ok(true);
        }
        let face = self.thickened(&self.piece.cell.face(fixed, upper));
        Ok(may_vanish_together(self.rows(sheets, fixed, upper)?, &face))
    }

    fn rows(&mut self, sheets: Set, fixed: Set, upper: Set) -> Result<Vec<Enclosure>> {
        members(sheets)
            .map(|sheet| self.enclosure(sheet, fixed, upper).copied())
            .collect()
    }

    fn enclosure(&mut self, sheet: usize, fixed: Set, upper: Set) -> Result<&Enclosure> {
        let (key, own) = ((sheet, fixed, upper), &self.piece.sheets[sheet]);
        if fixed == 0 {
            return Ok(&own.enclosure);
        }
        if let Some(known) = self.faces.iter().position(|other| *other == key) {
            return Ok(&self.enclosures[known]);
        }
        *self.work += enclosure_cost(own);
        let mut face = self.piece.cell.face(fixed, upper);
        if let Some(thicken) = self.proof {
            face = thicken(&face);
        }
        let mut enclosure = own.level.enclose(&face)?;
        enclosure.noise = enclosure.noise.max(own.enclosure.noise);
        self.faces.push(key);
        self.enclosures.push(enclosure);
        Ok(&self.enclosures[self.faces.len() - 1])
    }

    /// Rates `axis` as the next one by its worst event, or returns `None` if one may be tangent.
    fn stage(
        &mut self,
        events: &[Vertex],
        axis: usize,
        open: Set,
        height: Option<usize>,
    ) -> Result<Option<(f64, Stage)>> {
        let (mut worst, mut vertices, mut kinks) = (1.0f64, Vec::new(), 0.0);
        for event in events {
            let vertex = Vertex {
                solved: event.solved | 1 << axis,
                ..*event
            };
            match self.judge(vertex)? {
                Verdict::Regular(quality) => {
                    worst = worst.min(quality);
                    vertices.push(vertex);
                }
                // The area of a wall along the innermost axis takes a sweep of its own.
                Verdict::Parallel if height.is_none() => worst = worst.min(0.1),
                Verdict::Parallel => {}
                Verdict::Unknown if self.stay_apart(vertex)? => {}
                Verdict::Unknown => match height.filter(|_| self.is_loose) {
                    Some(height) => kinks += self.kink(vertex, height, open)?,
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

    fn judge(&mut self, vertex: Vertex) -> Result<Verdict> {
        let (cell, order, proof) = (&self.piece.cell, size(vertex.sheets), self.proof.is_some());
        if order == 1 {
            let row = self.enclosure(
                vertex.sheets.trailing_zeros() as usize,
                vertex.fixed,
                vertex.upper,
            )?;
            let axis = vertex.solved.trailing_zeros() as usize;
            let rise = |axis: usize| row.slope[axis].least() * cell.width(axis);
            let rises = members(cell.free_axes() & !vertex.fixed).map(rise);
            return Ok(match row.slope[axis] {
                slope if slope.is_zero() && (!proof || slope.magnitude() == 0.0) => {
                    Verdict::Parallel
                }
                _ if rise(axis) > 0.0 => Verdict::Regular(rise(axis) / rises.sum::<f64>()),
                _ => Verdict::Unknown,
            });
        }
        let face = cell.face(vertex.fixed, vertex.upper);
        let rows = self.rows(vertex.sheets, vertex.fixed, vertex.upper)?;
        *self.work += (order * order) as u64;
        let axes = members(vertex.solved);
        let jacobian: Vec<Interval> = rows
            .iter()
            .flat_map(|row| axes.clone().map(|axis| row.slope[axis]))
            .collect();
        let radius = contraction(order, &jacobian);
        if radius < MAX_CONTRACTION {
            // The sheets' common tangent must lie well away from the solved axes.
            let all = members(face.free_axes());
            let scaled = |row: &Enclosure, axis: usize| row.slope[axis].mid() * face.width(axis);
            let mut minor: Vec<f64> = rows
                .iter()
                .flat_map(|row| axes.clone().map(move |axis| scaled(row, axis)))
                .collect();
            let mut whole: Vec<f64> = rows
                .iter()
                .flat_map(|row| all.clone().map(move |axis| scaled(row, axis)))
                .collect();
            let share = eliminate(order, &mut minor).abs() / spanned(all.count(), &mut whole);
            if share > 1e-12 {
                return Ok(Verdict::Regular(share * (1.0 - radius)));
            }
        }
        let singular = match self.proof {
            Some(_) => determinant(&jacobian, order, (1 << order) - 1).magnitude() == 0.0,
            None => self.always_singular(vertex, &face)?,
        };
        Ok(if singular {
            Verdict::Parallel
        } else {
            Verdict::Unknown
        })
    }

    /// Divides a face to show that a vertex's sheets do not meet on it after all.
    fn stay_apart(&mut self, vertex: Vertex) -> Result<bool> {
        if self.patience == 0 {
            return Ok(false);
        }
        let face = self.piece.cell.face(vertex.fixed, vertex.upper);
        let mut parts = vec![face];
        for _ in 0..PARTS_OF_A_FACE.min(self.patience) {
            let Some(part) = parts.pop() else { break };
            self.patience -= 1;
            *self.work += ENCLOSURE_COST * size(vertex.sheets) as u64;
            let thick = self.thickened(&part);
            let rows =
                members(vertex.sheets).map(|sheet| self.piece.sheets[sheet].level.enclose(&thick));
            let rows = rows.collect::<Result<Vec<_>>>()?;
            if rows.iter().all(|row| row.range.contains(0.0)) && may_vanish_together(rows, &thick) {
                let longer =
                    |a: &usize, b: &usize| part.share(*a, &face).total_cmp(&part.share(*b, &face));
                parts.extend(
                    part.halves(members(face.free_axes()).max_by(longer).unwrap_or_default()),
                );
            }
        }
        Ok(parts.is_empty())
    }

    /// Returns what a vertex that is left out costs in volume, times the square of the number of
    /// points. The length of the innermost line has a kink there, along each of the `open` axes, which
    /// is as sharp as the graphs that meet differ in tilt. A face of the cell is a graph with no tilt.
    fn kink(&mut self, vertex: Vertex, height: usize, open: Set) -> Result<f64> {
        let (cell, rows) = (
            &self.piece.cell,
            self.rows(vertex.sheets, vertex.fixed, vertex.upper)?,
        );
        let jump = |axis: usize| {
            let tilts = rows.iter().map(|row| row.slope[axis] / row.slope[height]);
            let flat = (vertex.fixed >> height & 1 == 1).then_some(Interval::default());
            let walled = rows.iter().any(|row| row.slope[height].contains(0.0));
            let range = tilts.chain(flat).reduce(Interval::hull).filter(|_| !walled);
            range.map_or(f64::INFINITY, |range| range.hi - range.lo)
        };
        let rise: f64 = members(open)
            .map(|axis| jump(axis) * cell.width(axis))
            .sum();
        Ok(KINK_ERROR * rise * cell.extent(cell.free_axes() & !(1 << height)))
    }

    /// An analytic function that is zero at points picked blindly is zero everywhere. Intervals
    /// cannot show this for, say, two surfaces that revolve about one axis.
    fn always_singular(&mut self, vertex: Vertex, face: &Cell) -> Result<bool> {
        let (n, order) = (face.dimension, size(vertex.sheets));
        for seed in [0.754_877_666, 0.569_840_291] {
            let point = face.point(|axis| (seed * ((axis + 1) * (axis + 2)) as f64).fract());
            let (mut minor, mut scale) = (Vec::new(), 1.0);
            for sheet in members(vertex.sheets) {
                let mut gradient = point;
                let level = self.piece.sheets[sheet].level;
                level.gradients(face, &point[..n], &mut [0.0], &mut gradient[..n])?;
                let row = members(vertex.solved).map(|axis| gradient[axis] * face.width(axis));
                scale *= row.clone().map(f64::abs).sum::<f64>();
                minor.extend(row);
            }
            *self.work += 8 * order as u64;
            let singular = eliminate(order, &mut minor).abs() <= 1e-13 * scale;
            if !singular || !scale.is_finite() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
