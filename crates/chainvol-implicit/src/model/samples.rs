//! Values on a grid, and the piecewise cubic function through them.

use std::borrow::Cow;

use super::cell::{Cell, MAX_DIMENSION};
use super::error::{FunctionError, ImplicitError, Result};
use super::function::Function;

/// Interpolation uses this many of the nearest points along each axis, if there are that many.
const STENCIL: usize = 4;

pub(crate) struct Samples<'a> {
    values: Cow<'a, [f64]>,
    pub shape: Vec<usize>,
    bounds: Cell,
}

/// The grid points used along one axis, with their weights for the value and for the derivative.
#[derive(Clone, Copy, Default)]
struct Stencil {
    first: usize,
    count: usize,
    weights: [(f64, f64); STENCIL],
}

impl<'a> Samples<'a> {
    pub(crate) fn new(values: Cow<'a, [f64]>, shape: &[usize], bounds: Cell) -> Result<Self> {
        let invalid = |text| Err(ImplicitError::Invalid(text));
        if shape.len() != bounds.dimension || shape.iter().any(|&points| points < 2) {
            return invalid(format!(
                "the grid has shape {shape:?}; it needs at least 2 points along each of the box's {} sides",
                bounds.dimension
            ));
        }
        if shape
            .iter()
            .try_fold(1usize, |count, &points| count.checked_mul(points))
            != Some(values.len())
        {
            return invalid(format!(
                "{} values do not fill a grid of shape {shape:?}; check the shape",
                values.len()
            ));
        }
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            let stride = |axis: usize| shape[axis + 1..].iter().product::<usize>();
            let index: Vec<usize> = (0..shape.len())
                .map(|axis| at / stride(axis) % shape[axis])
                .collect();
            return invalid(format!(
                "the sample at {index:?} is {}; replace it with a finite number",
                values[at]
            ));
        }
        Ok(Self {
            values,
            shape: shape.to_vec(),
            bounds,
        })
    }

    /// Returns the value at a grid point.
    pub(crate) fn at(&self, index: impl Iterator<Item = usize>) -> f64 {
        self.values[index
            .zip(&self.shape)
            .fold(0, |offset, (index, points)| offset * points + index)]
    }

    fn stencil(&self, axis: usize, x: f64) -> Stencil {
        let points = self.shape[axis];
        let scale = (points - 1) as f64 / self.bounds.width(axis);
        let place = (x - self.bounds.lo[axis]) * scale;
        let count = points.min(STENCIL);
        let first = (place as usize).saturating_sub(1).min(points - count);
        let mut weights = [(0.0, 0.0); STENCIL];
        for (own, weight) in weights[..count].iter_mut().enumerate() {
            let (mut value, mut slope, mut divisor) = (1.0, 0.0, 1.0);
            for other in (0..count).filter(|&other| other != own) {
                let factor = place - (first + other) as f64;
                (value, slope) = (value * factor, slope * factor + value);
                divisor *= own as f64 - other as f64;
            }
            *weight = (value / divisor, slope * scale / divisor);
        }
        Stencil {
            first,
            count,
            weights,
        }
    }

    /// Interpolates along the axes from `axis` on, in the part of the grid that `offset` picks out.
    /// Adds the gradient along those axes, times `scale`, to `gradient`.
    fn blend(
        &self,
        stencils: &[Stencil],
        axis: usize,
        offset: usize,
        scale: f64,
        gradient: &mut [f64],
    ) -> f64 {
        let stencil = &stencils[axis];
        let start = offset * self.shape[axis] + stencil.first;
        let (mut value, mut slope) = (0.0, 0.0);
        for (index, weight) in stencil.weights[..stencil.count].iter().enumerate() {
            let inner = match axis + 1 == stencils.len() {
                true => self.values[start + index],
                false => self.blend(
                    stencils,
                    axis + 1,
                    start + index,
                    scale * weight.0,
                    gradient,
                ),
            };
            value += weight.0 * inner;
            slope += weight.1 * inner;
        }
        gradient[axis] += scale * slope;
        value
    }

    fn interpolate(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let mut stencils = [Stencil::default(); MAX_DIMENSION];
        for (axis, &x) in point.iter().enumerate() {
            stencils[axis] = self.stencil(axis, x);
        }
        gradient.fill(0.0);
        self.blend(&stencils[..point.len()], 0, 0, 1.0, gradient)
    }
}

impl Function for Samples<'_> {
    fn values(&self, points: &[f64], values: &mut [f64]) -> std::result::Result<(), FunctionError> {
        for (point, value) in points.chunks_exact(self.shape.len()).zip(values) {
            *value = self.interpolate(point, &mut [0.0; MAX_DIMENSION]);
        }
        Ok(())
    }

    fn gradients(
        &self,
        points: &[f64],
        gradients: &mut [f64],
    ) -> Option<std::result::Result<(), FunctionError>> {
        let n = self.shape.len();
        for (point, gradient) in points.chunks_exact(n).zip(gradients.chunks_exact_mut(n)) {
            self.interpolate(point, gradient);
        }
        Some(Ok(()))
    }
}
