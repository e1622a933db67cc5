//! The one error type of the pipeline.

use std::fmt;
use std::ops::Range;

use chainvol_core::flags::{EXACT, MAX_FACETS, MAX_TERMS, MAX_WORK};
use chainvol_core::shapes::ShapeError;
use chainvol_core::{Cancelled, ChainError, IntegralError};
use chainvol_expr::{ExprError, ExprErrorKind, Remedy};
use serde::{Serialize, Serializer};

/// Why there is no answer. The message names the cause, the place and the remedy.
///
/// It serialises as `{"code": "open", "message": ".."}`.
///
/// # Example
/// ```
/// use chainvol::{Chain, ErrorCode, Options};
/// let two_sides = Chain::new(2, vec![0.0, 0.0, 4.0, 0.0, 0.0, 3.0], vec![0, 1, 1, 2])?;
/// let error = chainvol::measure(two_sides, &Options::default()).unwrap_err();
/// assert_eq!(error.code(), ErrorCode::Open);
/// # Ok::<(), chainvol::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    code: ErrorCode,
    message: String,
    #[serde(skip)]
    spot: Option<(String, Range<usize>)>,
    #[serde(skip)]
    cause: Cause,
}

/// Whether another kind of number might get past an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Other,
    /// Rounding may have caused it.
    F64,
    /// A root or pi, which fractions do not hold.
    Irrational,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorCode {
    /// The surface has holes.
    Open,
    /// Facets disagree about which side is outside, or an inward shell lies in no other.
    Misoriented,
    /// No turning of facets makes them agree.
    NonOrientable,
    /// An exact answer was asked of a surface that closes only after welding.
    Cracked,
    /// The body or the function leaves the region where the question has a meaning.
    Domain,
    /// There are no facets.
    Empty,
    /// The input is missing or malformed.
    Unreadable,
    /// The output cannot be written.
    Unwritable,
    /// The input or the work is past a limit.
    Limit,
    /// An option or an expression is wrong.
    Usage,
    /// The work was stopped through its [`Progress`](crate::Progress).
    Cancelled,
    /// The input bounds no finite region.
    Unbounded,
}

impl ErrorCode {
    /// Returns the `code` of the JSON, such as `non-orientable`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Misoriented => "misoriented",
            Self::NonOrientable => "non-orientable",
            Self::Cracked => "cracked",
            Self::Domain => "domain",
            Self::Empty => "empty",
            Self::Unreadable => "unreadable",
            Self::Unwritable => "unwritable",
            Self::Limit => "limit",
            Self::Usage => "usage",
            Self::Cancelled => "cancelled",
            Self::Unbounded => "unbounded",
        }
    }

    /// Returns the command line's exit code: 1 if the input was read but cannot be measured,
    /// and 2 otherwise.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Open
            | Self::Misoriented
            | Self::NonOrientable
            | Self::Cracked
            | Self::Domain
            | Self::Unbounded => 1,
            _ => 2,
        }
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl Serialize for ErrorCode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl Error {
    /// Makes an error. The message leaves out the file's name, which the caller knows.
    pub fn new(code: ErrorCode, message: impl fmt::Display) -> Self {
        Self {
            code,
            message: message.to_string(),
            spot: None,
            cause: Cause::Other,
        }
    }

    /// Marks the bytes `span` of the expression `text` as the place at fault.
    #[must_use]
    pub fn pointing_at(mut self, text: &str, span: Range<usize>) -> Self {
        self.spot = Some((text.to_owned(), span));
        self
    }

    /// Returns the kind of error.
    pub fn code(&self) -> ErrorCode {
        self.code
    }

    /// Returns the expression at fault and the bytes of it to look at, if there is one.
    pub fn spot(&self) -> Option<(&str, Range<usize>)> {
        let (text, span) = self.spot.as_ref()?;
        Some((text, span.clone()))
    }

    /// Names the part of a joined input that is at fault.
    pub(crate) fn within(mut self, part: &str) -> Self {
        self.message = format!("{part}: {}", self.message);
        self
    }

    pub(crate) fn usage(message: impl fmt::Display) -> Self {
        Self::new(ErrorCode::Usage, message)
    }

    /// Refuses a job in a build without exact arithmetic.
    pub(crate) fn needs_exact(job: &str) -> Self {
        Self::usage(format_args!(
            "this build has no exact arithmetic, for {job}; build it with the feature `exact`"
        ))
    }

    /// Refuses a sound number that is too large for `f64`.
    pub(crate) fn past_f64(message: impl fmt::Display) -> Self {
        Self::new(ErrorCode::Limit, message).blaming_f64()
    }

    /// Marks an error that rounding may have caused, so that exact arithmetic is worth a try.
    pub(crate) fn blaming_f64(mut self) -> Self {
        self.cause = Cause::F64;
        self
    }

    pub(crate) fn blames_f64(&self) -> bool {
        self.cause == Cause::F64
    }

    /// Marks the refusal of a number that fractions do not hold.
    pub(crate) fn irrational(mut self) -> Self {
        self.cause = Cause::Irrational;
        self
    }

    pub(crate) fn is_irrational(&self) -> bool {
        self.cause == Cause::Irrational
    }
}

impl From<Cancelled> for Error {
    fn from(cancelled: Cancelled) -> Self {
        Self::new(ErrorCode::Cancelled, cancelled)
    }
}

impl From<ExprError> for Error {
    fn from(error: ExprError) -> Self {
        let code = match error.kind() {
            ExprErrorKind::Limit => ErrorCode::Limit,
            _ => ErrorCode::Usage,
        };
        let mut message = format!("{}; {}", error.message(), error.help());
        if error.remedy() == Some(Remedy::MoreTerms) {
            message += &format!(" with {MAX_TERMS}");
        }
        let mut refusal = Self::new(code, message).pointing_at(error.text(), error.span());
        if error.remedy() == Some(Remedy::MorePrecision) {
            refusal.cause = Cause::F64;
        }
        refusal
    }
}

impl From<ChainError> for Error {
    fn from(error: ChainError) -> Self {
        match error {
            ChainError::Dimension(2..) => Self::new(ErrorCode::Limit, error),
            _ => Self::new(ErrorCode::Unreadable, error),
        }
    }
}

impl From<ShapeError> for Error {
    fn from(error: ShapeError) -> Self {
        match error {
            ShapeError::TooLarge { .. } => {
                Self::new(ErrorCode::Limit, format_args!("{error} ({MAX_FACETS})"))
            }
            _ => Self::new(ErrorCode::Limit, error),
        }
    }
}

impl From<chainvol_io::WriteError> for Error {
    fn from(error: chainvol_io::WriteError) -> Self {
        Self::new(ErrorCode::Unwritable, error)
    }
}

impl From<IntegralError> for Error {
    fn from(error: IntegralError) -> Self {
        match error {
            IntegralError::Cancelled(cancelled) => cancelled.into(),
            IntegralError::Limit { .. } => {
                Self::new(ErrorCode::Limit, format!("{error} with {MAX_WORK}"))
            }
            IntegralError::Degree(_) => Self::new(ErrorCode::Limit, error),
            IntegralError::NotFinite { .. } => Self::past_f64(format!(
                "a coefficient is too large for floating point; use {EXACT}"
            )),
            _ => Self::usage(error),
        }
    }
}
