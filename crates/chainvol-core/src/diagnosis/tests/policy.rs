use super::{Scene, assert_volume};
use crate::{CheckOptions, Fault, Overlap, Patch, SumOptions, shapes};

fn patch(faces: std::ops::Range<usize>) -> Patch {
    Patch {
        face: faces.start,
        members: faces.collect(),
    }
}

fn power(side: f64, n: usize) -> f64 {
    side.powi(n as i32)
}

#[test]
fn cavities_and_islands_are_sound() {
    for n in 2..=5 {
        let hollow = Scene::cube(n, &[0.0], 6.0).with(Scene::cube(n, &[1.0], 4.0).inward());
        let scene = hollow.with(Scene::cube(n, &[2.0], 1.0));
        let volume = power(6.0, n) - power(4.0, n) + 1.0;
        scene.assert_sound(volume);
        scene.clone().tilted().assert_sound(volume);
        let cavities: Vec<bool> = scene.diagnose().shells.iter().map(|s| s.cavity).collect();
        assert_eq!(cavities, [false, true, false]);
        assert_volume(&scene.clone().inward().check().unwrap(), -volume);
        assert!(scene.inward().diagnose().inside_out);
    }
}

#[test]
fn bodies_that_touch_are_sound_unless_one_is_inward() {
    for n in 2..=4 {
        for (low, side) in [
            (&[2.0][..], 2.0),
            (&[2.0, 2.0, 0.0], 2.0),
            (&[2.0, 0.0], 2.0),
            (&[2.0, 0.5], 1.0),
            (&[2.0, 0.0], 1.0),
        ] {
            let (first, second) = (Scene::cube(n, &[0.0], 2.0), Scene::cube(n, low, side));
            let volume = power(2.0, n) + power(side, n);
            for tilt in [std::convert::identity, Scene::tilted] {
                let both = tilt(first.clone().with(second.clone()));
                both.assert_sound(volume);
                assert_eq!(both.diagnose().shells.len(), 2, "{n}D, {low:?}");
                assert_volume(&both.inward().check().unwrap(), -volume);
                let mixed = tilt(first.clone().with(second.clone().inward()));
                let outcome = mixed.check().map(|checked| checked.overlap);
                // In 2D, two loops that follow one another at a vertex are a figure of eight.
                let is_eight = n == 2 && matches!(outcome, Ok(Some(_)));
                assert!(
                    is_eight || matches!(outcome, Err(Fault::Misoriented(_))),
                    "{n}D, {low:?}"
                );
                mixed.assert_repairs_to(volume);
            }
        }
    }
}

#[test]
fn a_spike_on_an_edge_of_a_large_mesh_is_its_own_shell_wherever_it_is_listed() {
    let ball = Scene::of(&crate::shapes::sphere(3, 5).unwrap());
    let [a, b, c] = <[_; 3]>::try_from(ball.facets[100].clone()).unwrap();
    let tip =
        |lean: f64| -> Vec<f64> { (0..3).map(|k| a[k] + b[k] + lean * (c[k] - a[k])).collect() };
    let (near, far) = (tip(1.0), tip(-1.0));
    let corners = [
        [&a, &near, &b],
        [&a, &b, &far],
        [&b, &near, &far],
        [&near, &a, &far],
    ];
    for at in [100, 101, 9000, ball.facets.len()] {
        let mut scene = ball.clone();
        let spike = corners.map(|facet| facet.map(Vec::clone).to_vec());
        scene.facets.splice(at..at, spike);
        assert!(scene.check().unwrap().overlap.is_none());
        let inward = scene.turned_where(|facet| (at..at + 4).contains(&facet));
        assert_eq!(
            inward.check().unwrap_err(),
            Fault::Misoriented(vec![patch(at..at + 4)])
        );
    }
}

#[test]
fn a_cavity_may_touch_the_wall_or_span_two_bodies() {
    for n in 2..=4 {
        for low in [&[0.0][..], &[0.0, 1.0]] {
            let scene = Scene::cube(n, &[0.0], 4.0).with(Scene::cube(n, low, 1.0).inward());
            scene.assert_sound(power(4.0, n) - 1.0);
            scene.tilted().assert_sound(power(4.0, n) - 1.0);
        }
        let pair = Scene::cube(n, &[0.0], 4.0).with(Scene::cube(n, &[4.0, 0.0], 4.0));
        if n > 2 {
            pair.with(Scene::cube(n, &[3.5, 1.0], 1.0).inward())
                .assert_sound(2.0 * power(4.0, n) - 1.0);
        }
    }
}

#[test]
fn an_island_may_fill_its_cavity() {
    for n in 2..=4 {
        // The island's own vertices keep it apart from the cavity's wall, a hair to either side.
        for hair in [1e-9, 0.0, -1e-9] {
            let hollow = Scene::cube(n, &[0.0], 4.0).with(Scene::cube(n, &[1.0], 1.0).inward());
            let filled = hollow.with(Scene::cube(n, &[1.0 - hair], 1.0 + 2.0 * hair));
            filled.assert_sound(power(4.0, n));
            assert_eq!(filled.inward().check().unwrap().overlap, None);
        }
    }
}

#[test]
fn a_block_of_cells_is_sound_in_any_order() {
    let cell = |i: u32| Scene::cube(3, &[i % 3, i / 3 % 3, i / 9].map(f64::from), 1.0);
    let mut block = (0..27)
        .filter(|&i| i != 13)
        .map(cell)
        .reduce(Scene::with)
        .unwrap();
    block.assert_sound(26.0);
    let count = block.facets.len();
    block.facets = (0..count)
        .map(|i| block.facets[i * 101 % count].clone())
        .collect();
    block.clone().tilted().assert_sound(26.0);
    block.turned_where(|i| i % 7 < 3).assert_repairs_to(26.0);
}

#[test]
fn an_inward_shell_in_no_other_is_misoriented() {
    for n in 2..=4 {
        let faces = Scene::cube(n, &[0.0], 1.0).facets.len();
        let apart = Scene::cube(n, &[0.0], 2.0).with(Scene::cube(n, &[5.0], 1.0).inward());
        assert_eq!(
            apart.check().unwrap_err(),
            Fault::Misoriented(vec![patch(faces..2 * faces)])
        );
        let hollow = Scene::cube(n, &[0.0], 6.0).with(Scene::cube(n, &[1.0], 4.0).inward());
        let twice = hollow.with(Scene::cube(n, &[2.0], 1.0).inward());
        assert_eq!(
            twice.check().unwrap_err(),
            Fault::Misoriented(vec![patch(2 * faces..3 * faces)])
        );
    }
}

#[test]
fn an_outward_shell_inside_another_overlaps() {
    for n in 2..=5 {
        let outer = Scene::cube(n, &[0.0], 4.0);
        let nested = outer.clone().with(Scene::cube(n, &[1.0], 1.0));
        let Some(Overlap::Nested(shells)) = nested.check().unwrap().overlap else {
            panic!("{n}D does not overlap");
        };
        assert_eq!((shells.len(), shells[0].face), (1, outer.facets.len()));
        assert_eq!(
            nested
                .assert_repairs_to(power(4.0, n) - 1.0)
                .checked
                .overlap,
            None
        );
        let doubled = outer.clone().with(outer.clone());
        assert!(doubled.check().unwrap().overlap.is_some());
        let changes = doubled.assert_repairs_to(power(4.0, n)).changes;
        assert_eq!(changes.duplicates, outer.facets.len());
    }
}

#[test]
fn a_shell_that_sticks_out_of_another_is_not_made_a_cavity() {
    let peg = Scene::cube(3, &[1.0, 1.0, 3.01], 1.0);
    Scene::cube(3, &[0.0], 4.0).with(peg).assert_sound(65.0);
}

#[test]
fn a_cavity_where_two_shells_cross_stays_one() {
    let crossing = Scene::cube(3, &[0.0], 4.0).with(Scene::cube(3, &[1.0], 4.0));
    crossing
        .with(Scene::cube(3, &[2.0], 1.0).inward())
        .assert_sound(127.0);
}

#[test]
fn a_wall_as_thin_as_foil_has_an_inside_and_an_outside() {
    let foil = Scene::cube(3, &[0.0], 1.0).with(Scene::cube(3, &[1e-6], 1.0 - 2e-6).inward());
    let volume = 1.0 - power(1.0 - 2e-6, 3);
    foil.assert_sound(volume);
    foil.inward().assert_repairs_to(volume);
}

#[test]
fn a_thousand_shells_inside_one_another_alternate() {
    let shell = |i: i32| Scene::cube(3, &[f64::from(i)], f64::from(2000 - 2 * i));
    let onion = (0..1000).map(shell).reduce(Scene::with).unwrap();
    let volume = (0..1000)
        .map(|i| f64::from(2000 - 2 * i).powi(3) * (-1f64).powi(i))
        .sum();
    assert_eq!(onion.assert_repairs_to(volume).changes.turned, 500 * 12);
}

#[test]
fn sizes_whose_squares_leave_f64_are_judged_alike() {
    for scale in [1e-200, 1e200] {
        let scene = |inner: Scene| Scene::cube(3, &[0.0], 4.0 * scale).with(inner);
        let cube = |low: f64| Scene::cube(3, &[low * scale], scale);
        assert_eq!(scene(cube(1.0).inward()).check().unwrap().overlap, None);
        assert!(scene(cube(1.0)).check().unwrap().overlap.is_some());
        assert!(scene(cube(5.0).inward()).check().is_err());
    }
}

#[test]
fn flipped_patches_are_named() {
    for n in 2..=5 {
        let scene = Scene::cube(n, &[0.0], 1.0).turned_where(|i| i == 3);
        let patches = vec![patch(3..4)];
        assert_eq!(scene.diagnose().flipped, patches);
        assert_eq!(scene.check().unwrap_err(), Fault::Misoriented(patches));
        let options = CheckOptions {
            unoriented: true,
            ..CheckOptions::default()
        };
        assert_volume(&scene.inward().faces().check(&options).unwrap(), 1.0);
    }
}

#[test]
fn the_projective_plane_is_non_orientable() {
    let triangles = [
        [0, 1, 2],
        [0, 2, 3],
        [0, 3, 4],
        [0, 4, 5],
        [0, 5, 1],
        [1, 2, 4],
        [2, 3, 5],
        [3, 4, 1],
        [4, 5, 2],
        [5, 1, 3],
    ];
    let point = |i: i32| (1..=3).map(|k| f64::from(i).powi(k)).collect();
    let facets = triangles
        .iter()
        .map(|t| t.iter().map(|&i| point(i)).collect())
        .collect();
    let scene = Scene::cube(3, &[-5.0], 1.0).with(Scene {
        dimension: 3,
        facets,
    });
    assert_eq!(scene.check().unwrap_err(), Fault::NonOrientable(12));
    assert_eq!(scene.repair().unwrap_err(), Fault::NonOrientable(12));
}

#[test]
fn holes_have_their_size_and_place() {
    for n in 2..=5 {
        let open = |low: f64, side: f64| Scene::cube(n, &[low], side).without(|p| p[0] == low);
        let Err(Fault::Open(holes)) = open(0.0, 1.0).with(open(10.0, 2.0)).check() else {
            panic!("{n}D is not open");
        };
        assert_eq!(holes.len(), 2);
        assert!((holes[0].area - power(2.0, n - 1)).abs() < 1e-12);
        assert!((holes[0].width - 2.0 * ((n - 1) as f64).sqrt()).abs() < 1e-12);
        assert_eq!(holes[0].centre[..2], [10.0, 11.0]);
    }
}

#[test]
fn the_bound_covers_a_crack_and_a_wider_gap_is_a_hole() {
    for n in 2..=4 {
        let lifted = |gap: f64| {
            let mut scene = Scene::cube(n, &[0.0], 1.0);
            let is_lid = |facet: &&mut Vec<Vec<f64>>| facet.iter().all(|p| p[0] == 1.0);
            scene
                .facets
                .iter_mut()
                .filter(is_lid)
                .flatten()
                .for_each(|p| p[0] += gap);
            scene
        };
        let checked = lifted(1e-7).check().unwrap();
        let uncertainty = checked.cracks.as_ref().unwrap().width;
        let options = SumOptions {
            uncertainty,
            ..SumOptions::default()
        };
        let volume = checked.body().measure(&options).unwrap().volume;
        assert!(
            (volume.value - (1.0 + 0.5e-7)).abs() + 0.5e-7 <= volume.bound && volume.bound < 1e-5
        );
        assert!(matches!(lifted(1e-5).check(), Err(Fault::Open(_))));
        let options = CheckOptions {
            weld: Some(1e-4),
            ..CheckOptions::default()
        };
        assert!(
            lifted(1e-5)
                .faces()
                .repair(&options)
                .unwrap()
                .changes
                .capped
                .is_empty()
        );
    }
}

#[test]
fn a_facet_split_at_a_point_of_its_rim_is_a_crack() {
    for n in 3..=5 {
        // The point is in an edge, and from 4D on also in a triangle, and so on.
        for among in 2..n {
            let mut scene = Scene::cube(n, &[0.0], 1.0);
            let facet = scene.facets.remove(1);
            let mean = |k: usize| facet[..among].iter().map(|p| p[k]).sum::<f64>() / among as f64;
            for at in 0..among {
                scene.facets.push(facet.clone());
                scene.facets.last_mut().unwrap()[at] = (0..n).map(mean).collect();
            }
            for scene in [scene.clone(), scene.tilted()] {
                let checked = scene.check().unwrap();
                assert!(checked.cracks.is_some());
                assert_volume(&checked, 1.0);
                let surface = checked
                    .into_faces()
                    .surface(&SumOptions::default())
                    .unwrap();
                assert!((surface.value - 2.0 * n as f64).abs() < 1e-5);
            }
        }
    }
}

/// One facet of the unit simplex is coned from a point of its plane that lies outside it.
#[test]
fn simplices_that_fold_over_on_a_hull_count_once() {
    let simplex = Scene::of(&crate::shapes::simplex(4).unwrap());
    let is_in_base = |point: &[f64]| point[3] == 0.0;
    let mut folded = simplex.clone().without(is_in_base);
    let base = simplex
        .facets
        .iter()
        .find(|facet| facet.iter().all(|p| is_in_base(p)));
    for corner in 0..4 {
        let mut facet = base.unwrap().clone();
        facet[corner] = vec![0.5, 0.5, 0.5, 0.0];
        folded.facets.push(facet);
    }
    let options = CheckOptions {
        unoriented: true,
        ..CheckOptions::default()
    };
    let faces = folded.turned_where(|facet| facet % 3 == 0).faces();
    let repaired = faces.clone().repair(&options).unwrap().checked;
    for checked in [faces.check(&options).unwrap(), repaired] {
        assert_volume(&checked, 1.0 / 24.0);
        let surface = checked
            .into_faces()
            .surface(&SumOptions::default())
            .unwrap();
        // Four facets of 1/6, and one of 1/3.
        assert!((surface.value - 1.0).abs() <= surface.bound, "{surface:?}");
    }
}

#[test]
fn work_that_is_cancelled_gives_no_answer() {
    let options = CheckOptions::default();
    options.progress.cancel();
    for n in 2..=4 {
        let pair = Scene::cube(n, &[0.0], 2.0).with(Scene::cube(n, &[1.0], 2.0));
        for scene in [pair.clone(), pair.without(|p| p[0] == 0.0)] {
            let faces = scene.faces();
            assert!(faces.diagnose(&options).is_err());
            assert!(matches!(
                faces.clone().check(&options),
                Err(Fault::Cancelled(_))
            ));
            assert!(matches!(faces.repair(&options), Err(Fault::Cancelled(_))));
        }
    }
}

#[test]
fn a_search_that_gives_up_among_close_layers_says_so() {
    let sphere = Scene::of(&shapes::sphere(3, 1).unwrap());
    let layer = |k: u32| {
        let scaled = |p: &[f64]| p.iter().map(|x| x * (2.0 - 1e-4 * f64::from(k))).collect();
        sphere.clone().mapped(scaled).turned_where(|_| k % 2 == 1)
    };
    let onion = (0..30).map(layer).reduce(Scene::with).unwrap().tilted();
    for (max_crossings, gives_up) in [(None, false), (Some(10), true)] {
        let options = CheckOptions {
            max_crossings,
            ..CheckOptions::default()
        };
        let checked = onion.faces().check(&options).unwrap();
        assert_eq!((checked.may_cross, checked.crossings), (gives_up, None));
    }
}
