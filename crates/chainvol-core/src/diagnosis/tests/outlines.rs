use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed, TestRng};

use super::Scene;
use crate::Overlap;
use crate::spatial::geometry::cross;

fn rectangle([x, y]: [f64; 2], [width, height]: [f64; 2]) -> Scene {
    Scene::ring(&[
        [x, y],
        [x + width, y],
        [x + width, y + height],
        [x, y + height],
    ])
}

#[test]
fn a_crossing_has_its_edges_and_its_place() {
    let bow_tie = Scene::ring(&[[0., 0.], [4., 0.], [1., 3.], [3., 3.]]);
    let Some(Overlap::Crossing { faces, at }) = bow_tie.check().unwrap().overlap else {
        panic!("no crossing");
    };
    assert_eq!(faces, [1, 3]);
    assert!((at[0] - 2.0).abs() < 1e-12 && (at[1] - 2.0).abs() < 1e-12);
}

#[test]
fn crossings_at_vertices_and_along_edges_are_found() {
    let at_a_vertex = Scene::ring(&[[0., 0.], [4., 0.], [2., 2.], [1., 3.], [3., 3.], [2., 2.]]);
    let vertex_on_edge = Scene::ring(&[[0., 0.], [4., 0.], [2., 2.], [1., 3.], [3., 3.]]);
    let side_by_side = rectangle([0., 0.], [2., 1.]).with(rectangle([1., 0.], [2., 1.]));
    let lobes_abreast = Scene::ring(&[[2., 1.], [0., 0.], [2., 0.], [2., 2.], [3., 0.]]);
    let pentagram: Vec<_> = (0..5)
        .map(|i| (f64::from(i) * 2.513).sin_cos().into())
        .collect();
    for scene in [
        at_a_vertex,
        vertex_on_edge,
        side_by_side,
        lobes_abreast,
        Scene::ring(&pentagram),
    ] {
        assert!(scene.check().unwrap().overlap.is_some(), "{scene:?}");
    }
}

#[test]
fn bricks_that_share_borders_are_sound() {
    let brick = |i: u32| {
        rectangle(
            [f64::from(2 * (i % 20) + i / 20 % 2), f64::from(i / 20)],
            [2., 1.],
        )
    };
    let wall = (0..400).map(brick).reduce(Scene::with).unwrap();
    wall.assert_sound(800.0);
    wall.tilted().assert_sound(800.0);
}

#[test]
fn one_crossing_in_a_long_comb_is_found() {
    let tooth = |i: u32| [[0.0, f64::from(i)], [5000.0, f64::from(i) + 0.5]];
    let mut corners: Vec<[f64; 2]> = (0..2000).flat_map(tooth).collect();
    corners.extend([[0.0, 2000.0], [-1.0, 2000.0], [-1.0, 0.0]]);
    Scene::ring(&corners).assert_sound(2000.0 * 2501.0);
    corners[1501][1] += 1.5;
    assert!(Scene::ring(&corners).check().unwrap().overlap.is_some());
}

/// The winding numbers at the points of a fine grid, by counting edges to the right of each.
fn windings(corners: &[[f64; 2]]) -> Vec<i32> {
    let at = |i: u32| {
        let (x, y) = (
            f64::from(i % 160) / 40.0 + 0.003_1,
            f64::from(i / 160) / 40.0 + 0.001_7,
        );
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let met = edges.filter(|(a, b)| (a[1] < y) != (b[1] < y));
        let right = met.filter(|(a, b)| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > x);
        right.map(|(a, b)| if a[1] < b[1] { 1 } else { -1 }).sum()
    };
    (0..160 * 160).map(at).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_ring_overlaps_when_its_winding_numbers_do(corners in prop::collection::vec([0..4u8, 0..4u8], 3..8)) {
        let corners: Vec<[f64; 2]> = corners.iter().map(|c| c.map(f64::from)).collect();
        let windings = windings(&corners);
        let range = windings.iter().max().unwrap() - windings.iter().min().unwrap();
        let overlap = Scene::ring(&corners).check().unwrap().overlap;
        // A spike of no width can cross an edge and change no winding number.
        let edges: Vec<_> = corners.iter().zip(corners.iter().cycle().skip(1)).collect();
        let parts = |i: usize, j: usize| {
            let ((a, b), (p, q)) = (edges[i], edges[j]);
            cross(*a, *b, *p) * cross(*a, *b, *q) < 0.0
        };
        let crosses = (0..edges.len()).any(|i| (0..i).any(|j| parts(i, j) && parts(j, i)));
        prop_assert!(overlap.is_some() == (range > 1) || (crosses && range <= 1));
    }
}

type Edge = [[f64; 2]; 2];

/// Returns the least and the greatest winding number of edges on a grid, unless two of them cross.
/// Between two lines of the grid they then keep their order.
fn winding_range(edges: &[Edge]) -> Option<[i32; 2]> {
    let parts = |[a, b]: Edge, [p, q]: Edge| cross(a, b, p) * cross(a, b, q) < 0.0;
    if edges
        .iter()
        .any(|&e| edges.iter().any(|&f| parts(e, f) && parts(f, e)))
    {
        return None;
    }
    let mut range = [0, 0];
    for x in (0..8).map(|column| f64::from(column) + 0.5) {
        let met = edges.iter().filter(|[a, b]| (a[0] < x) != (b[0] < x));
        let meet = |[a, b]: &Edge| {
            let y = (a[1] * (b[0] - x) + b[1] * (x - a[0])) / (b[0] - a[0]);
            (y + 0.0, if a[0] < b[0] { 1 } else { -1 })
        };
        let mut steps: Vec<(f64, i32)> = met.map(meet).collect();
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut winding = 0;
        for level in steps.chunk_by(|a, b| a.0 == b.0) {
            winding += level.iter().map(|step| step.1).sum::<i32>();
            range = [range[0].min(winding), range[1].max(winding)];
        }
    }
    Some(range)
}

/// Rings on a small grid share borders, touch, nest and double back in every way.
#[test]
fn rings_are_sound_just_when_their_winding_numbers_are_a_bodys() {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (mut sound, mut unsound) = (0, 0);
    for _ in 0..4000 {
        let side = 3 + rng.next_u32() % 3;
        let mut below = |limit: u32| rng.next_u32() % limit;
        let mut scene = Scene::ring(&[]);
        for _ in 0..2 + below(3) {
            let corners = 2 + below(4);
            let corners: Vec<_> = (0..corners)
                .map(|_| [below(side), below(side)].map(f64::from))
                .collect();
            scene = scene.with(match corners[..] {
                [a, b] => rectangle(a, [b[0] - a[0], b[1] - a[1]]),
                _ => Scene::ring(&corners),
            });
        }
        let edge = |ends: &Vec<Vec<f64>>| [0, 1].map(|k| [ends[k][0], ends[k][1]]);
        let edges: Vec<Edge> = scene.facets.iter().map(edge).collect();
        let Some([least, most]) = winding_range(&edges) else {
            continue;
        };
        let passes = scene.check().is_ok_and(|checked| checked.overlap.is_none());
        assert_eq!(passes, most - least <= 1, "{edges:?}");
        if passes {
            assert!(scene.repair().unwrap().changes.is_empty(), "{edges:?}");
            sound += 1;
        } else {
            unsound += 1;
        }
    }
    assert!(sound > 100 && unsound > 100);
}

#[test]
fn edges_that_lie_on_one_another_neither_hide_a_fault_nor_make_one() {
    let opposed = Scene::ring(&[[0., 2.], [1., 0.], [0., 3.], [0., 1.]])
        .with(Scene::ring(&[[1., 1.], [2., 3.], [3., 1.]]))
        .with(rectangle([0., 0.], [3., 0.]));
    assert!(
        !opposed
            .check()
            .is_ok_and(|checked| checked.overlap.is_none())
    );
    rectangle([0., 2.], [2., -2.])
        .with(Scene::ring(&[
            [1., 1.],
            [1., 1.],
            [0., 2.],
            [2., 0.],
            [2., 1.],
        ]))
        .with(rectangle([2., 2.], [-2., -2.]))
        .with(Scene::ring(&[
            [0., 2.],
            [0., 1.],
            [0., 0.],
            [2., 0.],
            [1., 1.],
        ]))
        .assert_sound(2.5);
}
