//! An XML document as a tree of slices of its text. No entity is expanded, and nothing is fetched.

use std::borrow::Cow;

use chainvol_core::{Coordinate, Rounding};
use quick_xml::Reader;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};

use super::{Cursor, Storage, Type, Values};
use crate::model::{Place, ReadError, Result, check_depth, quoted};

pub(crate) struct Element<'a> {
    /// The name, without any prefix.
    pub(crate) name: &'a str,
    attributes: &'a str,
    /// The pieces of text between its tags, each with its line.
    texts: Vec<(&'a str, u64)>,
    pub(crate) children: Vec<Element<'a>>,
    line: u64,
}

fn local(name: &str) -> &str {
    name.rsplit_once(':').map_or(name, |parts| parts.1)
}

/// Returns the root of a document.
pub(crate) fn parse(text: &str) -> Result<Element<'_>> {
    let (mut reader, mut line) = (Reader::from_str(text), 1);
    let mut open: Vec<Element<'_>> = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let raw = text
            .get(start..reader.buffer_position() as usize)
            .unwrap_or("");
        let element = |tag: &BytesStart<'_>| {
            let inner = raw.get(1..=tag.len()).unwrap_or("");
            let (name, attributes) =
                inner.split_at(inner.find([' ', '\t', '\r', '\n']).unwrap_or(inner.len()));
            Element {
                name: local(name),
                attributes,
                texts: Vec::new(),
                children: Vec::new(),
                line,
            }
        };
        let fault = |cause: &str| {
            let message = format!(
                "the XML is damaged ({}); export it again",
                cause.escape_debug()
            );
            Err(ReadError::malformed(message).at(Place::Line(line)))
        };
        let (closed, piece) = match event {
            // The attributes after a damaged one would be lost, and a transform may be among them.
            Ok(Event::Start(tag) | Event::Empty(tag))
                if tag.attributes().with_checks(false).any(|it| it.is_err()) =>
            {
                return fault("an attribute is not written as a name, = and a quoted value");
            }
            Ok(Event::Start(tag)) => {
                check_depth(open.len()).map_err(|error| error.at(Place::Line(line)))?;
                open.push(element(&tag));
                (None, "")
            }
            Ok(Event::Empty(tag)) => (Some(element(&tag)), ""),
            Ok(Event::End(_)) => (open.pop(), ""),
            Ok(Event::Text(_) | Event::GeneralRef(_)) => (None, raw),
            Ok(Event::CData(_)) => (None, raw.get(9..raw.len().saturating_sub(3)).unwrap_or(raw)),
            Ok(Event::DocType(_)) if raw.contains("<!ENTITY") => {
                let message = "the XML declares entities, which are not expanded; export it again";
                return Err(ReadError::unsupported(message).at(Place::Line(line)));
            }
            Ok(Event::Eof) => {
                return Err(ReadError::cut_short("inside its XML").at(Place::Line(line)));
            }
            Ok(_) => (None, ""),
            Err(error) => return fault(&format!("{:.120}", error.to_string())),
        };
        match (closed, open.last_mut()) {
            (Some(root), None) => return Ok(root),
            (Some(child), Some(parent)) => parent.children.push(child),
            (None, Some(parent)) if !piece.trim_ascii().is_empty() => {
                parent.texts.push((piece, line))
            }
            (None, _) => {}
        }
        line += memchr::memchr_iter(b'\n', raw.as_bytes()).count() as u64;
    }
}

impl<'a> Element<'a> {
    pub(crate) fn place(&self) -> Place {
        Place::Line(self.line)
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message).at(self.place())
    }

    fn lacks(&self, what: &str) -> ReadError {
        let name = quoted(self.name.as_bytes());
        self.fault(format!(
            "the element {name} has no `{what}`; export it again"
        ))
    }

    /// Iterates over the children of one name, in either case.
    pub(crate) fn all<'s>(&'s self, name: &'s str) -> impl Iterator<Item = &'s Self> {
        self.children.iter().filter(move |child| child.is(name))
    }

    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(name))
    }

    pub(crate) fn child(&self, name: &str) -> Result<&Self> {
        self.find(name).ok_or_else(|| self.lacks(name))
    }

    /// Visits this element and all within it.
    pub(crate) fn walk<'s>(&'s self, visit: &mut impl FnMut(&'s Self)) {
        visit(self);
        self.children.iter().for_each(|child| child.walk(visit));
    }

    /// Iterates over the attributes, with their whole names and their values as written.
    pub(crate) fn attributes(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let mut all = Attributes::new(self.attributes, 0);
        all.with_checks(false);
        all.map_while(Result::ok).filter_map(|it| match it.value {
            Cow::Borrowed(value) => Some((it.key.into_inner(), value)),
            Cow::Owned(_) => None,
        })
    }

    /// Returns an attribute, in either case. One with a prefix is some extension's, and does not count.
    pub(crate) fn get(&self, name: &str) -> Option<&'a str> {
        let found = self.attributes().find(|it| it.0.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.trim_ascii())
    }

    /// Returns an extension's attribute, whatever its prefix.
    pub(crate) fn get_prefixed(&self, name: &str) -> Option<&'a str> {
        let found = self
            .attributes()
            .find(|it| local(it.0).eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.trim_ascii())
    }

    pub(crate) fn attribute(&self, name: &str) -> Result<&'a str> {
        self.get(name).ok_or_else(|| self.lacks(name))
    }

    /// Returns an attribute that is a whole number. Without a default it must be there.
    pub(crate) fn count(&self, name: &str, default: Option<u64>) -> Result<u64> {
        let Some(text) = self.get(name) else {
            return default.ok_or_else(|| self.lacks(name));
        };
        let shown = || quoted(text.as_bytes());
        text.parse().map_err(|_| {
            self.fault(format!(
                "`{name}` is {}, not a whole number; mend it",
                shown()
            ))
        })
    }

    /// Appends the `count` numbers that an attribute holds.
    pub(crate) fn numbers_of<T: Coordinate>(
        &self,
        (name, count): (&str, usize),
        numbers: &mut Vec<T>,
        rounding: &mut Rounding,
    ) -> Result<()> {
        let mut cursor = Cursor::new(self.attribute(name)?.as_bytes(), self.line);
        let end = numbers.len() + count;
        while cursor.find_record() {
            numbers.push(cursor.coordinate()?);
        }
        *rounding = cursor.rounding.max(*rounding);
        match numbers.len() == end {
            true => Ok(()),
            false => Err(self.fault(format!("`{name}` must hold {count} numbers; mend it"))),
        }
    }

    /// Returns the length of its attributes and its text, which is what reading it again costs.
    pub(crate) fn size(&self) -> u64 {
        let texts: usize = self.texts.iter().map(|piece| piece.0.len()).sum();
        (self.name.len() + self.attributes.len() + texts) as u64
    }

    pub(crate) fn text(&self) -> String {
        self.texts.iter().map(|piece| piece.0).collect()
    }

    fn list<V>(&self, mut read: impl FnMut(&mut Values<'a>) -> Result<V>) -> Result<Vec<V>> {
        let mut list = Vec::new();
        for &(piece, line) in &self.texts {
            let mut values = Values::new(piece.as_bytes(), line, Storage::Text);
            while !values.is_at_end() {
                list.push(read(&mut values)?);
            }
        }
        Ok(list)
    }

    /// Returns the numbers between its tags.
    pub(crate) fn numbers<T: Coordinate>(&self, rounding: &mut Rounding) -> Result<Vec<T>> {
        self.list(|values| {
            let number = values.cursor.coordinate();
            *rounding = values.cursor.rounding.max(*rounding);
            number
        })
    }

    /// Returns the whole numbers between its tags.
    pub(crate) fn wholes(&self) -> Result<Vec<u64>> {
        self.list(|values| values.whole(Type::Unsigned(8)))
    }
}
