//! Shares a long loop among the threads, and keeps a short one on its own.

use std::ops::Range;

use rayon::prelude::*;

use crate::{Cancelled, Progress};

/// Fewer triangles or vertices than this are not worth a second thread.
pub(super) const TASK: usize = 1 << 13;

/// Maps `0..count` in order.
pub(super) fn mapped<R: Send>(count: usize, map: impl Fn(usize) -> R + Sync + Send) -> Vec<R> {
    if count <= TASK {
        return (0..count).map(map).collect();
    }
    let numbers = (0..count).into_par_iter();
    numbers.with_min_len(TASK).map(map).collect()
}

/// Returns what `work` makes of each stretch of `0..count`, in order, as one stage of the progress.
pub(super) fn in_stretches<R: Send>(
    count: usize,
    progress: &Progress,
    work: impl Fn(Range<usize>) -> R + Sync,
) -> Result<Vec<R>, Cancelled> {
    progress.begin(count as u64);
    let task = |task: usize| {
        let stretch = task * TASK..count.min((task + 1) * TASK);
        progress.advance(stretch.len() as u64)?;
        Ok(work(stretch))
    };
    match count.div_ceil(TASK) {
        1 => Ok(vec![task(0)?]),
        tasks => (0..tasks).into_par_iter().map(task).collect(),
    }
}

/// Does two pieces of work on `count` items each.
pub(crate) fn both<A: Send, B: Send>(
    count: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if count <= TASK {
        (first(), second())
    } else {
        rayon::join(first, second)
    }
}

/// Returns atomics that are zero, in memory that is not touched before they are used.
pub(super) fn zeroed<T: Clone + Default, A>(count: usize, atomic: impl Fn(T) -> A) -> Vec<A> {
    vec![T::default(); count].into_iter().map(atomic).collect()
}
