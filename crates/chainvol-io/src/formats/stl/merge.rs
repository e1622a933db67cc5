//! Numbering the distinct corners of a triangle soup in order of first appearance.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use chainvol_core::Coordinate;

/// Random, so that no file can be made to collide. The numbering does not depend on it.
static SEEDS: LazyLock<[u64; 3]> =
    LazyLock::new(|| [0, 1, 2].map(|k: u8| RandomState::new().hash_one(k)));

/// A point that can be looked up.
pub(super) trait Corner: PartialEq {
    fn hash(&self, seeds: &[u64; 3]) -> u32;
}

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// The bits of three `f32`s, none of them -0.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Bits(pub(super) [u32; 3]);

impl Corner for Bits {
    #[inline(always)]
    fn hash(&self, seeds: &[u64; 3]) -> u32 {
        let [x, y, z] = self.0.map(u64::from);
        fold(fold((x << 32 | y) ^ seeds[0], z ^ seeds[1]), seeds[2] | 1) as u32
    }
}

impl<T: Coordinate> Corner for [T; 3] {
    #[inline(always)]
    fn hash(&self, seeds: &[u64; 3]) -> u32 {
        let [x, y, z] = self.each_ref().map(T::hash_word);
        fold(fold(x ^ seeds[0], y ^ seeds[1]) ^ z, seeds[2] | 1) as u32
    }
}

/// An open-addressed table over a list of distinct corners, at most two thirds full.
pub(super) struct Merger<C> {
    pub(super) corners: Vec<C>,
    /// Zero, or a corner's number plus one in the low bits under the high bits of its hash.
    /// The table's size, a power of two, divides the low bits from the high.
    slots: Vec<u32>,
    seeds: [u64; 3],
}

/// Writes the zeros: a page that is first read and then written costs two faults.
fn empty_slots(count: usize) -> Vec<u32> {
    let mut slots = Vec::with_capacity(count);
    slots.resize(count, std::hint::black_box(0));
    slots
}

impl<C: Corner> Merger<C> {
    pub(super) fn with_capacity(corners: usize) -> Self {
        Self {
            corners: Vec::with_capacity(corners),
            slots: empty_slots((corners + corners / 2).next_power_of_two().max(16)),
            seeds: *SEEDS,
        }
    }

    /// Returns the corner's number, giving it the next if it is new.
    #[inline(always)]
    pub(super) fn number(&mut self, corner: C) -> u32 {
        let (hash, mask) = (corner.hash(&self.seeds), (self.slots.len() - 1) as u32);
        let mut at = hash & mask;
        loop {
            let slot = self.slots[at as usize];
            if slot == 0 {
                break;
            }
            let number = (slot & mask) - 1;
            if (slot ^ hash) & !mask == 0 && self.corners[number as usize] == corner {
                return number;
            }
            at = at.wrapping_add(1) & mask;
        }
        self.corners.push(corner);
        let count = self.corners.len();
        self.slots[at as usize] = hash & !mask | count as u32;
        if 3 * count > 2 * self.slots.len() {
            self.grow();
        }
        count as u32 - 1
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = empty_slots(2 * self.slots.len());
        let mask = (self.slots.len() - 1) as u32;
        for (count, corner) in (1..).zip(&self.corners) {
            let hash = corner.hash(&self.seeds);
            let mut at = hash & mask;
            while self.slots[at as usize] != 0 {
                at = at.wrapping_add(1) & mask;
            }
            self.slots[at as usize] = hash & !mask | count;
        }
    }

    /// Empties a block's merger into this one, and leaves each corner's number in `numbers`.
    pub(super) fn absorb(&mut self, block: &mut Self, numbers: &mut Vec<u32>) {
        // Touching the slots first lets their cache misses overlap.
        let mask = self.slots.len() - 1;
        let touch = |sum, corner: &C| sum ^ self.slots[corner.hash(&self.seeds) as usize & mask];
        std::hint::black_box(block.corners.iter().fold(0, touch));
        numbers.clear();
        numbers.extend(block.corners.drain(..).map(|corner| self.number(corner)));
        block.slots.fill(0);
    }
}
