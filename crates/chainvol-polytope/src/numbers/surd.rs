//! The numbers `a + b sqrt(d)`, for rationals `a` and `b`.

use std::cmp::Ordering;
use std::fmt;

use chainvol_core::{Coordinate, NumberError, Numeral, Rounding};
use chainvol_exact::Rational;
use chainvol_expr::{Coefficient, Expression, Literal, MAX_TERMS, Variables};
use rug::{Float, Integer, Rational as Fraction};

/// An exact number that may hold one square root, such as `(1 + sqrt(5))/2`.
///
/// Arithmetic on two different roots has no exact value here. It gives a number that remembers
/// them, which [`Surd::roots`] then reports.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Surd {
    rational: Fraction,
    root: Option<Box<Root>>,
}

/// `coefficient * sqrt(radicand)`, which is not zero. The radicand is free of squares.
#[derive(Clone, PartialEq, Eq)]
struct Root {
    coefficient: Fraction,
    radicand: u64,
    /// A second radicand that has spoilt the value.
    clash: Option<u64>,
}

/// A coordinate that is an exact number: a float at its own value, a fraction or a [`Surd`].
pub trait Exact: Coordinate {
    /// Returns the same value.
    fn to_surd(&self) -> Surd;

    /// Returns itself, if it is of the type that can hold a root.
    fn as_surd(&self) -> Option<&Surd> {
        None
    }
}

impl Exact for f64 {
    fn to_surd(&self) -> Surd {
        Surd::from_f64(*self)
    }
}

impl Exact for Rational {
    fn to_surd(&self) -> Surd {
        Surd::of(self.clone().into_gmp())
    }
}

impl Exact for Surd {
    fn to_surd(&self) -> Surd {
        self.clone()
    }

    fn as_surd(&self) -> Option<&Surd> {
        Some(self)
    }
}

impl Surd {
    pub(crate) fn of(rational: impl Into<Fraction>) -> Self {
        let rational = rational.into();
        Self {
            rational,
            root: None,
        }
    }

    pub(crate) fn new(rational: Fraction, coefficient: Fraction, radicand: u64) -> Self {
        let clash = None;
        let root = (!coefficient.is_zero()).then(|| {
            Box::new(Root {
                coefficient,
                radicand,
                clash,
            })
        });
        Self { rational, root }
    }

    /// Returns `a`, and `b` and `d` if there is a root.
    pub(crate) fn parts(&self) -> (&Fraction, Option<(&Fraction, u64)>) {
        let root = self.root.as_ref();
        (
            &self.rational,
            root.map(|root| (&root.coefficient, root.radicand)),
        )
    }

    /// Returns the value as a fraction, if it is one.
    pub fn to_rational(&self) -> Option<Rational> {
        let fraction = self.root.is_none().then(|| self.rational.clone());
        fraction.map(Rational::from_gmp)
    }

    /// Raises it to a power.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        (0..exponent).fold(Self::of(1), |power, _| Coordinate::times(&power, self))
    }

    /// Returns the first two different integers whose roots occur in some numbers.
    pub fn roots<'a>(numbers: impl IntoIterator<Item = &'a Self>) -> [Option<u64>; 2] {
        let roots = numbers
            .into_iter()
            .filter_map(|number| number.root.as_deref());
        let mut radicands = roots
            .flat_map(|root| [Some(root.radicand), root.clash])
            .flatten();
        let first = radicands.next();
        [first, radicands.find(|&other| Some(other) != first)]
    }

    pub(crate) fn sign(&self) -> Ordering {
        let Some(root) = &self.root else {
            return self.rational.cmp0();
        };
        sign_of_sum(self.rational.cmp0(), root.coefficient.cmp0(), || {
            self.norm().cmp0()
        })
    }

    /// The product with the conjugate: `a^2 - b^2 d`.
    fn norm(&self) -> Fraction {
        Coordinate::times(self, &self.conjugate()).rational
    }

    fn conjugate(&self) -> Self {
        let mut conjugate = self.clone();
        if let Some(root) = &mut conjugate.root {
            root.coefficient *= -1;
        }
        conjugate
    }

    /// Returns the value to within `2^(3 - bits)` of itself.
    pub(crate) fn approximate(&self, bits: u32) -> Float {
        let Some(root) = &self.root else {
            return Float::with_val(bits, &self.rational);
        };
        if self.rational.cmp0() == root.coefficient.cmp0().reverse() {
            // The two parts cancel, and the conjugate's do not.
            return self.norm() / self.conjugate().approximate(bits);
        }
        Float::with_val(bits.max(64), root.radicand).sqrt() * &root.coefficient + &self.rational
    }

    /// Joins two numbers, given the parts of the result and whichever root they share.
    fn joined(
        &self,
        other: &Self,
        parts: impl FnOnce([&Fraction; 2], u64) -> [Fraction; 2],
    ) -> Self {
        let zero = Fraction::new();
        let [mine, theirs] =
            [self, other].map(|x| x.root.as_ref().map_or(&zero, |root| &root.coefficient));
        let [Some(radicand), clash] = Self::roots([self, other]) else {
            unreachable!("two rationals are joined directly");
        };
        if clash.is_some() {
            let coefficient = 1.into();
            let root = Some(Box::new(Root {
                coefficient,
                radicand,
                clash,
            }));
            return Self {
                rational: zero,
                root,
            };
        }
        let [rational, coefficient] = parts([mine, theirs], radicand);
        Self::new(rational, coefficient, radicand)
    }

    fn are_rational(&self, other: &Self) -> bool {
        self.root.is_none() && other.root.is_none()
    }
}

/// Returns the sign of `a + b sqrt(d)` from those of `a`, `b` and, if need be, `a^2 - b^2 d`.
pub(super) fn sign_of_sum(a: Ordering, b: Ordering, norm: impl FnOnce() -> Ordering) -> Ordering {
    if a.is_eq() || b.is_eq() || a == b {
        a.then(b)
    } else if norm().is_gt() {
        a
    } else {
        b
    }
}

/// Writes a positive integer as `outside^2 * inside`. The inside is free of squares if it is under
/// `2^63`, since what trial division leaves has at most two prime factors.
pub(super) fn without_squares(mut rest: Integer) -> (Integer, Integer) {
    let (mut outside, mut inside) = (Integer::from(1), Integer::from(1));
    let last = if rest.significant_bits() < 64 {
        1 << 21
    } else {
        1 << 12
    };
    for factor in (2..last).filter(|&k: &u32| k == 2 || k % 2 == 1) {
        if rest < u128::from(factor).pow(3) {
            break;
        }
        if rest.is_divisible_u(factor) {
            let count = rest.remove_factor_mut(&factor.into());
            outside *= Integer::from(Integer::u_pow_u(factor, count / 2));
            inside *= factor.pow(count % 2);
        }
    }
    if rest.is_perfect_square() {
        (outside * rest.sqrt(), inside)
    } else {
        (outside, inside * rest)
    }
}

impl From<i32> for Surd {
    fn from(value: i32) -> Self {
        Self::of(value)
    }
}

impl PartialOrd for Surd {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(Coordinate::minus(self, other).sign())
    }
}

impl Coordinate for Surd {
    const EXACT: bool = true;

    fn from_f64(value: f64) -> Self {
        Rational::from_f64(value).to_surd()
    }
    fn from_numeral(numeral: &Numeral<'_>) -> Result<(Self, Rounding), NumberError> {
        let (value, rounding) = Rational::from_numeral(numeral)?;
        Ok((Self::of(value.into_gmp()), rounding))
    }
    fn from_formula(text: &str) -> Result<Self, NumberError> {
        let parsed = Expression::parse(text, Variables::ANY);
        let polynomial = parsed.and_then(|expression| expression.polynomial::<Self>(MAX_TERMS));
        let polynomial = polynomial.map_err(|_| NumberError::Formula)?;
        match polynomial.terms() {
            [] => Ok(Self::default()),
            [term]
                if polynomial.degree() == 0
                    && term.pi == 0
                    && Self::roots([&term.coefficient])[1].is_none() =>
            {
                Ok(term.coefficient.clone())
            }
            _ => Err(NumberError::Formula),
        }
    }
    fn write_text(&self, text: &mut String) {
        match (self.to_rational(), self.parts()) {
            (Some(fraction), _) => fraction.write_text(text),
            (_, (a, root)) => text.extend(root.map(|(b, d)| {
                let sign = if b.is_negative() { "" } else { "+" };
                format!("{a}{sign}{b}*sqrt({d})")
            })),
        }
    }
    fn to_f64(&self) -> f64 {
        match self.to_rational() {
            Some(fraction) => fraction.to_f64(),
            None => self.approximate(128).to_f64(),
        }
    }
    fn is_finite(&self) -> bool {
        true
    }
    fn hash_word(&self) -> u64 {
        self.to_f64().hash_word()
    }
    fn plus(&self, other: &Self) -> Self {
        let sum = Fraction::from(&self.rational + &other.rational);
        if self.are_rational(other) {
            return Self::of(sum);
        }
        self.joined(other, |[b, e], _| [sum, (b + e).into()])
    }
    fn minus(&self, other: &Self) -> Self {
        Coordinate::plus(self, &other.negated())
    }
    fn times(&self, other: &Self) -> Self {
        let (a, c) = (&self.rational, &other.rational);
        if self.are_rational(other) {
            return Self::of(a * c);
        }
        self.joined(other, |[b, e], d| {
            [
                Fraction::from(a * c) + Fraction::from(b * e) * d,
                Fraction::from(a * e) + Fraction::from(b * c),
            ]
        })
    }
    fn over(&self, other: &Self) -> Self {
        if self.are_rational(other) {
            return Self::of(&self.rational / &other.rational);
        }
        let inverse = other.reciprocal().expect("a divisor is not zero");
        Coordinate::times(self, &inverse)
    }
}

impl Coefficient for Surd {
    fn from_literal(literal: &Literal) -> Self {
        Self::of(Rational::from_literal(literal).into_gmp())
    }
    fn one() -> Self {
        Self::of(1)
    }
    fn is_zero(&self) -> bool {
        self.root.is_none() && self.rational.is_zero()
    }
    fn negated(&self) -> Self {
        let mut negated = self.conjugate();
        negated.rational *= -1;
        negated
    }
    fn plus(&self, other: &Self) -> Self {
        Coordinate::plus(self, other)
    }
    fn times(&self, other: &Self) -> Self {
        Coordinate::times(self, other)
    }
    fn reciprocal(&self) -> Option<Self> {
        if Self::roots([self])[1].is_some() {
            return Some(self.clone());
        }
        let inverse = (!self.is_zero()).then(|| Self::of(self.norm().recip()))?;
        Some(Coordinate::times(&self.conjugate(), &inverse))
    }
    fn square_root(&self) -> Option<Self> {
        if self.root.is_some() || !self.rational.is_positive() {
            return self.is_zero().then(Self::default);
        }
        let (above, below) = (self.rational.numer(), self.rational.denom());
        let (outside, inside) = without_squares(Integer::from(above * below));
        let coefficient = Fraction::from((outside, below));
        Some(match inside.to_u64()? {
            1 => Self::of(coefficient),
            radicand => Self::new(Fraction::new(), coefficient, radicand),
        })
    }
}

/// Writes a closed form such as `5/4 + 5/12*5^(1/2)`.
impl fmt::Display for Surd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (a, Some((b, d))) = self.parts() else {
            return write!(f, "{}", self.rational);
        };
        match (a.is_zero(), b.is_negative()) {
            (true, false) => {}
            (true, true) => f.write_str("-")?,
            (false, false) => write!(f, "{a} + ")?,
            (false, true) => write!(f, "{a} - ")?,
        }
        match b.clone().abs() {
            size if size == 1 => write!(f, "{d}^(1/2)"),
            size => write!(f, "{size}*{d}^(1/2)"),
        }
    }
}

impl fmt::Debug for Surd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
