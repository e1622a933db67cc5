//! Several facets at a time: the SIMD back ends and the number types that kernels run on.

mod backend;
mod double;
mod facets;
mod groups;
mod triangles;

use std::ops::{Add, Mul, Neg, Sub};

pub use backend::Backend;
pub(crate) use backend::{Cpu, Level, on_backend, on_lanes};
use chainvol_numeric::rounding::UNIT;
pub(crate) use double::Double;
pub(crate) use facets::{Facets, Indexed, Ring};
use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, f64x8, mask64x8};
pub(crate) use triangles::{Index, Triangles};

use crate::model::rounding::UNDERFLOW;

/// The numbers in a [`Strip`].
pub(crate) const STRIP: usize = 8;

/// A piece of a row or a column, as wide on every back end.
pub(crate) type Strip<S> = f64x8<S>;

#[inline(always)]
pub(crate) fn splat<S: Cpu>(cpu: S, value: f64) -> Strip<S> {
    cpu.splat_f64x8(value)
}

/// The fewest and the most facets that a block has on any back end.
pub(crate) const FEWEST_LANES: usize = 4;
pub(crate) const MOST_LANES: usize = 8;

/// One number for each facet of a block.
pub(crate) trait Lanes: SimdFloat<<Self as Lanes>::Cpu, Element = f64> {
    type Cpu: Cpu;

    /// Lays the pairs `pair(0)`, `pair(1)` and so on side by side.
    fn of_pairs<'a>(cpu: Self::Cpu, pair: impl Fn(usize) -> &'a [f64]) -> Self;

    /// Turns a point for each lane into a vector for each of three axes.
    fn axes(points: &[f64x4<Self::Cpu>]) -> [Self; 3];

    /// Returns lanes of the same kind that all hold `value`.
    #[inline(always)]
    fn filled(self, value: f64) -> Self {
        Self::splat(self.token(), value)
    }

    /// Swaps the odd lanes of `self` with the even lanes of `other`.
    fn crossed(self, other: Self) -> (Self, Self);
}

impl<S: Cpu> Lanes for f64x4<S> {
    type Cpu = S;

    #[inline(always)]
    fn of_pairs<'a>(cpu: S, pair: impl Fn(usize) -> &'a [f64]) -> Self {
        f64x2::from_slice(cpu, pair(0)).combine(f64x2::from_slice(cpu, pair(1)))
    }

    #[inline(always)]
    fn axes(points: &[Self]) -> [Self; 3] {
        let (xz_ab, y_ab) = points[0].crossed(points[1]);
        let (xz_cd, y_cd) = points[2].crossed(points[3]);
        let ((x_ab, z_ab), (x_cd, z_cd)) = (xz_ab.split(), xz_cd.split());
        [
            x_ab.combine(x_cd),
            y_ab.split().0.combine(y_cd.split().0),
            z_ab.combine(z_cd),
        ]
    }

    #[inline(always)]
    fn crossed(self, other: Self) -> (Self, Self) {
        self.simd.crossed(self, other)
    }
}

impl<S: Cpu> Lanes for f64x8<S> {
    type Cpu = S;

    #[inline(always)]
    fn of_pairs<'a>(cpu: S, pair: impl Fn(usize) -> &'a [f64]) -> Self {
        f64x4::of_pairs(cpu, &pair).combine(f64x4::of_pairs(cpu, |k| pair(k + 2)))
    }

    #[inline(always)]
    fn axes(points: &[f64x4<S>]) -> [Self; 3] {
        let ([x, y, z], rest) = (f64x4::axes(points), f64x4::axes(&points[4..]));
        [x.combine(rest[0]), y.combine(rest[1]), z.combine(rest[2])]
    }

    #[inline(always)]
    fn crossed(self, other: Self) -> (Self, Self) {
        let odd = mask64x8::from_bitmask(self.simd, 0b1010_1010);
        let between = self.slide_within_blocks::<1>(other);
        (odd.select(between, self), odd.select(other, between))
    }
}

/// Returns, lane by lane, the largest magnitude among some entries.
#[inline(always)]
pub(crate) fn largest<L: Lanes>(entries: &[L]) -> L {
    let mut most = entries[0].abs();
    for x in &entries[1..] {
        most = most.max(x.abs());
    }
    most
}

/// Lanes of `f64`, or of [`Double`] when those leave too large a bound.
pub(crate) trait Real<L: Lanes>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// One operation loses at most this fraction of its result.
    const UNIT: f64;
    /// [`Real::times_plus`] counts as this many roundings of a running value: one if it is
    /// fused, and three if not, as the product is no larger than the values before and after.
    const ROUNDINGS: f64;

    fn exactly(value: L) -> Self;
    fn difference(a: L, b: L) -> Self;
    fn rounded(self) -> L;
    /// Returns `self * factor + term`.
    fn times_plus(self, factor: Self, term: Self) -> Self;
    fn reciprocal(self) -> Self;
    fn choose(mask: L::Mask, chosen: Self, otherwise: Self) -> Self;
}

impl<L: Lanes> Real<L> for L {
    const UNIT: f64 = UNIT;
    const ROUNDINGS: f64 = L::Cpu::ROUNDINGS;

    #[inline(always)]
    fn exactly(value: Self) -> Self {
        value
    }
    #[inline(always)]
    fn difference(a: Self, b: Self) -> Self {
        a - b
    }
    #[inline(always)]
    fn rounded(self) -> Self {
        self
    }
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.filled(1.0) / self
    }
    #[inline(always)]
    fn choose(mask: L::Mask, chosen: Self, otherwise: Self) -> Self {
        mask.select(chosen, otherwise)
    }
}

/// Hadamard's inequality, applied one vector at a time: if vectors of lengths `a_i` move by at
/// most `e_i`, the volume that they span changes by at most `prod(a_i + e_i) - prod(a_i)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hadamard<T> {
    product: T,
    /// The bound so far.
    pub(crate) change: T,
}

impl<T> Hadamard<T>
where
    T: Copy + Add<Output = T> + Mul<Output = T> + Add<f64, Output = T> + Mul<f64, Output = T>,
{
    /// Starts with no vectors, for a volume that is multiplied by `factor`.
    #[inline(always)]
    pub(crate) fn new(factor: T) -> Self {
        Self {
            product: factor,
            change: factor * 0.0,
        }
    }

    /// Takes in one more vector.
    #[inline(always)]
    pub(crate) fn with(self, length: T, error: T) -> Self {
        Self {
            change: self.change * (length + error) + (self.product * error + UNDERFLOW),
            product: self.product * length + UNDERFLOW,
        }
    }
}
