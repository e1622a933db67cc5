//! `chainvol repair`.

use std::path::{Path, PathBuf};

use chainvol::io::WriteOptions;
use chainvol::{Boundary, Changes, Error, ErrorCode, Format, Options, Warning};

use crate::flags::{self, heading};
use crate::session::{self, Answer, Session};
use crate::table::Table;
use crate::text::{counted, safe};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A mesh, polygon or chain; - is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// The file to write: .off in any dimension; .stl, .obj or .ply in 3D; - is OFF on standard output
    #[arg(short, long, value_name = "OUT", help_heading = heading::OUTPUT)]
    output: PathBuf,
    /// Replace the output if it exists
    #[arg(long, help_heading = heading::OUTPUT)]
    force: bool,
    /// Keep fractions and long decimals, rather than round them to floating point
    #[arg(long, help_heading = heading::ACCURACY)]
    exact: bool,
    /// Join the vertices round holes within this distance [default: 1e-6 of the body's size]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    #[arg(help_heading = heading::BODY)]
    weld: Option<f64>,
    #[command(flatten)]
    crossings: flags::Crossings,
    #[command(flatten)]
    read: flags::Read,
}

#[derive(serde::Serialize)]
struct Saved {
    output: String,
    #[serde(flatten)]
    boundary: Boundary,
}

impl Answer for Saved {
    fn text(&self, name: &str) -> String {
        let is_sound = self.boundary.changes == Changes::default();
        let outcome = if is_sound {
            "nothing to repair"
        } else {
            "repaired"
        };
        let (facets, output) = (counted(self.boundary.facets, "facet"), safe(&self.output));
        let mut table = Table::new(name, &format!("{outcome}; wrote {facets} to {output}"));
        table.notes(&self.boundary.notes);
        table.to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.boundary.warnings
    }
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let is_piped = args.output == Path::new("-");
    if is_piped && session.is_json() {
        let message = "the body and --json cannot share standard output; give -o FILE";
        return Err(Error::new(ErrorCode::Usage, message));
    }
    let mut options = Options::default();
    args.read.apply(&mut options);
    args.crossings.apply(&mut options);
    (options.weld, options.exact) = (args.weld, args.exact);
    options.progress = session.progress();
    let file = Some(args.file.as_path());
    let repair = || {
        session::spare(&args.output, args.force)?;
        chainvol::repair(session::input(&args.file), &options)
    };
    let boundary = match session.watch("repairing", repair) {
        Ok(boundary) => boundary,
        Err(error) => {
            session.refuse(file, &error);
            return Ok(());
        }
    };
    if is_piped {
        session.print_file(|out| boundary.write(out, Format::Off))?;
        session.warn(file, &boundary.warnings);
        return Ok(());
    }
    let mut how = WriteOptions::default();
    how.force = args.force;
    let output = args.output.to_string_lossy().into_owned();
    match session.watch("writing", || boundary.save(&args.output, &how)) {
        Ok(()) => session.answer(file, &Saved { output, boundary }),
        Err(error) => session.refuse(file, &error.into()),
    }
    Ok(())
}
