//! Tracing a zero set of any codimension through a Kuhn triangulation, after Allgower and Schmidt.
//! - `grid` lays out the cubes, and `walk` pivots through their simplices.
//! - `section` finds the flat facets in one simplex, and `curved` bends them.
//! - `patches` integrates over facets, `totals` adds up tiles of them, and `mesh` keeps them.
//! - `steps` shows a walk in the plane, and `cost` says what one would take.

mod cost;
mod curved;
mod grid;
mod mesh;
mod patches;
mod section;
mod steps;
mod totals;
mod walk;

pub(crate) use cost::cost;
pub use mesh::{Trace, chain};
pub use steps::{Step, steps};
pub(crate) use totals::{Blocks, measure};
