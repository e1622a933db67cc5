//! Faces that are there twice. The wall between two bodies that touch is so for a reason, and a
//! copy is told from it by the rim that it leaves.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::holes::{self, RimRidge};
use super::mesh::Mesh;
use super::options::Reading;
use super::shells::members;
use crate::spatial::geometry::Span;
use crate::topology::forest::Forest;

/// A surface is flat if it leaves a plane by less than this share of its size.
const FLAT: f64 = 1e-6;

/// If every face is written twice, as for viewers that show only fronts, removes each second one
/// and counts those. A flat sheet is left as it is.
pub(super) fn drop_backs(mesh: &mut Mesh<'_>) -> usize {
    let vertices_of = |face: usize, vertices: &mut Vec<u32>| {
        vertices.clear();
        vertices.extend(mesh.facets_of(face).flat_map(|facet| mesh.facet(facet)));
        vertices.sort_unstable();
        vertices.dedup();
    };
    // The hashes of such faces cancel, which tells most other meshes with no table.
    let (mut vertices, mut sums) = (Vec::new(), 0u64);
    for face in 0..mesh.face_count() {
        vertices_of(face, &mut vertices);
        let mix = |hash: u64, &v: &u32| {
            (hash.rotate_left(23) ^ u64::from(v)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        sums ^= vertices.iter().fold(1, mix);
    }
    if sums != 0 || is_flat(mesh) {
        return 0;
    }
    let (mut seen, mut marked) = (HashMap::new(), vec![false; mesh.facet_count()]);
    for face in 0..mesh.face_count() {
        vertices_of(face, &mut vertices);
        let count: &mut usize = seen.entry(vertices.clone()).or_default();
        mesh.facets_of(face)
            .for_each(|facet| marked[facet as usize] = *count % 2 == 1);
        *count += 1;
    }
    if seen.values().any(|count| count % 2 == 1) {
        return 0;
    }
    mesh.remove(&marked);
    mesh.face_count() / 2
}

fn is_flat(mesh: &Mesh<'_>) -> bool {
    let spans = (0..mesh.facet_count() as u32).map(|facet| Span::of(mesh.corners(facet)));
    let reach = FLAT * mesh.bounds().diagonal();
    let widest = spans.max_by(|a, b| a.measure().total_cmp(&b.measure()));
    widest.is_none_or(|span| {
        let mut points = mesh.points_of(&mesh.indices);
        points.all(|point| span.offset(point).iter().all(|x| x.abs() <= reach))
    })
}

/// Lists the facets that have the vertices of one in an earlier face and, unless `either_way`,
/// face as it does.
fn repeats(mesh: &Mesh<'_>, either_way: bool) -> Vec<u32> {
    let mut marked = vec![false; mesh.facet_count()];
    let mut sorted = Vec::new();
    mesh.for_each_ridge(|sides| {
        sorted.clear();
        let keyed = sides
            .iter()
            .map(|s| ((s.opposite, s.positive || either_way), s.facet));
        sorted.extend(keyed);
        sorted.sort_unstable();
        for pair in sorted.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            marked[pair[1].1 as usize] |= mesh.face_of(pair[0].1) != mesh.face_of(pair[1].1);
        }
    });
    (0..).zip(marked).filter(|f| f.1).map(|f| f.0).collect()
}

/// How the repeated facets are taken, in the order in which that is tried.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Connected sets of those that face the same way.
    Alike,
    /// Each by itself, whichever way it faces.
    Single,
    /// Connected sets, whichever way they face.
    Joined,
}

/// Removes repeated facets wherever that does not lengthen the rim. Returns the faces that lost facets, in
/// rising order.
pub(super) fn drop_duplicates(
    mesh: &mut Mesh<'_>,
    rim: &mut Vec<RimRidge>,
    reading: Reading,
) -> Vec<usize> {
    let mut faces = Vec::new();
    let mut either_way = None;
    for pass in [Pass::Alike, Pass::Single, Pass::Joined] {
        if pass != Pass::Alike && rim.is_empty() {
            break;
        }
        let facets: &Vec<u32> = match pass {
            Pass::Alike => &repeats(mesh, false),
            _ => either_way.get_or_insert_with(|| repeats(mesh, true)),
        };
        if facets.is_empty() {
            continue;
        }
        let marked = surplus(mesh, rim, facets, pass, reading);
        if marked.contains(&true) {
            faces.extend(mesh.faces_marked(&marked));
            mesh.remove(&marked);
            (*rim, either_way) = (holes::rim(mesh), None);
        }
    }
    faces.sort_unstable();
    faces.dedup();
    faces
}

/// Marks the sets among some facets whose own rims lie mostly in the mesh's.
fn surplus(
    mesh: &mut Mesh<'_>,
    rim: &[RimRidge],
    facets: &[u32],
    pass: Pass,
    reading: Reading,
) -> Vec<bool> {
    let indices: Vec<u32> = facets
        .iter()
        .flat_map(|&f| mesh.facet(f))
        .copied()
        .collect();
    let forest = Forest::new(facets.len());
    if pass != Pass::Single {
        mesh.ridges_of(&indices).for_each(|sides| {
            for side in &sides[1..] {
                forest.join(sides[0].facet, side.facet, false);
            }
        });
    }
    // Each ridge of the rim, with the number of its hole.
    let holes = if mesh.dimension == 3 {
        holes::group(mesh, rim)
    } else {
        vec![rim.to_vec()]
    };
    let numbered = |(number, hole): (usize, Vec<RimRidge>)| {
        hole.into_iter().map(move |ridge| (ridge.vertices, number))
    };
    let mut open: HashMap<_, _> = holes.into_iter().enumerate().flat_map(numbered).collect();
    let mut marked = vec![false; mesh.facet_count()];
    for set in members(&forest, 0..facets.len() as u32, facets.len()) {
        if !mesh.goes_on() {
            break;
        }
        let set: Vec<u32> = set.iter().map(|&at| facets[at as usize]).collect();
        let mut own = HashSet::new();
        for (&facet, omitted) in itertools::iproduct!(&set, 0..mesh.dimension) {
            let mut ridge = mesh.facet(facet).to_vec();
            ridge.remove(omitted);
            ridge.sort_unstable();
            if !own.remove(&ridge) {
                own.insert(ridge);
            }
        }
        let holes: Vec<usize> = own
            .iter()
            .filter_map(|ridge| open.get(ridge).copied())
            .collect();
        let shared = holes.len();
        let is_surplus = match pass {
            Pass::Alike => 2 * shared >= own.len(),
            // One side of a wall may touch two holes that have nothing to do with it.
            Pass::Single => {
                shared == own.len() || 2 * shared > own.len() && holes.iter().all_equal()
            }
            // A closed set that faces the other way may be an island in its cavity.
            Pass::Joined => shared == own.len() && shared > 0,
        };
        let is_guess = shared < own.len();
        if is_surplus && !(is_guess && reading == Reading::Literal) {
            mesh.has_guessed |= is_guess;
            for ridge in own {
                if open.remove(&ridge).is_none() {
                    open.insert(ridge, holes.iter().copied().min().unwrap_or(0));
                }
            }
            set.iter().for_each(|&facet| marked[facet as usize] = true);
        }
    }
    marked
}
