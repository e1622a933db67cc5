//! What a sum starts from: its options, its frame of coordinates, and the monomials to integrate.

pub(crate) mod frame;
mod integral;
mod monomials;
mod options;

pub(crate) use frame::Frame;
pub use integral::{IntegralError, IntegralOptions, MAX_DEGREE, MomentTable, Term, Workload};
pub use monomials::{Link, Monomials, Series};
pub(crate) use options::uncertainty;
pub use options::{Determinants, Measures, Method, Moments, SumOptions, Work};
