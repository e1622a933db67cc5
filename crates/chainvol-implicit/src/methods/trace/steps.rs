//! The walk in two dimensions, step by step, for drawing.

use super::cost::affordable;
use super::curved::Lagrange;
use super::walk::{Facets, walk};
use crate::methods::tile::Worker;
use crate::model::body::Body;
use crate::model::error::{ImplicitError, Result};
use crate::model::options::Options;

/// One step of the walk round a plane body or along a plane curve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The triangle. One that closes the body along the box is flat.
    pub triangle: [[f64; 2]; 3],
    /// The flat facet in it.
    pub flat: [[f64; 2]; 2],
    /// Points along the curved facet.
    pub curved: Vec<[f64; 2]>,
}

/// Returns the walk in two dimensions, for drawing, with `points` points on each curved facet.
pub fn steps(body: &Body, cells: usize, order: usize, points: usize) -> Result<Vec<Step>> {
    if body.dimension() != 2 || points < 2 || cells > 1024 {
        let text = "a walk can be drawn only in 2 dimensions, on at most 1024 cells a side";
        return Err(ImplicitError::Invalid(text.into()));
    }
    let options = Options {
        cells: Some(cells),
        order: Some(order),
        ..Options::default()
    };
    let worker = &Worker::new(body, &options)?;
    let grid = affordable(worker, cells, order, true)?;
    let mut facets = Facets {
        hosts: Some(Vec::new()),
        ..Facets::default()
    };
    walk(worker, &grid, &grid.whole(), &mut facets)?;
    let lagrange = Lagrange::new(2, order);
    let (nodes, _) = lagrange.place(worker, &grid, &facets)?;
    let along = (0..points).map(|index| index as f64 / (points - 1) as f64);
    let bases: Vec<_> = along.map(|t| lagrange.basis(&[1.0 - t, t])).collect();
    let step = |((host, flat), nodes): ((&[f64], &[f64]), &[f64])| {
        let blend = |basis: &Vec<f64>| {
            [0, 1].map(|axis| {
                (0..=order)
                    .map(|node| basis[2 * node] * nodes[2 * node + axis])
                    .sum()
            })
        };
        Step {
            triangle: [0, 2, 4].map(|at| [host[at], host[at + 1]]),
            flat: [0, 2].map(|at| [flat[at], flat[at + 1]]),
            curved: bases.iter().map(blend).collect(),
        }
    };
    let hosts = facets.hosts.as_deref().unwrap_or_default().chunks_exact(6);
    Ok(hosts
        .zip(facets.points.chunks_exact(4))
        .zip(nodes.chunks_exact(2 * order + 2))
        .map(step)
        .collect())
}
