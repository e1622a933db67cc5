//! Bodies and manifolds given by inequalities and equations, measured to a tolerance.
//! - [`Body`]: a condition, a function or samples, in a box. Start here.
//! - [`measure`]: its volume, surface, centroid and inertia, each with an estimate of its error.
//! - [`chain`]: its boundary as flat facets.
//! - [`measure_with`] and [`run_tile`]: the same work, spread over other processes.
//!
//! ```
//! use chainvol_expr::{Condition, Variables};
//! use chainvol_implicit::{Body, Options, measure};
//!
//! let condition = Condition::parse("x^2 + y^2 + z^2 <= 1", Variables::ANY)?;
//! let ball = Body::from_condition(&condition, &[(-2.0, 2.0); 3])?;
//! let volume = measure(&ball, &Options::default())?.volume;
//! assert!((volume.value - 4.0 / 3.0 * std::f64::consts::PI).abs() <= volume.estimate);
//! assert!(volume.estimate <= 1e-9 * volume.value);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each uses only those above it.
mod model;

mod level;

mod methods;

mod measure;
mod tiles;

pub use measure::{measure, measure_with};
pub use methods::tile::Runner;
pub use methods::trace::{Trace, chain};
pub use model::body::Body;
pub use model::error::{FunctionError, ImplicitError};
pub use model::function::Function;
pub use model::measurement::{Estimated, Measurement, Method, Proven};
pub use model::options::Options;
pub use model::samples::SampleOptions;
pub use tiles::run_tile;

// For chainvol's other crates. These may change in any release.
#[doc(hidden)]
pub use {
    measure::bounds_of,
    methods::quadrature::cell_rules::rules_on_grid,
    methods::quadrature::on_grid::{grid_tolerance, on_grid},
    methods::trace::{Step, steps},
    model::cell::MAX_DIMENSION,
    model::error::Place,
};
