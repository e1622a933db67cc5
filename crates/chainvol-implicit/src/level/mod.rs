//! A body as level functions: a point is inside where they are at most zero.
//! - `function` says what one must do, and `enclosure` what it knows of a cell. `formula` is one that
//!   was typed, `sampled` one that the caller supplied. `domain` says where one may have no value.
//! - `shape` joins them by `logic`. Its part in one cell is a `piece`, which `creases` makes smooth.
//! - `union` is the whole condition as one function, for the methods that only sample it.
//! - `zeros` moves points onto a manifold.

mod creases;
mod domain;
mod enclosure;
mod formula;
mod function;
mod integrand;
mod logic;
mod piece;
mod sampled;
mod shape;
mod union;
mod zeros;

pub(crate) use creases::{branch_in, smooth_pieces};
pub(crate) use enclosure::{Enclosure, Rough};
pub(crate) use formula::Formula;
pub(crate) use function::Level;
pub(crate) use integrand::Integrand;
pub(crate) use logic::Logic;
pub(crate) use piece::{Piece, Sheet};
pub(crate) use shape::Shape;
pub(crate) use zeros::{Jets, project};
