//! Traced facets, with an estimate from their distance to a better answer.

use chainvol_numeric::rounding::largest;

use super::choice::automatic;
use crate::methods::tile::Dispatcher;
use crate::methods::trace;
use crate::model::cell::Cell;
use crate::model::error::{ImplicitError, Result};
use crate::model::measurement::{Estimated, Measurement};
use crate::model::options::MAX_ORDER;
use crate::model::samples::Samples;

/// The order of the facets on samples. Their error is then of the same degree as that of the cubic
/// interpolation between the samples.
const SAMPLES_ORDER: usize = 2;

/// The order of the facets that those are checked against. An odd order is no better than the one below.
const CHECKING_ORDER: usize = 4;

/// The first grid tried when only the order is given.
const FIRST_CELLS: usize = 8;

/// The tolerances of the reference that facets are compared with, tried until it is ten times better
/// than they are.
const REFERENCE_TOLERANCES: [f64; 4] = [1e-4, 1e-7, 1e-10, 1e-13];

/// Each attempt at a reference may take the work limit divided by this.
const REFERENCE_SHARE: u64 = 8;

/// Samples are all that is known of their function, so no refinement can meet a tolerance.
pub(super) fn on_samples(dispatcher: &mut Dispatcher, samples: &Samples) -> Result<Measurement> {
    let options = dispatcher.worker.options;
    if (dispatcher.worker.shape.integrand.as_ref())
        .is_some_and(|integrand| integrand.degree.is_none())
    {
        let message = "over samples only a polynomial can be integrated; give one, or give the body as a function";
        return Err(ImplicitError::Invalid(message.into()));
    }
    let mut reference = trace::measure(dispatcher, 0, SAMPLES_ORDER)?;
    let cost = trace::cost(dispatcher.worker, 0, CHECKING_ORDER, false);
    if reference.volume.estimate > 0.0 && cost + reference.work as f64 <= options.max_work as f64 {
        let finer = trace::measure(dispatcher, 0, CHECKING_ORDER)?;
        reference = sharpened(reference, &finer, samples, &dispatcher.worker.body.bounds);
    }
    let mut result = match (
        options.cells.unwrap_or(0),
        options.order.unwrap_or(SAMPLES_ORDER),
    ) {
        (0, SAMPLES_ORDER) => reference,
        (cells, order) => compared(trace::measure(dispatcher, cells, order)?, &reference),
    };
    judge(&mut result, options.tolerance);
    Ok(result)
}

/// Narrows the estimates of facets on samples. They came from how far the curved facets lie from the
/// flat ones, but the errors are those of the interpolant, and of the facets against `finer` ones.
fn sharpened(
    rough: Measurement,
    finer: &Measurement,
    samples: &Samples,
    bounds: &Cell,
) -> Measurement {
    /// How many times its distance from the finer facets' value a value may be off.
    const SAFETY: f64 = 2.0;
    let axes = || 0..bounds.dimension;
    let spacing = axes()
        .map(|axis| bounds.width(axis) / samples.shape[axis] as f64)
        .fold(f64::INFINITY, f64::min);
    let (area, reach) = (
        rough.surface.map_or(0.0, |it| it.value),
        axes().map(|axis| bounds.reach(axis)).fold(0.0, f64::max),
    );
    // Facets bend by this share of a cell, and each two orders more gain its square.
    let bend = rough.volume.estimate / (area * spacing);
    let unseen = samples.doubtful_volume() + 32.0 * f64::EPSILON * reach * area;
    // Every rough estimate is a multiple of the volume's.
    let share = unseen / rough.volume.estimate + bend.powi(3);
    let narrow = |estimate: &mut f64, own: &[f64], other: &[f64]| {
        let gap = own
            .iter()
            .zip(other)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max);
        *estimate =
            estimate.min(SAFETY * gap + share * *estimate + 8.0 * f64::EPSILON * largest(own));
    };
    let mut found = rough;
    for (own, other) in [
        (Some(&mut found.volume), Some(finer.volume)),
        (found.surface.as_mut(), finer.surface),
        (found.interface.as_mut(), finer.interface),
        (found.integral.as_mut(), finer.integral),
    ] {
        if let Some((own, other)) = own.zip(other) {
            narrow(&mut own.estimate, &[own.value], &[other.value]);
        }
    }
    for (own, other) in [
        (&mut found.centroid, &finer.centroid),
        (&mut found.inertia, &finer.inertia),
    ] {
        if let Some((own, other)) = own.as_mut().zip(other.as_ref()) {
            narrow(&mut own.estimate, &own.value, &other.value);
        }
    }
    found.work += finer.work;
    found
}

/// Traces with the cells and the order given. If one is not, it is raised until the tolerance is met.
pub(super) fn by_facets(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let (worker, options) = (dispatcher.worker, dispatcher.worker.options);
    let tolerance = match options.cells {
        Some(_) => options.tolerance,
        None => Some(options.tolerance_in(worker.body.dimension())),
    };
    let affordable = |cells, order, work: u64| {
        trace::cost(worker, cells, order, false) + work as f64 <= options.max_work as f64
            && !worker.is_late()
    };
    let mut order = options.order.unwrap_or(1);
    let mut cells = options
        .cells
        .unwrap_or(if affordable(FIRST_CELLS, order, 0) {
            FIRST_CELLS
        } else {
            2
        });
    let mut traced = trace::measure(dispatcher, cells, order)?;
    let mut finer = REFERENCE_TOLERANCES[1..].iter();
    let limit = options.max_work / REFERENCE_SHARE;
    let mut reference = automatic(dispatcher, REFERENCE_TOLERANCES[0], limit)?;
    let mut work = traced.work + reference.work;
    loop {
        let gap = (traced.volume.value - reference.volume.value).abs();
        if let Some(&tolerance) = finer
            .as_slice()
            .first()
            .filter(|_| reference.tolerance_met && reference.volume.estimate > 0.1 * gap)
        {
            finer.next();
            let again = automatic(dispatcher, tolerance, limit)?;
            work += again.work;
            reference.tolerance_met = false;
            if again.volume.estimate <= reference.volume.estimate {
                reference = again;
            }
            continue;
        }
        let mut result = Measurement {
            work,
            ..compared(traced, &reference)
        };
        judge(&mut result, tolerance);
        match (options.cells, options.order) {
            (None, _) => cells *= 2,
            (_, None) if order < MAX_ORDER => order += 1,
            _ => return Ok(result),
        }
        if result.tolerance_met
            || gap <= reference.volume.estimate
            || !affordable(cells, order, work)
        {
            return Ok(result);
        }
        traced = trace::measure(dispatcher, cells, order)?;
        work += traced.work;
    }
}

fn judge(result: &mut Measurement, tolerance: Option<f64>) {
    let within = |part: &Estimated<f64>| {
        tolerance.is_none_or(|tolerance| part.estimate <= tolerance * part.value.abs())
    };
    result.tolerance = tolerance;
    result.tolerance_met = within(&result.volume) && result.integral.as_ref().is_none_or(within);
}

/// Gives each value its distance from a reference's, plus the reference's own estimate. This covers
/// whatever the grid missed, such as a small component.
fn compared(mut result: Measurement, reference: &Measurement) -> Measurement {
    let number = |own: Estimated<f64>, other: Estimated<f64>| {
        Estimated::new(
            own.value,
            ((own.value - other.value).abs() + other.estimate) * (1.0 + 4.0 * f64::EPSILON),
        )
    };
    let array = |own: Option<Estimated<Vec<f64>>>, other: &Option<Estimated<Vec<f64>>>| {
        let (own, other) = own.zip(other.as_ref())?;
        let gap = own
            .value
            .iter()
            .zip(&other.value)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max);
        Some(Estimated::new(
            own.value,
            (gap + other.estimate) * (1.0 + 4.0 * f64::EPSILON),
        ))
    };
    result.volume = number(result.volume, reference.volume);
    result.surface = result
        .surface
        .zip(reference.surface)
        .map(|(own, other)| number(own, other));
    result.interface = result
        .interface
        .zip(reference.interface)
        .map(|(own, other)| number(own, other));
    result.integral = result
        .integral
        .zip(reference.integral)
        .map(|(own, other)| number(own, other));
    result.centroid = array(result.centroid, &reference.centroid);
    result.inertia = array(result.inertia, &reference.inertia);
    result.incomplete |= reference.incomplete;
    result.cut_by_box |= reference.cut_by_box;
    result.singular_point.clone_from(&reference.singular_point);
    result
}
