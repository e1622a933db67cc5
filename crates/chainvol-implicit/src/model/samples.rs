//! Values on a grid, and the piecewise cubic function through them.

use std::borrow::Cow;

use super::band;
use super::cell::{Cell, MAX_DIMENSION};
use super::error::{FunctionError, ImplicitError, Result};
use super::function::Function;
use super::layout::Layout;

/// Interpolation uses this many of the nearest points along each axis, if there are that many.
const STENCIL: usize = 4;

/// The error of the interpolant is judged from this many samples in a row.
const WINDOW: usize = 6;
/// A cubic errs by at most 3/128 of the fourth difference in an inner cell, always to the same side, and by
/// 1/24 in an end cell.
const INNER_DOUBT: f64 = 0.025;
const END_DOUBT: f64 = 0.0625;
/// The fifth difference is far below the fourth on a smooth function. At a kink it is as large, and the cubic
/// errs by this much of it: at a point, and on average over a boundary.
const KINK_DOUBT: f64 = 0.25;
const MEAN_KINK_DOUBT: f64 = 0.07;

/// How to read samples. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SampleOptions {
    /// The body is where the samples are at most this.
    pub level: f64,
    /// For each axis, whether the samples repeat along it; empty if none does. The box is then one
    /// period, and its far end has no sample of its own.
    pub periodic: Vec<bool>,
}

pub(crate) struct Samples<'a> {
    values: Cow<'a, [f64]>,
    layout: Layout,
    /// The points along each axis, with both ends of a period.
    pub shape: Vec<usize>,
    bounds: Cell,
}

/// The grid points used along one axis, with their weights for the value and for the derivative.
#[derive(Clone, Copy, Default)]
struct Stencil {
    indices: [usize; STENCIL],
    count: usize,
    weights: [(f64, f64); STENCIL],
}

/// Scales samples by a power of two if their squares, or those of their slopes, could leave the
/// range of `f64`. That moves no zero.
fn moderate(mut values: Cow<[f64]>) -> Cow<[f64]> {
    let largest = values.iter().fold(0.0, |most, x| x.abs().max(most));
    if largest > 0.0 && largest.is_finite() && !(1e-30..1e30).contains(&largest) {
        // The whole factor may itself be out of range.
        let half = (-0.5 * largest.log2()).round().exp2();
        values
            .to_mut()
            .iter_mut()
            .for_each(|x| *x = *x * half * half);
    }
    values
}

impl<'a> Samples<'a> {
    /// Without options, NaN is refused.
    pub(crate) fn new(
        mut values: Cow<'a, [f64]>,
        shape: &[usize],
        bounds: Cell,
        options: Option<&SampleOptions>,
    ) -> Result<Self> {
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
        let SampleOptions {
            level,
            mut periodic,
        } = options.cloned().unwrap_or_default();
        if !(periodic.is_empty() || periodic.len() == shape.len()) || !level.is_finite() {
            return invalid(format!(
                "the level must be finite, and `periodic` must have an entry for each of the {} axes",
                shape.len()
            ));
        }
        periodic.resize(shape.len(), false);
        let layout = Layout::new(shape, periodic);
        if level != 0.0 {
            values.to_mut().iter_mut().for_each(|value| *value -= level);
        }
        let is_wrong = |value: &f64| value.is_infinite() || value.is_nan() && options.is_none();
        if let Some(at) = values.iter().position(is_wrong) {
            return invalid(format!(
                "the sample at {:?} is {}; replace it with a finite number",
                layout.index(at),
                values[at]
            ));
        }
        let mut values = moderate(values);
        if values.iter().any(|value| value.is_nan()) {
            band::fill(values.to_mut(), &layout)?;
        }
        let points = shape.iter().zip(&layout.periodic);
        let shape = points
            .map(|(stored, &periodic)| stored + usize::from(periodic))
            .collect();
        Ok(Self {
            values,
            layout,
            shape,
            bounds,
        })
    }

    fn place(&self, index: impl Iterator<Item = usize>) -> usize {
        let wrapped = |index: usize, stored: usize| if index == stored { 0 } else { index };
        (index.zip(&self.layout.stored)).fold(0, |offset, (index, &stored)| {
            offset * stored + wrapped(index, stored)
        })
    }

    /// Returns the value at a grid point.
    pub(crate) fn at(&self, index: impl Iterator<Item = usize>) -> f64 {
        self.values[self.place(index)]
    }

    fn spacing(&self, axis: usize) -> f64 {
        self.bounds.width(axis) / (self.shape[axis] - 1) as f64
    }

    /// Returns how far the interpolant may be from the sampled function, in the cell that holds a point.
    pub(crate) fn doubt_at(&self, point: &[f64]) -> f64 {
        let cell =
            |axis: usize| ((point[axis] - self.bounds.lo[axis]) / self.spacing(axis)) as usize;
        self.doubt_after(
            self.place((0..point.len()).map(|axis| cell(axis).min(self.shape[axis] - 2))),
            KINK_DOUBT,
        )
    }

    /// The same, in the cell whose lowest corner is stored here.
    fn doubt_after(&self, at: usize, kinks: f64) -> f64 {
        // The errors along different axes add, so those of opposite signs do not pile up.
        let (mut sides, mut others) = ([0.0; 2], 0.0);
        for axis in 0..self.shape.len() {
            let (own, stored) = (self.layout.along(at, axis), self.layout.stored[axis]);
            let (count, back) = match self.layout.periodic[axis] {
                true => (WINDOW, WINDOW / 2 - 1),
                false => (
                    WINDOW.min(stored),
                    own - own
                        .saturating_sub(WINDOW / 2 - 1)
                        .min(stored - WINDOW.min(stored)),
                ),
            };
            let mut row = [0.0; WINDOW];
            for (step, value) in row[..count].iter_mut().enumerate() {
                *value = (self.layout.moved(at, axis, step as isize - back as isize))
                    .map_or(0.0, |at| self.values[at]);
            }
            // What is left is the two differences of the highest order but one.
            for left in (2..count).rev() {
                (0..left).for_each(|at| row[at] = row[at + 1] - row[at]);
            }
            let size = row[0].abs().max(row[1].abs());
            let fifth = (row[1] - row[0]).abs();
            others += kinks * fifth * (fifth / size).min(1.0);
            match back {
                _ if count < WINDOW => others += kinks * size,
                1..=3 => sides[usize::from(row[0] + row[1] < 0.0)] += INNER_DOUBT * size,
                _ => others += END_DOUBT * size,
            }
        }
        sides[0].max(sides[1]) + others
    }

    /// Returns the volume through which the error of the interpolant may move the boundary. Each edge
    /// of the grid that the boundary crosses stands for a cell's face of its shadow along that edge.
    pub(crate) fn doubtful_volume(&self) -> f64 {
        let (n, values, layout) = (self.shape.len(), &self.values, &self.layout);
        let cell: f64 = (0..n).map(|axis| self.spacing(axis)).product();
        let slope = |at: usize, axis: usize| {
            let [back, ahead] = [-1, 1].map(|way| layout.moved(at, axis, way));
            let steps = back.iter().chain(&ahead).count() as f64;
            (values[ahead.unwrap_or(at)] - values[back.unwrap_or(at)])
                / (steps * self.spacing(axis))
        };
        let mut volume = 0.0;
        for (at, axis) in (0..values.len()).flat_map(|at| (0..n).map(move |axis| (at, axis))) {
            let Some(next) = layout
                .moved(at, axis, 1)
                .filter(|&next| (values[at] <= 0.0) != (values[next] <= 0.0))
            else {
                continue;
            };
            let own = (values[next] - values[at]).abs() / self.spacing(axis);
            let others = (0..n)
                .filter(|&other| other != axis)
                .map(|other| 0.5 * (slope(at, other) + slope(next, other)));
            let steepness = others.fold(own, f64::hypot);
            volume += self.doubt_after(at, MEAN_KINK_DOUBT) / steepness * (own / steepness) * cell
                / self.spacing(axis);
        }
        volume
    }

    fn stencil(&self, axis: usize, x: f64) -> Stencil {
        let (points, stored) = (self.shape[axis], self.layout.stored[axis] as isize);
        let scale = (points - 1) as f64 / self.bounds.width(axis);
        let place = (x - self.bounds.lo[axis]) * scale;
        let (count, first) = match self.layout.periodic[axis] {
            true => (STENCIL, (place as isize).clamp(0, stored - 1) - 1),
            false => (
                points.min(STENCIL),
                (place as usize)
                    .saturating_sub(1)
                    .min(points - points.min(STENCIL)) as isize,
            ),
        };
        let indices = std::array::from_fn(|own| match first + own as isize {
            index if index < 0 => (index + stored) as usize,
            index if index >= stored => (index - stored) as usize,
            index => index as usize,
        });
        let mut weights = [(0.0, 0.0); STENCIL];
        for (own, weight) in weights[..count].iter_mut().enumerate() {
            let (mut value, mut slope, mut divisor) = (1.0, 0.0, 1.0);
            for other in (0..count).filter(|&other| other != own) {
                let factor = place - (first + other as isize) as f64;
                (value, slope) = (value * factor, slope * factor + value);
                divisor *= own as f64 - other as f64;
            }
            *weight = (value / divisor, slope * scale / divisor);
        }
        Stencil {
            indices,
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
        let start = offset * self.layout.stored[axis];
        let (mut value, mut slope) = (0.0, 0.0);
        for (index, weight) in stencil
            .indices
            .iter()
            .zip(&stencil.weights[..stencil.count])
        {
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
