//! The area of any surface, open or closed, and of each of its faces.
//! - `faces` lists the faces one by one, and `report` has the whole result.
//! - This file has Cartesian areas in `f64`, and `exact` has them exactly.
//! - `curvilinear` has the physical areas of logical faces.

#[cfg(feature = "exact")]
mod curvilinear;
#[cfg(feature = "exact")]
mod exact;
pub(crate) mod faces;
pub(crate) mod report;

use chainvol_core::FloatRange;
use chainvol_core::flags::{ANGLE, CLIP, COORDS, DIGITS, EXACT, FACES, ON, REPAIR, WELD};

use super::integrate::integrate_input;
use super::integrate::report::OfIntegral;
use crate::pipeline::ladder::{Attempt, Ladder, POORLY_KNOWN, if_exact, is_known};
use crate::pipeline::warning::range_warning;
use crate::{Error, Input, Options};
use faces::float_faces;
use report::{AreaReport, OfSurface};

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
        let used = [REPAIR, WELD, CLIP, EXACT, DIGITS, COORDS, ANGLE, ON];
        options.validate(&format!("area with {ON}"), &used)?;
        return on_a_surface(input, options);
    }
    options.validate("area", &[EXACT, DIGITS, COORDS, ANGLE, FACES])?;
    if !options.is_plain()? {
        return if_exact!("--coords and --on", curvilinear::area(input, options));
    }
    Ladder::in_floats(options, || float(input, options))
        .exactly(|_| if_exact!("area", exact::area(input, options)))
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
    let how = options.for_integrals(loaded.uncertainty()).sum;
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
