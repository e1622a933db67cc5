//! Joins the simplices on a flat side of a convex hull into one face, where they fold over.
//!
//! From 4D on, Qhull may cut a side into simplices that overlap with opposite signs. Their signed
//! sum is the side, so the volume is right. The surface is right once they are one face, since a
//! face measures the length of its vector area.

use std::collections::BTreeMap;

use chainvol_numeric::dense::{dot, solve};

use super::mesh::Mesh;
use crate::spatial::geometry::{Span, difference};

/// Qhull takes points to be in one plane if they are about 1e-14 of the hull's size from it. This
/// share leaves room for a plane that is taken from a slender simplex.
const COPLANAR: f64 = 1e-10;

/// A simplex this thin has no plane to speak of, and too little measure to matter.
const THIN: f64 = 1e-12;

/// Takes a closed mesh that faces outward. One that is not convex is left alone.
pub(super) fn join(mesh: &mut Mesh<'_>) {
    if mesh.dimension < 4 || mesh.face_count() != mesh.facet_count() {
        return;
    }
    let Some(sides) = folded_sides(mesh).filter(|sides| !sides.is_empty()) else {
        return;
    };
    let mut replacements = BTreeMap::new();
    for side in sides {
        replacements.extend(side.iter().map(|&facet| (facet, Vec::new())));
        let whole = side.iter().flat_map(|&facet| mesh.facet(facet));
        replacements.insert(side[0], whole.copied().collect());
    }
    mesh.rewrite(|facet, own, kept| kept.extend(replacements.get(&facet).map_or(own, |all| all)));
}

/// Lists the facets in each plane where one faces inward. Returns `None` if such a plane has
/// vertices on both sides.
fn folded_sides(mesh: &Mesh<'_>) -> Option<Vec<Vec<u32>>> {
    let mut vertices = mesh.indices.to_vec();
    vertices.sort_unstable();
    vertices.dedup();
    vertices.first()?;
    let (centre, bounds) = (mesh.mean_of(&vertices), mesh.bounds());
    let margin = COPLANAR * bounds.diagonal() + 64.0 * f64::EPSILON * bounds.magnitude();
    let facets = 0..mesh.facet_count() as u32;
    let (mut taken, mut sides) = (vec![false; facets.len()], Vec::new());
    let mut in_plane = vec![false; mesh.vertex_count()];
    let (mut matrix, mut right) = (Vec::new(), vec![0.0; mesh.dimension]);
    mesh.progress.begin(facets.len() as u64);
    for facet in facets.clone().take_while(|_| mesh.goes_on()) {
        matrix.clear();
        let offsets = mesh
            .corners(facet)
            .flat_map(|corner| corner.iter().zip(&centre));
        matrix.extend(offsets.map(|(x, centre)| x - centre));
        if taken[facet as usize] || solve(&matrix, &mut right) >= 0 {
            continue;
        }
        let mut span = Span::of(mesh.corners(facet));
        if span.is_thin(THIN) {
            continue;
        }
        let (normal, corner) = (span.widen(), mesh.point(mesh.facet(facet)[0]));
        let height = |point: &[f64]| dot(&difference(point, corner), &normal);
        let inward = height(&centre).signum();
        for &vertex in &vertices {
            let depth = inward * height(mesh.point(vertex));
            if depth < -margin {
                return None;
            }
            in_plane[vertex as usize] = depth <= margin;
        }
        let lies_in_it = |&other: &u32| {
            !taken[other as usize] && mesh.facet(other).iter().all(|&v| in_plane[v as usize])
        };
        let side: Vec<u32> = facets.clone().filter(lies_in_it).collect();
        side.iter().for_each(|&other| taken[other as usize] = true);
        sides.extend((side.len() > 1).then_some(side));
    }
    Some(sides)
}
