//! A cell in cylindrical or spherical coordinates, measured in physical space.
//!
//! Inertia about the centroid is a small difference of large moments, the more so the smaller the
//! cell. So the moments are always found exactly.

use chainvol_core::flags::COORDS;
use chainvol_exact::curvilinear::{self, ClosedForm, Frame};
use chainvol_exact::{Form, Rational};

use super::mass::MassProperties;
use super::report::Report;
use super::rounded::{Rounded, joined};
use crate::pipeline::body::Body;
use crate::pipeline::frame::{check, frame};
use crate::pipeline::moments::{central, products};
use crate::pipeline::rounding::nearest_to_value;
use crate::pipeline::value::Value;
use crate::{Error, Input, Options};

pub(super) fn measure(input: &Input<'_>, options: &Options) -> Result<Report, Error> {
    let (frame, body) = (frame(options)?, Body::<Rational>::of(input, options)?);
    let (mut record, how) = (body.record.clone(), options.for_integrals(0.0));
    record.warnings.extend(check(&frame, body.chain())?);
    let (closed, own) = (body.exact_faces().body(), record.dimension);
    let is_inside_out = chainvol_exact::volume(&closed).is_negative();
    if is_inside_out {
        record.warn_inside_out();
    }
    let moment = |axes: &Vec<usize>| {
        let signed = frame.moment(&closed, axes, &how)?;
        Ok(Form::from(if is_inside_out { -signed } else { signed }))
    };
    let wanted = products(if options.only.is_none() { 3 } else { 0 });
    let sums = wanted
        .iter()
        .map(moment)
        .collect::<Result<Vec<_>, Error>>()?;
    let moments = (sums.len() > 1 && !sums[0].is_zero()).then(|| central(3, &sums));
    let all = MassProperties::in_subspace([3, own], sums[0].clone(), moments, options)?;

    let mut surface = None;
    if own == 3 && options.only.is_none() {
        let scale = options.scale.as_ref().map(Form::of).transpose()?;
        surface =
            closed_surface(&frame, &body, options)?.map(|it| Value::scaled(it, scale.as_ref(), 2));
        let note = format!(
            "the surface is left out, as a face is slanted or may be a seam; `area` with {COORDS} measures the faces"
        );
        record.notes.extend(surface.is_none().then_some(note));
    }
    let floats = |entries: &[Form]| joined(entries.iter().map(nearest_to_value));
    let rounded = Rounded {
        volume: nearest_to_value(&all.volume),
        surface: surface.as_ref().map(nearest_to_value),
        mass: nearest_to_value(&all.mass),
        centroid: all.moments.as_ref().map(|moments| floats(&moments.0)),
        inertia: all.moments.as_ref().map(|moments| floats(&moments.1)),
        flat: all.volume.is_zero().then(|| super::exact::FLAT.to_owned()),
    };
    let is_outside = rounded.range_warnings().next().is_some();
    let written = |write: &dyn Fn(&Form) -> String| {
        let mut text = all.written(|value| Some(write(value)))?;
        text.surface = surface.as_ref().map(write);
        Some(text)
    };
    record.dimension = 3;
    let mut report = rounded.into_report(record, options);
    report.manifold_dimension = (own < 3).then_some(own);
    let count = options
        .digits
        .or(is_outside.then_some(f64::DIGITS as usize));
    report.digits = count.and_then(|count| written(&|value| value.to_digits(count)));
    report.exact = options.exact.then(|| written(&Form::to_string)).flatten();
    Ok(report)
}

/// Returns the area of the faces, unless one is slanted, or the cell goes all the way round, so
/// that two of them may be a seam inside it.
fn closed_surface(
    frame: &Frame,
    body: &Body<'_, Rational>,
    options: &Options,
) -> Result<Option<Form>, Error> {
    if frame.goes_round(body.chain())? {
        return Ok(None);
    }
    match frame.exact_face_areas(body.exact_faces(), &options.for_integrals(0.0)) {
        Ok(areas) => Ok(Some(areas.into_iter().sum::<ClosedForm>().into())),
        Err(curvilinear::Error::Slanted { .. }) => Ok(None),
        Err(error) => Err(error.into()),
    }
}
