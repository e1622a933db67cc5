//! GeoJSON, parsed here so that coordinates keep their text.

use chainvol_core::Coordinate;

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, ReadError, Result, Ring, no_polygons};
use crate::source::json::{ARRAY, OBJECT, skip, string};
use crate::source::{Content, Scanner, find_keyword, is_any};

/// The members that hold other objects, each with the type that has it.
const HOLDERS: [(&str, &str); 3] = [
    ("features", "featurecollection"),
    ("geometries", "geometrycollection"),
    ("geometry", "feature"),
];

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
        let mut members = Vec::new();
        scanner.list(OBJECT, |scanner| {
            let key = string(scanner)?;
            scanner.expect(b':')?;
            let first = scanner.peek();
            let (before, is_crs) = (*scanner, is_any(&key, &["crs"]));
            let holds = HOLDERS.iter().any(|holder| holder.0.as_bytes() == key);
            members.push((key, before));
            if holds {
                return self.value(scanner, depth + 1);
            }
            skip(scanner, depth + 1)?;
            if is_crs && first == Some(b'{') {
                let name = &before.rest[..before.rest.len() - scanner.rest.len()];
                let degrees = ["CRS84", "4326", "4269", "4258"];
                self.projected |= degrees
                    .iter()
                    .all(|code| find_keyword(name, code).is_none());
            }
            Ok(())
        })?;
        // A key in another case is a foreign member, unless the type needs it and has no other.
        let exact = |key: &str| {
            members
                .iter()
                .rfind(|it| it.0 == key.as_bytes())
                .map(|it| it.1)
        };
        let loose = |key| {
            members
                .iter()
                .rfind(|it| is_any(&it.0, &[key]))
                .map(|it| it.1)
        };
        let kind = exact("type")
            .or(loose("type"))
            .and_then(|mut at| string(&mut at).ok());
        let kind = kind.unwrap_or_default().to_ascii_lowercase();
        let holder = HOLDERS.iter().find(|holder| holder.1.as_bytes() == kind);
        if let Some(&(key, _)) = holder
            && let (None, Some(mut at)) = (exact(key), loose(key))
        {
            self.value(&mut at, depth + 1)?;
        }
        let coordinates =
            exact("coordinates").or(loose("coordinates").filter(|_| holder.is_none()));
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
