//! Linear algebra and linear programs, without fractions.
//!
//! Vectors are homogeneous: a point is `(q, q x)` for some `q > 0`, and a row `(b, a)` stands for
//! `b + a.x`. Every division is exact, as in Bareiss's elimination (Math. Comp. 22, 1968).

mod basis;
mod chart;
mod dictionary;
mod program;

pub(crate) use basis::{Basis, determinant};
pub(crate) use chart::Chart;
pub(crate) use dictionary::Dictionary;
pub(crate) use program::{Interior, Region, interior, region};
