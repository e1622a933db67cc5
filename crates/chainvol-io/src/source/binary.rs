//! Numbers from a binary stream, in either byte order.

use std::io::Read;

use chainvol_core::{Coordinate, NumberError};

use super::Content;
use super::blocks::BLOCK;
use crate::model::{Place, ReadError, Result};

pub(crate) struct Binary<'a> {
    content: &'a Content<'a>,
    stream: Box<dyn Read + Send + 'a>,
    big_endian: bool,
    buffer: Vec<u8>,
    /// The offset in the content of the buffer's start, and how much of the buffer is used.
    offset: u64,
    used: usize,
}

impl<'a> Binary<'a> {
    pub(crate) fn new(content: &'a Content<'a>, offset: u64, big_endian: bool) -> Result<Self> {
        Ok(Self {
            content,
            stream: content.stream(offset)?,
            big_endian,
            buffer: Vec::new(),
            offset,
            used: 0,
        })
    }

    pub(crate) fn position(&self) -> u64 {
        self.offset + self.used as u64
    }

    pub(crate) fn place(&self) -> Place {
        Place::Byte(self.position())
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.content.length.saturating_sub(self.position())
    }

    /// Returns the next `N` bytes, least significant first.
    #[inline(always)]
    pub(crate) fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        loop {
            if let Some(&(mut bytes)) = self.buffer[self.used..].first_chunk::<N>() {
                self.used += N;
                if self.big_endian {
                    bytes.reverse();
                }
                return Ok(bytes);
            }
            self.refill()?;
        }
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..self.used);
        (self.offset, self.used) = (self.position(), 0);
        let mut block = (&mut self.stream).take(BLOCK as u64);
        match block.read_to_end(&mut self.buffer)? {
            0 => Err(
                ReadError::cut_short("before the data that its header counts")
                    .at(Place::Byte(self.content.length)),
            ),
            got => Ok(self.content.options.progress.advance(got as u64)?),
        }
    }

    pub(crate) fn skip(&mut self, mut count: u64) -> Result<()> {
        loop {
            let step = count.min((self.buffer.len() - self.used) as u64);
            self.used += step as usize;
            count -= step;
            if count == 0 {
                return Ok(());
            }
            self.refill()?;
        }
    }

    /// Checks that nothing is left but padding.
    pub(crate) fn expect_end(&mut self) -> Result<()> {
        self.expect_end_at(self.content.length)
    }

    /// Checks that there is nothing but padding up to an offset.
    pub(crate) fn expect_end_at(&mut self, end: u64) -> Result<()> {
        let (place, count) = (self.place(), end.saturating_sub(self.position()));
        for _ in 0..count {
            if !matches!(self.bytes()?, [0 | b'\n' | b'\r' | b' ' | 0x1A]) {
                let message = format!(
                    "{count} bytes follow the data that the header counts; mend the counts, \
                     or export it again"
                );
                return Err(ReadError::malformed(message).at(place));
            }
        }
        Ok(())
    }
}

/// Converts a float that was read at `byte`.
#[inline(always)]
pub(crate) fn coordinate<T: Coordinate>(value: f64, byte: u64) -> Result<T> {
    if value.is_finite() {
        Ok(T::from_f64(value))
    } else {
        Err(not_finite(byte))
    }
}

#[cold]
pub(crate) fn not_finite(byte: u64) -> ReadError {
    ReadError::malformed(format!("a coordinate {}", NumberError::NotFinite)).at(Place::Byte(byte))
}
