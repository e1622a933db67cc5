//! A rule with positive weights on the part of a box that flat pieces bound, be it concave or hollow.
//!
//! The integral of a polynomial over a slice is a polynomial in the slice's place, until that passes a
//! vertex. So Gauss rules between the vertices are exact, and each slice is the same problem in one
//! dimension less. This is R. Saye's dimension reduction (2015), for flat sheets.

use chainvol_numeric::gauss::legendre;
use chainvol_numeric::rounding::{UNIT, largest};

use crate::rule::points_for;

/// Breaks nearer than this many roundings are one, so that no node can be rounded across one.
const APART: f64 = 256.0;

/// Points whose convex hull is a piece of the boundary, one after another.
pub(crate) type Hull = Vec<f64>;

pub(crate) struct Slices<'a> {
    pub(crate) sides: &'a [[f64; 2]],
    pub(crate) degree: usize,
    /// How many times a point off the boundary counts.
    pub(crate) winding: &'a dyn Fn(&[f64]) -> i32,
    pub(crate) visit: &'a mut dyn FnMut(&[f64], f64),
}

impl Slices<'_> {
    pub(crate) fn run(&mut self, hulls: &[Hull]) {
        self.along(0, hulls, &mut vec![0.0; self.sides.len()], 1.0);
    }

    fn along(&mut self, axis: usize, hulls: &[Hull], point: &mut [f64], weight: f64) {
        let (n, [low, high]) = (point.len(), self.sides[axis]);
        let least = APART * UNIT * largest(&[low, high]);
        let places = hulls
            .iter()
            .flat_map(|hull| hull.chunks(n))
            .map(|it| it[axis]);
        let mut breaks: Vec<f64> = places.filter(|&at| low < at && at < high - least).collect();
        breaks.push(low);
        breaks.sort_unstable_by(f64::total_cmp);
        breaks.dedup_by(|next, kept| *next - *kept <= least);
        breaks.push(high);
        let rule = legendre(points_for(self.degree + n - 1 - axis));
        for ends in breaks.windows(2) {
            let length = ends[1] - ends[0];
            point[axis] = ends[0] + length / 2.0;
            let turns = if axis + 1 == n {
                (self.winding)(point)
            } else {
                1
            };
            for node in rule.iter().filter(|_| turns > 0) {
                point[axis] = ends[0] + node.at * length;
                let weight = weight * node.weight * length * f64::from(turns);
                if axis + 1 == n {
                    (self.visit)(point, weight);
                } else {
                    let slices = hulls.iter().map(|hull| slice(hull, n, axis, point[axis]));
                    let slices: Vec<_> = slices.filter(|slice| !slice.is_empty()).collect();
                    self.along(axis + 1, &slices, point, weight);
                }
            }
        }
    }
}

/// Returns the section of a hull by a plane through none of its points.
fn slice(hull: &[f64], n: usize, axis: usize, at: f64) -> Hull {
    let mut found = Vec::new();
    for a in hull.chunks(n).filter(|a| a[axis] < at) {
        for b in hull.chunks(n).filter(|b| b[axis] >= at) {
            let share = (at - a[axis]) / (b[axis] - a[axis]);
            found.extend(a.iter().zip(b).map(|(a, b)| a + share * (b - a)));
        }
    }
    // A segment needs only its ends.
    let by_next = |a: &&[f64], b: &&[f64]| a[axis + 1].total_cmp(&b[axis + 1]);
    match (
        found.chunks(n).min_by(by_next),
        found.chunks(n).max_by(by_next),
    ) {
        (Some(first), Some(last)) if axis + 3 >= n => [first, last].concat(),
        _ => found,
    }
}
