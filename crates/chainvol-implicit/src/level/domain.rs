//! Where a condition has no value.
//!
//! A part of a condition may be undefined where the other parts decide it, as in Kleene's logic of
//! three values, and at isolated points. There it is continued by whatever is nearest to hand.

use std::collections::VecDeque;
use std::sync::OnceLock;

use chainvol_expr::{Condition, Expression, Tape};

use super::logic::Logic;
use crate::model::cell::{Cell, Point, subsets};
use crate::model::error::{ImplicitError, Result};

/// How many cells are searched for a point without a value, where intervals cannot rule one out.
const DOMAIN_SEARCH: usize = 4096;

/// How far to look beside a point that has no value, in widths of the box. It is some thousands of
/// roundings, so that the edge of a domain is not mistaken for its outside.
const NUDGE: f64 = 1e-12;

/// A condition in its box.
pub(crate) struct Domain {
    condition: Condition,
    bounds: Cell,
    compiled: OnceLock<Compiled>,
}

struct Compiled {
    /// The equations, then the sides that `logic` tests.
    tapes: Vec<Tape>,
    equations: usize,
    logic: Logic,
}

/// Returns the error for a point at which a tape has no value.
pub(super) fn not_a_number(tape: &Tape, point: &[f64]) -> ImplicitError {
    let cause = tape.explain_nan(point);
    ImplicitError::NotANumber {
        point: point.to_vec(),
        operation: cause.map_or("the expression".into(), |cause| cause.operation),
    }
}

impl Compiled {
    /// Returns a part that may have no value, unless the others make the condition false, or decide
    /// it without that part. `judge` says whether a part surely has a value, and if it surely holds.
    fn open_part(&self, judge: impl Fn(&Tape) -> (bool, Option<bool>)) -> Result<Option<&Tape>> {
        let mut undefined = Vec::new();
        let left = self.logic.substitute(&mut |index| {
            let (defined, truth) = judge(&self.tapes[index]);
            undefined.extend((!defined).then_some(index));
            Ok(truth
                .filter(|_| defined)
                .map_or(Logic::Test(index), Logic::Always))
        })?;
        if left == Logic::Always(false) {
            return Ok(None);
        }
        let equation = self.tapes[..self.equations]
            .iter()
            .find(|tape| !judge(tape).0);
        let side = undefined.into_iter().find(|&index| left.tests(index));
        Ok(equation.or(side.map(|index| &self.tapes[index])))
    }

    fn undefined_at(&self, point: &[f64]) -> Result<Option<&Tape>> {
        self.open_part(|tape| {
            let value = tape.value(point);
            (!value.is_nan(), Some(value <= 0.0))
        })
    }
}

impl Domain {
    pub(super) fn new(condition: &Condition, bounds: Cell) -> Self {
        Self {
            condition: condition.clone(),
            bounds,
            compiled: OnceLock::new(),
        }
    }

    fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| {
            let compile = |part: &Expression| Tape::new(part, self.bounds.dimension);
            let mut tapes = Vec::from_iter(self.condition.equations().iter().map(compile));
            let equations = tapes.len();
            let logic = Logic::of(self.condition.inequalities(), &mut |side| {
                tapes.push(compile(side));
                tapes.len() - 1
            });
            Compiled {
                tapes,
                equations,
                logic,
            }
        })
    }

    /// Returns a point of the box on each side of one, in a direction that nobody would type.
    fn beside(&self, point: &[f64]) -> [Point; 2] {
        let bounds = &self.bounds;
        [1.0, -1.0].map(|sign| {
            let mut near = Point::default();
            for (axis, x) in point.iter().enumerate() {
                let step =
                    NUDGE * (bounds.width(axis) + x.abs()) * (1.0 + 0.381_966 * axis as f64).sqrt();
                let inside = (bounds.lo[axis]..=bounds.hi[axis]).contains(&(x + sign * step));
                near[axis] = if inside {
                    x + sign * step
                } else {
                    x - sign * step
                };
            }
            near
        })
    }

    /// Fails if the condition has no value at a point, nor on either side of it.
    fn check_point(&self, point: &[f64]) -> Result<()> {
        let compiled = self.compiled();
        let Some(tape) = compiled.undefined_at(point)? else {
            return Ok(());
        };
        for near in self.beside(point) {
            if compiled.undefined_at(&near[..point.len()])?.is_none() {
                return Ok(());
            }
        }
        Err(not_a_number(tape, point))
    }

    /// Returns a value for a part that has none at a point, given its `continued` form, or fails if
    /// it matters there.
    pub(super) fn excuse(&self, continued: &Tape, point: &[f64]) -> Result<f64> {
        self.check_point(point)?;
        let near = self.beside(point);
        let places = [point, &near[0][..point.len()], &near[1][..point.len()]];
        let mut values = places.into_iter().map(|place| continued.value(place));
        Ok(values.find(|value| !value.is_nan()).unwrap_or(1.0))
    }

    /// Fails if a point of the box can be found where the condition has no value, even far from the
    /// boundary.
    pub(super) fn check(&self) -> Result<()> {
        let (compiled, n) = (self.compiled(), self.bounds.dimension);
        let mut doubtful = VecDeque::from([self.bounds]);
        // Each cell costs an enclosure of every part.
        for _ in 0..DOMAIN_SEARCH / compiled.tapes.len().div_ceil(64) {
            let Some(cell) = doubtful.pop_front() else {
                break;
            };
            let open = compiled.open_part(|tape| {
                let image = tape.interval(&cell.sides()[..n]);
                let (holds, fails) = (image.values.hi <= 0.0, image.values.lo > 0.0);
                (image.defined, (holds || fails).then_some(holds))
            })?;
            if open.is_none() {
                continue;
            }
            let all = cell.free_axes();
            let corners = subsets(all).take(16).map(|upper| cell.face(all, upper).lo);
            let inner = cell.point(|axis| 0.381_966 + 0.017 * axis as f64);
            (corners.chain([inner])).try_for_each(|point| self.check_point(&point[..n]))?;
            doubtful.extend(cell.halves(cell.longest_axis(&self.bounds)));
        }
        Ok(())
    }
}
