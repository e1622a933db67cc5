//! Which operation made a NaN, and what to do about it.

use std::ops::Range;

use super::{Step, Tape};
use crate::error::Span;
use crate::operation::{Binary, Unary};

/// The operation that made a NaN: see [`Tape::explain_nan`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Undefined {
    /// The operation with the values that it was given, such as `sqrt(-0.25)`.
    pub operation: String,
    /// Its bytes in the source text.
    pub span: Range<usize>,
    /// A remedy.
    pub help: &'static str,
}

impl Tape {
    /// Returns the first operation that gives NaN at `point`, if any does.
    #[doc(hidden)]
    pub fn explain_nan(&self, point: &[f64]) -> Option<Undefined> {
        let mut values = Vec::new();
        self.fill(point, &mut values);
        let first = values.iter().position(|value| value.is_nan())?;
        let shown = |register: usize| match values[register] {
            value if (1e-4..1e9).contains(&value.abs()) || value == 0.0 => format!("{value}"),
            value => format!("{value:e}"),
        };
        let overflow =
            "a value overflows or meets a pole: shrink the box, or rescale the expression";
        let (operation, help) = match self.steps[first] {
            Step::Unary(operation, a) => {
                let help = match operation {
                    Unary::Sqrt | Unary::Log => {
                        "shrink the box, or keep the argument from going negative with abs(..) or max(.., 0)"
                    }
                    _ => overflow,
                };
                (format!("{}({})", operation.name(), shown(a)), help)
            }
            Step::Binary(Binary::Pow, a, b) => (
                format!("({})^{}", shown(a), shown(b)),
                "a negative number has only whole powers: put the base in abs(..), or shrink the box",
            ),
            Step::Binary(operation, a, b) => {
                let (sign, help) = match operation {
                    Binary::Div if values[b] == 0.0 => {
                        ('/', "multiply through by the divisor, or move the box")
                    }
                    Binary::Div => ('/', overflow),
                    Binary::Mul => ('*', overflow),
                    Binary::Sub => ('-', overflow),
                    _ => ('+', overflow),
                };
                (format!("{} {sign} {}", shown(a), shown(b)), help)
            }
            _ => ("a coordinate".to_owned(), "give a finite point"),
        };
        let Span { start, end } = self.spans[first];
        Some(Undefined {
            operation,
            span: start..end,
            help,
        })
    }
}
