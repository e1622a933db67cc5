//! Points over the whole cover, as a check on the lines.
//!
//! Lines from a centre are sparse far from it, so their spread says nothing of a component out
//! there. These points find it, or else limit its volume.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::methods::sampling::cover::Cover;
use crate::methods::sampling::frame::Frame;
use crate::methods::sampling::random::Random;
use crate::methods::sampling::replicas::{MISSED_POINTS, REPLICAS, STANDARD_ERRORS};
use crate::methods::sampling::sobol::{BLOCK, Sobol};
use crate::methods::tile::{Dispatcher, Tile, Worker};
use crate::model::cell::Point;
use crate::model::error::{ImplicitError, Result};

/// A tile: blocks of points, and the balls that the lines have searched.
#[derive(Serialize, Deserialize)]
pub(crate) struct Strays<'a> {
    cover: Cow<'a, Cover>,
    searched: Cow<'a, [Frame]>,
    seed: usize,
    blocks: usize,
}

impl Tile for Strays<'_> {
    const KIND: &'static str = "strays";
    /// The points in the body, and those of them that are in no ball.
    type Output = [f64; 2];

    fn run(&self, worker: &Worker) -> Result<[f64; 2]> {
        let (n, level) = (
            worker.body.dimension(),
            worker.shape.level().ok_or(ImplicitError::Tile)?,
        );
        let sequence = Sobol::new(&mut Random::new(&[self.seed]));
        let (mut points, mut values) = (vec![0.0; BLOCK * n], [0.0; BLOCK]);
        let (mut own, mut counts) = (Point::default(), [0.0; 2]);
        for block in 0..self.blocks {
            worker.options.progress.advance(0)?;
            self.cover.place(&sequence, block, &mut points);
            level.values(&points, &mut values)?;
            for (point, _) in points
                .chunks_exact(n)
                .zip(values)
                .filter(|(_, value)| *value <= 0.0)
            {
                own[..n].copy_from_slice(point);
                counts[0] += 1.0;
                counts[1] += f64::from(!self.searched.iter().any(|ball| ball.contains(&own)));
            }
        }
        Ok(counts)
    }
}

/// What the points say.
#[derive(Clone, Copy)]
pub(super) struct Check {
    /// The volume that one point stands for.
    weight: f64,
    inside: f64,
    strays: f64,
    pub work: f64,
}

impl Check {
    pub(super) fn new(
        dispatcher: &mut Dispatcher,
        cover: &Cover,
        searched: &[Frame],
        work: f64,
    ) -> Result<Self> {
        // Placing a point, and telling its distance, each cost about as much as a value.
        let block = (2.0 + dispatcher.worker.shape.cost()) * (REPLICAS * BLOCK) as f64;
        let blocks = if cover.is_empty() {
            0
        } else {
            (work / block).ceil() as usize
        };
        let tile = |seed| Strays {
            cover: Cow::Borrowed(cover),
            searched: Cow::Borrowed(searched),
            seed,
            blocks,
        };
        let counts = dispatcher.run(&Vec::from_iter((0..REPLICAS).map(tile)))?;
        let [inside, strays] = [0, 1].map(|at| counts.iter().map(|count| count[at]).sum());
        let weight = cover.volume / (blocks.max(1) * REPLICAS * BLOCK) as f64;
        Ok(Self {
            weight,
            inside,
            strays,
            work: blocks as f64 * block,
        })
    }

    /// Returns the volume that every point may have missed. It has escaped the census too, so half
    /// as many points will do.
    pub(super) fn floor(&self) -> f64 {
        0.5 * MISSED_POINTS * self.weight
    }

    /// Returns how much volume the lines are seen to lack, if they give `volume ± doubt`: that of
    /// the strays, and all of the difference from the points' own volume if chance cannot explain it.
    pub(super) fn lack(&self, volume: f64, doubt: f64) -> f64 {
        let chance = |count: f64| self.weight * STANDARD_ERRORS * count.sqrt();
        let gap = (volume - self.weight * self.inside).abs();
        let allowed = chance(self.inside.max(volume / self.weight)) + MISSED_POINTS * self.weight;
        let conflict = if gap > doubt + allowed {
            gap + allowed
        } else {
            0.0
        };
        conflict.max(self.weight * self.strays + chance(self.strays))
    }
}
