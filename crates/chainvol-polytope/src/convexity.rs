//! The planes of a closed boundary, and whether they show it to be convex.

use std::borrow::Cow;
use std::iter::once;

use chainvol_core::Chain;

use crate::linear::determinant;
use crate::numbers::{Ring, cleared, make_primitive};
use crate::work::{Meter, Result};
use crate::{Exact, Surd};

/// Returns points as homogeneous vectors.
pub(crate) fn homogeneous<T: Exact, R: Ring>(
    dimension: usize,
    coordinates: &[T],
) -> impl Iterator<Item = Vec<R>> {
    let one = Surd::from(1);
    coordinates.chunks_exact(dimension).map(move |point| {
        let point: Vec<Cow<'_, Surd>> = point.iter().map(lent).collect();
        cleared(once(&one).chain(point.iter().map(Cow::as_ref)))
    })
}

fn lent<T: Exact>(number: &T) -> Cow<'_, Surd> {
    let converted = || Cow::Owned(number.to_surd());
    number.as_surd().map_or_else(converted, Cow::Borrowed)
}

/// Returns the row that sends a point to the determinant of that point and a facet.
pub(crate) fn plane<R: Ring>(points: &[Vec<R>], facet: &[u32]) -> Vec<R> {
    let cofactor = |axis: usize| {
        let without = |&vertex: &u32| {
            [
                &points[vertex as usize][..axis],
                &points[vertex as usize][axis + 1..],
            ]
            .concat()
        };
        let minor = determinant(&facet.iter().map(without).collect::<Vec<_>>());
        if axis % 2 == 1 {
            minor.negated()
        } else {
            minor
        }
    };
    (0..=facet.len()).map(cofactor).collect()
}

/// Returns the distinct planes of a closed chain, if no vertex is beyond any. The chain then covers
/// the boundary of their body a whole number of times.
pub(crate) fn supporting_planes<T: Exact, R: Ring>(
    chain: &Chain<'_, T>,
    meter: &Meter<'_>,
) -> Result<Option<Vec<Vec<R>>>> {
    let points: Vec<Vec<R>> = homogeneous(chain.dimension(), chain.coordinates()).collect();
    let mut used = chain.indices().to_vec();
    used.sort_unstable();
    used.dedup();
    let mut rows: Vec<Vec<R>> = Vec::new();
    for facet in chain.facets() {
        let mut row = plane(&points, facet);
        meter.charge((row.len().pow(4) + used.len() * row.len()) * row[0].cost())?;
        make_primitive(&mut row);
        if !row.iter().all(R::is_zero) && !rows.contains(&row) {
            if used
                .iter()
                .any(|&vertex| R::dot(&row, &points[vertex as usize]).sign().is_lt())
            {
                return Ok(None);
            }
            rows.push(row);
        }
    }
    Ok(Some(rows))
}
