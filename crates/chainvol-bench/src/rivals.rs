//! The rivals' ways to a volume.

use chainvol_core::Chain;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::{Mat, Par};
use nalgebra::{DMatrix, SMatrix};
use parry3d_f64::math::Vector;

/// A 3D chain in parry's types.
pub(crate) fn parry_mesh(body: &Chain<'_>) -> (Vec<Vector>, Vec<[u32; 3]>) {
    let vertices = body
        .coordinates()
        .chunks_exact(3)
        .map(|p| Vector::new(p[0], p[1], p[2]));
    (vertices.collect(), body.indices().as_chunks().0.to_vec())
}

/// The sum of the first `count` cones from the origin, given a way to each determinant.
fn cones(body: &Chain<'_>, count: usize, determinant: impl FnMut(&[u32]) -> f64) -> f64 {
    let factorial: f64 = (1..=body.dimension()).map(|k| k as f64).product();
    body.facets().take(count).map(determinant).sum::<f64>() / factorial
}

/// The sum of the first so many cones.
pub(crate) type Volume = fn(&Chain<'_>, usize) -> f64;

pub(crate) const VOLUMES: [Volume; 3] = [nalgebra_fixed_volume, nalgebra_volume, faer_volume];

/// With the size compiled in and no allocation, for each size up to 32 that is timed.
fn nalgebra_fixed_volume(body: &Chain<'_>, count: usize) -> f64 {
    macro_rules! sizes {
        ($($n:literal)*) => {
            match body.dimension() {
                $($n => cones(body, count, |facet| {
                    let columns = std::array::from_fn(|k| {
                        body.vertex(facet[k]).try_into().expect("a vertex has that length")
                    });
                    SMatrix::<f64, $n, $n>::from_data(nalgebra::ArrayStorage(columns)).determinant()
                }),)*
                _ => nalgebra_volume(body, count),
            }
        };
    }
    sizes!(6 8 10 11 12 14 16 20 24 32)
}

fn nalgebra_volume(body: &Chain<'_>, count: usize) -> f64 {
    let n = body.dimension();
    cones(body, count, |facet| {
        let mut entries = Vec::with_capacity(n * n);
        facet
            .iter()
            .for_each(|&vertex| entries.extend_from_slice(body.vertex(vertex)));
        DMatrix::from_vec(n, n, entries).lu().determinant()
    })
}

/// In place, with its scratch memory reused.
fn faer_volume(body: &Chain<'_>, count: usize) -> f64 {
    let n = body.dimension();
    let (mut matrix, mut rows, mut inverse) =
        (Mat::<f64>::zeros(n, n), vec![0_usize; n], vec![0; n]);
    let mut memory = MemBuffer::new(lu_in_place_scratch::<usize, f64>(
        n,
        n,
        Par::Seq,
        Default::default(),
    ));
    cones(body, count, |facet| {
        for (column, &vertex) in facet.iter().enumerate() {
            matrix
                .col_as_slice_mut(column)
                .copy_from_slice(body.vertex(vertex));
        }
        let stack = MemStack::new(&mut memory);
        let (info, _) = lu_in_place(
            matrix.as_mut(),
            &mut rows,
            &mut inverse,
            Par::Seq,
            stack,
            Default::default(),
        );
        let sign = if info.transposition_count % 2 == 0 {
            1.0
        } else {
            -1.0
        };
        (0..n).fold(sign, |product, k| product * matrix[(k, k)])
    })
}
