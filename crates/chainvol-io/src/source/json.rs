//! JSON, parsed here so that numbers keep their text.

use chainvol_core::{Coordinate, Rounding};

use super::Scanner;
use crate::model::{ReadError, Result};

pub(crate) const ARRAY: [u8; 2] = *b"[]";
pub(crate) const OBJECT: [u8; 2] = *b"{}";

/// Reads a string, and undoes its escapes.
pub(crate) fn string(scanner: &mut Scanner<'_>) -> Result<Vec<u8>> {
    scanner.expect(b'"')?;
    let mut text = Vec::new();
    loop {
        let mut units = Vec::new();
        while let [b'\\', b'u', rest @ ..] = scanner.rest
            && let Some(Ok(digits)) = rest.get(..4).map(str::from_utf8)
            && let Ok(unit) = u16::from_str_radix(digits, 16)
        {
            units.push(unit);
            scanner.rest = &rest[4..];
        }
        text.extend(String::from_utf16_lossy(&units).bytes());
        let plain = memchr::memchr3(b'"', b'\\', b'\n', scanner.rest);
        text.extend(
            scanner
                .rest
                .split_off(..plain.unwrap_or(scanner.rest.len()))
                .unwrap_or(&[]),
        );
        match *scanner.rest {
            [] => return Err(scanner.expected("the end of a string")),
            [b'"', ..] => return scanner.expect(b'"').map(|()| text),
            [b'\\', b'u', ..] if plain != Some(0) => continue,
            [b'\\', byte, ..] => {
                text.push(if byte.is_ascii_alphabetic() {
                    b' '
                } else {
                    byte
                });
                scanner.step();
            }
            [byte, ..] => text.push(byte),
        }
        scanner.step();
    }
}

/// Passes over any value.
pub(crate) fn skip(scanner: &mut Scanner<'_>, depth: usize) -> Result<()> {
    scanner.check_depth(depth)?;
    match scanner.peek() {
        Some(b'"') => string(scanner).map(drop),
        Some(b'[') => scanner.list(ARRAY, |scanner| skip(scanner, depth + 1)),
        Some(b'{') => scanner.list(OBJECT, |scanner| {
            string(scanner)?;
            scanner.expect(b':')?;
            skip(scanner, depth + 1)
        }),
        _ => match scanner.token().len() {
            0 => Err(scanner.expected("a value")),
            length => {
                scanner.rest = &scanner.rest[length..];
                Ok(())
            }
        },
    }
}

/// A value, with all that is in it.
pub(crate) struct Json<'a> {
    start: Scanner<'a>,
    /// The members of an object, or with empty keys the items of an array.
    members: Vec<(Vec<u8>, Json<'a>)>,
}

impl<'a> Json<'a> {
    pub(crate) fn parse(scanner: &mut Scanner<'a>, depth: usize) -> Result<Self> {
        scanner.check_depth(depth)?;
        let (first, mut members) = (scanner.peek(), Vec::new());
        let start = *scanner;
        match first {
            Some(b'[') => scanner.list(ARRAY, |scanner| {
                members.push((Vec::new(), Self::parse(scanner, depth + 1)?));
                Ok(())
            }),
            Some(b'{') => scanner.list(OBJECT, |scanner| {
                let key = string(scanner)?;
                scanner.expect(b':')?;
                members.push((key, Self::parse(scanner, depth + 1)?));
                Ok(())
            }),
            _ => skip(scanner, depth),
        }?;
        Ok(Self { start, members })
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message).at(self.start.place())
    }

    pub(crate) fn unsupported(&self, message: impl Into<String>) -> ReadError {
        ReadError::unsupported(message).at(self.start.place())
    }

    /// Returns a member that is not `null`. Its key may be in another case if none is in this one.
    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        let (key, mut members) = (key.as_bytes(), self.members.iter());
        let exact = members.clone().find(|member| member.0 == key);
        let found = exact.or_else(|| members.find(|member| member.0.eq_ignore_ascii_case(key)));
        found
            .map(|member| &member.1)
            .filter(|value| value.start.token() != b"null")
    }

    pub(crate) fn member(&self, key: &str) -> Result<&Self> {
        self.get(key)
            .ok_or_else(|| self.fault(format!("the object has no `{key}`; export it again")))
    }

    /// Iterates over the items of a member, of which there are none if it is missing.
    pub(crate) fn items(&self, key: &str) -> impl Iterator<Item = &Self> + use<'_, 'a> {
        let members = self.get(key).map_or(&[][..], |list| &list.members);
        members.iter().map(|member| &member.1)
    }

    /// Returns the item of the member `key` that `index` numbers.
    pub(crate) fn item(&self, key: &str, index: &Self) -> Result<&Self> {
        let at = index.whole()?;
        let found = self.get(key).and_then(|list| list.members.get(at as usize));
        let missing = || index.fault(format!("`{key}` has no item {at}; export it again"));
        found.map(|member| &member.1).ok_or_else(missing)
    }

    pub(crate) fn text(&self) -> Result<Vec<u8>> {
        string(&mut { self.start })
    }

    pub(crate) fn is_true(&self) -> bool {
        self.start.token().eq_ignore_ascii_case(b"true")
    }

    pub(crate) fn whole(&self) -> Result<u64> {
        match self.number::<f64>(&mut Rounding::Exact)? {
            value if value >= 0.0 && value.fract() == 0.0 => Ok(value as u64),
            _ => Err(self.start.expected("a whole number")),
        }
    }

    /// Returns a member that is a whole number, or `default` if it is missing.
    pub(crate) fn count(&self, key: &str, default: u64) -> Result<u64> {
        self.get(key).map_or(Ok(default), Self::whole)
    }

    pub(crate) fn number<T: Coordinate>(&self, rounding: &mut Rounding) -> Result<T> {
        let mut scanner = self.start;
        let number = scanner.coordinate();
        *rounding = scanner.rounding.max(*rounding);
        number
    }
}
