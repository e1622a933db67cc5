//! Determinants along a walk, by updating one LU factorisation.
//!
//! A vertex is a column: `v - o` for the cone, and the same with 1 for its last entry for the
//! prism, which already carries the formula's sign. A column that leaves is removed and the new
//! one is appended. So the vertices that change often gather at the end, where changing them is
//! cheap and disturbs no column before them, and no column is swept more than `n` times.

use std::ops::Range;

use chainvol_numeric::permutation::ones;
use chainvol_numeric::rounding::UNIT;
use fearless_simd::prelude::*;

use super::{Determinant, Plan, Work};
use crate::MAX_DIMENSION;
use crate::measure::lanes::{Cpu, Hadamard, Indexed, STRIP, Strip, on_backend, splat};
use crate::measure::lu::{Factors, sign_of_swaps};
use crate::model::rounding::{SQUARE_FLOOR, UNDERFLOW};

/// The factors are made afresh when a column's error passes this many times `(n + 8) u` of its
/// length, which is about what a fresh one has.
const STALE: f64 = 16.0;

/// Stands for the prism's 1. A small entry leaves the columns less parallel, which tightens
/// Hadamard's inequality by orders of magnitude in many dimensions.
const PRISM_ENTRY: f64 = 0.125;

/// The state of a walk. It names vertices by their indices, so those must keep their meaning.
#[derive(Clone, Debug)]
pub(super) struct Walker {
    factors: Factors,
    /// The current facet as it was given; empty before the first.
    facet: Vec<u32>,
    /// The sign of the permutation from that order to the columns'.
    sign: f64,
    /// The columns in use, in the order of the factors.
    columns: Vec<Column>,
    /// The entries of the columns, a slot of `stride` numbers each.
    entries: Vec<f64>,
    stride: usize,
    /// One bit for each free slot.
    free: u64,
    /// Products over the first `k` columns, for each `k` from 0.
    prefixes: Vec<Prefix>,
    /// The first column whose prefix is out of date.
    changed: usize,
}

#[derive(Clone, Copy, Debug)]
struct Column {
    vertex: u32,
    slot: usize,
    length: f64,
    /// Its distance from the column before it.
    edge: f64,
}

#[derive(Clone, Copy, Debug)]
struct Prefix {
    pivots: f64,
    pivots_error: f64,
    /// The inequality is true of the columns and of their differences. The first is the tighter
    /// for large facets, and the second for small ones, whose columns are nearly parallel.
    by_columns: Hadamard<f64>,
    by_edges: Hadamard<f64>,
}

impl Walker {
    pub(super) fn new(plan: &Plan) -> Self {
        let n = plan.frame.dimension();
        let scale = if plan.prism { 1.0 / PRISM_ENTRY } else { 1.0 };
        let (stride, empty) = (n.next_multiple_of(STRIP), Hadamard::new(scale));
        let start = Prefix {
            pivots: scale,
            pivots_error: 0.0,
            by_columns: empty,
            by_edges: empty,
        };
        Self {
            factors: Factors::new(n),
            facet: Vec::with_capacity(n),
            sign: 1.0,
            columns: Vec::with_capacity(n),
            entries: vec![0.0; n * stride],
            stride,
            free: u64::MAX,
            prefixes: vec![start; n + 1],
            changed: 0,
        }
    }

    /// Gives the vertices new indices.
    pub(super) fn rename(&mut self, name: impl Fn(u32) -> u32) {
        let columns = self.columns.iter_mut().map(|column| &mut column.vertex);
        columns
            .chain(&mut self.facet)
            .for_each(|vertex| *vertex = name(*vertex));
    }

    /// Walks over `range`, and appends its determinants to `out`.
    pub(super) fn determinants(
        &mut self,
        plan: &Plan,
        facets: &Indexed<'_>,
        range: Range<usize>,
        out: &mut Vec<Determinant>,
    ) -> Work {
        on_backend!(plan.backend, cpu => {
            let mut work = Work::default();
            let mut arriving = [0; MAX_DIMENSION];
            for facet in range {
                let facet = facets.facet(facet);
                let count = self.leave(cpu, facet, &mut arriving);
                if count.is_none() {
                    self.restart(facet);
                }
                let mut vertices = count.map_or(facet, |count| &arriving[..count]);
                let mut afresh = count.is_none();
                let determinant = loop {
                    for &vertex in vertices {
                        self.push(cpu, plan, vertex, facets.vertex(vertex));
                    }
                    let (determinant, stale) = self.determinant(cpu);
                    if afresh || !stale {
                        break determinant;
                    }
                    // The order of the columns has been learnt from the walk, so it is kept.
                    for (vertex, column) in arriving.iter_mut().zip(&self.columns) {
                        *vertex = column.vertex;
                    }
                    (vertices, afresh) = (&arriving[..facet.len()], true);
                    self.clear();
                };
                work.updates += u64::from(!afresh);
                work.factorizations += u64::from(afresh);
                out.push(determinant);
            }
            work
        })
    }

    #[inline(always)]
    fn restart(&mut self, facet: &[u32]) {
        self.facet.clear();
        self.facet.extend_from_slice(facet);
        self.sign = 1.0;
        self.clear();
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.factors.clear();
        self.columns.clear();
        (self.free, self.changed) = (u64::MAX, 0);
    }

    /// Removes the columns that `next` lacks, writes its new vertices to `arriving`, and returns
    /// how many they are. Returns `None` at a jump: when over half of the vertices are new.
    #[inline(always)]
    fn leave<S: Cpu>(&mut self, cpu: S, next: &[u32], arriving: &mut [u32]) -> Option<usize> {
        let n = next.len();
        if self.facet.is_empty() {
            return None;
        }
        let differing = self.facet.iter().zip(next).enumerate();
        let differing = differing.fold(0, |bits, (at, (old, new))| {
            bits | u64::from(old != new) << at
        });

        // Match the places that differ. A vertex that only moved keeps its column.
        let (mut unmatched, mut new_places) = (differing, 0_u64);
        let mut source = [0_u8; MAX_DIMENSION];
        for place in ones(differing) {
            match ones(unmatched).find(|&old| self.facet[old] == next[place]) {
                Some(old) => (unmatched, source[place]) = (unmatched ^ (1 << old), old as u8),
                None => new_places |= 1 << place,
            }
        }
        let count = new_places.count_ones() as usize;
        if count > n.div_ceil(2) {
            return None;
        }

        // The leaving columns are emptied from the last, which keeps the sweeps short.
        let mut leaving = 0_u64;
        let mut column_of = [0_u8; MAX_DIMENSION];
        for old in ones(unmatched) {
            let vertex = self.facet[old];
            let is_it = |&k: &usize| self.columns[k].vertex == vertex && leaving & (1 << k) == 0;
            let column = (0..n).rev().find(is_it)?;
            if (0..column).any(|k| is_it(&k)) {
                // The vertex is repeated, and nothing tells which of its columns this place has.
                return None;
            }
            leaving |= 1 << column;
            column_of[column] = old as u8;
        }
        let mut swaps = 0;
        for (arrival, place) in arriving.iter_mut().zip(ones(new_places)) {
            let column = leaving.ilog2() as usize;
            leaving ^= 1 << column;
            (*arrival, source[place]) = (next[place], column_of[column]);
            swaps += n - 1 - column;
            self.remove(cpu, column);
        }
        let mut seen = 0_u64;
        for place in ones(differing) {
            swaps += (seen >> source[place]).count_ones() as usize;
            seen |= 1 << source[place];
            self.facet[place] = next[place];
        }
        self.sign *= sign_of_swaps(swaps);
        Some(count)
    }

    #[inline(always)]
    fn remove<S: Cpu>(&mut self, cpu: S, k: usize) {
        self.factors.remove(cpu, k);
        self.free |= 1 << self.columns[k].slot;
        for at in k + 1..self.columns.len() {
            self.columns[at - 1] = self.columns[at];
        }
        self.columns.pop();
        self.changed = self.changed.min(k);
        if k < self.columns.len() {
            self.set_lengths(cpu, k);
        }
    }

    #[inline(always)]
    fn push<S: Cpu>(&mut self, cpu: S, plan: &Plan, vertex: u32, point: &[f64]) {
        let (n, slot) = (point.len(), self.free.trailing_zeros() as usize);
        self.free ^= 1 << slot;
        let entries = &mut self.entries[slot * self.stride..][..n];
        let frame = plan.frame.scale[..n].iter().zip(&plan.frame.origin[..n]);
        for ((entry, x), (scale, origin)) in entries.iter_mut().zip(point).zip(frame) {
            *entry = x * scale - origin;
        }
        if plan.prism {
            entries[n - 1] = PRISM_ENTRY;
        }
        self.factors.push(cpu, entries);
        self.columns.push(Column {
            vertex,
            slot,
            length: 0.0,
            edge: 0.0,
        });
        self.set_lengths(cpu, self.columns.len() - 1);
    }

    #[inline(always)]
    fn set_lengths<S: Cpu>(&mut self, cpu: S, k: usize) {
        let entries = |k: usize| &self.entries[self.columns[k].slot * self.stride..][..self.stride];
        let (mut length, mut edge) = (splat(cpu, SQUARE_FLOOR), splat(cpu, SQUARE_FLOOR));
        let before = entries(k.saturating_sub(1)).chunks_exact(STRIP);
        for (own, before) in entries(k).chunks_exact(STRIP).zip(before) {
            let own = Strip::from_slice(cpu, own);
            let difference = own - Strip::from_slice(cpu, before);
            length = own.mul_add(own, length);
            edge = difference.mul_add(difference, edge);
        }
        let column = &mut self.columns[k];
        column.length = length.reduce_sum().sqrt();
        column.edge = if k == 0 {
            column.length
        } else {
            edge.reduce_sum().sqrt()
        };
    }

    /// Returns the current determinant, and whether the factors have grown stale.
    #[inline(always)]
    fn determinant<S: Cpu>(&mut self, _: S) -> (Determinant, bool) {
        let n = self.columns.len();
        let limit = STALE * (n + 8) as f64 * S::ROUNDINGS * UNIT;
        let (mut stale, mut prefix) = (false, self.prefixes[self.changed]);
        let mut before = self
            .changed
            .checked_sub(1)
            .map_or(0.0, |k| self.factors.errors[k]);
        for k in self.changed..n {
            let (column, error, pivot) = (
                self.columns[k],
                self.factors.errors[k],
                self.factors.pivot(k),
            );
            stale |= error > limit * column.length;
            let pivots = prefix.pivots * pivot;
            prefix = Prefix {
                pivots,
                pivots_error: prefix.pivots_error * pivot.abs() + (UNIT * pivots.abs() + UNDERFLOW),
                by_columns: prefix.by_columns.with(column.length, error),
                by_edges: prefix.by_edges.with(column.edge, error + before),
            };
            (self.prefixes[k + 1], before) = (prefix, error);
        }
        self.changed = n;
        let (by_columns, by_edges) = (prefix.by_columns.change, prefix.by_edges.change);
        let moved = if by_columns < by_edges {
            by_columns
        } else {
            by_edges
        };
        let value = prefix.pivots * self.sign * self.factors.sign;
        (
            Determinant {
                value,
                error: moved + prefix.pivots_error,
            },
            stale,
        )
    }
}
