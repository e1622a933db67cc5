//! Curved facets: polynomial patches through equally spaced nodes that are moved onto the zero set.
//!
//! A node's place depends only on the vertices that it lies between, so neighbours share the nodes
//! on their common side and the chain stays closed.

use chainvol_numeric::dense::{dot, eliminate};

use super::grid::Grid;
use super::walk::{Facets, levels};
use crate::methods::tile::Worker;
use crate::model::cell::{Set, members, size};
use crate::model::error::Result;

/// The most steps of Newton's method for a node. On a resolved surface it takes four or five.
const MAX_STEPS: usize = 12;

/// The Lagrange basis of one degree on a simplex.
pub(super) struct Lagrange {
    order: usize,
    /// For each node, its barycentric coordinates times the order.
    pub nodes: Vec<Vec<usize>>,
}

impl Lagrange {
    pub(super) fn new(vertices: usize, order: usize) -> Self {
        let mut nodes = vec![vec![order]];
        for _ in 1..vertices {
            let divide = |node: &Vec<usize>| {
                let node = node.clone();
                (0..=node[0]).map(move |given| [&[node[0] - given], &node[1..], &[given]].concat())
            };
            nodes = nodes.iter().flat_map(divide).collect();
        }
        Self { order, nodes }
    }

    /// Returns, for each node, its basis function at a point given barycentrically, then the
    /// derivatives of that along the edges from vertex 0.
    pub(super) fn basis(&self, at: &[f64]) -> Vec<f64> {
        let order = self.order as f64;
        let factor = |steps: usize, x: f64| {
            (0..steps).fold((1.0, 0.0), |(value, slope), step| {
                let (term, divisor) = (order * x - step as f64, step as f64 + 1.0);
                (
                    value * term / divisor,
                    (slope * term + value * order) / divisor,
                )
            })
        };
        let mut basis = Vec::new();
        for node in &self.nodes {
            let factors: Vec<(f64, f64)> = node
                .iter()
                .zip(at)
                .map(|(&steps, &x)| factor(steps, x))
                .collect();
            let product = |differentiated: usize| -> f64 {
                factors
                    .iter()
                    .enumerate()
                    .map(|(index, f)| if index == differentiated { f.1 } else { f.0 })
                    .product()
            };
            basis.push(product(usize::MAX));
            basis.extend((1..at.len()).map(|vertex| product(vertex) - product(0)));
        }
        basis
    }

    /// Returns the nodes of every facet, and how far each was moved from the flat facet.
    pub(super) fn place(
        &self,
        worker: &Worker,
        grid: &Grid,
        facets: &Facets,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (n, width, bounds) = (grid.dimension(), self.nodes[0].len(), &grid.bounds);
        let (mut flat, mut moving) = (Vec::new(), Vec::new());
        for (vertices, zero) in facets
            .points
            .chunks_exact(width * n)
            .zip(facets.zero.chunks_exact(width))
        {
            for node in &self.nodes {
                let between = (0..width).filter(|&vertex| node[vertex] > 0);
                let functions = between
                    .clone()
                    .fold(Set::MAX, |functions, vertex| functions & zero[vertex]);
                let mut axes = 0;
                for axis in 0..n {
                    let along = |vertex: usize| vertices[vertex * n + axis];
                    let ends = [bounds.lo[axis], bounds.hi[axis]];
                    let face = ends
                        .into_iter()
                        .find(|&end| between.clone().all(|vertex| along(vertex) == end));
                    let sum: f64 = between
                        .clone()
                        .map(|vertex| node[vertex] as f64 * along(vertex))
                        .sum();
                    flat.push(face.unwrap_or((sum / self.order as f64).clamp(ends[0], ends[1])));
                    axes |= Set::from(face.is_none()) << axis;
                }
                if functions != 0 && self.order > 1 {
                    moving.push(Node {
                        index: flat.len() / n - 1,
                        functions,
                        axes,
                    });
                }
            }
        }
        let mut points = flat.clone();
        project(worker, grid, moving, &mut points)?;
        let reach = 2.0 * grid.cube().diagonal();
        let settle = |(point, flat): (&mut [f64], &[f64])| {
            let moved = point
                .iter()
                .zip(flat)
                .map(|(a, b)| (a - b) * (a - b))
                .sum::<f64>()
                .sqrt();
            // A node that ran off has found some other part of the zero set, or none.
            if moved > reach {
                point.copy_from_slice(flat);
            }
            moved.min(reach)
        };
        let moved = points
            .chunks_exact_mut(n)
            .zip(flat.chunks_exact(n))
            .map(settle)
            .collect();
        Ok((points, moved))
    }
}

/// A node that must make `functions` zero, and may move along `axes` to do so.
struct Node {
    index: usize,
    functions: Set,
    axes: Set,
}

/// Moves nodes by Newton's method with the shortest step. A node on a face of the box stays on it.
fn project(worker: &Worker, grid: &Grid, mut nodes: Vec<Node>, points: &mut [f64]) -> Result<()> {
    let (n, levels, cube, bounds) = (grid.dimension(), levels(worker), grid.cube(), &grid.bounds);
    let (mut rows, mut system) = (Vec::new(), Vec::new());
    let close = 1e-8 * cube.diagonal();
    for _ in 0..MAX_STEPS {
        let count = nodes.len();
        if count == 0 {
            break;
        }
        let probes: Vec<f64> = nodes
            .iter()
            .flat_map(|node| &points[node.index * n..][..n])
            .copied()
            .collect();
        let (mut values, mut gradients) = (
            vec![0.0; levels.len() * count],
            vec![0.0; levels.len() * count * n],
        );
        for ((level, values), gradients) in levels
            .iter()
            .zip(values.chunks_exact_mut(count))
            .zip(gradients.chunks_exact_mut(count * n))
        {
            level.gradients(&cube, &probes, values, gradients)?;
        }
        let mut slots = 0..count;
        nodes.retain_mut(|node| {
            let slot = slots.next().unwrap_or_default();
            rows.clear();
            for function in members(node.functions) {
                let gradient = &gradients[(function * count + slot) * n..][..n];
                rows.extend((0..n).map(|axis| {
                    if node.axes >> axis & 1 == 1 {
                        gradient[axis]
                    } else {
                        0.0
                    }
                }));
            }
            system.clear();
            for (row, function) in rows.chunks_exact(n).zip(members(node.functions)) {
                system.extend(rows.chunks_exact(n).map(|other| dot(row, other)));
                system.push(values[function * count + slot]);
            }
            let order = size(node.functions);
            let determinant = eliminate(order, &mut system);
            if !(determinant > 0.0 && system.iter().all(|entry| entry.is_finite())) {
                return false;
            }
            let mut longest = 0.0f64;
            for (axis, x) in points[node.index * n..][..n].iter_mut().enumerate() {
                let step: f64 = (0..order)
                    .map(|row| system[row * (order + 1) + order] * rows[row * n + axis])
                    .sum();
                let next = (*x - step).max(bounds.lo[axis]).min(bounds.hi[axis]);
                node.axes &= !(Set::from(next != *x - step) << axis);
                (*x, longest) = (next, longest.max(step.abs()));
            }
            longest > close
        });
    }
    Ok(())
}
