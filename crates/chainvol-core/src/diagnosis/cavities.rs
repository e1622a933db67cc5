//! What a repair must know before it makes a shell a cavity: that it is no copy of another, and
//! that it lies inside. In 2D and 3D the exact winding numbers tell. From 4D on only boxes do.

use super::findings::Fault;
use super::mesh::Mesh;
use super::nesting::{self, shell_tree};
use super::options::CheckOptions;
use super::part::Part;
use crate::crossing::{Allowance, Arrangement, Flatness, Prepared};
use crate::spatial::geometry::{boxes_meet, distance};
use crate::{Cancelled, Chain};

/// Shells are copies if their boxes, and the regions that they enclose, differ by less than this
/// share. Six decimals leave a body of size 0.1 that far from itself.
const ALIKE: f64 = 1e-4;

/// Arranges some shells, those of a negative factor reversed. `read` also gets the shell of each
/// triangle, as a place in the list.
fn arranged<R>(
    mesh: &Mesh<'_>,
    shells: &[(&Part, i32)],
    options: &CheckOptions,
    read: impl FnOnce(&Arrangement<'_>, &dyn Fn(u32) -> usize) -> Result<R, Cancelled>,
) -> Result<R, Fault> {
    let n = mesh.dimension;
    let (mut indices, mut owners, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    for (shell, &(part, factor)) in shells.iter().enumerate() {
        for face in part
            .facets
            .chunk_by(|&a, &b| mesh.face_of(a) == mesh.face_of(b))
        {
            starts.push(owners.len());
            for &facet in face {
                indices.extend(mesh.facet(facet));
                indices.swap(owners.len() * n, owners.len() * n + usize::from(factor < 0));
                owners.push(shell);
            }
        }
    }
    starts.push(owners.len());
    let mut vertices = indices.clone();
    vertices.sort_unstable();
    vertices.dedup();
    indices
        .iter_mut()
        .for_each(|v| *v = vertices.partition_point(|other| *other < *v) as u32);
    let coordinates: Vec<f64> = mesh.points_of(&vertices).flatten().copied().collect();
    let chain = Chain::from_valid(n, coordinates, indices);
    let prepared = Prepared::new(&chain);
    let allowance = Allowance::new(options.max_crossings, owners.len(), &options.progress);
    let searched = prepared.search(&starts, Flatness::Near, &allowance)?;
    let owner = |triangle: u32| owners[prepared.facet_of(triangle) as usize];
    Ok(read(&searched.arrange(&allowance)?, &owner)?)
}

/// Takes out the shells that repeat an earlier one, and finds the nesting of the rest again. An
/// island that fills a cavity repeats nothing.
pub(super) fn take_copies(
    mesh: &Mesh<'_>,
    parts: &mut Vec<Part>,
    options: &CheckOptions,
) -> Result<Vec<Part>, Fault> {
    let solid = (0..parts.len() as u32).filter(|&shell| parts[shell as usize].sign != 0);
    let corner = |shell: u32| [&parts[shell as usize].bounds.0[..]];
    let tree = mesh.tree(2 * mesh.dimension, solid.clone(), corner);
    let mut is_copy = vec![false; parts.len()];
    for shell in solid.take_while(|_| mesh.goes_on()) {
        let (part, mut twins) = (&parts[shell as usize], Vec::new());
        if is_copy[shell as usize] {
            continue;
        }
        let (own, mut margin) = (&part.bounds.0[..], ALIKE * part.bounds.diagonal());
        let within =
            |margin| move |low: &[f64], high: &[f64]| boxes_meet((low, high), (own, own), margin);
        // Long rods may lie that near each other, but a copy is off by less than its own thickness.
        if tree.any(within(margin), |number| number != shell) {
            margin = margin.min(part.volume() / part.surface(mesh));
        }
        tree.for_each(within(margin), |number| {
            let other = &parts[number as usize];
            let is_alike = distance(own, &other.bounds.0) <= margin
                && (part.log_volume - other.log_volume).abs() <= ALIKE;
            twins.extend((number > shell && is_alike).then_some(number as usize));
        });
        for twin in twins {
            is_copy[twin] = is_copy[twin] || repeats(mesh, part, &parts[twin], options)?;
        }
    }
    let mut is_copy = is_copy.into_iter();
    let copies: Vec<Part> = parts
        .extract_if(.., |_| is_copy.next() == Some(true))
        .collect();
    if !copies.is_empty() {
        parts
            .iter_mut()
            .for_each(|part| part.votes = Default::default());
        nesting::vote(mesh, parts);
    }
    Ok(copies)
}

/// Takes two shells that are alike in box and volume.
fn repeats(mesh: &Mesh<'_>, a: &Part, b: &Part, options: &CheckOptions) -> Result<bool, Fault> {
    // Shells that face opposite ways make sense as a filled cavity, or as a wall of foil.
    let is_filled = a.votes.depth.min(b.votes.depth) % 2 == 1;
    let is_foil = (a.log_volume - b.log_volume).abs() > 1e-12;
    if a.sign != b.sign && (is_filled || is_foil) {
        return Ok(false);
    }
    if mesh.dimension > 3 {
        return Ok(true);
    }
    let both = [(a, a.sign), (b, -b.sign)];
    let apart = arranged(mesh, &both, options, |both, _| Ok(both.integral(i32::abs)))?;
    Ok(apart <= ALIKE * a.volume())
}

/// Returns those of the shells just `made` cavities that are not proved to lie inside the body.
pub(super) fn unproved<'p>(
    mesh: &Mesh<'_>,
    parts: &[Part],
    made: &[&'p Part],
    options: &CheckOptions,
) -> Result<Vec<&'p Part>, Fault> {
    let tree = shell_tree(mesh, parts, 0..parts.len() as u32);
    let is_boxed = |part: &Part| {
        let own = (part.bounds.high(), part.bounds.low());
        let holds = |low: &[f64], high: &[f64]| boxes_meet((low, high), own, 0.0);
        tree.any(holds, |host| {
            let host = &parts[host as usize];
            host.log_volume > part.log_volume && holds(host.bounds.low(), host.bounds.high())
        })
    };
    let mut sticks_out = vec![false; mesh.facet_count()];
    if mesh.dimension > 3 {
        made.iter()
            .for_each(|part| sticks_out[part.facets[0] as usize] = !is_boxed(part));
    } else {
        let all: Vec<_> = parts.iter().map(|part| (part, 1)).collect();
        arranged(mesh, &all, options, |arrangement, owner| {
            arrangement.for_each_piece(|triangle, _, sides| {
                let first = parts[owner(triangle)].facets[0];
                sticks_out[first as usize] |= sides.front.min(sides.back) < 0;
            })
        })?;
    }
    Ok(made
        .iter()
        .copied()
        .filter(|part| sticks_out[part.facets[0] as usize])
        .collect())
}
