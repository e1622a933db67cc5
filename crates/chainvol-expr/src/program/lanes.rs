//! Values, gradients and zeros at many points at once, a point to a lane, in `f64`.
//!
//! Points come as a column for each axis. A column of one entry gives that coordinate to every point.
//! Results go to vectors that the caller keeps, so nothing is allocated once those have grown.

use std::cell::RefCell;
use std::hint::select_unpredictable as pick;

use chainvol_numeric::elementary::{LARGEST_ANGLE, plain_sin_cos};
use fearless_simd::{Level, dispatch};

use super::{Order, Program};
use crate::tape::points::operate;

/// Enough lanes to hide the cost of choosing each step, and as many as one instruction takes, for
/// what is left over.
const MANY: usize = 32;
const FEW: usize = 8;

/// Newton's method takes about three steps from its start. One that still leaves its bracket after
/// this many rounds gives way to halving, and after the most the line is left to a slower method.
const TRUSTED_ROUNDS: usize = 7;
const MOST_ROUNDS: usize = 24;

/// The start counts as a step of this share of the line, so a first step under 2e-9 of it is the last.
const FIRST_STEP: f64 = 1e-5;

/// After the trusted rounds, a step of this many roundings is put down to the rounding of the values.
const NOISY: f64 = 32.0;

/// Registers start on a line of the cache, since a vector that straddles two takes twice as long.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Register<const N: usize>([f64; N]);

impl<const N: usize> std::borrow::Borrow<[f64; N]> for Register<N> {
    #[inline(always)]
    fn borrow(&self) -> &[f64; N] {
        &self.0
    }
}

struct Registers(Vec<Register<MANY>>, Vec<Register<FEW>>);

thread_local! {
    static SCRATCH: RefCell<Registers> = const { RefCell::new(Registers(Vec::new(), Vec::new())) };
}

/// The steps that the value and one derivative need: those that are the same all along a line, which
/// are done once, and the others.
#[derive(Clone, Debug)]
pub(super) struct Line([Vec<Order>; 2]);

/// How a function meets some parallel lines, each at most once. There is an entry for each line.
#[derive(Clone, Debug, Default)]
pub struct Zeros {
    /// The values at the lower and at the upper ends.
    pub ends: [Vec<f64>; 2],
    /// Where `g <= 0` starts or stops holding; NaN if it does not.
    pub at: Vec<f64>,
    /// The derivative along the line there, to a few digits, or NaN.
    pub slopes: Vec<f64>,
}

impl Zeros {
    fn columns(&mut self) -> [&mut Vec<f64>; 4] {
        let [low, high] = &mut self.ends;
        [low, high, &mut self.at, &mut self.slopes]
    }
}

/// Work on the lanes of one batch of points, which starts at `first`. False ends the work.
trait Batch {
    fn run<const N: usize>(&mut self, registers: &mut [Register<N>], first: usize) -> bool;
}

/// Spare lanes repeat the last point.
#[inline(always)]
fn lanes<const N: usize>(column: &[f64], first: usize) -> [f64; N] {
    let last = column.len() - 1;
    match column[first.min(last)..].first_chunk() {
        Some(lanes) => *lanes,
        None if last == 0 => [column[0]; N],
        None => {
            let mut lanes = [0.0; N];
            for (lane, x) in lanes.iter_mut().enumerate() {
                *x = column[(first + lane).min(last)];
            }
            lanes
        }
    }
}

/// Makes a column long enough for all the batches of `count` points.
#[inline]
fn make_room(column: &mut Vec<f64>, count: usize) {
    column.resize(count + MANY, 0.0);
}

#[inline(always)]
fn any<const N: usize>(test: impl Fn(usize) -> bool) -> bool {
    let mut any = false;
    for lane in 0..N {
        any |= test(lane);
    }
    any
}

#[inline(always)]
fn run<const N: usize>(orders: &[Order], registers: &mut [Register<N>]) {
    for order in orders {
        if let Some((angle, [sine, cosine])) = order.waves() {
            let angles = registers[angle].0;
            if !any::<N>(|lane| angles[lane].abs() > LARGEST_ANGLE) {
                let mut both = [[0.0; N]; 2];
                for lane in 0..N {
                    (both[0][lane], both[1][lane]) = plain_sin_cos(angles[lane]);
                }
                [registers[sine].0, registers[cosine].0] = both;
            } else {
                registers[sine].0 = angles.map(f64::sin);
                registers[cosine].0 = angles.map(f64::cos);
            }
            continue;
        }
        let (earlier, rest) = registers.split_at_mut(order.register);
        operate(order.step, earlier, &mut rest[0].0);
    }
}

/// Does some steps, and keeps some of their results.
struct Evaluation<'a> {
    orders: &'a [Order],
    outputs: &'a [usize],
    found: &'a mut [Vec<f64>],
}

impl Batch for Evaluation<'_> {
    #[inline(always)]
    fn run<const N: usize>(&mut self, registers: &mut [Register<N>], first: usize) -> bool {
        run(self.orders, registers);
        for (column, &output) in self.found.iter_mut().zip(self.outputs) {
            column[first..][..N].copy_from_slice(&registers[output].0);
        }
        true
    }
}

/// Newton's method along an axis, inside a bracket.
struct Search<'a> {
    line: &'a Line,
    axis: usize,
    /// The registers of the value and of the slope.
    outputs: [usize; 2],
    ends: [&'a [f64]; 2],
    found: &'a mut Zeros,
}

/// Returns where to start between ends with these values and slopes, as a share of the way: at the zero
/// of the parabola that fits them, moved by a step of Newton's method on the cubic that fits them exactly.
#[inline(always)]
fn start([low, high]: [f64; 2], slopes: [f64; 2], length: f64) -> f64 {
    let scale = 1.0 / (high - low);
    let chord = pick(high == 0.0, 1.0, -low * scale);
    let [a, b] = slopes.map(|slope| slope * length * scale);
    // The cubic is `t - chord + t (1 - t) (bend + twist (1 - 2t))`.
    let (bend, twist) = (0.5 * (a - b), 0.5 * (a + b) - 1.0);
    let t = 2.0 * chord / (1.0 + bend + ((1.0 + bend) * (1.0 + bend) - 4.0 * bend * chord).sqrt());
    let (arch, side) = (t * (1.0 - t), 1.0 - 2.0 * t);
    let t = t - arch * twist * side / (1.0 + side * bend + twist * (1.0 - 6.0 * arch));
    pick(t * (1.0 - t) >= 0.0, t, chord)
}

/// The search on one line.
struct Lane {
    bracket: [f64; 2],
    x: f64,
    slope: f64,
    /// The length of the last step, or -1 once the search is done.
    last: f64,
}

impl Lane {
    /// Takes the value and the slope at `x`, which `is_before` the zero or past it.
    #[inline(always)]
    fn stepped(
        self,
        value: f64,
        slope: f64,
        is_before: bool,
        tolerance: f64,
        is_late: bool,
    ) -> Self {
        let Self {
            bracket: [lo, hi],
            x,
            last,
            ..
        } = self;
        let is_open = last != -1.0;
        let (lo, hi) = (pick(is_before, x, lo), pick(is_before, hi, x));
        // The last term makes an infinite slope a NaN, which never settles.
        let step = value / slope + 0.0 * slope;
        let (size, next) = (step.abs(), x - step);
        // Either the next step would shrink by the square of the factor that this one did, or rounding keeps it from shrinking.
        let shrink = size / last;
        let is_done = (size <= pick(is_late, NOISY, 2.0) * tolerance)
            | ((shrink * shrink * size <= tolerance) & (shrink < 0.01));
        let held = pick(next < lo, lo, pick(next > hi, hi, next));
        let is_astray = !is_done & (held != next) & (is_late | (held == x));
        let is_done = is_done | (is_astray & (hi - lo <= 4.0 * tolerance));
        Self {
            bracket: [lo, hi],
            x: pick(is_open, pick(is_astray, 0.5 * (lo + hi), held), x),
            slope: pick(is_open, slope, self.slope),
            last: pick(is_open & !is_done, pick(is_astray, 0.0, size), -1.0),
        }
    }
}

impl Batch for Search<'_> {
    #[inline(always)]
    fn run<const N: usize>(&mut self, registers: &mut [Register<N>], first: usize) -> bool {
        let (mut lo, mut hi) = (
            lanes::<N>(self.ends[0], first),
            lanes::<N>(self.ends[1], first),
        );
        let [
            mut low,
            mut high,
            mut x,
            mut slopes,
            mut last,
            mut tolerances,
        ] = [[0.0; N]; 6];
        for i in 0..N {
            tolerances[i] = 0.5 * f64::EPSILON * pick(hi[i] > -lo[i], hi[i], -lo[i]);
        }
        // One loop does every run of steps, so that their code is inlined once.
        for round in 0.. {
            registers[self.axis].0 = match round {
                1 => lo,
                2 => hi,
                _ => x,
            };
            run(&self.line.0[round.min(1)], registers);
            let (f, g) = (&registers[self.outputs[0]].0, &registers[self.outputs[1]].0);
            match round {
                0 => continue,
                1 => {
                    (low, slopes) = (*f, *g);
                    continue;
                }
                2 if any::<N>(|i| (low[i] - f[i]).is_nan()) => return false,
                2 => {
                    high = *f;
                    for i in 0..N {
                        let (crosses, length) =
                            ((low[i] <= 0.0) != (high[i] <= 0.0), hi[i] - lo[i]);
                        let t = start([low[i], high[i]], [slopes[i], g[i]], length);
                        x[i] = if crosses { lo[i] + t * length } else { lo[i] };
                        last[i] = if crosses { FIRST_STEP * length } else { -1.0 };
                    }
                }
                MOST_ROUNDS.. => return false,
                _ => {
                    for i in 0..N {
                        let lane = Lane {
                            bracket: [lo[i], hi[i]],
                            x: x[i],
                            slope: slopes[i],
                            last: last[i],
                        };
                        let is_before = (f[i] <= 0.0) == (low[i] <= 0.0);
                        Lane {
                            bracket: [lo[i], hi[i]],
                            x: x[i],
                            slope: slopes[i],
                            last: last[i],
                        } = lane.stepped(
                            f[i],
                            g[i],
                            is_before,
                            tolerances[i],
                            round > TRUSTED_ROUNDS,
                        );
                    }
                }
            }
            if !any::<N>(|i| last[i] != -1.0) {
                break;
            }
        }
        for i in 0..N {
            let crosses = (low[i] <= 0.0) != (high[i] <= 0.0);
            (x[i], slopes[i]) = (
                pick(crosses, x[i], f64::NAN),
                pick(crosses, slopes[i], f64::NAN),
            );
        }
        for (column, lanes) in self
            .found
            .columns()
            .into_iter()
            .zip([&low, &high, &x, &slopes])
        {
            column[first..][..N].copy_from_slice(lanes);
        }
        true
    }
}

impl Program {
    pub(super) fn line(&self, axis: usize) -> Line {
        let outputs = [self.outputs[0], self.outputs[1 + axis]];
        let varies = |register: usize| self.reads[register] >> axis & 1 == 1;
        let (varying, steady) =
            (self.orders(&outputs).into_iter()).partition(|order| varies(order.register));
        Line([steady, varying])
    }

    /// Runs the batches of `N` points that start in a range.
    #[inline(never)]
    fn in_batches<const N: usize>(
        &self,
        registers: &mut Vec<Register<N>>,
        columns: &[&[f64]],
        points: std::ops::Range<usize>,
        batch: &mut impl Batch,
    ) -> bool {
        if registers.len() < self.registers() {
            registers.resize(self.registers(), Register([0.0; N]));
        }
        dispatch!(Level::new(), _ => {
            for &register in &self.constants {
                registers[register].0 = [self.values[register]; N];
            }
            for first in points.step_by(N) {
                for (register, column) in registers.iter_mut().zip(columns) {
                    register.0 = lanes(column, first);
                }
                if !batch.run(registers, first) {
                    return false;
                }
            }
            true
        })
    }

    fn over(&self, columns: &[&[f64]], count: usize, batch: &mut impl Batch) -> bool {
        let whole = (count + MANY - FEW - 1) / MANY * MANY;
        SCRATCH.with_borrow_mut(|Registers(many, few)| {
            (whole == 0 || self.in_batches(many, columns, 0..whole, batch))
                && (whole >= count || self.in_batches(few, columns, whole..count, batch))
        })
    }

    fn evaluate(&self, columns: &[&[f64]], count: usize, mut evaluation: Evaluation) {
        (evaluation.found.iter_mut()).for_each(|column| make_room(column, count));
        self.over(columns, count, &mut evaluation);
        (evaluation.found.iter_mut()).for_each(|column| column.truncate(count));
    }

    /// Finds the first output at `count` points.
    pub fn values(&self, columns: &[&[f64]], count: usize, found: &mut Vec<f64>) {
        let (orders, outputs, found) =
            (&self.for_value, &self.outputs, std::slice::from_mut(found));
        self.evaluate(
            columns,
            count,
            Evaluation {
                orders,
                outputs,
                found,
            },
        );
    }

    /// Finds a column for each partial derivative at `count` points, if the program was compiled
    /// [with its gradient](Self::with_gradient).
    pub fn gradients(&self, columns: &[&[f64]], count: usize, found: &mut Vec<Vec<f64>>) {
        found.resize_with(self.outputs.len() - 1, Vec::new);
        let (orders, outputs) = (&self.for_all, &self.outputs[1..]);
        self.evaluate(
            columns,
            count,
            Evaluation {
                orders,
                outputs,
                found,
            },
        );
    }

    /// Finds the zeros on `count` lines along `axis`, each of which has at most one between its `ends`.
    /// Returns false if a value is missing, or the method does not settle.
    ///
    /// # Panics
    /// Unless the program was compiled [with its gradient](Self::with_gradient).
    pub fn zeros(
        &self,
        axis: usize,
        ends: [&[f64]; 2],
        columns: &[&[f64]],
        count: usize,
        found: &mut Zeros,
    ) -> bool {
        (found.columns().into_iter()).for_each(|column| make_room(column, count));
        let mut search = Search {
            line: &self.lines[axis],
            axis,
            outputs: [self.outputs[0], self.outputs[1 + axis]],
            ends,
            found,
        };
        let settled = self.over(columns, count, &mut search);
        (found.columns().into_iter()).for_each(|column| column.truncate(count));
        settled
    }
}
