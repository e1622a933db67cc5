//! Choosing the axis along which to split a cell.

use crate::level::Piece;
use crate::level::Rough;
use crate::methods::tile::Worker;
use crate::model::cell::{Cell, Point, Set, members, size};

/// A cell is split along an axis only while it is this fraction of its longest side or more.
const MAX_ASPECT: f64 = 1.0 / 64.0;

/// The same, across a singularity, where thin cells pay.
const MAX_SINGULAR_ASPECT: f64 = 1e-12;

/// The innermost integral is exact, so a cut across it helps only by changing the plan. Its bend counts for this much.
const HEIGHT_WEIGHT: f64 = 0.2;

/// Picks the axis along which the sheets bend most, within limits on the cell's shape. Returns `None`
/// if nothing varies, or the cell is too small for `f64` to split. If there are `rough` axes, along
/// which a feature may hide, it is the longest of those. `height` is that of the cell's plan, if it has one.
pub(crate) fn axis_to_split<'a>(
    worker: &Worker,
    cell: &Cell,
    pieces: impl Iterator<Item = &'a Piece<'a>>,
    rough: Set,
    height: Option<usize>,
) -> Option<usize> {
    let bounds = &worker.body.bounds;
    let mut bend = Point::default();
    let mut varying = if worker.shape.integrand.is_some() {
        cell.free_axes()
    } else {
        0
    };
    for sheet in pieces.flat_map(|piece| &piece.sheets) {
        let slope = |axis: usize| sheet.enclosure.slope[axis];
        let rises = (0..cell.dimension).map(|axis| slope(axis).magnitude() * cell.width(axis));
        let scale = rises
            .filter(|rise| rise.is_finite())
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        for axis in (0..cell.dimension).filter(|&axis| !slope(axis).is_zero()) {
            bend[axis] += slope(axis).half_width() * cell.width(axis) / scale;
            varying |= 1 << axis;
        }
    }
    if let Some(height) = height {
        bend[height] *= HEIGHT_WEIGHT;
    }
    let least =
        |axis: usize| (256.0 * f64::EPSILON * cell.reach(axis)).max(1e-30 * bounds.width(axis));
    let axes = members(varying).filter(|&axis| cell.width(axis) > least(axis));
    let share = |axis: usize| cell.share(axis, bounds);
    let suspects = axes.clone().filter(|axis| rough >> axis & 1 == 1);
    if let Some(axis) = suspects.max_by(|&a, &b| share(a).total_cmp(&share(b))) {
        return Some(axis);
    }
    let longest = axes.clone().map(share).fold(0.0, f64::max);
    let lone = bend.iter().filter(|bend| bend.is_infinite()).count() < size(varying);
    let aspect = |axis: usize| {
        if lone && bend[axis].is_infinite() {
            MAX_SINGULAR_ASPECT
        } else {
            MAX_ASPECT
        }
    };
    axes.filter(|&axis| share(axis) >= aspect(axis) * longest)
        .max_by(|&a, &b| {
            bend[a]
                .total_cmp(&bend[b])
                .then(share(a).total_cmp(&share(b)))
        })
}
