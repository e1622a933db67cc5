//! The polynomial of [`Options::integrand`](crate::Options::integrand).

use chainvol_expr::{Expression, MAX_TERMS};
use chainvol_numeric::Compensated;

use super::formula::Formula;
use super::function::Level;
use crate::model::cell::Cell;
use crate::model::error::{ImplicitError, Result};

pub(crate) struct Integrand {
    formula: Formula,
    pub degree: usize,
}

impl Integrand {
    pub(super) fn new(expression: &Expression, dimension: usize) -> Result<Self> {
        if expression.dimension() > dimension {
            return Err(ImplicitError::Invalid(format!(
                "the integrand uses {} coordinates, but the body has {dimension}; drop the others",
                expression.dimension()
            )));
        }
        let polynomial = expression.polynomial::<f64>(MAX_TERMS);
        let polynomial = polynomial
            .map_err(|error| ImplicitError::Invalid(format!("in the integrand: {error}")))?;
        Ok(Self {
            formula: Formula::new(expression, dimension),
            degree: polynomial.degree(),
        })
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        Some(&self.formula)
    }

    pub(crate) fn values(&self, points: &[f64], dimension: usize) -> Result<Vec<f64>> {
        let mut values = vec![0.0; points.len() / dimension];
        self.formula.values(points, &mut values)?;
        Ok(values)
    }

    /// Adds the weighted values at some points to `integral`, and their magnitudes to `magnitude`.
    pub(crate) fn add(
        &self,
        points: &[f64],
        weights: &[f64],
        integral: &mut Compensated,
        magnitude: &mut f64,
    ) -> Result<()> {
        let mut values = vec![0.0; weights.len()];
        self.formula.values(points, &mut values)?;
        for (value, weight) in values.iter().zip(weights) {
            integral.add(value * weight);
            *magnitude += (value * weight).abs();
        }
        Ok(())
    }

    /// Returns limits on the magnitude of the integrand in a cell, and on its rounding error.
    pub(crate) fn limits(&self, cell: &Cell) -> (f64, f64) {
        let corners = [cell.lo, cell.hi].map(|corner| self.formula.blur(&corner[..cell.dimension]));
        (
            self.formula.range(cell).magnitude(),
            corners[0].max(corners[1]),
        )
    }
}
