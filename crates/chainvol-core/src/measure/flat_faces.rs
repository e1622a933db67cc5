//! The measure of flat faces of several facets: polygons, and the caps that clipping makes.
//!
//! A face's facets may overlap with opposite signs, so it measures the length of its vector area.
//! Entry `k` of that is the signed volume of the face's shadow along axis `k`.

use std::ops::Range;

use chainvol_numeric::Compensated;
use chainvol_numeric::rounding::{UNIT, largest};

use super::lanes::Indexed;
use super::setup::Frame;
use super::sum::measure;
use super::surface::vector_area::VectorArea;
use super::surface::{Area, Units};
use crate::model::chunks::in_chunks;
use crate::model::rounding::rescaled_number;
use crate::{Bounded, Cancelled, Chain, Faces, Measures, SumOptions};

impl Faces<'_> {
    /// Returns what [`crate::ClosedChain::measure`] and [`Faces::surface`] do, in fewer passes, for faces
    /// that are known to close.
    #[doc(hidden)]
    pub fn measure_with_surface(
        &self,
        options: &SumOptions,
    ) -> Result<(Measures, Bounded<f64>), Cancelled> {
        match measure(self.chain(), options, self.are_simplices())? {
            (measures, Some(surface)) => Ok((measures, surface)),
            (measures, None) => Ok((measures, self.surface(options)?)),
        }
    }

    /// As [`Chain::surface`], but a polygon counts as the length of its vector area, so that the
    /// fan of a concave face is not overcounted.
    ///
    /// # Errors
    /// [`Cancelled`] if `options.progress` is cancelled.
    pub fn surface(&self, options: &SumOptions) -> Result<Bounded<f64>, Cancelled> {
        let chain = self.chain();
        if self.are_simplices() {
            return chain.surface(options);
        }
        if chain.dimension() != 3 {
            return beyond_3d(self, options);
        }
        let units = Units::new(Frame::whole(&Indexed::of(chain)).widest(), options);
        let faces = |faces: Range<usize>| {
            let mut area = Area::default();
            for face in faces {
                let (length, error) = VectorArea::of_face(self, face, &units).length();
                area.add(length, error);
            }
            area
        };
        let mut area = Area::default();
        in_chunks(self.face_count(), &options.progress, &faces, |part| {
            area.merge(part)
        })?;
        Ok(area.finish(3, units.exponent))
    }

    /// Returns a face's vector area, in any dimension.
    ///
    /// # Errors
    /// [`Cancelled`] if `options.progress` is cancelled.
    #[doc(hidden)]
    pub fn shadows(
        &self,
        face: usize,
        options: &SumOptions,
    ) -> Result<Vec<Bounded<f64>>, Cancelled> {
        let (chain, facets, n) = (self.chain(), self.facets_of(face), self.chain().dimension());
        let indices = &chain.indices()[facets.start * n..facets.end * n];
        let entry = |axis| {
            let mut entry = shadow(chain, indices, axis, options)?;
            entry.value *= [1.0, -1.0][axis % 2];
            Ok(entry)
        };
        (0..n).map(entry).collect()
    }
}

fn beyond_3d(faces: &Faces<'_>, options: &SumOptions) -> Result<Bounded<f64>, Cancelled> {
    let (chain, n) = (faces.chain(), faces.chain().dimension());
    let (mut sum, mut bound, mut simplices) = (Compensated::default(), 0.0, Vec::new());
    for face in 0..faces.face_count() {
        let facets = faces.facets_of(face);
        if facets.len() < 2 {
            simplices.extend(&chain.indices()[facets.start * n..facets.end * n]);
            continue;
        }
        let mut entries = Vec::with_capacity(n);
        for entry in faces.shadows(face, options)? {
            entries.push(entry.value);
            bound += entry.bound;
        }
        let most = largest(&entries).max(f64::MIN_POSITIVE);
        let length = entries
            .iter()
            .map(|x| (x / most).powi(2))
            .sum::<f64>()
            .sqrt()
            * most;
        sum.add(length);
        bound += (n + 4) as f64 * UNIT * length;
    }
    let rest = Chain::from_valid(n, chain.coordinates(), simplices).surface(options)?;
    sum.add(rest.value);
    Ok(rescaled_number(
        sum.high,
        bound + rest.bound + 2.0 * UNIT * sum.high,
        0,
    ))
}

/// Sums the signed volumes of some facets with one coordinate left out.
fn shadow(
    chain: &Chain<'_>,
    indices: &[u32],
    axis: usize,
    options: &SumOptions,
) -> Result<Bounded<f64>, Cancelled> {
    let n = chain.dimension();
    if n == 2 {
        let (mut sum, mut size) = (Compensated::default(), 0.0);
        for edge in indices.chunks_exact(2) {
            let run = chain.vertex(edge[1])[1 - axis] - chain.vertex(edge[0])[1 - axis];
            sum.add(run);
            size += run.abs();
        }
        let moved = indices.len() as f64 * options.uncertainty;
        return Ok(Bounded::new(sum.high, 3.0 * UNIT * size + moved));
    }
    let mut vertices = indices.to_vec();
    vertices.sort_unstable();
    vertices.dedup();
    let mut coordinates = Vec::with_capacity(vertices.len() * (n - 1));
    for point in vertices.iter().map(|&vertex| chain.vertex(vertex)) {
        coordinates.extend(point[..axis].iter().chain(&point[axis + 1..]));
    }
    let mut boundary = Vec::with_capacity(indices.len() * (n - 1));
    for facet in indices.chunks_exact(n) {
        for omitted in 0..n {
            let (start, others) = (
                boundary.len(),
                facet[..omitted].iter().chain(&facet[omitted + 1..]),
            );
            boundary.extend(others.map(|vertex| vertices.partition_point(|v| v < vertex) as u32));
            boundary.swap(start, start + omitted % 2);
        }
    }
    let volume_only = SumOptions {
        moments: crate::Moments::Volume,
        ..options.clone()
    };
    let shadow = Chain::from_valid(n - 1, coordinates, boundary).assume_closed();
    Ok(shadow.measure(&volume_only)?.volume)
}
