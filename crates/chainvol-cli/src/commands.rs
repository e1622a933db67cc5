//! The subcommands. Each file has the command's `Args`, and a `run` that turns them into
//! options, calls the library and lays out the report.

mod area;
mod check;
mod completions;
#[cfg(feature = "exact")]
mod explain;
mod grid;
mod implicit;
mod integrate;
mod measure;
#[cfg(feature = "exact")]
mod polytope;
mod repair;
mod shape;

use chainvol::Error;

use crate::session::Session;

// Listing every command's flags would take longer than a small job does.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Volume, surface, centroid and inertia of closed bodies (the default)
    Measure(measure::Args),
    /// Integrate an expression over a body or its surface, in Cartesian, cylindrical or spherical coordinates
    Integrate(integrate::Args),
    /// The area of a surface, open or closed, and of each face
    Area(area::Args),
    /// List shells, cavities, holes and other faults; exit with 1 if it cannot be measured
    Check(check::Args),
    /// Weld cracks, cap holes and orient by nesting, and write the result
    Repair(repair::Args),
    /// Measure a convex body given by linear inequalities and equations
    #[cfg(feature = "exact")]
    Polytope(polytope::Args),
    /// Measure a body or manifold given by inequalities and equations
    Implicit(implicit::Args),
    /// Give each cell of a grid its share of a body: volume, centroid and surface
    Grid(grid::Args),
    /// Show why the formulas work: a worked table, a page to step through, or a figure
    #[cfg(feature = "exact")]
    Explain(explain::Args),
    /// Write a cube, cross-polytope, simplex or sphere in any dimension
    Shape(shape::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
}

impl Command {
    /// An error here belongs to no one file; those that do go through the session.
    pub(crate) fn run(self, session: &mut Session) -> Result<(), Error> {
        match self {
            Self::Measure(args) => measure::run(args, session),
            Self::Integrate(args) => integrate::run(args, session),
            Self::Area(args) => area::run(args, session),
            Self::Check(args) => check::run(args, session),
            Self::Repair(args) => repair::run(args, session),
            #[cfg(feature = "exact")]
            Self::Polytope(args) => polytope::run(args, session),
            Self::Grid(args) => grid::run(args, session),
            Self::Implicit(args) => implicit::run(args, session),
            #[cfg(feature = "exact")]
            Self::Explain(args) => explain::run(args, session),
            Self::Shape(args) => shape::run(args, session),
            Self::Completions(args) => completions::run(args, session),
        }
    }
}
