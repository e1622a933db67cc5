//! Measuring in exact arithmetic, and rounding the result once.

use chainvol_core::{Bounded, ClosedFaces, Moments, Rounding};
use chainvol_exact::{ExactCoordinate, Rational, Surface};
use chainvol_io::Place;

use super::mass::MassProperties;
use super::report::Report;
use super::rounded::{Rounded, joined};
use crate::pipeline::body::{Body, Record};
use crate::pipeline::contents::Loaded;
use crate::pipeline::rounding::{nearest, nearest_to_surface};
use crate::pipeline::value::Value;
use crate::{Error, ErrorCode, Input, Number, Options};

pub(super) const FLAT: &str = "the volume is exactly zero, so there is no centroid or inertia";
const RECOMPUTED: &str = "floating point was not enough for this body, so it was measured exactly";

/// When a body of over `MANY_FACETS` is measured again, a surface whose bound is under this share
/// of it is kept. Its exact sum would take 2 microseconds and 200 bytes a facet.
const WELL_KNOWN: f64 = 1e-12;
const MANY_FACETS: usize = 100_000;

impl Value for Rational {
    fn of(number: &Number) -> Result<Self, Error> {
        Ok(number.to()?.0)
    }

    fn add(&self, other: &Self) -> Self {
        self + other
    }

    fn subtract(&self, other: &Self) -> Self {
        self - other
    }

    fn multiply(&self, other: &Self) -> Self {
        self * other
    }

    fn divide(&self, other: &Self) -> Self {
        self / other
    }

    fn scaled(self, scale: Option<&Self>, power: usize) -> Self {
        match scale {
            Some(scale) if !self.is_zero() => self * scale.pow(power as u32),
            _ => self,
        }
    }
}

/// `poor` is the answer in `f64` that this one replaces, if there is one.
pub(super) fn measure(
    input: &Input<'_>,
    options: &Options,
    poor: Option<&Report>,
) -> Result<Report, Error> {
    if let Some((faces, record)) = body_of_floats(input, options)? {
        return measure_faces(&faces, record, options, poor);
    }
    let body = Body::<Rational>::of(input, options)?;
    measure_faces(body.exact_faces(), body.record.clone(), options, poor)
}

/// Returns the body if its coordinates are floats that nothing has rounded, as in arrays and binary
/// files. The exact sums take those as they are, in a twelfth of the room that fractions need.
fn body_of_floats<'a>(
    input: &'a Input<'_>,
    options: &Options,
) -> Result<Option<(ClosedFaces<'a>, Record)>, Error> {
    if options.clip.is_some() || options.union.is_some() {
        return Ok(None);
    }
    let is_binary = |loaded: &Loaded<'_, f64>| {
        loaded.rounding == Rounding::Exact && matches!(loaded.places.of(0), Place::Face(_))
    };
    let body = input.load::<f64>(options).and_then(|loaded| {
        is_binary(&loaded)
            .then(|| Body::of_loaded(loaded, options))
            .transpose()
    });
    match body {
        Ok(body) => Ok(body.and_then(Body::into_exact)),
        // Fractions may tell apart what floats could not.
        Err(error) if error.blames_f64() || error.code() == ErrorCode::Misoriented => Ok(None),
        Err(error) => Err(error),
    }
}

fn measure_faces<T: ExactCoordinate>(
    faces: &ClosedFaces<'_, T>,
    mut record: Record,
    options: &Options,
    poor: Option<&Report>,
) -> Result<Report, Error> {
    let options = &*record.scaling(options)?;
    let (dimension, progress) = (record.dimension, &options.progress);
    let mut how = options.for_integrals(0.0).sum;
    how.moments = if options.only.is_some() {
        Moments::Volume
    } else {
        Moments::Inertia
    };
    let (mut sums, work) = chainvol_exact::measure_with_work(&faces.body(), &how)?;
    if sums.volume.is_negative() {
        record.warn_inside_out();
        sums.inertia = sums
            .inertia
            .map(|entries| entries.into_iter().map(|x| -x).collect());
    }
    let moments = sums.centroid.zip(sums.inertia);
    let properties = MassProperties::new(dimension, sums.volume.abs(), moments, options)?;
    let scale = options.scale.as_ref().map(Rational::of).transpose()?;
    let factor = Rational::from(1).scaled(scale.as_ref(), dimension - 1);
    let exact_surface = || Surface::of(faces, progress).map(|sum| sum.times(&factor));
    // No term of a surface is negative, so floats often know it well where the volume cancels.
    let known = poor
        .filter(|poor| poor.facets > MANY_FACETS)
        .map(|poor| Bounded::new(poor.surface, poor.bound.surface));
    let (surface, sum) = match known {
        _ if options.only.is_some() => (None, None),
        Some(known) if known.value.is_normal() && known.bound <= WELL_KNOWN * known.value => {
            (Some(known), None)
        }
        _ => {
            let sum = exact_surface()?;
            (Some(nearest_to_surface(&sum, progress)?), Some(sum))
        }
    };

    let all_nearest = |entries: &[Rational]| joined(entries.iter().map(nearest));
    let rounded = Rounded {
        volume: nearest(&properties.volume),
        surface,
        mass: nearest(&properties.mass),
        centroid: properties
            .moments
            .as_ref()
            .map(|moments| all_nearest(&moments.0)),
        inertia: properties
            .moments
            .as_ref()
            .map(|moments| all_nearest(&moments.1)),
        flat: properties.volume.is_zero().then(|| FLAT.to_owned()),
    };
    // Decimals are the only way to give a value that `f64` cannot hold.
    let is_outside = rounded.range_warnings().next().is_some();
    let mut digits = None;
    if let Some(count) = options
        .digits
        .or(is_outside.then_some(f64::DIGITS as usize))
    {
        digits = properties.written(|value| Some(value.to_digits(count)));
        if let (Some(text), Some(_)) = (
            &mut digits,
            surface.filter(|_| record.origin.smooth_surface.is_none()),
        ) {
            let sum = sum.map_or_else(exact_surface, Ok)?;
            text.surface = Some(sum.to_digits(count, progress)?);
        }
    }
    let mut report = rounded.into_report(record, options);
    report.work = poor.map(|poor| poor.work).unwrap_or_default();
    report.work.factorizations += work.factorizations;
    report.work.updates += work.updates;
    if !options.asks_exact() && !properties.volume.is_zero() {
        report.notes.push(RECOMPUTED.to_owned());
    }
    if options.exact {
        report.exact = properties.written(|value| Some(value.to_string()));
    }
    report.digits = digits;
    Ok(report)
}
