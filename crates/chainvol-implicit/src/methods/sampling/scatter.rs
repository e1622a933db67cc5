//! Lines through one centre, in directions that a Sobol sequence spreads evenly over the sphere.
//!
//! The sum is that of `rays`, with equal weights. It converges slowly, but does not need the
//! integrand to be smooth, so it wins on creases and in the highest dimensions.

use std::f64::consts::TAU;

use super::crossings::Line;
use super::frame::{Frame, Random, map};
use super::rays::sphere_area;
use crate::model::cell::{MAX_DIMENSION, Point};
use crate::model::error::Result;

/// For each coordinate after the first, a primitive polynomial over GF(2), as bits, and odd starting
/// values. Any such choice is equidistributed; these are Joe and Kuo's.
const RECURRENCES: [(u32, &[u32]); MAX_DIMENSION - 2] = [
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

/// Unit vectors on half of a sphere, from a Sobol sequence with a random shift.
pub(super) struct Directions {
    index: u32,
    /// For each coordinate, its value and its direction numbers.
    states: Vec<(u32, [u32; 32])>,
}

impl Directions {
    /// Starts at index `first`, in `n` dimensions.
    pub(super) fn new(n: usize, first: u32, random: &mut Random) -> Self {
        let start = |coordinate: usize| {
            let numbers = direction_numbers(coordinate);
            let set = (0..32).filter(|bit| (first ^ first >> 1) >> bit & 1 == 1);
            let shift = (random.uniform() * f64::from(u32::MAX)) as u32;
            (set.fold(shift, |sum, bit| sum ^ numbers[bit]), numbers)
        };
        Self {
            index: first,
            states: (0..n - 1).map(start).collect(),
        }
    }

    pub(super) fn draw(&mut self) -> Point {
        let mut cube = Point::default();
        for ((state, numbers), coordinate) in self.states.iter_mut().zip(&mut cube) {
            *coordinate = (f64::from(*state) + 0.5) / (1u64 << 32) as f64;
            // In Gray code order, one bit of the index changes at a time.
            *state ^= numbers[self.index.trailing_ones() as usize % 32];
        }
        self.index = self.index.wrapping_add(1);
        on_sphere(&cube[..self.states.len()])
    }
}

/// Casts slice `slice.0` of `slice.1` of about `lines` lines.
pub(super) fn cast(
    frame: &Frame,
    lines: f64,
    slice: (usize, usize),
    random: &mut Random,
    emit: &mut dyn FnMut(Line) -> Result<()>,
) -> Result<()> {
    let n = frame.dimension();
    let axes = &frame.axes * random.rotation(n);
    // The sequence is evenest at powers of two, so the count is a sum of at most three.
    let count = (lines as u64).clamp(8, u32::MAX.into());
    let count = count >> (count.ilog2() - 2) << (count.ilog2() - 2);
    let weight = 0.5 * sphere_area(n) * frame.scale() / count as f64;
    let [first, end] = [slice.0, slice.0 + 1].map(|at| count * at as u64 / slice.1 as u64);
    let mut directions = Directions::new(n, first as u32, random);
    (first..end).try_for_each(|_| {
        emit(Line::through(
            frame,
            map(Point::default(), &axes, &directions.draw()),
            weight,
        ))
    })
}
