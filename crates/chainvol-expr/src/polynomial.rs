//! An expression multiplied out. Its size is estimated before each step, so nothing explodes.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::error::Span;
use crate::expression::Kind;
use crate::operation::{Binary, Unary};
use crate::{ExprError, ExprErrorKind, Expression, Interval, Literal};

/// The highest degree of a polynomial.
pub const MAX_DEGREE: usize = 256;
/// The usual limit on the terms of a polynomial, for [`Expression::polynomial`].
pub const MAX_TERMS: usize = 100_000;
/// The products of short coefficients allowed for each term of that limit: enough for
/// `(x + y + z)^256`, which takes seconds in rationals.
const PRODUCTS_PER_TERM: f64 = 200.0;
/// The most decimal digits that a coefficient may grow to: ten of the longest literals.
const MAX_DIGITS: f64 = 1e6;

/// A number type for the coefficients of a [`Polynomial`].
///
/// [`Interval`] is the `f64` that knows its error.
pub trait Coefficient: Clone {
    /// Converts a literal.
    fn from_literal(literal: &Literal) -> Self;
    /// Returns 1.
    fn one() -> Self;
    /// Returns true only if the value is certainly 0.
    fn is_zero(&self) -> bool;
    /// Returns `-self`.
    fn negated(&self) -> Self;
    /// Returns `self + other`.
    fn plus(&self, other: &Self) -> Self;
    /// Returns `self * other`.
    fn times(&self, other: &Self) -> Self;
    /// Returns `1 / self`, or `None` if the value may be 0.
    fn reciprocal(&self) -> Option<Self>;
    /// Returns the square root, if this type can hold it.
    fn square_root(&self) -> Option<Self> {
        None
    }
}

macro_rules! coefficient {
    ($type:ty, $from_literal:path) => {
        impl Coefficient for $type {
            fn from_literal(literal: &Literal) -> Self {
                $from_literal(literal)
            }
            fn one() -> Self {
                1.0.into()
            }
            fn is_zero(&self) -> bool {
                *self == Self::from(0.0)
            }
            fn negated(&self) -> Self {
                -*self
            }
            fn plus(&self, other: &Self) -> Self {
                *self + *other
            }
            fn times(&self, other: &Self) -> Self {
                *self * *other
            }
            fn reciprocal(&self) -> Option<Self> {
                (!Interval::from(*self).contains(0.0)).then(|| Self::one() / *self)
            }
            fn square_root(&self) -> Option<Self> {
                (Interval::from(*self).lo >= 0.0).then(|| self.sqrt())
            }
        }
    };
}
coefficient!(f64, Literal::to_f64);
coefficient!(Interval, Literal::to_interval);

/// One term: `coefficient * π^pi * Π variable[i]^powers[i]`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term<C> {
    /// The rational factor, never zero.
    pub coefficient: C,
    /// The power of π, which may be negative.
    pub pi: i32,
    /// The power of each of the [`Variables`](crate::Variables).
    pub powers: Vec<u16>,
}

/// A sum of distinct terms, in increasing order of their powers. Zero has none.
///
/// ```
/// use chainvol_expr::{Expression, MAX_TERMS, Variables};
///
/// let product = Expression::parse("(x - y)(x + y)/2", Variables::Cartesian(2))?;
/// let polynomial = product.polynomial::<f64>(MAX_TERMS)?;
/// let terms: Vec<_> = polynomial.terms().iter().map(|t| (t.coefficient, &t.powers[..])).collect();
/// assert_eq!(terms, [(-0.5, &[0, 2][..]), (0.5, &[2, 0][..])]);
/// # Ok::<(), chainvol_expr::ExprError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial<C> {
    terms: Vec<Term<C>>,
}

impl<C> Polynomial<C> {
    /// Returns the terms.
    pub fn terms(&self) -> &[Term<C>] {
        &self.terms
    }

    /// Returns the highest total power of the variables.
    pub fn degree(&self) -> usize {
        let degrees = self.terms.iter().map(|term| degree(&term.powers));
        degrees.max().unwrap_or(0)
    }
}

fn degree(powers: &[u16]) -> usize {
    powers.iter().map(|&power| usize::from(power)).sum()
}

/// A polynomial being built.
#[derive(Clone)]
struct Sum<C> {
    terms: BTreeMap<(Vec<u16>, i32), C>,
    /// Roughly the decimal digits that an exact coefficient takes.
    digits: f64,
}

impl<C: Coefficient> Sum<C> {
    fn add(&mut self, key: (Vec<u16>, i32), value: C) {
        match self.terms.entry(key) {
            Entry::Vacant(_) if value.is_zero() => {}
            Entry::Vacant(entry) => drop(entry.insert(value)),
            Entry::Occupied(mut entry) => {
                entry.insert(entry.get().plus(&value));
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    fn single(powers: Vec<u16>, pi: i32, value: C, digits: f64) -> Self {
        let terms = BTreeMap::new();
        let mut sum = Self { terms, digits };
        sum.add((powers, pi), value);
        sum
    }

    fn negated(mut self) -> Self {
        self.terms
            .values_mut()
            .for_each(|value| *value = value.negated());
        self
    }

    fn degree(&self) -> usize {
        self.terms
            .keys()
            .map(|key| degree(&key.0))
            .max()
            .unwrap_or(0)
    }

    fn pi_degree(&self) -> usize {
        let sizes = self.terms.keys().map(|key| key.1.unsigned_abs() as usize);
        sizes.max().unwrap_or(0)
    }

    /// Counts the variables that appear, with π as one of them.
    fn symbols(&self, variables: usize) -> usize {
        let used = |&index: &usize| self.terms.keys().any(|key| key.0[index] > 0);
        (0..variables).filter(used).count() + usize::from(self.pi_degree() > 0)
    }
}

/// Returns `(a + b)! / (a! b!)`.
fn choose(a: f64, b: usize) -> f64 {
    (1..=b).map(|i| (a + i as f64) / i as f64).product()
}

struct Expansion<'a> {
    expression: &'a Expression,
    max_terms: usize,
    products_left: f64,
    /// The operation being done.
    span: Span,
}

impl Expression {
    /// Multiplies the expression out.
    ///
    /// # Errors
    /// An [`ExprError`] if it is no polynomial, divides by zero, passes [`MAX_DEGREE`], or would
    /// take more than `max_terms` terms or work out of proportion to that many.
    #[doc(hidden)]
    pub fn polynomial<C: Coefficient>(&self, max_terms: usize) -> Result<Polynomial<C>, ExprError> {
        self.expanded(max_terms, |_| None)
    }

    /// As [`Expression::polynomial`], with any constant as a coefficient, such as `exp(1)`.
    #[doc(hidden)]
    pub fn enclosed_polynomial(&self, max_terms: usize) -> Result<Polynomial<Interval>, ExprError> {
        let constants = self.constants();
        let mut is_needed = vec![false; constants.len()];
        is_needed[constants.len() - 1] = true;
        for (node, _) in self.nodes.iter().zip(&constants).filter(|it| !it.1) {
            node.kind
                .operands()
                .for_each(|operand| is_needed[operand] = true);
        }
        // A constant inside another is never looked at.
        self.expanded(max_terms, |node| {
            let value = || {
                if is_needed[node] {
                    self.constant(node)
                } else {
                    Some(Interval::PI)
                }
            };
            constants[node].then(value)
        })
    }

    /// `given` has the value of each node that is not to be multiplied out, if it has one.
    fn expanded<C: Coefficient>(
        &self,
        max_terms: usize,
        given: impl Fn(usize) -> Option<Option<C>>,
    ) -> Result<Polynomial<C>, ExprError> {
        let integers = self.integers();
        let mut expansion = Expansion {
            expression: self,
            max_terms,
            products_left: max_terms as f64 * PRODUCTS_PER_TERM,
            span: self.span(),
        };
        let mut uses = vec![0usize; self.nodes.len()];
        for operand in self.nodes.iter().flat_map(|node| node.kind.operands()) {
            uses[operand] += 1;
        }
        let mut sums: Vec<Option<Sum<C>>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            expansion.span = node.span;
            if let Some(value) = given(sums.len()) {
                let kind = ExprErrorKind::NotPolynomial;
                let value = value
                    .ok_or_else(|| expansion.error(kind, "has no finite value", "change it"))?;
                sums.push(Some(Sum::single(
                    vec![0; self.variables.count()],
                    0,
                    value,
                    0.0,
                )));
                continue;
            }
            let take = |operand: usize| {
                uses[operand] -= 1;
                let slot = &mut sums[operand];
                let sum = if uses[operand] == 0 {
                    slot.take()
                } else {
                    slot.clone()
                };
                sum.expect("an operand is kept until its last use")
            };
            let sum = expansion.step(&node.kind, &integers, take)?;
            sums.push(Some(sum));
        }
        let terms = sums.pop().flatten().into_iter().flat_map(|sum| sum.terms);
        let term = |((powers, pi), coefficient)| Term {
            coefficient,
            pi,
            powers,
        };
        Ok(Polynomial {
            terms: terms.map(term).collect(),
        })
    }
}

impl Expansion<'_> {
    fn step<C: Coefficient>(
        &mut self,
        kind: &Kind,
        integers: &[Option<i128>],
        mut take: impl FnMut(usize) -> Sum<C>,
    ) -> Result<Sum<C>, ExprError> {
        let no_powers = || vec![0; self.expression.variables.count()];
        Ok(match *kind {
            Kind::Number(ref literal) => {
                let digits = literal.digits().len() as f64 + f64::from(literal.exponent().abs());
                Sum::single(no_powers(), 0, C::from_literal(literal), digits)
            }
            Kind::Pi => Sum::single(no_powers(), 1, C::one(), 0.0),
            Kind::Variable(index) => {
                let mut powers = no_powers();
                powers[index] = 1;
                Sum::single(powers, 0, C::one(), 0.0)
            }
            Kind::Unary(Unary::Strict, a) => take(a),
            Kind::Unary(Unary::Neg, a) => take(a).negated(),
            Kind::Unary(Unary::Sqrt, a) => self.root(take(a))?,
            Kind::Binary(Binary::Add, a, b) => self.add(take(a), take(b))?,
            Kind::Binary(Binary::Sub, a, b) => self.add(take(a), take(b).negated())?,
            Kind::Binary(Binary::Mul, a, b) => self.multiply(&take(a), &take(b))?,
            Kind::Binary(Binary::Div, a, b) => self.multiply(&take(a), &self.invert(take(b))?)?,
            Kind::Binary(Binary::Pow, a, b) => match integers[b] {
                Some(power) if power < 0 => self.power(self.invert(take(a))?, -power)?,
                Some(power) => self.power(take(a), power)?,
                None => return Err(self.bad_exponent(b)),
            },
            _ => return Err(self.not_polynomial("use only + - * /, whole powers and pi")),
        })
    }

    fn add<C: Coefficient>(&self, mut a: Sum<C>, b: Sum<C>) -> Result<Sum<C>, ExprError> {
        a.digits = a.digits.max(b.digits);
        b.terms
            .into_iter()
            .for_each(|(key, value)| a.add(key, value));
        self.check_terms(a.terms.len() as f64)?;
        Ok(a)
    }

    fn multiply<C: Coefficient>(&mut self, a: &Sum<C>, b: &Sum<C>) -> Result<Sum<C>, ExprError> {
        let digits = a.digits + b.digits + (a.terms.len().min(b.terms.len()).max(1) as f64).log10();
        let degree = (a.degree() + b.degree()).max(a.pi_degree() + b.pi_degree());
        self.check_size(degree as f64, digits)?;
        self.products_left -= a.terms.len() as f64 * b.terms.len() as f64 * (1.0 + digits / 200.0);
        if self.products_left < 0.0 {
            return Err(self.too_many("takes more work to multiply out than suits"));
        }
        let terms = BTreeMap::new();
        let mut product = Sum { terms, digits };
        for ((a_powers, a_pi), a_value) in &a.terms {
            for ((b_powers, b_pi), b_value) in &b.terms {
                let powers = a_powers.iter().zip(b_powers).map(|(a, b)| a + b).collect();
                product.add((powers, a_pi + b_pi), a_value.times(b_value));
            }
            self.check_terms(product.terms.len() as f64)?;
        }
        Ok(product)
    }

    fn power<C: Coefficient>(&mut self, base: Sum<C>, power: i128) -> Result<Sum<C>, ExprError> {
        let (times, variables) = (power as f64, self.expression.variables.count());
        let degree = base.degree().max(base.pi_degree());
        self.check_size(times * degree as f64, times * base.digits)?;
        let mut result = Sum::single(vec![0; variables], 0, C::one(), 0.0);
        if base.terms.len() <= 1 {
            for bit in (0..i128::BITS - power.leading_zeros()).rev() {
                result = self.multiply(&result, &result)?;
                if power >> bit & 1 == 1 {
                    result = self.multiply(&result, &base)?;
                }
            }
            return Ok(result);
        }
        // No more terms than ways to pick the factors, nor than monomials of that degree.
        let monomials = choose(times * degree as f64, base.symbols(variables));
        self.check_terms(choose(times, base.terms.len() - 1).min(monomials).round())?;
        // Squaring would multiply long sums by each other; this multiplies by the short one.
        for _ in 0..power {
            result = self.multiply(&result, &base)?;
        }
        Ok(result)
    }

    fn invert<C: Coefficient>(&self, mut divisor: Sum<C>) -> Result<Sum<C>, ExprError> {
        if divisor.degree() > 0 || divisor.terms.len() > 1 {
            return Err(self.not_polynomial("divide only by a number, or by a multiple of pi"));
        }
        let inverse = divisor.terms.pop_first().and_then(|((powers, pi), value)| {
            Some(Sum::single(
                powers,
                -pi,
                value.reciprocal()?,
                divisor.digits,
            ))
        });
        let kind = ExprErrorKind::NotPolynomial;
        inverse.ok_or_else(|| {
            self.error(kind, "divides by zero", "change the divisor")
                .mended_by(crate::Remedy::MorePrecision)
        })
    }

    fn root<C: Coefficient>(&self, mut square: Sum<C>) -> Result<Sum<C>, ExprError> {
        let is_number = square.degree() + square.pi_degree() == 0;
        for value in square.terms.values_mut() {
            *value = value
                .square_root()
                .filter(|_| is_number)
                .ok_or_else(|| self.not_polynomial("use only + - * /, whole powers and pi"))?;
        }
        Ok(square)
    }

    fn bad_exponent(&self, exponent: usize) -> ExprError {
        if self.expression.is_vast(exponent) {
            let message = format!("has an exponent far past the degree limit of {MAX_DEGREE}");
            return self.error(ExprErrorKind::Limit, &message, "use a lower power");
        }
        self.not_polynomial("an exponent must be a whole number")
    }

    fn check_size(&self, degree: f64, digits: f64) -> Result<(), ExprError> {
        let message = if degree > MAX_DEGREE as f64 {
            format!("has degree {degree}, past the limit of {MAX_DEGREE}")
        } else if digits > MAX_DIGITS {
            format!("makes numbers past the limit of {MAX_DIGITS} digits")
        } else {
            return Ok(());
        };
        Err(self.error(ExprErrorKind::Limit, &message, "use a lower power"))
    }

    fn check_terms(&self, terms: f64) -> Result<(), ExprError> {
        if terms > self.max_terms as f64 {
            return Err(self.too_many("multiplies out to more than"));
        }
        Ok(())
    }

    fn too_many(&self, what: &str) -> ExprError {
        let message = format!("{what} the limit of {} terms", self.max_terms);
        self.error(
            ExprErrorKind::Limit,
            &message,
            "use a lower power, or raise the limit on terms",
        )
        .mended_by(crate::Remedy::MoreTerms)
    }

    fn not_polynomial(&self, help: &str) -> ExprError {
        self.error(ExprErrorKind::NotPolynomial, "is not a polynomial", help)
    }

    fn error(&self, kind: ExprErrorKind, predicate: &str, help: &str) -> ExprError {
        let text = self.expression.text();
        let message = format!("`{}` {predicate}", self.span.quote(text));
        ExprError::new(kind, text, self.span, &message, help)
    }
}
