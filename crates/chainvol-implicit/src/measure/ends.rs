//! The ends of the box: finding them from the condition, and allowing for their rounding.

use chainvol_expr::{Condition, Region, Tape};

use crate::methods::sampling::Cover;
use crate::methods::tile::Worker;
use crate::model::body::Body;
use crate::model::cell::Cell;
use crate::model::measurement::{Estimated, Measurement};
use crate::model::options::Options;

/// The work of each cover that narrows a box: a thousand cells.
const COVER_WORK: f64 = 2e5;
/// Each cover narrows a box that is far too large by a factor of ten or more.
const COVERS: usize = 4;

/// Widens each side by an eighth or more, to short binary fractions, so that the body is clear of it.
fn roomy(sides: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let longest = sides.iter().map(|(lo, hi)| hi - lo).fold(0.0, f64::max);
    let widen = |&(lo, hi): &(f64, f64)| {
        // A manifold may lie flat across an axis, and a body may be one point.
        let is_sound = |width: &f64| *width > 1e-9 * (longest + lo.abs());
        let width = [hi - lo, longest]
            .into_iter()
            .find(is_sound)
            .unwrap_or(1.0 + lo.abs());
        let step = (width / 8.0).log2().floor().exp2();
        (
            ((lo / step).floor() - 1.0) * step,
            ((hi / step).ceil() + 1.0) * step,
        )
    };
    sides.iter().map(widen).collect()
}

/// Returns a box round all the points at which a condition holds, if it proves that there is one.
pub fn bounds_of(condition: &Condition, dimension: usize) -> Option<Vec<(f64, f64)>> {
    let sides = Region::new(condition, dimension).bounds()?;
    let mut bounds = roomy(&Vec::from_iter(sides.iter().map(|side| (side.lo, side.hi))));
    for _ in 0..COVERS {
        // A box that is past a limit is reported when the body is made.
        let Ok(body) = Body::from_condition(condition, &bounds) else {
            break;
        };
        let options = Options::default();
        let cover = Cover::new(&Worker::new(&body, &options).ok()?, COVER_WORK).ok()?;
        if cover.is_empty() || cover.hull.diagonal() > 0.5 * body.bounds.diagonal() {
            return Some(if cover.is_empty() {
                bounds
            } else {
                roomy(&Vec::from(cover.hull))
            });
        }
        bounds = roomy(&Vec::from(cover.hull));
    }
    Some(bounds)
}

/// Widens the estimates for the slabs between the ends as written and the floats that stood for them.
pub(super) fn allow_for_rounding(worker: &Worker, found: &mut Measurement) {
    let (body, bounds, n) = (worker.body, &worker.body.bounds, worker.body.dimension());
    let Some((ends, region)) = body
        .written_ends()
        .and_then(|ends| Some((ends, body.region()?)))
    else {
        return;
    };
    let (own, all) = (n - body.equations(), bounds.free_axes());
    let [mut mass, mut surface, mut integral] = [0.0; 3];
    for (axis, end) in (0..n).flat_map(|axis| ends[axis].iter().map(move |end| (axis, end))) {
        let mut sides = bounds.sides();
        sides[axis] = Tape::new(end, 0).interval(&[]).values;
        let thickness = sides[axis].width();
        if thickness == 0.0 || region.narrow(&mut sides[..n]).is_none() {
            continue;
        }
        let slab = Cell::new(sides[..n].iter().map(|side| (side.lo, side.hi)));
        let face = slab.face(1 << axis, 0);
        // A sheet in the slab is taken to meet the face in as much as four flats would.
        let rim = |dimension: usize| 4.0 * thickness * face.shadows(dimension - 1);
        let whole = (found.surface.filter(|_| worker.options.only.is_none()))
            .map_or(f64::INFINITY, |all| all.value + all.estimate);
        let part = if own == n {
            thickness * face.extent(all ^ 1 << axis).min(whole)
        } else {
            rim(own)
        };
        let most = worker
            .shape
            .integrand
            .as_ref()
            .map_or(0.0, |integrand| integrand.limits(&slab).0);
        (mass, surface, integral) = (mass + part, surface + rim(n - 1), integral + most * part);
    }
    fn widen<T>(part: &mut Option<Estimated<T>>, by: f64) {
        part.iter_mut().for_each(|part| part.estimate += by);
    }
    found.volume.estimate += mass;
    widen(&mut found.surface, surface);
    widen(&mut found.interface, surface);
    widen(&mut found.integral, integral);
    widen(
        &mut found.centroid,
        mass / found.volume.value * bounds.diagonal(),
    );
    widen(&mut found.inertia, mass * bounds.diagonal().powi(2));
    // A tolerance that the rounding alone exceeds is not met.
    found.tolerance_met &= found
        .tolerance
        .is_none_or(|share| mass <= share * found.volume.value);
}
