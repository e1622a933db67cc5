//! The innermost step on a manifold: the point over each node, weighted by the metric there.

use chainvol_expr::{Interval, Zeros};
use chainvol_numeric::dense::{dot, eliminate, spanned};

use super::solve::{common_zeros, crossings, gradients};
use super::sweep::{Halt, Swept, rows};
use super::tally::{Domain, HIGH, Summing};
use crate::model::cell::{Set, members, size};
use crate::model::error::Result;

impl Summing<'_> {
    /// Returns the point of the manifold over each node, and its weight: 0 where there is none.
    fn lift(
        &mut self,
        equations: Set,
        columns: &[&[f64]],
        weights: &[f64],
    ) -> Swept<(Vec<f64>, Vec<f64>)> {
        let (cell, bounds, piece) = (self.cell, self.integral.bounds, self.integral.piece);
        let (n, solved, count) = (cell.dimension, self.integral.plan.solved, weights.len());
        let (mut points, mut weights) = (rows(columns, count), weights.to_vec());
        if size(equations) == 1 {
            let axis = solved.trailing_zeros() as usize;
            let sheet = &piece.sheets[equations.trailing_zeros() as usize];
            let mut found = Zeros::default();
            crossings(
                sheet,
                cell,
                axis,
                columns,
                count,
                &mut found,
                &mut self.work,
            )?;
            let ends = [
                (cell.lo[axis], bounds.lo[axis]),
                (cell.hi[axis], bounds.hi[axis]),
            ];
            let whole = matches!(self.integral.domain, Domain::Whole);
            for (line, point) in points.chunks_exact_mut(n).enumerate() {
                // A manifold that lies in a face of the box has no cell beyond it to be counted in.
                let in_face = ends
                    .iter()
                    .zip(&found.ends)
                    .find_map(|((end, wall), values)| {
                        (whole && end == wall && values[line].abs() <= sheet.enclosure.noise)
                            .then_some(*end)
                    });
                match Some(found.at[line]).filter(|at| !at.is_nan()).or(in_face) {
                    Some(at) => point[axis] = at,
                    None => weights[line] = 0.0,
                }
            }
            return Ok((points, weights));
        }
        let found = common_zeros(piece, equations, solved, &mut points, &mut self.work)?;
        let found = found.ok_or(Halt::Lost)?;
        for ((point, weight), found) in points.chunks_exact(n).zip(&mut weights).zip(found) {
            // A manifold that lies in a face between two cells is found in both.
            let shared = members(solved).filter(|&axis| {
                let near =
                    |end: f64| (point[axis] - end).abs() <= 4.0 * f64::EPSILON * cell.reach(axis);
                (near(cell.lo[axis]) && cell.lo[axis] > bounds.lo[axis])
                    || (near(cell.hi[axis]) && cell.hi[axis] < bounds.hi[axis])
            });
            *weight *= f64::from(found) / f64::from(1 << shared.count());
        }
        Ok((points, weights))
    }

    /// Says which points on the equations belong to the domain.
    fn admit(&mut self, equations: Set, points: &[f64]) -> Result<Vec<bool>> {
        let piece = self.integral.piece;
        let count = points.len() / self.cell.dimension;
        // For each point: the sheets that are below zero, and those that are zero within rounding.
        let mut states: Vec<(Set, Set)> = vec![(0, equations); count];
        let mut values = vec![0.0; count];
        for (index, sheet) in piece
            .sheets
            .iter()
            .enumerate()
            .filter(|(index, _)| equations >> index & 1 == 0)
        {
            sheet.level.values(points, &mut values)?;
            self.work += count as u64;
            let noise = 4.0 * sheet.enclosure.noise;
            for (value, (below, zero)) in values.iter().zip(&mut states) {
                *below |= Set::from(*value < -noise) << index;
                *zero |= Set::from(value.abs() <= noise) << index;
            }
        }
        let inside = |passed: Set| piece.contains(passed);
        let Domain::Wall(wall) = self.integral.domain else {
            return Ok(states
                .iter()
                .map(|(below, zero)| inside(below | zero))
                .collect());
        };
        // Sheets that coincide with the wall change sign with it; the first of them counts it.
        let direction = |index: usize| piece.sheets[index].enclosure.slope.map(|slope| slope.mid());
        let alike: Set = (0..piece.sheets.len())
            .map(|index| {
                Set::from(index == wall || dot(&direction(index), &direction(wall)) > 0.0) << index
            })
            .sum();
        let on_boundary = |&(below, zero): &(Set, Set)| {
            let (behind, before) = (below | zero & alike, below | zero & !alike);
            zero.trailing_zeros() as usize == wall
                && inside(behind) != inside(before)
                && piece.logic.holds(behind) != piece.logic.holds(before)
        };
        Ok(states.iter().map(on_boundary).collect())
    }

    pub(super) fn add_manifold(
        &mut self,
        job: usize,
        columns: &[&[f64]],
        weights: &[f64],
    ) -> Swept {
        let (piece, solved, n) = (
            self.integral.piece,
            self.integral.plan.solved,
            self.cell.dimension,
        );
        let equations = match self.integral.domain {
            Domain::Whole => piece.roles().0,
            Domain::Wall(sheet) => 1 << sheet,
        };
        let (points, weights) = self.lift(equations, columns, weights)?;
        let (points, weights) = kept(&points, &weights, |index| weights[index] > 0.0);
        let admitted = self.admit(equations, &points)?;
        let (points, mut weights) = kept(&points, &weights, |index| admitted[index]);
        let (count, order) = (weights.len(), size(equations));
        if count == 0 {
            return Ok(());
        }
        let column = |axis: usize| Vec::from_iter(points.iter().skip(axis).step_by(n).copied());
        let columns = Vec::from_iter((0..n).map(column));
        let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        let mut sheets = Vec::new();
        for sheet in members(equations) {
            let mut found = Vec::new();
            gradients(
                &piece.sheets[sheet],
                self.cell,
                &columns,
                count,
                &mut found,
                &mut self.work,
            )?;
            sheets.push((found, self.blur(sheet, &points[count / 2 * n..][..n])?));
        }
        let (mut rows, mut system) = (Vec::new(), Vec::new());
        for (index, (point, weight)) in points.chunks_exact(n).zip(&mut weights).enumerate() {
            rows.clear();
            system.clear();
            let (mut shift, mut size) = (0.0, 1.0);
            for (gradients, blur) in &sheets {
                let gradient = gradients.iter().map(|column| column[index]);
                let largest = gradient.clone().fold(0.0, |most: f64, g| most.max(g.abs()));
                rows.extend(gradient.map(|g| g / largest));
                let row = &rows[rows.len() - n..];
                system.extend(
                    members(solved)
                        .map(|axis| row[axis])
                        .chain(row.iter().copied()),
                );
                (shift, size) = (shift + blur / largest, size * largest);
            }
            let across = eliminate(order, &mut system).abs();
            let stretch = spanned(n, &mut rows) / across;
            if !stretch.is_finite() {
                *weight = 0.0;
                continue;
            }
            *weight *= stretch;
            let tally = &mut self.found.tallies[job];
            tally.moments.add_point(point, *weight);
            self.found.noise += if job == HIGH {
                *weight * shift / across
            } else {
                0.0
            };
            // The last row is now the normal that is at right angles to the others.
            let normal = &rows[rows.len() - n..];
            let scale = *weight / dot(normal, normal).sqrt();
            (tally.normal.iter_mut().zip(normal)).for_each(|(sum, g)| *sum += scale * g);
            let graph = &mut self.found.graphs[0];
            graph.note_slope(Interval::point((across * size).powf(1.0 / order as f64)));
            let tilts = system.chunks_exact(order + n).flat_map(|row| {
                let free = (0..n).filter(|axis| solved >> axis & 1 == 0);
                free.map(move |axis| row[order + axis])
            });
            tilts
                .enumerate()
                .for_each(|(at, tilt)| graph.note_tilt(at, tilt.into()));
        }
        Ok(self.add_integral(job, &points, &weights)?)
    }
}

/// Returns the points and weights whose indices pass a test.
fn kept(points: &[f64], weights: &[f64], test: impl Fn(usize) -> bool) -> (Vec<f64>, Vec<f64>) {
    let n = points.len() / weights.len().max(1);
    let indices = (0..weights.len()).filter(|&index| test(index));
    let own = indices.clone().flat_map(|index| &points[index * n..][..n]);
    (
        own.copied().collect(),
        indices.map(|index| weights[index]).collect(),
    )
}
