//! Numbers that are known to within a fraction.

use rug::Rational as Q;

/// The true number is within `radius` of `middle`.
#[derive(Clone)]
pub(crate) struct Enclosure {
    pub(crate) middle: Q,
    pub(crate) radius: Q,
}

impl Enclosure {
    pub(crate) fn size(&self) -> Q {
        self.middle.clone().abs()
    }

    pub(crate) fn negated(mut self) -> Self {
        self.middle = -self.middle;
        self
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self {
            middle: self.middle.clone() + &other.middle,
            radius: self.radius.clone() + &other.radius,
        }
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        Self {
            middle: self.middle.clone() * &other.middle,
            radius: self.size() * &other.radius + (other.size() + &other.radius) * &self.radius,
        }
    }

    /// For an enclosure that leaves out zero.
    pub(crate) fn inverse(&self) -> Self {
        Self {
            middle: self.middle.clone().recip(),
            radius: self.radius.clone() / (self.size() * (self.size() - &self.radius)),
        }
    }
}
