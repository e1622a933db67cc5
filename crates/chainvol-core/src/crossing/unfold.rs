//! Recuts flat faces whose triangles overlap with opposite signs, as the fan of a concave polygon
//! and the cap of a cut do. They would be in contact many times over, and to no effect.

use std::borrow::Cow;
use std::ops::Range;

use chainvol_numeric::dense::{dot, norm};

use super::space::{Plane, Space, Triangle, across, minus};
use crate::spatial::triangulation::fill;
use crate::{Cancelled, Progress};

/// A face is nearly flat if it leaves its plane by less than this share of its coordinates, as
/// seven digits leave it.
const NEARLY: f64 = 1e-6;

/// How flat a face must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flatness {
    /// The body stays the same.
    Exact,
    /// It changes by about as much as rounding has changed it.
    Near,
}

/// Returns the triangles with each such face recut in its own places. Any that are left over
/// have no area.
pub(crate) fn unfolded<'a>(
    space: &Space<'_>,
    mut triangles: Cow<'a, [Triangle]>,
    starts: &[usize],
    flatness: Flatness,
    progress: &Progress,
) -> Result<Cow<'a, [Triangle]>, Cancelled> {
    let faces = starts.windows(2).map(|pair| pair[0]..pair[1]);
    progress.begin(triangles.len() as u64);
    for face in faces.filter(|face: &Range<usize>| face.len() > 1) {
        progress.advance(face.len() as u64)?;
        if let Some(mut recut) = recut(space, &triangles[face.clone()], flatness, progress) {
            recut.resize(face.len(), [recut[0][0]; 3]);
            triangles.to_mut()[face].copy_from_slice(&recut);
        }
    }
    Ok(triangles)
}

fn recut(
    space: &Space<'_>,
    face: &[Triangle],
    flatness: Flatness,
    progress: &Progress,
) -> Option<Vec<Triangle>> {
    let normal = |corners: &Triangle| space.gauge(Plane::Of(*corners)).normal;
    let sum = |sum: [f64; 3], n: [f64; 3]| [0, 1, 2].map(|k| sum[k] + n[k]);
    let whole = face.iter().map(normal).fold([0.0; 3], sum);
    let facing = |corners: &Triangle| dot(&normal(corners), &whole);
    if face.iter().all(|corners| facing(corners) > 0.0) {
        return None;
    }
    let largest = face.iter().max_by(|a, b| facing(a).total_cmp(&facing(b)))?;
    let (plane, origin) = (space.gauge(Plane::Of(*largest)), space.point(largest[0]));
    let vertices = || face.as_flattened().iter().copied();
    let size = vertices()
        .map(|v| norm(&space.point(v)))
        .fold(0.0, f64::max);
    let is_in_plane = |vertex| match flatness {
        Flatness::Exact => space.side(&plane, vertex) == 0,
        Flatness::Near => {
            dot(&minus(space.point(vertex), origin), &whole).abs() <= NEARLY * size * norm(&whole)
        }
    };
    let axis = (0..3).max_by(|&a, &b| whole[a].abs().total_cmp(&whole[b].abs()))?;
    let has_plane = plane.normal[axis].abs() > 2.0 * plane.doubt[axis];
    if !has_plane || !vertices().all(is_in_plane) {
        return None;
    }
    let shadow = |vertex| across(axis as u8).map(|k| space.point(vertex)[k]);
    fill(&border(face), shadow, progress).filter(|recut| (1..=face.len()).contains(&recut.len()))
}

/// Returns the edges that do not cancel.
fn border(face: &[Triangle]) -> Vec<[u32; 2]> {
    let mut edges: Vec<_> = face
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
        .collect();
    let ends = |&[a, b]: &[u32; 2]| [a.min(b), a.max(b)];
    edges.sort_unstable_by_key(ends);
    let net = |same: &[[u32; 2]]| {
        let excess: i32 = same.iter().map(|[a, b]| b.cmp(a) as i32).sum();
        let [low, high] = ends(&same[0]);
        let edge = if excess > 0 { [low, high] } else { [high, low] };
        std::iter::repeat_n(edge, excess.unsigned_abs() as usize)
    };
    edges
        .chunk_by(|a, b| ends(a) == ends(b))
        .flat_map(net)
        .collect()
}
