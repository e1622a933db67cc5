//! The number types.
//! - [`Surd`] is the ordered field, and [`Real`] a surd with a bound.
//! - [`Ring`] is what the eliminations run on, without fractions: [`Whole`] or [`Quadratic`].
//! - [`Total`] adds many fractions to a given precision.

mod quadratic;
mod real;
mod ring;
mod surd;
mod total;
mod whole;

pub(crate) use quadratic::Quadratic;
pub use real::Real;
pub(crate) use ring::{Ring, cleared, make_primitive, product};
pub use surd::{Exact, Surd};
pub(crate) use total::{Denominators, Total};
pub(crate) use whole::Whole;
