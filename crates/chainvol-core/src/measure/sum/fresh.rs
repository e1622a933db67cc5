//! Determinants from scratch, a block of facets at a time, each with a bound.
//!
//! The cone's matrix has the rows `v1 - o, v2 - v1, ..., vn - v(n-1)`, or else `v1 - o, ..., vn - o`.
//! The prism's has the edges alone, without their last coordinate.

use std::convert::identity;
use std::ops::Range;

use chainvol_numeric::rounding::UNIT;

use super::cofactors::by_cofactors;
use super::{Determinant, Frame, Plan};
use crate::measure::lanes::{Cpu, Double, Hadamard, Indexed, Lanes, MOST_LANES, Real, on_lanes};
use crate::model::rounding::{LEAST_PIVOT, SQUARE_FLOOR, UNDERFLOW};

/// The rows of a cone's matrix. The shorter they are, the tighter the bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Best for small facets, whose position vectors are nearly parallel.
    Edges,
    /// Best for facets as large as the body.
    Positions,
}

impl Form {
    /// Returns the form whose rows have the smaller product of lengths on one facet.
    pub(super) fn best_for(plan: &Plan, facets: &Indexed<'_>, facet: usize) -> Self {
        let Frame { scale, origin, .. } = &plan.frame;
        let ratio = |pair: &[u32]| {
            let (mut position, mut edge) = (SQUARE_FLOOR, SQUARE_FLOOR);
            for (k, (from, to)) in facets
                .vertex(pair[0])
                .iter()
                .zip(facets.vertex(pair[1]))
                .enumerate()
            {
                position += (to * scale[k] - origin[k]).powi(2);
                edge += (to * scale[k] - from * scale[k]).powi(2);
            }
            position / edge
        };
        let ratios = facets.facet(facet).windows(2).map(ratio);
        if !plan.prism && ratios.product::<f64>() < 1.0 {
            Self::Positions
        } else {
            Self::Edges
        }
    }
}

/// Appends the determinants of `range` to `out`, in double-word arithmetic if `extended`.
pub(super) fn determinants(
    plan: &Plan,
    facets: &Indexed<'_>,
    range: Range<usize>,
    form: Form,
    extended: bool,
    out: &mut Vec<Determinant>,
) {
    let job = Job {
        plan,
        facets: *facets,
        range,
        form,
    };
    // With the order a constant, the loops unroll; that halves the time.
    macro_rules! run {
        ($real:expr, $order:expr) => {
            on_lanes!(plan.backend, zero => job.run::<_, _, $order>($real(zero), out))
        };
    }
    match (extended, plan.prism, facets.dimension) {
        (true, ..) => run!(Double::exactly, 0),
        (false, false, 4) => run!(identity, 4),
        (false, false, 5) => run!(identity, 5),
        (false, false, 6) => run!(identity, 6),
        (false, false, 7) => run!(identity, 7),
        (false, false, 8) => run!(identity, 8),
        _ => run!(identity, 0),
    }
}

struct Job<'a> {
    plan: &'a Plan,
    facets: Indexed<'a>,
    range: Range<usize>,
    form: Form,
}

impl Job<'_> {
    /// `ORDER` is the dimension of a cone sum, or 0 for whatever the job holds.
    /// `entry` is a zero of the type to compute in.
    #[inline(always)]
    fn run<L: Lanes, R: Real<L>, const ORDER: usize>(self, entry: R, out: &mut Vec<Determinant>) {
        let zero = entry.rounded();
        let mask = zero.simd_eq(zero);
        if const { ORDER > 0 && !L::Cpu::FUSED } {
            return self.run_portably(entry, out);
        }
        if const { ORDER > 0 } {
            let (scale, origin) = (&self.plan.frame.scale, &self.plan.frame.origin);
            let (mut factors, mut apex) = ([zero; ORDER], [zero; ORDER]);
            for axis in 0..ORDER {
                (factors[axis], apex[axis]) = (zero.filled(scale[axis]), zero.filled(origin[axis]));
            }
            let mut matrix = [[entry; ORDER]; ORDER];
            let (mut lengths, mut squares) = ([zero; ORDER], [zero; ORDER]);
            for first in self.range.clone().step_by(L::LEN) {
                let scratch = Scratch {
                    scale: &factors,
                    base: &mut { apex },
                    point: &mut [zero; ORDER],
                    matrix: matrix.as_flattened_mut(),
                    lengths: &mut lengths,
                    squares: &mut squares,
                    chosen: &mut [mask; ORDER],
                };
                self.block::<L, R, ORDER>((ORDER, false), first, scratch, out);
            }
        } else {
            let (n, frame) = (self.facets.dimension, &self.plan.frame);
            let [mut scale, mut base, mut point, mut lengths, mut squares] =
                std::array::from_fn(|_| vec![zero; n]);
            let (mut matrix, mut chosen) = (vec![entry; n * n], vec![mask; n]);
            for first in self.range.clone().step_by(L::LEN) {
                for axis in 0..n {
                    scale[axis] = zero.filled(frame.scale[axis]);
                    base[axis] = zero.filled(frame.origin[axis]);
                }
                let scratch = Scratch {
                    scale: &scale,
                    base: &mut base,
                    point: &mut point,
                    matrix: &mut matrix,
                    lengths: &mut lengths,
                    squares: &mut squares,
                    chosen: &mut chosen,
                };
                self.block::<L, R, 0>((n, self.plan.prism), first, scratch, out);
            }
        }
    }

    /// The portable back end has too few registers to gain from unrolling, so it has one copy.
    #[inline(never)]
    fn run_portably<L: Lanes, R: Real<L>>(self, entry: R, out: &mut Vec<Determinant>) {
        self.run::<L, R, 0>(entry, out);
    }

    #[inline(always)]
    fn block<L: Lanes, R: Real<L>, const ORDER: usize>(
        &self,
        (n, prism): (usize, bool),
        first: usize,
        scratch: Scratch<'_, L, R>,
        out: &mut Vec<Determinant>,
    ) {
        let (order, mut padded) = (n - usize::from(prism), None);
        let indices = self
            .facets
            .block::<L>(n, first..self.range.end, &mut padded);
        let (point, scale) = (&mut scratch.point[..n], &scratch.scale[..order]);
        let base = &mut scratch.base[..order];
        for corner in 0..rolled(n) {
            self.facets.load(indices, corner, point);
            // The prism's first corner has no row: the second writes over it.
            let i = corner.saturating_sub(usize::from(prism));
            let row = &mut scratch.matrix[i * order..i * order + order];
            let mut square = point[0].filled(SQUARE_FLOOR);
            for axis in 0..order {
                point[axis] *= scale[axis];
                row[axis] = R::difference(point[axis], base[axis]);
                square = row[axis].rounded().mul_add(row[axis].rounded(), square);
            }
            if prism || self.form == Form::Edges {
                base.copy_from_slice(&point[..order]);
            }
            (scratch.lengths[i], scratch.squares[i]) = (square, square);
        }
        let (value, error) = eliminate::<L, R, ORDER>(order, scratch);
        let value = value * self.plan.sign();
        let lanes: [_; MOST_LANES] = std::array::from_fn(|k| Determinant {
            value: value[k % L::LEN],
            error: error[k % L::LEN],
        });
        out.extend_from_slice(&lanes[..L::LEN]);
        out.truncate(out.len() - (first + L::LEN).saturating_sub(self.range.end));
    }
}

/// Memory for one block. Old contents are ignored but for the first two.
struct Scratch<'a, L: Lanes, R> {
    scale: &'a [L],
    /// What the next corner is measured from: at first the apex.
    base: &'a mut [L],
    point: &'a mut [L],
    matrix: &'a mut [R],
    /// Each row's squared length at the start.
    lengths: &'a mut [L],
    /// Each row's squared lengths, summed over the stages of the elimination.
    squares: &'a mut [L],
    /// The lanes in which each column holds the pivot.
    chosen: &'a mut [L::Mask],
}

/// Gaussian elimination in which each lane takes the largest entry of a row as its pivot.
///
/// The factors are exact for rows that have each moved by the roundings of their own stages;
/// [`Hadamard`] turns those moves into a bound.
#[inline(always)]
fn eliminate<L: Lanes, R: Real<L>, const ORDER: usize>(
    order: usize,
    scratch: Scratch<'_, L, R>,
) -> (L, L) {
    let matrix = scratch.matrix;
    let zero = matrix[0].rounded().filled(0.0);
    let one = zero.filled(1.0);
    let (lengths, squares) = (&scratch.lengths[..order], &mut scratch.squares[..order]);
    let mut state = Elimination {
        order,
        matrix: &mut matrix[..order * order],
        lengths,
        squares,
        chosen: &mut scratch.chosen[..order],
        product: R::exactly(one),
        product_error: zero,
        moved: Hadamard::new(one),
    };
    if const { ORDER > 0 } {
        // The compiler does not unroll this loop itself, and the inner ones need its counter.
        macro_rules! stages {
            ($($k:literal)*) => { $(if const { ORDER > $k + 3 } { state.stage($k) })* };
        }
        stages!(0 1 2 3 4);
        state.last_three();
    } else {
        for k in 0..order {
            state.stage(k);
        }
    }
    let value = state.product.rounded();
    (
        value,
        value
            .abs()
            .mul_add(UNIT, state.product_error + state.moved.change),
    )
}

struct Elimination<'a, L: Lanes, R> {
    order: usize,
    matrix: &'a mut [R],
    lengths: &'a [L],
    squares: &'a mut [L],
    chosen: &'a mut [L::Mask],
    /// The signed product of the pivots so far, and the bound on its own rounding.
    product: R,
    product_error: L,
    moved: Hadamard<L>,
}

impl<L: Lanes, R: Real<L>> Elimination<'_, L, R> {
    #[inline(always)]
    fn stage(&mut self, k: usize) {
        let order = self.order;
        let (row, below) = self.matrix[k * order..].split_at_mut(order);
        let (row, chosen) = (&mut row[k..], &mut self.chosen[k..order]);
        let pivot = take_pivot(row, chosen);
        let usable = pivot.rounded().abs().simd_gt(LEAST_PIVOT);
        let factor = R::choose(
            usable,
            -pivot.reciprocal(),
            R::exactly(self.product_error.filled(0.0)),
        );
        for x in &mut row[1..] {
            *x = *x * factor;
        }
        if k + 1 < order {
            let skipped = rolled(0);
            let others = below[skipped * order..].chunks_exact_mut(order);
            for (other, square) in others.zip(&mut self.squares[k + 1 + skipped..]) {
                *square = subtract_row(row, chosen, &mut other[k..], *square);
            }
        }

        let pivot = R::choose(chosen[0], pivot, -pivot);
        self.multiply(pivot);
        self.count_moves(k, k);
    }

    /// Takes the last three stages at once, by cofactors, for rows of plain floats.
    #[inline(always)]
    fn last_three(&mut self) {
        let (order, zero) = (self.order, self.product_error.filled(-0.0));
        let (stages, mut rest) = (order - 3, [zero; 9]);
        for (at, x) in rest.iter_mut().enumerate() {
            *x = self.matrix[(stages + at / 3) * order + stages + at % 3].rounded();
        }
        // The entries' own roundings are among the moves, which leaves five for each product.
        let (value, permanent) = by_cofactors(3, &rest, zero);
        let error = permanent.mul_add(5.0 * UNIT, UNDERFLOW)
            * (self.product.rounded().abs() + self.product_error);
        self.multiply(R::exactly(value));
        self.product_error += error;
        for row in stages..order {
            self.count_moves(row, stages);
        }
    }

    #[inline(always)]
    fn multiply(&mut self, factor: R) {
        self.product = self.product * factor;
        let rounding = self.product.rounded().abs().mul_add(R::UNIT, UNDERFLOW);
        self.product_error = self.product_error.mul_add(factor.rounded().abs(), rounding);
    }

    /// Takes in a row that has been through `stages` stages, and is done with.
    #[inline(always)]
    fn count_moves(&mut self, row: usize, stages: usize) {
        // Cauchy–Schwarz over one length more than stages, the last of which is rounded three times.
        let error = (self.squares[row] * (stages + 9) as f64).sqrt() * (R::ROUNDINGS * R::UNIT);
        self.moved = self.moved.with(self.lengths[row].sqrt(), error);
    }
}

/// Swaps each lane's largest entry with the first, records where it was, and returns it.
#[inline(always)]
fn take_pivot<L: Lanes, R: Real<L>>(row: &mut [R], chosen: &mut [L::Mask]) -> R {
    let first = row[0];
    let mut most = first.rounded().abs();
    for x in &row[1..] {
        most = most.max(x.rounded().abs());
    }
    let mut found = first.rounded().abs().simd_eq(most);
    chosen[0] = found;
    let mut pivot = first;
    for j in 1..row.len() {
        chosen[j] = row[j].rounded().abs().simd_eq(most) & !found;
        found |= chosen[j];
        pivot = R::choose(chosen[j], row[j], pivot);
        row[j] = R::choose(chosen[j], first, row[j]);
    }
    pivot
}

/// Makes the same swap in `row`, clears its first entry with `multipliers`, and adds the squared
/// length of what is left to `square`.
#[inline(always)]
fn subtract_row<L: Lanes, R: Real<L>>(
    multipliers: &[R],
    chosen: &[L::Mask],
    row: &mut [R],
    mut square: L,
) -> L {
    let (multipliers, chosen) = (&multipliers[..row.len()], &chosen[..row.len()]);
    let first = row[0];
    let mut entry = first;
    for j in 1..row.len() {
        entry = R::choose(chosen[j], row[j], entry);
    }
    for j in 1..row.len() {
        row[j] = entry.times_plus(multipliers[j], R::choose(chosen[j], first, row[j]));
        square = row[j].rounded().mul_add(row[j].rounded(), square);
    }
    square
}

/// Hides the number of a row from the compiler, so that the loop over rows stays a loop. Unrolled
/// both ways, a kernel outgrows the processor's cache of decoded instructions.
#[inline(always)]
fn rolled(row: usize) -> usize {
    std::hint::black_box(row)
}
