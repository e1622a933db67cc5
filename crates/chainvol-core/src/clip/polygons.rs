//! Many exact cuts in 3D, with each facet and each cap kept as one polygon between them.
//!
//! Cut as triangles, a polygon would gain a vertex on every diagonal, and the next cut a piece for
//! each of those. A polygon here is only a closed set of edges in a plane. It may be concave or
//! have holes, since it is fanned with signs at the end.

use std::cmp::Ordering::{self, Equal, Less};
use std::collections::HashMap;

use crate::{Chain, Coordinate, Faces};

pub(super) struct Polygons<T> {
    coordinates: Vec<T>,
    /// Each polygon's edges, with the face that it is part of.
    polygons: Vec<(usize, Vec<[u32; 2]>)>,
    faces: usize,
}

impl<T: Coordinate> Polygons<T> {
    pub(super) fn of(faces: &Faces<'_, T>) -> Self {
        let polygon = |(facet, v): (usize, &[u32])| {
            (
                faces.face_of(facet),
                vec![[v[0], v[1]], [v[1], v[2]], [v[2], v[0]]],
            )
        };
        Self {
            coordinates: faces.chain().coordinates().to_vec(),
            polygons: faces.chain().facets().enumerate().map(polygon).collect(),
            faces: faces.face_count(),
        }
    }

    fn point(&self, vertex: u32) -> &[T] {
        &self.coordinates[3 * vertex as usize..][..3]
    }

    /// Returns the number of edges, which is about that of the facets to come.
    pub(super) fn size(&self) -> usize {
        self.polygons.iter().map(|(_, edges)| edges.len()).sum()
    }

    /// Keeps the part where `height` is negative.
    pub(super) fn cut(&mut self, height: impl Fn(&[T]) -> T) {
        let zero = T::from_f64(0.0);
        let mut heights: Vec<Option<(T, Ordering)>> = vec![None; self.coordinates.len() / 3];
        for &[vertex, _] in self.polygons.iter().flat_map(|(_, edges)| edges) {
            heights[vertex as usize].get_or_insert_with(|| {
                let height = height(self.point(vertex));
                let side = height.partial_cmp(&zero).unwrap_or(Equal);
                (height, side)
            });
        }
        let at = |vertex: u32| {
            heights[vertex as usize]
                .as_ref()
                .expect("a closed polygon leaves each of its vertices")
        };
        let (mut polygons, mut cap, mut crossings) = (
            std::mem::take(&mut self.polygons),
            Vec::new(),
            HashMap::new(),
        );
        for (_, edges) in &mut polygons {
            // Where edges leave the kept side, and where they come back.
            let mut ends = [Vec::new(), Vec::new()];
            edges.retain_mut(|edge| {
                let Some(outer) = edge.iter().rposition(|&vertex| at(vertex).1 != Less) else {
                    return true;
                };
                let [low, high] = [edge[1 - outer], edge[outer]];
                if at(low).1 == Less && at(high).1 != Equal {
                    let share = || at(low).0.over(&at(low).0.minus(&at(high).0));
                    edge[outer] = *crossings
                        .entry([low, high])
                        .or_insert_with(|| self.between(low, high, &share()));
                }
                ends[1 - outer].extend((at(low).1 == Less).then_some(edge[outer]));
                at(low).1 == Less
            });
            for list in &mut ends {
                list.sort_by(|&a, &b| self.point(a).partial_cmp(self.point(b)).unwrap_or(Equal));
            }
            for (&exit, &entry) in ends[0]
                .iter()
                .zip(&ends[1])
                .filter(|(exit, entry)| exit != entry)
            {
                edges.push([exit, entry]);
                cap.push([entry, exit]);
            }
        }
        polygons.push((self.faces, cap));
        polygons.retain(|(_, edges)| !edges.is_empty());
        (self.polygons, self.faces) = (polygons, self.faces + 1);
    }

    fn between(&mut self, from: u32, to: u32, share: &T) -> u32 {
        let along = |(a, b): (&T, &T)| a.plus(&share.times(&b.minus(a)));
        let point: Vec<T> = self
            .point(from)
            .iter()
            .zip(self.point(to))
            .map(along)
            .collect();
        self.coordinates.extend(point);
        (self.coordinates.len() / 3 - 1) as u32
    }

    pub(super) fn into_faces(self) -> Faces<'static, T> {
        let (mut indices, mut starts) = (Vec::new(), vec![0]);
        for face in self.polygons.chunk_by(|a, b| a.0 == b.0) {
            for (_, edges) in face {
                let apex = edges[0][0];
                let far = edges.iter().filter(|edge| !edge.contains(&apex));
                indices.extend(far.flat_map(|&[from, to]| [apex, from, to]));
            }
            starts.push(indices.len() / 3);
        }
        starts.dedup();
        Faces::from_groups(
            Chain::from_valid(3, self.coordinates, indices).without_unused_vertices(),
            starts,
        )
    }
}
