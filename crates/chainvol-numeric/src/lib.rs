//! Arithmetic that knows no geometry. It serves chainvol's other crates, and may change in any release.
//! - [`rounding`]: the constants of every error bound. Start here.
//! - [`Compensated`], [`Ball`] and [`directed`]: sums, floats with their error, and the ends of intervals.
//! - [`elementary`]: `exp`, `log`, sine and cosine with proven errors.
//! - [`gauss`]: quadrature rules.
//! - [`dense`] and [`permutation`]: small systems and small reorderings.

#![doc(hidden)]

mod ball;
pub mod dense;
pub mod directed;
pub mod elementary;
pub mod gauss;
pub mod permutation;
pub mod rounding;
mod sum;

pub use ball::{Ball, Total};
pub use sum::{Compensated, two_sum};
