//! The three ways to a body's moments and surface, and the choice among them.

pub(crate) mod choice;
pub(crate) mod cones;
pub(crate) mod descent;
mod request;
pub(crate) mod simplices;

pub(crate) use request::Request;
pub use request::{Integrals, Precision};
