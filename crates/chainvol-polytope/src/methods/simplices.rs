//! Triangulation: a term for the cone from one vertex over each simplex of the boundary.

use std::ops::Range;

use rayon::prelude::*;

use super::request::{Request, Sums};
use crate::faces::Simplices;
use crate::numbers::{Ring, product};
use crate::work::Result;

/// The faces in one task, whatever the number of threads.
const CHUNK: usize = 512;

/// A closed boundary, which need not be convex.
pub(crate) struct Boundary<R> {
    /// Each plane sends a point to the determinant of that point and its facet.
    pub(crate) simplices: Simplices<Vec<R>>,
    /// The facets of each flat face. Their normals add up before the area is taken.
    pub(crate) faces: Vec<Range<usize>>,
}

pub(crate) fn sum<R: Ring>(
    points: &[Vec<R>],
    boundary: &Boundary<R>,
    request: &Request<'_, R>,
) -> Result<Sums> {
    let (n, Simplices { indices, planes }) = (request.chart.dimension(), &boundary.simplices);
    let Some(&apex) = indices.first() else {
        return Ok(request.sums());
    };
    let lifted = |point: &Vec<R>| request.chart.lifted(point);
    let lifted: Vec<Vec<R>> = points
        .iter()
        .filter(|_| request.top_degree() > 0)
        .map(lifted)
        .collect();
    let factorials: Vec<R> = (0..request.monomials.count())
        .map(|at| request.factorials(at))
        .collect();
    let weight = |vertex: &u32| &points[*vertex as usize][0];
    let weights =
        |vertices: &[u32]| product(&vertices.iter().map(weight).cloned().collect::<Vec<R>>());

    let task = |faces: &[Range<usize>]| {
        let mut sums = request.sums();
        for face in faces {
            let (mut normal, mut scale) = (vec![R::from(0); n + 1], R::from(1));
            for facet in face.clone() {
                let (vertices, plane) = (&indices[facet * n..][..n], &planes[facet]);
                let own = weights(vertices);
                if request.surface.is_some() {
                    for (sum, entry) in normal.iter_mut().zip(plane) {
                        *sum = sum.times(&own);
                        sum.add_product(entry, &scale);
                    }
                    scale = scale.times(&own);
                }
                let determinant = R::dot(plane, &points[apex as usize]);
                request.meter.charge(request.term_cost(&determinant))?;
                if determinant.is_zero() {
                    continue;
                }
                let (below, corners) =
                    (own.times(weight(&apex)), || vertices.iter().chain([&apex]));
                let is_even = corners().all(|vertex| weight(vertex) == weight(&apex));
                let step = if is_even { weight(&apex) } else { &below };
                let series = request.series(corners().map(|vertex| {
                    let factor = step.over(weight(vertex));
                    lifted[*vertex as usize]
                        .iter()
                        .map(|x| x.times(&factor))
                        .collect()
                }));
                let above = |at: usize| series[at].times(&factorials[at]).times(&determinant);
                request.add(&mut sums, above, below.clone(), step);
            }
            if !normal.iter().all(R::is_zero) {
                let length = request.length(&normal);
                sums.shortest = sums.shortest.min(length.significant_bits());
                sums.surface.push([R::from(length)].into_iter(), scale);
            }
        }
        Ok(sums)
    };
    let parts: Vec<Sums> = boundary
        .faces
        .par_chunks(CHUNK)
        .map(task)
        .collect::<Result<_>>()?;
    let mut sums = parts.into_iter().fold(request.sums(), Sums::merged);
    let mut used = indices.clone();
    used.sort_unstable();
    used.dedup();
    used.iter()
        .for_each(|vertex| sums.denominators.push(weight(vertex)));
    Ok(sums)
}
