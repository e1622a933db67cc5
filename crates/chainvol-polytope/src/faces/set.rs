//! Sets of rows or of vertices.

use chainvol_numeric::permutation::ones;

/// A set of small numbers. Sets that meet must have been made with the same capacity.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Set(Box<[u64]>);

impl Set {
    pub(crate) fn of(capacity: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self(vec![0; capacity.div_ceil(64)].into());
        members.into_iter().for_each(|member| set.insert(member));
        set
    }

    pub(crate) fn words(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn insert(&mut self, member: usize) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub(crate) fn contains(&self, member: usize) -> bool {
        self.0[member / 64] >> (member % 64) & 1 == 1
    }

    pub(crate) fn len(&self) -> usize {
        self.shared(self)
    }

    /// Counts the members of both.
    pub(crate) fn shared(&self, other: &Self) -> usize {
        self.0
            .iter()
            .zip(&other.0)
            .map(|(a, b)| (a & b).count_ones() as usize)
            .sum()
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        let word = |(at, &bits): (usize, &u64)| ones(bits).map(move |bit| 64 * at + bit);
        self.0.iter().enumerate().flat_map(word)
    }
}
