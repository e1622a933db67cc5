//! Choosing between fresh and updated determinants, and putting facets in an order to walk.

use chainvol_numeric::permutation::sort_is_odd;
use rayon::prelude::*;

use super::{Determinants, Path};
use crate::Chain;
use crate::measure::lanes::{Facets, Indexed};
use crate::measure::setup::frame::spread;

/// From this dimension, sharing stages along a walk beats fresh determinants in lanes.
/// `chainvol-bench --dimensions` measures these thresholds.
const SHARE_FROM: usize = 9;

/// From this dimension, it still wins when the facets must be sorted first.
const SORT_FROM: usize = 11;

/// From this dimension, the LU update beats fresh determinants too. A stream has only those two.
const UPDATE_FROM: usize = 11;

/// Pairs of consecutive facets that are looked at to recognise a walk.
const SAMPLE: usize = 32;

/// Returns the path, and the facets in the order that it should take them.
pub(super) fn choose<'a>(chain: &'a Chain<'_>, wanted: Determinants) -> (Path, Chain<'a>) {
    let n = chain.dimension();
    let path = match wanted {
        Determinants::Update => Path::Walk,
        Determinants::Auto if n >= SHARE_FROM => Path::Shared,
        _ => return (Path::Fresh, chain.borrowed()),
    };
    let facets = Indexed::of(chain);
    if is_walk(&facets) {
        (path, chain.borrowed())
    } else if n >= SORT_FROM || path == Path::Walk {
        (
            path,
            Chain::from_valid(n, chain.coordinates(), sorted(&facets)),
        )
    } else {
        (Path::Fresh, chain.borrowed())
    }
}

/// Whether a stream of facets should use the LU update.
pub(super) fn walks(n: usize, wanted: Determinants) -> bool {
    wanted == Determinants::Update || (wanted == Determinants::Auto && n >= UPDATE_FROM)
}

/// Whether at least three quarters of the facets share a ridge with the one before.
fn is_walk(facets: &Indexed<'_>) -> bool {
    let Some(pairs @ 1..) = facets.count().checked_sub(1) else {
        return true;
    };
    let adjacent = spread(pairs, SAMPLE).filter(|&at| {
        let before = facets.facet(at);
        facets
            .facet(at + 1)
            .iter()
            .filter(|vertex| !before.contains(vertex))
            .count()
            <= 1
    });
    4 * adjacent.count() >= 3 * SAMPLE
}

/// Returns the same oriented facets in dictionary order, where neighbours share most of their
/// vertices. That costs less than looking for true neighbours by hashing every ridge.
fn sorted(facets: &Indexed<'_>) -> Vec<u32> {
    let n = facets.dimension;
    let mut rows = facets.indices.to_vec();
    rows.par_chunks_exact_mut(n)
        .with_min_len(1024)
        .for_each(sort_keeping_orientation);
    // Each row is led by as many of its indices as fit one number, which settles most comparisons.
    let bits = (facets.coordinates.len() / n)
        .max(2)
        .next_power_of_two()
        .ilog2();
    let lead = |row: &[u32]| {
        let leading = row.iter().take((u128::BITS / bits) as usize);
        leading.fold(0, |lead, &index| lead << bits | u128::from(index))
    };
    let mut order: Vec<(u128, &[u32])> = rows.chunks_exact(n).map(|row| (lead(row), row)).collect();
    order.par_sort_unstable();
    let mut indices = Vec::with_capacity(rows.len());
    order
        .iter()
        .for_each(|(_, row)| indices.extend_from_slice(row));
    indices
}

/// Sorts a facet's vertices, except that the last two stay swapped if its orientation needs it.
fn sort_keeping_orientation(facet: &mut [u32]) {
    if sort_is_odd(facet) {
        facet.swap(facet.len() - 2, facet.len() - 1);
    }
}
