//! Convex bodies from inequalities or points, and their measures, exactly or to any precision.
//! - [`Polytope`]: the body. Start here.
//! - [`hull`]: only the boundary of some points, which is far quicker where there are many.
//! - [`Surd`]: an exact number that may hold a square root. [`Real`]: one with a bound.
//!
//! It serves the crate `chainvol`, and may change in any release. It links GMP.
//!
//! ```
//! use chainvol_polytope::{Options, Polytope, Precision, Rows, Surd};
//! // A row (b, a) means b + a.x >= 0.
//! let mut rows = Rows::new(2);
//! for row in [[0, 1, 0], [0, 0, 1], [1, -1, -2]] {
//!     rows.inequalities.push(row.map(Surd::from).to_vec());
//! }
//! let options = Options::default();
//! let triangle = Polytope::of_rows(&rows, &[], &options)?;
//! let found = triangle.integrals(&[vec![0, 0]], None, Precision::Exact, &options)?;
//! assert_eq!(found.moments[0].to_string(), "1/4");
//! # Ok::<(), chainvol_polytope::Error>(())
//! ```

#![doc(hidden)]

// Each of these uses only those before it.

mod numbers;
pub use numbers::{Exact, Real, Surd};

mod work;
pub use work::{Error, Method, Options};

mod linear;

mod faces;

mod methods;
pub use methods::{Integrals, Precision};

mod product;

mod body;
mod convexity;

mod polytope;
pub use polytope::{Polytope, Rows, hull};
