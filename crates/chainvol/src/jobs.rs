//! The questions that can be asked of a body: a module for each.

pub(crate) mod area;
pub(crate) mod check;
#[cfg(feature = "exact")]
pub(crate) mod explain;
pub(crate) mod grid;
pub(crate) mod implicit;
pub(crate) mod integrate;
pub(crate) mod measure;
pub(crate) mod quadrature;
pub(crate) mod remap;
pub(crate) mod reshape;
