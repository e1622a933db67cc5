//! Finds where a closed surface in 3D passes through itself, and what that does to its volume.
//!
//! Facets that meet *cross* if both have a winding number beside them that is neither 0 nor the
//! body's. Otherwise they only touch.

use std::collections::BTreeMap;

use chainvol_numeric::dense::norm;
use chainvol_numeric::rounding::largest;

use super::findings::{Crossing, Crossings};
use super::mesh::Mesh;
use super::options::CheckOptions;
use super::pieces::Pieces;
use crate::crossing::{
    Allowance, Arrangement, Corner, Flatness, Point, Prepared, Stop, vector_area,
};
use crate::spatial::geometry::Bounds;

/// Surfaces touch, as far as floats can tell, if they overlap by this share of their coordinates.
const NOISE: f64 = 2.0 * f64::EPSILON;

/// Returns the crossings, and whether any facets cross. If none do, shells lie in the wrong place, or
/// pass through each other along edges that they share.
pub(super) fn find(
    mesh: &Mesh<'_>,
    options: &CheckOptions,
) -> Result<Option<(Crossings, bool)>, Stop> {
    let chain = mesh.chain(&mesh.indices);
    let prepared = Prepared::new(&chain);
    let allowance = Allowance::new(options.max_crossings, mesh.facet_count(), &options.progress);
    let searched = prepared.search(&mesh.starts, Flatness::Near, &allowance)?;
    if searched.is_clean {
        return Ok(None);
    }
    let arrangement = searched.arrange(&allowance)?;
    let volume = arrangement.integral(|winding| winding);
    let sign = if volume < 0.0 { -1 } else { 1 };
    // For each facet with a wrong winding number beside it, a point there.
    let (mut wrong, mut noise) = (BTreeMap::new(), 0.0);
    arrangement.for_each_piece(|facet, corners, sides| {
        if [sides.front, sides.back]
            .iter()
            .any(|&w| w != 0 && w != sign)
        {
            let is_cut = |corner: &&Corner| !matches!(corner.point, Point::Vertex(_));
            let at = corners.iter().find(is_cut).unwrap_or(&corners[0]).position;
            wrong.entry(facet).or_insert(at);
            noise += NOISE * largest(&at) * norm(&vector_area(corners));
        }
    })?;
    let doubled = arrangement
        .integral(|winding| (sign * winding - 1).max(0))
        .max(0.0);
    let negative = arrangement
        .integral(|winding| (-sign * winding).max(0))
        .max(0.0);
    let Some(&first) = wrong.keys().next().filter(|_| doubled + negative > noise) else {
        return Ok(None);
    };
    let mut groups = by_shells(mesh, &arrangement, |facet| wrong.contains_key(&facet));
    let do_facets_cross = !groups.is_empty();
    if !do_facets_cross {
        let last = wrong.keys().next_back().unwrap_or(&first);
        groups.push(
            [first, *last]
                .into_iter()
                .chain(wrong.keys().copied())
                .collect(),
        );
    }
    let place = |facets: Vec<u32>| {
        let mut members: Vec<usize> = facets.iter().map(|&facet| mesh.face_of(facet)).collect();
        let faces = [members[0], members[1]];
        members.sort_unstable();
        members.dedup();
        let at = mesh.true_position(&wrong[&facets[0]]);
        Crossing {
            faces,
            at: [at[0], at[1], at[2]],
            width: mesh.true_measure(Bounds::of(3, mesh.corners(facets[0])).diagonal(), 1),
            members,
        }
    };
    let crossings = Crossings {
        places: groups.into_iter().map(place).collect(),
        volume: mesh.true_measure(volume.abs(), 3),
        doubled: mesh.true_measure(doubled, 3),
        negative: mesh.true_measure(negative, 3),
    };
    Ok(Some((crossings, do_facets_cross)))
}

/// Lists for each two shells the pairs of their facets that cross, end to end. The longest list
/// comes first.
fn by_shells(
    mesh: &Mesh<'_>,
    arrangement: &Arrangement<'_>,
    is_wrong: impl Fn(u32) -> bool,
) -> Vec<Vec<u32>> {
    let shells = Pieces::of(mesh).forest;
    let mut groups = BTreeMap::<_, Vec<u32>>::new();
    for &[a, b] in &arrangement.contacts {
        if is_wrong(a) && is_wrong(b) {
            let (first, second) = (shells.find(a).0, shells.find(b).0);
            let key = (first.min(second), first.max(second));
            groups.entry(key).or_default().extend([a, b]);
        }
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|facets| std::cmp::Reverse(facets.len()));
    groups
}
