//! WKT in a table: it is split into cells first, and only those that are geometries are read.

use std::collections::BTreeSet;

use super::{Kind, starts_geometry, tag};
use crate::model::quoted;
use crate::source::rows::{Rows, is_marked_label, starts_comment};
use crate::source::{Scanner, is_any};

/// Returns the geometry that a cell holds, past any `SRID=..;`. One with a misspelt keyword counts.
fn geometry_in(cell: &[u8]) -> Option<&[u8]> {
    let has_srid = cell.get(..5).is_some_and(|start| is_any(start, &["SRID="]));
    let start = memchr::memchr(b';', cell)
        .filter(|_| has_srid)
        .map_or(0, |at| at + 1);
    let mut scanner = Scanner::new(&cell[start..]);
    let is_sound = starts_geometry(scanner);
    scanner.rest = &scanner.rest[scanner.token().len()..];
    let is_misspelt = !starts_comment(cell) && scanner.take(b'(') && scanner.take(b'(');
    (is_sound || is_misspelt && scanner.coordinate::<f64>().is_ok()).then(|| &cell[start..])
}

/// The geometries of a table, whose other cells may hold anything.
pub(super) struct Column<'a> {
    pub(super) cells: Vec<&'a [u8]>,
    pub(super) note: Option<String>,
}

impl<'a> Column<'a> {
    /// Splits text into cells, if some delimiter leaves a geometry whole beside another cell.
    pub(super) fn of(text: &'a [u8]) -> Option<Self> {
        let is_whole = |cell: &&[u8]| {
            let count = |mark| memchr::memchr_iter(mark, cell).count();
            cell.ends_with(b")") && count(b'(') == count(b')')
        };
        b",\t;|".iter().find_map(|&delimiter| {
            let (mut rows, mut is_table) = (Rows::new(text, delimiter), false);
            rows.has_comments = false;
            let (mut heading, mut found) = (Vec::new(), Vec::new());
            while rows.advance() {
                let first = rows.cells.first().copied().unwrap_or(&[]);
                let is_label = is_marked_label(first) && !first.contains(&b'(');
                if starts_comment(first) && !is_label && rows.cells.len() != heading.len() {
                    continue;
                }
                let cells = rows.cells.iter().enumerate();
                let own: Vec<_> = cells
                    .filter_map(|(k, cell)| Some((k, geometry_in(cell)?)))
                    .collect();
                if !own
                    .iter()
                    .all(|it| is_whole(&it.1) || !it.1.contains(&b'('))
                {
                    return None;
                } else if found.is_empty() && own.is_empty() && rows.cells.len() > 1 && !is_label {
                    heading.clone_from(&rows.cells);
                }
                is_table |=
                    !own.is_empty() && rows.cells.iter().filter(|it| !it.is_empty()).count() > 1;
                found.extend(own);
            }
            is_table.then(|| Self::choose(&heading, found))
        })
    }

    /// Of several headed columns with polygons, takes the one named for it, or else the first.
    fn choose(heading: &[&[u8]], mut found: Vec<(usize, &'a [u8])>) -> Self {
        let has_area = |it: &&(usize, &[u8])| {
            tag(&mut Scanner::new(it.1)).is_none_or(|tag| tag.0 != Kind::NoArea)
        };
        let columns: BTreeSet<usize> = found.iter().filter(has_area).map(|it| it.0).collect();
        let names = ["geometry", "geom", "the_geom", "wkt", "wkt_geom", "shape"];
        let is_named = |k: &&usize| heading.get(**k).is_some_and(|name| is_any(name, &names));
        let is_headed = columns.len() > 1 && columns.iter().all(|&k| k < heading.len());
        let chosen = columns
            .iter()
            .find(is_named)
            .or(columns.first())
            .filter(|_| is_headed);
        found.retain(|it| chosen.is_none_or(|&k| it.0 == k));
        let name = chosen.map(|&k| quoted(heading[k]));
        Self {
            cells: found.into_iter().map(|it| it.1).collect(),
            note: name
                .map(|name| format!("several columns hold polygons, and only {name} was read")),
        }
    }
}
