//! The tokens of WKT and JSON.

use chainvol_core::{Coordinate, NumberError, Numeral, Rounding};

use crate::model::{Place, ReadError, Result, check_depth, quoted};

/// A position in text whose line breaks mean nothing.
#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a> {
    pub(crate) rest: &'a [u8],
    pub(crate) line: u64,
    /// How much text was left at the start of the line.
    line_start: usize,
    pub(crate) rounding: Rounding,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        Self {
            rest: text,
            line: 1,
            line_start: text.len(),
            rounding: Rounding::Exact,
        }
    }

    /// Moves one byte on.
    #[inline]
    pub(crate) fn step(&mut self) {
        if let [byte, rest @ ..] = self.rest {
            self.rest = rest;
            if *byte == b'\n' {
                (self.line, self.line_start) = (self.line + 1, rest.len());
            }
        }
    }

    /// Skips white space, and returns the next byte.
    #[inline]
    pub(crate) fn peek(&mut self) -> Option<u8> {
        while let [..=b' ', ..] = self.rest {
            self.step();
        }
        self.rest.first().copied()
    }

    /// Takes the next byte if it is this one.
    #[inline]
    pub(crate) fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        if found {
            self.step();
        }
        found
    }

    pub(crate) fn expect(&mut self, byte: u8) -> Result<()> {
        if self.take(byte) {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", char::from(byte))))
    }

    /// Reads a list between brackets, with commas between its items and perhaps after the last.
    pub(crate) fn list(
        &mut self,
        [open, close]: [u8; 2],
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open)?;
        while !self.take(close) {
            item(self)?;
            if !self.take(b',') && self.peek() != Some(close) {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
        }
        Ok(())
    }

    /// Returns the text up to the next blank or punctuation, without moving.
    pub(crate) fn token(&self) -> &'a [u8] {
        let inside = |&&c: &&u8| c > b' ' && !b",:;()[]{}\"'".contains(&c);
        &self.rest[..self.rest.iter().take_while(inside).count()]
    }

    #[inline]
    pub(crate) fn coordinate<T: Coordinate>(&mut self) -> Result<T> {
        self.peek();
        let read = Numeral::scan(self.rest, false).and_then(|(numeral, rest)| match rest {
            [] | [..=b' ' | b',' | b')' | b']' | b'}' | b'"', ..] => {
                Ok((T::from_numeral(&numeral)?, rest))
            }
            _ => Err(NumberError::Malformed),
        });
        match (read, self) {
            (Ok(((value, rounding), rest)), this) => {
                (this.rest, this.rounding) = (rest, this.rounding.max(rounding));
                Ok(value)
            }
            (Err(_), this) if this.token().is_empty() => Err(this.expected("a coordinate")),
            (Err(error), this) => Err(ReadError::number(this.token(), error).at(this.place())),
        }
    }

    pub(crate) fn check_depth(&self, depth: usize) -> Result<()> {
        check_depth(depth).map_err(|error| error.at(self.place()))
    }

    #[cold]
    pub(crate) fn expected(&self, what: &str) -> ReadError {
        let error = match self.rest.get(..self.token().len().max(1)) {
            None => ReadError::cut_short(format_args!("where {what} is due")),
            Some(found) => ReadError::malformed(format!(
                "found {} where {what} is due; mend it",
                quoted(found)
            )),
        };
        error.at(self.place())
    }

    pub(crate) fn place(&self) -> Place {
        Place::Column {
            line: self.line,
            column: (self.line_start - self.rest.len()) as u64 + 1,
        }
    }
}
