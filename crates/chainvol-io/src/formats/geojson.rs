//! GeoJSON, parsed here so that coordinates keep their text.

use chainvol_core::Coordinate;

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, ReadError, Result, Ring, no_polygons};
use crate::source::{Content, Scanner, find_keyword, is_any};

const ARRAY: [u8; 2] = *b"[]";
const OBJECT: [u8; 2] = *b"{}";

struct Reader<T> {
    mesh: Mesh<T>,
    /// Whether any object had a GeoJSON type.
    recognised: bool,
    /// Whether a `crs` member names something other than longitude and latitude.
    projected: bool,
}

pub(super) struct GeoJson;

impl FileFormat for GeoJson {
    const TITLE: &str = "GeoJSON";
    const NAMES: &[&str] = &["geojson", "json", "geojsonl", "geojsons"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        match (clue, head.cursor().rest) {
            (Clue::Keyword, [b'{', ..]) => head.has("\""),
            (Clue::Keyword, [b'[', rest @ ..]) => rest.trim_ascii_start().starts_with(b"{"),
            _ => false,
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let mut reader = Reader {
            mesh: Mesh::new(2),
            recognised: false,
            projected: false,
        };
        let text = content.text()?;
        let mut scanner = Scanner::new(&text);
        // Any number of values may stand in a row, as in a GeoJSON text sequence.
        while scanner.peek().is_some() {
            reader.value(&mut scanner, 0)?;
        }
        let mut mesh = reader.mesh;
        if !reader.recognised {
            return Err(unsupported("JSON without a GeoJSON `type`"));
        }
        if mesh.indices.is_empty() {
            return Err(no_polygons());
        }
        if !reader.projected {
            mesh.note_degrees();
        }
        Ok(mesh)
    }
}

fn unsupported(what: &str) -> ReadError {
    let message = format!("this is {what}, which is not supported; export it as GeoJSON");
    ReadError::unsupported(message)
}

impl<T: Coordinate> Reader<T> {
    /// Reads a GeoJSON object, an array of them, or `null`.
    fn value(&mut self, scanner: &mut Scanner<'_>, depth: usize) -> Result<()> {
        scanner.check_depth(depth)?;
        match scanner.peek() {
            Some(b'[') => scanner.list(ARRAY, |scanner| self.value(scanner, depth + 1)),
            Some(b'{') => self.object(scanner, depth),
            _ if is_any(scanner.token(), &["null"]) => skip(scanner, depth),
            _ => Err(scanner.expected("a GeoJSON object")),
        }
    }

    fn object(&mut self, scanner: &mut Scanner<'_>, depth: usize) -> Result<()> {
        let start = *scanner;
        let (mut kind, mut coordinates) = (Vec::new(), None);
        scanner.list(OBJECT, |scanner| {
            let key = string(scanner)?;
            scanner.expect(b':')?;
            let first = scanner.peek();
            let before = *scanner;
            match &key[..] {
                b"features" | b"geometries" | b"geometry" => return self.value(scanner, depth + 1),
                b"type" if first == Some(b'"') => kind = string(&mut { before })?,
                // The type may come later, so they are read at the end.
                b"coordinates" => coordinates = Some(before),
                _ => {}
            }
            skip(scanner, depth + 1)?;
            if key == b"crs" && first == Some(b'{') {
                let name = &before.rest[..before.rest.len() - scanner.rest.len()];
                let degrees = ["CRS84", "4326", "4269", "4258"];
                self.projected |= degrees
                    .iter()
                    .all(|code| find_keyword(name, code).is_none());
            }
            Ok(())
        })?;
        let fault = |message| Err(ReadError::malformed(message).at(start.place()));
        match (&kind[..], coordinates) {
            (b"polygon", Some(mut at)) => self.polygon(&mut at)?,
            (b"multipolygon", Some(mut at)) => at.list(ARRAY, |at| self.polygon(at))?,
            (b"polygon" | b"multipolygon", None) => {
                return fault("the polygon has no `coordinates`; add them");
            }
            (b"point" | b"multipoint" | b"linestring" | b"multilinestring", _)
            | (b"feature" | b"featurecollection" | b"geometrycollection", None) => {}
            (b"feature" | b"featurecollection" | b"geometrycollection", Some(_)) => {
                return fault("only a geometry may have `coordinates`; move or rename them");
            }
            (b"topology", _) => return Err(unsupported("TopoJSON")),
            (_, Some(_)) => return fault("the geometry has no known `type`; mend it"),
            (_, None) => return Ok(()),
        }
        self.recognised = true;
        Ok(())
    }

    fn polygon(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let mut rings = Vec::new();
        scanner.list(ARRAY, |scanner| {
            let (mut ring, place) = (Ring::new(2), scanner.place());
            scanner.list(ARRAY, |scanner| position(scanner, &mut ring))?;
            if !ring.lines.is_empty() {
                rings.push(ring.checked(place)?);
            }
            Ok(())
        })?;
        self.mesh.rounding = self.mesh.rounding.max(scanner.rounding);
        self.mesh.push_rings(&rings)
    }
}

/// Reads two coordinates, each perhaps in quotes, and passes over an altitude.
fn position<T: Coordinate>(scanner: &mut Scanner<'_>, ring: &mut Ring<T>) -> Result<()> {
    ring.lines.push(scanner.line);
    for opener in *b"[," {
        scanner.expect(opener)?;
        let quoted = scanner.take(b'"');
        ring.coordinates.push(scanner.coordinate()?);
        if quoted {
            scanner.expect(b'"')?;
        }
    }
    while scanner.take(b',') && scanner.peek() != Some(b']') {
        skip(scanner, 0)?;
    }
    scanner.expect(b']')
}

/// Reads a string as a keyword: in lower case, with only its ASCII escapes undone.
fn string(scanner: &mut Scanner<'_>) -> Result<Vec<u8>> {
    scanner.expect(b'"')?;
    let mut text = Vec::new();
    loop {
        match *scanner.rest {
            [] => return Err(scanner.expected("the end of a string")),
            [b'"', ..] => return scanner.expect(b'"').map(|()| text),
            [b'\\', b'u', b'0', b'0', high @ b'2'..=b'7', low, ..] if low.is_ascii_hexdigit() => {
                let low = char::from(low).to_digit(16).unwrap_or(0) as u8;
                text.push((16 * (high - b'0') + low).to_ascii_lowercase());
                scanner.rest = &scanner.rest[5..];
            }
            [b'\\', ..] => {
                text.push(b'\\');
                scanner.step();
            }
            [byte, ..] => text.push(byte.to_ascii_lowercase()),
        }
        scanner.step();
    }
}

/// Passes over any value.
fn skip(scanner: &mut Scanner<'_>, depth: usize) -> Result<()> {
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
