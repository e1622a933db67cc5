//! Oriented simplex chains, and their measures in `f64` with proven error bounds.
//! - [`Chain`]: a boundary as flat arrays. Start here.
//! - [`ClosedChain`]: a chain that bounds a body, and so has a volume.
//! - [`Faces`]: facets grouped into polygons, with the checks and repairs that files need.
//! - [`Polygon`], [`Accumulator`]: the same sums for an outline, and for a stream of facets.
//! - [`shapes`]: cubes, simplices, cross-polytopes and spheres.
//! - [`Coordinate`]: the number types that a chain can hold.

// Each folder uses only those before it.

mod model;
pub use model::bounded::{Bounded, FloatRange};
pub use model::chain::{Chain, ChainError, ClosedChain, MAX_DIMENSION};
pub use model::closed_faces::ClosedFaces;
pub use model::coordinate::Coordinate;
pub use model::coords::{Angle, Coords};
pub use model::faces::Faces;
pub use model::numeral::{NumberError, Numeral, Rounding};
pub use model::only::Only;
pub use model::progress::{Cancelled, Progress};
#[doc(hidden)]
pub use model::{faces::fan, flags, lent::RawIndices, numeral::leading_digits};

mod topology;
pub use topology::{NotClosed, UnmatchedRidge, VertexSet};

#[doc(hidden)]
pub mod spatial;

#[doc(hidden)]
pub mod complex;

mod measure;
pub use measure::lanes::Backend;
pub use measure::lu::Lu;
pub use measure::polygon::{Polygon, PolygonError};
pub use measure::principal::Principal;
pub use measure::setup::{
    Determinants, IntegralError, IntegralOptions, MAX_DEGREE, Measures, Method, MomentTable,
    Moments, SumOptions, Term, Work,
};
#[doc(hidden)]
pub use measure::setup::{Link, Monomials, Series, Workload};
pub use measure::sum::{Accumulator, Integrand};
pub use measure::surface::vector_area::FaceMeasures;

mod crossing;
pub use crossing::Rule;

mod diagnosis;
pub use diagnosis::{
    Changes, CheckOptions, Checked, Cracks, Crossing, Crossings, Diagnosis, Fault, Hole, Overlap,
    Patch, Repaired, Shell,
};

mod clip;
pub use clip::{ClipError, ClipOptions, Clipped, HalfSpace, Slack};

mod union;
#[doc(hidden)]
pub use union::{Union, UnionOptions};

pub mod shapes;
