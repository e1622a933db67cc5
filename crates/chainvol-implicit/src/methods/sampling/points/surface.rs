//! The surface, from lines along the axes through the same points.
//!
//! A patch of area `a` and unit normal `ν` has the shadow `a |νk|` along axis `k`. Since
//! `Σ νk² = 1`, the sum of `|νk|` over the crossings, times each line's shadow, over all axes, is `a`.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::mixture::{Mixture, Source};
use crate::methods::sampling::crossings::{Caster, Line, Visitor};
use crate::methods::sampling::random::Random;
use crate::methods::sampling::replicas::{MISSED_POINTS, REPLICAS, chance};
use crate::methods::sampling::sobol::{BLOCK, Sobol};
use crate::methods::tile::{Dispatcher, Tile, Worker};
use crate::model::cell::{Cell, Point};
use crate::model::error::{ImplicitError, Result};

/// The samples on a line that are tried. Each comb is audited by the one before it.
const COMBS: [usize; 5] = [8, 32, 128, 512, 2048];
/// Two combs that differ by this share of the surface are both too coarse: had they resolved the
/// boundary, they would differ only where lines graze it.
const UNRESOLVED: f64 = 0.1;

/// A tile: one replica's lines, with one comb.
#[derive(Serialize, Deserialize)]
pub(crate) struct Chords<'a> {
    mixture: Cow<'a, Mixture>,
    seed: usize,
    lines: usize,
    comb: usize,
}

/// What some lines find of the boundary.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Boundary {
    pub(super) area: f64,
    /// The part of the area that is on the box.
    pub(super) faces: f64,
    /// The size of a term, with each weighted by itself; or if there is none, a line's mean shadow.
    typical: f64,
    /// How far rounding in the condition moves the boundary, at some of the crossings.
    pub(super) blur: f64,
    has_jumps: bool,
    pub(super) work: f64,
}

impl Tile for Chords<'_> {
    const KIND: &'static str = "chords";
    type Output = Boundary;

    fn run(&self, worker: &Worker) -> Result<Boundary> {
        let (
            Mixture {
                cover, warp, major, ..
            },
            n,
        ) = (&*self.mixture, worker.body.dimension());
        let level = worker.shape.level().ok_or(ImplicitError::Tile)?;
        let (mut random, mut found, mut shadows) =
            (Random::new(&[self.seed]), Boundary::default(), 0.0);
        let sequence = Sobol::new(&mut random);
        // A difference quotient gives a wrong normal where the body is thinner than its step. The step
        // shrinks with the comb's, so that the audit sees this loss too.
        let finer = (COMBS[0] as f64 / self.comb as f64).powi(2);
        let scale = Cell::new((0..n).map(|axis| (0.0, finer * cover.hull.width(axis))));
        let mut caster = Caster::new(level, worker.body.bounds, &[], scale, self.comb, random);
        let visit: &mut Visitor = &mut |lines, crossings| {
            for (at, crossing) in crossings.iter().enumerate() {
                let (line, normal) = (&lines[crossing.line], &crossing.normal[..n]);
                let axis = line.direction.iter().position(|&x| x != 0.0).unwrap_or(0);
                let length = normal.iter().copied().fold(0.0, f64::hypot);
                // A function with no slope there is taken to cross squarely.
                let area = line.weight * (normal[axis] / length).abs().min(1.0);
                found.area += area;
                found.faces += if crossing.is_on_box { area } else { 0.0 };
                found.typical += (line.weight - found.typical) * (area / found.area).min(1.0);
                if at + 1 == crossings.len() && !crossing.is_on_box && length.is_normal() {
                    found.blur = found.blur.max(level.blur(&crossing.point[..n]) / length);
                }
            }
            Ok(worker.options.progress.advance(0)?)
        };
        let (each, mut points) = (self.lines.div_ceil(n), vec![0.0; BLOCK * n]);
        let covers = Vec::from_iter(
            (0..n).map(|axis| (*major == Source::Cover).then(|| cover.shadows(axis))),
        );
        let (mut cells, mut rooms) = ([&warp.extent; BLOCK], [0.0; BLOCK]);
        for (axis, index) in (0..n).flat_map(|axis| (0..each).map(move |index| (axis, index))) {
            let (block, at) = (axis * each.div_ceil(BLOCK) + index / BLOCK, index % BLOCK);
            match &covers[axis] {
                Some(cover) if at == 0 => cells = cover.place(&sequence, block, &mut points),
                None if at == 0 => rooms = warp.place(&sequence, block, &mut points),
                _ => {}
            }
            let (mut origin, mut direction, cell) = (Point::default(), Point::default(), cells[at]);
            origin[..n].copy_from_slice(&points[at * n..][..n]);
            let shadow = match &covers[axis] {
                Some(cover) => cover.volume,
                None => rooms[at] / warp.stretch(axis, origin[axis]),
            };
            (origin[axis], direction[axis]) = (cell.along(axis, 0.5), 0.5 * cell.width(axis));
            // A line that ends on the box must be seen to.
            let reach = 1.0 + 8.0 * f64::EPSILON * (1.0 + cell.reach(axis) / cell.width(axis));
            let weight = shadow / each as f64;
            shadows += weight;
            let line = Line {
                origin,
                direction,
                reach,
                weight,
                spoke: Point::default(),
                height: 0.0,
            };
            caster.cast(line, visit)?;
        }
        caster.flush(visit)?;
        if found.area == 0.0 {
            found.typical = shadows / (n * each) as f64;
        }
        found.has_jumps = caster.ends.jumps > 0.0;
        found.work = caster.ends.evaluations * worker.shape.cost();
        Ok(found)
    }
}

/// Returns the boundary as about `work` finds it, and the estimate of its area.
pub(super) fn boundary(
    dispatcher: &mut Dispatcher,
    mixture: &Mixture,
    work: f64,
) -> Result<(Boundary, f64)> {
    let (mut all, mut estimate) = (Boundary::default(), f64::INFINITY);
    let each = work / (dispatcher.worker.shape.cost() * REPLICAS as f64);
    for combs in COMBS.windows(2) {
        // The roots on a line cost about as much as the finer comb does.
        let lines = (each / (combs[0] + 2 * combs[1]) as f64) as usize + COMBS[1];
        let tile = |at: usize| Chords {
            mixture: Cow::Borrowed(mixture),
            seed: at % REPLICAS,
            lines,
            comb: combs[at / REPLICAS],
        };
        let results = dispatcher.run(&Vec::from_iter((0..2 * REPLICAS).map(tile)))?;
        let (coarse, fine) = results.split_at(REPLICAS);
        let mean = |of: &[Boundary], part: fn(&Boundary) -> f64| {
            of.iter().map(part).sum::<f64>() / REPLICAS as f64
        };
        all = Boundary {
            area: mean(fine, |one| one.area),
            faces: mean(fine, |one| one.faces),
            typical: mean(fine, |one| one.typical) / REPLICAS as f64,
            blur: mean(fine, |one| one.blur),
            has_jumps: fine.iter().any(|one| one.has_jumps),
            work: all.work + results.iter().map(|one| one.work).sum::<f64>(),
        };
        let lost = (all.area - mean(coarse, |one| one.area)).abs();
        if all.has_jumps {
            break;
        } else if lost <= UNRESOLVED * all.area {
            // The second spread is that of the area off the box.
            let parts: [fn(&Boundary) -> f64; 2] = [|one| one.area, |one| one.area - one.faces];
            let [whole, inner] = parts.map(|part| chance(fine.iter().map(part), REPLICAS));
            estimate = whole.max(inner) + lost + MISSED_POINTS * all.typical;
            break;
        }
    }
    Ok((all, estimate))
}
