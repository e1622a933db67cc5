//! What [`area`](crate::area) finds.

use chainvol_core::{Bounded, Coordinate};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::faces::FaceReport;
use super::shell::Moments;
use crate::Warning;
use crate::pipeline::entries::rows;
use crate::pipeline::ladder::POORLY_KNOWN;
use crate::pipeline::sheet::Sheet;

/// What [`area`](crate::area) finds. It serialises as the command line's JSON, less the key `file`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AreaReport {
    /// The number of coordinates of a vertex.
    pub dimension: usize,
    /// The dimension of the surface itself.
    pub manifold_dimension: usize,
    /// The number of facets that were read, after fanning polygons.
    pub facets: usize,
    /// The area of all faces. In 2D that is their length, unless [`Options::on`](crate::Options::on) makes the outline
    /// that of a region.
    pub surface: f64,
    /// The centroid of the surface as a thin shell, unless its area is zero or is not Cartesian.
    pub centroid: Option<Vec<f64>>,
    /// The rows of the shell's inertia tensor about that, at unit mass for a unit of area.
    pub inertia: Option<Vec<Vec<f64>>>,
    /// How far the area can be from the true one. There is either this or an estimate.
    pub bound: Option<OfSurface<f64>>,
    /// The same for an area found by quadrature: not proven, but tested.
    pub estimate: Option<OfSurface<f64>>,
    /// A reduced fraction or a closed form, with [`Options::exact`](crate::Options::exact).
    pub exact: Option<OfSurface<String>>,
    /// A correctly rounded decimal, with [`Options::digits`](crate::Options::digits), or when a value that was found
    /// exactly is too large or too small for `f64`.
    pub digits: Option<OfSurface<String>>,
    /// What `bound` is to the area, for the centroid and the inertia. In JSON it is part of that.
    pub shell_bound: Option<OfShell<f64, f64>>,
    /// The same for `exact`.
    pub shell_exact: Option<OfShell<Vec<String>, Vec<Vec<String>>>>,
    /// The same for `digits`.
    pub shell_digits: Option<OfShell<Vec<String>, Vec<Vec<String>>>>,
    /// Each face in the input's order, with [`Options::faces`](crate::Options::faces).
    pub faces: Option<Vec<FaceReport>>,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    pub notes: Vec<String>,
}

/// A bound on a surface, an estimate of its error, or a way of writing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OfSurface<T> {
    /// The bound, the estimate or the text.
    pub surface: T,
}

/// Bounds on a thin shell's moments, or a way of writing them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OfShell<Vector, Matrix> {
    /// For the centroid.
    pub centroid: Vector,
    /// For the inertia.
    pub inertia: Matrix,
}

impl Serialize for AreaReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Both<'a, A, B> {
            #[serde(flatten)]
            area: &'a A,
            #[serde(flatten)]
            shell: &'a Option<B>,
        }
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("dimension", &self.dimension)?;
        map.serialize_entry("manifold_dimension", &self.manifold_dimension)?;
        map.serialize_entry("facets", &self.facets)?;
        map.serialize_entry("surface", &self.surface)?;
        map.serialize_entry("centroid", &self.centroid)?;
        map.serialize_entry("inertia", &self.inertia)?;
        for (key, area, shell) in [
            ("bound", &self.bound, &self.shell_bound),
            ("estimate", &self.estimate, &None),
        ] {
            area.iter()
                .try_for_each(|area| map.serialize_entry(key, &Both { area, shell }))?;
        }
        for (key, area, shell) in [
            ("exact", &self.exact, &self.shell_exact),
            ("digits", &self.digits, &self.shell_digits),
        ] {
            area.iter()
                .try_for_each(|area| map.serialize_entry(key, &Both { area, shell }))?;
        }
        self.faces
            .iter()
            .try_for_each(|faces| map.serialize_entry("faces", faces))?;
        map.serialize_entry("warnings", &self.warnings)?;
        if !self.notes.is_empty() {
            map.serialize_entry("notes", &self.notes)?;
        }
        map.end()
    }
}

impl AreaReport {
    pub(super) fn new<T: Coordinate>(sheet: &Sheet<'_, T>, surface: Bounded<f64>) -> Self {
        let mut report = Self::bare(sheet.dimension, sheet.rank, sheet.record.facets, surface);
        (report.warnings, report.notes) =
            (sheet.record.warnings.clone(), sheet.record.notes.clone());
        if sheet.dimension == 2 {
            let note =
                "an outline's surface is its length; `chainvol measure` gives the area inside it";
            report.notes.push(note.to_owned());
        }
        report
    }

    pub(super) fn bare(
        dimension: usize,
        rank: usize,
        facets: usize,
        surface: Bounded<f64>,
    ) -> Self {
        Self {
            dimension,
            manifold_dimension: rank,
            facets,
            surface: surface.value,
            centroid: None,
            inertia: None,
            bound: Some(OfSurface {
                surface: surface.bound,
            }),
            estimate: None,
            exact: None,
            digits: None,
            shell_bound: None,
            shell_exact: None,
            shell_digits: None,
            faces: None,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(super) fn set_moments(&mut self, moments: Option<Moments>) {
        if let Some([centroid, inertia]) = moments {
            // Adding zero turns -0.0 into 0.0.
            let plain = |entries: &[f64]| entries.iter().map(|x| x + 0.0).collect::<Vec<_>>();
            self.centroid = Some(plain(&centroid.value));
            self.inertia = Some(rows(self.dimension, &plain(&inertia.value)));
            self.shell_bound = Some(OfShell {
                centroid: centroid.bound,
                inertia: inertia.bound,
            });
        }
    }

    pub(super) fn are_faces_known(&self) -> bool {
        let is_sharp = |face: &FaceReport| {
            face.bound.normal.is_some_and(|bound| bound <= POORLY_KNOWN) && face.area.is_finite()
        };
        self.faces.iter().flatten().all(is_sharp)
    }
}
