//! Conditions joined by "and" and "or".

use chainvol_expr::{Expression, Extremum};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::model::cell::Set;
use crate::model::error::Result;

/// A formula over numbered tests of the form `g <= 0`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Logic {
    Always(bool),
    Test(usize),
    All(Vec<Logic>),
    Any(Vec<Logic>),
}

impl Logic {
    /// Joins inequalities by "and", and turns the outermost `min` and `max` of each into "or" and
    /// "and". `test` numbers what is left.
    pub(super) fn of(
        inequalities: &[Expression],
        test: &mut dyn FnMut(&Expression) -> usize,
    ) -> Self {
        Self::All(
            inequalities
                .iter()
                .map(|part| Self::lift(part, test))
                .collect(),
        )
    }

    fn lift(expression: &Expression, test: &mut dyn FnMut(&Expression) -> usize) -> Self {
        let Some((extremum, parts)) = expression.outermost() else {
            return Self::Test(test(expression));
        };
        let parts = parts.iter().map(|part| Self::lift(part, test)).collect();
        match extremum {
            Extremum::Min => Self::Any(parts),
            Extremum::Max => Self::All(parts),
        }
    }

    /// Says whether a test occurs in the formula.
    pub(super) fn tests(&self, index: usize) -> bool {
        match self {
            Self::Always(_) => false,
            Self::Test(own) => *own == index,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.tests(index)),
        }
    }

    /// Says whether the formula holds when just the tests in `passed` do.
    #[inline]
    pub(crate) fn holds(&self, passed: Set) -> bool {
        match self {
            Self::Always(truth) => *truth,
            Self::Test(index) => passed >> index & 1 == 1,
            Self::All(parts) => !Self::any_is(false, parts, passed),
            Self::Any(parts) => Self::any_is(true, parts, passed),
        }
    }

    #[inline(never)]
    fn any_is(truth: bool, parts: &[Self], passed: Set) -> bool {
        parts.iter().any(|part| part.holds(passed) == truth)
    }

    /// Replaces each test and simplifies. Tests that can no longer matter are not visited.
    pub(crate) fn substitute(&self, with: &mut dyn FnMut(usize) -> Result<Self>) -> Result<Self> {
        let (parts, decisive) = match self {
            Self::Always(_) => return Ok(self.clone()),
            Self::Test(index) => return with(*index),
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut open = SmallVec::<[_; 2]>::new();
        for part in parts {
            match part.substitute(with)? {
                Self::Always(truth) if truth == decisive => return Ok(Self::Always(decisive)),
                Self::Always(_) => {}
                part => open.push(part),
            }
        }
        Ok(match open.len() {
            0 => Self::Always(!decisive),
            1 => open.remove(0),
            _ if decisive => Self::Any(open.into_vec()),
            _ => Self::All(open.into_vec()),
        })
    }

    /// Numbers the tests in order of appearance, after those in `used`, to which their old numbers
    /// are added.
    pub(crate) fn renumber(&self, used: &mut Vec<usize>) -> Self {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.renumber(used)).collect();
        match self {
            Self::Always(_) => self.clone(),
            Self::All(parts) => Self::All(each(parts)),
            Self::Any(parts) => Self::Any(each(parts)),
            Self::Test(old) => Self::Test(
                used.iter()
                    .position(|index| index == old)
                    .unwrap_or_else(|| {
                        used.push(*old);
                        used.len() - 1
                    }),
            ),
        }
    }
}
