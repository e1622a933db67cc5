use nalgebra::DMatrix;
use proptest::prelude::*;

use super::Lu;
use crate::Backend;
use crate::measure::sum::tests::seeded;

/// Checks `P A Q = L U` entry by entry, and the determinant against nalgebra's.
fn assert_reproduces(lu: &Lu, matrix: &DMatrix<f64>) {
    let n = matrix.nrows();
    let product = DMatrix::from_vec(n, n, lu.lower()) * DMatrix::from_vec(n, n, lu.upper());
    let size = matrix.amax().max(1.0);
    for (i, &row) in lu.row_order().iter().enumerate() {
        for (j, &column) in lu.column_order().iter().enumerate() {
            let gap = (product[(i, j)] - matrix[(row, column)]).abs();
            assert!(
                gap <= 1e-11 * size,
                "entry ({row}, {column}) is off by {gap}"
            );
        }
    }
    let hadamard: f64 = matrix
        .column_iter()
        .map(|column| column.norm().max(1.0))
        .product();
    assert!((lu.determinant() - matrix.determinant()).abs() <= 1e-11 * hadamard);
}

/// Small whole numbers, mostly zero, so that many of the matrices are singular.
fn entries(count: usize) -> impl Strategy<Value = Vec<f64>> {
    let entry = prop_oneof![3 => Just(0.0), 2 => (-2..=2).prop_map(f64::from)];
    prop_oneof![
        prop::collection::vec(entry, count),
        prop::collection::vec(-1.0..1.0, count)
    ]
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn updated_factors_reproduce_the_matrix(
        (n, start, changes) in (1_usize..=18).prop_flat_map(|n| {
            let change = (0..2 * n, entries(n), entries(n));
            (Just(n), entries(n * n), prop::collection::vec(change, 30))
        })
    ) {
        for backend in Backend::available() {
            let mut matrix = DMatrix::from_column_slice(n, n, &start);
            let mut lu = Lu::on(backend, n, &start);
            assert_reproduces(&lu, &matrix);
            for (column, u, v) in &changes {
                if *column < n {
                    lu.replace_column(*column, u);
                    matrix.column_mut(*column).copy_from_slice(u);
                } else {
                    lu.update(u, v);
                    matrix += DMatrix::from_fn(n, n, |i, j| u[i] * v[j]);
                }
                assert_reproduces(&lu, &matrix);
            }
        }
    }
}

#[test]
fn the_zero_matrix_is_no_dead_end() {
    let mut lu = Lu::new(3, &[0.0; 9]);
    lu.update(&[0.0, 2.0, 0.0], &[1.0, 0.0, 0.0]);
    lu.update(&[3.0, 0.0, 0.0], &[0.0, 1.0, 0.0]);
    assert_eq!(lu.determinant(), 0.0);
    lu.update(&[0.0, 0.0, 5.0], &[0.0, 0.0, 1.0]);
    assert_eq!(lu.determinant(), -30.0);
}
