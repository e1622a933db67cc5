//! From the facets of a closed chain in 2D or 3D to a surface that can be searched.
//!
//! An outline in 2D is raised into a wall, open at both ends, whose two triangles over edge `e`
//! are `2e` and `2e + 1`. Vertex `v` becomes `2v` at the foot and `2v + 1` at the top.

use std::borrow::Cow;

use chainvol_numeric::rounding::{TINY, UNIT, largest};

use super::arrangement::Searched;
use super::exact::Exactly;
use super::limit::{Allowance, Stop};
use super::space::{Host, Point, Space, Triangle};
use super::surface::Surface;
use super::unfold::{Flatness, unfolded};
use crate::spatial::geometry::Bounds;
use crate::topology::merge::first_equals;
use crate::{Chain, Coordinate};

/// A chain as triangles in 3D, on distinct vertices.
pub(crate) struct Prepared<'a, T: Coordinate> {
    exactly: Exactly<'a, T>,
    /// The nearest floats, and how far they may be from the coordinates.
    floats: Cow<'a, [f64]>,
    blur: f64,
    triangles: Cow<'a, [Triangle]>,
    cone_factor: f64,
    is_wall: bool,
}

impl<'a, T: Coordinate> Prepared<'a, T> {
    pub(crate) fn new(chain: &'a Chain<'_, T>) -> Self {
        let mut indices = Cow::Borrowed(chain.indices());
        if let Some(firsts) = first_equals(chain) {
            indices = indices.iter().map(|&v| firsts[v as usize]).collect();
        }
        let (mut coordinates, mut cone_factor) = (Cow::Borrowed(chain.coordinates()), 1.0 / 3.0);
        let triangles = match indices {
            _ if chain.dimension() == 2 => {
                let extents = Bounds::of_all(2, &T::to_f64s(chain.coordinates()));
                let height = extents.extents().fold(1e-300, f64::max).min(1e300);
                let raised = |point: &[T]| {
                    [0.0, height].map(|z| [point[0].clone(), point[1].clone(), T::from_f64(z)])
                };
                coordinates = chain
                    .coordinates()
                    .chunks(2)
                    .flat_map(raised)
                    .flatten()
                    .collect();
                // The cones over a wall stand for triangles over its edges.
                cone_factor = 0.5 / height;
                indices.as_chunks().0.iter().flat_map(wall).collect()
            }
            Cow::Borrowed(indices) => Cow::Borrowed(indices.as_chunks().0),
            Cow::Owned(indices) => indices.as_chunks().0.to_vec().into(),
        };
        let mut floats = match coordinates {
            Cow::Borrowed(lent) => T::to_f64s(lent),
            Cow::Owned(ref raised) => T::to_f64s(raised).into_owned().into(),
        };
        let is_rounded = |(&x, own): (&f64, &T)| T::from_f64(x) != *own;
        let mut blur = 0.0;
        if T::EXACT && !floats.iter().all(|x| x.is_finite()) {
            floats.to_mut().fill(0.0);
            blur = 1e300;
        } else if T::EXACT && floats.iter().zip(&*coordinates).any(is_rounded) {
            blur = UNIT * largest(&floats) + TINY;
        }
        Self {
            exactly: Exactly(coordinates),
            floats,
            blur,
            triangles,
            cone_factor,
            is_wall: chain.dimension() == 2,
        }
    }

    /// Returns where a point lies. The number type must be one that never rounds.
    pub(crate) fn position(&self, host: Host, point: Point) -> [T; 3] {
        self.exactly.position(host, point)
    }

    /// Returns the facet of the chain that a triangle comes from.
    pub(crate) fn facet_of(&self, triangle: u32) -> u32 {
        triangle >> u32::from(self.is_wall)
    }

    /// `starts` groups the facets into faces, as in [`Faces::from_groups`](crate::Faces::from_groups).
    pub(crate) fn search(
        &self,
        starts: &[usize],
        flatness: Flatness,
        allowance: &Allowance<'_>,
    ) -> Result<Searched<'_>, Stop> {
        let space = Space::new(&self.floats, self.blur, &self.exactly);
        let starts = if self.is_wall { &[] } else { starts };
        let triangles = Cow::Borrowed(&self.triangles[..]);
        let triangles = unfolded(&space, triangles, starts, flatness, allowance.progress)?;
        Surface::new(space, triangles, self.cone_factor).search(allowance)
    }
}

/// An edge and its reverse get the same diagonal, so that their walls cancel.
fn wall(&[from, to]: &[u32; 2]) -> [Triangle; 2] {
    let [a, b] = [2 * from, 2 * to];
    match a < b {
        true => [[a, b, b + 1], [a, b + 1, a + 1]],
        false => [[a, b, a + 1], [b, b + 1, a + 1]],
    }
}
