//! Work as values. A method cuts its work into rounds of [`Tile`]s, which run on threads as they
//! are, and become bytes only on their way to another process.

use std::time::Instant;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::codec::{seal, unseal};
use crate::level::Shape;
use crate::model::body::{Body, Source};
use crate::model::cell::Set;
use crate::model::error::{FunctionError, ImplicitError, Result};
use crate::model::options::Options;

/// The most tiles in a round: enough to share out, and few enough to be worth sending.
pub(crate) const MAX_TILES: usize = 256;

/// Runs a round of tiles, each by [`run_tile`](crate::run_tile), anywhere and in any order, and returns their
/// results in the order of the tiles.
pub type Runner<'r> =
    dyn FnMut(&[Vec<u8>]) -> std::result::Result<Vec<Vec<u8>>, FunctionError> + 'r;

/// A share of a method's work. Each kind is listed in [`run_tile`](crate::run_tile).
pub(crate) trait Tile: Serialize + DeserializeOwned + Sync {
    /// The name by which another process knows this kind.
    const KIND: &'static str;
    /// It must come back from bytes with every bit as it was.
    type Output: Serialize + DeserializeOwned + Send;

    fn run(&self, worker: &Worker) -> Result<Self::Output>;
}

/// Everything that running a tile needs.
pub(crate) struct Worker<'a> {
    pub body: &'a Body<'a>,
    pub options: &'a Options,
    pub shape: Shape<'a>,
    /// When the work began, if it has a time limit.
    start: Option<Instant>,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(body: &'a Body<'a>, options: &'a Options) -> Result<Self> {
        options.validate()?;
        Ok(Self {
            body,
            options,
            start: options.max_time.map(|_| Instant::now()),
            shape: Shape::new(body, options)?,
        })
    }

    /// Returns the axes along which the body, its box and the integrand are their own mirror images
    /// about zero. A manifold has none, since it might lie in the mirror.
    pub(crate) fn mirrors(&self) -> Set {
        let Body { source, bounds, .. } = self.body;
        let Source::Condition(condition) = source else {
            return 0;
        };
        let is_mirror = |&axis: &usize| {
            let mut parts = (condition.inequalities().iter()).chain(&self.options.integrate);
            bounds.lo[axis] == -bounds.hi[axis] && parts.all(|part| part.is_even_in(axis))
        };
        match self.body.equations() == 0 && self.body.integrand.is_none() {
            true => (0..bounds.dimension)
                .filter(is_mirror)
                .map(|axis| 1 << axis)
                .sum(),
            false => 0,
        }
    }

    /// Returns the time taken so far. Without a time limit it is zero, so that results repeat.
    pub(crate) fn seconds(&self) -> f64 {
        self.start
            .map_or(0.0, |start| start.elapsed().as_secs_f64())
    }

    pub(crate) fn is_late(&self) -> bool {
        self.options
            .max_time
            .is_some_and(|limit| self.seconds() >= limit)
    }

    /// Returns the work that fits in the time that is left, if `work` took `seconds`.
    pub(crate) fn work_in_time(&self, work: f64, seconds: f64) -> f64 {
        match self.options.max_time.map(|limit| limit - self.seconds()) {
            Some(..=0.0) => 0.0,
            Some(left) if work > 0.0 && seconds > 0.0 => work * left / seconds,
            _ => f64::INFINITY,
        }
    }

    /// Returns what a tile's checksum starts from, so that one made for a body of another kind is
    /// refused.
    pub(crate) fn stamp(&self) -> [u8; 2] {
        [self.body.dimension(), self.body.equations()].map(|count| count as u8)
    }
}

/// Hands out rounds of tiles: to the caller's runner if there is one, or else to threads.
pub(crate) struct Dispatcher<'a, 'r> {
    pub worker: &'a Worker<'a>,
    pub runner: Option<&'a mut Runner<'r>>,
}

impl Dispatcher<'_, '_> {
    /// Returns the tiles' results in order, or the error of the first tile that fails.
    pub(crate) fn run<T: Tile>(&mut self, tiles: &[T]) -> Result<Vec<T::Output>> {
        let worker = self.worker;
        let progress = &worker.options.progress;
        progress.begin(tiles.len() as u64);
        progress.advance(0)?;
        let Some(runner) = &mut self.runner else {
            return in_order(tiles, |tile| {
                let result = tile.run(worker)?;
                progress.advance(1)?;
                Ok(result)
            });
        };
        let sealed = |tile| seal(&(T::KIND, tile), &worker.stamp());
        let tiles = tiles.iter().map(sealed).collect::<Result<Vec<_>>>()?;
        let results = runner(&tiles).map_err(ImplicitError::Function)?;
        progress.advance(tiles.len() as u64)?;
        if results.len() != tiles.len() {
            return Err(ImplicitError::Tile);
        }
        let answers = results.iter().zip(&tiles);
        answers.map(|(result, tile)| unseal(result, tile)).collect()
    }
}

/// Maps on threads. Items after one that has failed are skipped, and the error returned is that of
/// the first item to fail in the list, whatever the threads did.
pub(crate) fn in_order<T: Sync, U: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    let first_failure = AtomicUsize::new(usize::MAX);
    let attempt = |(index, item)| {
        (index < first_failure.load(Relaxed)).then(|| {
            work(item).inspect_err(|_| {
                first_failure.fetch_min(index, Relaxed);
            })
        })
    };
    let results: Vec<_> = items
        .par_iter()
        .with_max_len(1)
        .enumerate()
        .map(attempt)
        .collect();
    results.into_iter().flatten().collect()
}
