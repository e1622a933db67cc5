//! The area of any surface, open or closed, and of each of its faces.
//! - This file has the report, and Cartesian areas in `f64`.
//! - `exact` has them exactly, and `curvilinear` has the physical areas of logical faces.
//! - `faces` lists the faces one by one.

#[cfg(feature = "exact")]
mod curvilinear;
#[cfg(feature = "exact")]
mod exact;
mod faces;

use chainvol_core::{Bounded, Coordinate, FloatRange};
use serde::Serialize;

use crate::jobs::integrate::{integrate_input, is_known, range_warning};
use crate::pipeline::body::{Attempt, POORLY_KNOWN, in_best_arithmetic};
use crate::pipeline::input::{Loaded, Scalar};
use crate::{Error, Input, OfIntegral, Options, Warning};
use faces::float_faces;
pub use faces::{FaceBounds, FaceEstimate, FaceReport, FaceWritten};

/// What [`area`] finds. It serialises as the command line's JSON, less the key `file`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AreaReport {
    /// The number of coordinates of a vertex.
    pub dimension: usize,
    /// The number of facets that were read, after fanning polygons.
    pub facets: usize,
    /// The area of all faces. In 2D that is their length, unless [`Options::on`] makes the outline
    /// that of a region.
    pub surface: f64,
    /// How far it can be from the true one. There is either this or an estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<OfSurface<f64>>,
    /// The same for an area found by quadrature: not proven, but tested.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<OfSurface<f64>>,
    /// A reduced fraction or a closed form, with [`Options::exact`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<OfSurface<String>>,
    /// A correctly rounded decimal, with [`Options::digits`], or when a value that was found
    /// exactly is too large or too small for `f64`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<OfSurface<String>>,
    /// Each face in the input's order, with [`Options::faces`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub faces: Option<Vec<FaceReport>>,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A bound on a surface, an estimate of its error, or a way of writing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OfSurface<T> {
    /// The bound, the estimate or the text.
    pub surface: T,
}

/// Measures a surface, which need not be closed or consistently oriented. A polygon counts as the
/// length of its vector area.
///
/// Under [`Options::coords`] it gives the physical area of logical faces, with an estimate. Under
/// [`Options::on`] it gives the area inside a closed outline on that coordinate surface.
///
/// # Errors
/// If the input cannot be read or is past a limit; for a negative radius or a polar angle outside
/// 0 to pi; and if an exact area is asked of a logical face that is slanted.
///
/// # Example
/// ```
/// use chainvol::{Chain, Options};
/// let triangle = Chain::new(3, vec![0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 3.0, 0.0], vec![0, 1, 2])?;
/// assert_eq!(chainvol::area(triangle, &Options::default())?.surface, 6.0);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn area<'a>(input: impl Into<Input<'a>>, options: &Options) -> Result<AreaReport, Error> {
    area_of_input(&input.into(), options)
}

fn area_of_input(input: &Input<'_>, options: &Options) -> Result<AreaReport, Error> {
    if options.on.is_some() {
        options.validate("area with --on", &["scale", "density", "about", "faces"])?;
        return on_a_surface(input, options);
    }
    options.validate(
        "area",
        &["repair", "weld", "clip", "scale", "density", "about"],
    )?;
    let is_plain = options.is_plain()?;
    #[cfg(feature = "exact")]
    let exact = |_: Option<&AreaReport>| exact::area(input, options);
    #[cfg(not(feature = "exact"))]
    let exact = |_: Option<&AreaReport>| Err(Error::needs_exact("area"));
    if is_plain {
        return in_best_arithmetic(options, || float(input, options), exact);
    }
    #[cfg(feature = "exact")]
    return curvilinear::area(input, options);
    #[cfg(not(feature = "exact"))]
    Err(Error::needs_exact("--coords and --on"))
}

fn on_a_surface(input: &Input<'_>, options: &Options) -> Result<AreaReport, Error> {
    fn renamed<T>(of: OfIntegral<T>) -> OfSurface<T> {
        OfSurface {
            surface: of.integral,
        }
    }
    let report = integrate_input(input, "1", options)?;
    Ok(AreaReport {
        dimension: report.dimension,
        facets: report.facets,
        surface: report.integral,
        bound: Some(renamed(report.bound)),
        estimate: None,
        exact: report.exact.map(renamed),
        digits: report.digits.map(renamed),
        faces: None,
        warnings: report.warnings,
        notes: report.notes,
    })
}

fn float(input: &Input<'_>, options: &Options) -> Result<Attempt<AreaReport>, Error> {
    let loaded = crate::pipeline::policy::surface::<f64>(input, options)?;
    let how = options
        .for_integrals(f64::uncertainty(loaded.faces.chain(), loaded.rounding))
        .sum;
    let surface = loaded.faces.surface(&how)?;
    let mut answer = AreaReport::new(&loaded, surface);
    if surface.range != FloatRange::Within {
        answer
            .warnings
            .extend(range_warning("surface", surface.value));
    }
    answer.faces = options
        .faces
        .then(|| float_faces(&loaded.faces, &how))
        .transpose()?;
    let is_poor =
        !is_known(surface.value, surface.bound, POORLY_KNOWN) || !answer.are_faces_known();
    Ok(Attempt { answer, is_poor })
}

impl AreaReport {
    fn new<T: Coordinate>(loaded: &Loaded<'_, T>, surface: Bounded<f64>) -> Self {
        let chain = loaded.faces.chain();
        let mut notes = loaded.notes.clone();
        if chain.dimension() == 2 {
            notes.push(
                "an outline's surface is its length; `chainvol measure` gives the area inside it"
                    .to_owned(),
            );
        }
        Self {
            dimension: chain.dimension(),
            facets: chain.facet_count(),
            surface: surface.value,
            bound: Some(OfSurface {
                surface: surface.bound,
            }),
            estimate: None,
            exact: None,
            digits: None,
            faces: None,
            warnings: Vec::new(),
            notes,
        }
    }

    fn are_faces_known(&self) -> bool {
        let is_sharp = |face: &FaceReport| {
            face.bound.normal.is_some_and(|bound| bound <= POORLY_KNOWN) && face.area.is_finite()
        };
        self.faces.iter().flatten().all(is_sharp)
    }
}
