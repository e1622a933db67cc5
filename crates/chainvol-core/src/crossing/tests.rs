//! The search beside a trial of all pairs, and winding numbers beside those of single points.

use std::f64::consts::TAU;

use itertools::Itertools;
use proptest::prelude::*;

use super::contact::are_in_contact;
use super::twins::{Twins, next};
use super::{Allowance, Arrangement, Flatness, Plane, Prepared, is_star_shaped, vector_area};
use crate::measure::sum::tests::seeded;
use crate::spatial::Winding;
use crate::{Chain, Progress, shapes};

fn arranged(chain: &Chain<'_>, test: impl FnOnce(&Arrangement<'_>)) {
    let (prepared, progress) = (Prepared::new(chain), Progress::default());
    let allowance = Allowance::new(None, chain.facet_count(), &progress);
    let searched = prepared.search(&[], Flatness::Exact, &allowance).unwrap();
    test(&searched.arrange(&allowance).unwrap());
}

fn assert_all_pairs_are_found(arrangement: &Arrangement<'_>) {
    let surface = &arrangement.surface;
    let meet = |&[a, b]: &[u32; 2]| {
        let plane = surface.space.gauge(Plane::Of(surface.host(a).corners));
        are_in_contact(&surface.space, surface.host(a), &plane, surface.host(b))
    };
    let live: Vec<u32> = surface.live().collect();
    let all: Vec<[u32; 2]> = live.into_iter().array_combinations().filter(meet).collect();
    let is_found = |pair: &[u32; 2]| arrangement.contacts.binary_search(pair).is_ok();
    assert_eq!(
        all.iter().filter(|pair| is_found(pair)).count(),
        arrangement.contacts.len()
    );
    // A pair may be left out only if it touches edge to edge, or a neighbour on the edge that touches
    // stands for it.
    let lies_in = |host: u32, vertex: &u32| {
        surface
            .space
            .side_of(Plane::Of(surface.host(host).corners), *vertex)
            == 0
    };
    let has_stand_in = |a: u32, b: u32| {
        let edge: Vec<u32> = surface
            .host(a)
            .corners
            .into_iter()
            .filter(|v| lies_in(b, v))
            .collect();
        let stands_in = |c: u32| c != a && edge.iter().all(|v| surface.host(c).corners.contains(v));
        let is_met = |c: u32| is_found(&[b.min(c), b.max(c)]);
        let touches = surface
            .host(b)
            .corners
            .iter()
            .filter(|v| lies_in(a, v))
            .count()
            == 2;
        edge.len() == 2 && (touches || surface.live().any(|c| stands_in(c) && is_met(c)))
    };
    for &[a, b] in all.iter().filter(|pair| !is_found(pair)) {
        assert!(has_stand_in(a, b) || has_stand_in(b, a), "{a} and {b}");
    }
}

/// Looks just to each side of every piece that is not a sliver.
fn assert_windings_are_right(chain: &Chain<'_>, arrangement: &Arrangement<'_>) {
    let (winding, mut looks) = (Winding::new(chain), 0);
    arrangement
        .for_each_piece(|_, corners, sides| {
            let area = vector_area(corners);
            let size = chainvol_numeric::dense::norm(&area);
            if size > 1e-3 {
                let weight = |k: usize| (k as f64 + 2.0).sqrt();
                let total: f64 = (0..corners.len()).map(weight).sum();
                let beside = |by: f64| {
                    let along = |axis: usize| {
                        let terms = corners
                            .iter()
                            .enumerate()
                            .map(|(k, c)| weight(k) * c.position[axis]);
                        terms.sum::<f64>() / total + by * area[axis] / size
                    };
                    winding.at(&[0, 1, 2].map(along))
                };
                assert_eq!([sides.front, sides.back], [1e-10, -1e-10].map(beside));
                looks += 1;
            }
        })
        .unwrap();
    assert!(looks > 0);
}

/// Each four points make a tetrahedron, which faces either way.
fn tetrahedra(points: Vec<[f64; 3]>) -> Chain<'static> {
    let faces = [0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3];
    let indices: Vec<u32> = (0..points.len() as u32 / 4)
        .flat_map(|t| faces.map(|v| 4 * t + v))
        .collect();
    Chain::new(3, points.concat(), indices).unwrap()
}

/// Turns a profile of radii and heights about an upright line through `(x, 0)`, and tilts the result.
fn turned(profile: &[[f64; 2]], x: f64) -> (Vec<f64>, Vec<u32>) {
    const SIDES: u32 = 24;
    let (count, mut coordinates, mut indices) = (profile.len() as u32, Vec::new(), Vec::new());
    for (side, (k, &[radius, z])) in (0..SIDES).cartesian_product((0..).zip(profile)) {
        let (sine, cosine) = (TAU * f64::from(side) / f64::from(SIDES)).sin_cos();
        let (x, y) = (x + radius * cosine, radius * sine);
        let (x, z) = (0.6 * x + 0.8 * z, 0.6 * z - 0.8 * x);
        coordinates.extend([0.6 * x + 0.8 * y, 0.6 * y - 0.8 * x, z]);
        let at = |i: u32, j: u32| (side + i) % SIDES * count + (k + j) % count;
        indices.extend([at(0, 0), at(1, 0), at(1, 1), at(0, 0), at(1, 1), at(0, 1)]);
    }
    (coordinates, indices)
}

/// The gap between the two is 0.1.
#[test]
fn a_tilted_sleeve_meets_its_bush_once_it_is_moved_across_the_gap() {
    let bush = [[1., 0.], [4., 0.], [4., 2.], [2., 2.], [2., 20.], [1., 20.]];
    for (shift, meets) in [(0.0, false), (0.09, false), (0.11, true), (1.3, true)] {
        let (mut coordinates, mut indices) = turned(&bush, 0.0);
        let sleeve = turned(&[[0.5, -5.], [0.9, -5.], [0.9, 25.], [0.5, 25.]], shift);
        indices.extend(sleeve.1.iter().map(|v| v + coordinates.len() as u32 / 3));
        coordinates.extend(sleeve.0);
        let chain = Chain::new(3, coordinates, indices).unwrap();
        arranged(&chain, |arrangement| {
            assert_eq!(!arrangement.contacts.is_empty(), meets, "{shift}");
            assert_all_pairs_are_found(arrangement);
            assert_windings_are_right(&chain, arrangement);
        });
    }
}

#[test]
fn a_shell_is_star_shaped_only_if_it_goes_once_round() {
    let (coordinates, indices) = shapes::sphere(3, 2).unwrap().into_chain().into_arrays();
    let is_star = |map: &dyn Fn([f64; 3]) -> [f64; 3], copies: usize| {
        let points = coordinates
            .as_chunks()
            .0
            .iter()
            .flat_map(|&point| map(point));
        let chain = Chain::new(3, points.collect::<Vec<_>>(), indices.repeat(copies));
        is_star_shaped(&chain.unwrap(), &Progress::default()).unwrap()
    };
    let wrapped_twice = |[x, y, z]: [f64; 3]| {
        let (radius, angle) = (x.hypot(y), 2.0 * y.atan2(x));
        [radius * angle.cos(), radius * angle.sin(), z]
    };
    assert!(is_star(&|point| point, 1) && is_star(&|[x, y, z]| [1e6 - x, y, 1e-3 * z], 1));
    assert!(!is_star(&|point| point, 2) && !is_star(&wrapped_twice, 1));
    assert!(!is_star(&|[x, y, _]| [x, y, 0.0], 1));
    assert!(!is_star(
        &|[x, y, z]| [x, y, if z == 1.0 { -2.0 } else { z }],
        1
    ));
}

proptest! {
    #![proptest_config(seeded(200))]

    /// Vertex 0 has many more edges than the others.
    #[test]
    fn twins_are_alone_on_their_edge(
        triangles in prop::collection::vec(prop::array::uniform3((0..24_u32).prop_map(|v| v.saturating_sub(9))), 1..40),
    ) {
        let twins = Twins::of(15, &triangles, &Progress::default()).unwrap();
        let edge = |half: u32| [half, next(half)].map(|at| triangles.as_flattened()[at as usize]);
        let halves = (0..3 * triangles.len() as u32).filter(|half| triangles[*half as usize / 3].iter().all_unique());
        let edges = halves.into_group_map_by(|&half| edge(half).into_iter().sorted().collect_vec());
        for halves in edges.values() {
            let expected = match halves[..] {
                [a, b] if edge(a) != edge(b) => vec![b, a],
                _ => halves.clone(),
            };
            prop_assert_eq!(halves.iter().map(|&half| twins.across(half)).collect_vec(), expected);
        }
        let junctions = edges.values().map(Vec::len).filter(|&sides| sides > 2);
        prop_assert!(twins.junctions.iter().map(Vec::len).sorted().eq(junctions.sorted()));
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Needles along a diagonal have boxes that all overlap, and many planes in common.
    #[test]
    fn needles_on_a_lattice(feet in prop::collection::vec([0..14, 0..14, 0..3], 30..50)) {
        let corners = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 64]];
        let needle = |&[x, y, z]: &[i32; 3]| {
            corners.map(|[i, j, k]| [x + i + k, y + j + k, z + k].map(f64::from))
        };
        let chain = tetrahedra(feet.iter().flat_map(needle).collect());
        arranged(&chain, assert_all_pairs_are_found);
    }

    #[test]
    fn tetrahedra_on_a_small_lattice(points in prop::collection::vec([0..3, 0..3, 0..3], 16..24)) {
        let chain = tetrahedra(points.iter().map(|point| point.map(f64::from)).collect());
        arranged(&chain, |arrangement| {
            assert_all_pairs_are_found(arrangement);
            assert_windings_are_right(&chain, arrangement);
        });
    }

    /// A twist about the axis folds charts over themselves, and a few stray vertices pierce them.
    #[test]
    fn a_crumpled_sphere(wraps in 1..3, strays in prop::collection::vec((0..258_usize, [-1.0..1.0, -1.0..1.0, -1.0..1.0]), 0..3)) {
        let (coordinates, indices) = shapes::sphere(3, 3).unwrap().into_chain().into_arrays();
        let mut points = coordinates.as_chunks::<3>().0.to_vec();
        for [x, y, z] in &mut points {
            let (radius, angle) = (x.hypot(*y), f64::from(wraps) * y.atan2(*x) + *z);
            let lift = 0.1 * *x + 0.03 * *y;
            (*x, *y, *z) = (radius * angle.cos() + lift / 3.0, radius * angle.sin(), *z + lift);
        }
        for (vertex, point) in strays {
            points[vertex] = point;
        }
        let chain = Chain::new(3, points.concat(), indices).unwrap();
        arranged(&chain, |arrangement| {
            assert_all_pairs_are_found(arrangement);
            assert_windings_are_right(&chain, arrangement);
        });
    }
}
