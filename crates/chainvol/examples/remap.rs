//! Moves a density from a tetrahedral mesh in `(r, theta, phi)` onto a spherical grid, and shows
//! that no mass is lost: `cargo run --example remap`. Angles are in multiples of pi.

use std::error::Error;

use chainvol::{Angle, Cells, Coords, Grid, Options, shapes};

/// The mesh fills an eighth of a shell: these are its ends along `r`, `theta` and `phi`.
const SHELL: [[f64; 2]; 3] = [[1.0, 2.0], [0.0, 0.5], [0.0, 0.5]];

/// The vertex that all tetrahedra share.
const HUB: [f64; 3] = [1.4, 0.25, 0.15];

pub(crate) fn main() -> Result<(), Box<dyn Error>> {
    let cube = shapes::cube(3)?;
    let corner = |&vertex: &u32| [0, 1, 2].map(|k| SHELL[k][cube.vertex(vertex)[k] as usize]);
    let tetrahedra = cube
        .facets()
        .flat_map(|facet| facet.iter().map(corner).chain([HUB]));
    let mesh: Vec<f64> = tetrahedra.flatten().collect();
    let densities: Vec<f64> = (1..=12).map(f64::from).collect();

    let mut options = Options::default();
    (options.coords, options.angle) = (Coords::Spherical, Angle::Pi);
    let volumes = chainvol::integrate_many(Cells::simplices(3, &mesh)?, "1", &options)?.integrals;
    let before: f64 = volumes
        .iter()
        .zip(&densities)
        .map(|(volume, density)| volume * density)
        .sum();

    let grid = Grid::uniform(&SHELL.map(|[low, high]| (low.into(), high.into())), &[8])?;
    let after = chainvol::remap(&mesh, &densities, &grid, &options)?.total;
    println!("{before} on the mesh, {after} on the grid");
    assert!((after - before).abs() <= 1e-13 * before);
    Ok(())
}
