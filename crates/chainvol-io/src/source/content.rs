//! A source's bytes, with gzip and wide encodings undone.

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::{Component, Path};

use flate2::bufread::GzDecoder;

use super::{Settings, Source};
use crate::model::{ReadError, ReadErrorKind, Result, quoted};

/// How much of the content is kept at hand, to tell the format and to read headers.
const HEAD: u64 = 1 << 16;
const GZIP_MAGIC: &[u8] = b"\x1f\x8b\x08";

pub(crate) struct Content<'a> {
    data: Data<'a>,
    pub(crate) head: Vec<u8>,
    pub(crate) length: u64,
    pub(crate) options: &'a Settings,
}

enum Data<'a> {
    File(File),
    Held(Cow<'a, [u8]>),
}

impl<'a> Content<'a> {
    pub(crate) fn open(source: &'a Source<'_>, options: &'a Settings) -> Result<Self> {
        let data = match source.held.as_deref() {
            Some(bytes) => Data::Held(bytes.into()),
            None => Data::File(File::open(&source.name)?),
        };
        let content = Self::new(data, options)?;
        if content.head.starts_with(GZIP_MAGIC) {
            return Self::new(Data::Held(content.inflate()?.into()), options);
        }
        Ok(content)
    }

    /// Turns UTF-16 or UTF-32 into UTF-8, and leaves anything else as it is.
    pub(crate) fn narrowed(self) -> Result<Self> {
        let Some(encoding) = Wide::of(&self.head) else {
            return Ok(self);
        };
        let text = encoding.decode(&self.whole()?).into_bytes();
        Self::new(Data::Held(text.into()), self.options)
    }

    /// Takes a member of an archive, or any other text that is inside this content.
    pub(crate) fn inner(&self, bytes: Vec<u8>) -> Result<Self> {
        Self::new(Data::Held(bytes.into()), self.options)?.narrowed()
    }

    /// Reads up to `length` bytes of a regular file that this one names, which must lie in or below
    /// its folder once links are followed.
    pub(crate) fn beside(&self, name: &str, length: u64) -> Result<Vec<u8>> {
        let (shown, name) = (quoted(name.as_bytes()), name.replace('\\', "/"));
        let outside = || {
            ReadError::unsupported(format!(
                "the file needs {shown}, but only files in or below its own folder are read; \
                 name the file by its path with its data beside it, or export it as one file"
            ))
        };
        let is_below = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        let is_local = Path::new(&name).components().all(is_below) && !name.contains("://");
        let folder = self
            .options
            .folder
            .as_ref()
            .filter(|_| is_local)
            .ok_or_else(outside)?;
        let path = folder.join(name).canonicalize().map_err(|error| {
            let message = format!("the file needs {shown} beside it ({error}); copy that too");
            ReadError::new(ReadErrorKind::Io(error.kind()), message)
        })?;
        if !(path.starts_with(folder.canonicalize()?) && path.is_file()) {
            return Err(outside());
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn new(data: Data<'a>, options: &'a Settings) -> Result<Self> {
        let length = match &data {
            Data::File(file) => file.metadata()?.len(),
            Data::Held(bytes) => bytes.len() as u64,
        };
        let mut content = Self {
            data,
            head: Vec::new(),
            length,
            options,
        };
        let mut head = Vec::with_capacity(HEAD.min(length) as usize);
        content.stream(0)?.take(HEAD).read_to_end(&mut head)?;
        content.head = head;
        Ok(content)
    }

    /// Returns the bytes from an offset on. Only the latest stream may be used.
    pub(crate) fn stream(&self, offset: u64) -> Result<Box<dyn Read + Send + '_>> {
        Ok(match &self.data {
            Data::File(file) => {
                let mut file = file;
                file.seek(SeekFrom::Start(offset))?;
                Box::new(file)
            }
            Data::Held(bytes) => Box::new(&bytes[offset.min(self.length) as usize..]),
        })
    }

    pub(crate) fn whole(&self) -> Result<Cow<'_, [u8]>> {
        if let Data::Held(bytes) = &self.data {
            return Ok(Cow::Borrowed(bytes));
        }
        let mut bytes = Vec::new();
        self.stream(0)?.read_to_end(&mut bytes)?;
        Ok(bytes.into())
    }

    /// Returns all of the content as [`tidy`] text.
    pub(crate) fn text(&self) -> Result<Vec<u8>> {
        let mut text = self.whole()?.into_owned();
        tidy(&mut text);
        self.options.progress.advance(self.length)?;
        Ok(text)
    }

    /// Returns all of the content: as it is if it is binary, and otherwise as [`tidy`] text.
    pub(crate) fn text_unless(&self, is_binary: bool) -> Result<Cow<'_, [u8]>> {
        if !is_binary {
            return self.text().map(Cow::Owned);
        }
        self.options.progress.advance(self.length)?;
        self.whole()
    }

    /// As [`Content::text`], with whatever is not UTF-8 replaced.
    pub(crate) fn string(&self) -> Result<String> {
        let text = String::from_utf8(self.text()?);
        Ok(text.unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
    }

    /// Returns the start of the content as [`tidy`] text.
    pub(crate) fn text_head(&self) -> Vec<u8> {
        let mut text = self.head.clone();
        tidy(&mut text);
        text
    }

    /// Parses a header from the whole lines of the head or, if they fall short, from all lines.
    pub(crate) fn header<H>(&self, parse: impl Fn(&[u8]) -> Result<H>) -> Result<H> {
        let text = self.text_head();
        if self.length <= HEAD {
            return parse(&text);
        }
        let lines = memchr::memrchr(b'\n', &text).map_or(0, |at| at + 1);
        parse(&text[..lines]).or_else(|_| parse(&self.text()?))
    }

    /// Returns how many bytes `input` bytes may expand to.
    pub(crate) fn expansion_limit(&self, input: u64) -> u64 {
        // Meshes shrink by a factor of 2 to 20 under gzip, and bombs by about 1000.
        let usual = input.saturating_mul(100).saturating_add(64 << 20);
        self.options.max_expansion.unwrap_or(usual.min(1 << 30))
    }

    /// Inflates every member. The limit follows the input used so far, so a bomb stops early.
    fn inflate(&self) -> Result<Vec<u8>> {
        let packed = self.whole()?;
        let mut decoder = GzDecoder::new(&packed[..]);
        let mut bytes = Vec::new();
        self.options.progress.begin(self.length);
        loop {
            let unused = decoder.get_ref().len();
            match decoder.by_ref().take(1 << 20).read_to_end(&mut bytes) {
                // Tapes and some downloads pad a stream with zeros.
                Ok(0) => match decoder.get_ref().iter().position(|&byte| byte != 0) {
                    Some(at) => decoder = GzDecoder::new(&decoder.into_inner()[at..]),
                    None => return Ok(bytes),
                },
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::OutOfMemory => return Err(error.into()),
                Err(error) => {
                    return Err(ReadError::malformed(format!(
                        "the gzip stream is damaged or truncated ({error}); copy it again"
                    )));
                }
            }
            let left = decoder.get_ref().len();
            self.options.progress.advance((unused - left) as u64)?;
            let limit = self.expansion_limit((packed.len() - left) as u64);
            if bytes.len() as u64 > limit {
                return Err(ReadError::too_expanded("the gzip stream", limit));
            }
        }
    }
}

/// Makes every line end in `\n`, and blanks out byte-order marks and no-break spaces.
/// No byte moves, so offsets hold.
pub(crate) fn tidy(text: &mut [u8]) {
    let mut from = 0;
    while let Some(found) = memchr::memchr(b'\r', &text[from..]) {
        from += found + 1;
        if !matches!(text[from..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            text[from - 1] = b'\n';
        }
    }
    if text.is_ascii() {
        return;
    }
    let mut at = 0;
    while at < text.len() {
        let blank = match text[at..] {
            [0xEF, 0xBB, 0xBF, ..] | [0xE2, 0x80, 0x80..=0x8B | 0xAF, ..] => 3,
            [0xE3, 0x80, 0x80, ..] => 3,
            [0xC2, 0xA0, ..] => 2,
            // The no-break space of the Windows code pages, which UTF-8 has only after a high byte.
            [0xA0, ..] if at == 0 || text[at - 1].is_ascii() => 1,
            _ => 0,
        };
        text[at..at + blank].fill(b' ');
        at += blank.max(1);
    }
}

/// UTF-16 or UTF-32.
#[derive(Clone, Copy)]
struct Wide {
    width: usize,
    big_endian: bool,
}

impl Wide {
    /// Tells the encoding from its byte-order mark or, lacking one, from being mostly ASCII.
    fn of(head: &[u8]) -> Option<Self> {
        let all = [(4, false), (4, true), (2, false), (2, true)];
        let all = all.map(|(width, big_endian)| Self { width, big_endian });
        all.into_iter().find(|encoding| {
            let units = || encoding.units(head).take(512);
            let printable = units().filter(|unit| matches!(unit, 9..=13 | 32..=126));
            units().next() == Some(0xFEFF)
                || (units().all(|unit| unit >= 9) && 2 * printable.count() > units().count().max(4))
        })
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
        bytes.chunks_exact(self.width).map(move |unit| {
            if self.big_endian {
                unit.iter().fold(0, append)
            } else {
                unit.iter().rev().fold(0, append)
            }
        })
    }

    /// Characters past U+FFFF matter to no format, so UTF-16's pairs are replaced.
    fn decode(self, bytes: &[u8]) -> String {
        self.units(bytes)
            .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    }
}
