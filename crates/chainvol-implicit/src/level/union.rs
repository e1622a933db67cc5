//! A long union as one function, whose value at a point costs only the members that come near it.
//!
//! A grid on the box lists the members that may cross each of its cells. The least of those has the sign of
//! the least of all, and the same value wherever that is near zero.

use std::ops::Range;
use std::sync::OnceLock;

use chainvol_expr::Families;

use super::enclosure::Enclosure;
use super::formula::Formula;
use super::function::Level;
use crate::model::cell::{Cell, MAX_DIMENSION};
use crate::model::error::Result;

/// Fewer members than this are evaluated together sooner than they are looked up.
const LONG: usize = 48;
/// A member takes this many times as long as in the whole: in a large family, and by itself.
const FAMILY_COST: f64 = 2.0;
const SINGLE_COST: f64 = 16.0;
/// The grid's cells for each member. A ball is then four cells wide where balls fill the box, and a
/// grid for thousands stays in the second cache.
const CELLS_FOR_A_MEMBER: usize = 64;
/// The most halvings of the box, which leave a grid of 16 MB.
const MAX_DEPTH: usize = 20;
/// Where more members than this stay together however small the cells, halving stops early.
const IMAGES_FOR_A_CELL: usize = 16;
/// Cells overlap by this share of the box, which is far more than a point's index can round by.
const OVERLAP: f64 = 1e-12;

/// What a cell of the grid knows: a value that has the right sign unless its members give a lower one.
#[derive(Clone)]
struct Entry {
    value: f64,
    near: Range<u32>,
}

struct Grid {
    /// The cells along each axis.
    counts: [usize; MAX_DIMENSION],
    entries: Vec<Entry>,
    near: Vec<usize>,
    families: Families,
    /// The work of a value in a cell that the boundary may cross.
    cost: f64,
}

/// The inequalities of a condition as one function, which is the least of its `members` if it has any.
pub(super) struct Union {
    pub whole: Formula,
    pub members: Vec<Formula>,
    bounds: Cell,
    grid: OnceLock<Option<Grid>>,
}

impl Union {
    pub(super) fn new(whole: Formula, members: Vec<Formula>, bounds: Cell) -> Self {
        let grid = OnceLock::new();
        Self {
            whole,
            members,
            bounds,
            grid,
        }
    }

    /// Returns the work of one value.
    pub(super) fn cost(&self) -> f64 {
        self.grid().map_or(self.whole.cost(), |grid| grid.cost)
    }

    /// Returns the grid, if it saves work.
    fn grid(&self) -> Option<&Grid> {
        let build = || {
            let (count, n) = (self.members.len(), self.bounds.dimension);
            (count >= LONG).then_some(())?;
            let depth = ((count * CELLS_FOR_A_MEMBER).ilog2() as usize).min(MAX_DEPTH);
            let mut grid = Grid {
                counts: std::array::from_fn(|axis| {
                    1 << if axis < n {
                        (depth + n - 1 - axis) / n
                    } else {
                        0
                    }
                }),
                entries: vec![
                    Entry {
                        value: 1.0,
                        near: 0..0
                    };
                    1 << depth
                ],
                near: Vec::new(),
                families: Families::new(self.members.iter().map(Formula::tape)),
                cost: 0.0,
            };
            let all = grid.counts.map(|count| 0..count);
            self.fill(
                &mut grid,
                &all[..n],
                &Vec::from_iter(0..count),
                IMAGES_FOR_A_CELL << depth,
            );
            let crossed = grid.entries.iter().filter(|entry| !entry.near.is_empty());
            let pairs: usize = crossed.clone().map(|entry| entry.near.len()).sum();
            let each = FAMILY_COST + SINGLE_COST / grid.families.mean_size();
            grid.cost = 1.0
                + each * self.whole.cost() * pairs as f64 / (count * crossed.count().max(1)) as f64;
            (grid.cost < self.whole.cost()).then_some(grid)
        };
        self.grid.get_or_init(build).as_ref()
    }

    /// Fills the entries of a block of cells, which only some members may reach, with about so many `images`.
    fn fill(&self, grid: &mut Grid, block: &[Range<usize>], candidates: &[usize], images: usize) {
        let side = |(axis, own): (usize, &Range<usize>)| {
            let at = |index: usize, more: f64| {
                self.bounds.along(
                    axis,
                    (index as f64 / grid.counts[axis] as f64 + more).clamp(0.0, 1.0),
                )
            };
            (
                at(own.start, -OVERLAP).next_down(),
                at(own.end, OVERLAP).next_up(),
            )
        };
        let (cell, mut near, mut value) = (
            Cell::new(block.iter().enumerate().map(side)),
            Vec::new(),
            f64::MAX,
        );
        for &member in candidates {
            let image = self.members[member].image(&cell);
            match image.defined && !image.values.contains(0.0) {
                true => value = value.min(image.values.mid()),
                false => near.push(member),
            }
        }
        let axis = (0..block.len())
            .max_by_key(|&axis| block[axis].len())
            .unwrap_or(0);
        if value < 0.0 || near.is_empty() || block[axis].len() == 1 || images < 2 * near.len() {
            let first = grid.near.len() as u32;
            grid.near.extend(near.iter().filter(|_| value > 0.0));
            let near = first..grid.near.len() as u32;
            return set(
                &mut grid.entries,
                &grid.counts,
                block,
                &Entry { value, near },
            );
        }
        let (mut half, middle) = (block.to_vec(), block[axis].start + block[axis].len() / 2);
        for own in [block[axis].start..middle, middle..block[axis].end] {
            half[axis] = own;
            self.fill(grid, &half, &near, images / 2);
        }
    }

    /// Returns the entry for a point, unless it is outside the box.
    #[inline]
    fn entry<'a>(&self, grid: &'a Grid, point: &[f64]) -> Option<&'a Entry> {
        let mut index = 0;
        for (axis, (x, &count)) in point.iter().zip(&grid.counts).enumerate() {
            let share = (x - self.bounds.lo[axis]) / self.bounds.width(axis);
            (0.0..=1.0).contains(&share).then_some(())?;
            index = index * count + (count - 1).min((share * count as u32 as f64) as u32 as usize);
        }
        Some(&grid.entries[index])
    }

    /// Returns the member that is least at a point near the boundary, and otherwise the whole.
    fn least(&self, point: &[f64]) -> &Formula {
        let near = self
            .grid()
            .and_then(|grid| Some(grid.near(self.entry(grid, point)?)));
        let members = near
            .unwrap_or_default()
            .iter()
            .map(|&member| &self.members[member]);
        let values = members.map(|member| (member.tape().value(point), member));
        let least = values
            .filter(|(value, _)| !value.is_nan())
            .min_by(|a, b| a.0.total_cmp(&b.0));
        least.map_or(&self.whole, |(_, member)| member)
    }
}

impl Grid {
    fn near(&self, entry: &Entry) -> &[usize] {
        &self.near[entry.near.start as usize..entry.near.end as usize]
    }
}

/// Gives an entry to every cell of a block.
fn set(entries: &mut [Entry], counts: &[usize], block: &[Range<usize>], entry: &Entry) {
    let Some((own, rest)) = block.split_first() else {
        return entries[0] = entry.clone();
    };
    let layers = entries.chunks_mut(entries.len() / counts[0]);
    (layers.take(own.end).skip(own.start)).for_each(|layer| set(layer, &counts[1..], rest, entry));
}

impl Level for Union {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        let (Some(grid), n) = (self.grid(), self.bounds.dimension) else {
            return self.whole.values(points, values);
        };
        // The entries come first, so that the waits for memory overlap.
        let entries = Vec::from_iter(
            points
                .chunks_exact(n)
                .map(|point| self.entry(grid, point).cloned()),
        );
        let mut pairs = Vec::with_capacity(2 * values.len());
        for (point, (entry, value)) in entries.iter().zip(&mut *values).enumerate() {
            *value = entry.as_ref().map_or(f64::NAN, |entry| entry.value);
            let near = entry.as_ref().map_or(&[][..], |entry| grid.near(entry));
            pairs.extend(near.iter().map(|&member| (member, point)));
        }
        grid.families.lower(points, &mut pairs, values);
        let mut open = points
            .chunks_exact(n)
            .zip(values.chunks_mut(1))
            .filter(|(_, value)| value[0].is_nan());
        open.try_for_each(|(point, value)| self.whole.values(point, value))
    }

    fn gradients(
        &self,
        cell: &Cell,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<()> {
        let (Some(_), n) = (self.grid(), self.bounds.dimension) else {
            return self.whole.gradients(cell, points, values, gradients);
        };
        let outputs = values.chunks_mut(1).zip(gradients.chunks_exact_mut(n));
        (points.chunks_exact(n).zip(outputs)).try_for_each(|(point, (value, gradient))| {
            self.least(point).gradients(cell, point, value, gradient)
        })
    }

    fn enclose(&self, cell: &Cell) -> Result<Enclosure> {
        self.whole.enclose(cell)
    }

    fn formula(&self) -> Option<&Formula> {
        Some(&self.whole)
    }

    fn blur(&self, point: &[f64]) -> f64 {
        self.least(point).blur(point)
    }
}
