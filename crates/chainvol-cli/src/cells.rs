//! A grid, from `--box` and `--cells` or from `--edges`.

use chainvol::expr::{Expression, Tape, Variables};
use chainvol::{Coords, Error, ErrorCode, Grid, Number, Options};

/// Divides a box. `dimension` gives the body's, where one side and one count do not tell it.
pub(crate) fn uniform(
    sides: &str,
    cells: &[usize],
    options: &Options,
    dimension: impl FnOnce() -> Result<usize, Error>,
) -> Result<Grid, Error> {
    let side = |side: &str| {
        match side.split_once(':') {
        Some((low, high)) => Ok((number(low, options)?, number(high, options)?)),
        None => Err(Error::new(
            ErrorCode::Usage,
            "--box: a side needs a `:` between its ends; write it as in -1.5:1.5, or as in 0:1,0:2pi",
        )
        .pointing_at(side, 0..side.len())),
    }
    };
    let sides = sides.split(',').map(side).collect::<Result<Vec<_>, _>>()?;
    match (&sides[..], cells) {
        ([_], &[count]) if options.coords == Coords::Cartesian => {
            Grid::uniform(&sides, &vec![count; dimension()?])
        }
        ([_], &[count]) => Grid::uniform(&sides, &[count; 3]),
        _ => Grid::uniform(&sides, cells),
    }
}

/// Takes the edges along each axis, between commas.
pub(crate) fn listed(axes: &[String], options: &Options) -> Result<Grid, Error> {
    let edges = |axis: &String| axis.split(',').map(|edge| number(edge, options)).collect();
    Grid::from_numbers(axes.iter().map(edges).collect::<Result<_, _>>()?)
}

/// Reads a decimal or a fraction as written, and any other constant as a float.
fn number(text: &str, options: &Options) -> Result<Number, Error> {
    text.parse().or_else(|_| {
        let message = match Expression::parse(text, Variables::ANY) {
            Ok(constant) if constant.dimension() == 0 && !options.exact => {
                return Ok(Tape::new(&constant, 0).value(&[]).into());
            }
            Ok(constant) if constant.dimension() == 0 => {
                "with --exact, an edge of the grid must be a decimal or a fraction"
            }
            _ => "an edge of the grid is not a number; write it as in -1.5, 1/3 or 2pi",
        };
        Err(Error::new(ErrorCode::Usage, message).pointing_at(text, 0..text.len()))
    })
}
