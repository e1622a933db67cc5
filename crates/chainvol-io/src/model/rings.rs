//! From rings of points to edges in 2D, and to polygons in 3D.

use chainvol_core::Coordinate;
use chainvol_core::spatial::rings::{is_clockwise, join_holes};

use super::{Mesh, Place, ReadError, ReadErrorKind, Result, check_vertex_count};

/// Points with two or three coordinates, each with its line.
pub(crate) struct Ring<T> {
    pub(crate) width: usize,
    pub(crate) coordinates: Vec<T>,
    pub(crate) lines: Vec<u64>,
}

impl<T: Coordinate> Ring<T> {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            width,
            coordinates: Vec::new(),
            lines: Vec::new(),
        }
    }

    pub(crate) fn point(&self, at: usize) -> &[T] {
        &self.coordinates[at * self.width..][..self.width]
    }

    /// Refuses a ring of fewer than three points.
    pub(crate) fn checked(self, place: Place) -> Result<Self> {
        match self.lines.len() {
            3.. => Ok(self),
            count => {
                let message = format!("an outline needs three points, but this has {count}");
                Err(ReadError::malformed(message).at(place))
            }
        }
    }

    /// Returns the number of points, not counting a last that repeats the first.
    fn corner_count(&self) -> usize {
        let count = self.lines.len();
        count - usize::from(count > 1 && self.point(0) == self.point(count - 1))
    }
}

impl<T: Coordinate> Mesh<T> {
    /// Adds a ring's corners, and returns their indices.
    fn push_corners(&mut self, ring: &Ring<T>) -> Result<std::ops::Range<u32>> {
        let (first, count) = (self.vertex_count(), ring.corner_count());
        check_vertex_count((first + count) as u64)?;
        for at in 0..count {
            self.coordinates
                .extend_from_slice(&ring.point(at)[..self.dimension]);
        }
        Ok(first as u32..(first + count) as u32)
    }

    /// Adds a ring in 2D as edges, each at the line of its first point.
    pub(crate) fn push_ring(&mut self, ring: &Ring<T>, reverse: bool) -> Result<()> {
        let corners = self.push_corners(ring)?;
        for (from, &line) in corners.clone().zip(&ring.lines) {
            let to = if from + 1 < corners.end {
                from + 1
            } else {
                corners.start
            };
            self.indices
                .extend(if reverse { [to, from] } else { [from, to] });
            self.places.push(line);
        }
        Ok(())
    }

    /// Adds a polygon whose first ring counts for it and whose others against it. In 3D it is one face.
    pub(crate) fn push_rings(&mut self, rings: &[Ring<T>]) -> Result<()> {
        if self.dimension == 2 {
            for (number, ring) in rings.iter().enumerate() {
                let clockwise = is_clockwise(&ring.coordinates, ring.width);
                self.push_ring(ring, clockwise == (number == 0))?;
            }
            return Ok(());
        }
        let corners = rings.iter().map(|ring| self.push_corners(ring));
        if let [outline, holes @ ..] = &corners.collect::<Result<Vec<_>>>()?[..] {
            self.push_polygon(&join_holes(&self.coordinates, outline, holes));
            self.places.push(rings[0].lines[0]);
        }
        Ok(())
    }

    /// Remarks on the unit, if every vertex could be a longitude and a latitude.
    pub(crate) fn note_degrees(&mut self) {
        if self.coordinates.chunks_exact(self.dimension).all(|point| {
            (-180.0..=360.0).contains(&point[0].to_f64()) && point[1].to_f64().abs() <= 90.0
        }) {
            let note = "the coordinates look like longitude and latitude, so the area is in \
                        square degrees; project them first to get square metres";
            self.notes.push(note.to_owned());
        }
    }
}

pub(crate) fn no_polygons() -> ReadError {
    let message = "the file holds no polygon, and points and lines have no area; \
                   export the outline as a polygon";
    ReadError::new(ReadErrorKind::Empty, message)
}
