//! What [`measure`](crate::measure) finds.

use serde::Serialize;

pub(crate) use crate::pipeline::entries::rows;
use crate::{OfSurface, Warning};

/// The measures of a body. It serialises as the command line's JSON, less the key `file`.
///
/// A value that is too large for `f64` is infinite here and `null` in JSON, with a warning.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The dimension of the space.
    pub dimension: usize,
    /// The dimension that the body is measured in, if equations make that less.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manifold_dimension: Option<usize>,
    /// The number of facets that were read, after fanning polygons, or of inequalities.
    pub facets: usize,
    /// The volume; in 2D, the area.
    pub volume: f64,
    /// The measure of the boundary; in 2D, the perimeter. It and its bound are NaN, and `null` in
    /// JSON, under [`only`](crate::Options::only).
    pub surface: f64,
    /// The volume times the density.
    pub mass: f64,
    /// The centre of mass, unless the volume is zero.
    pub centroid: Option<Vec<f64>>,
    /// The rows of the inertia tensor, about the centroid or [`about`](crate::Options::about),
    /// unless the volume is zero. Products of inertia are negated.
    pub inertia: Option<Vec<Vec<f64>>>,
    /// The eigenvalues and eigenvectors of `inertia`.
    pub principal: Option<Principal>,
    /// How far each value can be from the true one.
    pub bound: Bounds,
    /// The likely error of the surface of voxels, whose bound is then infinite.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<OfSurface<f64>>,
    /// What lengths are in, such as `millimetres`, if the file says so and no scale was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// Reduced fractions, with [`Options::exact`](crate::Options::exact).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<Written>,
    /// Correctly rounded decimals, with [`Options::digits`](crate::Options::digits), or when a
    /// value that was found exactly is too large or too small for `f64`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<Written>,
    /// How the determinants were found.
    pub work: Work,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// Proven absolute error bounds. Each holds for every entry of its quantity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// For the volume.
    pub volume: f64,
    /// For the surface.
    pub surface: f64,
    /// For the mass.
    pub mass: f64,
    /// For the centroid, if there is one.
    pub centroid: Option<f64>,
    /// For the inertia, if there is one.
    pub inertia: Option<f64>,
    /// For the principal moments, if there are any. The axes have no bound.
    pub principal: Option<f64>,
}

/// Measures as text, which can hold more than `f64` does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Written {
    /// The volume.
    pub volume: String,
    /// The surface. As a sum of square roots it has digits, but no fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<String>,
    /// The mass.
    pub mass: String,
    /// The centroid, if there is one.
    pub centroid: Option<Vec<String>>,
    /// The rows of the inertia tensor, if there is one.
    pub inertia: Option<Vec<Vec<String>>>,
}

/// The principal moments of inertia and their axes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Principal {
    /// The moments, smallest first.
    pub moments: Vec<f64>,
    /// A unit vector for each moment. Together they make a right-handed frame.
    pub axes: Vec<Vec<f64>>,
}

/// How many determinants were found each way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Work {
    /// From nothing.
    pub factorizations: u64,
    /// By updating the factors of the facet before.
    pub updates: u64,
}
