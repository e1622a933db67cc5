//! Where things lie. Only chainvol's own crates may use this module.
//! - [`orientation()`]: the exact sign of a simplex, for both number types.
//! - [`BoxTree`]: what lies near a point, a line or a box.
//! - [`pierce`] and [`Winding`]: where a line meets facets, and so what is inside.

pub(crate) mod arithmetic;
pub(crate) mod box_tree;
pub mod cells;
pub(crate) mod geometry;
pub(crate) mod orientation;
pub mod rings;
mod solids;
pub(crate) mod triangulation;
mod winding;

pub use box_tree::BoxTree;
pub use orientation::orientation;
pub use winding::{Winding, pierce};
