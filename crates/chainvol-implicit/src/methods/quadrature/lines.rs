//! The innermost integral of a body: exact, along the line through each node.

use std::hint::select_unpredictable as pick;
use std::ops::Range;

use chainvol_expr::{Interval, Zeros};
use chainvol_numeric::dense::long_dot;
use chainvol_numeric::gauss;
use fearless_simd::{Level, dispatch};

use super::kept::{Kept, lend};
use super::passage::{Join, Met, Passage};
use super::solve::{crossings, gradients};
use super::sweep::{Columns, Nodes, part};
use super::tally::{HIGH, Summing, rule_inside};
use crate::level::Rough;
use crate::model::cell::Point;
use crate::model::error::Result;

/// What the lines hold of the body, each times its weight.
#[derive(Default)]
struct Spans {
    /// The integrals of 1, `t` and `t^2`, where `t` runs along the line from the cell's centre.
    moments: [Vec<f64>; 3],
    /// For each sheet, the weight of each line on which it bounds the body, and otherwise 0.
    boundary: Vec<Vec<f64>>,
}

#[derive(Default)]
struct Lines {
    zeros: Vec<Zeros>,
    spans: Spans,
    gradients: Vec<Vec<f64>>,
    spare: Vec<f64>,
}

thread_local! {
    static LINES: Kept<Lines> = const { Kept::new(None) };
}

#[inline(always)]
fn span_moments(from: f64, to: f64, weight: f64) -> [f64; 3] {
    let (length, middle) = (to - from, 0.5 * (from + to));
    let mass = weight * length;
    [
        mass,
        mass * middle,
        mass * (middle * middle + length * length * (1.0 / 12.0)),
    ]
}

impl Summing<'_> {
    pub(super) fn add_lines(&mut self, nodes: &Nodes) -> Result<()> {
        let (piece, axis) = (self.integral.piece, self.integral.plan.height());
        let (columns, count, sheets) = (nodes.slices(), nodes.len(), piece.sheets.len());
        lend(
            &LINES,
            |Lines {
                 zeros,
                 spans,
                 gradients,
                 spare,
             }| {
                zeros.resize_with(zeros.len().max(sheets), Zeros::default);
                spans.boundary.resize_with(zeros.len(), Vec::new);
                for (sheet, found) in piece.sheets.iter().zip(zeros.iter_mut()) {
                    crossings(
                        sheet,
                        self.cell,
                        axis,
                        &columns,
                        count,
                        found,
                        &mut self.work,
                    )?;
                }
                for column in spans
                    .moments
                    .iter_mut()
                    .chain(&mut spans.boundary[..sheets])
                {
                    column.resize(count, 0.0);
                }
                match Join::of(piece, axis).filter(|_| self.integral.integrand.is_none()) {
                    Some(join) => {
                        dispatch!(Level::new(), _ => self.joined(join, &zeros[..sheets], nodes, spans))
                    }
                    None => (nodes.runs.iter()).try_for_each(|run| {
                        self.between_many(&zeros[..sheets], nodes, run, spans)
                    })?,
                }
                for (job, run) in &nodes.runs {
                    let mut columns = part(&columns, run);
                    let along = spans.moments.each_ref().map(|column| &column[run.clone()]);
                    let moments = &mut self.found.tallies[*job].moments;
                    moments.add_lines(axis, &columns, along, self.integral.inertia, spare);
                    for (sheet, (zeros, weights)) in
                        zeros[..sheets].iter().zip(&spans.boundary).enumerate()
                    {
                        let (slopes, weights) = (&zeros.slopes[run.clone()], &weights[run.clone()]);
                        columns[axis] = &zeros.at[run.clone()];
                        self.add_slopes((*job, sheet), &columns, slopes, weights, spare)?;
                        if self.integral.surface {
                            self.add_surface((*job, sheet), &columns, weights, gradients, spare)?;
                        }
                    }
                }
                Ok(())
            },
        )
    }

    /// The commonest cases, without a branch, so that they are vectorised. Each line has one stretch
    /// on which all the sheets agree: inside the body for an intersection, and outside for a union.
    #[inline(always)]
    fn joined(&self, join: Join, found: &[Zeros], nodes: &Nodes, spans: &mut Spans) {
        let (axis, count) = (self.integral.plan.height(), nodes.len());
        let centre = self.cell.along(axis, 0.5);
        let (lo, hi) = (self.cell.lo[axis] - centre, self.cell.hi[axis] - centre);
        let [masses, firsts, seconds] = spans.moments.each_mut().map(|column| &mut column[..count]);
        let (weights, is_union) = (&nodes.weights[..count], join == Join::Union);
        // The stretch's ends wait where the moments will go.
        let (froms, tos) = (firsts, seconds);
        froms.fill(lo);
        tos.fill(hi);
        for zeros in found {
            let (at, low) = (&zeros.at[..count], &zeros.ends[0][..count]);
            for line in 0..count {
                let cut = pick(at[line].is_nan(), f64::INFINITY, at[line] - centre);
                let ends_it = (low[line] <= 0.0) != is_union;
                tos[line] = pick(ends_it & (cut < tos[line]), cut, tos[line]);
                froms[line] = pick(!ends_it & (cut > froms[line]), cut, froms[line]);
            }
        }
        let sides = found.len() - self.integral.piece.seams;
        for (sheet, (zeros, boundary)) in found.iter().zip(&mut spans.boundary).enumerate() {
            let (at, boundary) = (&zeros.at[..count], &mut boundary[..count]);
            for line in 0..count {
                let (cut, from, to) = (at[line] - centre, froms[line], tos[line]);
                let bounds = (sheet < sides) & (from <= to) & ((cut == from) | (cut == to));
                boundary[line] = pick(bounds, weights[line], 0.0);
            }
        }
        for line in 0..count {
            let (is_empty, weight) = (froms[line] > tos[line], weights[line]);
            let (from, to) = (
                pick(is_empty, hi, froms[line]),
                pick(is_empty, hi, tos[line]),
            );
            [masses[line], froms[line], tos[line]] = if is_union {
                let (below, above) = (span_moments(lo, from, weight), span_moments(to, hi, weight));
                [
                    below[0] + above[0],
                    below[1] + above[1],
                    below[2] + above[2],
                ]
            } else {
                span_moments(from, to, weight)
            };
        }
    }

    /// Follows each line through its crossings in order.
    fn between_many(
        &mut self,
        found: &[Zeros],
        nodes: &Nodes,
        (job, run): &(usize, Range<usize>),
        spans: &mut Spans,
    ) -> Result<()> {
        let (piece, axis) = (self.integral.piece, self.integral.plan.height());
        let (n, centre) = (self.cell.dimension, self.cell.along(axis, 0.5));
        let along = self
            .integral
            .integrand
            .map(|integrand| match integrand.degree {
                Some(degree) => gauss::legendre(degree / 2 + 1),
                None => rule_inside(*job, self.points),
            });
        for column in spans
            .moments
            .iter_mut()
            .chain(&mut spans.boundary[..found.len()])
        {
            column[run.clone()].fill(0.0);
        }
        let (mut passage, mut points, mut shares) =
            (Passage::new(piece, axis), Vec::new(), Vec::new());
        for (line, &weight) in run.clone().zip(&nodes.weights[run.clone()]) {
            let sheets = found
                .iter()
                .map(|zeros| (zeros.ends[0][line], zeros.at[line]));
            passage.follow(sheets, |met| match met {
                Met::Boundary(sheet, _) => spans.boundary[sheet][line] = weight,
                Met::Span(from, to) => {
                    let own = span_moments(from - centre, to - centre, weight);
                    (spans.moments.iter_mut().zip(own)).for_each(|(sums, term)| sums[line] += term);
                    for node in along.unwrap_or_default() {
                        let first = points.len();
                        points.extend((0..n).map(|other| *nodes.at(line, other)));
                        points[first + axis] = from + node.at * (to - from);
                        shares.push(own[0] * node.weight);
                    }
                }
            });
        }
        self.add_integral(*job, &points, &shares)
    }

    /// Notes a sheet's slopes along the lines that have a weight, and what they tell of rounding.
    fn add_slopes(
        &mut self,
        (job, sheet): (usize, usize),
        zeros: &[&[f64]],
        slopes: &[f64],
        weights: &[f64],
        sizes: &mut Vec<f64>,
    ) -> Result<()> {
        let mut lines = (weights.len() / 2..weights.len()).chain(0..weights.len() / 2);
        let Some(sample) = lines.find(|&line| weights[line] > 0.0) else {
            return Ok(());
        };
        // Where the sheet is no boundary, these are NaN, which `spanning` passes over.
        let size =
            |(slope, &weight): (&f64, &f64)| if weight > 0.0 { slope.abs() } else { f64::NAN };
        sizes.clear();
        sizes.extend(slopes.iter().zip(weights).map(size));
        self.found.graphs[sheet].note_slope(Interval::spanning(sizes));
        if job == HIGH {
            let mut zero = Point::default();
            (zero.iter_mut().zip(zeros))
                .for_each(|(x, column)| *x = column[sample.min(column.len() - 1)]);
            (sizes.iter_mut()).for_each(|size| *size = if *size > 0.0 { 1.0 / *size } else { 0.0 });
            self.found.noise += self.blur(sheet, &zero[..zeros.len()])? * long_dot(sizes, weights);
        }
        Ok(())
    }

    /// Adds a sheet's measure over the lines that have a weight, given its zeros on them.
    fn add_surface(
        &mut self,
        (job, sheet): (usize, usize),
        zeros: &[&[f64]],
        weights: &[f64],
        tilts: &mut Vec<Vec<f64>>,
        spare: &mut Vec<f64>,
    ) -> Result<()> {
        let (axis, n) = (self.integral.plan.height(), self.cell.dimension);
        let count = weights.iter().filter(|&&weight| weight > 0.0).count();
        if count == 0 {
            return Ok(());
        }
        spare.clear();
        for &column in zeros.iter().chain([&weights]) {
            match column {
                &[only] => spare.resize(spare.len() + count, only),
                _ if count == weights.len() => spare.extend_from_slice(column),
                _ => spare.extend(
                    (column.iter().zip(weights))
                        .filter(|(_, weight)| **weight > 0.0)
                        .map(|(x, _)| x),
                ),
            }
        }
        let (own, columns) = (
            &self.integral.piece.sheets[sheet],
            Columns::from_iter(spare.chunks(count).take(n)),
        );
        gradients(own, self.cell, &columns, count, tilts, &mut self.work)?;
        drop(columns);
        // The coordinates have served, so their last column is used again.
        spare.resize((n + 2) * count, 0.0);
        let (across, rest) = spare[(n - 1) * count..].split_at_mut(count);
        let (weights, stretches) = rest.split_at_mut(count);
        (across.iter_mut().zip(&tilts[axis]))
            .for_each(|(across, slope)| *across = 1.0 / slope.abs());
        for tilt in tilts.iter_mut() {
            for ((tilt, across), square) in tilt.iter_mut().zip(&*across).zip(&mut *stretches) {
                *tilt *= across;
                *square += *tilt * *tilt;
            }
        }
        // A node can fall on a cusp, where the gradient is infinite. Its weight is all but zero.
        if !long_dot(stretches, weights).is_finite() {
            for (line, square) in stretches
                .iter_mut()
                .enumerate()
                .filter(|(_, it)| !it.is_finite())
            {
                *square = 0.0;
                tilts.iter_mut().for_each(|tilt| tilt[line] = 0.0);
            }
        }
        stretches
            .iter_mut()
            .for_each(|square| *square = square.sqrt());
        let (tally, graph) = (&mut self.found.tallies[job], &mut self.found.graphs[sheet]);
        tally.surface.add(long_dot(stretches, weights));
        for (other, tilt) in tilts.iter().enumerate() {
            tally.normal[other] += long_dot(tilt, weights);
            let seen = if other == axis {
                Interval::default()
            } else {
                Interval::spanning(tilt)
            };
            graph.note_tilt(other, seen);
        }
        Ok(())
    }
}
