//! What tracing costs, against the work limit.

use super::grid::{Grid, factorial};
use super::patches;
use crate::methods::tile::Worker;
use crate::model::error::{ImplicitError, Result};
use chainvol_core::flags::MAX_WORK;

/// Costs of a flat facet, summed and kept, in units of one value of a function. Keeping is rated
/// high, so that the work limit bounds memory too.
const FACET_COST: f64 = 40.0;
const KEPT_FACET_COST: f64 = 200.0;

/// Estimates the work of tracing, for a zero set about as large as a side of the box.
pub(crate) fn cost(worker: &Worker, cells: usize, order: usize, kept: bool) -> f64 {
    let (grid, n) = (Grid::new(worker.body, cells), worker.body.dimension());
    let dimension = n - worker.body.equations().max(1);
    let cubes: f64 = grid.cells[..n]
        .iter()
        .map(|&cells| cells as f64 + 2.0 * grid.margin as f64)
        .product();
    let facets = cubes.powf(dimension as f64 / n as f64) * factorial(n) as f64;
    let nodes: f64 = (1..=dimension)
        .map(|i| (order + i) as f64 / i as f64)
        .product();
    let points = (patches::points_for(worker, dimension, order) as f64).powi(dimension as i32);
    let each = match worker.shape.integrand.as_ref() {
        _ if kept => KEPT_FACET_COST,
        None if order == 1 && grid.margin == 1 => FACET_COST,
        integrand => {
            FACET_COST
                + 20.0 * nodes
                + points
                    * (nodes + integrand.map_or(0, |integrand| integrand.rough_degree()) as f64)
        }
    };
    facets * each * (n as f64 / 3.0).powi(2)
        + if worker.body.has_intervals() {
            0.0
        } else {
            cubes
        }
}

/// Returns the grid, unless tracing on it is past the work limit.
pub(super) fn affordable(worker: &Worker, cells: usize, order: usize, kept: bool) -> Result<Grid> {
    let (work, limit) = (cost(worker, cells, order, kept), worker.options.max_work);
    let grid = Grid::new(worker.body, cells);
    if work <= limit as f64 {
        return Ok(grid);
    }
    Err(ImplicitError::Limit(format!(
        "tracing {} cells a side in {} dimensions takes about {work:.0e} units of work, and the \
         work limit is {limit:.0e}; use fewer cells or a lower order, or raise the limit ({MAX_WORK})",
        grid.cells[0],
        grid.dimension()
    )))
}
