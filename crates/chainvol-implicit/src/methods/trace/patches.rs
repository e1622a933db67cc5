//! Integrals over facets, flat or curved.
//!
//! On a body, a term of degree `m` in `x - apex` integrates over the cone on a patch `x(u)` to the
//! integral over the patch of the term times `det[x - apex, dx/du] / (n + m)`.

use chainvol_numeric::dense::{eliminate, spanned};
use chainvol_numeric::gauss;

use super::curved::Lagrange;
use super::grid::{Grid, factorial};
use super::walk::Facets;
use crate::methods::tile::Worker;
use crate::model::cell::Point;
use crate::model::error::Result;
use crate::model::sums::{Sums, VOLUME};

/// Returns the number of Gauss points along each axis of a facet of `dimension` dimensions: enough
/// for the second moments and the integrand on a flat one, and beyond the order of a curved one.
pub(super) fn points_for(worker: &Worker, dimension: usize, order: usize) -> usize {
    let degree = worker
        .shape
        .integrand
        .as_ref()
        .map_or(0, |integrand| integrand.rough_degree());
    (order + (dimension + degree.max(2) - 1) / 2).min(gauss::MOST_POINTS)
}

/// A quadrature rule on facets of one order.
pub(super) struct Patches<'a> {
    worker: &'a Worker<'a>,
    grid: &'a Grid,
    /// The number of vertices in a facet.
    width: usize,
    lagrange: Lagrange,
    /// For each point of the rule, its weight and the basis there.
    rule: Vec<(f64, Vec<f64>)>,
}

/// Returns the axis across the face of the box in which all of some points lie, if there is one.
fn face_of(grid: &Grid, points: &[f64]) -> Option<usize> {
    let (n, bounds) = (grid.dimension(), &grid.bounds);
    let on = |axis: usize, end: f64| points.chunks_exact(n).all(|point| point[axis] == end);
    (0..n).find(|&axis| on(axis, bounds.lo[axis]) || on(axis, bounds.hi[axis]))
}

/// Says whether a patch's tangents are turned against its flat facet. A sliver folds over when the
/// nodes on its side move along the zero set, and must then cancel part of its neighbour.
fn folded(flat: &[f64], tangents: &[f64], n: usize, scratch: &mut [f64]) -> bool {
    let order = tangents.len() / n;
    let products = &mut scratch[..order * order];
    for (vertex, row) in flat[n..]
        .chunks_exact(n)
        .zip(products.chunks_exact_mut(order))
    {
        for (tangent, product) in tangents.chunks_exact(n).zip(row) {
            *product = (0..n)
                .map(|axis| (vertex[axis] - flat[axis]) * tangent[axis])
                .sum();
        }
    }
    eliminate(order, products) < 0.0
}

/// Adds the measures of a body's flat facets to its surface.
pub(super) fn add_flat_surface(grid: &Grid, facets: &Facets, sums: &mut Sums) {
    let (n, mut edges) = (grid.dimension(), Vec::new());
    for (facet, zero) in facets
        .points
        .chunks_exact(n * n)
        .zip(facets.zero.chunks_exact(n))
    {
        edges.clear();
        edges.extend(
            facet[n..]
                .iter()
                .zip(facet[..n].iter().cycle())
                .map(|(x, first)| x - first),
        );
        let area = spanned(n, &mut edges) / factorial(n - 1) as f64;
        sums.surface.add(area);
        if zero.contains(&0) {
            sums.cut += area;
            sums.faces.add(area);
        }
    }
}

impl<'a> Patches<'a> {
    /// Makes a product rule on a cube, collapsed onto the simplex.
    pub(super) fn new(worker: &'a Worker<'a>, grid: &'a Grid, order: usize) -> Self {
        let width = grid.dimension() + 1 - worker.body.equations().max(1);
        let line = gauss::legendre(points_for(worker, width - 1, order));
        let mut points = vec![(1.0, vec![1.0])];
        for _ in 1..width {
            let divide = |(weight, at): &(f64, Vec<f64>)| {
                let part = |node: &gauss::Node| {
                    (
                        weight * node.weight * at[0],
                        [&[at[0] * node.rest], &at[1..], &[at[0] * node.at]].concat(),
                    )
                };
                line.iter().map(part).collect::<Vec<_>>()
            };
            points = points.iter().flat_map(divide).collect();
        }
        let lagrange = Lagrange::new(width, order);
        let rule = points
            .iter()
            .map(|(weight, at)| (*weight, lagrange.basis(at)))
            .collect();
        Self {
            worker,
            grid,
            width,
            lagrange,
            rule,
        }
    }

    /// Adds facets to sums about the centre of the box. The error added is the volume between the
    /// flat facets and the curved ones, generously.
    pub(super) fn add(&self, facets: &Facets, sums: &mut Sums) -> Result<()> {
        let (n, width, bounds) = (self.grid.dimension(), self.width, &self.grid.bounds);
        let (nodes, moved) = self.lagrange.place(self.worker, self.grid, facets)?;
        let (count, apex) = (self.lagrange.nodes.len(), bounds.centre());
        let integrand = self.worker.shape.integrand.as_ref();
        let radial =
            integrand.map(|integrand| gauss::legendre((integrand.rough_degree() + n).div_ceil(2)));
        let (mut frame, mut copy) = (vec![0.0; width * n], vec![0.0; width * n]);
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for (index, nodes) in nodes.chunks_exact(count * n).enumerate() {
            let (face, flat) = (
                face_of(self.grid, nodes),
                &facets.points[index * width * n..][..width * n],
            );
            let mut area = 0.0;
            for (weight, basis) in &self.rule {
                // The rows of `frame` are the point and the tangents, from the first node.
                frame.fill(0.0);
                for (node, basis) in nodes.chunks_exact(n).zip(basis.chunks_exact(width)).skip(1) {
                    for (row, factor) in frame.chunks_exact_mut(n).zip(basis) {
                        row.iter_mut()
                            .zip(node)
                            .zip(nodes)
                            .for_each(|((sum, x), first)| *sum += factor * (x - first));
                    }
                }
                let mut point = Point::default();
                for axis in 0..n {
                    point[axis] = nodes[axis] + frame[axis];
                    frame[axis] += nodes[axis] - apex[axis];
                }
                copy.copy_from_slice(&frame);
                let mut element = weight * spanned(n, &mut copy[n..]);
                if count > width && folded(flat, &frame[n..], n, &mut copy) {
                    element = -element;
                }
                if self.grid.margin == 0 {
                    sums.moments.add_point(&point[..n], element);
                    points.extend(&point[..n]);
                    weights.push(element);
                    continue;
                }
                let cone = weight * eliminate(n, &mut frame);
                sums.moments.add_weighted(
                    &point[..n],
                    [0, 1, 2].map(|degree| cone / (n + degree) as f64),
                );
                // In a face of the box even a flat facet of no size can bend into one that has some.
                area += face.map_or(element, |axis| cone / (0.5 * bounds.width(axis)));
                for node in radial.unwrap_or_default() {
                    let t = node.at;
                    points.extend((0..n).map(|axis| apex[axis] + t * (point[axis] - apex[axis])));
                    weights.push(cone * node.weight * t.powi(n as i32 - 1));
                }
            }
            sums.surface.add(area);
            if self.grid.margin == 1 && facets.zero[index * width..][..width].contains(&0) {
                sums.cut += area;
                sums.faces.add(area);
            }
            sums.doubts[VOLUME].error += area.abs()
                * moved[index * count..][..count]
                    .iter()
                    .fold(0.0, |most, moved| moved.max(most));
            if let Some(integrand) = integrand {
                integrand.add(&points, &weights, &mut sums.integral, &mut sums.magnitude)?;
            }
            points.clear();
            weights.clear();
        }
        Ok(())
    }
}
