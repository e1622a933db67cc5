//! Caps over holes: their shape, their area, and how much they leave in doubt.

use std::cmp::Reverse;

use chainvol_numeric::dense::{dot, norm};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::findings::Hole;
use super::holes::{RimRidge, cone, group, vertices_of};
use super::mesh::Mesh;
use super::pile::Pile;
use crate::spatial::geometry::{Bounds, Span, cross, difference};
use crate::spatial::triangulation::fill;

/// A rim is flat if it leaves its plane by less than this share of its width.
const FLAT: f64 = 1e-6;

/// The fitted plane of a rim that is exactly flat misses it by less than this share of its width.
const ROUNDING: f64 = 1e-12;

/// A flat rim of up to this many edges is covered without a new vertex, even where a cone would do.
const FEW: usize = 64;

/// Normals count this much more than places in the tree of caps, since large caps all overlap.
const WEIGHT: f64 = 1e3;

/// Fewer caps than this are not worth a second thread.
const TASK: usize = 256;

/// A way to close a hole.
pub(super) struct Cap {
    pub(super) hole: Hole,
    vertices: Vec<u32>,
    /// Its facets, unless it is a cone to the mean of the vertices.
    facets: Option<Vec<u32>>,
    centre: Vec<f64>,
    bounds: Bounds,
    /// The normal of the plane that fits the rim best, and how far the rim leaves that plane.
    normal: Vec<f64>,
    height: f64,
    flat: bool,
    area: f64,
}

impl Cap {
    pub(super) fn plan(mesh: &Mesh<'_>, hole: &[RimRidge]) -> Self {
        let n = mesh.dimension;
        let vertices = vertices_of(hole);
        let centre = mesh.mean_of(&vertices);
        let bounds = Bounds::of(n, mesh.points_of(&vertices));
        let width = bounds.diagonal();
        let mut spread = DMatrix::<f64>::zeros(n, n);
        for point in mesh.points_of(&vertices) {
            let offset =
                DVector::from_vec(difference(point, &centre)) / width.max(f64::MIN_POSITIVE);
            spread.ger(1.0, &offset, &offset, 1.0);
        }
        let axes = spread.symmetric_eigen();
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&a, &b| axes.eigenvalues[a].total_cmp(&axes.eigenvalues[b]));
        let axis = |rank: usize| axes.eigenvectors.column(order[rank]).as_slice().to_vec();
        let normal = axis(0);
        let height = greatest_height(mesh.points_of(&vertices), &centre, &normal);
        let flat = height <= FLAT * width;
        let facets = match n {
            _ if vertices.len() == n => Some(cone(hole, vertices[0])),
            3 => triangulate(mesh, hole, &centre, [axis(1), axis(2)], flat),
            _ => None,
        };
        let measure = |apex: &[f64], base| Span::of(mesh.points_of(base).chain([apex])).measure();
        let area = match &facets {
            Some(facets) => {
                let facets = facets.chunks_exact(n);
                facets.map(|f| measure(mesh.point(f[0]), &f[1..])).sum()
            }
            None => hole.iter().map(|r| measure(&centre, &r.vertices)).sum(),
        };
        let corners = hole
            .iter()
            .flat_map(|ridge| mesh.points_of(&ridge.vertices));
        let hole = Hole {
            face: mesh.face_of(hole.iter().map(|r| r.facet).min().unwrap_or(0)),
            ridges: hole.len(),
            width: mesh.true_measure(width, 1),
            area: mesh.true_measure(area, n - 1),
            centre: mesh.true_position(&centre),
            corners: corners
                .flat_map(|point| mesh.true_position(point))
                .collect(),
            surplus: hole.iter().all(|ridge| ridge.crowded),
        };
        Self {
            hole,
            vertices,
            facets,
            centre,
            bounds,
            normal,
            height,
            flat,
            area,
        }
    }

    /// Returns how much volume another cap, no further from flat than the rim is, could add or
    /// take away.
    pub(super) fn doubt(&self) -> f64 {
        if self.height <= ROUNDING * self.bounds.diagonal() {
            return 0.0;
        }
        self.height * self.area
    }

    /// Returns whether some points stay between the two planes that hold the rim.
    pub(super) fn spans<'p>(&self, points: impl Iterator<Item = &'p [f64]>) -> bool {
        greatest_height(points, &self.centre, &self.normal) <= 1.01 * self.height
    }

    /// Returns whether another rim lies in this one's plane and bounding box.
    fn holds(&self, mesh: &Mesh<'_>, other: &Self) -> bool {
        let (margin, points) = (
            FLAT * self.bounds.diagonal(),
            mesh.points_of(&other.vertices),
        );
        self.bounds.contains(&other.bounds, margin)
            && greatest_height(points, &self.centre, &self.normal) <= margin
    }

    /// Adds the cap to the mesh, a flat one as one face. Returns how far rounding may have put a
    /// new vertex from its place.
    fn add_to(&self, mesh: &mut Mesh<'_>, hole: &[RimRidge]) -> f64 {
        let (facets, rounding) = match &self.facets {
            Some(facets) => (facets.clone(), 0.0),
            None => {
                let place = norm(&self.hole.centre);
                let sum = self.hole.width * (self.vertices.len() + 2) as f64;
                let apex = mesh.add_mean(self.vertices.clone());
                (cone(hole, apex), (f64::EPSILON * (place + sum)).next_up())
            }
        };
        let each = if self.flat {
            facets.len()
        } else {
            mesh.dimension
        };
        facets.chunks(each).for_each(|face| mesh.add_face(face));
        rounding
    }
}

fn greatest_height<'p>(
    points: impl Iterator<Item = &'p [f64]>,
    centre: &[f64],
    normal: &[f64],
) -> f64 {
    let height = |point: &[f64]| {
        (0..point.len())
            .map(|k| (point[k] - centre[k]) * normal[k])
            .sum()
    };
    points.map(height).map(f64::abs).fold(0.0, f64::max)
}

/// Covers a 3D loop with triangles on its own vertices, from its shadow on a
/// plane. Returns `None` where a cone to the centre does as well, or the shadow crosses itself.
fn triangulate(
    mesh: &Mesh<'_>,
    hole: &[RimRidge],
    centre: &[f64],
    plane: [Vec<f64>; 2],
    flat: bool,
) -> Option<Vec<u32>> {
    let project = |vertex: u32| {
        let offset = difference(mesh.point(vertex), centre);
        [dot(&offset, &plane[0]), dot(&offset, &plane[1])]
    };
    let corner = |(edge, next): (&RimRidge, &RimRidge)| {
        let vertex = edge.vertices[usize::from(next.vertices.contains(&edge.vertices[1]))];
        (vertex, project(vertex))
    };
    let mut ring: Vec<_> = hole
        .iter()
        .zip(hole.iter().cycle().skip(1))
        .map(corner)
        .collect();
    // A cap runs against the rim.
    if (ring[0].0 == hole[0].vertices[1]) == hole[0].positive {
        ring.reverse();
    }
    let sectors = ring.iter().zip(ring.iter().cycle().skip(1));
    let sectors: Vec<f64> = sectors.map(|(a, b)| cross([0.0; 2], a.1, b.1)).collect();
    let area: f64 = sectors.iter().sum();
    let is_star = sectors.iter().all(|sector| sector * area > 0.0);
    if is_star && !(flat && ring.len() <= FEW) {
        return None;
    }
    let next = ring.iter().cycle().skip(1);
    let edges: Vec<[u32; 2]> = ring.iter().zip(next).map(|(a, b)| [a.0, b.0]).collect();
    // Leaving out an axis rounds nothing, so points in a line stay in one.
    let steepness = |&k: &usize| (plane[0][k].powi(2) + plane[1][k].powi(2)).to_bits();
    let axis = (0..3).min_by_key(steepness)?;
    let shadow = |vertex| match flat {
        true => [1, 2].map(|k| mesh.point(vertex)[(axis + k) % 3]),
        false => project(vertex),
    };
    fill(&edges, shadow, &mesh.progress).map(Vec::into_flattened)
}

/// Plans a cap for every hole of a rim, and returns what `keep` makes of each.
fn plan_all<R: Send>(
    mesh: &Mesh<'_>,
    rim: &[RimRidge],
    keep: impl Fn(Cap, Vec<RimRidge>) -> R + Sync,
) -> Vec<R> {
    let holes = group(mesh, rim);
    mesh.progress.begin(holes.len() as u64);
    let holes = holes
        .into_par_iter()
        .with_min_len(TASK)
        .filter(|_| mesh.goes_on());
    holes
        .map(|hole| keep(Cap::plan(mesh, &hole), hole))
        .collect()
}

/// Caps every hole of a rim, the widest first. Returns each cap after its first facet, in the order
/// of the rim, and how far rounding may have put a new vertex from its place.
///
/// A flat cap that lies within another joins that one's face. Where a ring-shaped face is
/// missing, the two will point opposite ways, and their face then has the ring's area.
pub(super) fn add_all(mesh: &mut Mesh<'_>, rim: &[RimRidge]) -> (Pile<Vec<(u32, Cap)>>, f64) {
    // The caps are never moved: freeing many in a new order takes too long to wait for on Ctrl-C.
    let planned = plan_all(mesh, rim, |cap, hole| ((0, cap), hole));
    let (caps, holes): (Vec<(u32, Cap)>, Vec<_>) = planned.into_iter().unzip();
    let mut caps = Pile::new(caps, &mesh.progress);
    let holes = Pile::new(holes, &mesh.progress);
    let mut widest_first: Vec<usize> = (0..caps.len()).collect();
    // Widths are not negative, so their bits are in their order.
    widest_first.sort_by_cached_key(|&at| Reverse(caps[at].1.hole.width.to_bits()));
    let ranked: Vec<&Cap> = widest_first.iter().map(|&at| &caps[at].1).collect();
    let mut order: Vec<(u32, u32)> = hosts(mesh, &ranked).into_iter().zip(0..).collect();
    order.sort_unstable();
    let mut rounding = 0.0f64;
    mesh.progress.begin(order.len() as u64);
    for (host, rank) in order {
        if !mesh.goes_on() {
            break;
        }
        let at = widest_first[rank as usize];
        caps[at].0 = mesh.facet_count() as u32;
        rounding = rounding.max(caps[at].1.add_to(mesh, &holes[at]));
        if host != rank {
            mesh.join_last_faces();
        }
    }
    (caps, rounding)
}

/// Takes caps with the widest first, and returns for each the outermost that holds it, or itself.
fn hosts(mesh: &Mesh<'_>, caps: &[&Cap]) -> Vec<u32> {
    let n = mesh.dimension;
    let size = caps.first().map_or(0.0, |widest| widest.bounds.diagonal());
    // A cap is filed by its box and its normal, taken without signs and scaled to match.
    let add_key = |keys: &mut Vec<f64>, cap: &Cap, point: &[f64]| {
        keys.extend(point);
        keys.extend(cap.normal.iter().map(|x| WEIGHT * size * x.abs()));
    };
    let (mut keys, mut flat) = (Vec::with_capacity(4 * n * caps.len()), Vec::new());
    mesh.progress.begin(2 * caps.len() as u64);
    for (number, cap) in (0..).zip(caps).take_while(|_| mesh.goes_on()) {
        add_key(&mut keys, cap, cap.bounds.low());
        add_key(&mut keys, cap, cap.bounds.high());
        flat.extend(cap.flat.then_some(number));
    }
    let tree = mesh.tree(2 * n, flat.iter().copied(), |number| {
        keys[4 * n * number as usize..][..4 * n].chunks_exact(2 * n)
    });
    let (mut hosts, mut key) = (Vec::from_iter(0..caps.len() as u32), Vec::new());
    for inner in flat.into_iter().take_while(|_| mesh.goes_on()) {
        let cap = caps[inner as usize];
        key.clear();
        add_key(&mut key, cap, &cap.centre);
        let width = cap.bounds.diagonal();
        // Within the plane of another, it tilts by at most that one's margin over its own least width.
        let tilt = 8.0 * FLAT * size * width.powi(n as i32 - 2) / cap.area;
        let margins = [FLAT * width, WEIGHT * size * (tilt + FLAT).min(1.0)];
        let near = |low: &[f64], high: &[f64]| {
            (0..2 * n)
                .all(|k| low[k] - margins[k / n] <= key[k] && key[k] <= high[k] + margins[k / n])
        };
        tree.any(near, |outer| {
            let holds = outer < inner && caps[outer as usize].holds(mesh, cap);
            if holds {
                hosts[inner as usize] = hosts[outer as usize];
            }
            holds
        });
    }
    hosts
}

/// Describes the holes of a rim, the widest first.
pub(super) fn describe(mesh: &Mesh<'_>, rim: &[RimRidge]) -> Vec<Hole> {
    let mut holes = plan_all(mesh, rim, |cap, _| cap.hole);
    widest_first(&mut holes);
    holes
}

pub(super) fn widest_first(holes: &mut [Hole]) {
    holes.sort_by_cached_key(|hole| (Reverse(hole.width.to_bits()), hole.face));
}
