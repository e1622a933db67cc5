//! Bodies whose measures are known, in any dimension.

use std::cmp::Reverse;

use chainvol_numeric::permutation::{adjacent_swaps, next_arrangement, sort_is_odd};

use crate::{Chain, ClosedChain, MAX_DIMENSION, VertexSet};

/// The most facets that a shape may have unless [`Shape::build`] is told otherwise.
pub const MAX_FACETS: u64 = 10_000_000;

/// A kind of body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// See [`cube`].
    Cube,
    /// See [`cross_polytope`].
    CrossPolytope,
    /// See [`simplex`].
    Simplex,
    /// See [`sphere`]; the number is its level.
    Sphere(u32),
}

/// Why a shape was not made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// The dimension is outside 2 to [`MAX_DIMENSION`].
    #[error("the dimension is {0}; it must be from 2 to {MAX_DIMENSION}")]
    Dimension(usize),
    /// It would have too many facets.
    #[error(
        "the shape would have {} facets, over the limit of {limit}; \
         lower the dimension or the level, or raise the limit",
        if facets.is_finite() { format!("{facets:.2e}") } else { "over 1e308".to_owned() }
    )]
    #[non_exhaustive]
    TooLarge {
        /// How many it would have.
        facets: f64,
        /// The limit in force.
        limit: u64,
    },
}

/// The unit cube `[0, 1]^n`, in `2 n (n - 1)!` facets, each side in walk order.
///
/// # Errors
/// As [`Shape::build`], with the limit [`MAX_FACETS`]. So for the other three.
pub fn cube(dimension: usize) -> Result<ClosedChain<'static>, ShapeError> {
    Shape::Cube.build(dimension, MAX_FACETS)
}

/// The hull of the points `±e_k`, of volume `2^n / n!`, in `2^n` facets in walk order.
pub fn cross_polytope(dimension: usize) -> Result<ClosedChain<'static>, ShapeError> {
    Shape::CrossPolytope.build(dimension, MAX_FACETS)
}

/// The hull of the origin and the points `e_k`, of volume `1 / n!`.
pub fn simplex(dimension: usize) -> Result<ClosedChain<'static>, ShapeError> {
    Shape::Simplex.build(dimension, MAX_FACETS)
}

/// A polytope inscribed in the unit sphere: an icosahedron in 3D and a cross-polytope otherwise,
/// with each edge cut into `2^level` pieces. Level 8 in 3D has 1,310,720 triangles.
pub fn sphere(dimension: usize, level: u32) -> Result<ClosedChain<'static>, ShapeError> {
    Shape::Sphere(level).build(dimension, MAX_FACETS)
}

impl Shape {
    /// Makes the shape's outward boundary.
    ///
    /// # Errors
    /// [`ShapeError`], before any work, if the dimension is out of range or there would be over
    /// `max_facets` facets. No limit above `2^31` has effect, as indices have 32 bits.
    pub fn build(
        self,
        dimension: usize,
        max_facets: u64,
    ) -> Result<ClosedChain<'static>, ShapeError> {
        let n = dimension;
        if !(2..=MAX_DIMENSION).contains(&n) {
            return Err(ShapeError::Dimension(n));
        }
        let (facets, limit) = (self.facet_count(n), max_facets.min(1 << 31));
        let mut indices = Vec::new();
        if facets > limit as f64 || indices.try_reserve_exact(facets as usize * n).is_err() {
            return Err(ShapeError::TooLarge { facets, limit });
        }
        let coordinates = match self {
            Self::Cube => write_cube(n, &mut indices),
            Self::CrossPolytope => write_cross_polytope(n, &mut indices),
            Self::Simplex => write_simplex(n, &mut indices),
            Self::Sphere(level) => write_sphere(n, 1 << level, &mut indices),
        };
        Ok(Chain::from_valid(n, coordinates, indices).assume_closed())
    }

    fn facet_count(self, n: usize) -> f64 {
        let orthants = (n as f64).exp2();
        match self {
            Self::Cube => 2.0 * chainvol_numeric::rounding::factorial(n).0,
            Self::CrossPolytope => orthants,
            Self::Simplex => (n + 1) as f64,
            Self::Sphere(level) => {
                (if n == 3 { 20.0 } else { orthants }) * (f64::from(level) * (n - 1) as f64).exp2()
            }
        }
    }
}

/// Appends a facet, with its first two vertices swapped if `reversed`.
fn push(indices: &mut Vec<u32>, facet: impl IntoIterator<Item = u32>, reversed: bool) {
    let start = indices.len();
    indices.extend(facet);
    indices.swap(start, start + usize::from(reversed));
}

/// Vertex `v` has the bits of `v` for coordinates. A facet is a path along the edges of one side.
fn write_cube(n: usize, indices: &mut Vec<u32>) -> Vec<f64> {
    let swaps = adjacent_swaps(n - 1);
    for side in 0..2 * n {
        let (fixed, upper) = (side / 2, side % 2 == 1);
        let mut axes: Vec<usize> = (0..n).filter(|&axis| axis != fixed).collect();
        for step in 0..=swaps.len() {
            let start = u32::from(upper) << fixed;
            let path = axes.iter().scan(start, |vertex, axis| {
                *vertex |= 1 << axis;
                Some(*vertex)
            });
            push(
                indices,
                [start].into_iter().chain(path),
                upper == ((fixed + step) % 2 == 1),
            );
            if let Some(&k) = swaps.get(step) {
                axes.swap(k, k + 1);
            }
        }
    }
    (0..1_u32 << n)
        .flat_map(|vertex| (0..n).map(move |k| f64::from(vertex >> k & 1)))
        .collect()
}

/// Vertices `2k` and `2k + 1` are `e_k` and `-e_k`. The facets' signs follow a Gray code.
fn write_cross_polytope(n: usize, indices: &mut Vec<u32>) -> Vec<f64> {
    for step in 0..1_u64 << n {
        let signs = step ^ (step >> 1);
        let facet = (0..n).map(|k| 2 * k as u32 + (signs >> (n - 1 - k) & 1) as u32);
        push(indices, facet, step % 2 == 1);
    }
    let mut coordinates = vec![0.0; 2 * n * n];
    for k in 0..n {
        (coordinates[2 * k * n + k], coordinates[(2 * k + 1) * n + k]) = (1.0, -1.0);
    }
    coordinates
}

fn write_simplex(n: usize, indices: &mut Vec<u32>) -> Vec<f64> {
    for omitted in 0..=n as u32 {
        push(
            indices,
            (0..=n as u32).filter(|&vertex| vertex != omitted),
            omitted % 2 == 1,
        );
    }
    (0..=n)
        .flat_map(|vertex| (1..=n).map(move |k| f64::from(vertex == k)))
        .collect()
}

/// The vertices are the cyclic shifts of `(0, ±1, ±φ)`; neighbours are 2 apart.
fn write_icosahedron(indices: &mut Vec<u32>) -> Vec<f64> {
    let golden = 1.0_f64.midpoint(5.0_f64.sqrt());
    let point = |vertex: u32| {
        let mut point = [
            0.0,
            [1.0, -1.0][vertex as usize % 2],
            [golden, -golden][vertex as usize / 2 % 2],
        ];
        point.rotate_left(vertex as usize / 4);
        point
    };
    let near = |a, b| {
        point(a)
            .iter()
            .zip(point(b))
            .map(|(x, y)| (x - y).powi(2))
            .sum::<f64>()
            < 5.0
    };
    for [a, b, c] in (0..12 * 12 * 12).map(|k| [k / 144, k / 12 % 12, k % 12]) {
        if a < b && b < c && near(a, b) && near(b, c) && near(a, c) {
            let cone = crate::Lu::new(3, [a, b, c].map(point).as_flattened());
            push(indices, [a, b, c], cone.determinant() < 0.0);
        }
    }
    (0..12).flat_map(point).collect()
}

/// Cuts each facet of a coarse body into `cuts^(n-1)` by Freudenthal's rule, and pushes the new
/// vertices out to the sphere.
///
/// A facet is the set `cuts >= y_1 >= ... >= y_(n-1) >= 0`. Its pieces are the paths that start at
/// a grid point, take one unit step along each axis in turn, and are folded into that set by
/// sorting their coordinates.
fn write_sphere(n: usize, cuts: u32, indices: &mut Vec<u32>) -> Vec<f64> {
    let mut coarse = Vec::new();
    let corners = if n == 3 {
        write_icosahedron(&mut coarse)
    } else {
        write_cross_polytope(n, &mut coarse)
    };
    let mut vertices = VertexSet::new(n);
    let (mut point, mut steps, mut piece) = (vec![0.0; n], Vec::new(), Vec::new());
    for facet in coarse.chunks_exact_mut(n) {
        // Neighbours then add a shared vertex's terms in the same order, to the same bits.
        let reversed = sort_is_odd(facet);
        let mut vertex_at = |y: &[u32]| {
            point.fill(0.0);
            for (k, &corner) in facet.iter().enumerate() {
                let weight = k.checked_sub(1).map_or(cuts, |k| y[k]) - y.get(k).unwrap_or(&0);
                for (x, corner) in point.iter_mut().zip(&corners[corner as usize * n..]) {
                    *x += f64::from(weight) * corner;
                }
            }
            let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
            point.iter_mut().for_each(|x| *x /= length);
            vertices.insert(&point)
        };
        let (mut cell, mut start, mut y) = (vec![0; n - 1], Vec::new(), Vec::new());
        loop {
            start.clear();
            start.extend(cell.iter().rev());
            loop {
                steps.clear();
                steps.extend(
                    start
                        .iter()
                        .enumerate()
                        .map(|(step, &x)| (Reverse(x), step)),
                );
                let folded = sort_is_odd(&mut steps);
                piece.clear();
                for taken in 0..n {
                    y.clear();
                    y.extend(
                        steps
                            .iter()
                            .map(|&(x, step): &(Reverse<u32>, _)| x.0 + u32::from(step < taken)),
                    );
                    piece.push(vertex_at(&y));
                }
                push(indices, piece.iter().copied(), reversed != folded);
                if !next_arrangement(&mut start) {
                    break;
                }
            }
            let has_room = |&k: &usize| cell[k] < k.checked_sub(1).map_or(cuts - 1, |k| cell[k]);
            let Some(k) = (0..n - 1).rev().find(has_room) else {
                break;
            };
            cell[k] += 1;
            cell[k + 1..].fill(0);
        }
    }
    vertices.into_coordinates()
}
