//! Filling in the samples that lie outside a narrow band.

use super::error::{ImplicitError, Result};
use super::layout::Layout;

/// The weights that extrapolate from the nearest one, two or three samples in a row. The degree stays
/// below the interpolant's, so that its differences still show what was guessed.
const EXTRAPOLATIONS: [&[f64]; 3] = [&[1.0], &[2.0, -1.0], &[3.0, -3.0, 1.0]];
/// No stencil at the boundary reaches more layers beyond the band than this; further out only the sign
/// matters.
const SMOOTH_LAYERS: usize = 4;

/// Replaces each NaN, a layer at a time outward from the band, by a value of the sign of its neighbours.
pub(super) fn fill(values: &mut [f64], layout: &Layout) -> Result<()> {
    let ways = || (0..layout.stored.len()).flat_map(|axis| [(axis, -1), (axis, 1)]);
    let neighbours = |at: usize| ways().filter_map(move |(axis, way)| layout.moved(at, axis, way));
    let mut is_listed = Vec::from_iter(values.iter().map(|value| !value.is_nan()));
    let mut layer = Vec::from_iter((0..values.len()).filter(|&at| is_listed[at]));
    if layer.is_empty() {
        let message = "every sample is NaN; give values in a band about the boundary";
        return Err(ImplicitError::Invalid(message.into()));
    }
    for depth in 0.. {
        let beside = layer.iter().flat_map(|&at| neighbours(at));
        layer = beside
            .filter(|&at| !std::mem::replace(&mut is_listed[at], true))
            .collect();
        if layer.is_empty() {
            break;
        }
        let reach = if depth < SMOOTH_LAYERS {
            EXTRAPOLATIONS.len()
        } else {
            1
        };
        let guess = |&at: &usize| {
            let (mut longest, mut sum, mut count, mut nearest) = (1, 0.0, 0.0, 0.0);
            for (axis, way) in ways() {
                let row = (1..=reach as isize)
                    .map_while(|step| Some(values[layout.moved(at, axis, way * step)?]));
                let row = row.take_while(|value| !value.is_nan());
                let length = row.clone().count();
                if length > longest {
                    (longest, sum, count) = (length, 0.0, 0.0);
                }
                if length == longest {
                    sum += row
                        .clone()
                        .zip(EXTRAPOLATIONS[length - 1])
                        .map(|(a, b)| a * b)
                        .sum::<f64>();
                    (count, nearest) = (count + 1.0, row.take(1).sum());
                }
            }
            let guess = sum / count;
            if guess.is_finite() && (guess <= 0.0) == (nearest <= 0.0) {
                guess
            } else {
                nearest
            }
        };
        let guesses = Vec::from_iter(layer.iter().map(guess));
        layer
            .iter()
            .zip(guesses)
            .for_each(|(&at, guess)| values[at] = guess);
        let differs = |at: usize, other: usize| {
            !values[other].is_nan() && (values[at] <= 0.0) != (values[other] <= 0.0)
        };
        if let Some(&at) = layer
            .iter()
            .find(|&&at| neighbours(at).any(|other| differs(at, other)))
        {
            return Err(ImplicitError::Invalid(format!(
                "the sample at {:?} is NaN, and lies between samples on both sides of the boundary; \
                 widen the band so that it covers all of the boundary",
                layout.index(at)
            )));
        }
    }
    Ok(())
}
