//! Splitting a sum between threads so that its bits do not depend on how many there are.

use std::ops::Range;

use rayon::prelude::*;

use crate::{Cancelled, Progress};

/// Facets in a chunk: enough to hide its set-up, and few enough that the plain additions inside
/// it lose little.
const CHUNK: usize = 2048;

/// Chunks that are held at once, which caps the memory.
const BATCH: usize = 1024;

/// Sums fixed chunks of `0..count` on the current thread pool, and hands the sums over in order.
pub(crate) fn in_chunks<T: Send>(
    count: usize,
    progress: &Progress,
    sum: &(dyn Fn(Range<usize>) -> T + Sync),
    mut take: impl FnMut(T),
) -> Result<(), Cancelled> {
    progress.begin(count as u64);
    let chunk = |index: usize| {
        let range = index * CHUNK..count.min((index + 1) * CHUNK);
        let part = sum(range.clone());
        progress.advance(range.len() as u64).map(|()| part)
    };
    let chunks = count.div_ceil(CHUNK);
    if chunks <= 1 {
        return (0..chunks).try_for_each(|index| chunk(index).map(&mut take));
    }
    for first in (0..chunks).step_by(BATCH) {
        let batch = (first..chunks.min(first + BATCH)).into_par_iter();
        batch
            .map(chunk)
            .collect::<Result<Vec<T>, _>>()?
            .into_iter()
            .for_each(&mut take);
    }
    Ok(())
}
