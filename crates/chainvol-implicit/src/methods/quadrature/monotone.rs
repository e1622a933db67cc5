//! The quick way for a grid: cells in which one smooth sheet rises or falls along every axis.
//!
//! Such a cell needs no search for a plan. Any order of the axes will do, and each integral breaks where
//! the sheet meets an edge of the inner axes. So the cells that share an order are the jobs of one sweep.

use std::collections::BTreeMap;
use std::hint::select_unpredictable as pick;
use std::iter::once;

use chainvol_expr::{Program, Zeros};
use chainvol_numeric::gauss::{self, Rule};

use super::plan::{Plan, Stage, Vertex};
use super::rough::Hidden;
use super::solve::{fill_ends, locate, sweep_kept};
use super::sweep::{Halt, Nodes, Pass, Stretches, Swept};
use super::tally::spare_plain;
use crate::level::{Logic, Piece};
use crate::model::cell::{Cell, Set, subsets};

/// The most axes. Each doubles the edges that are searched.
pub(super) const AXES: usize = 4;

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
    let rise = |axis: usize| sheet.enclosure.slope[axis].least() * piece.cell.width(axis);
    let is_monotone = n <= AXES && sheet.enclosure.defined && (0..n).all(|axis| rise(axis) > 0.0);
    if !is_monotone || piece.logic != Logic::Test(0) || Hidden::in_piece(piece, None).axes != 0 {
        return None;
    }
    let mut order = std::array::from_fn(|axis| axis);
    order[..n].sort_unstable_by(|&a, &b| rise(b).total_cmp(&rise(a)));
    Some((sheet.program()?, order))
}

/// Returns the plan that breaks at every edge.
fn plan(order: &[usize]) -> Plan {
    let stage = |(done, &axis): (usize, &usize)| {
        let fixed = order[..done].iter().map(|inner| 1 << inner).sum();
        let vertex = |upper| Vertex {
            sheets: 1,
            solved: 1 << axis,
            fixed,
            upper,
        };
        Stage {
            axis,
            vertices: subsets(fixed).map(vertex).collect(),
            kinks: 0.0,
        }
    };
    Plan {
        solved: 0,
        stages: order.iter().enumerate().map(stage).collect(),
    }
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
            let group = groups.entry((std::ptr::from_ref(program), order));
            group.or_insert((program, Vec::new())).1.push(index);
        }
    }
    let (mut found, mut lines) = (vec![None; cells.len()], Lines::default());
    for ((_, order), (program, members)) in groups {
        let (cell, piece) = cells[members[0]];
        let own = Vec::from_iter(members.iter().flat_map(|&index| [cells[index].0; 2]));
        let mut batch = Batch {
            piece,
            program,
            plan: &plan(&order[..cell.dimension]),
            cells: &own,
            rules: points.map(gauss::legendre),
            has_surface,
            lines: &mut lines,
            tallies: vec![Tally::default(); own.len()],
        };
        if sweep_kept(batch.plan, cell.dimension, &mut batch).is_ok() {
            let pairs = members.iter().zip(batch.tallies.as_chunks().0);
            pairs.for_each(|(&index, pair)| found[index] = Some(*pair));
        }
    }
    found
}

/// A job for each cell and rule.
struct Batch<'a> {
    /// The piece in any one of the cells.
    piece: &'a Piece<'a>,
    program: &'a Program,
    plan: &'a Plan,
    cells: &'a [&'a Cell],
    rules: [Rule; 2],
    has_surface: bool,
    lines: &'a mut Lines,
    tallies: Vec<Tally>,
}

/// A column for each thing that is found on the innermost lines.
#[derive(Default)]
struct Lines {
    ends: [Vec<f64>; 2],
    zeros: Zeros,
    slopes: Vec<Vec<f64>>,
    areas: Vec<f64>,
}

impl Batch<'_> {
    /// Finds the measure of the sheet over each line's weight.
    fn find_areas(&mut self, nodes: &Nodes) {
        let (
            axis,
            Lines {
                zeros,
                slopes,
                areas,
                ..
            },
        ) = (self.plan.height(), &mut *self.lines);
        areas.clear();
        areas.resize(nodes.len(), 0.0);
        if !self.has_surface {
            return;
        }
        let mut columns = nodes.slices();
        columns[axis] = &zeros.at;
        self.program.gradients(&columns, nodes.len(), slopes);
        for along in slopes.iter() {
            (areas.iter_mut().zip(along)).for_each(|(square, slope)| *square += slope * slope);
        }
        let lines = zeros.at.iter().zip(&slopes[axis]).zip(&nodes.weights);
        for (area, ((at, slope), weight)) in areas.iter_mut().zip(lines) {
            let own = (*area / (slope * slope)).sqrt() * weight;
            *area = if at.is_nan() { 0.0 } else { own };
        }
    }
}

impl Pass for Batch<'_> {
    type Number = f64;
    type Rule = Rule;

    fn number(&self, value: f64) -> f64 {
        value
    }

    fn jobs(&self) -> usize {
        self.cells.len()
    }

    fn ends(&self, job: usize, axis: usize) -> [f64; 2] {
        [self.cells[job].lo[axis], self.cells[job].hi[axis]]
    }

    fn breaks(&mut self, stage: usize, nodes: &Nodes, places: &mut Vec<Option<f64>>) -> Swept {
        locate(
            self.piece,
            self.cells,
            &self.plan.stages[stage],
            nodes,
            places,
            &mut 0,
        )
        .map(drop)
    }

    fn rules(&mut self, stage: usize, stretches: &Stretches, rules: &mut Vec<Rule>) -> Swept {
        for (job, run) in &stretches.middles.runs {
            rules.resize(run.end, self.rules[job % 2]);
        }
        let (body, whole) = ((self.piece, self.cells), Some(gauss::legendre(1)));
        spare_plain(
            body,
            (self.plan, stage),
            &stretches.middles,
            (rules, whole),
            &mut 0,
        );
        Ok(())
    }

    fn finish(&mut self, nodes: &Nodes) -> Swept {
        let (axis, Lines { ends, zeros, .. }) = (self.plan.height(), &mut *self.lines);
        for (end, upper) in ends.iter_mut().zip([0, Set::MAX]) {
            fill_ends(end, axis, once(upper), nodes, self.cells);
        }
        if !(self.program).zeros(
            axis,
            [&ends[0], &ends[1]],
            &nodes.slices(),
            nodes.len(),
            zeros,
        ) {
            return Err(Halt::Lost);
        }
        self.find_areas(nodes);
        let Lines { zeros, areas, .. } = &mut *self.lines;
        for (job, run) in &nodes.runs {
            let (cell, mut tally) = (self.cells[*job], self.tallies[*job]);
            let (floor, width, mut along) = (cell.lo[axis], cell.width(axis), 0.0);
            let lines = (zeros.at[run.clone()]
                .iter()
                .zip(&zeros.ends[0][run.clone()]))
            .zip(&nodes.weights[run.clone()]);
            // Once an area has been added, its place keeps the line's mass.
            let masses = &mut areas[run.clone()];
            for (((at, low), weight), place) in lines.zip(&mut *masses) {
                let cut = pick(at.is_nan(), width, at - floor);
                let (from, to) = (pick(*low <= 0.0, 0.0, cut), pick(*low <= 0.0, cut, width));
                let mass = weight * (to - from);
                (tally.volume, tally.surface, *place) =
                    (tally.volume + mass, tally.surface + *place, mass);
                along += mass * 0.5 * (from + to);
            }
            tally.first[axis] += along;
            for &Stage { axis, .. } in &self.plan.stages[1..] {
                let terms = masses.iter().zip(&nodes.columns[axis][run.clone()]);
                tally.first[axis] += terms
                    .map(|(mass, x)| mass * (x - cell.lo[axis]))
                    .sum::<f64>();
            }
            self.tallies[*job] = tally;
        }
        Ok(())
    }
}
