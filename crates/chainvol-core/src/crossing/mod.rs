//! Where a closed surface in 3D meets itself, and the winding numbers on both sides of it.
//!
//! 1. `space` has the predicates: a float filter, and behind it the arithmetic of `exact`.
//! 2. `prepare` is the way in, also for outlines in 2D. `unfold` recuts concave faces, and `surface`
//!    sorts out the triangles that bound nothing.
//! 3. `charts` finds large parts that cannot meet themselves. `search` looks among the rest for
//!    the pairs that `contact` accepts. A clean surface stops here.
//! 4. `cells` cuts each triangle along its contacts, and `rays` finds the winding numbers at each
//!    cell. An [`Arrangement`] holds them.
//!
//! Every decision is exact. Nothing is built but the cells, each within its own triangle.

mod arrangement;
mod cells;
mod charts;
mod contact;
mod exact;
mod limit;
mod prepare;
mod rays;
mod rule;
mod search;
mod space;
mod surface;
mod unfold;

pub(crate) use arrangement::{Arrangement, vector_area};
pub(crate) use cells::Corner;
pub(crate) use limit::{Allowance, Stop};
pub(crate) use prepare::Prepared;
pub use rule::Rule;
pub(crate) use space::{Host, Plane, Point};
pub(crate) use unfold::Flatness;

#[cfg(test)]
mod tests;
