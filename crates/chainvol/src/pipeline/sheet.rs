//! Simplices of any dimension `k`, taken for themselves and not for what they bound.
//!
//! A simplex measures the product of its edges' lengths after Gram–Schmidt, over `k!`. The facets
//! of a face count with signs, so that a concave polygon is not overcounted.

use chainvol_core::spatial::orientation;
use chainvol_core::{Chain, Coordinate, Faces, Progress};
use chainvol_numeric::Ball;
use chainvol_numeric::dense::eliminate;
use chainvol_numeric::rounding::{
    MARGIN, TINY, UNIT, exponent_above, factorial, largest, power_of_two, shifted,
};
use rayon::prelude::*;

use super::body::Record;
use super::contents::{Contents, Origin};
use super::scalar::Scalar;
use crate::Error;

/// Faces in one task. A plain sum of so many terms loses under 3e-14.
pub(crate) const CHUNK: usize = 256;
/// Squares that underflow lose less than the square of this.
pub(crate) const SHORTEST: f64 = power_of_two(-500);

pub(crate) struct Sheet<'a, T: Coordinate> {
    pub(crate) dimension: usize,
    pub(crate) rank: usize,
    pub(crate) coordinates: &'a [T],
    indices: &'a [u32],
    faces: Option<&'a Faces<'a, T>>,
    /// How far any vertex may be from its true place.
    pub(crate) uncertainty: f64,
    pub(crate) record: Record,
}

impl<T: Scalar> Contents<'_, T> {
    pub(crate) fn sheet(&self) -> Result<Sheet<'_, T>, Error> {
        let (dimension, rank, coordinates, indices, faces, uncertainty, notes, origin) = match self
        {
            Self::Faces(loaded) => {
                let chain = loaded.faces.chain();
                let (n, faces) = (chain.dimension(), Some(&loaded.faces));
                let (notes, origin) = (&loaded.notes, loaded.origin.clone());
                (
                    n,
                    n - 1,
                    chain.coordinates(),
                    chain.indices(),
                    faces,
                    loaded.uncertainty(),
                    notes,
                    origin,
                )
            }
            Self::Simplices(simplices) => {
                let (complex, notes) = (&simplices.complex, &simplices.notes);
                let (n, coordinates) = (complex.dimension, &complex.coordinates[..]);
                let uncertainty =
                    T::uncertainty(&Chain::new(n, coordinates, Vec::new())?, simplices.rounding);
                (
                    n,
                    complex.rank,
                    coordinates,
                    &complex.corners[..],
                    None,
                    uncertainty,
                    notes,
                    Origin::default(),
                )
            }
        };
        let record = Record {
            dimension,
            facets: indices.len() / (rank + 1),
            warnings: origin.warnings.clone(),
            notes: notes.clone(),
            origin,
        };
        Ok(Sheet {
            dimension,
            rank,
            coordinates,
            indices,
            faces,
            uncertainty,
            record,
        })
    }
}

impl<'a, T: Coordinate> Sheet<'a, T> {
    fn face_count(&self) -> usize {
        self.faces.map_or(self.record.facets, Faces::face_count)
    }

    /// Returns the corners of a face's simplices.
    fn face(&self, face: usize) -> &'a [u32] {
        let range = self
            .faces
            .map_or(face..face + 1, |faces| faces.facets_of(face));
        &self.indices[range.start * (self.rank + 1)..range.end * (self.rank + 1)]
    }

    /// Returns the corners of all the facets, if each is a face of its own.
    pub(crate) fn plain_facets(&self) -> Option<&'a [u32]> {
        let is_plain = self.faces.is_some_and(Faces::are_simplices);
        is_plain.then_some(self.indices)
    }

    pub(crate) fn vertex(&self, index: u32) -> &'a [T] {
        &self.coordinates[index as usize * self.dimension..][..self.dimension]
    }
}

#[cfg(feature = "exact")]
impl Sheet<'_, chainvol_exact::Rational> {
    /// Integrates each polynomial.
    pub(crate) fn integrals(
        &self,
        polynomials: &[Vec<chainvol_core::Term<chainvol_exact::Rational>>],
        options: &crate::Options,
    ) -> Result<Vec<chainvol_exact::Form>, Error> {
        let faces: Vec<&[u32]> = (0..self.face_count()).map(|face| self.face(face)).collect();
        let (vertices, how) = (
            (self.dimension, self.coordinates),
            options.for_integrals(0.0),
        );
        Ok(chainvol_exact::sheet_integrals(
            vertices,
            (self.rank, &faces),
            polynomials,
            &how,
        )?)
    }
}

/// Measures simplices in units of a power of two, in which no edge is far over 1.
#[derive(Clone)]
pub(crate) struct Ruler {
    /// The unit is `2^exponent`.
    pub(crate) exponent: i32,
    pub(crate) scale: f64,
    uncertainty: f64,
    dimension: usize,
    /// `1 / k!`.
    share: Ball,
    edges: Vec<Ball>,
}

fn length(vector: &[Ball]) -> Ball {
    let middle = vector
        .iter()
        .map(|x| x.middle * x.middle)
        .sum::<f64>()
        .sqrt();
    let carried: f64 = vector.iter().map(|x| x.radius).sum();
    Ball::rounded(middle, vector.len() as f64 + 2.0).widened(carried + SHORTEST)
}

fn dot(a: &[Ball], b: &[Ball]) -> Ball {
    a.iter()
        .zip(b)
        .fold(Ball::default(), |sum, (&a, &b)| sum + a * b)
}

impl Ruler {
    /// Suits simplices of dimension `rank` on some vertices, which may be off by `uncertainty`.
    pub(crate) fn new(
        dimension: usize,
        rank: usize,
        coordinates: &[f64],
        uncertainty: f64,
    ) -> Self {
        // Many vertices at a time make a loop that the compiler vectorises.
        let origins = coordinates.get(..dimension).unwrap_or(&[0.0]).repeat(16);
        let mut reaches = vec![0.0; origins.len()];
        for block in coordinates.chunks(origins.len()) {
            for (most, (x, o)) in reaches.iter_mut().zip(block.iter().zip(&origins)) {
                *most = (x - o).abs().max(*most);
            }
        }
        let reach = largest(&reaches);
        let exponent = exponent_above(reach.clamp(TINY, f64::MAX)).clamp(-1000, 1000);
        let (scale, (count, error)) = (power_of_two(-exponent), factorial(rank));
        Self {
            exponent,
            scale,
            uncertainty: uncertainty * scale,
            dimension,
            share: Ball::rounded(1.0 / count, 1.0 + 2.0 * error / UNIT),
            edges: Vec::new(),
        }
    }

    /// Turns a quantity with `power` lengths in it back into the vertices' units.
    pub(crate) fn restored(&self, value: Ball, power: usize) -> Ball {
        let back = |x: f64| shifted(x, self.exponent * power as i32);
        Ball::new(back(value.middle), back(value.radius) + TINY)
    }

    #[inline]
    fn step(&self, from: f64, to: f64) -> Ball {
        Ball::rounded((to - from) * self.scale, 1.0).widened(2.0 * self.uncertainty)
    }

    #[inline]
    fn vector_area(&self, [o, a, b]: [&[f64]; 3]) -> [Ball; 3] {
        let edge = |to: &[f64]| {
            [
                self.step(o[0], to[0]),
                self.step(o[1], to[1]),
                self.step(o[2], to[2]),
            ]
        };
        let ([ax, ay, az], [bx, by, bz]) = (edge(a), edge(b));
        [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]
    }

    /// Returns the measure of a simplex.
    pub(crate) fn measure<'p>(&mut self, mut corners: impl Iterator<Item = &'p [f64]>) -> Ball {
        let (n, mut edges) = (self.dimension, std::mem::take(&mut self.edges));
        edges.clear();
        let first = corners.next().unwrap_or(&[]);
        for corner in corners {
            edges.extend(
                first
                    .iter()
                    .zip(corner)
                    .map(|(&from, &to)| self.step(from, to)),
            );
        }
        // Any multiple of an earlier edge may be taken away. What is left of the angles is `skew`.
        let (mut product, mut skew) = (self.share, 0.0);
        let least = |edge: &[Ball]| (length(edge).middle - length(edge).bound()).max(0.0);
        for start in (0..edges.len()).step_by(n) {
            let (earlier, edge) = edges[..start + n].split_at_mut(start);
            for other in earlier.chunks(n) {
                let ratio = dot(edge, other).middle / dot(other, other).middle;
                let ratio = Ball::exact(if ratio.is_finite() { ratio } else { 0.0 });
                edge.iter_mut()
                    .zip(other)
                    .for_each(|(x, &y)| *x = *x - ratio * y);
            }
            let cosine = |other: &[Ball]| dot(edge, other).size() / (least(edge) * least(other));
            skew += earlier
                .chunks(n)
                .map(|other| 2.0 * cosine(other).powi(2))
                .sum::<f64>();
            product = product * length(edge);
        }
        self.edges = edges;
        // The matrix of cosines has a determinant between `1 - skew` and 1, if `skew` is small.
        product.widened(product.size() * if skew < 0.25 { skew * MARGIN } else { 1.0 })
    }
}

impl Sheet<'_, f64> {
    pub(crate) fn ruler(&self) -> Ruler {
        Ruler::new(
            self.dimension,
            self.rank,
            self.coordinates,
            self.uncertainty,
        )
    }

    pub(crate) fn first_vertex(&self) -> &[f64] {
        self.vertex(self.indices[0])
    }

    /// Shows each simplex, with its signed measure in the ruler's units, to one of several tallies.
    /// They come back in order, and how the simplices are shared out depends on nothing else.
    pub(crate) fn tally<R: Send>(
        &self,
        ruler: &Ruler,
        progress: &Progress,
        start: impl Fn() -> R + Sync,
        add: impl Fn(&mut R, &[u32], Ball) + Sync,
    ) -> Result<Vec<R>, Error> {
        let count = self.face_count();
        progress.begin(count as u64);
        let chunk = |number: usize| {
            let (mut tally, mut ruler) = (start(), ruler.clone());
            let faces = number * CHUNK..count.min((number + 1) * CHUNK);
            progress.advance(faces.len() as u64)?;
            for face in faces {
                self.weigh(self.face(face), &mut ruler, |corners, w| {
                    add(&mut tally, corners, w)
                });
            }
            Ok(tally)
        };
        (0..count.div_ceil(CHUNK))
            .into_par_iter()
            .map(chunk)
            .collect()
    }

    #[inline]
    fn weigh(&self, face: &[u32], ruler: &mut Ruler, mut visit: impl FnMut(&[u32], Ball)) {
        let simplices = face.chunks_exact(self.rank + 1);
        if (self.dimension, self.rank) == (3, 2) {
            let area = |t: &[u32]| ruler.vector_area([t[0], t[1], t[2]].map(|v| self.vertex(v)));
            if simplices.len() == 1 {
                return visit(face, length(&area(face)) * ruler.share);
            }
            let add = |sum: [Ball; 3], part: [Ball; 3]| [0, 1, 2].map(|k| sum[k] + part[k]);
            let whole = simplices.clone().map(area).fold([Ball::default(); 3], add);
            let size = length(&whole);
            let normal = whole.map(|x| match size.middle > 2.0 * size.radius {
                true => Ball::rounded(x.middle / size.middle, 1.0)
                    .widened(4.0 * size.radius / size.middle),
                false => Ball::new(0.0, 1.0),
            });
            return simplices.for_each(|t| visit(t, dot(&area(t), &normal) * ruler.share));
        }
        let mut measure = |corners: &[u32]| ruler.measure(corners.iter().map(|&v| self.vertex(v)));
        if simplices.len() == 1 {
            return visit(face, measure(face));
        }
        // The face is flat, so the shadow of a facet has its sign. Uncertain vertices can change
        // that only for a facet whose measure is within a few radii of zero.
        let signs = self.shadow_signs(face);
        for (corners, sign) in simplices.zip(signs) {
            let size = measure(corners);
            visit(
                corners,
                Ball::new(
                    sign * size.middle,
                    size.radius * (2 * self.dimension + 1) as f64,
                ),
            );
        }
    }

    /// Returns the sign of each facet's shadow along the axis where the face's is largest.
    fn shadow_signs(&self, face: &[u32]) -> Vec<f64> {
        let n = self.dimension;
        let shadow = |facet: &[u32], axis: usize| -> Vec<Vec<f64>> {
            let point = |&v: &u32| [&self.vertex(v)[..axis], &self.vertex(v)[axis + 1..]].concat();
            facet.iter().map(point).collect()
        };
        let size = |points: Vec<Vec<f64>>| {
            let edges = points[1..]
                .iter()
                .flat_map(|p| p.iter().zip(&points[0]).map(|(x, o)| x - o));
            eliminate(n - 1, &mut edges.collect::<Vec<_>>())
        };
        let total = |axis| face.chunks(n).map(|facet| size(shadow(facet, axis))).sum();
        let totals: Vec<f64> = (0..n).map(total).collect();
        let axis = totals
            .iter()
            .position(|x| x.abs() == largest(&totals))
            .unwrap_or(0);
        let sign = |facet: &[u32]| {
            let points = shadow(facet, axis);
            let sign = orientation(&points.iter().map(Vec::as_slice).collect::<Vec<_>>());
            f64::from(sign) * totals[axis].signum()
        };
        face.chunks(n).map(sign).collect()
    }
}
