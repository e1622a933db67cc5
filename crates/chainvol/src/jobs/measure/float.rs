//! Measuring in `f64`, and judging whether that is good enough.

use chainvol_core::{Bounded, FloatRange, Measures, Moments, SumOptions};

use super::ball::{joined, split};
use super::mass::{MassProperties, Value};
use super::{Rounded, largest};
use crate::pipeline::body::{Attempt, Body, POORLY_KNOWN};
use crate::{Error, Input, Options, Report, WarningCode, Work};

const FLAT: &str = "the volume is zero, as far as floating point can tell, so there is no \
                    centroid or inertia; --exact settles it";

pub(super) fn measure(input: &Input<'_>, options: &Options) -> Result<Attempt<Report>, Error> {
    let body = Body::<f64>::of(input, options)?;
    let how = sum_options(options, body.uncertainty);
    let found = body.faces.measure_with_surface(&how)?;
    judge(body, found, options)
}

fn sum_options(options: &Options, uncertainty: f64) -> SumOptions {
    let mut how = SumOptions::default();
    how.method = options.method;
    how.determinants = options.determinants;
    how.moments = Moments::Inertia;
    how.uncertainty = uncertainty;
    how.progress = options.progress.clone();
    how
}

fn judge(
    mut body: Body<'_, f64>,
    (mut sums, mut surface): (Measures, Bounded<f64>),
    options: &Options,
) -> Result<Attempt<Report>, Error> {
    let dimension = body.dimension();
    let mut is_cut_known = true;
    if let Some(slack) = &body.slack {
        slack.widen(&mut sums);
        surface.bound = (surface.bound + slack.surface).next_up();
        is_cut_known = slack.surface <= POORLY_KNOWN * surface.value;
    }

    let Bounded {
        value,
        bound,
        range,
        ..
    } = sums.volume;
    let has_underflowed = range == FloatRange::Underflow && bound < f64::MIN_POSITIVE;
    let is_flat = value.is_finite() && value.abs() <= bound && !has_underflowed;
    let volume = if is_flat {
        Bounded::new(
            0.0,
            if value == 0.0 {
                bound
            } else {
                (bound + value.abs()).next_up()
            },
        )
    } else {
        Bounded::new(value.abs(), bound)
    };
    let is_inside_out = !is_flat && value.is_sign_negative();
    if is_inside_out {
        body.warnings.extend(body.inside_out());
    }
    let sign = if is_inside_out { -1.0 } else { 1.0 };
    let moments = sums
        .centroid
        .as_ref()
        .zip(sums.inertia.as_ref())
        .filter(|_| !is_flat);
    let moments = moments.map(|(centroid, inertia)| (split(centroid, 1.0), split(inertia, sign)));
    let properties = MassProperties::new(dimension, volume, moments, options)?;
    let scale = options.scale.as_ref().map(Value::of).transpose()?;
    let moments = properties
        .moments
        .map(|(centroid, inertia)| (joined(centroid), joined(inertia)));
    let (centroid, inertia) = moments.unzip();
    let rounded = Rounded {
        volume: properties.volume,
        surface: surface.scaled(scale.as_ref(), dimension - 1),
        mass: properties.mass,
        centroid,
        inertia,
        flat: is_flat.then_some(FLAT),
    };

    let is_cracked = body
        .warnings
        .iter()
        .any(|warning| warning.code == WarningCode::Cracked);
    let is_known = is_cut_known && is_centroid_known(&sums) && are_sizes_known(&rounded);
    let is_poor = !is_cracked && !is_known;
    let mut answer = rounded.into_report(body, options);
    answer.work = Work {
        factorizations: sums.work.factorizations,
        updates: sums.work.updates,
    };
    Ok(Attempt { answer, is_poor })
}

fn are_sizes_known(rounded: &Rounded) -> bool {
    let is_known = |size: f64, bound: f64| size.is_normal() && bound <= POORLY_KNOWN * size;
    let inertia = rounded.inertia.as_ref();
    is_known(rounded.volume.value, rounded.volume.bound)
        && is_known(rounded.mass.value, rounded.mass.bound)
        && rounded.surface.value.is_normal()
        && inertia.is_some_and(|inertia| is_known(largest(&inertia.value), inertia.bound))
}

/// A centroid is judged against the body's radius of gyration, since its distance from the origin
/// says nothing. Far from the origin, a few units in its last place are the best there can be.
fn is_centroid_known(sums: &Measures) -> bool {
    let (Some(centroid), Some(inertia)) = (&sums.centroid, &sums.inertia) else {
        return false;
    };
    let radius = (largest(&inertia.value) / sums.volume.value.abs()).sqrt();
    centroid.bound <= POORLY_KNOWN * radius + 4.0 * f64::EPSILON * largest(&centroid.value)
}
