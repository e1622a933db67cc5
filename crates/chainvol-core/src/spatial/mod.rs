//! Where things lie. Only chainvol's own crates may use this module.

pub(crate) mod box_tree;
pub(crate) mod geometry;
mod solids;
