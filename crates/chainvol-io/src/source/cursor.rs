//! The tokens of the mesh formats: words and numbers between blanks, and `#` comments.

use chainvol_core::{Coordinate, NumberError, Numeral, Rounding, leading_digits};

use crate::model::{Place, ReadError, Result, quoted};

/// A position in tidy text.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    pub(crate) rest: &'a [u8],
    pub(crate) line: u64,
    /// The worst rounding of the coordinates read so far.
    pub(crate) rounding: Rounding,
}

/// Returns what follows a number's separator, or nothing if the number runs into other text.
#[inline(always)]
fn past_separator(rest: &[u8]) -> Option<&[u8]> {
    match rest {
        [] | [..=b' ' | b'#' | b'\\', ..] => Some(rest),
        [b',', after @ ..] if after.first().is_none_or(|&next| next <= b' ') => Some(after),
        _ => None,
    }
}

/// Splits off a leading whole number. One too large for 64 bits becomes `u64::MAX`.
#[inline(always)]
pub(crate) fn split_integer(text: &[u8]) -> Option<(u64, &[u8])> {
    if let Some(bytes) = text.first_chunk()
        && let (value, count @ 1..8) = leading_digits(*bytes)
    {
        return Some((value, &text[count..]));
    }
    let text = text.strip_prefix(b"+").unwrap_or(text);
    let (digits, rest) = text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count());
    let value = digits.iter().fold(0_u64, |value, digit| {
        value
            .saturating_mul(10)
            .saturating_add(u64::from(digit - b'0'))
    });
    (!digits.is_empty()).then_some((value, rest))
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(text: &'a [u8], line: u64) -> Self {
        Self {
            rest: text,
            line,
            rounding: Rounding::Exact,
        }
    }

    /// Skips blanks, and tells whether the line has another token.
    #[inline(always)]
    pub(crate) fn find_token(&mut self) -> bool {
        loop {
            match self.rest {
                [] | [b'\n' | b'#', ..] => return false,
                [..=b' ', rest @ ..] => self.rest = rest,
                _ => return true,
            }
        }
    }

    /// Skips to the next token on this line or a later one, and tells whether there is one.
    #[inline(always)]
    pub(crate) fn find_record(&mut self) -> bool {
        while !self.find_token() {
            if self.rest.is_empty() {
                return false;
            }
            self.skip_line();
        }
        true
    }

    /// Moves to the start of the next line, and returns what it passed.
    #[inline(always)]
    pub(crate) fn skip_line(&mut self) -> &'a [u8] {
        let end = match self.rest {
            [b'\n', ..] => Some(0),
            rest => memchr::memchr(b'\n', rest),
        };
        let passed = &self.rest[..end.unwrap_or(self.rest.len())];
        self.rest = &self.rest[end.map_or(passed.len(), |end| end + 1)..];
        self.line += u64::from(end.is_some());
        passed
    }

    /// Returns the line's next word, which is empty at its end.
    #[inline]
    pub(crate) fn word(&mut self) -> &'a [u8] {
        self.find_token();
        let length = self.rest.iter().take_while(|&&c| c > b' ' && c != b'#');
        let word;
        (word, self.rest) = self.rest.split_at(length.count());
        word
    }

    /// Returns the rest of the line's words, without moving.
    pub(crate) fn words(mut self) -> impl Iterator<Item = &'a [u8]> {
        std::iter::from_fn(move || Some(self.word()).filter(|word| !word.is_empty()))
    }

    /// Reads the line's next token as a numeral. A comma may be its decimal mark.
    #[inline(always)]
    pub(crate) fn numeral(&mut self) -> Result<Numeral<'a>> {
        self.find_token();
        let error = match Numeral::scan(self.rest, true) {
            Ok((numeral, rest)) => match past_separator(rest) {
                Some(rest) => {
                    self.rest = rest;
                    return Ok(numeral);
                }
                None => NumberError::Malformed,
            },
            Err(error) => error,
        };
        Err(self.number_error(error))
    }

    /// Reads the line's next token as a coordinate.
    #[inline(always)]
    pub(crate) fn coordinate<T: Coordinate>(&mut self) -> Result<T> {
        let before = self.rest;
        let numeral = match self.numeral() {
            Ok(numeral) => numeral,
            Err(error) => return self.formula(error),
        };
        match T::from_numeral(&numeral) {
            Ok((value, rounding)) => {
                self.rounding = self.rounding.max(rounding);
                Ok(value)
            }
            Err(error) => Err(Self::new(before, self.line).number_error(error)),
        }
    }

    /// Reads a token that is no numeral, if it holds a square root.
    #[cold]
    fn formula<T: Coordinate>(&mut self, otherwise: ReadError) -> Result<T> {
        let word = self.word();
        let value = with_root(word.strip_suffix(b",").unwrap_or(word)).ok_or(otherwise)?;
        value.map_err(|error| ReadError::number(word, error).at(self.place()))
    }

    /// Reads the line's next token if it is a whole number. Some programs write 3 as `3.0`.
    #[inline(always)]
    pub(crate) fn try_integer(&mut self) -> Option<u64> {
        self.find_token();
        let (value, mut rest) = split_integer(self.rest)?;
        if let [b'.', after @ ..] = rest {
            rest = &after[after.iter().take_while(|&&c| c == b'0').count()..];
        }
        self.rest = past_separator(rest)?;
        Some(value)
    }

    /// Reads the line's next token as a whole number, which the message calls `what`.
    #[inline(always)]
    pub(crate) fn integer(&mut self, what: &str) -> Result<u64> {
        self.try_integer().ok_or_else(|| self.expected(what))
    }

    #[cold]
    fn number_error(mut self, error: NumberError) -> ReadError {
        self.find_token();
        match self.rest.split(|&c| c <= b' ').next() {
            Some(word @ [first, ..]) if *first != b'#' => {
                ReadError::number(word, error).at(self.place())
            }
            _ => self.expected("another coordinate"),
        }
    }

    /// Says that the next token should have been `what`.
    #[cold]
    pub(crate) fn expected(mut self, what: &str) -> ReadError {
        match self.word() {
            [] if self.rest.is_empty() => {
                ReadError::cut_short(format_args!("where {what} is due")).at(self.place())
            }
            [] => self.error(format!("the line ends where {what} is due; complete it")),
            word => self.error(format!(
                "found {} where {what} is due; mend the line",
                quoted(word)
            )),
        }
    }

    #[cold]
    pub(crate) fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message).at(self.place())
    }

    pub(crate) fn place(&self) -> Place {
        Place::Line(self.line)
    }
}

/// Converts a number such as `(1+sqrt(5))/2`. Text with no root, or with other words, is not one.
pub(crate) fn with_root<T: Coordinate>(text: &[u8]) -> Option<Result<T, NumberError>> {
    let text = str::from_utf8(text)
        .ok()
        .filter(|text| text.contains(['(', '√']))?;
    let text = text.to_lowercase().replace('√', "sqrt");
    let mut rest = text.split("sqrt").flat_map(str::chars);
    let is_number = rest.all(|c| c.is_ascii_digit() || "+-*/^(). e".contains(c));
    (is_number && text.contains("sqrt")).then(|| T::from_formula(&text))
}

/// Tells whether `word` is one of the `keywords`, in either case.
#[inline]
pub(crate) fn is_any(word: &[u8], keywords: &[&str]) -> bool {
    keywords
        .iter()
        .any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()))
}

/// Finds a keyword anywhere in some text, in either case.
pub(crate) fn find_keyword(text: &[u8], keyword: &str) -> Option<usize> {
    text.windows(keyword.len())
        .position(|window| is_any(window, &[keyword]))
}
