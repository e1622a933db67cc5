//! The options, the errors, and the count of work against its limit.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use chainvol_core::flags::{MAX_FACETS, MAX_WORK};
use chainvol_core::{Cancelled, IntegralOptions, Progress};

use crate::Surd;

/// A way to cut a body's measure into terms. All give the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A term for each simplex: best with few vertices.
    Triangulation,
    /// A term for each face, which is measured once: best with many vertices and many facets.
    Descent,
    /// A term for each vertex: best with few facets.
    SignedCones,
}

/// How much work may be done, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most operations, of about a nanosecond each, that one step may take.
    pub max_work: u64,
    /// The most simplices in a boundary. By default it is `2^26` over the square of the dimension.
    pub max_facets: Option<u64>,
    /// By default it is chosen from the counts of vertices and facets.
    pub method: Option<Method>,
    /// Can cancel the work.
    pub progress: Progress,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_work: IntegralOptions::default().max_work,
            max_facets: None,
            method: None,
            progress: Progress::default(),
        }
    }
}

/// Why a convex body has no measure.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The body goes on for ever in this direction.
    #[error("the body is unbounded: it goes on for ever in the direction ({}); add an inequality that stops it", listed(.0))]
    Unbounded(Vec<Surd>),
    /// The numbers hold the roots of both these integers.
    #[error(
        "sqrt({0}) and sqrt({1}) are independent, and exact arithmetic holds one root; write the other as a decimal"
    )]
    TwoRoots(u64, u64),
    /// The work is past this limit.
    #[error("this body takes more than the limit of {0:.0e} operations; raise {MAX_WORK}")]
    Work(u64),
    /// The fractions are so long that forming them is past this limit.
    #[error(
        "the exact fractions would have up to {digits} digits, and forming them is past the limit of {limit:.0e} operations; raise {MAX_WORK}"
    )]
    #[non_exhaustive]
    Length {
        /// The most digits of a denominator.
        digits: u64,
        /// The limit.
        limit: u64,
    },
    /// The boundary has more simplices than this limit.
    #[error("the boundary has more simplices than the limit of {0}; raise {MAX_FACETS}")]
    Facets(u64),
    /// The work was stopped through its [`Progress`].
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

fn listed(direction: &[Surd]) -> String {
    let entries: Vec<String> = direction.iter().map(Surd::to_string).collect();
    entries.join(", ")
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Counts the operations of one step, from any thread.
pub(crate) struct Meter<'a> {
    pub(crate) options: &'a Options,
    spent: AtomicU64,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(options: &'a Options) -> Self {
        options.progress.begin(0);
        let spent = AtomicU64::new(0);
        Self { options, spent }
    }

    pub(crate) fn charge(&self, operations: usize) -> Result<()> {
        let operations = operations as u64;
        self.options.progress.advance(operations)?;
        let spent = self.spent.fetch_add(operations, Relaxed);
        if spent.saturating_add(operations) > self.options.max_work {
            return Err(Error::Work(self.options.max_work));
        }
        Ok(())
    }
}
