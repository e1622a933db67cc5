//! `P A = L U` for a matrix whose columns come and go, with a bound on each column's error.

use chainvol_numeric::rounding::UNIT;
use fearless_simd::prelude::*;

use crate::measure::lanes::{Cpu, STRIP, Strip, splat};
use crate::model::rounding::{LEAST_PIVOT, SQUARE_FLOOR};

/// The factors of a matrix of `order` rows and `len <= order` columns.
///
/// Layout: both are stored by columns of `stride` numbers, a whole number of vectors. `lower`
/// holds zeros on and above its diagonal; what `upper` holds below its own is ignored.
#[derive(Clone, Debug)]
pub(crate) struct Factors {
    pub(super) order: usize,
    pub(super) stride: usize,
    pub(super) len: usize,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// Row `i` of `L U` is row `rows[i]` of `A`.
    pub(super) rows: Vec<usize>,
    /// The sign of that permutation.
    pub(crate) sign: f64,
    /// For each column, a bound on the distance from `P A` to the exact product `L U`.
    pub(crate) errors: Vec<f64>,
}

impl Factors {
    pub(crate) fn new(order: usize) -> Self {
        let stride = order.next_multiple_of(STRIP);
        Self {
            order,
            stride,
            len: 0,
            lower: vec![0.0; order * stride],
            upper: vec![0.0; order * stride],
            rows: (0..order).collect(),
            sign: 1.0,
            errors: vec![0.0; order],
        }
    }

    /// Drops every column.
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub(crate) fn pivot(&self, k: usize) -> f64 {
        self.upper[k * self.stride + k]
    }

    /// Appends a column: one stage of left-looking elimination with partial pivoting.
    #[inline(always)]
    pub(crate) fn push<S: Cpu>(&mut self, cpu: S, column: &[f64]) {
        let (n, stride, c) = (self.order, self.stride, self.len);
        let w = &mut self.upper[c * stride..][..stride];
        let squares = solve(cpu, &self.lower, &self.rows, c, column, w);
        // Cauchy–Schwarz over the column's own rounding, c stages and two more roundings.
        self.errors[c] = (squares * (c + 9) as f64).sqrt() * (S::ROUNDINGS * UNIT);
        self.len += 1;
        if c + 1 == n {
            return;
        }
        let mut best = c;
        for i in c + 1..n {
            if w[i].abs() > w[best].abs() {
                best = i;
            }
        }
        w.swap(c, best);
        let factor = if w[c].abs() > LEAST_PIVOT {
            1.0 / w[c]
        } else {
            0.0
        };
        for (l, x) in self.lower[c * stride..][c + 1..n]
            .iter_mut()
            .zip(&w[c + 1..n])
        {
            *l = x * factor;
        }
        if best != c {
            self.swap_rows(c, best);
        }
    }

    /// Swaps rows `k` and `other > k` in `P` and in the first `k` columns of `L`.
    #[inline(always)]
    fn swap_rows(&mut self, k: usize, other: usize) {
        for column in self.lower.chunks_exact_mut(self.stride).take(k) {
            column.swap(k, other);
        }
        self.rows.swap(k, other);
        self.sign = -self.sign;
    }

    /// Removes column `j`. Those after it move up, which leaves one entry under the diagonal in
    /// each, and a sweep of steps clears these.
    #[inline(always)]
    pub(crate) fn remove<S: Cpu>(&mut self, cpu: S, j: usize) {
        self.len -= 1;
        if j < self.len {
            let stride = self.stride;
            self.upper
                .copy_within((j + 1) * stride..(self.len + 1) * stride, j * stride);
            for k in j..self.len {
                self.errors[k] = self.errors[k + 1];
            }
            for k in j..self.len {
                self.clear_under_diagonal(cpu, k);
            }
        }
    }

    /// Zeroes entry `(k + 1, k)` of `U`.
    #[inline(always)]
    pub(super) fn clear_under_diagonal<S: Cpu>(&mut self, cpu: S, k: usize) {
        let at = k * self.stride + k;
        self.step(cpu, k, self.upper[at], self.upper[at + 1]);
    }

    /// The Fletcher–Matthews step on rows `k` and `k + 1`: the change of `U` that turns the pair
    /// `(a, b)` into `(*, 0)`, and the change of `L` and `P` that makes up for it. Returns `*`.
    ///
    /// It divides by the larger of two numbers that are not both zero, never by a pivot as such,
    /// so a singular matrix is no obstacle.
    #[inline(always)]
    pub(super) fn step<S: Cpu>(&mut self, _: S, k: usize, a: f64, b: f64) -> f64 {
        if b == 0.0 {
            return a;
        }
        let (n, stride) = (self.order, self.stride);
        let (left, right) = self.lower[k * stride..].split_at_mut(stride);
        let l = left[k + 1];
        let delta = S::times_plus(l, a, b);
        let swap = a.abs() < delta.abs();
        let ratio = if swap { a / delta } else { b / a };

        left[k + 1] = if swap { ratio } else { l + ratio };
        let mut squares = [l * l, 0.0, left[k + 1] * left[k + 1], 0.0];
        for (x, y) in left[k + 2..n].iter_mut().zip(&mut right[k + 2..n]) {
            let old = [*x, *y];
            if swap {
                *y = S::times_plus(-l, old[1], old[0]);
                *x = S::times_plus(ratio, *y, old[1]);
            } else {
                *x = S::times_plus(ratio, *y, *x);
            }
            for (square, entry) in squares.iter_mut().zip([old[0], old[1], *x, *y]) {
                *square = S::times_plus(entry, entry, *square);
            }
        }
        let longest = squares
            .into_iter()
            .fold(0.0, |a, b| if b > a { b } else { a });
        let weight = (1.0 + longest).sqrt() * (S::ROUNDINGS * UNIT);

        let columns = self.upper[k * stride..].chunks_exact_mut(stride);
        for (column, error) in columns.zip(&mut self.errors[k..self.len]) {
            let (x, y) = (column[k], column[k + 1]);
            let (top, bottom) = if swap {
                (S::times_plus(l, x, y), x)
            } else {
                (x, y)
            };
            let bottom = S::times_plus(-ratio, top, bottom);
            (column[k], column[k + 1]) = (top, bottom);
            *error += weight * (2.0 * (x.abs() + top.abs()) + y.abs() + bottom.abs());
        }
        if swap {
            self.swap_rows(k, k + 1);
        }
        if swap { delta } else { a }
    }
}

/// Writes `P column` to `w` and applies the first `stages` columns of `L^-1` to it. Returns the
/// sum of the squares of every value that an entry took on the way.
#[inline(always)]
pub(super) fn solve<S: Cpu>(
    cpu: S,
    lower: &[f64],
    rows: &[usize],
    stages: usize,
    column: &[f64],
    w: &mut [f64],
) -> f64 {
    let stride = w.len();
    let mut squares = splat(cpu, SQUARE_FLOOR);
    for (strip, rows) in rows.chunks(STRIP).enumerate() {
        let start = strip * STRIP;
        let mut entries = [0.0; STRIP];
        for (lane, entry) in entries.iter_mut().enumerate() {
            *entry = rows.get(lane).map_or(0.0, |&row| column[row]);
        }
        let mut x = Strip::load_array(cpu, entries);
        let mut strip_squares = x * x;
        let mut columns = lower.chunks_exact(stride).take(stages);
        for (&above, l) in w[..start].iter().zip(&mut columns) {
            x = Strip::from_slice(cpu, &l[start..start + STRIP]).mul_add(-above, x);
            strip_squares = x.mul_add(x, strip_squares);
        }
        for lane in 0..STRIP - 1 {
            let Some(l) = columns.next() else { break };
            x = Strip::from_slice(cpu, &l[start..start + STRIP]).mul_add(-x[lane], x);
            strip_squares = x.mul_add(x, strip_squares);
        }
        x.store_slice(&mut w[start..start + STRIP]);
        squares += strip_squares;
    }
    squares.reduce_sum()
}
