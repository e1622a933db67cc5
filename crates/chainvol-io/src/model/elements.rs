//! The elements of a finite-element file, of which those of the highest dimension are the body.

use chainvol_core::Coordinate;
use chainvol_core::complex::{Complex, Shape};

use super::{Mesh, ReadError, Result};

#[derive(Default)]
pub(crate) struct Elements {
    rank: usize,
    corners: Vec<u32>,
    cells: Vec<(Shape, usize)>,
    /// The corners of the polygons that solid cells have displaced.
    surfaces: Vec<u32>,
    /// The refusal of an element that is not read, of the highest dimension that has one.
    refusal: Option<(usize, ReadError)>,
}

impl Elements {
    /// Adds an element of dimension `rank`, which has as many corners as its shape needs.
    pub(crate) fn push(&mut self, rank: usize, shape: Shape, corners: &[u32]) {
        match (self.rank, rank) {
            (2, 3) => self.surfaces = std::mem::take(&mut self.corners),
            (3, 2) => self.surfaces.extend_from_slice(corners),
            _ => {}
        }
        if rank > self.rank {
            (self.rank, self.corners, self.cells) = (rank, Vec::new(), Vec::new());
        }
        if rank == self.rank {
            self.corners.extend_from_slice(corners);
            self.cells.push((shape, self.corners.len()));
        }
    }

    /// Records an element that cannot be read. That is an error if it is part of the body.
    pub(crate) fn refuse(&mut self, rank: usize, error: impl FnOnce() -> ReadError) {
        if self.refusal.as_ref().is_none_or(|old| old.0 < rank) {
            self.refusal = Some((rank, error()));
        }
    }

    /// Polygons usually mark the cells' own sides. Others may bound a body of their own.
    fn has_loose_surface(&self, vertices: usize) -> bool {
        let mut is_used = vec![false; vertices];
        self.corners
            .iter()
            .for_each(|&v| is_used[v as usize] = true);
        self.surfaces.iter().any(|&v| !is_used[v as usize])
    }

    /// Puts the elements in a mesh that holds their vertices, in 3D. With `flatten`, lines or
    /// polygons that are all at one height are taken in 2D.
    pub(crate) fn fill<T: Coordinate>(self, mesh: &mut Mesh<T>, flatten: bool) -> Result<()> {
        if self.has_loose_surface(mesh.vertex_count()) {
            mesh.note(
                "only the solid cells were measured, not the surfaces that stand apart from them",
            );
        }
        if let Some((_, error)) = self.refusal.filter(|refusal| refusal.0 >= self.rank) {
            return Err(error);
        }
        let mut heights = self
            .corners
            .iter()
            .map(|&v| &mesh.coordinates[3 * v as usize + 2]);
        let level = heights.next();
        if flatten && self.rank < 3 && level.is_some() && heights.all(|z| Some(z) == level) {
            let mut axes = (0..3).cycle();
            mesh.coordinates.retain(|_| axes.next() != Some(2));
            mesh.dimension = 2;
        }
        let mut start = 0;
        match (self.rank, mesh.dimension) {
            (0, _) => {}
            // The lines round a hole run whichever way they were drawn.
            (1, 2) => (mesh.indices, mesh.oriented) = (self.corners, false),
            (2, 3) => self.cells.iter().for_each(|&(_, end)| {
                mesh.push_polygon(&self.corners[std::mem::replace(&mut start, end)..end]);
            }),
            (rank, dimension) => {
                mesh.cells = Some(Complex {
                    dimension,
                    rank,
                    coordinates: std::mem::take(&mut mesh.coordinates),
                    corners: self.corners,
                    cells: self.cells,
                });
            }
        }
        Ok(())
    }
}

/// Refuses an element of higher order, which the format calls `kind`.
pub(crate) fn curved(kind: impl std::fmt::Display) -> ReadError {
    ReadError::unsupported(format!(
        "the mesh has curved cells ({kind}), which are not supported; export it at first order, \
         finely enough to follow the curves"
    ))
}
