//! Vertices in any number type, each with a proven error.
//!
//! `f64` gives a start, and a few steps in the wider type polish it. The proof does not depend on how
//! the point was found. Over the face, `x - C f(x)` contracts, and so does that step cut off at the
//! cell's walls. So the size of one such step bounds the distance to the only point that it leaves in
//! place, which is the vertex if there is one.

use chainvol_expr::{Binary, Evaluator, Program, Real, Zeros};
use chainvol_numeric::rounding::{MARGIN, UNIT, shifted};

use super::analytic::{Sensitivity, padded};
use super::ends::Ends;
use super::inverse::{Inverse, inverted, times};
use super::job::Job;
use crate::methods::quadrature::plan::Vertex;
use crate::methods::quadrature::solve::{common_zeros, crossings};
use crate::methods::quadrature::sweep::{Halt, Nodes, Swept, rows};
use crate::model::cell::{Cell, MAX_DIMENSION, members, size};

/// The most steps by `C` itself, for a point that Newton's method leaves at a wall. Each shrinks the
/// distance by a fifth or more, and it is enough to see that the vertex lies outside.
const SLOW_STEPS: usize = 200;

/// A program that is evaluated with a proven error.
pub(super) struct Gauge<'a, N> {
    evaluator: Evaluator<'a, N>,
    pub sensitivity: Sensitivity,
}

impl<'a, N: Real> Gauge<'a, N> {
    pub(super) fn new(program: &'a Program, sensitivity: Sensitivity, bits: u32) -> Self {
        let evaluator = Evaluator::new(program, bits);
        Self {
            evaluator,
            sensitivity,
        }
    }

    pub(super) fn at(&mut self, point: &[N]) -> &N {
        (point.iter().enumerate()).for_each(|(axis, x)| self.evaluator.set(axis, x));
        self.evaluator.value()
    }

    /// Returns the error of a value whose point is off by `shift`. Both are in units of `2^-bits`.
    pub(super) fn error(&self, shift: f64) -> f64 {
        self.sensitivity.rounding / UNIT + self.sensitivity.gain * shift
    }
}

/// Where the search for a vertex starts on each line.
pub(super) struct Starts {
    /// The solved coordinates, and then a matrix near the inverse of the Jacobian there, for each.
    numbers: Vec<f64>,
}

/// Finds the vertices of a job. Errors are in units of `2^-bits`.
pub(super) struct Solver<'a, N> {
    job: &'a Job<'a>,
    bits: u32,
    pub sheets: Vec<Gauge<'a, N>>,
    /// The true ends of the cell along each axis, and the largest error of any.
    pub ends: Vec<[N; 2]>,
    pub end_error: f64,
    /// The ends of the cell itself, which may lie a hair further out.
    walls: Vec<[N; 2]>,
    /// An error that is small enough, and the largest for which the sensitivities hold.
    goal: f64,
    slack: f64,
    /// The point being worked on.
    pub point: Vec<N>,
    /// A step and where it leads, kept so that neither is allocated.
    spare: [N; 2],
}

/// Returns what proves a vertex unique on its face, if anything does.
pub(super) fn contraction(job: &Job, ends: &Ends, vertex: &Vertex) -> Option<Inverse> {
    let face = ends.thickened(&job.piece.cell.face(vertex.fixed, vertex.upper));
    let enclose = |sheet: usize| job.piece.sheets[sheet].level.enclose(&face).ok();
    let rows = members(vertex.sheets)
        .map(enclose)
        .collect::<Option<Vec<_>>>()?;
    let axes = Vec::from_iter(members(vertex.solved));
    Inverse::new(axes.len(), |row, column| rows[row].slope[axes[column]])
}

impl<'a, N: Real> Solver<'a, N> {
    pub(super) fn new(
        job: &'a Job<'a>,
        box_ends: &Ends,
        slack: f64,
        goal: f64,
        bits: u32,
    ) -> Option<Self> {
        let cell = &job.piece.cell;
        let sides = padded(&box_ends.thickened(cell), slack);
        let gauge = |program: &&'a Program| {
            Some(Gauge::new(
                program,
                Sensitivity::of(&mut program.near(&sides), slack)?,
                bits,
            ))
        };
        let (mut ends, mut walls, mut end_error) = (Vec::new(), Vec::new(), 0.0f64);
        for axis in 0..cell.dimension {
            let sides = [cell.lo[axis], cell.hi[axis]];
            let [lo, hi] = sides.map(|x| box_ends.value::<N>(axis, x, bits));
            end_error = end_error.max(lo.1).max(hi.1);
            ends.push([lo.0, hi.0]);
            walls.push(sides.map(|x| N::scaled(x, 0, bits)));
        }
        let slack = shifted(slack, bits as i32).min(f64::MAX);
        (end_error <= slack).then_some(Self {
            job,
            bits,
            sheets: job.programs.iter().map(gauge).collect::<Option<_>>()?,
            point: ends.iter().map(|[lo, _]| lo.clone()).collect(),
            spare: ends[0].clone(),
            ends,
            end_error,
            walls,
            goal: goal.min(slack),
            slack,
        })
    }

    /// Moves to a node.
    pub(super) fn visit(&mut self, nodes: &Nodes<N>, index: usize) {
        for (axis, x) in self.point.iter_mut().enumerate() {
            x.clone_from(nodes.at(index, axis));
        }
    }

    /// Says whether a sheet is negative at the point, which is off by `shift`, unless that is in doubt.
    pub(super) fn is_negative(&mut self, sheet: usize, shift: f64) -> Option<bool> {
        let gauge = &mut self.sheets[sheet];
        let value = gauge.at(&self.point).over_power(-(self.bits as i32));
        (value.abs() > gauge.error(shift + self.end_error) * MARGIN).then_some(value < 0.0)
    }

    /// Looks for a vertex in `f64`, in the slice through each node.
    pub(super) fn starts(&self, vertex: &Vertex, nodes: &Nodes) -> Swept<Starts> {
        let piece = &self.job.piece;
        let (cell, order, count) = (&piece.cell, size(vertex.sheets), nodes.len());
        let face: Cell = cell.face(vertex.fixed, vertex.upper);
        let mut columns = nodes.slices();
        members(vertex.fixed).for_each(|axis| columns[axis] = &face.lo[axis..=axis]);
        let mut numbers = Vec::with_capacity(count * order * (order + 1));
        if order == 1 {
            let (sheet, axis) = (
                vertex.sheets.trailing_zeros(),
                vertex.solved.trailing_zeros() as usize,
            );
            let mut found = Zeros::default();
            crossings(
                &piece.sheets[sheet as usize],
                cell,
                axis,
                &columns,
                count,
                &mut found,
                &mut 0,
            )?;
            for line in 0..count {
                let [low, high] = [found.ends[0][line], found.ends[1][line]];
                let nearer = if low.abs() < high.abs() {
                    cell.lo[axis]
                } else {
                    cell.hi[axis]
                };
                numbers.extend(match found.at[line].is_nan() {
                    true => [nearer, cell.width(axis) / (high - low)],
                    false => [found.at[line], 1.0 / found.slopes[line]],
                });
            }
            return Ok(Starts { numbers });
        }
        let (n, mut points) = (cell.dimension, rows(&columns, count));
        common_zeros(piece, vertex.sheets, vertex.solved, &mut points, &mut 0)?;
        let mut gradients = vec![vec![0.0; points.len()]; order];
        for (sheet, gradients) in members(vertex.sheets).zip(&mut gradients) {
            (piece.sheets[sheet].level).gradients(
                cell,
                &points,
                &mut vec![0.0; count],
                gradients,
            )?;
        }
        let axes = Vec::from_iter(members(vertex.solved));
        for (line, point) in points.chunks_exact(n).enumerate() {
            numbers.extend(
                axes.iter()
                    .map(|&axis| point[axis].clamp(cell.lo[axis], cell.hi[axis])),
            );
            let inverse = inverted(order, |row, column| gradients[row][line * n + axes[column]]);
            numbers.extend(inverse.ok_or(Halt::Lost)?);
        }
        Ok(Starts { numbers })
    }

    /// Moves the point to a vertex from its start on one line, and returns its error. Returns `None`
    /// if there is surely no vertex. For one sheet, the point is then at the wall beyond which it lies.
    pub(super) fn polish(
        &mut self,
        vertex: &Vertex,
        inverse: &Inverse,
        starts: &Starts,
        line: usize,
    ) -> Swept<Option<f64>> {
        // Nearly all vertices have one sheet, and short arrays save a sixth of their time.
        match size(vertex.sheets) {
            1 => self.polish_within::<1>(vertex, inverse, starts, line),
            _ => self.polish_within::<MAX_DIMENSION>(vertex, inverse, starts, line),
        }
    }

    fn polish_within<const MOST: usize>(
        &mut self,
        vertex: &Vertex,
        inverse: &Inverse,
        starts: &Starts,
        line: usize,
    ) -> Swept<Option<f64>> {
        let (order, bits) = (size(vertex.sheets).min(MOST), self.bits as i32);
        let (start, newton) =
            starts.numbers[line * order * (order + 1)..][..order * (order + 1)].split_at(order);
        for axis in members(vertex.fixed) {
            self.point[axis].clone_from(&self.ends[axis][vertex.upper as usize >> axis & 1]);
        }
        for (axis, &x) in members(vertex.solved).zip(start) {
            self.point[axis].set_scaled(x, 0);
        }
        // The size of the last step, as a power of two, and for the secant the last point and value.
        let (mut last, mut before, mut slow_steps) = (f64::INFINITY, None::<(N, N)>, 0);
        loop {
            // Everything below is in units of `2^scale`, which suit the values whatever their size.
            let exponents =
                members(vertex.sheets).map(|sheet| self.sheets[sheet].at(&self.point).exponent());
            let scale = exponents.fold(-bits, i32::max);
            let (mut values, mut errors) = ([0.0; MOST], [0.0; MOST]);
            for (row, sheet) in members(vertex.sheets).enumerate() {
                let gauge = &mut self.sheets[sheet];
                values[row] = gauge.evaluator.value().over_power(scale);
                errors[row] =
                    shifted(gauge.error(self.end_error), -bits - scale) + 1e-14 * values[row].abs();
            }
            let (step, doubt) = (inverse.step(&values), inverse.step_size(&errors));
            let mut moves = [0.0; MOST];
            for (row, axis) in members(vertex.solved).enumerate() {
                let is_held = self.point[axis] == self.walls[axis][usize::from(step[row] < 0.0)];
                moves[row] = (doubt[row]
                    + if is_held {
                        -step[row].abs()
                    } else {
                        step[row].abs()
                    })
                .max(0.0);
            }
            let distances = inverse.journey(&moves);
            if !distances[..order].iter().sum::<f64>().is_finite()
                || values[..order].iter().any(|x| x.is_nan())
            {
                return Err(Halt::Lost);
            }
            // A zero within these distances would make the step no longer than this.
            let longest = inverse.journey(&distances);
            if (0..order).any(|row| step[row].abs() > (doubt[row] + longest[row]) * MARGIN) {
                debug_assert!(order > 1 || distances[0] == 0.0);
                return Ok(None);
            }
            let distance = distances[..order].iter().copied().fold(0.0, f64::max);
            let error = shifted(distance, (scale + bits).min(2000));
            let is_noise = (0..order).all(|row| step[row].abs() <= 2.0 * doubt[row]);
            let size = distance.log2() + f64::from(scale);
            slow_steps += usize::from(slow_steps > 0 || size > last - 2.0);
            if error <= self.goal || is_noise || slow_steps > SLOW_STEPS {
                return if error <= self.slack {
                    Ok(Some(error))
                } else {
                    Err(Halt::Lost)
                };
            }
            last = size;
            let step = if slow_steps > 0 {
                step
            } else {
                times(order, newton, &values)
            };
            let mut secant = None;
            // A slope from `f64` gains its digits at each step; the secant multiplies them.
            if order == 1 && slow_steps == 0 && self.bits > 128 {
                let x = self.point[vertex.solved.trailing_zeros() as usize].clone();
                let value = self.sheets[vertex.sheets.trailing_zeros() as usize]
                    .evaluator
                    .value();
                let earlier = before
                    .replace((x.clone(), value.clone()))
                    .filter(|(_, old)| old != value);
                secant = earlier.map(|(then, old)| (then - &x) / &(old - value) * value);
            }
            for (axis, step) in members(vertex.solved).zip(step) {
                let ([lo, hi], [own, next]) = (&self.walls[axis], &mut self.spare);
                match secant.take() {
                    Some(secant) => *own = secant,
                    None => own.set_scaled(step, scale),
                }
                next.set_binary(Binary::Sub, &self.point[axis], own);
                match next {
                    next if *next > *hi => self.point[axis].clone_from(hi),
                    next if *next >= *lo => std::mem::swap(&mut self.point[axis], next),
                    _ => self.point[axis].clone_from(lo),
                }
            }
        }
    }
}
