//! `chainvol check`.

use std::path::PathBuf;

use chainvol::{CheckReport, Error, Findings, Options, Warning};

use crate::flags::{self, heading};
use crate::session::{Answer, Session};
use crate::table::Table;
use crate::text::counted;

/// The items of each list that the text shows.
const SHOWN: usize = 5;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Meshes, polygons or chains; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Compare vertices as the file writes them, not as floating point rounds them
    #[arg(long, help_heading = heading::ACCURACY)]
    exact: bool,
    /// Take the files as the parts of one body
    #[arg(long, help_heading = heading::BODY)]
    join: bool,
    #[command(flatten)]
    crossings: flags::Crossings,
    #[command(flatten)]
    read: flags::Read,
}

fn add_list(table: &mut Table, label: &str, findings: &Findings) {
    table.row(label, findings.count);
    for finding in findings.first.iter().take(SHOWN) {
        table.row("", finding);
    }
    if findings.count > SHOWN {
        table.row("", format_args!("and {} more", findings.count - SHOWN));
    }
}

impl Answer for CheckReport {
    fn text(&self, name: &str) -> String {
        let facets = counted(self.facets, "facet");
        let mut table = Table::new(
            name,
            &format!("{}, {facets} in {}D", self.status, self.dimension),
        );
        if let Some((k, is_orientable)) = self.manifold_dimension.zip(self.orientable) {
            table.row("own dimension", k);
            table.row("orientable", if is_orientable { "yes" } else { "no" });
        }
        // Shells are told apart while orienting them.
        if self.shells.count > 0 {
            add_list(&mut table, "shells", &self.shells);
            add_list(&mut table, "cavities", &self.cavities);
        }
        add_list(&mut table, "holes", &self.holes);
        if self.shells.count > 0 {
            add_list(&mut table, "flipped patches", &self.flipped);
        }
        if self.crossings.count > 0 {
            add_list(&mut table, "crossings", &self.crossings);
        }
        add_list(&mut table, "duplicate faces", &self.duplicates);
        add_list(&mut table, "degenerate faces", &self.degenerate);
        table.notes(&self.notes);
        table.to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let mut options = Options::default();
    args.read.apply(&mut options);
    options.exact = args.exact;
    options.progress = session.progress();
    args.crossings.apply(&mut options);
    session.joins = args.join;
    session.each(&args.files, |input| chainvol::check(input, &options));
    Ok(())
}
