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
        let (sides, mut range) = (cell.sides(), [Interval::ENTIRE]);
        let bounded = self
            .program()?
            .with_boxes(|boxes| boxes(&sides[..cell.dimension], &mut range));
        (bounded && !range[0].contains(0.0)).then_some(range[0].hi < 0.0)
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
        let quick = |program: &Program| program.with_boxes(|boxes| enclosure(cell, boxes));
        if let Some(found) = self.program().and_then(quick).filter(is_clear_cut) {
            return Ok(found);
        }
        let defined = self.image(cell).defined;
        let tape = if defined {
            self.tape()
        } else {
            self.own.continued()
        };
        let found = enclosure(cell, &mut |sides, outputs| {
            outputs[0] = match &mut outputs[1..] {
                [] => tape.interval(sides).values,
                slopes => tape.interval_gradient(sides, slopes).values,
            };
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
fn is_clear_cut(found: &Enclosure) -> bool {
    let Interval { lo, hi } = found.range;
    let margin = 1e-13 * (hi - lo) + 4.0 * found.blur;
    lo.abs() > margin
        && hi.abs() > margin
        && !(found.slope.iter()).any(|slope| slope.lo < slope.hi && slope.is_zero())
}

/// Intersects three ranges: the plain one, the mean value form, and that between the two faces where the
/// function is least and greatest along the axes in which it is monotone. `boxes` encloses the value and
/// the slopes over a box, as far as it is given room, and says whether it could.
fn enclosure(
    cell: &Cell,
    boxes: &mut dyn FnMut(&[Interval], &mut [Interval]) -> bool,
) -> Option<Enclosure> {
    let (n, mut sides) = (cell.dimension, cell.sides());
    let mut outputs = [Interval::default(); 1 + MAX_DIMENSION];
    boxes(&sides[..n], &mut outputs[..=n]).then_some(())?;
    let [range, slope @ ..] = outputs;
    let mut range_over = |side: &dyn Fn(usize) -> [f64; 2]| {
        (0..n).for_each(|axis| [sides[axis].lo, sides[axis].hi] = side(axis));
        let mut range = [Interval::ENTIRE];
        boxes(&sides[..n], &mut range).then_some(range[0])
    };
    let centre = range_over(&|axis| [cell.along(axis, 0.5); 2])?;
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
        let mut extreme = |greatest: bool| {
            range_over(&|axis| match is_monotone(axis) {
                true if (slope[axis].lo > 0.0) == greatest => [cell.hi[axis]; 2],
                true => [cell.lo[axis]; 2],
                false => [cell.lo[axis], cell.hi[axis]],
            })
        };
        // The centre's own sign already shows that one end of the range is past zero.
        let lo = if centre.hi < -blur - 1e-3 * range.half_width() {
            range.lo
        } else {
            extreme(false)?.lo
        };
        let hi = if centre.lo > blur + 1e-3 * range.half_width() {
            range.hi
        } else {
            extreme(true)?.hi
        };
        found.narrow(Interval::new(lo, hi));
    }
    Some(found)
}
