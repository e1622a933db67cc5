//! Running a tile that another process made: the list of every kind.

use crate::methods::codec::{seal, unseal};
use crate::methods::sampling::{lines, points, walk};
use crate::methods::tile::{Tile, Worker};
use crate::methods::{certify, quadrature, trace};
use crate::model::body::Body;
use crate::model::error::{ImplicitError, Result};
use crate::model::options::Options;

/// Runs one of the tiles that [`measure_with`](crate::measure_with) hands out. It needs the same
/// body and options, and nothing else from the process that made the tile.
///
/// # Errors
/// [`ImplicitError::Tile`] if the bytes are not a tile; otherwise as [`measure`](crate::measure).
pub fn run_tile(body: &Body, options: &Options, tile: &[u8]) -> Result<Vec<u8>> {
    let worker = &Worker::new(body, options)?;
    match unseal(tile, &worker.stamp())? {
        quadrature::Cells::KIND => answer::<quadrature::Cells>(worker, tile),
        trace::Blocks::KIND => answer::<trace::Blocks>(worker, tile),
        certify::Plots::KIND => answer::<certify::Plots>(worker, tile),
        certify::Sweeps::KIND => answer::<certify::Sweeps>(worker, tile),
        certify::Slabs::KIND => answer::<certify::Slabs>(worker, tile),
        lines::Lines::KIND => answer::<lines::Lines>(worker, tile),
        lines::Strays::KIND => answer::<lines::Strays>(worker, tile),
        points::Batches::KIND => answer::<points::Batches>(worker, tile),
        points::Chords::KIND => answer::<points::Chords>(worker, tile),
        walk::Flats::KIND => answer::<walk::Flats>(worker, tile),
        _ => Err(ImplicitError::Tile),
    }
}

fn answer<T: Tile>(worker: &Worker, bytes: &[u8]) -> Result<Vec<u8>> {
    let (_, tile): (&str, T) = unseal(bytes, &worker.stamp())?;
    seal(&tile.run(worker)?, bytes)
}
