//! The last stage: facets that share no grid, in integers of any size.
//!
//! A facet's term needs no gcd. Two partial sums meet over the least common multiple of their
//! denominators, and the numerators are reduced once, at the end.

use chainvol_core::Cancelled;
use rug::Integer;

use super::{Job, Outcome, Plan, afresh};
use crate::integers::{Fractions, Integers, common_multiple, determinant};
use crate::vertices::Point;

pub(super) fn sum(job: Job<'_>, indices: &[u32]) -> Result<Outcome, Cancelled> {
    let (n, plan) = (job.vertices.dimension, job.plan);
    let (points, places) = job.vertices.points(indices);
    let degree = |&position: &usize| plan.monomials.exponents(position).iter().sum();
    let degrees: Vec<u32> = plan.positions.iter().map(degree).collect();
    let total = Fractions::sum(0..indices.len() / n, &degrees, &|facet| {
        job.progress.advance(1)?;
        let corners = places[facet * n..][..n]
            .iter()
            .map(|&place| &points[place as usize]);
        Ok(term(plan, &corners.collect::<Vec<_>>()))
    })?;
    Ok(Outcome {
        sums: total.reduced(&degrees),
        rest: Vec::new(),
        work: afresh(indices.len() / n),
    })
}

fn term(plan: &Plan, corners: &[&Point]) -> Fractions {
    let n = corners.len();
    let mut matrix = Vec::with_capacity(n * n);
    for corner in corners {
        let last = if plan.prism {
            &corner.denominator
        } else {
            &corner.numerators[n - 1]
        };
        matrix.extend(corner.numerators[..n - 1].iter().chain([last]).cloned());
    }
    let weight = determinant(n, matrix);
    if weight.is_zero() {
        return Fractions::zero(plan.positions.len());
    }
    let mut series = vec![Integer::new(); plan.monomials.count()];
    series[0] = 1.into();
    let mut base = Integer::from(1);
    if series.len() > 1 {
        base = corners.iter().fold(base, |base, corner| {
            common_multiple(base, &corner.denominator)
        });
        for corner in corners {
            let factor = Integer::from(base.div_exact_ref(&corner.denominator));
            let point: Vec<Integer> = corner
                .numerators
                .iter()
                .map(|x| (x * &factor).into())
                .collect();
            plan.monomials.include(&Integers, &mut series, &point);
        }
    }
    Fractions {
        numerators: plan
            .positions
            .iter()
            .map(|&at| (&series[at] * &weight).into())
            .collect(),
        denominator: corners.iter().map(|corner| &corner.denominator).product(),
        base,
    }
}
