//! `chainvol integrate`.

use std::path::PathBuf;

use chainvol::{Error, IntegralReport, Options, Warning};

use crate::flags::{self, heading};
use crate::session::{Answer, Session};
use crate::table::{ESTIMATED, Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A body, a mesh of cells, or simplices of any dimension; - is standard input
    file: PathBuf,
    /// An expression such as "x^2*y + 3*z" or "exp(-x^2)"; under --coords also in r, theta and phi
    #[arg(value_name = "F", allow_hyphen_values = true)]
    polynomial: String,
    /// Integrate over the boundary instead, which need not close
    #[arg(long, help_heading = heading::QUANTITIES)]
    surface: bool,
    #[command(flatten)]
    arithmetic: flags::Arithmetic,
    /// The relative error to reach, for what is no polynomial [default: 1e-9 up to 3D]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    #[arg(help_heading = heading::ACCURACY)]
    tolerance: Option<f64>,
    #[command(flatten)]
    frame: flags::Frame,
    #[command(flatten)]
    body: flags::Body,
    #[command(flatten)]
    read: flags::Read,
    /// Let the polynomial multiply out to this many terms [default: 100000]
    #[arg(long, value_name = "N", value_parser = flags::count)]
    #[arg(help_heading = heading::LIMITS)]
    max_terms: Option<u64>,
    /// Let the integral take about this many operations [default: 1e11]
    #[arg(long, value_name = "N", value_parser = flags::count)]
    #[arg(help_heading = heading::LIMITS)]
    max_work: Option<u64>,
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let mut options = Options::default();
    args.frame.apply(&mut options);
    args.body.apply(&mut options);
    args.read.apply(&mut options);
    args.arithmetic.apply(&mut options);
    options.surface = args.surface;
    options.tolerance = args.tolerance;
    options.max_terms = args.max_terms;
    options.max_work = args.max_work;
    options.progress = session.progress();
    session.each(&[args.file], |input| {
        chainvol::integrate(input, &args.polynomial, &options)
    });
    Ok(())
}

impl Answer for IntegralReport {
    fn text(&self, name: &str) -> String {
        let mut table =
            Table::of_simplices(name, self.facets, self.manifold_dimension, self.dimension);
        add_rows(&mut table, self, "exact");
        table.notes(&self.notes);
        if self.estimate.is_some() {
            table.notes(&[ESTIMATED.to_owned()]);
        }
        table.to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

pub(super) fn add_rows(table: &mut Table, report: &IntegralReport, exact_label: &str) {
    match &report.digits {
        Some(digits) => table.row("integral", &digits.integral),
        None => table.number(
            "integral",
            report.integral,
            report.estimate.unwrap_or(report.bound).integral,
        ),
    }
    if let Some(exact) = &report.exact {
        table.exact(exact_label, std::slice::from_ref(&exact.integral), 1);
    }
}
