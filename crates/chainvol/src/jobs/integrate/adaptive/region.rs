//! A box in the cube that maps onto a piece, and the product rules on it.
//!
//! Duffy's map (SIAM J. Numer. Anal. 19, 1982) takes `t` to
//! `p0 + t1 (p1 - p0 + t2 (p2 - p1 + ..))`, with the Jacobian `k! t1^(k-1) t2^(k-2) ..` for a unit
//! measure. The value is Gauss's. An axis's error is the change when Lobatto's rule stands in on
//! it, which also sees what lies between the last Gauss node and the end. Lobatto's rule on all axes
//! at once sees a kink that only cuts off a corner.
//!
//! At a kink the two rules can agree by chance, however wrong they are. So where intervals allow one,
//! an axis's error is at least the integral of `|f - p|`, with `p` the polynomial that Gauss's rule
//! integrates in place of `f`. Nothing can cancel in that. Intervals also say what may lie between
//! the nodes, and that counts in full until the box is small enough to show it.

use chainvol_expr::Interval;
use chainvol_numeric::Compensated;
use chainvol_numeric::dense::norm;
use chainvol_numeric::gauss::{legendre, near_lobatto};
use chainvol_numeric::rounding::{UNIT, factorial, largest, power_of_two};

use super::field::Field;
use super::pieces::Pieces;

/// The points on an axis of a rule that has given up on smoothness, or has many pieces to cover.
pub(super) const FEW_POINTS: usize = 4;
/// The difference of the rules is about twice the error of either, once they resolve the integrand.
/// Before that it can be a fraction of it.
const SAFETY: f64 = 8.0;
/// At a pole on its side, the error of a box is below this many times its integral.
const POLE: f64 = 8.0;
/// A box is not halved below this width, where its nodes would fall on its sides.
const NARROWEST: f64 = power_of_two(-28);
/// In a box this narrow, a value that is not finite is put down to a pole on the boundary.
const NARROW: f64 = power_of_two(-12);

#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    width: f64,
    points: usize,
    error: f64,
    /// Whether the error last fell as fast as on an analytic integrand.
    is_smooth: bool,
}

#[derive(Clone)]
pub(super) struct Region {
    piece: usize,
    axes: Vec<Axis>,
    pub(super) value: f64,
    /// The integral of the integrand's absolute value, with the piece's sign.
    pub(super) size: f64,
    /// The largest absolute value that was seen.
    pub(super) peak: f64,
    /// The error of the rule, which refining lessens, and that of rounding, which it does not.
    pub(super) error: f64,
    pub(super) noise: f64,
    /// Whether most of the error is a feature that the samples may have missed.
    may_hide: bool,
    pub(super) is_stuck: bool,
}

/// A point at which the integrand has no finite value.
pub(super) struct Undefined(pub(super) Vec<f64>);

impl Region {
    pub(super) fn whole(piece: usize, rank: usize, points: usize) -> Self {
        let axis = |number: usize| Axis {
            low: 0.0,
            width: 1.0,
            // The Jacobian takes up some of the rule's degree.
            points: points + (rank - 1 - number) / 2,
            error: 0.0,
            is_smooth: true,
        };
        Self {
            piece,
            axes: (0..rank).map(axis).collect(),
            value: 0.0,
            size: 0.0,
            peak: 0.0,
            error: 0.0,
            noise: 0.0,
            may_hide: false,
            is_stuck: false,
        }
    }

    /// Returns the number of values that it needs.
    pub(super) fn cost(&self) -> usize {
        let rules = self.axes.len() + 2;
        self.axes
            .iter()
            .fold(rules, |count, axis| count.saturating_mul(axis.points))
    }

    /// Appends the points and weights of Gauss's rule, then for each axis's error, then for the corners'.
    pub(super) fn nodes(&self, pieces: &Pieces, points: &mut Vec<f64>, weights: &mut Vec<f64>) {
        let (n, k, corners) = (pieces.dimension, pieces.rank, pieces.corners(self.piece));
        let measure = pieces.measures[self.piece].middle * factorial(k).0;
        // A row holds the product of the parameters so far, the weight, and the offset from `p0`.
        let (mut rows, mut next) = (Vec::new(), Vec::new());
        for odd in 0..k + 2 {
            rows.clear();
            rows.extend(
                [1.0, measure]
                    .into_iter()
                    .chain(std::iter::repeat_n(0.0, n)),
            );
            for (number, axis) in self.axes.iter().enumerate() {
                let rule = if odd == number + 1 || odd > k {
                    near_lobatto
                } else {
                    legendre
                }(axis.points);
                let (from, to) = corners[number * n..][..2 * n].split_at(n);
                next.clear();
                for node in rule {
                    let t = axis.low + axis.width * node.at;
                    let weight = axis.width * node.weight * t.powi((k - 1 - number) as i32);
                    for row in rows.chunks_exact(n + 2) {
                        let along = row[0] * t;
                        next.extend([along, row[1] * weight]);
                        next.extend((0..n).map(|i| row[2 + i] + along * (to[i] - from[i])));
                    }
                }
                std::mem::swap(&mut rows, &mut next);
            }
            for row in rows.chunks_exact(n + 2) {
                weights.push(row[1]);
                points.extend(
                    row[2..]
                        .iter()
                        .zip(corners)
                        .map(|(offset, origin)| origin + offset),
                );
            }
        }
    }

    /// Takes the values at its nodes, which are all finite.
    pub(super) fn absorb(
        &mut self,
        pieces: &Pieces,
        field: &Field<'_>,
        weights: &[f64],
        values: &[f64],
    ) {
        let (k, count) = (pieces.rank, values.len() / (pieces.rank + 2));
        let sum = |rule: usize, of: fn(f64) -> f64| {
            let (mut sum, range) = (Compensated::default(), rule * count..(rule + 1) * count);
            // Plain sums of a few terms are quick, and lose no more than the weights have.
            for (weights, values) in weights[range.clone()]
                .chunks(8)
                .zip(values[range].chunks(8))
            {
                sum.add(weights.iter().zip(values).map(|(w, &f)| w * of(f)).sum());
            }
            sum.value()
        };
        (self.value, self.size) = (sum(0, |f| f), sum(0, f64::abs));
        let (measure, corners) = (sum(0, |_| 1.0).abs(), pieces.corners(self.piece));
        let extremes = |(lo, hi): (f64, f64), &f: &f64| (lo.min(f), hi.max(f));
        let inner = values[..count].iter().fold((f64::MAX, f64::MIN), extremes);
        self.peak = inner.0.abs().max(inner.1.abs());

        // A node is off by the rounding of its place, and the integrand by its slope times that.
        let extents: Vec<f64> = (0..k).map(|axis| self.extent(pieces, axis)).collect();
        let extent = largest(&extents);
        let moved = ((pieces.uncertainty + 2.0 * UNIT * largest(corners)) / extent).min(1.0);
        let whole = pieces.measures[self.piece];
        let rounding =
            (2 * k + 8) as f64 * UNIT * self.size.abs() + measure * (inner.1 - inner.0) * moved;
        self.noise = rounding + whole.radius / whole.middle.abs() * self.size.abs();
        let mut mixed = sum(k + 1, |f| f) - self.value;
        for (number, axis) in self.axes.iter_mut().enumerate() {
            let change = sum(number + 1, |f| f) - self.value;
            (axis.error, mixed) = (SAFETY * change.abs(), mixed - change);
        }
        for (axis, own) in self.axes.iter_mut().zip(&extents) {
            axis.error += SAFETY * mixed.abs() * (own / extents.iter().sum::<f64>()).min(1.0);
        }
        let inspected = field.tape().map(|tape| (tape, self.bounds(pieces)));
        let features = inspected.as_ref().map(|(tape, sides)| tape.features(sides));
        let was_rough = self.axes.iter().any(|axis| !axis.is_smooth);
        let may_kink = features.map_or(was_rough, |features| features.may_kink);
        for number in (0..k).filter(|_| may_kink) {
            let own = (number + 1) * count..(number + 2) * count;
            let misfit = self.misfit(
                number,
                &values[..count],
                &weights[own.clone()],
                &values[own],
            );
            self.axes[number].error = self.axes[number].error.max(misfit);
        }
        self.error = self.axes.iter().map(|axis| axis.error).sum();

        // The nodes that all but touch a pole overstate the error by orders of magnitude.
        let is_pole = largest(values) > 100.0 * self.peak
            && 100.0 * self.size.abs() > measure * self.peak
            && inspected
                .is_none_or(|(tape, sides)| tape.interval(&sides).values.width().is_infinite());
        if is_pole {
            self.error = self.error.min(POLE * self.size.abs());
        }
        let unseen = features.map_or(0.0, |features| measure * features.hidden);
        self.may_hide = unseen > self.error;
        self.error = self.error.max(unseen);
        self.is_stuck = self.error <= SAFETY * rounding;
    }

    /// Returns the integral of `|f - p|`, where `p` interpolates the values `at_gauss` along one axis.
    /// The `weights` and `values` are those of Lobatto's rule on it, whose nodes lie between Gauss's.
    fn misfit(&self, axis: usize, at_gauss: &[f64], weights: &[f64], values: &[f64]) -> f64 {
        let points = self.axes[axis].points;
        let stride: usize = self.axes[..axis].iter().map(|it| it.points).product();
        let (known, mut sum) = (legendre(points), 0.0);
        for (place, node) in near_lobatto(points).iter().enumerate() {
            let lagrange = |own: usize| -> f64 {
                let others = (0..points).filter(|&other| other != own);
                let factor =
                    |other: usize| (node.at - known[other].at) / (known[own].at - known[other].at);
                others.map(factor).product()
            };
            let shares = Vec::from_iter((0..points).map(lagrange));
            let slabs = (0..values.len()).step_by(stride * points);
            for start in slabs.flat_map(|slab| slab..slab + stride) {
                let line = at_gauss[start..].iter().step_by(stride);
                let fitted: f64 = shares.iter().zip(line).map(|(share, f)| share * f).sum();
                let at = start + place * stride;
                sum += (weights[at] * (values[at] - fitted)).abs();
            }
        }
        sum
    }

    /// Returns about how far the region reaches in space along one of its axes.
    fn extent(&self, pieces: &Pieces, axis: usize) -> f64 {
        let (n, corners) = (pieces.dimension, pieces.corners(self.piece));
        let before: f64 = self.axes[..axis]
            .iter()
            .map(|it| it.low + it.width)
            .product();
        let length = |corner: usize| {
            let ends = corners[corner * n..].iter().zip(&corners[axis * n..][..n]);
            norm(&ends.map(|(to, from)| to - from).collect::<Vec<_>>())
        };
        before * self.axes[axis].width * (axis + 1..=pieces.rank).map(length).fold(0.0, f64::max)
    }

    /// Returns the box round the region in space.
    fn bounds(&self, pieces: &Pieces) -> Vec<Interval> {
        let (n, corners) = (pieces.dimension, pieces.corners(self.piece));
        let side = |i: usize| {
            let nested =
                self.axes
                    .iter()
                    .enumerate()
                    .rfold(Interval::point(0.0), |inner, (at, axis)| {
                        let step = corners[(at + 1) * n + i] - corners[at * n + i];
                        (inner + step) * Interval::new(axis.low, axis.low + axis.width)
                    });
            nested + corners[i]
        };
        (0..n).map(side).collect()
    }

    pub(super) fn is_narrow(&self) -> bool {
        self.axes.iter().any(|axis| axis.width <= NARROW)
    }

    /// Returns the region with more points where that has paid, or else its halves. Returns nothing
    /// if it is too narrow for that.
    pub(super) fn refined(&self, pieces: &Pieces) -> Vec<Self> {
        let k = self.axes.len();
        let need = |axis: usize| {
            if self.may_hide {
                self.extent(pieces, axis)
            } else {
                self.axes[axis].error
            }
        };
        let worst = (0..k)
            .max_by(|&a, &b| need(a).total_cmp(&need(b)))
            .unwrap_or(0);
        // The cost of a rule is the `k`th power of its points.
        let most = [20, 20, 14, 10].get(k - 1).copied().unwrap_or(9);
        let can_grow = |axis: &Axis| axis.is_smooth && axis.points < most;
        let mut finer = self.clone();
        if !self.may_hide && can_grow(&self.axes[worst]) {
            let is_poor = |axis: &Axis| 64.0 * axis.error >= self.axes[worst].error;
            for axis in finer
                .axes
                .iter_mut()
                .filter(|axis| can_grow(axis) && is_poor(axis))
            {
                axis.points = (axis.points * 3 / 2).min(most);
            }
            return vec![finer];
        }
        let axis = &mut finer.axes[worst];
        axis.width /= 2.0;
        if axis.width < NARROWEST {
            return Vec::new();
        } else if !axis.is_smooth {
            axis.points = axis.points.min(FEW_POINTS + 1 + (k - 1 - worst) / 2);
        }
        let mut second = finer.clone();
        second.axes[worst].low += second.axes[worst].width;
        vec![finer, second]
    }

    /// Learns from how the value and the errors have changed since `coarse` was refined.
    pub(super) fn compare(finer: &mut [Self], coarse: &Self) {
        let change = (finer.iter().map(|it| it.value).sum::<f64>() - coarse.value).abs();
        // What has been rough is not believed to gain much more than a kink does.
        let was_rough = coarse.axes.iter().any(|axis| !axis.is_smooth);
        let change = change.max(if was_rough { coarse.error / 16.0 } else { 0.0 });
        for region in finer.iter_mut() {
            for (new, old) in region.axes.iter_mut().zip(&coarse.axes) {
                // At a kink, halving gains a factor of 4 to 8, and more points gain less.
                if new.width < old.width {
                    new.is_smooth = 64.0 * new.error <= old.error;
                } else if new.points > old.points {
                    new.is_smooth = 12.0 * new.error <= old.error;
                }
            }
            // Two rules can agree by chance, but hardly to a thousandth of their errors. Each half
            // is doubted by itself, or one that agreed would be left behind for good.
            region.error = region.error.max(change.min(1000.0 * region.error));
        }
    }
}
