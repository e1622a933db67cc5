//! Why an implicit body could not be measured.

use chainvol_core::Cancelled;

/// What a [`Function`](crate::Function) returns to stop the work.
pub type FunctionError = Box<dyn std::error::Error + Send + Sync>;

/// Why an implicit body could not be measured.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImplicitError {
    /// The box, the samples, the condition or an option makes no sense. The text says which.
    #[error("{0}")]
    Invalid(String),
    /// The work is past a limit, and was not started. The text names the limit.
    #[error("{0}")]
    Limit(String),
    /// A function has no value at a point of the box.
    #[error(
        "{operation} is not a number at {}; shrink the box, or keep the argument in range \
         with max or abs",
        Place(point)
    )]
    #[non_exhaustive]
    NotANumber {
        /// The point.
        point: Vec<f64>,
        /// The operation that failed, in words.
        operation: String,
    },
    /// The equations do not define a manifold, on so much of it that no measure can be given.
    #[error(
        "the equations' gradients vanish or are dependent near {}, so they touch or coincide \
         there without crossing; drop the repeated equation or factor",
        Place(point)
    )]
    #[non_exhaustive]
    Singular {
        /// A point close to where this happens.
        point: Vec<f64>,
    },
    /// The integrand has no finite value at a point that the method needs.
    #[error(
        "the integrand has no finite value at {}; it needs one all over the body, and for traced \
         facets all over the box, so keep its arguments in range with max or abs",
        Place(point)
    )]
    #[non_exhaustive]
    Integrand {
        /// The point.
        point: Vec<f64>,
    },
    /// A comparison is beyond the range of `f64` on a part of the box.
    #[error(
        "both sides of a comparison underflow or overflow near {}, so floating point cannot \
         decide it; rescale them, or compare their logarithms",
        Place(point)
    )]
    #[non_exhaustive]
    Range {
        /// A point at which this happens.
        point: Vec<f64>,
    },
    /// The two sides of a strict inequality are equal on a part of the manifold.
    #[error(
        "the sides of a strict inequality are equal on the manifold near {}, so it removes that \
         whole part; drop the inequality, or the part",
        Place(point)
    )]
    #[non_exhaustive]
    Trimming {
        /// A point of that part.
        point: Vec<f64>,
    },
    /// The caller's function, or runner of tiles, failed with this error.
    #[error(transparent)]
    Function(FunctionError),
    /// Bytes given as a tile, or as its result, are not one.
    #[error("a tile or its result is damaged; run the same version and body on every worker")]
    Tile,
    /// The work was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

pub(crate) type Result<T> = std::result::Result<T, ImplicitError>;

/// A point, shown to six significant digits.
#[derive(Debug)]
pub struct Place<'a>(pub &'a [f64]);

impl std::fmt::Display for Place<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let short = |x: &f64| {
            let rounded = format!("{x:.5e}").parse().unwrap_or(*x);
            format!("{rounded:?}").trim_end_matches(".0").to_owned()
        };
        let coordinates: Vec<String> = self.0.iter().map(short).collect();
        write!(formatter, "({})", coordinates.join(", "))
    }
}
