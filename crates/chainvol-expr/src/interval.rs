//! Intervals whose every operation rounds outward. An end that is exact stays where it is, which
//! keeps `1 - x^2` at or above zero on `[-1, 1]`.

use std::ops::{Add, Div, Mul, Neg, Sub};

use chainvol_numeric::directed::{add_down, div_down, mul_down, mul_up, sqrt_towards};

mod elementary;

/// The real numbers from `lo` to `hi`. An infinite end means that there is no limit on that side.
///
/// The result of an operation contains the exact result for every choice of operands at which the
/// operation is defined.
///
/// ```
/// use chainvol_expr::Interval;
///
/// let third = Interval::point(1.0) / Interval::point(3.0);
/// assert!(third.lo < third.hi && (third * 3.0).contains(1.0));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    /// The lower end: never NaN or positive infinity.
    pub lo: f64,
    /// The upper end: never NaN, negative infinity or below `lo`.
    pub hi: f64,
}

impl Interval {
    /// All the real numbers.
    pub const ENTIRE: Self = Self {
        lo: f64::NEG_INFINITY,
        hi: f64::INFINITY,
    };
    /// The two floats on either side of π.
    pub const PI: Self = Self {
        lo: std::f64::consts::PI,
        hi: std::f64::consts::PI.next_up(),
    };

    /// Returns the interval from `lo` to `hi`; [`ENTIRE`](Self::ENTIRE) unless `lo <= hi`.
    #[inline]
    pub fn new(lo: f64, hi: f64) -> Self {
        if lo <= hi {
            Self {
                lo: lo.min(f64::MAX),
                hi: hi.max(f64::MIN),
            }
        } else {
            Self::ENTIRE
        }
    }

    /// Returns the interval that holds only `value`.
    #[inline]
    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// Returns the centre, rounded. It is infinite or NaN if an end is infinite.
    #[inline]
    pub fn mid(self) -> f64 {
        0.5 * self.lo + 0.5 * self.hi
    }

    /// Returns an upper bound on the distance of any member from [`mid`](Self::mid).
    #[inline]
    pub fn radius(self) -> f64 {
        (self - self.mid()).magnitude()
    }

    /// Returns an upper bound on `hi - lo`.
    #[inline]
    pub fn width(self) -> f64 {
        -add_down(self.lo, -self.hi)
    }

    /// Returns the largest absolute value of a member.
    #[inline]
    pub fn magnitude(self) -> f64 {
        self.hi.max(-self.lo).abs()
    }

    /// Returns the smallest absolute value of a member.
    #[inline]
    pub fn least(self) -> f64 {
        self.lo.max(-self.hi).max(0.0)
    }

    /// Encloses the numbers within `by` of a member.
    #[inline]
    pub fn widened(self, by: f64) -> Self {
        self + Self::new(-by, by)
    }

    /// Returns whether `value` is a member.
    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Returns the smallest interval that contains both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self {
            lo: self.lo.min(other.lo),
            hi: self.hi.max(other.hi),
        }
    }

    /// Returns what the two have in common, if anything.
    #[inline]
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        (lo <= hi).then_some(Self { lo, hi })
    }

    /// Encloses the lesser of a member of each.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self {
            lo: self.lo.min(other.lo),
            hi: self.hi.min(other.hi),
        }
    }

    /// Encloses the greater of a member of each.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    /// Encloses the absolute values.
    #[inline]
    pub fn abs(self) -> Self {
        Self {
            lo: self.least(),
            hi: self.magnitude(),
        }
    }

    /// Encloses the square roots of the members that are not negative.
    pub fn sqrt(self) -> Self {
        Self {
            lo: sqrt_towards(self.lo, f64::next_down),
            hi: sqrt_towards(self.hi, f64::next_up),
        }
    }

    /// Encloses the squares, which is tighter than `self * self`.
    #[inline]
    pub fn square(self) -> Self {
        let Self { lo, hi } = self.abs();
        Self {
            lo: mul_down(lo, lo),
            hi: mul_up(hi, hi),
        }
    }

    /// Encloses a whole power.
    pub fn powi(self, power: i32) -> Self {
        let raise = |base: Self| {
            let (mut result, power) = (base, power.unsigned_abs());
            for bit in (0..power.ilog2()).rev() {
                result = result.square();
                if power >> bit & 1 == 1 {
                    result = result * base;
                }
            }
            result
        };
        let positive_power = match power {
            0 => return Self::point(1.0),
            2 => return self.square(),
            _ if power % 2 == 0 => raise(self.abs()),
            _ => raise(Self::point(self.lo)).hull(raise(Self::point(self.hi))),
        };
        if power < 0 {
            Self::point(1.0) / positive_power
        } else {
            positive_power
        }
    }
}

impl From<f64> for Interval {
    #[inline]
    fn from(value: f64) -> Self {
        Self::point(value)
    }
}

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self {
            lo: -self.hi,
            hi: -self.lo,
        }
    }
}

impl<T: Into<Self>> Add<T> for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.into();
        Self {
            lo: add_down(self.lo, other.lo),
            hi: -add_down(-self.hi, -other.hi),
        }
    }
}

impl<T: Into<Self>> Sub<T> for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<Self>> Mul<T> for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, other: T) -> Self {
        multiply(self, other.into())
    }
}

#[inline]
fn multiply(a: Interval, b: Interval) -> Interval {
    let (a, b) = if b.hi <= 0.0 { (-a, -b) } else { (a, b) };
    if b.lo >= 0.0 {
        Interval {
            lo: mul_down(a.lo, if a.lo < 0.0 { b.hi } else { b.lo }),
            hi: mul_up(a.hi, if a.hi < 0.0 { b.lo } else { b.hi }),
        }
    } else {
        Interval {
            lo: mul_down(a.lo, b.hi).min(mul_down(a.hi, b.lo)),
            hi: mul_up(a.lo, b.lo).max(mul_up(a.hi, b.hi)),
        }
    }
}

impl<T: Into<Self>> Div<T> for Interval {
    type Output = Self;
    #[inline]
    fn div(self, other: T) -> Self {
        divide(self, other.into())
    }
}

fn divide(a: Interval, b: Interval) -> Interval {
    let (a, b) = if b.hi <= 0.0 { (-a, -b) } else { (a, b) };
    if b.lo < 0.0 || b.hi == 0.0 {
        return Interval::ENTIRE;
    }
    Interval {
        lo: div_down(a.lo, if a.lo < 0.0 { b.lo } else { b.hi }),
        hi: -div_down(-a.hi, if a.hi < 0.0 { b.hi } else { b.lo }),
    }
}
