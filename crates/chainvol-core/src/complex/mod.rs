//! What is given by its cells, not by its boundary. Only chainvol's own crates may use this module.
//! - [`Complex`]: cells of one dimension `k` in `n`, and how they join. Start here.
//! - [`Solid`]: the boundary of cells with `k = n`.
//! - [`Mask`]: voxels, their boundary, and the surface of the smooth body that they sample.

mod cells;
mod crofton;
mod joints;
mod solid;
mod voxels;

pub use cells::{Complex, Shape};
pub use joints::Piece;
pub use solid::{Flaws, Solid};
pub use voxels::{MASK_DIMENSIONS, Mask};
