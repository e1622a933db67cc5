//! The innermost integral of a body: exact, along the line through each node.

use chainvol_expr::{Interval, Zeros};
use chainvol_numeric::dense::long_dot;
use chainvol_numeric::gauss;

use super::solve::{crossings, gradients};
use super::sweep::Nodes;
use super::tally::Summing;
use crate::level::Rough;
use crate::model::cell::{Point, Set};
use crate::model::error::Result;

/// What the lines hold of the body, each times its weight.
struct Spans {
    /// The integrals of 1, `t` and `t^2`, where `t` runs along the line from the cell's centre.
    moments: [Vec<f64>; 3],
    /// For each sheet, the weight of each line on which it bounds the body, and otherwise 0.
    boundary: Vec<Vec<f64>>,
}

#[inline]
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
        let columns = nodes.slices();
        let each = |sheet| {
            crossings(
                sheet,
                self.cell,
                axis,
                &columns,
                nodes.len(),
                &mut self.work,
            )
        };
        let found = piece.sheets.iter().map(each).collect::<Result<Vec<_>>>()?;
        let spans = match &found[..] {
            [only] if self.integral.integrand.is_none() => self.below_one(only, nodes),
            _ => self.between_many(&found, nodes)?,
        };
        self.tally.moments.add_lines(axis, &columns, &spans.moments);
        for (sheet, (zeros, weights)) in found.iter().zip(&spans.boundary).enumerate() {
            self.add_boundary(sheet, nodes, zeros, weights)?;
        }
        Ok(())
    }

    /// The commonest case, without a branch, so that it is vectorised: the body is where its one
    /// sheet is at most zero.
    fn below_one(&self, zeros: &Zeros, nodes: &Nodes) -> Spans {
        let (axis, count) = (self.integral.plan.height(), nodes.len());
        let centre = self.tally.moments.origin()[axis];
        let (lo, hi) = (self.cell.lo[axis] - centre, self.cell.hi[axis] - centre);
        let counted = f64::from(self.integral.piece.seams == 0);
        let [mut masses, mut firsts, mut seconds, mut boundary] =
            [(); 4].map(|()| vec![0.0; count]);
        let (at, low, weights) = (
            &zeros.at[..count],
            &zeros.ends[0][..count],
            &nodes.weights[..count],
        );
        for line in 0..count {
            let missed = at[line].is_nan();
            let cut = if missed { hi } else { at[line] - centre };
            let (from, to) = if low[line] <= 0.0 {
                (lo, cut)
            } else {
                (cut, hi)
            };
            [masses[line], firsts[line], seconds[line]] = span_moments(from, to, weights[line]);
            boundary[line] = if missed { 0.0 } else { counted * weights[line] };
        }
        Spans {
            moments: [masses, firsts, seconds],
            boundary: vec![boundary],
        }
    }

    /// Follows each line through its crossings in order.
    fn between_many(&mut self, found: &[Zeros], nodes: &Nodes) -> Result<Spans> {
        let (piece, axis) = (self.integral.piece, self.integral.plan.height());
        let (n, centre) = (self.cell.dimension, self.tally.moments.origin()[axis]);
        let together = 16.0 * f64::EPSILON * self.cell.reach(axis);
        let along = self
            .integral
            .integrand
            .map(|integrand| match integrand.degree {
                Some(degree) => gauss::legendre(degree / 2 + 1),
                None => self.rules.inside(),
            });
        let mut spans = Spans {
            moments: [(); 3].map(|()| vec![0.0; nodes.len()]),
            boundary: vec![vec![0.0; nodes.len()]; found.len()],
        };
        let (mut points, mut shares, mut events) = (Vec::new(), Vec::new(), Vec::new());
        for (line, &weight) in nodes.weights.iter().enumerate() {
            let mut passed: Set = 0;
            events.clear();
            for (sheet, zeros) in found.iter().enumerate() {
                passed |= Set::from(zeros.ends[0][line] <= 0.0) << sheet;
                events.extend(Some((zeros.at[line], sheet)).filter(|(at, _)| !at.is_nan()));
            }
            events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let (mut from, mut inside) = (self.cell.lo[axis], piece.contains(passed));
            // Sheets that coincide are crossed in one step, so that no surface lies between them.
            for group in events
                .chunk_by(|a, b| b.0 - a.0 <= together)
                .chain([&[][..]])
            {
                let to = group.first().map_or(self.cell.hi[axis], |event| event.0);
                if to > from && inside {
                    let own = span_moments(from - centre, to - centre, weight);
                    spans
                        .moments
                        .iter_mut()
                        .zip(own)
                        .for_each(|(sums, term)| sums[line] += term);
                    for node in along.unwrap_or_default() {
                        let first = points.len();
                        points.extend((0..n).map(|other| *nodes.at(line, other)));
                        points[first + axis] = from + node.at * (to - from);
                        shares.push(own[0] * node.weight);
                    }
                }
                let Some(&(_, first)) = group.first() else {
                    break;
                };
                let after = group
                    .iter()
                    .fold(passed, |passed, event| passed ^ 1 << event.1);
                let beyond = piece.contains(after);
                if inside != beyond
                    && (piece.seams == 0 || piece.logic.holds(passed) != piece.logic.holds(after))
                {
                    spans.boundary[first][line] = weight;
                }
                (from, passed, inside) = (to, after, beyond);
            }
        }
        self.add_integral(&points, &shares)?;
        Ok(spans)
    }

    /// Adds what one sheet's crossings tell of rounding and, if it is wanted, of the surface.
    fn add_boundary(
        &mut self,
        sheet: usize,
        nodes: &Nodes,
        zeros: &Zeros,
        weights: &[f64],
    ) -> Result<()> {
        let (axis, n) = (self.integral.plan.height(), self.cell.dimension);
        // Where the sheet is no boundary, these are NaN, which `min` and `max` pass over.
        let only = |value: f64, weight: f64| if weight > 0.0 { value } else { f64::NAN };
        let Some(sample) = (weights.len() / 2..weights.len())
            .chain(0..weights.len() / 2)
            .find(|&line| weights[line] > 0.0)
        else {
            return Ok(());
        };
        let mut zero = Point::default();
        (0..n).for_each(|other| zero[other] = *nodes.at(sample, other));
        zero[axis] = zeros.at[sample];
        let slopes = zeros.slopes.iter().zip(weights);
        let mut sizes = Vec::from_iter(slopes.map(|(slope, &weight)| only(slope.abs(), weight)));
        self.tally.graphs[sheet].note_slope(Interval::spanning(&sizes));
        sizes
            .iter_mut()
            .for_each(|size| *size = if *size > 0.0 { 1.0 / *size } else { 0.0 });
        self.tally.noise += self.blur(sheet, &zero[..n])? * long_dot(&sizes, weights);
        if !self.integral.surface {
            return Ok(());
        }

        let lines = Vec::from_iter((0..weights.len()).filter(|&line| weights[line] > 0.0));
        let mut columns = nodes.slices();
        columns[axis] = &zeros.at;
        let kept = |column: &[f64]| match column {
            [_] => column.to_vec(),
            _ => lines.iter().map(|&line| column[line]).collect(),
        };
        let sparse: Vec<Vec<f64>>;
        let mut weights = weights.to_vec();
        if lines.len() < weights.len() {
            sparse = columns.iter().map(|column| kept(column)).collect();
            columns = sparse.iter().map(Vec::as_slice).collect();
            weights = kept(&weights);
        }
        let own = &self.integral.piece.sheets[sheet];
        let mut tilts = gradients(own, self.cell, &columns, lines.len(), &mut self.work)?;
        let across = Vec::from_iter(tilts[axis].iter().map(|slope| 1.0 / slope.abs()));
        let mut stretches = vec![0.0; lines.len()];
        for tilt in &mut tilts {
            for ((tilt, across), square) in tilt.iter_mut().zip(&across).zip(&mut stretches) {
                *tilt *= across;
                *square += *tilt * *tilt;
            }
        }
        // A node can fall on a cusp, where the gradient is infinite. Its weight is all but zero.
        if stretches
            .iter()
            .fold(false, |any, square| any | !square.is_finite())
        {
            for line in 0..lines.len() {
                if !stretches[line].is_finite() {
                    stretches[line] = 0.0;
                    tilts.iter_mut().for_each(|tilt| tilt[line] = 0.0);
                }
            }
        }
        stretches
            .iter_mut()
            .for_each(|square| *square = square.sqrt());
        self.tally.surface.add(long_dot(&stretches, &weights));
        for (other, tilt) in tilts.iter().enumerate() {
            self.tally.normal[other] += long_dot(tilt, &weights);
            let seen = if other == axis {
                Interval::default()
            } else {
                Interval::spanning(tilt)
            };
            self.tally.graphs[sheet].note_tilt(other, seen);
        }
        Ok(())
    }
}
