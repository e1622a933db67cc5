//! An implicit body on a grid.

use chainvol_core::flags::{ANGLE, COORDS, ONLY, TOLERANCE};
use chainvol_core::{Angle, Coords};
use chainvol_expr::{Condition, Variables};
use chainvol_grid::Metric;
use chainvol_implicit::{Body, grid_tolerance, on_grid};

use super::report::{GridReport, bytes_each};
use crate::{Error, Grid, Implicit, ImplicitOptions, Options, Warning, WarningCode};

impl Implicit<'_> {
    /// Parses a condition over the box of a grid, in the system of [`Options::coords`]. It may use both
    /// that system's coordinates, with angles in radians, and the Cartesian ones.
    ///
    /// # Errors
    /// As [`Implicit::new`].
    pub fn over(
        condition: &str,
        grid: &Grid,
        options: &Options,
        how: &ImplicitOptions,
    ) -> Result<Self, Error> {
        let sides = grid.in_radians(options)?.sides();
        let variables = match options.coords {
            Coords::Cartesian => return Self::new(condition, &sides, how),
            Coords::Cylindrical => Variables::Cylindrical,
            Coords::Spherical => Variables::Spherical,
        };
        let own = Condition::parse(condition, variables)?.in_own_coordinates();
        Self::of(Body::from_condition(&own, &sides)?, how)
    }

    /// Finds the volume, centroid and surface of the body in each cell of a grid that lies in its box.
    /// Of `options` it takes `coords`, `angle` and `only`; its own `tolerance` is a share of a cell.
    ///
    /// # Errors
    /// As [`implicit`](fn@crate::implicit), and for equations, or a grid that leaves the box or that the
    /// free memory cannot hold.
    ///
    /// # Example
    /// ```
    /// use chainvol::{Grid, Implicit, Options};
    /// let (grid, options) = (Grid::new([[-1.0, 0.0, 1.0]; 2])?, Options::default());
    /// let disc = Implicit::over("x^2 + y^2 <= 1", &grid, &options, &Default::default())?;
    /// let report = disc.grid(&grid, &options)?;
    /// assert!((report.fraction[0] - std::f64::consts::FRAC_PI_4).abs() <= report.estimate.unwrap());
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn grid(&self, grid: &Grid, options: &Options) -> Result<GridReport, Error> {
        options.validate("a grid of an implicit body", &[COORDS, ANGLE, ONLY])?;
        grid.check_dimension(self.body().dimension())?;
        grid.check_memory(bytes_each(grid, size_of::<f64>(), options))?;
        let (mut in_radians, mut how) = (options.clone(), self.options.clone());
        (in_radians.angle, how.only) = (Angle::Rad, options.only);
        let lattice = grid.in_radians(options)?.lattice(&in_radians)?;
        let (mut found, unmet) =
            on_grid(self.body(), &lattice, &how).map_err(|error| self.refusal(error))?;
        if options.angle != Angle::Rad {
            let unit =
                Metric::new(options.coords, options.angle).half_turn() / std::f64::consts::PI;
            let entries = found
                .centroid
                .iter_mut()
                .zip(options.coords.angles().into_iter().cycle());
            entries
                .filter(|(_, is_angle)| *is_angle)
                .for_each(|(entry, _)| *entry *= unit);
        }
        let mut report = GridReport::new(
            grid,
            [found.volume, found.fraction, found.centroid, found.surface],
            options,
        );
        (report.estimate, report.warnings) = (Some(found.bound), self.unless_resolved(unmet));
        Ok(report)
    }

    /// Warns if so much of some cell is in doubt that the tolerance is clearly missed.
    pub(crate) fn unless_resolved(&self, doubt: f64) -> Vec<Warning> {
        /// The parts of a cell each aim at the tolerance, so their sum may pass it by this much.
        const LEEWAY: f64 = 100.0;
        let message = format!(
            "{doubt:.0e} of some cell is in doubt, where the boundary is singular or too fine for the grid; \
             use more cells, or a looser {TOLERANCE}"
        );
        let is_missed = doubt > LEEWAY * grid_tolerance(self.body(), &self.options);
        Vec::from_iter(is_missed.then(|| Warning::new(WarningCode::ToleranceNotMet, message)))
    }
}
