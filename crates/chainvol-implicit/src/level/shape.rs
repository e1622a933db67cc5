//! A body, compiled to level functions and the logic that joins them.

use std::sync::Arc;

use chainvol_expr::{Expression, Extremum};
use smallvec::SmallVec;

use super::domain::Domain;
use super::formula::Formula;
use super::function::Level;
use super::integrand::Integrand;
use super::logic::Logic;
use super::piece::{Piece, Sheet};
use super::sampled::Sampled;
use super::union::Union;
use crate::model::body::{Body, Source};
use crate::model::cell::Cell;
use crate::model::error::{ImplicitError, Result};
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
    region: Option<Union>,
    domain: Option<Arc<Domain>>,
    pub integrand: Option<Integrand<'a>>,
}

impl<'a> Shape<'a> {
    pub(crate) fn new(body: &'a Body<'a>, options: &Options) -> Result<Self> {
        let (bounds, n) = (body.bounds, body.dimension());
        let mut shape = Self {
            equations: Vec::new(),
            sides: Vec::new(),
            logic: Logic::Test(0),
            region: None,
            domain: None,
            integrand: Integrand::of(body, options)?,
        };
        let supplied = |function| Defining::Supplied(Sampled { function, bounds });
        match &body.source {
            Source::Condition(condition) => {
                let domain = Arc::new(Domain::new(condition, bounds));
                let formula = |part: &Expression| Formula::within(part, n, Some(&domain));
                let typed = |part: &Expression| Defining::Typed(formula(part));
                shape.equations = condition.equations().iter().map(typed).collect();
                shape.logic = Logic::of(condition.inequalities(), &mut |side| {
                    shape.sides.push(typed(side));
                    shape.sides.len() - 1
                });
                shape.region = condition.level().map(|level| {
                    let members = match level.outermost() {
                        Some((Extremum::Min, terms)) => terms.iter().map(formula).collect(),
                        _ => Vec::new(),
                    };
                    Union::new(formula(&level), members, bounds)
                });
                shape.domain = Some(domain);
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

    /// Fails if a point can be found where the condition has no value.
    pub(crate) fn check_domain(&self, bounds: &Cell) -> Result<()> {
        let mut formulas = self
            .equations()
            .chain(self.sides())
            .filter_map(Level::formula);
        match &self.domain {
            Some(domain) if !formulas.all(|formula| formula.image(bounds).defined) => {
                domain.check()
            }
            _ => Ok(()),
        }
    }

    /// Returns the work of evaluating the whole condition at a point.
    pub(crate) fn cost(&self) -> f64 {
        self.cost_with(Union::cost)
    }

    /// As [`Self::cost`], where every member of a union is evaluated.
    pub(crate) fn full_cost(&self) -> f64 {
        self.cost_with(|region| region.whole.cost())
    }

    fn cost_with(&self, region: fn(&Union) -> f64) -> f64 {
        let equations = self.equations.iter().map(|equation| match equation {
            Defining::Typed(formula) => formula.cost(),
            Defining::Supplied(_) => 1.0,
        });
        equations
            .chain(self.region.as_ref().map(region))
            .sum::<f64>()
            .max(1.0)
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
        let members = self
            .region
            .as_ref()
            .map_or(&[][..], |region| &region.members);
        members.iter().map(|member| member as &dyn Level)
    }

    /// Returns one function that is at most zero just where the inequalities hold, if there are any.
    /// It may jump where it is far from zero.
    pub(crate) fn level(&self) -> Option<&dyn Level> {
        match &self.region {
            Some(region) => Some(region),
            None => self.sides.first().map(Defining::level),
        }
    }

    /// As [`Self::level`], for a method that interpolates: it does not jump.
    pub(crate) fn continuous_level(&self) -> Option<&dyn Level> {
        let level = self.level()?;
        Some(level.formula().map_or(level, |formula| formula))
    }

    /// Returns how the sides are joined.
    pub(crate) fn logic(&self) -> &Logic {
        &self.logic
    }

    /// Returns the part of the body in a cell, creases and all, unless there is surely none.
    ///
    /// `logic` is the shape's own, or what this function left of it in a larger cell: it drops the
    /// sides that are decided, so that the parts of the cell pay only for the others.
    pub(crate) fn piece(&self, cell: &Cell, logic: &mut Logic) -> Result<Option<Piece<'_>>> {
        let mut open = SmallVec::<[_; 2]>::new();
        *logic = logic.substitute(&mut |index| {
            let side = self.sides.get(index).ok_or(ImplicitError::Tile)?;
            // With many sides, most are far from the cell.
            let formula = side.level().formula().filter(|_| self.sides.len() > 2);
            if let Some(negative) = formula.and_then(|formula| formula.plain_sign(cell)) {
                return Ok(Logic::Always(negative));
            }
            let sheet = side.sheet(cell)?;
            let decided = sheet.enclosure.decided();
            open.extend(decided.is_none().then_some((index, sheet)));
            Ok(decided.map_or(Logic::Test(index), Logic::Always))
        })?;
        if *logic == Logic::Always(false) {
            return Ok(None);
        }
        // Sheets are large, and a vector's usual room for four is past the allocator's quick sizes.
        let mut sheets = Vec::with_capacity(self.equations.len() + open.len());
        for equation in &self.equations {
            sheets.push(equation.sheet(cell)?);
        }
        if sheets
            .iter()
            .any(|sheet| sheet.enclosure.range.least() > 0.0)
        {
            return Ok(None);
        }
        // The tests that are left come in the order in which they were met.
        let mut open = open.iter();
        let logic = logic.substitute(&mut |index| {
            let &(_, sheet) = open
                .find(|side| side.0 == index)
                .ok_or(ImplicitError::Tile)?;
            sheets.push(sheet);
            Ok(Logic::Test(sheets.len() - 1))
        })?;
        Ok(Some(Piece {
            cell: *cell,
            sheets,
            equations: self.equations.len(),
            seams: 0,
            logic,
        }))
    }
}
