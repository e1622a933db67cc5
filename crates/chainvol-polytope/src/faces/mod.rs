//! From vertices to facets, and back.

mod description;
mod hull;
mod planes;
mod set;

pub(crate) use description::{Ray, extreme_rays};
pub(crate) use hull::{Hull, Simplices};
pub(crate) use planes::{Cofactors, Filtered};
pub(crate) use set::Set;
