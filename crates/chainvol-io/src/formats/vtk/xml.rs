//! VTK's XML files. An array is text, base64 or appended bytes, and perhaps compressed in blocks.

use std::borrow::Cow;

use chainvol_core::Coordinate;
use memchr::memmem;

use super::cells::{GHOSTS, Lists, POLY_LINE, POLYGON, STRIP, number_type, other_data_set};
use crate::model::{Elements, Mesh, ReadError, Result, check_vertex_count, quoted};
use crate::source::xml::{self, Element};
use crate::source::{Compressor, Content, Storage, Type, Values, base64};

pub(super) fn read<T: Coordinate>(
    content: &Content<'_>,
    mesh: &mut Mesh<T>,
    elements: &mut Elements,
) -> Result<()> {
    // Appended bytes are not XML, so the document is closed before them.
    let bytes = content.whole()?;
    let start = memmem::find(&bytes, b"<AppendedData");
    let mark = start.and_then(|at| Some(at + memchr::memchr(b'_', &bytes[at..])?));
    let (text, appended) = match mark {
        Some(at) => {
            let closed = [&bytes[..at], b"</AppendedData></VTKFile>"].concat();
            (content.inner(closed)?.string()?, &bytes[at + 1..])
        }
        None => (content.string()?, &[][..]),
    };
    let root = xml::parse(&text)?;
    let kind = root.attribute("type")?;
    if !["UnstructuredGrid", "PolyData"]
        .iter()
        .any(|it| it.eq_ignore_ascii_case(kind))
    {
        return Err(other_data_set(kind.as_bytes(), root.place()));
    }
    let mut arrays = Arrays::new(&root, appended, content)?;
    for piece in root.child(kind)?.all("Piece") {
        content.options.progress.advance(0)?;
        let (first, count) = (
            mesh.vertex_count() as u64,
            piece.count("NumberOfPoints", None)?,
        );
        check_vertex_count(first.saturating_add(count))?;
        if count == 0 {
            continue;
        }
        arrays.points(piece.child("Points")?.child("DataArray")?, count, mesh)?;
        let points = first as u32..mesh.vertex_count() as u32;
        let groups = [
            ("Cells", None),
            ("Lines", Some(POLY_LINE)),
            ("Strips", Some(STRIP)),
            ("Polys", Some(POLYGON)),
        ];
        for (name, kind) in groups {
            // Only polygonal data may leave a count out.
            let is_needed = kind.is_none() && piece.find(name).is_some();
            let count = piece.count(&format!("NumberOf{name}"), (!is_needed).then_some(0))?;
            if count == 0 {
                continue;
            }
            let group = piece.child(name)?;
            let lists = Lists {
                corners: arrays.wholes(group, "connectivity")?,
                ends: arrays.wholes(group, "offsets")?,
                place: group.place(),
            };
            if lists.ends.len() as u64 != count {
                return Err(group.fault(format!("the piece counts {count} cells; export it again")));
            }
            let alike = |kind| Ok(vec![kind; lists.ends.len()]);
            let types = kind.map_or_else(|| arrays.wholes(group, "types"), alike)?;
            lists.add_to(elements, &types, &points)?;
        }
        if piece
            .all("CellData")
            .any(|data| named(data, "vtkGhostType").is_some())
        {
            mesh.note(GHOSTS);
        }
    }
    Ok(())
}

fn named<'a>(group: &'a Element<'a>, name: &str) -> Option<&'a Element<'a>> {
    let is_it = |array: &&Element<'_>| {
        array
            .get("Name")
            .is_some_and(|it| it.eq_ignore_ascii_case(name))
    };
    group.all("DataArray").find(is_it)
}

/// How a file stores its binary arrays.
struct Arrays<'a> {
    storage: Storage,
    header: Type,
    compressor: Option<Compressor>,
    appended: &'a [u8],
    /// Where each appended array starts, if they are in base64.
    starts: Option<Vec<u64>>,
    limit: u64,
    spent: u64,
}

impl<'a> Arrays<'a> {
    fn new(root: &Element<'_>, appended: &'a [u8], content: &Content<'_>) -> Result<Self> {
        let compressor = match root.get("compressor") {
            None | Some("") => None,
            Some("vtkZLibDataCompressor") => Some(Compressor::Zlib),
            Some("vtkLZ4DataCompressor") => Some(Compressor::Lz4),
            Some("vtkLZMADataCompressor") => Some(Compressor::Xz),
            Some(other) => {
                let name = quoted(other.as_bytes());
                let message = format!("the compressor {name} is not supported; save it with zlib");
                return Err(ReadError::unsupported(message).at(root.place()));
            }
        };
        let mut starts = vec![memchr::memchr(b'<', appended).unwrap_or(appended.len()) as u64];
        root.walk(&mut |element| starts.extend(element.count("offset", None).ok()));
        starts.sort_unstable();
        let encoding = root.find("AppendedData").and_then(|it| it.get("encoding"));
        let header = root.get("header_type").unwrap_or("UInt32");
        Ok(Self {
            storage: match root.get("byte_order") {
                Some("BigEndian") => Storage::BigEndian,
                _ => Storage::LittleEndian,
            },
            header: number_type(header.as_bytes(), root.place())?,
            compressor,
            appended,
            starts: (encoding == Some("base64")).then_some(starts),
            limit: content.expansion_limit(content.length),
            spent: 0,
        })
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        match self.spent <= self.limit {
            true => Ok(()),
            false => Err(ReadError::too_expanded("the data", self.limit)),
        }
    }

    /// Returns an array's numbers as bytes, unless they are text.
    fn bytes(&mut self, array: &Element<'_>) -> Result<Option<Vec<u8>>> {
        let stored: Cow<'_, [u8]> =
            match &array.get("format").unwrap_or("ascii").to_ascii_lowercase()[..] {
                "ascii" => return Ok(None),
                "appended" => {
                    let start = array.count("offset", None)?;
                    let rest = self.appended.get(start as usize..).unwrap_or(&[]);
                    match &self.starts {
                        None => rest.into(),
                        Some(starts) => {
                            let end = starts.get(starts.partition_point(|&it| it <= start));
                            let length = end.map_or(0, |end| end - start).min(rest.len() as u64);
                            self.spend(length)?;
                            base64(&rest[..length as usize])?.into()
                        }
                    }
                }
                _ => base64(array.text().as_bytes())?.into(),
            };
        let mut values = Values::new(&stored, 1, self.storage);
        let count = values.whole(self.header)?;
        let Some(compressor) = self.compressor else {
            let bytes = values.bytes(count)?;
            self.spend(count)?;
            return Ok(Some(bytes.to_vec()));
        };
        let (usual, last) = (values.whole(self.header)?, values.whole(self.header)?);
        let lengths = (0..count).map(|_| values.whole(self.header));
        let mut bytes = Vec::new();
        for (number, length) in (1..).zip(lengths.collect::<Result<Vec<_>>>()?) {
            let size = if number == count && last > 0 {
                last
            } else {
                usual
            };
            self.spend(size.max(length).max(1))?;
            compressor.expand(values.bytes(length)?, size as usize, &mut bytes)?;
        }
        Ok(Some(bytes))
    }

    /// Reads all of an array, unless it is text.
    fn binary<V>(
        &mut self,
        array: &Element<'_>,
        read: impl Fn(&mut Values<'_>, Type) -> Result<V>,
    ) -> Result<Option<Vec<V>>> {
        let mut all = || {
            let Some(bytes) = self.bytes(array)? else {
                return Ok(None);
            };
            let kind = number_type(array.attribute("type")?.as_bytes(), array.place())?;
            let mut values = Values::new(&bytes, 1, self.storage);
            let numbers = (0..bytes.len().div_ceil(kind.size())).map(|_| read(&mut values, kind));
            numbers.collect::<Result<_>>().map(Some)
        };
        all().map_err(|error| error.at(array.place()))
    }

    fn points<T: Coordinate>(
        &mut self,
        array: &Element<'_>,
        count: u64,
        mesh: &mut Mesh<T>,
    ) -> Result<()> {
        let binary = self.binary(array, |values, kind| values.coordinate(kind))?;
        let mut numbers = binary.map_or_else(|| array.numbers(&mut mesh.rounding), Ok)?;
        if numbers.len() as u64 != 3 * count {
            let message =
                format!("the piece counts {count} points of 3 coordinates; export it again");
            return Err(array.fault(message));
        }
        mesh.coordinates.append(&mut numbers);
        Ok(())
    }

    fn wholes(&mut self, group: &Element<'_>, name: &str) -> Result<Vec<u64>> {
        let missing = || group.fault(format!("the cells have no `{name}`; export it again"));
        let array = named(group, name).ok_or_else(missing)?;
        let binary = self.binary(array, |values, kind| values.whole(kind))?;
        binary.map_or_else(|| array.wholes(), Ok)
    }
}
