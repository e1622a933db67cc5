//! Small pieces of linear algebra in any dimension. They steer decisions, and never enter a sum.

use chainvol_numeric::dense::{dot, eliminate, norm};

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    let squares = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b));
    squares.sum::<f64>().sqrt()
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Returns twice the signed area of a triangle in the plane.
pub(crate) fn cross(origin: [f64; 2], a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - origin[0]) * (b[1] - origin[1]) - (a[1] - origin[1]) * (b[0] - origin[0])
}

/// An axis-aligned box: the low corner, then the high one.
#[derive(Clone, Debug)]
pub(crate) struct Bounds(pub(crate) Vec<f64>);

impl Bounds {
    pub(crate) fn of<'p>(dimension: usize, points: impl IntoIterator<Item = &'p [f64]>) -> Self {
        let mut corners = vec![f64::INFINITY; 2 * dimension];
        let (low, high) = corners.split_at_mut(dimension);
        high.fill(f64::NEG_INFINITY);
        points.into_iter().for_each(|p| stretch(low, high, p));
        Self(corners)
    }

    /// As [`Bounds::of`], for points that lie end to end.
    pub(crate) fn of_all(dimension: usize, coordinates: &[f64]) -> Self {
        // Taken as one point of many axes, a row of points is compared in parallel.
        let row = dimension * (coordinates.len() / dimension).min(32);
        let rows = Self::of(row, coordinates.chunks(row.max(1)));
        Self::of(dimension, rows.0.chunks_exact(dimension))
    }

    pub(crate) fn low(&self) -> &[f64] {
        &self.0[..self.0.len() / 2]
    }

    pub(crate) fn high(&self) -> &[f64] {
        &self.0[self.0.len() / 2..]
    }

    pub(crate) fn extents(&self) -> impl Iterator<Item = f64> + Clone {
        self.high().iter().zip(self.low()).map(|(h, l)| h - l)
    }

    pub(crate) fn diagonal(&self) -> f64 {
        distance(self.low(), self.high())
    }

    pub(crate) fn centre(&self) -> Vec<f64> {
        let pairs = self.high().iter().zip(self.low());
        pairs.map(|(h, l)| (h + l) / 2.0).collect()
    }

    /// Returns the largest absolute coordinate.
    pub(crate) fn magnitude(&self) -> f64 {
        self.0.iter().fold(0.0, |most, x| x.abs().max(most))
    }

    pub(crate) fn contains(&self, other: &Self, margin: f64) -> bool {
        let holds = |point| boxes_meet((self.low(), self.high()), (point, point), margin);
        holds(other.low()) && holds(other.high())
    }
}

/// Stretches a box to hold a point.
#[inline]
pub(crate) fn stretch(low: &mut [f64], high: &mut [f64], point: &[f64]) {
    for ((low, high), &x) in low.iter_mut().zip(high).zip(point) {
        *low = if x < *low { x } else { *low };
        *high = if x > *high { x } else { *high };
    }
}

#[inline]
pub(crate) fn boxes_meet(a: (&[f64], &[f64]), b: (&[f64], &[f64]), margin: f64) -> bool {
    (0..a.0.len()).all(|k| a.0[k] <= b.1[k] + margin && b.0[k] <= a.1[k] + margin)
}

/// An orthonormal basis along a simplex's edges, by Gram-Schmidt.
#[derive(Default)]
pub(crate) struct Span {
    origin: Vec<f64>,
    /// Unit vectors, row after row. A row is zero where the simplex is exactly degenerate.
    basis: Vec<f64>,
    /// Each vertex's distance from the flat through those before it.
    heights: Vec<f64>,
}

impl Span {
    pub(crate) fn of<'p>(vertices: impl IntoIterator<Item = &'p [f64]>) -> Self {
        let mut span = Self::default();
        span.reset(vertices);
        span
    }

    pub(crate) fn reset<'p>(&mut self, vertices: impl IntoIterator<Item = &'p [f64]>) {
        let mut vertices = vertices.into_iter();
        self.origin.clear();
        self.origin.extend(vertices.next().unwrap_or_default());
        self.basis.clear();
        self.heights.clear();
        for vertex in vertices {
            let known = self.basis.len();
            let edge = vertex.iter().zip(&self.origin).map(|(v, o)| v - o);
            self.basis.extend(edge);
            let (basis, row) = self.basis.split_at_mut(known);
            remove_components(basis, row);
            self.heights.push(normalise(row));
        }
    }

    pub(crate) fn basis(&self) -> &[f64] {
        &self.basis
    }

    /// Returns the way from the simplex's flat to a point.
    pub(crate) fn offset(&self, point: &[f64]) -> Vec<f64> {
        let mut offset = difference(point, &self.origin);
        remove_components(&self.basis, &mut offset);
        offset
    }

    pub(crate) fn least_height(&self) -> f64 {
        self.heights.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Returns whether one height is at most `ratio` times another.
    pub(crate) fn is_thin(&self, ratio: f64) -> bool {
        let least = self.least_height();
        self.heights.iter().any(|height| least <= ratio * height)
    }

    /// Returns the simplex's length, area or volume.
    pub(crate) fn measure(&self) -> f64 {
        let factors = self.heights.iter().zip(1u32..);
        factors.map(|(height, k)| height / f64::from(k)).product()
    }

    /// Returns the axis that is most nearly at right angles to the simplex.
    pub(crate) fn steepest_axis(&self) -> usize {
        let n = self.origin.len();
        let along = |axis: usize| -> f64 {
            let rows = self.basis.chunks_exact(n);
            rows.map(|row| row[axis] * row[axis]).sum()
        };
        let axes = (0..n).min_by(|&a, &b| along(a).total_cmp(&along(b)));
        axes.unwrap_or(0)
    }

    /// Adds and returns a unit vector at right angles to the basis, which must not be full.
    pub(crate) fn widen(&mut self) -> Vec<f64> {
        let mut normal = vec![0.0; self.origin.len()];
        normal[self.steepest_axis()] = 1.0;
        remove_components(&self.basis, &mut normal);
        normalise(&mut normal);
        self.basis.extend(&normal);
        normal
    }

    /// Returns whether a point's projection lies in the simplex, whose vertices are given again.
    pub(crate) fn covers(&self, vertices: &[&[f64]], point: &[f64]) -> bool {
        let mut rest = difference(point, &self.origin);
        let mut total = 0.0;
        for (k, row) in self.basis.chunks_exact(point.len()).enumerate().rev() {
            let weight = dot(&rest, row) / self.heights[k];
            for ((rest, v), o) in rest.iter_mut().zip(vertices[k + 1]).zip(&self.origin) {
                *rest -= weight * (v - o);
            }
            total += weight;
            if weight < 0.0 {
                return false;
            }
        }
        total <= 1.0
    }
}

fn remove_components(basis: &[f64], vector: &mut [f64]) {
    for row in basis.chunks_exact(vector.len()) {
        let along = dot(row, vector);
        for (x, r) in vector.iter_mut().zip(row) {
            *x -= along * r;
        }
    }
}

fn normalise(vector: &mut [f64]) -> f64 {
    let length = norm(vector);
    if length > 0.0 {
        vector.iter_mut().for_each(|x| *x /= length);
    }
    length
}

/// Returns a point well inside a simplex, in line with nothing that a person would draw.
/// Each `seed` gives another.
pub(crate) fn generic_point(vertices: &[&[f64]], seed: usize) -> Vec<f64> {
    // Square roots of whole numbers and a third have no simple ratios.
    let weight = |i: usize| 0.5 + (97.0 * ((seed * 64 + i) as f64 + 1.0 / 3.0).sqrt()).fract();
    let total: f64 = (0..vertices.len()).map(weight).sum();
    let mut point = vertices[0].to_vec();
    for (i, vertex) in vertices.iter().enumerate().skip(1) {
        for ((x, v), o) in point.iter_mut().zip(*vertex).zip(vertices[0]) {
            *x += weight(i) / total * (v - o);
        }
    }
    point
}

/// Returns how far along an axis a facet lies from a point, where the line between them meets it.
pub(crate) fn distance_along(corners: &[&[f64]], point: &[f64], axis: usize) -> f64 {
    // The weights sum to 1, and put their mean of the corners on the line.
    let n = point.len();
    let mut system = Vec::with_capacity(n * (n + 1));
    for k in 0..n {
        let entry = |corner: &&[f64]| if k == axis { 1.0 } else { corner[k] - point[k] };
        system.extend(corners.iter().map(entry).chain([f64::from(k == axis)]));
    }
    eliminate(n, &mut system);
    let along = corners.iter().map(|corner| corner[axis] - point[axis]);
    let terms = along.clone().zip(system.chunks(n + 1));
    let at: f64 = terms.map(|(x, row)| x * row[n]).sum();
    // Rounding can spoil the weights of a facet that is seen edge on.
    at.max(along.clone().fold(f64::MAX, f64::min))
        .min(along.fold(f64::MIN, f64::max))
}
