//! The physical area of logical faces at any slant.
//!
//! A face of logical normal `N` has the area element `sqrt(r^2 (N_r^2 + N_z^2) + N_theta^2)` in
//! cylindrical coordinates, and `r sqrt(sin(phi)^2 (r^2 N_r^2 + N_phi^2) + N_theta^2)` in spherical
//! ones. Slices of constant `r` or `phi` have closed forms, which leaves one integral across them.
//! Its integrand is positive, and smooth except next to the axis, where halving resolves it.

use chainvol_core::{Coordinate, Coords, Faces, SumOptions};
use chainvol_numeric::gauss::lobatto;
use chainvol_numeric::rounding::UNIT;
use chainvol_numeric::{Ball, Total};
use rayon::prelude::*;

use super::super::{Error, Frame};
use super::cell::{Cell, bounded};

/// Halving stops at this change, as a share of the whole: a little above the rounding noise.
const TOLERANCE: f64 = 8.0 * UNIT;
/// An interval this short holds less than the tolerance.
const SHORTEST: f64 = 4.0 * UNIT;
/// Next to the axis the integrand is like `sqrt(t^2 + e^2)`. A halving that does not resolve `e`
/// then shows `ln 2` of an error of `ln(t / e)`, and `t / e` is below `2^53`.
const CAUTION: f64 = 64.0;
/// Roundings between the coordinates and one positive term of the sum, counted generously.
const ROUNDINGS: f64 = 48.0;

/// A value from quadrature, with an estimate of its absolute error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimated {
    /// The computed value.
    pub value: f64,
    /// Not proven, but tested never to be below the true error.
    pub estimate: f64,
}

impl Estimated {
    fn of(ball: Ball) -> Self {
        let bounded = bounded(ball);
        Self {
            value: bounded.value,
            estimate: bounded.bound,
        }
    }
}

impl std::iter::Sum for Estimated {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut total = Total::default();
        parts.for_each(|part| total.push(Ball::new(part.value, part.estimate)));
        Self::of(total.ball())
    }
}

impl Frame {
    /// Returns the physical area of each logical face. They add up with `sum`.
    ///
    /// A face may be concave. One that is not flat is measured along its mean normal.
    ///
    /// # Errors
    /// As [`Frame::check`], for a frame with no fixed coordinate; and [`Error::Cancelled`].
    pub fn face_areas<T: Coordinate>(
        &self,
        faces: &Faces<'_, T>,
        options: &SumOptions,
    ) -> Result<Vec<Estimated>, Error> {
        self.require_space(faces.chain())?;
        let extent = self.extent(faces.chain(), options.uncertainty)?;
        if !extent.is_finite() {
            return Ok(vec![
                Estimated::of(Ball::exact(f64::INFINITY));
                faces.face_count()
            ]);
        }
        let progress = &options.progress;
        progress.begin(faces.face_count() as u64);
        let area = |face| {
            let facets = faces.facets_of(face);
            let indices = &faces.chain().indices()[3 * facets.start..3 * facets.end];
            let mut cell = Cell::new(self, faces.chain(), &extent, progress);
            // Angles are measured from the face itself, which may be small and at a pole.
            if let Some(&first) = indices.first() {
                cell.middle = [0, 1, 2].map(|axis| faces.chain().vertex(first)[axis].to_f64());
            }
            progress.advance(1)?;
            Ok(Estimated::of(cell.face_area(indices, options.uncertainty)))
        };
        (0..faces.face_count()).into_par_iter().map(area).collect()
    }
}

impl<T: Coordinate> Cell<'_, T> {
    fn face_area(&self, indices: &[u32], uncertainty: f64) -> Ball {
        let scales = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.scale[i] * self.scale[j]);
        let triangles = || indices.chunks_exact(3).map(|f| [f[0], f[1], f[2]]);
        let normal_of = |triangle| {
            let normal = self.normal(triangle);
            [0, 1, 2].map(|axis| normal[axis] * scales[axis])
        };
        let mut sum = [Total::default(); 3];
        for normal in triangles().map(normal_of) {
            sum.iter_mut().zip(normal).for_each(|(s, n)| s.push(n));
        }
        let sum = sum.map(Total::ball);
        let length = sum[0].middle.hypot(sum[1].middle).hypot(sum[2].middle);
        let unit = sum.map(|part| {
            if length > 0.0 {
                part.middle / length
            } else {
                0.0
            }
        });

        let mut area = Total::default();
        for triangle in triangles() {
            let normal = normal_of(triangle);
            let signed: f64 = (0..3).map(|axis| normal[axis].middle * unit[axis]).sum();
            let piece = self.triangle_area(triangle, unit) * Ball::exact(signed);
            // An error in the normal counts as if it lay along the largest scale factors.
            let errors = normal.map(|part| part.radius + 4.0 * UNIT * part.middle.abs());
            let doubt = self.largest_element(triangle, errors, 0.0)
                + ROUNDINGS * UNIT * piece.middle.abs()
                + self.moved(triangle, normal.map(Ball::size), uncertainty);
            area.push(piece.widened(doubt));
        }
        area.ball()
    }

    /// The sum of the three coordinate area elements, each at its largest within `margin` of a
    /// triangle, and weighted by `normal`.
    fn largest_element(&self, triangle: [u32; 3], normal: [f64; 3], margin: f64) -> f64 {
        let radii = triangle.map(|vertex| self.chain.vertex(vertex)[0].to_f64());
        let r = radii.into_iter().fold(0.0, f64::max) + margin;
        let [a, b, c] = normal;
        match self.frame.coords() {
            Coords::Cartesian => a + b + c,
            Coords::Cylindrical => r * (a + c) + b,
            Coords::Spherical => {
                let offsets = triangle.map(|vertex| self.offset(vertex)[2].abs());
                let reach = offsets.into_iter().fold(0.0, f64::max) + margin * self.scale[2].size();
                let (sin, _) = self.direction(2).sin_cos();
                r * ((sin.size() + reach).min(1.0) * (r * a + c) + b)
            }
        }
    }

    /// How much a triangle's area can change while each coordinate moves by `step`.
    fn moved(&self, triangle: [u32; 3], normal: [f64; 3], step: f64) -> f64 {
        if step == 0.0 {
            return 0.0;
        }
        let (u, v) = (
            self.edge(triangle[0], triangle[1]),
            self.edge(triangle[0], triangle[2]),
        );
        let turned = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
            let sides = u[i].abs() + u[j].abs() + v[i].abs() + v[j].abs() + 4.0 * step;
            2.0 * step * sides * (self.scale[i] * self.scale[j]).size()
        });
        // Where the sine is capped at 1 the difference misses its change, so that is added.
        let at_rest = self.largest_element(triangle, normal, 0.0);
        let stretched = self.largest_element(triangle, normal, step) - at_rest;
        self.largest_element(triangle, turned, step) + stretched + at_rest * (step + 4.0 * UNIT)
    }

    /// The area element of a face of normal `n`, integrated in barycentric coordinates.
    fn triangle_area(&self, triangle: [u32; 3], n: [f64; 3]) -> Ball {
        let coords = self.frame.coords();
        // Each corner as (the coordinate that slices keep constant, its radius).
        let mut corners = triangle.map(|vertex| {
            let r = self.chain.vertex(vertex)[0].to_f64().max(0.0);
            match coords {
                Coords::Spherical => (self.offset(vertex)[2], r),
                _ => (r, r),
            }
        });
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [low, middle, high] = corners;
        let width = high.0 - low.0;
        let (lower, upper) = if width > 0.0 {
            ((middle.0 - low.0) / width, (high.0 - middle.0) / width)
        } else {
            (1.0, 0.0)
        };
        let across = upper * low.1 + lower * high.1;
        let direction = self.direction(2);

        let slice_mean = |level: f64, from: f64, to: f64| match coords {
            Coords::Cartesian => n[0].hypot(n[1]).hypot(n[2]),
            Coords::Cylindrical => (level * n[0].hypot(n[2])).hypot(n[1]),
            Coords::Spherical => {
                let sin = direction.turned(Ball::exact(level)).sin_cos().0.middle;
                let [a, b] = [from, to].map(|r| (sin * (r * n[0]).hypot(n[2])).hypot(n[1]));
                // The mean of r sqrt(A r^2 + B), with the difference of cubes divided out.
                let cross = if a > 0.0 { a * (b / (a + b)) } else { 0.0 };
                (from + to) * (a + b - cross) / 3.0
            }
        };
        let half = |tip: (f64, f64), share: f64| {
            if share == 0.0 {
                return Ball::default();
            }
            let slice = |t: f64, rest: f64| {
                let [from, to] = [middle.1, across].map(|r| rest * tip.1 + t * r);
                t * slice_mean(rest * tip.0 + t * middle.0, from, to)
            };
            adaptive(&slice) * Ball::exact(share)
        };
        half(low, lower) + half(high, upper)
    }
}

/// Integrates `f(t, 1 - t)` over `[0, 1]`.
fn adaptive(f: &dyn Fn(f64, f64) -> f64) -> Ball {
    // This rule samples the ends, where `t sqrt(t^2 + e^2)` hides a layer from any rule that does
    // not: further in, it looks like a polynomial.
    let nodes = lobatto(7);
    let over = |start: f64, width: f64| {
        let beyond = 1.0 - start - width;
        let at = |at: f64, rest: f64| f(start + width * at, beyond + width * rest);
        width
            * nodes
                .iter()
                .map(|n| n.weight * at(n.at, n.rest))
                .sum::<f64>()
    };
    let whole = over(0.0, 1.0);
    if !whole.is_finite() {
        return Ball::exact(f64::INFINITY);
    }
    let (mut total, mut pending) = (Total::default(), vec![(0.0, 1.0, whole, f64::MAX)]);
    while let Some((start, width, coarse, earlier)) = pending.pop() {
        let half = width / 2.0;
        let (left, right) = (over(start, half), over(start + half, half));
        let change = (left + right - coarse).abs();
        // One change can vanish by chance, so the one before it must be small too.
        let larger = change.max(earlier);
        if larger > TOLERANCE * whole + f64::MIN_POSITIVE && width > SHORTEST {
            pending.push((start, half, left, change));
            pending.push((start + half, half, right, change));
        } else {
            // Only an interval at an end can touch the axis.
            let at_end = start == 0.0 || start + width == 1.0;
            let doubt = if at_end { CAUTION * larger } else { larger };
            total.push(Ball::new(left + right, doubt));
        }
    }
    total.ball()
}
