//! Exact values of the form `sum c * pi^m * cos(q + p * pi)`, with `c`, `q` and `p` rational.

mod evaluate;
mod roots;
mod text;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use rug::Rational as Q;

use crate::Rational;

/// The number `plain + pis * pi`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mixed {
    pub plain: Q,
    pub pis: Q,
}

impl Mixed {
    pub(super) fn to_closed_form(&self) -> ClosedForm {
        ClosedForm::pi_power(0).scaled(&self.plain) + ClosedForm::pi_power(1).scaled(&self.pis)
    }
}

/// The number `pi^pi * exp(i * angle)`, of which a sum keeps the real part.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Atom {
    pub pi: i32,
    pub angle: Mixed,
}

impl Atom {
    /// Multiplies by `pi^pi * i^quarters`.
    pub(super) fn turned(&self, pi: i32, quarters: i32) -> Self {
        let mut atom = self.clone();
        atom.pi += pi;
        atom.angle.pis += Q::from((quarters, 2));
        atom
    }

    /// Takes whole half turns out of the angle, and returns whether that negated the atom.
    pub(super) fn fold(&mut self) -> bool {
        let mut whole = rug::Integer::new();
        self.angle.pis.fract_floor_mut(&mut whole);
        whole.is_odd()
    }

    pub(super) fn conjugate(mut self) -> Self {
        self.angle.plain = -self.angle.plain;
        self.angle.pis = -self.angle.pis;
        self
    }
}

/// Adds to one entry of a map that holds no zeros.
pub(super) fn accumulate<K: Ord>(map: &mut BTreeMap<K, Q>, key: K, value: Q) {
    match map.entry(key) {
        _ if value.is_zero() => {}
        Entry::Vacant(entry) => drop(entry.insert(value)),
        Entry::Occupied(mut entry) => {
            *entry.get_mut() += value;
            if entry.get().is_zero() {
                entry.remove();
            }
        }
    }
}

/// A closed form while it is being summed. Each angle has `plain >= 0` and `pis` in `[0, 1)`, or in
/// `[0, 1/2)` when `plain` is zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms(BTreeMap<Atom, Q>);

impl Terms {
    /// Adds the real part of `coefficient * atom`.
    pub(super) fn push(&mut self, mut atom: Atom, mut coefficient: Q) {
        if atom.angle.plain.is_negative() {
            atom = atom.conjugate();
        }
        if atom.fold() {
            coefficient = -coefficient;
        }
        let Mixed { plain, pis } = &mut atom.angle;
        if plain.is_zero() && !pis.is_zero() {
            if *pis.denom() == 2 {
                return;
            }
            if *pis > Q::from((1, 2)) {
                *pis = 1 - pis.clone();
                coefficient = -coefficient;
            }
            if *pis.denom() == 3 {
                *pis = Q::new();
                coefficient /= 2;
            }
        }
        accumulate(&mut self.0, atom, coefficient);
    }

    pub(super) fn merged(mut self, mut other: Self) -> Self {
        if other.0.len() > self.0.len() {
            std::mem::swap(&mut self, &mut other);
        }
        for (atom, coefficient) in other.0 {
            accumulate(&mut self.0, atom, coefficient);
        }
        self
    }

    /// Applies the relations between terms that differ only in their multiple of pi.
    pub(super) fn simplified(self) -> ClosedForm {
        let mut groups: BTreeMap<(i32, Q), Self> = BTreeMap::new();
        for (atom, coefficient) in self.0 {
            let group = groups.entry((atom.pi, atom.angle.plain.clone()));
            group.or_default().0.insert(atom, coefficient);
        }
        let groups = groups.into_iter();
        let shortened = groups.map(|((pi, plain), group)| group.shortened(pi, &plain));
        ClosedForm(shortened.fold(Self::default(), Self::merged))
    }

    fn shortened(self, pi: i32, plain: &Q) -> Self {
        if self.0.len() < 2 {
            return self;
        }
        let mut sum = roots::Roots::new();
        for (atom, coefficient) in &self.0 {
            let turn = atom.angle.pis.clone() / 2u32;
            if plain.is_zero() {
                roots::add(&mut sum, -turn.clone(), coefficient.clone() / 2);
                roots::add(&mut sum, turn, coefficient.clone() / 2);
            } else {
                roots::add(&mut sum, turn, coefficient.clone());
            }
        }
        let mut shorter = Self::default();
        for (turn, coefficient) in roots::shorten(sum) {
            let (plain, pis) = (plain.clone(), turn * 2);
            let angle = Mixed { plain, pis };
            shorter.push(Atom { pi, angle }, coefficient);
        }
        if shorter.0.len() < self.0.len() {
            shorter
        } else {
            self
        }
    }
}

/// An exact value: a rational combination of powers of pi, sines and cosines.
///
/// It is kept simplified, so a value that is zero or rational shows as such, however it arose.
/// `Display` writes it with integers, `+ - * / ^`, `pi`, `sin` and `cos`.
///
/// # Example
/// ```
/// use chainvol_exact::{Rational, curvilinear::ClosedForm};
///
/// let ball = ClosedForm::pi_power(1) * &"4/3".parse::<Rational>()?;
/// assert_eq!(ball.to_string(), "4/3*pi");
/// assert_eq!(ball.to_digits(12), "4.18879020479");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct ClosedForm(Terms);

impl ClosedForm {
    /// Returns `pi^exponent`.
    pub fn pi_power(exponent: i32) -> Self {
        let atom = Atom::default().turned(exponent, 0);
        Self(Terms(BTreeMap::from([(atom, Q::from(1))])))
    }

    /// Returns whether the value is exactly zero.
    pub fn is_zero(&self) -> bool {
        self.0.0.is_empty()
    }

    /// Returns the value as a fraction, if it is one.
    pub fn to_rational(&self) -> Option<Rational> {
        let mut value = Q::new();
        for (atom, coefficient) in self.terms() {
            if *atom != Atom::default() {
                return None;
            }
            value += coefficient;
        }
        Some(Rational(value))
    }

    pub(super) fn terms(&self) -> impl ExactSizeIterator<Item = (&Atom, &Q)> {
        self.0.0.iter()
    }

    /// Returns the coefficient of the first term, and its power of pi.
    pub(crate) fn first_monomial(&self) -> Option<(Rational, i32)> {
        let (atom, coefficient) = self.terms().next()?;
        Some((Rational(coefficient.clone()), atom.pi))
    }

    /// Returns `c` and `m`, if the value is `c pi^m` and not zero.
    pub(crate) fn monomial(&self) -> Option<(Rational, i32)> {
        let is_plain = self.terms().all(|term| term.0.angle == Mixed::default());
        self.first_monomial()
            .filter(|_| is_plain && self.terms().len() == 1)
    }

    pub(crate) fn times_pi_power(self, exponent: i32) -> Self {
        let raise = |(mut atom, coefficient): (Atom, Q)| {
            atom.pi += exponent;
            (atom, coefficient)
        };
        Self(Terms(self.0.0.into_iter().map(raise).collect()))
    }

    fn scaled(mut self, factor: &Q) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        self.0.0.values_mut().for_each(|value| *value *= factor);
        self
    }
}

impl From<Rational> for ClosedForm {
    fn from(value: Rational) -> Self {
        Self::pi_power(0) * &value
    }
}

impl PartialEq for ClosedForm {
    fn eq(&self, other: &Self) -> bool {
        (self.clone() - other.clone()).is_zero()
    }
}

impl Add for ClosedForm {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        [self, other].into_iter().sum()
    }
}

impl Sub for ClosedForm {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        [self, -other].into_iter().sum()
    }
}

impl Neg for ClosedForm {
    type Output = Self;

    fn neg(self) -> Self {
        self.scaled(&Q::from(-1))
    }
}

impl Mul<&Rational> for ClosedForm {
    type Output = Self;

    fn mul(self, factor: &Rational) -> Self {
        self.scaled(&factor.0)
    }
}

impl Sum for ClosedForm {
    fn sum<I: Iterator<Item = Self>>(forms: I) -> Self {
        let terms = forms.map(|form| form.0);
        terms.fold(Terms::default(), Terms::merged).simplified()
    }
}
