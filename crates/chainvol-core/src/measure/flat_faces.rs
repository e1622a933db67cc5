//! The measure of flat faces of several facets, outside 3D. Clipping makes such faces.
//!
//! A face's facets may overlap with opposite signs, so it measures the length of its vector area.
//! Entry `k` of that is the signed volume of the face's shadow along axis `k`.

use crate::model::rounding::{Compensated, UNIT, largest, rescaled_number};
use crate::{Bounded, Cancelled, Chain, Faces, SumOptions};

pub(crate) fn surface(faces: &Faces<'_>, options: &SumOptions) -> Result<Bounded<f64>, Cancelled> {
    let (chain, n) = (faces.chain(), faces.chain().dimension());
    let (mut sum, mut bound, mut simplices) = (Compensated::default(), 0.0, Vec::new());
    for facets in (0..faces.face_count()).map(|face| faces.facets_of(face)) {
        let indices = &chain.indices()[facets.start * n..facets.end * n];
        if facets.len() < 2 {
            simplices.extend(indices);
            continue;
        }
        let mut entries = Vec::with_capacity(n);
        for axis in 0..n {
            let entry = shadow(chain, indices, axis, options)?;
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
