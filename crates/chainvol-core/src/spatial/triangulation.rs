//! Covers a flat region with triangles that do not overlap, however concave it is.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use chainvol_numeric::rounding::{exponent_above, largest, shifted};
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::Progress;

/// So many edges take about a tenth of a second.
const LONG: usize = 20_000;

/// Returns triangles whose boundary is the given directed edges, by a constrained Delaunay
/// triangulation of their shadow. Returns `None` if edges cross or pass through a vertex, or if
/// the winding number inside is not 1 or -1 throughout, or if the work is cancelled.
pub(crate) fn fill(
    edges: &[[u32; 2]],
    shadow: impl Fn(u32) -> [f64; 2],
    progress: &Progress,
) -> Option<Vec<[u32; 3]>> {
    let mut vertices = edges.as_flattened().to_vec();
    vertices.sort_unstable();
    vertices.dedup();
    let rank = |vertex: u32| vertices.partition_point(|&v| v < vertex);
    let edges: Vec<[usize; 2]> = edges.iter().map(|edge| edge.map(rank)).collect();
    // The triangulation takes only moderate sizes, and a power of two rounds nothing.
    let shadows: Vec<[f64; 2]> = vertices.iter().map(|&vertex| shadow(vertex)).collect();
    let exponent = exponent_above(largest(shadows.as_flattened()));
    let points = shadows
        .iter()
        .map(|point| Point2::from(point.map(|x| shifted(x, -exponent))));
    let points: Vec<Point2<f64>> = points.map(spade::mitigate_underflow).collect();
    if edges.len() < LONG {
        return cover(&vertices, points, &edges);
    }
    // The library cannot be interrupted, so it works apart, and is left to finish if nobody waits.
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(cover(&vertices, points, &edges)));
    loop {
        progress.advance(0).ok()?;
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return outcome.ok()?,
        }
    }
}

/// The edges hold places in the two lists.
fn cover(
    vertices: &[u32],
    points: Vec<Point2<f64>>,
    edges: &[[usize; 2]],
) -> Option<Vec<[u32; 3]>> {
    let mut do_cross = false;
    let plane = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
        points,
        edges.to_vec(),
        |_| do_cross = true,
    );
    let plane = plane.ok()?;
    if do_cross || plane.num_vertices() < vertices.len() {
        return None;
    }
    let directed = |&[from, to]: &[usize; 2]| {
        let [from, to] = [from, to].map(FixedVertexHandle::from_index);
        plane.get_edge_from_neighbors(from, to)
    };
    let rim: Vec<_> = edges.iter().map(directed).collect::<Option<_>>()?;
    // The region lies to the left of every edge, or else to the right of every one.
    [false, true].into_iter().find_map(|is_clockwise| {
        let inward = |k: usize| if is_clockwise { rim[k].rev() } else { rim[k] };
        let mut pending: Vec<_> = (0..rim.len()).map(|k| inward(k).face()).collect();
        let (mut is_inside, mut triangles) = (vec![false; plane.num_all_faces()], Vec::new());
        while let Some(face) = pending.pop() {
            if !std::mem::replace(&mut is_inside[face.fix().index()], true) {
                let face = face.as_inner()?;
                let [a, b, c] = face.vertices().map(|v| vertices[v.fix().index()]);
                triangles.push(if is_clockwise { [a, c, b] } else { [a, b, c] });
                let sides = face.adjacent_edges().into_iter();
                let open = sides.filter(|side| !side.is_constraint_edge());
                pending.extend(open.map(|side| side.rev().face()));
            }
        }
        let is_border = |k: usize| !is_inside[inward(k).rev().face().fix().index()];
        let is_once = plane.num_constraints() == rim.len();
        (is_once && (0..rim.len()).all(is_border)).then_some(triangles)
    })
}

#[cfg(test)]
mod tests {
    use super::{LONG, Progress, fill};

    #[test]
    fn a_long_loop_is_filled_unless_the_work_is_cancelled() {
        let count = LONG as u32;
        let edges: Vec<[u32; 2]> = (0..count).map(|k| [k, (k + 1) % count]).collect();
        // A zigzag along the top, and straight back along the bottom.
        let shadow = |k: u32| match k < count / 2 {
            true => [f64::from(k), f64::from(1 + k % 2)],
            false => [f64::from(count - 1 - k), 0.0],
        };
        let progress = Progress::default();
        assert_eq!(fill(&edges, shadow, &progress).unwrap().len(), LONG - 2);
        progress.cancel();
        assert_eq!(fill(&edges, shadow, &progress), None);
    }
}
