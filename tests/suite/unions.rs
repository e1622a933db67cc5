//! Surfaces that cross, their unions, and bodies of several parts.

use std::collections::BTreeMap;

use chainvol::{
    Chain, Coordinate, ErrorCode, Input, Options, Rational, Report, Rule, WarningCode, shapes,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{Scratch, run, run_on, warnings};

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1986),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A box's low corner and its sides, and whether it faces inward.
type Block = ([i32; 3], [i32; 3], bool);

fn blocks() -> impl Strategy<Value = Vec<Block>> {
    let block = (
        [0..4, 0..4, 0..4],
        [1..4, 1..4, 1..4],
        prop::bool::weighted(0.2),
    );
    prop::collection::vec(block, 1..6)
}

/// Three shears, whose product has the determinant 1.
fn sheared(point: &[f64], [a, b, c]: [i32; 3]) -> Vec<f64> {
    let (mut point, last) = (point.to_vec(), point.len() - 1);
    point[0] += f64::from(a) * point[1];
    point[1] += f64::from(b) * point[2 % (last + 1)];
    point[last] += f64::from(c) * point[0];
    point
}

/// A turn that multiplies lengths by 3 in 3D, and by 5 in 2D.
fn turned(point: &[f64]) -> Vec<f64> {
    match *point {
        [x, y] => vec![3.0 * x - 4.0 * y, 4.0 * x + 3.0 * y],
        [x, y, z] => vec![
            2.0 * x - y + 2.0 * z,
            2.0 * x + 2.0 * y - z,
            2.0 * (y + z) - x,
        ],
        _ => unreachable!(),
    }
}

/// Returns the boxes' boundaries. Every other one is mirrored, so that the diagonals differ.
fn chain_of<T: Coordinate>(
    n: usize,
    blocks: &[Block],
    map: impl Fn(&[f64]) -> Vec<T>,
) -> Chain<'static, T> {
    let (cube, mut coordinates, mut indices) = (shapes::cube(n).unwrap(), Vec::new(), Vec::new());
    for (number, &(low, sides, is_inward)) in blocks.iter().enumerate() {
        let (first, is_mirrored) = ((coordinates.len() / n) as u32, number % 2 == 1);
        for corner in cube.coordinates().chunks(n) {
            let unit = |k: usize| {
                if k == 0 && is_mirrored {
                    1.0 - corner[k]
                } else {
                    corner[k]
                }
            };
            let point: Vec<f64> = (0..n)
                .map(|k| f64::from(low[k]) + f64::from(sides[k]) * unit(k))
                .collect();
            coordinates.extend(map(&point));
        }
        for facet in cube.facets() {
            let mut facet: Vec<u32> = facet.iter().map(|vertex| first + vertex).collect();
            facet.swap(0, usize::from(is_inward != is_mirrored));
            indices.extend(facet);
        }
    }
    Chain::new(n, coordinates, indices).unwrap()
}

/// Returns the winding number of each unit cube. All are negated if the whole is inside out.
fn windings(n: usize, blocks: &[Block]) -> BTreeMap<[i32; 3], i32> {
    let mut windings = BTreeMap::new();
    for &(low, sides, is_inward) in blocks {
        let along = |k: usize| {
            if k < n {
                low[k]..low[k] + sides[k]
            } else {
                0..1
            }
        };
        for x in along(0) {
            for cube in along(1).flat_map(|y| along(2).map(move |z| [x, y, z])) {
                *windings.entry(cube).or_default() += if is_inward { -1 } else { 1 };
            }
        }
    }
    if windings.values().sum::<i32>() < 0 && (n == 2 || windings.values().all(|&w| w <= 0)) {
        windings
            .values_mut()
            .for_each(|winding| *winding = -*winding);
    }
    windings
}

/// Returns the unit cubes that pass a rule, and the number of their free sides.
fn count(n: usize, blocks: &[Block], rule: Rule) -> (Vec<[i32; 3]>, usize) {
    let mut inside = windings(n, blocks);
    inside.retain(|_, &mut winding| match rule {
        Rule::Positive => winding > 0,
        Rule::NonZero => winding != 0,
        _ => winding % 2 != 0,
    });
    let free = |cube: &[i32; 3]| {
        let is_free = |side: &usize| {
            let mut next = *cube;
            next[side / 2] += [1, -1][side % 2];
            !inside.contains_key(&next)
        };
        (0..2 * n).filter(is_free).count()
    };
    (
        inside.keys().copied().collect(),
        inside.keys().map(free).sum(),
    )
}

fn united<'a>(input: impl Into<Input<'a>>, rule: Rule, set: impl Fn(&mut Options)) -> Report {
    let mut options = Options::default();
    options.union = Some(rule);
    set(&mut options);
    chainvol::measure(input, &options).unwrap()
}

fn exact_volume(report: &Report) -> Rational {
    report.exact.as_ref().unwrap().volume.parse().unwrap()
}

fn rules() -> impl Strategy<Value = Rule> {
    prop::sample::select(Rule::ALL)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn sheared_boxes_unite_to_a_count_of_unit_cubes(
        n in 2..4_usize, blocks in blocks(), shear in [-2..3, -2..3, -2..3], rule in rules(),
    ) {
        let chain = chain_of(n, &blocks, |point| sheared(point, shear));
        let (cubes, _) = count(n, &blocks, rule);
        let exact = united(&chain, rule, |options| options.exact = true);
        prop_assert_eq!(exact_volume(&exact), Rational::from(cubes.len() as i32));
        let float = united(&chain, rule, |options| options.float = true);
        prop_assert!((float.volume - exact.volume).abs() <= float.bound.volume);
        prop_assert!((float.surface - exact.surface).abs() <= float.bound.surface + exact.bound.surface);
        prop_assert!(float.bound.volume < 1e-8 && float.bound.surface < 1e-7);
        if let (Some(found), Some(bound)) = (float.centroid, float.bound.centroid) {
            let sum = |k: usize| cubes.iter().map(|cube| f64::from(cube[k]) + 0.5).sum::<f64>();
            let moments = sheared(&(0..n).map(sum).collect::<Vec<_>>(), shear);
            for (found, moment) in found.iter().zip(moments) {
                prop_assert!((found - moment / cubes.len() as f64).abs() <= bound + 1e-14);
            }
        }
    }

    /// Tenths are not floats, so sides that coincide do so only as written.
    #[test]
    fn turned_boxes_keep_the_free_sides_of_their_unit_cubes(
        n in 2..4_usize, blocks in blocks(), rule in rules(),
    ) {
        let tenth = |x: f64| Rational::from_f64(x) / Rational::from(10);
        let chain = chain_of(n, &blocks, |point| turned(point).into_iter().map(tenth).collect());
        let ((cubes, free), side) = (count(n, &blocks, rule), [0.5_f64, 0.3][n - 2]);
        let report = united(&chain, rule, |_| {});
        let (volume, surface) = (cubes.len() as f64 * side.powi(n as i32), free as f64 * side.powi(n as i32 - 1));
        prop_assert!((report.volume - volume).abs() <= report.bound.volume + 1e-15 * volume);
        prop_assert!((report.surface - surface).abs() <= report.bound.surface + 1e-15 * surface);
        prop_assert!(report.bound.surface <= 1e-9 * surface.max(1.0));
    }

    #[test]
    fn boxes_overlap_just_when_a_unit_cube_counts_twice(
        mut blocks in blocks(), shear in [-2..3, -2..3, -2..3],
    ) {
        blocks.iter_mut().for_each(|block| block.2 = false);
        let faces = chainvol::Faces::from(chain_of(3, &blocks, |point| sheared(point, shear)));
        let checked = faces.check(&Default::default()).unwrap();
        let doubled: i32 = windings(3, &blocks).values().map(|winding| winding - 1).sum();
        prop_assert_eq!(checked.crossings.is_some() || checked.overlap.is_some(), doubled > 0);
        if let Some(crossings) = checked.crossings {
            prop_assert!((crossings.doubled - f64::from(doubled)).abs() < 1e-9);
        }
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    /// `B` is a cross-polytope: the points whose distances from its centre sum to at most 1.
    #[test]
    fn a_union_is_the_sum_less_the_common_part(n in 2..4_usize, centre in [-12..13, -12..13, -12..13]) {
        let a = shapes::sphere(n, 4 - n as u32).unwrap();
        let centre = centre.map(|x| f64::from(x) / 16.0);
        let (coordinates, indices) = shapes::cross_polytope(n).unwrap().into_chain().into_arrays();
        let moved: Vec<f64> = coordinates.iter().enumerate().map(|(k, x)| x + centre[k % n]).collect();
        let b = Chain::new(n, moved, indices).unwrap();
        let side = |signs: usize| {
            let term = |k: usize| format!("{} ({} - ({}))", ["+", "-"][signs >> k & 1], ["x", "y", "z"][k], centre[k]);
            format!("0 {} <= 1", (0..n).map(term).collect::<String>())
        };
        let mut options = Options::default();
        options.exact = true;
        let volume = |input: Input<'_>, options: &Options| exact_volume(&chainvol::measure(input, options).unwrap());
        let sum = volume((&a).into(), &options) + volume((&b).into(), &options);
        options.clip = Some((0..1 << n).map(side).collect::<Vec<_>>().join(" && "));
        let expected = sum - volume((&a).into(), &options);
        let both = || Input::joined([Input::from(&a), Input::from(&b)]);
        prop_assert_eq!(&exact_volume(&united(both(), Rule::Positive, |it| it.exact = true)), &expected);
        let float = united(both(), Rule::Positive, |it| it.float = true);
        prop_assert!((float.volume - expected.to_f64()).abs() <= float.bound.volume);
        // Within `B`, the union is all of `B`.
        let within = united(both(), Rule::Positive, |it| it.clip = options.clip.clone());
        prop_assert!((within.volume - [2.0, 4.0 / 3.0][n - 2]).abs() <= within.bound.volume + 1e-15);
    }
}

const TWO_CUBES: [Block; 2] = [([0; 3], [2; 3], false), ([1; 3], [2; 3], false)];

fn off(chain: &Chain<'_>) -> String {
    let mut text = format!("OFF\n{} {} 0\n", chain.vertex_count(), chain.facet_count());
    for p in chain.coordinates().chunks(3) {
        text += &format!("{} {} {}\n", p[0], p[1], p[2]);
    }
    chain.facets().fold(text, |text, f| {
        text + &format!("3 {} {} {}\n", f[0], f[1], f[2])
    })
}

#[test]
fn a_crossing_is_told_listed_and_drawn_unless_skipped() {
    let file = off(&chain_of(3, &TWO_CUBES, <[f64]>::to_vec));
    let report = run_on(&file, &["-", "--json"]).json();
    let message = report["warnings"][0]["message"].as_str().unwrap();
    assert_eq!(
        (report["volume"].as_f64(), warnings(&report)),
        (Some(16.0), vec!["overlap"])
    );
    assert!(
        message.contains("1 (6.7%) more") && message.contains("--union"),
        "{message}"
    );
    let listed = run_on(&file, &["check", "-", "--json"]).json();
    assert_eq!(listed["crossings"]["count"], 1);
    let page = |more: &[&str]| {
        let scratch = Scratch::new();
        let path = scratch.path("a.svg");
        assert_eq!(
            run_on(&file, &[&["explain", "-", "-o", &path], more].concat()).code,
            0
        );
        std::fs::read_to_string(path).unwrap()
    };
    assert!(page(&[]).contains("crosses another face"));
    assert!(!page(&["--skip-crossings"]).contains("crosses another face"));
    assert!(warnings(&run_on(&file, &["-", "--json", "--skip-crossings"]).json()).is_empty());
    for command in ["measure", "check"] {
        let refused = run_on(&file, &[command, "-", "--max-crossings", "3"]);
        assert!(
            refused.code == 2 && refused.stderr.contains("--max-crossings"),
            "{refused:?}"
        );
    }
}

#[test]
fn a_slight_crossing_and_an_unsearched_one_get_notes() {
    let pushed = |point: &[f64]| {
        point
            .iter()
            .map(|&x| if x == 1.0 { 2.0 - 1e-4 } else { x })
            .collect()
    };
    let report = chainvol::measure(chain_of(3, &TWO_CUBES, pushed), &Options::default()).unwrap();
    assert!(
        report.warnings.is_empty() && report.notes[0].contains("1e-12"),
        "{report:?}"
    );
    for (shift, notes) in [(0.5, 1), (1.0, 0)] {
        let (coordinates, indices) = shapes::cube(4).unwrap().into_chain().into_arrays();
        let moved = |by: f64| {
            Chain::new(
                4,
                coordinates.iter().map(|x| x + by).collect::<Vec<_>>(),
                &indices[..],
            )
            .unwrap()
        };
        let report = chainvol::measure(
            Input::joined([moved(0.0), moved(shift)]),
            &Options::default(),
        );
        assert_eq!(report.unwrap().notes.len(), notes);
    }
}

#[test]
fn the_cap_of_a_cut_is_no_crossing() {
    let hollow = chain_of(
        3,
        &[([0; 3], [3; 3], false), ([1; 3], [1; 3], true)],
        <[f64]>::to_vec,
    );
    for condition in ["z <= 1.5", "x + 3*y + 7*z <= 16.1"] {
        let part = chainvol::clip(&hollow, condition, &Options::default()).unwrap();
        let triangles = part.faces().unwrap().chain();
        let report = chainvol::check(triangles, &Options::default()).unwrap();
        assert_eq!(
            (report.crossings.count, report.warnings.len()),
            (0, 0),
            "{report:?}"
        );
    }
}

/// A prism over a pentagram, whose middle counts twice.
#[test]
fn a_shell_may_cross_itself() {
    let star = [(0, 4), (-3, -4), (4, 1), (-4, 1), (3, -4)];
    let mut prism: String = [0, 1]
        .iter()
        .flat_map(|z| star.map(|(x, y)| format!("v {x} {y} {z}\n")))
        .collect();
    prism += "f 5 4 3 2 1\nf 6 7 8 9 10\n";
    prism.extend((1..=5).map(|i| format!("f {i} {} {} {}\n", i % 5 + 1, i % 5 + 6, i + 5)));
    let outline: String = star.iter().map(|(x, y)| format!("{x},{y}\n")).collect();
    let volume = |file: &str, flags: &[&str]| {
        let report = run_on(file, &[&["-", "--json", "--exact"], flags].concat()).json();
        report["exact"]["volume"]
            .as_str()
            .unwrap()
            .parse::<Rational>()
            .unwrap()
    };
    let (counted, once, odd) = (
        volume(&prism, &[]),
        volume(&prism, &["--union"]),
        volume(&prism, &["--union=even-odd"]),
    );
    assert!(once < counted);
    assert_eq!(&counted + &odd, &once + &once);
    assert_eq!(once, volume(&outline, &["--union"]));
    assert_eq!(
        warnings(&run_on(&prism, &["-", "--json"]).json()),
        ["overlap"]
    );
}

#[test]
fn integrals_are_over_the_union() {
    let mut options = Options::default();
    options.union = Some(Rule::Positive);
    let cubes = chain_of(3, &TWO_CUBES, <[f64]>::to_vec);
    // The integrals of x^2 over the two cubes and their common one: 32/3 + 104/3 - 7/3.
    let report = chainvol::integrate(&cubes, "x^2", &options).unwrap();
    assert!(
        (report.integral - 43.0).abs() <= report.bound.integral && report.bound.integral < 1e-9
    );
    // In cylindrical coordinates the density is r: 8 + 16 - 3/2.
    options.coords = chainvol::Coords::Cylindrical;
    let report = chainvol::integrate(&cubes, "1", &options).unwrap();
    assert!((report.integral - 22.5).abs() <= report.bound.integral);
    let error = chainvol::measure(shapes::cube(4).unwrap(), &{
        options.coords = Default::default();
        options
    });
    assert_eq!(error.unwrap_err().code(), ErrorCode::Usage);
}

#[test]
fn open_files_join_into_a_body_of_a_known_mass() {
    let cube = chain_of(3, &TWO_CUBES[..1], <[f64]>::to_vec);
    let scratch = Scratch::new();
    let piece = |name: &str, facets: std::ops::Range<usize>| {
        let indices = &cube.indices()[3 * facets.start..3 * facets.end];
        scratch.file(
            name,
            off(&Chain::new(3, cube.coordinates(), indices).unwrap()),
        )
    };
    let (a, b, c) = (
        piece("a.off", 0..5),
        piece("b.off", 5..11),
        piece("c.off", 11..12),
    );
    let report = run(&[&a, &b, &c, "--join", "--mass", "3", "--exact", "--json"]).json();
    assert_eq!(
        [&report["exact"]["volume"], &report["exact"]["mass"]],
        ["8", "3"]
    );
    assert_eq!(report["exact"]["inertia"][0][0], "2");
    let float = run(&[&a, &b, &c, "--join", "--mass", "3", "--json"]).json();
    assert!(
        (float["inertia"][0][0].as_f64().unwrap() - 2.0).abs()
            <= float["bound"]["inertia"].as_f64().unwrap()
    );
    let open = run(&[&b, &a, "--join"]);
    assert!(
        open.code == 1 && open.stderr.contains(&format!(" of {b}")),
        "{open:?}"
    );
    let outline = scratch.file("flat.csv", "0,0\n1,0\n0,1\n");
    assert!(
        run(&[&a, &outline, "--join"])
            .stderr
            .contains("one dimension")
    );
    assert_eq!(run(&[&a, "--mass", "1", "--density", "1"]).code, 2);
}

#[test]
fn only_an_inward_shell_below_the_rounding_is_a_speck() {
    let with_speck = |side: f64| {
        let shrunk = |point: &[f64]| {
            point
                .iter()
                .map(|&x| if x == 4.0 { 3.0 + side } else { x })
                .collect()
        };
        let chain = chain_of(3, &[TWO_CUBES[0], ([3; 3], [1; 3], true)], shrunk);
        chainvol::measure(chain, &Options::default())
    };
    let report = with_speck(1e-6).unwrap();
    assert!(report.notes[0].contains("inward shell"));
    assert!(
        report
            .warnings
            .iter()
            .all(|warning| warning.code != WarningCode::Overlap)
    );
    assert_eq!(with_speck(1e-3).unwrap_err().code(), ErrorCode::Misoriented);
}
