//! `chainvol completions`.

use chainvol::Error;
use clap::{Args as _, CommandFactory};
use clap_complete::Shell;

use crate::Cli;
use crate::session::Session;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    // `measure` can be left out, so its files and flags are offered at the top level too.
    let measure = super::measure::Args::augment_args(clap::Command::new("measure"));
    let mut command = Cli::command().args(measure.get_arguments());
    clap_complete::generate(args.shell, &mut command, "chainvol", &mut script);
    session.print(script);
    Ok(())
}
