//! Tiles and their results as bytes: the value in `postcard`'s format, then a checksum.
//!
//! The checksum also covers a context that is not sent. That of a result is its tile, so results
//! that come back in the wrong order count as damaged.

use serde::{Deserialize, Serialize};

use crate::model::error::{ImplicitError, Result};

/// Fowler, Noll and Vo's FNV-1a, which changes with any one byte.
fn checksum(context: &[u8], bytes: &[u8]) -> [u8; 8] {
    let mix = |sum: u64, byte: &u8| (sum ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    let all = context.iter().chain(bytes);
    all.fold(0xcbf2_9ce4_8422_2325, mix).to_le_bytes()
}

pub(crate) fn seal(value: &impl Serialize, context: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = postcard::to_allocvec(value).map_err(|_| ImplicitError::Tile)?;
    bytes.extend(checksum(context, &bytes));
    Ok(bytes)
}

/// Reads a value from the start of sealed bytes.
pub(crate) fn unseal<'b, T: Deserialize<'b>>(sealed: &'b [u8], context: &[u8]) -> Result<T> {
    match sealed.split_last_chunk() {
        Some((bytes, sum)) if *sum == checksum(context, bytes) => {
            postcard::from_bytes(bytes).map_err(|_| ImplicitError::Tile)
        }
        _ => Err(ImplicitError::Tile),
    }
}
