//! From the options to the methods that answer them.
//! - `choice`: the method for a tolerance alone.
//! - `facets`: a grid or an order was asked for, or the body is samples.
//! - `certified`: a proof was asked for.
//!
//! `screen` comes before them all, and `ends` after.

mod certified;
mod choice;
mod ends;
mod facets;
mod screen;

use crate::methods::tile::{Dispatcher, Runner, Worker};
use crate::model::body::{Body, Source};
use crate::model::error::Result;
use crate::model::measurement::Measurement;
use crate::model::options::Options;
use certified::certified;
use choice::automatic;
pub use ends::bounds_of;
use facets::{by_facets, on_samples};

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
    screen::screen(worker)?;
    let mut found = by_options(&mut Dispatcher { worker, runner })?;
    ends::allow_for_rounding(worker, &mut found);
    if found.incomplete {
        found.withdraw_estimates();
    }
    if options.only.is_some() {
        found.interface = None;
        (found.surface, found.centroid, found.inertia) = (None, None, None);
    }
    Ok(found)
}

fn by_options(dispatcher: &mut Dispatcher) -> Result<Measurement> {
    let Worker { body, options, .. } = *dispatcher.worker;
    if options.certify || options.digits.is_some() {
        return certified(dispatcher);
    }
    if let Source::Samples(samples) = &body.source {
        return on_samples(dispatcher, samples);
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
