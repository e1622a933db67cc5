//! Where a closed surface in 3D meets itself, and the winding numbers on both sides of it.
//!
//! 1. `space` has the predicates: a float filter, and behind it the arithmetic of `exact`.
//! 2. `star` settles a surface that one point sees whole. For any other, `prepare` is the way in, also
//!    for outlines in 2D. `unfold` recuts concave faces, `surface` sorts out the triangles that bound
//!    nothing, and `twins` finds their neighbours.
//! 3. `charts` finds large parts that cannot meet themselves, and `fans` small ones across their
//!    borders, both by the shadows of loops (`rings`, `shadow`). `search` looks among the rest for the
//!    pairs that `contact` accepts. A clean surface stops here.
//! 4. `cells` cuts each triangle along its contacts, `regions` groups the pieces, and `rays` finds the
//!    winding numbers of each group. An [`Arrangement`] holds them.
//!
//! Every decision is exact. Nothing is built but the cells, each within its own triangle.

mod arrangement;
mod cells;
mod charts;
mod contact;
mod exact;
mod fans;
mod limit;
mod prepare;
mod rays;
mod regions;
mod rings;
mod rule;
mod search;
mod shadow;
mod space;
mod star;
mod surface;
mod tasks;
mod twins;
mod unfold;

pub(crate) use arrangement::Arrangement;
pub(crate) use cells::{Corner, vector_area};
pub(crate) use limit::{Allowance, Stop};
pub(crate) use prepare::Prepared;
pub use rule::Rule;
pub(crate) use space::{Host, Plane, Point};
pub(crate) use star::is_star_shaped;
pub(crate) use tasks::both;
pub(crate) use unfold::Flatness;

#[cfg(test)]
mod tests;
