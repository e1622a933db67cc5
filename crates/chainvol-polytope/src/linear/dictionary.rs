//! The table of the simplex method: a vertex, and the edges that leave it.
//!
//! Each inequality has a slack. Those that are zero at the vertex are the columns, and every other
//! is a row, as a function of them. Ties are broken as if inequality `i` were loosened by the
//! `i`-th power of a tiny number, so that every vertex is simple (Dantzig, Orden and Wolfe, 1955).

use std::cmp::Ordering;

use crate::numbers::Ring;
use crate::work::{Meter, Result};

/// The label of a column that is still one of the axes.
const AXIS: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct Dictionary<R> {
    /// Row by row, the value at the vertex and then the rate along each column, times `size`.
    /// After the slacks come the passengers: functions that constrain nothing.
    entries: Vec<R>,
    /// The size of the determinant of the inequalities in the columns.
    pub(crate) size: R,
    /// The labels of the slacks. Column `j`, counted from 1, has `columns[j - 1]`.
    pub(crate) rows: Vec<u32>,
    pub(crate) columns: Vec<u32>,
}

impl<R: Ring> Dictionary<R> {
    /// Starts at the origin, with the axes as columns. The rows are labelled in order.
    pub(crate) fn new(rows: &[Vec<R>], passengers: &[Vec<R>]) -> Self {
        let all = || rows.iter().chain(passengers);
        Self {
            entries: all().flatten().cloned().collect(),
            size: R::from(1),
            rows: (0..rows.len() as u32).collect(),
            columns: vec![AXIS; all().next().map_or(0, |row| row.len() - 1)],
        }
    }

    fn width(&self) -> usize {
        self.columns.len() + 1
    }

    pub(crate) fn row(&self, row: usize) -> &[R] {
        &self.entries[row * self.width()..][..self.width()]
    }

    pub(crate) fn passengers(&self) -> std::slice::ChunksExact<'_, R> {
        self.entries[self.rows.len() * self.width()..].chunks_exact(self.width())
    }

    /// The last passenger.
    pub(crate) fn objective(&self) -> &[R] {
        &self.entries[self.entries.len() - self.width()..]
    }

    /// Adds the last passenger, as its rate along each column. It is zero at this vertex.
    pub(crate) fn aim(&mut self, rates: impl IntoIterator<Item = R>) {
        self.entries.push(R::from(0));
        let size = self.size.clone();
        self.entries
            .extend(rates.into_iter().map(|rate| rate.times(&size)));
    }

    pub(crate) fn pivot_cost(&self) -> usize {
        self.entries.len() * self.size.cost().max(self.entries[0].cost())
    }

    /// Exchanges a row and a column.
    pub(crate) fn pivoted(&self, row: usize, column: usize) -> Self {
        let is_negative = self.row(row)[column].sign().is_lt();
        let signed = |x: &R| if is_negative { x.negated() } else { x.clone() };
        let pivots: Vec<R> = self.row(row).iter().map(signed).collect();
        let size = &pivots[column];
        let is_unscaled = *size == self.size;
        let mut entries = Vec::with_capacity(self.entries.len());
        for (at, old) in self.entries.chunks_exact(self.width()).enumerate() {
            let (start, own) = (entries.len(), &old[column]);
            if at == row {
                entries.extend(pivots.iter().map(R::negated));
            } else if is_unscaled && own.is_zero() {
                entries.extend_from_slice(old);
            } else {
                let entry = |(x, pivot)| R::cross([x, size], [own, pivot], &self.size);
                entries.extend(old.iter().zip(&pivots).map(entry));
            }
            entries[start + column] = signed(if at == row { &self.size } else { own });
        }
        let (mut rows, mut columns) = (self.rows.clone(), self.columns.clone());
        std::mem::swap(&mut rows[row], &mut columns[column - 1]);
        Self {
            entries,
            size: size.clone(),
            rows,
            columns,
        }
    }

    /// Puts a row's slack in the place of an axis, which is then forgotten.
    pub(crate) fn replace_axis(&mut self, row: usize, column: usize) {
        *self = self.pivoted(row, column);
        self.retain_rows(|label| label != AXIS);
    }

    /// Makes a row's slack a column, in place of the last axis that it depends on.
    pub(crate) fn tighten(&mut self, label: u32) {
        let row = self
            .rows
            .iter()
            .position(|&own| own == label)
            .expect("it is still a row");
        let is_usable = |&j: &usize| self.columns[j - 1] == AXIS && !self.row(row)[j].is_zero();
        let column = (1..self.width())
            .rfind(is_usable)
            .expect("the row is independent");
        self.replace_axis(row, column);
    }

    pub(crate) fn retain_rows(&mut self, keep: impl Fn(u32) -> bool) {
        let (width, mut at) = (self.width(), 0..);
        let label = |entry: usize| self.rows.get(entry / width).copied();
        self.entries
            .retain(|_| at.next().and_then(label).is_none_or(&keep));
        self.rows.retain(|&label| keep(label));
    }

    /// Returns the columns that are still axes.
    pub(crate) fn axes(&self) -> impl DoubleEndedIterator<Item = usize> {
        (1..self.width()).filter(|&column| self.columns[column - 1] == AXIS)
    }

    /// Goes from an origin where no slack is negative to a vertex. Axes stay only along lines that
    /// no inequality depends on.
    pub(crate) fn settle(&mut self, meter: &Meter<'_>) -> Result<()> {
        for column in (1..self.width()).rev() {
            meter.charge(self.pivot_cost())?;
            let nearest = self.nearest(column, Ordering::Less);
            if let Some(row) = nearest.or_else(|| self.nearest(column, Ordering::Greater)) {
                self.replace_axis(row, column);
            }
        }
        Ok(())
    }

    /// Labels the slacks afresh, rows first, so that the loosened inequalities hold at this vertex.
    /// Returns the old label of each new one.
    pub(crate) fn relabel(&mut self) -> Vec<u32> {
        let slacks = self.columns.iter_mut().filter(|label| **label != AXIS);
        let labels = self.rows.iter_mut().chain(slacks);
        labels
            .zip(0..)
            .map(|(label, new)| std::mem::replace(label, new))
            .collect()
    }

    /// Returns the row whose slack first falls to zero along a column's edge, if it has an end.
    pub(crate) fn blocking(&self, column: usize) -> Option<usize> {
        self.nearest(column, Ordering::Less)
    }

    fn nearest(&self, column: usize, rate: Ordering) -> Option<usize> {
        let rows = self
            .entries
            .chunks_exact(self.width())
            .zip(&self.rows)
            .enumerate();
        let rows = rows.filter(|(_, (row, _))| row[column].sign() == rate);
        let nearest = rows.min_by(|(_, (first, r)), (_, (second, s))| {
            // How entry `j` over the size of the rate compares between the two rows.
            let ratio = |j: usize| match R::compare(
                [&first[j], &second[column]],
                [&second[j], &first[column]],
            ) {
                order if rate.is_lt() => order.reverse(),
                order => order,
            };
            ratio(0).then_with(|| {
                // The loosening with the lowest label decides. A row's own makes its slack larger.
                let mut decisive = (**r.min(s), s.cmp(r));
                for (j, &label) in (1..).zip(&self.columns) {
                    if label < decisive.0
                        && let order @ (Ordering::Less | Ordering::Greater) = ratio(j)
                    {
                        decisive = (label, order.reverse());
                    }
                }
                decisive.1
            })
        });
        nearest.map(|(at, _)| at)
    }

    /// Moves to a vertex where the objective is largest, or returns a column along which it grows
    /// for ever.
    pub(crate) fn maximise(&mut self, meter: &Meter<'_>) -> Result<Option<usize>> {
        let one = R::from(1);
        loop {
            let rates = self.objective();
            let rising = (1..self.width()).filter(|&j| rates[j].sign().is_gt());
            let steepest = rising.max_by(|&i, &j| R::compare([&rates[i], &one], [&rates[j], &one]));
            let Some(column) = steepest else {
                return Ok(None);
            };
            let Some(row) = self.blocking(column) else {
                return Ok(Some(column));
            };
            meter.charge(self.pivot_cost())?;
            *self = self.pivoted(row, column);
        }
    }
}
