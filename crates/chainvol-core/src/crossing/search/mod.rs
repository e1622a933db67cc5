//! Finds the pairs of triangles that are in contact, by halving space until few charts are left.
//!
//! Planes across an axis come first, since `boxes` decide those; long tilted triangles get boxes in
//! their own frame. Triangles that share a vertex or an edge are parted only by a plane through
//! their vertices. One that touches such a plane stays on its own side, and what lies in the plane
//! is searched by itself. `cuts` chooses among these.

mod boxes;
mod cuts;
mod near;

use super::charts::Charts;
use super::contact::are_in_contact;
use super::limit::{Allowance, Stop};
use super::space::{Gauge, Plane, Triangle};
use super::surface::Surface;
use super::tasks::mapped;
use crate::Backend;
use boxes::{Entry, Frame};
use cuts::{Cut, spread};
use near::Blocks;

/// Boxes are first compared when no more than this many items are outside one chart. Then they fit
/// in the cache.
const MANY: usize = 1 << 13;

/// If that takes over this many steps for each item, it is tried again on a quarter as many...
const CROWDED: usize = 32;
/// ...down to this many.
const FEW: usize = 64;

/// The test of two triangles takes as long as this many steps.
const TEST: usize = 4;

/// Fewer items than this are not worth a second thread, nor a word to the progress.
const TASK: usize = 1 << 11;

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
    is_plain: &'a [bool],
    /// What [`MANY`] has come down to.
    many: usize,
    backend: Backend,
    allowance: &'a Allowance<'a>,
}

/// Returns the pairs in contact, each once and in rising order. Triangles of one chart have none.
pub(super) fn contacts(
    surface: &Surface<'_>,
    charts: Charts,
    allowance: &Allowance<'_>,
) -> Result<Pairs, Stop> {
    let (
        space,
        Charts {
            order,
            labels,
            is_plain,
        },
    ) = (&surface.space, charts);
    if order.is_empty() {
        return Ok(Vec::new());
    }
    let corners = |at: usize| surface.triangles[order[at] as usize];
    let mut frame = Frame::upright(space);
    if order.len() > FEW {
        let sample = spread(order.len(), 0).map(corners);
        frame = frame.tighter(space, &sample, order.len()).unwrap_or(frame);
    }
    let entries = mapped(order.len(), |at| {
        frame.boxed(space, corners(at), labels[at], order[at])
    });
    drop((order, labels));
    let items: Vec<Item> = (0..entries.len() as u32)
        .map(|entry| 4 * entry + 3)
        .collect();
    allowance.progress.begin(items.len() as u64);
    let search = Search {
        surface,
        frame,
        entries: &entries,
        is_plain: &is_plain,
        many: MANY,
        backend: Backend::default(),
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

    /// The items are in the order of their labels. `share` is how much of the progress they stand for.
    fn among(
        &self,
        mut items: Vec<Item>,
        room: Room,
        share: usize,
        pairs: &mut Pairs,
    ) -> Result<(), Stop> {
        let count = items.len();
        let is_one_chart_but = |ends: usize| {
            count <= 2 * ends + 1 || self.label(items[ends]) == self.label(items[count - 1 - ends])
        };
        if is_one_chart_but(0) {
            return Ok(self.allowance.progress.advance(share as u64)?);
        } else if is_one_chart_but(self.many / 2) {
            if self.compare(&items, count > FEW, pairs)? {
                return Ok(self.allowance.progress.advance(share as u64)?);
            } else if self.many > FEW {
                let many = (self.many.min(count) / 4).max(FEW);
                return Search { many, ..*self }.among(items, room, share, pairs);
            }
        }
        match self.cut(&items, &room) {
            Some(Cut::Across(axis, at)) => self.across(items, room, (axis, at), share, pairs),
            Some(Cut::Turned(frame, place)) => {
                let entries = &mapped(count, |at| self.boxed(items[at], &frame))[..];
                (0..)
                    .zip(&mut items)
                    .for_each(|(number, item)| *item = 4 * number + *item % 4);
                let turned = Search {
                    frame,
                    entries,
                    ..*self
                };
                match place {
                    Some(place) => turned.across(items, WHOLE, place, share, pairs),
                    None => turned.among(items, WHOLE, share, pairs),
                }
            }
            Some(Cut::By(plane)) => {
                let [below, above, within] = self.split_by(&items, &plane);
                if within.len() == count {
                    return self.compare_all(&items, share, pairs);
                }
                self.among(within, room, 0, pairs)?;
                self.in_halves(items, [(below, room), (above, room)], share, pairs)
            }
            None => self.compare_all(&items, share, pairs),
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
            return self.compare_all(&items, share, pairs);
        }
        drop(items);
        self.allowance.spend(0)?;
        let (half, rest) = (share / 2, share - share / 2);
        if below.len().min(above.len()) < TASK {
            self.among(below, lower, half, pairs)?;
            return self.among(above, upper, rest, pairs);
        }
        let mut more = Vec::new();
        let (first, second) = rayon::join(
            || self.among(below, lower, half, pairs),
            || self.among(above, upper, rest, &mut more),
        );
        pairs.append(&mut more);
        first.and(second)
    }

    fn compare_all(&self, items: &[Item], share: usize, pairs: &mut Pairs) -> Result<(), Stop> {
        self.compare(items, false, pairs)?;
        Ok(self.allowance.progress.advance(share as u64)?)
    }

    /// Tests the pairs whose boxes meet. Returns false, having tested none, if it gives up.
    fn compare(&self, items: &[Item], may_give_up: bool, pairs: &mut Pairs) -> Result<bool, Stop> {
        let (blocks, mut near, mut steps) = (Blocks::new(self, items), Vec::new(), 0);
        for block in 0..blocks.len() {
            steps += blocks.add_near(block, &mut near);
            if !may_give_up {
                let (tried, known) = (near.len(), pairs.len());
                self.test(&mut near, pairs)?;
                if items.len() > FEW && pairs.len() == known {
                    self.allowance.miss(tried)?;
                }
            } else if steps + TEST * near.len() > CROWDED * items.len() {
                return Ok(false);
            }
        }
        self.test(&mut near, pairs)?;
        Ok(true)
    }

    /// Empties a list of pairs of triangles, and keeps those in contact.
    fn test(&self, near: &mut Pairs, pairs: &mut Pairs) -> Result<(), Stop> {
        let (surface, counted) = (self.surface, pairs.len());
        for same in near.chunk_by(|a, b| a[0] == b[0]) {
            let host = surface.host(same[0][0]);
            let plane = surface.space.gauge(Plane::Of(host.corners));
            for &[own, other] in same {
                if are_in_contact(&surface.space, host, &plane, surface.host(other)) {
                    pairs.push([own.min(other), own.max(other)]);
                }
            }
        }
        near.clear();
        self.allowance.spend(pairs.len() - counted)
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
        flat.sort_by_cached_key(|&item| self.label(item));
        [below, above, flat]
    }
}

/// Names an edge, either way round, by a number that no chart has.
#[inline]
fn name_of([a, b]: [u32; 2]) -> u64 {
    u64::from(a.max(b)) << 32 | u64::from(a.min(b))
}
