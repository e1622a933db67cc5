//! Weighting each facet's moments by its determinant, a block of facets at a time.
//!
//! For a facet with vertices `p` in the frame, write `s = sum p` and `P = sum p p^T`, and let `z`
//! be the last axis. In units of `1 / n!`, `1 / (n + 1)!` and `1 / (n + 2)!`, the sums are:
//!
//! | | volume | first moment `i` | second moment `ij` |
//! |---|---|---|---|
//! | cone | `det` | `det s_i` | `det (P_ij + s_i s_j)` |
//! | prism | `det s_z` | `det (P_iz + s_i s_z)` | `det (s_i s_j s_z + s_z P_ij + s_i P_jz + s_j P_iz + 2 sum p_i p_j p_z)` |
//!
//! A prism's sum is later divided by one more than the number of its indices that are `z`.

use std::ops::Range;

use chainvol_numeric::rounding::UNIT;
use chainvol_numeric::two_sum;

use super::{Determinant, Moments, Plan, Totals};
use crate::measure::lanes::{FEWEST_LANES, Indexed, Lanes, MOST_LANES, on_lanes};

/// The most moments in 2D or 3D: three of first order and six of second.
pub(super) const MOMENTS: usize = 9;

/// Facets in a stretch.
const STRETCH: usize = 1024;

/// Sums `range`, given its determinants.
pub(super) fn weighted(
    plan: &Plan,
    facets: &Indexed<'_>,
    range: Range<usize>,
    determinants: &[Determinant],
) -> Totals {
    on_lanes!(plan.backend, zero => weigh(zero, plan, facets, range, determinants))
}

#[inline(always)]
fn weigh<L: Lanes>(
    zero: L,
    plan: &Plan,
    facets: &Indexed<'_>,
    range: Range<usize>,
    determinants: &[Determinant],
) -> Totals {
    let n = facets.dimension;
    let needs_points = plan.prism || plan.moments > Moments::Volume;
    let mut block = vec![zero; if needs_points { n * n } else { 0 }];
    let (mut moments, mut scratch) = (vec![zero; plan.moment_count()], vec![zero; 3 * n]);
    let (mut sums, mut kept) = (Sums::new(zero), moments.clone());
    let mut given = determinants.chunks(L::LEN);
    for stretch in stretches(range.clone()) {
        for (first, given) in stretch.step_by(L::LEN).zip(&mut given) {
            let (mut value, mut error) = (zero, zero);
            if given.len() == L::LEN {
                value = L::from_fn(zero.token(), |lane| given[lane].value);
                error = L::from_fn(zero.token(), |lane| given[lane].error);
            } else {
                for (lane, determinant) in given.iter().enumerate() {
                    (value[lane], error[lane]) = (determinant.value, determinant.error);
                }
            }
            if needs_points {
                let mut padded = None;
                let indices = facets.block::<L>(n, first..range.end, &mut padded);
                for (corner, point) in block.chunks_exact_mut(n).enumerate() {
                    facets.load(indices, corner, point);
                    for (x, &scale) in point.iter_mut().zip(&plan.frame.scale) {
                        *x *= scale;
                    }
                }
                let (origin, formula) = (&plan.frame.origin[..n], (plan.prism, plan.moments));
                sums.add_block(
                    origin,
                    formula,
                    (value, error),
                    &mut block,
                    &mut moments,
                    &mut scratch,
                );
            } else {
                sums.add_weight(value, value.abs());
                sums.error += error;
            }
        }
        carry(&mut moments, &mut kept);
    }
    sums.total(range.len(), &kept)
}

/// Cuts a range into stretches, after each of which the moments are [carried](carry).
#[inline(always)]
pub(super) fn stretches(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range
        .step_by(STRETCH)
        .map(move |start| start..end.min(start + STRETCH))
}

/// Moves a stretch's moments to those kept, so that no term goes through many additions.
#[inline(always)]
pub(super) fn carry<L: Lanes>(moments: &mut [L], kept: &mut [L]) {
    for (moment, kept) in moments.iter_mut().zip(kept) {
        *kept += *moment;
        *moment = moment.filled(0.0);
    }
}

/// The lanes of [`Totals`], apart from the moments.
pub(super) struct Sums<L: Lanes> {
    volume: L,
    lost: L,
    pub(super) error: L,
    magnitude: L,
    radius: L,
}

impl<L: Lanes> Sums<L> {
    #[inline(always)]
    pub(super) fn new(zero: L) -> Self {
        Self {
            volume: zero,
            lost: zero,
            error: zero,
            magnitude: zero,
            radius: zero,
        }
    }

    #[inline(always)]
    pub(super) fn add_weight(&mut self, weight: L, magnitude: L) {
        let (volume, lost) = two_sum(self.volume, weight);
        self.volume = volume;
        self.lost += lost;
        self.magnitude += magnitude;
    }

    /// Adds a scaled block, and leaves it shifted to the apex. `scratch` holds `3 n` values.
    #[inline(always)]
    pub(super) fn add_block(
        &mut self,
        origin: &[f64],
        (prism, wanted): (bool, Moments),
        (det, error): (L, L),
        block: &mut [L],
        moments: &mut [L],
        scratch: &mut [L],
    ) {
        let n = origin.len();
        let (s, scratch) = scratch.split_at_mut(n);
        for corner in 0..n {
            let p = &mut block[corner * n..][..n];
            let mut radius = det.filled(0.0);
            for i in 0..n {
                p[i] -= origin[i];
                s[i] = if corner == 0 { p[i] } else { s[i] + p[i] };
                radius = if i == 0 {
                    p[i].abs()
                } else {
                    radius.max(p[i].abs())
                };
            }
            self.radius = self.radius.max(radius);
        }
        if prism {
            let mut height = block[n - 1].abs();
            for corner in 1..n {
                height += block[corner * n + n - 1].abs();
            }
            // The sum of heights and its product with the determinant take n + 1 roundings.
            self.error += det.abs().mul_add((n + 1) as f64 * UNIT, error) * height;
            self.add_weight(det * s[n - 1], det.abs() * height);
            add_prism(wanted, det, block, s, moments, scratch);
        } else {
            self.add_weight(det, det.abs());
            self.error += error;
            add_cone(wanted, det, block, s, moments);
        }
    }

    #[inline(always)]
    pub(super) fn total(self, facets: usize, moments: &[L]) -> Totals {
        let mut totals = Totals::new(moments.len());
        for (&high, &low) in self.volume.as_slice().iter().zip(self.lost.as_slice()) {
            totals.volume.add(high);
            totals.volume.add(low);
        }
        for (total, lanes) in totals.moments.iter_mut().zip(moments) {
            total.high = lanes.reduce_sum();
        }
        totals.error = self.error.reduce_sum();
        totals.magnitude = self.magnitude.reduce_sum();
        totals.radius = self.radius.reduce_max();
        // The worst of any back end, so that all give the same bounds.
        let blocks = facets.min(STRETCH).div_ceil(FEWEST_LANES);
        totals.depth = (blocks + facets / STRETCH + MOST_LANES - 1) as f64;
        totals
    }
}

/// Layout of `moments`: the `n` first moments, then the second ones `ij` for `j <= i`, by rows.
#[inline(always)]
pub(super) fn add_cone<L: Lanes>(wanted: Moments, det: L, p: &[L], s: &[L], moments: &mut [L]) {
    let n = s.len();
    if wanted >= Moments::Centroid {
        for i in 0..n {
            moments[i] = det.mul_add(s[i], moments[i]);
        }
    }
    if wanted >= Moments::Inertia {
        for i in 0..n {
            for j in 0..n {
                if j <= i {
                    let mut term = s[i] * s[j];
                    for corner in 0..n {
                        term = p[corner * n + i].mul_add(p[corner * n + j], term);
                    }
                    let at = n + i * (i + 1) / 2 + j;
                    moments[at] = det.mul_add(term, moments[at]);
                }
            }
        }
    }
}

/// As [`add_cone`]. `scratch` holds `2 n` values.
#[inline(always)]
fn add_prism<L: Lanes>(
    wanted: Moments,
    det: L,
    p: &[L],
    s: &[L],
    moments: &mut [L],
    scratch: &mut [L],
) {
    let n = s.len();
    let z = n - 1;
    let (with_z, heights) = scratch.split_at_mut(n);
    if wanted >= Moments::Centroid {
        for i in 0..n {
            with_z[i] = p[i] * p[z];
            for corner in 1..n {
                with_z[i] = p[corner * n + i].mul_add(p[corner * n + z], with_z[i]);
            }
            moments[i] = det.mul_add(s[i].mul_add(s[z], with_z[i]), moments[i]);
        }
    }
    if wanted >= Moments::Inertia {
        for corner in 0..n {
            heights[corner] = p[corner * n + z].mul_add(2.0, s[z]);
        }
        for i in 0..n {
            for j in 0..n {
                if j <= i {
                    let mut term = s[i].mul_add(s[j].mul_add(s[z], with_z[j]), s[j] * with_z[i]);
                    for corner in 0..n {
                        let product = p[corner * n + i] * p[corner * n + j];
                        term = product.mul_add(heights[corner], term);
                    }
                    let at = n + i * (i + 1) / 2 + j;
                    moments[at] = det.mul_add(term, moments[at]);
                }
            }
        }
    }
}
