//! The limit on how many crossings are worked through.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Cancelled, Progress};

/// The default limit is this many, which take a few seconds...
const AT_LEAST: u64 = 1_000_000;
/// ...and this many for each facet, which is about what cells that all touch their neighbours need.
const EACH_FACET: u64 = 20;

/// For each crossing allowed, this many pairs that no plane parts may be tested in vain. That is
/// enough for a dozen layers that lie far closer together than their triangles are wide.
const MISSES: u64 = 8;

/// Why the work ended early.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    /// There are more than this many crossings.
    Limit(u64),
    /// Too many pairs nearly meet, under this limit.
    Crowded(u64),
    Cancelled(Cancelled),
}

impl From<Cancelled> for Stop {
    fn from(cancelled: Cancelled) -> Self {
        Self::Cancelled(cancelled)
    }
}

/// Counts the pairs of facets that meet, and the cuts that they make in each other.
pub(crate) struct Allowance<'a> {
    limit: u64,
    spent: AtomicU64,
    missed: AtomicU64,
    pub(super) progress: &'a Progress,
}

impl<'a> Allowance<'a> {
    pub(crate) fn new(limit: Option<u64>, facets: usize, progress: &'a Progress) -> Self {
        Self {
            limit: limit.unwrap_or(AT_LEAST + EACH_FACET * facets as u64),
            spent: AtomicU64::new(0),
            missed: AtomicU64::new(0),
            progress,
        }
    }

    pub(super) fn miss(&self, count: usize) -> Result<(), Stop> {
        let missed = self.missed.fetch_add(count as u64, Relaxed) + count as u64;
        if missed / MISSES > self.limit {
            return Err(Stop::Crowded(self.limit));
        }
        Ok(())
    }

    pub(super) fn spend(&self, count: usize) -> Result<(), Stop> {
        if count > 0 && self.spent.fetch_add(count as u64, Relaxed) + count as u64 > self.limit {
            return Err(Stop::Limit(self.limit));
        }
        Ok(self.progress.advance(0)?)
    }
}
