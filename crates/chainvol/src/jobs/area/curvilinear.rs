//! The physical area of faces that are flat in cylindrical or spherical coordinates.

use chainvol_core::Bounded;
use chainvol_core::flags::{DIGITS, EXACT};
use chainvol_exact::Rational;
use chainvol_exact::curvilinear::{self, ClosedForm, Estimated, Frame};

use super::exact;
use super::faces::{FaceEstimate, FaceReport, float_faces};
use super::report::AreaReport;
use crate::pipeline::contents::Loaded;
use crate::pipeline::frame::{check, frame, tolerated};
use crate::pipeline::ladder::{Attempt, Ladder, is_known};
use crate::pipeline::rounding::nearest_to_form;
use crate::pipeline::scalar::Scalar;
use crate::pipeline::warning::range_warning;
use crate::{Error, Input, Options};

pub(super) fn area(input: &Input<'_>, options: &Options) -> Result<AreaReport, Error> {
    let frame = frame(options)?;
    Ladder::in_floats(options, || {
        let loaded = input.load_with::<f64>(options, false)?;
        estimated(&frame, &loaded, options, |how| {
            float_faces(&loaded.faces, how)
        })
    })
    .by_differences(|| {
        let loaded = input.load_with::<Rational>(options, false)?;
        estimated(&frame, &loaded, options, |_| {
            exact::faces(&loaded.faces, options)
        })
    })
    .exactly_if_asked(|| closed_form(&frame, &input.load_with(options, false)?, options))
}

fn started<T: Scalar>(loaded: &Loaded<'_, T>, surface: Bounded<f64>) -> AreaReport {
    let chain = loaded.faces.chain();
    AreaReport {
        warnings: loaded.origin.warnings.clone(),
        notes: loaded.notes.clone(),
        ..AreaReport::bare(
            chain.dimension(),
            chain.dimension() - 1,
            chain.facet_count(),
            surface,
        )
    }
}

fn estimated<T: Scalar>(
    frame: &Frame,
    loaded: &Loaded<'_, T>,
    options: &Options,
    logical_faces: impl FnOnce(&chainvol_core::SumOptions) -> Result<Vec<FaceReport>, Error>,
) -> Result<Attempt<AreaReport>, Error> {
    let overlap = check(frame, loaded.faces.chain())?;
    let how = options.for_integrals(loaded.uncertainty()).sum;
    let areas = frame.face_areas(&loaded.faces, &how)?;
    let total: Estimated = areas.iter().copied().sum();
    let mut report = started(loaded, Bounded::new(total.value, total.estimate));
    report.estimate = report.bound.take();
    report.warnings.extend(overlap);
    report
        .warnings
        .extend(range_warning("surface", total.value).filter(|_| total.value != 0.0));
    report.faces = options.faces.then(|| logical_faces(&how)).transpose()?;
    for (face, area) in report.faces.iter_mut().flatten().zip(areas) {
        (face.area, face.bound.area) = (area.value, None);
        face.estimate = Some(FaceEstimate {
            area: area.estimate,
        });
    }
    let is_sharp = is_known(total.value, total.estimate, tolerated(report.facets));
    Ok(Attempt {
        is_poor: !(is_sharp && report.are_faces_known()),
        answer: report,
    })
}

fn closed_form(
    frame: &Frame,
    loaded: &Loaded<'_, Rational>,
    options: &Options,
) -> Result<AreaReport, Error> {
    let overlap = check(frame, loaded.faces.chain())?;
    let areas = frame.exact_face_areas(&loaded.faces, &options.for_integrals(0.0));
    let areas = areas.map_err(|error| match error {
        curvilinear::Error::Slanted { face, .. } => Error::usage(format_args!(
            "{}: the face keeps no coordinate constant, so its area has no closed form; leave out \
             {EXACT} and {DIGITS} for a value with an estimate",
            loaded.places.of(face)
        )),
        error => error.into(),
    })?;
    let total: ClosedForm = areas.iter().cloned().sum();
    let mut report = started(loaded, nearest_to_form(&total));
    report.warnings.extend(overlap);
    report.write(
        options,
        || total.to_string(),
        |count| Ok(total.to_digits(count)),
    )?;
    report.faces = options
        .faces
        .then(|| exact::faces(&loaded.faces, options))
        .transpose()?;
    for (face, area) in report.faces.iter_mut().flatten().zip(areas) {
        let Bounded { value, bound, .. } = nearest_to_form(&area);
        (face.area, face.bound.area) = (value, Some(bound));
        if let Some(exact) = &mut face.exact {
            exact.area = area.to_string();
        }
        if let Some((digits, count)) = face.digits.as_mut().zip(options.digits) {
            digits.area = area.to_digits(count);
        }
    }
    Ok(report)
}
