//! What can be wrong with an expression, and where.

use std::fmt;
use std::ops::Range;

/// A range of bytes in the source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    /// Returns the smallest span that covers both.
    pub(crate) fn to(self, other: Self) -> Self {
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    /// Returns the spanned text, shortened and with control characters escaped, for a message.
    pub(crate) fn quote(self, text: &str) -> String {
        const LONGEST: usize = 40;
        let mut characters = text[self.start..self.end].chars();
        let mut quoted = String::new();
        for character in characters.by_ref().take(LONGEST) {
            match character {
                '\\' | '\'' | '"' => quoted.push(character),
                _ => quoted.extend(character.escape_debug()),
            }
        }
        if characters.next().is_some() {
            quoted.push('…');
        }
        quoted
    }
}

/// The kinds of [`ExprError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExprErrorKind {
    /// The text is not an expression or a condition.
    Syntax,
    /// It is well formed, but not the polynomial or the half-space that was asked for.
    NotPolynomial,
    /// It is past a limit on nesting, digits, degree or terms.
    Limit,
}

/// What a caller can do about an [`ExprError`], other than change the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Raise the limit on terms.
    MoreTerms,
    /// Compute exactly: a divisor such as `1e-400` is zero only to floating point.
    MorePrecision,
}

/// A fault in an expression: its cause, its place in the text, and a remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExprError {
    kind: ExprErrorKind,
    span: Span,
    text: Box<str>,
    message: Box<str>,
    help: Box<str>,
    remedy: Option<Remedy>,
}

impl ExprError {
    pub(crate) fn new(
        kind: ExprErrorKind,
        text: &str,
        span: Span,
        message: &str,
        help: &str,
    ) -> Self {
        Self {
            kind,
            span,
            text: text.into(),
            message: message.into(),
            help: help.into(),
            remedy: None,
        }
    }

    pub(crate) fn syntax(text: &str, span: Span, message: &str, help: &str) -> Self {
        Self::new(ExprErrorKind::Syntax, text, span, message, help)
    }

    pub(crate) fn mended_by(mut self, remedy: Remedy) -> Self {
        self.remedy = Some(remedy);
        self
    }

    /// Returns what else might get past the fault.
    pub fn remedy(&self) -> Option<Remedy> {
        self.remedy
    }

    /// Returns the kind of fault.
    pub fn kind(&self) -> ExprErrorKind {
        self.kind
    }

    /// Returns the whole text that was parsed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns the bytes of [`text`](Self::text) at fault. It is empty where something is missing.
    pub fn span(&self) -> Range<usize> {
        self.span.start..self.span.end
    }

    /// Returns the cause, without the place or the remedy.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Returns the remedy.
    pub fn help(&self) -> &str {
        &self.help
    }
}

impl fmt::Display for ExprError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = self.text[..self.span.start].chars().count() + 1;
        write!(out, "{} (column {column}); {}", self.message, self.help)
    }
}

impl std::error::Error for ExprError {}
