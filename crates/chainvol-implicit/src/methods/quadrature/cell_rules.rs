//! Quadrature rules on each cell's share of a body, and of its boundary.

use chainvol_grid::{Lattice, Rule, points_for};
use chainvol_numeric::dense::norm;
use chainvol_numeric::gauss;

use super::layers::{Content, Layer};
use super::nodes::{Collector, Planned};
use super::on_grid::{grid_tolerance, worker};
use super::parts::{Taker, divide};
use super::sweep::unless_lost;
use crate::methods::tile::{Worker, in_order};
use crate::model::body::Body;
use crate::model::cell::Point;
use crate::model::error::Result;
use crate::model::options::Options;

/// Keeps the nodes of one cell.
struct Keeper<'a> {
    worker: &'a Worker<'a>,
    rules: [Rule; 2],
    cell: usize,
    /// The Gauss points along a line, and along the other axes.
    points: [usize; 2],
    doubt: f64,
}

impl Collector for Keeper<'_> {
    fn line(&mut self, start: &[f64], axis: usize, length: f64, weight: f64) {
        let mut point = Point::default();
        point[..start.len()].copy_from_slice(start);
        for node in gauss::legendre(self.points[0]) {
            point[axis] = start[axis] + node.at * length;
            self.rules[0].push(
                self.cell,
                &point[..start.len()],
                weight * length * node.weight,
                &[],
            );
        }
    }

    fn surface(&mut self, point: &[f64], normal: &[f64]) {
        let (weight, mut unit) = (norm(normal), Point::default());
        unit.iter_mut()
            .zip(normal)
            .for_each(|(unit, entry)| *unit = entry / weight + 0.0);
        self.rules[1].push(self.cell, point, weight, &unit[..point.len()]);
    }
}

impl Taker for Keeper<'_> {
    fn take(&mut self, pieces: &[Planned], doubt: f64, must: bool) -> Result<bool> {
        let (before, points) = (std::mem::take(&mut self.rules), self.points[1]);
        let is_done = unless_lost(
            pieces
                .iter()
                .try_for_each(|piece| piece.sweep(points, self)),
        )?
        .is_some();
        let [body, surface] = std::mem::replace(&mut self.rules, before);
        if !is_done {
            let size = |it: &Planned| it.piece.cell.extent(it.piece.cell.free_axes());
            self.doubt += if must {
                pieces.iter().map(size).sum()
            } else {
                0.0
            };
            return Ok(must);
        }
        // A sliver, or a part with no plan, may have a node on the wrong side.
        let mut values = vec![0.0; body.weights.len()];
        if let Some(level) = self.worker.shape.level() {
            level.values(&body.points, &mut values)?;
        }
        let nodes = body
            .points
            .chunks(self.worker.body.dimension())
            .zip(body.weights);
        for ((point, weight), _) in nodes.zip(values).filter(|(_, value)| *value <= 0.0) {
            self.rules[0].push(self.cell, point, weight, &[]);
        }
        self.rules[1].append(surface);
        self.doubt += doubt;
        Ok(true)
    }
}

/// Returns rules for each cell's share of a body and of its boundary, on a Cartesian grid that lies in
/// its box. They are exact to `degree` where the boundary is flat. The last value is the greatest share
/// of a cell that no plan vouches for.
///
/// # Errors
/// As [`on_grid`](crate::on_grid).
pub fn rules_on_grid(
    body: &Body,
    lattice: &Lattice<f64>,
    degree: usize,
    options: &Options,
) -> Result<([Rule; 2], f64)> {
    let (worker, edges) = (&worker(body, lattice, options)?, &lattice.planes());
    let (each, tolerance) = (
        lattice.cross_sections().len(),
        grid_tolerance(body, options),
    );
    let points = [points_for(degree), points_for(degree + edges.len() - 1)];
    let layers = in_order(&Vec::from_iter(0..lattice.shape()[0]), |&index| {
        let mut cells = Vec::new();
        Layer {
            worker,
            edges,
            index,
        }
        .each(&mut |at, content| {
            cells.push((index * each + at, content));
            Ok(())
        })?;
        cells.sort_by_key(|(cell, _)| *cell);
        let (mut keeper, mut worst) = (
            Keeper {
                worker,
                rules: Default::default(),
                cell: 0,
                points,
                doubt: 0.0,
            },
            0.0,
        );
        for (cell, content) in cells {
            let Content::Cut(cut) = content else {
                keeper.rules[0].add_box(cell, &lattice.sides(cell), degree, 1.0);
                continue;
            };
            let capacity = cut.0.extent(cut.0.free_axes());
            (keeper.cell, keeper.doubt) = (cell, 0.0);
            divide(worker, *cut, (tolerance * capacity, true), &mut keeper)?;
            worst = f64::max(worst, keeper.doubt / capacity);
        }
        options.progress.advance(1)?;
        Ok((keeper.rules, worst))
    })?;
    let (rules, doubts): (_, Vec<f64>) = layers.into_iter().unzip();
    Ok((Rule::joined(rules), doubts.into_iter().fold(0.0, f64::max)))
}
