//! Shells: the closed pieces of a boundary, each with its volume and its place among the others.

use super::findings::{Fault, Patch};
use super::majority::outvoted;
use super::mesh::Mesh;
use super::part::{NEGLIGIBLE, Part};
use super::pieces::Pieces;
use crate::topology::fingerprint::is_closed;
use crate::topology::forest::Forest;

/// Lists each set's members in rising order, and the sets in the order of their first members.
pub(super) fn members(
    forest: &Forest,
    facets: impl Iterator<Item = u32>,
    count: usize,
) -> Vec<Vec<u32>> {
    let (mut sets, mut numbers) = (Vec::<Vec<u32>>::new(), vec![u32::MAX; count]);
    for facet in facets {
        let number = &mut numbers[forest.find(facet).0 as usize];
        if *number == u32::MAX {
            *number = sets.len() as u32;
            sets.push(Vec::new());
        }
        sets[*number as usize].push(facet);
    }
    sets
}

fn sets_of(mesh: &Mesh<'_>, forest: &Forest) -> Vec<Vec<u32>> {
    let count = mesh.facet_count();
    let mut sets = members(forest, 0..count as u32, count);
    sets.retain(|facets| !mesh.repeats_a_vertex(facets[0]));
    sets
}

fn measure(mesh: &Mesh<'_>, sets: Vec<Vec<u32>>) -> Vec<Part> {
    let mut numbers = vec![u32::MAX; mesh.vertex_count()];
    let part = |facets| Part::new(mesh, facets, &mut numbers);
    mesh.progress.begin(2 * sets.len() as u64);
    let sets = sets.into_iter().take_while(|_| mesh.goes_on());
    let mut parts: Vec<Part> = sets.map(part).collect();
    let largest = parts.iter().map(|p| p.log_volume).fold(f64::MIN, f64::max);
    for part in parts.iter_mut().take_while(|_| mesh.goes_on()) {
        if part.log_volume < largest + NEGLIGIBLE.ln() && part.is_thin(mesh) {
            part.sign = 0;
        }
    }
    parts
}

/// Finishes the pieces of a closed chain, so that each is a shell.
pub(super) fn separate(mesh: &Mesh<'_>) -> Forest {
    let pieces = Pieces::of(mesh);
    if pieces.has_junctions() {
        let whole = measure(mesh, vec![(0..mesh.facet_count() as u32).collect()]);
        pieces.pair_wedges(mesh, whole.iter().any(|whole| whole.sign < 0));
    }
    pieces.forest
}

/// Returns the shells of a closed chain, as [`separate`] found them. They are not yet nested.
pub(super) fn of_forest(mesh: &Mesh<'_>, forest: Forest) -> Vec<Part> {
    let sets = sets_of(mesh, &forest);
    drop(forest);
    measure(mesh, sets)
}

/// Turns the fewest facets that make each shell agree with itself, in a mesh with an even number
/// of facets on every ridge. Returns the shells, not yet nested, and which facets were turned.
pub(super) fn agree(mesh: &mut Mesh<'_>) -> Result<(Vec<Part>, Vec<bool>), Fault> {
    let pieces = Pieces::of(mesh);
    if let Some(facet) = pieces.one_sided {
        return Err(Fault::NonOrientable(mesh.face_of(facet)));
    }
    pieces.alternate(mesh);
    mesh.progress.advance(0)?;
    let sets = sets_of(mesh, &pieces.forest);
    let (turned, _) = outvoted(&pieces.forest, mesh.facet_count());
    mesh.turn(&turned);
    if !is_closed(mesh.dimension, &mesh.indices) {
        let is_open = |facets: &&Vec<u32>| {
            let indices: Vec<u32> = facets
                .iter()
                .flat_map(|&f| mesh.facet(f))
                .copied()
                .collect();
            !is_closed(mesh.dimension, &indices)
        };
        let facet = sets.iter().find(is_open).map_or(0, |facets| facets[0]);
        return Err(Fault::NonOrientable(mesh.face_of(facet)));
    }
    Ok((measure(mesh, sets), turned))
}

/// Returns 1 for a body, -1 for one that is wholly inside out, and `None` for a mixture.
pub(super) fn overall_sign(parts: &[Part]) -> Option<i32> {
    let suits = |&sign: &i32| !parts.iter().any(|part| part.is_stray(sign));
    [1, -1].into_iter().find(suits)
}

/// Takes out the shells that face against the largest and are no cavities, if together they are
/// below the rounding of the whole's volume.
pub(super) fn take_specks(parts: &mut Vec<Part>) -> Vec<Part> {
    let solid = parts.iter().filter(|part| part.sign != 0);
    let Some(largest) = solid.max_by(|a, b| a.log_volume.total_cmp(&b.log_volume)) else {
        return Vec::new();
    };
    let (sign, unit) = (largest.sign, largest.log_volume);
    let share = |part: &Part| f64::from(part.sign * sign) * (part.log_volume - unit).exp();
    let strays = parts.iter().filter(|part| part.is_stray(sign));
    if -strays.map(share).sum::<f64>() > f64::EPSILON * parts.iter().map(share).sum::<f64>() {
        return Vec::new();
    }
    parts.extract_if(.., |part| part.is_stray(sign)).collect()
}

/// Turns nested shells so that cavities face inward and the others outward, and toggles their
/// facets in `turned`. Returns the outward shells that it made cavities.
pub(super) fn face_by_nesting<'p>(
    mesh: &mut Mesh<'_>,
    parts: &'p [Part],
    turned: &mut [bool],
) -> Vec<&'p Part> {
    // Shells that already make a body keep their roles, even where others cross around them.
    let sound = overall_sign(parts).filter(|&sign| !parts.iter().any(|part| part.is_doubled(sign)));
    let is_wrong = |part: &&Part| {
        part.sign != 0 && sound.map_or(part.is_cavity() != (part.sign < 0), |sign| sign < 0)
    };
    let mut wrong: Vec<&Part> = parts.iter().filter(is_wrong).collect();
    turn(mesh, &wrong, turned);
    wrong.retain(|part| sound.is_none() && part.sign > 0);
    wrong
}

/// Turns some shells round, and toggles their facets in `turned`.
pub(super) fn turn(mesh: &mut Mesh<'_>, parts: &[&Part], turned: &mut [bool]) {
    let mut now = vec![false; mesh.facet_count()];
    for &facet in parts.iter().flat_map(|part| &part.facets) {
        now[facet as usize] = true;
        turned[facet as usize] ^= true;
    }
    mesh.turn(&now);
}

/// Describes some facets, which are in rising order and not none.
pub(super) fn patch(mesh: &Mesh<'_>, facets: impl Iterator<Item = u32>) -> Patch {
    let mut members: Vec<usize> = facets.map(|facet| mesh.face_of(facet)).collect();
    members.dedup();
    Patch {
        face: members[0],
        members,
    }
}

/// Groups the marked facets into patches that hang together along ridges.
pub(super) fn patches(mesh: &Mesh<'_>, marked: &[bool]) -> Vec<Patch> {
    let facets: Vec<u32> = (0..).zip(marked).filter(|f| *f.1).map(|f| f.0).collect();
    let indices: Vec<u32> = facets
        .iter()
        .flat_map(|&f| mesh.facet(f))
        .copied()
        .collect();
    let forest = Forest::new(facets.len());
    mesh.ridges_of(&indices).for_each(|sides| {
        for side in &sides[1..] {
            forest.join(sides[0].facet, side.facet, false);
        }
    });
    let patch = |set: Vec<u32>| patch(mesh, set.iter().map(|&i| facets[i as usize]));
    let sets = members(&forest, 0..facets.len() as u32, facets.len());
    sets.into_iter().map(patch).collect()
}
