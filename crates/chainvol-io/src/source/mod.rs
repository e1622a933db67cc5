//! From a source to its bytes, and from bytes to tokens. Nothing here knows a format.

mod binary;
mod blocks;
mod content;
mod cursor;
pub(crate) mod json;
mod packed;
pub(crate) mod rows;
mod scanner;
mod values;
pub(crate) mod xml;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use chainvol_core::Progress;

use crate::model::ReadError;
pub(crate) use binary::{Binary, coordinate, not_finite};
pub(crate) use blocks::{Cut, Start, lock, parse_blocks};
pub(crate) use content::Content;
pub(crate) use cursor::{Cursor, find_keyword, is_any, split_integer, with_root};
pub(crate) use packed::{Archive, Compressor, base64, unescaped};
pub(crate) use scanner::Scanner;
pub(crate) use values::{Storage, Type, Values};

/// The options of reading, once the format is set aside.
pub(crate) struct Settings {
    pub(crate) max_expansion: Option<u64>,
    pub(crate) flatten: bool,
    /// That of the name, in lower case.
    pub(crate) extension: String,
    /// Whether the rows of a table are bare points, of any dimension.
    pub(crate) points: bool,
    /// The folder of a regular file. Nothing outside it is read.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) progress: Progress,
}

/// A file, a stream or some bytes, which [`read`](crate::read) can read any number of times.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    pub(crate) name: PathBuf,
    /// The content, unless it is in the regular file `name`.
    held: Option<Cow<'a, [u8]>>,
}

impl<'a> Source<'a> {
    /// Names a file. A regular file is read piece by piece when needed; a pipe is read now.
    ///
    /// # Errors
    /// If it cannot be opened, or is a directory.
    pub fn file(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let name = path.as_ref().to_owned();
        let file = File::open(&name)?;
        if file.metadata()?.is_file() {
            Ok(Self { name, held: None })
        } else {
            Self::stream(name, file)
        }
    }

    /// Reads a stream, such as standard input, to its end and keeps it.
    /// The name's extension, if it has one, is a hint at the format.
    ///
    /// # Errors
    /// If the stream fails.
    pub fn stream(name: impl Into<PathBuf>, mut stream: impl Read) -> Result<Self, ReadError> {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes)?;
        Ok(Self::bytes(name, bytes))
    }

    /// Takes or borrows a file's content.
    /// The name's extension, if it has one, is a hint at the format.
    pub fn bytes(name: impl Into<PathBuf>, bytes: impl Into<Cow<'a, [u8]>>) -> Self {
        Self {
            name: name.into(),
            held: Some(bytes.into()),
        }
    }

    pub(crate) fn folder(&self) -> Option<PathBuf> {
        let folder = self.name.parent().filter(|_| self.held.is_none())?;
        Some(Path::new(".").join(folder))
    }
}

/// Returns the extension in lower case, looking past `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let inner = path.file_stem().filter(|_| is_gzip_name(path));
    let extension = inner.map_or(path, Path::new).extension();
    extension.map_or_else(String::new, |text| text.to_string_lossy().to_lowercase())
}

pub(crate) fn is_gzip_name(path: &Path) -> bool {
    path.extension()
        .is_some_and(|text| text.eq_ignore_ascii_case("gz"))
}
