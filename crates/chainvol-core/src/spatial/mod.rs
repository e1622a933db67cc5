//! Where things lie. Only chainvol's own crates may use this module.

pub(crate) mod box_tree;
pub mod cells;
pub(crate) mod geometry;
pub mod rings;
mod solids;
