//! Seeded damage to bodies of known volume: a repair is right, or its stated doubt covers the error.

use std::f64::consts::TAU;

use chainvol::{Chain, Input, Options, shapes};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::run_on;
use crate::unions::seeded;

type Triangle = [[f64; 3]; 3];

fn chain_of(triangles: &[Triangle]) -> Chain<'static> {
    let indices: Vec<u32> = (0..3 * triangles.len() as u32).collect();
    Chain::new(3, triangles.concat().concat(), indices).unwrap()
}

fn volume_of(triangles: &[Triangle]) -> f64 {
    let minor = |[a, b, c]: &Triangle, k: usize| {
        let (i, j) = ((k + 1) % 3, (k + 2) % 3);
        a[k] * (b[i] * c[j] - b[j] * c[i])
    };
    triangles
        .iter()
        .map(|t| minor(t, 0) + minor(t, 1) + minor(t, 2))
        .sum::<f64>()
        / 6.0
}

fn cube(low: [f64; 3], side: f64) -> Vec<Triangle> {
    let unit = shapes::cube(3).unwrap();
    let corner = |vertex: u32| [0, 1, 2].map(|k| low[k] + side * unit.vertex(vertex)[k]);
    unit.facets()
        .map(|facet| [facet[0], facet[1], facet[2]].map(corner))
        .collect()
}

/// The cells of a 3 by 3 by 2 block that a mask picks: each with its own six sides, or with only
/// those that face no other.
fn voxels(mask: u32, has_walls: bool) -> Vec<Triangle> {
    let cells = (0..18).filter(|cell| mask >> cell & 1 == 1);
    let mut all: Vec<Triangle> = cells
        .flat_map(|i: u32| cube([i % 3, i / 3 % 3, i / 9].map(f64::from), 1.0))
        .collect();
    let key = |triangle: &Triangle| [0, 1, 2].map(|k| triangle.iter().map(|p| p[k]).sum::<f64>());
    let keys: Vec<_> = all.iter().map(key).collect();
    all.retain(|triangle| {
        has_walls || keys.iter().filter(|&&other| other == key(triangle)).count() == 1
    });
    all
}

fn octahedron(centre: [f64; 3], radius: f64) -> Vec<Triangle> {
    let unit = shapes::cross_polytope(3).unwrap();
    let corner = |vertex: u32| [0, 1, 2].map(|k| centre[k] + radius * unit.vertex(vertex)[k]);
    unit.facets()
        .map(|facet| [facet[0], facet[1], facet[2]].map(corner))
        .collect()
}

/// Cuts each triangle into four.
fn quartered(triangles: Vec<Triangle>) -> Vec<Triangle> {
    let middle = |p: [f64; 3], q: [f64; 3]| [0, 1, 2].map(|k| p[k].midpoint(q[k]));
    let quarters = |[a, b, c]: Triangle| {
        let (x, y, z) = (middle(a, b), middle(b, c), middle(c, a));
        [[a, x, z], [x, b, y], [z, y, c], [x, y, z]]
    };
    triangles.into_iter().flat_map(quarters).collect()
}

fn torus(round: usize, tube: usize) -> Vec<Triangle> {
    let point = |i: usize, j: usize| {
        let (u, v) = (
            TAU * (i % round) as f64 / round as f64,
            TAU * (j % tube) as f64 / tube as f64,
        );
        [
            (3.0 + v.cos()) * u.cos(),
            (3.0 + v.cos()) * u.sin(),
            v.sin(),
        ]
    };
    let quad = |k: usize| {
        let (i, j) = (k / tube, k % tube);
        let [a, b, c, d] = [
            point(i, j),
            point(i + 1, j),
            point(i + 1, j + 1),
            point(i, j + 1),
        ];
        [[a, b, c], [a, c, d]]
    };
    (0..round * tube).flat_map(quad).collect()
}

/// Returns the repaired volume, and the doubt that the repair states.
fn repaired<'a>(input: impl Into<Input<'a>>) -> (f64, f64) {
    let boundary = chainvol::repair(input, &Options::default()).unwrap();
    let doubt = boundary.changes.cap_volume + boundary.changes.shell_volume;
    (
        chainvol::measure(boundary, &Options::default())
            .unwrap()
            .volume,
        doubt,
    )
}

fn assert_survives(
    mut triangles: Vec<Triangle>,
    damage: &[(Index, u8)],
) -> Result<(), TestCaseError> {
    let volume = volume_of(&triangles);
    for (index, kind) in damage {
        let at = index.index(triangles.len());
        let [a, b, c] = triangles[at];
        match kind {
            0 => _ = triangles.remove(at),
            1 => triangles[at] = [a, c, b],
            2 => triangles.push([b, c, a]),
            _ => triangles.push([a, c, b]),
        }
    }
    let (found, doubt) = repaired(chain_of(&triangles));
    prop_assert!(
        (found - volume).abs() <= doubt + 1e-9,
        "{found} ± {doubt}, not {volume}"
    );
    Ok(())
}

fn damage() -> impl Strategy<Value = Vec<(Index, u8)>> {
    prop::collection::vec((any::<Index>(), 0..4_u8), 1..6)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn damaged_voxels(mask in 1..1_u32 << 18, has_walls: bool, damage in damage()) {
        assert_survives(voxels(mask, has_walls), &damage)?;
    }

    /// The bits of a code give a solid's place and size, on a lattice so small that most share edges.
    #[test]
    fn damaged_solids_that_overlap(
        codes in prop::collection::btree_set(0..16_u8, 2..5),
        are_cubes: bool,
        damage in damage(),
    ) {
        let solid = |code: u8| {
            let [x, y, z, is_large] = [0, 1, 2, 3].map(|bit| f64::from(code >> bit & 1));
            let shape = if are_cubes { cube } else { octahedron };
            quartered(shape([x, y, z], 1.0 + is_large))
        };
        assert_survives(codes.into_iter().flat_map(solid).collect(), &damage)?;
    }

    #[test]
    fn damaged_tori(round in 4..10_usize, tube in 3..7_usize, damage in damage()) {
        assert_survives(torus(round, tube), &damage)?;
    }
}

/// The two faces are in one plane and share the edge where the cubes touch, so their rims merge.
#[test]
fn a_copy_beside_a_hole_turns_no_cube_inside_out() {
    let pair = [cube([0.0; 3], 1.0), cube([0.0, 1.0, 1.0], 1.0)].concat();
    let in_plane = |at: &usize| pair[*at].iter().all(|corner| corner[2] == 1.0);
    for copied in (0..12).filter(in_plane) {
        for lost in (12..24).filter(in_plane) {
            let [a, b, c] = pair[copied];
            for copy in [[a, b, c], [a, c, b]] {
                let mut damaged = pair.clone();
                damaged[lost] = copy;
                assert!((repaired(chain_of(&damaged)).0 - 2.0).abs() < 1e-12);
            }
        }
    }
}

/// Only the edge where the cubes touch joins their holes, and two faces that disagree are left on it.
#[test]
fn cubes_that_touch_may_each_lose_a_side_there() {
    let pair = [cube([0.0; 3], 1.0), cube([0.0, 1.0, 1.0], 1.0)];
    for axes in [[1, 1], [2, 2]] {
        let is_kept = |triangle: &Triangle, axis: usize| triangle.iter().any(|p| p[axis] != 1.0);
        let kept = |k: usize| pair[k].iter().filter(move |t| is_kept(t, axes[k])).copied();
        let (volume, doubt) = repaired(chain_of(&kept(0).chain(kept(1)).collect::<Vec<_>>()));
        assert!(
            (volume - 2.0).abs() < 1e-12 && doubt == 0.0,
            "{volume} ± {doubt}"
        );
    }
}

/// Any two triangles of four cubes that keep their walls.
#[test]
fn a_wall_between_two_holes_is_no_duplicate() {
    let block = voxels(0b10_000_011_001, true);
    for second in 1..block.len() {
        for first in 0..second {
            let mut damaged = block.clone();
            damaged.remove(second);
            damaged.remove(first);
            let (volume, doubt) = repaired(chain_of(&damaged));
            assert!((volume - 4.0).abs() <= doubt + 1e-9, "{first} and {second}");
        }
    }
}

/// The octahedra run through each other, and share the edges of a square.
#[test]
fn one_flipped_face_does_not_hollow_out_shells_that_overlap() {
    let unit = shapes::cross_polytope(3).unwrap();
    let stretched = |up: f64, down: f64| {
        let corner = |vertex: u32| {
            let p = unit.vertex(vertex);
            [p[0], p[1], p[2] * if p[2] > 0.0 { up } else { down }]
        };
        unit.facets()
            .map(|f| [f[0], f[1], f[2]].map(corner))
            .collect::<Vec<Triangle>>()
    };
    let both = [stretched(1.0, 2.0), stretched(2.0, 1.0)].concat();
    for flipped in 0..both.len() {
        let mut damaged = both.clone();
        damaged[flipped].swap(0, 1);
        let (volume, doubt) = repaired(chain_of(&damaged));
        assert!((volume - 4.0).abs() <= doubt + 1e-12, "{volume} ± {doubt}");
    }
}

/// The small one lies in a corner of the large, and each could be taken for the wall of a notch.
#[test]
fn a_shell_that_shares_walls_with_its_host_is_not_lost_in_silence() {
    for shape in [octahedron, cube] {
        let (small, large) = (shape([1.0, 0.0, 0.0], 1.0), shape([0.0; 3], 2.0));
        let both = [small.clone(), large].concat();
        for own in 0..small.len() {
            for hosts in small.len()..both.len() {
                let mut damaged = both.clone();
                damaged.remove(hosts);
                damaged.remove(own);
                let (volume, doubt) = repaired(chain_of(&damaged));
                let error = (volume - volume_of(&both)).abs();
                assert!(
                    error <= doubt + 1e-9,
                    "{own} and {hosts}: {volume} ± {doubt}"
                );
            }
        }
    }
}

#[test]
fn a_cavity_that_repair_makes_leaves_the_other_reading_in_doubt() {
    let nested = [cube([0.0; 3], 3.0), cube([1.0; 3], 1.0)].concat();
    let (volume, doubt) = repaired(chain_of(&nested));
    assert!(
        volume == 26.0 && (doubt - 2.0).abs() < 1e-12,
        "{volume} ± {doubt}"
    );
}

#[test]
fn a_shell_that_sticks_out_by_a_hair_is_no_cavity() {
    for hair in [1e-4, 1e-9] {
        let peg = [cube([0.0; 3], 3.0), cube([1.0, 1.0, 2.0 + hair], 1.0)].concat();
        assert!((repaired(chain_of(&peg)).0 - 28.0).abs() < 1e-12);
    }
}

#[test]
fn faces_written_both_ways_count_once_even_round_a_hole_or_a_cavity() {
    let hollow = [cube([0.0; 3], 3.0), cube([1.0; 3], 1.0)].concat();
    for fronts in [&hollow[..], &hollow[1..]] {
        let both: Vec<Triangle> = fronts
            .iter()
            .flat_map(|&[a, b, c]| [[a, b, c], [a, c, b]])
            .collect();
        assert!((repaired(chain_of(&both)).0 - 26.0).abs() < 1e-12);
    }
}

/// A tray with no lid, whose outline is a comb of 700 teeth.
#[test]
fn a_large_concave_hole_has_its_true_area() {
    let teeth = 700;
    let mut outline = vec![(0, -1), (2 * teeth - 1, -1)];
    for i in (0..teeth).rev() {
        outline.extend([(2 * i + 1, teeth), (2 * i, teeth)]);
        outline.extend([(2 * i, 0), (2 * i - 1, 0)].into_iter().filter(|_| i > 0));
    }
    let n = outline.len();
    let at_height = |z| outline.iter().map(move |(x, y)| format!("v {x} {y} {z}\n"));
    let mut tray: String = [0, 1].into_iter().flat_map(at_height).collect();
    tray.extend((1..=n).map(|i| format!("f {i} {} {} {}\n", i % n + 1, n + i % n + 1, n + i)));
    tray += &(1..=n)
        .rev()
        .fold("f".to_owned(), |face, i| format!("{face} {i}"));
    let area = f64::from(teeth * teeth + 2 * teeth - 1);
    let listed = run_on(&tray, &["check", "-", "--json"]).json();
    assert!((listed["holes"]["first"][0]["area"].as_f64().unwrap() - area).abs() < 1e-6);
    let mended = chainvol::repair(
        Input::bytes("tray.obj", tray.as_bytes()),
        &Options::default(),
    )
    .unwrap();
    let faces = mended.faces().unwrap();
    let cap = faces.facets_of(faces.face_count() - 1);
    let cap = Chain::new(
        3,
        faces.chain().coordinates(),
        &faces.chain().indices()[3 * cap.start..],
    );
    assert!((cap.unwrap().surface(&Default::default()).unwrap().value - area).abs() < 1e-6);
    assert!(mended.warnings.len() == 1 && mended.notes.is_empty());
}
