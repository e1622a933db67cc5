//! The measures of a chain in exact arithmetic.
//! - [`Rational`]: the exact number, and its correct rounding to `f64` and to decimal digits.
//! - [`volume`] and [`measure`]: volume, centroid and inertia. Start here.
//! - [`integrate`], [`moment`] and [`moments`]: integrals of polynomials.
//! - [`Surface`], [`vector_area`] and [`polygon_area`]: the areas of faces and polygons.
//! - [`curvilinear`]: integrals in cylindrical and spherical coordinates.
//!
//! A chain may hold [`Rational`] coordinates, or `f64` ones, which count at their own value.
//! This crate links GMP and MPFR, which are under the LGPL.

pub mod curvilinear;

mod coefficient;
mod enclosure;
mod integers;
mod sum;

mod float;
#[doc(hidden)]
pub use float::Multiprecision;

mod form;
mod sheet;
#[doc(hidden)]
pub use {form::Form, sheet::sheet_integrals};

mod measure;
pub use measure::{ExactMeasures, measure, measure_with_work, volume};

mod polygon;
pub use polygon::{polygon_area, polygon_vector_area};

mod polynomial;
pub use polynomial::{integrate, moment, moments};

mod rational;
pub use rational::Rational;

mod round;
pub use round::MAX_DIGITS;

mod surface;
pub use surface::{Surface, vector_area};

mod vertices;
pub use vertices::ExactCoordinate;
