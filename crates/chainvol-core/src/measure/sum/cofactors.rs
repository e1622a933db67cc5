//! Determinants of order 1 to 3, which need no pivots.

use crate::measure::lanes::Lanes;
use crate::measure::surface;

/// For each order, the roundings that a product of [`by_cofactors`] meets, its entries' included.
/// The determinant's error is that many `u` times the permanent of `|A|`.
pub(super) const ROUNDINGS: [f64; 4] = [0.0, 1.0, 4.0, 8.0];

/// Returns a determinant of order 1 to 3, and the permanent of `|A|` added to `permanents`.
#[inline(always)]
pub(super) fn by_cofactors<L: Lanes>(order: usize, a: &[L], permanents: L) -> (L, L) {
    match order {
        1 => (a[0], permanents + a[0].abs()),
        2 => {
            let rest = a[1].abs().mul_add(a[2].abs(), permanents);
            (
                a[0].mul_sub(a[3], a[1] * a[2]),
                a[0].abs().mul_add(a[3].abs(), rest),
            )
        }
        _ => {
            let ([x, y, z], [p, q, r]) = (surface::cross(&a[3..]), surface::permanents(&a[3..]));
            let rest = a[1].abs().mul_add(q, a[2].abs().mul_add(r, permanents));
            (
                a[0].mul_add(x, a[1].mul_add(y, a[2] * z)),
                a[0].abs().mul_add(p, rest),
            )
        }
    }
}
