//! Polygons with holes, in the plane and in space.

use chainvol_numeric::rounding::exponent_above;

use crate::measure::lanes::Ring;
use crate::measure::sum::measure_rings;
use crate::measure::surface::Units;
use crate::measure::surface::vector_area::{FaceMeasures, VectorArea, triangles};
use crate::{Cancelled, Faces, Measures, SumOptions};

/// An outline with holes, borrowed, in `N` dimensions: 2 or 3.
///
/// A ring may or may not repeat its first point. The outline's winding gives the sign, or the
/// side that the normal points to. A hole subtracts whichever way it winds.
///
/// # Example
/// ```
/// use chainvol_core::{Polygon, SumOptions};
/// let wall = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 0.0, 3.0], [0.0, 0.0, 3.0]];
/// let window = [[1.0, 0.0, 1.0], [2.0, 0.0, 1.0], [2.0, 0.0, 2.0], [1.0, 0.0, 2.0]];
/// let face = Polygon::new(&wall).with_hole(&window).face(&SumOptions::default())?;
/// assert_eq!(face.area.value, 11.0);
/// assert_eq!(face.normal.map(|normal| normal.value), Some([0.0, -1.0, 0.0]));
/// # Ok::<(), chainvol_core::PolygonError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Polygon<'a, const N: usize> {
    outline: &'a [[f64; N]],
    holes: Vec<&'a [[f64; N]]>,
}

/// Why a polygon was not measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolygonError {
    /// A coordinate is NaN or infinite.
    #[error("point {point} of ring {ring} is NaN or infinite; mend or remove it")]
    #[non_exhaustive]
    NotFinite {
        /// The ring: 0 is the outline, and the holes follow.
        ring: usize,
        /// The point, from 0.
        point: usize,
    },
    /// The sum was stopped.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl<'a, const N: usize> Polygon<'a, N> {
    /// Makes a polygon without holes.
    pub fn new(outline: &'a [[f64; N]]) -> Self {
        Self {
            outline,
            holes: Vec::new(),
        }
    }

    /// Adds a hole.
    #[must_use]
    pub fn with_hole(mut self, hole: &'a [[f64; N]]) -> Self {
        self.holes.push(hole);
        self
    }

    fn rings(&self) -> impl Iterator<Item = &'a [[f64; N]]> {
        std::iter::once(self.outline).chain(self.holes.iter().copied())
    }

    fn fault(&self) -> Option<PolygonError> {
        self.rings().enumerate().find_map(|(ring, points)| {
            let point = points
                .iter()
                .position(|point| point.iter().any(|x| !x.is_finite()))?;
            Some(PolygonError::NotFinite { ring, point })
        })
    }
}

impl Polygon<'_, 2> {
    /// Returns the signed area (as `volume`), the centroid and the section moments.
    ///
    /// # Errors
    /// [`PolygonError`] if a coordinate is not finite, or `options.progress` is cancelled.
    pub fn measure(&self, options: &SumOptions) -> Result<Measures, PolygonError> {
        let holes: Vec<_> = self.holes.iter().map(|hole| Ring(hole)).collect();
        measure_rings(Ring(self.outline), &holes, options)?.ok_or_else(|| {
            self.fault()
                .expect("finite points always fit their whole frame")
        })
    }
}

impl Polygon<'_, 3> {
    /// Returns the area, the vector area and the normal. Of the options, only `uncertainty` counts.
    ///
    /// # Errors
    /// [`PolygonError`] if a coordinate is not finite.
    pub fn face(&self, options: &SumOptions) -> Result<FaceMeasures, PolygonError> {
        if let Some(fault) = self.fault() {
            return Err(fault);
        }
        let units = units_for(self.rings().flatten().map(|point| &point[..]), options);
        let of_ring = |ring: &[[f64; 3]]| {
            let fan = ring
                .windows(2)
                .skip(1)
                .map(|pair| [&ring[0][..], &pair[0], &pair[1]]);
            VectorArea::of(fan, &units)
        };
        let outline = of_ring(self.outline);
        let mut total = outline;
        for hole in &self.holes {
            total.subtract(of_ring(hole), &outline);
        }
        Ok(total.finish(&units))
    }
}

impl Faces<'_> {
    /// Returns one face's area, vector area and normal, or `None` if the dimension is not 3.
    /// Of the options, only `uncertainty` counts.
    ///
    /// # Panics
    /// If there is no such face.
    pub fn face(&self, face: usize, options: &SumOptions) -> Option<FaceMeasures> {
        (self.chain().dimension() == 3).then(|| {
            let units = units_for(triangles(self, face).flatten(), options);
            VectorArea::of_face(self, face, &units).finish(&units)
        })
    }
}

/// Returns units in which the points are about one apart.
fn units_for<'a>(mut points: impl Iterator<Item = &'a [f64]>, options: &SumOptions) -> Units {
    let first = points.next().unwrap_or_default();
    let offsets =
        points.flat_map(|point| point.iter().zip(first).map(|(x, from)| (x - from).abs()));
    let reach = offsets.fold(0.0, f64::max);
    Units::new(exponent_above(reach).clamp(-1000, 1022), options)
}
