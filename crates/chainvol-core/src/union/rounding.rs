//! How far a union in floats may be from the true one.
//!
//! A sum of cones or prisms measures the facets, closed by the cones or prisms over the ridges that
//! do not cancel. So corners that move by `d` sweep at most `d` times the facets' measure, and `d`
//! times those ridges' measure times the diagonal of the box, in which every apex lies.

use chainvol_numeric::dense::norm;
use chainvol_numeric::rounding::{MARGIN, TINY};
use rayon::prelude::*;

use super::boundary::Boundary;
use super::options::UnionOptions;
use crate::crossing::Arrangement;
use crate::spatial::geometry::{Bounds, distance};
use crate::topology::ridges::{Ridges, excess};
use crate::{Cancelled, Chain, Progress, Slack};

/// Corners are found again exactly until the error is under this share of the volume. The inertia
/// is then known to about 1e-9.
const GOAL: f64 = 2e-11;

/// Sets the errors of a boundary, after sharpening its corners if they would be too large.
pub(super) fn account(
    boundary: &mut Boundary,
    arrangement: &Arrangement<'_>,
    progress: &Progress,
) -> Result<(), Cancelled> {
    let space = &arrangement.surface.space;
    let reach = Bounds::of_all(3, space.points.as_flattened()).diagonal();
    let raised = u32::from(boundary.dimension == 2);
    let old = |vertex: u32| (space.point(vertex << raised), space.blur);
    let ([volume, surface], spread) = errors(boundary, &old, reach);
    boundary.errors = [volume, surface];
    if volume > GOAL * boundary.volume {
        let tolerated = GOAL * boundary.volume / spread;
        progress.begin(boundary.added.len() as u64);
        boundary
            .added
            .par_iter_mut()
            .try_for_each(|(host, corner)| {
                if corner.blur > tolerated {
                    *corner = corner.sharpened(space, *host);
                }
                progress.advance(1)
            })?;
        boundary.errors = errors(boundary, &old, reach).0;
    }
    Ok(())
}

/// Returns the errors of the volume and the surface, and the first for a blur of 1. `old` gives a
/// vertex's position and blur.
fn errors(
    boundary: &Boundary,
    old: &impl Fn(u32) -> ([f64; 3], f64),
    reach: f64,
) -> ([f64; 2], f64) {
    let n = boundary.dimension;
    let corner = |vertex: u32| match vertex.checked_sub(boundary.old_vertices) {
        Some(new) => (
            boundary.added[new as usize].1.position,
            boundary.added[new as usize].1.blur,
        ),
        None => old(vertex),
    };
    let root = (n as f64).sqrt();
    let moved =
        |vertices: &[u32]| root * vertices.iter().fold(0.0, |most, &v| corner(v).1.max(most));
    let (mut volume, mut surface, mut spread, mut rough) = (0.0, 0.0, 0.0, Vec::new());
    for facet in boundary.indices.chunks_exact(n) {
        let moved = moved(facet);
        if moved > 0.0 {
            let points = [0, 1, n - 1].map(|k| corner(facet[k]).0);
            let [measure, ridges] = sizes(&points.each_ref().map(|point| &point[..n])[..n], moved);
            (volume, surface) = (volume + moved * measure, surface + moved * ridges);
            rough.extend(facet);
        }
    }
    let ridges = Ridges::new(
        n,
        boundary.old_vertices as usize + boundary.added.len(),
        &rough,
    );
    ridges.for_each(|sides| {
        let count = excess(sides).abs() as f64;
        if count > 0.0 {
            let mut ends = ridges
                .facet(sides[0].facet)
                .iter()
                .filter(|&&v| v != sides[0].opposite);
            let from = ends.next().copied().unwrap_or_default();
            let to = ends.next().copied().unwrap_or(from);
            let moved = moved(&[from, to]);
            let length = || distance(&corner(from).0, &corner(to).0) + 2.0 * moved + SHORTEST;
            let cone = count * reach * if n == 2 { 1.0 } else { length() };
            (volume, spread) = (volume + moved * cone, spread + root * cone);
        }
    });
    let underflow = if rough.is_empty() { 0.0 } else { TINY };
    ([volume + underflow, surface + underflow], spread)
}

/// Added to every length, since the squares of shorter ones underflow.
const SHORTEST: f64 = 1e-150;

/// Returns upper limits on the measure of an edge or a triangle and on that of its ridges,
/// wherever its corners are within `moved`.
fn sizes(corners: &[&[f64]], moved: f64) -> [f64; 2] {
    let length = |a: usize, b: usize| distance(corners[a], corners[b]) + 2.0 * moved + SHORTEST;
    if corners.len() == 2 {
        return [length(0, 1), 2.0];
    }
    let (a, b, c) = (length(0, 1), length(1, 2), length(2, 0));
    [(a * b).min(b * c).min(c * a) / 2.0, a + b + c]
}

/// Adds to a boundary's own errors those of the chain that it was cut from.
pub(super) fn slack(
    boundary: &Boundary,
    given: &Chain<'_>,
    options: &UnionOptions,
) -> Option<Slack> {
    let (n, moved, [gap, in_gaps]) = (boundary.dimension, options.uncertainty, options.cracks);
    let [mut volume, mut surface] = boundary.errors;
    volume += in_gaps;
    if moved != 0.0 || options.slack.is_some() {
        // The least move can part two sides that coincide, so only the whole surface limits that.
        let corners = |facet: &[u32]| facet.iter().map(|&v| given.vertex(v)).collect::<Vec<_>>();
        let whole: f64 = given
            .facets()
            .map(|facet| sizes(&corners(facet), moved)[0])
            .sum();
        volume += moved * whole + options.slack.as_ref().map_or(0.0, |slack| slack.volume);
        surface += whole + options.slack.as_ref().map_or(0.0, |slack| slack.surface);
    } else if volume == 0.0 {
        return None;
    }
    let earlier = options
        .slack
        .iter()
        .flat_map(|slack| [&slack.low[..], &slack.high[..]]);
    let used = given.indices().iter().map(|&vertex| given.vertex(vertex));
    let origin = vec![0.0; n];
    let bounds = Bounds::of(
        n,
        used.chain(earlier)
            .chain(given.indices().is_empty().then_some(&origin[..])),
    );
    let blur = boundary
        .added
        .iter()
        .fold(0.0, |most, added| added.1.blur.max(most));
    let margin = moved + gap + blur + 4.0 * f64::EPSILON * norm(&bounds.0);
    Some(Slack {
        volume: (volume * MARGIN).min(f64::INFINITY),
        surface: (surface * MARGIN).min(f64::INFINITY),
        low: bounds.low().iter().map(|x| x - margin).collect(),
        high: bounds.high().iter().map(|x| x + margin).collect(),
    })
}
