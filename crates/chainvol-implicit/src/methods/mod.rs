//! The ways to measure a body.
//! - `quadrature`: Gauss rules over height functions, cell by cell.
//! - `trace`: facets through a triangulation.
//! - `sampling`: crossings of lines, in many dimensions.
//! - `certify`: proven limits.
//!
//! Each hands its work to a [`tile::Dispatcher`]. A new method implements [`tile::Tile`] for a type of
//! its own, and adds a line to [`run_tile`](crate::run_tile).

pub(crate) mod certify;
pub(crate) mod codec;
pub(crate) mod quadrature;
pub(crate) mod sampling;
pub(crate) mod tile;
pub(crate) mod trace;
