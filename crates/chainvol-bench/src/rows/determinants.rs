//! Volumes in many dimensions, against a fresh determinant for each facet.

use std::hint::black_box;

use chainvol_core::ClosedChain;

use super::Row;
use crate::bodies::{in_walk_order, shuffled};
use crate::race::{Side, Times, agree, medians};
use crate::rivals::VOLUMES;

const RIVAL: &str = "the fastest of nalgebra, of a fixed size or any, and faer";

pub(super) const ROWS: &[Row] = &[
    Row::main("walk-8", RIVAL, || volume(&in_walk_order(8))),
    Row::main("walk-16", RIVAL, || volume(&in_walk_order(16))),
    Row::main("walk-32", RIVAL, || volume(&in_walk_order(32))),
    Row::main("shuffled-8", RIVAL, || volume(&shuffled(&in_walk_order(8)))),
    Row::main("shuffled-16", RIVAL, || {
        volume(&shuffled(&in_walk_order(16)))
    }),
    Row::main("shuffled-32", RIVAL, || {
        volume(&shuffled(&in_walk_order(32)))
    }),
];

fn volume(body: &ClosedChain<'_>) -> Result<Times, String> {
    let count = body.facet_count();
    let ours = || black_box(body).volume();
    let rivals = VOLUMES.map(|rival| move || rival(black_box(body), count));
    for rival in rivals {
        agree("volume", &[ours().value], &[rival()], 1e-9)?;
    }
    let [fixed, any_size, faer] = rivals.map(|rival| Side::new(count, rival));
    let [ours, fixed, any_size, faer] = medians([Side::new(count, ours), fixed, any_size, faer]);
    Ok(Times::new(ours, fixed.min(any_size).min(faer)))
}
