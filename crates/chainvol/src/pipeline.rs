//! What every job shares. Nothing here names a job.
//! - `error`, `warning`, `number` and `options`: what comes in, and what can go wrong.
//! - `entries`: vectors and matrices on their way out.
//! - `scalar`, `half_spaces`, `convex`, `contents` and `input`: reading, in any number type.
//! - `wording` and `policy`: which surfaces are measured, and with what warning.
//! - `ladder`: when floating point is not enough. `rounding`: from exact values back to floats.
//! - `grid`: the cells that a body can be put on.
//! - `body`: a checked body, which widens its own bounds. `solid`: one that needs no facets.
//! - `sheet`: simplices of any dimension, to integrate over.
//! - `value`: arithmetic in any number type. `moments`: from exact moments to an inertia.
//! - `frame`: cylindrical and spherical coordinates.

pub(crate) mod body;
pub(crate) mod contents;
#[cfg(feature = "exact")]
pub(crate) mod convex;
pub(crate) mod entries;
pub(crate) mod error;
#[cfg(feature = "exact")]
pub(crate) mod frame;
pub(crate) mod grid;
pub(crate) mod half_spaces;
pub(crate) mod input;
pub(crate) mod ladder;
#[cfg(feature = "exact")]
pub(crate) mod moments;
pub(crate) mod number;
pub(crate) mod options;
pub(crate) mod policy;
#[cfg(feature = "exact")]
pub(crate) mod rounding;
pub(crate) mod scalar;
pub(crate) mod sheet;
#[cfg(feature = "exact")]
pub(crate) mod solid;
pub(crate) mod value;
pub(crate) mod warning;
pub(crate) mod wording;
