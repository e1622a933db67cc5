//! What the facets' indices say: whether a chain is closed, and which facets are neighbours.
//!
//! A *ridge* is a facet without one of its vertices: a point in 2D, an edge in 3D. The boundary
//! of the facet `(v0, ..., vk)` is the sum of `(-1)^i` times the ridge without `vi`, and a chain
//! is closed when these cancel.

mod close;
pub(crate) mod fingerprint;
pub(crate) mod forest;
pub(crate) mod merge;
pub(crate) mod ridges;
pub(crate) mod runs;

pub use close::{NotClosed, UnmatchedRidge};
pub use merge::VertexSet;

#[cfg(test)]
mod tests;
