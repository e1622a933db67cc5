//! What [`implicit`](fn@crate::implicit) finds.

use chainvol_core::Bounded;
use chainvol_core::flags::{MAX_WORK, ORDER, TOLERANCE};
use chainvol_implicit::{Estimated, Measurement, Method, Place, Trace};
use serde::Serialize;

use crate::jobs::measure::report::rows;
use crate::{Principal, Warning, WarningCode, Work};

/// The measures of an implicit body or manifold, at density 1. It serialises as the command
/// line's JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ImplicitReport {
    /// The dimension of the space.
    pub dimension: usize,
    /// For a manifold, its own dimension.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manifold_dimension: Option<usize>,
    /// The volume of a body; the length, area and so on of a manifold.
    pub volume: f64,
    /// The measure of a body's boundary, with the faces where the box closes it.
    pub surface: Option<f64>,
    /// The centroid, unless the volume is within its estimate of zero.
    pub centroid: Option<Vec<f64>>,
    /// The rows of the inertia tensor about the centroid, if there is one.
    pub inertia: Option<Vec<Vec<f64>>>,
    /// The eigenvalues and eigenvectors of `inertia`.
    pub principal: Option<Principal>,
    /// The integral of [`integrate`](crate::ImplicitOptions::integrate).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integral: Option<f64>,
    /// How far each value may be from the true one.
    pub estimate: Estimates,
    /// Proven lower and upper limits on the volume, with [`certify`](crate::ImplicitOptions::certify).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enclosure: Option<[f64; 2]>,
    /// The relative tolerance that was aimed at, if any.
    pub tolerance: Option<f64>,
    /// The method in a word: `quadrature`, `facets`, `rays` or `grid-lines`.
    pub method: &'static str,
    /// The method and its refinement, for a person.
    pub refinement: String,
    /// The number of facets, if they were traced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facets: Option<u64>,
    /// How their determinants were found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub work: Option<Work>,
    /// Whether the body reaches past the box, which then closes it.
    pub cut_by_box: bool,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip)]
    found_by: Method,
}

/// Absolute error estimates: not proven, but tested never to be below the true error. Each holds for
/// every entry of its quantity, and is absent if that is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// For the volume.
    pub volume: f64,
    /// For the surface.
    pub surface: Option<f64>,
    /// For the centroid.
    pub centroid: Option<f64>,
    /// For the inertia.
    pub inertia: Option<f64>,
    /// For the principal moments. The axes have no estimate.
    pub principal: Option<f64>,
    /// For the integral.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integral: Option<f64>,
}

fn shortfall(found: &Measurement, tolerance: f64, max_work: u64) -> String {
    let Estimated {
        value, estimate, ..
    } = found.volume;
    let (what, doubt, size) = match (found.enclosure, found.integral) {
        (Some([lower, upper]), _) if upper - lower > tolerance * lower => {
            ("the enclosure's width", upper - lower, lower)
        }
        (_, Some(integral)) if estimate <= tolerance * value => {
            ("the integral's estimate", integral.estimate, integral.value)
        }
        _ => ("the estimate", estimate, value),
    };
    let reached = match doubt / size.abs() {
        ratio if ratio < 1.0 => format!("{what} is {ratio:.1e} of the value"),
        _ => format!("{what}, {doubt:.1e}, exceeds the value"),
    };
    let remedy = match found.method {
        Method::Facets { .. } => {
            format!("refine the grid, raise {ORDER} or {MAX_WORK}, or loosen {TOLERANCE}")
        }
        // Refinement stops when its next step would pass the limit.
        _ if found.work >= max_work / 8 => format!("raise {MAX_WORK}, or loosen {TOLERANCE}"),
        _ => format!("more work would not help, so loosen {TOLERANCE}"),
    };
    format!("{reached}, above the tolerance of {tolerance:e}; {remedy}")
}

impl ImplicitReport {
    /// Says whether these are the measures of the flat facets of `trace`, which is of the same body.
    pub fn is_of(&self, trace: &Trace) -> bool {
        matches!(self.found_by, Method::Facets { cells, order: 1, facets, .. }
            if cells == trace.cells && facets == (trace.indices.len() / trace.width) as u64)
    }

    pub(super) fn new(found: Measurement, max_work: u64) -> Self {
        let (n, mut warnings, mut notes) = (found.dimension, Vec::new(), Vec::new());
        if let Some(tolerance) = found.tolerance.filter(|_| !found.tolerance_met) {
            warnings.push(Warning::new(
                WarningCode::ToleranceNotMet,
                shortfall(&found, tolerance, max_work),
            ));
        }
        if let Some(point) = &found.singular_point {
            let message = format!(
                "the equations' gradients vanish or are dependent near {}; the estimate allows for it",
                Place(point)
            );
            warnings.push(Warning::new(WarningCode::Singular, message));
        }
        if found.volume.value == 0.0 {
            let message = "the condition was found to hold on no part of the box; check that the box contains the body";
            warnings.push(Warning::new(WarningCode::Flat, message));
        }
        if found.cut_by_box {
            notes.push(match found.manifold_dimension {
                Some(_) => {
                    "the box cuts the manifold; only the part inside it is measured".to_owned()
                }
                None => "the box cuts the body and closes it; only the part inside it is measured"
                    .to_owned(),
            });
        }
        let (facets, work) = match found.method {
            Method::Facets {
                facets,
                factorizations,
                updates,
                ..
            } => (
                Some(facets),
                Some(Work {
                    factorizations,
                    updates,
                }),
            ),
            _ => (None, None),
        };
        let inertia = found.inertia.as_ref();
        let principal = inertia.and_then(|inertia| {
            chainvol_core::Principal::of(&Bounded::new(inertia.value.clone(), inertia.estimate))
        });
        Self {
            dimension: n,
            manifold_dimension: found.manifold_dimension,
            volume: found.volume.value,
            surface: found.surface.map(|surface| surface.value),
            inertia: inertia.map(|inertia| rows(n, &inertia.value)),
            integral: found.integral.map(|integral| integral.value),
            estimate: Estimates {
                volume: found.volume.estimate,
                surface: found.surface.map(|surface| surface.estimate),
                centroid: found.centroid.as_ref().map(|centroid| centroid.estimate),
                inertia: inertia.map(|inertia| inertia.estimate),
                principal: principal.as_ref().map(|principal| principal.moments.bound),
                integral: found.integral.map(|integral| integral.estimate),
            },
            principal: principal.map(|principal| Principal {
                axes: rows(n, &principal.axes),
                moments: principal.moments.value,
            }),
            centroid: found.centroid.map(|centroid| centroid.value),
            enclosure: found.enclosure,
            tolerance: found.tolerance,
            method: found.method.name(),
            refinement: found.method.to_string(),
            facets,
            work,
            cut_by_box: found.cut_by_box,
            warnings,
            notes,
            found_by: found.method,
        }
    }
}
