//! The formats. Each has its signature, its reader and its writer in a file or folder of its own,
//! and a line in the table here.

mod cdd;
mod collada;
mod csv;
mod detect;
mod foreign;
mod geojson;
mod gltf;
mod gmsh;
mod npy;
mod obj;
mod off;
mod ply;
mod qhull;
mod stl;
mod threemf;
mod vtk;
mod wkt;
mod writer;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use chainvol_core::Coordinate;

use crate::model::{Mesh, Result};
use crate::source::{Content, extension};
use detect::{Clue, Head};
pub(crate) use detect::{decoded, detect};
pub(crate) use npy::samples;
pub use off::write_simplices;
use writer::Writer;
pub use writer::{Encoding, WriteError, write};

/// All that there is to a format.
trait FileFormat {
    /// What sentences call it.
    const TITLE: &str;
    /// Its name, then its other names and extensions, in lower case.
    const NAMES: &[&str];

    /// Tells whether the start of a file shows one kind of sign that it is in this format.
    fn shows(clue: Clue, head: &Head<'_>) -> bool;

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>>;

    fn write<T: Coordinate>(writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
        Err(WriteError::ReadOnly(writer.format))
    }
}

macro_rules! formats {
    ($($variant:ident: $format:ty, $doc:literal;)*) => {
        /// A family of files. Text or binary, and gzip, are told from the content.
        ///
        /// It parses from, and displays as, its name in lower case.
        ///
        /// # Example
        /// ```
        /// use chainvol_io::Format;
        /// assert_eq!("GeoJSON".parse(), Ok(Format::GeoJson));
        /// assert_eq!(Format::of_path("PART.STL.gz"), Some(Format::Stl));
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Format { $(#[doc = $doc] $variant),* }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn title(self) -> &'static str {
                match self { $(Self::$variant => <$format>::TITLE),* }
            }
            fn names(self) -> &'static [&'static str] {
                match self { $(Self::$variant => <$format>::NAMES),* }
            }
            fn shows(self, clue: Clue, head: &Head<'_>) -> bool {
                match self { $(Self::$variant => <$format>::shows(clue, head)),* }
            }
            pub(crate) fn read<T: Coordinate>(self, content: &Content<'_>) -> Result<Mesh<T>> {
                match self { $(Self::$variant => <$format>::read(content)),* }
            }
            fn write<T: Coordinate>(self, writer: &mut Writer<'_, T>) -> Result<(), WriteError> {
                match self { $(Self::$variant => <$format>::write(writer)),* }
            }
        }
    };
}

// The order is public, so a new format goes last. Of two that show the same clue, the first wins.
formats! {
    Stl: stl::Stl, "STL.";
    Obj: obj::Obj, "Wavefront OBJ.";
    Off: off::Off, "OFF and its relatives: nOFF, 4OFF, and the output of Qhull's option `o`.";
    Ply: ply::Ply, "Stanford PLY.";
    Csv: csv::Csv, "An outline as CSV or plain columns. It is only read.";
    Wkt: wkt::Wkt, "Polygons as well-known text. It is only read.";
    GeoJson: geojson::GeoJson, "Polygons as GeoJSON. It is only read.";
    Cdd: cdd::Cdd, "The inequalities or points of a convex body, as cddlib and lrs write them. It is only read.";
    Qhull: qhull::Qhull, "Qhull's input: points, which stand for their convex hull. It is only read.";
    ThreeMf: threemf::ThreeMf, "3MF. It is only read.";
    Gltf: gltf::Gltf, "glTF 2 and GLB. It is only read.";
    Collada: collada::Collada, "COLLADA. It is only read.";
    Vtk: vtk::Vtk, "VTK, legacy and XML. It is only read.";
    Gmsh: gmsh::Gmsh, "Gmsh's MSH. It is only read.";
    Npy: npy::Npy, "A NumPy array: an outline, points or a mask. It is only read.";
}

/// A name that is not a [`Format`]'s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the format must be one of {}", listed(Format::name))]
#[non_exhaustive]
pub struct UnknownFormat;

/// Lists every format, as a sentence does.
fn listed(name: fn(Format) -> &'static str) -> String {
    let names: Vec<_> = Format::ALL.iter().copied().map(name).collect();
    let last = names.len() - 1;
    format!("{} and {}", names[..last].join(", "), names[last])
}

impl Format {
    /// Returns the name, which is also the usual extension.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// Returns the format that a file's extension tells, in either case and before any `.gz`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        extension(path.as_ref()).parse().ok()
    }
}

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let name = name.to_ascii_lowercase();
        let found = Self::ALL
            .iter()
            .find(|format| format.names().contains(&&*name));
        found.copied().ok_or(UnknownFormat)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
