//! Small dense systems, row after row in a slice.

/// Solves `A X = B` in place by Gauss-Jordan elimination, where each of the `order` rows of
/// `matrix` holds a row of `A` and then a row of `B`. Returns `det A`; if it is zero or not finite,
/// `X` means nothing.
pub(crate) fn eliminate(order: usize, matrix: &mut [f64]) -> f64 {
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

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns the measure of the parallelepiped on the rows, which it makes orthogonal.
pub(crate) fn spanned(dimension: usize, rows: &mut [f64]) -> f64 {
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
