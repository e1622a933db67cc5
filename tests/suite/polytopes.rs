//! Convex bodies from inequalities or points, as the command and the library take them.

use chainvol::{Chain, Input, Options, Rational};
use serde_json::Value;

use crate::support::{Scratch, entries, run, run_on, shared, warnings};

const CORNER: &str = "x>=0 && y>=0 && z>=0 && x+2y+3z<=1";
const GOLDEN: &str = "(1+sqrt(5))/2";

fn polytope(condition: &str, flags: &str) -> Value {
    let words = ["polytope", condition, "--json"]
        .into_iter()
        .chain(flags.split_whitespace());
    run(&words.collect::<Vec<_>>()).json()
}

fn of_text(text: &str, flags: &str) -> Value {
    let words = flags.split_whitespace().chain(["-", "--json"]);
    run_on(text, &words.collect::<Vec<_>>()).json()
}

#[track_caller]
fn assert_covers(report: &Value, key: &str, truth: f64) {
    let (found, bound) = (
        report[key].as_f64().unwrap(),
        report["bound"][key].as_f64().unwrap(),
    );
    assert!(
        (found - truth).abs() <= bound + 4.0 * f64::EPSILON * truth.abs()
            && bound <= 1e-12 * truth.abs(),
        "{key} is {truth}: {report}"
    );
}

/// The remainder of a long fraction, by Horner's rule and Fermat's inverse.
fn modulo(fraction: &str, prime: u128) -> u128 {
    let whole = |text: &str| {
        text.bytes().fold(0, |sum, digit| {
            (10 * sum + u128::from(digit - b'0')) % prime
        })
    };
    let (above, below) = fraction.split_once('/').unwrap();
    let below = whole(below);
    let step = |power: u128, bit: u32| {
        power * power % prime
            * if (prime - 2) >> bit & 1 == 1 {
                below
            } else {
                1
            }
            % prime
    };
    whole(above) * (0..61).rev().fold(1, step) % prime
}

#[test]
fn the_known_bodies_have_their_volumes() {
    let Some(folder) = shared("polytopes") else {
        return;
    };
    let known: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    assert_eq!(known.as_object().unwrap().len(), 14);
    for (name, truth) in known.as_object().unwrap() {
        let path = folder.join(name);
        let report = run(&[
            path.to_str().unwrap(),
            "--only",
            "volume",
            "--exact",
            "--digits",
            "30",
            "--json",
        ])
        .json();
        assert_covers(&report, "volume", truth["volume"].as_f64().unwrap());
        assert!(report["surface"].is_null() && report["centroid"].is_null());
        let exact = report["exact"]["volume"].as_str().unwrap();
        match truth["exact"].as_str() {
            Some(fraction) => assert_eq!(exact, fraction, "{name}"),
            None => {
                assert_eq!(
                    modulo(exact, (1 << 61) - 1).to_string(),
                    truth["exact_mod_2^61-1"]
                );
                let digits = run(&[
                    path.to_str().unwrap(),
                    "--only",
                    "volume",
                    "--digits",
                    "30",
                    "--json",
                ])
                .json();
                let rounded = truth["digits"]
                    .as_str()
                    .unwrap()
                    .parse::<Rational>()
                    .unwrap()
                    .to_digits(30);
                assert_eq!(digits["digits"]["volume"], rounded);
            }
        }
    }
}

#[test]
fn a_condition_gives_every_measure_that_its_mesh_does() {
    let flags = "--exact --digits 25 --scale 1/2 --density 3 --about 1,0,-1 --clip x<=1/2";
    let mesh = "OFF\n4 4 0\n0 0 0\n1 0 0\n0 1/2 0\n0 0 1/3\n3 0 2 1\n3 0 1 3\n3 1 2 3\n3 0 3 2\n";
    let (direct, meshed) = (
        polytope(&format!("{CORNER} && x<=7 && 2x>=0"), flags),
        of_text(mesh, flags),
    );
    assert_eq!(
        (&direct["exact"], &direct["digits"]),
        (&meshed["exact"], &meshed["digits"])
    );

    let scratch = Scratch::new();
    let saved = scratch.path("corner.off");
    let report = polytope(CORNER, &format!("--exact --integrate x*y+pi -o {saved}"));
    assert_eq!(report["exact"]["integral"], "1/1440 + (1/36)*pi");
    assert_eq!(
        run(&[&saved, "--exact", "--json"]).json()["exact"]["volume"],
        "1/36"
    );
}

#[test]
fn equations_give_the_measure_in_the_own_dimension() {
    for equation in ["x+y+z=1", "x+y+z<=1 && 2x+2y+2z>=2"] {
        let report = polytope(
            &format!("x>=0 && y>=0 && z>=0 && {equation}"),
            "--exact --scale 2",
        );
        assert_eq!(
            (&report["manifold_dimension"], &report["exact"]["volume"]),
            (&2.into(), &"2*3^(1/2)".into())
        );
        assert_covers(&report, "surface", 6.0 * 2f64.sqrt());
        assert_eq!(report["exact"]["centroid"][0], "2/3");
    }
    let linear = "* a triangle\nH-representation\nlinearity 1 4\nbegin\n4 4 integer\n0 1 0 0\n0 0 1 0\n0 0 0 1\n1 -1 -1 -1\nend\nminimize\n0 1 1 1\n";
    let points = "V-representation\nbegin\n***** 4 rational\n1 1 0 0\n1 0 1 0\n2 0 0 2\n1 1/2 1/2 0\nend\n*Totals: vertices=4\n";
    for text in [linear, points] {
        assert_eq!(of_text(text, "--exact")["exact"]["volume"], "1/2*3^(1/2)");
    }
}

#[test]
fn empty_and_flat_give_zero_and_unbounded_names_a_direction() {
    let flat = of_text("3 rbox\n3\n1 0 0\n0 1 0\n0 0 1\n", "");
    for report in [
        polytope("x>=1 && x<=0 && y>=0", ""),
        polytope(CORNER, "--clip x<=0"),
        flat,
    ] {
        assert_eq!(
            (report["volume"].as_f64(), warnings(&report)),
            (Some(0.0), vec!["flat"])
        );
    }
    let refusal = run(&["polytope", "x>=0 && 0<=y-2x<=1"]);
    assert!(
        refusal.code == 1
            && refusal.stderr.contains("[unbounded]")
            && refusal.stderr.contains("(1, 2)"),
        "{refusal:?}"
    );
    let ray = of_text(
        "V-representation\nbegin\n2 3 integer\n1 0 0\n0 1 5\nend\n",
        "",
    );
    assert_eq!(ray["error"]["code"], "unbounded");
    assert_eq!(polytope("x>=0 && y>=0", "--clip x+y<=1")["volume"], 0.5);
}

#[test]
fn damaged_files_are_refused_with_their_line() {
    for (text, cause) in [
        (
            "begin\n3 3 integer\n0 1 0\n0 0 1\nend\n",
            "6 numbers do not make 3 rows",
        ),
        ("begin\n3 3 integer\n0 1 0\n0 0 1\n1 -1 -1\n", "truncated"),
        ("linearity 1 9\nbegin\n1 3 integer\n0 1 0\nend\n", "line 1"),
        (
            "begin\n1 3 integer\n0 1 0\nend\nproject 1 1\n",
            "another body",
        ),
        ("2\n3\n0 0\n1 0\n0 1\n1 1\n", "line 6"),
    ] {
        let error = &of_text(text, "")["error"];
        assert!(
            error["message"]
                .as_str()
                .is_some_and(|message| message.contains(cause)),
            "{text}: {error}"
        );
    }
}

/// Every even permutation of some entries, with every choice of signs.
fn symmetric(entries: &[&str], permutations: &[&[usize]]) -> Vec<String> {
    let mut rows = std::collections::BTreeSet::new();
    for (order, signs) in permutations
        .iter()
        .flat_map(|order| (0..1 << entries.len()).map(move |signs| (order, signs)))
    {
        let signed = |&k: &usize| {
            format!(
                "{}{}",
                if signs >> k & 1 == 1 && entries[k] != "0" {
                    "-"
                } else {
                    ""
                },
                entries[k]
            )
        };
        rows.insert(order.iter().map(signed).collect::<Vec<_>>().join(" "));
    }
    rows.into_iter().collect()
}

fn cdd(kind: char, first: &str, rows: &[String]) -> String {
    let body: String = rows.iter().map(|row| format!("{first} {row}\n")).collect();
    format!(
        "{kind}-representation\nbegin\n{} {} real\n{body}end\n",
        rows.len(),
        rows[0].split(' ').count() + 1
    )
}

#[test]
fn golden_bodies_are_exact_from_their_points_their_planes_and_their_faces() {
    let turns: &[&[usize]] = &[&[0, 1, 2], &[1, 2, 0], &[2, 0, 1]];
    let icosahedron = symmetric(&["0", "1", GOLDEN], turns);
    let volume = |text: &str| of_text(text, "--exact")["exact"]["volume"].clone();
    assert_eq!(volume(&cdd('V', "1", &icosahedron)), "10 + 10/3*5^(1/2)");
    // These planes hold the dodecahedron on the points (1, 1, 1), whose edges are 2 over the golden ratio.
    assert_eq!(
        volume(&cdd('H', "(3+sqrt(5))/2", &icosahedron)),
        "10 + 2*5^(1/2)"
    );

    let scratch = Scratch::new();
    let (points, rounded) = (
        scratch.file("points.ext", cdd('V', "1", &icosahedron)),
        scratch.path("rounded.off"),
    );
    assert_eq!(run(&["repair", &points, "-o", &rounded]).code, 0);
    let faces = std::fs::read_to_string(rounded)
        .unwrap()
        .replace("1.618033988749895", GOLDEN);
    assert_eq!(volume(&faces), "10 + 10/3*5^(1/2)");
    assert_covers(&of_text(&faces, ""), "surface", 20.0 * 3f64.sqrt());

    let even: Vec<[usize; 4]> = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]]
        .iter()
        .flat_map(|p| (0..4).map(|x| p.map(|k| k ^ x)))
        .collect();
    let even: Vec<&[usize]> = even.iter().map(|order| &order[..]).collect();
    let all = [
        ["2", "0", "0", "0"],
        ["1"; 4],
        [GOLDEN, "1", "(sqrt(5)-1)/2", "0"],
    ]
    .map(|entries| symmetric(&entries, &even))
    .concat();
    // The 600-cell of radius 2 has 16 times the volume 25 (sqrt(5) - 1) / 8.
    assert_eq!(
        (all.len(), volume(&cdd('V', "1", &all))),
        (120, "-50 + 50*5^(1/2)".into())
    );
}

#[test]
fn two_roots_and_pi_get_bounds_but_no_fractions() {
    let triangle = "x>=0 && y>=0 && sqrt(2)x + sqrt(3)y <= pi";
    let area = std::f64::consts::PI.powi(2) / 24f64.sqrt();
    assert_covers(&polytope(triangle, ""), "volume", area);
    let points = "2\n3\n0 0\nsqrt(2) 0\n0 sqrt(3)\n";
    assert_covers(&of_text(points, ""), "volume", 1.5f64.sqrt());
    let refusal = of_text(points, "--exact");
    assert!(
        refusal["error"]["message"]
            .as_str()
            .unwrap()
            .contains("sqrt(2) and sqrt(3)")
    );
}

#[test]
fn implicit_takes_a_linear_condition_exactly() {
    let exact = |flags: &str| {
        let words = ["implicit", "x+y <= 1", "--exact", "--json"].into_iter();
        run(&words.chain(flags.split(' ')).collect::<Vec<_>>()).json()["exact"].clone()
    };
    assert_eq!(exact("--box=0:0.9")["volume"], "49/100");
    assert_eq!(exact("--box=0:2 --dim 3 --integrate z")["integral"], "1");
}

#[test]
fn a_hull_takes_a_table_in_any_dimension() {
    let simplex = "0;0;0;0\n1;0;0;0\n0;1;0;0\n0;0;1;0\n0;0;0;0,5\n0,1;0,1;0,1;0,1\n";
    assert_eq!(
        of_text(simplex, "--hull --exact")["exact"]["volume"],
        "1/48"
    );
    let triangle = "x,y\n0,0\n1,0\n1/2,sqrt(3)/2\n";
    for flags in ["--exact", "--exact --hull"] {
        assert_eq!(of_text(triangle, flags)["exact"]["volume"], "1/4*3^(1/2)");
    }
    let named = Scratch::new();
    let named = named.file("points.rbox", "1\n2\n5\n-1\n");
    assert_eq!(run(&[&named, "--json"]).json()["volume"], 6.0);
}

#[test]
fn a_hull_takes_the_vertices_of_any_mesh() {
    let open = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 0.1\nv 0.1 0.1 0.01\nv 1 0 0\nf 1 2 5\n";
    assert_eq!(of_text(open, "--hull --exact")["exact"]["volume"], "1/60");
    assert_eq!(of_text(open, "")["error"]["code"], "open");
    let only = run(&["examples/cube.off", "--only", "volume", "--json"]).json();
    assert_eq!(
        ["volume", "surface", "inertia"].map(|key| entries(&only[key]).len()),
        [1, 0, 0]
    );
}

/// Planes that touch the ball of radius 1 about the origin, at rational points all over it.
fn tangents(count: i32) -> String {
    let plane = |k: i32| {
        let (u, v) = (k * 7 % 13 - 6, k * 5 % 17 - 8);
        let flip = 1 - 2 * (k % 2);
        format!(
            "{}x + {}y + {}z <= {}",
            12 * u,
            12 * v,
            flip * (u * u + v * v - 36),
            u * u + v * v + 36
        )
    };
    (0..count).map(plane).collect::<Vec<_>>().join(" && ")
}

#[test]
fn many_planes_cut_convex_and_concave_bodies_alike() {
    // A cube, and the same with a cavity that no plane meets.
    let cube = chainvol::shapes::cube(3).unwrap();
    let scaled = |side: f64| cube.coordinates().iter().map(move |x| (x - 0.5) * side);
    let inward = cube.facets().flat_map(|f| [f[1] + 8, f[0] + 8, f[2] + 8]);
    let indices: Vec<u32> = cube.indices().iter().copied().chain(inward).collect();
    let hollow = Chain::new(
        3,
        scaled(1.875).chain(scaled(1.0)).collect::<Vec<_>>(),
        indices,
    )
    .unwrap();
    let solid = Chain::new(3, scaled(1.875).collect::<Vec<_>>(), cube.indices()).unwrap();

    let mut options = Options::default();
    (options.clip, options.max_facets) = (Some(tangents(60)), Some(2_000));
    let rough = chainvol::measure(&hollow, &options).unwrap();
    (options.exact, options.digits) = (true, Some(20));
    let measure = |input: Input<'_>| chainvol::measure(input, &options).unwrap();
    let (hollow, solid) = (measure((&hollow).into()), measure((&solid).into()));
    let volume = |report: &chainvol::Report| {
        report
            .exact
            .as_ref()
            .unwrap()
            .volume
            .parse::<Rational>()
            .unwrap()
    };
    assert_eq!(volume(&solid) - volume(&hollow), 1.into());
    assert!(
        (hollow.surface - solid.surface - 6.0).abs() < 1e-14 && (4.2..5.0).contains(&solid.volume)
    );
    assert!((rough.volume - hollow.volume).abs() <= rough.bound.volume + hollow.bound.volume);
}
