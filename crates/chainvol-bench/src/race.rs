//! Timing two sides in turn, so that both meet the same machine.

use std::hint::black_box;
use std::time::{Duration, Instant};

use chainvol_core::ClosedChain;

use crate::bodies;

/// Rounds go on until both of these are reached.
const LEAST_ROUNDS: usize = 5;
const LEAST_TIME: Duration = Duration::from_millis(600);

/// Median nanoseconds for one unit of work: a facet, a vertex or a cell.
pub(crate) struct Times {
    pub(crate) ours_ns: f64,
    pub(crate) rival_ns: f64,
    /// Where several bodies ran, the lowest ratio and its body.
    pub(crate) worst: Option<(f64, &'static str)>,
}

impl Times {
    pub(crate) fn new(ours_ns: f64, rival_ns: f64) -> Self {
        Self {
            ours_ns,
            rival_ns,
            worst: None,
        }
    }

    /// Returns how many times as fast we are.
    pub(crate) fn ratio(&self) -> f64 {
        self.rival_ns / self.ours_ns
    }
}

/// One contender: the units of work in a call, and the call.
pub(crate) struct Side<'a> {
    units: usize,
    call: Box<dyn FnMut() + 'a>,
}

impl<'a> Side<'a> {
    pub(crate) fn new<T>(units: usize, mut call: impl FnMut() -> T + 'a) -> Self {
        Self {
            units,
            call: Box::new(move || drop(black_box(call()))),
        }
    }
}

/// Calls the sides in turn, round after round, and returns each one's median time for a unit.
pub(crate) fn medians<const N: usize>(mut sides: [Side<'_>; N]) -> [f64; N] {
    let (start, mut times) = (Instant::now(), [const { Vec::new() }; N]);
    while times[0].len() < LEAST_ROUNDS || start.elapsed() < LEAST_TIME {
        for (side, times) in sides.iter_mut().zip(&mut times) {
            let start = Instant::now();
            (side.call)();
            times.push(start.elapsed().as_secs_f64() * 1e9 / side.units as f64);
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}

pub(crate) fn race(ours: Side<'_>, rival: Side<'_>) -> Times {
    let [ours_ns, rival_ns] = medians([ours, rival]);
    Times::new(ours_ns, rival_ns)
}

/// Runs a race on each mesh, and returns the times of the one with the median ratio.
pub(crate) fn on_each_mesh(
    race: impl Fn(&ClosedChain<'_>) -> Result<Times, String>,
) -> Result<Times, String> {
    let mut all = Vec::new();
    for (name, body) in bodies::meshes() {
        all.push((
            race(body).map_err(|cause| format!("{name}: {cause}"))?,
            *name,
        ));
    }
    all.sort_by(|a, b| a.0.ratio().total_cmp(&b.0.ratio()));
    let worst = Some((all[0].0.ratio(), all[0].1));
    Ok(Times {
        worst,
        ..all[all.len() / 2].0
    })
}

/// Fails unless two answers agree, entry by entry, to `tolerance` of the largest entry.
pub(crate) fn agree(what: &str, ours: &[f64], rival: &[f64], tolerance: f64) -> Result<(), String> {
    let size = ours.iter().fold(0.0, |size, x| x.abs().max(size));
    let close = ours
        .iter()
        .zip(rival)
        .all(|(a, b)| (a - b).abs() <= tolerance * size);
    if close && ours.len() == rival.len() {
        Ok(())
    } else {
        Err(format!(
            "the {what} differs: ours is {ours:?}, the rival's {rival:?}"
        ))
    }
}
