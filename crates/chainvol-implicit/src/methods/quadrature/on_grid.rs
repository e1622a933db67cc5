//! A body on a grid: each cell's share of it, or a rule on that share.

use chainvol_grid::{Lattice, Metric, Rule, Shares, points_for};
use chainvol_numeric::dense::norm;
use chainvol_numeric::gauss;
use rayon::prelude::*;

use super::layers::{Content, Layer};
use super::nodes::{Collector, Planned};
use super::parts::{Taker, divide};
use super::sweep::unless_lost;
use crate::methods::tile::{Worker, in_order};
use crate::model::body::{Body, Source};
use crate::model::cell::{Cell, Point};
use crate::model::error::{ImplicitError, Result};
use crate::model::options::Options;

/// The numbers of Gauss points that are tried in turn, until two agree.
const POINTS: [usize; 5] = [3, 4, 6, 9, 13];
/// The error of a rule is taken to be this many times its difference from the last.
const SAFETY: f64 = 2.0;
/// An area's error counts for this much of a volume's, each in the cell's own units: its integrand
/// has branch points that are nearer.
const AREA_WEIGHT: f64 = 0.01;
/// The roundings by which a zero may be misplaced.
const NOISE: f64 = 16.0 * f64::EPSILON;

/// Returns the share of a cell that is aimed at. The kinks of an interpolant, or of a closure, are
/// found only by halving, so less is asked of them.
pub fn grid_tolerance(body: &Body, options: &Options) -> f64 {
    options.tolerance.unwrap_or(match body.source {
        Source::Condition(_) => 1e-9,
        Source::Samples(_) => 1e-4,
        _ => 1e-7,
    })
}

fn worker<'a>(body: &'a Body, lattice: &Lattice<f64>, options: &'a Options) -> Result<Worker<'a>> {
    let invalid = |text: &str| Err(ImplicitError::Invalid(text.into()));
    if body.equations() > 0 {
        return invalid(
            "equations give a manifold, which has no volume; for a grid, write inequalities",
        );
    }
    let sides = lattice.planes().into_iter().zip(body.bounds());
    if !sides
        .into_iter()
        .all(|(own, (low, high))| low <= own[0] && own[own.len() - 1] <= high)
    {
        return invalid(
            "the grid reaches outside the body's box; make the box larger, or the grid smaller",
        );
    }
    let worker = Worker::new(body, options)?;
    worker.shape.check_domain(&body.bounds)?;
    options.progress.begin(lattice.shape()[0] as u64);
    Ok(worker)
}

/// The integrals over a part of a cell, with the moments about the cell's low corner.
#[derive(Clone, Copy)]
struct Sum<'a> {
    metric: Metric,
    cell: &'a Cell,
    volume: f64,
    first: Point,
    surface: f64,
}

impl Collector for Sum<'_> {
    #[inline]
    fn line(&mut self, start: &[f64], axis: usize, length: f64, weight: f64) {
        let weight = weight * self.metric.density_across(axis, start);
        let [mass, moment] = self
            .metric
            .span(axis, &start[axis], length)
            .map(|it| it * weight);
        self.volume += mass;
        self.first[axis] += moment;
        for ((first, x), low) in self.first.iter_mut().zip(start).zip(&self.cell.lo) {
            *first += mass * (x - low);
        }
    }

    #[inline]
    fn surface(&mut self, point: &[f64], normal: &[f64]) {
        self.surface += self.metric.area_element(point, normal);
    }
}

/// Measures the parts of one cell.
struct Measurer<'a> {
    sum: Sum<'a>,
    capacity: f64,
    /// The error so far, and what a part may add to it, in shares of the cell.
    error: f64,
    allowed: f64,
}

impl Taker for Measurer<'_> {
    fn take(&mut self, pieces: &[Planned], doubt: f64, must: bool) -> Result<bool> {
        let (cell, n) = (self.sum.cell, self.sum.cell.dimension);
        let share = |volume: f64| self.sum.metric.peak() * volume / cell.extent(cell.free_axes());
        let by = |points: usize| {
            let mut sum = Sum {
                volume: 0.0,
                first: Point::default(),
                surface: 0.0,
                ..self.sum
            };
            let swept = pieces
                .iter()
                .try_for_each(|piece| piece.sweep(points, &mut sum));
            unless_lost(swept).map(|done| done.map(|()| sum))
        };
        let size = pieces
            .iter()
            .map(|it| share(it.piece.cell.extent(cell.free_axes())))
            .sum::<f64>();
        // Parts are a level of halving apart, so the root keeps the sum of their errors near the aim.
        let allowed = (self.allowed * size.min(1.0).sqrt()).max(share(doubt));
        let (mut best, mut error) = (by(POINTS[0])?, size);
        for points in &POINTS[1..] {
            let Some((low, high)) = best.zip(by(*points)?) else {
                break;
            };
            let moments = (0..n).map(|k| (high.first[k] - low.first[k]).abs() / cell.width(k));
            let gap = moments.fold((high.volume - low.volume).abs(), f64::max) / self.capacity;
            let area =
                (high.surface - low.surface).abs() / self.capacity.powf(1.0 - 1.0 / n as f64);
            (best, error) = (Some(high), SAFETY * gap.max(AREA_WEIGHT * area));
            if error <= allowed {
                break;
            }
        }
        if error > allowed && !must {
            return Ok(false);
        }
        self.error += error + share(doubt);
        if let Some(best) = best {
            self.sum.volume += best.volume;
            self.sum.surface += best.surface;
            (0..n).for_each(|k| self.sum.first[k] += best.first[k]);
        }
        Ok(true)
    }
}

/// Finds each cell's share of a body, on a grid that lies in its box. The `bound` of the result is an
/// estimate. The second value is the part of it that more work could have reduced.
///
/// # Errors
/// As [`measure`](crate::measure), and for equations, or a grid that leaves the box.
pub fn on_grid(
    body: &Body,
    lattice: &Lattice<f64>,
    options: &Options,
) -> Result<(Shares<f64>, f64)> {
    let (worker, edges) = (&worker(body, lattice, options)?, &lattice.planes());
    let (n, has_moments, tolerance) = (
        edges.len(),
        options.only.is_none(),
        grid_tolerance(body, options),
    );
    let (mut found, capacities) = (
        Shares::empty(lattice, has_moments),
        lattice.cross_sections(),
    );
    let outcomes: Vec<Result<[f64; 2]>> = (found.slabs(lattice, 1).into_par_iter().enumerate())
        .map(|(index, slab)| {
            lattice.write_centroids(index, slab.centroid);
            let (mut estimate, mut unmet) = (NOISE, 0.0);
            Layer {
                worker,
                edges,
                index,
            }
            .each(&mut |at, content| {
                let capacity = lattice.thickness(index) * capacities[at];
                let Content::Cut(cut) = content else {
                    (slab.volume[at], slab.fraction[at]) = (capacity, 1.0);
                    return Ok(());
                };
                let (cell, metric) = (&cut.0.clone(), lattice.metric());
                let noise = NOISE
                    * metric.peak()
                    * (0..n).map(|k| cell.reach(k) / cell.width(k)).sum::<f64>();
                let known = noise + blur(worker, &cut.1) * metric.peak();
                let sum = Sum {
                    metric,
                    cell,
                    volume: 0.0,
                    first: Point::default(),
                    surface: 0.0,
                };
                let mut measurer = Measurer {
                    sum,
                    capacity,
                    error: 0.0,
                    allowed: tolerance.max(known),
                };
                let allowed = measurer.allowed * cell.extent(cell.free_axes());
                divide(worker, *cut, (allowed, has_moments), &mut measurer)?;
                let Measurer { sum, error, .. } = measurer;
                let fraction = (sum.volume / capacity).clamp(0.0, 1.0);
                let fraction = if 1.0 - fraction <= NOISE {
                    1.0
                } else {
                    fraction
                };
                (slab.volume[at], slab.fraction[at]) = (fraction * capacity, fraction);
                if has_moments {
                    slab.surface[at] = sum.surface;
                }
                for k in (0..n).filter(|_| has_moments && 0.0 < fraction && fraction < 1.0) {
                    slab.centroid[at * n + k] =
                        (cell.lo[k] + sum.first[k] / sum.volume).clamp(cell.lo[k], cell.hi[k]);
                }
                estimate = estimate.max((error + known).min(1.0));
                unmet = f64::max(unmet, if error > 64.0 * known { error } else { 0.0 });
                Ok(())
            })?;
            options.progress.advance(1)?;
            Ok([estimate, unmet])
        })
        .collect();
    let mut unmet = 0.0;
    for outcome in outcomes {
        let [estimate, own] = outcome?;
        (found.bound, unmet) = (found.bound.max(estimate), own.max(unmet));
    }
    Ok((found, unmet))
}

/// Returns the share of a cell through which a piece's sheets may move, by the rounding of their
/// values or by the interpolation between samples.
fn blur(worker: &Worker, piece: &crate::level::Piece) -> f64 {
    let (cell, n) = (&piece.cell, piece.cell.dimension);
    let share = |sheet: &crate::level::Sheet| {
        let own = &sheet.enclosure;
        let rise = (0..n)
            .map(|k| own.slope[k].magnitude() * cell.width(k))
            .fold(0.0, f64::max);
        let between = match &worker.body.source {
            Source::Samples(samples) if own.crosses() => samples.doubt_at(&cell.centre()[..n]),
            _ => 0.0,
        };
        2.0 * (own.blur + between) / rise
    };
    piece
        .sheets
        .iter()
        .map(share)
        .filter(|share| share.is_finite())
        .sum::<f64>()
        .min(1.0)
}

/// Keeps the nodes of one cell.
struct Keeper<'a> {
    worker: &'a Worker<'a>,
    rules: [Rule; 2],
    cell: usize,
    /// The Gauss points along a line, and along the other axes.
    points: [usize; 2],
    doubt: f64,
}

impl Collector for Keeper<'_> {
    fn line(&mut self, start: &[f64], axis: usize, length: f64, weight: f64) {
        let mut point = Point::default();
        point[..start.len()].copy_from_slice(start);
        for node in gauss::legendre(self.points[0]) {
            point[axis] = start[axis] + node.at * length;
            self.rules[0].push(
                self.cell,
                &point[..start.len()],
                weight * length * node.weight,
                &[],
            );
        }
    }

    fn surface(&mut self, point: &[f64], normal: &[f64]) {
        let (weight, mut unit) = (norm(normal), Point::default());
        unit.iter_mut()
            .zip(normal)
            .for_each(|(unit, entry)| *unit = entry / weight + 0.0);
        self.rules[1].push(self.cell, point, weight, &unit[..point.len()]);
    }
}

impl Taker for Keeper<'_> {
    fn take(&mut self, pieces: &[Planned], doubt: f64, must: bool) -> Result<bool> {
        let (before, points) = (std::mem::take(&mut self.rules), self.points[1]);
        let is_done = unless_lost(
            pieces
                .iter()
                .try_for_each(|piece| piece.sweep(points, self)),
        )?
        .is_some();
        let [body, surface] = std::mem::replace(&mut self.rules, before);
        if !is_done {
            let size = |it: &Planned| it.piece.cell.extent(it.piece.cell.free_axes());
            self.doubt += if must {
                pieces.iter().map(size).sum()
            } else {
                0.0
            };
            return Ok(must);
        }
        // A sliver, or a part with no plan, may have a node on the wrong side.
        let mut values = vec![0.0; body.weights.len()];
        if let Some(level) = self.worker.shape.level() {
            level.values(&body.points, &mut values)?;
        }
        let nodes = body
            .points
            .chunks(self.worker.body.dimension())
            .zip(body.weights);
        for ((point, weight), _) in nodes.zip(values).filter(|(_, value)| *value <= 0.0) {
            self.rules[0].push(self.cell, point, weight, &[]);
        }
        self.rules[1].append(surface);
        self.doubt += doubt;
        Ok(true)
    }
}

/// Returns rules for each cell's share of a body and of its boundary, on a Cartesian grid that lies in
/// its box. They are exact to `degree` where the boundary is flat. The last value is the greatest share
/// of a cell that no plan vouches for.
///
/// # Errors
/// As [`on_grid`].
pub fn rules_on_grid(
    body: &Body,
    lattice: &Lattice<f64>,
    degree: usize,
    options: &Options,
) -> Result<([Rule; 2], f64)> {
    let (worker, edges) = (&worker(body, lattice, options)?, &lattice.planes());
    let (each, tolerance) = (
        lattice.cross_sections().len(),
        grid_tolerance(body, options),
    );
    let points = [points_for(degree), points_for(degree + edges.len() - 1)];
    let layers = in_order(&Vec::from_iter(0..lattice.shape()[0]), |&index| {
        let mut cells = Vec::new();
        Layer {
            worker,
            edges,
            index,
        }
        .each(&mut |at, content| {
            cells.push((index * each + at, content));
            Ok(())
        })?;
        cells.sort_by_key(|(cell, _)| *cell);
        let (mut keeper, mut worst) = (
            Keeper {
                worker,
                rules: Default::default(),
                cell: 0,
                points,
                doubt: 0.0,
            },
            0.0,
        );
        for (cell, content) in cells {
            let Content::Cut(cut) = content else {
                keeper.rules[0].add_box(cell, &lattice.sides(cell), degree, 1.0);
                continue;
            };
            let capacity = cut.0.extent(cut.0.free_axes());
            (keeper.cell, keeper.doubt) = (cell, 0.0);
            divide(worker, *cut, (tolerance * capacity, true), &mut keeper)?;
            worst = f64::max(worst, keeper.doubt / capacity);
        }
        options.progress.advance(1)?;
        Ok((keeper.rules, worst))
    })?;
    let (rules, doubts): (_, Vec<f64>) = layers.into_iter().unzip();
    Ok((Rule::joined(rules), doubts.into_iter().fold(0.0, f64::max)))
}
