//! What enclosures on the faces of a piece's cell tell of its vertices.

use chainvol_expr::Interval;
use chainvol_numeric::dense::{eliminate, spanned};

use super::cost::{ENCLOSURE_COST, enclosure_cost};
use super::jacobian::{contraction, determinant, may_vanish_together};
use super::plan::Vertex;
use crate::level::{Enclosure, Piece, Rough};
use crate::model::cell::{Cell, MAX_DIMENSION, Point, Set, members, size};
use crate::model::error::Result;

/// The largest spectral radius of `|I - C J|`, with `C` the inverse of the middle of the Jacobian's
/// range `J`, that passes. Below 1 the solution is unique; the margin is for Newton's method.
const MAX_CONTRACTION: f64 = 0.8;

/// A rule of `q` points errs on a kink by at most the jump in slope, times a twelfth of the square of
/// the widest gap between nodes: 0.21 (width/q)^2. A line may meet a curved crease more than once.
const KINK_ERROR: f64 = 0.3;

/// How many parts of one face may be enclosed to show that sheets do not meet on it.
const PARTS_OF_A_FACE: usize = 16;

/// A slope that varies by more than this factor near the zeros makes the rules converge so slowly that
/// halves of the cell do better.
const MAX_SLOPE_RATIO: f64 = 16.0;

pub(super) enum Verdict {
    /// There is at most one solution; the number, up to 1, says how clearly.
    Regular(f64),
    /// The Jacobian is singular everywhere, so the solutions do not move along the new axis.
    Parallel,
    /// The sheet does not cross the face after all.
    Absent,
    Unknown,
}

/// Gives a box that contains what a face stands for.
pub(super) type Thicken<'a> = &'a dyn Fn(&Cell) -> Cell;

/// A sheet, the axes that are fixed, and those of them that are at their upper end.
type Face = (usize, Set, Set);

/// What has been found on faces so far.
#[derive(Default)]
pub(super) struct Known {
    faces: Vec<Face>,
    enclosures: Vec<Enclosure>,
    /// The least rise along each axis near the zeros, if there may be any.
    closer: Vec<(Face, Option<Point>)>,
}

pub(super) struct Faces<'a> {
    piece: &'a Piece<'a>,
    equations: Set,
    proof: Option<Thicken<'a>>,
    known: &'a mut Known,
    /// How many more parts of faces may be enclosed, to show that sheets stay apart.
    patience: usize,
    /// Whether a sheet need only be monotone near its zeros.
    looks_closer: bool,
    work: &'a mut u64,
}

impl<'a> Faces<'a> {
    pub(super) fn new(
        piece: &'a Piece<'a>,
        equations: Set,
        proof: Option<Thicken<'a>>,
        known: &'a mut Known,
        work: &'a mut u64,
    ) -> Self {
        known.faces.clear();
        known.enclosures.clear();
        known.closer.clear();
        Self {
            piece,
            equations,
            proof,
            known,
            patience: 0,
            looks_closer: false,
            work,
        }
    }

    /// Lets parts of faces settle, from now on, what whole faces leave open.
    pub(super) fn look_closer(&mut self, patience: usize) {
        (self.patience, self.looks_closer) = (patience, self.proof.is_none());
    }

    fn thickened(&self, face: &Cell) -> Cell {
        self.proof.map_or(*face, |thicken| thicken(face))
    }

    /// Says whether some sheets may have a common zero on a face.
    pub(super) fn may_occur(&mut self, sheets: Set, fixed: Set, upper: Set) -> Result<bool> {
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
        if let Some(known) = self.known.faces.iter().position(|other| *other == key) {
            return Ok(&self.known.enclosures[known]);
        }
        *self.work += enclosure_cost(own);
        let mut face = self.piece.cell.face(fixed, upper);
        if let Some(thicken) = self.proof {
            face = thicken(&face);
        }
        let mut enclosure = own.level.enclose(&face)?;
        enclosure.noise = enclosure.noise.max(own.enclosure.noise);
        self.known.faces.push(key);
        self.known.enclosures.push(enclosure);
        Ok(&self.known.enclosures[self.known.faces.len() - 1])
    }

    /// Says whether a vertex is found at most once in each slice.
    pub(super) fn judge(&mut self, vertex: Vertex) -> Result<Verdict> {
        let (cell, order, proof) = (&self.piece.cell, size(vertex.sheets), self.proof.is_some());
        if order == 1 {
            let looks_closer = self.looks_closer;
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
                _ if looks_closer => self.judge_closer(vertex),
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

    /// Judges a vertex of one sheet by its slopes near its zeros. If it rises at each of them, it has one
    /// on a line at most.
    fn judge_closer(&mut self, vertex: Vertex) -> Verdict {
        let key = (
            vertex.sheets.trailing_zeros() as usize,
            vertex.fixed,
            vertex.upper,
        );
        let known = self
            .known
            .closer
            .iter()
            .position(|(other, _)| *other == key);
        let at = known.unwrap_or_else(|| {
            *self.work += 2 * ENCLOSURE_COST;
            let face = self.piece.cell.face(vertex.fixed, vertex.upper);
            let mut slopes = [Interval::default(); MAX_DIMENSION];
            let program = self.piece.sheets[key.0].program();
            let crosses = program.and_then(|program| {
                program.near_zeros(&face.sides()[..face.dimension], &mut slopes)
            });
            let rise = |axis: usize| match slopes[axis].least() {
                least
                    if crosses.is_some() && least * MAX_SLOPE_RATIO > slopes[axis].magnitude() =>
                {
                    least * face.width(axis)
                }
                _ => 0.0,
            };
            self.known.closer.push((
                key,
                (crosses != Some(false)).then(|| std::array::from_fn(rise)),
            ));
            self.known.closer.len() - 1
        });
        let axis = vertex.solved.trailing_zeros() as usize;
        match &self.known.closer[at].1 {
            Some(rises) if rises[axis] > 0.0 => {
                Verdict::Regular(rises[axis] / rises.iter().sum::<f64>())
            }
            Some(_) => Verdict::Unknown,
            None => Verdict::Absent,
        }
    }

    /// Divides a face to show that a vertex's sheets do not meet on it after all.
    pub(super) fn stay_apart(&mut self, vertex: Vertex) -> Result<bool> {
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
    pub(super) fn kink(&mut self, vertex: Vertex, height: usize, open: Set) -> Result<f64> {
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
