//! Adaptive quadrature over height functions, after R. Saye, SIAM J. Sci. Comput. 37 (2015).
//!
//! In a small enough cell each sheet is a graph over the other axes, so an integral over the body
//! is a nest of one-dimensional integrals of smooth functions, and Gauss rules converge on it
//! geometrically.
//! - `planner` finds a `plan`, an order of the axes, from what it knows of `faces` and each `jacobian`.
//! - `sweep` lays out a plan's nodes, and `solve` finds the zeros for it, by `bracket` where there is no
//!   program. Proofs use these too. `kept` saves them from allocating.
//! - `tally` sums a sweep: by `lines` for a body, each a `passage` through its sheets, and by `manifold`
//!   for equations.
//! - `measure` compares two rules on a piece, or uses `fallback` if it has no plan. `rough` tells what
//!   both rules may miss.
//! - `survey` makes a `leaf` of a cell. `refine` improves those whose errors are largest, in rounds of
//!   tiles, and halves them where `split` says.
//! - `on_grid` does the cells of a grid: `layers` finds the cut ones, `parts` plans them, and `nodes`
//!   sweeps them, unless `monotone` can do them in a batch. `cell_rules` keeps the nodes as a rule.
//! - `singular` looks for a point where equations fail to define a manifold.

mod bracket;
pub(crate) mod cell_rules;
pub(crate) mod cost;
mod faces;
mod fallback;
pub(crate) mod jacobian;
mod kept;
mod layers;
mod leaf;
mod lines;
mod manifold;
mod measure;
mod monotone;
mod nodes;
pub(crate) mod on_grid;
mod parts;
mod passage;
pub(crate) mod plan;
pub(crate) mod planner;
mod refine;
mod rough;
pub(crate) mod singular;
pub(crate) mod solve;
pub(crate) mod split;
mod survey;
pub(crate) mod sweep;
mod tally;

pub(crate) use refine::{Cells, measure};
