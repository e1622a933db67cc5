//! LU factors that follow a change of rank one, by the method of Fletcher and Matthews.

mod factors;

pub(crate) use factors::Factors;

use crate::Backend;
use crate::measure::lanes::on_backend;

/// The factors `P A Q = L U` of a square matrix, updated in `O(n^2)` as the matrix changes.
///
/// No update divides by a pivot of `U`, so the matrix may be singular before or after.
/// Matrices go in and come out column by column.
///
/// # Example
/// ```
/// let mut lu = chainvol_core::Lu::new(2, &[1.0, 2.0, 2.0, 4.0]);
/// assert_eq!(lu.determinant(), 0.0);
/// lu.replace_column(0, &[3.0, 2.0]);
/// assert_eq!(lu.determinant(), 8.0);
/// ```
#[derive(Clone, Debug)]
pub struct Lu {
    factors: Factors,
    /// Column `k` of `L U` is column `columns[k]` of `A`.
    columns: Vec<usize>,
    backend: Backend,
}

impl Lu {
    /// Factorises a matrix with partial pivoting.
    ///
    /// # Panics
    /// If `order` is zero, or `matrix` does not hold `order * order` numbers.
    pub fn new(order: usize, matrix: &[f64]) -> Self {
        Self::on(Backend::default(), order, matrix)
    }

    fn on(backend: Backend, order: usize, matrix: &[f64]) -> Self {
        assert!(
            order > 0 && matrix.len() == order * order,
            "the matrix must be square"
        );
        let mut lu = Self {
            factors: Factors::new(order),
            columns: (0..order).collect(),
            backend,
        };
        matrix
            .chunks_exact(order)
            .for_each(|column| lu.push(column));
        lu
    }

    fn push(&mut self, column: &[f64]) {
        on_backend!(self.backend, cpu => self.factors.push(cpu, column));
    }

    /// Adds `u v^T` to the matrix, in two sweeps.
    ///
    /// # Panics
    /// If either vector is not as long as the matrix is wide.
    pub fn update(&mut self, u: &[f64], v: &[f64]) {
        let f = &mut self.factors;
        let (n, stride) = (f.order, f.stride);
        assert!(
            u.len() == n && v.len() == n,
            "the vectors must have {n} entries"
        );
        on_backend!(self.backend, cpu => {
            let mut w = vec![0.0; stride];
            factors::solve(cpu, &f.lower, &f.rows, n, u, &mut w);
            for k in (0..n - 1).rev() {
                f.upper[k * stride + k + 1] = 0.0;
                w[k] = f.step(cpu, k, w[k], w[k + 1]);
            }
            for (k, &column) in self.columns.iter().enumerate() {
                f.upper[k * stride] += w[0] * v[column];
            }
            for k in 0..n - 1 {
                f.clear_under_diagonal(cpu, k);
            }
        });
    }

    /// Replaces column `index` of the matrix, in one sweep. The column goes to the end of
    /// [`Lu::column_order`], and the later it stood there, the shorter the sweep.
    ///
    /// # Panics
    /// If there is no such column, or `column` is not as long as the matrix is high.
    pub fn replace_column(&mut self, index: usize, column: &[f64]) {
        let n = self.factors.order;
        assert!(column.len() == n, "the column must have {n} entries");
        let at = self
            .columns
            .iter()
            .position(|&k| k == index)
            .expect("the column must exist");
        on_backend!(self.backend, cpu => self.factors.remove(cpu, at));
        self.push(column);
        self.columns[at..].rotate_left(1);
        self.factors.sign *= sign_of_swaps(n - 1 - at);
    }

    /// Returns the determinant of the matrix.
    pub fn determinant(&self) -> f64 {
        (0..self.factors.order).fold(self.factors.sign, |product, k| {
            product * self.factors.pivot(k)
        })
    }

    /// Returns `L`, which has ones on its diagonal.
    pub fn lower(&self) -> Vec<f64> {
        let f = &self.factors;
        self.matrix(|row, column| {
            if row == column {
                1.0
            } else {
                f.lower[column * f.stride + row]
            }
        })
    }

    /// Returns `U`.
    pub fn upper(&self) -> Vec<f64> {
        let f = &self.factors;
        self.matrix(|row, column| {
            if row > column {
                0.0
            } else {
                f.upper[column * f.stride + row]
            }
        })
    }

    /// Returns `P`: for each row of `L U`, the row of the matrix that it stands for.
    pub fn row_order(&self) -> &[usize] {
        &self.factors.rows
    }

    /// Returns `Q`: for each column of `L U`, the column of the matrix that it stands for.
    pub fn column_order(&self) -> &[usize] {
        &self.columns
    }

    fn matrix(&self, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let n = self.factors.order;
        (0..n * n).map(|at| entry(at % n, at / n)).collect()
    }
}

/// Returns `(-1)^swaps`.
#[inline(always)]
pub(crate) fn sign_of_swaps(swaps: usize) -> f64 {
    if swaps.is_multiple_of(2) { 1.0 } else { -1.0 }
}

#[cfg(test)]
mod tests;
