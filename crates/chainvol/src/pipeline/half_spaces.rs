//! From the text of a condition to half-spaces.

use chainvol_core::flags::{ANGLE, CLIP};
use chainvol_core::{Coords, HalfSpace};
use chainvol_expr::{Coefficient, Condition, ExprError, ExprErrorKind, Polynomial, Variables};

use super::options::wrong_dimension;
use super::scalar::Scalar;
use crate::{Error, ErrorCode, Options};

/// Cut by this many planes, the pieces of a mesh start to compound.
const MANY_PLANES: usize = 10;

fn refusal(error: ExprError) -> Error {
    let code = match error.kind() {
        ExprErrorKind::Limit => ErrorCode::Limit,
        _ => ErrorCode::Usage,
    };
    let message = format!("in {CLIP}, {}; {}", error.message(), error.help());
    Error::new(code, message).pointing_at(error.text(), error.span())
}

/// Returns the variables of a condition, and those of them that the body's axes are.
fn axes(dimension: usize, options: &Options) -> Result<(Variables, Vec<usize>), Error> {
    let fixed = options.fixed()?.map(|(axis, _)| axis);
    let free: Vec<usize> = (0..3).filter(|&axis| Some(axis) != fixed).collect();
    let variables = match options.coords {
        Coords::Cartesian if fixed.is_none() => {
            return Ok((Variables::Cartesian(dimension), (0..dimension).collect()));
        }
        Coords::Cartesian => Variables::Cartesian(3),
        Coords::Cylindrical => Variables::Cylindrical,
        Coords::Spherical => Variables::Spherical,
    };
    if dimension != free.len() {
        return Err(wrong_dimension(options.coords, dimension, free.len()));
    }
    Ok((variables, free))
}

/// Returns the rows `(b, a)` such that `b + a.x >= 0` where some linear polynomials are at most
/// zero, or `None` if `with_pi` cannot hold a power of pi.
pub(crate) fn linear_rows<C: Coefficient>(
    planes: &[Polynomial<C>],
    dimension: usize,
    with_pi: impl Fn(&C, i32) -> Option<C>,
) -> Option<Vec<Vec<C>>> {
    let row = |plane: &Polynomial<C>| {
        let mut row: Vec<Option<C>> = vec![None; dimension + 1];
        for term in plane.terms() {
            let variable = term.powers.iter().position(|&power| power > 0);
            let slot = &mut row[variable.map_or(0, |axis| axis + 1)];
            let value = with_pi(&term.coefficient, term.pi)?.negated();
            *slot = Some(slot.as_ref().map_or(value.clone(), |sum| sum.plus(&value)));
        }
        let zero = || C::one().plus(&C::one().negated());
        Some(
            row.into_iter()
                .map(|entry| entry.unwrap_or_else(zero))
                .collect(),
        )
    };
    planes.iter().map(row).collect()
}

/// A condition to clip by, read for a body of some dimension.
pub(crate) struct Clip {
    condition: Condition,
    variables: Variables,
    axes: Vec<usize>,
}

impl Clip {
    pub(crate) fn parse(text: &str, dimension: usize, options: &Options) -> Result<Self, Error> {
        let (variables, axes) = axes(dimension, options)?;
        let condition = Condition::parse(text, variables).map_err(refusal)?;
        Ok(Self {
            condition,
            variables,
            axes,
        })
    }

    pub(crate) fn has_many_planes(&self) -> bool {
        self.condition.inequalities().len() >= MANY_PLANES
    }

    /// Returns its rows, on the body's own axes.
    fn rows<T: Scalar>(&self) -> Result<Vec<Vec<T::Entry>>, Error> {
        let Self {
            condition,
            variables,
            axes,
        } = self;
        let planes = condition.half_spaces::<T::Entry>().map_err(refusal)?;
        let terms = planes.iter().flat_map(Polynomial::terms);
        let mut used = terms.filter_map(|term| term.powers.iter().position(|&power| power > 0));
        if let Some(variable) = used.find(|variable| !axes.contains(variable)) {
            let names: Vec<String> = axes.iter().map(|&axis| variables.name(axis)).collect();
            let (name, names) = (variables.name(variable), names.join(", "));
            return Err(Error::usage(format_args!(
                "{CLIP} cuts along the file's own coordinates; use {names}, not {name}"
            )));
        }
        let rows = linear_rows(&planes, axes.len().max(3), T::with_pi).ok_or_else(|| {
            let message = format!(
                "an exact cut cannot have pi in {CLIP}; for angles, use {ANGLE} pi or {ANGLE} deg"
            );
            Error::usage(message).irrational()
        })?;
        let slots = || std::iter::once(0).chain(axes.iter().map(|axis| axis + 1));
        Ok(rows
            .iter()
            .map(|row| slots().map(|slot| row[slot].clone()).collect())
            .collect())
    }

    pub(crate) fn half_spaces<T: Scalar>(&self) -> Result<Vec<HalfSpace<T>>, Error> {
        let half_space = |row: &Vec<T::Entry>| {
            T::half_space(
                row[1..].iter().map(Coefficient::negated).collect(),
                row[0].clone(),
            )
        };
        self.rows::<T>()?.iter().map(half_space).collect()
    }
}

/// Returns the rows of [`Options::clip`] exactly, or `None` if they hold pi.
#[cfg(feature = "exact")]
pub(crate) fn cuts(
    dimension: usize,
    options: &Options,
) -> Result<Option<Vec<Vec<chainvol_polytope::Surd>>>, Error> {
    let Some(text) = &options.clip else {
        return Ok(Some(Vec::new()));
    };
    match Clip::parse(text, dimension, options)?.rows::<chainvol_polytope::Surd>() {
        Err(error) if error.is_irrational() => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Tells, without reading it, whether a condition has enough comparisons for many planes.
#[cfg(feature = "exact")]
pub(crate) fn may_have_many_planes(text: &str) -> bool {
    text.matches(|c| "<>≤≥⩽⩾≦≧".contains(c)).count() >= MANY_PLANES
}
