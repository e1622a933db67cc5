//! Compares boxes sixteen at a time, and leaves out the pairs that charts and fans have settled.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};

use super::{Item, Pairs, Search};
use crate::measure::lanes::on_backend;

const LANES: usize = 16;

/// A box's low corner and its high one.
type Corners<T> = [[T; 3]; 2];

/// A box in each lane.
#[derive(Clone)]
#[repr(align(64))]
struct Boxes(Corners<[f32; LANES]>);

/// Items that follow one another, and so mostly lie together.
#[derive(Clone)]
struct Block {
    boxes: Boxes,
    vertices: [[u32; LANES]; 3],
    /// Numbers that rise with the labels.
    ranks: [u32; LANES],
    triangles: [u32; LANES],
}

pub(super) struct Blocks<'a> {
    search: &'a Search<'a>,
    blocks: Vec<Block>,
    /// The box round each block.
    hulls: Vec<Boxes>,
}

impl Boxes {
    /// They meet nothing.
    const EMPTY: Self = Self([[[f32::MAX; LANES]; 3], [[f32::MIN; LANES]; 3]]);

    #[inline(always)]
    fn get(&self, lane: usize) -> Corners<f32> {
        let [low, high] = &self.0;
        [
            [low[0][lane], low[1][lane], low[2][lane]],
            [high[0][lane], high[1][lane], high[2][lane]],
        ]
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, [low, high]: Corners<f32>) {
        for k in 0..3 {
            (self.0[0][k][lane], self.0[1][k][lane]) = (low[k], high[k]);
        }
    }

    #[inline(always)]
    fn hull<S: Simd>(&self, cpu: S) -> Corners<f32> {
        let mut hull = [[0.0; 3]; 2];
        for (k, (&low, &high)) in self.0[0].iter().zip(&self.0[1]).enumerate() {
            hull[0][k] = f32x16::simd_from(cpu, low).reduce_min();
            hull[1][k] = f32x16::simd_from(cpu, high).reduce_max();
        }
        hull
    }

    /// Returns a bit for each lane whose box meets a box.
    #[inline(always)]
    fn meeting<S: Simd>(&self, cpu: S, [low, high]: Corners<f32>) -> u64 {
        let mut bits = u64::MAX;
        for k in 0..3 {
            let own_low = f32x16::simd_from(cpu, self.0[0][k]);
            let own_high = f32x16::simd_from(cpu, self.0[1][k]);
            bits &= (own_low.simd_le(high[k]) & own_high.simd_ge(low[k])).to_bitmask();
        }
        bits
    }
}

impl Block {
    const EMPTY: Self = Self {
        boxes: Boxes::EMPTY,
        vertices: [[0; LANES]; 3],
        ranks: [u32::MAX; LANES],
        triangles: [0; LANES],
    };

    /// Returns a bit for each lane that is of a lower rank, and has none of some vertices.
    #[inline(always)]
    fn strangers<S: Simd>(&self, cpu: S, rank: u32, vertices: [u32; 3]) -> u64 {
        let mut is_settled = u32x16::simd_from(cpu, self.ranks).simd_ge(rank);
        for own in self.vertices {
            for vertex in vertices {
                is_settled |= u32x16::simd_from(cpu, own).simd_eq(vertex);
            }
        }
        !is_settled.to_bitmask()
    }
}

impl<'a> Blocks<'a> {
    pub(super) fn new(search: &'a Search<'a>, items: &[Item]) -> Self {
        let (mut rank, mut last) = (0, 0);
        let block = |items: &[Item]| {
            let mut block = Block::EMPTY;
            for (lane, &item) in (0..LANES).zip(items) {
                let (entry, label) = (search.entry(item), search.label(item));
                (rank, last) = (rank + u32::from(label != last), label);
                (block.ranks[lane], block.triangles[lane]) = (rank, entry.triangle);
                block.boxes.set(lane, [entry.low, entry.high]);
                let corners = search.surface.triangles[entry.triangle as usize];
                for (vertices, corner) in block.vertices.iter_mut().zip(corners) {
                    vertices[lane] = corner;
                }
            }
            block
        };
        let blocks: Vec<Block> = items.chunks(LANES).map(block).collect();
        let mut hulls = vec![Boxes::EMPTY; blocks.len().div_ceil(LANES)];
        on_backend!(search.backend, cpu => for (number, block) in blocks.iter().enumerate() {
            hulls[number / LANES].set(number % LANES, block.boxes.hull(cpu));
        });
        Self {
            search,
            blocks,
            hulls,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.blocks.len()
    }

    /// Adds the pairs of triangles that may be in contact, of an item in a block and a later one.
    /// Returns how many later ones came near the block.
    pub(super) fn add_near(&self, number: usize, near: &mut Pairs) -> usize {
        let (own, mut visitors) = (&self.blocks[number], 0);
        let hull = self.hulls[number / LANES].get(number % LANES);
        let first = (self.blocks).partition_point(|block| block.ranks[LANES - 1] <= own.ranks[0]);
        on_backend!(self.search.backend, cpu => {
            let mut wanted = u64::MAX << (first % LANES);
            for (group, hulls) in self.hulls.iter().enumerate().skip(first / LANES) {
                for later in ones(hulls.meeting(cpu, hull) & wanted) {
                    let block = &self.blocks[group * LANES + later];
                    for lane in ones(block.boxes.meeting(cpu, hull)) {
                        self.add_pairs(cpu, own, block, lane, near);
                        visitors += 1;
                    }
                }
                wanted = u64::MAX;
            }
        });
        visitors
    }

    #[inline(always)]
    fn add_pairs<S: Simd>(
        &self,
        cpu: S,
        own: &Block,
        block: &Block,
        lane: usize,
        near: &mut Pairs,
    ) {
        // No vertex has all bits set.
        let plain = |k: usize| {
            let vertex = block.vertices[k][lane];
            vertex | u32::from(self.search.is_plain[vertex as usize]).wrapping_sub(1)
        };
        let strangers = own.strangers(cpu, block.ranks[lane], [plain(0), plain(1), plain(2)]);
        for other in ones(own.boxes.meeting(cpu, block.boxes.get(lane)) & strangers) {
            near.push([block.triangles[lane], own.triangles[other]]);
        }
    }
}

/// Lists the lanes whose bits are set.
#[inline(always)]
fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
