//! An expression as a level function, with ranges from interval arithmetic.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use chainvol_expr::{Expression, Interval, Tape};

use super::enclosure::{Enclosure, Rough};
use super::function::Level;
use crate::model::cell::{Cell, MAX_DIMENSION, members, subsets};
use crate::model::error::{ImplicitError, Result};

/// How many cells are searched for a point without a value, where intervals cannot rule one out.
const DOMAIN_SEARCH: usize = 4096;

/// What stands in for a NaN.
enum Undefined {
    /// Nothing: this is the expression as typed, and a NaN is an error.
    Refuse,
    /// This is one branch of the expression as typed, asked for a value just outside its region.
    Consult(Arc<Tape>),
    /// This is a switch in such a branch.
    Zero,
}

pub(crate) struct Formula {
    expression: Expression,
    tape: Arc<Tape>,
    dimension: usize,
    negated: bool,
    undefined: Undefined,
    fork: OnceLock<Option<Box<Fork>>>,
}

/// The two sides of one `abs`, `min` or `max`: `branches[i]` holds where `seams[i] <= 0`.
pub(super) struct Fork {
    pub seams: [Formula; 2],
    pub branches: [Formula; 2],
}

fn intervals(cell: &Cell) -> [Interval; MAX_DIMENSION] {
    std::array::from_fn(|axis| Interval::new(cell.lo[axis], cell.hi[axis]))
}

impl Formula {
    pub(crate) fn new(expression: &Expression, dimension: usize) -> Self {
        Self {
            expression: expression.clone(),
            tape: Arc::new(Tape::new(expression, dimension)),
            dimension,
            negated: false,
            undefined: Undefined::Refuse,
            fork: OnceLock::new(),
        }
    }

    /// Takes the expression apart at its innermost crease, the first time that it is asked to.
    pub(super) fn fork(&self) -> Option<&Fork> {
        let build = || {
            let split = self.expression.split()?;
            let typed = match &self.undefined {
                Undefined::Consult(typed) => typed,
                _ => &self.tape,
            };
            let part = |expression, negated, undefined| Self {
                negated,
                undefined,
                ..Self::new(expression, self.dimension)
            };
            Some(Box::new(Fork {
                seams: [false, true].map(|negated| part(&split.switch, negated, Undefined::Zero)),
                branches: [&split.negative, &split.positive]
                    .map(|branch| part(branch, false, Undefined::Consult(Arc::clone(typed)))),
            }))
        };
        self.fork.get_or_init(build).as_deref()
    }

    /// Returns the range over a cell by plain interval arithmetic.
    pub(crate) fn range(&self, cell: &Cell) -> Interval {
        let sides = &intervals(cell)[..self.dimension];
        self.signed(self.tape.interval(sides).values)
    }

    fn range_at(&self, point: &[f64]) -> Interval {
        self.range(&Cell::new(point.iter().map(|&x| (x, x))))
    }

    fn signed(&self, range: Interval) -> Interval {
        if self.negated { -range } else { range }
    }

    /// Fails if a point of the box without a value can be found, even far from the boundary.
    pub(super) fn check_domain(&self, bounds: &Cell) -> Result<()> {
        let n = self.dimension;
        let mut doubtful = VecDeque::from([*bounds]);
        for _ in 0..DOMAIN_SEARCH {
            let Some(cell) = doubtful.pop_front() else {
                break;
            };
            if self.tape.interval(&intervals(&cell)[..n]).defined {
                continue;
            }
            let all = cell.free_axes();
            let corners = subsets(all).take(16).map(|upper| cell.face(all, upper).lo);
            let inner = cell.point(|axis| 0.381_966 + 0.017 * axis as f64);
            let points: Vec<f64> = corners
                .chain([inner])
                .flat_map(|point| point.into_iter().take(n))
                .collect();
            self.values(&points, &mut vec![0.0; points.len() / n])?;
            doubtful.extend(cell.halves(cell.longest_axis(bounds)));
        }
        Ok(())
    }

    /// Negates the values if need be, and deals with those that are NaN.
    fn finish(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        if self.negated {
            values.iter_mut().for_each(|value| *value = -*value);
        }
        if !values.iter().fold(false, |any, value| any | value.is_nan()) {
            return Ok(());
        }
        for (point, value) in points
            .chunks_exact(self.dimension)
            .zip(values)
            .filter(|(_, value)| value.is_nan())
        {
            let typed = match &self.undefined {
                Undefined::Refuse => &self.tape,
                Undefined::Consult(typed) => typed,
                Undefined::Zero => {
                    *value = 0.0;
                    continue;
                }
            };
            *value = typed.value(point);
            if value.is_nan() {
                let operation = typed
                    .explain_nan(point)
                    .map_or("the expression".into(), |cause| cause.operation.to_string());
                return Err(ImplicitError::NotANumber {
                    point: point.to_vec(),
                    operation,
                });
            }
        }
        Ok(())
    }
}

impl Level for Formula {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        self.tape.values(points, values);
        self.finish(points, values)
    }

    fn gradients(
        &self,
        _: &Cell,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<()> {
        self.tape.gradients(points, values, gradients);
        if self.negated {
            gradients.iter_mut().for_each(|entry| *entry = -*entry);
        }
        self.finish(points, values)
    }

    fn blur(&self, point: &[f64]) -> f64 {
        Some(self.range_at(point).half_width())
            .filter(|blur| blur.is_finite())
            .unwrap_or(0.0)
    }

    /// Intersects three ranges: the plain one, the mean value form, and that between the two faces
    /// where the function is least and greatest along the axes in which it is monotone.
    fn enclose(&self, cell: &Cell) -> Result<Enclosure> {
        let n = self.dimension;
        let mut gradient = intervals(cell);
        let image = self
            .tape
            .interval_gradient(&intervals(cell)[..n], &mut gradient[..n]);
        let mut slope = [Interval::default(); MAX_DIMENSION];
        slope
            .iter_mut()
            .zip(&gradient[..n])
            .for_each(|(slope, entry)| *slope = self.signed(*entry));
        let centre = self.range_at(&cell.centre()[..n]);
        let rounding = Enclosure::rounding(&slope, cell);
        let blur = if centre.half_width().is_finite() {
            2.0 * (centre.half_width() + rounding)
        } else {
            f64::INFINITY
        };
        let mut enclosure = Enclosure {
            range: self.signed(image.values),
            value: centre.mid(),
            blur,
            // The centre may be far from the zeros, where values and their errors are much larger.
            noise: blur.min(64.0 * rounding),
            defined: image.defined,
            steep: image.steep,
            slope,
        };

        if enclosure.range.least() == 0.0 {
            let mean_value = Interval::around(
                enclosure.value,
                enclosure.rise(cell, Interval::magnitude) + blur,
            );
            enclosure.narrow(mean_value);
        }
        let axes = |test: fn(Interval) -> bool| {
            members(cell.free_axes())
                .filter(|&axis| test(slope[axis]))
                .map(|axis| 1 << axis)
                .sum::<u32>()
        };
        let (rising, falling) = (axes(|slope| slope.lo > 0.0), axes(|slope| slope.hi < 0.0));
        if enclosure.range.least() == 0.0 && rising | falling != 0 {
            let end = |upper| self.range(&cell.face(rising | falling, upper));
            enclosure.narrow(Interval::new(end(falling).lo, end(rising).hi));
        }
        Ok(enclosure)
    }
}
