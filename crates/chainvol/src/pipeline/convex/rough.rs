//! Convex bodies whose numbers hold pi or several roots, and so are rounded.
//!
//! Let `K` be the rounded body, with `o` inside. If rounding moves no plane by more than a share `t`
//! of its distance from `o`, the true body lies between the copies of `K` scaled about `o` by `1 - t`
//! and `1 + t`. Volume and surface both grow with a convex body, so that bounds them, and a moment
//! is off by at most the volume in doubt times the monomial's largest size.

use chainvol_core::Coordinate;
use chainvol_expr::{Condition, Interval};
use chainvol_polytope::{self as polytope, Exact, Integrals, Polytope, Rows, Surd};

use crate::Error;
use crate::pipeline::half_spaces::linear_rows;
use crate::pipeline::scalar::Scalar;

/// Past this share the bounds would say little, and `1 + t` would leave the room allowed for it.
const MOST_SHARE: f64 = 1e-4;

/// Inequalities that were rounded.
#[derive(Debug)]
pub(crate) struct Rough {
    pub(crate) rows: Rows,
    /// Each entry of the true rows.
    enclosed: Vec<Vec<Interval>>,
    /// What to say where only the true body will do.
    pub(crate) refusal: Error,
}

/// How far a rounded body's integrals can be from the true ones.
pub(crate) struct Doubt {
    /// The share of the volume, and of the surface.
    share: f64,
    /// The most that each coordinate can be in size.
    reach: Vec<f64>,
}

fn enclosed(number: &Surd) -> Interval {
    let nearest = number.to_f64();
    Interval::new(nearest.next_down(), nearest.next_up())
}

fn all_enclosed(rows: &[Vec<Surd>]) -> Vec<Vec<Interval>> {
    rows.iter()
        .map(|row| row.iter().map(enclosed).collect())
        .collect()
}

impl Rough {
    fn new(
        dimension: usize,
        enclosed: Vec<Vec<Interval>>,
        has_equations: bool,
        refusal: Error,
    ) -> Result<Self, Error> {
        // Rounding can make equations contradict each other, or set a redundant one free.
        if has_equations
            || !enclosed
                .iter()
                .flatten()
                .all(|entry| entry.magnitude().is_finite())
        {
            return Err(refusal);
        }
        let mut rows = Rows::new(dimension);
        rows.inequalities = enclosed
            .iter()
            .map(|row| row.iter().map(|entry| entry.mid().to_surd()).collect())
            .collect();
        Ok(Self {
            rows,
            enclosed,
            refusal,
        })
    }

    /// `exact` has the rows, if it is only their roots that clash.
    pub(super) fn of_condition(
        condition: &Condition,
        dimension: usize,
        exact: Option<&[Vec<Surd>]>,
    ) -> Result<Self, Error> {
        let refusal = match Surd::roots(exact.into_iter().flatten().flatten()) {
            [Some(first), Some(second)] => polytope::Error::TwoRoots(first, second).into(),
            _ => Error::usage("pi is not exact, so this body has only measures with bounds; write it as a decimal").irrational(),
        };
        let rows = linear_rows(&condition.planes()?, dimension, f64::with_pi)
            .ok_or_else(|| refusal.clone())?;
        Self::new(dimension, rows, !condition.equations().is_empty(), refusal)
    }

    /// Returns `None` if the rows have at most one root.
    pub(super) fn of_roots(rows: &Rows) -> Result<Option<Self>, Error> {
        let [Some(first), Some(second)] =
            Surd::roots(rows.inequalities.iter().chain(&rows.equations).flatten())
        else {
            return Ok(None);
        };
        let refusal = polytope::Error::TwoRoots(first, second).into();
        Self::new(
            rows.dimension,
            all_enclosed(&rows.inequalities),
            !rows.equations.is_empty(),
            refusal,
        )
        .map(Some)
    }

    pub(crate) fn measured(&self, how: &polytope::Options) -> Result<(Polytope, Doubt), Error> {
        let (n, body) = (
            self.rows.dimension,
            Polytope::of_rows(&self.rows, &[], how)?,
        );
        let moved = |row: &[Interval], reach: &[f64]| {
            let terms = row[1..]
                .iter()
                .zip(reach)
                .map(|(entry, &most)| Interval::point(entry.radius()) * most);
            terms.fold(Interval::point(row[0].radius()), |sum, term| sum + term)
        };
        let doubt = Doubt::of(n, &body, &self.enclosed, moved, how)?;
        Ok((body, doubt.ok_or_else(|| self.refusal.clone())?))
    }
}

/// Rounds points that have several roots, and returns their hull.
pub(crate) fn hull(
    n: usize,
    points: &[Surd],
    refusal: Error,
    how: &polytope::Options,
) -> Result<(Polytope, Doubt), Error> {
    let (rounded, _) = f64::from_surds(points)?;
    let body = Polytope::of_points(
        n,
        &rounded.iter().map(Exact::to_surd).collect::<Vec<_>>(),
        &[],
        how,
    )?;
    let scaled = |row: Vec<Surd>| {
        let size = |x: &Surd| {
            if *x < Surd::default() {
                Surd::default().minus(x)
            } else {
                x.clone()
            }
        };
        let total = row
            .iter()
            .fold(Surd::default(), |sum, x| sum.plus(&size(x)));
        row.iter().map(|x| x.over(&total)).collect()
    };
    let rows: Vec<Vec<Surd>> = body.inequalities(how)?.into_iter().map(scaled).collect();
    let moved = |row: &[Interval], reach: &[f64]| {
        let terms = row[1..]
            .iter()
            .zip(reach)
            .map(|(entry, &most)| entry.abs() * most * f64::EPSILON);
        terms.fold(Interval::point(f64::MIN_POSITIVE), |sum, term| sum + term)
    };
    let doubt = Doubt::of(n, &body, &all_enclosed(&rows), moved, how)?;
    Ok((body, doubt.ok_or(refusal)?))
}

impl Doubt {
    /// `moved` gives the most that rounding has changed a row's value, within some reach.
    fn of(
        n: usize,
        body: &Polytope,
        rows: &[Vec<Interval>],
        moved: impl Fn(&[Interval], &[f64]) -> Interval,
        how: &polytope::Options,
    ) -> Result<Option<Self>, Error> {
        if body.dimension() != Some(n) {
            return Ok(None);
        }
        let points: Vec<f64> = body.points(how)?.iter().map(Surd::to_f64).collect();
        let along = |k: usize| points.iter().skip(k).step_by(n);
        let centre: Vec<f64> = (0..n)
            .map(|k| along(k).sum::<f64>() / along(k).count() as f64)
            .collect();
        let largest = |k| along(k).fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
        let reach: Vec<f64> = (0..n)
            .map(|k| largest(k) * (1.0 + 4.0 * MOST_SHARE))
            .collect();
        let mut most = 0.0_f64;
        for row in rows {
            let slack = row[1..]
                .iter()
                .zip(&centre)
                .fold(row[0], |sum, (&entry, &x)| sum + entry * x);
            let share = (moved(row, &reach) / slack).hi;
            if !(slack.lo > 0.0 && share <= MOST_SHARE) {
                return Ok(None);
            }
            most = most.max(share);
        }
        // Both `(1 + t)^n - 1` and `1 - (1 - t)^n` are under `1.1 n t`.
        Ok(Some(Self {
            share: 2.2 * n as f64 * most,
            reach,
        }))
    }

    /// The first of the monomials must be 1.
    pub(crate) fn widen(&self, monomials: &[Vec<u32>], found: &mut Integrals) {
        let volume = found.moments[0].clone();
        for (moment, powers) in found.moments.iter_mut().zip(monomials) {
            let sizes = self
                .reach
                .iter()
                .zip(powers)
                .map(|(most, &power)| most.to_surd().pow(power));
            let scale = sizes.fold(volume.clone(), |scale, size| scale.times(&size.into()));
            *moment = moment.widened(self.share, &scale);
        }
        found.surface = found
            .surface
            .as_ref()
            .map(|surface| surface.widened(self.share, surface));
    }
}
