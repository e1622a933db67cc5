//! Adaptive quadrature over height functions.
//!
//! In a small enough cell each sheet is a graph over the other axes, so an integral over the body
//! is a nest of one-dimensional integrals of smooth functions, and Gauss rules converge on it
//! geometrically.
//! - `plan` orders the axes, `sweep` integrates, and `solve` finds the zeros for it.
//! - `leaf` measures one cell with two rules, or by `fallback` if it has no plan.
//! - `refine` splits the cells whose errors are largest, in rounds of tiles, where `split` says.
//! - `singular` looks for a point where equations fail to define a manifold.

mod cost;
mod fallback;
mod leaf;
mod plan;
mod refine;
mod singular;
mod solve;
mod split;
mod sweep;

pub(crate) use refine::{Cells, measure};
