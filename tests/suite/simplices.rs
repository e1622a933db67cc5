//! Simplices, cells, units and arrays on the command line. The Python tests have the sweeps.

use crate::support::{Scratch, entries, run, run_on, shared, warnings};

#[test]
fn a_traced_chain_reads_back_with_the_measure_that_implicit_gave() {
    let scratch = Scratch::new();
    let path = scratch.path("curve.off");
    let condition = "x^2 + y^2 + z^2 = 1 && z = x/3";
    let traced = run(&[
        "implicit",
        condition,
        "--box=-1.3:1.2",
        "--cells=9",
        "--order=1",
        "-o",
        &path,
        "--json",
    ])
    .json();
    let read = run(&["area", &path, "--json"]).json();
    assert_eq!(read["manifold_dimension"], 1);
    assert!((entries(&read["surface"])[0] - entries(&traced["volume"])[0]).abs() < 1e-12);
    assert_eq!(run(&["check", &path, "--json"]).json()["status"], "closed");
}

#[test]
fn manifolds_of_the_first_release_close() {
    let Some(folder) = shared("released/0.1.0") else {
        return;
    };
    for (name, dimension) in [("curve.off", 1), ("flat-torus.off", 2)] {
        let report = run(&["check", folder.join(name).to_str().unwrap(), "--json"]).json();
        assert_eq!(report["status"], "closed");
        assert_eq!(report["manifold_dimension"], dimension);
    }
}

#[test]
fn a_warped_hexahedron_has_the_trilinear_volume() {
    // Raising one corner by 1 adds the integral of x y over the top.
    let cell = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 double\n\
                0 0 0 1 0 0 1 1 0 0 1 0 0 0 1 1 0 1 1 1 2 0 1 1\nCELLS 1 9\n8 0 1 2 3 4 5 6 7\nCELL_TYPES 1\n12\n";
    let report = run_on(cell, &["-", "--exact", "--json"]).json();
    assert_eq!(report["exact"]["volume"], "5/4");
    assert!(report["notes"].to_string().contains("warped") && warnings(&report).is_empty());
    let inverted = cell.replace("0 1 2 3 4 5 6 7", "4 5 6 7 0 1 2 3");
    assert_eq!(
        warnings(&run_on(inverted, &["-", "--json"]).json()),
        ["inverted"]
    );
}

#[test]
fn urdf_is_in_metres_unless_a_scale_is_given() {
    let Some(folder) = shared("wild") else {
        return;
    };
    let path = folder.join("box_prod.3mf");
    let path = path.to_str().unwrap();
    assert_eq!(run(&[path, "--json"]).json()["unit"], "millimetres");
    assert!(
        run(&[path, "--urdf", "--exact"])
            .stdout
            .contains(r#"<mass value="6e-6"/>"#)
    );
    assert!(
        run(&[path, "--urdf", "--exact", "--scale=1"])
            .stdout
            .contains(r#"<mass value="6000.0"/>"#)
    );
}

#[test]
fn an_array_of_samples_is_an_implicit_body() {
    // The samples of x - 1 on the corners of a square.
    let header = "{'descr': '|i1', 'fortran_order': False, 'shape': (2, 2), }\n";
    let bytes = [
        b"\x93NUMPY\x01\0",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        &[255, 255, 3, 3],
    ];
    let scratch = Scratch::new();
    let report = run(&[
        "implicit",
        &scratch.file("f.npy", bytes.concat()),
        "--box=0:4",
        "--json",
    ])
    .json();
    assert!(
        (entries(&report["volume"])[0] - 4.0).abs() < 1e-9,
        "{report}"
    );
}

/// Returns an integrand with two kinks, and its integral over the unit square.
fn kinked(kind: usize, [a, b, u, v]: [f64; 4]) -> (String, f64) {
    let peak = |rate: f64, at: f64| (2.0 - (-rate * at).exp() - (rate * at - rate).exp()) / rate;
    // The mean of |x + y - s|, for s up to 1.
    let slanted = |s: f64| 1.0 - s + s.powi(3) / 3.0;
    match kind {
        0 => (
            format!("exp(-{a} abs(x - {u}) - {b} abs(y - {v}))"),
            peak(a, u) * peak(b, v),
        ),
        1 => (
            format!("{a} max(x + y, {u}) + sqrt(({b} (1 - x + y - {v}))^2)"),
            0.5 * a * (1.0 + u + slanted(u)) + b * slanted(v),
        ),
        // A faint kink along a circle, on a steep slope.
        _ => (
            format!("exp({a} y) + max({u}^2 - x^2 - y^2, 0)/{b}^4 + abs(x - {v})/1000"),
            a.exp_m1() / a
                + std::f64::consts::FRAC_PI_8 * (u / b).powi(4)
                + (0.5 - v + v * v) / 1000.0,
        ),
    }
}

#[test]
fn estimates_hold_at_kinks() {
    for seed in 1..=105 {
        // Multiples of square roots, less their whole parts, are evenly spread.
        let [a, b, u, v] = [2.0, 3.0, 5.0, 7.0].map(|x: f64| (seed as f64 * x.sqrt()).fract());
        let (text, truth) = kinked(seed % 3, [1.0 + 5.0 * a, 1.0 + 5.0 * b, u, v]);
        let mut options = chainvol::Options::default();
        options.tolerance = Some(0.1_f64.powi(1 + (seed % 5) as i32));
        let square = chainvol::shapes::cube(2).unwrap();
        let found = chainvol::integrate(square, &text, &options).unwrap();
        let ratio = (found.integral - truth).abs() / found.estimate.unwrap().integral;
        assert!(ratio <= 1.0 && found.warnings.is_empty(), "{text}: {ratio}");
    }
}

#[test]
fn a_narrow_feature_on_a_slope_is_found() {
    use std::f64::consts::PI;
    let cases = [
        (
            "5 max(0.03 - sqrt(R), 0)",
            5.0 * PI * 0.03_f64.powi(3) / 3.0,
        ),
        (
            "sqrt(max(0.0009 - R, 0))",
            2.0 * PI * 0.03_f64.powi(3) / 3.0,
        ),
        ("exp(-1e5 R)", PI * 1e-5),
        ("exp(-1e5 R) abs(x - 0.8)", PI * 0.5e-5),
        ("(1 + 1e4 R)^-6", PI * 2e-5),
        ("(1 - R)^50000", PI / 50_001.0),
    ];
    for (feature, mass) in cases {
        let text = format!("x^2 + sin(y) + {feature}").replace('R', "((x - 0.3)^2 + (y - 0.62)^2)");
        let mut options = chainvol::Options::default();
        options.tolerance = Some(1e-6);
        let square = chainvol::shapes::cube(2).unwrap();
        let found = chainvol::integrate(square, &text, &options).unwrap();
        let error = (found.integral - (4.0 / 3.0 - 1_f64.cos() + mass)).abs();
        assert!(
            error <= found.estimate.unwrap().integral && found.warnings.is_empty(),
            "{text}: {found:?}"
        );
    }
}
