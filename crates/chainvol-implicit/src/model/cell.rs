//! Axis-aligned boxes, and sets of axes.

use chainvol_expr::Interval;
pub(crate) use chainvol_numeric::permutation::ones as members;
use serde::{Deserialize, Serialize};

/// The largest dimension of an implicit body. A cube of the next holds 6e9 simplices.
pub const MAX_DIMENSION: usize = 12;

/// Coordinates, or one number for each axis; entries past the dimension are zero.
pub(crate) type Point = [f64; MAX_DIMENSION];

/// A set of small numbers, such as axes, as bits.
pub(crate) type Set = u32;

/// Iterates over the subsets of a set, from the empty one to the set itself.
pub(crate) fn subsets(set: Set) -> impl Iterator<Item = Set> + Clone {
    std::iter::successors(Some(0), move |&last: &Set| {
        (last != set).then(|| last.wrapping_sub(set) & set)
    })
}

/// Returns the number of members.
pub(crate) fn size(set: Set) -> usize {
    set.count_ones() as usize
}

/// A closed box. A face of a box is a box with some widths zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<(f64, f64)>", try_from = "Vec<(f64, f64)>")]
pub(crate) struct Cell {
    pub dimension: usize,
    pub lo: Point,
    pub hi: Point,
}

impl Cell {
    pub(crate) fn new(sides: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut cell = Self {
            dimension: 0,
            lo: Point::default(),
            hi: Point::default(),
        };
        for (lo, hi) in sides {
            (cell.lo[cell.dimension], cell.hi[cell.dimension]) = (lo, hi);
            cell.dimension += 1;
        }
        cell
    }

    pub(crate) fn width(&self, axis: usize) -> f64 {
        self.hi[axis] - self.lo[axis]
    }

    /// Returns the axes along which the cell has a width.
    pub(crate) fn free_axes(&self) -> Set {
        let sides = self
            .lo
            .iter()
            .zip(&self.hi)
            .take(self.dimension)
            .enumerate();
        sides.fold(0, |axes, (axis, (lo, hi))| {
            axes | Set::from(lo < hi) << axis
        })
    }

    /// Returns the product of the widths along `axes`.
    pub(crate) fn extent(&self, axes: Set) -> f64 {
        members(axes).map(|axis| self.width(axis)).product()
    }

    /// Returns the summed measures of the projections on every set of `count` free axes: the most
    /// that a flat of that dimension can measure inside the cell.
    pub(crate) fn shadows(&self, count: usize) -> f64 {
        let sets = subsets(self.free_axes()).filter(|&axes| size(axes) == count);
        sets.map(|axes| self.extent(axes)).sum()
    }

    pub(crate) fn diagonal(&self) -> f64 {
        let squares = (0..self.dimension).map(|axis| self.width(axis).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// Returns the largest magnitude of a coordinate along `axis`.
    pub(crate) fn reach(&self, axis: usize) -> f64 {
        self.lo[axis].abs().max(self.hi[axis].abs())
    }

    /// Returns the coordinate that lies `fraction` of the way along `axis`, exact at both ends.
    pub(crate) fn along(&self, axis: usize, fraction: f64) -> f64 {
        if fraction == 1.0 {
            return self.hi[axis];
        }
        (self.lo[axis] + fraction * self.width(axis)).min(self.hi[axis])
    }

    pub(crate) fn point(&self, fraction: impl Fn(usize) -> f64) -> Point {
        let mut point = Point::default();
        for (axis, x) in point[..self.dimension].iter_mut().enumerate() {
            *x = self.along(axis, fraction(axis));
        }
        point
    }

    pub(crate) fn sides(&self) -> [Interval; MAX_DIMENSION] {
        std::array::from_fn(|axis| Interval {
            lo: self.lo[axis],
            hi: self.hi[axis],
        })
    }

    pub(crate) fn centre(&self) -> Point {
        self.point(|_| 0.5)
    }

    /// Returns the face on which the axes in `fixed` are at an end: the upper one if in `upper`.
    pub(crate) fn face(&self, fixed: Set, upper: Set) -> Self {
        let mut face = *self;
        for axis in members(fixed) {
            let end = if upper >> axis & 1 == 1 {
                self.hi[axis]
            } else {
                self.lo[axis]
            };
            (face.lo[axis], face.hi[axis]) = (end, end);
        }
        face
    }

    /// Returns the smallest box round both.
    pub(crate) fn hull(&self, other: &Self) -> Self {
        let side = |at: usize| (self.lo[at].min(other.lo[at]), self.hi[at].max(other.hi[at]));
        Self::new((0..self.dimension).map(side))
    }

    /// Returns the part that is not negative along some axes.
    pub(crate) fn folded(&self, mirrors: Set) -> Self {
        members(mirrors).fold(*self, |cell, axis| cell.cut(axis, 0.0)[1])
    }

    /// Returns the box round a folded cell and its mirror images.
    pub(crate) fn unfolded(mut self, mirrors: Set) -> Self {
        members(mirrors).for_each(|axis| self.lo[axis] = -self.hi[axis]);
        self
    }

    /// Returns the parts below and above `at`.
    pub(crate) fn cut(&self, axis: usize, at: f64) -> [Self; 2] {
        let mut parts = [*self; 2];
        (parts[0].hi[axis], parts[1].lo[axis]) = (at, at);
        parts
    }

    /// Cuts a little off the middle, so that the cut is not a plane of symmetry or a flat side of
    /// a body that someone would type.
    pub(crate) fn halves(&self, axis: usize) -> [Self; 2] {
        let fraction = 0.4871393 + 0.0023719 * axis as f64;
        self.cut(axis, self.along(axis, fraction))
    }

    /// Returns the width along `axis` as a fraction of that of `whole`.
    pub(crate) fn share(&self, axis: usize, whole: &Self) -> f64 {
        self.width(axis) / whole.width(axis)
    }

    /// Returns the axis along which the cell spans most of `whole`.
    pub(crate) fn longest_axis(&self, whole: &Self) -> usize {
        let longer = |a: &usize, b: &usize| self.share(*a, whole).total_cmp(&self.share(*b, whole));
        (0..self.dimension).max_by(longer).unwrap_or(0)
    }
}

impl From<Cell> for Vec<(f64, f64)> {
    fn from(cell: Cell) -> Self {
        cell.lo
            .into_iter()
            .zip(cell.hi)
            .take(cell.dimension)
            .collect()
    }
}

impl TryFrom<Vec<(f64, f64)>> for Cell {
    type Error = &'static str;

    fn try_from(sides: Vec<(f64, f64)>) -> Result<Self, Self::Error> {
        let fits = sides.len() <= MAX_DIMENSION;
        fits.then(|| Self::new(sides)).ok_or("too many sides")
    }
}
