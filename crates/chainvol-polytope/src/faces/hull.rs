//! A convex hull as simplices, by Quickhull (Barber, Dobkin and Huhdanpaa, 1996) with exact signs.
//!
//! A point joins only if it is strictly beyond some facet, so repeated and coplanar points need no
//! care: a flat face is simply made of several simplices.

use super::planes::Planes;
use crate::work::{Meter, Result};

/// A closed boundary that faces outward.
pub(crate) struct Simplices<Plane> {
    pub(crate) indices: Vec<u32>,
    pub(crate) planes: Vec<Plane>,
}

#[derive(Default)]
struct Facet<Plane> {
    plane: Plane,
    /// The points that wait beyond it, the farthest first, and how far that one is.
    outside: Vec<u32>,
    farthest: f64,
    /// The last apex that was tested against it, counted from 1.
    tested: u32,
    /// Whether an apex has seen it. Its slot is then free for another, once that apex is in.
    is_gone: bool,
}

pub(crate) struct Hull<'a, P: Planes> {
    n: usize,
    planes: &'a P,
    facets: Vec<Facet<P::Plane>>,
    /// For each facet its vertices, and the facet across from each of them.
    vertices: Vec<u32>,
    across: Vec<u32>,
    free: Vec<usize>,
    waiting: Vec<usize>,
}

impl<'a, P: Planes> Hull<'a, P> {
    /// Returns the hull of `count` points, or `None` once it has over `most` facets. It starts from a
    /// simplex of them, whose determinant may be negative.
    pub(crate) fn of(
        planes: &'a P,
        count: usize,
        (simplex, is_negative): (&[u32], bool),
        most: usize,
        meter: &Meter<'_>,
    ) -> Result<Option<Simplices<P::Plane>>> {
        let n = simplex.len() - 1;
        let mut hull = Self {
            n,
            planes,
            facets: Vec::new(),
            vertices: Vec::new(),
            across: Vec::new(),
            free: Vec::new(),
            waiting: Vec::new(),
        };
        for omitted in 0..=n {
            let mut others: Vec<u32> = (0..=n as u32).filter(|&k| k != omitted as u32).collect();
            others.swap(0, usize::from((omitted % 2 == 1) != is_negative));
            hull.vertices
                .extend(others.iter().map(|&k| simplex[k as usize]));
            hull.across.extend(others);
            let plane = planes.first(hull.vertices_of(omitted), omitted);
            hull.facets.push(Facet {
                plane,
                ..Facet::default()
            });
        }
        let mut made: Vec<usize> = (0..=n).collect();
        hull.share_out(0..count as u32, &made);

        let mut seen = Vec::new();
        while let Some(start) = hull.waiting.pop() {
            let Some(&apex) = hull.facets[start].outside.first() else {
                continue;
            };
            hull.find_seen(start, apex, &mut seen);
            hull.join(apex, &seen, &mut made);
            let mut tests = made.len() * (n + 4);
            for &facet in &seen {
                let outside = std::mem::take(&mut hull.facets[facet].outside);
                tests += hull.share_out(outside.into_iter().filter(|&point| point != apex), &made);
            }
            meter.charge(tests * planes.cost(&hull.facets[start].plane))?;
            hull.free.extend(&seen);
            if hull.facets.len() - hull.free.len() > most {
                return Ok(None);
            }
        }
        let kept = hull
            .facets
            .into_iter()
            .zip(hull.vertices.chunks(n))
            .filter(|(facet, _)| !facet.is_gone);
        let (planes, indices): (Vec<_>, Vec<_>) = kept
            .map(|(facet, vertices)| (facet.plane, vertices))
            .unzip();
        Ok(Some(Simplices {
            indices: indices.concat(),
            planes,
        }))
    }

    fn vertices_of(&self, facet: usize) -> &[u32] {
        &self.vertices[facet * self.n..][..self.n]
    }

    fn beyond(&self, facet: usize, point: u32) -> Option<f64> {
        self.planes
            .beyond(&self.facets[facet].plane, self.vertices_of(facet), point)
    }

    /// Gives each point to the first facet that it is beyond, and returns the number of tests.
    fn share_out(&mut self, points: impl Iterator<Item = u32>, facets: &[usize]) -> usize {
        let mut tests = 0;
        for point in points {
            let mut tried = facets.iter().inspect(|_| tests += 1);
            let Some((at, height)) = tried.find_map(|&at| Some((at, self.beyond(at, point)?)))
            else {
                continue;
            };
            let facet = &mut self.facets[at];
            let place = facet.outside.len();
            facet.outside.push(point);
            if place == 0 {
                self.waiting.push(at);
            }
            if place == 0 || height > facet.farthest {
                facet.outside.swap(0, place);
                facet.farthest = height;
            }
        }
        tests
    }

    fn find_seen(&mut self, start: usize, apex: u32, seen: &mut Vec<usize>) {
        seen.clear();
        seen.push(start);
        self.facets[start].is_gone = true;
        let mut next = 0;
        while let Some(&facet) = seen.get(next) {
            next += 1;
            for slot in facet * self.n..(facet + 1) * self.n {
                let other = self.across[slot] as usize;
                let tested = std::mem::replace(&mut self.facets[other].tested, apex + 1);
                if tested != apex + 1
                    && !self.facets[other].is_gone
                    && self.beyond(other, apex).is_some()
                {
                    self.facets[other].is_gone = true;
                    seen.push(other);
                }
            }
        }
    }

    /// Returns where in `across` a facet names its neighbour.
    fn slot_towards(&self, facet: usize, neighbour: usize) -> usize {
        let mut slots = facet * self.n..(facet + 1) * self.n;
        slots
            .find(|&slot| self.across[slot] as usize == neighbour)
            .expect("neighbours name each other")
    }

    /// Joins the apex to each ridge between a facet that it sees and one that it does not.
    fn join(&mut self, apex: u32, seen: &[usize], made: &mut Vec<usize>) {
        let n = self.n;
        made.clear();
        let mut origins = Vec::new();
        for slot in seen.iter().flat_map(|facet| facet * n..(facet + 1) * n) {
            let (old, hidden) = (slot / n, self.across[slot] as usize);
            if self.facets[hidden].is_gone {
                continue;
            }
            let new = self.free.pop().unwrap_or_else(|| {
                self.facets.push(Facet::default());
                self.vertices.resize(self.facets.len() * n, 0);
                self.across.resize(self.facets.len() * n, 0);
                self.facets.len() - 1
            });
            // The apex takes the place of the vertex that leaves, which keeps the facet outward.
            self.vertices.copy_within(old * n..(old + 1) * n, new * n);
            self.vertices[new * n + slot % n] = apex;
            let between = [old, hidden].map(|facet| &self.facets[facet].plane);
            let plane =
                self.planes
                    .turned(self.vertices_of(new), between, apex, self.vertices[slot]);
            self.facets[new] = Facet {
                plane,
                ..Facet::default()
            };
            let back = self.slot_towards(hidden, old);
            (self.across[back], self.across[slot]) = (new as u32, new as u32);
            self.across[new * n + slot % n] = hidden as u32;
            made.push(new);
            origins.push(slot);
        }
        for (&new, &origin) in made.iter().zip(&origins) {
            for place in (0..n).filter(|&place| place != origin % n) {
                self.across[new * n + place] =
                    self.next_around(origin / n * n + place, self.vertices[origin]);
            }
        }
    }

    /// Turns through seen facets about the face that lacks the vertices at `slot` and `other`, and
    /// returns the new facet at which they end.
    fn next_around(&self, mut slot: usize, mut other: u32) -> u32 {
        loop {
            let next = self.across[slot] as usize;
            if !self.facets[next].is_gone {
                return next as u32;
            }
            let arrived = self.vertices[self.slot_towards(next, slot / self.n)];
            let place = self
                .vertices_of(next)
                .iter()
                .position(|&vertex| vertex == other);
            (slot, other) = (
                next * self.n + place.expect("it is on the shared ridge"),
                arrived,
            );
        }
    }
}
