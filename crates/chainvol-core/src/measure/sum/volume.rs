//! The volume alone in 3D, by prisms, in about half the operations that cones take.
//!
//! The coordinates are shifted but not scaled. A frame's scales are powers of two, so while they
//! are moderate, scaling the sums afterwards comes to the same.

use std::ops::Range;

use chainvol_numeric::rounding::{UNIT, power_of_two};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::{Frame, Plan, Totals};
use crate::measure::lanes::{Cpu, Indexed, Lanes, on_backend};
use crate::model::rounding::UNDERFLOW;

/// Within this, an underflow loses less than [`UNDERFLOW`] in the frame's units.
const LARGEST_EXPONENT: i32 = 40;

/// Added to each permanent, so that its share of the bound covers an underflow in the determinant.
const LEAST_PERMANENT: f64 = power_of_two(-1000);

/// Returns whether [`sum`] can work in a frame.
pub(super) fn suits(frame: &Frame) -> bool {
    let is_moderate = |exponent: &i32| exponent.abs() <= LARGEST_EXPONENT;
    frame.dimension() == 3 && frame.exponents.iter().all(is_moderate)
}

/// Sums `range`. The radius is left at zero, as nothing here depends on it.
pub(super) fn sum(plan: &Plan, facets: &Indexed<'_>, range: Range<usize>) -> Totals {
    let unit = power_of_two(plan.frame.volume_exponent());
    let level = plan.frame.origin[2] / plan.frame.scale[2];
    // Enough for a few facets as large as the frame, or for many small ones.
    let mut start = 256.0 * unit;
    let sums = loop {
        let sums = on_backend!(plan.backend, cpu => add(cpu, facets, range.clone(), level, start));
        if sums.magnitude <= start / 4.0 {
            break sums;
        }
        start = 8.0 * sums.magnitude;
        if !(2.0 * start).is_finite() {
            break sums;
        }
    };
    let mut totals = Totals::new(0);
    for part in sums.parts {
        totals.volume.add(part / unit);
    }
    // A determinant's products meet four roundings. Its height and term lose `4u` of the reach.
    let terms = 4.0 * UNIT * (sums.permanents + sums.magnitude);
    // Each remainder is below `2 u start`, and is rounded once and then at each addition. An
    // overflow makes this infinite.
    let blocks = range.len().div_ceil(4) as f64;
    let remainders = (blocks + 1.0) * UNIT * (2.0 * start * UNIT * range.len() as f64);
    totals.error = (terms + remainders) / unit + range.len() as f64 * UNDERFLOW;
    totals.magnitude = sums.magnitude / unit;
    totals.work.factorizations = range.len() as u64;
    totals
}

struct Sums {
    /// They add up to the sum of the terms.
    parts: [f64; 8],
    /// The sum of `|det|` times the reach: the height, and the rises along two edges.
    magnitude: f64,
    /// The sum of the permanents, each times its height.
    permanents: f64,
}

/// Each lane adds its terms to `start`. While they come to under a quarter of it, the running sum
/// stays larger than any term, so that what an addition loses takes two operations to find.
#[inline(always)]
fn add<S: Cpu>(cpu: S, facets: &Indexed<'_>, range: Range<usize>, level: f64, start: f64) -> Sums {
    let zero = cpu.splat_f64x4(0.0);
    let (mut sum, mut lost, mut magnitude, mut permanents) = (zero + start, zero, zero, zero);
    facets.each_group::<3, 4>(
        4,
        range,
        #[inline(always)]
        |group| {
            // A vertex to a vector, the differences take their operands straight from memory.
            let (mut middles, mut backs, mut forths) = ([zero; 4], [zero; 4], [zero; 4]);
            for k in 0..4 {
                let middle = f64x4::load_array_ref(cpu, group.vertex(3 * k + 1));
                backs[k] = middle - f64x4::load_array_ref(cpu, group.vertex(3 * k));
                forths[k] = middle - f64x4::load_array_ref(cpu, group.vertex(3 * k + 2));
                middles[k] = middle;
            }
            let ([ex, ey, ez], [gx, gy, gz]) = (f64x4::axes(&backs), f64x4::axes(&forths));
            let middle = f64x4::axes(&middles)[2] - level;
            let (det, height) = (ey.mul_sub(gx, ex * gy), middle.mul_sub(3.0, ez + gz));
            let next = det.mul_add(height, sum);
            lost += det.mul_add(height, sum - next);
            sum = next;

            let permanent = ey.abs().mul_add(gx.abs(), LEAST_PERMANENT);
            let permanent = ex.abs().mul_add(gy.abs(), permanent);
            permanents = permanent.mul_add(height.abs(), permanents);
            let reach = height.abs() + (ez.abs() + gz.abs());
            magnitude = det.abs().mul_add(reach, magnitude);
        },
    );
    let parts = (sum - start).combine(lost).to_array();
    Sums {
        parts,
        magnitude: magnitude.reduce_sum(),
        permanents: permanents.reduce_sum(),
    }
}
