//! A body or a sheet as simplices with signed measures.
//!
//! A body is the sum of the cones over its facets from any apex. They stay inside it if the apex
//! sees all of its boundary. Failing that, an outline is cut into trapezoids, and a mesh of
//! simplices is its own cells. Otherwise some cones reach outside, and cancel there.

use chainvol_core::spatial::orientation;
use chainvol_core::{Chain, Progress};
use chainvol_numeric::Ball;
use chainvol_numeric::dense::{dot, eliminate, norm};
use chainvol_numeric::rounding::{UNIT, largest};
use rayon::prelude::*;

use crate::Error;
use crate::pipeline::sheet::{Ruler, Sheet};

/// The steps of the search for an apex, and the operations that preparing it may take.
const SEARCH_STEPS: usize = 200;
const SEARCH_WORK: usize = 100_000_000;
/// An outline is cut into at most this many trapezoids.
const MOST_TRAPEZOIDS: usize = 200_000;

pub(super) struct Pieces {
    pub(super) dimension: usize,
    pub(super) rank: usize,
    /// The corners, piece after piece.
    corners: Vec<f64>,
    pub(super) measures: Vec<Ball>,
    /// The most that the pieces which were dropped as flat can measure.
    pub(super) dropped: f64,
    /// How far a corner may be from its true place.
    pub(super) uncertainty: f64,
}

impl Pieces {
    fn new(dimension: usize, rank: usize, uncertainty: f64) -> Self {
        Self {
            dimension,
            rank,
            corners: Vec::new(),
            measures: Vec::new(),
            dropped: 0.0,
            uncertainty,
        }
    }

    fn push(&mut self, corners: &[f64], measure: Ball) {
        if measure.middle.abs() <= measure.radius {
            self.dropped += measure.size();
        } else {
            self.corners.extend_from_slice(corners);
            self.measures.push(measure);
        }
    }

    pub(super) fn corners(&self, piece: usize) -> &[f64] {
        let width = (self.rank + 1) * self.dimension;
        &self.corners[piece * width..][..width]
    }

    /// Tells whether some pieces cancel others.
    pub(super) fn reach_outside(&self) -> bool {
        let has = |sign: f64| self.measures.iter().any(|it| sign * it.middle > 0.0);
        has(1.0) && has(-1.0)
    }

    pub(super) fn of_sheet(sheet: &Sheet<'_, f64>, progress: &Progress) -> Result<Self, Error> {
        let (ruler, mut pieces) = (
            sheet.ruler(),
            Self::new(sheet.dimension, sheet.rank, sheet.uncertainty),
        );
        let parts = sheet.tally(&ruler, progress, Vec::new, |list, corners, measure| {
            let corners: Vec<f64> = corners
                .iter()
                .flat_map(|&v| sheet.vertex(v))
                .copied()
                .collect();
            list.push((corners, ruler.restored(measure, sheet.rank)));
        })?;
        for (corners, measure) in parts.into_iter().flatten() {
            pieces.push(&corners, measure);
        }
        Ok(pieces)
    }

    /// Cuts up the body inside a closed chain, which `cells` may fill.
    pub(super) fn of_body(chain: &Chain<'_>, cells: Option<&[u32]>, uncertainty: f64) -> Self {
        let n = chain.dimension();
        let solids = |corners: &[f64], uncertainty| Self::of_solids(chain, corners, uncertainty);
        let gathered = |indices: &[u32]| -> Vec<f64> {
            indices
                .iter()
                .flat_map(|&v| chain.vertex(v))
                .copied()
                .collect()
        };
        let cones = |apex: &[f64]| {
            let corners = chain
                .facets()
                .flat_map(|facet| [apex.to_vec(), gathered(facet)]);
            solids(&corners.flatten().collect::<Vec<_>>(), uncertainty)
        };
        let Some(&first) = chain.indices().first() else {
            return Self::new(n, n, uncertainty);
        };
        let (middle, volume) = cones(chain.vertex(first)).centroid(chain.vertex(first));
        let central = cones(&middle);
        if !central.reach_outside() {
            return central;
        }
        let by_apex =
            || seeing_all(chain, middle.clone(), volume.signum()).map(|apex| cones(&apex));
        // Options may have changed the body since it was made from its cells.
        let by_cells = || {
            let cells =
                cells.filter(|it| it.iter().all(|&v| (v as usize) < chain.vertex_count()))?;
            let pieces = solids(&gathered(cells), uncertainty);
            ((pieces.centroid(&middle).1 - volume).abs() <= 1e-12 * volume).then_some(pieces)
        };
        let moved = uncertainty + 8.0 * UNIT * largest(chain.coordinates());
        let by_slabs = || Some(solids(&trapezoids(chain)?, moved));
        let inside = by_apex().filter(|pieces| !pieces.reach_outside());
        inside
            .or_else(by_slabs)
            .or_else(by_cells)
            .unwrap_or(central)
    }

    /// Takes simplices of full dimension that lie among a chain's vertices.
    fn of_solids(chain: &Chain<'_>, corners: &[f64], uncertainty: f64) -> Self {
        let n = chain.dimension();
        let ruler = Ruler::new(n, n, chain.coordinates(), uncertainty);
        let signed = |ruler: &mut Ruler, corners: &[f64]| {
            let sign = orientation(&corners.chunks(n).collect::<Vec<_>>());
            let size = ruler.measure(corners.chunks(n));
            ruler.restored(size * Ball::exact(if sign < 0 { -1.0 } else { 1.0 }), n)
        };
        let measures: Vec<Ball> = corners
            .par_chunks((n + 1) * n)
            .map_with(ruler, signed)
            .collect();
        let mut pieces = Self::new(n, n, uncertainty);
        corners
            .chunks((n + 1) * n)
            .zip(measures)
            .for_each(|(corners, it)| pieces.push(corners, it));
        pieces
    }

    /// Returns roughly the centroid, or `origin` if there is none, and the volume.
    fn centroid(&self, origin: &[f64]) -> (Vec<f64>, f64) {
        let volume: f64 = self.measures.iter().map(|it| it.middle).sum();
        let mut middle = origin.to_vec();
        for (piece, measure) in self.measures.iter().enumerate() {
            let share = measure.middle / volume / (self.rank + 1) as f64;
            for (at, x) in self.corners(piece).iter().enumerate() {
                middle[at % self.dimension] += share * (x - origin[at % self.dimension]);
            }
        }
        (
            if largest(&middle).is_finite() {
                middle
            } else {
                origin.to_vec()
            },
            volume,
        )
    }
}

/// Looks for a point behind every facet, by stepping past the plane that it is furthest in front of
/// (Motzkin and Schoenberg's relaxation, 1954).
fn seeing_all(chain: &Chain<'_>, mut apex: Vec<f64>, facing: f64) -> Option<Vec<f64>> {
    let n = chain.dimension();
    if chain.facet_count().saturating_mul(n.pow(4)) > SEARCH_WORK {
        return None;
    }
    let plane = |facet: &[u32]| {
        let corner = chain.vertex(facet[0]);
        let minor = |axis: usize| {
            let edges = facet[1..]
                .iter()
                .flat_map(|&v| chain.vertex(v).iter().zip(corner).enumerate());
            let entries = edges.filter(|it| it.0 != axis).map(|(_, (x, o))| x - o);
            [facing, -facing][axis % 2] * eliminate(n - 1, &mut entries.collect::<Vec<_>>())
        };
        let normal: Vec<f64> = (0..n).map(minor).collect();
        let unit: Vec<f64> = normal.iter().map(|x| x / norm(&normal)).collect();
        norm(&normal)
            .is_normal()
            .then(|| (dot(&unit, corner), unit))
    };
    let planes: Vec<(f64, Vec<f64>)> = chain.facets().filter_map(plane).collect();
    for _ in 0..SEARCH_STEPS {
        let heights = planes
            .iter()
            .map(|(offset, normal)| (dot(normal, &apex) - offset, normal));
        let (height, normal) = heights.max_by(|a, b| a.0.total_cmp(&b.0))?;
        if height <= 0.0 {
            return Some(apex);
        }
        apex.iter_mut()
            .zip(normal)
            .for_each(|(x, along)| *x -= 1.9 * height * along);
    }
    None
}

/// Cuts an outline along the vertical through every vertex. Returns two triangles for each
/// trapezoid, as often as the outline winds round it.
fn trapezoids(chain: &Chain<'_>) -> Option<Vec<f64>> {
    (chain.dimension() == 2).then_some(())?;
    let edge = |ends: &[u32]| match [ends[0], ends[1]].map(|v| chain.vertex(v)) {
        [a, b] if a[0] <= b[0] => (a, b, 1),
        [a, b] => (b, a, -1),
    };
    let mut edges: Vec<(&[f64], &[f64], i32)> = chain.facets().map(edge).collect();
    edges.sort_by(|a, b| b.0[0].total_cmp(&a.0[0]));
    let mut cuts: Vec<f64> = edges
        .iter()
        .flat_map(|edge| [edge.0[0], edge.1[0]])
        .collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let (mut across, mut corners, mut count) = (Vec::new(), Vec::new(), 0);
    for slab in cuts.windows(2) {
        let [left, right] = [slab[0], slab[1]];
        across.extend(std::iter::from_fn(|| {
            edges.pop_if(|edge| edge.0[0] <= left)
        }));
        across.retain(|edge| edge.1[0] > left);
        let heights = across.iter().map(|&(a, b, sign)| {
            let at = |x: f64| a[1] + (x - a[0]) / (b[0] - a[0]) * (b[1] - a[1]);
            (at(left), at(right), sign)
        });
        let mut heights: Vec<(f64, f64, i32)> = heights.collect();
        heights.sort_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)));
        let mut winding = 0;
        for pair in heights.windows(2) {
            winding += pair[0].2;
            let [low, high] = if winding > 0 {
                [pair[0], pair[1]]
            } else {
                [pair[1], pair[0]]
            };
            for _ in 0..winding.abs() {
                corners.extend([left, low.0, right, low.1, right, high.1]);
                corners.extend([left, low.0, right, high.1, left, high.0]);
            }
            count += 1 + winding.unsigned_abs() as usize;
        }
        if count > 2 * MOST_TRAPEZOIDS {
            return None;
        }
    }
    Some(corners)
}
