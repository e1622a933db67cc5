//! What [`implicit`](fn@crate::implicit) finds.

use std::collections::BTreeMap;

use chainvol_core::Bounded;
use chainvol_core::flags::{DIGITS, MAX_TIME, MAX_WORK, ONLY, ORDER, TOLERANCE};
use chainvol_implicit::{Estimated, Measurement, Method, Options, Place, Trace};
use serde::Serialize;

use crate::jobs::measure::report::rows;
use crate::{Principal, Warning, WarningCode, Work};

/// The measures of an implicit body or manifold, at density 1. It serialises as the command
/// line's JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ImplicitReport {
    /// The values of the parameters.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub set: BTreeMap<String, f64>,
    /// The dimension of the space.
    pub dimension: usize,
    /// For a manifold, its own dimension.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manifold_dimension: Option<usize>,
    /// The volume of a body; the length, area and so on of a manifold.
    pub volume: f64,
    /// The measure of a body's boundary, with the faces where the box closes it.
    pub surface: Option<f64>,
    /// The measure of a body's boundary without those faces.
    pub interface: Option<f64>,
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
    /// Those on the surface, if any could be proven.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface_enclosure: Option<[f64; 2]>,
    /// Those on the integral.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integral_enclosure: Option<[f64; 2]>,
    /// Proven decimals, with [`digits`](crate::ImplicitOptions::digits).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<ImplicitWritten>,
    /// The relative tolerance that was aimed at, if any.
    pub tolerance: Option<f64>,
    /// The method in a word: `quadrature`, `facets`, `rays`, `grid-lines`, `points` or `walk`.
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
/// every entry of its quantity, and is absent if that is. Under the warning `incomplete` it is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// For the volume.
    pub volume: f64,
    /// For the surface.
    pub surface: Option<f64>,
    /// For the interface.
    pub interface: Option<f64>,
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

/// Significant digits, as many as were asked for or could be proven. Where a tie cannot be ruled out,
/// the last may be one off. A quantity of which none is proven is absent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ImplicitWritten {
    /// The volume.
    pub volume: Option<String>,
    /// The surface.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<String>,
    /// The integral.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub integral: Option<String>,
}

/// Says where a proof fails, if that is known.
fn obstacle(found: &Measurement) -> Option<String> {
    let point = found.proven.as_ref()?.obstacle.as_ref()?;
    Some(format!(
        "the boundary could not be shown to be smooth near {}",
        Place(point)
    ))
}

fn too_few_digits(
    found: &Measurement,
    digits: &ImplicitWritten,
    wanted: usize,
    max_work: u64,
) -> String {
    let count = |text: &Option<String>| match text.as_deref() {
        None => 0,
        Some("0") => wanted,
        Some(text) => {
            let significand = text
                .bytes()
                .take_while(|&byte| byte != b'e')
                .filter(u8::is_ascii_digit);
            significand.skip_while(|&digit| digit == b'0').count()
        }
    };
    let quantities = [
        ("volume", true, &digits.volume),
        ("surface", found.surface.is_some(), &digits.surface),
        ("integral", found.integral.is_some(), &digits.integral),
    ];
    let short = quantities
        .iter()
        .filter(|(_, asked, text)| *asked && count(text) < wanted);
    let short =
        Vec::from_iter(short.map(|(name, _, text)| format!("{} for the {name}", count(text))));
    let cause = obstacle(found).unwrap_or_else(|| {
        "a value is zero, two parts of the boundary coincide, or the time ran out".to_owned()
    });
    let remedy = match count(&digits.volume) == wanted && found.surface.is_some() {
        true => format!("lower {DIGITS}, or give {ONLY} volume"),
        false if found.work >= max_work / 4 => format!("lower {DIGITS}, or raise {MAX_WORK}"),
        false => format!("lower {DIGITS}"),
    };
    format!(
        "of {wanted} digits, {} are proven: {cause}; {remedy}",
        short.join(" and ")
    )
}

fn shortfall(found: &Measurement, tolerance: f64, options: &Options) -> String {
    let Estimated {
        value, estimate, ..
    } = found.volume;
    let (what, doubt, size) = match (found.enclosure, found.integral) {
        (Some([lower, upper]), _) if upper - lower > tolerance * lower => {
            ("the enclosure's width", upper - lower, lower)
        }
        (Some(_), Some(integral)) => {
            let limits = found
                .proven
                .as_ref()
                .and_then(|proven| proven.integral_enclosure);
            let width = limits.map_or(f64::INFINITY, |[lower, upper]| upper - lower);
            (
                "the width of the integral's enclosure",
                width,
                integral.value,
            )
        }
        (None, _) if found.proven.is_some() => ("the enclosure's width", f64::INFINITY, value),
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
        _ if options.max_time.is_some() => format!("raise {MAX_TIME}, or loosen {TOLERANCE}"),
        // Refinement stops when its next step would pass the limit.
        _ if found.work >= options.max_work / 8 => {
            format!("raise {MAX_WORK}, or loosen {TOLERANCE}")
        }
        _ => format!("more work would not help, so loosen {TOLERANCE}"),
    };
    let cause = obstacle(found).map_or(String::new(), |cause| format!(": {cause}"));
    format!("{reached}, above the tolerance of {tolerance:e}{cause}; {remedy}")
}

impl ImplicitReport {
    /// Says whether these are the measures of the flat facets of `trace`, which is of the same body.
    #[doc(hidden)]
    pub fn is_of(&self, trace: &Trace) -> bool {
        matches!(self.found_by, Method::Facets { cells, order: 1, facets, .. }
            if cells == trace.cells && facets == (trace.indices.len() / trace.width) as u64)
    }

    pub(super) fn new(found: Measurement, options: &Options) -> Self {
        let (n, mut warnings, mut notes) = (found.dimension, Vec::new(), Vec::new());
        if found.incomplete {
            let message = format!(
                "the search still found new parts of the manifold at its end, so others may be missing, and \
                 there is no estimate; measure it in several smaller boxes, or raise {MAX_WORK}"
            );
            warnings.push(Warning::new(WarningCode::Incomplete, message));
        } else if let Some(tolerance) = found.tolerance.filter(|_| !found.tolerance_met) {
            warnings.push(Warning::new(
                WarningCode::ToleranceNotMet,
                shortfall(&found, tolerance, options),
            ));
        }
        let proven = found.proven.as_ref();
        let digits = proven.zip(options.digits).map(|(proven, wanted)| {
            let digits = ImplicitWritten {
                volume: proven.volume_digits.clone(),
                surface: proven.surface_digits.clone(),
                integral: proven.integral_digits.clone(),
            };
            if !found.tolerance_met {
                let message = too_few_digits(&found, &digits, wanted, options.max_work);
                warnings.push(Warning::new(WarningCode::ToleranceNotMet, message));
            }
            digits
        });
        if let Some(point) = &found.singular_point {
            let message = format!(
                "the equations' gradients vanish or are dependent near {}; the estimate allows for it",
                Place(point)
            );
            warnings.push(Warning::new(WarningCode::Singular, message));
        }
        if found.volume.value == 0.0 {
            let message = match found.volume.estimate {
                0.0 => {
                    "the condition was found to hold on no part of the box; check that the box contains the body"
                }
                _ => {
                    "no part of the body was found, though one within the estimate may be there; check the box, and make it as small as you can"
                }
            };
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
            set: BTreeMap::new(),
            dimension: n,
            manifold_dimension: found.manifold_dimension,
            volume: found.volume.value,
            surface: found.surface.map(|surface| surface.value),
            interface: found.interface.map(|part| part.value),
            inertia: inertia.map(|inertia| rows(n, &inertia.value)),
            integral: found.integral.map(|integral| integral.value),
            estimate: Estimates {
                volume: found.volume.estimate,
                surface: found.surface.map(|surface| surface.estimate),
                interface: found.interface.map(|part| part.estimate),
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
            surface_enclosure: proven.and_then(|proven| proven.surface_enclosure),
            integral_enclosure: proven.and_then(|proven| proven.integral_enclosure),
            digits,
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
