//! From text to an expression, and from there to values, gradients and intervals.
//! - [`Expression`] and [`Condition`]: parse what the user typed. Start here.
//! - [`Tape`]: an expression compiled for evaluation at points and over boxes.
//! - [`Interval`]: arithmetic that rounds outward.
//! - `Program`: a smooth expression with its derivatives, for complex enclosures and any precision.
//!
//! ```
//! use chainvol_expr::{Expression, Interval, Tape, Variables};
//!
//! let tape = Tape::new(&Expression::parse("x² + 2y", Variables::ANY)?, 2);
//! assert_eq!(tape.value(&[3.0, 1.0]), 11.0);
//! let image = tape.interval(&[Interval::new(-1.0, 2.0), Interval::point(1.0)]);
//! assert_eq!(image.values, Interval::new(2.0, 6.0));
//! # Ok::<(), chainvol_expr::ExprError>(())
//! ```

mod condition;
mod constants;
mod creases;
mod error;
mod expression;
mod interval;
mod lexer;
mod literal;
mod names;
mod operation;
mod parameters;
mod parity;
mod parser;
mod polynomial;
mod program;
mod region;
mod tape;

pub use condition::Condition;
pub use error::{ExprError, ExprErrorKind, Remedy};
pub use expression::Expression;
pub use interval::Interval;
pub use names::Variables;
pub use tape::{Image, Tape};

// For chainvol's other crates. These may change in any release.
#[doc(hidden)]
pub use {
    constants::Family,
    creases::{Extremum, Split},
    literal::Literal,
    operation::{Binary, Unary},
    parameters::Parameters,
    polynomial::{Coefficient, MAX_DEGREE, MAX_TERMS, Polynomial, Term},
    program::{Evaluator, Neighbourhood, Program, Real, Roughness, Zeros},
    region::Region,
    tape::{Families, Features, Undefined},
};
