//! Each face's area, normal and projected areas.

use chainvol_core::{Bounded, Faces, SumOptions};
use chainvol_expr::Interval;
use rayon::prelude::*;
use serde::Serialize;

use crate::Error;

/// One face. Under [`coords`](crate::Options::coords) its area is physical, and the rest is of the logical face.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaceReport {
    /// The area.
    pub area: f64,
    /// The unit normal, by the order of the vertices; `None` if the face has no area.
    pub normal: Option<Vec<f64>>,
    /// The signed area of its shadow along each axis: in 3D, on the `yz`, `zx` and `xy` planes.
    pub projected: Vec<f64>,
    /// How far each can be from the true one.
    pub bound: FaceBounds,
    /// In place of the area's bound, where it was found by quadrature.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<FaceEstimate>,
    /// Fractions and closed forms, with [`exact`](crate::Options::exact).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<FaceWritten>,
    /// Correctly rounded decimals, with [`digits`](crate::Options::digits).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digits: Option<FaceWritten>,
}

/// Proven absolute error bounds for a face. Each holds for every entry of its quantity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaceBounds {
    /// For the area, unless it has an estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area: Option<f64>,
    /// For the normal, if there is one.
    pub normal: Option<f64>,
    /// For the projected areas.
    pub projected: f64,
}

/// The estimated error of a face's area.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaceEstimate {
    /// Not proven, but tested never to be below the true error.
    pub area: f64,
}

/// A face's areas as text, which can hold more than `f64` does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FaceWritten {
    /// The area.
    pub area: String,
    /// The projected areas.
    pub projected: Vec<String>,
}

pub(super) fn float_faces(faces: &Faces<'_>, how: &SumOptions) -> Result<Vec<FaceReport>, Error> {
    how.progress.begin(faces.face_count() as u64);
    let report = |face| {
        how.progress.advance(1)?;
        let Some(found) = faces.face(face, how) else {
            return beyond_3d(faces, face, how);
        };
        Ok(FaceReport::new(
            found.area,
            found
                .normal
                .map(|normal| Bounded::new(normal.value.to_vec(), normal.bound)),
            Bounded::new(found.vector_area.value.to_vec(), found.vector_area.bound),
        ))
    };
    (0..faces.face_count())
        .into_par_iter()
        .map(report)
        .collect()
}

fn beyond_3d(faces: &Faces<'_>, face: usize, how: &SumOptions) -> Result<FaceReport, Error> {
    let mut how = how.clone();
    how.progress = Default::default();
    let enclosed = |entry: Bounded<f64>| Interval::point(entry.value).widened(entry.bound);
    let shadows: Vec<_> = faces
        .shadows(face, &how)?
        .into_iter()
        .map(enclosed)
        .collect();
    Ok(FaceReport::of_shadows(&shadows))
}

impl FaceReport {
    pub(super) fn new(
        area: Bounded<f64>,
        normal: Option<Bounded<Vec<f64>>>,
        projected: Bounded<Vec<f64>>,
    ) -> Self {
        // Adding zero turns -0.0 into 0.0.
        let plain = |entries: Vec<f64>| entries.into_iter().map(|x| x + 0.0).collect();
        Self {
            area: area.value,
            bound: FaceBounds {
                area: Some(area.bound),
                normal: normal.as_ref().map(|normal| normal.bound),
                projected: projected.bound,
            },
            normal: normal.map(|normal| plain(normal.value)),
            projected: plain(projected.value),
            estimate: None,
            exact: None,
            digits: None,
        }
    }

    fn of_shadows(shadows: &[Interval]) -> Self {
        let (length, normal) = direction(shadows);
        Self::new(
            Bounded::new(length.mid(), length.radius()),
            normal,
            bounded(shadows.iter().copied()),
        )
    }
}

/// Returns a vector's length and, unless that may be zero, its direction.
pub(super) fn direction(vector: &[Interval]) -> (Interval, Option<Bounded<Vec<f64>>>) {
    // Squares are taken in units of the largest entry, so that they stay in range.
    let unit = vector
        .iter()
        .map(|entry| entry.magnitude())
        .fold(f64::MIN_POSITIVE, f64::max);
    let scaled = || vector.iter().map(|&entry| entry / unit);
    let length = scaled()
        .fold(Interval::point(0.0), |sum, entry| sum + entry.square())
        .sqrt();
    let normal = (length.lo > 0.0).then(|| bounded(scaled().map(|entry| entry / length)));
    (length * unit, normal)
}

pub(super) fn bounded(entries: impl Iterator<Item = Interval> + Clone) -> Bounded<Vec<f64>> {
    let bound = entries.clone().map(Interval::radius).fold(0.0, f64::max);
    Bounded::new(entries.map(Interval::mid).collect(), bound)
}
