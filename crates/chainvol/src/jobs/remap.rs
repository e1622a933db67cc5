//! A density on a mesh of simplices, moved onto a grid.

use chainvol_core::flags::{ANGLE, COORDS};
use chainvol_numeric::rounding::largest;
use serde::Serialize;

use super::grid::report::total;
use crate::pipeline::grid::check_size;
use crate::{Error, ErrorCode, Grid, Options};

/// A cell's sum, what rounding took from it, and its place in the sweep.
const BYTES_EACH: f64 = 20.0;

/// What [`remap`] finds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RemapReport {
    /// The number of cells along each axis.
    pub shape: Vec<usize>,
    /// The integral of the density over each cell, with the last axis running fastest.
    pub integral: Vec<f64>,
    /// Their sum: the integral over all of the mesh that lies in the grid.
    pub total: f64,
    /// No integral is further from the true one than this times the volume of its cell.
    pub bound: f64,
}

/// Integrates over each cell of a grid a density that is constant on each simplex of a mesh.
///
/// `simplices` holds the coordinates of one simplex after another, in the grid's dimension and in the
/// system of [`Options::coords`]. Vertices may come in any order. `values` has each one's density:
/// an amount per unit of volume. What lies outside the grid is left out.
///
/// # Errors
/// If the arrays do not match or are not finite, or the free memory cannot hold the grid.
///
/// # Example
/// ```
/// use chainvol::Grid;
/// let halves = [0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 2.0, 2.0, 2.0, 0.0, 0.0, 2.0];
/// let squares = Grid::new([[0.0, 1.0, 2.0]; 2])?;
/// let report = chainvol::remap(&halves, &[1.0, 3.0], &squares, &Default::default())?;
/// assert_eq!(report.integral, [1.0, 2.0, 2.0, 3.0]);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn remap(
    simplices: &[f64],
    values: &[f64],
    grid: &Grid,
    options: &Options,
) -> Result<RemapReport, Error> {
    options.validate("remap", &[COORDS, ANGLE])?;
    let (shape, count) = (grid.shape(), values.len());
    let (n, each) = (shape.len(), shape.len() * (shape.len() + 1));
    let unreadable = |message: String| Err(Error::new(ErrorCode::Unreadable, message));
    if simplices.len() != count * each {
        return unreadable(format!(
            "{count} simplices in {n}D have {} coordinates, not {}; give a value for each simplex, and an axis of the grid for each coordinate",
            count * each,
            simplices.len()
        ));
    }
    for (index, (simplex, value)) in simplices.chunks(each).zip(values).enumerate() {
        if !(largest(simplex).is_finite() && value.is_finite()) {
            return unreadable(format!(
                "simplex {index} has a coordinate or a value that is not finite; leave it out"
            ));
        }
    }
    check_size("the mesh", largest(simplices).max(1.0), n)?;
    grid.check_memory(BYTES_EACH)?;
    let found = chainvol_grid::remap(
        simplices,
        values,
        &grid.lattice(options)?,
        &options.progress,
    )?;
    let total = total(&found.integral);
    if !total.is_finite() {
        let message = "the integrals are too large for floating point; scale the values down";
        return Err(Error::new(ErrorCode::Limit, message));
    }
    Ok(RemapReport {
        shape,
        total,
        integral: found.integral,
        bound: found.bound,
    })
}
