//! The vector area of a ring in space: `S = (1/2) sum (v_i - v_0) x (v_(i+1) - v_0)`. Its entries
//! are the areas of the ring's three shadows. A flat ring has the area `|S|` and the normal `S / |S|`.

use chainvol_numeric::Compensated;
use chainvol_numeric::rounding::{MARGIN, UNIT, largest};

use super::{LEAST_LENGTH, Units};
use crate::model::rounding::{rescaled, rescaled_number};
use crate::{Bounded, Faces};

/// The measures of a polygon in space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceMeasures {
    /// The length of the vector area.
    pub area: Bounded<f64>,
    /// The signed areas of the shadows on the `yz`, `zx` and `xy` planes.
    pub vector_area: Bounded<[f64; 3]>,
    /// The unit normal; `None` if the area cannot be told from zero.
    pub normal: Option<Bounded<[f64; 3]>>,
}

pub(crate) fn triangles<'a>(
    faces: &'a Faces<'_>,
    face: usize,
) -> impl Iterator<Item = [&'a [f64]; 3]> {
    let (chain, facets) = (faces.chain(), faces.facets_of(face));
    let indices = chain.indices()[3 * facets.start..3 * facets.end].chunks_exact(3);
    indices.map(|t| [chain.vertex(t[0]), chain.vertex(t[1]), chain.vertex(t[2])])
}

/// Twice a vector area in [`Units`], with a bound on the length of its error.
#[derive(Clone, Copy)]
pub(crate) struct VectorArea {
    vector: [f64; 3],
    error: f64,
}

impl VectorArea {
    pub(crate) fn of_face(faces: &Faces<'_>, face: usize, units: &Units) -> Self {
        Self::of(triangles(faces, face), units)
    }

    pub(crate) fn of<'a>(triangles: impl Iterator<Item = [&'a [f64]; 3]>, units: &Units) -> Self {
        let (mut sums, mut error) = ([Compensated::default(); 3], LEAST_LENGTH);
        for [p, q, r] in triangles {
            let a: [f64; 3] = std::array::from_fn(|k| units.difference(q[k], p[k]));
            let b: [f64; 3] = std::array::from_fn(|k| units.difference(r[k], q[k]));
            for (sum, (i, j)) in sums.iter_mut().zip([(1, 2), (2, 0), (0, 1)]) {
                sum.add(a[i] * b[j] - a[j] * b[i]);
            }
            let [a, b] = [a, b].map(|edge| edge.iter().map(|x| x.abs()).sum::<f64>());
            let moved = units.edge_uncertainty;
            // Four roundings in each product, and one more of the total.
            error += (5.0 * UNIT + Compensated::ERROR) * a * b + moved * (a + b + moved);
        }
        Self {
            vector: sums.map(|sum| sum.high),
            error,
        }
    }

    /// Returns the length and its bound.
    pub(crate) fn length(&self) -> (f64, f64) {
        let length = self.vector.iter().map(|x| x * x).sum::<f64>().sqrt();
        (length, self.error + 3.0 * UNIT * length)
    }

    /// Takes away a hole, turned to face as `outline` does.
    pub(crate) fn subtract(&mut self, hole: Self, outline: &Self) {
        let along: f64 = hole
            .vector
            .iter()
            .zip(outline.vector)
            .map(|(a, b)| a * b)
            .sum();
        let ((a, a_error), (b, b_error)) = (hole.length(), outline.length());
        for (total, part) in self.vector.iter_mut().zip(hole.vector) {
            *total -= part * along.signum();
        }
        self.error += hole.error + UNIT * self.length().0;
        if along.abs() <= (a_error * b + (a + a_error) * b_error) * MARGIN {
            self.error += 2.0 * (a + a_error);
        }
    }

    pub(crate) fn finish(&self, units: &Units) -> FaceMeasures {
        let (length, error) = self.length();
        let normal = (length > error * MARGIN).then(|| {
            let normal = self.vector.map(|x| x / length);
            rescaled(normal, 2.0 * error / length + UNIT * largest(&normal), 0)
        });
        let exponent = 2 * units.exponent - 1;
        FaceMeasures {
            area: rescaled_number(length, error, exponent),
            vector_area: rescaled(self.vector, self.error, exponent),
            normal,
        }
    }
}
