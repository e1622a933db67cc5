//! From the text of a condition to half-spaces.

use chainvol_core::flags::{ANGLE, CLIP};
use chainvol_core::{Coords, HalfSpace};
use chainvol_expr::{Coefficient, Condition, ExprError, ExprErrorKind, Variables};

use super::options::wrong_dimension;
use super::scalar::Scalar;
use crate::{Error, ErrorCode, Options};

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

pub(crate) fn half_spaces<T: Scalar>(
    text: &str,
    dimension: usize,
    options: &Options,
) -> Result<Vec<HalfSpace<T>>, Error> {
    let (variables, axes) = axes(dimension, options)?;
    let condition = Condition::parse(text, variables).map_err(refusal)?;
    let one = T::Entry::one();
    let mut half_spaces = Vec::new();
    for plane in condition.half_spaces::<T::Entry>().map_err(refusal)? {
        // The constant term comes last.
        let mut entries: Vec<Option<T::Entry>> = vec![None; dimension + 1];
        for term in plane.terms() {
            let slot = match term.powers.iter().position(|&power| power > 0) {
                None => dimension,
                Some(variable) => axes.iter().position(|&axis| axis == variable).ok_or_else(
                    || {
                        let names: Vec<String> =
                            axes.iter().map(|&axis| variables.name(axis)).collect();
                        let (name, names) = (variables.name(variable), names.join(", "));
                        Error::usage(format_args!(
                            "{CLIP} cuts along the file's own coordinates; use {names}, not {name}"
                        ))
                    },
                )?,
            };
            let value = T::with_pi(&term.coefficient, term.pi).ok_or_else(|| {
                // An answer in floating point stands, if this was only a try at a better one.
                let code = if options.asks_exact() { ErrorCode::Usage } else { ErrorCode::Limit };
                let message = format!("an exact cut cannot have pi in {CLIP}; for angles, use {ANGLE} pi or {ANGLE} deg");
Error::new(code, message)
            })?;
            entries[slot] = Some(
                entries[slot]
                    .as_ref()
                    .map_or(value.clone(), |sum| sum.plus(&value)),
            );
        }
        let or_zero = |entry: Option<T::Entry>| entry.unwrap_or_else(|| one.plus(&one.negated()));
        let mut normal: Vec<T::Entry> = entries.into_iter().map(or_zero).collect();
        let offset = normal.remove(dimension).negated();
        half_spaces.push(T::half_space(normal, offset));
    }
    Ok(half_spaces)
}
