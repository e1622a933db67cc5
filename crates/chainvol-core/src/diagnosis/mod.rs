//! What is wrong with a boundary, where, and how to mend it.
//!
//! [`Faces::check`](crate::Faces::check) decides whether it bounds a body,
//! [`Faces::diagnose`](crate::Faces::diagnose) lists all that it finds, and
//! [`Faces::repair`](crate::Faces::repair) mends it. They take the same steps:
//!
//! 1. `cracks` closes what is open only by a hair, `holes` finds the rest, and `caps` covers it.
//! 2. `pieces` groups the facets into shells, and finds those that disagree with their neighbours.
//! 3. `shells` measures each shell, and `nesting` finds which lie in which.
//! 4. `crossings` looks for those in 3D, and `outline` in 2D. In a convex hull, `folds` joins
//!    simplices that overlap.
//! 5. A list and a repair also drop `duplicates`, and go on to `mending`: there the `majority` of the
//!    facets decides what their shape leaves open, and `cavities` proves each one that a repair makes.
//!    A repair's doubt also covers the faces `as_written`.
//!
//! The steps see the coordinates as `f64`, through `mesh`, and change only indices. So they are
//! compiled once, and an exact body stays exact.

mod as_written;
mod caps;
mod cavities;
mod check;
mod cracks;
mod crossings;
mod duplicates;
mod findings;
mod folds;
mod holes;
mod majority;
mod mending;
mod mesh;
mod nesting;
mod options;
mod outline;
mod part;
mod pieces;
mod pile;
mod repair;
mod shells;
mod survey;

pub use check::Checked;
pub use findings::{Cracks, Crossing, Crossings, Fault, Hole, Overlap, Patch, Shell};
pub use options::CheckOptions;
pub use repair::{Changes, Repaired};
pub use survey::Diagnosis;

#[cfg(test)]
mod tests;
