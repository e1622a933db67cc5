//! Carrying out a plan: nested one-dimensional rules, each broken at the plan's vertices.

use chainvol_numeric::Compensated;
use chainvol_numeric::dense::{dot, eliminate, spanned};
use chainvol_numeric::gauss::{self, Node, Rule};

use super::cost::GRADIENT_COST;
use super::plan::{Plan, Stage, Vertex};
use super::solve::{common_zeros, crossings};
use crate::level::{Integrand, Piece, Sheet};
use crate::model::cell::{Cell, Point, Set, members, size};
use crate::model::error::Result;
use crate::model::moments::Moments;

/// The most nodes passed inward at once, which keeps a batch in the cache.
const BATCH: usize = 1024;

/// The most work in one sweep. Only a cell in five or more dimensions comes near it.
const MAX_WORK: u64 = 20_000_000;

/// What a sweep integrates over.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    /// The piece itself: a body or a manifold.
    Whole,
    /// The part of the body's boundary that lies on this sheet.
    Wall(usize),
}

/// A family of rules, and its number of points on a whole side of the cell.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub points: usize,
    /// Whether this is the lower rule, which is only there to be compared with.
    pub check: bool,
}

impl Rules {
    /// A short stretch is further from the nearest singularity, in its own lengths, so fewer points
    /// give it the same accuracy.
    fn on(self, fraction: f64) -> Rule {
        let points = (self.points as f64 / (1.0 - 0.3 * fraction.ln())).ceil() as usize;
        let points = points.clamp(self.points.min(5), self.points);
        if self.check {
            gauss::near_lobatto((points - 1).max(3))
        } else {
            gauss::legendre(points)
        }
    }
}

/// The sums of one sweep.
pub(super) struct Tally {
    pub moments: Moments,
    pub integral: Compensated,
    /// The integral of the integrand's magnitude.
    pub magnitude: f64,
    /// The measure of the boundary, but for walls along the innermost axis.
    pub surface: Compensated,
    /// The integral of the unit normal, which jumps at a crease and so gives one away.
    pub normal: Point,
    /// The volume that the boundary sweeps when rounding moves it.
    pub noise: f64,
}

/// Points, with the axes still to be integrated left unset, and their weights.
#[derive(Default)]
struct Nodes {
    points: Vec<f64>,
    weights: Vec<f64>,
}

impl Nodes {
    #[inline]
    fn push(&mut self, point: &[f64], axis: usize, x: f64, weight: f64) {
        let at = self.points.len() + axis;
        self.points.extend_from_slice(point);
        self.points[at] = x;
        self.weights.push(weight);
    }
}

/// One integral over a piece.
pub(super) struct Sweep<'a> {
    pub piece: &'a Piece<'a>,
    pub plan: &'a Plan,
    pub domain: Domain,
    pub bounds: &'a Cell,
    pub integrand: Option<&'a Integrand>,
}

/// A sweep under way.
struct Pass<'a> {
    sweep: &'a Sweep<'a>,
    cell: &'a Cell,
    rules: Rules,
    tally: Tally,
    work: u64,
    failed: bool,
}

impl Sweep<'_> {
    /// Returns the sums, or `None` if a vertex could not be found or the work is too much.
    pub(super) fn run(&self, rules: Rules, work: &mut u64) -> Result<Option<Tally>> {
        let cell = &self.piece.cell;
        let centre = &cell.centre()[..cell.dimension];
        let tally = Tally {
            moments: Moments::about(centre),
            integral: Compensated::default(),
            magnitude: 0.0,
            surface: Compensated::default(),
            normal: Point::default(),
            noise: 0.0,
        };
        let mut pass = Pass {
            sweep: self,
            cell,
            rules,
            tally,
            work: 0,
            failed: false,
        };
        pass.descend(
            &self.plan.stages,
            &Nodes {
                points: centre.to_vec(),
                weights: vec![1.0],
            },
        )?;
        *work += pass.work;
        Ok((!pass.failed).then_some(pass.tally))
    }
}

impl Pass<'_> {
    fn descend(&mut self, stages: &[Stage], nodes: &Nodes) -> Result<()> {
        self.failed |= self.work > MAX_WORK;
        if self.failed || nodes.weights.is_empty() {
            return Ok(());
        }
        self.work += nodes.weights.len() as u64;
        let (stage, inner) = match stages.split_last() {
            None => return self.add_manifold(nodes),
            Some((stage, [])) if self.sweep.plan.solved == 0 => {
                return self.add_lines(stage.axis, nodes);
            }
            Some(split) => split,
        };
        let (axis, n) = (stage.axis, self.cell.dimension);
        let places = stage
            .vertices
            .iter()
            .map(|vertex| self.locate(vertex, axis, &nodes.points))
            .collect::<Result<Vec<_>>>()?;
        let (mut next, mut breaks) = (Nodes::default(), Vec::new());
        for (index, point) in nodes.points.chunks_exact(n).enumerate() {
            breaks.clear();
            breaks.extend(places.iter().filter_map(|places| places[index]));
            breaks.extend([self.cell.lo[axis], self.cell.hi[axis]]);
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
            for ends in breaks.windows(2) {
                let length = ends[1] - ends[0];
                for Node { at: x, weight, .. } in self.rules.on(length / self.cell.width(axis)) {
                    next.push(
                        point,
                        axis,
                        ends[0] + x * length,
                        nodes.weights[index] * weight * length,
                    );
                }
            }
            if next.weights.len() >= BATCH {
                self.descend(inner, &std::mem::take(&mut next))?;
            }
        }
        self.descend(inner, &next)
    }

    /// Returns the coordinate along `axis` of a vertex in the slice through each point.
    fn locate(&mut self, vertex: &Vertex, axis: usize, points: &[f64]) -> Result<Vec<Option<f64>>> {
        let (piece, n) = (self.sweep.piece, self.cell.dimension);
        let face = self.cell.face(vertex.fixed, vertex.upper);
        let mut points = points.to_vec();
        for point in points.chunks_exact_mut(n) {
            members(vertex.fixed).for_each(|axis| point[axis] = face.lo[axis]);
        }
        if size(vertex.sheets) == 1 {
            let sheet = &piece.sheets[vertex.sheets.trailing_zeros() as usize];
            let found = crossings(sheet, self.cell, axis, &points, &mut self.work)?;
            return Ok(found.iter().map(|crossing| crossing.at).collect());
        }
        let found = self.meet(vertex.sheets, vertex.solved, &mut points)?;
        Ok(points
            .chunks_exact(n)
            .zip(found)
            .map(|(point, found)| found.then_some(point[axis]))
            .collect())
    }

    fn meet(&mut self, sheets: Set, solved: Set, points: &mut [f64]) -> Result<Vec<bool>> {
        let found = common_zeros(self.sweep.piece, sheets, solved, points, &mut self.work)?;
        self.failed |= found.is_none();
        Ok(found.unwrap_or_else(|| vec![false; points.len() / self.cell.dimension]))
    }

    /// Returns a sheet's gradients, without their parts across a cell that is a face.
    fn gradients(&mut self, sheet: &Sheet, points: &[f64]) -> Result<Vec<f64>> {
        let n = self.cell.dimension;
        let (mut values, mut gradients) = (vec![0.0; points.len() / n], vec![0.0; points.len()]);
        sheet
            .level
            .gradients(self.cell, points, &mut values, &mut gradients)?;
        self.work += GRADIENT_COST * values.len() as u64;
        for axis in members(((1 << n) - 1) & !self.cell.free_axes()) {
            gradients
                .iter_mut()
                .skip(axis)
                .step_by(n)
                .for_each(|entry| *entry = 0.0);
        }
        Ok(gradients)
    }

    /// The innermost integral of a body: exact, along the line through each node.
    fn add_lines(&mut self, axis: usize, nodes: &Nodes) -> Result<()> {
        let (piece, n) = (self.sweep.piece, self.cell.dimension);
        let (_, seams) = piece.roles();
        let found = piece
            .sheets
            .iter()
            .map(|sheet| crossings(sheet, self.cell, axis, &nodes.points, &mut self.work))
            .collect::<Result<Vec<_>>>()?;
        let inside = |passed: Set| passed & seams == seams && piece.logic.holds(passed);
        let together = 16.0 * f64::EPSILON * self.cell.reach(axis);
        let along = self
            .sweep
            .integrand
            .map(|integrand| gauss::legendre(integrand.degree / 2 + 1));
        let mut boundary: Vec<Nodes> = found.iter().map(|_| Nodes::default()).collect();
        let (mut interior, mut events) = (Nodes::default(), Vec::new());
        let mut middle = Point::default();
        for (line, point) in nodes.points.chunks_exact(n).enumerate() {
            let weight = nodes.weights[line];
            let mut passed: Set = 0;
            events.clear();
            for (sheet, found) in found.iter().enumerate() {
                passed |= Set::from(found[line].ends[0] <= 0.0) << sheet;
                events.extend(found[line].at.map(|at| (at, sheet)));
            }
            events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut from = self.cell.lo[axis];
            // Sheets that coincide are crossed in one step, so that no surface lies between them.
            for group in events
                .chunk_by(|a, b| b.0 - a.0 <= together)
                .chain([&[][..]])
            {
                let to = group.first().map_or(self.cell.hi[axis], |event| event.0);
                let length = to - from;
                if length > 0.0 && inside(passed) {
                    middle[..n].copy_from_slice(point);
                    middle[axis] = from + 0.5 * length;
                    self.tally.moments.add_point(&middle[..n], weight * length);
                    self.tally.moments.spread(axis, length, weight * length);
                    for node in along.unwrap_or_default() {
                        let share = weight * length * node.weight;
                        interior.push(point, axis, from + node.at * length, share);
                    }
                }
                let after = group
                    .iter()
                    .fold(passed, |passed, event| passed ^ 1 << event.1);
                if inside(passed) != inside(after)
                    && piece.logic.holds(passed) != piece.logic.holds(after)
                {
                    boundary[group[0].1].push(point, axis, to, weight);
                }
                (from, passed) = (to, after);
            }
        }
        for (sheet, nodes) in piece.sheets.iter().zip(&boundary) {
            self.add_boundary(sheet, axis, nodes)?;
        }
        self.add_integral(&interior)
    }

    fn add_boundary(&mut self, sheet: &Sheet, axis: usize, nodes: &Nodes) -> Result<()> {
        let n = self.cell.dimension;
        let gradients = self.gradients(sheet, &nodes.points)?;
        let noise = self.noise(sheet, &nodes.points);
        for (gradient, weight) in gradients.chunks_exact(n).zip(&nodes.weights) {
            let across = 1.0 / gradient[axis].abs();
            let stretch = gradient
                .iter()
                .map(|g| (g * across) * (g * across))
                .sum::<f64>()
                .sqrt();
            // A node can fall on a cusp, where the gradient is infinite. Its weight is all but zero.
            if !stretch.is_finite() {
                continue;
            }
            self.tally.surface.add(weight * stretch);
            self.tally.noise += weight * noise * across;
            self.tally
                .normal
                .iter_mut()
                .zip(gradient)
                .for_each(|(sum, g)| *sum += weight * across * g);
        }
        Ok(())
    }

    /// Returns how much rounding changes a sheet's value at its zeros, going by one of them.
    fn noise(&self, sheet: &Sheet, zeros: &[f64]) -> f64 {
        let n = self.cell.dimension;
        zeros
            .chunks_exact(n)
            .nth(zeros.len() / n / 2)
            .map_or(0.0, |zero| sheet.level.blur(zero))
    }

    fn add_integral(&mut self, nodes: &Nodes) -> Result<()> {
        if let Some(integrand) = self.sweep.integrand {
            self.work += nodes.weights.len() as u64;
            integrand.add(
                &nodes.points,
                &nodes.weights,
                &mut self.tally.integral,
                &mut self.tally.magnitude,
            )?;
        }
        Ok(())
    }

    /// Returns the point of the manifold over each node that has one.
    fn lift(&mut self, equations: Set, nodes: &Nodes) -> Result<Nodes> {
        let (cell, bounds, solved) = (self.cell, self.sweep.bounds, self.sweep.plan.solved);
        let (n, mut lifted) = (cell.dimension, Nodes::default());
        if size(equations) == 1 {
            let axis = solved.trailing_zeros() as usize;
            let sheet = &self.sweep.piece.sheets[equations.trailing_zeros() as usize];
            let found = crossings(sheet, cell, axis, &nodes.points, &mut self.work)?;
            let ends = [
                (cell.lo[axis], bounds.lo[axis]),
                (cell.hi[axis], bounds.hi[axis]),
            ];
            for ((point, weight), crossing) in
                nodes.points.chunks_exact(n).zip(&nodes.weights).zip(found)
            {
                // A manifold that lies in a face of the box has no cell beyond it to be counted in.
                let in_face = ends
                    .iter()
                    .zip(crossing.ends)
                    .find_map(|((end, wall), value)| {
                        let whole = matches!(self.sweep.domain, Domain::Whole);
                        (whole && end == wall && value.abs() <= sheet.enclosure.noise)
                            .then_some(*end)
                    });
                if let Some(at) = crossing.at.or(in_face) {
                    lifted.push(point, axis, at, *weight);
                }
            }
            return Ok(lifted);
        }
        let mut points = nodes.points.clone();
        let found = self.meet(equations, solved, &mut points)?;
        for (index, point) in points
            .chunks_exact(n)
            .enumerate()
            .filter(|(index, _)| found[*index])
        {
            // A manifold that lies in a face between two cells is found in both.
            let shared = members(solved).filter(|&axis| {
                let near =
                    |end: f64| (point[axis] - end).abs() <= 4.0 * f64::EPSILON * cell.reach(axis);
                (near(cell.lo[axis]) && cell.lo[axis] > bounds.lo[axis])
                    || (near(cell.hi[axis]) && cell.hi[axis] < bounds.hi[axis])
            });
            lifted.push(
                point,
                0,
                point[0],
                nodes.weights[index] / f64::from(1 << shared.count()),
            );
        }
        Ok(lifted)
    }

    /// Says which points on the equations belong to the domain.
    fn admit(&mut self, equations: Set, points: &[f64]) -> Result<Vec<bool>> {
        let piece = self.sweep.piece;
        let (_, seams) = piece.roles();
        let count = points.len() / self.cell.dimension;
        // For each point: the sheets that are below zero, and those that are zero within rounding.
        let mut states: Vec<(Set, Set)> = vec![(0, equations); count];
        let mut values = vec![0.0; count];
        for (index, sheet) in piece
            .sheets
            .iter()
            .enumerate()
            .filter(|(index, _)| equations >> index & 1 == 0)
        {
            sheet.level.values(points, &mut values)?;
            self.work += count as u64;
            let noise = 4.0 * sheet.enclosure.noise;
            for (value, (below, zero)) in values.iter().zip(&mut states) {
                *below |= Set::from(*value < -noise) << index;
                *zero |= Set::from(value.abs() <= noise) << index;
            }
        }
        let inside = |passed: Set| passed & seams == seams && piece.logic.holds(passed);
        let Domain::Wall(wall) = self.sweep.domain else {
            return Ok(states
                .iter()
                .map(|(below, zero)| inside(below | zero))
                .collect());
        };
        // Sheets that coincide with the wall change sign with it; the first of them counts it.
        let direction = |index: usize| piece.sheets[index].enclosure.slope.map(|slope| slope.mid());
        let alike: Set = (0..piece.sheets.len())
            .map(|index| {
                Set::from(index == wall || dot(&direction(index), &direction(wall)) > 0.0) << index
            })
            .sum();
        let on_boundary = |&(below, zero): &(Set, Set)| {
            let (behind, before) = (below | zero & alike, below | zero & !alike);
            zero.trailing_zeros() as usize == wall
                && inside(behind) != inside(before)
                && piece.logic.holds(behind) != piece.logic.holds(before)
        };
        Ok(states.iter().map(on_boundary).collect())
    }

    /// The innermost step on a manifold: the point over each node, weighted by the metric there.
    fn add_manifold(&mut self, nodes: &Nodes) -> Result<()> {
        let (piece, n) = (self.sweep.piece, self.cell.dimension);
        let equations = match self.sweep.domain {
            Domain::Whole => piece.roles().0,
            Domain::Wall(sheet) => 1 << sheet,
        };
        let mut lifted = self.lift(equations, nodes)?;
        let admitted = self.admit(equations, &lifted.points)?;
        let gradients = members(equations)
            .map(|sheet| self.gradients(&piece.sheets[sheet], &lifted.points))
            .collect::<Result<Vec<_>>>()?;
        let noise: Vec<f64> = members(equations)
            .map(|sheet| self.noise(&piece.sheets[sheet], &lifted.points))
            .collect();
        let (mut rows, mut minor) = (Vec::new(), Vec::new());
        for (index, (point, weight)) in lifted
            .points
            .chunks_exact(n)
            .zip(&mut lifted.weights)
            .enumerate()
        {
            rows.clear();
            minor.clear();
            let mut shift = 0.0;
            for (gradients, noise) in gradients.iter().zip(&noise) {
                let gradient = &gradients[index * n..][..n];
                let scale = 1.0 / gradient.iter().fold(0.0, |most: f64, g| most.max(g.abs()));
                rows.extend(gradient.iter().map(|g| g * scale));
                minor.extend(members(self.sweep.plan.solved).map(|axis| gradient[axis] * scale));
                shift += noise * scale;
            }
            let across = eliminate(size(equations), &mut minor).abs();
            let stretch = spanned(n, &mut rows) / across;
            *weight = if admitted[index] && stretch.is_finite() {
                *weight * stretch
            } else {
                0.0
            };
            if *weight > 0.0 {
                self.tally.moments.add_point(point, *weight);
                self.tally.noise += *weight * shift / across;
                // The last row is now the normal that is at right angles to the others.
                let normal = &rows[rows.len() - n..];
                let scale = *weight / dot(normal, normal).sqrt();
                self.tally
                    .normal
                    .iter_mut()
                    .zip(normal)
                    .for_each(|(sum, g)| *sum += scale * g);
            }
        }
        self.add_integral(&lifted)
    }
}
