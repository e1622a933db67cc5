//! A manifold's equations at many points, and Newton's method onto their common zeros.

use chainvol_numeric::dense::{dot, eliminate, norm};

use super::shape::Shape;
use crate::model::cell::{Cell, Point};
use crate::model::error::Result;

/// Enough steps to come from a corner of the box, halving the distance with each, and then converge.
const STEPS: usize = 60;
/// A step that is this much shorter than the one before shows Newton's method converging as it
/// does only where the gradients are independent.
const QUADRATIC: f64 = 1e-3;

/// The values and gradients of each equation at some points.
#[derive(Default)]
pub(crate) struct Jets {
    values: Vec<Vec<f64>>,
    gradients: Vec<Vec<f64>>,
}

impl Jets {
    /// `scale` is the size of the manifold, for difference quotients.
    pub(crate) fn evaluate(&mut self, shape: &Shape, scale: &Cell, points: &[f64]) -> Result<()> {
        for (at, equation) in shape.equations().enumerate() {
            if at == self.values.len() {
                self.values.push(Vec::new());
                self.gradients.push(Vec::new());
            }
            self.values[at].resize(points.len() / scale.dimension, 0.0);
            self.gradients[at].resize(points.len(), 0.0);
            equation.gradients(scale, points, &mut self.values[at], &mut self.gradients[at])?;
        }
        Ok(())
    }

    /// Iterates over the equations' values and gradients at one point, in `n` dimensions.
    pub(crate) fn at(&self, point: usize, n: usize) -> impl Iterator<Item = (f64, &[f64])> + Clone {
        let both = self.values.iter().zip(&self.gradients);
        both.map(move |(values, gradients)| (values[point], &gradients[point * n..][..n]))
    }

    /// Returns the shortest step that would make the equations zero if they were linear.
    fn step(&self, point: usize, n: usize) -> Option<Point> {
        let (rows, mut system) = (self.at(point, n), Vec::new());
        let lengths = Vec::from_iter(
            rows.clone()
                .map(|(_, row)| row.iter().copied().fold(0.0, f64::hypot)),
        );
        let unit = |((_, row), length): ((f64, &[f64]), &f64)| {
            Vec::from_iter(row.iter().map(|x| x / length))
        };
        let normals = Vec::from_iter(rows.clone().zip(&lengths).map(unit));
        for (((value, _), length), normal) in rows.zip(&lengths).zip(&normals) {
            system.extend(normals.iter().map(|other| dot(normal, other)));
            system.push(value / length);
        }
        // Below this the determinant is rounding alone.
        if eliminate(normals.len(), &mut system) < 64.0 * f64::EPSILON {
            return None;
        }
        let mut step = Point::default();
        for (row, normal) in system.chunks(normals.len() + 1).zip(&normals) {
            step.iter_mut()
                .zip(normal)
                .for_each(|(x, along)| *x -= along * row[normals.len()]);
        }
        step.iter().all(|x| x.is_finite()).then_some(step)
    }
}

/// Moves points onto the manifold, within `bounds`. Returns those that arrive at a regular point
/// of it, in order, and the number of steps taken.
pub(crate) fn project(shape: &Shape, bounds: &Cell, starts: &[f64]) -> Result<(Vec<f64>, usize)> {
    let (n, mut jets, mut steps) = (bounds.dimension, Jets::default(), 0);
    let mut points = starts.to_vec();
    // Each point that is under way, with the length of its last step.
    let mut moving = Vec::from_iter((0..points.len() / n).map(|at| (at, 0.0)));
    let mut arrived = vec![false; moving.len()];
    for _ in 0..STEPS {
        let batch = moving.iter().flat_map(|(at, _)| &points[at * n..][..n]);
        jets.evaluate(shape, bounds, &Vec::from_iter(batch.copied()))?;
        steps += moving.len();
        let mut index = 0;
        moving.retain_mut(|(at, last)| {
            index += 1;
            let Some(step) = jets.step(index - 1, n) else {
                return false;
            };
            let (point, length) = (&mut points[*at * n..][..n], norm(&step));
            for (axis, x) in point.iter_mut().enumerate() {
                *x = (*x + step[axis]).clamp(bounds.lo[axis], bounds.hi[axis]);
            }
            let rounding = 8.0 * f64::EPSILON * norm(point);
            let is_short = length <= rounding + 1e-12 * bounds.diagonal();
            arrived[*at] = is_short && length <= rounding.max(QUADRATIC * *last);
            *last = length;
            !is_short
        });
    }
    let kept = points
        .chunks(n)
        .zip(arrived)
        .filter(|(_, arrived)| *arrived);
    Ok((kept.flat_map(|(point, _)| point).copied().collect(), steps))
}
