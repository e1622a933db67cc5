//! Sums over facets, and the way from them to measures with bounds.

use chainvol_numeric::Compensated;
use chainvol_numeric::rounding::{MARGIN, UNIT, factorial, largest, shifted};

use super::{Measures, Moments, Plan, Work};
use crate::Bounded;
use crate::measure::surface::Area;
use crate::model::rounding::{UNDERFLOW, rescaled, rescaled_number};

/// The relative bound that a well-shaped body's volume must meet, less room for what
/// [`Totals::finish`] and its callers add.
pub(super) const GOAL: f64 = 0.9e-12;

/// The allowance for underflow holds while the radius, in the frame, is no larger than this.
pub(super) const LARGEST_RADIUS: f64 = 65536.0;

/// Sums in a frame's units; `moments.rs` defines them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Totals {
    pub(super) volume: Compensated,
    pub(super) moments: Vec<Compensated>,
    /// The sum of the bounds of the volume's terms.
    pub(super) error: f64,
    /// The sum of their absolute values.
    pub(super) magnitude: f64,
    /// A monomial's mean over any cone is at most this to its degree. With any [`Slack`], it is also
    /// at least every coordinate.
    pub(super) radius: f64,
    /// The most plain additions that a moment's term went through.
    pub(super) depth: f64,
    /// The surface, if the plan takes it along.
    pub(super) surface: Area,
    pub(super) work: Work,
}

/// How far the vertices may be off, and so how much volume the boundary may sweep.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slack {
    /// In the body's own units.
    pub(super) distance: f64,
    /// An upper limit on `(n - 1)!` times the surface, in units of the frame's widest axis.
    pub(super) surface: f64,
}

/// Scaled values with one bound for all.
struct Scaled {
    values: Vec<f64>,
    bound: f64,
}

impl Totals {
    pub(super) fn new(moments: usize) -> Self {
        Self {
            moments: vec![Compensated::default(); moments],
            ..Self::default()
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.volume.merge(other.volume);
        for (mine, theirs) in self.moments.iter_mut().zip(&other.moments) {
            mine.merge(*theirs);
        }
        self.error += other.error;
        self.magnitude += other.magnitude;
        self.radius = self.radius.max(other.radius);
        self.depth = self.depth.max(other.depth);
        self.surface.merge(other.surface);
        self.work += other.work;
    }

    /// Turns the body inside out.
    pub(super) fn negate(&mut self) {
        for sum in self.moments.iter_mut().chain([&mut self.volume]) {
            *sum = Compensated {
                high: -sum.high,
                low: -sum.low,
            };
        }
    }

    /// Whether the frame held the facets well enough for the bounds to be true.
    pub(super) fn is_sound(&self) -> bool {
        self.radius <= LARGEST_RADIUS && self.error.is_finite() && self.volume.high.is_finite()
    }

    /// Whether the volume is known well enough to need no second attempt.
    pub(super) fn is_tight(&self) -> bool {
        self.is_sound() && self.error <= GOAL * self.volume.high.abs()
    }

    /// Whether the terms are known well enough, whatever they add up to.
    pub(super) fn has_tight_terms(&self) -> bool {
        self.error <= GOAL * self.magnitude
    }

    pub(super) fn has_known_sign(&self) -> bool {
        self.volume.high.abs() > (self.error + Compensated::ERROR * self.magnitude) * MARGIN
    }

    pub(super) fn finish(&self, plan: &Plan, slack: Slack) -> Measures {
        let (frame, n) = (&plan.frame, plan.frame.dimension());
        let volume_exponent = frame.volume_exponent();
        let (factorial, factorial_error) = factorial(n);
        let swept = if slack.distance > 0.0 {
            let distance = shifted(slack.distance, -frame.widest()) + UNDERFLOW;
            let to_frame = n as i32 * frame.widest() - volume_exponent;
            shifted(distance * slack.surface * n as f64 + UNDERFLOW, to_frame)
        } else {
            0.0
        };
        let volume = self.volume.high;
        let error = self.error + swept + UNDERFLOW;
        let volume_bound =
            (error + Compensated::ERROR * self.magnitude + UNIT * volume.abs()) * MARGIN;
        // 64! is 2^296, so the quotient cannot underflow where `UNDERFLOW` does not cover it
        // once the factorial's exponent is kept apart.
        let exponent = chainvol_numeric::rounding::exponent_above(factorial);
        let divisor = shifted(factorial, -exponent);
        let dividing = UNIT + factorial_error;
        let mut measures = Measures {
            volume: rescaled_number(
                volume / divisor,
                (volume_bound + dividing * volume.abs()) / divisor,
                volume_exponent - exponent,
            ),
            centroid: None,
            inertia: None,
            work: self.work,
        };
        let known_nonzero = volume.abs() > volume_bound;
        if plan.moments == Moments::Volume || !known_nonzero {
            return measures;
        }

        // A moment's term is its weight times a mean, within `radius` to its degree. It
        // meets at most 4n + 12 roundings of its own, and then the additions.
        let radius = self.radius + slack.distance * largest(&frame.scale) + UNDERFLOW;
        let weights = error + ((4 * n + 12) as f64 + self.depth) * UNIT * self.magnitude;
        let first = Scaled {
            values: self.first_moments(plan),
            bound: weights * radius + UNDERFLOW,
        };
        let values: Vec<f64> = first.values.iter().map(|moment| moment / volume).collect();
        let reach = largest(&values);
        let bound = (first.bound + reach * volume_bound) / (volume.abs() - volume_bound);
        let centre = Scaled {
            values,
            bound: (bound + UNIT * reach + UNDERFLOW) * MARGIN,
        };
        measures.centroid = Some(centroid(plan, &centre));

        if plan.moments == Moments::Inertia {
            let mut central = self.second_moments(plan);
            let second = largest(&central);
            for (at, moment) in central.iter_mut().enumerate() {
                let (i, j) = (at / n, at % n);
                *moment = (*moment - first.values[i.max(j)] * centre.values[i.min(j)]) / divisor;
            }
            let shift = largest(&first.values);
            let bound = weights * radius * radius
                + shift * centre.bound
                + first.bound * (reach + centre.bound)
                + (2.0 * UNIT + dividing) * (second + shift * reach)
                + UNDERFLOW;
            let central = Scaled {
                values: central,
                bound: bound / divisor,
            };
            measures.inertia = Some(inertia(plan, central, volume_exponent - exponent));
        }
        measures
    }

    /// In units of `1 / n!`, as the volume is.
    fn first_moments(&self, plan: &Plan) -> Vec<f64> {
        let n = plan.frame.dimension();
        let divisor = |i| (n + 1) * (1 + usize::from(plan.prism && i == n - 1));
        (0..n)
            .map(|i| self.moments[i].high / divisor(i) as f64)
            .collect()
    }

    /// The whole symmetric matrix, in the same units.
    fn second_moments(&self, plan: &Plan) -> Vec<f64> {
        let n = plan.frame.dimension();
        let is_height = |i| usize::from(plan.prism && i == n - 1);
        let moment = |i: usize, j: usize| {
            let divisor = (n + 1) * (n + 2) * (1 + is_height(i) + is_height(j));
            self.moments[n + i * (i + 1) / 2 + j].high / divisor as f64
        };
        (0..n * n)
            .map(|at| moment((at / n).max(at % n), (at / n).min(at % n)))
            .collect()
    }
}

/// Takes the centroid from the frame back to the body's coordinates.
fn centroid(plan: &Plan, centre: &Scaled) -> Bounded<Vec<f64>> {
    let frame = &plan.frame;
    let coordinate = |k: usize| shifted(centre.values[k] + frame.origin[k], frame.exponents[k]);
    let values: Vec<f64> = (0..frame.dimension()).map(coordinate).collect();
    let bound = shifted(centre.bound, frame.widest()) + UNIT * largest(&values);
    rescaled(values, bound + f64::from_bits(2), 0)
}

/// Turns central second moments into `trace(C) I - C`; their unit of volume is `2^exponent`.
fn inertia(plan: &Plan, central: Scaled, exponent: i32) -> Bounded<Vec<f64>> {
    let (frame, n) = (&plan.frame, plan.frame.dimension());
    let widest = frame.widest();
    let mut values = central.values;
    for (at, moment) in values.iter_mut().enumerate() {
        *moment = -shifted(
            *moment,
            frame.exponents[at / n] + frame.exponents[at % n] - 2 * widest,
        );
    }
    let squares: Vec<f64> = (0..n).map(|k| -values[k * n + k]).collect();
    for i in 0..n {
        values[i * n + i] = (0..n).filter(|&k| k != i).map(|k| squares[k]).sum();
    }
    let entry = central.bound + n as f64 * UNIT * largest(&squares) + UNDERFLOW;
    rescaled(values, (n - 1) as f64 * entry, exponent + 2 * widest)
}
