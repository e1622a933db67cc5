//! The double description method (Motzkin, Raiffa, Thompson and Thrall, 1953).
//!
//! It finds the edges of the cone on which some rows are not negative. Given a body's inequalities
//! those are its vertices, and given its points they are its facets.

use rayon::prelude::*;

use super::set::Set;
use crate::linear::Basis;
use crate::numbers::{Ring, make_primitive};
use crate::work::{Meter, Result};

/// Fewer pairs of rays than this are not worth a second thread.
const THREAD_SHARE: usize = 1 << 14;

pub(crate) struct Ray<R> {
    pub(crate) vector: Vec<R>,
    /// The rows that are zero on it.
    pub(crate) tight: Set,
}

/// The rows must have full rank. Gives up, with `None`, once there are over `most` rays.
pub(crate) fn extreme_rays<R: Ring>(
    rows: &[Vec<R>],
    most: usize,
    meter: &Meter<'_>,
) -> Result<Option<Vec<Ray<R>>>> {
    // In this order the cones on the way tend to be no larger than the last (Fukuda and Prodon, 1996).
    let (width, one) = (rows[0].len(), R::from(1));
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&i, &j| {
        let mut orders = rows[i]
            .iter()
            .zip(&rows[j])
            .map(|(a, b)| R::compare([a, &one], [b, &one]));
        orders.find(|order| order.is_ne()).unwrap_or(i.cmp(&j))
    });

    let mut basis = Basis::new(width);
    let first = basis.absorb_all(order.iter().map(|&row| &rows[row]));
    let first: Vec<usize> = first.into_iter().map(|at| order[at as usize]).collect();
    let ray = |(mut vector, &own): (Vec<R>, &usize)| {
        make_primitive(&mut vector);
        let tight = Set::of(rows.len(), first.iter().copied().filter(|&row| row != own));
        Ray { vector, tight }
    };
    let mut rays: Vec<Ray<R>> = basis.inverse.into_iter().zip(&first).map(ray).collect();
    for &number in order.iter().filter(|row| !first.contains(row)) {
        rays = cut(rays, number, &rows[number], meter)?;
        if rays.len() > most {
            return Ok(None);
        }
    }
    Ok(Some(rays))
}

fn cut<R: Ring>(
    rays: Vec<Ray<R>>,
    number: usize,
    row: &[R],
    meter: &Meter<'_>,
) -> Result<Vec<Ray<R>>> {
    let values: Vec<R> = rays.iter().map(|ray| R::dot(row, &ray.vector)).collect();
    let cost = row.len() * values.iter().map(R::cost).max().unwrap_or(1);
    meter.charge(rays.len() * cost)?;
    let on_side = |side| {
        (0..rays.len())
            .filter(|&at| values[at].sign() == side)
            .collect::<Vec<_>>()
    };
    let (kept, lost) = (
        on_side(std::cmp::Ordering::Greater),
        on_side(std::cmp::Ordering::Less),
    );

    // Two rays span a face if enough rows are zero on both, and those are zero on no third ray.
    let needed = row.len().saturating_sub(2);
    let crossings = |&out: &usize| {
        let tight = &rays[out].tight;
        let is_near = |&at: &usize| at != out && tight.shared(&rays[at].tight) >= needed;
        let near: Vec<usize> = (0..rays.len()).filter(is_near).collect();
        meter.charge((rays.len() + near.len() * near.len() / 4) * (tight.words() + 1))?;
        let mut found = Vec::new();
        for &inside in near.iter().filter(|&&at| values[at].sign().is_gt()) {
            let mut both = tight.and(&rays[inside].tight);
            if near
                .iter()
                .all(|&third| third == inside || !both.is_within(&rays[third].tight))
            {
                let pairs = rays[out].vector.iter().zip(&rays[inside].vector);
                let between =
                    |(x, y)| R::cross([&values[inside], x], [&values[out], y], &R::from(1));
                let mut vector: Vec<R> = pairs.map(between).collect();
                make_primitive(&mut vector);
                both.insert(number);
                found.push(Ray {
                    vector,
                    tight: both,
                });
            }
        }
        // A ray is charged for its room too, so that the limit comes before the memory's end.
        meter.charge(found.len() * 100 * cost)?;
        Ok(found)
    };
    let each = lost
        .par_iter()
        .with_min_len(1 + THREAD_SHARE / (kept.len() + 1));
    let new: Vec<Vec<Ray<R>>> = each.map(crossings).collect::<Result<_>>()?;

    let old = rays
        .into_iter()
        .zip(&values)
        .filter(|(_, value)| value.sign().is_ge());
    let old = old.map(|(mut ray, value)| {
        if value.is_zero() {
            ray.tight.insert(number);
        }
        ray
    });
    Ok(old.chain(new.into_iter().flatten()).collect())
}
