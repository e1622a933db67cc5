//! A random fingerprint of a chain's boundary, which is zero when the chain is closed.
//!
//! Each vertex `v` gets a random number `x_v`, and each ridge the product of its vertices'
//! numbers, signed by its orientation. The sum over the boundary is a polynomial of degree
//! `n - 1` in the `x_v`, with one term for each unmatched ridge. Unless it has no terms, it
//! vanishes modulo the prime `p = 2^61 - 1` with probability at most `(n - 1) / p` (the
//! Schwartz-Zippel lemma).
//!
//! 2D and 3D need no sorting. In 2D an edge `(a, b)` adds `x_b - x_a`, of 64 bits each. In 3D a
//! triangle adds its signed area with its vertices at random points `(x_v, y_v)` of 63 bits: the
//! sum is an antisymmetric form of degree 2 whose coefficients are the unmatched edges.
//!
//! The numbers are not stored. They come from a mixer whose 384-bit key the operating system
//! draws once for each process, so no file can be made to suit them.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use chainvol_numeric::permutation::sort_is_odd;
use rayon::prelude::*;

use crate::MAX_DIMENSION;

const PRIME: u64 = (1 << 61) - 1;

/// Indices in one task: about 0.1 ms of work, against a few microseconds to hand it over.
const TASK: usize = 1 << 16;

/// The secret from which every random number of this process is made.
#[derive(Clone, Copy)]
pub(crate) struct Key([u64; 6]);

#[inline]
fn folded_product(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

impl Key {
    pub(crate) fn of_process() -> Self {
        static KEY: LazyLock<Key> = LazyLock::new(|| {
            let state = RandomState::new();
            Key(std::array::from_fn(|i| state.hash_one(i) | 1))
        });
        *KEY
    }

    /// Adds one word to a running hash.
    #[inline]
    pub(crate) fn absorb(&self, hash: u64, word: u64) -> u64 {
        folded_product(hash ^ word ^ self.0[0], self.0[1])
    }

    /// Returns two random words for a word.
    #[inline]
    pub(crate) fn words(&self, word: u64) -> [u64; 2] {
        let mixed = self.absorb(0, word);
        let [_, _, a, b, c, d] = self.0;
        [folded_product(mixed ^ a, b), folded_product(mixed ^ c, d)]
    }
}

/// Returns whether the boundary of the facets is zero, taking vertices by their indices.
pub(crate) fn is_closed(dimension: usize, indices: &[u32]) -> bool {
    let key = Key::of_process();
    let part = |indices: &[u32]| match dimension {
        2 => sum_of_edges(&key, indices),
        3 => sum_of_triangles(&key, indices),
        _ => sum_of_simplices(&key, dimension, indices),
    };
    let sum = if indices.len() <= TASK {
        part(indices)
    } else {
        let tasks = indices.par_chunks(TASK / dimension * dimension);
        tasks.map(part).reduce(|| 0, i128::wrapping_add)
    };
    match dimension {
        2 | 3 => sum == 0,
        _ => sum % i128::from(PRIME) == 0,
    }
}

fn sum_of_edges(key: &Key, indices: &[u32]) -> i128 {
    let number = |vertex: u32| i128::from(key.words(vertex.into())[0]);
    let edges = indices.chunks_exact(2);
    edges.map(|edge| number(edge[1]) - number(edge[0])).sum()
}

fn sum_of_triangles(key: &Key, indices: &[u32]) -> i128 {
    let point = |vertex: u32| {
        let [x, y] = key.words(vertex.into());
        [(x >> 1) as i64, (y >> 1) as i64]
    };
    let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
    indices.chunks_exact(3).fold(0, |sum: i128, triangle| {
        let (a, b, c) = (point(triangle[0]), point(triangle[1]), point(triangle[2]));
        sum.wrapping_add(product(b[0] - a[0], c[1] - a[1]) - product(c[0] - a[0], b[1] - a[1]))
    })
}

/// Returns a number below `2^61 + 8` that equals `a * b + c` modulo [`PRIME`], for arguments
/// below `2^62`.
#[inline]
fn multiply_add(a: u64, b: u64, c: u64) -> u64 {
    let whole = u128::from(a) * u128::from(b) + u128::from(c);
    let folded = (whole as u64 & PRIME) + (whole >> 61) as u64;
    (folded & PRIME) + (folded >> 61)
}

fn sum_of_simplices(key: &Key, dimension: usize, indices: &[u32]) -> i128 {
    let mut sorted = [0; MAX_DIMENSION];
    let sorted = &mut sorted[..dimension];
    let mut sum = 0;
    for facet in indices.chunks_exact(dimension) {
        sorted.copy_from_slice(facet);
        let Some(even) = sort_with_parity(sorted) else {
            continue;
        };
        // Horner's rule for the alternating sum of the products that leave one vertex out.
        let (mut boundary, mut product) = (0, 1);
        for (i, &vertex) in sorted.iter().enumerate() {
            let number = key.words(vertex.into())[0] >> 3;
            let term = [product, 2 * PRIME - product][i % 2];
            boundary = multiply_add(boundary, number, term);
            product = multiply_add(product, number, 0);
        }
        sum += i128::from(boundary) * if even { 1 } else { -1 };
    }
    sum
}

/// Sorts a simplex's vertices, and returns whether that took an even number of swaps. Returns
/// `None` if a vertex is repeated: such a simplex is zero as a chain.
#[inline]
pub(crate) fn sort_with_parity(vertices: &mut [u32]) -> Option<bool> {
    let odd = sort_is_odd(vertices);
    let repeated = vertices.windows(2).any(|pair| pair[0] == pair[1]);
    (!repeated).then_some(!odd)
}
