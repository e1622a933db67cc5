//! Angles in any unit and of any size, as quarter turns plus a rest.

use std::f64::consts::PI;

use chainvol_core::Angle;
use chainvol_numeric::Ball;
use chainvol_numeric::elementary::{Direction, LARGEST_ANGLE, nearest};
use chainvol_numeric::rounding::UNIT;
use rug::Float;
use rug::float::Constant;

/// The radians in one unit.
#[inline]
pub(super) fn radians_in(unit: Angle) -> Ball {
    match unit {
        Angle::Rad => Ball::exact(1.0),
        Angle::Deg => Ball::rounded(PI / 180.0, 2.0),
        Angle::Pi => Ball::rounded(PI, 1.0),
    }
}

#[inline]
pub(super) fn direction(angle: f64, unit: Angle) -> Direction {
    let quarter = match unit {
        Angle::Rad if angle.abs() > LARGEST_ANGLE => return of_many_radians(angle),
        Angle::Rad => return Direction::of_radians(Ball::exact(angle)),
        Angle::Deg => 90.0,
        Angle::Pi => 0.5,
    };
    // The remainder and the subtraction are both exact.
    let angle = angle % (4.0 * quarter);
    let quarters = nearest(angle / quarter);
    Direction {
        quarters: quarters as i32,
        rest: Ball::exact(angle - quarters * quarter) * radians_in(unit),
    }
}

#[cold]
fn of_many_radians(angle: f64) -> Direction {
    // The largest f64 has 1024 bits before the point, which leaves over 100 after it.
    const BITS: u32 = 1152;
    let turn = Float::with_val(BITS, Constant::Pi) * 2u32;
    let within = Float::with_val(BITS, angle).remainder(&turn);
    Direction::of_radians(Ball::rounded(within.to_f64(), 1.0).widened(UNIT * UNIT))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sines_and_cosines_hold_their_bounds_and_keep_their_digits() {
        let pi = || Float::with_val(1400, Constant::Pi);
        let steps = (-400..400).map(|j| f64::from(j) * 0.0137);
        let special = [
            PI,
            PI / 2.0,
            180.0,
            179.999_999,
            1e-300,
            2.99e6,
            1e22,
            1e300,
        ];
        for angle in steps.chain(special) {
            for (unit, radians) in [
                (Angle::Rad, Float::with_val(1400, 1)),
                (Angle::Deg, pi() / 180u32),
                (Angle::Pi, pi()),
            ] {
                let (sin, cos) = direction(angle, unit).sin_cos();
                let truth = (radians * angle).sin_cos(Float::new(1400));
                for (ball, truth) in [(sin, truth.0), (cos, truth.1)] {
                    let error = (truth - ball.middle).abs();
                    assert!(error <= ball.radius + 1e-100, "{angle} {unit:?}: {ball:?}");
                    let allowed = 16.0 * UNIT * ball.middle.abs() + 1e-300;
                    assert!(angle > 1e20 || ball.radius <= allowed, "{angle}: {ball:?}");
                }
            }
        }
    }
}
