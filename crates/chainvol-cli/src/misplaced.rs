//! Telling which commands take a flag that was given to another.

use std::ffi::OsString;

use chainvol::{Error, ErrorCode};
use clap::Command;

/// Returns the error for the first flag that the chosen command lacks and others have.
///
/// The parser's own complaint may name a later word: a condition can start with a hyphen, so the
/// flag may have been taken for one.
pub(crate) fn flag(mut program: Command, arguments: &[OsString]) -> Option<Error> {
    program.build();
    let words = arguments.iter().filter_map(|word| word.to_str());
    let mut words = words.take_while(|word| *word != "--");
    let chosen = words.find_map(|word| program.find_subcommand(word))?;
    words.find_map(|word| {
        let flag = word.split_once('=').map_or(word, |(flag, _)| flag);
        if takes(chosen, flag) {
            return None;
        }
        let owners = program.get_subcommands().filter(|it| takes(it, flag));
        let owners: Vec<_> = owners.map(|it| format!("`{}`", it.get_name())).collect();
        let owners = match owners.split_last()? {
            (last, []) => format!("the command {last}"),
            (last, others) => format!("the commands {} and {last}", others.join(", ")),
        };
        let name = chosen.get_name();
        let message = format!(
            "`{name}` takes no {flag}, which belongs to {owners}; see `chainvol {name} --help`"
        );
        Some(Error::new(ErrorCode::Usage, message))
    })
}

fn takes(command: &Command, flag: &str) -> bool {
    command.get_arguments().any(|known| {
        let long = known.get_long().map(|name| format!("--{name}"));
        let short = known.get_short().map(|letter| format!("-{letter}"));
        [long, short].iter().flatten().any(|name| name == flag)
    })
}
