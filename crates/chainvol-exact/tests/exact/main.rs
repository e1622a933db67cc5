//! The exact sums against plain rational arithmetic and closed forms, and the `f64` sums against
//! the exact ones.

mod areas;
mod bodies;
mod measures;
mod oracle;
mod orientation;
mod polynomials;
