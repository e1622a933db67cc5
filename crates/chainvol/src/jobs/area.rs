//! The area of any surface, open or closed, and of each of its faces.
//! - `faces` lists the faces one by one, and `report` has the whole result.
//! - This file has Cartesian areas in `f64`, `shell` their moments, and `exact` both exactly.
//! - `sums` has the terms of those moments, and `lanes` a quicker way to the commonest.
//! - `curvilinear` has the physical areas of logical faces.

#[cfg(feature = "exact")]
mod curvilinear;
#[cfg(feature = "exact")]
mod exact;
pub(crate) mod faces;
mod lanes;
pub(crate) mod report;
mod shell;
mod sums;

use chainvol_core::flags::{ANGLE, CLIP, COORDS, DIGITS, EXACT, FACES, ON, REPAIR, WELD};
use chainvol_core::{Bounded, Coordinate, Faces, FloatRange};

use super::integrate::integrate_input;
use super::integrate::report::OfIntegral;
use crate::pipeline::contents::{Contents, SMOOTH_SURFACE};
use crate::pipeline::ladder::{Attempt, Ladder, POORLY_KNOWN, if_exact, is_known};
use crate::pipeline::warning::range_warning;
use crate::{Error, Input, Options};
use faces::float_faces;
use report::{AreaReport, OfSurface};

/// Measures a surface, which need not be closed or consistently oriented. A polygon counts as the
/// length of its vector area. The surface may be [simplices](Input::simplices) of any dimension. Its
/// centroid and inertia are those of a thin shell.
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
    let surface = Bounded::new(report.integral, report.bound.integral);
    Ok(AreaReport {
        exact: report.exact.map(renamed),
        digits: report.digits.map(renamed),
        warnings: report.warnings,
        notes: report.notes,
        ..AreaReport::bare(report.dimension, report.dimension, report.facets, surface)
    })
}

fn float(input: &Input<'_>, options: &Options) -> Result<Attempt<AreaReport>, Error> {
    let contents = input.surface::<f64>(options)?;
    let sheet = contents.sheet()?;
    let (how, faces) = (
        options.for_integrals(sheet.uncertainty).sum,
        faces_of(&contents, options)?,
    );
    if let Some(smooth) = sheet.record.origin.smooth_surface {
        let mut answer = AreaReport::new(&sheet, smooth);
        answer.estimate = answer.bound.take();
        answer.notes.push(SMOOTH_SURFACE.to_owned());
        return Ok(Attempt {
            answer,
            is_poor: false,
        });
    }
    let (measure, moments) = shell::shell(&sheet, &options.progress)?;
    let surface = faces.map_or(Ok(measure), |faces| faces.surface(&how))?;
    let mut answer = AreaReport::new(&sheet, surface);
    answer.set_moments(moments);
    if surface.range != FloatRange::Within || !surface.value.is_finite() {
        answer
            .warnings
            .extend(range_warning("surface", surface.value));
    }
    let listed = faces.filter(|_| options.faces);
    answer.faces = listed.map(|faces| float_faces(faces, &how)).transpose()?;
    let is_poor =
        !is_known(surface.value, surface.bound, POORLY_KNOWN) || !answer.are_faces_known();
    Ok(Attempt { answer, is_poor })
}

/// Returns the faces, if there are any, and refuses the options that need what there is not.
fn faces_of<'a, T: Coordinate>(
    contents: &'a Contents<'_, T>,
    options: &Options,
) -> Result<Option<&'a Faces<'a, T>>, Error> {
    match contents {
        Contents::Faces(loaded)
            if loaded.origin.smooth_surface.is_some() && (options.faces || T::EXACT) =>
        {
            Err(Error::usage(format_args!(
                "the surface of voxels is an estimate; leave out {FACES}, {EXACT} and {DIGITS}"
            )))
        }
        Contents::Faces(loaded) => Ok(Some(&loaded.faces)),
        Contents::Simplices(_) if options.faces => Err(Error::usage(format_args!(
            "{FACES} lists normals, which these simplices do not have; leave it out"
        ))),
        Contents::Simplices(_) => Ok(None),
    }
}
