//! A density that is a product of one for each axis, fitted to where the body is, as in Lepage's
//! VEGAS (1978). It suits a body that fills little of its box, as most do in many dimensions.

use serde::{Deserialize, Serialize};

use crate::methods::sampling::sobol::{BLOCK, Sobol, fraction};
use crate::model::cell::Cell;

/// The density along an axis is constant in each of this many equal bins. A simplex in 12
/// dimensions has most of its volume in a twelfth of each side, which is then a few bins.
const BINS: usize = 32;
/// Each bin has a whole number of this many slots, and at least one, so that a table finds it.
const SLOTS: usize = 1024;
/// An axis stays even unless its bins differ by this factor. Less would save little variance,
/// and uneven weights spoil the cancellation between Sobol points.
const WORTHWHILE: f64 = 3.0;

/// The mass seen in each bin of each axis.
pub(super) type Histograms = Vec<[f64; BINS]>;

/// A density on a box.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Warp {
    pub extent: Cell,
    axes: Vec<Axis>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Axis {
    /// The bin of each slot.
    bins: Vec<u8>,
    /// For each bin, its lower end, the share of the slots before it, and the inverse of its density.
    maps: [[f64; 3]; BINS],
    /// The bins in a unit of length.
    scale: f64,
    is_even: bool,
}

impl Axis {
    fn new(lo: f64, width: f64, masses: &[f64; BINS]) -> Self {
        let least = masses.iter().copied().fold(f64::INFINITY, f64::min);
        let is_even = masses.iter().all(|&mass| mass <= WORTHWHILE * least);
        let masses = if is_even { &[1.0; BINS] } else { masses };
        let (total, mut before) = (masses.iter().sum::<f64>(), 0.0);
        let (mut bins, mut maps, step) = (Vec::new(), [[0.0; 3]; BINS], width / BINS as f64);
        for (bin, mass) in masses.iter().enumerate() {
            before += mass;
            let start = bins.len();
            let end = bin + 1 + (before / total * (SLOTS - BINS) as f64).round() as usize;
            bins.resize(end, bin as u8);
            let share = |slots: usize| slots as f64 / SLOTS as f64;
            maps[bin] = [
                lo + bin as f64 * step,
                share(start),
                step / share(end - start),
            ];
        }
        Self {
            bins,
            maps,
            scale: 1.0 / step,
            is_even,
        }
    }
}

impl Warp {
    pub(super) fn blank(dimension: usize) -> Histograms {
        vec![[0.0; BINS]; dimension]
    }

    pub(super) fn new(extent: Cell, masses: &Histograms) -> Self {
        let axis = |(at, masses)| Axis::new(extent.lo[at], extent.width(at), masses);
        Self {
            extent,
            axes: masses.iter().enumerate().map(axis).collect(),
        }
    }

    #[inline(always)]
    fn bin(&self, axis: usize, x: f64) -> usize {
        (((x - self.extent.lo[axis]) * self.axes[axis].scale) as u8 as usize).min(BINS - 1)
    }

    pub(super) fn count(&self, point: &[f64], mass: f64, masses: &mut Histograms) {
        for (axis, &x) in point.iter().enumerate() {
            masses[axis][self.bin(axis, x)] += mass;
        }
    }

    /// Returns the inverse of one axis's density at a coordinate.
    #[inline(always)]
    pub(super) fn stretch(&self, axis: usize, x: f64) -> f64 {
        self.axes[axis].maps[self.bin(axis, x)][2]
    }

    /// Returns the inverse of the density at each point of a block.
    pub(super) fn rooms(&self, points: &[f64]) -> [f64; BLOCK] {
        let (n, mut rooms) = (self.axes.len(), [1.0; BLOCK]);
        for (axis, Axis { maps, is_even, .. }) in self.axes.iter().enumerate() {
            if *is_even {
                rooms.iter_mut().for_each(|room| *room *= maps[0][2]);
                continue;
            }
            for (room, point) in rooms.iter_mut().zip(points.chunks_exact(n)) {
                *room *= self.stretch(axis, point[axis]);
            }
        }
        rooms
    }

    /// Writes a block of points that have this density, and returns its inverse at each.
    pub(super) fn place(&self, sequence: &Sobol, block: usize, points: &mut [f64]) -> [f64; BLOCK] {
        let (n, mut rooms) = (self.axes.len(), [1.0; BLOCK]);
        for (axis, Axis { bins, maps, .. }) in self.axes.iter().enumerate() {
            let (column, bins, hi) = (
                sequence.column(block, axis),
                &bins[..SLOTS],
                self.extent.hi[axis],
            );
            for at in 0..BLOCK {
                let bin = bins[(column[at] >> (u32::BITS - SLOTS.ilog2())) as usize];
                let [start, before, stretch] = maps[usize::from(bin) % BINS];
                let x = start + (fraction(column[at]) - before) * stretch;
                points[at * n + axis] = if x < hi { x } else { hi };
                rooms[at] *= stretch;
            }
        }
        rooms
    }
}
