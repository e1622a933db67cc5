//! What every reader makes: a mesh with the place of each face, or an error.
//! - `rings`, `scene` and `elements` fill a mesh: from outlines, from parts placed by a
//!   `transform`, and from the cells of a finite-element file.

mod convex;
mod elements;
mod error;
mod mesh;
mod place;
mod rings;
mod scene;
mod transform;
mod unit;

pub use convex::{Convex, ConvexKind};
pub(crate) use elements::{Elements, curved};
pub use error::{ReadError, ReadErrorKind};
pub(crate) use error::{Result, check_depth, quoted};
pub(crate) use mesh::{MAX_VERTICES, Mesh, check_vertex_count, checked_index};
pub use place::{Place, Places};
pub(crate) use rings::{Ring, no_polygons};
pub(crate) use scene::{Part, Scene, fan, strip};
pub(crate) use transform::Transform;
pub use unit::Unit;
