//! The ends of the box as they were written, which `f64` may not hold.
//!
//! Proofs cut up an outer box that surely contains the true one. A side of a cell that lies on the
//! outer box stands for the true end next to it.

use chainvol_expr::{Evaluator, Interval, Program, Real};
use chainvol_numeric::rounding::{UNIT, shifted};

use crate::methods::tile::Worker;
use crate::model::cell::{Cell, Set, members};

struct End {
    range: Interval,
    /// The nearest `f64`, and the expression if there is one.
    value: f64,
    program: Option<Program>,
}

/// The two ends of the box along each axis.
pub(crate) struct Ends {
    ends: Vec<[End; 2]>,
    pub outer: Cell,
}

/// Encloses what an end that came as an `f64` was before a few roundings, such as `0.1` or `2pi/3`. A
/// number of few bits is taken as exact: a decimal that only rounds to one has 17 digits or more.
fn before_rounding(end: f64) -> Interval {
    let few_bits = (end * 256.0).fract() == 0.0 && end.abs() < 1e7;
    let doubt = if few_bits { 0.0 } else { 4.0 * f64::EPSILON };
    Interval::new(1.0 - doubt, 1.0 + doubt) * end
}

impl Ends {
    /// For digits, an end that came as an `f64` is its own value.
    pub(super) fn new(worker: &Worker) -> Self {
        let (body, literally) = (worker.body, worker.options.digits.is_some());
        let (bounds, n) = (&body.bounds, body.dimension());
        let end = |axis: usize, side: usize| {
            let value = [bounds.lo, bounds.hi][side][axis];
            let written = body.written_ends().map(|ends| &ends[axis][side]);
            let program = written.and_then(|end| Program::new(end, n));
            let range = match &program {
                Some(program) => program.near(&bounds.sides()[..n]).range(0),
                None if literally => Interval::point(value),
                None => before_rounding(value),
            };
            End {
                range,
                value,
                program,
            }
        };
        let ends = Vec::from_iter((0..n).map(|axis| [end(axis, 0), end(axis, 1)]));
        let outer = Cell::new(ends.iter().map(|[lo, hi]| (lo.range.lo, hi.range.hi)));
        Self { ends, outer }
    }

    /// Returns those of some axes along which the true ends are floats.
    pub(super) fn exact_among(&self, axes: Set) -> Set {
        let is_exact = |&axis: &usize| self.ranges(axis).iter().all(|end| end.lo == end.hi);
        members(axes).filter(is_exact).map(|axis| 1 << axis).sum()
    }

    pub(super) fn ranges(&self, axis: usize) -> [Interval; 2] {
        self.ends[axis].each_ref().map(|end| end.range)
    }

    /// Returns the end that a cell's coordinate stands for, if any.
    fn at(&self, axis: usize, x: f64) -> Option<&End> {
        let sides = [self.outer.lo[axis], self.outer.hi[axis]];
        Some(&self.ends[axis][sides.iter().position(|&side| side == x)?])
    }

    /// Returns a box that contains the true cell. It differs only for a face of the outer box.
    pub(crate) fn thickened(&self, cell: &Cell) -> Cell {
        Cell::new((0..cell.dimension).map(|axis| {
            let own = |x: f64| self.at(axis, x).map_or(x.into(), |end| end.range);
            (own(cell.lo[axis]).lo, own(cell.hi[axis]).hi)
        }))
    }

    /// Says whether no side of a cell is in doubt between the inside and the outside of the box.
    pub(super) fn are_clear_of(&self, cell: &Cell) -> bool {
        self.ends.iter().enumerate().all(|(axis, [lo, hi])| {
            let clear = |x: f64| self.at(axis, x).is_some() || (lo.range.hi < x && x < hi.range.lo);
            clear(cell.lo[axis]) && clear(cell.hi[axis]) && lo.range.hi < hi.range.lo
        })
    }

    /// Returns the true value of a cell's coordinate, and its error in units of `2^-bits`.
    pub(super) fn value<N: Real>(&self, axis: usize, x: f64, bits: u32) -> (N, f64) {
        match self.at(axis, x) {
            None => (N::scaled(x, 0, bits), 0.0),
            Some(End {
                program: Some(program),
                range,
                ..
            }) if range.lo < range.hi => {
                let n = self.outer.dimension;
                let rounding = program
                    .near(&self.outer.sides()[..n])
                    .rounding(&vec![0.0; n]);
                (
                    Evaluator::<N>::new(program, bits).value().clone(),
                    rounding / UNIT,
                )
            }
            Some(End { range, .. }) if range.lo == range.hi => (N::scaled(range.lo, 0, bits), 0.0),
            Some(End { range, value, .. }) => {
                let doubt = (*range - *value).magnitude();
                (N::scaled(*value, 0, bits), shifted(doubt, bits as i32))
            }
        }
    }
}
