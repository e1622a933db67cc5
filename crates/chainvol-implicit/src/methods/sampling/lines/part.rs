//! A closed part of the boundary, and its sums over one set of lines.

use serde::{Deserialize, Serialize};

use super::cones::Cones;
use super::grid::{FAMILIES, Family};
use super::patch::Patch;
use super::rays;
use super::tally::Tally;
use crate::level::Level;
use crate::methods::sampling::crossings::{Caster, Crossing, Ends, Line, Visitor};
use crate::methods::sampling::frame::{Frame, Matrix, square};
use crate::methods::sampling::random::Random;
use crate::methods::tile::{Tile, Worker};
use crate::model::cell::Point;
use crate::model::error::{ImplicitError, Result};

/// The boundary within a frame's ball, less what lies in some other frames' balls.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Part {
    /// The member of a union whose boundary this is, if they are measured one by one.
    pub member: Option<usize>,
    pub frame: Frame,
    pub excluded: Vec<Frame>,
    pub scheme: Scheme,
    /// The samples on each line.
    pub comb: usize,
    /// Whether this is all that the other parts leave, however far from the frame's centre.
    pub is_last: bool,
}

/// How lines are placed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Scheme {
    Gauss,
    /// With the axes of a cell in the frame's coordinates, or in those of the section if there are fewer.
    Lattice(#[serde(with = "square")] Matrix),
}

/// Hands each line of a pattern to a caster.
type Pattern<'p> = dyn FnMut(&mut dyn FnMut(Line) -> Result<()>) -> Result<()> + 'p;

/// Which lines to cast. Draws with different seeds are independent.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Draw {
    pub lines: f64,
    pub seed: usize,
    /// Which slice of the lines, of how many.
    pub slice: (usize, usize),
    /// On a lattice, the one family that stands for them all.
    pub family: Option<usize>,
}

impl Draw {
    pub(super) fn whole(lines: f64, seed: usize) -> Self {
        Self {
            lines,
            seed,
            slice: (0, 1),
            family: None,
        }
    }
}

/// A tile: some lines to cast on a part.
#[derive(Serialize, Deserialize)]
pub(crate) struct Lines {
    pub(super) part: Part,
    pub(super) draw: Draw,
}

impl Tile for Lines {
    const KIND: &str = "lines";
    type Output = Tally;

    fn run(&self, worker: &Worker) -> Result<Tally> {
        self.part.tally(worker, self.draw)
    }
}

/// Returns the function of the body, or of one member of a union.
pub(super) fn level<'a>(worker: &'a Worker, member: Option<usize>) -> Result<&'a dyn Level> {
    let level = match member {
        Some(member) => worker.shape.members().nth(member),
        None => worker.shape.level(),
    };
    level.ok_or(ImplicitError::Tile)
}

impl Part {
    pub(super) fn caster<'a>(&'a self, worker: &'a Worker, seeds: &[usize]) -> Result<Caster<'a>> {
        let bounds = worker.body.bounds;
        let scale = self.frame.extent(0.25, &bounds);
        Ok(Caster::new(
            level(worker, self.member)?,
            bounds,
            &self.excluded,
            scale,
            self.comb,
            Random::new(seeds),
        ))
    }

    pub(super) fn owns(&self, point: &Point) -> bool {
        !self.excluded.iter().any(|other| other.contains(point))
    }

    /// Says whether lines with these ends left out some of the part's boundary.
    pub(super) fn leaks(&self, ends: &Ends) -> bool {
        ends.rim[1] > 0.0 && (self.is_last || ends.rim[0] + ends.faces > 0.0)
    }

    /// Counts the crossings that lie in another member of the union, and the work of finding out.
    fn overlaps(&self, worker: &Worker, crossings: &[Crossing], ends: &mut Ends) -> Result<()> {
        let Some(own) = self.member else {
            return Ok(());
        };
        let n = self.frame.dimension();
        let (bounds, mut points) = (&worker.body.bounds, Vec::with_capacity(n * crossings.len()));
        for Crossing { point, .. } in crossings {
            points.extend((0..n).map(|axis| point[axis].clamp(bounds.lo[axis], bounds.hi[axis])));
        }
        let mut values = vec![0.0; crossings.len()];
        for (_, other) in worker
            .shape
            .members()
            .enumerate()
            .filter(|(at, _)| *at != own)
        {
            other.values(&points, &mut values)?;
            ends.overlaps += values.iter().filter(|value| **value <= 0.0).count() as f64;
            ends.evaluations += values.len() as f64;
        }
        Ok(())
    }

    /// Casts lines, and shows `visit` each patch.
    pub(super) fn cast(
        &self,
        worker: &Worker,
        draw: Draw,
        visit: &mut dyn FnMut(Patch) -> Result<()>,
    ) -> Result<Ends> {
        let (frame, random) = (&self.frame, &mut Random::new(&[draw.seed]));
        let mut caster = self.caster(worker, &[draw.seed, draw.slice.0])?;
        let mut checks = Ends::default();
        let mut run =
            |cast: &mut Pattern, patch: &dyn for<'c> Fn(&Line, &'c Crossing) -> Patch<'c>| {
                let batch: &mut Visitor = &mut |lines, crossings| {
                    for crossing in crossings
                        .iter()
                        .filter(|crossing| self.owns(&crossing.point))
                    {
                        visit(patch(&lines[crossing.line], crossing))?;
                    }
                    self.overlaps(worker, crossings, &mut checks)?;
                    Ok(worker.options.progress.advance(0)?)
                };
                cast(&mut |line| caster.cast(line, batch))?;
                caster.flush(batch)
            };
        if let Scheme::Lattice(cell) = &self.scheme {
            let families = draw.family.map_or(0..FAMILIES, |family| family..family + 1);
            let share = 1.0 / families.len() as f64;
            for own in families {
                let family = Family::new(frame, cell, own, share * draw.lines, share, random);
                run(
                    &mut |emit| family.cast(draw.slice, random, emit),
                    &|line, crossing| family.patch(line, crossing),
                )?;
            }
        } else {
            run(
                &mut |emit| rays::cast(frame, draw.lines, draw.slice, random, emit),
                &|line, crossing| Patch::on_ray(line, crossing, frame.dimension()),
            )?;
        }
        checks.merge(caster.ends);
        Ok(checks)
    }

    pub(super) fn tally(&self, worker: &Worker, draw: Draw) -> Result<Tally> {
        let n = self.frame.dimension();
        let centre = &self.frame.centre[..n];
        let mut tally = Tally::about(centre);
        let mut cones = worker
            .shape
            .integrand
            .as_ref()
            .map(|integrand| Cones::new(integrand, centre));
        let mut ends = self.cast(worker, draw, &mut |patch| {
            tally.add(&patch, n);
            cones.as_mut().map_or(Ok(()), |cones| {
                cones.add(&patch.crossing.point[..n], patch.flux, &mut tally)
            })
        })?;
        if let Some(cones) = &mut cones {
            cones.flush(&mut tally)?;
            ends.evaluations += cones.evaluations;
        }
        tally.sums.cut = ends.faces;
        Ok(Tally { ends, ..tally })
    }
}
