//! What can be asked of a check or a repair.

use crate::Progress;

/// Options of [`Faces::check`](crate::Faces::check), [`Faces::diagnose`](crate::Faces::diagnose) and
/// [`Faces::repair`](crate::Faces::repair).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Set this if the order of a facet's vertices means nothing, as in a convex hull's output.
    /// The facets are then oriented by nesting, and that is not reported.
    pub unoriented: bool,
    /// The widest crack to close. By default it is 1e-6 of the bounding box's diagonal.
    pub weld: Option<f64>,
    /// Leaves out the search for surfaces that cross in 3D.
    pub skip_crossings: bool,
    /// The most pairs of facets that may meet, and cuts that they may make in each other. By
    /// default it is a million, and 20 for each facet.
    pub max_crossings: Option<u64>,
    /// Asks only that the faces close and agree, however the shells lie. That is all a union needs.
    pub any_winding: bool,
    /// Counts the work, and can cancel it.
    pub progress: Progress,
}

/// How damage is read. The two differ only where the first has to guess.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// Neighbours must agree, and a face that is there twice goes if that shortens a rim.
    Mildest,
    /// Near a hole every face is taken at its word. So two that disagree there belong to bodies that
    /// touch, and each has lost its neighbour.
    Literal,
}
