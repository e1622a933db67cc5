//! Finds the pairs of triangles that are in contact, by halving space until few charts are left.
//!
//! Planes across an axis come first, since boxes decide those. Long tilted triangles, and those
//! that share a vertex or an edge, are parted only by a plane through their own vertices. A
//! triangle that touches such a plane stays on its own side, and what lies in the plane is
//! searched by itself.

use std::array::from_fn;

use super::contact::are_in_contact;
use super::limit::{Allowance, Stop};
use super::space::{Gauge, Plane, Triangle, minus};
use super::surface::{Surface, TASK, mapped};
use crate::spatial::geometry::Bounds;

/// With no more than this many items outside the commonest chart, all pairs are tried.
const FEW: usize = 16;

/// The items by which a cut is judged.
const SAMPLE: usize = 24;

/// A cut's cost is the share of the pairs that it leaves: 0.5 at best. One that costs under `GOOD`
/// is taken at once, and one that costs over `USELESS` never.
const GOOD: f32 = 0.7;
const USELESS: f32 = 0.93;

/// The planes that are tried for one cut.
const TRIES: usize = 24;

/// A triangle's box, rounded outward, and its label.
#[derive(Clone, Copy)]
struct Entry {
    low: [f32; 3],
    high: [f32; 3],
    label: u32,
}

/// A triangle, or one of its edges. It is `4 t + k` for the edge from corner `k`, and `4 t + 3`
/// for the whole.
type Item = u32;

/// The low and high corner of the part of space that is being searched.
type Room = [[f32; 3]; 2];

enum Cut {
    Across(usize, f32),
    By(Gauge),
}

struct Search<'a> {
    surface: &'a Surface<'a>,
    entries: Vec<Entry>,
    allowance: &'a Allowance<'a>,
}

/// Returns the pairs in contact, each once and in rising order.
pub(super) fn contacts(
    surface: &Surface<'_>,
    labels: Vec<u32>,
    allowance: &Allowance<'_>,
) -> Result<Vec<[u32; 2]>, Stop> {
    assert!(labels.len() <= 1 << 30, "more than 2^30 facets");
    let space = &surface.space;
    let bounds = Bounds::of_all(3, space.points.as_flattened());
    let (centre, widest) = (bounds.centre(), bounds.extents().fold(1e-300, f64::max));
    let scale = (0.5 / widest).max(1e-300);
    // Each step keeps the order of coordinates, so boxes that meet still do.
    let shrunk = |x: f64, k: usize| ((x - centre[k]) * scale) as f32;
    let entries = mapped(labels.len(), |triangle| {
        let [a, b, c] = surface.triangles[triangle].map(|vertex| space.point(vertex));
        Entry {
            low: from_fn(|k| shrunk(a[k].min(b[k]).min(c[k]), k)),
            high: from_fn(|k| shrunk(a[k].max(b[k]).max(c[k]), k)),
            label: labels[triangle],
        }
    });
    drop(labels);
    let items: Vec<Item> = surface.live().map(|triangle| 4 * triangle + 3).collect();
    allowance.progress.begin(items.len() as u64);
    let search = Search {
        surface,
        entries,
        allowance,
    };
    let (mut pairs, share) = (Vec::new(), items.len());
    search.among(items, [[-1.0; 3], [1.0; 3]], share, &mut pairs)?;
    pairs.sort_unstable();
    pairs.dedup();
    Ok(pairs)
}

/// Picks items evenly, but not in step with any pattern in the file.
fn sample_of(items: &[Item]) -> [Item; SAMPLE] {
    from_fn(|k| {
        let jitter = ((k + items.len()) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        items[(k * items.len() + jitter as usize % items.len()) / SAMPLE]
    })
}

fn cost(counts: &[usize]) -> f32 {
    counts.iter().map(|count| count * count).sum::<usize>() as f32 / (SAMPLE * SAMPLE) as f32
}

impl Search<'_> {
    #[inline]
    fn entry(&self, item: Item) -> &Entry {
        &self.entries[item as usize / 4]
    }

    /// An edge repeats its end.
    #[inline]
    fn corners(&self, item: Item) -> Triangle {
        let corners = self.surface.triangles[item as usize / 4];
        match item as usize % 4 {
            3 => corners,
            k => [corners[k], corners[(k + 1) % 3], corners[(k + 1) % 3]],
        }
    }

    /// Items of one label are not compared. An edge's label is the edge itself.
    #[inline]
    fn label(&self, item: Item) -> u64 {
        if item % 4 == 3 {
            return self.entry(item).label.into();
        }
        let [a, b, _] = self.corners(item);
        u64::from(a.max(b)) << 32 | u64::from(a.min(b))
    }

    /// `share` is how much of the progress these items stand for.
    fn among(
        &self,
        mut items: Vec<Item>,
        room: Room,
        share: usize,
        pairs: &mut Vec<[u32; 2]>,
    ) -> Result<(), Stop> {
        let strangers = self.strangers(&mut items);
        let cut = strangers
            .is_none()
            .then(|| self.cut(&items, room))
            .flatten();
        let mut rooms = [room; 3];
        let parts = match cut {
            Some(Cut::Across(axis, at)) => {
                (rooms[0][1][axis], rooms[1][0][axis]) = (at, at);
                Some(self.split_across(&items, axis, at))
            }
            Some(Cut::By(plane)) => Some(self.split_by(&items, &plane)),
            None => None,
        };
        let is_smaller = |parts: &[Vec<Item>; 3]| parts.iter().all(|part| part.len() < items.len());
        let Some([below, above, within]) = parts.filter(is_smaller) else {
            self.compare(&items, strangers.unwrap_or(items.len()), pairs)?;
            return Ok(self.allowance.progress.advance(share as u64)?);
        };
        drop(items);
        if !within.is_empty() {
            self.among(within, room, 0, pairs)?;
        }
        let (half, rest) = (share / 2, share - share / 2);
        if below.len().min(above.len()) < TASK / 8 {
            self.among(below, rooms[0], half, pairs)?;
            return self.among(above, rooms[1], rest, pairs);
        }
        let mut more = Vec::new();
        let (first, second) = rayon::join(
            || self.among(below, rooms[0], half, pairs),
            || self.among(above, rooms[1], rest, &mut more),
        );
        pairs.append(&mut more);
        first.and(second)
    }

    /// If few items are outside the commonest chart, moves those to the front and counts them.
    fn strangers(&self, items: &mut [Item]) -> Option<usize> {
        if items.len() <= FEW {
            return Some(items.len());
        }
        let [a, b, c] = [1, 3, 5].map(|k| self.label(items[k * items.len() / 6]));
        let common = if b == c { b } else { a };
        let mut places = (0..items.len()).filter(|&at| self.label(items[at]) != common);
        let (mut found, mut count) = ([0; FEW], 0);
        for (slot, at) in found.iter_mut().zip(&mut places) {
            (*slot, count) = (at, count + 1);
        }
        places.next().is_none().then(|| {
            (0..count).for_each(|k| items.swap(k, found[k]));
            count
        })
    }

    /// Tries each of the first items with all that follow it.
    fn compare(&self, items: &[Item], first: usize, pairs: &mut Vec<[u32; 2]>) -> Result<(), Stop> {
        let (surface, mut counted) = (self.surface, pairs.len());
        for (at, &item) in items[..first].iter().enumerate() {
            let (own, label, host) = (self.entry(item), self.label(item), surface.host(item / 4));
            let mut plane = None;
            for &other in &items[at + 1..] {
                let entry = self.entry(other);
                let apart = |k: usize| (own.low[k] > entry.high[k]) | (entry.low[k] > own.high[k]);
                if apart(0) | apart(1) | apart(2) | (own.label == entry.label)
                    || item % 4 != 3 && label == self.label(other)
                {
                    continue;
                }
                let plane =
                    plane.get_or_insert_with(|| surface.space.gauge(Plane::Of(host.corners)));
                if are_in_contact(&surface.space, host, plane, surface.host(other / 4)) {
                    pairs.push([item.min(other) / 4, item.max(other) / 4]);
                }
            }
            if items.len() > 16 * FEW || at + 1 == first {
                self.allowance.spend(pairs.len() - counted)?;
                counted = pairs.len();
            }
        }
        Ok(())
    }

    fn cut(&self, items: &[Item], room: Room) -> Option<Cut> {
        let sample = sample_of(items);
        let entries = sample.map(|item| *self.entry(item));
        let middles = |k: usize| {
            entries.map(|entry| entry.low[k].max(room[0][k]) + entry.high[k].min(room[1][k]))
        };
        let mut axes = [0, 1, 2].map(|axis| {
            let middles = middles(axis);
            let (low, high) = middles
                .iter()
                .fold((f32::MAX, f32::MIN), |(low, high), &x| {
                    (
                        if x < low { x } else { low },
                        if x > high { x } else { high },
                    )
                });
            (high - low, axis, middles)
        });
        axes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let across = axes.into_iter().map(|(_, axis, mut middles)| {
            let at = *middles.select_nth_unstable_by(SAMPLE / 2, f32::total_cmp).1 / 2.0;
            let below = entries.iter().filter(|entry| entry.low[axis] < at).count();
            let above = entries
                .iter()
                .filter(|entry| entry.high[axis] >= at)
                .count();
            (cost(&[below, above]), Cut::Across(axis, at))
        });
        // A tilted cut takes longer to find than a few dozen items take to compare.
        let tries = if items.len() > 2 * FEW { TRIES } else { 0 };
        let tilted = (0..tries).map(|attempt| {
            let plane = self.surface.space.gauge(self.plane(&sample, attempt));
            let mut counts = [0; 3];
            for item in sample {
                let (below, above, within) = self.place(item, &plane);
                counts[0] += usize::from(below);
                counts[1] += usize::from(above);
                counts[2] += usize::from(within.is_some_and(|item| item % 4 == 3));
            }
            (cost(&counts), Cut::By(plane))
        });
        let mut best = (USELESS, None);
        for (cost, cut) in across.chain(tilted) {
            if cost < best.0 {
                best = (cost, Some(cut));
            }
            if cost < GOOD {
                break;
            }
        }
        best.1
    }

    /// Proposes a plane through one of the two longest edges of an item of a sample.
    fn plane(&self, sample: &[Item; SAMPLE], attempt: usize) -> Plane {
        let space = &self.surface.space;
        let host = self
            .surface
            .host(sample[(7 * attempt + SAMPLE / 2) % SAMPLE] / 4);
        let [a, b, c] = host.corners;
        let length = |&[from, to]: &[u32; 2]| {
            let run = minus(space.point(from), space.point(to));
            run.iter().map(|x| x * x).sum::<f64>()
        };
        let mut edges = [[a, b], [b, c], [c, a]];
        edges.sort_unstable_by(|p, q| length(q).total_cmp(&length(p)));
        let [from, to] = edges[attempt / 4 % 2];
        let other = self.corners(sample[(11 * attempt + 5) % SAMPLE])[attempt % 3];
        match attempt % 4 {
            0 => Plane::Along([from, to], host.axis),
            1 => Plane::Of(host.corners),
            _ => Plane::Of([from, to, other]),
        }
    }

    /// Returns whether an item reaches below a plane and above it, and what stands for it in the
    /// plane.
    #[inline]
    fn place(&self, item: Item, plane: &Gauge) -> (bool, bool, Option<Item>) {
        let [a, b, c] = self.surface.space.sides(plane, self.corners(item));
        let (below, above) = (a.min(b).min(c) < 0, a.max(b).max(c) > 0);
        let within = match [a, b, c] {
            _ if below == above => Some(item),
            _ if item % 4 != 3 => None,
            [0, 0, _] => Some(item - 3),
            [_, 0, 0] => Some(item - 2),
            [0, _, 0] => Some(item - 1),
            _ => None,
        };
        (below, above, within)
    }

    fn split_by(&self, items: &[Item], plane: &Gauge) -> [Vec<Item>; 3] {
        let mut parts = [const { Vec::new() }; 3];
        let mut has_flat = false;
        let mut passing = Vec::new();
        for &item in items {
            let (below, above, within) = self.place(item, plane);
            parts[0].extend(below.then_some(item));
            parts[1].extend(above.then_some(item));
            has_flat |= !below && !above;
            match below && above {
                true => passing.push(item),
                false => parts[2].extend(within),
            }
        }
        // What passes through the plane meets all else on one side or the other.
        if has_flat {
            parts[2].append(&mut passing);
        }
        parts
    }

    fn split_across(&self, items: &[Item], axis: usize, at: f32) -> [Vec<Item>; 3] {
        let (mut below, mut above) = (vec![0; items.len()], vec![0; items.len()]);
        let (mut belows, mut aboves) = (0, 0);
        for &item in items {
            let entry = self.entry(item);
            (below[belows], above[aboves]) = (item, item);
            belows += usize::from(entry.low[axis] < at);
            aboves += usize::from(entry.high[axis] >= at);
        }
        below.truncate(belows);
        above.truncate(aboves);
        [below, above, Vec::new()]
    }
}
