//! The ways to measure a body.
//! - `quadrature`: Gauss rules over height functions, cell by cell.
//! - `trace`: facets through a triangulation.
//! - `sampling`: random points and lines, where cells are too many.
//! - `certify`: proven limits.
//!
//! `pace` shares work between methods that compete. Each hands its work to a [`tile::Dispatcher`]. A new method implements [`tile::Tile`] for a type of
//! its own, and adds a line to [`run_tile`](crate::run_tile).

pub(crate) mod certify;
pub(crate) mod codec;
pub(crate) mod pace;
pub(crate) mod quadrature;
pub(crate) mod sampling;
pub(crate) mod tile;
pub(crate) mod trace;
