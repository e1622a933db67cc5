//! NumPy's `.npy`, versions 1 to 3. The shape and the type of the array say what it is.

use chainvol_core::complex::{MASK_DIMENSIONS, Mask};
use chainvol_core::{Coordinate, MAX_DIMENSION};

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, Place, Places, ReadError, ReadErrorKind, Result, Ring, quoted};
use crate::source::{Content, Storage, Type, Values};

pub(super) struct Npy;

const MAGIC: &[u8] = b"\x93NUMPY";

impl FileFormat for Npy {
    const TITLE: &str = "NumPy's .npy";
    const NAMES: &[&str] = &["npy"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        clue == Clue::Magic && head.starts_with(MAGIC)
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let bytes = content.text_unless(true)?;
        let array = Array::parse(&bytes)?;
        match (&array.shape[..], array.is_boolean) {
            (&[_, width @ 2..=MAX_DIMENSION], false) if content.options.points || width <= 3 => {
                let mut mesh = Mesh::new(width);
                mesh.coordinates = array.entries(|values, kind| values.coordinate(kind))?;
                if width == 2 && !content.options.points {
                    let ring = Ring {
                        width,
                        coordinates: std::mem::take(&mut mesh.coordinates),
                        lines: vec![0; array.shape[0]],
                    };
                    mesh.push_ring(&ring.checked(array.values.place())?, false)?;
                    mesh.places = Places::default();
                }
                Ok(mesh)
            }
            (shape, _) if MASK_DIMENSIONS.contains(&shape.len()) => array.mask(),
            (shape, _) => Err(ReadError::unsupported(format!(
                "an array of shape {shape:?} is no body; save points as rows, or a mask on {} to {} axes",
                MASK_DIMENSIONS.start(),
                MASK_DIMENSIONS.end()
            ))),
        }
    }
}

/// Returns the shape of an array and its entries, with the last axis running fastest. True counts
/// as -1/2 and false as 1/2, so that the boundary of a mask lies half way between its samples.
pub(crate) fn samples(content: &Content<'_>) -> Result<(Vec<usize>, Vec<f64>)> {
    let bytes = content.text_unless(true)?;
    let array = Array::parse(&bytes)?;
    let entries = array.entries(|values, kind| {
        let value = values.float(kind)?;
        Ok(if array.is_boolean { 0.5 - value } else { value })
    })?;
    Ok((array.shape, entries))
}

struct Array<'a> {
    shape: Vec<usize>,
    kind: Type,
    is_boolean: bool,
    /// Whether the first axis runs fastest.
    is_fortran: bool,
    values: Values<'a>,
}

impl<'a> Array<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut values = Values::new(bytes, 1, Storage::LittleEndian);
        let damaged = || {
            ReadError::malformed("the header is not that of a NumPy array; save it again")
                .at(Place::Byte(0))
        };
        let version = values.bytes(8)?.strip_prefix(MAGIC).ok_or_else(damaged)?[0];
        let length = values.whole(Type::Unsigned(if version == 1 { 2 } else { 4 }))?;
        let header = String::from_utf8_lossy(values.bytes(length)?)
            .replace('"', "'")
            .replace(' ', "");
        let after = |key: &str| {
            header
                .split_once(key)
                .map(|parts| parts.1)
                .ok_or_else(damaged)
        };
        let sizes = after("'shape':(")?
            .split(')')
            .take(1)
            .flat_map(|it| it.split_terminator(','));
        let shape = sizes.map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged()));
        let shape = shape.collect::<Result<Vec<usize>>>()?;
        let name = after("'descr':")?
            .split(',')
            .next()
            .unwrap_or("")
            .trim_matches(['\'', '}']);
        let kind = match name.as_bytes() {
            [_, b'b', b'1'] => Type::Unsigned(1),
            [_, b'i', size @ (b'1' | b'2' | b'4' | b'8')] => Type::Signed((size - b'0').into()),
            [_, b'u', size @ (b'1' | b'2' | b'4' | b'8')] => Type::Unsigned((size - b'0').into()),
            [_, b'f', size @ (b'4' | b'8')] => Type::Float((size - b'0').into()),
            other => {
                return Err(ReadError::unsupported(format!(
                    "the dtype {} is not supported; save booleans, integers, float32 or float64",
                    quoted(other)
                )));
            }
        };
        if name.starts_with('>') {
            values.storage = Storage::BigEndian;
        }
        let count = shape
            .iter()
            .fold(1_u64, |count, &size| count.saturating_mul(size as u64));
        if count == 0 {
            return Err(ReadError::new(
                ReadErrorKind::Empty,
                "the array is empty; check the step that made it",
            ));
        }
        let mut end = values;
        end.skip(kind, count)?;
        if !end.is_at_end() {
            return Err(end.fault("more follows the array; save one array a file"));
        }
        Ok(Self {
            shape,
            kind,
            is_boolean: name.ends_with("b1"),
            is_fortran: after("'fortran_order':")?.starts_with("True"),
            values,
        })
    }

    /// Reads the entries, with the last axis running fastest.
    fn entries<V>(
        &self,
        mut read: impl FnMut(&mut Values<'_>, Type) -> Result<V>,
    ) -> Result<Vec<V>> {
        let transposed = |mut at: usize| {
            let places = self.shape.iter().rev();
            places.fold(0, |stored, size| {
                let place = at % size;
                at /= size;
                stored * size + place
            })
        };
        let entry = |at: usize| {
            let mut values = self.values;
            values.skip(
                self.kind,
                if self.is_fortran { transposed(at) } else { at } as u64,
            )?;
            read(&mut values, self.kind)
        };
        (0..self.shape.iter().product()).map(entry).collect()
    }

    fn mask<T: Coordinate>(&self) -> Result<Mesh<T>> {
        let (mut last, mut are_alike) = (None, true);
        let entries = self.entries(|values, kind| match values.float(kind)? {
            value if matches!(kind, Type::Float(_)) && value != 0.0 && value != 1.0 => {
                Err(ReadError::unsupported(format!(
                    "an array of floats of shape {:?} is no outline or mask; for samples of f <= 0 \
                     use `chainvol implicit`, and for points ask for their hull",
                    self.shape
                )))
            }
            0.0 => Ok(false),
            value => {
                are_alike &= last.replace(value).is_none_or(|it| it == value);
                Ok(true)
            }
        })?;
        let mut mesh = Mesh::new(self.shape.len());
        mesh.mask = Some(Mask::new(&self.shape, &entries));
        if !are_alike {
            mesh.note(
                "the array has several values, and was read as a mask in which any but zero is \
                 inside; for samples of f <= 0 use `chainvol implicit`, and for points ask for their hull",
            );
        }
        Ok(mesh)
    }
}
