//! An expression as a level function, with ranges from interval arithmetic.

use std::sync::{Arc, OnceLock};

use chainvol_expr::{Expression, Image, Interval, Program, Tape};

use super::domain::{Domain, not_a_number};
use super::enclosure::{Enclosure, Rough};
use super::function::Level;
use crate::model::cell::{Cell, MAX_DIMENSION};
use crate::model::error::Result;

/// An expression, compiled when and as far as it is needed.
struct Compiled {
    expression: Expression,
    dimension: usize,
    tape: OnceLock<Tape>,
    continued: OnceLock<Tape>,
    program: OnceLock<Option<Program>>,
}

impl Compiled {
    fn new(expression: Expression, dimension: usize) -> Arc<Self> {
        Arc::new(Self {
            expression,
            dimension,
            tape: OnceLock::new(),
            continued: OnceLock::new(),
            program: OnceLock::new(),
        })
    }

    fn tape(&self) -> &Tape {
        (self.tape).get_or_init(|| Tape::new(&self.expression, self.dimension))
    }

    fn continued(&self) -> &Tape {
        (self.continued).get_or_init(|| Tape::new(&self.expression.continued(), self.dimension))
    }
}

pub(crate) struct Formula {
    own: Arc<Compiled>,
    /// The expression as typed, which stands in where this is one of its branches and is asked for a
    /// value just outside its region. A switch in a branch has none, and counts as zero there.
    typed: Option<Arc<Compiled>>,
    /// The condition that this is a part of, which may excuse a NaN.
    domain: Option<Arc<Domain>>,
    fork: OnceLock<Option<Box<Fork>>>,
}

/// The two sides of one `abs`, `min` or `max`: `branches[i]` holds where `seams[i] <= 0`.
pub(crate) struct Fork {
    pub seams: [Formula; 2],
    pub branches: [Formula; 2],
}

impl Formula {
    /// Compiles an expression for which every NaN is an error.
    pub(crate) fn new(expression: &Expression, dimension: usize) -> Self {
        Self::within(expression, dimension, None)
    }

    pub(super) fn within(
        expression: &Expression,
        dimension: usize,
        domain: Option<&Arc<Domain>>,
    ) -> Self {
        let own = Compiled::new(expression.clone(), dimension);
        Self {
            typed: Some(Arc::clone(&own)),
            own,
            domain: domain.cloned(),
            fork: OnceLock::new(),
        }
    }

    pub(crate) fn expression(&self) -> &Expression {
        &self.own.expression
    }

    pub(crate) fn tape(&self) -> &Tape {
        self.own.tape()
    }

    /// Returns the expression with its gradient, unless it has a crease.
    pub(crate) fn program(&self) -> Option<&Program> {
        let own = &self.own;
        let compile = || Program::with_gradient(&own.expression, own.dimension);
        own.program.get_or_init(compile).as_ref()
    }

    /// Takes the expression apart at its innermost crease, the first time that it is asked to.
    pub(crate) fn fork(&self) -> Option<&Fork> {
        let build = || {
            let split = self.expression().split()?;
            let part = |expression, typed: Option<&Arc<Compiled>>| Self {
                own: Compiled::new(expression, self.own.dimension),
                typed: typed.cloned(),
                domain: self.domain.clone(),
                fork: OnceLock::new(),
            };
            let opposite = split.switch.negated();
            Some(Box::new(Fork {
                seams: [split.switch, opposite].map(|seam| part(seam, None)),
                branches: [split.negative, split.positive]
                    .map(|branch| part(branch, self.typed.as_ref())),
            }))
        };
        self.fork.get_or_init(build).as_deref()
    }

    /// Returns the work of one value. The unit is that of an expression of a few dozen steps.
    pub(super) fn cost(&self) -> f64 {
        self.tape().length() as f64 / 48.0
    }

    /// Encloses the values in a cell by plain interval arithmetic.
    pub(crate) fn image(&self, cell: &Cell) -> Image {
        self.tape().interval(&cell.sides()[..cell.dimension])
    }

    /// Says whether the function is surely negative in all of a cell, or surely positive, if a glance
    /// shows it.
    pub(super) fn plain_sign(&self, cell: &Cell) -> Option<bool> {
        let mut ranges = [[Interval::ENTIRE; 2]];
        let bounded = self.program()?.enclose([&cell.sides(); 2], &mut ranges);
        let [[range, _]] = ranges;
        (bounded && !range.contains(0.0)).then_some(range.hi < 0.0)
    }

    /// Returns the range of that image.
    pub(crate) fn range(&self, cell: &Cell) -> Interval {
        self.image(cell).values
    }

    /// Deals with the values that are NaN.
    fn finish(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        if !values.iter().fold(false, |any, value| any | value.is_nan()) {
            return Ok(());
        }
        let pairs = points.chunks_exact(self.own.dimension).zip(values);
        for (point, value) in pairs.filter(|(_, value)| value.is_nan()) {
            *value = (self.typed.as_ref()).map_or(0.0, |typed| typed.tape().value(point));
            if let Some(typed) = self.typed.as_ref().filter(|_| value.is_nan()) {
                let domain = self.domain.as_ref();
                let domain = domain.ok_or_else(|| not_a_number(typed.tape(), point))?;
                *value = domain.excuse(typed.continued(), point)?;
            }
        }
        Ok(())
    }
}

impl Level for Formula {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        self.tape().values(points, values);
        self.finish(points, values)
    }

    fn gradients(
        &self,
        _: &Cell,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<()> {
        self.tape().gradients(points, values, gradients);
        self.finish(points, values)
    }

    fn formula(&self) -> Option<&Formula> {
        Some(self)
    }

    fn blur(&self, point: &[f64]) -> f64 {
        let cell = Cell::new(point.iter().map(|&x| (x, x)));
        Some(self.range(&cell).half_width())
            .filter(|blur| blur.is_finite())
            .unwrap_or(0.0)
    }

    /// The range and the slopes are proven. Where the function has no value, they are those of its
    /// continuation.
    fn enclose(&self, cell: &Cell) -> Result<Enclosure> {
        let quick =
            |program: &Program| enclosure(cell, |boxes, outputs| program.enclose(boxes, outputs));
        if let Some(found) = self
            .program()
            .and_then(quick)
            .filter(|found| is_clear_cut(found, cell.dimension))
        {
            return Ok(found);
        }
        let defined = self.image(cell).defined;
        let tape = if defined {
            self.tape()
        } else {
            self.own.continued()
        };
        let found = enclosure(cell, |boxes, outputs| {
            let mut slopes = [Interval::default(); MAX_DIMENSION];
            let first = match &mut slopes[..outputs.len() - 1] {
                [] => tape.interval(boxes[0]),
                slopes => tape.interval_gradient(boxes[0], slopes),
            };
            outputs[0] = [first.values, tape.interval(boxes[1]).values];
            (outputs[1..].iter_mut().zip(slopes)).for_each(|(output, slope)| output[0] = slope);
            true
        });
        Ok(Enclosure {
            defined,
            ..found.expect("a tape always gives intervals")
        })
    }
}

/// Says whether intervals that keep their exact ends would tell no more: they would if the function may
/// just touch zero, or a slope may be exactly zero.
fn is_clear_cut(found: &Enclosure, dimension: usize) -> bool {
    let Interval { lo, hi } = found.range;
    let margin = 1e-13 * (hi - lo) + 4.0 * found.blur;
    lo.abs() > margin
        && hi.abs() > margin
        && !(found.slope[..dimension].iter()).any(|slope| slope.lo < slope.hi && slope.is_zero())
}

/// Intersects three ranges: the plain one, the mean value form, and that between the two faces where the
/// function is least and greatest along the axes in which it is monotone. `enclose` gives the values over
/// two boxes, and the slopes over the first if there is room, and says whether it could.
#[inline]
fn enclosure(
    cell: &Cell,
    enclose: impl Fn([&[Interval]; 2], &mut [[Interval; 2]]) -> bool,
) -> Option<Enclosure> {
    let (n, mut boxes) = (cell.dimension, [cell.sides(); 2]);
    let point = |x: f64| Interval { lo: x, hi: x };
    (0..n).for_each(|axis| boxes[1][axis] = point(cell.along(axis, 0.5)));
    let mut outputs = [[Interval::default(); 2]; 1 + MAX_DIMENSION];
    enclose([&boxes[0][..n], &boxes[1][..n]], &mut outputs[..=n]).then_some(())?;
    let ([range, centre], slope) = (outputs[0], std::array::from_fn(|axis| outputs[1 + axis][0]));
    let rounding = Enclosure::rounding(&slope, cell);
    let blur = match centre.half_width().is_finite() {
        true => 2.0 * (centre.half_width() + rounding),
        false => f64::INFINITY,
    };
    let mut found = Enclosure {
        range,
        value: centre.mid(),
        blur,
        // The centre may be far from the zeros, where values and their errors are much larger.
        noise: blur.min(64.0 * rounding),
        defined: true,
        slope,
    };
    if found.range.contains(0.0) {
        let reach = found.rise(cell, Interval::magnitude) + found.leeway(cell);
        found.narrow(Interval::around(found.value, reach));
    }
    let is_monotone = |axis: usize| !slope[axis].contains(0.0);
    if found.range.contains(0.0) && (0..n).any(|axis| is_monotone(axis) && cell.width(axis) > 0.0) {
        for axis in 0..n {
            let (lo, hi) = (point(cell.lo[axis]), point(cell.hi[axis]));
            [boxes[0][axis], boxes[1][axis]] = match is_monotone(axis) {
                true if slope[axis].lo > 0.0 => [lo, hi],
                true => [hi, lo],
                false => [boxes[0][axis]; 2],
            };
        }
        enclose([&boxes[0][..n], &boxes[1][..n]], &mut outputs[..1]).then_some(())?;
        found.narrow(Interval::new(outputs[0][0].lo, outputs[0][1].hi));
    }
    Some(found)
}
