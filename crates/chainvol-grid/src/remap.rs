//! A density on simplices, summed into the cells of a grid.
//!
//! Each thread takes some layers and all simplices, in their order. So each cell's sum has one order,
//! however the layers are shared out.

use std::array::from_fn;

use chainvol_core::spatial::orientation;
use chainvol_core::{Cancelled, Progress};
use chainvol_numeric::rounding::{MARGIN, UNIT};
use chainvol_numeric::two_sum;
use rayon::prelude::*;

use crate::lattice::Lattice;
use crate::simplex::{extremes, in_dimension};
use crate::sweep::{Extent, Share, Sink, Sweep};

/// Tasks for each of several threads, so that one with a crowded slab does not keep the rest waiting.
const TASKS_PER_THREAD: usize = 4;
/// A request to stop is seen after this many simplices.
const SIMPLICES_AT_ONCE: usize = 64;

/// What [`remap`] finds.
#[derive(Clone, Debug)]
pub struct Remapped {
    /// The integral of the density over each cell.
    pub integral: Vec<f64>,
    /// How far any integral can be from the true one, over the volume of its cell.
    pub bound: f64,
}

/// The sums of some layers.
struct Slab<'a> {
    first_cell: usize,
    first_column: usize,
    /// Each cell's sum, and what its additions have rounded away.
    sums: &'a mut [f64],
    lost: Vec<f64>,
    bounds: Vec<f64>,
    density: f64,
}

impl<const D: usize> Sink<f64, D> for Slab<'_> {
    #[inline(always)]
    fn cell(&mut self, cell: usize, share: Share<f64, D>) {
        let cell = cell - self.first_cell;
        let (sum, lost) = two_sum(self.sums[cell], self.density * share.volume);
        self.sums[cell] = sum;
        self.lost[cell] += lost;
    }

    #[inline(always)]
    fn column(&mut self, column: usize, bound: f64) {
        self.bounds[column - self.first_column] += self.density.abs() * (bound + 3.0 * UNIT);
    }
}

/// Integrates over each cell a density that is constant on each simplex. `corners` holds the finite
/// coordinates of one simplex after another, whose vertices may come in any order.
///
/// # Errors
/// If `progress` is cancelled.
pub fn remap(
    corners: &[f64],
    densities: &[f64],
    lattice: &Lattice<f64>,
    progress: &Progress,
) -> Result<Remapped, Cancelled> {
    let (shape, layer) = (lattice.shape(), lattice.layer_size());
    let tasks = match rayon::current_num_threads() {
        1 => 1,
        threads => threads * TASKS_PER_THREAD,
    };
    let (thick, levels) = (shape[0].div_ceil(tasks), shape[shape.len() - 1]);
    let mut integral = vec![0.0; shape[0] * layer];
    progress.begin((shape[0].div_ceil(thick) * densities.len()) as u64);
    let fill = |(task, sums): (usize, &mut [f64])| {
        let mut slab = Slab {
            first_cell: task * thick * layer,
            first_column: task * thick * layer / levels,
            lost: vec![0.0; sums.len()],
            bounds: vec![0.0; sums.len() / levels],
            sums,
            density: 0.0,
        };
        let layers = task * thick..(task + 1) * thick;
        in_dimension!(shape.len(), D => {
            let mut sweep = Sweep::<f64, D>::new(lattice, false);
            let mut simplices = corners.as_chunks::<D>().0.chunks_exact(D + 1);
            for some in densities.chunks(SIMPLICES_AT_ONCE) {
                for (&density, simplex) in some.iter().zip(&mut simplices) {
                    slab.density = density;
                    add(&mut sweep, simplex, &layers, &mut slab);
                }
                progress.advance(some.len() as u64)?;
            }
        });
        (slab.sums.iter_mut().zip(slab.lost)).for_each(|(sum, lost)| *sum += lost);
        Ok(slab.bounds.into_iter().fold(0.0, f64::max) * MARGIN)
    };
    let bounds = integral.par_chunks_mut(thick * layer).enumerate().map(fill);
    let bound = bounds.try_reduce(|| 0.0, |a, b| Ok::<_, Cancelled>(a.max(b)))?;
    Ok(Remapped { integral, bound })
}

fn add<const D: usize>(
    sweep: &mut Sweep<'_, f64, D>,
    simplex: &[[f64; D]],
    layers: &std::ops::Range<usize>,
    slab: &mut Slab<'_>,
) {
    let extent = Extent {
        ends: from_fn(|k| extremes(simplex.iter().map(|point| &point[k]))),
        uncertainty: 0.0,
    };
    if !sweep.begin(&extent, layers) {
        return;
    }
    let points: Vec<&[f64]> = simplex.iter().map(|point| &point[..]).collect();
    let sign = orientation(&points);
    if sign == 0 {
        return;
    }
    for omitted in 0..=D {
        let mut facet = from_fn(|i| simplex[i + usize::from(i >= omitted)]);
        facet.swap(0, usize::from((omitted % 2 == 1) == (sign > 0)));
        sweep.add(&facet, false);
    }
    sweep.finish(slab);
}
