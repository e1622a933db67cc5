//! `chainvol [measure]`.

mod csv;
pub(super) mod text;
mod urdf;

use std::path::PathBuf;

use chainvol::{Determinants, Error, ErrorCode, Method, Number, Options};

use crate::flags::{self, heading, one_of};
use crate::session::Session;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Meshes, polygons or chains; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    /// Take the files as the parts of one body
    #[arg(long, help_heading = heading::BODY)]
    join: bool,
}

// What `polytope` takes too.
#[derive(clap::Args)]
pub(super) struct Flags {
    #[command(flatten)]
    quantities: flags::Quantities,
    /// Take inertia about this point, in scaled units [default: the centroid]
    #[arg(long, value_name = "X,Y,..", allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', action = clap::ArgAction::Set)]
    #[arg(conflicts_with = "only", help_heading = heading::QUANTITIES)]
    about: Option<Vec<Number>>,
    /// Multiply lengths by S: 0.001 turns millimetres into metres
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    #[arg(help_heading = heading::UNITS)]
    scale: Option<Number>,
    /// The mass of a unit of volume, after scaling [default: 1]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    #[arg(help_heading = heading::UNITS)]
    density: Option<Number>,
    /// The mass of the whole body, which sets the density
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    #[arg(help_heading = heading::UNITS)]
    mass: Option<Number>,
    #[command(flatten)]
    arithmetic: flags::Arithmetic,
    /// Print a row of comma-separated values for each file
    #[arg(long, help_heading = heading::OUTPUT)]
    csv: bool,
    /// Print the <inertial> block of a URDF link, in metres if the file names its unit
    #[arg(long, conflicts_with_all = ["csv", "about", "only"])]
    #[arg(help_heading = heading::OUTPUT)]
    urdf: bool,
    #[command(flatten)]
    frame: flags::Frame,
    /// The formula: cones from a point, or prisms down to a plane
    #[arg(long, default_value = "auto", ignore_case = true)]
    #[arg(value_parser = one_of([("auto", Method::Auto), ("cone", Method::Cone), ("prism", Method::Prism)]))]
    #[arg(help_heading = heading::METHOD)]
    method: Method,
    /// Factorise each facet afresh, or update the factors of its neighbour
    #[arg(long, value_name = "HOW", default_value = "auto", ignore_case = true)]
    #[arg(value_parser = one_of([("auto", Determinants::Auto), ("fresh", Determinants::Fresh), ("update", Determinants::Update)]))]
    #[arg(help_heading = heading::METHOD)]
    determinants: Determinants,
    #[command(flatten)]
    body: flags::Body,
    #[command(flatten)]
    read: flags::Read,
    /// Let a convex body take about this many operations [default: 1e11]
    #[arg(long, value_name = "N", value_parser = flags::count)]
    #[arg(help_heading = heading::LIMITS)]
    max_work: Option<u64>,
}

impl Flags {
    pub(super) fn options(&self, session: &Session) -> Result<Options, Error> {
        if session.is_json() && (self.csv || self.urdf) {
            let message = "--json, --csv and --urdf are three kinds of output; choose one";
            return Err(Error::new(ErrorCode::Usage, message));
        }
        let mut options = Options::default();
        self.frame.apply(&mut options);
        self.read.apply(&mut options);
        self.body.apply(&mut options);
        self.arithmetic.apply(&mut options);
        options.method = self.method;
        options.determinants = self.determinants;
        options.scale = self.scale.clone();
        options.metres = self.urdf;
        options.density = self.density.clone();
        options.mass = self.mass.clone();
        options.about = self.about.clone();
        options.progress = session.progress();
        options.only = self.quantities.only;
        options.max_work = self.max_work;
        Ok(options)
    }

    /// Shows the report of a body that came from no file.
    #[cfg(feature = "exact")]
    pub(super) fn show_one(
        &self,
        report: chainvol::Report,
        session: &mut Session,
    ) -> Result<(), Error> {
        if self.csv {
            session.warn(None, &report.warnings);
            let mut sheet = csv::Sheet::default();
            sheet.add("".as_ref(), &Ok(report));
            session.print_with(|out| sheet.write(out));
        } else if self.urdf {
            session.answer(None, &urdf::Inertial::new(report)?);
        } else {
            session.answer(None, &report);
        }
        Ok(())
    }
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let options = args.flags.options(session)?;
    session.joins = args.join;
    let measure = |input| chainvol::measure(input, &options);
    if args.flags.csv {
        let mut sheet = csv::Sheet::default();
        session.each_with(&args.files, measure, |session, file, outcome| {
            sheet.add(file, &outcome);
            match outcome {
                Ok(report) => session.warn(Some(file), &report.warnings),
                Err(error) => session.refuse(Some(file), &error),
            }
        });
        session.print_with(|out| sheet.write(out));
    } else if args.flags.urdf {
        session.each(&args.files, |input| urdf::Inertial::new(measure(input)?));
    } else {
        session.each(&args.files, measure);
    }
    Ok(())
}
