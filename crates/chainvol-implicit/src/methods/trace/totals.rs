//! The measures of the traced facets, tile by tile.

use chainvol_core::{Accumulator, Determinants, Moments, SumOptions};
use serde::{Deserialize, Serialize};

use super::cost::{affordable, cost};
use super::grid::{Block, Grid, TILES};
use super::patches::{Patches, add_flat_surface};
use super::walk::stream;
use crate::methods::tile::{Dispatcher, Tile, Worker};
use crate::model::error::{ImplicitError, Result};
use crate::model::measurement::{Measurement, Method};
use crate::model::sums::{Doubt, INTEGRAL, SURFACE, Sums, VOLUME};

/// Returns the sums that a body's flat facets go into. Others are summed as patches.
fn accumulator(grid: &Grid, order: usize) -> Option<Accumulator> {
    let mut options = SumOptions::default();
    (options.determinants, options.moments) = (Determinants::Update, Moments::Inertia);
    let (bounds, n) = (&grid.bounds, grid.dimension());
    let radius = (0..n)
        .map(|axis| 0.5 * bounds.width(axis))
        .fold(0.0, f64::max);
    (order == 1 && grid.margin == 1)
        .then(|| Accumulator::new(&bounds.centre()[..n], radius, &options))
}

/// A tile: one block of the grid that has `cells` a side, traced at an order.
#[derive(Serialize, Deserialize)]
pub(crate) struct Blocks {
    cells: usize,
    order: usize,
    block: Block,
}

/// The facets of a block, added up.
#[derive(Serialize, Deserialize)]
pub(crate) struct Totals {
    facets: u64,
    sums: Sums,
    /// The words of the [`accumulator`], if there is one.
    cones: Vec<f64>,
}

impl Tile for Blocks {
    const KIND: &str = "blocks";
    type Output = Totals;

    fn run(&self, worker: &Worker) -> Result<Totals> {
        let (grid, order) = (Grid::new(worker.body, self.cells), self.order);
        let n = grid.dimension();
        let mut cones = accumulator(&grid, order);
        let patches = (cones.is_none() || worker.shape.integrand.is_some())
            .then(|| Patches::new(worker, &grid, order));
        let mut sums = Sums::about(&grid.bounds.centre()[..n]);
        let mut vertices = 0;
        stream(worker, &grid, &self.block, &mut |facets| {
            vertices += facets.zero.len();
            if let Some(cones) = &mut cones {
                facets
                    .points
                    .chunks_exact(n * n)
                    .for_each(|facet| cones.add_facet(facet));
            }
            match &patches {
                Some(patches) => patches.add(facets, &mut sums)?,
                None => add_flat_surface(&grid, facets, &mut sums),
            }
            Ok(())
        })?;
        Ok(Totals {
            facets: (vertices / (n + 1 - worker.body.equations().max(1))) as u64,
            sums,
            cones: cones.iter().flat_map(Accumulator::to_words).collect(),
        })
    }
}

/// Measures the facets of one order on one grid (for samples, their own if `cells` is 0).
///
/// The estimates come from how far the nodes moved. They mean something only for a smooth function
/// that the grid resolves, and from order 2; otherwise the caller must replace them.
pub(crate) fn measure(
    dispatcher: &mut Dispatcher,
    cells: usize,
    order: usize,
) -> Result<Measurement> {
    let worker = dispatcher.worker;
    let grid = affordable(worker, cells, order, false)?;
    let (bounds, n) = (&grid.bounds, grid.dimension());
    let tile = |&block: &Block| Blocks {
        cells,
        order,
        block,
    };
    let tiles: Vec<_> = grid.blocks(worker, TILES)?.iter().map(tile).collect();
    let (mut sums, mut cones, mut facets) = (
        Sums::about(&bounds.centre()[..n]),
        accumulator(&grid, order),
        0,
    );
    for result in dispatcher.run(&tiles)? {
        facets += result.facets;
        sums.merge(result.sums);
        if let Some(cones) = &mut cones {
            cones
                .merge_words(&result.cones)
                .ok_or(ImplicitError::Tile)?;
        }
    }
    let flat = cones.map(|cones| cones.finish());
    if let Some(flat) = &flat {
        let centroid = flat
            .centroid
            .as_ref()
            .map_or(&bounds.lo[..n], |centroid| &centroid.value);
        sums.moments = crate::model::moments::Moments::about(centroid);
        sums.moments.add_point(centroid, flat.volume.value);
        sums.doubts[VOLUME] = Doubt::default();
    }
    let cube = grid.cube();
    let spacing = (0..n)
        .map(|axis| cube.width(axis))
        .fold(f64::INFINITY, f64::min);
    let reach = (0..n).map(|axis| bounds.reach(axis)).fold(0.0, f64::max);
    let volume = Doubt {
        error: 2.0 * sums.doubts[VOLUME].error,
        noise: 16.0 * f64::EPSILON * reach * sums.surface.value(),
    };
    let times = |factor: f64| Doubt {
        error: factor * volume.error,
        noise: factor * volume.noise,
    };
    sums.doubts[VOLUME] = volume;
    sums.doubts[SURFACE] = times(4.0 / spacing);
    sums.doubts[INTEGRAL] = times(
        worker
            .shape
            .integrand
            .as_ref()
            .map_or(0.0, |integrand| integrand.limits(bounds).0),
    );

    let work = flat.as_ref().map(|flat| flat.work).unwrap_or_default();
    let method = Method::Facets {
        cells: grid.cells[..n].iter().copied().fold(0, usize::max),
        order,
        facets,
        factorizations: work.factorizations,
        updates: work.updates,
    };
    let mut measurement = sums.finish(
        worker.body,
        bounds,
        worker.shape.integrand.is_some(),
        method,
    );
    measurement.work = cost(worker, cells, order, false) as u64;
    if let Some(flat) = flat {
        measurement.inertia = measurement
            .inertia
            .zip(flat.inertia)
            .map(|(mut own, flat)| {
                own.value = flat.value;
                own
            });
        measurement
            .centroid
            .take_if(|_| measurement.inertia.is_none());
    }
    Ok(measurement)
}
