//! The closedness check beside a hash map, and how the whole input check grows.
//!
//! In the `growth` rows the rival is the same check on a tenth of the facets, so a ratio of 1 is
//! linear growth.

use std::collections::hash_map::Entry;
use std::f64::consts::TAU;

use chainvol_core::{Chain, CheckOptions, ClosedChain, Faces};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Row;
use crate::race::{Side, Times, medians, on_each_mesh, race};

const SMALLER: &str = "the same, on a tenth of the facets";

pub(super) const ROWS: &[Row] = &[
    Row::further("closedness", "rustc-hash, a map of edges", || {
        on_each_mesh(closedness)
    }),
    Row::further("growth-one-shell", SMALLER, || {
        growth(tori(1, 2550, 0.0), tori(1, 806, 0.0))
    }),
    Row::further("growth-shells", SMALLER, || {
        growth(tori(10_000, 25, 0.0), tori(1000, 25, 0.0))
    }),
    Row::further("growth-nested", SMALLER, || {
        growth(tori(10_000, 25, 1.0), tori(1000, 25, 1.0))
    }),
];

/// Tori of `2 * steps^2` triangles each. With `nesting` 0 they stand in a row; with 1, each is a
/// cavity or an island in the one before.
fn tori(count: u32, steps: u32, nesting: f64) -> Chain<'static> {
    let (mut coordinates, mut indices) = (Vec::new(), Vec::new());
    for torus in 0..count {
        let tube = 1.0 - nesting * 0.5 * f64::from(torus) / f64::from(count);
        let shift = (1.0 - nesting) * 10.0 * f64::from(torus);
        let angle = |step: u32| (TAU * f64::from(step) / f64::from(steps)).sin_cos();
        let vertex = |i: u32, j: u32| (torus * steps + i % steps) * steps + j % steps;
        for (i, j) in (0..steps * steps).map(|k| (k / steps, k % steps)) {
            let ((sin, cos), (up, out)) = (angle(i), angle(j));
            let radius = 3.0 + tube * out;
            coordinates.extend([shift + radius * cos, radius * sin, tube * up]);
            let mut sides = [vertex(i + 1, j), vertex(i, j + 1)];
            if nesting > 0.0 && torus % 2 == 1 {
                sides.reverse();
            }
            let (near, far) = (vertex(i, j), vertex(i + 1, j + 1));
            indices.extend([near, sides[0], far, near, far, sides[1]]);
        }
    }
    Chain::new(3, coordinates, indices).expect("tori are chains")
}

/// The map has room for every edge from the start. If it `forgets` those that cancel, it starts
/// empty, and stays small on a mesh that is in order.
fn closes_by_hash_map(chain: &Chain<'_>, forgets: bool) -> bool {
    let room = if forgets {
        0
    } else {
        chain.indices().len() / 2
    };
    let mut edges = FxHashMap::<u64, i32>::with_capacity_and_hasher(room, FxBuildHasher);
    for &[a, b, c] in chain.indices().as_chunks().0 {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let key = u64::from(from.min(to)) << 32 | u64::from(from.max(to));
            let step = if from < to { 1 } else { -1 };
            match edges.entry(key) {
                Entry::Occupied(edge) if forgets && *edge.get() == -step => _ = edge.remove(),
                edge => *edge.or_default() += step,
            }
        }
    }
    edges.values().all(|&excess| excess == 0)
}

fn closedness(body: &ClosedChain<'_>) -> Result<Times, String> {
    let chain: &Chain<'_> = body;
    let ours = || chain.borrowed().close().is_ok();
    let [sized, small] = [false, true].map(|forgets| move || closes_by_hash_map(chain, forgets));
    if !(ours() && sized() && small()) {
        return Err("it is not closed".to_owned());
    }
    let facets = chain.facet_count();
    let [ours, sized, small] = medians([
        Side::new(facets, ours),
        Side::new(facets, sized),
        Side::new(facets, small),
    ]);
    Ok(Times::new(ours, sized.min(small)))
}

fn growth(large: Chain<'_>, small: Chain<'_>) -> Result<Times, String> {
    let is_sound = |chain: &Chain<'_>| {
        let checked = Faces::from(chain.borrowed()).check(&CheckOptions::default());
        checked.is_ok_and(|checked| checked.overlap.is_none())
    };
    if !(is_sound(&large) && is_sound(&small)) {
        return Err("sound tori are faulted".to_owned());
    }
    Ok(race(
        Side::new(large.facet_count(), || is_sound(&large)),
        Side::new(small.facet_count(), || is_sound(&small)),
    ))
}
