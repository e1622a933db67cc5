//! Exact values with square roots and quotients: the moments of surfaces, and centroids.
//!
//! A sum `Σ sqrt(r) c` has closed forms `c`, and radicands of which no two make a square. Such
//! roots are linearly independent (Besicovitch, 1940), so a sum that is zero or rational shows it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use rug::{Float, Integer, Rational as Q};

use crate::curvilinear::ClosedForm;
use crate::enclosure::Enclosure;
use crate::{MAX_DIGITS, Rational};

/// A product or a quotient of sums might lie on a boundary between two roundings without showing
/// it. It is narrowed by this many bits more than are asked for, which also passes every `f64`.
const PATIENCE: u32 = 4096;

/// An exact value. It displays as an expression that a computer algebra system reads.
#[derive(Clone)]
pub struct Form(Arc<Node>);

enum Node {
    /// Coefficients, none zero, by their radicands.
    Sum(BTreeMap<Integer, ClosedForm>),
    Plus(Form, Form),
    Times(Form, Form),
    Over(Form, Form),
}

impl From<ClosedForm> for Form {
    fn from(value: ClosedForm) -> Self {
        Self::sum([(Integer::from(1), value)])
    }
}

impl From<Rational> for Form {
    fn from(value: Rational) -> Self {
        ClosedForm::from(value).into()
    }
}

impl Form {
    pub(crate) fn sum(terms: impl IntoIterator<Item = (Integer, ClosedForm)>) -> Self {
        let terms = terms.into_iter().filter(|term| !term.1.is_zero());
        Self(Arc::new(Node::Sum(terms.collect())))
    }

    fn terms(&self) -> Option<&BTreeMap<Integer, ClosedForm>> {
        match &*self.0 {
            Node::Sum(terms) => Some(terms),
            _ => None,
        }
    }

    /// Returns `c` and `m`, if the value shows as `c pi^m`.
    fn monomial(&self) -> Option<(Rational, i32)> {
        let terms = self.terms()?;
        match terms.first_key_value() {
            None => Some((0.into(), 0)),
            Some((radicand, only)) => only
                .monomial()
                .filter(|_| terms.len() == 1 && *radicand == 1),
        }
    }

    /// Returns the value as a fraction, if it shows as one.
    pub fn to_rational(&self) -> Option<Rational> {
        self.monomial().filter(|it| it.1 == 0).map(|it| it.0)
    }

    /// Returns whether the value shows as zero, as any sum that is zero does.
    pub fn is_zero(&self) -> bool {
        self.terms().is_some_and(BTreeMap::is_empty)
    }

    /// Multiplies by `factor pi^power`.
    #[must_use]
    pub fn scaled(&self, factor: &Rational, power: i32) -> Self {
        let scaled = |part: &Self| part.scaled(factor, power);
        Self(Arc::new(match &*self.0 {
            _ if factor.is_zero() => return Self::sum([]),
            _ if power == 0 && factor.0 == 1 => return self.clone(),
            Node::Sum(terms) => {
                let term = |c: &ClosedForm| c.clone().times_pi_power(power) * factor;
                return Self::sum(terms.iter().map(|(r, c)| (r.clone(), term(c))));
            }
            Node::Plus(a, b) => Node::Plus(scaled(a), scaled(b)),
            Node::Times(a, b) => Node::Times(scaled(a), b.clone()),
            Node::Over(a, b) => Node::Over(scaled(a), b.clone()),
        }))
    }

    /// Adds a value whose radicands come from the same set.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        match (self.terms(), other.terms()) {
            _ if self.is_zero() => other.clone(),
            _ if other.is_zero() => self.clone(),
            (Some(terms), Some(others)) => {
                let mut all = terms.clone();
                for (radicand, more) in others {
                    let own = all.entry(radicand.clone()).or_default();
                    *own = std::mem::take(own) + more.clone();
                }
                Self::sum(all)
            }
            _ => Self(Arc::new(Node::Plus(self.clone(), other.clone()))),
        }
    }

    /// As [`Form::plus`], subtracting.
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.scaled(&(-1).into(), 0))
    }

    /// Returns the product.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        match (self.monomial(), other.monomial()) {
            (Some((factor, power)), _) => other.scaled(&factor, power),
            (_, Some((factor, power))) => self.scaled(&factor, power),
            _ => Self(Arc::new(Node::Times(self.clone(), other.clone()))),
        }
    }

    /// Divides by a sum that is not zero.
    #[must_use]
    pub fn over(&self, other: &Self) -> Self {
        if let Some((factor, power)) = other.monomial() {
            return self.scaled(&(Rational::from(1) / factor), -power);
        }
        let first = |form: &Self| form.terms()?.values().next()?.first_monomial();
        match first(self)
            .zip(first(other))
            .map(|(a, b)| (a.0 / b.0, a.1 - b.1))
        {
            _ if self.is_zero() => self.clone(),
            Some((ratio, power)) if self.minus(&other.scaled(&ratio, power)).is_zero() => {
                (ClosedForm::pi_power(power) * &ratio).into()
            }
            _ => Self(Arc::new(Node::Over(self.clone(), other.clone()))),
        }
    }

    /// Returns the nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        f64::from_bits(self.rounded(f64::MANTISSA_DIGITS, |end| end.to_f64().to_bits()))
    }

    /// Returns the value to `digits` significant digits, as [`Rational::to_digits`].
    pub fn to_digits(&self, digits: usize) -> String {
        self.rounded((digits.min(MAX_DIGITS) * 10 / 3) as u32, |end| {
            end.to_digits(digits)
        })
    }

    /// Narrows an enclosure until both its ends round alike.
    fn rounded<R: PartialEq>(&self, bits: u32, round: impl Fn(&Rational) -> R) -> R {
        if let Some(fraction) = self.to_rational() {
            return round(&fraction);
        }
        let mut precision = bits + 96;
        loop {
            if let Some(Enclosure { middle, radius }) = self.enclose(precision) {
                let low = round(&Rational(middle.clone() - &radius));
                if low == round(&Rational(middle.clone() + &radius)) {
                    return low;
                } else if self.terms().is_none() && precision > bits + PATIENCE {
                    let is_zero = *middle.as_abs() <= radius;
                    return round(&Rational(if is_zero { Q::new() } else { middle }));
                }
            }
            precision = precision.saturating_mul(2);
        }
    }

    /// Returns nothing if a divisor cannot yet be told from zero.
    fn enclose(&self, precision: u32) -> Option<Enclosure> {
        let both = |a: &Self, b: &Self| a.enclose(precision).zip(b.enclose(precision));
        match &*self.0 {
            Node::Sum(terms) => Some(enclose_sum(terms, precision)),
            Node::Plus(a, b) => both(a, b).map(|(a, b)| a.plus(&b)),
            Node::Times(a, b) => both(a, b).map(|(a, b)| a.times(&b)),
            Node::Over(a, b) => {
                let (a, b) = both(a, b).filter(|(_, b)| b.size() > b.radius)?;
                Some(a.times(&b.inverse()))
            }
        }
    }
}

fn enclose_sum(terms: &BTreeMap<Integer, ClosedForm>, precision: u32) -> Enclosure {
    let (mut sum, mut sizes, mut carried) = (Float::new(precision), Float::new(64), Float::new(64));
    for (radicand, coefficient) in terms {
        let exact = coefficient.to_rational().map(|it| (it.0, Q::new()));
        let (middle, radius) = exact.unwrap_or_else(|| coefficient.enclose(precision));
        let root = Float::with_val(precision, radicand).sqrt();
        carried += Float::with_val(64, &root) * radius;
        let term = root * middle;
        sizes += &*term.as_abs();
        sum += term;
    }
    // A term has three roundings, and an addition one. The factor 2 covers those of the error.
    let error = (((sizes * (terms.len() + 3)) >> precision) + carried) << 1_u32;
    let exactly = |value: Float| value.to_rational().expect("MPFR's exponents are ample");
    Enclosure {
        middle: exactly(sum),
        radius: exactly(error),
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = match &*self.0 {
            Node::Sum(terms) if terms.is_empty() => return f.write_str("0"),
            Node::Sum(terms) => terms,
            Node::Plus(a, b) => return write!(f, "{a} + ({b})"),
            Node::Times(a, b) => return write!(f, "({a})*({b})"),
            Node::Over(a, b) => return write!(f, "({a})/({b})"),
        };
        for (number, (radicand, coefficient)) in terms.iter().enumerate() {
            let text = match coefficient.to_string() {
                text if *radicand == 1 => text,
                text if text.contains(' ') => format!("({text})*{radicand}^(1/2)"),
                text if text == "1" || text == "-1" => {
                    text.replace('1', &format!("{radicand}^(1/2)"))
                }
                text => format!("{text}*{radicand}^(1/2)"),
            };
            match text.strip_prefix('-') {
                _ if number == 0 => f.write_str(&text),
                Some(size) => write!(f, " - {size}"),
                None => write!(f, " + {text}"),
            }?;
        }
        Ok(())
    }
}

/// Sums of square roots, several at a time, over radicands of which no two make a square.
pub(crate) struct Roots {
    primes: Vec<u32>,
    /// Each radicand with its coefficients, filed by its quadratic characters.
    classes: BTreeMap<u128, Vec<(Integer, Vec<Q>)>>,
    count: usize,
}

/// A square root as `factor sqrt(radicand)`, ready to be filed.
pub(crate) struct Root {
    factor: Q,
    radicand: Integer,
    characters: u128,
}

impl Roots {
    /// Starts `count` sums at zero.
    pub(crate) fn new(count: usize) -> Self {
        // Radicands of different classes agree on all of these by a chance of about `2^-46`.
        let is_prime = |&k: &u32| (2..=k.isqrt()).all(|d| k % d != 0);
        Self {
            primes: (2..200).filter(is_prime).collect(),
            classes: BTreeMap::new(),
            count,
        }
    }

    /// Takes the root of a fraction above zero.
    pub(crate) fn root(&self, square: &Rational) -> Root {
        let mut radicand = Integer::from(square.0.numer() * square.0.denom());
        let mut outside = Integer::from(1);
        if radicand.is_perfect_square() {
            outside = std::mem::replace(&mut radicand, 1.into()).sqrt();
        }
        let mut characters = 0;
        for &prime in &self.primes {
            let divisor = Integer::from(prime);
            let count = radicand.remove_factor_mut(&divisor);
            let is_residue = prime == 2 || radicand.legendre(&divisor) == 1;
            characters = characters << 2 | u128::from(count % 2) << 1 | u128::from(is_residue);
            outside *= Integer::from(Integer::u_pow_u(prime, count / 2));
            radicand *= prime.pow(count % 2);
        }
        Root {
            factor: (outside, square.0.denom()).into(),
            radicand,
            characters,
        }
    }

    /// Adds a root times a coefficient to each sum.
    pub(crate) fn add(&mut self, root: Root, coefficients: Vec<Rational>) {
        let alike = self.classes.entry(root.characters).or_default();
        let product = |old: &Integer| Integer::from(old * &root.radicand);
        let known = alike
            .iter()
            .position(|old| product(&old.0).is_perfect_square());
        let at = known.unwrap_or(alike.len());
        if known.is_none() {
            alike.push((root.radicand.clone(), vec![Q::new(); self.count]));
        }
        let (radicand, sums) = &mut alike[at];
        let factor = Q::from((product(radicand).sqrt(), &*radicand)) * &root.factor;
        for (sum, coefficient) in sums.iter_mut().zip(coefficients) {
            *sum += coefficient.0 * &factor;
        }
    }

    /// Returns the sums.
    pub(crate) fn into_forms(self) -> Vec<Form> {
        let classes = || self.classes.values().flatten();
        let form = |at: usize| {
            Form::sum(classes().map(|(r, sums)| (r.clone(), Rational(sums[at].clone()).into())))
        };
        (0..self.count).map(form).collect()
    }
}
