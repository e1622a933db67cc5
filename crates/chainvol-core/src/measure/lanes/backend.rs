//! Choosing an instruction set at run time.

use std::fmt;

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8};

use super::Lanes;

/// What needs no detecting: SSE2, which every x86-64 processor has, or else scalar code.
#[cfg(target_arch = "x86_64")]
type Portable = fearless_simd::Sse2;
#[cfg(not(target_arch = "x86_64"))]
type Portable = fearless_simd::Fallback;

/// An instruction set that this machine can run. The default is the fastest.
///
/// Bounds hold on all of them. Values may differ in their last bits: they add in different
/// orders, and the portable one has no fused multiply-add.
#[derive(Clone, Copy)]
pub struct Backend(pub(crate) Level);

#[derive(Clone, Copy)]
pub(crate) enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable(Portable),
}

impl Backend {
    /// Lists the back ends that this machine can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        let detected = fearless_simd::Level::new();
        let levels = [
            #[cfg(target_arch = "x86_64")]
            detected.as_avx512().map(Level::Avx512),
            #[cfg(target_arch = "x86_64")]
            detected.as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "aarch64")]
            detected.as_neon().map(Level::Neon),
            #[cfg(target_arch = "x86_64")]
            detected.as_sse2().map(Level::Portable),
            #[cfg(not(target_arch = "x86_64"))]
            Some(Level::Portable(Portable::new())),
        ];
        levels.into_iter().flatten().map(Self)
    }

    /// Returns `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Level::Neon(_) => "neon",
            Level::Portable(_) => "portable",
        }
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::available()
            .next()
            .expect("the portable back end runs anywhere")
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Proof that an instruction set is present, with what the bounds need to know of it.
pub(crate) trait Cpu: Simd {
    /// As wide as a register, where speed matters: a wider block would spill out of them.
    type Lanes: Lanes<Cpu = Self>;
    /// Whether a multiply-add rounds once.
    const FUSED: bool = true;
    /// See [`super::Real::ROUNDINGS`].
    const ROUNDINGS: f64 = if Self::FUSED { 1.0 } else { 3.0 };

    #[inline(always)]
    fn zero(self) -> Self::Lanes {
        SimdBase::splat(self, 0.0)
    }

    /// See [`Lanes::crossed`].
    #[inline(always)]
    fn crossed(self, a: f64x4<Self>, b: f64x4<Self>) -> (f64x4<Self>, f64x4<Self>) {
        let (a, b) = (self.split_f64x4(a), self.split_f64x4(b));
        let (low, high) = (a.0.interleave(b.0), a.1.interleave(b.1));
        (low.0.combine(high.0), low.1.combine(high.1))
    }

    /// Returns `a * b + c`.
    #[inline(always)]
    fn times_plus(a: f64, b: f64, c: f64) -> f64 {
        if Self::FUSED {
            a.mul_add(b, c)
        } else {
            a * b + c
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Cpu for fearless_simd::Avx512 {
    type Lanes = f64x8<Self>;
}
#[cfg(target_arch = "x86_64")]
impl Cpu for fearless_simd::Avx2 {
    type Lanes = f64x4<Self>;

    #[inline(always)]
    fn crossed(self, a: f64x4<Self>, b: f64x4<Self>) -> (f64x4<Self>, f64x4<Self>) {
        use std::arch::x86_64::{__m256d, _mm256_unpackhi_pd, _mm256_unpacklo_pd};
        fearless_simd::kernel!(
            #[inline(always)]
            fn unpack(cpu: Avx2, a: __m256d, b: __m256d) -> (__m256d, __m256d) {
                (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b))
            }
        );
        let (even, odd) = unpack(self, a.into(), b.into());
        (even.simd_into(self), odd.simd_into(self))
    }
}
#[cfg(target_arch = "aarch64")]
impl Cpu for fearless_simd::Neon {
    type Lanes = f64x4<Self>;
}
impl Cpu for Portable {
    /// So that the tests reach both widths on a machine without AVX-512.
    type Lanes = f64x8<Self>;
    const FUSED: bool = false;
}

/// Evaluates `$work` with `$cpu` bound to the back end's [`Cpu`], compiled for its instructions.
/// Only what is inlined gets them, which is why kernels are `#[inline(always)]`.
macro_rules! on_backend {
    ($backend:expr, $cpu:ident => $work:expr) => {
        match $backend.0 {
            #[cfg(target_arch = "x86_64")]
            $crate::measure::lanes::Level::Avx512($cpu) => $crate::measure::lanes::on_backend!(@run $cpu, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::measure::lanes::Level::Avx2($cpu) => $crate::measure::lanes::on_backend!(@run $cpu, $work),
            #[cfg(target_arch = "aarch64")]
            $crate::measure::lanes::Level::Neon($cpu) => $crate::measure::lanes::on_backend!(@run $cpu, $work),
            $crate::measure::lanes::Level::Portable($cpu) => $crate::measure::lanes::on_backend!(@run $cpu, $work),
        }
    };
    (@run $cpu:ident, $work:expr) => {
        fearless_simd::Simd::vectorize($cpu, #[inline(always)] || $work)
    };
}
pub(crate) use on_backend;

/// As [`on_backend`], with `$zero` bound to the back end's [`Lanes`], all zero.
macro_rules! on_lanes {
    ($backend:expr, $zero:ident => $work:expr) => {
        $crate::measure::lanes::on_backend!($backend, cpu => {
            let $zero = $crate::measure::lanes::Cpu::zero(cpu);
            $work
        })
    };
}
pub(crate) use on_lanes;
