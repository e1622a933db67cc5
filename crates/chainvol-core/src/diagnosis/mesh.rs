//! Faces of any coordinate type as the diagnosis sees them: in `f64`, with indices it can change.

use std::borrow::Cow;
use std::ops::Range;

use crate::spatial::BoxTree;
use crate::spatial::geometry::Bounds;
use crate::topology::ridges::{Ridges, Side};
use crate::{Chain, Coordinate, Faces, Progress};

/// Sizes whose squares, and sums of squares, are safe in `f64`.
const SAFE_SIZES: Range<f64> = 1e-100..1e100;

#[derive(Clone)]
pub(super) struct Mesh<'a> {
    pub(super) dimension: usize,
    /// A true position is `origin + unit * point`.
    points: Cow<'a, [f64]>,
    origin: Vec<f64>,
    pub(super) unit: f64,
    pub(super) indices: Cow<'a, [u32]>,
    /// As in [`Faces::from_groups`]. A face keeps its number, even with no facets left.
    pub(super) starts: Vec<usize>,
    /// Each added vertex is the mean of these others.
    means: Vec<Vec<u32>>,
    /// Whether a step has chosen between two readings of the damage.
    pub(super) has_guessed: bool,
    /// A long loop that finds it cancelled ends early, and its caller then asks too.
    pub(super) progress: Progress,
}

/// Runs `work` on a view of some faces, and returns them with its changes.
pub(super) fn edit<'a, T: Coordinate, R>(
    faces: Faces<'a, T>,
    progress: &Progress,
    work: impl FnOnce(&mut Mesh<'_>) -> R,
) -> (Faces<'a, T>, R) {
    let (chain, starts) = faces.into_groups();
    let mut mesh = Mesh::of(&chain, starts, progress.clone());
    let result = work(&mut mesh);
    let (dimension, starts, means) = (mesh.dimension, mesh.starts, mesh.means);
    let changed = match mesh.indices {
        Cow::Owned(indices) => Some(Cow::Owned(indices)),
        Cow::Borrowed(_) => None,
    };
    let added: Vec<T> = means.iter().flat_map(|of| mean(&chain, of)).collect();
    let (mut coordinates, indices) = chain.into_arrays();
    if !added.is_empty() {
        coordinates.to_mut().extend(added);
    }
    let chain = Chain::from_valid(dimension, coordinates, changed.unwrap_or(indices));
    (Faces::from_groups(chain, starts), result)
}

/// Sums offsets from the first vertex, so that a coordinate which all share comes out unchanged.
fn mean<T: Coordinate>(chain: &Chain<'_, T>, vertices: &[u32]) -> Vec<T> {
    let count = T::from_f64(vertices.len() as f64);
    let along = |(axis, first): (usize, &T)| {
        let share = |&v: &u32| chain.vertex(v)[axis].minus(first).over(&count);
        let shares = vertices.iter().map(share);
        first.plus(&shares.fold(T::from_f64(0.0), |sum, share| sum.plus(&share)))
    };
    let first = chain.vertex(vertices[0]);
    first.iter().enumerate().map(along).collect()
}

/// Moves and scales coordinates into the unit box, in their own arithmetic. Returns them with
/// the origin and the unit.
fn normalised<T: Coordinate>(n: usize, coordinates: &[T]) -> Option<(Vec<f64>, Vec<f64>, f64)> {
    let (zero, half) = (T::from_f64(0.0), T::from_f64(0.5));
    let first = coordinates.get(..n)?;
    // Halves cannot overflow when subtracted.
    let offset = |(i, x): (usize, &T)| x.times(&half).minus(&first[i % n].times(&half));
    let offsets: Vec<T> = coordinates.iter().enumerate().map(offset).collect();
    let unit = offsets.iter().fold(zero.clone(), |most, x| {
        let size = if *x < zero { zero.minus(x) } else { x.clone() };
        if size > most { size } else { most }
    });
    (unit > zero).then(|| {
        let points = offsets.iter().map(|x| x.over(&unit).to_f64()).collect();
        let origin = first.iter().map(T::to_f64).collect();
        (points, origin, 2.0 * unit.to_f64())
    })
}

impl<'a> Mesh<'a> {
    fn of<T: Coordinate>(chain: &'a Chain<'_, T>, starts: Vec<usize>, progress: Progress) -> Self {
        let dimension = chain.dimension();
        let plain = T::to_f64s(chain.coordinates());
        let bounds = Bounds::of_all(dimension, &plain);
        let size = bounds.diagonal();
        let loses_digits = T::EXACT && size < 1e-6 * bounds.magnitude();
        let moved = (loses_digits || !SAFE_SIZES.contains(&size))
            .then(|| normalised(dimension, chain.coordinates()));
        let (points, origin, unit) = match moved.flatten() {
            Some((points, origin, unit)) => (Cow::Owned(points), origin, unit),
            None if size.is_finite() => (plain, vec![0.0; dimension], 1.0),
            // All vertices are one point, which `f64` cannot hold.
            None => (vec![0.0; plain.len()].into(), vec![0.0; dimension], 1.0),
        };
        Self {
            dimension,
            points,
            origin,
            unit,
            indices: Cow::Borrowed(chain.indices()),
            starts,
            means: Vec::new(),
            has_guessed: false,
            progress,
        }
    }

    /// Counts one step of a long loop, and returns whether to go on.
    pub(super) fn goes_on(&self) -> bool {
        self.progress.advance(1).is_ok()
    }

    /// Returns some facets as a chain on all the vertices.
    pub(super) fn chain<'i>(&'i self, indices: &'i [u32]) -> Chain<'i> {
        Chain::from_valid(self.dimension, &self.points[..], indices)
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.points.len() / self.dimension
    }

    pub(super) fn facet_count(&self) -> usize {
        self.indices.len() / self.dimension
    }

    pub(super) fn face_count(&self) -> usize {
        let grouped = self.starts.len().checked_sub(1);
        grouped.unwrap_or(self.facet_count())
    }

    #[inline]
    pub(super) fn point(&self, vertex: u32) -> &[f64] {
        &self.points[vertex as usize * self.dimension..][..self.dimension]
    }

    #[inline]
    pub(super) fn points_of(&self, vertices: &[u32]) -> impl Iterator<Item = &[f64]> + Clone {
        vertices.iter().map(|&vertex| self.point(vertex))
    }

    #[inline]
    pub(super) fn facet(&self, facet: u32) -> &[u32] {
        &self.indices[facet as usize * self.dimension..][..self.dimension]
    }

    #[inline]
    pub(super) fn corners(&self, facet: u32) -> impl Iterator<Item = &[f64]> + Clone {
        self.points_of(self.facet(facet))
    }

    pub(super) fn repeats_a_vertex(&self, facet: u32) -> bool {
        let vertices = self.facet(facet);
        (1..vertices.len()).any(|i| vertices[..i].contains(&vertices[i]))
    }

    pub(super) fn face_of(&self, facet: u32) -> usize {
        let after = self.starts.partition_point(|&s| s <= facet as usize);
        after.checked_sub(1).unwrap_or(facet as usize)
    }

    pub(super) fn facets_of(&self, face: usize) -> Range<u32> {
        match self.starts.get(face..face + 2) {
            Some(&[start, end]) => start as u32..end as u32,
            _ => face as u32..face as u32 + 1,
        }
    }

    /// Counts the faces that some facets, in rising order, belong to.
    pub(super) fn count_faces(&self, facets: impl IntoIterator<Item = u32>) -> usize {
        let mut end = 0;
        let starts_a_face = |&facet: &u32| {
            let new = facet >= end;
            if new {
                end = self.facets_of(self.face_of(facet)).end;
            }
            new
        };
        facets.into_iter().filter(starts_a_face).count()
    }

    /// Lists the faces that have a marked facet, in rising order.
    pub(super) fn faces_marked(&self, marked: &[bool]) -> impl Iterator<Item = usize> {
        let has_mark = |&face: &usize| self.facets_of(face).any(|facet| marked[facet as usize]);
        (0..self.face_count()).filter(has_mark)
    }

    /// Returns the ridges of some facets on these vertices.
    pub(super) fn ridges_of<'i>(&self, indices: &'i [u32]) -> Ridges<'i> {
        Ridges::new(self.dimension, self.vertex_count(), indices)
    }

    /// Visits the sides of each of its own ridges, until the work is cancelled.
    pub(super) fn for_each_ridge(&self, mut visit: impl FnMut(&[Side])) {
        /// Vertices between two words to the progress.
        const STRETCH: usize = 1 << 13;
        let (ridges, vertices) = (self.ridges_of(&self.indices), self.vertex_count());
        self.progress.begin(vertices.div_ceil(STRETCH) as u64);
        for first in (0..vertices)
            .step_by(STRETCH)
            .take_while(|_| self.goes_on())
        {
            ridges.for_each_at(first..vertices.min(first + STRETCH), &mut visit);
        }
    }

    /// As [`BoxTree::new`], but it is empty if the work is cancelled.
    pub(super) fn tree<'p, Points: IntoIterator<Item = &'p [f64]>>(
        &self,
        dimension: usize,
        items: impl IntoIterator<Item = u32>,
        corners: impl Fn(u32) -> Points,
    ) -> BoxTree {
        BoxTree::until_cancelled(dimension, items, corners, &self.progress)
    }

    /// Returns the box round the vertices that facets use.
    pub(super) fn bounds(&self) -> Bounds {
        Bounds::of(self.dimension, self.points_of(&self.indices))
    }

    pub(super) fn true_position(&self, point: &[f64]) -> Vec<f64> {
        let pairs = point.iter().zip(&self.origin);
        pairs.map(|(x, origin)| origin + self.unit * x).collect()
    }

    /// Converts a length (`power` 1), an area or a volume to the faces' own units.
    pub(super) fn true_measure(&self, measure: f64, power: usize) -> f64 {
        let scale = |measure: f64, _| {
            if measure == 0.0 {
                0.0
            } else {
                measure * self.unit
            }
        };
        (0..power).fold(measure, scale)
    }

    pub(super) fn mean_of(&self, vertices: &[u32]) -> Vec<f64> {
        mean(&self.chain(&[]), vertices)
    }

    /// Adds a vertex at the mean of some that were there from the start.
    pub(super) fn add_mean(&mut self, vertices: Vec<u32>) -> u32 {
        let point = self.mean_of(&vertices);
        self.points.to_mut().extend(point);
        self.means.push(vertices);
        self.vertex_count() as u32 - 1
    }

    fn spell_out_starts(&mut self) {
        if self.starts.is_empty() {
            self.starts.extend(0..=self.facet_count());
        }
    }

    pub(super) fn add_face(&mut self, facets: &[u32]) {
        if facets.len() != self.dimension {
            self.spell_out_starts();
        }
        self.indices.to_mut().extend(facets);
        if !self.starts.is_empty() {
            self.starts.push(self.facet_count());
        }
    }

    /// Makes the last face a part of the one before.
    pub(super) fn join_last_faces(&mut self) {
        self.spell_out_starts();
        self.starts.remove(self.starts.len() - 2);
    }

    /// Puts in each facet's place the facets that `replace` appends, in the same face.
    pub(super) fn rewrite(&mut self, mut replace: impl FnMut(u32, &[u32], &mut Vec<u32>)) {
        let mut indices = Vec::with_capacity(self.indices.len());
        let mut starts = Vec::with_capacity(self.face_count() + 1);
        starts.push(0);
        for face in 0..self.face_count() {
            for facet in self.facets_of(face) {
                replace(facet, self.facet(facet), &mut indices);
            }
            starts.push(indices.len() / self.dimension);
        }
        (self.indices, self.starts) = (indices.into(), starts);
    }

    /// Removes the marked facets.
    pub(super) fn remove(&mut self, marked: &[bool]) {
        self.rewrite(|facet, vertices, kept| {
            if !marked[facet as usize] {
                kept.extend(vertices);
            }
        });
    }

    /// Turns the marked facets round. Each keeps its first vertex from 3D on, as a fan's must.
    pub(super) fn turn(&mut self, marked: &[bool]) {
        let n = self.dimension;
        for (facet, _) in marked.iter().enumerate().filter(|(_, marked)| **marked) {
            self.indices
                .to_mut()
                .swap(facet * n + n - 2, facet * n + n - 1);
        }
    }
}
