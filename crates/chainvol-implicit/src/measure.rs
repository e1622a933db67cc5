//! Choosing a method, and giving traced facets an estimate.

use crate::methods::tile::{Dispatcher, Runner, Worker};
use crate::methods::{certify, quadrature, sampling, trace};
use crate::model::body::{Body, Source};
use crate::model::error::Result;
use crate::model::measurement::{Estimated, Measurement};
use crate::model::options::{MAX_ORDER, Options};

/// The order of the facets on samples. Their error is then of the same degree as that of the cubic
/// interpolation between the samples.
const SAMPLES_ORDER: usize = 2;

/// The first grid tried when only the order is given.
const FIRST_CELLS: usize = 8;

/// The tolerances of the reference that facets are compared with, tried until it is ten times better
/// than they are.
const REFERENCE_TOLERANCES: [f64; 4] = [1e-4, 1e-7, 1e-10, 1e-13];

/// Each attempt at a reference may take the work limit divided by this.
const REFERENCE_SHARE: u64 = 8;

/// Measures a body or manifold, on the threads of the current `rayon` pool. The result's bits do not
/// depend on their number.
///
/// # Errors
/// [`ImplicitError`](crate::ImplicitError) for a bad option, a grid past the work limit, a NaN in the
/// box, equations that define no manifold, a failure of the caller's function, or cancellation.
///
/// # Accuracy
/// Every value comes with an estimate. If the work limit is reached first, the best answer so far is
/// returned with [`Measurement::tolerance_met`] false.
pub fn measure(body: &Body, options: &Options) -> Result<Measurement> {
    dispatch(body, options, None)
}

/// As [`measure`], with the same bits, but hands the work to `runner` in rounds of tiles.
///
/// # Errors
/// As [`measure`]. The runner's own error comes back as that of a function.
///
/// # Example
/// ```
/// use chainvol_implicit::{Body, Options, measure, measure_with, run_tile};
///
/// let disc = Body::from_closure(|p| p[0].hypot(p[1]) - 1.0, &[(-2.0, 2.0); 2])?;
/// let options = Options::default();
/// let remote = measure_with(&disc, &options, &mut |tiles| {
///     tiles.iter().map(|tile| Ok(run_tile(&disc, &options, tile)?)).collect()
/// })?;
/// assert_eq!(remote, measure(&disc, &options)?);
/// # Ok::<(), chainvol_implicit::ImplicitError>(())
/// ```
pub fn measure_with(body: &Body, options: &Options, runner: &mut Runner) -> Result<Measurement> {
    dispatch(body, options, Some(runner))
}

fn dispatch(body: &Body, options: &Options, runner: Option<&mut Runner>) -> Result<Measurement> {
    let worker = &Worker::new(body, options)?;
    worker.shape.check_domain(&body.bounds)?;
    let dispatcher = &mut Dispatcher { worker, runner };
    if options.certify {
        return certified(dispatcher);
    }
    if let Source::Samples(_) = body.source {
        return on_samples(dispatcher);
    }
    if options.cells.is_some() || options.order.is_some() {
        return by_facets(dispatcher);
    }
    automatic(
        dispatcher,
        options.tolerance_in(body.dimension()),
        options.max_work,
    )
}

/// Measures to a tolerance by whichever method suits the body.
fn automatic(dispatcher: &mut Dispatcher, tolerance: f64, max_work: u64) -> Result<Measurement> {
    let body = dispatcher.worker.body;
    if body.equations() == 0 && body.dimension() >= sampling::FIRST_DIMENSION {
        return sampling::measure(dispatcher, tolerance, max_work);
    }
    quadrature::measure(dispatcher, tolerance, max_work)
}

/// Proves an enclosure, and then measures as usual, but to little more than the enclosure's accuracy.
fn certified(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let (options, n) = (
        dispatcher.worker.options,
        dispatcher.worker.body.dimension(),
    );
    let tolerance = options.tolerance.unwrap_or(certify::default_tolerance(n));
    let certify::Proof { limits, work } =
        certify::enclose(dispatcher, tolerance, options.max_work)?;
    let traced = options.cells.is_some() || options.order.is_some();
    let mut result = match traced {
        true => by_facets(dispatcher)?,
        false => automatic(dispatcher, 0.1 * tolerance, options.max_work / 8)?,
    };
    // The enclosure limits the error too. A traced chain keeps its own volume.
    let volume = &mut result.volume;
    if !traced {
        volume.value = volume.value.clamp(limits.lo, limits.hi);
    }
    volume.estimate = volume.estimate.min((limits - volume.value).magnitude());
    let integral_met = result.tolerance_met
        || result
            .integral
            .is_none_or(|integral| integral.estimate <= tolerance * integral.value.abs());
    Ok(Measurement {
        enclosure: Some([limits.lo, limits.hi]),
        tolerance: Some(tolerance),
        tolerance_met: certify::is_within(limits, tolerance) && integral_met,
        work: result.work + work,
        ..result
    })
}

/// Samples are all that is known of their function, so no refinement can meet a tolerance.
fn on_samples(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let options = dispatcher.worker.options;
    let reference = trace::measure(dispatcher, 0, SAMPLES_ORDER)?;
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

/// Traces with the cells and the order given. If one is not, it is raised until the tolerance is met.
fn by_facets(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let (worker, options) = (dispatcher.worker, dispatcher.worker.options);
    let tolerance = match options.cells {
        Some(_) => options.tolerance,
        None => Some(options.tolerance_in(worker.body.dimension())),
    };
    let affordable = |cells, order, work: u64| {
        trace::cost(worker, cells, order, false) + work as f64 <= options.max_work as f64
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
    result.integral = result
        .integral
        .zip(reference.integral)
        .map(|(own, other)| number(own, other));
    result.centroid = array(result.centroid, &reference.centroid);
    result.inertia = array(result.inertia, &reference.inertia);
    result.cut_by_box |= reference.cut_by_box;
    result.singular_point.clone_from(&reference.singular_point);
    result
}
