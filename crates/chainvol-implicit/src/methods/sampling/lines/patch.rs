//! The patch of boundary that a crossing stands for.
//!
//! It has an outward area vector `a`. The cone from the centre `c` over it has the volume
//! `(x - c) . a / n`, and moments of degree `d` that are those of a mass `(x - c) . a / (n + d)` at `x`.

use chainvol_numeric::dense::dot;

use crate::methods::sampling::crossings::{Crossing, Line};

/// A crossing with the patch of boundary that it stands for.
pub(super) struct Patch<'a> {
    pub crossing: &'a Crossing,
    /// `(x - c) . a`.
    pub flux: f64,
    /// The area vector is the crossing's normal times this.
    pub stretch: f64,
    /// The length of the point's frame coordinates.
    pub distance: f64,
    /// On a lattice, what it adds to the volume as the end of a chord.
    pub chord: f64,
}

impl<'a> Patch<'a> {
    /// Returns the stretch of a patch that has the area `shadow`, as seen along its line's direction
    /// and times that direction's length.
    pub(super) fn stretch(shadow: f64, line: &Line, crossing: &Crossing, n: usize) -> f64 {
        Some(shadow / dot(&crossing.normal[..n], &line.direction).abs())
            .filter(|x| x.is_finite())
            .unwrap_or(0.0)
    }

    /// Returns the patch of a crossing on a line through the centre.
    pub(super) fn on_ray(line: &Line, crossing: &'a Crossing, n: usize) -> Self {
        let shadow = (1..n).fold(line.weight, |product, _| product * crossing.t.abs());
        Self {
            crossing,
            flux: shadow * crossing.sign() * crossing.t,
            stretch: Self::stretch(shadow, line, crossing, n),
            distance: crossing.t.abs(),
            chord: 0.0,
        }
    }
}
