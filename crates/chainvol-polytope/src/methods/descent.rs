//! Descent through the faces, after Bruns and Ichim (Math. Program. Comput. 13, 2021).
//!
//! A face `F` of dimension `d` is a union of cones from one of its vertices `p` over the facets `G`
//! that miss it. By the divergence theorem, as in Lasserre's formula, a monomial `m` of degree `k` has
//!
//! ```text
//! (d + k) * integral(F, m) = sum of height(G) * integral(G, m) + integral(F, p . grad m).
//! ```
//!
//! Each face is measured once, in its shadow on the first axes that will serve, so no root appears.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use chainvol_core::Coordinate;
use rayon::prelude::*;

use super::request::{Integrals, Request};
use crate::faces::Set;
use crate::linear::Dictionary;
use crate::numbers::Ring;
use crate::work::Result;
use crate::{Method, Real, Surd};

/// The operations in a product of fractions, which is reduced.
const FRACTION_COST: usize = 300;

/// The faces this near the top share their facets among the threads.
const SHARED_LEVELS: usize = 3;

/// A body's vertices and inequalities, and the vertices on each inequality.
pub(crate) struct Incidence<'a, R> {
    pub(crate) points: &'a [Vec<R>],
    pub(crate) rows: &'a [Vec<R>],
    pub(crate) on_row: &'a [Set],
}

type Moments = Arc<Vec<Surd>>;

struct Descent<'a, R> {
    body: &'a Incidence<'a, R>,
    request: &'a Request<'a, R>,
    known: Mutex<HashMap<Set, Moments>>,
}

pub(crate) fn integrals<R: Ring>(
    body: &Incidence<'_, R>,
    request: &Request<'_, R>,
) -> Result<Integrals> {
    let descent = Descent {
        body,
        request,
        known: Mutex::default(),
    };
    let all = Set::of(body.points.len(), 0..body.points.len());
    let table = Dictionary::new(body.rows, &[]);
    let moments = descent.measure(&all, table.clone())?;

    let surface = request.surface.map(|bits| -> Result<Real> {
        let (mut sum, mut shortest) = (Surd::default(), u32::MAX);
        for (row, facet) in descent.facets(&all, &table) {
            let length = request.length(&body.rows[table.rows[row] as usize]);
            shortest = shortest.min(length.significant_bits());
            let shadow = &descent.below(&facet, &table, row)?[0];
            sum = sum.plus(&shadow.times(&R::from(length).ratio(&slope(&table, row))));
        }
        let scale = R::from(rug::Integer::from(1) << bits)
            .times(&request.chart.scale().pow(table.columns.len() - 1));
        Ok(Real::from(sum.over(&scale.to_surd())).loosened(shortest.saturating_sub(4)))
    });
    Ok(Integrals {
        moments: request
            .wanted
            .iter()
            .map(|&at| moments[at].clone().into())
            .collect(),
        stretch: request.chart.stretch(),
        surface: surface.transpose()?,
        method: Some(Method::Descent),
        facets: body.rows.len(),
        terms: descent.known().len() as u64,
    })
}

/// Returns the size of a row's rate along the axis that its facet's shadow leaves out.
fn slope<R: Ring>(table: &Dictionary<R>, row: usize) -> R {
    let rate = table
        .axes()
        .map(|axis| &table.row(row)[axis])
        .rfind(|rate| !rate.is_zero());
    let rate = rate.expect("a facet's row is not constant on the face");
    if rate.sign().is_lt() {
        rate.negated()
    } else {
        rate.clone()
    }
}

impl<R: Ring> Descent<'_, R> {
    fn known(&self) -> std::sync::MutexGuard<'_, HashMap<Set, Moments>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns a face's facets, each with a row of the table. They are its largest proper parts.
    fn facets(&self, face: &Set, table: &Dictionary<R>) -> Vec<(usize, Set)> {
        let sizes = table.axes().count().max(1)..face.len();
        let parts = table
            .rows
            .iter()
            .map(|&label| face.and(&self.body.on_row[label as usize]));
        let mut parts: Vec<_> = parts
            .enumerate()
            .filter(|(_, part)| sizes.contains(&part.len()))
            .collect();
        parts.sort_by_cached_key(|(_, part)| std::cmp::Reverse(part.len()));
        let mut facets: Vec<(usize, Set)> = Vec::new();
        for (row, part) in parts {
            if !facets.iter().any(|(_, larger)| part.is_within(larger)) {
                facets.push((row, part));
            }
        }
        facets
    }

    fn below(&self, facet: &Set, table: &Dictionary<R>, row: usize) -> Result<Moments> {
        if let Some(moments) = self.known().get(facet) {
            return Ok(moments.clone());
        }
        let mut own = table.clone();
        own.tighten(table.rows[row]);
        let moments = self.measure(facet, own)?;
        self.known().insert(facet.clone(), moments.clone());
        Ok(moments)
    }

    /// `table` has the face's own inequalities as columns, and its shadow's axes as the others.
    fn measure(&self, face: &Set, mut table: Dictionary<R>) -> Result<Moments> {
        let (request, dimension) = (self.request, table.axes().count());
        let labels: Vec<u32> = self
            .facets(face, &table)
            .iter()
            .map(|&(row, _)| table.rows[row])
            .collect();
        table.retain_rows(|label| labels.contains(&label));
        let facets = self.facets(face, &table);
        // A face is charged for its room too, so that the limit comes before the memory's end.
        let count = request.monomials.count();
        let sums = (facets.len() + 8) * (count * FRACTION_COST + 200 * face.words());
        request
            .meter
            .charge(sums + table.rows.len() * table.columns.len() * 20)?;

        // The vertex on the most facets leaves the fewest cones.
        let on_facets = |&vertex: &usize| {
            facets
                .iter()
                .filter(|(_, facet)| facet.contains(vertex))
                .count()
        };
        let number = face
            .iter()
            .take(64)
            .max_by_key(on_facets)
            .expect("a face has a vertex");
        let apex = &self.body.points[number];
        let cone = |(row, facet): &(usize, Set)| {
            let slack = R::dot(&self.body.rows[table.rows[*row] as usize], apex);
            let height = slack
                .times(&table.size)
                .ratio(&slope(&table, *row).times(&apex[0]));
            Ok((height, self.below(facet, &table, *row)?))
        };
        let missing: Vec<_> = facets
            .into_iter()
            .filter(|(_, facet)| !facet.contains(number))
            .collect();
        let cones: Vec<(Surd, Moments)> = if dimension + SHARED_LEVELS > table.columns.len() {
            missing.par_iter().map(cone).collect::<Result<_>>()?
        } else {
            missing.iter().map(cone).collect::<Result<_>>()?
        };

        let weight = apex[0].times(request.chart.scale());
        let place = if count > 1 {
            request.chart.lifted(apex)
        } else {
            Vec::new()
        };
        let place: Vec<Surd> = place.iter().map(|x| x.ratio(&weight)).collect();
        let mut moments: Vec<Surd> = Vec::with_capacity(count);
        for at in 0..count {
            let terms = cones.iter().map(|(height, below)| height.times(&below[at]));
            let along = request.monomials.links(at).iter().map(|link| {
                let (axis, lower) = (link.axis as usize, &moments[link.lower as usize]);
                place[axis]
                    .times(lower)
                    .times(&Surd::of(request.monomials.exponents(at)[axis]))
            });
            let sum = terms
                .chain(along)
                .fold(Surd::default(), |sum, term| sum.plus(&term));
            moments.push(match dimension + request.degree(at) {
                0 => Surd::of(1),
                order => sum.over(&Surd::of(order)),
            });
        }
        Ok(Arc::new(moments))
    }
}
