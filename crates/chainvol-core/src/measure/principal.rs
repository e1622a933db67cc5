//! Principal moments and axes of an inertia tensor.

use chainvol_numeric::rounding::{MARGIN, UNIT, exponent_above, largest, shifted};
use nalgebra::{DMatrix, SymmetricEigen};

use crate::model::rounding::{UNDERFLOW, rescaled};
use crate::{Bounded, FloatRange};

/// Far more QR steps than any matrix of order 64 needs.
const MOST_STEPS: usize = 10_000;

/// The eigenvalues and eigenvectors of an inertia tensor.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Principal {
    /// The principal moments, from the least.
    pub moments: Bounded<Vec<f64>>,
    /// A unit axis for each moment, one after another, forming a right-handed frame.
    ///
    /// Axes have no bound of their own: where two moments are closer than their bounds, any pair
    /// of axes in their plane is as good.
    pub axes: Vec<f64>,
}

impl Principal {
    /// Diagonalises a symmetric tensor. Returns `None` if it is not square or not finite.
    pub fn of(inertia: &Bounded<Vec<f64>>) -> Option<Self> {
        let (n, size) = (inertia.value.len().isqrt(), largest(&inertia.value));
        if n == 0 || n * n != inertia.value.len() || !size.is_finite() {
            return None;
        }
        let exponent = exponent_above(size);
        let scaled = inertia.value.iter().map(|&x| shifted(x, -exponent));
        let matrix = DMatrix::from_iterator(n, n, scaled);
        // Entries that are only noise would turn the axes of a cube or a ball at random.
        let noise = shifted(inertia.bound, -exponent).min(1e-12);
        let clean =
            matrix.map_with_location(|i, j, x| if i != j && x.abs() <= noise { 0.0 } else { x });
        let eigen = SymmetricEigen::try_new(clean, f64::EPSILON, MOST_STEPS)?;

        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let moments: Vec<f64> = order.iter().map(|&k| eigen.eigenvalues[k]).collect();
        let mut axes: Vec<f64> = Vec::with_capacity(n * n);
        for &k in &order {
            let axis = eigen.eigenvectors.column(k);
            let sign = axis[axis.iamax()].signum();
            axes.extend(axis.iter().map(|x| x * sign + 0.0));
        }
        if crate::Lu::new(n, &axes).determinant() < 0.0 {
            axes[n * (n - 1)..].iter_mut().for_each(|x| *x = 0.0 - *x);
        }

        let bound = certify(matrix.as_slice(), &moments, &axes)
            + n as f64 * shifted(inertia.bound, -exponent);
        let mut moments = rescaled(moments, bound, exponent);
        if inertia.range != FloatRange::Within {
            moments.range = inertia.range;
        }
        Some(Self { moments, axes })
    }
}

/// Bounds how far `values` are from the eigenvalues of `matrix`, whatever found them.
///
/// By Weyl's theorem those are within `|A - Q D Q^T|` of the eigenvalues of `Q D Q^T`, and by
/// Ostrowski's these are within the fraction `|Q Q^T - I|` of `D`.
fn certify(matrix: &[f64], values: &[f64], vectors: &[f64]) -> f64 {
    let n = values.len();
    let (mut residual, mut skew) = (UNDERFLOW, UNDERFLOW);
    for (at, entry) in matrix.iter().enumerate() {
        let (i, j) = (at / n, at % n);
        let products = || vectors.chunks_exact(n).map(|q| q[i] * q[j]);
        residual += (products().zip(values).map(|(q, d)| q * d).sum::<f64>() - entry).powi(2);
        skew += (products().sum::<f64>() - f64::from(i == j)).powi(2);
    }
    // The Frobenius norm of `|Q| |Q^T|` is at most that of `Q`, squared.
    let rounding = (n + 2) as f64 * UNIT * vectors.iter().map(|x| x * x).sum::<f64>();
    (residual.sqrt() + largest(values) * (skew.sqrt() + 2.0 * rounding)) * MARGIN
}
