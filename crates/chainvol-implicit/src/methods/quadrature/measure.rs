//! Measuring one smooth piece, with its error.

use super::cost::{ENCLOSURE_COST, enclosure_cost};
use super::fallback::{Plane, doubtful_share, flattened, generous_measure};
use super::passage::crease_shifts;
use super::plan::{MAX_SHEETS, Obstacle, Plan, Planned};
use super::planner::plan;
use super::rough::Hidden;
use super::solve::even;
use super::tally::{Compared, Domain, Graph, Integral, Tally};
use crate::level::{Enclosure, Integrand, Piece, Rough};
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, members, size};
use crate::model::error::Result;
use crate::model::sums::{INTEGRAL, SURFACE, Sums, VOLUME};

/// The error of the higher rule is taken to be this many times its difference from the lower. On
/// smooth integrands it is far less; the factor is for kinks and singular ends.
const SAFETY: f64 = 2.0;

/// Rounding in the sums of one cell, relative to them.
const SUMMATION: f64 = 8.0 * f64::EPSILON;

/// A piece's sums, whose errors include those that more points would not mend.
pub(super) struct Measured {
    pub sums: Sums,
    /// Those errors, in the volume, the surface and the integral.
    pub stubborn: [f64; 3],
    /// The least slope of a sheet at its zeros over the greatest, along the axis where that is least.
    pub evenness: f64,
}

impl Measured {
    fn add_stubborn(&mut self, quantity: usize, error: f64) {
        self.sums.doubts[quantity].error += error;
        self.stubborn[quantity] += error;
    }
}

/// Measures cells.
pub(super) struct Surveyor<'a> {
    pub worker: &'a Worker<'a>,
    pub work: u64,
    /// A piece with more than this at stake is sure to be halved, so any value will do for it.
    largest_rough: f64,
}

impl<'a> Surveyor<'a> {
    pub(super) fn new(worker: &'a Worker<'a>, largest_rough: f64) -> Self {
        Self {
            worker,
            work: 0,
            largest_rough,
        }
    }

    pub(super) fn wants_surface(&self) -> bool {
        self.worker.options.only.is_none()
    }

    pub(super) fn plan(&mut self, piece: &Piece) -> Result<Planned> {
        self.work += ENCLOSURE_COST + piece.sheets.iter().map(enclosure_cost).sum::<u64>();
        if piece.sheets.len() > MAX_SHEETS {
            return Ok(Err(Obstacle::Tangency));
        }
        plan(piece, piece.roles().0, &mut self.work)
    }

    /// Measures a piece by its plan if it has one that works, and otherwise roughly.
    pub(super) fn measure(
        &mut self,
        piece: &Piece,
        plan: Option<&Plan>,
        hidden: &Hidden,
        points: usize,
        integrand: Option<&Integrand>,
    ) -> Result<Measured> {
        let cell = &piece.cell;
        let points = match piece.sheets.is_empty() {
            true => points.min(integrand.map_or(2, |integrand| {
                integrand.degree.map_or(points, |degree| degree / 2 + 3)
            })),
            false => points,
        };
        let plan = plan.filter(|_| hidden.share < 1.0);
        let planned = plan.map(|plan| self.by_plan(piece, plan, points, integrand));
        let limits = integrand.map(|integrand| integrand.limits(cell));
        let mut found = match planned.transpose()?.flatten() {
            Some(mut found) => {
                found.add_stubborn(VOLUME, hidden.measure(piece));
                if piece.equations == 0 && self.wants_surface() {
                    found.add_stubborn(SURFACE, hidden.area(cell, 1));
                }
                if let Some((most, _)) = limits.filter(|_| found.stubborn[VOLUME] > 0.0) {
                    found.add_stubborn(INTEGRAL, most * found.stubborn[VOLUME]);
                }
                found
            }
            None => {
                let sums = self.roughly(piece, integrand)?;
                let stubborn = sums.doubts.map(|doubt| doubt.error);
                Measured {
                    sums,
                    stubborn,
                    evenness: 1.0,
                }
            }
        };
        let mass = found.sums.moments.mass();
        if mass > 0.0 {
            let most = limits.map_or(0.0, |(most, _)| 2.0 * most);
            found.add_stubborn(INTEGRAL, hidden.integrand.min(most) * mass);
        }
        let sums = &mut found.sums;
        sums.doubts[VOLUME].noise += SUMMATION * mass;
        sums.doubts[SURFACE].noise += SUMMATION * sums.surface.value();
        if let Some((most, blur)) = limits {
            sums.doubts[INTEGRAL].noise = most * sums.doubts[VOLUME].noise + blur * mass;
        }
        Ok(found)
    }

    fn by_plan(
        &mut self,
        piece: &Piece,
        plan: &Plan,
        points: usize,
        integrand: Option<&Integrand>,
    ) -> Result<Option<Measured>> {
        let (cell, is_body) = (&piece.cell, piece.equations == 0);
        let (free, centre) = (cell.free_axes(), &cell.centre()[..cell.dimension]);
        let mut found = Measured {
            sums: Sums::about(centre),
            stubborn: [0.0; 3],
            evenness: 1.0,
        };
        let sums = &mut found.sums;
        if piece.sheets.is_empty() && integrand.is_none() {
            sums.moments.add_point(centre, cell.extent(free));
            members(free).for_each(|axis| {
                sums.moments
                    .spread(axis, cell.width(axis), cell.extent(free))
            });
            return Ok(Some(found));
        }
        // Only a closure can have a kink that no seam marks, and its normals give that away.
        let kinked = !self.worker.body.has_intervals();
        let wants_surface = is_body && self.wants_surface() && size(free) == cell.dimension;
        let integral = Integral {
            piece,
            plan,
            domain: Domain::Whole,
            bounds: &self.worker.body.bounds,
            integrand,
            surface: kinked || wants_surface,
            inertia: kinked || self.wants_surface(),
        };
        let Some(Compared {
            tallies: [high, low],
            noise,
            graphs,
            evenness,
        }) = integral.compare(points, &mut self.work)?
        else {
            return Ok(None);
        };
        let normals = high.normal.iter().zip(&low.normal);
        let turned = normals.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let surface = turned.max((high.surface.value() - low.surface.value()).abs());
        let mut volume = difference(&high, &low, cell);
        if kinked && is_body {
            // This length turns an error in the boundary's measure into one in volume.
            let outer = plan.stages[1..].iter().map(|stage| cell.width(stage.axis));
            volume = volume.max(surface * outer.fold(cell.diagonal(), f64::min) / points as f64);
        } else if !is_body {
            volume = volume.max(turned / points as f64);
        }
        sums.doubts[VOLUME].error = SAFETY * volume;
        sums.doubts[VOLUME].noise = match is_body {
            true => noise + noise_of_walls(piece, plan.height()),
            false => 2.0 * noise / cell.diagonal() + noise_of_nodes(cell, plan, &graphs),
        };
        if wants_surface {
            sums.doubts[SURFACE].error = SAFETY * surface;
            sums.doubts[SURFACE].noise =
                4.0 * noise / cell.diagonal() + noise_of_nodes(cell, plan, &graphs);
            let shifts: f64 = crease_shifts(piece, plan.height()).flatten().sum();
            if shifts > 0.0 {
                let sheets = piece.sheets.len() as f64 * cell.shadows(cell.dimension - 1);
                sums.doubts[SURFACE].noise +=
                    sheets.min(2.0 * shifts * cell.shadows(cell.dimension - 2));
            }
            sums.surface = high.surface;
        }
        if high.magnitude > 0.0 {
            let gap = (high.integral.value() - low.integral.value()).abs();
            sums.doubts[INTEGRAL].error =
                SAFETY * gap.max(high.magnitude / high.moments.mass() * volume);
        }
        (sums.integral, sums.magnitude) = (high.integral, high.magnitude);

        let heights = graphs.iter().filter_map(|graph| graph.slope);
        found.evenness = heights.map(even).fold(evenness, f64::min);

        // Two rules may agree by chance near a branch point of a height or of an area element.
        let steep = !kinked && graphs.iter().any(Graph::is_steep);
        let sharp = steep || graphs.iter().any(Graph::turns_sharply);
        if is_body && steep {
            found.add_stubborn(VOLUME, at_stake(piece));
        } else if !is_body && sharp {
            found.add_stubborn(VOLUME, high.moments.mass());
        }
        found.sums.moments = high.moments;
        found.add_stubborn(VOLUME, plan.kinks() / (points * points) as f64);
        if wants_surface && plan.kinks() > 0.0 {
            // Where the volume has a kink, the surface has a jump.
            let jumps = piece.sheets.len() as f64 * generous_measure(cell, cell.dimension - 1);
            found.add_stubborn(SURFACE, jumps / points as f64);
        }
        if wants_surface {
            found.add_stubborn(SURFACE, if sharp { high.surface.value() } else { 0.0 });
            self.add_walls(piece, plan.height(), points, &mut found)?;
        }
        Ok(Some(found))
    }

    /// Adds the boundary that runs along the innermost axis, which no line of the sweep crosses.
    fn add_walls(
        &mut self,
        piece: &Piece,
        axis: usize,
        points: usize,
        found: &mut Measured,
    ) -> Result<()> {
        let cell = &piece.cell;
        let sides = piece.sheets[..piece.sheets.len() - piece.seams]
            .iter()
            .enumerate();
        for (wall, _) in sides.filter(|(_, sheet)| sheet.enclosure.slope[axis].is_zero()) {
            let tallies = match &plan(piece, 1 << wall, &mut self.work)? {
                Ok(plan) => Integral {
                    piece,
                    plan,
                    domain: Domain::Wall(wall),
                    bounds: &self.worker.body.bounds,
                    integrand: None,
                    surface: false,
                    inertia: true,
                }
                .compare(points, &mut self.work)?,
                Err(_) => None,
            };
            let Some(Compared {
                tallies: [high, low],
                noise,
                graphs,
                ..
            }) = tallies
            else {
                found.add_stubborn(SURFACE, generous_measure(cell, cell.dimension - 1));
                continue;
            };
            if graphs[0].is_steep() || graphs[0].turns_sharply() {
                found.add_stubborn(SURFACE, high.moments.mass());
            }
            let sums = &mut found.sums;
            sums.surface.add(high.moments.mass());
            sums.doubts[SURFACE].error += SAFETY * difference(&high, &low, cell);
            sums.doubts[SURFACE].noise += 4.0 * noise / cell.diagonal();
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
            // Planes reach outside the body, where nothing else need have a value.
            let polynomial = integrand.filter(|integrand| integrand.degree.is_some());
            let mut is_integrated = polynomial.is_some();
            if piece.equations == 0 {
                let flat = (doubt <= self.largest_rough).then(|| self.by_planes(&open, polynomial));
                match flat.transpose()?.flatten() {
                    Some(flat) => sums = flat,
                    None => {
                        (doubt, is_integrated) = (0.5 * cell.extent(free), false);
                        sums.moments.add_point(centre, doubt);
                    }
                }
            }
            sums.doubts[VOLUME].error += doubt;
            doubt += if is_integrated {
                0.0
            } else {
                sums.moments.mass()
            };
            sums.doubts[INTEGRAL].error +=
                integrand.map_or(0.0, |integrand| doubt * integrand.limits(cell).0);
        }
        if piece.equations == 0 && self.wants_surface() {
            let sides = (piece.sheets.len() - piece.seams) as f64;
            sums.doubts[SURFACE].error += sides * generous_measure(cell, size(free) - 1);
        }
        Ok(sums)
    }

    fn by_planes(&mut self, piece: &Piece, integrand: Option<&Integrand>) -> Result<Option<Sums>> {
        // Half of the cell, give or take as much, is then nearly as good.
        if doubtful_share(piece) > 0.2 {
            return Ok(None);
        }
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
            Ok(plan) => Ok(self
                .by_plan(&flat, &plan, 3, integrand)?
                .map(|found| found.sums)),
            Err(_) => Ok(None),
        }
    }

    /// Adds the parts of the box's faces that close a body, and notes where a manifold meets them.
    pub(super) fn add_box_faces(
        &mut self,
        piece: &Piece,
        points: usize,
        sums: &mut Sums,
    ) -> Result<()> {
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
            let hidden = Hidden::in_piece(&part, None);
            let end = self
                .measure(&part, plan.as_ref().ok(), &hidden, points, None)?
                .sums;
            let (measure, doubt) = (end.moments.mass(), end.doubts[VOLUME]);
            // Rounding alone leaves a speck where a body touches.
            if measure > 2.0 * doubt.total()
                && measure > 1e-10 * face.shadows(size(face.free_axes()) - piece.equations)
            {
                sums.cut += measure;
            }
            if piece.equations == 0 && self.wants_surface() {
                sums.surface.add(measure);
                sums.faces.add(measure);
                sums.doubts[SURFACE].error += doubt.error;
                sums.doubts[SURFACE].noise += doubt.noise;
            }
        }
        Ok(())
    }
}

/// Returns how much of its measure is in doubt when a piece has no plan.
pub(super) fn at_stake(piece: &Piece) -> f64 {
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

/// Returns how much the measure of some graphs changes when the nodes are rounded: the area element is
/// then taken beside its place, and it varies as much as the tilts do. This counts in a thin, distant cell.
fn noise_of_nodes(cell: &Cell, plan: &Plan, graphs: &[Graph]) -> f64 {
    let axes = || {
        plan.stages[plan.first_outer()..]
            .iter()
            .map(|stage| stage.axis)
    };
    let shifts: f64 = axes().map(|axis| cell.reach(axis) / cell.width(axis)).sum();
    let shadow: f64 = axes().map(|axis| cell.width(axis)).product();
    let tilts = graphs.iter().flat_map(|graph| &graph.tilts);
    let changes = tilts
        .map(|tilt| tilt.half_width())
        .filter(|change| change.is_finite());
    f64::EPSILON * shifts * shadow * changes.sum::<f64>()
}

/// Returns the volume that rounding sweeps by moving the sheets that run along `axis`.
fn noise_of_walls(piece: &Piece, axis: usize) -> f64 {
    let (cell, free) = (&piece.cell, piece.cell.free_axes());
    let sides = piece.sheets[..piece.sheets.len() - piece.seams].iter();
    let walls = sides
        .map(|sheet| &sheet.enclosure)
        .filter(|wall| wall.slope[axis].is_zero());
    let share = |wall: &Enclosure| {
        let rises = members(free).map(|axis| wall.slope[axis].mid().abs() * cell.width(axis));
        wall.blur / rises.fold(0.0, f64::max)
    };
    walls
        .map(share)
        .filter(|share| share.is_finite())
        .sum::<f64>()
        .min(1.0)
        * cell.extent(free)
}
