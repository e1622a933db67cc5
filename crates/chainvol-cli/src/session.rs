//! One run of the command: results to standard output, everything else to standard error, and
//! the highest exit code.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use chainvol::io::WriteError;
use chainvol::{Error, ErrorCode, Input, Progress, Warning};
use serde::Serialize;

use crate::{bar, text};

/// A report that can be shown. Its serialised form is the JSON.
pub(crate) trait Answer: Serialize {
    /// Lays the report out for a person. `name` is the input's, made safe for a terminal, and
    /// empty if there is none.
    fn text(&self, name: &str) -> String;

    fn warnings(&self) -> &[Warning];

    /// The error that the report itself holds, which sets the exit code.
    fn error(&self) -> Option<&Error> {
        None
    }
}

pub(crate) struct Session {
    json: bool,
    /// The files are the parts of one body.
    pub(crate) joins: bool,
    exit_code: u8,
    progress: Progress,
    has_printed: bool,
    /// Standard output takes no more, so there is no point in going on.
    is_closed: bool,
}

#[derive(Serialize)]
struct Line<'a, T> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    #[serde(flatten)]
    rest: &'a T,
}

#[derive(Serialize)]
struct Refusal<'a> {
    error: &'a Error,
}

/// Returns the input that a command-line argument names: `-` is standard input.
pub(crate) fn input(file: &Path) -> Input<'static> {
    if file == Path::new("-") {
        Input::stdin()
    } else {
        file.into()
    }
}

/// Refuses to replace a file unasked. Saving checks this again; here it spares the wait.
pub(crate) fn spare(output: &Path, force: bool) -> Result<(), Error> {
    if !force && output != Path::new("-") && output.is_file() {
        return Err(WriteError::Exists(output.to_owned()).into());
    }
    Ok(())
}

impl Session {
    pub(crate) fn new(json: bool) -> Self {
        Self {
            json,
            joins: false,
            exit_code: 0,
            progress: Progress::default(),
            has_printed: false,
            is_closed: false,
        }
    }

    pub(crate) fn is_json(&self) -> bool {
        self.json
    }

    /// Returns the handle to put in a job's options, so that the bar follows the job.
    pub(crate) fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// Runs `work`, with a progress bar if it lasts and standard error is a terminal.
    pub(crate) fn watch<T>(&self, label: &str, work: impl FnOnce() -> T) -> T {
        self.progress.begin(0);
        bar::watch(&self.progress, label, work)
    }

    /// Does `job` on each file and shows its answer or its error. One bad file stops no other.
    pub(crate) fn each<A: Answer>(
        &mut self,
        files: &[PathBuf],
        job: impl Fn(Input<'static>) -> Result<A, Error>,
    ) {
        self.each_with(files, job, |session, file, outcome| match outcome {
            Ok(answer) => session.answer(Some(file), &answer),
            Err(error) => session.refuse(Some(file), &error),
        });
    }

    /// As [`Session::each`], with another way to show the outcomes.
    pub(crate) fn each_with<A>(
        &mut self,
        files: &[PathBuf],
        job: impl Fn(Input<'static>) -> Result<A, Error>,
        mut show: impl FnMut(&mut Self, &Path, Result<A, Error>),
    ) {
        if self.joins {
            let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
            let whole = PathBuf::from(names.join(" + "));
            let parts = Input::joined(files.iter().map(|file| input(file)));
            let outcome = self.watch(&name(Some(&whole)), || job(parts));
            return show(self, &whole, outcome);
        }
        for file in files {
            if self.is_closed {
                break;
            }
            let outcome = self.watch(&name(Some(file)), || job(input(file)));
            show(self, file, outcome);
        }
    }

    /// Shows a report, as text or as JSON, and then its warnings.
    pub(crate) fn answer(&mut self, file: Option<&Path>, answer: &impl Answer) {
        if self.json {
            self.print_json(file, answer);
        } else {
            let gap = if self.has_printed { "\n" } else { "" };
            self.print(format!("{gap}{}", answer.text(&name(file))));
        }
        self.warn(file, answer.warnings());
        if let Some(error) = answer.error() {
            self.complain(file, error);
        }
    }

    pub(crate) fn warn(&self, file: Option<&Path>, warnings: &[Warning]) {
        for warning in warnings {
            tell("warning", warning.code.as_str(), file, &warning.message);
        }
    }

    /// Shows an error, under `--json` as a line of the output too, and raises the exit code.
    pub(crate) fn refuse(&mut self, file: Option<&Path>, error: &Error) {
        self.record(file, error);
        self.complain(file, error);
    }

    /// Gives an error its line of the output, under `--json`.
    pub(crate) fn record(&mut self, file: Option<&Path>, error: &Error) {
        if self.json {
            self.print_json(file, &Refusal { error });
        }
    }

    fn complain(&mut self, file: Option<&Path>, error: &Error) {
        let mut message = error.to_string();
        if let Some((expression, span)) = error.spot() {
            message = format!("{message}\n{}", text::underlined(expression, span));
        }
        tell("error", error.code().as_str(), file, &message);
        self.exit_code = self.exit_code.max(error.code().exit_code());
    }

    fn print_json(&mut self, file: Option<&Path>, rest: &impl Serialize) {
        let file = file.map(|file| file.to_string_lossy().into_owned());
        let line = serde_json::to_string(&Line { file, rest });
        self.print(text::safe_json(&line.expect("reports are maps with text keys")) + "\n");
    }

    /// Writes to standard output as it is.
    pub(crate) fn print(&mut self, bytes: impl AsRef<[u8]>) {
        self.print_with(|out| out.write_all(bytes.as_ref()));
    }

    /// Lets `write` write to standard output. A reader that has left is no error; a full disk is.
    pub(crate) fn print_with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.is_closed {
            return;
        }
        self.has_printed = true;
        let mut out = io::BufWriter::new(io::stdout().lock());
        if let Err(error) = write(&mut out).and_then(|()| out.flush()) {
            self.is_closed = true;
            if error.kind() != io::ErrorKind::BrokenPipe {
                let message = format!("the output is incomplete: {error}; send it elsewhere");
                self.refuse(None, &Error::new(ErrorCode::Unwritable, message));
            }
        }
    }

    /// As [`Session::print_with`], for a file whose format may not suit its content.
    pub(crate) fn print_file(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> Result<(), WriteError>,
    ) -> Result<(), Error> {
        let mut outcome = Ok(());
        self.print_with(|out| match write(out) {
            Err(WriteError::Io(error)) => Err(error),
            other => {
                outcome = other;
                Ok(())
            }
        });
        Ok(outcome?)
    }

    pub(crate) fn finish(self) -> ExitCode {
        self.exit_code.into()
    }
}

fn name(file: Option<&Path>) -> String {
    file.map_or_else(String::new, |file| text::safe(&file.to_string_lossy()))
}

fn tell(level: &str, code: &str, file: Option<&Path>, message: &str) {
    let place = file.map_or_else(String::new, |_| name(file) + ": ");
    let lines: Vec<_> = message.lines().map(text::safe).collect();
    // If standard error is closed too, only the exit code is left to tell it.
    let _ = writeln!(
        io::stderr(),
        "{level}[{code}]: {place}{}",
        lines.join("\n  ")
    );
}
