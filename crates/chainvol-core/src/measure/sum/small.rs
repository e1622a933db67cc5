//! The sums in 2D, and over prisms in 3D: a block goes from its vertices to its moments in registers.

use std::ops::Range;

use chainvol_numeric::rounding::{MARGIN, UNIT};

use super::cofactors::{ROUNDINGS, by_cofactors};
use super::moments::{MOMENTS, Sums, add_cone, carry, stretches};
use super::{Moments, Plan, Totals};
use crate::measure::lanes::{Facets, Lanes, largest, on_lanes};
use crate::model::rounding::UNDERFLOW;

/// Sums `range` in `N` dimensions. In 3D the plan must be for prisms.
pub(super) fn sum<const N: usize>(
    plan: &Plan,
    facets: &impl Facets,
    range: Range<usize>,
) -> Totals {
    let (scale, origin) = plan.frame.arrays();
    let job = Job::<_, N> {
        plan,
        facets: *facets,
        scale,
        origin,
        range: range.clone(),
    };
    // Constant choices leave no branch in the loop, and no unused sum in a register.
    macro_rules! cones {
        ($moments:ident) => {
            on_lanes!(plan.backend, zero => job.cones(zero, Moments::$moments))
        };
    }
    let mut totals = match plan.moments {
        _ if N == 3 || plan.prism => on_lanes!(plan.backend, zero => job.prisms(zero)),
        Moments::Volume => cones!(Volume),
        Moments::Centroid => cones!(Centroid),
        Moments::Inertia => cones!(Inertia),
    };
    totals.work.factorizations = range.len() as u64;
    totals
}

struct Job<'a, F, const N: usize> {
    plan: &'a Plan,
    facets: F,
    scale: [f64; N],
    origin: [f64; N],
    range: Range<usize>,
}

impl<F: Facets, const N: usize> Job<'_, F, N> {
    /// Sums triangles in the plane. An edge's matrix has its end, and the edge itself.
    #[inline(always)]
    fn cones<L: Lanes>(&self, zero: L, wanted: Moments) -> Totals {
        let (scale, origin) = (self.scale, self.origin);
        let (mut sums, mut kept) = (Sums::new(zero), [zero; MOMENTS]);
        let (mut permanents, mut reach) = (zero, zero);
        // Each determinant is added a block late, when the addition need not wait for it.
        let mut det = zero;
        for stretch in stretches(self.range.clone()) {
            let mut moments = [zero; MOMENTS];
            self.facets.each_block::<L, N>(
                zero,
                stretch,
                #[inline(always)]
                |mut block| {
                    sums.add_weight(det, det.abs());
                    let (mut a, mut s) = ([zero; 4], [zero; 2]);
                    for k in 0..2 {
                        let end = block[2 + k] * scale[k];
                        a[k] = end - origin[k];
                        a[2 + k] = (-block[k]).mul_add(scale[k], end);
                        (block[k], block[2 + k]) = (a[k] - a[2 + k], a[k]);
                        s[k] = a[k] + block[k];
                    }
                    (det, permanents) = by_cofactors(2, &a, permanents);
                    // In a closed outline, every corner is the end of some edge.
                    reach = reach.max(largest(&a[..2]));
                    add_cone(wanted, det, &block, &s, &mut moments);
                },
            );
            carry(&mut moments, &mut kept);
        }
        sums.add_weight(det, det.abs());
        sums.error = permanents * (ROUNDINGS[2] * UNIT);
        let mut totals = sums.total(self.range.len(), &{ kept }[..self.plan.moment_count()]);
        totals.error += self.range.len() as f64 * UNDERFLOW;
        totals.radius = reach.reduce_max() * MARGIN;
        totals
    }

    #[inline(always)]
    fn prisms<L: Lanes>(&self, zero: L) -> Totals {
        let (mut sums, mut moments, mut kept) = (Sums::new(zero), [zero; MOMENTS], [zero; MOMENTS]);
        for stretch in stretches(self.range.clone()) {
            self.facets.each_block::<L, N>(
                zero,
                stretch,
                #[inline(always)]
                |mut block| {
                    let mut matrix = [zero; 9];
                    for (at, x) in block[..N * N].iter_mut().enumerate() {
                        *x *= self.scale[at % N];
                    }
                    for (at, x) in matrix[..(N - 1) * (N - 1)].iter_mut().enumerate() {
                        let from = at / (N - 1) * N + at % (N - 1);
                        *x = block[from + N] - block[from];
                    }
                    let (det, permanent) = by_cofactors(N - 1, &matrix, zero);
                    let error = permanent.mul_add(ROUNDINGS[N - 1] * UNIT, UNDERFLOW);
                    sums.add_block(
                        &self.origin,
                        (true, self.plan.moments),
                        (det * self.plan.sign(), error),
                        &mut block,
                        &mut moments,
                        &mut [zero; 9],
                    );
                },
            );
            carry(&mut moments, &mut kept);
        }
        sums.total(self.range.len(), &kept[..self.plan.moment_count()])
    }
}
