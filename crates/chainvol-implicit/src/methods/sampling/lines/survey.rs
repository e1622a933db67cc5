//! Cheap pilot casts that cut the boundary into parts, and fit a frame and a comb to each.
//!
//! Nothing here can bias a result: any frame gives the right mean, and a good one gives less spread.

use nalgebra::DVector;

use super::census::Census;
use super::part::{Draw, Part, Scheme, level};
use crate::methods::sampling::crossings::{Line, Visitor};
use crate::methods::sampling::frame::{Frame, Matrix, map};
use crate::methods::sampling::random::Random;
use crate::methods::tile::Worker;
use crate::model::cell::Point;
use crate::model::error::Result;

/// The most witnesses that get a frame of their own. Each takes a million evaluations or so, and
/// points do better on a body of more components.
const MAX_STARS: usize = 12;
/// Work enough for a few frames, whatever the limit.
const LEAST_ALLOWANCE: f64 = 1.5e6;
/// The most rounds of fitting. Each removes about half of what is wrong with a round frame, and a
/// constant factor from a needle's.
const FITS: usize = 24;
/// The lines of a pilot cast.
pub(super) const PILOT_LINES: f64 = 2048.0;
/// The fewest and the most samples on a line that a pilot chooses.
const COMBS: [usize; 2] = [8, 64];

/// Which crossing of a ray a frame is fitted to.
#[derive(Clone, Copy, PartialEq)]
enum Pick {
    Nearest,
    Farthest,
}

pub(super) struct Survey<'a> {
    pub worker: &'a Worker<'a>,
    pub evaluations: f64,
    /// The evaluations that a search for frames may take.
    pub allowance: f64,
}

fn rays(member: Option<usize>, frame: Frame, excluded: &[Frame]) -> Part {
    Part {
        member,
        frame,
        excluded: excluded.to_vec(),
        scheme: Scheme::Gauss,
        comb: 2 * COMBS[0],
        is_last: false,
    }
}

impl Survey<'_> {
    /// Returns the parts of the boundary. With `isolate`, each component or cavity that an ellipsoid
    /// sets apart is one. The last is whatever is left. There are none if nothing inside was found.
    pub(super) fn parts(
        &mut self,
        census: &Census,
        member: Option<usize>,
        isolate: bool,
    ) -> Result<Vec<Part>> {
        let mut stars = self.stars(census, member)?;
        stars.sort_by(|a, b| a.0.scale().total_cmp(&b.0.scale()));
        let Some(largest) = stars.iter().rposition(|(_, inside)| *inside) else {
            return Ok(Vec::new());
        };
        let (main, _) = stars.remove(largest);
        let (mut parts, mut islands) = (Vec::new(), Vec::new());
        for (frame, inside) in stars.into_iter().filter(|_| isolate) {
            if let Some(island) = self
                .isolate(rays(member, frame, &islands), inside)?
                .filter(|island| !(inside && island.frame.contains(&main.centre)))
            {
                islands.push(island.frame.clone());
                parts.push(island);
            }
        }
        parts.push(self.fit(
            Part {
                is_last: true,
                ..rays(member, main, &islands)
            },
            Pick::Farthest,
        )?);

        parts
            .into_iter()
            .map(|part| self.choose_comb(part))
            .collect()
    }

    /// Fits a frame to what can be seen from each witness, unless it sees a point that has one.
    fn stars(&mut self, census: &Census, member: Option<usize>) -> Result<Vec<(Frame, bool)>> {
        const NEIGHBOURS: usize = 4;
        let (bounds, before) = (self.worker.body.bounds, self.evaluations);
        let (mut stars, mut known) = (Vec::new(), Vec::<(Point, bool)>::new());
        'witnesses: for (point, inside) in census.witnesses_of(self.worker, member)? {
            let apart = |other: &Point| {
                (0..bounds.dimension)
                    .map(|axis| ((other[axis] - point[axis]) / bounds.width(axis)).powi(2))
                    .sum::<f64>()
            };
            let mut others: Vec<_> = known
                .iter()
                .filter(|other| other.1 == inside)
                .map(|other| (apart(&other.0), other.0))
                .collect();
            others.sort_by(|a, b| a.0.total_cmp(&b.0));
            known.push((point, inside));
            for (_, other) in others.iter().take(NEIGHBOURS) {
                if self.sees(member, &point, other, inside)? {
                    continue 'witnesses;
                }
            }
            let Some(start) = self.probe(member, point, inside)? else {
                continue;
            };
            let frame = self.fit(rays(member, start, &[]), Pick::Nearest)?.frame;
            known.push((frame.centre, inside));
            stars.push((frame, inside));
            let spent = self.evaluations - before > self.allowance.max(LEAST_ALLOWANCE);
            if stars.len() == MAX_STARS || (spent && stars.iter().any(|(_, inside)| *inside)) {
                break;
            }
        }
        Ok(stars)
    }

    /// Says whether samples of the segment between two points are all inside, or all outside. They
    /// crowd toward both ends, so that a speck there is told from its neighbour.
    pub(super) fn sees(
        &mut self,
        member: Option<usize>,
        from: &Point,
        to: &Point,
        inside: bool,
    ) -> Result<bool> {
        let bounds = self.worker.body.bounds;
        let near = (8..48).map(|step| 0.7f64.powi(step));
        let shares = (0..=32)
            .map(|step| f64::from(step) / 32.0)
            .chain(near.flat_map(|share| [share, 1.0 - share]));
        let along = |share: f64, axis: usize| {
            (from[axis] + share * (to[axis] - from[axis])).clamp(bounds.lo[axis], bounds.hi[axis])
        };
        let points: Vec<f64> = shares
            .flat_map(|share| (0..bounds.dimension).map(move |axis| along(share, axis)))
            .collect();
        let mut values = vec![0.0; points.len() / bounds.dimension];
        level(self.worker, member)?.values(&points, &mut values)?;
        self.evaluations += values.len() as f64;
        Ok(values.iter().all(|value| (*value <= 0.0) == inside))
    }

    /// Returns a first frame at a point, from the distance to the boundary along each axis.
    fn probe(
        &mut self,
        member: Option<usize>,
        point: Point,
        inside: bool,
    ) -> Result<Option<Frame>> {
        const HALVINGS: usize = 44;
        let bounds = self.worker.body.bounds;
        let (n, mut lengths, mut inward) = (bounds.dimension, Vec::new(), Point::default());
        for axis in 0..n {
            let mut length: f64 = 0.0;
            for face in [bounds.lo[axis], bounds.hi[axis]] {
                let step =
                    |index: usize| (face - point[axis]) * 0.5f64.powi((HALVINGS - index) as i32);
                let mut points = point[..n].repeat(HALVINGS);
                (0..HALVINGS).for_each(|index| points[index * n + axis] += step(index));
                let mut values = [0.0; HALVINGS];
                level(self.worker, member)?.values(&points, &mut values)?;
                let beyond = values.iter().position(|value| (*value <= 0.0) != inside);
                let clear = 0.5 * step(beyond.unwrap_or(HALVINGS));
                length = length.max(clear.abs());
                inward[axis] += 0.5 * clear;
            }
            lengths.push(length);
        }
        // A sliver at the limit of f64's resolution is a point where the function touches zero.
        let resolved =
            (0..n).all(|axis| lengths[axis] > 1e-13 * bounds.width(axis).max(bounds.reach(axis)));
        // From a corner most lines would miss the body, so the centre moves toward the chords' middles.
        let mut centre = point;
        for share in [1.0, 0.5, 0.25, 1.0 / n as f64] {
            let (moved, mut value): (Point, _) = (
                std::array::from_fn(|axis| point[axis] + share * inward[axis]),
                [0.0],
            );
            level(self.worker, member)?.values(&moved[..n], &mut value)?;
            if (value[0] <= 0.0) == inside {
                centre = moved;
                break;
            }
        }
        Ok(Frame::aligned(centre, &lengths).filter(|_| resolved))
    }

    /// Returns, in frame coordinates, one crossing on each ray of some random orthogonal bases.
    fn outline(&mut self, part: &Part, pick: Pick, seed: usize) -> Result<Vec<DVector<f64>>> {
        let (frame, n) = (&part.frame, part.frame.dimension());
        let (mut random, mut outline) = (Random::new(&[seed]), Vec::new());
        let visit: &mut Visitor = &mut |lines, crossings| {
            let mut chosen = vec![None; 2 * lines.len()];
            for crossing in crossings
                .iter()
                .filter(|crossing| part.owns(&crossing.point))
            {
                let slot = &mut chosen[2 * crossing.line + usize::from(crossing.t > 0.0)];
                if slot.is_none_or(|(t, _)| (crossing.t.abs() < t) == (pick == Pick::Nearest)) {
                    *slot = Some((crossing.t.abs(), &crossing.point));
                }
            }
            let located = |(_, point)| DVector::from_column_slice(&frame.locate(point)[..n]);
            outline.extend(chosen.into_iter().flatten().map(located));
            Ok(self.worker.options.progress.advance(0)?)
        };
        let mut caster = part.caster(self.worker, &[seed])?;
        for _ in 0..if pick == Pick::Nearest { 32 } else { 128 } {
            for column in (&frame.axes * random.rotation(n)).as_slice().chunks(n) {
                let direction =
                    std::array::from_fn(|axis| column.get(axis).copied().unwrap_or(0.0));
                caster.cast(Line::through(frame, direction, 1.0), visit)?;
            }
        }
        caster.flush(visit)?;
        self.evaluations += caster.ends.evaluations;
        Ok(outline)
    }

    /// Moves and stretches the frame until the outline is as near the unit sphere as it gets. The
    /// weight `r^3` is a tamer stand-in for the `r^n` of true moments.
    fn fit(&mut self, mut part: Part, pick: Pick) -> Result<Part> {
        let (n, bounds) = (part.frame.dimension(), self.worker.body.bounds);
        for round in 0..FITS {
            let outline = self.outline(&part, pick, round)?;
            let total: f64 = outline.iter().map(|point| point.norm().powi(3)).sum();
            let weight = |point: &DVector<f64>| point.norm().powi(3) / total;
            let mean = outline
                .iter()
                .fold(DVector::zeros(n), |sum, point| sum + point * weight(point));
            let mut spread = Matrix::zeros(n, n);
            for point in &outline {
                let arm = point - &mean;
                spread.ger(n as f64 * weight(point), &arm, &arm, 1.0);
            }
            // If few rays carry the weight, the directions that they miss must not collapse.
            let spread =
                0.98 * &spread + Matrix::identity(n, n) * (0.02 * spread.trace() / n as f64);
            let change = (&spread - Matrix::identity(n, n)).amax().max(mean.amax());
            let mut centre = map(part.frame.centre, &part.frame.axes, mean.as_slice());
            (0..n).for_each(|axis| {
                centre[axis] = centre[axis].clamp(bounds.lo[axis], bounds.hi[axis])
            });
            match spread
                .cholesky()
                .and_then(|root| Frame::new(centre, &part.frame.axes * root.unpack()))
            {
                Some(frame) if outline.len() >= 4 * n => part.frame = frame,
                _ => break,
            }
            if change < if pick == Pick::Nearest { 1e-2 } else { 1e-4 } {
                break;
            }
        }
        Ok(part)
    }

    /// Finds a radius at which the frame's sphere is clear of the boundary and encloses the star.
    fn isolate(&mut self, mut part: Part, inside: bool) -> Result<Option<Part>> {
        let outline = self.outline(&part, Pick::Nearest, FITS)?;
        let farthest = outline.iter().map(|point| point.norm()).fold(0.0, f64::max);
        for margin in [1.4, 1.15, 1.05, 1.01] {
            part.frame.radius = margin * farthest;
            let tally = part.tally(self.worker, Draw::whole(PILOT_LINES, 0))?;
            self.evaluations += tally.ends.evaluations;
            let rim = tally.ends.rim;
            if !part.leaks(&tally.ends) && rim[usize::from(!inside)] > 0.0 && tally.farthest > 0.0 {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// Takes the coarsest comb that finds the volume that one four times as fine does.
    pub(super) fn choose_comb(&mut self, mut part: Part) -> Result<Part> {
        // Lines through other parts have more crossings to keep apart.
        part.comb = if part.excluded.is_empty() {
            COMBS[0]
        } else {
            2 * COMBS[0]
        };
        while part.comb < COMBS[1] {
            let draw = Draw::whole(2.0 * PILOT_LINES, part.comb);
            let [coarse, fine] = [
                part.tally(self.worker, draw)?,
                Part {
                    comb: 4 * part.comb,
                    ..part.clone()
                }
                .tally(self.worker, draw)?,
            ];
            self.evaluations += coarse.ends.evaluations + fine.ends.evaluations;
            if (coarse.sums.moments.mass() - fine.sums.moments.mass()).abs()
                <= 1e-4 * fine.sizes[0][1]
            {
                break;
            }
            part.comb *= 2;
        }
        Ok(part)
    }
}
