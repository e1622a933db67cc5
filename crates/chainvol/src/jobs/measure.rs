//! Volume, surface, centroid and inertia: the main job.
//! - `report` has the result, and `rounded` fills it in.
//! - `mass` scales the measures, weighs them and moves the inertia, in either arithmetic.
//! - `float` and `exact` find the measures from facets, and `solid` without them.
//! - `curvilinear` finds those of a cell in other coordinates.

#[cfg(feature = "exact")]
mod curvilinear;
#[cfg(feature = "exact")]
mod exact;
mod float;
mod mass;
pub(crate) mod report;
mod rounded;
#[cfg(feature = "exact")]
mod solid;

use chainvol_core::flags::{
    ABOUT, ANGLE, CLIP, COORDS, DENSITY, DIGITS, EXACT, MASS, ON, ONLY, REPAIR, SCALE, UNION, WELD,
};

use crate::pipeline::ladder::{Ladder, from_solid_or, if_exact};
use crate::{Error, Input, Options};
use report::Report;

/// Measures a closed body: volume, surface, mass, centroid and inertia, each with a proven bound.
///
/// A body that is wholly inside out is measured as positive, with a warning. Under
/// [`Options::coords`] the vertices are logical coordinates, and the measures are physical.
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

fn measure_input(input: &Input<'_>, options: &Options) -> Result<Report, Error> {
    let used = [
        REPAIR, WELD, CLIP, UNION, EXACT, DIGITS, SCALE, DENSITY, MASS, ONLY, ABOUT, COORDS, ANGLE,
        ON,
    ];
    options.validate("measure", &used)?;
    if !options.is_plain()? {
        return if_exact!("--coords and --on", curvilinear::measure(input, options));
    }
    let by_facets = || {
        Ladder::in_floats(options, || float::measure(input, options))
            .exactly(|poor| if_exact!("measure", exact::measure(input, options, poor)))
    };
    from_solid_or!(
        input,
        options,
        |body| solid::measure(body, options),
        by_facets()
    )
}
