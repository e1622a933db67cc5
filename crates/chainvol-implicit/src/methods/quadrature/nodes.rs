//! A sweep that hands its lines and surface points to a caller, who sums them or keeps them.

use chainvol_expr::Zeros;
use chainvol_numeric::dense::norm;
use chainvol_numeric::gauss::{self, Rule};

use super::passage::{Met, Passage};
use super::plan::Plan;
use super::planner::plan;
use super::solve::{crossings, gradients, locate, sweep_kept};
use super::sweep::{Nodes, Pass, Stretches, Swept, rows};
use crate::level::{Piece, Rough};
use crate::model::cell::{Point, Set};
use crate::model::error::Result;

/// Takes what a sweep finds.
pub(super) trait Collector {
    /// Takes a stretch inside the body, from a point along an axis.
    fn line(&mut self, start: &[f64], axis: usize, length: f64, weight: f64);
    /// Takes a point of the boundary. The normal is outward, and its length is the point's weight.
    fn surface(&mut self, point: &[f64], normal: &[f64]);
}

/// A piece with its plans: one for the body, and one for each sheet that runs along its lines.
pub(super) struct Planned<'a> {
    pub piece: Piece<'a>,
    pub plan: Plan,
    walls: Vec<(usize, Plan)>,
    has_surface: bool,
}

impl<'a> Planned<'a> {
    /// Returns `None` if a wall has no plan.
    pub(super) fn new(piece: Piece<'a>, body: Plan, has_surface: bool) -> Result<Option<Self>> {
        let mut walls = Vec::new();
        for (wall, sheet) in piece.sheets[..piece.sheets.len() - piece.seams]
            .iter()
            .enumerate()
        {
            if has_surface && sheet.enclosure.slope[body.height()].is_zero() {
                let Ok(own) = plan(&piece, 1 << wall, &mut 0)? else {
                    return Ok(None);
                };
                walls.push((wall, own));
            }
        }
        Ok(Some(Self {
            piece,
            plan: body,
            walls,
            has_surface,
        }))
    }

    /// Takes a plan that nothing vouches for.
    pub(super) fn guessed(piece: Piece<'a>, plan: Plan, has_surface: bool) -> Self {
        Self {
            piece,
            plan,
            walls: Vec::new(),
            has_surface,
        }
    }

    /// Sweeps with so many Gauss points on each stretch.
    pub(super) fn sweep(&self, points: usize, collector: &mut impl Collector) -> Swept {
        let walls = self.walls.iter().map(|(wall, plan)| (Some(*wall), plan));
        for (wall, plan) in [(None, &self.plan)].into_iter().chain(walls) {
            let mut pass = Handing {
                piece: &self.piece,
                plan,
                wall,
                has_surface: self.has_surface,
                rule: gauss::legendre(points),
                collector,
            };
            sweep_kept(plan, self.piece.cell.dimension, &mut pass)?;
        }
        Ok(())
    }
}

struct Handing<'a, C> {
    piece: &'a Piece<'a>,
    plan: &'a Plan,
    wall: Option<usize>,
    has_surface: bool,
    rule: Rule,
    collector: &'a mut C,
}

/// Where a sheet crosses each line, or NaN, and whether it is passed at the line's low end.
struct Crossed {
    at: Vec<f64>,
    low: Vec<f64>,
}

impl<C: Collector> Handing<'_, C> {
    /// A zero at a line's end counts only if the sheet is negative within, so that a sheet in a plane
    /// of the grid belongs to the cell on the body's side.
    fn cross(&self, sheet: usize, nodes: &Nodes) -> Result<Crossed> {
        let (cell, axis) = (&self.piece.cell, self.plan.height());
        let mut found = Zeros::default();
        crossings(
            &self.piece.sheets[sheet],
            cell,
            axis,
            &nodes.slices(),
            nodes.len(),
            &mut found,
            &mut 0,
        )?;
        let (mut at, [mut low, high]) = (found.at, found.ends);
        for ((at, low), high) in at.iter_mut().zip(&mut low).zip(high) {
            if *low == 0.0 && high != 0.0 {
                (*at, *low) = (if high < 0.0 { cell.lo[axis] } else { f64::NAN }, 1.0);
            } else if high == 0.0 {
                *at = if *low < 0.0 { cell.hi[axis] } else { f64::NAN };
            }
        }
        Ok(Crossed { at, low })
    }

    fn along_lines(&mut self, nodes: &Nodes) -> Result<()> {
        let (piece, axis) = (self.piece, self.plan.height());
        let (cell, sheets) = (&piece.cell, piece.sheets.len());
        let found = (0..sheets)
            .map(|sheet| self.cross(sheet, nodes))
            .collect::<Result<Vec<_>>>()?;
        let (mut passage, mut start, mut met) =
            (Passage::new(piece, axis), Point::default(), Vec::new());
        for (line, &weight) in nodes.weights.iter().enumerate() {
            (0..cell.dimension).for_each(|other| start[other] = *nodes.at(line, other));
            let sheets = found
                .iter()
                .map(|crossed| (crossed.low[line], crossed.at[line]));
            passage.follow(sheets, |own| match own {
                Met::Span(from, to) => {
                    start[axis] = from;
                    (self.collector).line(&start[..cell.dimension], axis, to - from, weight);
                }
                Met::Boundary(sheet, leaves) if self.has_surface => {
                    met.push((sheet, line, if leaves { 1.0 } else { -1.0 }))
                }
                Met::Boundary(..) => {}
            });
        }
        for (sheet, crossed) in found.iter().enumerate() {
            let lines = met
                .iter()
                .filter(|met| met.0 == sheet)
                .map(|&(_, line, way)| (line, way));
            self.hand_surface(sheet, nodes, &crossed.at, &Vec::from_iter(lines))?;
        }
        Ok(())
    }

    fn on_wall(&mut self, wall: usize, nodes: &Nodes) -> Result<()> {
        let Crossed { at, low } = self.cross(wall, nodes)?;
        let axis = self.plan.height();
        let known = Vec::from_iter(at.iter().map(|at| at.max(self.piece.cell.lo[axis])));
        let mut columns = nodes.slices();
        columns[axis] = &known;
        let (points, mut values) = (rows(&columns, nodes.len()), vec![0.0; nodes.len()]);
        let mut passed = Vec::from_iter(low.iter().map(|&low| Set::from(low <= 0.0) << wall));
        for (index, sheet) in self
            .piece
            .sheets
            .iter()
            .enumerate()
            .filter(|it| it.0 != wall)
        {
            sheet.level.values(&points, &mut values)?;
            (passed.iter_mut().zip(&values))
                .for_each(|(set, &value)| *set |= Set::from(value <= 0.0) << index);
        }
        let passage = Passage::new(self.piece, axis);
        let lines = (0..nodes.len())
            .filter(|&line| {
                !at[line].is_nan() && passage.is_boundary(passed[line], passed[line] ^ 1 << wall)
            })
            .map(|line| {
                (
                    line,
                    if self.piece.contains(passed[line]) {
                        1.0
                    } else {
                        -1.0
                    },
                )
            });
        self.hand_surface(wall, nodes, &at, &Vec::from_iter(lines))
    }

    /// Hands over a sheet's crossings of some lines, each with the way along it that leaves the body.
    fn hand_surface(
        &mut self,
        sheet: usize,
        nodes: &Nodes,
        at: &[f64],
        lines: &[(usize, f64)],
    ) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        let (cell, axis) = (&self.piece.cell, self.plan.height());
        let (n, count) = (cell.dimension, lines.len());
        let mut places = Vec::with_capacity(n * count);
        for other in 0..n {
            places.extend(lines.iter().map(|&(line, _)| {
                if other == axis {
                    at[line]
                } else {
                    *nodes.at(line, other)
                }
            }));
        }
        let columns = Vec::from_iter(places.chunks(count));
        let mut slopes = Vec::new();
        gradients(
            &self.piece.sheets[sheet],
            cell,
            &columns,
            count,
            &mut slopes,
            &mut 0,
        )?;
        let (mut point, mut normal) = (Point::default(), Point::default());
        for (index, &(line, way)) in lines.iter().enumerate() {
            let scale = way * nodes.weights[line] / slopes[axis][index];
            (0..n).for_each(|k| {
                (point[k], normal[k]) = (columns[k][index], slopes[k][index] * scale)
            });
            // A node can fall on a cusp, where the gradient is infinite. Its weight is all but zero.
            if norm(&normal[..n]).is_finite() {
                self.collector.surface(&point[..n], &normal[..n]);
            }
        }
        Ok(())
    }
}

impl<C: Collector> Pass for Handing<'_, C> {
    type Number = f64;
    type Rule = Rule;

    fn number(&self, value: f64) -> f64 {
        value
    }

    fn ends(&self, _: usize, axis: usize) -> [f64; 2] {
        [self.piece.cell.lo[axis], self.piece.cell.hi[axis]]
    }

    fn breaks(&mut self, stage: usize, nodes: &Nodes, places: &mut Vec<Option<f64>>) -> Swept {
        let (piece, stage) = (self.piece, &self.plan.stages[stage]);
        locate(piece, &[&piece.cell], stage, nodes, places, &mut 0).map(drop)
    }

    fn rules(&mut self, _: usize, stretches: &Stretches, rules: &mut Vec<Rule>) -> Swept {
        rules.resize(stretches.lengths.len(), self.rule);
        Ok(())
    }

    fn finish(&mut self, nodes: &Nodes) -> Swept {
        Ok(match self.wall {
            Some(wall) => self.on_wall(wall, nodes),
            None => self.along_lines(nodes),
        }?)
    }
}
