//! The quick way for a grid: cells in which one smooth sheet rises or falls along every axis.
//!
//! Such a cell needs no search for a plan. Any order of the axes will do, and each integral breaks where
//! the sheet meets an edge of the inner axes. So the cells that share an order are swept as one batch.

use std::collections::BTreeMap;

use chainvol_expr::{Program, Zeros};
use chainvol_numeric::gauss;

use super::rough::Hidden;
use crate::level::{Logic, Piece};
use crate::model::cell::Cell;

/// The most axes. Each doubles the edges that are searched.
pub(super) const AXES: usize = 4;
/// The cells in a batch, whose nodes then stay in the cache.
const BATCH: usize = 24;

/// The integrals over a cell, with the moments about its low corner.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub volume: f64,
    pub first: [f64; AXES],
    pub surface: f64,
}

/// Returns the sheet's program and the axes from the steepest, if the quick way suits a piece.
fn suited<'a>(piece: &Piece<'a>) -> Option<(&'a Program, [usize; AXES])> {
    let (n, [sheet]) = (piece.cell.dimension, &piece.sheets[..]) else {
        return None;
    };
    let formula = sheet.branch.filter(|formula| formula.fork().is_none())?;
    let rise = |axis: usize| sheet.enclosure.slope[axis].least() * piece.cell.width(axis);
    let is_monotone = n <= AXES && sheet.enclosure.defined && (0..n).all(|axis| rise(axis) > 0.0);
    if !is_monotone || piece.logic != Logic::Test(0) || Hidden::in_piece(piece, None).axes != 0 {
        return None;
    }
    let mut order = std::array::from_fn(|axis| axis);
    order[..n].sort_unstable_by(|&a, &b| rise(b).total_cmp(&rise(a)));
    Some((formula.program()?, order))
}

/// Measures each Cartesian cell that suits by two numbers of Gauss points.
pub(super) fn measure(
    cells: &[(&Cell, &Piece)],
    points: [usize; 2],
    has_surface: bool,
) -> Vec<Option<[Tally; 2]>> {
    let mut groups = BTreeMap::<_, (&Program, Vec<usize>)>::new();
    for (index, (_, piece)) in cells.iter().enumerate() {
        if let Some((program, order)) = suited(piece) {
            let key = (std::ptr::from_ref(program), order);
            groups
                .entry(key)
                .or_insert((program, Vec::new()))
                .1
                .push(index);
        }
    }
    let mut found = vec![None; cells.len()];
    for ((_, order), (program, members)) in groups {
        for members in members.chunks(BATCH) {
            let own = Vec::from_iter(members.iter().map(|&index| cells[index].0));
            let batch = Batch {
                program,
                cells: &own,
                order: &order[..own[0].dimension],
                has_surface,
            };
            if let Some([low, high]) = batch.sweep(points) {
                (members.iter().zip(low).zip(high))
                    .for_each(|((&index, low), high)| found[index] = Some([low, high]));
            }
        }
    }
    found
}

struct Batch<'a> {
    program: &'a Program,
    cells: &'a [&'a Cell],
    order: &'a [usize],
    has_surface: bool,
}

/// Weighted points, each in a cell of the batch. Only the outer axes have columns.
#[derive(Default)]
struct Nodes {
    columns: [Vec<f64>; AXES],
    weights: Vec<f64>,
    owners: Vec<usize>,
}

/// A part of a node's line over which the sheet cuts the inner axes in one pattern.
struct Stretch {
    node: usize,
    start: f64,
    length: f64,
    /// False if all of it is inside, so that one point integrates it.
    is_cut: bool,
}

impl Batch<'_> {
    /// Returns `None` if some zero cannot be found.
    fn sweep(&self, points: [usize; 2]) -> Option<[Vec<Tally>; 2]> {
        let (count, last) = (self.cells.len(), self.order.len() - 1);
        let root = Nodes {
            weights: vec![1.0; count],
            owners: (0..count).collect(),
            ..Nodes::default()
        };
        let outermost = self.stretches(last, &root)?;
        let [low, high] = points.map(|points| {
            let mut nodes = self.spread(last, &root, &outermost, points);
            for stage in (1..last).rev() {
                nodes = self.spread(stage, &nodes, &self.stretches(stage, &nodes)?, points);
            }
            self.along_lines(&nodes)
        });
        Some([low?, high?])
    }

    fn ends(&self, axis: usize, nodes: &Nodes) -> [Vec<f64>; 2] {
        let cells = || nodes.owners.iter().map(|&owner| self.cells[owner]);
        [
            cells().map(|cell| cell.lo[axis]).collect(),
            cells().map(|cell| cell.hi[axis]).collect(),
        ]
    }

    fn stretches(&self, stage: usize, nodes: &Nodes) -> Option<Vec<Stretch>> {
        let ends = Vec::from_iter(
            self.order[..=stage]
                .iter()
                .map(|&axis| self.ends(axis, nodes)),
        );
        let (axis, [lows, highs]) = (self.order[stage], &ends[stage]);
        let on_edge = |edge: usize| {
            let mut columns = nodes.columns.each_ref().map(Vec::as_slice);
            for (inner, own) in ends.iter().enumerate() {
                columns[self.order[inner]] = &own[edge >> inner & 1];
            }
            self.program.zeros_between(
                axis,
                [lows, highs],
                &columns[..self.order.len()],
                lows.len(),
            )
        };
        let edges: Vec<Zeros> = (0..1 << stage).map(on_edge).collect::<Option<_>>()?;
        let mut found = Vec::with_capacity(3 * lows.len());
        for (node, (&low, &high)) in lows.iter().zip(highs).enumerate() {
            let mut start = low;
            while start < high {
                let (mut end, mut inside) = (high, 0);
                for zeros in &edges {
                    let at = zeros.at[node];
                    end = if start < at && at < end { at } else { end };
                    inside += usize::from((zeros.ends[0][node] <= 0.0) != (at <= start));
                }
                if inside > 0 {
                    found.push(Stretch {
                        node,
                        start,
                        length: end - start,
                        is_cut: inside < edges.len(),
                    });
                }
                start = end;
            }
        }
        Some(found)
    }

    fn spread(&self, stage: usize, nodes: &Nodes, stretches: &[Stretch], points: usize) -> Nodes {
        let (rules, room) = ([1, points].map(gauss::legendre), stretches.len() * points);
        let (mut places, mut weights, mut parents) = (
            Vec::with_capacity(room),
            Vec::with_capacity(room),
            Vec::with_capacity(room),
        );
        for &Stretch {
            node,
            start,
            length,
            is_cut,
        } in stretches
        {
            let (rule, weight) = (rules[usize::from(is_cut)], nodes.weights[node] * length);
            places.extend(rule.iter().map(|it| start + it.at * length));
            weights.extend(rule.iter().map(|it| weight * it.weight));
            parents.extend(rule.iter().map(|_| node));
        }
        let owners = parents.iter().map(|&parent| nodes.owners[parent]).collect();
        let mut next = Nodes {
            weights,
            owners,
            ..Nodes::default()
        };
        for &outer in &self.order[stage + 1..] {
            next.columns[outer] = parents
                .iter()
                .map(|&parent| nodes.columns[outer][parent])
                .collect();
        }
        next.columns[self.order[stage]] = places;
        next
    }

    fn along_lines(&self, nodes: &Nodes) -> Option<Vec<Tally>> {
        let (axis, n, count) = (self.order[0], self.order.len(), nodes.weights.len());
        let mut tallies = vec![Tally::default(); self.cells.len()];
        let ([lows, highs], mut columns) = (
            self.ends(axis, nodes),
            nodes.columns.each_ref().map(Vec::as_slice),
        );
        columns[axis] = &lows;
        let zeros = self
            .program
            .zeros_between(axis, [&lows, &highs], &columns[..n], count)?;
        let cuts = Vec::from_iter(zeros.at.iter().zip(&highs).map(|(at, high)| at.min(*high)));
        let mut areas = vec![0.0; count];
        if self.has_surface {
            columns[axis] = &cuts;
            let slopes = self.program.gradients(&columns[..n], count);
            for along in &slopes {
                let tilts = along
                    .iter()
                    .zip(&slopes[axis])
                    .map(|(own, steepest)| own / steepest);
                areas
                    .iter_mut()
                    .zip(tilts)
                    .for_each(|(area, tilt)| *area += tilt * tilt);
            }
            for ((area, at), weight) in areas.iter_mut().zip(&zeros.at).zip(&nodes.weights) {
                *area = if at.is_nan() {
                    0.0
                } else {
                    area.sqrt() * weight
                };
            }
        }
        let mut first = 0;
        for run in nodes.owners.chunk_by(|a, b| a == b) {
            let (cell, mut tally, mut along) = (self.cells[run[0]], Tally::default(), 0.0);
            let (lines, width) = (first..first + run.len(), cell.width(axis));
            for line in lines.clone() {
                let cut = cuts[line] - cell.lo[axis];
                let (from, to) = if zeros.ends[0][line] <= 0.0 {
                    (0.0, cut)
                } else {
                    (cut, width)
                };
                let mass = nodes.weights[line] * (to - from);
                (tally.volume, tally.surface) = (tally.volume + mass, tally.surface + areas[line]);
                along += mass * 0.5 * (from + to);
                // The area is no longer needed, and its place keeps the mass.
                areas[line] = mass;
            }
            tally.first[axis] = along;
            for &outer in &self.order[1..] {
                let terms = areas[lines.clone()]
                    .iter()
                    .zip(&columns[outer][lines.clone()]);
                tally.first[outer] = terms.map(|(mass, x)| mass * (x - cell.lo[outer])).sum();
            }
            (tallies[run[0]], first) = (tally, lines.end);
        }
        Some(tallies)
    }
}
