//! Small dense systems, row after row in a slice. No error bound comes with them.

use nalgebra::{DMatrix, DVectorViewMut};

/// Solves `A x = right` in place, and returns the sign of `det A`. If that is 0, `x` means nothing.
pub fn solve(matrix: &[f64], right: &mut [f64]) -> i32 {
    let order = right.len();
    let factors = DMatrix::from_row_slice(order, order, matrix).lu();
    if !factors.solve_mut(&mut DVectorViewMut::from_slice(right, order)) {
        return 0;
    }
    // The determinant itself could underflow.
    let signs = factors.u().map_diagonal(f64::signum).product();
    (signs * factors.p().determinant::<f64>()) as i32
}

/// Solves `A X = B` in place by Gauss-Jordan elimination, where each of the `order` rows of
/// `matrix` holds a row of `A` and then a row of `B`. Returns `det A`; if it is zero or not finite,
/// `X` means nothing. Unlike [`solve`] it allocates nothing: it is for kernels.
#[inline]
pub fn eliminate(order: usize, matrix: &mut [f64]) -> f64 {
    let width = matrix.len() / order.max(1);
    let mut determinant = 1.0;
    for column in 0..order {
        let size = |row: usize| matrix[row * width + column].abs();
        let best = (column..order).fold(
            column,
            |best, row| if size(row) > size(best) { row } else { best },
        );
        if best != column {
            (column..width).for_each(|at| matrix.swap(best * width + at, column * width + at));
            determinant = -determinant;
        }
        let pivot = matrix[column * width + column];
        if pivot == 0.0 {
            return 0.0;
        }
        determinant *= pivot;
        (column + 1..width).for_each(|at| matrix[column * width + at] /= pivot);
        for row in (0..order).filter(|&row| row != column) {
            let factor = matrix[row * width + column];
            for at in column + 1..width {
                matrix[row * width + at] -= factor * matrix[column * width + at];
            }
        }
    }
    determinant
}

/// Returns the scalar product.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// As [`dot`], for long vectors. It keeps several sums, which is quicker and rounds less.
#[inline]
pub fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    const SUMS: usize = 16;
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<SUMS>(), b.as_chunks::<SUMS>());
    let mut sums = [0.0; SUMS];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..SUMS).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    for half in [8, 4, 2, 1] {
        (0..half).for_each(|lane| sums[lane] += sums[lane + half]);
    }
    sums[0] + dot(a_rest, b_rest)
}

/// Returns the Euclidean length.
#[inline]
pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// Returns the measure of the parallelepiped on the rows, which it makes orthogonal.
#[inline]
pub fn spanned(dimension: usize, rows: &mut [f64]) -> f64 {
    let mut measure = 1.0;
    let mut rest = rows;
    while let Some(row) = rest.split_off_mut(..dimension) {
        let square = dot(row, row);
        if square == 0.0 {
            return 0.0;
        }
        measure *= square.sqrt();
        for other in rest.chunks_exact_mut(dimension) {
            let along = dot(other, row) / square;
            other
                .iter_mut()
                .zip(&*row)
                .for_each(|(x, y)| *x -= along * y);
        }
    }
    measure
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solvers_swap_rows_and_tell_a_singular_system() {
        let mut right = [6.0, 7.0];
        assert_eq!(solve(&[0.0, 2.0, 4.0, 1.0], &mut right), -1);
        assert_eq!(right, [1.0, 3.0]);
        let mut system = [0.0, 2.0, 6.0, 4.0, 1.0, 7.0];
        assert_eq!(eliminate(2, &mut system), -8.0);
        assert_eq!([system[2], system[5]], right);
        assert_eq!(solve(&[1.0, 2.0, 2.0, 4.0], &mut right), 0);
        assert_eq!(eliminate(2, &mut [1.0, 2.0, 2.0, 4.0]), 0.0);
        assert_eq!(solve(&[1e-200, 0.0, 0.0, -1e-200], &mut right), -1);
    }
}
