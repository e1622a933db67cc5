//! Chooses where to part some items, by what each plane would do to a sample of them.

use std::array::from_fn;

use super::boxes::{Entry, Frame, edges_by_length};
use super::{Item, Room, Search, WHOLE};
use crate::crossing::space::{Gauge, Plane};

/// The items by which a cut is judged.
const SAMPLE: usize = 16;

/// A cut's cost is the share of the pairs that it leaves: about 0.5 at best. One that costs under
/// `GOOD` is taken at once, and one that costs over `USELESS` never.
const GOOD: f32 = 0.72;
const USELESS: f32 = 0.9;

/// One tilted cut is tried for every so many items, which keeps that cheaper than the cut itself.
const EACH_TRY: usize = 20;

/// The cuts that are tried on one sample. The best of them is taken, unless all are useless.
const TRIES: usize = 16;

pub(super) enum Cut {
    /// Across an axis of the present frame.
    Across(usize, f32),
    /// Across an axis of a new frame, or none yet if the boxes are much tighter in it.
    Turned(Frame, Option<(usize, f32)>),
    By(Gauge),
}

struct Sample {
    items: [Item; SAMPLE],
    /// For each, a bit for those of other labels.
    strangers: [u16; SAMPLE],
}

impl Sample {
    /// Each part has a bit for its items. Pairs of one label count a little, as they still take time.
    fn cost(&self, parts: &[u16]) -> f32 {
        let pairs = |&part: &u16| {
            let own = |k: usize| u32::from(part >> k & 1) * (self.strangers[k] & part).count_ones();
            part.count_ones().pow(2) + 2 * (0..SAMPLE).map(own).sum::<u32>()
        };
        parts.iter().map(pairs).sum::<u32>() as f32 / pairs(&u16::MAX) as f32
    }

    /// Returns the cost, the axis and the place of a cut through the middle of some boxes.
    fn across(&self, entries: &[Entry; SAMPLE], room: &Room) -> (f32, usize, f32) {
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let most = |a: f32, b: f32| if a > b { a } else { b };
        let mut axes: [_; 3] = from_fn(|axis| {
            let low: [f32; SAMPLE] = from_fn(|k| most(entries[k].low[axis], room[0][axis]));
            let high: [f32; SAMPLE] = from_fn(|k| least(entries[k].high[axis], room[1][axis]));
            let spread =
                low.into_iter().fold(f32::MIN, most) - high.into_iter().fold(f32::MAX, least);
            (spread, axis, low, high)
        });
        axes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut best = (f32::MAX, 0, 0.0);
        for (_, axis, low, high) in axes.iter().filter(|axis| axis.0 > 0.0) {
            let middles: [f32; SAMPLE] = from_fn(|k| (low[k] + high[k]) / 2.0);
            let rank = |x: &f32| middles.iter().filter(|&other| other < x).count();
            let median = || {
                middles
                    .into_iter()
                    .min_by_key(|x| (2 * rank(x)).abs_diff(SAMPLE + 1))
            };
            let mean = middles.iter().sum::<f32>() / SAMPLE as f32;
            for at in [mean]
                .into_iter()
                .chain(std::iter::once_with(median).flatten())
            {
                let below = bits(|k| low[k] < at);
                let cost = self.cost(&[below, bits(|k| high[k] >= at)]);
                if cost < best.0 {
                    best = (cost, *axis, at);
                }
                if cost < GOOD {
                    return best;
                }
            }
        }
        best
    }
}

#[inline]
fn bits(is_set: impl Fn(usize) -> bool) -> u16 {
    (0..SAMPLE).fold(0, |bits, k| bits | u16::from(is_set(k)) << k)
}

/// Picks places in a list evenly, but not in step with any pattern in the file.
pub(super) fn spread(count: usize, seed: usize) -> [usize; SAMPLE] {
    let count = count as u64;
    from_fn(|k| {
        let jitter = ((k + SAMPLE * seed) as u64 + count).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        (k as u64 * count + ((jitter * count) >> 32)) as usize / SAMPLE
    })
}

impl Search<'_> {
    fn sample(&self, items: &[Item], seed: usize) -> Sample {
        let items = spread(items.len(), seed).map(|at| items[at]);
        let labels: [u64; SAMPLE] = from_fn(|k| self.label(items[k]));
        Sample {
            items,
            strangers: from_fn(|k| bits(|other| labels[other] != labels[k])),
        }
    }

    pub(super) fn cut(&self, items: &[Item], room: &Room) -> Option<Cut> {
        let corners = spread(items.len(), 0).map(|at| self.corners(items[at]));
        if let Some(frame) = self
            .frame
            .tighter(&self.surface.space, &corners, items.len())
        {
            return Some(Cut::Turned(frame, None));
        }
        let mut best = (USELESS, None);
        let tries = items.len() / EACH_TRY;
        for seed in 0..=tries / TRIES {
            let sample = self.sample(items, seed);
            let (cost, axis, at) = sample.across(&from_fn(|k| *self.entry(sample.items[k])), room);
            let attempts = seed * TRIES..tries.min((seed + 1) * TRIES);
            let tilted = attempts
                .filter(|_| tries > 1)
                .filter_map(|attempt| self.tilted(&sample, attempt));
            for (cost, cut) in [(cost, Cut::Across(axis, at))].into_iter().chain(tilted) {
                if cost < GOOD {
                    return Some(cut);
                } else if cost < best.0 {
                    best = (cost, Some(cut));
                }
            }
            if best.1.is_some() {
                break;
            }
        }
        best.1
    }

    /// Proposes a cut that follows one item of a sample, and returns it with its cost.
    fn tilted(&self, sample: &Sample, attempt: usize) -> Option<(f32, Cut)> {
        let space = &self.surface.space;
        let item = sample.items[(7 * attempt + SAMPLE / 2) % SAMPLE];
        let host = self.surface.host(self.entry(item).triangle);
        let edge = || edges_by_length(space, host.corners)[1 - attempt / 5 % 2];
        let plane = match attempt % 5 {
            0 => {
                let frame = self.frame.along(space, host.corners)?;
                let entries = from_fn(|k| self.boxed(sample.items[k], &frame));
                let (cost, axis, at) = sample.across(&entries, &WHOLE);
                return Some((cost, Cut::Turned(frame, Some((axis, at)))));
            }
            1 => Plane::Along(edge(), host.axis),
            2 => Plane::Of(host.corners),
            _ => {
                let other = sample.items[(11 * attempt + 5) % SAMPLE];
                let [from, to] = edge();
                Plane::Of([from, to, self.corners(other)[attempt % 3]])
            }
        };
        let gauge = space.gauge(plane);
        let (mut below, mut above) = (0, 0);
        for (k, &item) in sample.items.iter().enumerate() {
            let sides = self
                .corners(item)
                .map(|vertex| space.likely_side(&gauge, vertex));
            below |= u16::from(sides.contains(&-1)) << k;
            above |= u16::from(sides.contains(&1)) << k;
        }
        let flat = !(below | above);
        let within = if flat == 0 { 0 } else { flat | below & above };
        Some((sample.cost(&[below, above, within]), Cut::By(gauge)))
    }
}
