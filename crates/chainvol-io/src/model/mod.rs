//! What every reader makes: a mesh with the place of each face, or an error.

mod convex;
mod error;
mod mesh;
mod place;
mod rings;

pub use convex::{Convex, ConvexKind};
pub use error::{ReadError, ReadErrorKind};
pub(crate) use error::{Result, quoted};
pub(crate) use mesh::{MAX_VERTICES, Mesh, check_vertex_count, checked_index};
pub use place::{Place, Places};
pub(crate) use rings::{Ring, no_polygons};
