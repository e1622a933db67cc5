//! Bounds on the inverses of all the matrices in an interval matrix.

use chainvol_expr::Interval;
use chainvol_numeric::dense::eliminate;
use chainvol_numeric::rounding::MARGIN;

/// What Krawczyk's method needs of a Jacobian `J`: a matrix `C` near the inverse of its middle, and a
/// positive `G` with `G >= I + |I - C J| G`. That proves that `x - C f(x)` contracts, that `G` bounds
/// the sum of the powers of `|I - C J|`, and that `G |C|` bounds the inverse of every `J`.
pub(super) struct Inverse {
    order: usize,
    middle: Vec<f64>,
    gain: Vec<f64>,
}

/// Returns the inverse of a matrix that is given row after row, without proof.
pub(super) fn inverted(order: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Vec<f64>> {
    let wide = |at: usize| match (at / (2 * order), at % (2 * order)) {
        (row, column) if column < order => entry(row, column),
        (row, column) => f64::from(column - order == row),
    };
    let mut system = Vec::from_iter((0..2 * order * order).map(wide));
    let determinant = eliminate(order, &mut system);
    let rows = system.chunks_exact(2 * order).flat_map(|row| &row[order..]);
    let inverse = Vec::from_iter(rows.copied());
    (determinant != 0.0 && inverse.iter().all(|x| x.is_finite())).then_some(inverse)
}

/// Multiplies a vector by a square matrix. Both have `order` rows, and the vector has room for `N`.
#[inline]
pub(super) fn times<const N: usize>(order: usize, matrix: &[f64], vector: &[f64; N]) -> [f64; N] {
    with_entries(order, matrix, vector, |entry| entry)
}

#[inline]
fn with_entries<const N: usize>(
    order: usize,
    matrix: &[f64],
    vector: &[f64; N],
    taken: fn(f64) -> f64,
) -> [f64; N] {
    let (order, mut product) = (order.min(N), [0.0; N]);
    for row in 0..order {
        let terms = (0..order).map(|column| taken(matrix[row * order + column]) * vector[column]);
        product[row] = terms.sum();
    }
    product
}

impl Inverse {
    /// Returns `None` unless every matrix with these entries is proven to have an inverse.
    pub(super) fn new(order: usize, entry: impl Fn(usize, usize) -> Interval) -> Option<Self> {
        let middle = inverted(order, |row, column| entry(row, column).mid())?;
        let unit = |row: usize, column: usize| f64::from(row == column);
        let excess = Vec::from_iter((0..order * order).map(|at| {
            let (row, column) = (at / order, at % order);
            let terms = (0..order).map(|k| entry(k, column) * middle[row * order + k]);
            terms
                .fold(Interval::point(unit(row, column)), |rest, term| rest - term)
                .magnitude()
        }));
        // Solving for a slightly larger excess leaves room for the check's rounding.
        let gain = inverted(order, |row, column| {
            unit(row, column) - 1.001 * excess[row * order + column] - 1e-30
        })?;
        let gain = Vec::from_iter(gain.iter().map(|entry| 1.001 * entry));
        let holds = (0..order * order).all(|at| {
            let (row, column) = (at / order, at % order);
            let terms = (0..order).map(|k| excess[row * order + k] * gain[k * order + column]);
            gain[at] > 0.0 && gain[at] >= (unit(row, column) + terms.sum::<f64>()) * MARGIN
        });
        holds.then_some(Self {
            order,
            middle,
            gain,
        })
    }

    /// Returns `C values`, rounded.
    #[inline]
    pub(super) fn step<const N: usize>(&self, values: &[f64; N]) -> [f64; N] {
        times(self.order, &self.middle, values)
    }

    /// Bounds `|C| sizes`.
    #[inline]
    pub(super) fn step_size<const N: usize>(&self, sizes: &[f64; N]) -> [f64; N] {
        with_entries(self.order, &self.middle, sizes, f64::abs).map(|size| size * MARGIN)
    }

    /// Bounds `G steps`: how far all the steps of the iteration lead, if the first is at most `steps`.
    #[inline]
    pub(super) fn journey<const N: usize>(&self, steps: &[f64; N]) -> [f64; N] {
        times(self.order, &self.gain, steps).map(|distance| distance * MARGIN)
    }
}
