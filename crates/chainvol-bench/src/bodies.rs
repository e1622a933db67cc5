//! The bodies that are timed.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use chainvol_core::{Chain, ClosedChain, Lu, shapes};
use nalgebra::DMatrix;

/// Numbers in `[0, 1)` from a fixed seed (a 64-bit linear congruential generator).
fn uniform() -> impl FnMut() -> f64 {
    let mut state = 1986_u64;
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    }
}

/// Turns a body at random, and moves it a little off the origin, so that no matrix has zeros to skip.
pub(crate) fn turned(body: &Chain<'_>) -> ClosedChain<'static> {
    let (n, mut random) = (body.dimension(), uniform());
    let mut turn = DMatrix::from_fn(n, n, |_, _| random() - 0.5).qr().q();
    if Lu::new(n, turn.as_slice()).determinant() < 0.0 {
        turn.swap_columns(0, 1);
    }
    let points = turn * DMatrix::from_column_slice(n, body.vertex_count(), body.coordinates());
    closed(
        n,
        points.iter().map(|x| x + 0.1).collect(),
        body.indices().to_vec(),
    )
}

fn closed(n: usize, coordinates: Vec<f64>, indices: Vec<u32>) -> ClosedChain<'static> {
    Chain::new(n, coordinates, indices)
        .expect("valid arrays")
        .close()
        .expect("a closed body")
}

type Named = (&'static str, ClosedChain<'static>);

/// Five meshes of about 1.3 million triangles each.
pub(crate) fn meshes() -> &'static [Named] {
    static MESHES: LazyLock<[Named; 5]> = LazyLock::new(|| {
        let round = shapes::sphere(3, 8).expect("within the limit");
        let sphere = turned(&round);
        let flatten = |[x, y, z]: [f64; 3]| {
            let most = x.abs().max(y.abs()).max(z.abs());
            [x, y, 0.01 * z].map(|along| along / most + 0.1)
        };
        [
            ("torus", turned(&bumpy_torus())),
            ("plate", mapped(&round, flatten)),
            ("far", mapped(&sphere, |point| point.map(|x| x + 1000.0))),
            ("shuffled", shuffled(&sphere)),
            ("sphere", sphere),
        ]
    });
    &*MESHES
}

/// Moves each vertex of a body in 3D.
pub(crate) fn mapped(body: &Chain<'_>, map: impl Fn([f64; 3]) -> [f64; 3]) -> ClosedChain<'static> {
    let points = body.coordinates().as_chunks().0.iter().copied();
    closed(3, points.flat_map(map).collect(), body.indices().to_vec())
}

/// A torus with a thousand steep bumps.
fn bumpy_torus() -> ClosedChain<'static> {
    const ROUND: u32 = 1144;
    const TUBE: u32 = ROUND / 2;
    let (mut coordinates, mut indices) = (Vec::new(), Vec::new());
    let vertex = |i: u32, j: u32| i % ROUND * TUBE + j % TUBE;
    for (i, j) in (0..ROUND * TUBE).map(|k| (k / TUBE, k % TUBE)) {
        let [u, v] = [(i, ROUND), (j, TUBE)].map(|(k, n)| TAU * f64::from(k) / f64::from(n));
        let radius = 1.0 + 0.12 * (40.0 * u).sin() * (13.0 * v).sin();
        let out = 3.0 + radius * v.cos();
        coordinates.extend([out * u.cos(), out * u.sin(), radius * v.sin()]);
        let (near, far) = (vertex(i, j), vertex(i + 1, j + 1));
        indices.extend([near, vertex(i + 1, j), far, near, far, vertex(i, j + 1)]);
    }
    closed(3, coordinates, indices)
}

/// A body in walk order: the cube up to 8 dimensions, and above that the hull of regular simplices
/// in orthogonal subspaces, as many as keep it within 65,536 facets. Up to 16 dimensions those are
/// segments, and the hull is the cross-polytope.
pub(crate) fn in_walk_order(n: usize) -> ClosedChain<'static> {
    if n <= 8 {
        return turned(&shapes::cube(n).expect("within the limit"));
    }
    let split = |parts: usize| (0..parts).map(|k| (n + k) / parts).collect::<Vec<_>>();
    let fits =
        |sizes: &Vec<usize>| sizes.iter().map(|&m| (m + 1) as f64).product::<f64>() <= 65536.0;
    turned(&hull_of_simplices(
        &(1..=n)
            .rev()
            .map(split)
            .find(fits)
            .expect("one simplex fits"),
    ))
}

/// A facet leaves out one vertex of each simplex; the choices follow a reflected Gray code.
fn hull_of_simplices(sizes: &[usize]) -> ClosedChain<'static> {
    let n: usize = sizes.iter().sum();
    let (mut coordinates, mut firsts, mut axis) = (Vec::new(), Vec::new(), 0);
    for &m in sizes {
        firsts.push(coordinates.len() / n);
        let apex = (1.0 - ((m + 1) as f64).sqrt()) / m as f64;
        let centre = (1.0 + apex) / (m + 1) as f64;
        for vertex in 0..=m {
            let mut point = vec![0.0; n];
            for k in 0..m {
                point[axis + k] = if vertex == 0 {
                    apex
                } else {
                    f64::from(vertex == k + 1)
                } - centre;
            }
            coordinates.extend(point);
        }
        axis += m;
    }
    let mut indices = Vec::new();
    for step in 0..sizes.iter().map(|m| m + 1).product() {
        let (start, mut rest, mut parity): (usize, usize, usize) = (indices.len(), step, 0);
        for (&m, &first) in sizes.iter().zip(&firsts) {
            let digit = rest % (m + 1);
            rest /= m + 1;
            let omitted = if rest % 2 == 0 { digit } else { m - digit };
            indices.extend(
                (0..=m)
                    .filter(|&k| k != omitted)
                    .map(|k| (first + k) as u32),
            );
            parity += omitted;
        }
        indices.swap(start, start + parity % 2);
    }
    closed(n, coordinates, indices)
}

/// The same facets in random order.
pub(crate) fn shuffled(body: &Chain<'_>) -> ClosedChain<'static> {
    let (mut facets, mut random) = (body.facets().collect::<Vec<_>>(), uniform());
    for last in (1..facets.len()).rev() {
        facets.swap(last, (random() * (last + 1) as f64) as usize);
    }
    closed(
        body.dimension(),
        body.coordinates().to_vec(),
        facets.concat(),
    )
}

/// A wavy outline of a million points.
pub(crate) fn ring() -> Vec<[f64; 2]> {
    let point = |k: u32| {
        let angle = TAU * f64::from(k) / 1e6;
        let radius = 1.0 + 0.2 * (7.0 * angle).sin();
        [3.0 + radius * angle.cos(), 2.0 + radius * angle.sin()]
    };
    (0..1_000_000).map(point).collect()
}
