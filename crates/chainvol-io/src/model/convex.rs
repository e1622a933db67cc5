//! Files that describe a convex body without its faces.

use chainvol_core::Rounding;

/// A table of numbers that stands for a convex body.
#[derive(Clone, Debug)]
pub struct Convex<T> {
    /// The dimension of the space.
    pub dimension: usize,
    /// One row after another.
    pub entries: Vec<T>,
    /// What a row is.
    pub kind: ConvexKind,
    /// The worst that became of any entry.
    pub rounding: Rounding,
    /// The unit of length, if the file declares one.
    pub unit: Option<super::Unit>,
    /// Remarks for people on how it was read.
    pub notes: Vec<String>,
}

/// What a row of a [`Convex`] is. The `linear` rows are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ConvexKind {
    /// A point.
    Points,
    /// A weight and then a point times that weight. With no weight it is a ray.
    Generators {
        /// The rays that go both ways.
        linear: Vec<usize>,
    },
    /// `(b, a)`, for `b + a.x >= 0`.
    Inequalities {
        /// The rows that are equations.
        linear: Vec<usize>,
    },
}
