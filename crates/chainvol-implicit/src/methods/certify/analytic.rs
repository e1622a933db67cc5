//! How far into the complex plane each integral of a nest is analytic, and how large it is there.
//!
//! Let the variable of one stage leave the real line by a radius. Each vertex of the next stage then
//! moves, by at most what becomes that stage's radius, and so on inward. If every vertex is analytic
//! that far from each of its real points, so is the inner integral: its stretches keep their real
//! parts and gain a short complex path at each end. `docs/enclosures.md` has the argument.

use chainvol_expr::{Interval, Neighbourhood};
use chainvol_numeric::rounding::MARGIN;
use serde::{Deserialize, Serialize};

use super::ends::Ends;
use super::inverse::Inverse;
use super::job::Job;
use crate::level::Rough;
use crate::methods::quadrature::cost::ENCLOSURE_COST;
use crate::methods::quadrature::jacobian::may_vanish_together;
use crate::methods::quadrature::plan::Vertex;
use crate::model::cell::{Cell, Point, Set, members, size};
use crate::model::error::Result;

/// The least and the greatest radius tried, as powers of two of the cell's width. Below the first,
/// halves of the cell are cheaper. Beyond the second, only flat sheets go, and need few points.
const RADII: [f64; 2] = [-6.0, 10.0];

/// Rounding is paid for at an integral's size in the complex plane. So a radius at which that is more than
/// this many times its real size is no use, however few points it would need.
const MAX_GROWTH: f64 = 1e6;

/// How many times the search for a vertex's movement widens its guess. It settles in two or three
/// unless the radius is close to failing.
const WIDENINGS: usize = 8;

/// What is proven of the integral inside one stage, as a function of that stage's variable.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Reach {
    /// It is analytic this far from each stretch.
    pub radius: f64,
    /// Its greatest magnitude there, and on the real line.
    pub most: f64,
    pub real: f64,
}

/// How errors carry into a program's value in a cell.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Sensitivity {
    /// Its greatest magnitude.
    pub most: f64,
    /// Its own rounding, in `f64`.
    pub rounding: f64,
    /// How much it changes for a unit of change in every coordinate, up to the [`slack`].
    pub gain: f64,
}

/// What is proven of a job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Bounds {
    /// One for each stage.
    pub reaches: Vec<Reach>,
    /// One for each factor of the integrand.
    pub factors: Vec<Sensitivity>,
}

/// Returns the most that a computed point of a cell may be off: far more than rounding, and far less
/// than any radius.
pub(super) fn slack(cell: &Cell) -> f64 {
    let widths = members(cell.free_axes()).map(|axis| cell.width(axis));
    let reach = (0..cell.dimension)
        .map(|axis| cell.reach(axis))
        .fold(0.0, f64::max);
    (1e-6 * widths.fold(f64::INFINITY, f64::min)).max(1e-14 * reach)
}

impl Sensitivity {
    /// Returns `None` unless the program is analytic within `slack` of the box.
    pub(super) fn of(near: &mut Neighbourhood, slack: f64) -> Option<Self> {
        near.spread(&[slack; crate::MAX_DIMENSION]);
        let (drift, most) = (near.drift(0), near.range(0).magnitude());
        let found = Self {
            most: (most + drift) * MARGIN,
            rounding: near.rounding(&Point::default()),
            gain: drift / slack * MARGIN,
        };
        (found.most + found.rounding + found.gain)
            .is_finite()
            .then_some(found)
    }

    fn max(self, other: Self) -> Self {
        Self {
            most: self.most.max(other.most),
            rounding: self.rounding.max(other.rounding),
            gain: self.gain.max(other.gain),
        }
    }
}

/// Returns the sides of a box, each widened by `slack`.
pub(super) fn padded(cell: &Cell, slack: f64) -> Vec<Interval> {
    cell.sides()[..cell.dimension]
        .iter()
        .map(|side| side.widened(slack))
        .collect()
}

/// A box that holds a part of a vertex's real points.
struct Patch<'a> {
    cell: Cell,
    sheets: Vec<Neighbourhood<'a>>,
    inverse: Inverse,
}

impl Patch<'_> {
    /// Returns `radii` with those of the `solved` axes set to the most that the vertex moves, if the
    /// other coordinates move by theirs, unless it may not be analytic that far.
    ///
    /// At a real point `p` of the vertex, `s - J(p)^-1 f(p + z + s)` is small by Taylor's formula, in
    /// which Schwarz's lemma gives the factor of a half. Where it maps the polydisc of `s` strictly into
    /// itself, it has one fixed point, which is analytic in `z` (Earle and Hamilton).
    fn movement(&mut self, solved: Set, radii: &Point) -> Option<Point> {
        let axes = 0..self.cell.dimension;
        let mut linear = Point::default();
        for (sum, sheet) in linear.iter_mut().zip(&self.sheets) {
            let moving = axes.clone().filter(|&axis| radii[axis] > 0.0);
            *sum = moving
                .map(|axis| radii[axis] * sheet.range(1 + axis).magnitude())
                .sum();
        }
        let bound = |sizes: &Point| self.inverse.journey(&self.inverse.step_size(sizes));
        let (mut moves, mut trial) = (bound(&linear), *radii);
        for _ in 0..WIDENINGS {
            for (axis, distance) in members(solved).zip(moves) {
                trial[axis] = 1.2 * distance + 1e-9 * self.cell.width(axis);
            }
            let mut sizes = linear;
            for (sum, sheet) in sizes.iter_mut().zip(&mut self.sheets) {
                sheet.spread(&trial);
                let moving = axes.clone().filter(|&axis| trial[axis] > 0.0);
                *sum += 0.5
                    * moving
                        .map(|axis| trial[axis] * sheet.drift(1 + axis))
                        .sum::<f64>();
                if !(*sum + sheet.drift(0)).is_finite() {
                    return None;
                }
            }
            moves = bound(&sizes);
            if members(solved)
                .zip(moves)
                .all(|(axis, distance)| distance < trial[axis])
            {
                members(solved)
                    .zip(moves)
                    .for_each(|(axis, distance)| trial[axis] = distance);
                return Some(trial);
            }
        }
        None
    }
}

/// Finds the bounds of one job.
pub(super) struct Analyst<'a> {
    job: &'a Job<'a>,
    /// For each stage, its vertices' solved axes and patches.
    vertices: Vec<Vec<(Set, Vec<Patch<'a>>)>>,
    /// For a manifold, the patches of its graph.
    graph: Vec<Patch<'a>>,
    /// The integrand's factors: over each patch of the graph, or else over the cell.
    factors: Vec<Vec<Neighbourhood<'a>>>,
    work: u64,
}

/// Covers a vertex's real points by about `count` boxes. Returns `None` if its Jacobian may be singular
/// in one.
fn cover<'a>(
    job: &'a Job,
    ends: &Ends,
    vertex: &Vertex,
    count: usize,
    work: &mut u64,
) -> Result<Option<Vec<Patch<'a>>>> {
    let face = job.piece.cell.face(vertex.fixed, vertex.upper);
    let (mut open, mut done) = (std::collections::VecDeque::from([face]), Vec::new());
    // A vertex that is a point would be closed in on for ever.
    for turn in 0.. {
        let Some(part) = open.pop_front() else { break };
        let thick = ends.thickened(&part);
        let rows =
            members(vertex.sheets).map(|sheet| job.piece.sheets[sheet].level.enclose(&thick));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        *work += ENCLOSURE_COST * rows.len() as u64;
        if rows.iter().any(|row| row.range.least() > 0.0)
            || !may_vanish_together(rows.clone(), &thick)
        {
            continue;
        }
        let bend = |axis: usize| {
            let shares = rows
                .iter()
                .map(|row| row.slope[axis].half_width() / row.rise(&thick, Interval::magnitude));
            let varies = rows.iter().any(|row| !row.slope[axis].is_zero());
            f64::from(varies)
                * (shares.sum::<f64>() * part.width(axis) + 0.02 * part.share(axis, &face))
        };
        let flat = rows.iter().all(|row| {
            row.slope
                .iter()
                .all(|slope| slope.half_width() <= 1e-9 * slope.least())
        });
        let axis = members(face.free_axes()).max_by(|&a, &b| bend(a).total_cmp(&bend(b)));
        match axis.filter(|_| !flat && open.len() + done.len() + 1 < count && turn < 4 * count) {
            Some(axis) => open.extend(part.halves(axis)),
            None => done.push(thick),
        }
    }
    let axes = Vec::from_iter(members(vertex.solved));
    let patch = |cell: Cell| {
        let near = |sheet: usize| job.programs[sheet].near(&cell.sides()[..cell.dimension]);
        let sheets = Vec::from_iter(members(vertex.sheets).map(near));
        let inverse = Inverse::new(axes.len(), |row, column| {
            sheets[row].range(1 + axes[column])
        })?;
        Some(Patch {
            cell,
            sheets,
            inverse,
        })
    };
    Ok(done.into_iter().map(patch).collect())
}

impl<'a> Analyst<'a> {
    /// Returns the bounds with which a job reaches an error of `e^-nats` with fewest points, unless it
    /// may not be analytic. More `patches` for each vertex give better ones.
    pub(super) fn bounds(
        job: &'a Job<'a>,
        ends: &Ends,
        nats: f64,
        patches: usize,
        work: &mut u64,
    ) -> Result<Option<Bounds>> {
        let (cell, slack) = (ends.thickened(&job.piece.cell), slack(&job.piece.cell));
        let sides = padded(&cell, slack);
        if !(job.programs.iter())
            .all(|program| Sensitivity::of(&mut program.near(&sides), slack).is_some())
        {
            return Ok(None);
        }
        // A vertex of fewer dimensions needs fewer boxes, for boxes of the same size.
        let free = size(job.piece.cell.free_axes());
        let mut covered = |vertex: &Vertex| {
            let own = free - size(vertex.fixed) - size(vertex.sheets);
            let count = (patches as f64).powf((own as f64 + 0.5) / (free as f64 - 0.5));
            cover(job, ends, vertex, (count as usize).max(4), work)
        };
        let mut vertices = Vec::new();
        for (index, stage) in job.plan.stages.iter().enumerate() {
            let mut own = Vec::new();
            // Nothing outside the outermost stage moves its vertices.
            for vertex in stage
                .vertices
                .iter()
                .filter(|_| index + 1 < job.plan.stages.len())
            {
                let Some(patches) = covered(vertex)? else {
                    return Ok(None);
                };
                own.extend((!patches.is_empty()).then_some((vertex.solved, patches)));
            }
            vertices.push(own);
        }
        let Some(graph) = job
            .graph()
            .map_or(Ok(Some(Vec::new())), |graph| covered(&graph))?
        else {
            return Ok(None);
        };
        let boxes = match job.equations {
            0 => vec![sides],
            _ => graph
                .iter()
                .map(|patch| padded(&patch.cell, slack))
                .collect(),
        };
        let near = |sides: &Vec<Interval>| job.factors().map(|factor| factor.near(sides)).collect();
        let factors = boxes.iter().map(near).collect();
        let mut analyst = Self {
            job,
            vertices,
            graph,
            factors,
            work: 0,
        };
        let found = analyst.best(nats, slack);
        *work += analyst.work;
        Ok(found)
    }

    fn best(&mut self, nats: f64, slack: f64) -> Option<Bounds> {
        let (job, cell) = (self.job, &self.job.piece.cell);
        let mut factors = vec![Sensitivity::default(); job.factors().count()];
        for near in &mut self.factors {
            for (all, near) in factors.iter_mut().zip(near) {
                *all = all.max(Sensitivity::of(near, slack)?);
            }
        }
        let mut real = factors.iter().map(|factor| factor.most).product::<f64>() * MARGIN;
        let mut reaches = Vec::new();
        for (index, stage) in job.plan.stages.iter().enumerate() {
            let width = cell.width(stage.axis);
            let mut trial = |power: f64| {
                let radius = width * power.exp2();
                let most = self.most(index, radius)?.max(real);
                (real == 0.0 || most <= MAX_GROWTH * real).then_some(())?;
                let points = (nats + (most / real).max(1.0).ln()) / (2.0 * radius / width).asinh();
                Some((points, Reach { radius, most, real }))
            };
            // Bisect, taking a radius that fails or does no better as too large.
            let ([mut low, mut high], mut best) = (RADII, trial(RADII[0])?);
            let mut next = -2.0;
            while high - low > 0.2 + 0.2 * low.max(0.0) {
                match trial(next).filter(|found| found.0 < best.0) {
                    Some(found) => (low, best) = (next, found),
                    None => high = next,
                }
                next = (0.5 * (low + high)).min(low + 2.0);
            }
            reaches.push(best.1);
            real *= width * MARGIN;
        }
        Some(Bounds { reaches, factors })
    }

    /// Bounds the integral inside a stage whose variable is within `radius` of the real line, unless it
    /// may not be analytic there.
    fn most(&mut self, stage: usize, radius: f64) -> Option<f64> {
        let (plan, mut radii, mut most) = (&self.job.plan, Point::default(), 1.0);
        radii[plan.stages[stage].axis] = radius;
        for inner in (0..stage).rev() {
            let (axis, mut paths, mut farthest) = (plan.stages[inner].axis, 0.0, 0.0f64);
            for (solved, patches) in &mut self.vertices[inner] {
                let mut own = 0.0f64;
                for patch in patches {
                    self.work += 8;
                    own = own.max(patch.movement(*solved, &radii)?[axis]);
                }
                (paths, farthest) = (paths + 2.0 * own, farthest.max(own));
            }
            radii[axis] = farthest;
            most *= (self.job.piece.cell.width(axis) + paths) * MARGIN;
        }
        let mut largest = 0.0f64;
        for (index, factors) in self.factors.iter_mut().enumerate() {
            let radii = match self.graph.get_mut(index) {
                Some(patch) => patch.movement(plan.solved, &radii)?,
                None => radii,
            };
            self.work += 8;
            let mut product = MARGIN;
            for factor in factors {
                factor.spread(&radii);
                product *= factor.range(0).magnitude() + factor.drift(0);
            }
            largest = largest.max(Some(product).filter(|product| product.is_finite())?);
        }
        Some(most * largest).filter(|most| most.is_finite())
    }
}
