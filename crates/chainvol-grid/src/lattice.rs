//! The planes of a grid, and the sizes of its cells.

use chainvol_core::Coordinate;
use chainvol_numeric::rounding::MARGIN;

use crate::metric::Metric;

/// The most axes. Each one multiplies the simplices that a cut facet falls into.
pub const MAX_DIMENSION: usize = 6;

/// A grid. Its cells are numbered with the last axis running fastest.
#[derive(Clone, Debug)]
pub struct Lattice<T> {
    pub(crate) axes: Vec<Axis<T>>,
    pub(crate) metric: Metric,
    /// How far a plane may be from its true place.
    pub(crate) uncertainty: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis<T> {
    pub(crate) planes: Vec<T>,
    /// The integral of the axis's density across each cell. A cell's volume is their product.
    pub(crate) masses: Vec<T>,
    /// How far the centroid of each is above its low plane.
    pub(crate) offsets: Vec<T>,
    pub(crate) least_width: f64,
}

impl<T: Coordinate> Lattice<T> {
    /// Takes at least two rising planes for each of 2 to [`MAX_DIMENSION`] axes, or for 3 if the
    /// metric is curved. Each plane may be off by `uncertainty`.
    pub fn new(planes: Vec<Vec<T>>, metric: Metric, uncertainty: f64) -> Self {
        let axis = |(axis, planes): (usize, Vec<T>)| {
            let widths = || planes.windows(2).map(|pair| pair[1].minus(&pair[0]));
            let spans = (planes.iter().zip(widths())).map(|(start, width)| {
                let [mass, moment] = metric.span(axis, start, width);
                let offset = moment.over(&mass);
                (mass, offset)
            });
            let (masses, offsets) = spans.unzip();
            Axis {
                masses,
                offsets,
                least_width: widths().fold(f64::INFINITY, |least, it| least.min(it.to_f64())),
                planes,
            }
        };
        Self {
            axes: planes.into_iter().enumerate().map(axis).collect(),
            metric,
            uncertainty,
        }
    }

    /// Returns the number of cells along each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.masses.len()).collect()
    }

    /// Returns the greatest share of a cell that a volume can be, which is measured as if the
    /// coordinates were Cartesian.
    pub fn most_share(&self, volume: f64) -> f64 {
        let share = |share: f64, axis: &Axis<T>| share / axis.least_width;
        self.axes.iter().fold(volume, share) * self.metric.peak() * MARGIN
    }

    /// Returns the planes across each axis.
    pub fn planes(&self) -> Vec<&[T]> {
        self.axes.iter().map(|axis| &axis.planes[..]).collect()
    }

    /// Returns what the coordinates mean.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// Returns what a layer's [cross-sections](Self::cross_sections) are multiplied by, to give the
    /// volumes of its cells.
    pub fn thickness(&self, layer: usize) -> T {
        self.axes[0].masses[layer].clone()
    }

    /// Returns the measure of each cell of a layer, along all axes but the first.
    pub fn cross_sections(&self) -> Vec<T> {
        self.axes[1..]
            .iter()
            .fold(vec![T::from_f64(1.0)], |outer, axis| {
                outer
                    .iter()
                    .flat_map(|outer| axis.masses.iter().map(|mass| outer.times(mass)))
                    .collect()
            })
    }

    /// Returns the ends of a cell along each axis.
    pub fn sides(&self, mut cell: usize) -> Vec<[T; 2]> {
        let side = |axis: &Axis<T>| {
            let at = cell % axis.masses.len();
            cell /= axis.masses.len();
            [axis.planes[at].clone(), axis.planes[at + 1].clone()]
        };
        let mut sides: Vec<_> = self.axes.iter().rev().map(side).collect();
        sides.reverse();
        sides
    }

    /// Returns the number of cells that share their first index.
    pub(crate) fn layer_size(&self) -> usize {
        self.shape()[1..].iter().product()
    }

    /// Writes the centroids of whole cells, from the start of layer `first` on.
    pub fn write_centroids(&self, first: usize, centroids: &mut [T]) {
        let middles = |axis: &Axis<T>| -> Vec<T> {
            let pairs = axis.planes.iter().zip(&axis.offsets);
            pairs.map(|(low, offset)| low.plus(offset)).collect()
        };
        let middles: Vec<_> = self.axes.iter().map(middles).collect();
        let (dimension, last) = (middles.len(), &middles[middles.len() - 1]);
        let first_column = first * self.layer_size() / last.len();
        for (mut column, cells) in
            (first_column..).zip(centroids.chunks_mut(dimension * last.len()))
        {
            for (axis, own) in middles[..dimension - 1].iter().enumerate().rev() {
                let middle = &own[column % own.len()];
                (cells.chunks_exact_mut(dimension)).for_each(|cell| cell[axis] = middle.clone());
                column /= own.len();
            }
            for (cell, middle) in cells.chunks_exact_mut(dimension).zip(last) {
                cell[dimension - 1] = middle.clone();
            }
        }
    }
}
