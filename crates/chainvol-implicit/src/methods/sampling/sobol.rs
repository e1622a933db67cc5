//! Sobol's points (1967), in the unit cube and on a sphere. A random shift of their digits makes
//! each point uniform, and keeps the set even.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use chainvol_numeric::permutation::ones;

use super::random::Random;
use crate::model::cell::{MAX_DIMENSION, Point};

/// Points in a block: a power of two, and few enough to stay in the first-level cache.
pub(super) const BLOCK: usize = 256;
/// One coordinate chooses a cell, and the others a point in it.
const COORDINATES: usize = MAX_DIMENSION + 1;

/// For each coordinate after the first, a primitive polynomial over GF(2), as bits, and odd starting
/// values. Any such choice is equidistributed; these are Joe and Kuo's.
const RECURRENCES: [(u32, &[u32]); COORDINATES - 1] = [
    (0b11, &[1]),
    (0b111, &[1, 3]),
    (0b1011, &[1, 3, 1]),
    (0b1101, &[1, 1, 1]),
    (0b10011, &[1, 1, 3, 3]),
    (0b11001, &[1, 3, 5, 13]),
    (0b100101, &[1, 1, 5, 5, 17]),
    (0b101001, &[1, 1, 5, 5, 5]),
    (0b101111, &[1, 1, 7, 11, 19]),
    (0b110111, &[1, 1, 5, 1, 1]),
    (0b111011, &[1, 1, 1, 3, 11]),
    (0b111101, &[1, 3, 5, 5, 31]),
];

/// Returns, for each bit of an index, what it flips in a coordinate.
fn direction_numbers(coordinate: usize) -> [u32; 32] {
    let mut numbers = std::array::from_fn(|bit| 1 << (31 - bit));
    if let Some(&(polynomial, start)) = coordinate.checked_sub(1).map(|index| &RECURRENCES[index]) {
        let degree = start.len();
        for bit in 0..32 {
            numbers[bit] = match start.get(bit) {
                Some(odd) => odd << (31 - bit),
                None => (1..=degree)
                    .filter(|back| polynomial >> (degree - back) & 1 == 1)
                    .fold(numbers[bit - degree] >> degree, |sum, back| {
                        sum ^ numbers[bit - back]
                    }),
            };
        }
    }
    numbers
}

/// Maps `n - 1` coordinates in the unit cube to half of the sphere, keeping measure. The squared
/// length in each plane of two axes is a Beta variable, and the angle in it is uniform.
fn on_sphere(cube: &[f64]) -> Point {
    let (n, mut point, mut left) = (cube.len() + 1, Point::default(), 1.0);
    point[0] = 1.0;
    for axis in (0..n - 1).step_by(2) {
        // Opposite directions give the same line.
        let turn = if axis == 0 { 0.5 * TAU } else { TAU };
        let kept = match n - axis - 2 {
            0 => 0.0,
            // On a sphere in 3D the height is uniform.
            1 => {
                let height = 2.0 * cube[axis + 1] - 1.0;
                point[n - 1] = f64::sqrt(left) * height;
                height * height
            }
            2 => cube[axis + 1],
            4 => cube[axis + 1].sqrt(),
            rest => cube[axis + 1].powf(2.0 / rest as f64),
        };
        let (radius, (sine, cosine)) = (
            f64::sqrt(left * (1.0 - kept)),
            (turn * cube[axis]).sin_cos(),
        );
        (point[axis], point[axis + 1], left) = (radius * cosine, radius * sine, left * kept);
    }
    point
}

/// For each coordinate, its direction numbers, and its digits at each point of the first block.
static TABLES: LazyLock<[([u32; 32], [u32; BLOCK]); COORDINATES]> = LazyLock::new(|| {
    std::array::from_fn(|coordinate| {
        let numbers = direction_numbers(coordinate);
        (
            numbers,
            std::array::from_fn(|index| digits(&numbers, index)),
        )
    })
});

fn digits(numbers: &[u32; 32], index: usize) -> u32 {
    ones(index as u32).fold(0, |sum, bit| sum ^ numbers[bit])
}

/// Returns the number strictly between 0 and 1 that has these binary digits.
#[inline(always)]
pub(super) fn fraction(digits: u32) -> f64 {
    (f64::from(digits) + 0.5) / (1u64 << 32) as f64
}

/// One shifted sequence, read a block at a time.
pub(super) struct Sobol([u32; COORDINATES]);

impl Sobol {
    pub(super) fn new(random: &mut Random) -> Self {
        Self(std::array::from_fn(|_| random.bits() as u32))
    }

    /// Returns the digits of one coordinate of the points of a block.
    #[inline]
    pub(super) fn column(&self, block: usize, coordinate: usize) -> [u32; BLOCK] {
        let (numbers, first) = &TABLES[coordinate];
        let (shift, mut column) = (self.0[coordinate] ^ digits(numbers, block * BLOCK), *first);
        column.iter_mut().for_each(|digits| *digits ^= shift);
        column
    }

    /// Returns unit vectors on half of a sphere in `n` dimensions, from a block on.
    pub(super) fn directions(self, n: usize, first: usize) -> impl Iterator<Item = Point> {
        (first..).flat_map(move |block| {
            let columns = Vec::from_iter((1..n).map(|axis| self.column(block, axis - 1)));
            (0..BLOCK).map(move |at| {
                let mut cube = Point::default();
                (cube.iter_mut().zip(&columns)).for_each(|(x, column)| *x = fraction(column[at]));
                on_sphere(&cube[..n - 1])
            })
        })
    }
}
