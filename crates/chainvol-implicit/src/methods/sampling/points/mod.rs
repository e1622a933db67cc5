//! A body of any dimension, from Sobol points that fall in it.
//! - `mixture`: the points and their weights, from the cover and from a fitted `warp`.
//! - `surface`: lines along the axes, for the boundary.
//!
//! Every part of the body is in the cover, where no point is likelier to be missed than another.
//! So the floor of the estimate holds whatever the number, size and shape of the components.

mod mixture;
mod surface;
mod warp;

use std::borrow::Cow;

use super::Rival;
use super::cover::Cover;
use super::random::Random;
use super::replicas::{self, MISSED_POINTS, REPLICAS, chance};
use super::sobol::{BLOCK, Sobol};
use crate::methods::pace::{Course, GROWTH, Standing};
use crate::methods::tile::{Dispatcher, Worker};
use crate::model::cell::Point;
use crate::model::error::Result;
use crate::model::measurement::{Measurement, Method};
use crate::model::moments::Moments;
use crate::model::sums::{INTEGRAL, SURFACE, Sums, VOLUME};
pub(crate) use mixture::Batches;
use mixture::{Block, MAJORITY, Mixture, Source};
pub(crate) use surface::Chords;
use warp::Warp;

/// The points in a batch of each replica.
const BATCH: f64 = (REPLICAS * BLOCK * (MAJORITY + 1)) as f64;
/// The share of the work that goes to each of the cover, the warp, the trial of a mixture and the
/// surface. Half is then left for the volume, at the least.
const SHARE: f64 = 1.0 / 8.0;
/// A warp is fitted this many times, each to the points of the one before. Each can close in by the
/// factor by which the nearest points are rarer than all.
const FITS: usize = 6;
/// The fewest points that a warp is fitted to: a few for each of its bins.
const NEAREST: usize = 128;
/// The most points in a fit. They leave under 2% of noise in a bin, and are drawn on one thread.
const MOST_FITTED: usize = 1 << 17;
/// A Sobol sequence of 32 bits ends after this many batches.
const MAX_BATCHES: usize = (1 << 32) / (BLOCK * MAJORITY);

/// The sums so far with one mixture.
struct Run {
    mixture: Mixture,
    first_seed: usize,
    batches: usize,
    replicas: Vec<Sums>,
    /// The largest magnitude that the integrand is known or seen to reach.
    largest: f64,
}

impl Run {
    fn extend(&mut self, dispatcher: &mut Dispatcher, batches: usize) -> Result<()> {
        let tile = |replica: usize| Batches {
            mixture: Cow::Borrowed(&self.mixture),
            seed: self.first_seed + replica,
            batches: self.batches..batches,
        };
        let results = dispatcher.run(&Vec::from_iter((0..REPLICAS).map(tile)))?;
        for (own, (sums, largest)) in self.replicas.iter_mut().zip(results) {
            own.merge(sums);
            self.largest = self.largest.max(largest);
        }
        self.batches = batches;
        Ok(())
    }

    /// Returns the volume that every point may have missed.
    fn floor(&self) -> f64 {
        MISSED_POINTS * self.mixture.heaviest() / (REPLICAS * self.batches) as f64
    }

    /// Returns the mean, with the errors that it should have after `growth` times the points.
    fn sums(&self, growth: f64) -> Sums {
        let mut sums = replicas::mean(&self.replicas, REPLICAS, 1.0 / self.batches as f64);
        for (which, most) in [(VOLUME, 1.0), (INTEGRAL, self.largest)] {
            let error = &mut sums.doubts[which].error;
            *error = *error / growth.sqrt() + most * self.floor() / growth;
        }
        sums
    }
}

/// Fits the mixture's warp and origin to the body, with `blocks` from each source in each fit. While
/// few points fall in it, those with the least values stand in, as in Rubinstein's cross-entropy method.
fn fit(worker: &Worker, mixture: &mut Mixture, blocks: usize) -> Result<()> {
    let (n, mut random) = (worker.body.dimension(), Random::new(&[]));
    let (mut block, mut masses) = (Block::new(n), Warp::blank(n));
    for _ in 0..FITS {
        let (mut hits, mut near, mut mass, mut first) = (0, Vec::new(), 0.0, Point::default());
        for source in [Source::Cover, Source::Warp] {
            let sequence = Sobol::new(&mut random);
            for index in 0..blocks {
                worker.options.progress.advance(0)?;
                mixture.draw(worker, source, (&sequence, index), &mut block)?;
                for (at, point) in block.points.chunks_exact(n).enumerate() {
                    let weight = block.weights[at] * mixture.blocks(source) as f64;
                    if weight > 0.0 {
                        mixture.warp.count(point, weight, &mut masses);
                        first
                            .iter_mut()
                            .zip(point)
                            .for_each(|(sum, x)| *sum += weight * x);
                        (hits, mass) = (hits + 1, mass + weight);
                    }
                    if hits < NEAREST && source == Source::Warp {
                        near.push((block.values[at], point.to_vec()));
                    }
                }
            }
        }
        if hits > 0 {
            mixture.origin = first.map(|sum| sum / mass);
        }
        if hits < NEAREST {
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            masses = Warp::blank(n);
            for (_, point) in near.iter().take(NEAREST) {
                mixture.warp.count(point, 1.0, &mut masses);
            }
        }
        mixture.warp = Warp::new(mixture.warp.extent, &masses);
        if hits < NEAREST {
            masses = Warp::blank(n);
        }
    }
    Ok(())
}

/// The method, between its turns.
pub(crate) struct Points {
    /// The work of one point.
    cost: f64,
    work: f64,
    /// The work for which the mixture was made.
    planned: f64,
    run: Option<Run>,
    is_empty: bool,
}

impl Points {
    pub(crate) fn new(worker: &Worker) -> Self {
        let integrand = worker
            .shape
            .integrand
            .as_ref()
            .map_or(0.0, |integrand| integrand.cost());
        Self {
            cost: worker.shape.cost() + integrand,
            work: 0.0,
            planned: 0.0,
            run: None,
            is_empty: false,
        }
    }

    /// Returns a number of batches near `work`'s. Sobol points are evenest at powers of two, so
    /// it is a sum of at most three.
    fn batches_for(&self, work: f64) -> usize {
        let count = ((work / (self.cost * BATCH)) as usize).clamp(1, MAX_BATCHES);
        let dropped = count.ilog2().saturating_sub(2);
        count >> dropped << dropped
    }

    /// Makes a cover and a warp to suit `work`, and tries each as the major source.
    fn plan(&mut self, dispatcher: &mut Dispatcher, work: f64) -> Result<()> {
        let (worker, n) = (dispatcher.worker, dispatcher.worker.body.dimension());
        let cover = Cover::new(worker, SHARE * work)?;
        (self.work, self.planned) = (self.work + cover.work, work);
        if cover.is_empty() {
            (self.is_empty, self.run) = (true, None);
            return Ok(());
        }
        let limits = cover
            .cells
            .iter()
            .filter_map(|cell| worker.shape.integrand.as_ref()?.bound(cell));
        let largest = limits.fold(0.0, f64::max);
        let (warp, origin) = (Warp::new(cover.hull, &Warp::blank(n)), cover.hull.centre());
        let mut mixture = Mixture {
            cover,
            warp,
            major: Source::Warp,
            origin,
        };
        let points = (SHARE * work / (self.cost * (2 * FITS) as f64)) as usize;
        let blocks = points.min(MOST_FITTED).div_ceil(BLOCK);
        fit(worker, &mut mixture, blocks)?;
        let batches = 1 << self.batches_for(SHARE * work).ilog2();
        self.work +=
            self.cost * ((2 * FITS * BLOCK * blocks) as f64 + 2.0 * BATCH * batches as f64);
        let first_seed = self.run.take().map_or(0, |run| run.first_seed + REPLICAS);
        let doubt = |run: &Run| run.sums(GROWTH / SHARE).doubts[VOLUME].total();
        for major in [Source::Warp, Source::Cover] {
            let replicas = vec![Sums::about(&mixture.origin[..n]); REPLICAS];
            let mixture = Mixture {
                major,
                ..mixture.clone()
            };
            let mut run = Run {
                mixture,
                first_seed,
                batches: 0,
                replicas,
                largest,
            };
            run.extend(dispatcher, batches)?;
            if self
                .run
                .as_ref()
                .is_none_or(|other| doubt(&run) < doubt(other))
            {
                self.run = Some(run);
            }
        }
        Ok(())
    }
}

impl Rival for Points {
    /// Random points converge as the root of their number, and none faster than the floor does.
    fn course(&self) -> Course {
        Course::new(self.cost * BATCH / SHARE, [0.5, 1.0], false)
    }

    fn spent(&self) -> f64 {
        self.work
    }

    fn advance(&mut self, dispatcher: &mut Dispatcher, work: f64) -> Result<Option<Standing>> {
        // A new plan drops the points so far, which matters little if this turn has twice as many.
        if work >= GROWTH * GROWTH * self.planned && work >= 3.0 * self.work {
            self.plan(dispatcher, work - self.work)?;
        }
        let Some(done) = self.run.as_ref().map(|run| run.batches) else {
            return Ok(Some(Standing {
                work: self.work,
                doubt: 0.0,
            }));
        };
        let batches = self
            .batches_for(work - self.work + self.cost * BATCH * done as f64)
            .max(done + done.div_ceil(8));
        self.work += self.cost * BATCH * (batches - done) as f64;
        let Some(run) = self.run.as_mut().filter(|_| batches <= MAX_BATCHES) else {
            return Ok(None);
        };
        run.extend(dispatcher, batches)?;
        Ok(Some(Standing {
            work: self.work,
            doubt: run.sums(1.0).relative_doubt(),
        }))
    }

    fn finish(&mut self, dispatcher: &mut Dispatcher) -> Result<Option<Measurement>> {
        let (worker, body) = (dispatcher.worker, dispatcher.worker.body);
        let (n, integrated) = (body.dimension(), worker.shape.integrand.is_some());
        let Some(run) = &self.run else {
            let nothing = Sums::about(&body.bounds.lo[..n]);
            let found =
                nothing.finish(body, &body.bounds, integrated, Method::Points { points: 0 });
            return Ok(self.is_empty.then_some(found));
        };
        let (mut sums, extent) = (run.sums(1.0), &run.mixture.cover.hull);
        // Even the volume alone needs a rough surface, for the effect of rounding.
        let is_brief = worker.options.only.is_some() || worker.is_late();
        let work = if is_brief { 0.0 } else { SHARE * self.work };
        let (boundary, estimate) = surface::boundary(dispatcher, &run.mixture, work)?;
        (sums.surface, sums.faces, sums.cut) =
            (boundary.area.into(), boundary.faces.into(), boundary.faces);
        sums.doubts[SURFACE].error = estimate;
        let noise = replicas::swept(boundary.area, extent) + boundary.blur * boundary.area;
        (sums.doubts[VOLUME].noise, sums.doubts[INTEGRAL].noise) = (noise, noise * run.largest);
        let spread = |reading: &dyn Fn(&Moments) -> f64| {
            let readings = run.replicas.iter().map(|sums| reading(&sums.moments));
            chance(readings, REPLICAS) / run.batches as f64
        };
        let floor = run.floor() * run.mixture.blocks(Source::Cover) as f64;
        let misplaced = replicas::misplaced(&run.mixture.origin[..n], extent, spread) + floor;
        let method = Method::Points {
            points: (BATCH * run.batches as f64) as u64,
        };
        let found = sums.finish_misplaced(misplaced, body, extent, integrated, method);
        Ok(Some(Measurement {
            work: boundary.work as u64,
            ..found
        }))
    }
}
