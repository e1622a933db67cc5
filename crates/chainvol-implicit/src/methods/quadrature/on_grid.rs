//! Each cell's share of a body on a grid.

use chainvol_grid::{Lattice, Metric, Shares, Slab};
use rayon::prelude::*;

use super::layers::{Content, Layer};
use super::monotone::{self, AXES, Tally};
use super::nodes::{Collector, Planned};
use super::parts::{Taker, divide};
use super::sweep::unless_lost;
use crate::level::{Piece, Sheet};
use crate::methods::tile::Worker;
use crate::model::body::{Body, Source};
use crate::model::cell::{Cell, Point};
use crate::model::error::{ImplicitError, Result};
use crate::model::options::Options;

/// The numbers of Gauss points that are tried in turn, until two agree.
const POINTS: [usize; 5] = [3, 4, 6, 9, 13];
/// The pairs that are tried on a batch of cells. The first serves most of a grid that resolves its body.
const BATCH_POINTS: [[usize; 2]; 3] = [[3, 4], [5, 6], [9, 11]];
/// The error of a rule is taken to be this many times its difference from the last.
const SAFETY: f64 = 2.0;
/// An area's error counts for this much of a volume's, each in the cell's own units: its integrand
/// has branch points that are nearer.
const AREA_WEIGHT: f64 = 0.01;
/// The roundings by which a zero may be misplaced.
const NOISE: f64 = 16.0 * f64::EPSILON;

/// The parts of a cell may each err by what is known to be lost, so only more than this is a miss.
const ABOVE_NOISE: f64 = 64.0;

/// Returns the share of a cell that is aimed at. The kinks of an interpolant, or of a closure, are
/// found only by halving, so less is asked of them.
pub fn grid_tolerance(body: &Body, options: &Options) -> f64 {
    options.tolerance.unwrap_or(match body.source {
        Source::Condition(_) => 1e-9,
        Source::Samples(_) => 1e-4,
        _ => 1e-7,
    })
}

pub(super) fn worker<'a>(
    body: &'a Body,
    lattice: &Lattice<f64>,
    options: &'a Options,
) -> Result<Worker<'a>> {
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

impl<'a> Sum<'a> {
    fn new(metric: Metric, cell: &'a Cell, tally: Tally) -> Self {
        let mut first = Point::default();
        first[..AXES].copy_from_slice(&tally.first);
        Self {
            metric,
            cell,
            volume: tally.volume,
            first,
            surface: tally.surface,
        }
    }

    /// Returns its error as a share of the cell, going by the sums of a lower rule.
    fn error(&self, low: &Self, capacity: f64) -> f64 {
        let widths = || (0..self.cell.dimension).map(|k| self.cell.width(k));
        let moments = (self.first.iter().zip(&low.first).zip(widths()))
            .map(|((a, b), width)| (a - b).abs() / width);
        let gap = moments.fold((self.volume - low.volume).abs(), f64::max);
        let depth = widths().fold(f64::INFINITY, f64::min);
        SAFETY * gap.max(AREA_WEIGHT * (self.surface - low.surface).abs() * depth) / capacity
    }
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
            let mut sum = Sum::new(self.sum.metric, cell, Tally::default());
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
            (best, error) = (Some(high), high.error(&low, self.capacity));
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
    let (mut found, sections) = (
        Shares::empty(lattice, options.only.is_none()),
        lattice.cross_sections(),
    );
    let outcomes: Vec<_> = (found.slabs(lattice, 1).into_par_iter().enumerate())
        .map(|(index, slab)| {
            fill(
                &Layer {
                    worker,
                    edges,
                    index,
                },
                lattice,
                &sections,
                slab,
            )
        })
        .collect();
    let mut unmet = 0.0;
    for outcome in outcomes {
        let [estimate, own] = outcome?;
        (found.bound, unmet) = (found.bound.max(estimate), own.max(unmet));
    }
    Ok((found, unmet))
}

/// Fills in one layer. Returns its estimate, and the part of that which more work could have reduced.
fn fill(
    layer: &Layer,
    lattice: &Lattice<f64>,
    sections: &[f64],
    slab: Slab<f64>,
) -> Result<[f64; 2]> {
    let (worker, metric, n) = (layer.worker, lattice.metric(), layer.edges.len());
    let (has_moments, thickness) = (
        worker.options.only.is_none(),
        lattice.thickness(layer.index),
    );
    lattice.write_centroids(layer.index, slab.centroid);
    let mut cuts = Vec::new();
    layer.each(&mut |at, content| {
        match content {
            Content::Whole => {
                (slab.volume[at], slab.fraction[at]) = (thickness * sections[at], 1.0)
            }
            Content::Cut(cut) => cuts.push((at, cut)),
        }
        Ok(())
    })?;
    // For each cut cell: its volume, what of its error no work can mend, and the error to aim at.
    let aim = |(at, cut): &(usize, Box<(Cell, Piece, _)>)| {
        let noise = NOISE * (0..n).map(|k| cut.0.reach(k) / cut.0.width(k)).sum::<f64>();
        let known = metric.peak() * (noise + blur(worker, &cut.1));
        [
            thickness * sections[*at],
            known,
            grid_tolerance(worker.body, worker.options).max(known),
        ]
    };
    let aims = Vec::from_iter(cuts.iter().map(aim));
    let mut quick: Vec<Option<(Tally, f64)>> = vec![None; cuts.len()];
    let mut left = Vec::from_iter((0..cuts.len()).filter(|_| metric.is_flat()));
    for points in BATCH_POINTS {
        let pieces = Vec::from_iter(
            left.iter()
                .map(|&index| (&cuts[index].1.0, &cuts[index].1.1)),
        );
        let mut found = monotone::measure(&pieces, points, has_moments).into_iter();
        left.retain(|&index| {
            let Some(tallies) = found.next().flatten() else {
                return false;
            };
            let [low, high] = tallies.map(|tally| Sum::new(metric, &cuts[index].1.0, tally));
            let ([capacity, _, allowed], kept) = (aims[index], tallies[1]);
            quick[index] = Some((kept, high.error(&low, capacity))).filter(|it| it.1 <= allowed);
            quick[index].is_none()
        });
    }
    let (mut estimate, mut unmet) = (NOISE, 0.0);
    for (((at, cut), [capacity, known, allowed]), quick) in cuts.into_iter().zip(aims).zip(quick) {
        let cell = &cut.0.clone();
        let (sum, error) = match quick {
            Some((tally, error)) => (Sum::new(metric, cell, tally), error),
            None => {
                let sum = Sum::new(metric, cell, Tally::default());
                let mut measurer = Measurer {
                    sum,
                    capacity,
                    error: 0.0,
                    allowed,
                };
                divide(
                    worker,
                    *cut,
                    (allowed * cell.extent(cell.free_axes()), has_moments),
                    &mut measurer,
                )?;
                (measurer.sum, measurer.error)
            }
        };
        let fraction = (sum.volume / capacity).max(0.0);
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
        unmet = f64::max(
            unmet,
            if error > ABOVE_NOISE * known {
                error
            } else {
                0.0
            },
        );
    }
    worker.options.progress.advance(1)?;
    Ok([estimate, unmet])
}

/// Returns the share of a cell through which a piece's sheets may move, by the rounding of their
/// values or by the interpolation between samples.
fn blur(worker: &Worker, piece: &Piece) -> f64 {
    let (cell, n) = (&piece.cell, piece.cell.dimension);
    let share = |sheet: &Sheet| {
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
