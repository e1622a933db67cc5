//! `exp`, `log` and the trigonometric functions of an interval, from their proven values at its ends.

use chainvol_numeric::Ball;
use chainvol_numeric::elementary::{self, Direction, LARGEST_ANGLE, LARGEST_EXPONENT};

use super::Interval;

/// The bounds are derived by hand, so they are taken four times over.
#[inline(always)]
fn around(ball: Ball) -> Interval {
    Interval::point(ball.middle).widened(4.0 * ball.bound())
}

fn exp(x: f64) -> Interval {
    if x.abs() > LARGEST_EXPONENT {
        // Squaring reaches overflow and underflow with outward rounding.
        let root = exp((0.5 * x).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT));
        return root.square();
    }
    around(elementary::exp(x))
}

/// Encloses the sine of `x` plus `shift` quarter turns, where `shift` is 0 or 1.
fn sin(x: f64, shift: i32) -> Interval {
    sine_of(x, Direction::of_radians(Ball::exact(x)), shift)
}

/// As [`sin`], given the direction of `x`.
#[inline(always)]
fn sine_of(x: f64, direction: Direction, shift: i32) -> Interval {
    if x == 0.0 {
        return Interval::point(shift.into());
    }
    let (sin, cos) = direction.sin_cos();
    around(if shift == 0 { sin } else { cos })
}

/// `tanh x = 1 - 2/(e^(2x) + 1)`; near zero, where that cancels, it is between `x - x^3/3` and `x`.
fn tanh(x: f64) -> Interval {
    let x = Interval::point(x);
    if x.magnitude() < 1e-4 {
        return x.hull(x - x.powi(3) / 3.0);
    }
    Interval::point(1.0) - Interval::point(2.0) / ((x * 2.0).exp() + 1.0)
}

/// Encloses the angle of `(x, y)`, which is not the origin. The platform's angle `t` is only a guess:
/// turned back by `t`, the point has a slope that lies beyond the guess's error, on the same side.
fn angle(y: f64, x: f64) -> Interval {
    let (y, x) = (
        y.clamp(f64::MIN, f64::MAX) + 0.0,
        x.clamp(f64::MIN, f64::MAX),
    );
    let (guess, size) = (y.atan2(x), y.abs().max(x.abs()));
    let (y, x) = (Interval::point(y) / size, Interval::point(x) / size);
    let (sin, cos) = (sin(guess, 0), sin(guess, 1));
    ((y * cos - x * sin) / (x * cos + y * sin)).hull(Interval::point(0.0)) + guess
}

impl Interval {
    /// Encloses the real cube roots.
    pub(crate) fn cbrt(self) -> Self {
        self.increasing(|x| Self::point(x.abs()).pow(Self::point(1.0) / 3.0) * x.signum())
    }

    /// Says whether the angle of `(x, self)` jumps: at the origin, or across the negative axis.
    pub(crate) fn angle_jumps(self, x: Self) -> bool {
        self.contains(0.0) && (x.contains(0.0) || (x.lo < 0.0 && self.lo < 0.0))
    }

    /// Encloses the angles of the points `(x, self)`. Where those do not jump, the extremes are at corners.
    pub(crate) fn atan2(self, x: Self) -> Self {
        if self.angle_jumps(x) {
            let most = if x.lo < 0.0 {
                Self::PI.hi
            } else {
                0.5 * Self::PI.hi
            };
            return Self::new(if self.lo < 0.0 { -most } else { 0.0 }, most);
        }
        let corners = [self.lo, self.hi].map(|y| angle(y, x.lo).hull(angle(y, x.hi)));
        let angles = corners[0].hull(corners[1]);
        // A corner at infinity stands for all the directions of its quadrant.
        match self.magnitude().max(x.magnitude()).is_finite() {
            true => angles,
            false => angles.widened(0.5 * Self::PI.hi),
        }
    }

    /// Encloses the exponentials.
    pub fn exp(self) -> Self {
        // Past ±1400 `exp` saturates, which leaves 0 below and infinity above.
        self.increasing(exp)
    }

    /// Encloses the natural logarithms of the positive members.
    pub fn log(self) -> Self {
        self.increasing(|x| match x {
            ..=0.0 => Self::point(f64::NEG_INFINITY),
            f64::INFINITY => Self::point(x),
            _ => around(elementary::log(x)),
        })
    }

    /// Encloses the hyperbolic tangents.
    pub fn tanh(self) -> Self {
        self.increasing(tanh)
    }

    /// Encloses the sines.
    pub fn sin(self) -> Self {
        self.wave(0)
    }

    /// Encloses the cosines.
    pub fn cos(self) -> Self {
        self.wave(1)
    }

    /// Encloses the tangents.
    pub fn tan(self) -> Self {
        if self.cos().contains(0.0) {
            return Self::ENTIRE;
        }
        self.increasing(|x| sin(x, 0) / sin(x, 1))
    }

    /// Encloses the powers of the members that are not negative.
    pub fn pow(self, exponent: Self) -> Self {
        if self.hi <= 0.0 && exponent.lo > 0.0 {
            return Self::point(0.0);
        }
        if self.hi <= 0.0 {
            return Self::new(0.0, f64::INFINITY);
        }
        (exponent * self.log()).exp()
    }

    fn increasing(self, function: impl Fn(f64) -> Self) -> Self {
        let low = function(self.lo);
        let high = if self.lo == self.hi {
            low
        } else {
            function(self.hi)
        };
        Self {
            lo: low.lo,
            hi: high.hi,
        }
    }

    /// Encloses the sine, `shift` quarter turns on: its values at the ends, and any extreme between.
    fn wave(self, shift: i32) -> Self {
        if self.magnitude() > LARGEST_ANGLE || self.width() > 7.0 {
            return Self::new(-1.0, 1.0);
        }
        let [low, high] = [self.lo, self.hi].map(|x| Direction::of_radians(Ball::exact(x)));
        let mut values = sine_of(self.lo, low, shift);
        if self.lo < self.hi {
            values = values.hull(sine_of(self.hi, high, shift));
        }
        let first = low.quarters + i32::from(low.rest.middle > low.rest.bound());
        let last = high.quarters - i32::from(high.rest.middle < -high.rest.bound());
        for quarters in first..=last {
            match (quarters + shift).rem_euclid(4) {
                1 => values.hi = 1.0,
                3 => values.lo = -1.0,
                _ => {}
            }
        }
        Self::new(values.lo.max(-1.0), values.hi.min(1.0))
    }
}
