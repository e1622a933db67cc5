//! Parts placed by transforms, as 3MF, glTF and COLLADA hold them.

use chainvol_core::{Coordinate, Progress, Rounding};

use super::{Mesh, ReadError, Result, Transform, check_depth, check_vertex_count};

/// What a placement counts for against the limit on expansion, beside its vertices and corners.
const PLACEMENT_BYTES: u64 = 256;

/// Polygons, in coordinates of their own.
pub(crate) struct Part<T> {
    pub(crate) coordinates: Vec<T>,
    corners: Vec<u32>,
    ends: Vec<usize>,
}

impl<T> Part<T> {
    pub(crate) fn new(coordinates: Vec<T>) -> Self {
        Self {
            coordinates,
            corners: Vec::new(),
            ends: Vec::new(),
        }
    }

    pub(crate) fn vertex_count(&self) -> u64 {
        self.coordinates.len() as u64 / 3
    }

    pub(crate) fn push(&mut self, polygon: &[u32]) {
        self.corners.extend_from_slice(polygon);
        self.ends.push(self.corners.len());
    }
}

/// Returns the triangles of a strip, all facing as the first does.
pub(crate) fn strip(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let triangle = |at: usize| [at + at % 2, at + 1 - at % 2, at + 2].map(|k| corners[k]);
    (0..corners.len().saturating_sub(2)).map(triangle)
}

/// Returns the triangles of a fan.
pub(crate) fn fan(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    (2..corners.len()).map(|at| [corners[0], corners[at - 1], corners[at]])
}

pub(crate) struct Scene<T> {
    pub(crate) mesh: Mesh<T>,
    pub(crate) limit: u64,
    spent: u64,
    progress: Progress,
}

impl<T: Coordinate> Scene<T> {
    pub(crate) fn new(limit: u64, progress: &Progress) -> Self {
        Self {
            mesh: Mesh::new(3),
            limit,
            spent: 0,
            progress: progress.clone(),
        }
    }

    /// Counts bytes against the limit, before they are made.
    pub(crate) fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        if self.spent > self.limit {
            let what = "the scene, with all its instances,";
            return Err(ReadError::too_expanded(what, self.limit));
        }
        Ok(self.progress.advance(0)?)
    }

    /// Counts a step down the tree of placements.
    pub(crate) fn enter(&mut self, depth: usize) -> Result<()> {
        check_depth(depth).map_err(|error| error.advising("an object may contain itself"))?;
        self.spend(PLACEMENT_BYTES)
    }

    /// Adds a copy of a part. A mirror image has its polygons reversed, so they still face out.
    pub(crate) fn place(&mut self, part: &Part<T>, transform: &Transform<T>) -> Result<()> {
        self.spend(8 * part.coordinates.len() as u64 + 4 * part.corners.len() as u64)?;
        let mesh = &mut self.mesh;
        let first = mesh.vertex_count() as u32;
        check_vertex_count(u64::from(first) + part.vertex_count())?;
        let moved = transform.map(&part.coordinates, &mut mesh.coordinates);
        if moved > 0.0 {
            mesh.uncertainty = mesh.uncertainty.max(moved);
            mesh.rounding = mesh.rounding.max(Rounding::Nearest);
        }
        let (mirrors, mut start, mut polygon) = (transform.mirrors(), 0, Vec::new());
        for &end in &part.ends {
            polygon.clear();
            let corners = &part.corners[std::mem::replace(&mut start, end)..end];
            polygon.extend(corners.iter().map(|corner| first + corner));
            if let (true, [_, others @ ..]) = (mirrors, &mut polygon[..]) {
                others.reverse();
            }
            mesh.push_polygon(&polygon);
        }
        Ok(())
    }
}
