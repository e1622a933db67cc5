//! Points from two densities, weighted so that each counts where it is the denser: the balance
//! heuristic of Veach and Guibas (1995).
//!
//! With `a` points spread evenly over a cover of volume `W`, and `b` with density `q`, a point in
//! the body weighs `1 / (a/W + b q)`. No weight exceeds `W/a`, however wrong `q` is.

use std::borrow::Cow;
use std::ops::Range;

use chainvol_numeric::Compensated;
use chainvol_numeric::dense::long_dot;
use serde::{Deserialize, Serialize};

use super::warp::Warp;
use crate::methods::sampling::cover::Cover;
use crate::methods::sampling::random::Random;
use crate::methods::sampling::replicas::integrate;
use crate::methods::sampling::sobol::{BLOCK, Sobol};
use crate::methods::tile::{Tile, Worker};
use crate::model::cell::Point;
use crate::model::error::{ImplicitError, Result};
use crate::model::sums::Sums;

/// The better density has this many blocks to each of the other's. Those blocks are one batch.
pub(super) const MAJORITY: usize = 8;

/// Where points come from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Source {
    Cover,
    Warp,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Mixture {
    pub cover: Cover,
    pub warp: Warp,
    /// The source of most of the points.
    pub major: Source,
    /// A point near the centroid, for the moments.
    pub origin: Point,
}

/// Some points, with the level function at each, and the weight in its batch that each has if inside.
pub(super) struct Block {
    pub points: Vec<f64>,
    pub values: [f64; BLOCK],
    pub weights: [f64; BLOCK],
}

impl Block {
    pub(super) fn new(dimension: usize) -> Self {
        Self {
            points: vec![0.0; BLOCK * dimension],
            values: [0.0; BLOCK],
            weights: [0.0; BLOCK],
        }
    }
}

impl Mixture {
    pub(super) fn blocks(&self, source: Source) -> usize {
        if source == self.major { MAJORITY } else { 1 }
    }

    /// Returns the largest weight in a batch.
    pub(super) fn heaviest(&self) -> f64 {
        self.cover.volume / (BLOCK * self.blocks(Source::Cover)) as f64
    }

    /// Fills a block with the points of a sequence at an index. Those outside the body weigh nothing.
    pub(super) fn draw(
        &self,
        worker: &Worker,
        source: Source,
        (sequence, index): (&Sobol, usize),
        block: &mut Block,
    ) -> Result<()> {
        block.weights = match source {
            Source::Warp => self.warp.place(sequence, index, &mut block.points),
            Source::Cover => {
                self.cover.place(sequence, index, &mut block.points);
                self.warp.rooms(&block.points)
            }
        };
        let level = worker.shape.level().ok_or(ImplicitError::Tile)?;
        level.values(&block.points, &mut block.values)?;
        let (even, warped) = (
            1.0 / self.heaviest(),
            (BLOCK * self.blocks(Source::Warp)) as f64,
        );
        for (room, value) in block.weights.iter_mut().zip(block.values) {
            let weight = *room / (even * *room + warped);
            *room = if value <= 0.0 { weight } else { 0.0 };
        }
        Ok(())
    }
}

/// A tile: some batches of one replica's points.
#[derive(Serialize, Deserialize)]
pub(crate) struct Batches<'a> {
    pub(super) mixture: Cow<'a, Mixture>,
    pub(super) seed: usize,
    pub(super) batches: Range<usize>,
}

impl Tile for Batches<'_> {
    const KIND: &'static str = "points";
    /// The sums, and the largest magnitude of the integrand.
    type Output = (Sums, f64);

    fn run(&self, worker: &Worker) -> Result<(Sums, f64)> {
        let (mixture, n) = (&*self.mixture, worker.body.dimension());
        let (mut sums, mut block) = (Sums::about(&mixture.origin[..n]), Block::new(n));
        let (mut mass, mut largest) = (Compensated::default(), 0.0f64);
        let mut random = Random::new(&[self.seed]);
        for source in [Source::Cover, Source::Warp] {
            let each = mixture.blocks(source);
            let sequence = Sobol::new(&mut random);
            for index in self.batches.start * each..self.batches.end * each {
                worker.options.progress.advance(0)?;
                mixture.draw(worker, source, (&sequence, index), &mut block)?;
                mass.add(long_dot(&block.weights, &[1.0; BLOCK]));
                let points = block.points.chunks_exact(n).zip(&block.weights);
                let inside =
                    points.filter_map(|(point, &mass)| (mass > 0.0).then_some((point, mass)));
                // Moments cost more than a point does, so one block in a batch stands for all.
                if index % each == 0 {
                    for (point, mass) in inside.clone() {
                        sums.moments.add_point(point, mass * each as f64);
                    }
                }
                largest = largest.max(integrate(worker, inside, &mut sums)?);
            }
        }
        sums.moments.set_mass(mass.value());
        Ok((sums, largest))
    }
}
