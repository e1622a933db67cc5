//! The measure, centroid and inertia of simplices as a thin shell of unit density, in `f64`.
//!
//! Over a simplex with the `k + 1` corners `p` and their sum `s`, `x` has the mean `s / (k + 1)`,
//! and `x xᵀ` the mean `(Σ p pᵀ + s sᵀ) / ((k + 1)(k + 2))`.

use chainvol_core::{Bounded, Progress};
use chainvol_expr::Interval;
use chainvol_numeric::rounding::{TINY, UNIT};
use chainvol_numeric::{Ball, Total};

use super::faces::bounded;
use crate::Error;
use crate::pipeline::sheet::Sheet;

/// A centroid and a row-major inertia.
pub(super) type Moments = [Bounded<Vec<f64>>; 2];

/// Sums over some simplices, about the sheet's first vertex and in the ruler's units.
struct Sums {
    measure: Total,
    /// The first moments, then the rows of the second, before they are divided by their counts.
    moments: Vec<f64>,
    terms: usize,
    /// The sums of the weights' sizes and radii, and the largest coordinate.
    size: f64,
    radius: f64,
    reach: f64,
    /// The corners of the simplex at hand, and their sum.
    points: Vec<f64>,
}

impl Sums {
    #[inline(always)]
    fn add<'p>(
        &mut self,
        n: usize,
        corners: impl Iterator<Item = &'p [f64]>,
        (origin, scale): (&[f64], f64),
        weight: Ball,
    ) {
        let (sum, points) = self.points.split_at_mut(n);
        sum.fill(0.0);
        for (point, corner) in points.chunks_exact_mut(n).zip(corners) {
            for axis in 0..n {
                point[axis] = (corner[axis] - origin[axis]) * scale;
                sum[axis] += point[axis];
                self.reach = self.reach.max(point[axis].abs());
            }
        }
        for i in 0..n {
            self.moments[i] += weight.middle * self.points[i];
            for j in 0..=i {
                let products: f64 = self.points.chunks_exact(n).map(|p| p[i] * p[j]).sum();
                self.moments[n + i * n + j] += weight.middle * products;
            }
        }
        self.measure.push(weight);
        (self.size, self.radius) = (self.size + weight.size(), self.radius + weight.radius);
        self.terms += 1;
    }
}

/// Returns the measure and, unless that may be zero, the moments.
pub(super) fn shell(
    sheet: &Sheet<'_, f64>,
    progress: &Progress,
) -> Result<(Bounded<f64>, Option<Moments>), Error> {
    let (n, k, ruler, origin) = (
        sheet.dimension,
        sheet.rank,
        sheet.ruler(),
        sheet.first_vertex(),
    );
    let start = || Sums {
        measure: Total::default(),
        moments: vec![0.0; n + n * n],
        terms: 0,
        size: 0.0,
        radius: 0.0,
        reach: 0.0,
        points: vec![0.0; (k + 2) * n],
    };
    let parts = sheet.tally(&ruler, progress, start, |sums, corners, weight| {
        let corners = corners.iter().map(|&v| sheet.vertex(v));
        match n {
            3 => sums.add(3, corners, (origin, ruler.scale), weight),
            _ => sums.add(n, corners, (origin, ruler.scale), weight),
        }
    })?;
    let (mut measure, mut totals) = (Total::default(), vec![Total::default(); n + n * n]);
    let counts = [k + 1, (k + 1) * (k + 2)].map(|count| count as f64);
    for part in parts {
        measure.push(part.measure.ball());
        // A mean is at most `reach` or its square. It meets a rounding for each corner in each of
        // its factors and in their sum, a few more, and one for each term added after it.
        let moved = sheet.uncertainty * ruler.scale + UNIT * part.reach + TINY;
        let lost = part.radius + part.size * UNIT * (part.terms + 3 * k + 10) as f64;
        let reach = part.reach + moved;
        let first = lost * reach + part.size * moved + TINY * part.terms as f64;
        let errors = [
            first,
            first * reach + part.size * moved * reach + TINY * part.terms as f64,
        ];
        for (at, (total, sum)) in totals.iter_mut().zip(part.moments).enumerate() {
            let degree = usize::from(at >= n);
            total.push(Ball::new(sum / counts[degree], errors[degree]));
        }
    }
    let enclosed = |ball: Ball| Interval::point(ball.middle).widened(ball.bound());
    let restored =
        |x: Interval, power| enclosed(ruler.restored(Ball::new(x.mid(), x.radius()), power));
    let (measure, whole) = (measure.ball(), ruler.restored(measure.ball(), k));
    let sum = |at: usize| enclosed(totals[at].ball());
    let is_sound = totals.iter().all(|total| total.ball().bound().is_finite());
    let moments = (is_sound && measure.middle > measure.bound()).then(|| {
        let mean = |axis: usize| sum(axis) / enclosed(measure);
        let about =
            |i: usize, j: usize| sum(n + i.max(j) * n + i.min(j)) - mean(i.max(j)) * sum(i.min(j));
        let entry = |at: usize| match (at / n, at % n) {
            (i, j) if i == j => (0..n)
                .filter(|&l| l != i)
                .fold(0.0.into(), |all: Interval, l| all + about(l, l)),
            (i, j) => -about(i, j),
        };
        [
            bounded((0..n).map(|axis| restored(mean(axis), 1) + origin[axis])),
            bounded((0..n * n).map(|at| restored(entry(at), k + 2))),
        ]
    });
    let is_finite = |all: &Moments| all.iter().all(|it| it.bound.is_finite());
    Ok((
        Bounded::new(whole.middle, whole.bound()),
        moments.filter(is_finite),
    ))
}
