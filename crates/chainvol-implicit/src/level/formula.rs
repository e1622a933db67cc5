//! An expression as a level function, with ranges from interval arithmetic.

use std::sync::{Arc, OnceLock};

use chainvol_expr::{Expression, Image, Interval, Program, Tape};

use super::domain::{Domain, not_a_number};
use super::enclosure::{Enclosure, Rough};
use super::function::Level;
use crate::model::cell::{Cell, MAX_DIMENSION, members};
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
pub(super) struct Fork {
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
    pub(super) fn fork(&self) -> Option<&Fork> {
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

fn range_at(tape: &Tape, point: &[f64]) -> Interval {
    let mut sides = [Interval::default(); MAX_DIMENSION];
    sides
        .iter_mut()
        .zip(point)
        .for_each(|(side, &x)| *side = Interval::point(x));
    tape.interval(&sides[..point.len()]).values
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
        Some(range_at(self.tape(), point).half_width())
            .filter(|blur| blur.is_finite())
            .unwrap_or(0.0)
    }

    /// Intersects three ranges: the plain one, the mean value form, and that between the two faces
    /// where the function is least and greatest along the axes in which it is monotone. The range and
    /// the slopes are proven; where the function has no value, they are those of its continuation.
    fn enclose(&self, cell: &Cell) -> Result<Enclosure> {
        let (n, sides) = (cell.dimension, cell.sides());
        let (mut tape, mut slope) = (self.tape(), [Interval::default(); MAX_DIMENSION]);
        let mut image = tape.interval_gradient(&sides[..n], &mut slope[..n]);
        let defined = image.defined;
        if !defined {
            tape = self.own.continued();
            image = tape.interval_gradient(&sides[..n], &mut slope[..n]);
        }
        let centre = range_at(tape, &cell.centre()[..n]);
        let rounding = Enclosure::rounding(&slope, cell);
        let blur = if centre.half_width().is_finite() {
            2.0 * (centre.half_width() + rounding)
        } else {
            f64::INFINITY
        };
        let mut enclosure = Enclosure {
            range: image.values,
            value: centre.mid(),
            blur,
            // The centre may be far from the zeros, where values and their errors are much larger.
            noise: blur.min(64.0 * rounding),
            defined,
            slope,
        };

        if enclosure.range.least() == 0.0 {
            let reach = enclosure.rise(cell, Interval::magnitude) + enclosure.leeway(cell);
            enclosure.narrow(Interval::around(enclosure.value, reach));
        }
        let axes = |test: fn(Interval) -> bool| {
            members(cell.free_axes())
                .filter(|&axis| test(slope[axis]))
                .map(|axis| 1 << axis)
                .sum::<u32>()
        };
        let (rising, falling) = (axes(|slope| slope.lo > 0.0), axes(|slope| slope.hi < 0.0));
        if enclosure.range.least() == 0.0 && rising | falling != 0 {
            let end = |upper| {
                tape.interval(&cell.face(rising | falling, upper).sides()[..n])
                    .values
            };
            enclosure.narrow(Interval::new(end(falling).lo, end(rising).hi));
        }
        Ok(enclosure)
    }
}
