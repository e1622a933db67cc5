//! Each cell's share of a closed chain. Layers of cells go to threads, each with its own facets.

use std::array::from_fn;

use chainvol_core::{Cancelled, Coordinate, Faces, Progress};
use rayon::prelude::*;

use crate::lattice::Lattice;
use crate::simplex::{dot, extremes, in_dimension, normal, number, origin};
use crate::sweep::{Extent, Share, Sink, Sweep, near};

/// The layers are dealt into about this many tasks: enough to share, with room that fits a cache.
const TASKS: usize = 128;
/// A request to stop is seen after this many facets.
const FACETS_AT_ONCE: usize = 16;

/// A body to put on a grid.
#[derive(Clone, Copy, Debug)]
pub struct Solid<'a, T: Coordinate> {
    /// Its closed boundary.
    pub faces: &'a Faces<'a, T>,
    /// Whether they all face inward.
    pub is_inside_out: bool,
    /// How far a vertex may be from its true place.
    pub uncertainty: f64,
}

/// An entry for each cell.
#[derive(Clone, Debug)]
pub struct Shares<T> {
    /// The volume of the body in it.
    pub volume: Vec<T>,
    /// That, over its own volume.
    pub fraction: Vec<f64>,
    /// The coordinates of that part's centroid, or of its own if it is empty.
    pub centroid: Vec<T>,
    /// The area of the boundary in it. A face in a plane of the grid goes to the body's side.
    pub surface: Vec<f64>,
    /// How far any fraction can be from the true one.
    pub bound: f64,
    /// Whether some fraction is outside 0 to 1, because parts of the body overlap.
    pub overlaps: bool,
}

/// The entries of some layers. Those that are not wanted are empty.
#[derive(Debug)]
pub struct Slab<'a, T> {
    /// As in [`Shares`].
    pub volume: &'a mut [T],
    /// As in [`Shares`].
    pub fraction: &'a mut [f64],
    /// As in [`Shares`].
    pub centroid: &'a mut [T],
    /// As in [`Shares`].
    pub surface: &'a mut [f64],
    first_cell: usize,
    bound: f64,
}

impl<T: Coordinate> Shares<T> {
    /// Returns zeros for each cell; for the centroids and surfaces, only if it `has_moments`.
    pub fn empty(lattice: &Lattice<T>, has_moments: bool) -> Self {
        let cells = lattice.shape().iter().product();
        let extras = if has_moments { cells } else { 0 };
        Self {
            volume: vec![number(0); cells],
            fraction: vec![0.0; cells],
            centroid: vec![number(0); extras * lattice.axes.len()],
            surface: vec![0.0; extras],
            bound: 0.0,
            overlaps: false,
        }
    }

    /// Lends the entries, so many layers at a time.
    pub fn slabs(&mut self, lattice: &Lattice<T>, layers: usize) -> Vec<Slab<'_, T>> {
        let each = layers * lattice.layer_size();
        let mut centroids = self.centroid.chunks_mut(each * lattice.axes.len());
        let mut surfaces = self.surface.chunks_mut(each);
        let parts = self
            .volume
            .chunks_mut(each)
            .zip(self.fraction.chunks_mut(each));
        let slab = |(index, (volume, fraction))| Slab {
            volume,
            fraction,
            centroid: centroids.next().unwrap_or_default(),
            surface: surfaces.next().unwrap_or_default(),
            first_cell: index * each,
            bound: 0.0,
        };
        parts.enumerate().map(slab).collect()
    }
}

impl<T: Coordinate, const D: usize> Sink<T, D> for Slab<'_, T> {
    #[inline(always)]
    fn cell(&mut self, cell: usize, share: Share<T, D>) {
        let cell = cell - self.first_cell;
        self.fraction[cell] = share.volume.over(&share.capacity).to_f64();
        self.volume[cell] = share.volume;
        if let Some(centroid) = share.centroid {
            self.centroid[cell * D..][..D].clone_from_slice(&centroid);
        }
        if share.surface > 0.0 {
            self.surface[cell] = share.surface;
        }
    }

    fn column(&mut self, _: usize, bound: f64) {
        self.bound = self.bound.max(bound);
    }
}

/// Finds each cell's share of a body of the lattice's dimension. Without `has_moments`, centroids
/// and surfaces are left empty.
///
/// # Errors
/// If `progress` is cancelled.
pub fn shares<T: Coordinate>(
    solid: Solid<'_, T>,
    lattice: &Lattice<T>,
    has_moments: bool,
    progress: &Progress,
) -> Result<Shares<T>, Cancelled> {
    in_dimension!(lattice.axes.len(), D => in_layers::<T, D>(solid, lattice, has_moments, progress))
}

fn in_layers<T: Coordinate, const D: usize>(
    solid: Solid<'_, T>,
    lattice: &Lattice<T>,
    has_moments: bool,
    progress: &Progress,
) -> Result<Shares<T>, Cancelled> {
    let (layers, chain) = (lattice.shape()[0], solid.faces.chain());
    let (mut found, thick) = (Shares::empty(lattice, has_moments), layers.div_ceil(TASKS));
    let vertices: &[[T; D]] = chain.coordinates().as_chunks().0;
    let facets: &[[u32; D]] = chain.indices().as_chunks().0;
    let ends =
        |indices: &[u32], k: usize| extremes(indices.iter().map(|&v| &vertices[v as usize][k]));
    let extent = (!facets.is_empty()).then(|| Extent {
        ends: from_fn(|k| ends(facets.as_flattened(), k)),
        uncertainty: solid.uncertainty,
    });
    let drift = extent.as_ref().map_or(0.0, |extent| extent.drift(lattice));
    let mut dealt = vec![Vec::new(); layers.div_ceil(thick)];
    for (index, facet) in facets.iter().enumerate() {
        let own = near(&lattice.axes[0].planes, &ends(facet, 0), drift);
        if !own.is_empty() {
            let tasks = &mut dealt[own.start / thick..=(own.end - 1) / thick];
            tasks.iter_mut().for_each(|task| task.push(index));
        }
    }
    let corners = |index: usize| facets[index].map(|v| vertices[v as usize].clone());
    let folded = folded(solid.faces, corners);

    let slabs = found.slabs(lattice, thick);
    progress.begin(slabs.len() as u64);
    let fill = |sweep: &mut Sweep<'_, T, D>, (task, mut slab): (usize, Slab<'_, T>)| {
        lattice.write_centroids(task * thick, slab.centroid);
        let (own, mut overlaps) = (task * thick..(task + 1) * thick, false);
        if extent
            .as_ref()
            .is_some_and(|extent| sweep.begin(extent, &own))
        {
            for some in dealt[task].chunks(FACETS_AT_ONCE) {
                progress.advance(0)?;
                for &index in some {
                    let mut facet = corners(index);
                    facet.swap(0, usize::from(solid.is_inside_out));
                    sweep.add(&facet, folded[index]);
                }
            }
            overlaps = sweep.finish(&mut slab);
        }
        progress.advance(1)?;
        Ok((slab.bound, overlaps))
    };
    (found.bound, found.overlaps) = (slabs.into_par_iter().enumerate())
        .map_init(|| Sweep::new(lattice, has_moments), fill)
        .try_reduce(
            || (0.0, false),
            |a, b| Ok::<_, Cancelled>((a.0.max(b.0), a.1 || b.1)),
        )?;
    Ok(found)
}

/// Tells for each facet whether it faces against the rest of its face.
pub(crate) fn folded<T: Coordinate, const D: usize>(
    faces: &Faces<'_, T>,
    corners: impl Fn(usize) -> [[T; D]; D],
) -> Vec<bool> {
    let mut folded = vec![false; faces.chain().facet_count()];
    let groups = (0..faces.face_count()).map(|face| faces.facets_of(face));
    for group in groups.filter(|group| group.len() > 1) {
        let normals = group.clone().map(|facet| normal(&corners(facet)));
        let whole =
            (normals.clone()).fold(origin(), |sum: [T; D], it| from_fn(|k| sum[k].plus(&it[k])));
        for (facet, own) in group.zip(normals) {
            folded[facet] = dot(&own, &whole) < number(0);
        }
    }
    folded
}
