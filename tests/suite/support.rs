//! Running the command, and finding the files to run it on.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_chainvol-under-test");

/// Returns the root of the repository.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Returns a folder of `../shared`, such as `corpus`. Without it the test must return: that is a
/// failure under `CI=true`, and otherwise a skip that says so.
pub(crate) fn shared(folder: &str) -> Option<PathBuf> {
    let path = root().join("../shared").join(folder);
    if path.is_dir() {
        return Some(path);
    }
    let is_ci = std::env::var("CI").is_ok_and(|value| value == "true");
    assert!(!is_ci, "{} is missing, and CI needs it", path.display());
    // The test harness hides what `eprintln!` prints, but not this.
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let line = format!("skipped {test}: ../shared/{folder} is missing\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    None
}

/// What one run of the command did.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// Runs `chainvol ARGUMENTS` from the root of the repository.
pub(crate) fn run(arguments: &[&str]) -> Run {
    run_on("", arguments)
}

/// As [`run`], with `stdin` as the file `-`.
pub(crate) fn run_on(stdin: impl AsRef<[u8]>, arguments: &[&str]) -> Run {
    run_in(root(), stdin, arguments)
}

/// As [`run_on`], from another folder.
pub(crate) fn run_in(folder: &Path, stdin: impl AsRef<[u8]>, arguments: &[&str]) -> Run {
    let mut child = Command::new(BINARY)
        .args(arguments)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut pipe, bytes) = (child.stdin.take().unwrap(), stdin.as_ref());
    let output = std::thread::scope(|scope| {
        // A command that refuses its arguments never reads, and then this write fails.
        scope.spawn(move || pipe.write_all(bytes));
        child.wait_with_output().unwrap()
    });
    let run = Run {
        code: output.status.code().expect("no signal ended the command"),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    };
    assert!((0..=2).contains(&run.code), "{arguments:?}: {run:?}");
    run
}

impl Run {
    /// Parses each line of the output as JSON.
    #[track_caller]
    pub(crate) fn lines(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{self:?}"));
        self.stdout.lines().map(parse).collect()
    }

    /// Parses the one line of output as JSON.
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        let mut lines = self.lines();
        assert_eq!(lines.len(), 1, "{self:?}");
        lines.remove(0)
    }
}

/// Returns the codes of a report's warnings.
#[track_caller]
pub(crate) fn warnings(report: &Value) -> Vec<&str> {
    let list = report["warnings"]
        .as_array()
        .unwrap_or_else(|| panic!("{report}"));
    list.iter()
        .map(|warning| warning["code"].as_str().unwrap())
        .collect()
}

/// Returns the entries of a JSON number, vector or matrix, and none for `null`.
pub(crate) fn entries(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(entries).collect(),
        _ => value.as_f64().into_iter().collect(),
    }
}

/// A folder that is removed when the test ends.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Returns the path that a file of this name has here.
    pub(crate) fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file, and returns its path.
    pub(crate) fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}
