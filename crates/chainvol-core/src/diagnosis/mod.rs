//! What is wrong with a boundary, where, and how to mend it.
//!
//! [`Faces::check`](crate::Faces::check) decides whether it bounds a body,
//! [`Faces::diagnose`](crate::Faces::diagnose) lists all that it finds, and
//! [`Faces::repair`](crate::Faces::repair) mends it. They take the same steps:
//!
//! 1. `cracks` closes what is open only by a hair, `holes` finds the rest, and `caps` covers it.
//! 2. `pieces` groups the facets into shells, and finds those that disagree with their neighbours.
//!    In 3D `runs` does most of that.
//! 3. `shells` measures each shell, and `nesting` finds which lie in which.
//! 4. In 2D, `outline` looks for crossings. In a convex hull, `folds` joins simplices that overlap.
//!
//! The steps see the coordinates as `f64`, through `mesh`, and change only indices. So they are
//! compiled once, and an exact body stays exact.

mod caps;
mod check;
mod cracks;
mod findings;
mod folds;
mod forest;
mod holes;
mod mesh;
mod nesting;
mod outline;
mod part;
mod pieces;
mod repair;
mod runs;
mod shells;
mod survey;

pub use check::{CheckOptions, Checked};
pub use findings::{Cracks, Fault, Hole, Overlap, Patch, Shell};
pub use repair::{Changes, Repaired};
pub use survey::Diagnosis;

#[cfg(test)]
mod tests;
