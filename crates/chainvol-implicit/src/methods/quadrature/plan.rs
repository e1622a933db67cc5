//! An order of the axes in which a piece is a nest of smooth integrals.
//!
//! Integrate along some axes, and the result is smooth in the others for as long as the sheets cut
//! the slice in the same pattern. If no sheet, and no intersection of sheets, is tangent to a slice,
//! the pattern changes only at a vertex: a point where `j` sheets meet on a `j`-dimensional face.
//! A plan is an order for which the enclosures rule tangency out, and the vertices to look for.

use smallvec::SmallVec;

use crate::model::cell::Set;

/// More sheets than this in one cell are not planned for, since every subset of them is tried.
pub(crate) const MAX_SHEETS: usize = 12;

/// The common zero of `sheets` along the `solved` axes, with the `fixed` axes at an end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    pub sheets: Set,
    pub solved: Set,
    pub fixed: Set,
    pub upper: Set,
}

/// One integral of the nest: its axis, and the vertices at which to break it.
pub(crate) struct Stage {
    pub axis: usize,
    pub vertices: SmallVec<[Vertex; 4]>,
    /// What the vertices that it leaves out add to [`Plan::kinks`].
    pub kinks: f64,
}

pub(crate) struct Plan {
    /// For a manifold, the axes along which its equations are solved.
    pub solved: Set,
    /// From the innermost integral to the outermost.
    pub stages: Vec<Stage>,
}

impl Plan {
    /// Returns the error in volume that is due to vertices left out, times the square of the number of
    /// Gauss points.
    pub(super) fn kinks(&self) -> f64 {
        self.stages.iter().map(|stage| stage.kinks).sum()
    }

    /// Returns the first stage that a rule is laid on. The innermost integral of a body needs none.
    pub(crate) fn first_outer(&self) -> usize {
        usize::from(self.solved == 0)
    }

    /// Returns the axis of a body's innermost integral, or the first that a manifold is solved along.
    pub(crate) fn height(&self) -> usize {
        match self.solved {
            0 => self.stages[0].axis,
            solved => solved.trailing_zeros() as usize,
        }
    }
}

/// Why there is no plan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    /// The equations' gradients may be dependent.
    Rank,
    /// Something may be tangent, whatever the order.
    Tangency,
}

pub(crate) type Planned = std::result::Result<Plan, Obstacle>;
