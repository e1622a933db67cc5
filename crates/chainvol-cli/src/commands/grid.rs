//! `chainvol grid`.

use std::path::{Path, PathBuf};

use chainvol::expr::{Condition, Variables};
use chainvol::{Error, GridReport, Implicit, ImplicitOptions, Options, Warning};

use crate::cells;
use crate::flags::{self, heading};
use crate::session::{self, Answer, Session};
use crate::table::Table;
use crate::text::safe;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A closed mesh, polygon, polytope or chain; - is standard input
    #[arg(required_unless_present = "implicit")]
    file: Option<PathBuf>,
    /// The box to divide; one side serves every axis
    #[arg(long = "box", value_name = "LO:HI[,LO:HI..]")]
    #[arg(allow_hyphen_values = true, required_unless_present = "edges")]
    #[arg(requires = "cells", help_heading = heading::GRID)]
    sides: Option<String>,
    /// The number of cells along each axis, or one for all
    #[arg(long, value_name = "N[,N..]")]
    #[arg(value_delimiter = ',', requires = "sides")]
    #[arg(help_heading = heading::GRID)]
    cells: Vec<usize>,
    /// In place of --box and --cells, the edges along one axis; give it once for each
    #[arg(long, value_name = "E0,E1,..", allow_hyphen_values = true)]
    #[arg(conflicts_with = "sides", help_heading = heading::GRID)]
    edges: Vec<String>,
    #[command(flatten)]
    quantities: flags::Quantities,
    /// Give the true values, for the numbers as they are written
    #[arg(long, help_heading = heading::ACCURACY)]
    exact: bool,
    /// Stay in floating point, even for a very thin body
    #[arg(long, conflicts_with = "exact", help_heading = heading::ACCURACY)]
    float: bool,
    /// With --implicit, the error to aim at, as a share of a cell [default: 1e-9]
    #[arg(long, value_name = "T", requires = "implicit", conflicts_with = "file")]
    #[arg(help_heading = heading::ACCURACY)]
    tolerance: Option<f64>,
    /// Write the volumes (.npy), or all that is found for each cell (.csv or .vtk)
    #[arg(short, long, value_name = "OUT", help_heading = heading::OUTPUT)]
    output: Option<PathBuf>,
    /// Replace the output if it exists
    #[arg(long, help_heading = heading::OUTPUT)]
    force: bool,
    #[command(flatten)]
    frame: flags::Frame,
    /// In place of FILE, the body where a condition holds, such as "x^2 + y^2 <= 1"
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["file", "Read", "Body", "exact", "float"])]
    #[arg(help_heading = heading::BODY)]
    implicit: Option<String>,
    #[command(flatten)]
    body: flags::Body,
    #[command(flatten)]
    read: flags::Read,
}

#[derive(serde::Serialize)]
struct Filled {
    #[serde(flatten)]
    report: GridReport,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<String>,
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let mut options = Options::default();
    args.frame.apply(&mut options);
    args.body.apply(&mut options);
    args.read.apply(&mut options);
    (options.exact, options.float, options.only) = (args.exact, args.float, args.quantities.only);
    options.progress = session.progress();
    match session.watch("filling", || fill(&args, &options)) {
        Ok(filled) => session.answer(args.file.as_deref(), &filled),
        Err(error) => session.refuse(args.file.as_deref(), &error),
    }
    Ok(())
}

fn fill(args: &Args, options: &Options) -> Result<Filled, Error> {
    if let Some(path) = &args.output {
        GridReport::check_name(path)?;
        session::spare(path, args.force)?;
    }
    let input = session::input(args.file.as_deref().unwrap_or(Path::new("-")));
    let dimension = || match &args.implicit {
        Some(condition) => Ok(Condition::parse(condition, Variables::ANY)?
            .dimension()
            .max(2)),
        None => input.dimension(options),
    };
    let grid = match &args.sides {
        Some(sides) => cells::uniform(sides, &args.cells, options, dimension)?,
        None => cells::listed(&args.edges, options)?,
    };
    let report = match &args.implicit {
        Some(condition) => {
            let mut how = ImplicitOptions::default();
            (how.tolerance, how.progress) = (args.tolerance, options.progress.clone());
            Implicit::over(condition, &grid, options, &how)?.grid(&grid, options)?
        }
        None => chainvol::grid(input, &grid, options)?,
    };
    if let Some(path) = &args.output {
        report.save(path, args.force)?;
    }
    let output = (args.output.as_ref()).map(|path| path.to_string_lossy().into_owned());
    Ok(Filled { report, output })
}

impl Answer for Filled {
    fn text(&self, name: &str) -> String {
        let report = &self.report;
        let counts: Vec<_> = report.shape.iter().map(usize::to_string).collect();
        let mut table = Table::new(name, &format!("{} cells", counts.join(" x ")));
        let whole = report.fraction.iter().filter(|&&it| it == 1.0).count();
        table.row("whole", whole);
        table.row("cut", report.cut);
        table.row("total", format_args!("{:?}", shortened(report.total)));
        if let Some(exact) = &report.exact {
            table.exact("exact", std::slice::from_ref(&exact.total), 1);
        }
        for (label, error) in [("bound", report.bound), ("estimate", report.estimate)] {
            if let Some(error) = error.filter(|_| report.exact.is_none()) {
                // Raised so that printing one digit cannot round it down.
                table.row(label, format_args!("{:.0e} of a cell", 1.5 * error));
            }
        }
        if let Some(output) = &self.output {
            table.row("wrote", safe(output));
        }
        table.notes(&report.notes);
        table.to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.report.warnings
    }
}

/// Rounds to the 13 digits to which the cells add up to their body.
fn shortened(total: f64) -> f64 {
    format!("{total:.12e}").parse().unwrap_or(total)
}
