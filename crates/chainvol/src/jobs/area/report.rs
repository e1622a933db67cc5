//! What [`area`](crate::area) finds.

use chainvol_core::{Bounded, Coordinate};
use serde::Serialize;

use super::faces::FaceReport;
use crate::Warning;
use crate::pipeline::input::Loaded;
use crate::pipeline::ladder::POORLY_KNOWN;

/// What [`area`](crate::area) finds. It serialises as the command line's JSON, less the key `file`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AreaReport {
    /// The number of coordinates of a vertex.
    pub dimension: usize,
    /// The number of facets that were read, after fanning polygons.
    pub facets: usize,
    /// The area of all faces. In 2D that is their length, unless [`Options::on`](crate::Options::on) makes the outline
    /// that of a region.
    pub surface: f64,
    /// How far it can be from the true one. There is either this or an estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<OfSurface<f64>>,
    /// The same for an area found by quadrature: not proven, but tested.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<OfSurface<f64>>,
    /// A reduced fraction or a closed form, with [`Options::exact`](crate::Options::exact).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<OfSurface<String>>,
    /// A correctly rounded decimal, with [`Options::digits`](crate::Options::digits), or when a value that was found
    /// exactly is too large or too small for `f64`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<OfSurface<String>>,
    /// Each face in the input's order, with [`Options::faces`](crate::Options::faces).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub faces: Option<Vec<FaceReport>>,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A bound on a surface, an estimate of its error, or a way of writing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OfSurface<T> {
    /// The bound, the estimate or the text.
    pub surface: T,
}

impl AreaReport {
    pub(super) fn new<T: Coordinate>(loaded: &Loaded<'_, T>, surface: Bounded<f64>) -> Self {
        let chain = loaded.faces.chain();
        let mut notes = loaded.notes.clone();
        if chain.dimension() == 2 {
            notes.push(
                "an outline's surface is its length; `chainvol measure` gives the area inside it"
                    .to_owned(),
            );
        }
        Self {
            dimension: chain.dimension(),
            facets: chain.facet_count(),
            surface: surface.value,
            bound: Some(OfSurface {
                surface: surface.bound,
            }),
            estimate: None,
            exact: None,
            digits: None,
            faces: None,
            warnings: Vec::new(),
            notes,
        }
    }

    pub(super) fn are_faces_known(&self) -> bool {
        let is_sharp = |face: &FaceReport| {
            face.bound.normal.is_some_and(|bound| bound <= POORLY_KNOWN) && face.area.is_finite()
        };
        self.faces.iter().flatten().all(is_sharp)
    }
}
