//! Vertices round which the surface lies flat in some view. Two triangles that share such a vertex
//! are not in contact, which settles most pairs along the borders of charts.

use super::shadow::Round;
use super::space::longest_axis;
use super::surface::Surface;
use super::tasks::in_stretches;
use super::twins::{Half, Twins, next};
use crate::{Cancelled, Progress};

/// Returns the number of triangles at each vertex.
pub(super) fn valences(surface: &Surface<'_>) -> Vec<u32> {
    let mut valences = vec![0; surface.space.points.len()];
    for (corners, facing) in surface.triangles.iter().zip(&surface.facings) {
        for &vertex in corners {
            valences[vertex as usize] += u32::from(!facing.is_void());
        }
    }
    valences
}

/// Returns for each vertex whether it is proved *plain*: its triangles form one fan, whose shadow
/// goes once round it. Only those are tried for which `start` gives a half that starts there.
pub(super) fn plain_vertices(
    surface: &Surface<'_>,
    twins: &Twins,
    valences: &[u32],
    start: impl Fn(usize) -> Option<Half> + Sync,
    progress: &Progress,
) -> Result<Vec<bool>, Cancelled> {
    let stretches = in_stretches(valences.len(), progress, |stretch| {
        let verdict = |vertex: usize| {
            start(vertex).is_some_and(|first| is_plain(surface, twins, first, valences[vertex]))
        };
        stretch.map(verdict).collect::<Vec<_>>()
    })?;
    Ok(stretches.concat())
}

/// The view is midway between the normals on the two sides of the first edge.
#[inline]
fn is_plain(surface: &Surface<'_>, twins: &Twins, first: Half, valence: u32) -> bool {
    let (space, starts) = (&surface.space, surface.triangles.as_flattened());
    let normal = |half: Half| surface.facings[half as usize / 3].normal;
    let (a, b) = (normal(first), normal(twins.across(first)));
    let sum = |k: usize| f64::from(a[k]) + f64::from(b[k]);
    let (view, hub) = (
        [sum(0), sum(1), sum(2)],
        space.point(starts[first as usize]),
    );
    let mut round = Round::new(
        space,
        hub,
        view,
        longest_axis(view),
        starts[next(first) as usize],
    );
    let (mut half, mut is_closed, mut returns) = (first, true, 0);
    for _ in 0..valence {
        let twin = twins.across(half);
        is_closed &= twin != half;
        half = next(twin);
        returns += u32::from(half == first);
        round.go_to(starts[next(half) as usize]);
    }
    is_closed && half == first && returns == 1 && round.direction().is_some()
}
