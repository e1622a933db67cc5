//! Rings of points: which way they run, and how they become fans of triangles and back.

use std::ops::Range;

use chainvol_numeric::dense::{dot, norm};

use super::geometry::cross;
use crate::model::coordinate::Coordinate;
use crate::model::faces::Faces;

/// Returns twice the signed area of a ring's shadow on two axes, times a positive scale that keeps
/// it in range. For an exact type the sign is certain.
fn shadow<T: Coordinate>(ring: &[T], width: usize, [u, v]: [usize; 2]) -> f64 {
    let (zero, count) = (T::from_f64(0.0), ring.len() / width);
    let offset = |at: usize, axis: usize| ring[at * width + axis].minus(&ring[axis]);
    let offsets = (0..count).flat_map(|at| (0..width).map(move |axis| offset(at, axis)));
    let larger = |size: T, next: T| if next > size { next } else { size };
    let size = offsets
        .flat_map(|x| [zero.minus(&x), x])
        .fold(zero.clone(), larger);
    if size == zero {
        return 0.0;
    }
    let (mut sum, mut terms, mut last) = (0.0, 0.0, [0.0; 2]);
    for at in 0..count {
        let point = [u, v].map(|axis| offset(at, axis).over(&size).to_f64());
        let (plus, minus) = (last[0] * point[1], last[1] * point[0]);
        sum += plus - minus;
        (terms, last) = (terms + plus.abs() + minus.abs(), point);
    }
    // A term meets six roundings, and then one for each addition.
    let doubt = terms * (count + 6) as f64 * f64::EPSILON + f64::MIN_POSITIVE;
    if T::EXACT && sum.abs() <= doubt {
        let term = |at| {
            let plus = offset(at - 1, u).times(&offset(at, v));
            plus.minus(&offset(at - 1, v).times(&offset(at, u)))
        };
        let exact = (1..count).fold(zero.clone(), |sum, at| sum.plus(&term(at)));
        let sign = f64::from(i8::from(exact > zero) - i8::from(exact < zero));
        sum = sign * sum.abs().max(1e-150);
    }
    sum
}

/// Tells whether points of `width` coordinates run clockwise in the plane of the first two.
pub fn is_clockwise<T: Coordinate>(ring: &[T], width: usize) -> bool {
    shadow(ring, width, [0, 1]) < 0.0
}

/// Joins rings of consecutive vertices in 3D into one polygon. It keeps the outline's direction, and
/// goes out to each hole, round it the other way, and back along one line.
pub fn join_holes<T: Coordinate>(
    coordinates: &[T],
    outline: &Range<u32>,
    holes: &[Range<u32>],
) -> Vec<u32> {
    let normal = |ring: &Range<u32>| {
        let ring = &coordinates[3 * ring.start as usize..3 * ring.end as usize];
        [[1, 2], [2, 0], [0, 1]].map(|axes| shadow(ring, 3, axes))
    };
    let (mut polygon, mut outward): (Vec<u32>, _) = (outline.clone().collect(), None);
    for hole in holes {
        let mut corners: Vec<u32> = hole.clone().collect();
        if dot(
            outward.get_or_insert_with(|| normal(outline)),
            &normal(hole),
        ) > 0.0
        {
            corners.reverse();
        }
        polygon.push(outline.start);
        polygon.extend(corners.iter().chain(corners.first()));
    }
    polygon
}

/// Returns a triangle's unit normal, or zero if it has none.
#[inline]
pub fn unit_normal([a, b, c]: [[f64; 3]; 3]) -> [f64; 3] {
    let normal =
        [(1, 2), (2, 0), (0, 1)].map(|(j, k)| cross([a[j], a[k]], [b[j], b[k]], [c[j], c[k]]));
    match norm(&normal) {
        length if length.is_normal() => normal.map(|x| x / length + 0.0),
        _ => [0.0; 3],
    }
}

/// Visits each face that is a polygon's fan as that polygon, and the facets of every other.
pub fn for_each_polygon<T: Coordinate, E>(
    faces: &Faces<'_, T>,
    mut visit: impl FnMut(&[u32]) -> Result<(), E>,
) -> Result<(), E> {
    if faces.chain().dimension() != 3 {
        return faces.chain().facets().try_for_each(visit);
    }
    let mut polygon = Vec::new();
    for face in 0..faces.face_count() {
        let triangles = &faces.chain().indices().as_chunks::<3>().0[faces.facets_of(face)];
        if unfan(triangles.iter(), &mut polygon) || unfan(triangles.iter().rev(), &mut polygon) {
            visit(&polygon)?;
        } else {
            triangles.iter().try_for_each(|triangle| visit(triangle))?;
        }
    }
    Ok(())
}

/// Tells whether triangles are the fan of a polygon, and if so leaves it in `polygon`.
fn unfan<'a>(mut triangles: impl Iterator<Item = &'a [u32; 3]>, polygon: &mut Vec<u32>) -> bool {
    let Some(first) = triangles.next() else {
        return false;
    };
    polygon.clear();
    polygon.extend(first);
    triangles.all(|&[apex, from, to]| {
        let goes_on = apex == first[0] && polygon.last() == Some(&from);
        polygon.push(to);
        goes_on
    })
}
