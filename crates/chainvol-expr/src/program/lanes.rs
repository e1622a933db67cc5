//! Zeros along many parallel lines, a line to a lane, by Newton's method in `f64`.
//!
//! Points come as a column for each axis. A column of one entry gives that coordinate to every point.
//! The steps that do not depend on the lines' axis are done once, outside the iteration.

use std::cell::RefCell;

use fearless_simd::{Level, dispatch};

use super::Program;
use crate::tape::points::operate;

/// Enough to hide the cost of choosing each step, and few enough for registers to stay in the cache.
const LANES: usize = 32;

/// Newton's method takes about four steps from the secant. Lines that need more than this are left
/// to a slower method that keeps a bracket.
const MAX_STEPS: usize = 12;

type Lanes = [f64; LANES];

thread_local! {
    static SCRATCH: RefCell<Vec<Lanes>> = const { RefCell::new(Vec::new()) };
}

/// The steps that the value and one derivative need.
#[derive(Clone, Debug)]
pub(super) struct Line {
    steady: Vec<usize>,
    varying: Vec<usize>,
}

/// How a function meets some parallel lines, each at most once. There is an entry for each line.
#[derive(Clone, Debug, Default)]
pub struct Zeros {
    /// The values at the lower and at the upper ends.
    pub ends: [Vec<f64>; 2],
    /// Where `g <= 0` starts or stops holding; NaN if it does not.
    pub at: Vec<f64>,
    /// The derivative along the line there, to a few digits.
    pub slopes: Vec<f64>,
}

#[inline(always)]
fn load(registers: &mut [Lanes], columns: &[&[f64]], first: usize) {
    for (register, column) in registers.iter_mut().zip(columns) {
        let own = &column[first.min(column.len() - 1)..];
        match own.first_chunk() {
            Some(lanes) => *register = *lanes,
            None => {
                *register = [own[0]; LANES];
                register[..own.len()].copy_from_slice(own);
            }
        }
    }
}

#[inline(always)]
fn any(test: impl Fn(usize) -> bool) -> bool {
    (0..LANES).fold(false, |any, lane| any | test(lane))
}

impl Program {
    pub(super) fn line(&self, axis: usize) -> Line {
        let mut needed = vec![false; self.steps.len()];
        (needed[self.outputs[0]], needed[self.outputs[1 + axis]]) = (true, true);
        for register in (0..self.steps.len()).rev() {
            for operand in self.steps[register].operands() {
                needed[operand] |= needed[register];
            }
        }
        let (varying, steady) = (self.dimension..self.steps.len())
            .filter(|&register| needed[register] && self.reads[register] != 0)
            .partition(|&register| self.reads[register] >> axis & 1 == 1);
        Line { steady, varying }
    }

    /// Lends registers in which the constants are set.
    fn with_lanes<T>(&self, work: impl FnOnce(&mut [Lanes]) -> T) -> T {
        SCRATCH.with_borrow_mut(|registers| {
            registers.resize(registers.len().max(self.steps.len()), [0.0; LANES]);
            for register in (0..self.steps.len()).filter(|&at| self.reads[at] == 0) {
                registers[register] = [self.values[register]; LANES];
            }
            work(registers)
        })
    }

    #[inline(always)]
    fn run(&self, steps: &[usize], registers: &mut [Lanes]) {
        for &register in steps {
            let (earlier, rest) = registers.split_at_mut(register);
            operate(self.steps[register], earlier, &mut rest[0]);
        }
    }

    /// Returns a column for each partial derivative at `count` points.
    ///
    /// # Panics
    /// Unless the program was compiled [with its gradient](Self::with_gradient).
    pub fn gradients(&self, columns: &[&[f64]], count: usize) -> Vec<Vec<f64>> {
        let steps = Vec::from_iter(self.varying.iter().map(|&(register, _)| register));
        let mut found = Vec::from_iter((0..self.dimension).map(|_| Vec::with_capacity(count)));
        self.with_lanes(|registers| {
            dispatch!(Level::new(), _ => {
                for first in (0..count).step_by(LANES) {
                    load(registers, columns, first);
                    self.run(&steps, registers);
                    for (column, &output) in found.iter_mut().zip(&self.outputs[1..]) {
                        column.extend_from_slice(&registers[output][..LANES.min(count - first)]);
                    }
                }
            });
        });
        found
    }

    /// Finds the zeros on `count` lines along `axis`, each of which has at most one between `ends`.
    /// Returns `None` if a value is missing, or the method does not settle.
    ///
    /// # Panics
    /// Unless the program was compiled [with its gradient](Self::with_gradient).
    pub fn zeros(
        &self,
        axis: usize,
        ends: [f64; 2],
        columns: &[&[f64]],
        count: usize,
    ) -> Option<Zeros> {
        self.zeros_between(axis, [&ends[..1], &ends[1..]], columns, count)
    }

    /// As [`zeros`](Self::zeros), with a column for each end too.
    pub fn zeros_between(
        &self,
        axis: usize,
        ends: [&[f64]; 2],
        columns: &[&[f64]],
        count: usize,
    ) -> Option<Zeros> {
        self.with_lanes(|registers| {
            dispatch!(Level::new(), _ => self.search(axis, ends, columns, count, registers))
        })
    }

    #[inline(always)]
    fn search(
        &self,
        axis: usize,
        ends: [&[f64]; 2],
        columns: &[&[f64]],
        count: usize,
        registers: &mut [Lanes],
    ) -> Option<Zeros> {
        let (line, value, slope) = (&self.lines[axis], self.outputs[0], self.outputs[1 + axis]);
        let mut found = [(); 4].map(|()| Vec::with_capacity(count + LANES));
        for first in (0..count).step_by(LANES) {
            load(registers, columns, first);
            let mut sides = [[0.0; LANES]; 2];
            load(&mut sides, &ends, first);
            let [lo, hi] = &sides;
            // `last` is the length of a lane's last step, or -1 once the lane is done.
            let [mut low, mut high, mut x, mut slopes, mut last] = [[0.0; LANES]; 5];
            // One loop does every run of steps, so that their code is inlined once.
            for round in 0.. {
                match round {
                    1 => registers[axis] = *lo,
                    2 => registers[axis] = *hi,
                    _ => registers[axis] = x,
                }
                self.run([&line.steady, &line.varying][round.min(1)], registers);
                let (f, g) = (&registers[value], &registers[slope]);
                match round {
                    0 => continue,
                    1 => {
                        (low, slopes) = (*f, *g);
                        continue;
                    }
                    2 => {
                        high = *f;
                        if any(|i| (low[i] - high[i]).is_nan()) {
                            return None;
                        }
                        for i in 0..LANES {
                            let (lo, hi) = (lo[i], hi[i]);
                            let crosses = (low[i] <= 0.0) != (high[i] <= 0.0);
                            // The cubic that has the inverse function's slopes at both ends, if it is tame.
                            let (t, chord) =
                                (low[i] / (low[i] - high[i]), (high[i] - low[i]) / (hi - lo));
                            let (a, b) = (chord / slopes[i] - 1.0, chord / g[i] - 1.0);
                            let bend = t * (1.0 - t) * (a * (1.0 - t) - b * t);
                            let t = if (a.abs() < 1.0) & (b.abs() < 1.0) {
                                t + bend
                            } else {
                                t
                            };
                            x[i] = if crosses { lo + t * (hi - lo) } else { lo };
                            last[i] = if crosses { 0.0 } else { -1.0 };
                        }
                    }
                    MAX_STEPS.. => return None,
                    _ => {
                        for i in 0..LANES {
                            let (lo, hi) = (lo[i], hi[i]);
                            let tolerance = 0.5 * f64::EPSILON * if hi > -lo { hi } else { -lo };
                            // The last term makes an infinite slope a NaN, which never settles.
                            let step = f[i] / g[i] + 0.0 * g[i];
                            let (size, open) = (step.abs(), last[i] != -1.0);
                            // The next step would shrink by more than this one did.
                            let done = (size <= 2.0 * tolerance)
                                | ((size * size <= tolerance * last[i]) & (size < 0.01 * last[i]));
                            let next = x[i] - step;
                            let next = if next < lo { lo } else { next };
                            let next = if next > hi { hi } else { next };
                            x[i] = if open { next } else { x[i] };
                            slopes[i] = if open { g[i] } else { slopes[i] };
                            last[i] = if open & !done { size } else { -1.0 };
                        }
                    }
                }
                if !any(|i| last[i] != -1.0) {
                    break;
                }
            }
            for i in 0..LANES {
                let crosses = (low[i] <= 0.0) != (high[i] <= 0.0);
                x[i] = if crosses { x[i] } else { f64::NAN };
            }
            for (column, lanes) in found.iter_mut().zip([&low, &high, &x, &slopes]) {
                column.extend_from_slice(lanes);
            }
        }
        found.iter_mut().for_each(|column| column.truncate(count));
        let [low, high, at, slopes] = found;
        let ends = [low, high];
        Some(Zeros { ends, at, slopes })
    }
}
