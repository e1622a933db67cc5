//! Integrals of polynomials in `f64`: the calls, and the sum over the terms.

use chainvol_numeric::Compensated;
use chainvol_numeric::rounding::{UNIT, exponent_above, shifted};

use super::series::{Scaled, moments};
use crate::measure::lanes::Indexed;
use crate::model::rounding::{UNDERFLOW, rescaled_number};
use crate::{
    Bounded, ClosedChain, IntegralError, IntegralOptions, MomentTable, Monomials, Term, Workload,
};

impl ClosedChain<'_> {
    /// Integrates a polynomial over the body. The sign follows that of the volume.
    ///
    /// # Errors
    /// [`IntegralError`] for a malformed term, a degree or an amount of work past its limit, or
    /// a cancelled `options.sum.progress`.
    ///
    /// # Accuracy
    /// The bound covers the arithmetic, any vertices within `options.sum.uncertainty` of the
    /// stored ones, and any coefficients that round to the given ones. It is small beside the
    /// integral of the terms' absolute values, however far away the body is. Terms that cancel,
    /// as those of `(x - 1e9)^2` do near 1e9, need exact arithmetic.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{IntegralOptions, Term, shapes};
    /// let terms = [Term::new(1.0, [2, 1, 0]), Term::new(3.0, [0, 0, 1])]; // x^2 y + 3 z
    /// let integral = shapes::cube(3)?.integrate(&terms, &IntegralOptions::default())?;
    /// assert!((integral.value - 5.0 / 3.0).abs() <= integral.bound && integral.bound < 1e-13);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn integrate(
        &self,
        terms: &[Term],
        options: &IntegralOptions,
    ) -> Result<Bounded<f64>, IntegralError> {
        let plain =
            |term: &Term| Term::new(Bounded::new(term.coefficient, 0.0), &term.exponents[..]);
        let terms: Vec<_> = terms.iter().map(plain).collect();
        Integrand::for_facets(self.dimension(), self.facet_count(), &terms, options)?
            .integrate(self, options)
    }

    /// Integrates the monomial with these exponents, one an axis, as [`Self::integrate`] does.
    ///
    /// # Errors
    /// As [`Self::integrate`].
    pub fn moment(
        &self,
        exponents: &[u32],
        options: &IntegralOptions,
    ) -> Result<Bounded<f64>, IntegralError> {
        self.integrate(&[Term::new(1.0, exponents)], options)
    }

    /// Integrates every monomial up to `degree` in one pass, as [`Self::integrate`] does.
    ///
    /// # Errors
    /// As [`Self::integrate`].
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{IntegralOptions, shapes};
    /// let table = shapes::cube(4)?.moments(8, &IntegralOptions::default())?;
    /// let moment = table.get(&[4, 0, 1, 3]).expect("its degree is 8");
    /// assert!((moment.value - 1.0 / 40.0).abs() <= moment.bound);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn moments(
        &self,
        degree: u32,
        options: &IntegralOptions,
    ) -> Result<MomentTable<Bounded<f64>>, IntegralError> {
        let workload = Workload::new(self.dimension(), self.facet_count(), degree.into(), options)?;
        let monomials =
            workload.within_limit(|most| Monomials::up_to(self.dimension(), degree, most))?;
        let moments = moments(&Indexed::of(self), &monomials, &options.sum)?;
        let values = moments
            .iter()
            .map(|moment| rescaled_number(moment.value, moment.bound, moment.exponent));
        Ok(MomentTable::new(monomials, values.collect()))
    }
}

/// A polynomial made ready once, to be integrated over many bodies.
///
/// # Example
/// ```
/// use chainvol_core::{Bounded, IntegralOptions, Integrand, Term, shapes};
/// let options = IntegralOptions::default();
/// let measured = Bounded::new(6.0, 0.001);
/// let integrand = Integrand::new(2, &[Term::new(measured, [1, 0])], &options)?;
/// let integral = integrand.integrate(&shapes::cube(2)?, &options)?;
/// assert!(integral.value == 3.0 && (0.0005..0.00051).contains(&integral.bound));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Integrand {
    monomials: Monomials,
    /// Each term's place among the monomials, and its coefficient.
    terms: Vec<(usize, Bounded<f64>)>,
}

impl Integrand {
    /// Prepares terms whose coefficients are each known to within their bound.
    ///
    /// # Errors
    /// [`IntegralError`] for a malformed term, or a polynomial that is past a limit on any body.
    pub fn new(
        dimension: usize,
        terms: &[Term<Bounded<f64>>],
        options: &IntegralOptions,
    ) -> Result<Self, IntegralError> {
        Self::for_facets(dimension, dimension + 1, terms, options)
    }

    fn for_facets(
        dimension: usize,
        facets: usize,
        terms: &[Term<Bounded<f64>>],
        options: &IntegralOptions,
    ) -> Result<Self, IntegralError> {
        let is_finite =
            |number: &Bounded<f64>| number.value.is_finite() && number.bound.is_finite();
        if let Some(term) = terms.iter().position(|term| !is_finite(&term.coefficient)) {
            return Err(IntegralError::NotFinite { term });
        }
        let members: Vec<_> = terms.iter().map(|term| term.exponents.clone()).collect();
        let workload = Workload::of(dimension, facets, &members, options)?;
        let monomials =
            workload.within_limit(|most| Monomials::dividing(dimension, members, most))?;
        let place = |term: &Term<_>| {
            monomials
                .position(&term.exponents)
                .expect("a monomial divides itself")
        };
        let terms = terms
            .iter()
            .map(|term| (place(term), term.coefficient))
            .collect();
        Ok(Self { monomials, terms })
    }

    /// Integrates it over a body, as [`ClosedChain::integrate`] does. The bound also covers those
    /// of the coefficients.
    ///
    /// # Errors
    /// [`IntegralError`] for a body of another dimension, work past the limit, or a cancelled
    /// `options.sum.progress`.
    pub fn integrate(
        &self,
        body: &ClosedChain<'_>,
        options: &IntegralOptions,
    ) -> Result<Bounded<f64>, IntegralError> {
        let count = self.monomials.count();
        let highest = [self.monomials.exponents(count - 1).to_vec()];
        let workload = Workload::of(body.dimension(), body.facet_count(), &highest, options)?;
        workload.within_limit(|most| (count as u64 <= most).then_some(()))?;
        let moments = moments(&Indexed::of(body), &self.monomials, &options.sum)?;
        let term = |&(place, coefficient): &(usize, _)| times(moments[place], coefficient);
        Ok(total(&self.terms.iter().map(term).collect::<Vec<_>>()))
    }
}

/// Multiplies by any number within the factor's bound, and half a unit in its last place more.
fn times(moment: Scaled, factor: Bounded<f64>) -> Scaled {
    let exponent = exponent_above(factor.value).max(exponent_above(factor.bound));
    let fraction = shifted(factor.value, -exponent);
    let doubt = shifted(factor.bound.abs(), -exponent) + UNIT;
    Scaled {
        value: moment.value * fraction,
        bound: moment.bound * (fraction.abs() + doubt)
            + (doubt + UNIT) * moment.value.abs()
            + f64::MIN_POSITIVE,
        exponent: moment.exponent + exponent,
    }
}

fn total(terms: &[Scaled]) -> Bounded<f64> {
    let size = |term: &Scaled| term.exponent + exponent_above(term.value.abs() + term.bound);
    let Some(exponent) = terms.iter().map(size).max() else {
        return Bounded::new(0.0, 0.0);
    };
    let (mut sum, mut bound) = (Compensated::default(), 0.0);
    for term in terms {
        let value = shifted(term.value, term.exponent - exponent);
        sum.add(value);
        bound += shifted(term.bound, term.exponent - exponent)
            + Compensated::ERROR * value.abs()
            + UNDERFLOW;
    }
    rescaled_number(sum.high, bound + UNIT * sum.high.abs(), exponent)
}

#[cfg(test)]
mod tests;
