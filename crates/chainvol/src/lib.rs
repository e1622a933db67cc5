//! The measures of a body from its oriented boundary, in any dimension. Every number is exact, or
//! says how wrong it can be.
//!
//! ```
//! let report = chainvol::measure(chainvol::shapes::simplex(4)?, &Default::default())?;
//! assert!((report.volume - 1.0 / 24.0).abs() <= report.bound.volume + f64::EPSILON);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! - [`measure`] takes an [`Input`] (a path, bytes or arrays) and [`Options`], checks that the
//!   surface bounds a body, and gives a [`Report`] or an [`Error`]. Start here.
//! - [`check`] says what is wrong with a surface, [`repair`] mends it, and [`clip`] cuts a body.
//! - [`integrate`] and [`integrate_many`] integrate, also in cylindrical and spherical
//!   coordinates, and [`area`] measures surfaces and simplices that need not close.
//! - [`implicit`](fn@implicit) measures a body or manifold given by inequalities and equations.
//! - [`grid`] gives each cell of a [`Grid`] its share of a body, [`quadrature`] a rule on that share, and
//!   [`remap`] its share of a density.
//! - [`Chain`], [`ClosedChain`] and [`shapes`] are the arrays underneath. Their own methods apply
//!   no policy, and keep the sign of a volume. The options and results of those are in [`chains`].
//! - [`io`] reads and writes files, [`expr`] parses expressions, and `exact` has the exact sums.
//!
//! The default feature `exact` brings exact arithmetic, through GMP and MPFR. Without it the crate
//! needs no C compiler and links no LGPL code.

// What only exact arithmetic uses is not marked item by item.
#![cfg_attr(not(feature = "exact"), allow(unused))]

mod jobs;
mod pipeline;

pub use pipeline::error::{Error, ErrorCode};
pub use pipeline::grid::Grid;
pub use pipeline::input::Input;
pub use pipeline::number::Number;
pub use pipeline::options::Options;
pub use pipeline::warning::{Warning, WarningCode};

pub use jobs::area::area;
pub use jobs::area::faces::{FaceBounds, FaceEstimate, FaceReport, FaceWritten};
pub use jobs::area::report::{AreaReport, OfShell, OfSurface};
pub use jobs::check::{CheckReport, Finding, Findings, check};
#[cfg(feature = "exact")]
pub use jobs::explain::{Explanation, explain};
pub use jobs::grid::grid;
pub use jobs::grid::report::{GridReport, GridWritten};
pub use jobs::implicit::{
    Estimates, Implicit, ImplicitOptions, ImplicitReport, ImplicitWritten, implicit,
};
pub use jobs::integrate::cells::Cells;
pub use jobs::integrate::many::{IntegralsReport, integrate_many};
pub use jobs::integrate::report::{IntegralReport, OfIntegral};
pub use jobs::integrate::{integrate, integrate_function};
pub use jobs::measure::measure;
pub use jobs::measure::report::{Bounds, Principal, Report, Work, Written};
pub use jobs::quadrature::{Quadrature, SurfaceRule, quadrature};
pub use jobs::remap::{RemapReport, remap};
pub use jobs::reshape::{Boundary, Changes, clip, repair};

// The layers underneath.
pub use chainvol_core::{
    self as chains, Angle, Bounded, Chain, ChainError, ClosedChain, Coordinate, Coords,
    Determinants, Faces, Method, NotClosed, Only, Progress, Rule, shapes,
};
#[cfg(feature = "exact")]
pub use chainvol_exact::{self as exact, Rational};
#[cfg(feature = "exact")]
#[doc(hidden)]
pub use chainvol_explain::Lesson;
pub use chainvol_expr as expr;
pub use chainvol_implicit as implicit;
pub use chainvol_io::{self as io, Format};
