//! Each cell's share of a body.
//! - `report` has the result, and `files` writes it.
//! - `faces` fills it in for a boundary, and `condition` for an implicit body.

mod condition;
mod faces;
mod files;
pub(crate) mod report;

use chainvol_core::flags::{ANGLE, CLIP, COORDS, EXACT, ONLY, REPAIR, UNION, WELD};

use crate::pipeline::ladder::{Ladder, if_exact};
use crate::{Error, Grid, Input, Options};
use report::GridReport;

/// Finds the volume, centroid and surface of a closed body in each cell of a grid.
///
/// The body may stick out of the grid, and its faces may lie in the grid's planes. Under
/// [`Options::coords`] its vertices and the grid's edges are both in those coordinates.
///
/// # Errors
/// As [`measure`](crate::measure), and [`Limit`](crate::ErrorCode::Limit) for a grid that the free
/// memory cannot hold.
///
/// # Accuracy
/// See [`GridReport::bound`]. A body so thin that rounding may change 1e-9 of its volume is done
/// exactly, unless [`Options::float`] forbids that.
///
/// # Example
/// ```
/// use chainvol::{Grid, Input};
/// let triangle = Input::bytes("plot.wkt", b"POLYGON ((0 0, 2 0, 0 2, 0 0))");
/// let squares = Grid::new([[0.0, 1.0, 2.0]; 2])?;
/// let report = chainvol::grid(triangle, &squares, &Default::default())?;
/// assert_eq!(report.volume, [1.0, 0.5, 0.5, 0.0]);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn grid<'a>(
    input: impl Into<Input<'a>>,
    grid: &Grid,
    options: &Options,
) -> Result<GridReport, Error> {
    grid_input(&input.into(), grid, options)
}

fn grid_input(input: &Input<'_>, grid: &Grid, options: &Options) -> Result<GridReport, Error> {
    options.validate(
        "grid",
        &[REPAIR, WELD, CLIP, UNION, EXACT, COORDS, ANGLE, ONLY],
    )?;
    if options.exact && !options.is_plain()? {
        return Err(Error::usage(format_args!(
            "only a Cartesian grid can be exact; drop {EXACT}, or integrate one cell with {CLIP}"
        )));
    }
    Ladder::in_floats(options, || faces::in_floats(input, grid, options))
        .exactly(|_| if_exact!("grid", faces::exactly(input, grid, options)))
}
