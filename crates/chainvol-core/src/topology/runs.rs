//! Joins most neighbouring triangles without filing their edges for the whole mesh.
//!
//! Files list neighbours near each other. So a run of triangles has most of its vertices to
//! itself, and with them every triangle on their edges. Such edges are matched in a table that
//! stays in the cache.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::forest::Forest;

/// Triangles in a run. Their sides are numbered in 16 bits.
pub(crate) const RUN: usize = 1 << 13;

/// In place of a run's number, for a vertex that several runs use.
const SHARED: u32 = u32::MAX;

/// What a side adds to its edge's tally, as it goes to the higher vertex or to the lower.
const RISING: u32 = 1;
const FALLING: u32 = 1 << 16;

/// Odd numbers to hash by. A mesh made to defeat them only leaves more triangles to the caller.
const FACTORS: [u64; 3] = [
    0x9e37_79b9_7f4a_7c15,
    0xd6e8_feb8_6659_fd93,
    0xa076_1d64_78bd_642f,
];

/// Joins triangles that are alone on an edge of their run's own, and agree there. Returns the
/// triangles that have any other edge, and a few by chance, in rising order. The forest must be new.
pub(crate) fn join(
    forest: &Forest,
    vertex_count: usize,
    triangles: &[[u32; 3]],
    run: usize,
) -> Vec<u32> {
    let users = users(vertex_count, triangles, run);
    let runs = triangles.par_chunks(run).enumerate();
    let left = runs.map_init(Edges::new, |edges, (number, triangles)| {
        edges.join(forest, &users, triangles, (number * run) as u32)
    });
    left.collect::<Vec<_>>().concat()
}

/// Returns for each vertex the one run that uses it, or else [`SHARED`].
fn users(vertex_count: usize, triangles: &[[u32; 3]], run: usize) -> Vec<u32> {
    let users: Vec<_> = (0..vertex_count)
        .into_par_iter()
        .map(|_| AtomicU32::new(0))
        .collect();
    let runs = triangles.as_flattened().par_chunks(3 * run).enumerate();
    // Of the runs that sign for a vertex, all but one then find another's number there.
    runs.clone().for_each(|(number, vertices)| {
        for &vertex in vertices {
            users[vertex as usize].store(number as u32, Relaxed);
        }
    });
    runs.for_each(|(number, vertices)| {
        for &vertex in vertices {
            if users[vertex as usize].load(Relaxed) != number as u32 {
                users[vertex as usize].store(SHARED, Relaxed);
            }
        }
    });
    users.into_iter().map(AtomicU32::into_inner).collect()
}

/// The edges of one run. Side `3 t + k` starts at corner `k` of its triangle `t`.
///
/// Nothing here branches on the mesh, as a processor cannot foresee it.
struct Edges {
    /// For each hash, the first side that has it.
    slots: Table<u16>,
    /// For each side, its edge's two ends.
    ends: Table<u64>,
    /// For each side, the first on its edge; or itself, if another edge took its slot.
    firsts: Table<u16>,
    /// For each first side, the tally of its edge.
    tallies: Table<u32>,
    /// The sides whose slots were taken.
    lost: Table<u16>,
}

/// No 16-bit index into it needs a check.
type Table<T> = Box<[T; 1 << 16]>;

fn table<T: Clone + Default>() -> Table<T> {
    let entries = vec![T::default(); 1 << 16];
    entries.try_into().ok().expect("it has that length")
}

impl Edges {
    fn new() -> Self {
        Self {
            slots: table(),
            ends: table(),
            firsts: table(),
            tallies: table(),
            lost: table(),
        }
    }

    fn join(
        &mut self,
        forest: &Forest,
        users: &[u32],
        triangles: &[[u32; 3]],
        start: u32,
    ) -> Vec<u32> {
        self.find_firsts(triangles);
        let sides = 3 * triangles.len();
        let (tallies, firsts) = (&mut *self.tallies, self.firsts[..sides].as_chunks::<3>().0);
        tallies[..sides].fill(0);
        for (corners, firsts) in triangles.iter().zip(firsts) {
            let user = |corner: usize| users[corners[corner] as usize];
            let users = [user(0), user(1), user(2)];
            for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                let is_own = users[from] & users[to] != SHARED;
                let side = select_unpredictable(corners[from] < corners[to], RISING, FALLING);
                tallies[usize::from(firsts[from])] += u32::from(is_own) * side;
            }
        }
        let mut left = Vec::new();
        for (triangle, firsts) in (start..).zip(firsts) {
            let (mut is_settled, mut neighbours) = (true, [triangle; 3]);
            for (neighbour, &first) in neighbours.iter_mut().zip(firsts) {
                let is_pair = tallies[usize::from(first)] == RISING + FALLING;
                is_settled &= is_pair;
                *neighbour = select_unpredictable(is_pair, start + u32::from(first) / 3, triangle);
            }
            forest.join_earlier(triangle, neighbours);
            if !is_settled {
                left.push(triangle);
            }
        }
        left
    }

    fn find_firsts(&mut self, triangles: &[[u32; 3]]) {
        let edge = |a: u32, b: u32| u64::from(a.min(b)) << 32 | u64::from(a.max(b));
        for (ends, &[a, b, c]) in self.ends.as_chunks_mut().0.iter_mut().zip(triangles) {
            *ends = [edge(a, b), edge(b, c), edge(c, a)];
        }
        let mut count = self.claim_slots(0..(3 * triangles.len()) as u16, FACTORS[0]);
        // An edge that loses its slot, as a tenth do, tries again with another hash.
        for &factor in &FACTORS[1..] {
            let waiting = self.lost[..count].to_vec();
            count = self.claim_slots(waiting.iter().copied(), factor);
        }
    }

    /// Finds the firsts of some sides, in rising order. Returns how many are lost.
    fn claim_slots(
        &mut self,
        sides: impl DoubleEndedIterator<Item = u16> + Clone,
        factor: u64,
    ) -> usize {
        let (slots, ends) = (&mut *self.slots, &*self.ends);
        let (firsts, lost) = (&mut *self.firsts, &mut *self.lost);
        let hash = |side: u16| (ends[usize::from(side)].wrapping_mul(factor) >> 48) as usize;
        for side in sides.clone().rev() {
            slots[hash(side)] = side;
        }
        let mut count = 0_u16;
        for side in sides {
            let first = slots[hash(side)];
            let is_found = ends[usize::from(first)] == ends[usize::from(side)];
            firsts[usize::from(side)] = select_unpredictable(is_found, first, side);
            lost[usize::from(count)] = side;
            count += u16::from(!is_found);
        }
        count.into()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::{Forest, join};
    use crate::measure::sum::tests::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        /// The joins made, and those across the edges of the triangles left, are together the
        /// joins across all edges that have two triangles.
        #[test]
        fn runs_lose_no_join_and_make_no_false_one(
            triangles in prop::collection::vec(prop::array::uniform3(0..7_u32), 1..14),
            run in 1..15_usize,
        ) {
            let mut edges = BTreeMap::<_, Vec<u32>>::new();
            for (triangle, &[a, b, c]) in (0..).zip(&triangles) {
                if a != b && b != c && c != a {
                    for (from, to) in [(a, b), (b, c), (c, a)] {
                        edges.entry((from.min(to), from.max(to))).or_default().push(triangle);
                    }
                }
            }
            let (found, expected) = (Forest::new(triangles.len()), Forest::new(triangles.len()));
            let left = join(&found, 7, &triangles, run);
            for on_edge in edges.values() {
                let are_left = on_edge.iter().all(|triangle| left.contains(triangle));
                prop_assert!(are_left || on_edge.len() == 2);
                if let [a, b] = on_edge[..] {
                    expected.join(a, b, false);
                    if are_left {
                        found.join(a, b, false);
                    }
                }
            }
            for triangle in 0..triangles.len() as u32 {
                prop_assert_eq!(found.find(triangle), expected.find(triangle));
            }
        }
    }
}
