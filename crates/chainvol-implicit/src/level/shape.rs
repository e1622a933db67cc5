//! A body, compiled to level functions and the logic that joins them.

use chainvol_expr::{Expression, Extremum};

use super::enclosure::Enclosure;
use super::formula::Formula;
use super::function::Level;
use super::integrand::Integrand;
use super::logic::Logic;
use super::piece::{Piece, Sheet};
use super::sampled::Sampled;
use crate::model::body::{Body, Source};
use crate::model::cell::Cell;
use crate::model::error::Result;
use crate::model::options::Options;

/// One of the functions that define a body.
enum Defining<'a> {
    Typed(Formula),
    Supplied(Sampled<'a>),
}

impl Defining<'_> {
    fn level(&self) -> &dyn Level {
        match self {
            Self::Typed(formula) => formula,
            Self::Supplied(function) => function,
        }
    }

    fn sheet(&self, cell: &Cell) -> Result<Sheet<'_>> {
        let branch = match self {
            Self::Typed(formula) => Some(formula),
            Self::Supplied(_) => None,
        };
        Ok(Sheet {
            level: self.level(),
            enclosure: self.level().enclose(cell)?,
            branch,
        })
    }
}

/// A body, compiled.
pub(crate) struct Shape<'a> {
    equations: Vec<Defining<'a>>,
    /// The functions that `logic` tests.
    sides: Vec<Defining<'a>>,
    logic: Logic,
    /// One function that is at most zero where `logic` holds, unless the only side is that.
    region: Option<Formula>,
    /// The terms of `region`, if it is a union.
    members: Vec<Formula>,
    pub integrand: Option<Integrand>,
}

/// Turns the outermost `min` and `max` of an expression into "or" and "and".
fn lift(expression: &Expression, dimension: usize, sides: &mut Vec<Defining>) -> Logic {
    let Some((extremum, parts)) = expression.outermost() else {
        sides.push(Defining::Typed(Formula::new(expression, dimension)));
        return Logic::Test(sides.len() - 1);
    };
    let parts = parts
        .iter()
        .map(|part| lift(part, dimension, sides))
        .collect();
    match extremum {
        Extremum::Min => Logic::Any(parts),
        Extremum::Max => Logic::All(parts),
    }
}

impl<'a> Shape<'a> {
    pub(crate) fn new(body: &'a Body<'a>, options: &Options) -> Result<Self> {
        let (bounds, n) = (body.bounds, body.dimension());
        let mut shape = Self {
            equations: Vec::new(),
            sides: Vec::new(),
            logic: Logic::Test(0),
            region: None,
            members: Vec::new(),
            integrand: options
                .integrate
                .as_ref()
                .map(|integrand| Integrand::new(integrand, n))
                .transpose()?,
        };
        let supplied = |function| Defining::Supplied(Sampled { function, bounds });
        match &body.source {
            Source::Condition(condition) => {
                let typed = |equation| Defining::Typed(Formula::new(equation, n));
                shape.equations = condition.equations().iter().map(typed).collect();
                let parts = condition.inequalities().iter();
                shape.logic =
                    Logic::All(parts.map(|part| lift(part, n, &mut shape.sides)).collect());
                shape.region = condition.level().map(|level| Formula::new(&level, n));
                if let Some((Extremum::Min, terms)) =
                    condition.level().and_then(|level| level.outermost())
                {
                    shape.members = terms.iter().map(|term| Formula::new(term, n)).collect();
                }
            }
            Source::Function(function) => shape.sides.push(supplied(&**function)),
            Source::Samples(samples) => shape.sides.push(supplied(&**samples)),
            Source::Equations(functions) => {
                shape.equations = functions
                    .iter()
                    .map(|function| supplied(&**function))
                    .collect();
                shape.logic = Logic::Always(true);
            }
        }
        Ok(shape)
    }

    /// Fails if a point can be found where an expression has no value.
    pub(crate) fn check_domain(&self, bounds: &Cell) -> Result<()> {
        self.equations
            .iter()
            .chain(&self.sides)
            .try_for_each(|defining| match defining {
                Defining::Typed(formula) => formula.check_domain(bounds),
                Defining::Supplied(_) => Ok(()),
            })
    }

    /// Returns the functions that must be zero.
    pub(crate) fn equations(&self) -> impl Iterator<Item = &dyn Level> {
        self.equations.iter().map(Defining::level)
    }

    /// Returns the functions that `&&` and `||` join.
    pub(crate) fn sides(&self) -> impl Iterator<Item = &dyn Level> {
        self.sides.iter().map(Defining::level)
    }

    /// Returns the functions of the bodies that this one is the union of, if it was written as one.
    pub(crate) fn members(&self) -> impl ExactSizeIterator<Item = &dyn Level> {
        self.members.iter().map(|member| member as &dyn Level)
    }

    /// Returns one function that is at most zero just where the inequalities hold, if there are any.
    pub(crate) fn level(&self) -> Option<&dyn Level> {
        match &self.region {
            Some(region) => Some(region),
            None => self.sides.first().map(Defining::level),
        }
    }

    /// Returns the part of the body in a cell, creases and all, unless there is surely none.
    pub(crate) fn piece(&self, cell: &Cell) -> Result<Option<Piece<'_>>> {
        let mut sheets = Vec::new();
        for equation in &self.equations {
            sheets.push(equation.sheet(cell)?);
        }
        let logic = self.logic.substitute(&mut |index| {
            let sheet = self.sides[index].sheet(cell)?;
            Ok(sheet
                .enclosure
                .decided()
                .map(Logic::Always)
                .unwrap_or_else(|| {
                    sheets.push(sheet);
                    Logic::Test(sheets.len() - 1)
                }))
        })?;
        Piece {
            cell: *cell,
            sheets,
            equations: self.equations.len(),
            seams: 0,
            logic,
        }
        .simplified(Enclosure::decided)
    }
}
