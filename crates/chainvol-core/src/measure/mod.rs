//! Sums over facets in `f64`, each with a proven bound. A module uses only those before it:
//! `lanes` (SIMD), `lu`, `setup`, `surface`, `sum` (volume, moments and polynomials), and then
//! `flat_faces`, `polygon` and `principal`.

mod flat_faces;
pub(crate) mod lanes;
pub(crate) mod lu;
pub(crate) mod polygon;
pub(crate) mod principal;
pub(crate) mod setup;
pub(crate) mod sum;
pub(crate) mod surface;
