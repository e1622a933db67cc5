//! The estimate of a mean of independent sums: their spread, and a floor for what all have missed.

use chainvol_numeric::rounding::largest;

use crate::methods::tile::Worker;
use crate::model::cell::Cell;
use crate::model::error::Result;
use crate::model::moments::Moments;
use crate::model::sums::{Doubt, Sums};

/// The number of independent sums. Fewer would each be evener, but say less surely how they vary.
pub(super) const REPLICAS: usize = 24;
/// Student's t with 23 degrees of freedom exceeds this with probability 4e-6.
pub(super) const STANDARD_ERRORS: f64 = 6.0;
/// A part that this many points meet on average is missed by all with probability 6e-6.
pub(super) const MISSED_POINTS: f64 = 12.0;
/// A bump or dent in a smooth boundary that this many lines or flats meet on average is taken to be
/// too large for all to miss. Its skirts show in the spread long before that.
pub(super) const MISSED_TERMS: f64 = 4.0;

/// Adds the integrand, if there is one, at some points with their masses. Returns its largest magnitude.
pub(super) fn integrate<'p>(
    worker: &Worker,
    masses: impl Iterator<Item = (&'p [f64], f64)> + Clone,
    sums: &mut Sums,
) -> Result<f64> {
    let Some(integrand) = &worker.shape.integrand else {
        return Ok(0.0);
    };
    let points = Vec::from_iter(masses.clone().flat_map(|(point, _)| point).copied());
    let values = integrand.values(&points, worker.body.dimension())?;
    for (value, (_, mass)) in values.iter().zip(masses) {
        sums.integral.add(value * mass);
        sums.magnitude += value.abs() * mass;
    }
    Ok(largest(&values))
}

/// Returns how far chance may have moved the mean of readings, each `group` of which in a row have
/// the same expectation.
pub(super) fn chance(readings: impl Iterator<Item = f64>, group: usize) -> f64 {
    let (readings, mut length) = (Vec::from_iter(readings), 0.0);
    for own in readings.chunks(group) {
        let mean = own.iter().sum::<f64>() / group as f64;
        length = own.iter().map(|x| x - mean).fold(length, f64::hypot);
    }
    let count = readings.len();
    STANDARD_ERRORS * length / (((count - count / group) * count) as f64).sqrt()
}

/// Returns the mass that, misplaced within `extent`, would explain the `spread` of each first and
/// second moment about `origin`.
pub(super) fn misplaced(
    origin: &[f64],
    extent: &Cell,
    spread: impl Fn(&dyn Fn(&Moments) -> f64) -> f64,
) -> f64 {
    let n = extent.dimension;
    let arm = |i: usize| {
        (extent.hi[i] - origin[i])
            .abs()
            .max((origin[i] - extent.lo[i]).abs())
    };
    let firsts = (0..n).map(|i| spread(&|moments| moments.first()[i]) / arm(i));
    let pairs = (0..n).flat_map(|i| (0..=i).map(move |j| arm(i) * arm(j)));
    let seconds =
        (pairs.enumerate()).map(|(at, arms)| spread(&|moments| moments.second()[at]) / arms);
    firsts.chain(seconds).fold(0.0, f64::max)
}

/// Returns how much the volume may be off because coordinates in `extent` are rounded.
pub(super) fn swept(surface: f64, extent: &Cell) -> f64 {
    let reach = (0..extent.dimension).map(|axis| extent.reach(axis));
    4.0 * f64::EPSILON * reach.fold(0.0, f64::hypot) * surface
}

/// Returns the mean of sums about one origin, times `scale`, with their spreads as its errors. Each
/// `group` of them in a row have the same expectation.
pub(super) fn mean(replicas: &[Sums], group: usize, scale: f64) -> Sums {
    let mut mean = replicas[0].clone();
    replicas[1..]
        .iter()
        .for_each(|sums| mean.merge(sums.clone()));
    mean.scale(scale / replicas.len() as f64);
    let readings: [fn(&Sums) -> f64; 3] = [
        |sums| sums.moments.mass(),
        |sums| sums.surface.value(),
        |sums| sums.integral.value(),
    ];
    mean.doubts = readings.map(|reading| Doubt {
        error: scale * chance(replicas.iter().map(reading), group),
        noise: 0.0,
    });
    mean
}
