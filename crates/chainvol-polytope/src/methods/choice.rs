//! Which method suits a body, from its counts of vertices and facets.

use crate::Method;

/// So many terms take about a second, so that no search for a better method can pay.
pub(crate) const FEW_TERMS: f64 = 2e5;

/// Descent spends this much longer on a face than the others do on a term, or this many terms go
/// into a vertex or a facet before it is worth the trouble. The Voronoi cell of E8 has 8.
pub(crate) const CROWDED: usize = 64;

/// Returns the most simplices that can bound a body with so many vertices: McMullen's upper bound.
/// By duality it is also the most cones for so many facets.
pub(crate) fn most_terms(count: usize, dimension: usize) -> f64 {
    let choose = |n: usize, k: usize| {
        (0..k)
            .map(|i| n.saturating_sub(i) as f64 / (i + 1) as f64)
            .product::<f64>()
    };
    let (low, high) = (dimension / 2, dimension.div_ceil(2));
    choose(count.saturating_sub(high), low)
        + choose(count.saturating_sub(low + 1), high.saturating_sub(1))
}

/// Chooses from the counts. `excess` is the average number of vertices on a facet, and of facets at
/// a vertex, beyond the dimension.
pub(crate) fn choose(dimension: usize, [vertices, facets]: [usize; 2], excess: [f64; 2]) -> Method {
    // A facet with `e` vertices to spare falls into at most so many simplices, and likewise a vertex.
    let terms = |own: usize, others: usize, excess: f64| {
        let each =
            most_terms(dimension + excess.round() as usize, dimension - 1) / dimension as f64;
        most_terms(own, dimension).min(others as f64 * each.max(1.0))
    };
    let simplices = terms(vertices, facets, excess[0]);
    let cones = terms(facets, vertices, excess[1]);
    if dimension > 1 && simplices.min(cones) > FEW_TERMS.max((CROWDED * (vertices + facets)) as f64)
    {
        Method::Descent
    } else if dimension > 1 && simplices < cones {
        Method::Triangulation
    } else {
        Method::SignedCones
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_upper_bound_is_that_of_cyclic_bodies() {
        let found = [(7, 2), (7, 3), (7, 4), (9, 8), (30, 8)]
            .map(|(count, n)| most_terms(count, n).round());
        assert_eq!(found, [7.0, 10.0, 14.0, 9.0, 17_250.0]);
    }

    #[test]
    fn few_facets_take_cones_few_vertices_simplices_and_the_rest_descent() {
        assert_eq!(choose(14, [16_384, 28], [8178.0, 0.0]), Method::SignedCones);
        assert_eq!(
            choose(14, [28, 16_384], [0.0, 8178.0]),
            Method::Triangulation
        );
        // The Birkhoff polytope of order 6.
        assert_eq!(choose(25, [720, 36], [575.0, 5.0]), Method::Descent);
    }
}
