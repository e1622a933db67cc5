//! Measuring in `f64`, and judging whether that is good enough.

use chainvol_core::flags::EXACT;
use chainvol_core::{Bounded, FloatRange, Measures, Rounding};
use chainvol_numeric::Ball;

use super::mass::MassProperties;
use super::report::{Report, Work};
use super::rounded::{Rounded, joined, largest};
use crate::pipeline::body::{Body, Measured};
use crate::pipeline::ladder::{Attempt, POORLY_KNOWN};
use crate::pipeline::value::Value;
use crate::{Error, Input, Number, Options};

pub(super) fn measure(input: &Input<'_>, options: &Options) -> Result<Attempt<Report>, Error> {
    let body = Body::<f64>::of(input, options)?;
    let Measured {
        sums,
        surface,
        is_cut_known,
    } = body.measures(options)?;
    let mut record = body.record.clone();
    let (dimension, options) = (record.dimension, &*record.scaling(options)?);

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
        record.warn_inside_out();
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
        surface: surface.map(|it| it.scaled(scale.as_ref(), dimension - 1)),
        mass: properties.mass,
        centroid,
        inertia,
        flat: is_flat.then(|| {
            format!(
                "the volume is zero, as far as floating point can tell, so there is no centroid or \
                 inertia; {EXACT} settles it"
            )
        }),
    };

    let is_known = is_size_known(rounded.volume)
        && is_size_known(rounded.mass)
        && (options.only.is_some()
            || is_cut_known && is_centroid_known(&sums) && is_rest_known(&rounded));
    let mut answer = rounded.into_report(record, options);
    answer.work = Work {
        factorizations: sums.work.factorizations,
        updates: sums.work.updates,
    };
    Ok(body.attempt(answer, is_known))
}

fn is_size_known(size: Bounded<f64>) -> bool {
    size.value.is_normal() && size.bound <= POORLY_KNOWN * size.value
}

fn is_rest_known(rounded: &Rounded) -> bool {
    let size = |inertia: &Bounded<Vec<f64>>| Bounded::new(largest(&inertia.value), inertia.bound);
    rounded
        .surface
        .is_some_and(|surface| surface.value.is_normal())
        && rounded
            .inertia
            .as_ref()
            .map(size)
            .is_some_and(is_size_known)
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

/// Gives each entry the bound that they share.
fn split(entries: &Bounded<Vec<f64>>, sign: f64) -> Vec<Bounded<f64>> {
    // Adding zero turns -0.0 into 0.0.
    let entry = |x: &f64| Bounded::new(sign * x + 0.0, entries.bound);
    entries.value.iter().map(entry).collect()
}

fn ball(number: &Bounded<f64>) -> Ball {
    Ball::new(number.value, number.bound)
}

fn bounded(ball: Ball) -> Bounded<f64> {
    Bounded::new(ball.middle, ball.bound())
}

impl Value for Bounded<f64> {
    fn of(number: &Number) -> Result<Self, Error> {
        Ok(match number.to::<f64>()? {
            (value, Rounding::Exact) => Self::new(value, 0.0),
            (value, _) => bounded(Ball::rounded(value, 1.0)),
        })
    }

    fn add(&self, other: &Self) -> Self {
        bounded(ball(self) + ball(other))
    }

    fn subtract(&self, other: &Self) -> Self {
        bounded(ball(self) - ball(other))
    }

    fn multiply(&self, other: &Self) -> Self {
        bounded(ball(self) * ball(other))
    }

    fn divide(&self, other: &Self) -> Self {
        bounded(ball(self) / ball(other))
    }
}
