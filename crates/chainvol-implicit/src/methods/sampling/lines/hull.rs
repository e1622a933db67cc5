//! Pilot casts that fit a lattice to a part: an ellipsoid round it for the lines to fill, and a
//! shape in which its normals favour no direction.

use nalgebra::DVector;

use super::part::{Draw, Part, Scheme};
use super::survey::{PILOT_LINES, Survey};
use super::symmetry::Symmetry;
use crate::methods::sampling::frame::{Frame, Matrix, map};
use crate::model::cell::Point;
use crate::model::error::Result;

/// How much larger than the farthest point known the lines' ellipsoid is.
pub(super) const MARGIN: f64 = 1.04;
/// The fewest and the most pilot casts. They go on while the body reaches out of the ellipsoid.
const CASTS: [usize; 2] = [3, 12];
/// The most samples on a pilot's line. Rays may have needed more, to see past a bend.
const PILOT_COMB: usize = 12;
/// The points that an ellipsoid is fitted to, of each kind.
const POINTS: usize = 400;

/// Returns the shape of nearly the smallest ellipsoid round the points, by Titterington's
/// iteration: each point's weight is multiplied by its squared distance in the weighted covariance.
fn enclosing(start: &Frame, mut points: Vec<Point>) -> Option<Frame> {
    const STEPS: usize = 24;
    let n = start.dimension();
    points.sort_by_cached_key(|point| std::cmp::Reverse(start.distance(point).to_bits()));
    let (far, rest) = points
        .split_at_checked(POINTS.min(points.len()))
        .filter(|(far, _)| far.len() >= 4 * n)?;
    let chosen = far
        .iter()
        .chain(rest.iter().step_by(1 + rest.len() / POINTS));
    let places: Vec<f64> = chosen
        .flat_map(|point| start.locate(point).into_iter().take(n))
        .collect();
    let places = Matrix::from_column_slice(n, places.len() / n, &places);
    let mut weights = DVector::repeat(places.ncols(), 1.0 / places.ncols() as f64);
    let mut fit = None;
    for _ in 0..STEPS {
        let mean = &places * &weights;
        let arms = Matrix::from_fn(n, places.ncols(), |axis, at| {
            places[(axis, at)] - mean[axis]
        });
        let weighted =
            Matrix::from_fn(places.ncols(), n, |at, axis| arms[(axis, at)] * weights[at]);
        let root = (&arms * weighted).cholesky()?.unpack();
        let whitened = root.clone().try_inverse()? * arms;
        for (weight, arm) in weights.iter_mut().zip(whitened.column_iter()) {
            *weight *= (1.0 + arm.norm_squared()) / (n + 1) as f64;
        }
        fit = Some((mean, root));
    }
    let (mean, root) = fit?;
    Frame::new(
        map(start.centre, &start.axes, mean.as_slice()),
        &start.axes * root,
    )
}

/// Returns a lattice's shape, changed so that normals with the second moments `spread` in it would
/// favour no direction.
fn evened(shape: &Matrix, spread: Matrix, frame: &Frame) -> Option<Matrix> {
    let scale = frame.dimension() as f64 / spread.trace();
    let next = shape
        * (spread * scale)
            .cholesky()?
            .unpack()
            .try_inverse()?
            .transpose();
    // A lattice far more uneven than this comes of too few crossings, and is slow to list.
    let local = &frame.inverse * &next;
    (local.amax() * local.try_inverse()?.amax() < 30.0).then_some(next)
}

fn reach(frame: &Frame, points: &[Point]) -> f64 {
    points
        .iter()
        .map(|point| frame.distance(point))
        .fold(0.0, f64::max)
}

/// Scales a frame so that its unit ball just holds the points, and gives it the radius `margin`.
fn around(mut frame: Frame, points: &[Point], margin: f64) -> Frame {
    let reach = reach(&frame, points);
    frame.axes *= reach;
    frame.inverse /= reach;
    Frame {
        radius: margin,
        ..frame
    }
}

/// Returns a lattice whose cell has the axes `shape` in space, on the first `axes` of the frame's.
fn lattice(frame: &Frame, shape: &Matrix, axes: usize) -> Scheme {
    let cell = (&frame.inverse * shape).resize(axes, axes, 0.0);
    Scheme::Lattice(&cell / cell.amax())
}

/// A lattice that is being fitted.
struct Fit {
    part: Part,
    /// The axes of a cell, in space.
    shape: Matrix,
    /// Points inside the part, then those of its crossings.
    points: Vec<Point>,
    /// The normals at the crossings.
    normals: Vec<Point>,
}

impl Survey<'_> {
    /// Casts pilots until the part stays within its frame's ball, and refits that after each.
    fn fit_lattice(&mut self, fit: &mut Fit, symmetry: Option<&Symmetry>) -> Result<()> {
        let Fit {
            part,
            shape,
            points,
            normals,
        } = fit;
        let n = part.frame.dimension();
        let axes = symmetry.map_or(n, |symmetry| n + 1 - symmetry.round);
        for cast in 1..=CASTS[1] {
            part.scheme = lattice(&part.frame, shape, axes);
            let (mut spread, to_lattice) = (Matrix::zeros(n, n), shape.transpose() / shape.amax());
            let (draw, unit) = (
                Draw::whole(4.0 * PILOT_LINES, cast),
                shape.amax().powi(1 - n as i32),
            );
            let ends = part.cast(self.worker, draw, &mut |patch| {
                points.push(patch.crossing.point);
                normals.push(patch.crossing.normal);
                let area = map(Point::default(), &to_lattice, &patch.crossing.normal[..n]);
                let area = DVector::from_column_slice(&area[..n]) * (patch.stretch * unit);
                if area.norm().is_normal() {
                    spread.ger(1.0 / area.norm(), &area, &area, 1.0);
                }
                Ok(())
            })?;
            self.evaluations += ends.evaluations;
            let leaks = part.leaks(&ends);
            // Any other part's ball says what belongs to it, and must stay.
            if part.is_last {
                let margin = if leaks { 1.25 } else { MARGIN };
                part.frame.radius *= margin;
                let frame = enclosing(&part.frame, points.clone());
                if let Some(frame) =
                    symmetry.map_or(frame.clone(), |symmetry| symmetry.frame(&frame?))
                {
                    part.frame = around(frame, points, margin);
                }
            }
            if symmetry.is_none() {
                *shape =
                    evened(shape, spread, &part.frame).unwrap_or_else(|| part.frame.axes.clone());
            }
            if !leaks && (cast >= CASTS[0] || symmetry.is_some()) {
                break;
            }
        }
        part.scheme = lattice(&part.frame, shape, axes);
        Ok(())
    }

    /// Returns the same part cast on a lattice and, if it is round in some axes, on one that skips
    /// them. `farthest` is the distance of the farthest crossing so far, and `points` are known to
    /// be inside the part.
    pub(super) fn on_lattices(
        &mut self,
        part: &Part,
        farthest: f64,
        points: Vec<Point>,
    ) -> Result<Vec<Part>> {
        let mut part = Part {
            comb: part.comb.min(PILOT_COMB),
            ..part.clone()
        };
        if part.is_last {
            part.frame.radius = MARGIN * farthest.max(reach(&part.frame, &points)).max(1.0);
        }
        let mut fit = Fit {
            shape: part.frame.axes.clone(),
            part,
            points,
            normals: Vec::new(),
        };
        self.fit_lattice(&mut fit, None)?;
        fit.part = self.choose_comb(fit.part)?;
        let mut parts = vec![fit.part.clone()];

        let crossings = fit.points.iter().rev().zip(fit.normals.iter().rev());
        if let Some(symmetry) =
            Symmetry::find(&fit.part.frame, crossings).filter(|_| fit.part.is_last)
            && let Some((frame, shape)) = symmetry
                .frame(&fit.part.frame)
                .zip(symmetry.rounded(&fit.shape))
        {
            (fit.part.frame, fit.shape) = (around(frame, &fit.points, MARGIN), shape);
            self.fit_lattice(&mut fit, Some(&symmetry))?;
            parts.push(self.choose_comb(fit.part)?);
        }
        Ok(parts)
    }
}
