//! The coordinates in which sums are taken: shifted to an apex inside the body, so that a distant
//! body keeps its digits, and scaled by powers of two, so that nothing over- or underflows.

use chainvol_numeric::rounding::{exponent_above, power_of_two};

use crate::Chain;
use crate::measure::lanes::{Facets, Indexed};

/// Facets that a sampled frame looks at.
const SAMPLE: usize = 64;

/// An axis gets a scale of its own when the body is over `2^3` times thinner along it. Smaller
/// differences are not worth the skew, which loosens Hadamard's inequality.
const THIN: i32 = 3;

/// The apex is a multiple of this, in scaled units, so that round inputs give round results.
const APEX_GRID: f64 = 1.0 / 32.0;

/// A point `x` has the coordinates `x[k] * scale[k] - origin[k]`, where the product is exact.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frame {
    /// `scale[k] = 2^-exponents[k]`.
    pub(crate) exponents: Vec<i32>,
    pub(crate) scale: Vec<f64>,
    /// The apex, scaled.
    pub(crate) origin: Vec<f64>,
}

impl Frame {
    /// Fits a few facets, which saves a pass over all of them. Others may reach further out.
    pub(crate) fn sampled(facets: &impl Facets) -> Self {
        let corner = |facet, corner| facets.corner(facet, corner);
        Self::fitting(facets.dimension(), sample(facets.count()), corner)
    }

    /// As [`Frame::sampled`], and reads no other indices of the chain.
    pub(crate) fn sampled_in(chain: &Chain<'_>) -> Self {
        let n = chain.dimension();
        let mut chosen = Vec::with_capacity(SAMPLE * n);
        for facet in sample(chain.facet_count()) {
            let (indices, at) = chain.window(facet..facet + 1);
            chosen.extend(&indices[at.start * n..at.end * n]);
        }
        Self::whole(&Indexed::on(chain, &chosen))
    }

    /// Fits every facet.
    pub(crate) fn whole(facets: &impl Facets) -> Self {
        let corner = |facet, corner| facets.corner(facet, corner);
        Self::fitting(facets.dimension(), 0..facets.count(), corner)
    }

    fn fitting<'a>(
        n: usize,
        chosen: impl ExactSizeIterator<Item = usize>,
        point: impl Fn(usize, usize) -> &'a [f64],
    ) -> Self {
        let share = 1.0 / (chosen.len() * n) as f64;
        let (mut low, mut high, mut mean) = (vec![f64::MAX; n], vec![f64::MIN; n], vec![0.0; n]);
        for facet in chosen {
            for corner in 0..n {
                let limits = low.iter_mut().zip(&mut high).zip(&mut mean);
                for (((low, high), mean), &x) in limits.zip(point(facet, corner)) {
                    *low = if x < *low { x } else { *low };
                    *high = if x > *high { x } else { *high };
                    *mean += x * share;
                }
            }
        }
        let mut radii = low;
        for k in 0..n {
            let (low, high) = if radii[k] <= high[k] {
                (radii[k], high[k])
            } else {
                (0.0, 0.0)
            };
            // Far from the origin, the rounding of the mean can exceed the body's size.
            if !(low..=high).contains(&mean[k]) {
                mean[k] = low.midpoint(high);
            }
            radii[k] = (high - mean[k]).max(mean[k] - low).min(f64::MAX);
        }
        let mut frame = Self::around(&mean, &radii);
        for x in &mut frame.origin {
            *x = (*x / APEX_GRID).round() * APEX_GRID;
        }
        frame
    }

    /// Fits a box given by its centre and half-widths.
    pub(crate) fn around(apex: &[f64], radii: &[f64]) -> Self {
        let widest = exponent_above(chainvol_numeric::rounding::largest(radii));
        let exponent = |(&x, &radius): (&f64, &f64)| {
            let own = exponent_above(radius);
            let exponent = if radius > 0.0 && own < widest - THIN {
                own
            } else {
                widest
            };
            // The scaled apex must not overflow, and the scale must be a normal number.
            exponent.max(exponent_above(x) - 900).clamp(-1000, 1022)
        };
        Self::with_exponents(apex, apex.iter().zip(radii).map(exponent).collect())
    }

    pub(crate) fn with_exponents(apex: &[f64], exponents: Vec<i32>) -> Self {
        let scale: Vec<f64> = exponents.iter().map(|&e| power_of_two(-e)).collect();
        let origin = apex
            .iter()
            .zip(&scale)
            .map(|(x, scale)| x * scale)
            .collect();
        Self {
            exponents,
            scale,
            origin,
        }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.scale.len()
    }

    /// Returns the frame with the same apex whose unit is `2^exponent` on every axis.
    pub(crate) fn evenly_scaled(&self, exponent: i32) -> Self {
        let apex: Vec<f64> = (self.origin.iter().zip(&self.scale))
            .map(|(origin, scale)| origin / scale)
            .collect();
        Self::with_exponents(&apex, vec![exponent; apex.len()])
    }

    /// Returns the scale and the origin, in `N` dimensions.
    pub(crate) fn arrays<const N: usize>(&self) -> ([f64; N], [f64; N]) {
        (
            std::array::from_fn(|k| self.scale[k]),
            std::array::from_fn(|k| self.origin[k]),
        )
    }

    /// Returns the exponent of the widest axis.
    pub(crate) fn widest(&self) -> i32 {
        self.exponents.iter().copied().max().unwrap_or(0)
    }

    /// Returns the `e` for which a scaled unit of volume is `2^e`.
    pub(crate) fn volume_exponent(&self) -> i32 {
        self.exponents.iter().sum()
    }
}

/// Picks [`SAMPLE`] places below `count`, or all if there are no more.
fn sample(count: usize) -> impl ExactSizeIterator<Item = usize> {
    let picks = spread(count, count.min(SAMPLE)).enumerate();
    picks.map(move |(k, pick)| if count <= SAMPLE { k } else { pick })
}

/// Picks `picks` places below `count` by the golden ratio, which no period in the data matches.
pub(crate) fn spread(count: usize, picks: usize) -> impl ExactSizeIterator<Item = usize> {
    (0..picks).map(move |k| {
        let fraction = (k as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((u128::from(fraction) * count as u128) >> 64) as usize
    })
}
