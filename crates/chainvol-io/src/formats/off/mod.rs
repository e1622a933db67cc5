//! The OFF family: Geomview's OFF, nOFF and 4OFF, polytopes with cells, and Qhull's `o` output.

mod header;
mod stream;

use std::io::Write;

use chainvol_core::complex::Complex;
use chainvol_core::spatial::cells::{Table, Uncut, cut_cells, cut_hull};
use chainvol_core::{Chain, Coordinate, Numeral, Rounding};

use super::{Clue, Encoding, FileFormat, Format, Head, WriteError, Writer};
use crate::model::{Mesh, Place, Places, ReadError, ReadErrorKind, Result, checked_index};
use crate::source::{Content, Cursor, Cut, Start, is_any, parse_blocks};
use header::{Header, Lists, Opening};

pub(super) struct Off;

impl FileFormat for Off {
    const TITLE: &str = "OFF";
    const NAMES: &[&str] = &["off", "noff", "coff", "qhull"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        match clue {
            Clue::Keyword => has_keyword(&head.text) || is_any(head.cursor().word(), &["INST"]),
            Clue::OwnName => head.named == Some(Format::Off),
            Clue::Layout => has_layout(&head.text),
            _ => false,
        }
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        if header::is_scene(&content.text_head()) {
            header::check_scene(&content.text()?)?;
        }
        let header = match content.header(header::parse)? {
            Opening::Binary(keyword, dimension, offset) => {
                return stream::read_binary(content, (keyword, dimension), offset);
            }
            Opening::Text(header) => header,
        };
        let body = read_lines(content, &header).or_else(|error| match error.kind() {
            // Geomview lets line breaks fall anywhere, though hardly any program makes use of that.
            ReadErrorKind::Malformed => stream::read_free_form(content, &header).or(Err(error)),
            _ => Err(error),
        })?;
        body.finish(content, &header)
    }

    fn write<T: Coordinate>(writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
        let (chain, count) = (writer.faces.chain(), writer.list_sizes()?.0);
        match chain.dimension() {
            3 => writeln!(writer.out, "OFF")?,
            dimension => writeln!(writer.out, "nOFF\n{dimension}")?,
        }
        writeln!(writer.out, "{} {count} 0", chain.vertex_count())?;
        Ok(writer.text_lists(false)?)
    }
}

/// Writes simplices of `width` vertices each. Only OFF holds those that are not facets.
///
/// # Errors
/// [`WriteError`] if the format does not suit, or the stream fails.
pub fn write_simplices(
    out: &mut dyn Write,
    (dimension, coordinates): (usize, &[f64]),
    (width, indices): (usize, &[u32]),
    format: Format,
) -> Result<(), WriteError> {
    if let (true, Ok(chain)) = (
        width == dimension,
        Chain::new(dimension, coordinates, indices),
    ) {
        return super::write(out, &chain.into(), format, Encoding::Auto);
    } else if format != Format::Off {
        let message = "only OFF can hold this manifold's simplices; name the file .off";
        return Err(std::io::Error::other(message).into());
    }
    let (points, lists) = (coordinates.chunks(dimension), indices.chunks(width));
    writeln!(out, "nOFF\n{dimension}\n{} {} 0", points.len(), lists.len())?;
    for point in points {
        let words: Vec<_> = point.iter().map(|x| format!("{x:?}")).collect();
        writeln!(out, "{}", words.join(" "))?;
    }
    for list in lists {
        let words: Vec<_> = list.iter().map(u32::to_string).collect();
        writeln!(out, "{width} {}", words.join(" "))?;
    }
    Ok(())
}

/// Tells whether text has an OFF keyword before its first number.
fn has_keyword(text: &[u8]) -> bool {
    let mut cursor = Cursor::new(text, 1);
    header::find_start(&mut cursor).is_some()
        && cursor.find_record()
        && (cursor.try_integer().is_some() || cursor.word().eq_ignore_ascii_case(b"BINARY"))
}

/// Tells whether text without a keyword is laid out as OFF: counts, vertices, and then a face.
fn has_layout(text: &[u8]) -> bool {
    let Ok(Opening::Text(header)) = header::parse(text) else {
        return false;
    };
    let mut cursor = Cursor::new(&text[header.start.byte as usize..], 1);
    if cursor.find_token() || header.counts[0] <= header.dimension as u64 || header.counts[1] < 3 {
        return false;
    }
    for _ in 0..header.counts[0] {
        if !cursor.find_record() {
            return header.lists == Lists::Hull;
        }
        if cursor.words().count() != header.dimension && cursor.rest.contains(&b'\n') {
            return false;
        }
        cursor.skip_line();
    }
    cursor.find_record() && cursor.words().count() > header.dimension
}

/// The vertices and lists of a file, or of one block.
struct Body<T> {
    mesh: Mesh<T>,
    /// The lists that can be cut into facets only when all are known.
    table: Table<Place>,
}

impl<T: Coordinate> Body<T> {
    fn new(header: &Header) -> Self {
        Self {
            mesh: Mesh::new(header.dimension),
            table: Table::default(),
        }
    }

    /// Adds a face or a cell.
    #[inline(always)]
    fn push(&mut self, header: &Header, list: &[u32], place: Place) -> Result<()> {
        let mut faces = 1;
        match (header.dimension, header.lists) {
            (3, _) => {
                self.mesh.push_polygon(list);
                if list.len() == 2 {
                    self.table.push(list, place);
                }
            }
            (2, _) if list.len() > 2 => {
                faces = list.len();
                for (&from, &to) in list.iter().zip(list.iter().cycle().skip(1)) {
                    self.mesh.push_facets(&[from, to]);
                }
            }
            (4.., Lists::Hull | Lists::Cells) => {
                self.table.push(list, place);
                return Ok(());
            }
            (dimension, _) if list.len() == dimension => self.mesh.push_facets(list),
            (dimension @ 4.., _) if (2..=dimension + 1).contains(&list.len()) => {
                self.table.push(list, place);
                return Ok(());
            }
            (dimension, _) => return Err(not_a_facet(dimension, list.len(), place)),
        }
        (0..faces).for_each(|_| self.mesh.push_place(place));
        Ok(())
    }

    /// Takes the lists that are not facets, if there are any, as simplices of one dimension.
    fn into_simplices(mut self) -> Result<Mesh<T>> {
        let (dimension, mut corners) = (self.mesh.dimension, Vec::new());
        let Some(width) = self.table.rows().next().map(|row| row.0.len()) else {
            return Ok(self.mesh);
        };
        let has_facets = !self.mesh.indices.is_empty();
        self.mesh.places = Places::default();
        for (list, place) in self.table.rows() {
            if has_facets || list.len() != width {
                return Err(not_a_facet(dimension, list.len(), place));
            }
            corners.extend_from_slice(list);
            self.mesh.push_place(place);
        }
        let coordinates = std::mem::take(&mut self.mesh.coordinates);
        let cells = Complex::of_simplices(dimension, coordinates, width - 1, corners);
        self.mesh.cells = Some(cells.map_err(|error| ReadError::malformed(error.to_string()))?);
        Ok(self.mesh)
    }

    fn finish(mut self, content: &Content<'_>, header: &Header) -> Result<Mesh<T>> {
        // In 3D, edges among polygons bound nothing.
        let is_surface = header.dimension == 3 && !self.mesh.indices.is_empty();
        if header.lists == Lists::Faces && !is_surface {
            return self.into_simplices();
        }
        let limit = content.expansion_limit(content.length);
        let keep = &mut |facets: &[u32], place| {
            self.mesh.push_facets(facets);
            self.mesh.push_place(place);
        };
        let outcome = match (header.dimension, header.lists) {
            (4.., Lists::Cells) => cut_cells(&self.table, &header.counts[1..], limit, keep),
            (4.., Lists::Hull) => cut_hull(&self.table, header.dimension, limit, keep),
            _ => Ok(()),
        };
        outcome.map_err(|uncut| match uncut {
            Uncut::Limit => ReadError::too_expanded("cutting the cells into simplices", limit),
            Uncut::FewSides(place) => {
                ReadError::malformed("a face or cell has fewer than two sides; mend it").at(place)
            }
            Uncut::NotConvex(place) => {
                let message = "the facet does not fit its neighbours as a convex hull's would; \
                               run Qhull with the option Qt";
                ReadError::malformed(message).at(place)
            }
        })?;
        self.mesh.oriented = header.lists == Lists::Faces;
        Ok(self.mesh)
    }
}

fn not_a_facet(dimension: usize, corners: usize, place: Place) -> ReadError {
    let message = format!(
        "a facet in {dimension} dimensions has {dimension} vertices, but this has {corners}; \
         cut the boundary into simplices, all of one dimension"
    );
    ReadError::malformed(message).at(place)
}

/// Reads a body that has a vertex or a list on each line. What else a line holds is colour.
fn read_lines<T: Coordinate>(content: &Content<'_>, header: &Header) -> Result<Body<T>> {
    let mut body = Body::new(header);
    let end = parse_blocks(
        content,
        header.start,
        Cut::Records,
        &|block, start| read_block(block, start, header),
        &mut |piece| {
            body.mesh.append(piece.mesh);
            for (list, place) in piece.table.rows() {
                body.table.push(list, place);
            }
            Ok(())
        },
    )?;
    let names = ["vertices", "faces"].into_iter().chain(["cells"; 64]);
    end.check_records(header.counts.iter().copied().zip(names))?;
    Ok(body)
}

fn read_block<T: Coordinate>(block: &[u8], start: Start, header: &Header) -> Result<Body<T>> {
    let (mut cursor, mut body) = (Cursor::new(block, start.line), Body::new(header));
    let (mut record, mut end) = (start.record, 0_u64);
    let mut list = Vec::new();
    for (kind, &count) in header.counts.iter().enumerate() {
        end = end.saturating_add(count);
        while record < end && cursor.find_record() {
            if kind == 0 {
                read_vertex(&mut cursor, header, |_| {}, &mut body.mesh.coordinates)?;
            } else {
                list.clear();
                for _ in 0..cursor.integer("the length of a face")? {
                    let index = cursor.integer("an index")?;
                    let count = header.counts[kind - 1];
                    list.push(checked_index(index, count, cursor.place())?);
                }
                body.push(header, &list, cursor.place())?;
            }
            cursor.skip_line();
            record += 1;
        }
    }
    // Edges or remarks may follow, but a further face means that a count is wrong.
    while cursor.find_record() {
        if let Some(length @ 2..) = cursor.try_integer()
            && length >= header.dimension.min(3) as u64
            && cursor.words().count() as u64 >= length
        {
            return Err(cursor.error("there are more faces than the header counts; mend it"));
        }
        if header::keyword(&mut { cursor }).is_some() {
            return Err(cursor.error("a second OFF object follows the first; split the file"));
        }
        cursor.skip_line();
    }
    body.mesh.rounding = cursor.rounding;
    Ok(body)
}

/// Reads one vertex, calling `advance` before each of its numbers.
#[inline(always)]
fn read_vertex<'a, T: Coordinate>(
    cursor: &mut Cursor<'a>,
    header: &Header,
    advance: impl Fn(&mut Cursor<'a>),
    coordinates: &mut Vec<T>,
) -> Result<()> {
    if !header.weighted {
        for _ in 0..header.dimension {
            advance(cursor);
            coordinates.push(cursor.coordinate()?);
        }
        return Ok(());
    }
    let mut next = || {
        advance(cursor);
        cursor.numeral()
    };
    let mut numerals: Vec<_> = (0..=header.dimension)
        .map(|_| next())
        .collect::<Result<_>>()?;
    let is_first = header.keyword.dimension_follows;
    let weight = numerals.remove(if is_first { 0 } else { header.dimension });
    for numeral in &numerals {
        let (value, rounding) = quotient(numeral, &weight).map_err(|e| e.at(cursor.place()))?;
        coordinates.push(value);
        cursor.rounding = cursor.rounding.max(rounding);
    }
    Ok(())
}

/// Divides by writing one fraction, so that a float is rounded only once.
fn quotient<T: Coordinate>(top: &Numeral<'_>, weight: &Numeral<'_>) -> Result<(T, Rounding)> {
    if weight.digits().all(|digit| digit == b'0') {
        return Err(zero_weight());
    }
    let text = |digits: &mut dyn Iterator<Item = u8>| digits.map(char::from).collect::<String>();
    let product = |numeral: &Numeral<'_>, factor: Option<&[u8]>| {
        let Some(factor) = factor else {
            return Some(text(&mut numeral.digits()));
        };
        let factor: u64 = text(&mut factor.iter().copied()).parse().ok()?;
        Some((u128::from(numeral.small_digits()?) * u128::from(factor)).to_string())
    };
    let (above, below) = product(top, weight.denominator())
        .zip(product(weight, top.denominator()))
        .ok_or_else(|| {
            let message = "a fraction in a weighted vertex is past the limit of 19 digits; \
                           divide by the weight and write plain OFF";
            ReadError::limit(message)
        })?;
    let negative = top.is_negative() != weight.is_negative();
    let sign = if negative { "-" } else { "" };
    let fraction = match top.exponent() - weight.exponent() {
        0 => format!("{sign}{above}/{below}"),
        exponent => format!("{sign}{above}e{exponent}/{below}"),
    };
    Numeral::parse(&fraction)
        .and_then(|numeral| T::from_numeral(&numeral))
        .map_err(|error| ReadError::number(fraction.as_bytes(), error))
}

fn zero_weight() -> ReadError {
    ReadError::malformed(
        "the vertex has weight 0, so it lies at infinity; if that number is a coordinate, \
         start the file with `nOFF` and the dimension",
    )
}
