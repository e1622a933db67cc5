//! Chains on grids. It serves chainvol's other crates, and may change in any release.
//! - [`Lattice`]: the planes of a grid, and the size of its cells in a [`Metric`].
//! - [`shares()`]: each cell's share of a closed chain. Start here.
//! - [`remap()`]: a density on simplices, summed into cells.
//! - [`quadrature()`]: a [`Rule`] on each cell's share, through `slices`.
//! - [`Halver`]: one cell after another, cut by a plane.
//!
//! The first two jobs run the `sweep`, which has the formula and its error bound. It has facets cut into pieces by
//! `cut`, and the pieces measured by `metric`. All of that is written once, for floats and for
//! fractions.

#![doc(hidden)]

// Each of these uses only those before it.
mod simplex;

mod cut;
mod metric;

mod lattice;

mod sweep;

mod rule;
mod slices;

mod halves;
mod remap;
mod shares;

mod quadrature;

pub use halves::{Half, Halver};
pub use lattice::{Lattice, MAX_DIMENSION};
pub use metric::Metric;
pub use quadrature::quadrature;
pub use remap::{Remapped, remap};
pub use rule::{Rule, points_for};
pub use shares::{Shares, Slab, Solid, shares};
