//! Groups facets into connected pieces, and finds which way each must face to suit the others.
//!
//! Two facets that are alone on a ridge belong together. Where more meet, at a *junction*, they
//! are paired off so that bodies which only touch stay apart.

use std::borrow::Cow;
use std::f64::consts::TAU;

use chainvol_numeric::dense::{dot, solve};
use rayon::prelude::*;

use super::mesh::Mesh;
use crate::spatial::geometry::{Span, difference};
use crate::topology::forest::Forest;
use crate::topology::ridges::{Side, excess};
use crate::topology::runs;

/// Facets closer than this angle, in radians, lie on one another. Coordinates of 7 digits tilt a
/// facet by about this much if it is 1e-4 of its distance from the origin.
const COINCIDENT: f64 = 1e-3;

/// Vertices in one task.
const TASK: usize = 1 << 13;

/// Facets joined wherever the indices alone decide, and the junctions that are left.
pub(super) struct Pieces {
    pub(super) forest: Forest,
    pub(super) junctions: Vec<Vec<Side>>,
    /// The first facet of a piece that has only one side.
    pub(super) one_sided: Option<u32>,
}

/// Takes out each group of sides that `cancels` accepts, among those with the same `key`.
fn drop_groups<K: Ord>(
    sides: &mut Vec<Side>,
    key: impl Fn(&Side) -> K,
    cancels: impl Fn(&[Side]) -> bool,
) {
    sides.sort_by_key(&key);
    let groups = sides.chunk_by(|a, b| key(a) == key(b));
    *sides = groups.filter(|g| !cancels(g)).flatten().copied().collect();
}

/// Joins what runs of triangles can, and returns the facets that still have ridges to match.
/// `None` stands for all: in a small mesh, or one in no order, that is less work.
fn left_by_runs(mesh: &Mesh<'_>, forest: &Forest) -> Option<Vec<u32>> {
    if mesh.dimension != 3 || mesh.facet_count() <= runs::RUN {
        return None;
    }
    let triangles = mesh.indices.as_chunks().0;
    let left = runs::join(forest, mesh.vertex_count(), triangles, runs::RUN);
    (left.len() < triangles.len() / 2).then_some(left)
}

impl Pieces {
    pub(super) fn of(mesh: &Mesh<'_>) -> Self {
        let mut pieces = Self::by_pairs(mesh, &|_| false);
        pieces.settle_easy_junctions(mesh);
        pieces
    }

    /// Leaves every junction as it is. Two facets that disagree stay apart if `is_torn` says so of
    /// one's side.
    pub(super) fn by_pairs(mesh: &Mesh<'_>, is_torn: &(dyn Fn(Side) -> bool + Sync)) -> Self {
        let vertices = mesh.vertex_count();
        let forest = Forest::new(mesh.facet_count());
        let left = left_by_runs(mesh, &forest);
        let indices: Cow<'_, [u32]> = match &left {
            Some(left) => left.iter().flat_map(|&f| mesh.facet(f)).copied().collect(),
            None => Cow::Borrowed(&mesh.indices),
        };
        let in_mesh = |&side: &Side| Side {
            facet: left
                .as_ref()
                .map_or(side.facet, |left| left[side.facet as usize]),
            ..side
        };
        let ridges = mesh.ridges_of(&indices);
        mesh.progress.begin(vertices.div_ceil(TASK) as u64);
        let task = |task: usize| {
            let (mut junctions, mut twisted) = (Vec::new(), Vec::new());
            if !mesh.goes_on() {
                return (junctions, twisted);
            }
            ridges.for_each_at(
                task * TASK..vertices.min((task + 1) * TASK),
                |sides| match sides {
                    [_] => {}
                    [a, b] if a.positive == b.positive && is_torn(in_mesh(a)) => {}
                    [a, b] if forest.pair(in_mesh(a), in_mesh(b)) => {}
                    [a, _] => twisted.push(in_mesh(a).facet),
                    _ => junctions.push(sides.iter().map(in_mesh).collect::<Vec<_>>()),
                },
            );
            (junctions, twisted)
        };
        let (junctions, twisted): (Vec<_>, Vec<_>) = match vertices.div_ceil(TASK) {
            1 => [task(0)].into_iter().unzip(),
            tasks => (0..tasks).into_par_iter().map(task).unzip(),
        };
        let twisted = twisted.iter().flatten();
        Self {
            one_sided: twisted.map(|&facet| forest.find(facet).0).min(),
            junctions: junctions.into_iter().flatten().collect(),
            forest,
        }
    }

    /// The sides of one face, and then those of one piece, may cancel among themselves. Two that
    /// are left over have no choice.
    fn settle_easy_junctions(&mut self, mesh: &Mesh<'_>) {
        let forest = &self.forest;
        let is_open = |sides: &mut Vec<Side>| match sides[..] {
            [] | [_] => false,
            [a, b] => {
                forest.pair(a, b);
                false
            }
            _ => true,
        };
        self.junctions.retain_mut(|sides| {
            let joined = |group: &[Side]| {
                let join = |side: &Side| forest.join(group[0].facet, side.facet, false);
                excess(group) == 0 && group.iter().all(join)
            };
            drop_groups(sides, |side| mesh.face_of(side.facet), joined);
            is_open(sides)
        });
        self.junctions.retain_mut(|sides| {
            let positive = |side: &&Side| side.positive != forest.find(side.facet).1;
            let cancels = |group: &[Side]| 2 * group.iter().filter(positive).count() == group.len();
            drop_groups(sides, |side| forest.find(side.facet).0, cancels);
            is_open(sides)
        });
    }

    pub(super) fn has_junctions(&self) -> bool {
        !self.junctions.is_empty()
    }

    /// For a closed chain: pairs the two facets that hold each wedge of body between them.
    pub(super) fn pair_wedges(&self, mesh: &Mesh<'_>, inside_out: bool) {
        mesh.progress.begin(self.junctions.len() as u64);
        for sides in self.junctions.iter().take_while(|_| mesh.goes_on()) {
            let opens = |side: &Side| side.positive != inside_out;
            let mut round = Vec::new();
            for mut layers in layers_round_ridge(mesh, sides) {
                // Bodies that touch do not overlap, so one ends before the next begins. Layers
                // that face the same way are stacked in the same order at every ridge.
                layers.sort_by_key(|s| (opens(s), i64::from(s.facet) * [-1, 1][opens(s) as usize]));
                round.extend(layers);
            }
            // Match them like brackets, going round twice for those that span the start.
            let (mut open, mut early) = (Vec::new(), Vec::new());
            for side in round {
                if opens(&side) {
                    open.push(side);
                } else if let Some(partner) = open.pop() {
                    self.forest.pair(partner, side);
                } else {
                    early.push(side);
                }
            }
            for (a, b) in open.into_iter().rev().zip(early) {
                self.forest.pair(a, b);
            }
        }
    }

    /// For facets that may face any way: body and void take turns round a ridge, so the facets
    /// must alternate. Two that lie on one another cancel, and drop out.
    pub(super) fn alternate(&self, mesh: &Mesh<'_>) {
        mesh.progress.begin(self.junctions.len() as u64);
        for sides in self.junctions.iter().take_while(|_| mesh.goes_on()) {
            let mut single = Vec::new();
            for layers in layers_round_ridge(mesh, sides) {
                let pairs = layers.chunks_exact(2);
                single.extend(pairs.remainder());
                pairs.for_each(|pair| _ = self.forest.pair(pair[0], pair[1]));
            }
            for pair in single.windows(2) {
                self.forest.pair(pair[0], pair[1]);
            }
        }
    }
}

/// Sorts the sides of a ridge by angle, in groups that lie on one another. Going this way round,
/// a positive side is passed from its outside to its inside.
fn layers_round_ridge(mesh: &Mesh<'_>, sides: &[Side]) -> Vec<Vec<Side>> {
    let ridge = sides[0].ridge(mesh.facet(sides[0].facet));
    let mut span = Span::of(mesh.points_of(&ridge));
    let (x, y) = (span.widen(), span.widen());
    // The inside of a positive side along `x` is towards `y` if det[x, y, edges] < 0. Moving two
    // rows to the end leaves a determinant as it is.
    let turn = -solve(span.basis(), &mut vec![0.0; mesh.dimension]);
    let angle = |side: &Side| {
        let offset = difference(mesh.point(side.opposite), mesh.point(ridge[0]));
        (f64::from(turn) * dot(&offset, &y)).atan2(dot(&offset, &x))
    };
    let mut sorted: Vec<(f64, Side)> = sides.iter().map(|side| (angle(side), *side)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let groups = sorted.chunk_by(|a, b| b.0 - a.0 < COINCIDENT);
    let mut layers: Vec<Vec<Side>> = groups.map(|g| g.iter().map(|s| s.1).collect()).collect();
    if layers.len() > 1 && sorted[0].0 + TAU - sorted[sorted.len() - 1].0 < COINCIDENT {
        let last = layers.pop().unwrap_or_default();
        layers[0].extend(last);
    }
    layers.iter_mut().for_each(|layer| layer.sort_unstable());
    layers
}
