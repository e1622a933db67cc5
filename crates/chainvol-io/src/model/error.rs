//! Why a file could not be read.

use chainvol_core::flags::{HULL, MAX_EXPANSION};
use std::{fmt, io};

use chainvol_core::{Cancelled, NumberError};

use super::Place;

/// Why a file could not be read. It displays the place, the cause and the remedy, but not the
/// file's name.
///
/// # Example
/// ```
/// use chainvol_io::{Place, ReadErrorKind, ReadOptions, Source, read};
/// let source = Source::bytes("a.obj", &b"v 0 0 0\nv 1 nan 0\n"[..]);
/// let error = read::<f64>(&source, &ReadOptions::default()).unwrap_err();
/// assert_eq!((error.kind(), error.place()), (ReadErrorKind::Malformed, Some(Place::Line(2))));
/// ```
#[derive(Debug, thiserror::Error)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ReadErrorKind,
    place: Option<Place>,
    message: String,
}

/// The kinds of [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The system could not open or read it.
    Io(io::ErrorKind),
    /// It breaks its format's rules, or is cut short.
    Malformed,
    /// It is in a format that is not read here.
    Unsupported,
    /// It has no facets. A point cloud is empty.
    Empty,
    /// It is past a limit.
    Limit,
    /// A coordinate is too large for the coordinate type. An exact type can read it.
    Overflow,
    /// The reading was cancelled.
    Cancelled,
    /// A number holds a square root, which the type of coordinate does not.
    Root,
}

pub(crate) type Result<T, E = ReadError> = std::result::Result<T, E>;

impl ReadError {
    /// Returns the kind of error.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// Returns where in the file it is, if it is in one place.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    #[cold]
    pub(crate) fn new(kind: ReadErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            place: None,
            message: message.into(),
        }))
    }

    #[cold]
    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Malformed, message)
    }

    #[cold]
    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Unsupported, message)
    }

    #[cold]
    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Limit, message)
    }

    #[cold]
    pub(crate) fn too_expanded(what: &str, limit: u64) -> Self {
        Self::limit(format!(
            "{what} expands past the limit of {limit} bytes; raise it with {MAX_EXPANSION}"
        ))
    }

    /// The file ends where more was due.
    #[cold]
    pub(crate) fn cut_short(when: impl fmt::Display) -> Self {
        Self::malformed(format!(
            "the file ends {when}; it is truncated, so copy or export it again"
        ))
    }

    #[cold]
    pub(crate) fn point_cloud(evidence: impl fmt::Display) -> Self {
        Self::new(
            ReadErrorKind::Empty,
            format!(
                "this is a point cloud ({evidence}), which bounds nothing; \
                 make a surface from it first, or take its convex hull with {HULL}"
            ),
        )
    }

    #[cold]
    pub(crate) fn number(text: &[u8], error: NumberError) -> Self {
        let kind = match error {
            NumberError::ExponentLimit | NumberError::DigitLimit => ReadErrorKind::Limit,
            NumberError::Overflow => ReadErrorKind::Overflow,
            NumberError::Root => ReadErrorKind::Root,
            _ => ReadErrorKind::Malformed,
        };
        Self::new(kind, format!("{} {error}", quoted(text)))
    }

    /// Names the member of an archive that the error is in.
    pub(crate) fn within(mut self, member: &str) -> Self {
        self.0.message = format!("in {member}, {}", self.0.message);
        self
    }

    /// Adds a further remedy.
    pub(crate) fn advising(mut self, advice: &str) -> Self {
        self.0.message = format!("{}; {advice}", self.0.message);
        self
    }

    #[cold]
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.place {
            Some(place) => write!(f, "{place}: {}", self.0.message),
            None => f.write_str(&self.0.message),
        }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        let message = match error.kind() {
            io::ErrorKind::NotFound => "there is no such file; check the name".to_owned(),
            io::ErrorKind::IsADirectory => "this is a directory; name the files in it".to_owned(),
            io::ErrorKind::OutOfMemory => return Self::limit("the input is past the memory limit"),
            _ => format!("cannot read it: {error}"),
        };
        Self::new(ReadErrorKind::Io(error.kind()), message)
    }
}

impl From<Cancelled> for ReadError {
    fn from(cancelled: Cancelled) -> Self {
        Self::new(ReadErrorKind::Cancelled, cancelled.to_string())
    }
}

/// Refuses collections, elements or placements that nest too deeply.
pub(crate) fn check_depth(depth: usize) -> Result<()> {
    const MAX_DEPTH: usize = 256;
    if depth < MAX_DEPTH {
        return Ok(());
    }
    let message = format!("the nesting is deeper than the limit of {MAX_DEPTH}; flatten it");
    Err(ReadError::limit(message))
}

/// Quotes the start of some text from a file, with nothing that a terminal would act on.
pub(crate) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 40;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    let safe = |c: char| match c {
        '"' | '\'' | '\\' => c.to_string(),
        _ => c.escape_debug().to_string(),
    };
    let more = if text.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", shown.chars().map(safe).collect::<String>())
}
