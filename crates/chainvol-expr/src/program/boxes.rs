//! Intervals over a box, several times as quick as a tape's and a few roundings wider.
//!
//! A tape's intervals keep an exact end where it is. These move every end out without asking, so they
//! need no branch. A function's value over a side recurs on the faces and in the neighbours of a cell,
//! so the last few are remembered.

use std::cell::RefCell;

use super::Program;
use crate::Interval;
use crate::operation::{Binary, Unary};
use crate::tape::{Step, boxes};

/// How many values of functions are remembered, as a power of two.
const MEMORY_BITS: u32 = 9;

/// Far more than an operation can lose by underflow, and still a normal number.
const UNDERFLOW: f64 = 1e-300;

#[derive(Clone, Copy)]
struct Remembered {
    key: (Unary, [u64; 2]),
    values: Interval,
}

struct Scratch {
    registers: Vec<Interval>,
    memory: Vec<Option<Remembered>>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch {
        registers: Vec::new(),
        memory: vec![None; 1 << MEMORY_BITS],
    });
}

/// Moves the ends out by more than one rounding, and the rounding of the move itself.
#[inline(always)]
fn outward(lo: f64, hi: f64) -> Interval {
    let step = |end: f64| 1.0001 * f64::EPSILON * end.abs() + UNDERFLOW;
    Interval {
        lo: lo - step(lo),
        hi: hi + step(hi),
    }
}

#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Encloses the four results of an operation on the ends.
#[inline(always)]
fn corners(a: Interval, b: Interval, operation: impl Fn(f64, f64) -> f64) -> Interval {
    let (p, q) = (operation(a.lo, b.lo), operation(a.hi, b.hi));
    let (r, s) = (operation(a.lo, b.hi), operation(a.hi, b.lo));
    outward(
        least(least(p, q), least(r, s)),
        greatest(greatest(p, q), greatest(r, s)),
    )
}

#[inline(always)]
fn square(a: Interval) -> Interval {
    let (near, far) = (greatest(greatest(a.lo, -a.hi), 0.0), greatest(a.hi, -a.lo));
    let wide = outward(near * near, far * far);
    Interval {
        lo: greatest(wide.lo, 0.0),
        hi: wide.hi,
    }
}

fn recall(memory: &mut [Option<Remembered>], operation: Unary, a: Interval) -> Interval {
    let key = (operation, [a.lo, a.hi].map(f64::to_bits));
    let mixed = (key.1[0] ^ key.1[1].rotate_left(27)).wrapping_add(operation as u64);
    let slot =
        &mut memory[(mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - MEMORY_BITS)) as usize];
    match slot {
        Some(known) if known.key == key => known.values,
        _ => {
            let values = boxes::apply(Step::Unary(operation, 0), &[a]).values;
            slot.insert(Remembered { key, values }).values
        }
    }
}

/// Encloses a step whose operands are bounded, unless it may have no value.
#[inline(always)]
fn apply(step: Step, ranges: &[Interval], memory: &mut [Option<Remembered>]) -> Option<Interval> {
    let product = |a, b| corners(a, b, |a, b| a * b);
    Some(match step {
        Step::Binary(Binary::Add, a, b) => {
            outward(ranges[a].lo + ranges[b].lo, ranges[a].hi + ranges[b].hi)
        }
        Step::Binary(Binary::Sub, a, b) => {
            outward(ranges[a].lo - ranges[b].hi, ranges[a].hi - ranges[b].lo)
        }
        Step::Binary(Binary::Mul, a, b) => product(ranges[a], ranges[b]),
        Step::Binary(Binary::Div, a, b) if !ranges[b].contains(0.0) => {
            corners(ranges[a], ranges[b], |a, b| a / b)
        }
        Step::Power(a, -1) if !ranges[a].contains(0.0) => {
            outward(1.0 / ranges[a].hi, 1.0 / ranges[a].lo)
        }
        Step::Power(a, 2) => square(ranges[a]),
        Step::Power(a, 3) => {
            let [lo, hi] = [ranges[a].lo, ranges[a].hi].map(|x| Interval { lo: x, hi: x });
            Interval {
                lo: product(square(lo), lo).lo,
                hi: product(square(hi), hi).hi,
            }
        }
        Step::Power(a, 4) => square(square(ranges[a])),
        Step::Unary(Unary::Neg, a) => -ranges[a],
        Step::Unary(Unary::Sqrt, a) if ranges[a].lo > 0.0 => {
            outward(ranges[a].lo.sqrt(), ranges[a].hi.sqrt())
        }
        Step::Unary(operation @ (Unary::Sin | Unary::Cos | Unary::Exp | Unary::Tanh), a) => {
            recall(memory, operation, ranges[a])
        }
        _ => {
            Some(boxes::apply(step, ranges))
                .filter(|image| image.defined)?
                .values
        }
    })
}

impl Program {
    /// Encloses the registers up to `last`, given those of the variables and the constants. Returns
    /// false, and leaves them unfinished, if a step may be unbounded or have no value.
    #[inline(always)]
    fn fill(
        &self,
        last: usize,
        ranges: &mut [Interval],
        memory: &mut [Option<Remembered>],
    ) -> bool {
        let mut widths = 0.0;
        for &(register, step) in self
            .varying
            .iter()
            .take_while(|(register, _)| *register <= last)
        {
            let Some(values) = apply(step, ranges, memory) else {
                return false;
            };
            (ranges[register], widths) = (values, widths + (values.hi - values.lo));
            if !widths.is_finite() {
                return false;
            }
        }
        true
    }

    /// Returns intervals for all the registers over a box.
    pub(super) fn ranges_over(&self, sides: &[Interval]) -> Vec<Interval> {
        let mut ranges = self.ranges.clone();
        ranges[..self.dimension].copy_from_slice(sides);
        if !SCRATCH
            .with_borrow_mut(|scratch| self.fill(usize::MAX, &mut ranges, &mut scratch.memory))
        {
            for &(register, step) in &self.varying {
                ranges[register] = boxes::apply(step, &ranges).values;
            }
        }
        ranges
    }

    /// Lends a function that takes the sides of a box, and fills a slice with intervals for as many
    /// outputs as it has room for. That returns false if a step may be unbounded or have no value.
    pub fn with_boxes<T>(
        &self,
        work: impl FnOnce(&mut dyn FnMut(&[Interval], &mut [Interval]) -> bool) -> T,
    ) -> T {
        SCRATCH.with_borrow_mut(|Scratch { registers, memory }| {
            registers.clone_from(&self.ranges);
            work(&mut |sides, outputs| {
                registers
                    .iter_mut()
                    .zip(sides)
                    .for_each(|(register, side)| *register = *side);
                let last = if outputs.len() == 1 {
                    self.outputs[0]
                } else {
                    usize::MAX
                };
                let bounded = self.fill(last, registers, memory);
                outputs
                    .iter_mut()
                    .zip(&self.outputs)
                    .for_each(|(out, &at)| *out = registers[at]);
                bounded
            })
        })
    }
}
