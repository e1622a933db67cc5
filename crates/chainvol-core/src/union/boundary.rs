//! The pieces of an arrangement that bound a union, as facets.

use super::options::UnionOptions;
use crate::crossing::{Arrangement, Corner, Host, Plane, Point};
use crate::{Cancelled, Rule};

/// In 3D a body is inside out, rather than cut by a large inward shell, if under this share of it
/// has a positive winding number.
const STRAY: f64 = 0.01;

/// Less than this share of the volume is left out without remark.
const SLIGHT: f64 = 1e-9;

/// Facets on the old vertices and some new ones.
pub(super) struct Boundary {
    pub(super) dimension: usize,
    pub(super) indices: Vec<u32>,
    pub(super) starts: Vec<usize>,
    pub(super) old_vertices: u32,
    pub(super) added: Vec<(Host, Corner)>,
    /// Estimates of the volume that is kept, and of [`Union::left_out`](super::Union::left_out).
    pub(super) volume: f64,
    pub(super) left_out: f64,
    /// How far rounding may have changed the volume and the surface, once that is accounted for.
    pub(super) errors: [f64; 2],
}

/// Returns whether a corner of a piece of a wall is at its foot.
fn is_at_foot(corner: &Corner) -> bool {
    let are_low = |vertices: &[u32]| vertices.iter().all(|vertex| vertex % 2 == 0);
    match corner.point {
        Point::Vertex(vertex) => are_low(&[vertex]),
        Point::Meet([Plane::Along(edge, _), _]) => are_low(&edge),
        _ => false,
    }
}

impl Boundary {
    /// What is left of each of the faces that `starts` gives stays one face, so that the folds of
    /// its fan still cancel.
    pub(super) fn of(
        arrangement: &Arrangement<'_>,
        dimension: usize,
        starts: &[usize],
        options: &UnionOptions,
    ) -> Result<Self, Cancelled> {
        let [above, below] = [1, -1].map(|sign| arrangement.integral(|w| i32::from(sign * w > 0)));
        let is_inside_out = options.is_negative && (dimension == 2 || above <= STRAY * below);
        let (sign, left_out) = if is_inside_out {
            (-1, above)
        } else {
            (1, below)
        };
        let is_left_out = options.rule == Rule::Positive && left_out > SLIGHT * (above + below);
        let left_out = if is_left_out { left_out } else { 0.0 };
        let surface = &arrangement.surface;
        let mut boundary = Self {
            dimension,
            indices: Vec::with_capacity(3 * surface.triangles.len()),
            starts: Vec::new(),
            old_vertices: surface.space.points.len() as u32 >> u32::from(dimension == 2),
            added: Vec::new(),
            volume: above + below - left_out,
            left_out,
            errors: [0.0; 2],
        };
        let mut last_group = None;
        arrangement.for_each_piece(|triangle, corners, sides| {
            let weight = sign * sides.weight(|winding| options.rule.holds(sign * winding).into());
            if weight == 0 {
                return;
            }
            if !starts.is_empty() {
                let face = starts.partition_point(|&start| start <= triangle as usize);
                let group = (!sides.is_shared).then_some((face, weight));
                if group.is_none() || group != last_group {
                    boundary.starts.push(boundary.indices.len() / 3);
                }
                last_group = group;
            }
            boundary.add(surface.host(triangle), corners, weight < 0);
        })?;
        if !starts.is_empty() {
            boundary.starts.push(boundary.indices.len() / 3);
        }
        Ok(boundary)
    }

    fn add(&mut self, host: Host, corners: &[Corner], is_reversed: bool) {
        let directed = |[from, to]: [u32; 2]| if is_reversed { [to, from] } else { [from, to] };
        if self.dimension == 2 {
            let mut edges = corners.iter().zip(corners.iter().cycle().skip(1));
            if let Some((from, to)) = edges.find(|(a, b)| is_at_foot(a) && is_at_foot(b)) {
                let ends = [from, to].map(|corner| self.number(host, corner));
                self.indices.extend(directed(ends));
            }
            return;
        }
        let (first, mut last) = (
            self.number(host, &corners[0]),
            self.number(host, &corners[1]),
        );
        for corner in &corners[2..] {
            let next = self.number(host, corner);
            let [second, third] = directed([last, next]);
            self.indices.extend([first, second, third]);
            last = next;
        }
    }

    #[inline]
    fn number(&mut self, host: Host, corner: &Corner) -> u32 {
        if let Point::Vertex(vertex) = corner.point {
            return vertex >> u32::from(self.dimension == 2);
        }
        self.added.push((host, *corner));
        self.old_vertices + self.added.len() as u32 - 1
    }
}
