//! A manifold of any codimension, by walking on it, so that the cost follows its own dimension `k`.
//!
//! Each set `I` of `k` axes has a family of flats, on which those coordinates are on a lattice of
//! spacing `h`. With `m_I` the minor on `I` of an orthonormal basis of the tangent space,
//!
//! `measure ≈ h^k Σ_I Σ_roots ψ_I / |m_I|`, where `ψ_I = m_I^6 / Σ_J m_J^6`.
//!
//! The weights `ψ` add up to 1 and vanish smoothly where flats graze the manifold, so the sum
//! converges fast. A lower power converges more slowly, and a higher one starts later. Shifted at
//! random, the sum has no bias. `flood` finds the roots on each family's `lattice` by continuation, in
//! the manner of Allgower and Schmidt. `tangent` has their weights, and `found` their sums.

mod flood;
mod found;
mod lattice;
mod tangent;

use std::borrow::Cow;

use chainvol_numeric::rounding::largest;
use nalgebra::DVector;

use super::Rival;
use super::cover::Cover;
use super::frame::Matrix;
use super::random::Random;
use super::replicas::{self, MISSED_TERMS, REPLICAS, chance};
use super::sobol::{BLOCK, Sobol};
use crate::level::{Jets, project};
use crate::methods::pace::{Course, Standing};
use crate::methods::tile::{Dispatcher, Tile, Worker};
use crate::model::cell::{Cell, Point, Set, members};
use crate::model::error::{ImplicitError, Result};
use crate::model::measurement::{Measurement, Method};
use crate::model::moments::Moments;
use crate::model::sums::{INTEGRAL, Sums, VOLUME};
pub(crate) use flood::Flats;
use flood::{MAX_ROOTS, SHORT_STEP, Seed};
use found::Found;

/// The starts of the search for components, of each of two kinds.
const STARTS: usize = 4 * BLOCK;
/// The work of a first turn: that of the starts, and of a lattice of a few roots to each.
const ENTRY: f64 = 2e6;
/// If the later seeds add this share of the measure, they found more than a coarse lattice drops.
const LATE_SHARE: f64 = 0.01;
/// The work of one step of a start toward the manifold, apart from the equations' own.
const PROJECTION_COST: f64 = 20.0;
/// The share of the first turn that goes to the cover.
const COVER_SHARE: f64 = 1.0 / 8.0;

/// The method, between its turns.
pub(crate) struct Walk {
    /// The manifold's dimension.
    k: f64,
    /// The replica that others are made from.
    model: Option<Flats<'static>>,
    /// The replicas that a round needs.
    replicas: usize,
    /// The work and the roots of one replica at the model's spacing.
    size: (f64, usize),
    work: f64,
    latest: Option<Measurement>,
}

/// Returns a family that the manifold is nearly parallel to at one point of `jets`: the axes that are
/// left after the one nearest to the normal space is taken out, again and again.
fn steadiest(jets: &Jets, at: usize, n: usize) -> Set {
    let unit = |(_, row): (f64, &[f64])| DVector::from_column_slice(row).unscale(largest(row));
    let gradients = Vec::from_iter(jets.at(at, n).map(unit));
    let (mut normals, mut family) = (Matrix::from_columns(&gradients).qr().q(), (1 << n) - 1);
    for _ in &gradients {
        let length = |axis: &usize| normals.row(*axis).norm();
        let nearest = members(family).max_by(|a, b| length(a).total_cmp(&length(b)));
        let along = normals.row(nearest.unwrap_or(0)).normalize();
        normals -= &normals * along.transpose() * along;
        family ^= 1 << nearest.unwrap_or(0);
    }
    family
}

/// Returns points of the manifold, from starts spread over its cover and then from its smallest
/// cells, and the steps that they took.
fn seeds(worker: &Worker, cover: &Cover) -> Result<(Vec<Seed>, usize)> {
    let (n, sequence) = (worker.body.dimension(), Sobol::new(&mut Random::new(&[])));
    let mut starts = vec![0.0; STARTS * n];
    for (block, points) in starts.chunks_mut(BLOCK * n).enumerate() {
        cover.place(&sequence, block, points);
    }
    let mut cells = Vec::from_iter(&cover.cells);
    cells.sort_by(|a, b| a.diagonal().total_cmp(&b.diagonal()));
    for cell in cells
        .into_iter()
        .take(STARTS)
        .filter(|_| cover.cells.len() > 1)
    {
        starts.extend(&cell.centre()[..n]);
    }
    let (points, steps) = match project(&worker.shape, &cover.hull, &starts) {
        Err(ImplicitError::NotANumber { .. }) => return Ok((Vec::new(), 0)),
        outcome => outcome?,
    };
    let mut jets = Jets::default();
    jets.evaluate(&worker.shape, &cover.hull, &points)?;
    let seed = |(at, coordinates): (usize, &[f64])| {
        let mut point = Point::default();
        point[..n].copy_from_slice(coordinates);
        (point, steadiest(&jets, at, n))
    };
    Ok((points.chunks(n).enumerate().map(seed).collect(), steps))
}

/// Returns the replicas that tell the spread as surely as [`REPLICAS`] whole sums would. Each family
/// is shifted by itself, so each that has a fair share of the measure has a spread of its own.
fn replicas_for(found: &Found) -> usize {
    let shares = found
        .sums
        .iter()
        .map(|sums| sums.moments.mass() / found.mass());
    let largest = shares.fold(0.0, f64::max);
    ((largest * REPLICAS as f64).ceil() as usize + 1).clamp(2, REPLICAS)
}

impl Walk {
    pub(crate) fn new(worker: &Worker) -> Self {
        Self {
            k: (worker.body.dimension() - worker.body.equations()) as f64,
            model: None,
            replicas: 0,
            size: (0.0, 0),
            work: 0.0,
            latest: None,
        }
    }

    /// Finds seeds, and by single replicas a spacing that has about a root to each.
    fn prepare(&mut self, worker: &Worker, work: f64) -> Result<Option<Flats<'static>>> {
        let (n, cover) = (
            worker.body.dimension(),
            Cover::new(worker, COVER_SHARE * work)?,
        );
        if cover.is_empty() {
            return Ok(None);
        }
        let (k, (seeds, steps)) = (n - worker.body.equations(), seeds(worker, &cover)?);
        self.work += cover.work + steps as f64 * (3.0 * worker.shape.cost() + PROJECTION_COST);
        let cells = (seeds.iter()).map(|(point, _)| Cell::new(point[..n].iter().map(|&x| (x, x))));
        let Some(span) = cells.reduce(|a, b| a.hull(&b)).map(|hull| hull.diagonal()) else {
            return Ok(None);
        };
        let (seeds, extent) = (Cow::Owned(seeds), cover.hull);
        let mut model = Flats {
            seeds,
            extent,
            spacing: 0.5 * span,
            replica: REPLICAS,
            is_wary: false,
        };
        // Past this, rounding is larger than a last step of Newton's method.
        let finest = replicas::swept(1.0, &extent) / SHORT_STEP;
        while model.spacing > finest {
            let Some(found) = model.run(worker)? else {
                break;
            };
            self.work += found.work;
            (self.size, self.replicas) = ((found.work, found.roots), replicas_for(&found));
            if found.roots > STARTS {
                return Ok(Some(model));
            }
            model.spacing *= 0.25f64.powf(1.0 / k as f64);
        }
        Ok(None)
    }

    /// Returns the answer of a round and its relative doubt.
    fn answer(worker: &Worker, found: &[Found], extent: &Cell) -> (f64, Measurement) {
        let mean =
            |part: fn(&Found) -> f64| found.iter().map(part).sum::<f64>() / found.len() as f64;
        let families = found[0].sums.len();
        let of_family = |family: usize| found.iter().map(move |one| one.sums[family].clone());
        let all = Vec::from_iter((0..families).flat_map(of_family));
        let mut sums: Sums = replicas::mean(&all, found.len(), families as f64);
        let (mass, roots) = (
            sums.moments.mass(),
            found.iter().map(|one| one.roots).sum::<usize>(),
        );
        let unresolved = mean(|one| one.unresolved);
        // A root that is trimmed away counts as one that is missed.
        let share = MISSED_TERMS / roots as f64;
        let floor = share * mean(|one| one.whole)
            + mean(|one| one.lost)
            + mass * unresolved / (1.0 - unresolved)
            + mass * SHORT_STEP;
        let largest = found.iter().map(|one| one.largest).fold(0.0, f64::max);
        sums.doubts[VOLUME].error += floor;
        sums.doubts[INTEGRAL].error += floor * largest;
        let spread = |reading: &dyn Fn(&Moments) -> f64| {
            families as f64 * chance(all.iter().map(|sums| reading(&sums.moments)), found.len())
        };
        let misplaced = replicas::misplaced(all[0].moments.origin(), extent, spread) + floor;
        let (method, integrated) = (
            Method::Walk {
                points: roots as u64,
            },
            worker.shape.integrand.is_some(),
        );
        let mut answer = sums.finish_misplaced(misplaced, worker.body, extent, integrated, method);
        // A component that only one seed in hundreds leads to suggests others that none does.
        answer.incomplete = mean(|one| one.late) > sums.doubts[VOLUME].error.min(LATE_SHARE * mass);
        let is_known = mass > 0.0 && !answer.incomplete;
        (sums.relative_doubt().max(f64::from(!is_known)), answer)
    }
}

impl Rival for Walk {
    /// In the end the error is that of the folds, which falls as the spacing to the power `3 + k/2`.
    /// A faster fall before that does not last.
    fn course(&self) -> Course {
        Course::new(ENTRY, [0.5, 0.5 + 3.0 / self.k], true)
    }

    fn spent(&self) -> f64 {
        self.work
    }

    fn advance(&mut self, dispatcher: &mut Dispatcher, work: f64) -> Result<Option<Standing>> {
        let worker = dispatcher.worker;
        if self.model.is_none() {
            self.model = self.prepare(worker, work)?;
        }
        let Some(model) = &mut self.model else {
            return Ok(None);
        };
        // Work that would make a replica too large to hold goes into more of them.
        let whole = work / self.size.0;
        let growth = (whole / self.replicas as f64)
            .min(0.5 * MAX_ROOTS as f64 / self.size.1 as f64)
            .max(1.0);
        let count = self.replicas.max((whole / growth) as usize);
        model.spacing *= growth.powf(-1.0 / self.k);
        let replica = |replica| Flats {
            seeds: Cow::Borrowed(&model.seeds),
            replica,
            ..*model
        };
        let results = dispatcher.run(&Vec::from_iter((0..count).map(replica)))?;
        let Some(found) = results.into_iter().collect::<Option<Vec<_>>>() else {
            self.work += work;
            return Ok(None);
        };
        let spent: f64 = found.iter().map(|one| one.work).sum();
        let roots = found.iter().map(|one| one.roots).sum::<usize>();
        self.size = (spent / count as f64, roots.div_ceil(count).max(1));
        (self.work, self.replicas) = (self.work + spent, replicas_for(&found[0]));
        let (doubt, answer) = Self::answer(worker, &found, &model.extent);
        let lost = found.iter().map(|one| one.lost).sum::<f64>() / count as f64;
        if lost > 0.5 * answer.volume.estimate && !model.is_wary {
            // Each root is then solved from all its neighbours, and not from one or two.
            self.size.0 *= self.k;
            model.is_wary = true;
        }
        self.latest = Some(answer);
        Ok(Some(Standing { work: spent, doubt }))
    }

    fn finish(&mut self, _: &mut Dispatcher) -> Result<Option<Measurement>> {
        Ok(self.latest.take())
    }
}
