//! Parts of a surface that cannot meet themselves, after Volino and Magnenat-Thalmann (Computer
//! Graphics Forum 13, 1994).
//!
//! A *chart* is a connected set of triangles that all face along one axis. Its shadow covers each
//! point as often as its border winds round it. So if the border's loops are simple, and only one
//! runs anticlockwise, no two of its triangles overlap.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::fans::{plain_vertices, valences};
use super::rings::simple_loops;
use super::surface::{Facing, Surface};
use super::tasks::{TASK, both, in_stretches, zeroed};
use super::twins::{Half, Twins, next};
use crate::{Cancelled, Progress};

/// A chart of fewer triangles than this saves less than its test costs.
const SMALL: usize = 4;

/// A chart takes in triangles whose normals have this much along its axis. With much less, the charts
/// of a bumpy surface spread until they hide parts of themselves.
const STEEPEST: i32 = Facing::UNIT as i32 * 6 / 7;

/// It does not grow across a crease, where the normals' product is less than this: from 55° to 80°.
/// The faces of a machined part would hide each other.
const CREASE: i32 = (Facing::UNIT as i32).pow(2) * 3 / 5;

/// What is known of a surface before any two triangles are compared.
pub(super) struct Charts {
    /// The triangles that are not void, chart after chart. Neighbours in it lie near each other.
    pub(super) order: Vec<u32>,
    /// For each of those, in rising order, a label. Triangles of one label are not in contact.
    pub(super) labels: Vec<u32>,
    /// Nor are those that share a vertex which is marked here.
    pub(super) is_plain: Vec<bool>,
}

/// Charts that have not been tested yet.
struct Grown {
    order: Vec<u32>,
    /// For each triangle, the number of its chart, from 1.
    owners: Vec<u32>,
    /// The halves at which growth stopped. They include the borders.
    stops: Vec<Half>,
    /// Each chart's places in `order` and in `stops`.
    charts: Vec<[Range<usize>; 2]>,
}

/// Follows the borders of charts.
struct Borders<'a> {
    surface: &'a Surface<'a>,
    twins: &'a Twins,
    owners: &'a [u32],
    progress: &'a Progress,
    is_walked: Vec<AtomicBool>,
    /// For each vertex that has triangles of two labels, 1 more than a half that starts there.
    exits: Vec<AtomicU32>,
}

impl Charts {
    pub(super) fn of(
        surface: &Surface<'_>,
        twins: &Twins,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let count = surface.triangles.len();
        let (grown, valences) = both(
            count,
            || Grown::of(surface, twins, progress),
            || valences(surface),
        );
        let Grown {
            order,
            owners,
            stops,
            charts,
        } = grown?;
        let borders = Borders {
            surface,
            twins,
            owners: &owners,
            progress,
            is_walked: zeroed(3 * count, AtomicBool::new),
            exits: zeroed(valences.len(), AtomicU32::new),
        };
        let from = |at: usize| charts.partition_point(|[places, _]| places.start < at);
        let verdicts = in_stretches(order.len(), progress, |stretch| {
            let mut walk = Vec::new();
            let verdict = |[places, ends]: &[Range<usize>; 2]| {
                let (chart, stops) = (&order[places.clone()], &stops[ends.clone()]);
                let is_embedded =
                    chart.len() >= SMALL && borders.wind_once(chart[0], stops, &mut walk);
                if !is_embedded {
                    let halves = chart.iter().flat_map(|&t| 3 * t..3 * t + 3);
                    halves.for_each(|half| _ = borders.leave_by(half));
                }
                is_embedded
            };
            charts[from(stretch.start)..from(stretch.end)]
                .iter()
                .map(verdict)
                .collect::<Vec<_>>()
        })?;
        let exit = |vertex: usize| borders.exits[vertex].load(Relaxed).checked_sub(1);
        let is_plain = plain_vertices(surface, twins, &valences, exit, progress)?;
        let mut labels = owners;
        labels.clear();
        for ([places, _], is_embedded) in charts.into_iter().zip(verdicts.concat()) {
            match is_embedded {
                true => labels.resize(places.end, places.start as u32),
                false => labels.extend(places.start as u32..places.end as u32),
            }
        }
        Ok(Self {
            order,
            labels,
            is_plain,
        })
    }
}

impl Grown {
    /// Each chart grows depth first, and so along a strip from one end. Nothing branches on the
    /// mesh: a list's next place is always written, and kept if its length moves on.
    fn of(surface: &Surface<'_>, twins: &Twins, progress: &Progress) -> Result<Self, Cancelled> {
        let count = surface.triangles.len();
        let (mut order, mut charts) = (Vec::with_capacity(count), Vec::new());
        let (mut owners, mut stack) = (vec![0; count], vec![0; count + 1]);
        let (mut stops, mut stopped) = (vec![0; 3 * count], 0);
        let normal = |triangle: u32| {
            let [x, y, z] = surface.facings[triangle as usize].normal;
            [i32::from(x), i32::from(y), i32::from(z)]
        };
        progress.begin(count as u64);
        for seed in 0..count as u32 {
            if owners[seed as usize] != 0 || surface.is_void(seed) {
                continue;
            }
            let (host, number) = (surface.host(seed), charts.len() as u32 + 1);
            let (first, first_stop, mut height) = (order.len(), stopped, 1);
            (stack[0], owners[seed as usize]) = (seed, number);
            while height > 0 {
                height -= 1;
                let (triangle, own) = (stack[height], normal(stack[height]));
                order.push(triangle);
                for (half, other) in (3 * triangle..).zip(twins.neighbours(triangle)) {
                    let (owner, theirs) = (&mut owners[other as usize], normal(other));
                    let is_smooth =
                        own[0] * theirs[0] + own[1] * theirs[1] + own[2] * theirs[2] > CREASE;
                    let suits = host.facing * theirs[usize::from(host.axis)] > STEEPEST;
                    let is_new = (*owner == 0) & is_smooth & suits;
                    *owner = select_unpredictable(is_new, number, *owner);
                    (stack[height], stops[stopped]) = (other, half);
                    height += usize::from(is_new);
                    stopped += usize::from((*owner != number) | (other == triangle));
                }
                if order.len() % TASK == 0 {
                    progress.advance(TASK as u64)?;
                }
            }
            charts.push([first..order.len(), first_stop..stopped]);
        }
        Ok(Self {
            order,
            owners,
            stops,
            charts,
        })
    }
}

impl Borders<'_> {
    /// Returns the vertex where a half starts, and notes that it is on a border.
    #[inline]
    fn leave_by(&self, half: Half) -> u32 {
        let vertex = self.surface.triangles.as_flattened()[half as usize];
        self.exits[vertex as usize].store(half + 1, Relaxed);
        vertex
    }

    /// Returns whether the border of a seed's chart is proved to wind at most once round any point.
    fn wind_once(&self, seed: u32, stops: &[Half], walk: &mut Vec<u32>) -> bool {
        let (host, number) = (self.surface.host(seed), self.owners[seed as usize]);
        let inner_twin = |half: Half| {
            let twin = self.twins.across(half);
            ((twin != half) & (self.owners[twin as usize / 3] == number)).then_some(twin)
        };
        let is_walked = |half: Half| &self.is_walked[half as usize];
        let mut outlines = 0;
        for &first in stops {
            if is_walked(first).load(Relaxed) || inner_twin(first).is_some() {
                continue;
            }
            let mut half = first;
            walk.clear();
            while walk.is_empty() || half != first {
                is_walked(half).store(true, Relaxed);
                walk.push(self.leave_by(half));
                half = next(half);
                while let Some(twin) = inner_twin(half) {
                    half = next(twin);
                }
            }
            match simple_loops(&self.surface.space, host.axis, walk, self.progress) {
                Some(counts) => outlines += counts[usize::from(host.facing > 0)],
                None => return false,
            }
        }
        outlines == 1
    }
}
