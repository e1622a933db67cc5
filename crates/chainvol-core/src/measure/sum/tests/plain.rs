//! The kernels' plain twins: the formulas as they are written, one facet at a time, with
//! nalgebra's determinants and no bounds.

use nalgebra::{DMatrix, DVector};

use crate::Chain;

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

/// Each facet as a matrix with a vertex a column.
fn matrices<'a>(chain: &'a Chain<'_>) -> impl Iterator<Item = DMatrix<f64>> + 'a {
    let n = chain.dimension();
    chain
        .facets()
        .map(move |facet| DMatrix::from_fn(n, n, |axis, k| chain.vertex(facet[k])[axis]))
}

/// Volume, centroid and inertia by cones from the origin.
pub(super) fn cones(chain: &Chain<'_>) -> (f64, Vec<f64>, Vec<f64>) {
    let n = chain.dimension();
    let (mut volume, mut first, mut second) = (0.0, DVector::zeros(n), DMatrix::zeros(n, n));
    for p in matrices(chain) {
        let (weight, s) = (p.determinant() / factorial(n), p.column_sum());
        volume += weight;
        first += &s * (weight / (n + 1) as f64);
        second += (&p * p.transpose() + &s * s.transpose()) * (weight / ((n + 1) * (n + 2)) as f64);
    }
    let centroid = &first / volume;
    let central = second - &first * centroid.transpose();
    let inertia = DMatrix::identity(n, n) * central.trace() - central;
    (
        volume,
        centroid.as_slice().to_vec(),
        inertia.as_slice().to_vec(),
    )
}

/// Volume by prisms over the plane where the last coordinate is zero.
pub(super) fn prisms(chain: &Chain<'_>) -> f64 {
    let n = chain.dimension();
    let term = |p: DMatrix<f64>| {
        p.row(n - 1).mean() * p.remove_row(n - 1).insert_row(0, 1.0).determinant()
    };
    (-1.0_f64).powi(n as i32 - 1) * matrices(chain).map(term).sum::<f64>() / factorial(n - 1)
}

/// Surface by Gram determinants.
pub(super) fn surface(chain: &Chain<'_>) -> f64 {
    let n = chain.dimension();
    let term = |p: DMatrix<f64>| {
        let edges = DMatrix::from_fn(n, n - 1, |axis, k| p[(axis, k + 1)] - p[(axis, 0)]);
        (edges.transpose() * edges).determinant().max(0.0).sqrt()
    };
    matrices(chain).map(term).sum::<f64>() / factorial(n - 1)
}
