//! Volume, surface, centroid and inertia: the main job.
//! - `float` and `exact` find the measures, each in its arithmetic.
//! - `mass` scales them, weighs them and moves the inertia, for both.

mod ball;
#[cfg(feature = "exact")]
pub(crate) mod exact;
mod float;
mod mass;
pub(crate) mod report;

use chainvol_core::{Bounded, Coordinate};

use crate::jobs::measure::report::rows;
use crate::pipeline::body::{Body, in_best_arithmetic};
use crate::{Bounds, Error, Input, Options, Principal, Report, Warning, WarningCode};

/// Measures a closed body: volume, surface, mass, centroid and inertia, each with a proven bound.
///
/// A body that is wholly inside out is measured as positive, with a warning.
///
/// # Errors
/// If the input cannot be read, is past a limit, or does not bound a body: see [`ErrorCode`].
///
/// # Accuracy
/// Each bound covers the rounding of the input as well as the arithmetic. Where one is over 1e-9
/// of its value, the body is measured again exactly, unless [`Options::float`] forbids that.
///
/// # Example
/// ```
/// use chainvol::{Chain, Options};
/// let triangle = Chain::new(2, vec![0.0, 0.0, 4.0, 0.0, 0.0, 3.0], vec![0, 1, 1, 2, 2, 0])?;
/// let report = chainvol::measure(&triangle, &Options::default())?;
/// assert!((report.volume - 6.0).abs() <= report.bound.volume);
/// # Ok::<(), chainvol::Error>(())
/// ```
///
/// [`ErrorCode`]: crate::ErrorCode
pub fn measure<'a>(input: impl Into<Input<'a>>, options: &Options) -> Result<Report, Error> {
    measure_input(&input.into(), options)
}

fn validate(options: &Options) -> Result<(), Error> {
    options.validate("measure", &["coords", "angle", "on", "faces"])
}

fn measure_input(input: &Input<'_>, options: &Options) -> Result<Report, Error> {
    validate(options)?;
    #[cfg(feature = "exact")]
    let exact = |poor: Option<&Report>| exact::measure(input, options, poor);
    #[cfg(not(feature = "exact"))]
    let exact = |_: Option<&Report>| Err(Error::needs_exact("measure"));
    in_best_arithmetic(options, || float::measure(input, options), exact)
}

/// The measures of a body in `f64`, whichever arithmetic found them.
struct Rounded {
    volume: Bounded<f64>,
    surface: Bounded<f64>,
    mass: Bounded<f64>,
    centroid: Option<Bounded<Vec<f64>>>,
    inertia: Option<Bounded<Vec<f64>>>,
    /// Why the volume is given as zero, if it is. Any other zero has underflowed.
    flat: Option<&'static str>,
}

impl Rounded {
    fn into_report<T: Coordinate>(self, body: Body<'_, T>, options: &Options) -> Report {
        let dimension = body.faces.chain().dimension();
        let (mut warnings, mut notes) = (body.warnings, body.notes);
        warnings.extend(self.flat.map(|why| Warning::new(WarningCode::Flat, why)));
        warnings.extend(self.range_warnings());
        if options.about.is_some() && self.inertia.is_some() {
            notes.push("the inertia is about the given point, not the centroid".to_owned());
        }
        let principal = self
            .inertia
            .as_ref()
            .filter(|inertia| largest(&inertia.value).is_normal());
        let principal = principal.and_then(chainvol_core::Principal::of);
        Report {
            dimension,
            facets: body.facets,
            volume: self.volume.value,
            surface: self.surface.value,
            mass: self.mass.value,
            bound: Bounds {
                volume: self.volume.bound,
                surface: self.surface.bound,
                mass: self.mass.bound,
                centroid: self.centroid.as_ref().map(|centroid| centroid.bound),
                inertia: self.inertia.as_ref().map(|inertia| inertia.bound),
                principal: principal.as_ref().map(|principal| principal.moments.bound),
            },
            centroid: self.centroid.map(|centroid| centroid.value),
            principal: principal.map(|principal| Principal {
                moments: principal.moments.value,
                axes: rows(dimension, &principal.axes),
            }),
            inertia: self.inertia.map(|inertia| rows(dimension, &inertia.value)),
            exact: None,
            digits: None,
            work: Default::default(),
            warnings,
            notes,
        }
    }

    fn range_warnings(&self) -> impl Iterator<Item = Warning> {
        let size = |entries: &Option<Bounded<Vec<f64>>>| Some(largest(&entries.as_ref()?.value));
        let is_solid = self.flat.is_none();
        // Each size comes with whether its true value is sure not to be zero.
        let sizes = [
            ("volume", Some(self.volume.value), is_solid),
            ("surface", Some(self.surface.value), is_solid),
            ("mass", Some(self.mass.value), is_solid),
            ("centroid", size(&self.centroid), false),
            ("inertia", size(&self.inertia), true),
        ];
        let outside = [
            (WarningCode::Overflow, "large"),
            (WarningCode::Underflow, "small"),
        ];
        outside.into_iter().filter_map(move |(code, too)| {
            let is_outside = |size: f64, is_not_zero: bool| match code {
                WarningCode::Overflow => !size.is_finite(),
                _ => is_not_zero && size < f64::MIN_POSITIVE,
            };
            let names = sizes.iter().filter_map(|&(name, size, is_not_zero)| {
                is_outside(size?, is_not_zero).then_some(name)
            });
            let names = names.collect::<Vec<_>>().join(", ");
            (!names.is_empty()).then(|| {
                let remedy = "change units with --scale, or read the decimals of --digits";
                Warning::new(
                    code,
                    format!("too {too} for floating point: {names}; {remedy}"),
                )
            })
        })
    }
}

/// Returns the largest magnitude, which is infinite if an entry is NaN.
fn largest(entries: &[f64]) -> f64 {
    let size = |x: &f64| if x.is_nan() { f64::INFINITY } else { x.abs() };
    entries.iter().map(size).fold(0.0, f64::max)
}
