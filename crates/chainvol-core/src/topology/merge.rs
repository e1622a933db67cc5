//! Vertices with equal coordinates are one vertex.

use super::fingerprint::Key;
use crate::{Chain, Coordinate};

/// An open-addressed table of vertex numbers. A slot holds 32 bits of hash above the number, so
/// the table grows, and passes over strangers, without reading coordinates.
#[derive(Clone, Debug)]
struct Table {
    slots: Vec<u64>,
    filled: usize,
}

const VACANT: u64 = u64::MAX;

fn hash_of<T: Coordinate>(key: &Key, point: &[T]) -> u32 {
    let absorb = |hash, x: &T| key.absorb(hash, x.hash_word());
    key.absorb(point.iter().fold(0, absorb), 0) as u32
}

impl Table {
    fn with_capacity(vertices: usize) -> Self {
        Self {
            slots: vec![VACANT; (vertices + vertices / 2 + 2).next_power_of_two()],
            filled: 0,
        }
    }

    /// Returns the first slot on a hash's path that is vacant or that `wanted` accepts.
    #[inline]
    fn probe(&self, hash: u32, wanted: impl Fn(u64) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while self.slots[at] != VACANT && !wanted(self.slots[at]) {
            at = (at + 1) & mask;
        }
        at
    }

    /// Returns the vertex with this hash for which `equal` holds, or else adds and returns `new`.
    #[inline]
    fn find_or_add(&mut self, hash: u32, new: u32, equal: impl Fn(u32) -> bool) -> u32 {
        let at = self.probe(hash, |slot| {
            (slot >> 32) as u32 == hash && equal(slot as u32)
        });
        if self.slots[at] != VACANT {
            return self.slots[at] as u32;
        }
        self.slots[at] = u64::from(hash) << 32 | u64::from(new);
        self.filled += 1;
        if self.filled * 4 > self.slots.len() * 3 {
            self.grow();
        }
        new
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![VACANT; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot != VACANT {
                let at = self.probe((slot >> 32) as u32, |_| false);
                self.slots[at] = slot;
            }
        }
    }
}

/// Numbers points as they arrive, giving equal points the same number. It turns a stream of
/// loose facets into a chain's arrays without storing any point twice.
///
/// # Example
/// ```
/// let mut set = chainvol_core::VertexSet::new(2);
/// let indices = [[0.0, 1.0], [2.0, 3.0], [-0.0, 1.0]].map(|point| set.insert(&point));
/// assert_eq!(indices, [0, 1, 0]);
/// assert_eq!(set.into_coordinates(), [0.0, 1.0, 2.0, 3.0]);
/// ```
#[derive(Clone, Debug)]
pub struct VertexSet<T: Coordinate = f64> {
    dimension: usize,
    coordinates: Vec<T>,
    table: Table,
}

impl<T: Coordinate> VertexSet<T> {
    /// Makes an empty set of points with `dimension` coordinates.
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            coordinates: Vec::new(),
            table: Table::with_capacity(32),
        }
    }

    /// Returns the number of a point, adding it if it is new.
    ///
    /// # Panics
    /// If the point has another dimension, or the set already holds `u32::MAX` points.
    #[inline]
    pub fn insert(&mut self, point: &[T]) -> u32 {
        assert_eq!(point.len(), self.dimension, "a point of another dimension");
        assert!(self.table.filled < u32::MAX as usize, "too many vertices");
        let new = self.table.filled as u32;
        let equal = |old: u32| self.coordinates[old as usize * point.len()..].starts_with(point);
        let hash = hash_of(&Key::of_process(), point);
        let index = self.table.find_or_add(hash, new, equal);
        if index == new {
            self.coordinates.extend_from_slice(point);
        }
        index
    }

    /// Returns the coordinates of the distinct points, in the order of their numbers.
    pub fn into_coordinates(self) -> Vec<T> {
        self.coordinates
    }
}

/// Returns for each vertex the first that equals it, or `None` if all are distinct.
pub(crate) fn first_equals<T: Coordinate>(chain: &Chain<'_, T>) -> Option<Vec<u32>> {
    let key = Key::of_process();
    let points = chain.coordinates().chunks_exact(chain.dimension());
    // Hashing first lets the processor overlap the table's cache misses.
    let mut firsts: Vec<u32> = points.map(|point| hash_of(&key, point)).collect();
    let mut table = Table::with_capacity(firsts.len());
    for (vertex, entry) in (0..u32::MAX).zip(&mut firsts) {
        let equal = |old| chain.vertex(old) == chain.vertex(vertex);
        *entry = table.find_or_add(*entry, vertex, equal);
    }
    (table.filled < firsts.len()).then_some(firsts)
}

impl<T: Coordinate> Chain<'_, T> {
    /// Points every index at the first vertex with the same coordinates. Vertices and facets keep
    /// their numbers, and the coordinates are never copied.
    #[must_use]
    pub fn merged(self) -> Self {
        match first_equals(&self) {
            Some(firsts) => self.redirected(&firsts),
            None => self,
        }
    }

    /// Replaces each index `i` by `targets[i]`.
    pub(crate) fn redirected(self, targets: &[u32]) -> Self {
        let dimension = self.dimension();
        let (coordinates, mut indices) = self.into_arrays();
        for index in indices.to_mut() {
            *index = targets[*index as usize];
        }
        Self::from_valid(dimension, coordinates, indices)
    }
}

impl<T: Coordinate> Chain<'_, T> {
    /// Leaves out the vertices that no facet uses. The others keep their order.
    pub fn without_unused_vertices(&self) -> Chain<'static, T> {
        let mut numbers = vec![None; self.vertex_count()];
        for &vertex in self.indices() {
            numbers[vertex as usize] = Some(0);
        }
        let mut coordinates = Vec::new();
        for (vertex, number) in (0..).zip(&mut numbers) {
            if let Some(number) = number {
                *number = (coordinates.len() / self.dimension()) as u32;
                coordinates.extend_from_slice(self.vertex(vertex));
            }
        }
        let indices = self
            .indices()
            .iter()
            .filter_map(|&vertex| numbers[vertex as usize]);
        Chain::from_valid(self.dimension(), coordinates, indices.collect::<Vec<u32>>())
    }
}
