//! The `chainvol` command: arguments in, text out, no mathematics. This is not an interface:
//! programs use the `chainvol` crate.
//! - `commands`: a file for each subcommand. Start here.
//! - `flags`: the flags that several subcommands share. `misplaced`: which command takes a flag.
//! - `session`: standard output, standard error and the exit code.
//! - `table`, `figures`, `text`: how results look. `bar`: the progress bar.

mod bar;
mod cells;
mod commands;
mod figures;
mod flags;
mod misplaced;
mod session;
mod table;
mod text;

use std::ffi::OsString;
use std::process::ExitCode;

use chainvol::{Error, ErrorCode};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use commands::Command;
use session::Session;

/// More threads than this cost more to start than they can give back.
const MAX_THREADS: i64 = 1024;

/// Volume, centroid and inertia of a body from its boundary, exactly or with a proven bound.
#[derive(Parser)]
#[command(
    name = "chainvol",
    bin_name = "chainvol",
    version,
    arg_required_else_help = true,
    override_usage = "chainvol [OPTIONS] <FILE>...\n       chainvol <COMMAND> ...",
    after_help = "With no command, the files are measured: see `chainvol measure --help`.\n\
                  Exit code: 0 answered; 1 read, but not measurable; 2 wrong usage, unreadable, \
                  empty or past a limit."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object a line
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// Use this many threads; the result is the same [default: all cores]
    #[arg(long, global = true, value_name = "N", display_order = 901)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
}

/// Runs the command on this process's arguments.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let arguments = with_default_command(std::env::args_os().collect());
    let cli = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return stop_early(&arguments, &error),
    };
    let mut session = Session::new(cli.json);
    let outcome = use_threads(cli.threads).and_then(|()| cli.command.run(&mut session));
    if let Err(error) = outcome {
        session.refuse(None, &error);
    }
    session.finish()
}

/// Prints the help, the version or the parser's complaint.
fn stop_early(arguments: &[OsString], stop: &clap::Error) -> ExitCode {
    let mut flags = arguments.iter().take_while(|word| *word != "--");
    let mut session = Session::new(flags.any(|word| word == "--json"));
    if !stop.use_stderr() {
        session.print_with(|_| stop.print());
        return session.finish();
    }
    if stop.kind() == ErrorKind::UnknownArgument
        && let Some(error) = misplaced::flag(Cli::command(), &arguments[1..])
    {
        session.refuse(None, &error);
        return session.finish();
    }
    let text = stop.to_string();
    let lines = text.trim_start_matches("error: ").lines().map(str::trim);
    let paragraph: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let cause = std::error::Error::source(stop).and_then(|cause| cause.downcast_ref());
    let code = cause.map_or(ErrorCode::Usage, Error::code);
    session.record(
        None,
        &Error::new(code, paragraph.join(" ") + "; see --help"),
    );
    // If standard error is closed, only the exit code is left to tell it.
    let _ = stop.print();
    code.exit_code().into()
}

fn use_threads(count: Option<u16>) -> Result<(), Error> {
    let Some(count) = count else { return Ok(()) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.into());
    let pool = if count == 1 {
        pool.use_current_thread()
    } else {
        pool
    };
    pool.build_global().map_err(|error| {
        let message = format!("{count} threads cannot be started ({error}); lower --threads");
        Error::new(ErrorCode::Limit, message)
    })
}

/// Inserts `measure` unless the first word after the global flags is a command or asks for help.
fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let mut words = arguments.iter().skip(1).map(|word| word.to_string_lossy());
    while let Some(word) = words.next() {
        match &*word {
            "--json" => {}
            "--threads" => drop(words.next()),
            word if word.starts_with("--threads=") => {}
            "help" | "-h" | "--help" | "-V" | "--version" => break,
            word if Command::has_subcommand(word) => break,
            _ => {
                arguments.insert(1, "measure".into());
                break;
            }
        }
    }
    arguments
}
