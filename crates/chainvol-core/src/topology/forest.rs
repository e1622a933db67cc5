//! Sets of facets that belong together, each knowing which way it faces beside the others.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::ridges::Side;

/// Disjoint sets that threads can join at once. An entry is the parent, doubled, plus 1 if the
/// two face opposite ways. A parent is never above its child, so a set's root is its least
/// member whatever the order of the joins.
pub(crate) struct Forest(Vec<AtomicU32>);

impl Forest {
    pub(crate) fn new(members: usize) -> Self {
        assert!(members <= 1 << 31, "more than 2^31 facets");
        Self((0..members as u32).map(|i| AtomicU32::new(2 * i)).collect())
    }

    /// Returns a member's root, and whether the two face opposite ways.
    #[inline]
    pub(crate) fn find(&self, mut member: u32) -> (u32, bool) {
        let mut turned = 0;
        loop {
            let parent = self.0[member as usize].load(Relaxed);
            let above = self.0[parent as usize / 2].load(Relaxed) ^ (parent & 1);
            if above / 2 == parent / 2 {
                return (parent / 2, (turned ^ parent) & 1 == 1);
            }
            self.0[member as usize].store(above, Relaxed);
            turned ^= above;
            member = above / 2;
        }
    }

    /// Joins two members' sets. Returns false if they were one already, with the other `opposed`.
    #[inline]
    pub(crate) fn join(&self, a: u32, b: u32, opposed: bool) -> bool {
        loop {
            let ((a, a_turned), (b, b_turned)) = (self.find(a), self.find(b));
            let opposed = opposed ^ a_turned ^ b_turned;
            if a == b {
                return !opposed;
            }
            let (root, child) = (a.min(b), a.max(b));
            let link = 2 * root + u32::from(opposed);
            let entry = &self.0[child as usize];
            if entry
                .compare_exchange(2 * child, link, Relaxed, Relaxed)
                .is_ok()
            {
                return true;
            }
        }
    }

    /// Joins a member that is still alone to some that are not above it. Nothing in their sets
    /// may be opposed, nor be joined by another thread meanwhile.
    #[inline]
    pub(crate) fn join_earlier(&self, member: u32, others: [u32; 3]) {
        let parent = |member: u32| self.0[member as usize].load(Relaxed) / 2;
        let above = |k: usize| parent(parent(others[k]));
        let (a, b, c) = (above(0), above(1), above(2));
        let least = a.min(b).min(c);
        self.0[member as usize].store(2 * least, Relaxed);
        for above in [a, b, c] {
            if select_unpredictable(above == member, least, above) != least {
                self.join(above, least, false);
            }
        }
    }

    /// Joins two facets so that they cancel on their ridge.
    #[inline]
    pub(crate) fn pair(&self, a: Side, b: Side) -> bool {
        self.join(a.facet, b.facet, a.positive == b.positive)
    }

    pub(crate) fn roots(&self) -> impl Iterator<Item = u32> {
        let entries = (0..).zip(&self.0);
        entries.filter_map(|(i, entry)| (entry.load(Relaxed) == 2 * i).then_some(i))
    }
}
