//! Telling the format: by a signature in the content, else by the name, else by the look of it.

use chainvol_core::flags::FORMAT;

use std::path::Path;

use super::{Format, foreign, listed};
use crate::model::{ReadError, ReadErrorKind, Result};
use crate::source::{Content, Cursor, extension, find_keyword};

/// The kinds of sign that a file is in some format, from the surest down.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clue {
    /// It is binary, and exactly as long as its header says.
    Length,
    /// It names its format. This is sought before the formats that are refused by name.
    Magic,
    /// It starts as no other format does.
    Signature,
    /// It has a keyword or a mark near its start.
    Keyword,
    /// It has an extension that no other format borrows.
    OwnName,
    /// It has statements that only this format has.
    Statements,
    /// It has the extension. A format is not asked for this clue.
    Name,
    /// Its counts fit what follows them.
    Layout,
    /// It has rows of numbers.
    Numbers,
    /// It has the headings or the cells of a table, if too few numbers.
    Cells,
}

/// The start of a file.
pub(super) struct Head<'a> {
    pub(super) content: &'a Content<'a>,
    /// The first bytes, as tidy text.
    pub(super) text: Vec<u8>,
    /// The format that the extension tells.
    pub(super) named: Option<Format>,
}

impl<'a> Head<'a> {
    fn new(content: &'a Content<'a>, named: Option<Format>) -> Self {
        let text = content.text_head();
        Self {
            content,
            text,
            named,
        }
    }

    pub(super) fn is_text(&self) -> bool {
        !self.text.iter().take(4096).any(|&byte| byte < b'\t')
    }

    pub(super) fn starts_with(&self, start: &[u8]) -> bool {
        self.content.head.starts_with(start) || self.text.trim_ascii_start().starts_with(start)
    }

    /// Looks for a word anywhere, in either case.
    pub(super) fn has(&self, word: &str) -> bool {
        find_keyword(&self.text, word).is_some()
    }

    /// Returns a cursor at the first token.
    pub(super) fn cursor(&self) -> Cursor<'_> {
        let mut cursor = Cursor::new(&self.text, 1);
        cursor.find_record();
        cursor
    }

    fn format_by(&self, clue: Clue) -> Option<Format> {
        match clue {
            Clue::Name => self.named,
            _ => Format::ALL
                .iter()
                .copied()
                .find(|format| format.shows(clue, self)),
        }
    }
}

/// Undoes a wide encoding, unless the content is binary data that only looks like one.
pub(crate) fn decoded(content: Content<'_>) -> Result<Content<'_>> {
    match Head::new(&content, None).format_by(Clue::Length) {
        Some(_) => Ok(content),
        None => content.narrowed(),
    }
}

pub(crate) fn detect(content: &Content<'_>, name: &Path) -> Result<Format> {
    use Clue::*;
    let head = Head::new(content, Format::of_path(name));
    if let Some(format) = head.format_by(Length).or_else(|| head.format_by(Magic)) {
        return Ok(format);
    }
    if head.text.trim_ascii().is_empty() && head.text.len() as u64 == content.length {
        let message = "the file is empty; check the step that made it";
        return Err(ReadError::new(ReadErrorKind::Empty, message));
    }
    // glTF's members may come in any order, and only its name then tells it from GeoJSON.
    if head.named == Some(Format::Gltf) && head.starts_with(b"{") {
        return Ok(Format::Gltf);
    }
    foreign::refuse(&head, &extension(name))?;
    let mut clues = [Signature, Keyword, OwnName, Statements, Name, Layout].into_iter();
    match clues.find_map(|clue| head.format_by(clue)) {
        Some(format) => Ok(format),
        None => head
            .format_by(Numbers)
            .or_else(|| head.format_by(Cells))
            .ok_or_else(|| {
                ReadError::unsupported(format!(
                    "the format is not one of {}; convert it, or name it with {FORMAT}",
                    listed(Format::title)
                ))
            }),
    }
}
