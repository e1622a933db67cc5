//! A tree of bounding boxes, for finding what lies near a point, a line or a box.

use crate::Progress;
use crate::spatial::geometry::stretch;

/// Items in a leaf. Testing this many costs about as much as one more level.
const LEAF: usize = 8;

/// Each node halves its items at the median of its widest axis. Node `i` has the children
/// `2i + 1` and `2i + 2`.
pub struct BoxTree {
    dimension: usize,
    items: Vec<u32>,
    boxes: Vec<f64>,
}

impl BoxTree {
    /// `corners` gives the points whose bounding box is an item's.
    pub fn new<'p, Points: IntoIterator<Item = &'p [f64]>>(
        dimension: usize,
        items: impl IntoIterator<Item = u32>,
        corners: impl Fn(u32) -> Points,
    ) -> Self {
        Self::until_cancelled(dimension, items, corners, &Progress::default())
    }

    /// As [`BoxTree::new`], but it is empty if the work is cancelled meanwhile.
    pub(crate) fn until_cancelled<'p, Points: IntoIterator<Item = &'p [f64]>>(
        dimension: usize,
        items: impl IntoIterator<Item = u32>,
        corners: impl Fn(u32) -> Points,
        progress: &Progress,
    ) -> Self {
        let mut keyed: Vec<(f64, u32)> = items.into_iter().map(|item| (0.0, item)).collect();
        let nodes = 2 * keyed.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = vec![0.0; nodes * 2 * dimension];
        let mut pending = vec![(0, &mut keyed[..])];
        while let Some((node, items)) = pending.pop() {
            let (low, high) =
                boxes[node * 2 * dimension..][..2 * dimension].split_at_mut(dimension);
            low.fill(f64::INFINITY);
            high.fill(f64::NEG_INFINITY);
            for point in items.iter().flat_map(|&(_, item)| corners(item)) {
                stretch(low, high, point);
            }
            if items.len() <= LEAF {
                continue;
            } else if progress.advance(0).is_err() {
                return Self {
                    dimension,
                    items: Vec::new(),
                    boxes,
                };
            }
            // The axis goes by the spread of a sample of centres, which long items do not sway.
            let centre = |item, axis: usize| corners(item).into_iter().map(|p| p[axis]).sum();
            let spread = |axis: usize| {
                let sample = items.iter().step_by(items.len() / LEAF);
                let centres = sample.map(|&(_, item)| centre(item, axis));
                centres.clone().fold(f64::MIN, f64::max) - centres.fold(f64::MAX, f64::min)
            };
            let spreads = (0..dimension).map(|axis| (spread(axis), axis));
            let axis = spreads
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0, |s| s.1);
            for (key, item) in items.iter_mut() {
                *key = centre(*item, axis);
            }
            let middle = items.len() / 2;
            items.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
            let (first, second) = items.split_at_mut(middle);
            pending.extend([(2 * node + 1, first), (2 * node + 2, second)]);
        }
        Self {
            dimension,
            items: keyed.iter().map(|&(_, item)| item).collect(),
            boxes,
        }
    }

    /// Returns the items, leaf after leaf.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Returns whether `wanted` holds for an item in some leaf whose box, like those above it,
    /// `near` accepts. It stops at the first.
    pub fn any(
        &self,
        near: impl Fn(&[f64], &[f64]) -> bool,
        mut wanted: impl FnMut(u32) -> bool,
    ) -> bool {
        self.search(0, &self.items, &near, &mut wanted)
    }

    /// Visits the items of every leaf whose box `near` accepts.
    pub fn for_each(&self, near: impl Fn(&[f64], &[f64]) -> bool, mut visit: impl FnMut(u32)) {
        self.any(near, |item| {
            visit(item);
            false
        });
    }

    fn search(
        &self,
        node: usize,
        items: &[u32],
        near: &impl Fn(&[f64], &[f64]) -> bool,
        wanted: &mut impl FnMut(u32) -> bool,
    ) -> bool {
        let n = self.dimension;
        let (low, high) = self.boxes[node * 2 * n..][..2 * n].split_at(n);
        if !near(low, high) {
            return false;
        }
        if items.len() <= LEAF {
            return items.iter().any(|&item| wanted(item));
        }
        let (first, second) = items.split_at(items.len() / 2);
        self.search(2 * node + 1, first, near, wanted)
            || self.search(2 * node + 2, second, near, wanted)
    }
}
