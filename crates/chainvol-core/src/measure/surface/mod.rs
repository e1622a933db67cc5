//! The measure of a boundary itself: a facet with edges `E` measures `sqrt(det(E^T E)) / (n-1)!`.
//!
//! The root is found as the product of the edges' lengths after Gram–Schmidt, which does not
//! square the condition number as `E^T E` would.

pub(crate) mod vector_area;

use std::ops::Range;

use chainvol_numeric::rounding::{MARGIN, UNIT, factorial, power_of_two, shifted};
use chainvol_numeric::{Compensated, two_sum};

use crate::measure::lanes::{Double, Facets, Hadamard, Indexed, Lanes, Real, on_lanes};
use crate::measure::setup::{Frame, uncertainty};
use crate::model::chunks::in_chunks;
use crate::model::rounding::{SQUARE_FLOOR, rescaled_number};
use crate::{Backend, Bounded, Cancelled, Chain, SumOptions};

/// A surface that rounding leaves less well known than this is summed again in double words.
const GOAL: f64 = 1e-10;

/// Lengths below this are not resolved: it is well above the root of [`SQUARE_FLOOR`].
pub(crate) const LEAST_LENGTH: f64 = power_of_two(-390);

/// Lengths in units of `2^exponent`, the same on every axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub(crate) exponent: i32,
    /// Coordinates shrink before they are subtracted, and grow after, so neither overflows.
    shrink: f64,
    grow: f64,
    /// How far an edge can be off, beyond the rounding of the arithmetic.
    pub(crate) edge_uncertainty: f64,
    backend: Backend,
}

impl Units {
    pub(crate) fn new(exponent: i32, options: &SumOptions) -> Self {
        let scale = power_of_two(-exponent);
        Self {
            exponent,
            shrink: scale.min(1.0),
            grow: scale.max(1.0),
            edge_uncertainty: 2.0 * (uncertainty(options) * scale) + LEAST_LENGTH,
            backend: options.backend,
        }
    }

    pub(crate) fn difference(&self, to: f64, from: f64) -> f64 {
        (to * self.shrink - from * self.shrink) * self.grow
    }
}

/// `(n - 1)!` times a surface, in [`Units`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Area {
    sum: Compensated,
    error: f64,
}

impl Area {
    pub(crate) fn add(&mut self, term: f64, error: f64) {
        self.sum.add(term);
        self.error += error;
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.sum.merge(other.sum);
        self.error += other.error;
    }

    pub(crate) fn upper_limit(self) -> f64 {
        (self.sum.high + self.error) * MARGIN
    }

    /// Whether the surface is known well enough to need no second attempt.
    pub(crate) fn is_tight(self) -> bool {
        self.error <= GOAL * self.sum.high && self.error.is_finite()
    }

    pub(crate) fn finish(self, n: usize, exponent: i32) -> Bounded<f64> {
        let (factorial, factorial_error) = factorial(n - 1);
        let kept_apart = chainvol_numeric::rounding::exponent_above(factorial);
        let divisor = shifted(factorial, -kept_apart);
        let bound = self.error + (3.0 * UNIT + factorial_error) * self.sum.high;
        let exponent = (n - 1) as i32 * exponent - kept_apart;
        rescaled_number(self.sum.high / divisor, bound / divisor, exponent)
    }
}

impl Chain<'_> {
    /// Returns the sum of the facets' own measures: the perimeter in 2D, the area in 3D. The chain
    /// need not be closed. The bound covers `options.uncertainty`.
    ///
    /// # Errors
    /// [`Cancelled`] if `options.progress` is cancelled.
    pub fn surface(&self, options: &SumOptions) -> Result<Bounded<f64>, Cancelled> {
        let facets = Indexed::of(self);
        let exponent = Frame::sampled(&facets).widest();
        self.surface_from(sum(&facets, exponent, false, options)?, exponent, options)
    }

    /// Finishes a first sum, in units of `2^exponent`, or sums again if that is poorly known.
    pub(crate) fn surface_from(
        &self,
        mut area: Area,
        mut exponent: i32,
        options: &SumOptions,
    ) -> Result<Bounded<f64>, Cancelled> {
        if !area.is_tight() {
            let facets = Indexed::of(self);
            exponent = Frame::whole(&facets).widest();
            area = sum(&facets, exponent, true, options)?;
        }
        Ok(area.finish(self.dimension(), exponent))
    }
}

/// Sums every facet in units of `2^exponent`; in double-word arithmetic if `extended`.
pub(crate) fn sum(
    facets: &impl Facets,
    exponent: i32,
    extended: bool,
    options: &SumOptions,
) -> Result<Area, Cancelled> {
    let (units, mut area) = (Units::new(exponent, options), Area::default());
    let part = |range| sum_range(facets, range, units, extended);
    in_chunks(facets.count(), &options.progress, &part, |part| {
        area.merge(part)
    })?;
    Ok(area)
}

pub(crate) fn sum_range<F: Facets>(
    facets: &F,
    range: Range<usize>,
    units: Units,
    extended: bool,
) -> Area {
    let backend = units.backend;
    match (facets.dimension(), extended, facets.indexed()) {
        (3, false, Some(facets)) => {
            on_lanes!(backend, zero => small::<_, 3>(zero, &facets, range, units))
        }
        (3.., false, Some(facets)) => on_lanes!(backend, zero => any(zero, &facets, range, units)),
        (3.., true, Some(facets)) => {
            on_lanes!(backend, zero => any(Double::exactly(zero), &facets, range, units))
        }
        _ => on_lanes!(backend, zero => small::<_, 2>(zero, facets, range, units)),
    }
}

/// The lanes of an [`Area`].
struct Sums<L: Lanes>([L; 3]);

impl<L: Lanes> Sums<L> {
    #[inline(always)]
    fn new(zero: L) -> Self {
        Self([zero; 3])
    }

    #[inline(always)]
    fn add(&mut self, (value, error): (L, L)) {
        self.add_exactly(value);
        self.0[2] += error;
    }

    #[inline(always)]
    fn add_exactly(&mut self, value: L) {
        let (sum, lost) = two_sum(self.0[0], value);
        (self.0[0], self.0[1]) = (sum, self.0[1] + lost);
    }

    #[inline(always)]
    fn total(self) -> Area {
        let mut area = Area {
            error: self.0[2].reduce_sum(),
            ..Area::default()
        };
        for &term in self.0[0].as_slice().iter().chain(self.0[1].as_slice()) {
            area.sum.add(term);
        }
        area
    }
}

/// The lanes of the [`Area`] of triangles in 3D.
pub(crate) struct TriangleSums<L: Lanes> {
    sums: Sums<L>,
    /// The latest squared lengths, and the lengths of the block before. A root is taken a block
    /// late and added a block after that, so that nothing waits for it.
    squares: L,
    lengths: L,
    /// The sum of the cross products' [`permanents`].
    products: L,
    /// The sum of the 1-norms of two edges of each triangle.
    edges: L,
}

impl<L: Lanes> TriangleSums<L> {
    #[inline(always)]
    pub(crate) fn new(zero: L) -> Self {
        Self {
            sums: Sums::new(zero),
            squares: zero,
            lengths: zero,
            products: zero,
            edges: zero,
        }
    }

    /// Adds triangles, given two edges of each, end to end.
    #[inline(always)]
    pub(crate) fn add(&mut self, e: &[L]) {
        let ([x, y, z], [p, q, r]) = (cross(e), permanents(e));
        self.sums.add_exactly(self.lengths);
        self.lengths = self.squares.sqrt();
        self.squares = x.mul_add(x, y.mul_add(y, z * z));
        self.products += p + q + r;
        self.edges += e[0].abs() + e[1].abs() + e[2].abs() + e[3].abs() + e[4].abs() + e[5].abs();
    }

    /// Ends a sum of `count` triangles, whose edges may each be off by an `uncertainty`.
    #[inline(always)]
    pub(crate) fn total(mut self, count: usize, uncertainty: Option<f64>) -> Area {
        self.sums.add_exactly(self.lengths);
        // Four roundings in each product of the cross product, and three in its length.
        self.sums
            .add((self.squares.sqrt(), self.products * (7.0 * UNIT)));
        let mut area = self.sums.total();
        area.error += count as f64 * LEAST_LENGTH;
        if let Some(by) = uncertainty {
            area.error += by * (self.edges.reduce_sum() + count as f64 * by);
        }
        area
    }
}

/// Writes the `n - 1` edges of a block, an edge a row.
#[inline(always)]
fn fill<L: Lanes, R: Real<L>>(n: usize, units: &Units, block: &[L], edges: &mut [R]) {
    let grow = R::exactly(block[0].filled(units.grow));
    for at in 0..n * (n - 1) {
        edges[at] = R::difference(block[at + n] * units.shrink, block[at] * units.shrink) * grow;
    }
}

/// Returns the cross product of two vectors that lie end to end.
#[inline(always)]
pub(crate) fn cross<L: Lanes>(e: &[L]) -> [L; 3] {
    [
        e[1].mul_sub(e[5], e[2] * e[4]),
        e[2].mul_sub(e[3], e[0] * e[5]),
        e[0].mul_sub(e[4], e[1] * e[3]),
    ]
}

/// As [`cross`], with the absolute values of the products added.
#[inline(always)]
pub(crate) fn permanents<L: Lanes>(e: &[L]) -> [L; 3] {
    [
        e[1].abs().mul_add(e[5].abs(), e[2].abs() * e[4].abs()),
        e[2].abs().mul_add(e[3].abs(), e[0].abs() * e[5].abs()),
        e[0].abs().mul_add(e[4].abs(), e[1].abs() * e[3].abs()),
    ]
}

/// Lengths in 2D and cross products in 3D.
#[inline(always)]
fn small<L: Lanes, const N: usize>(
    zero: L,
    facets: &impl Facets,
    range: Range<usize>,
    units: Units,
) -> Area {
    let (mut sums, mut triangles) = (Sums::new(zero), TriangleSums::new(zero));
    facets.each_block::<L, N>(
        zero,
        range.clone(),
        #[inline(always)]
        |block| {
            let mut e = [zero; 6];
            fill(N, &units, &block, &mut e);
            if N == 2 {
                let length = e[0].mul_add(e[0], e[1] * e[1]).sqrt();
                sums.add((length, length * (3.0 * UNIT)));
            } else {
                triangles.add(&e);
            }
        },
    );
    if N == 3 {
        return triangles.total(range.len(), Some(units.edge_uncertainty));
    }
    let mut area = sums.total();
    area.error += range.len() as f64 * units.edge_uncertainty;
    area
}

#[inline(always)]
fn any<L: Lanes, R: Real<L>>(
    entry: R,
    facets: &Indexed<'_>,
    range: Range<usize>,
    units: Units,
) -> Area {
    let (n, zero) = (facets.dimension(), entry.rounded());
    let (mut block, mut edges) = (vec![zero; n * n], vec![entry; n * (n - 1)]);
    let mut sums = Sums::new(zero);
    for first in range.clone().step_by(L::LEN) {
        let mut padded = None;
        let indices = facets.block::<L>(n, first..range.end, &mut padded);
        for (corner, point) in block.chunks_exact_mut(n).enumerate() {
            facets.load(indices, corner, point);
        }
        fill(n, &units, &block, &mut edges);
        sums.add(gram_schmidt(zero, n, &units, &mut edges));
    }
    sums.total()
}

/// Each projection moves an edge by at most `2n + 6` roundings of its length.
#[inline(always)]
fn gram_schmidt<L: Lanes, R: Real<L>>(zero: L, n: usize, units: &Units, edges: &mut [R]) -> (L, L) {
    let mut moved = Hadamard::new(zero.filled(1.0));
    for (k, edge) in edges.chunks_exact(n).enumerate() {
        let length = (dot(edge, edge).rounded() + SQUARE_FLOOR).sqrt();
        let roundings = (k * (2 * n + 6) + n + 4) as f64;
        moved = moved.with(
            length,
            length.mul_add(roundings * R::UNIT, units.edge_uncertainty),
        );
    }
    let mut product = zero.filled(1.0);
    for k in 0..n - 1 {
        let (edge, later) = edges[k * n..].split_at_mut(n);
        let square = dot(edge, edge);
        product *= square.rounded().sqrt();
        let usable = square.rounded().simd_gt(SQUARE_FLOOR);
        let factor = R::choose(usable, -square.reciprocal(), R::exactly(zero));
        for other in later.chunks_exact_mut(n) {
            let share = dot(edge, other) * factor;
            for (x, &along) in other.iter_mut().zip(&*edge) {
                *x = share.times_plus(along, *x);
            }
        }
    }
    (
        product,
        product.mul_add((3 * n) as f64 * UNIT, moved.change),
    )
}

#[inline(always)]
fn dot<L: Lanes, R: Real<L>>(a: &[R], b: &[R]) -> R {
    let mut sum = a[0] * b[0];
    for (&x, &y) in a[1..].iter().zip(&b[1..]) {
        sum = x.times_plus(y, sum);
    }
    sum
}
