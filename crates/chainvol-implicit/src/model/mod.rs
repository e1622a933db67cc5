//! What is asked and what is answered, with no method.
//! - `body`, from a condition, a `function` or `samples`; `options`; `measurement` or `error`.
//! - `cell`: boxes. `moments` and `sums`: what each adds to a result.

mod band;
pub(crate) mod body;
pub(crate) mod cell;
pub(crate) mod error;
pub(crate) mod function;
mod layout;
pub(crate) mod measurement;
pub(crate) mod moments;
pub(crate) mod options;
pub(crate) mod samples;
pub(crate) mod sums;
