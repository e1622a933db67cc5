//! A caller's function as a level function. Its ranges over a cell can only be guessed from samples.

use chainvol_expr::Interval;

use super::enclosure::{Enclosure, Rough};
use super::function::Level;
use crate::model::cell::{Cell, MAX_DIMENSION, members, size};
use crate::model::error::{ImplicitError, Result};
use crate::model::function::Function;

/// The step of a difference quotient, in cell widths. The five-point formula errs by its fourth
/// power, and rounding by its inverse.
const STEP: f64 = 1.0 / 1024.0;

/// Twelve times the weights of the derivative at each of five equally spaced points.
const STENCILS: [[f64; 5]; 5] = [
    [-25.0, 48.0, -36.0, 16.0, -3.0],
    [-3.0, -10.0, 18.0, -6.0, 1.0],
    [1.0, -8.0, 0.0, 8.0, -1.0],
    [-1.0, 6.0, -18.0, 10.0, 3.0],
    [3.0, -16.0, 36.0, -48.0, 25.0],
];

/// How many third differences a function may lie beyond its samples: `|x|^(1/3)` needs about 6.
const ROUGHNESS: f64 = 8.0;

pub(super) struct Sampled<'a> {
    pub function: &'a dyn Function,
    pub bounds: Cell,
}

impl Sampled<'_> {
    /// Differentiates along `axis` without leaving the box, where the function may be undefined.
    fn differentiate(&self, axis: usize, step: f64, points: &[f64], out: &mut [f64]) -> Result<()> {
        let n = self.bounds.dimension;
        let (lo, hi) = (self.bounds.lo[axis], self.bounds.hi[axis]);
        let place = |x: f64| {
            let (below, above) = (((x - lo) / step) as usize, ((hi - x) / step) as usize);
            below.min(2).max(4 - above.min(4))
        };
        let mut probes = Vec::with_capacity(4 * points.len() + points.len());
        for point in points.chunks_exact(n) {
            let own = place(point[axis]);
            for index in (0..5).filter(|&index| STENCILS[own][index] != 0.0) {
                let at = probes.len() + axis;
                probes.extend(point);
                probes[at] = (point[axis] + (index as f64 - own as f64) * step).clamp(lo, hi);
            }
        }
        let mut values = vec![0.0; probes.len() / n];
        self.values(&probes, &mut values)?;
        let mut rest = &values[..];
        for (point, gradient) in points.chunks_exact(n).zip(out.chunks_exact_mut(n)) {
            let weights = STENCILS[place(point[axis])]
                .iter()
                .filter(|&&weight| weight != 0.0);
            let own;
            (own, rest) = rest.split_at(weights.clone().count());
            let sum: f64 = weights
                .zip(own)
                .map(|(weight, value)| weight * (value - own[0]))
                .sum();
            gradient[axis] = sum / (12.0 * step);
        }
        Ok(())
    }
}

impl Level for Sampled<'_> {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        self.function
            .values(points, values)
            .map_err(ImplicitError::Function)?;
        let n = self.bounds.dimension;
        match values.iter().position(|value| value.is_nan()) {
            None => Ok(()),
            Some(at) => Err(ImplicitError::NotANumber {
                point: points[at * n..][..n].to_vec(),
                operation: "the function".into(),
            }),
        }
    }

    fn gradients(
        &self,
        cell: &Cell,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<()> {
        self.values(points, values)?;
        if values.is_empty() {
            return Ok(());
        }
        if let Some(outcome) = self.function.gradients(points, gradients) {
            return outcome.map_err(ImplicitError::Function);
        }
        gradients.fill(0.0);
        for axis in members(cell.free_axes()) {
            // A power of two, so that the probes are equally spaced in spite of rounding.
            let step = (STEP * cell.width(axis)).log2().floor().exp2();
            self.differentiate(axis, step, points, gradients)?;
        }
        Ok(())
    }

    /// Takes the ranges of the samples and of their difference quotients, and widens both by more
    /// than a function with a steady curvature needs.
    fn enclose(&self, cell: &Cell) -> Result<Enclosure> {
        let free = cell.free_axes();
        let side: usize = if size(free) <= 4 { 5 } else { 3 };
        let count = side.pow(size(free) as u32);
        let stride = |axis: usize| side.pow(size(free & ((1 << axis) - 1)) as u32);
        let gaps = (side - 1) as f64;
        let mut points = Vec::with_capacity(count * cell.dimension);
        for index in 0..count {
            let point = cell.point(|axis| (index / stride(axis) % side) as f64 / gaps);
            points.extend(&point[..cell.dimension]);
        }
        let mut values = vec![0.0; count];
        self.values(&points, &mut values)?;

        let range = Interval::spanning(&values);
        let mut slope = [Interval::default(); MAX_DIMENSION];
        let mut margin = 0.0;
        for axis in members(free) {
            let (stride, gap) = (stride(axis), cell.width(axis) / gaps);
            let later = (0..count).filter(|index| index / stride % side > 0);
            let rise = Interval::spanning(&Vec::from_iter(
                later.map(|at| values[at] - values[at - stride]),
            ));
            // The third difference is small where the function is smooth, and large next to a cusp,
            // which reaches much further between two samples than a parabola does.
            let third = |at: usize| {
                values[at]
                    - 3.0 * (values[at - stride] - values[at - 2 * stride])
                    - values[at - 3 * stride]
            };
            let rough = (0..count)
                .filter(|index| index / stride % side > 2)
                .map(|at| third(at).abs())
                .fold(0.0, f64::max);
            margin += rise.half_width() + ROUGHNESS * rough;
            slope[axis] = Interval::around(
                rise.mid() / gap,
                ((1.0 + 3.0 / gaps) * rise.half_width() + ROUGHNESS * rough) / gap,
            );
        }
        let noise = 4.0 * Enclosure::rounding(&slope, cell);
        let margin = if range.least() == f64::INFINITY {
            0.0
        } else {
            margin
        };
        Ok(Enclosure {
            range: range.padded(margin),
            value: values[count / 2],
            blur: noise,
            noise,
            defined: true,
            slope,
        })
    }
}
