//! Closes cracks: gaps so narrow that the surface was clearly meant to be closed.
//!
//! Only the rim is touched, the ridges with an odd number of facets. Its vertices are welded to
//! their near neighbours, and then its edges are split at the vertices that lie on them. From 4D
//! on, the two sides of a crack can still be cut into simplices differently; such a hole has no
//! width, and gets a cap.

use std::collections::BTreeMap;

use chainvol_numeric::dense::norm;
use rayon::prelude::*;

use super::findings::Cracks;
use super::holes::{self, RimRidge, for_each_near, vertex_tree};
use super::mesh::Mesh;
use crate::spatial::box_tree::BoxTree;
use crate::spatial::geometry::{Span, boxes_meet, distance, generic_point};

/// The widest crack, as a share of the diagonal of the bounding box.
const WIDEST: f64 = 1e-6;

/// The diagonal counts for at most this many times that of the bulk of the facets, so that a few
/// far ones do not widen the weld.
const STRAY: f64 = 100.0;

/// Narrow cracks are closed first, so that fine detail beside them is left as it is.
const ROUNDS: [f64; 2] = [1e-3, 1.0];

/// Fewer searches than this are not worth a second thread.
const TASK: usize = 1 << 10;

enum Step {
    Weld,
    Split,
    Cap,
}

/// Closes the cracks up to `weld` wide, or by default [`WIDEST`]. Returns what it closed, and
/// the rim that is left.
pub(super) fn seal(mesh: &mut Mesh<'_>, weld: Option<f64>) -> (Option<Cracks>, Vec<RimRidge>) {
    let mut rim = holes::rim(mesh);
    let Some(face) = rim.first().map(|ridge| mesh.face_of(ridge.facet)) else {
        return (None, rim);
    };
    let (before, size) = (rim.len(), mesh.bounds().diagonal());
    let widest = weld.map_or(WIDEST * size.min(STRAY * bulk(mesh)), |weld| {
        (weld / mesh.unit).min(size)
    });
    let tree = vertex_tree(mesh, &holes::vertices_of(&rim));
    let mut near_others = near_others(mesh, &rim, &tree, widest);
    let (mut moved, mut tree) = (0.0, Some(tree));
    for share in ROUNDS {
        for step in [Step::Weld, Step::Split, Step::Cap] {
            if rim.is_empty() || mesh.progress.advance(0).is_err() {
                break;
            }
            let near = tree.get_or_insert_with(|| vertex_tree(mesh, &holes::vertices_of(&rim)));
            let reach = share * widest;
            let most = match step {
                Step::Weld => weld_vertices(mesh, &rim, near, &near_others, reach),
                Step::Split => split_edges(mesh, &rim, near, &mut near_others, reach),
                Step::Cap => cap_slits(mesh, &rim, reach),
            };
            if let Some(most) = most {
                // The distances were themselves computed with rounding.
                moved += most + 4.0 * mesh.dimension as f64 * f64::EPSILON * size;
                (rim, tree) = (holes::rim(mesh), None);
            }
        }
    }
    let cracks = Cracks {
        face,
        ridges: before.saturating_sub(rim.len()),
        width: mesh.true_measure(moved, 1),
    };
    ((cracks.ridges > 0).then_some(cracks), rim)
}

/// Returns the diagonal of the box that leaves out a fifth of the facets' corners at each end of
/// each axis, by a sample of them.
fn bulk(mesh: &Mesh<'_>) -> f64 {
    let facets = (0..mesh.facet_count() as u32).step_by(mesh.facet_count() / TASK + 1);
    let width = |axis: usize| {
        let corners = facets.clone().flat_map(|facet| mesh.corners(facet));
        let mut along: Vec<f64> = corners.map(|corner| corner[axis]).collect();
        along.sort_unstable_by(f64::total_cmp);
        along[along.len() - 1 - along.len() / 5] - along[along.len() / 5]
    };
    match norm(&(0..mesh.dimension).map(width).collect::<Vec<_>>()) {
        0.0 => f64::INFINITY,
        diagonal => diagonal,
    }
}

/// Marks the rim's vertices that have another within `reach` of them, or of one of their edges.
/// The rest are on plain holes, and no round need look at them again.
fn near_others(mesh: &Mesh<'_>, rim: &[RimRidge], tree: &BoxTree, reach: f64) -> Vec<bool> {
    let has_neighbour = |&vertex: &u32| {
        let point = mesh.point(vertex);
        let near = |low: &[f64], high: &[f64]| boxes_meet((low, high), (point, point), reach);
        mesh.goes_on()
            && tree.any(near, |other| {
                other != vertex && distance(point, mesh.point(other)) <= reach
            })
    };
    mesh.progress.begin(tree.items().len() as u64);
    let vertices = tree.items().par_iter().with_min_len(TASK).copied();
    let mut marked = vec![false; mesh.vertex_count()];
    for vertex in vertices.filter(has_neighbour).collect::<Vec<_>>() {
        marked[vertex as usize] = true;
    }
    // In the tree's order, each search finds in the cache what the last one read.
    let mut ranks = vec![0; mesh.vertex_count()];
    (0u32..)
        .zip(tree.items())
        .for_each(|(rank, &vertex)| ranks[vertex as usize] = rank);
    let mut edges = rim_edges(rim, |edge| !edge.iter().any(|&end| marked[end as usize]));
    if edges.len() > TASK {
        keep_parallel(mesh, rim, &mut edges, reach);
    }
    edges.sort_by_cached_key(|edge| ranks[edge[0] as usize]);
    mesh.progress.begin(edges.len() as u64);
    let edges = edges.into_par_iter().with_min_len(TASK);
    let edges = edges.filter(|&edge| mesh.goes_on() && any_stop(mesh, tree, edge, reach, |_| true));
    for end in edges.collect::<Vec<_>>().into_flattened() {
        marked[end as usize] = true;
    }
    marked
}

/// Keeps the edges that have the direction of another in the rim. Only those can run along a crack,
/// and a long edge takes far longer to follow past the vertices.
fn keep_parallel(mesh: &Mesh<'_>, rim: &[RimRidge], edges: &mut Vec<[u32; 2]>, reach: f64) {
    let (n, all) = (mesh.dimension, rim_edges(rim, |_| true));
    // Each edge has a box round its direction, taken without signs.
    let mut boxes = Vec::with_capacity(2 * n * all.len());
    mesh.progress.begin(all.len() as u64);
    for &[a, b] in &all {
        if !mesh.goes_on() {
            return edges.clear();
        }
        let (from, to) = (mesh.point(a), mesh.point(b));
        let length = distance(from, to).max(f64::MIN_POSITIVE);
        for doubt in [-4.0, 4.0].map(|by| by * ((reach / length).min(1.0) + f64::EPSILON)) {
            boxes.extend(
                from.iter()
                    .zip(to)
                    .map(|(a, b)| (a - b).abs() / length + doubt),
            );
        }
    }
    let of = |edge: u32| boxes[2 * n * edge as usize..][..2 * n].split_at(n);
    let tree = mesh.tree(n, 0..all.len() as u32, |edge| <[_; 2]>::from(of(edge)));
    mesh.progress.begin(edges.len() as u64);
    edges.retain(|edge| {
        let own = all.partition_point(|other| other < edge) as u32;
        let near = |low: &[f64], high: &[f64]| boxes_meet((low, high), of(own), 0.0);
        mesh.goes_on()
            && tree.any(near, |other| {
                other != own && boxes_meet(of(other), of(own), 0.0)
            })
    });
}

/// Moves rim vertices onto the first within reach that has not itself moved. Returns the longest
/// move, if there was one.
fn weld_vertices(
    mesh: &mut Mesh<'_>,
    rim: &[RimRidge],
    tree: &BoxTree,
    near_others: &[bool],
    reach: f64,
) -> Option<f64> {
    let mut targets: Vec<u32> = (0..mesh.vertex_count() as u32).collect();
    let mut longest = None;
    let vertices = holes::vertices_of(rim);
    mesh.progress.begin(vertices.len() as u64);
    for vertex in vertices.into_iter().take_while(|_| mesh.goes_on()) {
        if near_others[vertex as usize] && targets[vertex as usize] == vertex {
            for_each_near(mesh, tree, vertex, reach, |other, apart| {
                if other > vertex && targets[other as usize] == other {
                    targets[other as usize] = vertex;
                    longest = Some(apart.max(longest.unwrap_or(0.0)));
                }
            });
        }
    }
    longest?;
    for index in mesh.indices.to_mut() {
        *index = targets[*index as usize];
    }
    longest
}

fn edges_of(vertices: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    let from = move |i: usize| {
        vertices[..i]
            .iter()
            .map(move |&v| [v.min(vertices[i]), v.max(vertices[i])])
    };
    (1..vertices.len()).flat_map(from)
}

/// Lists those of a rim's edges that are `wanted`, each once.
fn rim_edges(rim: &[RimRidge], wanted: impl Fn(&[u32; 2]) -> bool) -> Vec<[u32; 2]> {
    let edges = rim.iter().flat_map(|ridge| edges_of(&ridge.vertices));
    let mut edges: Vec<_> = edges.filter(wanted).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// Returns whether a segment comes within `reach` of a box, along every axis.
#[inline]
fn segment_meets(from: &[f64], to: &[f64], low: &[f64], high: &[f64], reach: f64) -> bool {
    let axes = from.iter().zip(to).zip(low.iter().zip(high));
    let mut axes =
        axes.map(|((from, to), (low, high))| (low - from - reach, high - from + reach, to - from));
    // Most boxes miss the segment's own box, which takes no branch or division to tell.
    let misses = |(near, far, run): (f64, f64, f64)| {
        ((near > run) & (near > 0.0)) | ((far < run) & (far < 0.0))
    };
    if axes.clone().fold(false, |any, axis| any | misses(axis)) {
        return false;
    }
    let (mut first, mut last) = (0.0f64, 1.0f64);
    axes.all(|(near, far, run)| {
        if near <= run.min(0.0) && run.max(0.0) <= far {
            return true;
        }
        first = first.max((near / run).min(far / run));
        last = last.min((near / run).max(far / run));
        first <= last
    })
}

/// Returns how far along a segment a point lies, from 0 to 1, and how far off it.
#[inline]
fn locate(from: &[f64], to: &[f64], point: &[f64]) -> (f64, f64) {
    let pairs = || (0..from.len()).map(|k| (to[k] - from[k], point[k] - from[k]));
    let share = pairs().map(|(e, p)| e * p).sum::<f64>() / pairs().map(|(e, _)| e * e).sum::<f64>();
    let off: f64 = pairs().map(|(e, p)| (p - share * e).powi(2)).sum();
    (share, off.sqrt())
}

/// A vertex beside an edge.
struct Stop {
    vertex: u32,
    /// How far along the edge it is, from 0 to 1, and how far off it.
    share: f64,
    off: f64,
}

/// Offers `wanted` the vertices within `reach` of an edge's interior, until it takes one.
fn any_stop(
    mesh: &Mesh<'_>,
    tree: &BoxTree,
    edge: [u32; 2],
    reach: f64,
    mut wanted: impl FnMut(Stop) -> bool,
) -> bool {
    let [from, to] = edge.map(|end| mesh.point(end));
    let near = |low: &[f64], high: &[f64]| segment_meets(from, to, low, high, reach);
    tree.any(near, |vertex| {
        let point = mesh.point(vertex);
        if edge.contains(&vertex) {
            return false;
        }
        let (share, off) = locate(from, to, point);
        0.0 < share && share < 1.0 && off <= reach && wanted(Stop { vertex, share, off })
    })
}

/// Splits the rim's edges, in every facet that has them, at the rim vertices within reach.
/// Returns how far off its edge such a vertex was at most, if there was one.
fn split_edges(
    mesh: &mut Mesh<'_>,
    rim: &[RimRidge],
    tree: &BoxTree,
    near_others: &mut [bool],
    reach: f64,
) -> Option<f64> {
    let edges = rim_edges(rim, |edge| {
        edge.iter().any(|&end| near_others[end as usize])
    });
    let path_along = |[a, b]: [u32; 2]| {
        let mut stops = Vec::new();
        any_stop(mesh, tree, [a, b], reach, |stop| {
            stops.push(stop);
            false
        });
        let furthest = stops.iter().map(|stop| stop.off).reduce(f64::max)?;
        stops.sort_by(|p, q| p.share.total_cmp(&q.share));
        let path = [a]
            .into_iter()
            .chain(stops.iter().map(|s| s.vertex))
            .chain([b]);
        Some(([a, b], (path.collect::<Vec<u32>>(), furthest)))
    };
    mesh.progress.begin(edges.len() as u64);
    let edges = edges.into_par_iter().with_min_len(TASK);
    let paths: BTreeMap<_, _> = edges
        .filter(|_| mesh.goes_on())
        .filter_map(path_along)
        .collect();
    for &vertex in paths.values().flat_map(|path| &path.0) {
        near_others[vertex as usize] = true;
    }
    let furthest = paths.values().map(|path| path.1).reduce(f64::max)?;
    let mut is_split = vec![false; mesh.vertex_count()];
    paths
        .keys()
        .for_each(|edge| is_split[edge[0] as usize] = true);
    mesh.rewrite(|_, facet, indices| {
        if !facet.iter().any(|&vertex| is_split[vertex as usize]) {
            return indices.extend(facet);
        }
        // Every facet takes its edges in the same order, so neighbours split their ridge alike.
        let mut split: Vec<_> = edges_of(facet)
            .filter_map(|e| paths.get_key_value(&e))
            .collect();
        split.sort_unstable_by_key(|&(edge, _)| edge);
        let mut parts = facet.to_vec();
        for (edge, (path, _)) in split {
            parts = split_along(&parts, facet.len(), *edge, path);
        }
        indices.extend(parts);
    });
    Some(furthest)
}

fn split_along(facets: &[u32], dimension: usize, edge: [u32; 2], path: &[u32]) -> Vec<u32> {
    let mut parts = Vec::new();
    for facet in facets.chunks_exact(dimension) {
        let [Some(i), Some(j)] = edge.map(|end| facet.iter().position(|&v| v == end)) else {
            parts.extend(facet);
            continue;
        };
        for step in path.windows(2) {
            let start = parts.len();
            parts.extend(facet);
            (parts[start + i], parts[start + j]) = (step[0], step[1]);
        }
    }
    parts
}

/// Caps the holes whose rims lie on themselves, to within `reach`. Returns that, if there was one.
fn cap_slits(mesh: &mut Mesh<'_>, rim: &[RimRidge], reach: f64) -> Option<f64> {
    if mesh.dimension < 4 {
        return None;
    }
    let mut slits = holes::group(mesh, rim);
    slits.retain(|hole| mesh.goes_on() && is_slit(mesh, hole, reach));
    for slit in &slits {
        mesh.add_face(&holes::cone(slit, slit[0].vertices[0]));
    }
    (!slits.is_empty()).then_some(reach)
}

/// Returns whether a point of each ridge lies on an odd number of the others.
fn is_slit(mesh: &Mesh<'_>, hole: &[RimRidge], reach: f64) -> bool {
    let corners = |ridge: u32| mesh.points_of(&hole[ridge as usize].vertices);
    let spans: Vec<Span> = (0..hole.len() as u32)
        .map(|r| Span::of(corners(r)))
        .collect();
    let wide = (0..hole.len() as u32).filter(|&r| spans[r as usize].least_height() > reach);
    let tree = mesh.tree(mesh.dimension, wide.clone(), corners);
    wide.into_iter().all(|ridge| {
        let point = generic_point(&corners(ridge).collect::<Vec<_>>(), 0);
        let near = |low: &[f64], high: &[f64]| boxes_meet((low, high), (&point, &point), reach);
        let mut covered = false;
        tree.for_each(near, |other| {
            let span = &spans[other as usize];
            covered ^= other != ridge
                && norm(&span.offset(&point)) <= reach
                && span.covers(&corners(other).collect::<Vec<_>>(), &point);
        });
        covered
    })
}
