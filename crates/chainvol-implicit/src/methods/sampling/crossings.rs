//! Where lines cross the boundary of the body, a batch of lines at a time.
//!
//! A comb of samples along each line brackets the changes of sign. Where the samples dip toward
//! zero without crossing it, the dip is searched, which finds thin walls and short chords. Newton's
//! method, kept inside its bracket, then finds each crossing.

use chainvol_numeric::dense::dot;
use serde::{Deserialize, Serialize};

use super::brackets::{Bracket, Dip, Sample};
use super::frame::Frame;
use super::random::Random;
use crate::level::Level;
use crate::model::cell::{Cell, MAX_DIMENSION, Point};
use crate::model::error::Result;

/// Lines in a batch: their samples fit in the second-level cache.
const BATCH: usize = 128;

/// The points `origin + t * direction`, for `|t| <= reach`. The body spans about -1 to 1.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub origin: Point,
    pub direction: Point,
    pub reach: f64,
    /// The measure of the lines that this one stands for.
    pub weight: f64,
    /// On a lattice: the direction in space of the last axis of its section, and the coordinate
    /// along that at `t = 0`.
    pub spoke: Point,
    pub height: f64,
}

impl Line {
    /// Returns a line through the frame's centre, as long as its ball is wide.
    pub(super) fn through(frame: &Frame, direction: Point, weight: f64) -> Self {
        Self {
            origin: frame.centre,
            direction,
            reach: frame.radius,
            weight,
            spoke: Point::default(),
            height: 0.0,
        }
    }
}

/// A point of the boundary on a line.
pub(super) struct Crossing {
    /// The line's index in its batch.
    pub line: usize,
    pub t: f64,
    pub point: Point,
    /// An outward normal, of any length.
    pub normal: Point,
    /// Whether the line leaves the body here as `t` grows.
    pub leaving: bool,
    pub is_on_box: bool,
}

impl Crossing {
    /// Returns 1 where the line leaves the body, and -1 where it enters.
    pub(super) fn sign(&self) -> f64 {
        if self.leaving { 1.0 } else { -1.0 }
    }
}

/// What has been seen of the ends of lines, and what it cost.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Ends {
    /// Ends at the reach of the line: outside the body, and inside it.
    pub rim: [f64; 2],
    /// Ends on the box, inside the body.
    pub faces: f64,
    /// Crossings of one member of a union that lie in another.
    pub overlaps: f64,
    /// Crossings at which the function jumps. Their normals, and so the surface, are not known.
    pub jumps: f64,
    pub evaluations: f64,
}

impl Ends {
    pub(super) fn merge(&mut self, other: Self) {
        self.rim = [0, 1].map(|side| self.rim[side] + other.rim[side]);
        self.faces += other.faces;
        self.overlaps += other.overlaps;
        self.jumps += other.jumps;
        self.evaluations += other.evaluations;
    }
}

pub(super) struct Caster<'a> {
    level: &'a dyn Level,
    bounds: Cell,
    /// Where the body is another part's concern.
    excluded: &'a [Frame],
    /// The size of the body, for difference quotients.
    scale: Cell,
    /// Samples on a line, apart from the two at each end.
    comb: usize,
    random: Random,
    pub ends: Ends,
    lines: Vec<Line>,
    /// For each line and each of its ends: `t`, and the axis of the box's face if it is on one.
    limits: Vec<[(f64, Option<usize>); 2]>,
    crossings: Vec<Crossing>,
    points: Vec<f64>,
    values: Vec<f64>,
}

/// Is given a batch of lines and their crossings.
pub(super) type Visitor<'v> = dyn FnMut(&[Line], &[Crossing]) -> Result<()> + 'v;

impl<'a> Caster<'a> {
    pub(super) fn new(
        level: &'a dyn Level,
        bounds: Cell,
        excluded: &'a [Frame],
        scale: Cell,
        comb: usize,
        random: Random,
    ) -> Self {
        Self {
            level,
            bounds,
            excluded,
            scale,
            comb,
            random,
            ends: Ends::default(),
            lines: Vec::new(),
            limits: Vec::new(),
            crossings: Vec::new(),
            points: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Adds a line to the batch, unless it misses the box.
    pub(super) fn cast(&mut self, line: Line, visit: &mut Visitor) -> Result<()> {
        // Placing a line costs about as much as a few values, even if it misses.
        self.ends.evaluations += 3.0;
        let mut limits = [(-line.reach, None), (line.reach, None)];
        for axis in 0..self.bounds.dimension {
            let (origin, inverse) = (line.origin[axis], 1.0 / line.direction[axis]);
            let [a, b] =
                [self.bounds.lo[axis], self.bounds.hi[axis]].map(|face| (face - origin) * inverse);
            if a.min(b) > limits[0].0 {
                limits[0] = (a.min(b), Some(axis));
            }
            if a.max(b) < limits[1].0 {
                limits[1] = (a.max(b), Some(axis));
            }
        }
        if limits[0].0 < limits[1].0 {
            self.lines.push(line);
            self.limits.push(limits);
        }
        if self.lines.len() == BATCH {
            self.flush(visit)
        } else {
            Ok(())
        }
    }

    /// Finds the crossings of the lines in the batch.
    pub(super) fn flush(&mut self, visit: &mut Visitor) -> Result<()> {
        let (mut brackets, dips) = self.comb()?;
        self.search(dips, &mut brackets)?;
        self.solve(brackets)?;
        visit(&self.lines, &self.crossings)?;
        self.lines.clear();
        self.limits.clear();
        self.crossings.clear();
        Ok(())
    }

    fn point(&self, line: usize, t: f64) -> Point {
        let Line {
            origin, direction, ..
        } = &self.lines[line];
        std::array::from_fn(|axis| origin[axis] + t * direction[axis])
    }

    /// Fills `points`, never outside the box, and makes room for as many `values`.
    fn place(&mut self, places: impl ExactSizeIterator<Item = (usize, f64)>) {
        match self.bounds.dimension {
            ..=6 => self.place_padded::<6>(places),
            7 | 8 => self.place_padded::<8>(places),
            _ => self.place_padded::<MAX_DIMENSION>(places),
        }
    }

    /// A fixed `WIDTH` lets the loop over the axes be vectorised.
    fn place_padded<const WIDTH: usize>(
        &mut self,
        places: impl ExactSizeIterator<Item = (usize, f64)>,
    ) {
        let (n, Cell { lo, hi, .. }) = (self.bounds.dimension, &self.bounds);
        self.values.resize(places.len(), 0.0);
        self.ends.evaluations += places.len() as f64;
        // Each point is written whole, and the next overwrites its unused coordinates.
        self.points.resize(places.len() * n + WIDTH, 0.0);
        for (index, (line, t)) in places.enumerate() {
            let Line {
                origin, direction, ..
            } = &self.lines[line];
            let point: [f64; WIDTH] = std::array::from_fn(|axis| {
                let x = origin[axis] + t * direction[axis];
                let x = if x > lo[axis] { x } else { lo[axis] };
                if x < hi[axis] { x } else { hi[axis] }
            });
            self.points[index * n..][..WIDTH].copy_from_slice(&point);
        }
        self.points.truncate(self.values.len() * n);
    }

    /// The samples are equally spaced in `t / (1 + |t|/2)`, so that they stay on the body however
    /// large the box is. They are shifted at random, but one is at `t = 0`.
    fn comb(&mut self) -> Result<(Vec<Bracket>, Vec<Dip>)> {
        let count = self.comb + 4;
        let mut places = Vec::with_capacity(self.lines.len() * count);
        for (line, &[(first, _), (last, _)]) in self.limits.iter().enumerate() {
            let [from, to] = [first, last].map(|t| t / (1.0 + 0.5 * t.abs()));
            let (step, shift) = (
                (to - from) / self.comb as f64,
                0.02 + 0.96 * self.random.uniform(),
            );
            let place = |s: f64| (line, s / (1.0 - 0.5 * s.abs()));
            let (start, stop) = (from + 0.01 * step, to - 0.01 * step);
            places.extend([(line, first), place(start)]);
            places.extend((0..self.comb).map(|index| {
                let s = from + (index as f64 + shift) * step;
                place(if s.abs() < 0.5 * step && start < 0.0 && stop > 0.0 {
                    0.0
                } else {
                    s
                })
            }));
            places.extend([place(stop), (line, last)]);
        }
        self.place(places.iter().copied());
        self.level.values(&self.points, &mut self.values)?;
        let (mut brackets, mut dips) = (Vec::with_capacity(2 * BATCH), Vec::new());
        // Few samples are beside a root or at the bottom of a dip. Listing those needs no branches.
        let (mut notable, mut found) = (vec![0; places.len()], 0);
        for (index, three) in self.values.windows(3).enumerate() {
            let [before, here, after] = [three[0], three[1], three[2]];
            notable[found] = index + 1;
            let dips = (here.abs() < before.abs()) & (here.abs() <= after.abs());
            found += usize::from(((before <= 0.0) != (here <= 0.0)) | dips);
        }
        let sample = |index: usize| Sample {
            t: places[index].1,
            value: self.values[index],
        };
        for index in notable[..found]
            .iter()
            .copied()
            .chain(places.len().checked_sub(1))
        {
            let (line, before, here) = (places[index].0, sample(index - 1), sample(index));
            let is_last = index + 1 == (line + 1) * count;
            let other = sample(if is_last { index - 2 } else { index + 1 });
            if index == line * count {
                continue;
            } else if before.inside() != here.inside() {
                brackets.push(Bracket::new(line, [before, here], other));
            } else if !is_last && here.inside() == other.inside() {
                dips.push(Dip {
                    line,
                    samples: [before, here, other],
                });
            }
        }
        for line in 0..self.lines.len() {
            for (end, (t, face)) in self.limits[line].into_iter().enumerate() {
                match (face, sample(line * count + end * (count - 1)).inside()) {
                    (None, false) => self.ends.rim[0] += 1.0,
                    (None, true) => {
                        let point = self.point(line, t);
                        let owned = !self.excluded.iter().any(|other| other.contains(&point));
                        self.ends.rim[1] += f64::from(owned);
                    }
                    (Some(axis), true) => {
                        let (leaving, mut normal) = (end == 1, Point::default());
                        normal[axis] =
                            self.lines[line].direction[axis] * if leaving { 1.0 } else { -1.0 };
                        self.crossings.push(Crossing {
                            line,
                            t,
                            point: self.point(line, t),
                            normal,
                            leaving,
                            is_on_box: true,
                        });
                        self.ends.faces += 1.0;
                    }
                    (Some(_), false) => {}
                }
            }
        }
        Ok((brackets, dips))
    }

    /// Narrows each dip until it crosses zero or cannot.
    fn search(&mut self, dips: Vec<Dip>, brackets: &mut Vec<Bracket>) -> Result<()> {
        let mut probes: Vec<_> = dips
            .into_iter()
            .filter_map(|dip| Some((dip.probe()?, dip)))
            .collect();
        while !probes.is_empty() {
            self.place(probes.iter().map(|(t, dip)| (dip.line, *t)));
            self.level.values(&self.points, &mut self.values)?;
            let narrow = |((t, Dip { line, samples }), &value): ((f64, Dip), &f64)| {
                let ([a, m, b], new) = (samples, Sample { t, value });
                let [p, q, r, s] = if t < m.t {
                    [a, new, m, b]
                } else {
                    [a, m, new, b]
                };
                if new.inside() != m.inside() {
                    let (before, after) = if t < m.t { (a, m) } else { (m, b) };
                    brackets.extend([
                        Bracket::new(line, [before, new], after),
                        Bracket::new(line, [new, after], before),
                    ]);
                    return None;
                }
                let dip = Dip {
                    line,
                    samples: if q.value.abs() <= r.value.abs() {
                        [p, q, r]
                    } else {
                        [q, r, s]
                    },
                };
                Some((dip.probe()?, dip))
            };
            probes = probes
                .into_iter()
                .zip(&self.values)
                .filter_map(narrow)
                .collect();
        }
        Ok(())
    }

    fn solve(&mut self, mut brackets: Vec<Bracket>) -> Result<()> {
        let (n, mut gradients) = (
            self.bounds.dimension,
            Vec::with_capacity(4 * brackets.len() * self.bounds.dimension),
        );
        while !brackets.is_empty() {
            self.place(brackets.iter().map(|bracket| (bracket.line, bracket.guess)));
            let start = gradients.len();
            gradients.resize(start + self.points.len(), 0.0);
            self.level.gradients(
                &self.scale,
                &self.points,
                &mut self.values,
                &mut gradients[start..],
            )?;
            // A gradient costs about two values more.
            self.ends.evaluations += 2.0 * brackets.len() as f64;
            let mut kept = 0;
            for index in 0..brackets.len() {
                let bracket = &mut brackets[index];
                let (line, gradient) = (bracket.line, &gradients[start + index * n..][..n]);
                let slope = dot(gradient, &self.lines[line].direction);
                if slope.is_normal() {
                    bracket.gradient = Some(start + index * n);
                }
                let settled = bracket.improve(self.values[index], slope);
                if settled {
                    self.ends.jumps += f64::from(bracket.is_jump(slope));
                    let (t, leaving, mut normal) =
                        (bracket.guess, bracket.ends[0].inside(), Point::default());
                    if let Some(at) = bracket.gradient {
                        normal[..n].copy_from_slice(&gradients[at..][..n]);
                    }
                    self.crossings.push(Crossing {
                        line,
                        t,
                        point: self.point(line, t),
                        normal,
                        leaving,
                        is_on_box: false,
                    });
                }
                brackets[kept] = brackets[index];
                kept += usize::from(!settled);
            }
            brackets.truncate(kept);
        }
        Ok(())
    }
}
