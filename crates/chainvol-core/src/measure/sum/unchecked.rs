//! Measuring triangles where they lie, in the one pass that also checks their arrays.
//!
//! Making a [`Chain`](crate::Chain) of NumPy's 64-bit indices takes half as long as summing it.

use std::ops::Range;

use super::totals::{Slack, Totals};
use super::{Determinants, Frame, Measures, Plan, SumOptions, Surface, cones};
use crate::measure::lanes::{Index, Lanes, Triangles, on_lanes};
use crate::model::chunks::{Threads, in_chunks_on};
use crate::{Bounded, Cancelled};

/// Arrays that may or may not be a chain in 3D, and are taken to be closed.
#[derive(Clone, Copy, Debug)]
pub enum Unchecked<'a> {
    /// Coordinates, and indices of 32 bits.
    Narrow(&'a [f64], &'a [u32]),
    /// Coordinates, and indices of 64 bits.
    Wide(&'a [f64], &'a [i64]),
}

impl Unchecked<'_> {
    /// Returns the number of triangles.
    pub fn facet_count(self) -> usize {
        match self {
            Self::Narrow(_, indices) => indices.len() / 3,
            Self::Wide(_, indices) => indices.len() / 3,
        }
    }

    /// Returns the very numbers of [`Faces::measure_with_surface`], or `None` if that would take
    /// more than one pass, or the arrays are no chain.
    ///
    /// # Errors
    /// [`Cancelled`] if `options.progress` is cancelled.
    ///
    /// [`Faces::measure_with_surface`]: crate::Faces::measure_with_surface
    pub fn measure_with_surface(
        self,
        options: &SumOptions,
        threads: Threads,
    ) -> Result<Option<(Measures, Bounded<f64>)>, Cancelled> {
        match self {
            Self::Narrow(coordinates, indices) => measure(coordinates, indices, options, threads),
            Self::Wide(coordinates, indices) => measure(coordinates, indices, options, threads),
        }
    }
}

fn measure(
    coordinates: &[f64],
    indices: &[impl Index],
    options: &SumOptions,
    threads: Threads,
) -> Result<Option<(Measures, Bounded<f64>)>, Cancelled> {
    let triangles = Triangles::new(coordinates, indices);
    let (vertices, count) = (triangles.vertices, triangles.facets.len());
    let is_whole = (3 * vertices.len(), 3 * count) == (coordinates.len(), indices.len());
    let is_fresh = options.determinants != Determinants::Update;
    if !is_whole || !is_fresh || count == 0 || u32::try_from(vertices.len()).is_err() {
        return Ok(None);
    }
    let corner = |facet: usize, corner: usize| {
        let vertex = triangles.vertex(triangles.facets[facet][corner]);
        if vertex.iter().all(|x| x.is_finite()) {
            &vertex[..]
        } else {
            &[0.0; 3]
        }
    };
    let mut plan = Plan::new(Frame::sampled_from(3, count, corner), options);
    plan.take_surface_along(options);
    if plan.surface != Surface::Plain {
        return Ok(None);
    }

    // Each chunk looks over its share of the vertices, used or not. In most meshes they are the
    // ones that it has just brought into the cache.
    let share = |facet: usize| (facet as u128 * vertices.len() as u128 / count as u128) as usize;
    let sum = |range: Range<usize>| {
        let own = &vertices[share(range.start)..share(range.end)];
        let totals = cones::sum_plain(&plan, triangles, range);
        let is_finite = on_lanes!(plan.backend, zero => are_finite(zero, own.as_flattened()));
        (totals, is_finite)
    };
    let (mut totals, mut is_finite) = (Totals::new(plan.moment_count()), true);
    in_chunks_on(threads, count, &options.progress, &sum, |part| {
        totals.merge(&part.0);
        is_finite &= part.1;
    })?;
    let area = totals.surface;
    if !(is_finite && totals.is_tight() && area.is_tight()) {
        return Ok(None);
    }
    let surface = area.finish(3, plan.frame.widest());
    Ok(Some((totals.finish(&plan, Slack::default()), surface)))
}

/// Returns false if a number is not finite, and also if their sum overflows.
#[inline(always)]
fn are_finite<L: Lanes>(zero: L, numbers: &[f64]) -> bool {
    let (mut sums, rows) = ([zero; 4], numbers.chunks_exact(4 * L::LEN));
    let rest: f64 = rows.remainder().iter().sum();
    for row in rows {
        for (sum, part) in sums.iter_mut().zip(row.chunks_exact(L::LEN)) {
            *sum += L::from_slice(zero.token(), part);
        }
    }
    ((sums[0] + sums[1] + sums[2] + sums[3]).reduce_sum() + rest).is_finite()
}

#[cfg(test)]
mod tests {
    use super::{Threads, Unchecked};
    use crate::{Backend, Chain, Faces, SumOptions, shapes};

    /// A sphere of several chunks, with a spare vertex in the middle of its list.
    fn arrays() -> (Vec<f64>, Vec<i64>, usize) {
        let sphere = shapes::sphere(3, 4).unwrap();
        let (mut coordinates, spare) = (sphere.coordinates().to_vec(), sphere.vertex_count() / 2);
        coordinates.splice(3 * spare..3 * spare, [0.0; 3]);
        let moved = |&index: &u32| i64::from(index) + i64::from(index as usize >= spare);
        let indices = sphere.indices().iter().map(moved).collect();
        (coordinates, indices, spare)
    }

    fn is_refused(coordinates: &[f64], indices: &[i64]) -> bool {
        let arrays = Unchecked::Wide(coordinates, indices);
        let found = arrays.measure_with_surface(&SumOptions::default(), Threads::Caller);
        found.unwrap().is_none()
    }

    #[test]
    fn the_numbers_are_those_of_a_chain() {
        let (coordinates, indices, _) = arrays();
        // Every length of the last block. The sums do not ask whether the surface closes.
        for (backend, missing) in itertools::iproduct!(Backend::available(), 0..8) {
            let wide = &indices[3 * missing..];
            let narrow: Vec<u32> = wide.iter().map(|&index| index as u32).collect();
            let options = SumOptions {
                backend,
                ..SumOptions::default()
            };
            let faces = Faces::from(Chain::new(3, &coordinates, &narrow).unwrap());
            let expected = Some(faces.measure_with_surface(&options).unwrap());
            for (arrays, threads) in [
                (Unchecked::Wide(&coordinates, wide), Threads::Caller),
                (Unchecked::Narrow(&coordinates, &narrow), Threads::Pool),
            ] {
                let found = arrays.measure_with_surface(&options, threads).unwrap();
                assert_eq!(found, expected);
            }
        }
    }

    #[test]
    fn an_index_of_no_vertex_is_refused_in_any_place() {
        let (coordinates, indices, _) = arrays();
        assert!(!is_refused(&coordinates, &indices));
        let past = coordinates.len() as i64 / 3;
        // The last two wrap round to a vertex: when narrowed, and when tripled.
        let wrong = [past, -1, i64::MIN, 1 << 32, (u64::MAX / 3 + 1) as i64];
        let places = (0..24).chain(indices.len() - 24..indices.len());
        for (place, index) in itertools::iproduct!(places, wrong) {
            let mut spoiled = indices.clone();
            spoiled[place] = index;
            assert!(is_refused(&coordinates, &spoiled), "{index} at {place}");
        }
        assert!(is_refused(&[], &indices) && is_refused(&coordinates[..3], &indices));
        assert!(is_refused(&coordinates, &indices[1..]) && is_refused(&coordinates, &[]));
    }

    #[test]
    fn a_coordinate_that_is_not_finite_is_refused_though_unused() {
        let (coordinates, indices, spare) = arrays();
        let places = [0, 3 * spare, 3 * spare + 2, coordinates.len() - 1];
        for (place, x) in itertools::iproduct!(places, [f64::NAN, f64::NEG_INFINITY]) {
            let mut spoiled = coordinates.clone();
            spoiled[place] = x;
            assert!(is_refused(&spoiled, &indices), "{x} at {place}");
        }
    }
}
