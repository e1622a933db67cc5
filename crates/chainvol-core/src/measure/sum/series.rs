//! Integrals of monomials in `f64`, as sums over cones; `docs/accuracy.md` derives the bound.
//!
//! A cone's determinant comes from differences of vertices, so it keeps its digits far from the
//! origin. The recurrence of [`Monomials`] runs on the coordinates themselves, and beside it the
//! same recurrence on their absolute values carries the bound.

use std::marker::PhantomData;
use std::ops::{Add, Mul, Range};

use chainvol_numeric::rounding::{UNIT, exponent_above, power_of_two, shifted};
use chainvol_numeric::{Compensated, two_sum};
use fearless_simd::prelude::*;

use super::{Determinant, Frame, Path, Plan, uncertainty};
use crate::measure::lanes::{Cpu, Facets, Indexed, STRIP, Strip, on_backend, splat};
use crate::model::chunks::in_chunks;
use crate::model::rounding::{SQUARE_FLOOR, UNDERFLOW};
use crate::{Cancelled, Link, Monomials, Progress, Series, SumOptions};

/// Facets in a block. The lower half of the lanes holds their values, and the upper their bounds.
const HALF: usize = STRIP / 2;

/// Determinants whose bounds add up to more than this share of them are found again, in
/// double-word arithmetic.
const LOOSE: f64 = 1e-13;

/// A value and its bound, in units of `2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Scaled {
    pub(super) value: f64,
    pub(super) bound: f64,
    pub(super) exponent: i32,
}

/// Returns a fraction below 1 in size, and the power of two that it is multiplied by.
fn split(x: f64) -> (f64, i32) {
    let exponent = exponent_above(x);
    (shifted(x, -exponent), exponent)
}

/// The recurrence in floats or in lanes of them.
struct Floats<T>(PhantomData<T>);

impl<T: Copy + Add<Output = T> + Mul<Output = T>> Series for Floats<T> {
    type Number = T;

    #[inline(always)]
    fn add_products(&self, sum: &mut T, links: &[Link], point: &[T], earlier: &[T]) {
        let mut running = *sum;
        for link in links {
            running = running + point[link.axis as usize] * earlier[link.lower as usize];
        }
        *sum = running;
    }
}

/// What the sum over each chunk of facets works from.
struct Job<'a> {
    facets: &'a Indexed<'a>,
    monomials: &'a Monomials,
    plan: Plan,
    /// The recurrence takes axis `k` in units of `2^exponents[k]`, in which all points are below 1.
    exponents: Vec<i32>,
    /// How far a vertex may be from its true place.
    distance: f64,
    degree: usize,
    progress: &'a Progress,
}

pub(super) fn moments(
    facets: &Indexed<'_>,
    monomials: &Monomials,
    options: &SumOptions,
) -> Result<Vec<Scaled>, Cancelled> {
    let job = Job::new(facets, monomials, options);
    let mut sums = vec![Compensated::default(); monomials.count()];
    let mut bounds = vec![0.0; monomials.count()];
    let sum_chunk = |range: Range<usize>| {
        let seeds = job.seeds(range.clone());
        on_backend!(options.backend, cpu => job.sum(cpu, range.start, &seeds))
    };
    in_chunks(facets.count(), &options.progress, &sum_chunk, |parts| {
        for ((sum, bound), part) in sums.iter_mut().zip(&mut bounds).zip(parts) {
            sum.merge(part.0);
            *bound += part.1;
        }
    })?;
    Ok(job.finish(sums.iter().map(|sum| sum.high).collect(), bounds))
}

impl<'a> Job<'a> {
    fn new(facets: &'a Indexed<'a>, monomials: &'a Monomials, options: &'a SumOptions) -> Self {
        let n = facets.dimension;
        let (frame, distance) = (Frame::whole(facets), uncertainty(options));
        let mut reach = vec![0.0_f64; n];
        for facet in 0..facets.count() {
            for corner in 0..n {
                for (reach, x) in reach.iter_mut().zip(facets.corner(facet, corner)) {
                    *reach = if x.abs() > *reach { x.abs() } else { *reach };
                }
            }
        }
        let exponent = |k: usize| {
            let apex = exponent_above(frame.origin[k]) + frame.exponents[k];
            exponent_above(reach[k] + distance).max(apex)
        };
        Self {
            facets,
            monomials,
            exponents: (0..n).map(exponent).collect(),
            plan: Plan {
                prism: false,
                ..Plan::new(frame, options)
            },
            distance,
            degree: monomials
                .exponents(monomials.count() - 1)
                .iter()
                .sum::<u32>() as usize,
            progress: &options.progress,
        }
    }

    /// Returns each facet's determinant, with a bound that also pays for all later roundings and
    /// for the volume that the facet may sweep.
    fn seeds(&self, range: Range<usize>) -> Vec<Determinant> {
        let (n, degree) = (self.facets.dimension, self.degree);
        let mut seeds = self
            .plan
            .determinants(self.facets, range.clone(), Path::Fresh)
            .0;
        if seeds
            .iter()
            .map(|seed| seed.error - LOOSE * seed.value.abs())
            .sum::<f64>()
            > 0.0
        {
            seeds = self
                .plan
                .determinants(self.facets, range.clone(), Path::Extended)
                .0;
        }
        let roundings = (degree + n + 1) * (n.min(degree) + 1) + 2 * (degree + n) + 4;
        for (seed, facet) in seeds.iter_mut().zip(range) {
            seed.error += roundings as f64 * UNIT * seed.value.abs();
            if self.distance > 0.0 {
                seed.error += (degree + n) as f64 * self.sweep(facet);
            }
        }
        seeds
    }

    /// Returns the distance times `(n - 1)!` times the most area that the moved facet can have,
    /// in the frame's unit of volume.
    fn sweep(&self, facet: usize) -> f64 {
        let (n, frame) = (self.facets.dimension, &self.plan.frame);
        let widest = frame.widest();
        let (scale, distance) = (
            power_of_two(-widest),
            shifted(self.distance, -widest) + UNDERFLOW,
        );
        let mut product = distance;
        for corner in 1..n {
            let ends = self
                .facets
                .corner(facet, corner - 1)
                .iter()
                .zip(self.facets.corner(facet, corner));
            let square: f64 = ends
                .map(|(from, to)| (to * scale - from * scale).powi(2))
                .sum();
            product = product * ((square + SQUARE_FLOOR).sqrt() + 2.0 * distance) + UNDERFLOW;
        }
        shifted(product, n as i32 * widest - frame.volume_exponent())
    }

    /// Returns, for each monomial, the sum of the facets' series and that of their bounds.
    #[inline(always)]
    fn sum<S: Cpu>(&self, cpu: S, first: usize, seeds: &[Determinant]) -> Vec<(Compensated, f64)> {
        let (n, zero) = (self.facets.dimension, splat(cpu, 0.0));
        let margins: Vec<f64> = self
            .exponents
            .iter()
            .map(|&e| shifted(self.distance, -e))
            .collect();
        let mut point = vec![zero; n];
        let mut series = vec![zero; self.monomials.count()];
        let mut sums = vec![(zero, zero); self.monomials.count()];
        for (block, seeds) in seeds.chunks(HALF).enumerate() {
            // The caller meets the same cancellation, and discards these sums.
            if self.progress.advance(0).is_err() {
                break;
            }
            let mut lanes = [0.0; STRIP];
            for (lane, seed) in seeds.iter().enumerate() {
                (lanes[lane], lanes[HALF + lane]) = (seed.value, seed.error);
            }
            series[0] = Strip::from_slice(cpu, &lanes);
            for corner in 0..n {
                for axis in 0..n {
                    for lane in 0..seeds.len() {
                        let x = self.facets.corner(first + block * HALF + lane, corner)[axis];
                        let x = shifted(x, -self.exponents[axis]);
                        (lanes[lane], lanes[HALF + lane]) = (x, x.abs() + margins[axis]);
                    }
                    point[axis] = Strip::from_slice(cpu, &lanes);
                }
                self.monomials
                    .include(&Floats(PhantomData), &mut series, &point);
            }
            for ((high, low), term) in sums.iter_mut().zip(&mut series) {
                let (sum, lost) = two_sum(*high, *term);
                (*high, *low, *term) = (sum, *low + lost, zero);
            }
        }
        let mut parts = Vec::with_capacity(sums.len());
        for (high, low) in sums {
            let (high, low, mut sum) = (high.to_array(), low.to_array(), Compensated::default());
            high[..HALF]
                .iter()
                .chain(&low[..HALF])
                .for_each(|&x| sum.add(x));
            parts.push((sum, high[HALF..].iter().sum()));
        }
        parts
    }

    /// Takes in the apex, which all cones share, and multiplies by `a! / (|a| + n)!`.
    fn finish(&self, mut values: Vec<f64>, mut bounds: Vec<f64>) -> Vec<Scaled> {
        let (n, frame) = (self.facets.dimension, &self.plan.frame);
        let apex: Vec<f64> = (0..n)
            .map(|k| shifted(frame.origin[k], frame.exponents[k] - self.exponents[k]))
            .collect();
        let sizes: Vec<f64> = apex.iter().map(|x| x.abs()).collect();
        self.monomials
            .include(&Floats(PhantomData), &mut values, &apex);
        self.monomials
            .include(&Floats(PhantomData), &mut bounds, &sizes);

        // 320! is far past `f64`, so each factorial keeps its exponent apart.
        let mut factorials = vec![(1.0, 0)];
        for k in 1..=self.degree + n {
            let (fraction, exponent) = split(factorials[k - 1].0 * k as f64);
            factorials.push((fraction, factorials[k - 1].1 + exponent));
        }
        let underflow = UNDERFLOW * (1.0 + bounds[0]) / factorials[n].0;
        let moment = |(position, powers): (usize, &[u32])| {
            let (divisor, divisor_exponent) = factorials[powers.iter().sum::<u32>() as usize + n];
            let (mut factor, mut exponent) = (1.0, factorials[n].1 - divisor_exponent);
            let mut unit = frame.volume_exponent() - factorials[n].1;
            for (&power, axis_exponent) in powers.iter().zip(&self.exponents) {
                factor *= factorials[power as usize].0;
                exponent += factorials[power as usize].1;
                unit += power as i32 * axis_exponent;
            }
            Scaled {
                value: shifted(values[position] * factor / divisor, exponent),
                bound: shifted(bounds[position] * factor / divisor, exponent) + underflow,
                exponent: unit,
            }
        };
        self.monomials.iter().enumerate().map(moment).collect()
    }
}
