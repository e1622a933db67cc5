//! Numbers of a declared type, from text or from binary data that is held whole.

use chainvol_core::Coordinate;

use super::{Cursor, coordinate};
use crate::model::{Place, ReadError, Result, checked_index};

/// The type of a binary number, with its size in bytes: 1, 2, 4 or 8, and 4 or 8 for a float.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Type {
    pub(crate) fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    Text,
    LittleEndian,
    BigEndian,
}

/// A position among numbers. Keywords between them are read through the cursor.
#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub(crate) cursor: Cursor<'a>,
    pub(crate) storage: Storage,
    length: usize,
}

impl<'a> Values<'a> {
    pub(crate) fn new(bytes: &'a [u8], line: u64, storage: Storage) -> Self {
        Self {
            cursor: Cursor::new(bytes, line),
            storage,
            length: bytes.len(),
        }
    }

    fn offset(&self) -> u64 {
        (self.length - self.cursor.rest.len()) as u64
    }

    pub(crate) fn place(&self) -> Place {
        match self.storage {
            Storage::Text => self.cursor.place(),
            _ => Place::Byte(self.offset()),
        }
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message).at(self.place())
    }

    /// Returns the next word, on this line or a later one. It is empty at the end.
    pub(crate) fn keyword(&mut self) -> &'a [u8] {
        self.cursor.find_record();
        self.cursor.word()
    }

    /// Moves from a line of keywords to the numbers after it.
    pub(crate) fn end_line(&mut self) {
        if self.storage != Storage::Text {
            self.cursor.skip_line();
        }
    }

    pub(crate) fn bytes(&mut self, count: u64) -> Result<&'a [u8]> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        self.cursor
            .rest
            .split_off(..count)
            .ok_or_else(|| ReadError::cut_short("before the data that it counts").at(self.place()))
    }

    #[inline]
    fn bits(&mut self, kind: Type) -> Result<u64> {
        let (bytes, append) = (self.bytes(kind.size() as u64)?, |bits, &byte| {
            bits << 8 | u64::from(byte)
        });
        Ok(match self.storage {
            Storage::BigEndian => bytes.iter().fold(0, append),
            _ => bytes.iter().rev().fold(0, append),
        })
    }

    /// Reads a binary number. An integer past `2^53` is rounded.
    #[inline]
    pub(crate) fn float(&mut self, kind: Type) -> Result<f64> {
        let (bits, spare) = (self.bits(kind)?, 64 - 8 * kind.size());
        Ok(match kind {
            Type::Float(4) => f32::from_bits(bits as u32).into(),
            Type::Float(_) => f64::from_bits(bits),
            Type::Unsigned(_) => bits as f64,
            Type::Signed(_) => ((bits << spare) as i64 >> spare) as f64,
        })
    }

    /// Reads a count, a tag or an index.
    #[inline]
    pub(crate) fn whole(&mut self, kind: Type) -> Result<u64> {
        if self.storage == Storage::Text {
            self.cursor.find_record();
            return self.cursor.integer("a whole number");
        }
        match self.float(kind)? {
            value if value >= 0.0 && value.fract() == 0.0 => Ok(value as u64),
            value => Err(self.fault(format!("{value} is no count or index; export it again"))),
        }
    }

    /// Reads an index into a list of `count` things.
    #[inline]
    pub(crate) fn index(&mut self, kind: Type, count: u64) -> Result<u32> {
        checked_index(self.whole(kind)?, count, self.place())
    }

    #[inline]
    pub(crate) fn coordinate<T: Coordinate>(&mut self, kind: Type) -> Result<T> {
        if self.storage == Storage::Text {
            self.cursor.find_record();
            return self.cursor.coordinate();
        }
        let (offset, value) = (self.offset(), self.float(kind)?);
        if !matches!(kind, Type::Float(_)) && value.abs() >= (1_u64 << 53) as f64 {
            let message = "an integer coordinate is past the limit of 2^53; save it as text";
            return Err(ReadError::limit(message).at(Place::Byte(offset)));
        }
        coordinate(value, offset)
    }

    /// Appends `count` coordinates. The count is not trusted.
    pub(crate) fn coordinates<T: Coordinate>(
        &mut self,
        kind: Type,
        count: u64,
        coordinates: &mut Vec<T>,
    ) -> Result<()> {
        (0..count).try_for_each(|_| self.coordinate(kind).map(|x| coordinates.push(x)))
    }

    pub(crate) fn skip(&mut self, kind: Type, count: u64) -> Result<()> {
        if self.storage != Storage::Text {
            return self
                .bytes(count.saturating_mul(kind.size() as u64))
                .map(drop);
        }
        (0..count).try_for_each(|_| match self.keyword() {
            [] => Err(self.cursor.expected("a number")),
            _ => Ok(()),
        })
    }

    pub(crate) fn is_at_end(&mut self) -> bool {
        match self.storage {
            Storage::Text => !self.cursor.find_record(),
            _ => self.cursor.rest.is_empty(),
        }
    }
}
