//! Finds the pairs of triangles that are in contact, by halving space until few charts are left.
//!
//! Planes across an axis come first, since `boxes` decide those; long tilted triangles get boxes in
//! their own frame. Triangles that share a vertex or an edge are parted only by a plane through
//! their vertices. One that touches such a plane stays on its own side, and what lies in the plane
//! is searched by itself. `cuts` chooses among these.

mod boxes;
mod cuts;

use super::contact::are_in_contact;
use super::limit::{Allowance, Stop};
use super::space::{Gauge, Plane, Triangle};
use super::surface::{Surface, mapped};
use boxes::{Entry, Frame};
use cuts::Cut;

/// With no more than this many items outside the commonest chart, all pairs are tried.
const FEW: usize = 20;

/// Fewer items than this are not worth a second thread, nor a word to the progress.
const TASK: usize = 1 << 10;

/// A triangle, or one of its edges. For entry `e` it is `4 e + k` for the edge from corner `k`, and
/// `4 e + 3` for the whole.
type Item = u32;

/// The low and high corner of the part of space that is being searched.
type Room = [[f32; 3]; 2];
const WHOLE: Room = [[-4.0; 3], [4.0; 3]];

type Pairs = Vec<[u32; 2]>;

#[derive(Clone, Copy)]
struct Search<'a> {
    surface: &'a Surface<'a>,
    frame: Frame,
    entries: &'a [Entry],
    allowance: &'a Allowance<'a>,
}

/// Returns the pairs in contact, each once and in rising order. Triangles of one chart have none.
pub(super) fn contacts(
    surface: &Surface<'_>,
    charts: Vec<u32>,
    allowance: &Allowance<'_>,
) -> Result<Pairs, Stop> {
    assert!(charts.len() <= 1 << 30, "more than 2^30 facets");
    let frame = Frame::upright(&surface.space);
    let entries = mapped(charts.len(), |t| {
        frame.boxed(&surface.space, surface.triangles[t], charts[t], t as u32)
    });
    drop(charts);
    let mut items = Vec::with_capacity(entries.len());
    items.extend(surface.live().map(|triangle| 4 * triangle + 3));
    allowance.progress.begin(items.len() as u64);
    let search = Search {
        surface,
        frame,
        entries: &entries,
        allowance,
    };
    let (mut pairs, share) = (Vec::new(), items.len());
    search.among(items, WHOLE, share, &mut pairs)?;
    pairs.sort_unstable();
    pairs.dedup();
    Ok(pairs)
}

impl Search<'_> {
    #[inline]
    fn entry(&self, item: Item) -> &Entry {
        &self.entries[item as usize / 4]
    }

    /// An edge repeats its end.
    #[inline]
    fn corners(&self, item: Item) -> Triangle {
        let corners = self.surface.triangles[self.entry(item).triangle as usize];
        match item as usize % 4 {
            3 => corners,
            k => [corners[k], corners[(k + 1) % 3], corners[(k + 1) % 3]],
        }
    }

    #[inline]
    fn boxed(&self, item: Item, frame: &Frame) -> Entry {
        let Entry {
            chart, triangle, ..
        } = *self.entry(item);
        frame.boxed(&self.surface.space, self.corners(item), chart, triangle)
    }

    /// Items of one label are not compared. A triangle's is its chart, and an edge's is itself.
    #[inline]
    fn label(&self, item: Item) -> u64 {
        if item % 4 == 3 {
            return self.entry(item).chart.into();
        }
        let [a, b, _] = self.corners(item);
        name_of([a, b])
    }

    /// `share` is how much of the progress these items stand for.
    fn among(
        &self,
        mut items: Vec<Item>,
        room: Room,
        share: usize,
        pairs: &mut Pairs,
    ) -> Result<(), Stop> {
        if share > 0 && items.len() < TASK {
            self.among(items, room, 0, pairs)?;
            return Ok(self.allowance.progress.advance(share as u64)?);
        }
        let strangers = self.strangers(&mut items);
        match strangers
            .is_none()
            .then(|| self.cut(&items, &room))
            .flatten()
        {
            Some(Cut::Across(Some(frame), axis, at)) => {
                let entries: Vec<Entry> =
                    items.iter().map(|&item| self.boxed(item, &frame)).collect();
                (0..)
                    .zip(&mut items)
                    .for_each(|(number, item)| *item = 4 * number + *item % 4);
                let entries = &entries[..];
                Search {
                    frame,
                    entries,
                    ..*self
                }
                .across(items, WHOLE, (axis, at), share, pairs)
            }
            Some(Cut::Across(None, axis, at)) => self.across(items, room, (axis, at), share, pairs),
            Some(Cut::By(plane)) => {
                let [below, above, within] = self.split_by(&items, &plane);
                if within.len() == items.len() {
                    return self.compare(&items, items.len(), pairs);
                }
                self.among(within, room, 0, pairs)?;
                self.in_halves(items, [(below, room), (above, room)], share, pairs)
            }
            None => {
                self.compare(&items, strangers.unwrap_or(items.len()), pairs)?;
                if share > 0 {
                    self.allowance.progress.advance(share as u64)?;
                }
                Ok(())
            }
        }
    }

    fn across(
        &self,
        items: Vec<Item>,
        room: Room,
        (axis, at): (usize, f32),
        share: usize,
        pairs: &mut Pairs,
    ) -> Result<(), Stop> {
        let (mut below, mut above) = (vec![0; items.len()], vec![0; items.len()]);
        let (mut belows, mut aboves) = (0, 0);
        for &item in &items {
            let entry = self.entry(item);
            (below[belows], above[aboves]) = (item, item);
            belows += usize::from(entry.low[axis] < at);
            aboves += usize::from(entry.high[axis] >= at);
        }
        below.truncate(belows);
        above.truncate(aboves);
        let (mut lower, mut upper) = (room, room);
        (lower[1][axis], upper[0][axis]) = (at, at);
        self.in_halves(items, [(below, lower), (above, upper)], share, pairs)
    }

    fn in_halves(
        &self,
        items: Vec<Item>,
        [(below, lower), (above, upper)]: [(Vec<Item>, Room); 2],
        share: usize,
        pairs: &mut Pairs,
    ) -> Result<(), Stop> {
        if below.len().max(above.len()) == items.len() {
            return self.compare(&items, items.len(), pairs);
        }
        drop(items);
        let (half, rest) = (share / 2, share - share / 2);
        if below.len().min(above.len()) < TASK {
            self.among(below, lower, half, pairs)?;
            return self.among(above, upper, rest, pairs);
        }
        self.allowance.spend(0)?;
        let mut more = Vec::new();
        let (first, second) = rayon::join(
            || self.among(below, lower, half, pairs),
            || self.among(above, upper, rest, &mut more),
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
    fn compare(&self, items: &[Item], first: usize, pairs: &mut Pairs) -> Result<(), Stop> {
        let (surface, mut counted) = (self.surface, pairs.len());
        for (at, &item) in items[..first].iter().enumerate() {
            let (own, mut ready) = (*self.entry(item), None);
            for others in items[at + 1..].chunks(64) {
                let is_near = |&other: &Item| {
                    let entry = self.entry(other);
                    let meets =
                        |k: usize| (own.low[k] <= entry.high[k]) & (entry.low[k] <= own.high[k]);
                    meets(0) & meets(1) & meets(2) & (own.chart != entry.chart)
                };
                // No branch can foresee which are near, so they are gathered as bits.
                let mut near = others
                    .iter()
                    .rfold(0, |bits, other| bits << 1 | u64::from(is_near(other)));
                while near != 0 {
                    let other = others[near.trailing_zeros() as usize];
                    near &= near - 1;
                    if item % 4 != 3 && self.label(item) == self.label(other) {
                        continue;
                    }
                    let (host, plane) = ready.get_or_insert_with(|| {
                        let host = surface.host(own.triangle);
                        (host, surface.space.gauge(Plane::Of(host.corners)))
                    });
                    let other = self.entry(other).triangle;
                    if are_in_contact(&surface.space, *host, plane, surface.host(other)) {
                        pairs.push([own.triangle.min(other), own.triangle.max(other)]);
                    }
                }
            }
            if items.len() > TASK || (at + 1 == first && pairs.len() > counted) {
                self.allowance.spend(pairs.len() - counted)?;
                counted = pairs.len();
            }
        }
        Ok(())
    }

    /// Returns the items that reach below a plane, those that reach above it, and what is in it.
    fn split_by(&self, items: &[Item], plane: &Gauge) -> [Vec<Item>; 3] {
        let [mut below, mut above] = [0; 2].map(|_| Vec::with_capacity(items.len()));
        let (mut flat, mut edges, mut passing) = (Vec::new(), Vec::new(), Vec::new());
        for &item in items {
            let [a, b, c] = self.surface.space.sides(plane, self.corners(item));
            let (is_below, is_above) = (a.min(b).min(c) < 0, a.max(b).max(c) > 0);
            below.extend(is_below.then_some(item));
            above.extend(is_above.then_some(item));
            match [a, b, c] {
                [0, 0, 0] => flat.push(item),
                _ if is_below && is_above => passing.push(item),
                _ if item % 4 != 3 => {}
                [0, 0, _] => edges.push(item - 3),
                [_, 0, 0] => edges.push(item - 2),
                [0, _, 0] => edges.push(item - 1),
                _ => {}
            }
        }
        // What passes through the plane meets all else on one side or the other. And whatever runs
        // along an edge of a triangle in the plane meets that triangle too.
        if !flat.is_empty() {
            let whole = flat
                .iter()
                .filter(|&item| item % 4 == 3)
                .map(|&item| self.corners(item));
            let mut own: Vec<u64> = whole
                .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]].map(name_of))
                .collect();
            own.sort_unstable();
            edges.retain(|&edge| own.binary_search(&self.label(edge)).is_err());
            edges.append(&mut passing);
        }
        flat.append(&mut edges);
        [below, above, flat]
    }
}

/// Names an edge, either way round, by a number that no chart has.
#[inline]
fn name_of([a, b]: [u32; 2]) -> u64 {
    u64::from(a.max(b)) << 32 | u64::from(a.min(b))
}
