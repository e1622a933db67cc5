//! What a union must know of its body.

use crate::{Progress, Rule, Slack};

/// Options of [`ClosedFaces::union`](crate::ClosedFaces::union).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UnionOptions {
    /// Which winding numbers are inside.
    pub rule: Rule,
    /// Whether the volume by winding number is negative, so that the body may be inside out.
    pub is_negative: bool,
    /// How far rounding may have put any vertex from its true place.
    pub uncertainty: f64,
    /// How far a cut has left the body from the true one.
    pub slack: Option<Slack>,
    /// The width of the cracks that were closed, and the most volume that this can have moved.
    /// The surface is that of the closed body.
    pub cracks: [f64; 2],
    /// As in [`CheckOptions`](crate::CheckOptions).
    pub max_crossings: Option<u64>,
    /// Counts the work, and can cancel it.
    pub progress: Progress,
}
