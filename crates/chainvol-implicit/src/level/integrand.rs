//! What is integrated: an expression, or a caller's function.

use chainvol_expr::{Expression, MAX_TERMS};
use chainvol_numeric::Compensated;

use super::formula::Formula;
use super::function::Level;
use crate::model::body::Body;
use crate::model::cell::Cell;
use crate::model::error::{ImplicitError, Result};
use crate::model::function::Function;
use crate::model::options::Options;

/// Where nothing limits an integrand in a cell, its mean there is taken to be at most this many
/// times its largest sample. That holds for `1/r^2` in 3D with the pole anywhere in the cell.
const UNSEEN: f64 = 16.0;
/// Traced facets take what is no polynomial to be of this degree. Their estimate shows how that went.
const STAND_IN_DEGREE: usize = 8;

enum Kind<'a> {
    Typed(Box<Formula>),
    Supplied(&'a dyn Function),
}

pub(crate) struct Integrand<'a> {
    kind: Kind<'a>,
    /// Its degree, if it is a polynomial.
    pub degree: Option<usize>,
}

impl<'a> Integrand<'a> {
    pub(super) fn of(body: &'a Body, options: &Options) -> Result<Option<Self>> {
        match (&body.integrand, &options.integrate) {
            (Some(_), Some(_)) => Err(ImplicitError::Invalid(
                "there are two integrands, a function and an expression; give one".into(),
            )),
            (Some(function), None) => Ok(Some(Self {
                kind: Kind::Supplied(&**function),
                degree: None,
            })),
            (None, typed) => typed
                .as_ref()
                .map(|typed| Self::typed(typed, body.dimension()))
                .transpose(),
        }
    }

    fn typed(expression: &Expression, dimension: usize) -> Result<Self> {
        if expression.dimension() > dimension {
            return Err(ImplicitError::Invalid(format!(
                "the integrand uses {} coordinates, but the body has {dimension}; drop the others",
                expression.dimension()
            )));
        }
        let polynomial = expression.polynomial::<f64>(MAX_TERMS).ok();
        Ok(Self {
            kind: Kind::Typed(Box::new(Formula::new(expression, dimension))),
            degree: polynomial.map(|polynomial| polynomial.degree()),
        })
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        match &self.kind {
            Kind::Typed(formula) => Some(formula),
            Kind::Supplied(_) => None,
        }
    }

    /// Returns the degree for a rule that cannot adapt.
    pub(crate) fn rough_degree(&self) -> usize {
        self.degree.unwrap_or(STAND_IN_DEGREE)
    }

    /// Returns the work of one value.
    pub(crate) fn cost(&self) -> f64 {
        self.formula().map_or(1.0, Formula::cost)
    }

    fn evaluate(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        match &self.kind {
            _ if values.is_empty() => {}
            Kind::Typed(formula) => formula.tape().values(points, values),
            Kind::Supplied(function) => function
                .values(points, values)
                .map_err(ImplicitError::Function)?,
        }
        Ok(())
    }

    /// Returns the values at points of the body. Each must be finite.
    pub(crate) fn values(&self, points: &[f64], dimension: usize) -> Result<Vec<f64>> {
        let mut values = vec![0.0; points.len() / dimension];
        self.evaluate(points, &mut values)?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(at) => Err(ImplicitError::Integrand {
                point: points[at * dimension..][..dimension].to_vec(),
            }),
            None => Ok(values),
        }
    }

    /// Adds the weighted values at some points to `integral`, and their magnitudes to `magnitude`.
    pub(crate) fn add(
        &self,
        points: &[f64],
        weights: &[f64],
        integral: &mut Compensated,
        magnitude: &mut f64,
    ) -> Result<()> {
        let Some(dimension) = points.len().checked_div(weights.len()) else {
            return Ok(());
        };
        for (value, weight) in self.values(points, dimension)?.iter().zip(weights) {
            integral.add(value * weight);
            *magnitude += (value * weight).abs();
        }
        Ok(())
    }

    /// Returns a proven limit on the magnitude in a cell, if there is one.
    pub(crate) fn bound(&self, cell: &Cell) -> Option<f64> {
        Some(self.formula()?.range(cell).magnitude()).filter(|bound| bound.is_finite())
    }

    /// Returns limits on the magnitude of the integrand in a cell, and on its rounding error. Near a
    /// pole, and for a function, they are guessed from its corners, where it need have no value.
    pub(crate) fn limits(&self, cell: &Cell) -> (f64, f64) {
        let n = cell.dimension;
        if let Some((formula, bound)) = self.formula().zip(self.bound(cell)) {
            let corners = [cell.lo, cell.hi].map(|corner| formula.blur(&corner[..n]));
            return (bound, corners[0].max(corners[1]));
        }
        let corner =
            |upper: usize| cell.point(|axis| if upper >> axis & 1 == 1 { 0.97 } else { 0.02 });
        let points =
            Vec::from_iter((0..1 << n).flat_map(|upper| corner(upper).into_iter().take(n)));
        let mut values = vec![0.0; 1 << n];
        // A function that fails here fails at the points that count too.
        let most = match self.evaluate(&points, &mut values) {
            Ok(()) => values
                .iter()
                .filter(|x| x.is_finite())
                .fold(0.0, |most, x| x.abs().max(most)),
            Err(_) => 0.0,
        };
        (UNSEEN * most, f64::EPSILON * most)
    }
}
