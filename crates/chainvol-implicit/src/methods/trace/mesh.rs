//! The flat facets themselves.

use std::collections::HashMap;

use chainvol_core::{Chain, ClosedChain};

use super::cost::affordable;
use super::grid::TILES;
use super::walk::stream;
use crate::methods::tile::{Worker, in_order};
use crate::model::body::{Body, Source};
use crate::model::error::{ImplicitError, Result};
use crate::model::options::Options;

/// How many tiles' facets wait at once to have their vertices merged.
const WAITING_TILES: usize = 16;

/// Oriented flat simplices: the boundary of a body, facing outward, or a manifold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The dimension of the space.
    pub dimension: usize,
    /// The number of vertices in a simplex: `dimension` for a body, and one more than its own
    /// dimension for a manifold.
    pub width: usize,
    /// The number of cells along the longest side of the grid.
    pub cells: usize,
    /// The coordinates, vertex after vertex. No two vertices are equal.
    pub coordinates: Vec<f64>,
    /// The vertex indices, simplex after simplex, in the order of the walk.
    pub indices: Vec<u32>,
    closed: bool,
}

impl Trace {
    /// Returns a body's boundary as a chain, or `None` for a manifold.
    pub fn as_closed_chain(&self) -> Option<ClosedChain<'_>> {
        let chain = self
            .closed
            .then(|| Chain::new(self.dimension, &self.coordinates[..], &self.indices[..]))?;
        Some(chain.ok()?.assume_closed())
    }
}

/// Traces the flat facets on a grid of [`Options::cells`]. The default is a grid that gives some tens
/// of thousands of them, or that of the samples. A body's chain is closed, and has the volume that
/// [`measure`](crate::measure) gives for the same `cells` at order 1.
///
/// # Errors
/// As [`measure`](crate::measure).
///
/// # Example
/// ```
/// use chainvol_implicit::{Body, Options, chain};
///
/// let diamond = Body::from_closure(|p| p[0].abs() + p[1].abs() - 1.0, &[(-2.0, 2.0); 2])?;
/// let trace = chain(&diamond, &Options::default())?;
/// assert_eq!(trace.as_closed_chain().map(|chain| chain.volume().value), Some(2.0));
/// # Ok::<(), chainvol_implicit::ImplicitError>(())
/// ```
pub fn chain(body: &Body, options: &Options) -> Result<Trace> {
    let (worker, n) = (&Worker::new(body, options)?, body.dimension());
    let width = n + 1 - body.equations().max(1);
    let cells = options.cells.unwrap_or(match (&body.source, width) {
        (Source::Samples(_), _) => 0,
        (_, 2) => 256,
        (_, 3) => 64,
        (_, 4) => 16,
        _ => 4,
    });
    let grid = affordable(worker, cells, 1, true)?;
    worker.shape.check_domain(&body.bounds)?;
    let cells = grid.cells[..n].iter().copied().fold(0, usize::max);
    let mut trace = Trace {
        dimension: n,
        width,
        cells,
        coordinates: Vec::new(),
        indices: Vec::new(),
        closed: grid.margin == 1,
    };
    let mut known: HashMap<Vec<u64>, u32> = HashMap::new();
    let blocks = grid.blocks(worker, TILES)?;
    options.progress.begin(blocks.len() as u64);
    let mut key = Vec::new();
    for blocks in blocks.chunks(WAITING_TILES) {
        let tiles = in_order(blocks, |block| {
            let mut points = Vec::new();
            stream(worker, &grid, block, &mut |facets| {
                points.extend(&facets.points);
                Ok(())
            })?;
            options.progress.advance(1)?;
            Ok::<Vec<f64>, _>(points)
        })?;
        for point in tiles.iter().flat_map(|points| points.chunks_exact(n)) {
            key.clear();
            key.extend(point.iter().map(|x| x.to_bits()));
            if !known.contains_key(&key) {
                let full = |_| {
                    ImplicitError::Limit(
                        "the chain has more than 2^32 vertices; use fewer cells".into(),
                    )
                };
                known.insert(key.clone(), u32::try_from(known.len()).map_err(full)?);
                trace.coordinates.extend(point);
            }
            trace.indices.push(known[&key]);
        }
    }
    Ok(trace)
}
