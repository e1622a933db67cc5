//! `integrate_many`.

use std::f64::consts::PI;

use chainvol::{Angle, Cells, Chain, Coords, ErrorCode, Options};

/// The six tetrahedra of each box of a grid over the ball, half of them inside out.
fn ball_of_tetrahedra(steps: usize) -> Vec<f64> {
    let mut coordinates = Vec::new();
    for cell in 0..steps.pow(3) {
        for order in [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ] {
            let mut at = [cell % steps, cell / steps % steps, cell / steps / steps];
            for corner in 0..4 {
                let place =
                    |axis: usize| at[axis] as f64 / steps as f64 * [1.0, 360.0, 180.0][axis];
                coordinates.extend([0, 1, 2].map(place));
                order
                    .get(corner)
                    .into_iter()
                    .for_each(|&axis| at[axis] += 1);
            }
        }
    }
    coordinates
}

#[test]
fn many_cells_add_up_to_the_whole() {
    let coordinates = ball_of_tetrahedra(4);
    let cells = Cells::simplices(3, &coordinates).unwrap();
    let mut options = Options::default();
    let check = |polynomial: &str, options: &Options, expected: f64| {
        let report = chainvol::integrate_many(cells.clone(), polynomial, options).unwrap();
        assert_eq!((report.integrals.len(), report.warnings.len()), (384, 0));
        let pairs = || report.integrals.iter().zip(&report.bounds);
        assert!(pairs().all(|(integral, bound)| *bound <= 1e-9 * integral.abs()));
        let slack: f64 = pairs()
            .map(|(x, bound)| bound + 384.0 * f64::EPSILON * x.abs())
            .sum();
        assert!(
            (report.integrals.iter().sum::<f64>() - expected).abs() <= slack,
            "{polynomial}"
        );
    };
    check("x - 3/8", &options, 360.0 * 180.0 / 8.0);
    (options.coords, options.angle) = (Coords::Spherical, Angle::Deg);
    check("1", &options, 4.0 / 3.0 * PI);
    check("x^2 + y", &options, 4.0 / 15.0 * PI);
}

#[test]
fn many_cells_name_the_first_at_fault() {
    let mut coordinates = ball_of_tetrahedra(4);
    (coordinates[12 * 300], coordinates[12 * 380]) = (-1.0, f64::NAN);
    let mut options = Options::default();
    let fault = |options: &Options| {
        let error =
            chainvol::integrate_many(Cells::simplices(3, &coordinates).unwrap(), "1", options);
        error
            .map(drop)
            .map_err(|error| (error.code(), error.to_string()[..8].to_owned()))
    };
    assert_eq!(
        fault(&options),
        Err((ErrorCode::Unreadable, "cell 380".to_owned()))
    );
    (options.coords, options.angle) = (Coords::Spherical, Angle::Deg);
    assert_eq!(
        fault(&options),
        Err((ErrorCode::Domain, "cell 300".to_owned()))
    );
    options.progress.cancel();
    assert_eq!(fault(&options).unwrap_err().0, ErrorCode::Cancelled);

    let corners = [0.0, 0.0, 2.0, 0.0, 2.0, 2.0, 0.0, 2.0];
    assert_eq!(
        Cells::simplices(2, &corners).unwrap_err().code(),
        ErrorCode::Unreadable
    );
    assert_eq!(
        Cells::alike(2, &corners, 4, &[0, 1, 1, 2])
            .unwrap_err()
            .code(),
        ErrorCode::Open
    );
    let chain = |indices: &'static [u32]| Chain::new(2, &corners[..], indices).unwrap();
    let unlike = [
        chain(&[0, 1, 1, 2, 2, 0]),
        chain(&[0, 3, 3, 2, 2, 1, 1, 0]),
        chain(&[0, 1]),
    ];
    let many =
        |count| chainvol::integrate_many(Cells::from(&unlike[..count]), "1", &Options::default());
    assert_eq!(many(2).unwrap().integrals, [2.0, 4.0]);
    assert_eq!(many(3).unwrap_err().code(), ErrorCode::Open);
    assert!(many(0).unwrap().integrals.is_empty());
}

#[test]
fn a_cell_is_held_to_the_policy_of_any_body() {
    // A cube of side 2, and a unit cube that faces inward: a cavity at 0.5, and a stray at 5.
    let cube = chainvol::shapes::cube(3).unwrap();
    let inward = cube.facets().flat_map(|f| [f[1] + 8, f[0] + 8, f[2] + 8]);
    let indices: Vec<u32> = cube.indices().iter().copied().chain(inward).collect();
    for (at, expected) in [(0.5, Ok(7.0)), (5.0, Err(ErrorCode::Misoriented))] {
        let large = cube.coordinates().iter().map(|x| 2.0 * x);
        let small = cube.coordinates().iter().map(|x| x + at);
        let coordinates: Vec<f64> = large.chain(small).collect();
        let chains = [Chain::new(3, &coordinates[..], &indices[..]).unwrap()];
        let alike = Cells::alike(3, &coordinates, 16, &indices).unwrap();
        for cells in [alike, Cells::from(&chains[..])] {
            let found = chainvol::integrate_many(cells, "1", &Options::default());
            let found = found.map(|report| report.integrals[0].round());
            assert_eq!(found.map_err(|error| error.code()), expected);
        }
    }
}
