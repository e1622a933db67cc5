//! The search beside a trial of all pairs, and winding numbers beside those of single points.

use itertools::Itertools;
use proptest::prelude::*;

use super::contact::are_in_contact;
use super::{Allowance, Arrangement, Flatness, Plane, Prepared, vector_area};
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
