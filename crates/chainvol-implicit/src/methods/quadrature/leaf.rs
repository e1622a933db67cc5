//! Measuring the part of a body in one cell, with its error.

use serde::{Deserialize, Serialize};

use super::cost::{CELL_COST, ENCLOSURE_COST};
use super::fallback::{Plane, doubtful_share, flattened, generous_measure};
use super::plan::{MAX_SHEETS, Obstacle, Plan, Planned, may_meet, plan};
use super::split::axis_to_split;
use super::sweep::{Domain, Rules, Sweep, Tally};
use crate::level::Rough;
use crate::level::{Enclosure, Integrand, Piece, smooth_pieces};
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, members, size};
use crate::model::error::Result;
use crate::model::sums::{INTEGRAL, SURFACE, Sums, VOLUME};

/// The error of the higher rule is taken to be this many times its difference from the lower. On
/// smooth integrands it is far less; the factor is for kinks and singular ends.
const SAFETY: f64 = 2.0;

/// Rounding in the sums of one cell, relative to them.
const SUMMATION: f64 = 8.0 * f64::EPSILON;

/// A measured cell.
#[derive(Serialize, Deserialize)]
pub(super) struct Leaf {
    pub cell: Cell,
    pub sums: Sums,
    /// Where to split it, unless it is too small.
    pub axis: Option<usize>,
    /// Whether the equations' gradients may be dependent in it.
    pub singular: bool,
    /// Whether all of it has a plan, so that more points would help.
    pub planned: bool,
    /// The number of Gauss points that it was measured with.
    pub points: usize,
}

pub(super) enum Outcome {
    Outside,
    /// The cell has no plan and matters too much: split it along this axis.
    Split(usize),
    Measured(Box<Leaf>),
}

/// Measures cells.
pub(super) struct Surveyor<'a> {
    pub worker: &'a Worker<'a>,
    /// The number of Gauss points on a side.
    pub points: usize,
    pub work: u64,
}

impl<'a> Surveyor<'a> {
    /// Returns the smooth pieces in a cell, each with its plan or the reason why it has none.
    pub(super) fn plans(&mut self, cell: &Cell) -> Result<Vec<(Piece<'a>, Planned)>> {
        self.work += ENCLOSURE_COST;
        let Some(whole) = self.worker.shape.piece(cell)? else {
            return Ok(Vec::new());
        };
        let Some(pieces) = smooth_pieces(&whole)? else {
            return Ok(vec![(whole, Err(Obstacle::Tangency))]);
        };
        let planned = |piece: Piece<'a>| self.plan(&piece).map(|plan| (piece, plan));
        pieces.into_iter().filter(may_meet).map(planned).collect()
    }

    /// Measures a cell, unless it has no plan and what is in doubt there exceeds `threshold`.
    pub(super) fn survey(&mut self, cell: &Cell, threshold: f64) -> Result<Outcome> {
        let planned = self.plans(cell)?;
        if planned.is_empty() {
            return Ok(Outcome::Outside);
        }
        let axis = axis_to_split(self.worker, cell, &planned);
        let mut doubt = 0.0;
        for (piece, _) in planned.iter().filter(|(_, plan)| plan.is_err()) {
            doubt += piece
                .simplified(Enclosure::decided_but_for_touching)?
                .map_or(0.0, |piece| at_stake(&piece));
        }
        if let Some(axis) = axis.filter(|_| doubt > threshold) {
            return Ok(Outcome::Split(axis));
        }
        let singular = planned
            .iter()
            .any(|(_, plan)| matches!(plan, Err(Obstacle::Rank)));
        self.work += CELL_COST;
        let mut sums = Sums::about(&cell.centre()[..cell.dimension]);
        for (piece, plan) in &planned {
            sums.merge(self.measure(
                piece,
                plan.as_ref().ok(),
                self.worker.shape.integrand.as_ref(),
            )?);
            self.add_box_faces(piece, &mut sums)?;
        }
        sums.moments.centre();
        let planned = planned.iter().all(|(_, plan)| plan.is_ok());
        Ok(Outcome::Measured(Box::new(Leaf {
            cell: *cell,
            sums,
            axis,
            singular,
            planned,
            points: self.points,
        })))
    }

    fn plan(&mut self, piece: &Piece) -> Result<Planned> {
        self.work += ENCLOSURE_COST * piece.sheets.len() as u64;
        if piece.sheets.len() > MAX_SHEETS || piece.sheets.iter().any(|sheet| sheet.enclosure.steep)
        {
            return Ok(Err(Obstacle::Tangency));
        }
        plan(piece, piece.roles().0, &mut self.work)
    }

    /// Measures a piece by its plan if it has one that works, and otherwise roughly.
    fn measure(
        &mut self,
        piece: &Piece,
        plan: Option<&Plan>,
        integrand: Option<&Integrand>,
    ) -> Result<Sums> {
        let points = match piece.sheets.is_empty() {
            true => self
                .points
                .min(integrand.map_or(2, |integrand| integrand.degree / 2 + 3)),
            false => self.points,
        };
        let planned = plan
            .map(|plan| self.by_plan(piece, plan, points, integrand))
            .transpose()?
            .flatten();
        let mut sums = planned.map_or_else(|| self.roughly(piece, integrand), Ok)?;
        sums.doubts[VOLUME].noise += SUMMATION * sums.moments.mass();
        sums.doubts[SURFACE].noise += SUMMATION * sums.surface.value();
        if let Some(integrand) = integrand {
            let (most, blur) = integrand.limits(&piece.cell);
            sums.doubts[INTEGRAL].noise =
                most * sums.doubts[VOLUME].noise + blur * sums.moments.mass();
        }
        Ok(sums)
    }

    /// Sweeps with both rules. Returns the higher one's sums, and the lower one's.
    fn compare(&mut self, sweep: &Sweep, points: usize) -> Result<Option<(Tally, Tally)>> {
        let Some(high) = sweep.run(
            Rules {
                points,
                check: false,
            },
            &mut self.work,
        )?
        else {
            return Ok(None);
        };
        Ok(sweep
            .run(
                Rules {
                    points,
                    check: true,
                },
                &mut self.work,
            )?
            .map(|low| (high, low)))
    }

    fn by_plan(
        &mut self,
        piece: &Piece,
        plan: &Plan,
        points: usize,
        integrand: Option<&Integrand>,
    ) -> Result<Option<Sums>> {
        let (cell, bounds) = (&piece.cell, &self.worker.body.bounds);
        let free = cell.free_axes();
        let mut sums = Sums::about(&cell.centre()[..cell.dimension]);
        if piece.sheets.is_empty() && integrand.is_none() {
            sums.moments
                .add_point(&cell.centre()[..cell.dimension], cell.extent(free));
            members(free).for_each(|axis| {
                sums.moments
                    .spread(axis, cell.width(axis), cell.extent(free))
            });
            return Ok(Some(sums));
        }
        let sweep = Sweep {
            piece,
            plan,
            domain: Domain::Whole,
            bounds,
            integrand,
        };
        let Some((high, low)) = self.compare(&sweep, points)? else {
            return Ok(None);
        };
        // Lengths that turn an error in the boundary's measure into one in volume, and back.
        let outer = plan.stages.iter().skip(usize::from(piece.equations == 0));
        let run = outer
            .map(|stage| cell.width(stage.axis))
            .fold(cell.diagonal(), f64::min);
        let blur = f64::EPSILON
            * (0..cell.dimension)
                .map(|axis| cell.reach(axis))
                .fold(0.0, f64::max);
        let turned = high
            .normal
            .iter()
            .zip(&low.normal)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max);
        let surface = turned.max((high.surface.value() - low.surface.value()).abs());
        let mut volume = difference(&high, &low, cell);
        let swept = high.noise
            + blur
                * if piece.equations == 0 {
                    high.surface.value()
                } else {
                    high.moments.mass()
                };
        if piece.equations == 0 {
            // Only a closure can have a kink that no seam marks.
            if !self.worker.body.has_intervals() {
                volume = volume.max(surface * run / points as f64);
            }
            sums.doubts[SURFACE].error = SAFETY * surface;
            sums.doubts[SURFACE].noise = 4.0 * swept / cell.diagonal();
            sums.doubts[VOLUME].noise = swept;
        } else {
            volume = volume.max(turned / points as f64);
            sums.doubts[VOLUME].noise = 2.0 * swept / cell.diagonal();
        }
        sums.doubts[VOLUME].error = SAFETY * volume;
        let mean = if high.magnitude > 0.0 {
            high.magnitude / high.moments.mass()
        } else {
            0.0
        };
        sums.doubts[INTEGRAL].error = SAFETY
            * (high.integral.value() - low.integral.value())
                .abs()
                .max(mean * volume);
        (sums.moments, sums.surface) = (high.moments, high.surface);
        (sums.integral, sums.magnitude) = (high.integral, high.magnitude);
        if piece.equations == 0 && size(free) == cell.dimension {
            self.add_walls(piece, plan.stages[0].axis, points, &mut sums)?;
        }
        Ok(Some(sums))
    }

    /// Adds the boundary that runs along the innermost axis, which no line of the sweep crosses.
    fn add_walls(
        &mut self,
        piece: &Piece,
        axis: usize,
        points: usize,
        sums: &mut Sums,
    ) -> Result<()> {
        let (cell, bounds) = (&piece.cell, &self.worker.body.bounds);
        let sides = piece.sheets[..piece.sheets.len() - piece.seams]
            .iter()
            .enumerate();
        for (wall, _) in sides.filter(|(_, sheet)| sheet.enclosure.slope[axis].is_zero()) {
            let tallies = match &plan(piece, 1 << wall, &mut self.work)? {
                Ok(plan) => self.compare(
                    &Sweep {
                        piece,
                        plan,
                        domain: Domain::Wall(wall),
                        bounds,
                        integrand: None,
                    },
                    points,
                )?,
                Err(_) => None,
            };
            let Some((high, low)) = tallies else {
                sums.doubts[SURFACE].error += generous_measure(cell, cell.dimension - 1);
                continue;
            };
            sums.surface.add(high.moments.mass());
            sums.doubts[SURFACE].error += SAFETY * difference(&high, &low, cell);
            sums.doubts[SURFACE].noise += 4.0 * high.noise / cell.diagonal();
            sums.doubts[VOLUME].noise += high.noise;
        }
        Ok(())
    }

    /// Measures a piece that has no plan.
    fn roughly(&mut self, piece: &Piece, integrand: Option<&Integrand>) -> Result<Sums> {
        let cell = &piece.cell;
        let (free, centre) = (cell.free_axes(), &cell.centre()[..cell.dimension]);
        let mut sums = Sums::about(centre);
        if let Some(open) = piece.simplified(Enclosure::decided_but_for_touching)? {
            let mut doubt = at_stake(&open);
            if piece.equations == 0 {
                match self.by_planes(&open, integrand)? {
                    Some(flat) => sums = flat,
                    None => {
                        doubt = cell.extent(free);
                        sums.moments.add_point(centre, 0.5 * doubt);
                    }
                }
            }
            sums.doubts[VOLUME].error += doubt;
            sums.doubts[INTEGRAL].error +=
                integrand.map_or(0.0, |integrand| doubt * integrand.limits(cell).0);
        }
        if piece.equations == 0 {
            let sides = (piece.sheets.len() - piece.seams) as f64;
            sums.doubts[SURFACE].error += sides * generous_measure(cell, size(free) - 1);
        }
        Ok(sums)
    }

    fn by_planes(&mut self, piece: &Piece, integrand: Option<&Integrand>) -> Result<Option<Sums>> {
        let planes: Option<Vec<Plane>> = piece
            .sheets
            .iter()
            .map(|sheet| Plane::through(&sheet.enclosure, &piece.cell))
            .collect();
        // Planes in more than four dimensions, or many of them, cost more than splitting does.
        let affordable = |planes: &Vec<Plane>| {
            planes.is_empty() || (planes.len() <= 4 && piece.cell.dimension <= 4)
        };
        let Some(planes) = planes.filter(affordable) else {
            return Ok(None);
        };
        let flat = flattened(piece, &planes)?;
        match self.plan(&flat)? {
            Ok(plan) => self.by_plan(&flat, &plan, 3, integrand),
            Err(_) => Ok(None),
        }
    }

    /// Adds the parts of the box's faces that close a body, and notes where a manifold meets them.
    fn add_box_faces(&mut self, piece: &Piece, sums: &mut Sums) -> Result<()> {
        let (cell, bounds) = (&piece.cell, &self.worker.body.bounds);
        for (axis, upper) in (0..cell.dimension).flat_map(|axis| [(axis, 0), (axis, 1 << axis)]) {
            let face = cell.face(1 << axis, upper);
            if face.lo[axis] != bounds.face(1 << axis, upper).lo[axis] {
                continue;
            }
            let Some(part) = piece.on(face)? else {
                continue;
            };
            if !part.sheets[..part.equations]
                .iter()
                .all(|sheet| sheet.enclosure.crosses())
            {
                continue;
            }
            let plan = self.plan(&part)?;
            let end = self.measure(&part, plan.as_ref().ok(), None)?;
            let (measure, doubt) = (end.moments.mass(), end.doubts[VOLUME]);
            // Rounding alone leaves a speck where a body touches.
            if measure > 2.0 * doubt.total()
                && measure > 1e-10 * face.shadows(size(face.free_axes()) - piece.equations)
            {
                sums.cut += measure;
            }
            if piece.equations == 0 {
                sums.surface.add(measure);
                sums.doubts[SURFACE].error += doubt.error;
                sums.doubts[SURFACE].noise += doubt.noise;
            }
        }
        Ok(())
    }
}

/// Returns how much of its measure is in doubt when a piece has no plan.
fn at_stake(piece: &Piece) -> f64 {
    let free = piece.cell.free_axes();
    match piece.equations {
        0 => doubtful_share(piece) * piece.cell.extent(free),
        equations => generous_measure(&piece.cell, size(free) - equations),
    }
}

/// Returns the largest difference between two rules in any moment, as a mass. One moment can agree
/// by chance; all of them hardly can.
fn difference(high: &Tally, low: &Tally, cell: &Cell) -> f64 {
    let (high, low) = (&high.moments, &low.moments);
    let gap = |a: &[f64], b: &[f64]| {
        a.iter()
            .zip(b)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    };
    let arm = 0.5 * cell.diagonal();
    let moments =
        (gap(high.first(), low.first()) / arm).max(gap(high.second(), low.second()) / (arm * arm));
    (high.mass() - low.mass()).abs().max(moments)
}
