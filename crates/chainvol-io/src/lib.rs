//! Files to faces and back, for any [`Coordinate`](chainvol_core::Coordinate) type.
//! - [`read`] turns a [`Source`] into a [`Reading`]: the faces, and where each one stands.
//! - [`save`] writes faces to a file, whole or not at all; [`write()`] writes to any stream.
//! - [`Format`] lists the formats.
//!
//! # Example
//! ```
//! use chainvol_io::{Place, ReadOptions, Source, read};
//! let source = Source::bytes("plot.csv", &b"x;y\n0;0\n2,5;0\n0;4\n"[..]);
//! let reading = read::<f64>(&source, &ReadOptions::default())?;
//! assert_eq!(reading.faces.chain().vertex(1), [2.5, 0.0]);
//! assert_eq!(reading.places.of(1), Place::Line(3));
//! # Ok::<(), chainvol_io::ReadError>(())
//! ```

// Each of these uses only those before it.

mod model;
pub use model::{Place, Places, ReadError, ReadErrorKind, Unit};

mod source;
pub use source::Source;

mod formats;
pub use formats::{Encoding, Format, UnknownFormat, WriteError, write};

mod reading;
pub use reading::{ReadOptions, Reading, read};

mod cell_arrays;

mod saving;
pub use saving::{WriteOptions, save, save_with};

/// What only chainvol's own crates need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cell_arrays::{CellFormat, Field, Values, write_cells};
    pub use crate::formats::write_simplices;
    pub use crate::model::{Convex, ConvexKind};
    pub use crate::reading::{Found, Object, Sought, find, read_convex, read_samples};
}

#[cfg(test)]
mod tests;
