//! What the writers share: the choice of text or binary, and lines of points and of indices.

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use chainvol_core::flags::FORCE;
use chainvol_core::spatial::rings::for_each_polygon;
use chainvol_core::{Coordinate, Faces};

use super::Format;

/// Whether STL and PLY are written as text or binary. OBJ and OFF are always text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Binary if that holds every coordinate exactly, and otherwise text.
    #[default]
    Auto,
    /// Text, which reads back as the same coordinates.
    Text,
    /// Binary, with coordinates rounded to `f32` in STL and to `f64` in PLY.
    Binary,
}

/// Why a file could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The file exists, and replacing it was not asked for.
    #[error("{} exists; use {FORCE} to replace it, or choose another name", .0.display())]
    Exists(PathBuf),
    /// The name does not tell a format.
    #[error("{} does not tell a format; end the name in .off, .obj, .ply or .stl", .0.display())]
    NoFormat(PathBuf),
    /// The format is only read.
    #[error("{0} is read but not written; use off, obj, ply or stl")]
    ReadOnly(Format),
    /// The format cannot hold a chain of this dimension.
    #[error("{format} holds three dimensions, not {dimension}; use off, which holds any number")]
    #[non_exhaustive]
    Dimension {
        /// The format that was asked for.
        format: Format,
        /// The dimension of the chain.
        dimension: usize,
    },
    /// Binary was asked for, and the format's floats or counts cannot hold the body.
    #[error("the body is out of the range of binary {0}; write it as text, or use off")]
    Range(Format),
    /// The file could not be started.
    #[error("cannot create {}: {cause}; check that its folder exists and may be written", .path.display())]
    #[non_exhaustive]
    Create {
        /// The file that was asked for.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The system could not write it.
    #[error("cannot write the output: {0}")]
    Io(#[from] io::Error),
}

/// Writes faces to a stream. OFF holds any dimension, as nOFF; the others hold three.
/// Polygons stay polygons, except in STL.
///
/// # Errors
/// [`WriteError`] if the format does not suit, or the stream fails.
///
/// # Example
/// ```
/// use chainvol_io::{Encoding, Format, write};
/// let corners = vec![0.0, 0.0, 1.0, 0.0, 0.0, 0.5];
/// let triangle = chainvol_core::Chain::new(2, corners, vec![0, 1, 1, 2, 2, 0])?;
/// let mut text = Vec::new();
/// write(&mut text, &triangle.into(), Format::Off, Encoding::Auto)?;
/// assert_eq!(text, b"nOFF\n2\n3 3 0\n0 0\n1 0\n0 0.5\n2 0 1\n2 1 2\n2 2 0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write<T: Coordinate>(
    out: &mut dyn Write,
    faces: &Faces<'_, T>,
    format: Format,
    encoding: Encoding,
) -> Result<(), WriteError> {
    let mut writer = Writer {
        out: BufWriter::with_capacity(1 << 16, out),
        faces,
        format,
        encoding,
        line: String::new(),
    };
    format.write(&mut writer)?;
    Ok(writer.out.flush()?)
}

/// Faces on their way to a stream.
pub(super) struct Writer<'a, T: Coordinate> {
    pub(super) out: BufWriter<&'a mut dyn Write>,
    pub(super) faces: &'a Faces<'a, T>,
    pub(super) format: Format,
    encoding: Encoding,
    line: String,
}

impl<T: Coordinate> Writer<'_, T> {
    pub(super) fn require_3d(&self) -> Result<(), WriteError> {
        match (self.format, self.faces.chain().dimension()) {
            (_, 3) => Ok(()),
            (format, dimension) => Err(WriteError::Dimension { format, dimension }),
        }
    }

    /// Tells whether to write binary, whose floats are `narrow`ed from `f64`.
    pub(super) fn is_binary(&self, narrow: fn(f64) -> f64) -> Result<bool, WriteError> {
        let coordinates = self.faces.chain().coordinates().iter();
        let mut pairs = coordinates.map(|x| (x, narrow(x.to_f64())));
        match self.encoding {
            Encoding::Text => Ok(false),
            Encoding::Auto => Ok(pairs.all(|(x, y)| y.is_finite() && T::from_f64(y) == *x)),
            Encoding::Binary if pairs.all(|(_, y)| y.is_finite()) => Ok(true),
            Encoding::Binary => Err(WriteError::Range(self.format)),
        }
    }

    /// Returns how many lists of indices there are, and the length of the longest.
    pub(super) fn list_sizes(&self) -> io::Result<(usize, usize)> {
        let (mut count, mut longest) = (0, 0);
        for_each_polygon(self.faces, |list| {
            (count, longest) = (count + 1, list.len().max(longest));
            io::Result::Ok(())
        })?;
        Ok((count, longest))
    }

    /// Writes a line of coordinates after a prefix.
    pub(super) fn point(&mut self, prefix: &str, point: &[T]) -> io::Result<()> {
        prefix.clone_into(&mut self.line);
        for value in point {
            value.write_text(&mut self.line);
            self.line.push(' ');
        }
        self.line.pop();
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes())
    }

    /// Writes a line for each vertex and then for each face, as OBJ or as the body of OFF and PLY.
    pub(super) fn text_lists(&mut self, obj: bool) -> io::Result<()> {
        let chain = self.faces.chain();
        for vertex in chain.coordinates().chunks_exact(chain.dimension()) {
            self.point(if obj { "v " } else { "" }, vertex)?;
        }
        for_each_polygon(self.faces, |list| {
            self.line.clear();
            // Writing to a string cannot fail.
            let _ = match obj {
                true => write!(self.line, "f"),
                false => write!(self.line, "{}", list.len()),
            };
            for &index in list {
                let _ = write!(self.line, " {}", u64::from(index) + u64::from(obj));
            }
            self.line.push('\n');
            self.out.write_all(self.line.as_bytes())
        })
    }
}
