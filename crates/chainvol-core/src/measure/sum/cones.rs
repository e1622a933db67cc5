//! The sums over cones in 3D, where a block goes from its edges to its moments in registers.
//!
//! With `q` running over the sums of two corners, `P + s s^T` is the sum of `q q^T`: three
//! products for each second moment, in place of four.

use std::ops::Range;

use chainvol_numeric::rounding::{MARGIN, UNIT};

use super::cofactors::{ROUNDINGS, by_cofactors};
use super::moments::{MOMENTS, Sums, carry, stretches};
use super::{Moments, Plan, Surface, Totals};
use crate::measure::lanes::{Index, Lanes, Triangles, largest, on_lanes};
use crate::measure::surface::TriangleSums;
use crate::model::rounding::UNDERFLOW;

/// One corner's coordinates plus an edge's are a limit on the other corners'. That is taken for
/// the radius while the edges are below this share of it.
const SHORT: f64 = 1.0 / 16.0;

/// Sums `range`.
pub(super) fn sum(
    plan: &Plan,
    triangles: Triangles<'_, impl Index>,
    range: Range<usize>,
) -> Totals {
    let job = Job::new(plan, triangles, range);
    // Constant choices leave no branch in the loop, and no unused sum in a register.
    macro_rules! cones {
        ($moments:ident, $surface:expr) => {
            on_lanes!(plan.backend, zero => job.cones(zero, Moments::$moments, $surface))
        };
    }
    job.with_radius(match (plan.surface, plan.moments) {
        (Surface::Plain, _) => cones!(Inertia, Surface::Plain),
        (Surface::Uncertain(by), _) => cones!(Inertia, Surface::Uncertain(by)),
        (_, Moments::Volume) => cones!(Volume, Surface::Apart),
        (_, Moments::Centroid) => cones!(Centroid, Surface::Apart),
        (_, Moments::Inertia) => cones!(Inertia, Surface::Apart),
    })
}

struct Job<'a, I> {
    plan: &'a Plan,
    triangles: Triangles<'a, I>,
    scale: [f64; 3],
    origin: [f64; 3],
    range: Range<usize>,
}

impl<'a, I: Index> Job<'a, I> {
    fn new(plan: &'a Plan, triangles: Triangles<'a, I>, range: Range<usize>) -> Self {
        let (scale, origin) = plan.frame.arrays();
        Self {
            plan,
            triangles,
            scale,
            origin,
            range,
        }
    }

    /// The radius is left infinite if it needs a pass of its own.
    #[inline(always)]
    fn cones<L: Lanes>(&self, zero: L, wanted: Moments, surface: Surface) -> Totals {
        let (mut sums, mut kept) = (Sums::new(zero), [zero; MOMENTS]);
        let (mut permanents, mut corner_reach, mut edge_reach) = (zero, zero, zero);
        let (mut area, mut squares) = (TriangleSums::new(zero), zero);
        let scale = (surface != Surface::Plain).then_some(self.scale);
        for stretch in stretches(self.range.clone()) {
            let mut moments = [zero; MOMENTS];
            self.triangles.each_block(
                zero,
                stretch,
                (scale, self.origin),
                #[inline(always)]
                |a| {
                    if surface != Surface::Apart {
                        area.add(&a[3..]);
                    }
                    let det;
                    (det, permanents) = by_cofactors(3, &a, permanents);
                    sums.add_weight(det, det.abs());
                    corner_reach = corner_reach.max(largest(&a[..3]));
                    edge_reach = edge_reach.max(largest(&a[3..]));
                    squares = squares.max(add_moments(wanted, det, &a, &mut moments));
                },
            );
            carry(&mut moments, &mut kept);
        }
        sums.error = permanents * (ROUNDINGS[3] * UNIT);
        let count = self.range.len();
        let mut totals = sums.total(count, &{ kept }[..self.plan.moment_count()]);
        totals.surface = match surface {
            Surface::Apart => totals.surface,
            Surface::Uncertain(by) => area.total(count, Some(by)),
            Surface::Plain => area.total(count, None),
        };
        totals.error += count as f64 * UNDERFLOW;
        totals.work.factorizations = count as u64;
        let (corner, edge) = (corner_reach.reduce_max(), edge_reach.reduce_max());
        totals.radius = match wanted {
            // With exact vertices, only the monomials' means need a limit. This one is at least a
            // third of any coordinate; docs/accuracy.md counts the roundings.
            Moments::Inertia if self.plan.is_exact => (squares.reduce_max() / 12.0).sqrt() * MARGIN,
            Moments::Volume | Moments::Centroid if edge <= SHORT * corner => {
                (corner + edge) * MARGIN
            }
            _ => f64::INFINITY,
        };
        totals
    }

    fn with_radius(&self, mut totals: Totals) -> Totals {
        if totals.radius == f64::INFINITY {
            totals.radius = on_lanes!(self.plan.backend, zero => self.radius(zero)) * MARGIN;
        }
        totals
    }

    /// Returns the largest coordinate of any corner, to a few roundings.
    #[inline(always)]
    fn radius<L: Lanes>(&self, zero: L) -> f64 {
        let mut radius = zero;
        self.triangles.each_block(
            zero,
            self.range.clone(),
            (Some(self.scale), self.origin),
            #[inline(always)]
            |mut a| {
                for k in 0..3 {
                    (a[3 + k], a[6 + k]) = (a[k] - a[3 + k], a[k] + a[6 + k]);
                }
                radius = radius.max(largest(&a));
            },
        );
        radius.reduce_max()
    }
}

/// As [`super::moments::add_cone`], given a corner, the edge to it and the edge from it. For an
/// inertia it returns the largest diagonal entry of `P + s s^T`.
#[inline(always)]
fn add_moments<L: Lanes>(wanted: Moments, det: L, a: &[L; 9], moments: &mut [L; MOMENTS]) -> L {
    let (mut q, mut squares) = ([[det; 3]; 3], [det.filled(0.0); 3]);
    for i in 0..3 {
        if wanted == Moments::Centroid {
            moments[i] = det.mul_add(a[i].mul_add(3.0, a[6 + i] - a[3 + i]), moments[i]);
        } else if wanted == Moments::Inertia {
            let twice = a[i] + a[i];
            let back = twice - a[3 + i];
            q[i] = [back, twice + a[6 + i], back + a[6 + i]];
            moments[i] = det.mul_add(q[i][2] + a[i], moments[i]);
            for j in 0..3 {
                if j <= i {
                    let term = q[i][1].mul_add(q[j][1], q[i][2] * q[j][2]);
                    let term = q[i][0].mul_add(q[j][0], term);
                    let at = 3 + i * (i + 1) / 2 + j;
                    moments[at] = det.mul_add(term, moments[at]);
                    if j == i {
                        squares[i] = term;
                    }
                }
            }
        }
    }
    squares[0].max(squares[1]).max(squares[2])
}

#[cfg(test)]
mod tests {
    use super::{Moments, Plan, SHORT, sum};
    use crate::measure::lanes::Triangles;
    use crate::measure::sum::Frame;
    use crate::{Backend, SumOptions, shapes};

    #[test]
    fn the_radius_holds_every_corner_and_little_more() {
        let jobs = [(Moments::Centroid, 0.0), (Moments::Inertia, 1e-9)];
        for (backend, level, (moments, uncertainty)) in
            itertools::iproduct!(Backend::available(), [1, 6], jobs)
        {
            let sphere = shapes::sphere(3, level).unwrap();
            let triangles = Triangles::new(sphere.coordinates(), sphere.indices());
            let options = SumOptions {
                backend,
                moments,
                uncertainty,
                ..SumOptions::default()
            };
            let plan = Plan::new(Frame::around(&[0.25; 3], &[0.75; 3]), &options);
            for start in (0..sphere.facet_count() - 5).step_by(37) {
                let corners = &sphere.indices()[3 * start..3 * (start + 5)];
                let coordinates = corners.iter().flat_map(|&vertex| sphere.vertex(vertex));
                let most = coordinates.fold(0.0, |most, x| (x - 0.25).abs().max(most));
                let radius = sum(&plan, triangles, start..start + 5).radius;
                assert!(most <= radius && radius <= most * (1.001 + SHORT));
            }
        }
    }

    #[test]
    fn an_inertia_of_exact_vertices_takes_its_radius_from_the_mean_squares() {
        // One coordinate of three corners, and a twelfth of `sum p^2 + (sum p)^2`.
        let cases = [
            ([5.0; 3], 25.0),
            ([9.0, -3.0, -3.0], 9.0),
            ([6.0, 0.0, 0.0], 6.0),
        ];
        for (backend, (along, square), axis, turn, place) in
            itertools::iproduct!(Backend::available(), cases, 0..3, 0..3, 0..11)
        {
            let mut coordinates = [1.0; 12];
            for corner in 0..3 {
                coordinates[3 * corner + axis] = along[(corner + turn) % 3];
            }
            let mut indices = [3_u32; 33];
            indices[3 * place..][..3].copy_from_slice(&[0, 1, 2]);
            let options = SumOptions {
                backend,
                ..SumOptions::default()
            };
            let plan = Plan::new(Frame::with_exponents(&[0.0; 3], vec![0; 3]), &options);
            let radius = sum(&plan, Triangles::new(&coordinates, &indices), 0..11).radius;
            assert!((square..square * 1.001).contains(&(radius * radius)));
        }
    }
}
