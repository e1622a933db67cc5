//! The measure, centroid and inertia of simplices as a thin shell of unit density, in `f64`.

use chainvol_core::{Bounded, Progress};
use chainvol_expr::Interval;
use chainvol_numeric::rounding::{TINY, UNIT};
use chainvol_numeric::{Ball, Total};
use rayon::prelude::*;

use super::faces::bounded;
use super::lanes::{self, LANES};
use super::sums::Sums;
use crate::Error;
use crate::pipeline::sheet::{CHUNK, Ruler, Sheet};

/// A centroid and a row-major inertia.
pub(super) type Moments = [Bounded<Vec<f64>>; 2];

fn parts(sheet: &Sheet<'_, f64>, ruler: &Ruler, progress: &Progress) -> Result<Vec<Sums>, Error> {
    let (n, k) = (sheet.dimension, sheet.rank);
    if let Some(indices) = sheet.plain_facets().filter(|_| matches!(n, 2 | 3)) {
        progress.begin(indices.len() as u64);
        let part = |indices: &[u32]| {
            progress.advance(indices.len() as u64)?;
            Ok(lanes::sums(sheet, indices, ruler.scale))
        };
        return indices.par_chunks(CHUNK * LANES * n).map(part).collect();
    }
    let start = || Sums {
        moments: vec![0.0; n + n * n],
        points: vec![0.0; (k + 2) * n],
        ..Sums::default()
    };
    let frame = (sheet.first_vertex(), ruler.scale);
    sheet.tally(ruler, progress, start, |sums, corners, weight| {
        let corners = corners.iter().map(|&v| sheet.vertex(v));
        match (n, k) {
            (3, 2) => sums.add((3, 2), corners, frame, weight),
            _ => sums.add((n, k), corners, frame, weight),
        }
    })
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
    let (mut measure, mut totals) = (Total::default(), vec![Total::default(); n + n * n]);
    let counts = [k + 1, (k + 1) * (k + 2)].map(|count| count as f64);
    for part in parts(sheet, &ruler, progress)? {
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
