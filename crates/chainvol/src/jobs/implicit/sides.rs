//! The box of an implicit body: given as numbers, written as text, or proven by the condition.

use chainvol_core::flags::{BOX, DIM};
use chainvol_expr::{Condition, Expression, Parameters, Variables};
use chainvol_implicit::{MAX_DIMENSION, bounds_of};

use crate::{Error, ErrorCode};

/// Parses `LO:HI[,LO:HI..]`. An end is any constant expression, such as `-1.5`, `1/3` or `2pi`.
pub(super) fn parse(text: &str, parameters: &Parameters) -> Result<Vec<[Expression; 2]>, Error> {
    let refuse = |part: &str, start: usize, cause: &str| {
        let message = format!("{BOX}: {cause}; write it as in -1.5:1.5, or as in 0:1,0:2pi");
        Error::usage(message).pointing_at(text, start..start + part.len())
    };
    let end =
        |part: &str, start: usize| match Expression::parse_with(part, Variables::ANY, parameters) {
            Ok(constant) if constant.dimension() == 0 => Ok(constant),
            _ => Err(refuse(part, start, "an end is not a number")),
        };
    let mut next = 0;
    let side = |side: &str| {
        let start = next;
        next += side.len() + 1;
        match side.split_once(':') {
            Some((lo, hi)) => Ok([end(lo, start)?, end(hi, start + lo.len() + 1)?]),
            None => Err(refuse(side, start, "a side needs a `:` between its ends")),
        }
    };
    let mut depth = 0;
    // A comma within brackets belongs to a function.
    let is_between_sides = |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth <= 0
    };
    text.split(is_between_sides).map(side).collect()
}

/// Returns the dimension, for a box of `count` sides. One side serves every axis.
pub(super) fn dimension(
    condition: &Condition,
    count: usize,
    dim: Option<usize>,
) -> Result<usize, Error> {
    let dimension = match (count, dim) {
        (..=1, Some(dim)) => dim,
        (..=1, None) if condition.dimension() < 2 => {
            return Err(Error::usage(format!(
                "the condition does not tell the dimension; give {DIM}, or a side of the box for each axis"
            )));
        }
        (..=1, None) => condition.dimension(),
        (count, Some(dim)) if count != dim => {
            return Err(Error::usage(format_args!(
                "the box has {count} sides, but {DIM} is {dim}; give one side, or {dim}"
            )));
        }
        (count, _) => count,
    };
    if dimension > MAX_DIMENSION {
        let message = format!(
            "the dimension is {dimension}; the limit for an implicit body is {MAX_DIMENSION}"
        );
        return Err(Error::new(ErrorCode::Limit, message));
    }
    Ok(dimension)
}

/// Returns a side for each axis, from one or from as many.
pub(super) fn repeated<T: Clone>(sides: &[T], dimension: usize) -> Vec<T> {
    sides.iter().cloned().cycle().take(dimension).collect()
}

/// Returns a box that the condition is proven to hold only within.
pub(super) fn proven(condition: &Condition, dimension: usize) -> Result<Vec<(f64, f64)>, Error> {
    bounds_of(condition, dimension.max(condition.dimension())).ok_or_else(|| {
        Error::usage(format_args!(
            "the condition could not be shown to hold only in a finite box; give {BOX}"
        ))
    })
}
