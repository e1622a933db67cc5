//! Finds a surface's holes, whichever way its facets face.

use std::collections::HashMap;

use super::mesh::Mesh;
use super::pieces::Pieces;
use super::shells::members;
use crate::spatial::BoxTree;
use crate::spatial::geometry::{Span, boxes_meet, distance};
use crate::topology::forest::Forest;
use crate::topology::ridges::{Side, excess};

/// A ridge with an odd number of facets.
#[derive(Clone, Debug)]
pub(super) struct RimRidge {
    /// In rising order.
    pub(super) vertices: Vec<u32>,
    /// The first of its facets.
    pub(super) facet: u32,
    /// Whether the boundary holds the ridge, rather than its negative.
    pub(super) positive: bool,
    /// Whether it has three facets or more.
    pub(super) crowded: bool,
}

/// Lists the ridges with an odd number of facets, in the order of those.
pub(super) fn rim(mesh: &Mesh<'_>) -> Vec<RimRidge> {
    listed(mesh, |sides| sides.len() % 2)
}

/// Lists each ridge as often as it is in the boundary, with the facets taken as they face.
pub(super) fn signed_rim(mesh: &Mesh<'_>) -> Vec<RimRidge> {
    listed(mesh, |sides| excess(sides).unsigned_abs())
}

fn listed(mesh: &Mesh<'_>, times: fn(&[Side]) -> usize) -> Vec<RimRidge> {
    let mut rim = Vec::new();
    mesh.for_each_ridge(|sides| {
        rim.extend((0..times(sides)).map(|_| RimRidge {
            vertices: sides[0].ridge(mesh.facet(sides[0].facet)),
            facet: sides[0].facet,
            positive: excess(sides) > 0,
            crowded: sides.len() > 1,
        }));
    });
    rim.sort_by_key(|ridge| ridge.facet);
    rim
}

/// Lists the vertices of some ridges, each once, in rising order.
pub(super) fn vertices_of(rim: &[RimRidge]) -> Vec<u32> {
    let mut vertices: Vec<u32> = rim.iter().flat_map(|r| &r.vertices).copied().collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// Splits a rim into holes. In 3D each is a simple loop, with its edges in order.
pub(super) fn group(mesh: &Mesh<'_>, rim: &[RimRidge]) -> Vec<Vec<RimRidge>> {
    let sets = match mesh.dimension {
        2 => pair_ends(mesh, rim),
        3 => loops(mesh.vertex_count(), rim),
        _ => {
            let (forest, mut seen) = (Forest::new(rim.len()), HashMap::new());
            for (number, ridge) in (0..).zip(rim) {
                for &vertex in &ridge.vertices {
                    forest.join(number, *seen.entry(vertex).or_insert(number), false);
                }
            }
            members(&forest, 0..rim.len() as u32, rim.len())
        }
    };
    let ridges = |set: Vec<u32>| set.iter().map(|&i| rim[i as usize].clone()).collect();
    mesh.progress.begin(sets.len() as u64);
    let sets = sets.into_iter().take_while(|_| mesh.goes_on());
    sets.map(ridges).collect()
}

/// Pairs the loose ends of 2D paths, the nearest first. A straight path is closed on itself last.
fn pair_ends(mesh: &Mesh<'_>, rim: &[RimRidge]) -> Vec<Vec<u32>> {
    let paths = Pieces::of(mesh).forest;
    let mut lengths = vec![0.0; mesh.facet_count()];
    for facet in 0..mesh.facet_count() as u32 {
        lengths[paths.find(facet).0 as usize] += Span::of(mesh.corners(facet)).measure();
    }
    let mut loose: HashMap<u32, u32> = (0..)
        .zip(rim)
        .map(|(i, end)| (end.vertices[0], i))
        .collect();
    let path_of = |end: u32| paths.find(rim[end as usize].facet).0;
    let (mut ends, mut pairs) = (vertices_of(rim), Vec::new());
    let size = mesh.bounds().diagonal();
    for round in -20..=1 {
        let (tree, mut near) = (vertex_tree(mesh, &ends), Vec::new());
        mesh.progress.begin(ends.len() as u64);
        for &a in ends.iter().take_while(|_| mesh.goes_on()) {
            for_each_near(
                mesh,
                &tree,
                a,
                size * 2f64.powi(round) * 1.01,
                |b, apart| {
                    let path = path_of(loose[&a]);
                    let straight =
                        path == path_of(loose[&b]) && apart > 0.999 * lengths[path as usize];
                    if a < b && (!straight || round == 1) {
                        near.push((apart, a, b));
                    }
                },
            );
        }
        near.sort_by(|p, q| p.0.total_cmp(&q.0));
        for (_, a, b) in near {
            if let (Some(&first), Some(&second)) = (loose.get(&a), loose.get(&b)) {
                pairs.push(vec![first.min(second), first.max(second)]);
                loose.remove(&a);
                loose.remove(&b);
            }
        }
        ends.retain(|end| loose.contains_key(end));
    }
    pairs
}

/// Walks along edges, an even number of which meet at each vertex, and cuts off a loop whenever
/// the walk meets itself. It follows their directions, if as many leave each vertex as reach it.
fn loops(vertex_count: usize, rim: &[RimRidge]) -> Vec<Vec<u32>> {
    const NONE: u32 = u32::MAX;
    // Each vertex has a linked list of the ends that are at it. End `2 e + k` is of edge `e`.
    let (mut first_end, mut next_end) = (vec![NONE; vertex_count], vec![NONE; 2 * rim.len()]);
    let vertex_at = |end: u32| rim[end as usize / 2].vertices[end as usize % 2] as usize;
    let is_start = |end: &u32| rim[*end as usize / 2].positive == end.is_multiple_of(2);
    let (ends, mut balances) = (0..next_end.len() as u32, vec![0; vertex_count]);
    for end in ends.clone() {
        balances[vertex_at(end)] += if is_start(&end) { 1 } else { -1 };
    }
    let is_directed = balances.iter().all(|&balance| balance == 0);
    for end in ends.rev().filter(|end| !is_directed || is_start(end)) {
        next_end[end as usize] = std::mem::replace(&mut first_end[vertex_at(end)], end);
    }
    let (mut walked, mut loops) = (vec![false; rim.len()], Vec::new());
    // For each vertex on the path, how many edges lead up to it.
    let (mut path, mut steps_to) = (Vec::new(), vec![NONE; vertex_count]);
    for start in rim {
        let mut vertex = start.vertices[0] as usize;
        while first_end[vertex] != NONE {
            let end = first_end[vertex];
            first_end[vertex] = next_end[end as usize];
            if std::mem::replace(&mut walked[end as usize / 2], true) {
                continue;
            }
            steps_to[vertex] = path.len() as u32;
            path.push(end / 2);
            vertex = vertex_at(end ^ 1);
            if steps_to[vertex] != NONE {
                let cut = path.split_off(steps_to[vertex] as usize);
                for &passed in cut.iter().flat_map(|&edge| &rim[edge as usize].vertices) {
                    steps_to[passed as usize] = NONE;
                }
                loops.push(cut);
            }
        }
    }
    loops
}

/// Joins a rim to a vertex, by facets that cancel its ridges.
pub(super) fn cone(hole: &[RimRidge], apex: u32) -> Vec<u32> {
    let mut facets = Vec::new();
    for ridge in hole.iter().filter(|r| !r.vertices.contains(&apex)) {
        let start = facets.len();
        facets.push(apex);
        facets.extend(&ridge.vertices);
        facets.swap(start, start + usize::from(ridge.positive));
    }
    facets
}

pub(super) fn vertex_tree(mesh: &Mesh<'_>, vertices: &[u32]) -> BoxTree {
    mesh.tree(
        mesh.dimension,
        vertices.iter().copied(),
        |v| [mesh.point(v)],
    )
}

/// Visits the vertices of a tree that are within `reach` of one, with their distances.
pub(super) fn for_each_near(
    mesh: &Mesh<'_>,
    tree: &BoxTree,
    vertex: u32,
    reach: f64,
    mut visit: impl FnMut(u32, f64),
) {
    let point = mesh.point(vertex);
    let near = |low: &[f64], high: &[f64]| boxes_meet((low, high), (point, point), reach);
    tree.for_each(near, |other| {
        let apart = distance(point, mesh.point(other));
        if apart <= reach {
            visit(other, apart);
        }
    });
}
