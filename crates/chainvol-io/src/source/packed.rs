//! Data that is packed inside a file: as base64, in compressed blocks, or in a ZIP archive.

use std::io::{Cursor, Read};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use zip::ZipArchive;

use crate::model::{ReadError, Result, quoted};

fn damaged(what: &str, cause: impl ToString) -> ReadError {
    let cause = format!("{:.120}", cause.to_string());
    ReadError::malformed(format!(
        "{what} is damaged, truncated or encrypted ({}); copy or export it again",
        cause.escape_debug()
    ))
}

/// Decodes base64, which may have blanks in it, and may be several padded pieces in a row.
pub(crate) fn base64(text: &[u8]) -> Result<Vec<u8>> {
    let (mut text, mut bytes) = (text.to_vec(), Vec::new());
    text.retain(|&c| c > b' ');
    for piece in text.split(|&c| c == b'=') {
        let decoded = STANDARD_NO_PAD.decode_vec(piece, &mut bytes);
        decoded.map_err(|cause| damaged("the base64 data", cause))?;
    }
    Ok(bytes)
}

/// Undoes the `%20` of a URI.
pub(crate) fn unescaped(mut uri: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let Some(&first) = uri.split_off_first() {
        let digits = uri.get(..2).and_then(|digits| str::from_utf8(digits).ok());
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) if first == b'%' => {
                bytes.push(byte);
                uri = &uri[2..];
            }
            _ => bytes.push(first),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[derive(Clone, Copy)]
pub(crate) enum Compressor {
    Zlib,
    Lz4,
    Xz,
}

impl Compressor {
    /// Appends a block that must expand to `size` bytes, which the caller has found within limits.
    pub(crate) fn expand(self, block: &[u8], size: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let (what, start) = ("a compressed block", bytes.len());
        let mut drain = |stream: &mut dyn Read| stream.take(size as u64 + 1).read_to_end(bytes);
        let found = match self {
            Self::Zlib => drain(&mut flate2::bufread::ZlibDecoder::new(block)),
            Self::Xz => {
                // After 12 bytes comes a header that gives its own length, and then LZMA2.
                let header = block
                    .get(12)
                    .map_or(0, |&words| 4 * (usize::from(words) + 1));
                let data = block.get(12 + header..).unwrap_or(&[]);
                let window = size.clamp(1 << 12, 1 << 30) as u32;
                drain(&mut lzma_rust2::Lzma2Reader::new(data, window, None))
            }
            Self::Lz4 => {
                bytes.resize(start + size, 0);
                lz4_flex::block::decompress_into(block, &mut bytes[start..])
                    .map_err(std::io::Error::other)
            }
        };
        match found.map_err(|cause| damaged(what, cause))? == size {
            true => Ok(()),
            false => Err(damaged(what, "its size is not the one declared")),
        }
    }
}

/// A ZIP archive, whose members may together expand to a limit.
pub(crate) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// In lower case, with no slash in front.
    names: Vec<String>,
    limit: u64,
    spent: u64,
}

fn settled(name: &[u8]) -> String {
    let name = unescaped(name).replace('\\', "/").to_lowercase();
    name.trim_start_matches("./")
        .trim_start_matches('/')
        .to_owned()
}

impl<'a> Archive<'a> {
    pub(crate) fn new(bytes: &'a [u8], limit: u64) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes));
        let zip = zip.map_err(|cause| damaged("the ZIP archive", cause))?;
        Ok(Self {
            names: zip.file_names_raw().map(settled).collect(),
            zip,
            limit,
            spent: 0,
        })
    }

    /// Returns the number of a member, whose name may be in either case.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let name = settled(name.as_bytes());
        self.names.iter().position(|member| *member == name)
    }

    pub(crate) fn name(&self, member: usize) -> String {
        quoted(self.names[member].as_bytes())
    }

    pub(crate) fn read(&mut self, member: usize) -> Result<Vec<u8>> {
        let (what, mut bytes) = (format!("{} in the archive", self.name(member)), Vec::new());
        let stream = self
            .zip
            .by_index(member)
            .map_err(|cause| damaged(&what, cause))?;
        let room = (self.limit - self.spent).saturating_add(1);
        let size = stream.take(room).read_to_end(&mut bytes);
        let size = size.map_err(|cause| damaged(&what, cause))? as u64;
        if size == room {
            return Err(ReadError::too_expanded("the archive", self.limit));
        }
        self.spent += size;
        Ok(bytes)
    }
}
