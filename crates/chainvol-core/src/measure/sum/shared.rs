//! Determinants of neighbouring facets, with the vertices that they share eliminated only once.
//!
//! A run of facets is halved again and again. Each part eliminates the vertices that are in all
//! of its facets from the rest of its vertices, until [`SMALL`] are left of each facet. What
//! remains is a small chain, which the lanes take. The shared stages cost little for each facet,
//! so they are done in double words, and only the last few stages round noticeably.
//!
//! A vertex is a row: `v - o` for the cone, and the same with 1 for its last entry for the prism.

use std::ops::Range;

use chainvol_numeric::permutation::ones;
use chainvol_numeric::rounding::UNIT;
use chainvol_numeric::two_sum;
use fearless_simd::prelude::*;

use super::fresh::{self, Form};
use super::{Determinant, Frame, Plan, Work};
use crate::measure::lanes::{
    Cpu, Double, Hadamard, Indexed, Real, STRIP, Strip, on_backend, splat,
};
use crate::measure::lu::sign_of_swaps;
use crate::model::rounding::{LEAST_PIVOT, SQUARE_FLOOR, UNDERFLOW};

/// The order at which the lanes take over. The dimension must be larger.
pub(super) const SMALL: usize = 6;

/// A set of a run's vertices, a bit each.
type Set = u128;

/// Appends the determinants of `range` to `out`.
pub(super) fn determinants(
    plan: &Plan,
    facets: &Indexed<'_>,
    range: Range<usize>,
    out: &mut Vec<Determinant>,
) -> Work {
    let mut reduced = Reduced::default();
    reduced.indices.reserve(range.len() * SMALL);
    reduced.factors.reserve(range.len());
    let mut next = range.start;
    while next < range.end {
        let run = Run::starting(facets, next..range.end);
        next += run.facets.len();
        on_backend!(plan.backend, cpu => reduce(cpu, plan, facets, &run, &mut reduced));
    }

    let small = Indexed {
        dimension: SMALL,
        coordinates: &reduced.rows,
        indices: &reduced.indices,
    };
    let unit = Plan {
        frame: Frame::around(&[0.0; SMALL], &[0.5; SMALL]),
        prism: false,
        ..*plan
    };
    let start = out.len();
    fresh::determinants(&unit, &small, 0..range.len(), Form::Positions, false, out);
    for (rest, factor) in out[start..].iter_mut().zip(&reduced.factors) {
        let value = factor.pivots * rest.value;
        let scaled = factor.pivots.abs() * rest.error;
        let error = scaled + factor.pivots_error * (rest.value.abs() + rest.error) + factor.moved;
        *rest = Determinant {
            value,
            error: error + UNIT * value.abs() + UNDERFLOW,
        };
    }
    Work {
        factorizations: reduced.from_scratch,
        updates: range.len() as u64 - reduced.from_scratch,
    }
}

/// Consecutive facets with few enough vertices between them to fit a [`Set`].
struct Run {
    /// The chain's index of each vertex.
    vertices: Vec<u32>,
    /// Each facet's vertices, and the sign that sorting them takes: 0 if one is repeated.
    facets: Vec<(Set, f64)>,
}

impl Run {
    fn starting(facets: &Indexed<'_>, range: Range<usize>) -> Self {
        /// Open addressing, at most three eighths full.
        const SLOTS: usize = 512;
        let mut slots = [(0, u8::MAX); SLOTS];
        let mut run = Self {
            vertices: Vec::new(),
            facets: Vec::with_capacity(range.len()),
        };
        // For each vertex, itself and the vertices after it.
        let mut masks: Vec<(Set, Set)> = Vec::new();
        'facets: for facet in range {
            let (mut set, mut inversions): (Set, Set) = (0, 0);
            let known = run.vertices.len();
            for &vertex in facets.facet(facet) {
                let mut slot = (vertex.wrapping_mul(0x9e37_79b9) >> 23) as usize;
                while slots[slot].0 != vertex && slots[slot].1 != u8::MAX {
                    slot = (slot + 1) % SLOTS;
                }
                if slots[slot].1 == u8::MAX {
                    let number = run.vertices.len();
                    if number == Set::BITS as usize {
                        run.vertices.truncate(known);
                        break 'facets;
                    }
                    slots[slot] = (vertex, number as u8);
                    run.vertices.push(vertex);
                    masks.push((1 << number, Set::MAX << number));
                }
                let (own, later) = masks[usize::from(slots[slot].1)];
                inversions ^= set & later;
                set |= own;
            }
            let distinct = set.count_ones() as usize == facets.dimension;
            let sign = if distinct {
                sign_of_swaps(inversions.count_ones() as usize)
            } else {
                0.0
            };
            run.facets.push((set, sign));
        }
        run
    }
}

/// A chain in [`SMALL`] dimensions, and what turns its determinants into the wanted ones.
#[derive(Default)]
struct Reduced {
    rows: Vec<f64>,
    indices: Vec<u32>,
    factors: Vec<Factor>,
    /// Facets that took over no stage from the one before.
    from_scratch: u64,
}

#[derive(Clone, Copy, Default)]
struct Factor {
    pivots: f64,
    pivots_error: f64,
    /// What the rounding in double words can change.
    moved: f64,
}

/// A part of a run, and how far its elimination has come.
#[derive(Clone)]
struct Part {
    facets: Range<usize>,
    /// Which copy of the rows is its own.
    level: usize,
    eliminated: Set,
    /// The vertices that an odd number of the eliminated ones come after.
    passed: Set,
    pivots: f64,
    pivots_error: f64,
    moved: Hadamard<f64>,
}

/// Copies of a run's vertices, each further eliminated than the one before.
///
/// Layout: the row of `vertex` at `level` is `2 * stride` numbers from
/// `(level * count + vertex) * 2 * stride`: its high words, then its low words.
struct Rows {
    entries: Vec<f64>,
    count: usize,
    stride: usize,
    /// Each vertex's length at the start.
    lengths: Vec<f64>,
    /// The largest entry that there has been.
    largest: f64,
}

#[inline(always)]
fn reduce<S: Cpu>(cpu: S, plan: &Plan, facets: &Indexed<'_>, run: &Run, out: &mut Reduced) {
    let n = facets.dimension;
    let mut rows = Rows::new(plan, facets, &run.vertices);
    let mut parts = vec![Part {
        facets: 0..run.facets.len(),
        level: 0,
        eliminated: 0,
        passed: 0,
        pivots: 1.0,
        pivots_error: 0.0,
        moved: Hadamard::new(1.0),
    }];
    while let Some(mut part) = parts.pop() {
        let members = &run.facets[part.facets.clone()];
        let (mut all, mut any) = (Set::MAX, 0);
        for &(set, _) in members.iter().filter(|facet| facet.1 != 0.0) {
            (all, any) = (all & set, any | set);
        }
        let mut order = n - part.eliminated.count_ones() as usize;
        let mut live = any & !part.eliminated;
        if all & live != 0 {
            out.from_scratch += u64::from(order == n);
            rows.copy(live, part.level);
            part.level += 1;
        }
        for vertex in ones(all & live).take(order - SMALL) {
            live ^= 1 << vertex;
            let pivot = rows.eliminate(cpu, part.level, order, vertex, live);
            let swaps = (part.eliminated >> vertex).count_ones() as usize;
            part.pivots *= pivot * sign_of_swaps(swaps);
            let rounding = 2.0 * UNIT * part.pivots.abs() + UNDERFLOW;
            part.pivots_error = part.pivots_error * pivot.abs() + rounding;
            part.moved = part.moved.with(rows.lengths[vertex], rows.error::<S>(n));
            part.eliminated |= 1 << vertex;
            part.passed ^= (1 << vertex) - 1;
            order -= 1;
        }
        if order == SMALL || any == 0 {
            out.take::<S>(&rows, n, &part, live, members);
        } else {
            let middle = part.facets.start + members.len() / 2;
            parts.push(Part {
                facets: middle..part.facets.end,
                ..part.clone()
            });
            parts.push(Part {
                facets: part.facets.start..middle,
                ..part
            });
        }
    }
}

impl Reduced {
    /// Adds a part whose facets each have [`SMALL`] of the `live` vertices left.
    #[inline(always)]
    fn take<S: Cpu>(
        &mut self,
        rows: &Rows,
        n: usize,
        part: &Part,
        live: Set,
        facets: &[(Set, f64)],
    ) {
        let (mut index_of, mut longest) = ([0_u8; Set::BITS as usize], 0.0_f64);
        let first = (self.rows.len() / SMALL) as u32;
        for (index, vertex) in ones(live).enumerate() {
            index_of[vertex] = index as u8;
            longest = longest.max(rows.lengths[vertex]);
            self.rows
                .extend_from_slice(&rows.entries[rows.at(part.level, vertex)..][..SMALL]);
        }
        if live == 0 {
            self.rows.extend([0.0; SMALL]);
        }
        let mut moved = part.moved;
        for _ in 0..SMALL {
            moved = moved.with(longest, rows.error::<S>(n));
        }
        for &(set, sign) in facets {
            let (mut indices, mut factor) = ([first; SMALL], Factor::default());
            if sign != 0.0 {
                for (index, vertex) in indices.iter_mut().zip(ones(set & live)) {
                    *index += u32::from(index_of[vertex]);
                }
                let swaps = (set & live & part.passed).count_ones() as usize;
                let pivots = part.pivots * sign * sign_of_swaps(swaps);
                factor = Factor {
                    pivots,
                    pivots_error: part.pivots_error,
                    moved: moved.change,
                };
            }
            self.indices.extend(indices);
            self.factors.push(factor);
        }
    }
}

impl Rows {
    fn new(plan: &Plan, facets: &Indexed<'_>, vertices: &[u32]) -> Self {
        let (n, frame) = (facets.dimension, &plan.frame);
        let (count, stride) = (vertices.len(), n.next_multiple_of(STRIP));
        let (mut entries, mut lengths) = (vec![0.0; count * 2 * stride], Vec::with_capacity(count));
        for (row, &vertex) in entries.chunks_exact_mut(2 * stride).zip(vertices) {
            let (high, low) = row.split_at_mut(stride);
            for (k, x) in facets.vertex(vertex).iter().enumerate() {
                (high[k], low[k]) = two_sum(x * frame.scale[k], -frame.origin[k]);
            }
            if plan.prism {
                (high[n - 1], low[n - 1]) = (1.0, 0.0);
            }
            lengths.push(
                high.iter()
                    .fold(SQUARE_FLOOR, |square, x| square + x * x)
                    .sqrt(),
            );
        }
        let largest = chainvol_numeric::rounding::largest(&lengths);
        Self {
            entries,
            count,
            stride,
            lengths,
            largest,
        }
    }

    #[inline(always)]
    fn at(&self, level: usize, vertex: usize) -> usize {
        (level * self.count + vertex) * 2 * self.stride
    }

    /// How far a row has moved at most: `n + 2` stages, three roundings, and `sqrt(n) <= 8`.
    #[inline(always)]
    fn error<S: Cpu>(&self, n: usize) -> f64 {
        (n + 2) as f64 * 24.0 * <Double<Strip<S>>>::UNIT * self.largest
    }

    /// Copies some rows to the next level.
    #[inline(always)]
    fn copy(&mut self, vertices: Set, level: usize) {
        let needed = self.at(level + 2, 0);
        if self.entries.len() < needed {
            self.entries.resize(needed, 0.0);
        }
        for vertex in ones(vertices) {
            let (from, to) = (self.at(level, vertex), self.at(level + 1, vertex));
            self.entries.copy_within(from..from + 2 * self.stride, to);
        }
    }

    /// Moves the largest of a vertex's `order` entries to the last place, in its row and in the
    /// `others`, and clears that place in those. Returns the factor that this takes out of a
    /// determinant whose first row is the vertex.
    #[inline(always)]
    fn eliminate<S: Cpu>(
        &mut self,
        cpu: S,
        level: usize,
        order: usize,
        vertex: usize,
        others: Set,
    ) -> f64 {
        let (stride, last, own) = (self.stride, order - 1, self.at(level, vertex));
        let (mut best, mut most) = (0, 0.0);
        for (k, x) in self.entries[own..own + order].iter().enumerate() {
            (best, most) = if x.abs() > most {
                (k, x.abs())
            } else {
                (best, most)
            };
        }
        let mut taken = [[0.0; 2]; Set::BITS as usize + 1];
        for (taken, vertex) in taken
            .iter_mut()
            .zip([vertex].into_iter().chain(ones(others)))
        {
            let at = self.at(level, vertex);
            for (word, row) in self.entries[at..at + 2 * stride]
                .chunks_exact_mut(stride)
                .enumerate()
            {
                (taken[word], row[best], row[last]) = (row[best], row[last], 0.0);
            }
        }
        if most > LEAST_PIVOT {
            let factor = -Double::<Strip<S>>::splat(cpu, taken[0]).reciprocal();
            let mut largest = splat(cpu, 0.0);
            for start in (0..last).step_by(STRIP) {
                let multipliers = self.load(cpu, own + start) * factor;
                for (&entry, vertex) in taken[1..].iter().zip(ones(others)) {
                    let at = self.at(level, vertex) + start;
                    let new = Double::<Strip<S>>::splat(cpu, entry)
                        .times_plus(multipliers, self.load(cpu, at));
                    largest = largest.max(new.high.abs());
                    new.high.store_slice(&mut self.entries[at..at + STRIP]);
                    new.low
                        .store_slice(&mut self.entries[at + stride..at + stride + STRIP]);
                }
            }
            self.largest = self.largest.max(largest.reduce_max());
        }
        taken[0][0] * sign_of_swaps(last + usize::from(best != last))
    }

    #[inline(always)]
    fn load<S: Cpu>(&self, cpu: S, at: usize) -> Double<Strip<S>> {
        Double {
            high: Strip::from_slice(cpu, &self.entries[at..at + STRIP]),
            low: Strip::from_slice(cpu, &self.entries[at + self.stride..][..STRIP]),
        }
    }
}
