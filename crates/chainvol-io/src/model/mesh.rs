//! The arrays that a reader fills.

use std::mem::take;

use chainvol_core::complex::{Complex, Mask};
use chainvol_core::{Chain, Coordinate, Faces, Rounding};

use super::{ConvexKind, Place, Places, ReadError, ReadErrorKind, Result, Unit};

/// Indices keep their top bit free, and a file with more vertices is past a limit.
pub(crate) const MAX_VERTICES: u64 = 1 << 31;

/// All of a file's vertices and faces, or one block's.
pub(crate) struct Mesh<T> {
    pub(crate) dimension: usize,
    pub(crate) coordinates: Vec<T>,
    pub(crate) indices: Vec<u32>,
    /// Each face's first facet, then the facet count. Empty while every face is one facet.
    starts: Vec<usize>,
    pub(crate) places: Places,
    pub(crate) rounding: Rounding,
    /// How far transforms may have moved a vertex.
    pub(crate) uncertainty: f64,
    pub(crate) oriented: bool,
    /// What the rows of `coordinates` are, in a file that describes a convex body and has no faces.
    pub(crate) convex: Option<ConvexKind>,
    pub(crate) unit: Option<Unit>,
    /// What a file holds in place of faces: cells of another dimension, or voxels.
    pub(crate) cells: Option<Complex<T>>,
    pub(crate) mask: Option<Mask>,
    /// Remarks for people on how the file was read.
    pub(crate) notes: Vec<String>,
}

impl<T: Coordinate> Mesh<T> {
    pub(crate) fn new(dimension: usize) -> Self {
        Self {
            dimension,
            coordinates: Vec::new(),
            indices: Vec::new(),
            starts: Vec::new(),
            places: Places::default(),
            rounding: Rounding::Exact,
            uncertainty: 0.0,
            oriented: true,
            convex: None,
            unit: None,
            cells: None,
            mask: None,
            notes: Vec::new(),
        }
    }

    /// Adds a remark, unless it has been made.
    pub(crate) fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|old| old == note) {
            self.notes.push(note.to_owned());
        }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.coordinates.len() / self.dimension
    }

    fn facet_count(&self) -> usize {
        self.indices.len() / self.dimension
    }

    /// Adds a polygon in 3D as a fan from its first vertex.
    #[inline(always)]
    pub(crate) fn push_polygon(&mut self, polygon: &[u32]) {
        if let (&[a, b, c], true) = (polygon, self.starts.is_empty()) {
            return self.indices.extend([a, b, c]);
        }
        self.open_starts();
        for pair in polygon.windows(2).skip(1) {
            self.indices.extend([polygon[0], pair[0], pair[1]]);
        }
        self.starts.push(self.indices.len() / 3);
    }

    /// Adds one face made of any number of facets.
    pub(crate) fn push_facets(&mut self, indices: &[u32]) {
        if indices.len() != self.dimension {
            self.open_starts();
        }
        self.indices.extend_from_slice(indices);
        if !self.starts.is_empty() {
            self.starts.push(self.facet_count());
        }
    }

    fn open_starts(&mut self) {
        if self.starts.is_empty() {
            self.starts.extend(0..=self.facet_count());
        }
    }

    /// Adds a later block's vertices and faces. Its indices are kept as they are.
    pub(crate) fn append(&mut self, mut later: Self) {
        if !(self.starts.is_empty() && later.starts.is_empty()) {
            self.open_starts();
            later.open_starts();
            let before = self.facet_count();
            self.starts
                .extend(later.starts[1..].iter().map(|start| before + start));
        }
        self.coordinates.append(&mut later.coordinates);
        self.indices.append(&mut later.indices);
        self.places.append(&later.places);
        self.rounding = self.rounding.max(later.rounding);
    }

    /// Returns the place of the face that holds an entry of `indices`.
    pub(crate) fn place_of_index(&self, entry: usize) -> Place {
        let facet = entry / self.dimension;
        let after = self.starts.partition_point(|&start| start <= facet);
        self.places.of(after.checked_sub(1).unwrap_or(facet))
    }

    /// Records the place of the face just added, if that is a line.
    #[inline(always)]
    pub(crate) fn push_place(&mut self, place: Place) {
        if let Place::Line(line) = place {
            self.places.push(line);
        }
    }

    /// Takes the arrays out, as faces of which there is at least one.
    pub(crate) fn take_faces(&mut self) -> Result<Faces<'static, T>> {
        check_vertex_count(self.vertex_count() as u64)?;
        if self.convex.is_some() {
            let message = "it describes a convex body and holds no faces; finding them needs exact arithmetic";
            return Err(ReadError::unsupported(message));
        }
        match (self.vertex_count(), self.facet_count()) {
            (0, 0) => {
                let message = "the file holds no facets; check that the export included the body";
                Err(ReadError::new(ReadErrorKind::Empty, message))
            }
            (count, 0) => Err(ReadError::point_cloud(format!(
                "{count} vertices and no faces"
            ))),
            _ => Chain::new(
                self.dimension,
                take(&mut self.coordinates),
                take(&mut self.indices),
            )
            .map(|chain| Faces::from_groups(chain, take(&mut self.starts)))
            .map_err(|error| ReadError::malformed(error.to_string())),
        }
    }
}

pub(crate) fn check_vertex_count(count: u64) -> Result<()> {
    if count < MAX_VERTICES {
        return Ok(());
    }
    let message = format!("there are more vertices than the limit of {MAX_VERTICES}; split it");
    Err(ReadError::limit(message))
}

/// Checks an index, counted from 0, into a list of `count` things.
#[inline(always)]
pub(crate) fn checked_index(index: u64, count: u64, place: Place) -> Result<u32> {
    match u32::try_from(index) {
        Ok(small) if index < count => Ok(small),
        _ => Err(index_error(index as i64, count, place)),
    }
}

#[cold]
fn index_error(index: i64, count: u64, place: Place) -> ReadError {
    let message = format!("index {index} is out of range: there are {count}, counted from 0");
    ReadError::malformed(message).at(place)
}
