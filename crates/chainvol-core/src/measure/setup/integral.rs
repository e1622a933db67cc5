//! What to integrate and within which limits, for `f64` and for exact arithmetic alike.

use crate::{Cancelled, Monomials, SumOptions};

/// The highest total degree of a polynomial.
pub const MAX_DEGREE: u32 = 256;

/// One term of a polynomial: `coefficient * x1^exponents[0] * ... * xn^exponents[n - 1]`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Term<T = f64> {
    /// The constant factor.
    pub coefficient: T,
    /// The power of each coordinate.
    pub exponents: Vec<u32>,
}

impl<T> Term<T> {
    /// Makes a term with one exponent an axis.
    pub fn new(coefficient: T, exponents: impl Into<Vec<u32>>) -> Self {
        Self {
            coefficient,
            exponents: exponents.into(),
        }
    }
}

/// Options for the integral of a polynomial. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IntegralOptions {
    /// The `f64` sums read its `uncertainty`, `backend` and `progress`, and the exact ones its
    /// `method` and `progress`.
    pub sum: SumOptions,
    /// The most operations on machine words to attempt, by an estimate made before any of them.
    /// The default is 10^11, which is a minute or two on one thread.
    pub max_work: u64,
}

impl Default for IntegralOptions {
    fn default() -> Self {
        Self {
            sum: SumOptions::default(),
            max_work: 100_000_000_000,
        }
    }
}

/// Why a polynomial was not integrated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IntegralError {
    /// A term does not have one exponent an axis.
    #[error(
        "term {term} has {exponents} exponents, but the body has {dimension} dimensions; give one for each axis"
    )]
    #[non_exhaustive]
    Dimension {
        /// The term, from 0.
        term: usize,
        /// How many exponents it has.
        exponents: usize,
        /// How many it needs.
        dimension: usize,
    },
    /// The degree is past [`MAX_DEGREE`].
    #[error("the degree is {0}, past the limit of {MAX_DEGREE}; lower it")]
    Degree(u64),
    /// A coefficient is NaN or infinite.
    #[error("the coefficient of term {term} is NaN or infinite; mend or remove it")]
    #[non_exhaustive]
    NotFinite {
        /// The term, from 0.
        term: usize,
    },
    /// The estimated work is past [`IntegralOptions::max_work`].
    #[error(
        "degree {degree} in {dimension} dimensions over {facets} facets needs more than the limit \
         of {limit} operations; lower the degree or raise the work limit"
    )]
    #[non_exhaustive]
    Limit {
        /// The highest degree asked for.
        degree: u32,
        /// The body's dimension.
        dimension: usize,
        /// Its number of facets.
        facets: usize,
        /// The limit in force.
        limit: u64,
    },
    /// The work was stopped.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The integral of every monomial up to some degree.
#[derive(Clone, Debug, PartialEq)]
pub struct MomentTable<T> {
    monomials: Monomials,
    values: Vec<T>,
}

impl<T> MomentTable<T> {
    #[doc(hidden)]
    pub fn new(monomials: Monomials, values: Vec<T>) -> Self {
        Self { monomials, values }
    }

    /// Returns the integral of the monomial with these exponents, if the table holds it.
    pub fn get(&self, exponents: &[u32]) -> Option<&T> {
        self.values.get(self.monomials.position(exponents)?)
    }

    /// Iterates over exponents and integrals by degree, in the order `1, x, y, x^2, xy, y^2`.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[u32], &T)> {
        self.monomials.iter().zip(&self.values)
    }
}

/// The size of an integral, checked against the limits.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    dimension: usize,
    facets: usize,
    degree: u32,
    limit: u64,
    /// The machine words in a result.
    words: f64,
}

impl Workload {
    /// For all moments up to `degree`.
    pub fn new(
        dimension: usize,
        facets: usize,
        degree: u64,
        options: &IntegralOptions,
    ) -> Result<Self, IntegralError> {
        if degree > MAX_DEGREE.into() {
            return Err(IntegralError::Degree(degree));
        }
        Ok(Self {
            dimension,
            facets,
            degree: degree as u32,
            limit: options.max_work,
            words: 1.0,
        })
    }

    /// For some monomials.
    pub fn of(
        dimension: usize,
        facets: usize,
        monomials: &[Vec<u32>],
        options: &IntegralOptions,
    ) -> Result<Self, IntegralError> {
        if let Some(term) = monomials
            .iter()
            .position(|exponents| exponents.len() != dimension)
        {
            return Err(IntegralError::Dimension {
                term,
                exponents: monomials[term].len(),
                dimension,
            });
        }
        let degrees = monomials
            .iter()
            .map(|exponents| exponents.iter().copied().map(u64::from).sum());
        Self::new(dimension, facets, degrees.max().unwrap_or(0), options)
    }

    /// Allows for exact arithmetic on coordinates of so many bits.
    #[must_use]
    pub fn with_bits(self, bits: u32) -> Self {
        let factors = f64::from(self.degree) + self.dimension as f64;
        Self {
            words: 1.0 + factors * f64::from(bits) / 64.0,
            ..self
        }
    }

    /// Calls `build` with the most monomials that the limit pays for. `None` means too many.
    pub fn within_limit<T>(self, build: impl FnOnce(u64) -> Option<T>) -> Result<T, IntegralError> {
        let Self {
            dimension,
            facets,
            degree,
            limit,
            words,
        } = self;
        let n = dimension as f64;
        let recurrence = facets as f64 * n * n.min(degree.max(1).into());
        // The charge for holding a monomial keeps the default limit to about a gigabyte.
        let holding = 30_000.0 + 500.0 * n;
        let most = limit as f64 / (holding + words * (recurrence + words));
        build(most as u64).ok_or(IntegralError::Limit {
            degree,
            dimension,
            facets,
            limit,
        })
    }
}
