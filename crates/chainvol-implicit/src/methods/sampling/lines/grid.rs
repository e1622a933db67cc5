//! Families of parallel lines, each through the points of a lattice.
//!
//! The lines in a direction `d_k` sum any function over the boundary, but badly where they graze it.
//! So each crossing is weighted by `ψ_k = (d_k . ν)^8 / Σ_j (d_j . ν)^8`, with `ν` the normal. The
//! weights add up to 1 and vanish smoothly at grazing, so on a smooth boundary the error falls as
//! the spacing to the power `8 + n/2 - 1/2`. Shifted at random, the sum has no bias.
//!
//! So high a power pays only once the lattice resolves the change from one direction's weight to the
//! next's. With many more directions than axes that change is gentle, and comes where neither grazes.
//!
//! If a body is round in the last `m` axes of its frame, the lattice fills only a section: the other
//! axes, and one `ρ` along a spoke in those `m`. A crossing then counts `|ρ|^(m-1)` times the area of
//! half their sphere. Each line has a spoke of its own, so the sum is unbiased even if the body is
//! not round after all.

use std::sync::OnceLock;

use chainvol_numeric::dense::dot;

use super::patch::Patch;
use super::rays::sphere_area;
use crate::methods::sampling::crossings::{Crossing, Line};
use crate::methods::sampling::frame::{Frame, Matrix, map};
use crate::methods::sampling::random::Random;
use crate::methods::sampling::replicas::REPLICAS;
use crate::methods::sampling::sobol::Sobol;
use crate::model::cell::{MAX_DIMENSION, Point};
use crate::model::error::Result;

/// The number of directions. Each is a replica of the chords' sum, so there are as many as of those.
pub(super) const FAMILIES: usize = REPLICAS;

/// Returns unit vectors as columns, spread by letting each push the others and their opposites away.
fn directions(n: usize) -> &'static Matrix {
    static SETS: [OnceLock<Matrix>; MAX_DIMENSION + 1] =
        [const { OnceLock::new() }; MAX_DIMENSION + 1];
    SETS[n].get_or_init(|| {
        let mut random = Random::new(&[n]);
        let mut set = Matrix::from_fn(n, FAMILIES, |_, _| random.gaussian());
        for step in 0..=200 {
            set.column_iter_mut()
                .for_each(|mut column| column /= column.norm());
            if step < 200 {
                let mut pushes = set.tr_mul(&set).map(|cosine| cosine.powi(7));
                pushes.fill_diagonal(0.0);
                // In few dimensions they are crowded, and a long step would overshoot.
                set -= &set * pushes * (0.05 * n as f64);
            }
        }
        set
    })
}

/// One family of lines, turned about its direction at random.
pub(super) struct Family<'a> {
    frame: &'a Frame,
    /// From coordinates whose first runs along the lines, to the section's.
    turn: Matrix,
    /// From lattice indices to those coordinates: upper triangular.
    steps: Matrix,
    /// The measure of the lines that one stands for.
    weight: f64,
    /// The family's index, and for each axis of the section every family's component along it.
    own: usize,
    components: Vec<[f64; FAMILIES]>,
}

/// The points of a shifted lattice within a ball, a row at a time.
struct Rows<'a> {
    family: &'a Family<'a>,
    shift: Point,
    slice: (usize, usize),
    rows: usize,
    /// Is given each point in the section's coordinates, and the half-length of its line.
    emit: &'a mut dyn FnMut(&Point, f64) -> Result<()>,
}

impl Rows<'_> {
    /// Visits the indices from `axis` down to 1, within `room`, the squared radius that is left.
    fn visit(&mut self, axis: usize, mut place: Point, origin: Point, room: f64) -> Result<()> {
        let Family { steps, turn, .. } = self.family;
        let (start, step) = (place, steps[(axis, axis)]);
        let (middle, spread) = (
            -start[axis] / step - self.shift[axis],
            room.sqrt() / step.abs(),
        );
        for index in (middle - spread).ceil() as i64..=(middle + spread).floor() as i64 {
            // Slices take rows in turn, or the points of the only row.
            if axis == 2.min(steps.nrows() - 1) {
                self.rows += 1;
                if self.rows % self.slice.1 != self.slice.0 {
                    continue;
                }
            }
            let index = index as f64 + self.shift[axis];
            (1..=axis).for_each(|row| place[row] = start[row] + index * steps[(row, axis)]);
            let (room, mut origin) = ((room - place[axis] * place[axis]).max(0.0), origin);
            origin
                .iter_mut()
                .zip(&turn.column(axis))
                .for_each(|(x, along)| *x += along * place[axis]);
            match axis {
                1 => (self.emit)(&origin, room.sqrt())?,
                _ => self.visit(axis - 1, place, origin, room)?,
            }
        }
        Ok(())
    }
}

impl<'a> Family<'a> {
    /// Spaces the lattice so that about `lines` lines of a typical family meet the frame's ball. The
    /// family's sum counts for `share` of a whole.
    pub(super) fn new(
        frame: &'a Frame,
        cell: &Matrix,
        own: usize,
        lines: f64,
        share: f64,
        random: &mut Random,
    ) -> Self {
        let n = cell.nrows();
        let along = cell * directions(n);
        let disc = sphere_area(n - 1) / (n - 1) as f64 * frame.radius.powi(n as i32 - 1);
        let length = along.column_iter().map(|column| column.norm()).sum::<f64>() / FAMILIES as f64;
        let density = 2.0 * disc * length / cell.clone().lu().determinant().abs();
        let spacing = (density / lines).powf(1.0 / (n - 1) as f64);
        let mut basis = random.rotation(n);
        basis.set_column(0, &directions(n).column(own));
        let (turn, steps) = (cell * basis.qr().q() * spacing).qr().unpack();
        let shadow: f64 = (1..n).map(|axis| steps[(axis, axis)].abs()).product();
        let spokes = 0.5 * sphere_area(frame.dimension() + 1 - n);
        Self {
            frame,
            turn,
            steps,
            weight: 0.5 * share * spokes * shadow * frame.scale(),
            own,
            components: along
                .row_iter()
                .map(|row| std::array::from_fn(|family| row[family]))
                .collect(),
        }
    }

    /// Casts slice `slice.0` of `slice.1` of the lines: a grid and the centres of its cells, which
    /// spreads the error's wavelengths further than a finer grid of as many lines.
    pub(super) fn cast(
        &self,
        slice: (usize, usize),
        random: &mut Random,
        emit: &mut dyn FnMut(Line) -> Result<()>,
    ) -> Result<()> {
        let (frame, last) = (self.frame, self.turn.nrows() - 1);
        let round = frame.axes.columns_range(last..).into_owned();
        let mut spokes = Sobol::new(random).directions(round.ncols(), slice.0 << 8);
        let along = self.turn.as_slice();
        let head = map(Point::default(), &frame.axes, &along[..last]);
        let emit = &mut |place: &Point, reach| {
            let spoke = map(Point::default(), &round, &spokes.next().unwrap_or_default());
            let (foot, height) = (map(frame.centre, &frame.axes, &place[..last]), place[last]);
            emit(Line {
                origin: std::array::from_fn(|axis| foot[axis] + height * spoke[axis]),
                direction: std::array::from_fn(|axis| head[axis] + along[last] * spoke[axis]),
                reach,
                weight: self.weight,
                spoke,
                height,
            })
        };
        let shift = std::array::from_fn(|_| random.uniform());
        let mut rows = Rows {
            family: self,
            shift,
            slice,
            rows: 0,
            emit,
        };
        for _ in 0..2 {
            rows.visit(
                last,
                Point::default(),
                Point::default(),
                frame.radius * frame.radius,
            )?;
            rows.shift = rows.shift.map(|shift| shift + 0.5);
        }
        Ok(())
    }

    /// Returns `ψ` times the number of families, from a normal in the section.
    fn share(&self, normal: &Point) -> f64 {
        let mut slopes = [0.0; FAMILIES];
        for (components, along) in self.components.iter().zip(normal) {
            slopes = std::array::from_fn(|family| slopes[family] + components[family] * along);
        }
        let unit = 1.0 / slopes[self.own];
        let sum: f64 = slopes.iter().map(|slope| (slope * unit).powi(8)).sum();
        // A grazing line, or a normal that is not known, has no share.
        (FAMILIES as f64 / sum).max(0.0)
    }

    /// Returns the patch that a crossing on one of the lines stands for.
    pub(super) fn patch<'c>(&self, line: &Line, crossing: &'c Crossing) -> Patch<'c> {
        let (frame, n, last) = (self.frame, self.frame.dimension(), self.turn.nrows() - 1);
        let (t, normal, mut in_section) = (crossing.t, &crossing.normal[..n], Point::default());
        let axes = frame
            .axes
            .as_slice()
            .chunks_exact(n)
            .take(last)
            .chain([&line.spoke[..n]]);
        in_section
            .iter_mut()
            .zip(axes)
            .for_each(|(slope, axis)| *slope = dot(axis, normal));
        let share = self.share(&in_section);

        let climb = self.turn[(last, 0)];
        let heights = [line.height, line.height + t * climb];
        let rings =
            heights.map(|height| (last + 1..n).fold(line.weight, |ring, _| ring * height.abs()));
        let chord = (rings[1] * heights[1] - rings[0] * heights[0]) / ((n - last) as f64 * climb);
        let stretch = Patch::stretch(rings[1], line, crossing, n);
        let arms = crossing.point.iter().zip(&frame.centre).zip(normal);
        let flux = stretch
            * arms
                .map(|((x, centre), normal)| (x - centre) * normal)
                .sum::<f64>();
        Patch {
            crossing,
            flux: flux * share,
            stretch: stretch * share,
            distance: (t * t + frame.radius * frame.radius - line.reach * line.reach).sqrt(),
            chord: crossing.sign() * chord,
        }
    }
}
